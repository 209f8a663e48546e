import random
import runpy
from itertools import permutations, product

import numpy as np
import pytest

pytestmark = pytest.mark.bounds


@pytest.fixture
def example(project):
    return lambda name: runpy.run_path(str(project / f"examples/{name}.py"))


def windows(text, k):
    return sorted(text[at : at + k] for at in range(len(text) - k + 1))


@pytest.mark.parametrize(("alphabet", "k"), [("01", 1), ("01", 10), ("ACGT", 4)])
def test_de_bruijn_sequences(example, alphabet, k):
    cycle = example("de_bruijn")["de_bruijn"](alphabet, k)
    assert windows(cycle + cycle[: k - 1], k) == list(map("".join, product(alphabet, repeat=k)))


def test_strings_from_their_kmers(example):
    assemble, genome = (
        example("de_bruijn")["assemble"],
        "".join(random.Random(1).choices("ACGT", k=999)),
    )
    assert assemble(windows(genome, 16)) == genome
    assert windows(assemble(windows(genome, 4)), 4) == windows(genome, 4)


def last_hit(order, period, wait):
    free = 0
    for first in order:
        free += (first - free) % period + wait
    return free - wait


def test_targets_against_all_orders(example):
    solve, rng = example("targets")["earliest_last_hit"], random.Random(2)
    for _ in range(300):
        period = rng.choice([1, 2, 6, 12, 10**9])
        wait, firsts = rng.randint(0, 2 * period), rng.choices(range(period), k=rng.randint(1, 5))
        expected = min(last_hit(order, period, wait) for order in permutations(firsts))
        assert solve(firsts, period, wait) == expected


def test_many_targets_that_can_be_hit_without_a_pause(example):
    count, period, wait = 300_000, 10**9, 987_654_321
    firsts = np.random.default_rng(3).permutation(np.arange(count) * wait % period)
    assert example("targets")["earliest_last_hit"](firsts, period, wait) == (count - 1) * wait
