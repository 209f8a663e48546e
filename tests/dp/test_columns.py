"""Sweeps of many columns and of facts, and the folds that only sweeps have, against plain loops."""

import math
import random
from datetime import date, datetime, time, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from loops import FOLDS, Forest
from scipy import sparse

import heavypath as hp
from heavypath.jit import threads

pytestmark = pytest.mark.bounds

SWEEPS = [
    (sweep, fold)
    for sweep in (hp.rollup, hp.from_root)
    for fold in FOLDS
    if sweep is hp.from_root or fold not in ("first", "last")
]


def masked(rows):
    gaps = [[x is None for x in row] for row in rows]
    return np.ma.masked_array([[x or 0 for x in row] for row in rows], gaps)


def columns(rows):
    return {f"c{at}": list(column) for at, column in enumerate(zip(*rows, strict=True))}


TABLES = [
    list,
    masked,
    lambda rows: np.array(rows, float),
    lambda rows: np.array(rows, np.float32, order="F"),
    lambda rows: np.repeat(np.array(rows, float), 2, 1)[:, ::2],
    lambda rows: pl.DataFrame(columns(rows)),
    lambda rows: pa.table(columns(rows)),
]


@pytest.mark.parametrize(("sweep", "fold"), SWEEPS)
def test_columns_and_facts(sweep, fold):
    for seed in range(42):
        rng, forest = random.Random(seed), Forest(seed)
        keys = rng.choices(forest.labels, k=rng.randint(1, 20)) if seed % 2 else None
        owners, width = keys or forest.labels, rng.choice((1, 2, 3, 37))
        rows = [[rng.choice((None, -2, 0, 1, 3)) for _ in range(width)] for _ in owners]
        expected = [
            forest.folded(sweep is hp.rollup, owners, column, fold, 99)
            for column in zip(*rows, strict=True)
        ]
        table = TABLES[seed // 2 % len(TABLES)](rows)
        assert sweep(forest.tree, table, fold, keys, default=99).T.tolist() == expected
        first = [row[0] for row in rows]
        assert sweep(forest.tree, first, fold, keys, default=99).tolist() == expected[0]


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("fold", ["sum", "max", "xor", "gcd", "argmax", "product"])
def test_threads_give_what_single_columns_do(fold, order, monkeypatch):
    monkeypatch.setenv("HEAVYPATH_THREADS", "3")
    monkeypatch.setattr(threads, "_WORTH_THREADS", 0)
    tree = Forest(3, count=40).tree
    table = np.random.default_rng(0).integers(-2, 3, (40, 70)).copy(order)
    before = table.copy()
    for sweep in (hp.rollup, hp.from_root):
        for on in ("vertices", "edges"):
            each = [sweep(tree, column, fold, on=on, default=-1).tolist() for column in table.T]
            assert sweep(tree, table, fold, on=on, default=-1).T.tolist() == each
    assert np.array_equal(table, before)


@pytest.mark.parametrize("kind", [sparse.csr_matrix, sparse.csc_array, sparse.coo_array])
def test_what_a_sparse_matrix_lacks_is_zero(kind, monkeypatch):
    monkeypatch.setattr("heavypath.queries.sweeps.rolling_up._DENSE_CELLS", 30)
    tree, dense = (
        Forest(1, count=12).tree,
        np.random.default_rng(1).integers(-5, 9, (12, 7)).clip(0),
    )
    for fold in ("sum", "min", "mean", "count"):
        assert np.array_equal(hp.rollup(tree, kind(dense), fold), hp.rollup(tree, dense, fold))
    keys = tree.labels[[3, 3, 5]]
    assert np.array_equal(
        hp.rollup(tree, kind(dense[:3]), keys=keys), hp.rollup(tree, dense[:3], keys=keys)
    )


def test_names_and_frames():
    frame = pd.DataFrame({"parent": [None, "a"], "n": [1, 2**60], "x": [0.5, 1]}, ["a", "b"])
    tree = hp.Tree.from_frame(frame.rename_axis("id"))
    expected = [[2**60 + 1, 1.5], [2**60, 1.0]]
    assert hp.rollup(tree, ["n", "x"]).tolist() == expected
    assert hp.rollup(tree, frame[["n", "x"]][::-1]).tolist() == expected
    assert hp.rollup(tree, ["x"]).shape == (2, 1)
    with pytest.raises(hp.InvalidValueError, match="no column 'y'"):
        hp.rollup(tree, ["x", "y"])


def test_a_product_is_exact_or_raises():
    line = hp.Tree.from_parents([None, *range(63)])
    assert hp.from_root(line, [-1] + [2] * 63, "product")[-1] == -(2**63)
    with pytest.raises(hp.ValueOverflowError, match="the product down to 62 is outside int64"):
        hp.from_root(line, 2, "product")
    with pytest.raises(hp.ValueOverflowError, match="below 0 in column 1"):
        hp.rollup(line, np.tile([1, 2**32], (64, 1)), "product")
    assert hp.rollup(line, [2**62] * 63 + [0], "product").tolist() == [0] * 64
    for count in (33, 34, 39):  # floats hold the powers of 3 up to the 33rd
        factors = [-3] * count + [1] * (64 - count)
        assert hp.from_root(line, factors, "product")[-1] == (-3) ** count
        assert hp.rollup(line, factors, "product")[0] == (-3) ** count
    assert hp.from_root(line, 3, "product", dtype=object)[-1] == 3**64
    assert hp.from_root(line, 3, "product", mod=1009)[-1] == 3**64 % 1009
    assert hp.rollup(line, 2**62, "mean")[0] == 2.0**62


@pytest.mark.parametrize(
    "times",
    [
        np.array(["2020-01-02T00:00:00.000000001", "NaT", "2020-01-01", "NaT"], "M8[ns]"),
        np.array([5, "NaT", 3, "NaT"], "m8[h]"),
        np.array([date(2020, 1, 2), None, date(2020, 1, 1), None]),
        np.array([time(9), None, time(8), None]),
    ],
)
def test_times(times):
    tree = hp.Tree.from_parents([None, 0, 1, 0])
    for given in (times, pd.Series(times, pd.Index(range(4), name="id"))[::-1]):
        for found, rows in [
            (hp.rollup(tree, given, "min"), [2, 2, 2, 3]),
            (hp.rollup(tree, given, "max"), [0, 2, 2, 3]),
            (hp.from_root(tree, given, "first"), [0, 0, 0, 0]),
            (hp.from_root(tree, given, "last"), [0, 0, 2, 0]),
        ]:
            assert found.astype(times.dtype).tolist() == times[rows].tolist()


def test_first_and_last_of_any_type():
    tree = hp.Tree.from_frame({"id": [1, 2, 3], "parent": [None, 1, 2], "zip": [None, "007", None]})
    assert hp.from_root(tree, "zip", "last", default=None).tolist() == [None, "007", "007"]
    assert hp.from_root(tree, {1: (1, 2), 3: "x"}, "last").tolist() == [(1, 2), (1, 2), "x"]
    assert hp.rollup(tree, "zip", "count").tolist() == [1, 1, 0]
    with pytest.raises(hp.NoSuchVertexError, match="no values down to 1, so there is no first"):
        hp.from_root(tree, "zip", "first")
    with pytest.raises(hp.UnsupportedError, match="no order"):
        hp.rollup(tree, "zip", "first")


def test_unknown_keys():
    tree, keys = hp.Tree.from_parents({"a": None, "b": "a"}), ["b", "z", None, "b"]
    with pytest.raises(hp.UnknownVertexError, match=r"'z' in row 1.*skip_unknown=True") as caught:
        hp.rollup(tree, [1, 2, 4, 8], keys=keys)
    assert caught.value.index == 1
    with pytest.warns(hp.HeavypathWarning, match="2 rows were skipped"):
        assert hp.rollup(tree, [1, 2, 4, 8], keys=keys, skip_unknown=True).tolist() == [9, 9]
    assert hp.rollup(tree, [], keys=[]).tolist() == [0, 0]
    assert hp.rollup(tree, 1, keys=("a", "b", "b")).tolist() == [3, 2]
    with pytest.raises(hp.InvalidValueError, match="2 keys but 1 rows"):
        hp.rollup(tree, [1], keys=["a", "b"])
    with pytest.raises(hp.InvalidValueError, match="the value in row 1 must be a number"):
        hp.rollup(tree, [1, "x"], keys=["a", "b"])


def test_questions_about_the_shape():
    longest = hp.Monoid(lambda x, y: max(x, y), 0, commutative=True)
    for seed in range(40):
        forest = Forest(seed)
        tree, labels, above = forest.tree, forest.labels, forest.above
        among = set(random.Random(seed).choices(labels, k=3))
        nearest = [next((a for a in above(v)[::-1] if a in among), None) for v in labels]
        assert tree.nearest_ancestor(tree.labels, among, default=None).tolist() == nearest
        found = tree.nearest_ancestor(tree.labels, among, default=0)
        assert found.tolist() == [each or 0 for each in nearest]
        marks = np.array([v in among for v in labels])
        assert [tree.nearest_ancestor(v, marks, default=None) for v in labels] == nearest
        counts = [len(forest.children(v)) for v in labels]
        assert tree.child_count(labels).tolist() == counts
        assert [tree.is_leaf(v) for v in labels] == [count == 0 for count in counts]
        pairs = [(a, v, hops) for v in labels for hops, a in enumerate(above(v)[::-1])]
        assert [tuple(row.values()) for row in tree.closure().to_pylist()] == pairs
        heights = [max(len(above(u)) for u in forest.below(v)) - len(above(v)) for v in labels]
        assert hp.subtree_dp(tree, longest, lambda height, edge: height + edge).tolist() == heights
    with pytest.raises(hp.NoSuchVertexError, match="at or above 0 at index 1"):
        hp.Tree.from_parents([None, 0]).nearest_ancestor([1, 0], [1])


def test_a_sweep_builds_no_layout(monkeypatch):
    monkeypatch.delattr("heavypath.shape.shape.decompose")
    tree = hp.Tree.from_parents([None, 0, 0], lengths=[0, 1, 2])
    assert hp.from_root(tree, tree.lengths, on="edges").tolist() == [0, 1, 2]
    assert tree.nearest_ancestor(2, [0]) == 0
    frame = {"id": [1, 2, 3], "parent": [None, 1, None], "x": [1, 2, math.nan]}
    assert len(hp.annotate(frame, rollup="x", shape=["root", "size", "path", "strahler"])) == 3


def test_zones_and_durations():
    tree = hp.Tree.from_parents([None, 0])
    zoned = pl.Series([datetime(2020, 1, 1), datetime(2020, 1, 2)]).dt.replace_time_zone(
        "Asia/Tokyo"
    )
    for given in (zoned, zoned.to_arrow(), zoned.to_pandas()):
        assert hp.rollup(tree, given, "max").tolist() == [zoned[1]] * 2
    assert hp.from_root(tree, np.array([5, "NaT"], "m8[h]")).tolist() == [timedelta(hours=5)] * 2


@pytest.mark.parametrize("width", [(), (3,)])
def test_long_runs_of_siblings_among_other_vertices(width):
    rng, count = np.random.default_rng(0), 5000
    hubs = np.repeat(np.arange(20), count // 20)
    parents = np.where(np.arange(count) // 700 % 2, hubs, rng.integers(np.arange(count) + 1))
    parents = np.minimum(parents, np.arange(count) - 1)
    values, weights = rng.integers(-99, 99, (count, *width)), rng.integers(-1, 2, count)
    below, above, weighted = values.copy(), values.copy(), values.copy()
    for v in range(1, count):
        above[v] += above[parents[v]]
        below[parents[-v]] += below[-v]
        weighted[parents[-v]] += weights[-v] * weighted[-v]
    tree = hp.Tree.from_parents(parents)
    assert hp.rollup(tree, values).tolist() == below.tolist()
    assert hp.from_root(tree, values).tolist() == above.tolist()
    assert hp.rollup(tree, values, weights=weights).tolist() == weighted.tolist()
