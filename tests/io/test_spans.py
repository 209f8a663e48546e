import re

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from heavypath.io.files import encodings, source
from heavypath.text import spans
from heavypath.text.numbers import parse_floats

pytestmark = pytest.mark.bounds

EDGES = [
    sign * (base + step)
    for sign in (1, -1)
    for base in (0, 10, 2**63, 10**19, 2**64)
    for step in (-1, 0, 1)
]


@given(st.lists(st.integers(-(2**63), 2**63 - 1)))
@example([number for number in EDGES if -(2**63) <= number < 2**63])
def test_integers_print_as_in_python(numbers):
    printed = spans.from_numbers(np.array(numbers, np.int64))
    assert spans.to_strings(printed).tolist() == list(map(str, numbers))


@given(st.lists(st.text("-+0019. x", max_size=6) | st.integers().map(str)))
@example(list(map(str, EDGES)))
def test_plain_integers_are_recognised(cells):
    fields = spans.trimmed_fields(spans.from_strings(cells))
    for cell, form, value in zip(cells, fields.forms, fields.integers.tolist(), strict=True):
        plain = re.fullmatch(r" *(0|-?[1-9]\d*)(\.0*)? *", cell)
        fits = bool(plain) and -(2**63) <= int(plain[1]) < 2**63
        assert (form <= spans.INTEGER_WITH_POINT, form == spans.HUGE_INTEGER) == (
            fits,
            bool(plain) and not fits,
        )
        assert not fits or value == int(plain[1])


@given(st.lists(st.floats(allow_nan=False)))
def test_floats_read_back_exactly(numbers):
    assert parse_floats(spans.from_numbers(np.array(numbers, float))).tolist() == numbers


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("size", [4, 5, 7])
def test_chunks_may_split_characters_and_line_ends(tmp_path, monkeypatch, encoding, size):
    monkeypatch.setattr(source, "_CHUNK", size)
    (tmp_path / "lines").write_bytes(("é€ a\r\n" * 9 + "end").encode(encoding))
    blocks = list(encodings.whole_lines(source.InputFile(tmp_path / "lines")))
    assert b"".join(blocks).decode() == "é€ a\n" * 9 + "end\n"
    assert all(block.endswith(b"\n") for block in blocks)
