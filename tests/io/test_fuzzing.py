import pytest
from fuzzing import TARGETS, survives

pytestmark = [pytest.mark.bounds, pytest.mark.usefixtures("uncompiled")]


@pytest.mark.parametrize("target", TARGETS)
def test_any_input_gives_a_result_or_our_error(target):
    assert {survives(target, seed) for seed in range(300)} == {True, False}
