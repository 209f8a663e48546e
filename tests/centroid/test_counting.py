import math
import random
from collections import Counter
from itertools import combinations_with_replacement

import numpy as np
import pytest
from naive import random_forest, small_forests

import heavypath as hp
from heavypath.queries.centroid import path_counting

pytestmark = pytest.mark.bounds


def path_sums(forest, value, on):
    if on == "edges":
        table = forest.all_distances(value)
        pairs = combinations_with_replacement(forest.labels, 2)
        return [table[u][v] for u, v in pairs if u != v and v in table[u]]
    paths = (forest.path(*pair) for pair in combinations_with_replacement(forest.labels, 2))
    return [sum(value[v] for v in path) for path in paths if path]


@pytest.mark.parametrize(("on", "count"), [("edges", 2000), ("vertices", 1000)])
def test_counts_against_all_pairs(on, count):
    for rng, forest in small_forests(count):
        scale = rng.choice([1] * 12 + [0.125, 2**58])
        value = {v: rng.randint(-3, 4) * scale for v in forest.labels}
        tree, sums = forest.build(), path_sums(forest, value, on)
        total = rng.choice([*sums, 0, 0.5])
        at_most = hp.count_paths(tree, total, value, on=on, at_most=True)
        assert at_most == sum(x <= total for x in sums)
        if scale >= 1:
            assert hp.count_paths(tree, total, value, on=on) == sums.count(total)


@pytest.mark.parametrize("shape", ["random", "line", "star"])
def test_counts_where_splits_are_large(shape):
    forest = random_forest(random.Random(2), 1200, shape=shape)
    tree = forest.build()
    sums = tree.distance_matrix(tree.labels)[np.triu_indices(len(tree), 1)]
    for total in (0, 7, int(np.median(sums))):
        assert hp.count_paths(tree, total) == (sums == total).sum()
        assert hp.count_paths(tree, total, at_most=True) == (sums <= total).sum()
    eighths = {v: length / 8 for v, length in forest.length.items()}
    assert hp.count_paths(tree, 7 / 8, eighths, at_most=True) == (sums <= 7).sum()


def test_totals_and_values_that_are_not_plain_integers():
    line = hp.Tree.from_parents([None, 0, 1], lengths=[0, 1.0, 2.0])
    assert hp.count_paths(line, 3) == hp.count_paths(line, 3.0) == 1
    assert [hp.count_paths(line, x) for x in (2.5, 10**30, math.inf, -math.inf)] == [0] * 4
    assert [hp.count_paths(line, x, at_most=True) for x in (10**400, math.inf, -1e99)] == [3, 3, 0]
    assert hp.count_paths(line, 2, on="vertices") == 2
    with pytest.raises(hp.InvalidValueError, match=r"edge above 1 has the float 0\.1.*at_most"):
        hp.count_paths(line, 0.3, [0.1, 0.2])
    for total in (math.nan, "3", None, [1, 2]):
        with pytest.raises(hp.InvalidValueError, match="total must be one number"):
            hp.count_paths(line, total)
    with pytest.raises(hp.InvalidValueError, match="must be finite"):
        hp.count_paths(line, 1, [math.inf, 1], at_most=True)


def test_histograms_against_all_pairs():
    for _, forest in small_forests(2000):
        ordered = Counter(d for row in forest.all_hops().values() for d in row.values())
        expected = [ordered[d] // (2 if d else 1) for d in range(len(ordered))]
        assert hp.distance_histogram(forest.build()).tolist() == expected


def test_the_histogram_of_a_million_vertices_is_exact():
    """Two stars joined by a long line: the counts are huge, and the convolutions long."""
    leaves, gap = 499_000, 2000
    parents = np.concatenate((np.arange(-1, gap), np.zeros(leaves, int), np.full(leaves, gap)))
    expected = np.pad(np.arange(gap + 1, 0, -1), (0, 2))
    expected[1 : gap + 2] += 2 * leaves
    expected[[0, 2, gap + 2]] += 2 * leaves, leaves * (leaves - 1), leaves**2
    assert np.array_equal(hp.distance_histogram(hp.Tree.from_parents(parents)), expected)


def test_convolution_is_exact_where_one_fft_would_round():
    rng = np.random.default_rng(3)
    first, second = rng.integers(2**26, size=(2, 300))
    assert np.array_equal(path_counting.convolve(first, second), np.convolve(first, second))
