import math
import pickle
import random

import pytest
from naive import random_forest, small_forests

import heavypath as hp

pytestmark = pytest.mark.bounds

POOLS = [range(3), range(-20, 20), [-math.inf, 0.5, 2.0], [2**70, 1, -(2**63)], ["b", "ab", ""]]


def check(rng, forest, pool, count):
    on, value = rng.choice(["vertices", "edges"]), {v: rng.choice(pool) for v in forest.labels}
    statistics = hp.PathStatistics(forest.build(), value, on=on)
    us, vs, los, his = (rng.choices(x, k=count) for x in (forest.labels,) * 2 + (pool,) * 2)
    paths = [forest.path(u, v) for u, v in zip(us, vs, strict=True)]
    held = [path and (forest.edges_within(path) if on == "edges" else path) for path in paths]
    lists = [None if places is None else sorted(value[w] for w in places) for places in held]
    ks = [rng.randint(-1, len(values or ())) for values in lists]
    assert statistics.kth(us, vs, ks, default=None).tolist() == [
        values[k] if 0 <= k < len(values or ()) else None
        for values, k in zip(lists, ks, strict=True)
    ]
    distinct = [-1 if values is None else len(set(values)) for values in lists]
    assert statistics.distinct(us, vs, default=-1).tolist() == distinct
    assert statistics.distinct(us[0], vs[0], default=-1) == distinct[0]
    if on == "vertices" or len(statistics.tree.edges):
        assert statistics.count(us, vs, los, his, default=-1).tolist() == [
            -1 if values is None else sum(lo <= x < hi for x in values)
            for values, lo, hi in zip(lists, los, his, strict=True)
        ]


def test_small_forests_against_sorting():
    for rng, forest in small_forests(2000):
        check(rng, forest, rng.choice(POOLS), 8)


@pytest.mark.parametrize("shape", ["random", "deep", "chains", "forest"])
def test_larger_trees(shape):
    rng = random.Random(6)
    check(rng, random_forest(rng, 400, shape=shape), range(256), 1100)


def test_bounds_compare_exactly():
    line = hp.Tree.from_parents([None, 0, 1])
    integers = hp.PathStatistics(line, [2**53, 2**53 + 1, 3])
    assert integers.count(0, 2, [2.5, 3.5, -math.inf], float(2**53)).tolist() == [1, 0, 1]
    assert integers.count(0, 2, 2**53 + 1, 10**40) == 1
    assert hp.PathStatistics(line, [2.0**53, 0.5, 1]).count(0, 2, 0, 2**53 + 1) == 3


def test_bad_input():
    tree = hp.Tree.from_edges([("a", "b"), ("x", "y")])
    statistics = pickle.loads(pickle.dumps(hp.PathStatistics(tree, {"a": 4, "b": 1}, fill=0.5)))
    assert (statistics.kth("a", "b", 1), statistics.kth("x", "x", 0)) == (4, 0.5)
    with pytest.raises(hp.NoSuchVertexError, match=r"index 1 has 2 values.* k=2"):
        statistics.kth("a", "b", [0, 2])
    with pytest.raises(hp.NoSuchVertexError, match="k=-1"):
        statistics.kth("a", "b", -1)
    with pytest.raises(hp.DisconnectedError):
        statistics.distinct("a", "x")
    with pytest.raises(hp.InvalidValueError, match="lo is missing or NaN"):
        statistics.count("a", "b", math.nan, 1)
    with pytest.raises(hp.InvalidValueError, match=r"of vertex 'b' is missing.*fill="):
        hp.PathStatistics(tree, {"a": 4})
    with pytest.raises(hp.InvalidValueError, match="all text or all numbers"):
        hp.PathStatistics(tree, ["1", 2, 3, 4])


def test_a_column_of_codes_stays_text(read):
    codes = hp.PathStatistics(read("id,parent,zip\n1,,007\n2,1,7\n3,2,07"), "zip")
    assert (codes.distinct(1, 3), codes.kth(1, 3, [0, 1, 2]).tolist()) == (3, ["007", "07", "7"])


@pytest.mark.parametrize("on", ["vertices", "edges"])
def test_subtrees_against_sorting(on):
    for rng, model in small_forests(60):
        choices = rng.choice([[4], range(-9, 30), ["b", "a", "é"]])
        choices = choices if any(model.parent.values()) else [4]  # no values are no text
        values = {v: rng.choice(choices) for v in model.labels}
        stats = hp.PathStatistics(model.build(), values, on=on)
        lo, hi = rng.choice(choices), rng.choice(choices)
        counts = stats.subtree_count(model.labels, lo, hi)
        for v, count in zip(model.labels, counts, strict=True):
            own = sorted(values[w] for w in model.subtree(v)[on == "edges" :])
            found = stats.subtree_kth(v, range(-1, len(own) + 1), default=None)
            assert found.tolist() == [None, *own, None]
            assert count == stats.subtree_count(v, lo, hi) == sum(lo <= x < hi for x in own)
            assert stats.subtree_distinct(v) == len(set(own))
        with pytest.raises(hp.NoSuchVertexError, match=f"subtree of .* has {len(own)} value"):
            stats.subtree_kth(v, len(own))
