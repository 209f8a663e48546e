"""Roll-ups by groups, with weights, of distinct values and of medians, against plain loops."""

import statistics
from decimal import Decimal
from fractions import Fraction

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from naive import small_forests
from scipy import sparse

import heavypath as hp
from heavypath.queries.statistics import subtrees
from heavypath.shape import copies

pytestmark = pytest.mark.bounds

FOLDS = {
    "sum": sum,
    "count": len,
    "distinct": lambda xs: len(set(xs)),
    "median": lambda xs: statistics.median(xs) if xs else None,
    "max": lambda xs: max(xs, default=None),
}


def region(model, v, on):
    return set(model.subtree(v)) - ({v} if on == "edges" else set())


def facts_on(rng, model, on, choices):
    owners = [v for v in model.labels if on == "vertices" or model.parent[v] is not None]
    keys = [rng.choice(owners) for _ in range(rng.choice([0, 3, 60]) * bool(owners))]
    return keys, [rng.choice([*choices, None]) for _ in keys]


@pytest.mark.parametrize("on", ["vertices", "edges"])
@pytest.mark.parametrize("fold", ["distinct", "median"])
def test_distinct_and_median(fold, on, monkeypatch):
    for rng, model in small_forests(80):
        monkeypatch.setattr(subtrees, "_PATIENCE", rng.choice([0, 6]))  # without, it sorts
        choices = rng.choice([[3], range(-5, 30), [0.5, -0.0, 0.0, 1e300], [2**50, 7, -9]])
        choices = (
            ["a", "b", "", (1, 2), 3] if fold == "distinct" and rng.random() < 0.3 else choices
        )
        keys, values = facts_on(rng, model, on, choices)
        options = {"keys": keys}
        if rng.random() < 0.5:
            keys, values = model.labels, [rng.choice([*choices, None]) for _ in model.labels]
            options = {}
        found = hp.rollup(model.build(), values, fold, on=on, default=None, **options).tolist()
        for v, answer in zip(model.labels, found, strict=True):
            below = region(model, v, on)
            own = [x for w, x in zip(keys, values, strict=True) if w in below and x is not None]
            assert answer == FOLDS[fold](own)


def test_distinct_and_median_in_other_forms():
    tree = hp.Tree.from_parents([None, 0, 0, 0])
    table = np.array([[1, 5], [1, 6], [2, 7], [9, np.nan]])
    assert hp.rollup(tree, table, "distinct")[0].tolist() == [3, 3]
    assert hp.rollup(tree, table, "median", fill=0)[0].tolist() == [1.5, 5.5]
    thirds = [Fraction(x, 3) for x in range(4)]
    assert hp.rollup(tree, thirds, "median", dtype=object)[0] == Fraction(1, 2)
    frame = {"id": [1, 2, 3], "parent": [None, 1, 1], "to": ["a", "b", None]}
    frame["pay"] = [Decimal("1.5"), Decimal("2.0"), None]
    result = hp.annotate(pl.DataFrame(frame), rollup={"to": "distinct", "pay": "median"})
    assert result.select("to_distinct", "pay_median").rows() == [(2, 1.75), (1, 2.0), (0, None)]
    with pytest.raises(hp.NoSuchVertexError, match="no values below 3"):
        hp.rollup(tree, table, "median")
    with pytest.raises(hp.ValueOverflowError, match="median below 0 is too large"):
        hp.rollup(tree, 2**60 + 1, "median")
    with pytest.raises(hp.UnsupportedError, match="only for roll-ups"):
        hp.from_root(tree, 1, "distinct")


@pytest.mark.parametrize("on", ["vertices", "edges"])
@pytest.mark.parametrize("fold", FOLDS)
def test_groups(fold, on):
    for rng, model in small_forests(30, seed=1):
        keys, values = facts_on(rng, model, on, range(9))
        choices = rng.choice([["May", "June"], [2**40, 3, 5]])
        groups = [rng.choice([*choices, None]) for _ in keys]
        pack = rng.choice([list, pa.array, pd.Series, pl.Series]) if keys else list
        table = hp.rollup(model.build(), values, fold, keys, groups=pack(groups), on=on)
        expected = []
        for v in model.labels:
            for group in [*sorted(choices), None]:
                facts = [(w, x) for w, x, g in zip(keys, values, groups, strict=True) if g == group]
                if own := [x for w, x in facts if w in region(model, v, on)]:
                    answer = FOLDS[fold]([x for x in own if x is not None])
                    expected.append((str(v) if isinstance(v, tuple) else v, group, answer))
        assert table.column_names == ["vertex", "group", "value"]
        assert [tuple(row.values()) for row in table.to_pylist()] == expected


def test_groups_in_other_forms():
    tree = hp.Tree.from_frame({"id": ["a", "b"], "parent": [None, "a"], "x": [1, 4], "to": [7, 7]})
    assert hp.rollup(tree, "x", groups="to", weights=0.5)["value"].to_pylist() == [3.0, 4.0]
    assert hp.rollup(tree, "x", "argmax", groups="to")["value"].to_pylist() == ["b", "b"]
    assert hp.rollup(tree, 1, groups=[(1, 2), "x"])["group"].to_pylist() == ["(1, 2)", "x", "x"]
    assert hp.rollup(tree, 1j, groups="to")["value"][0].as_py() == {"real": 0, "imag": 2}
    facts = pl.DataFrame({"n": [1, 2, 4], "group": [0.5, None, 1.0]})
    with pytest.warns(hp.HeavypathWarning, match="1 row was skipped"):
        table = hp.rollup(tree, facts, keys=list("bza"), groups=[1, 2, 1], skip_unknown=True)
    assert table.to_pydict() == {
        "vertex": ["a", "b"], "group": [1, 1], "n": [5, 1], "group_": [1.5, 0.5],
    }  # fmt: skip
    with pytest.raises(hp.InvalidValueError, match="not a sparse matrix; of its tocoo"):
        hp.rollup(tree, sparse.eye(2), groups=[1, 2])
    with pytest.raises(hp.InvalidValueError, match="1 keys but 2 groups"):
        hp.rollup(tree, 1, keys=["a"], groups=[1, 2])


def test_facts_in_dask():
    tree, frame = hp.Tree.from_parents([None, 0, 0]), pd.DataFrame({"k": [1, 2, 2], "x": [1, 2, 6]})
    facts = dd.from_pandas(frame, 2)
    assert hp.rollup(tree, facts.x, "median", facts.k).tolist() == [2, 1, 4]
    assert hp.rollup(tree, facts.x, keys=facts.k, weights=[0, 2, 3]).tolist() == [26, 1, 8]
    assert hp.rollup(tree, 1, keys=facts.k, groups=facts.k)["value"].to_pylist() == [1, 2, 1, 2]
    days = hp.rollup(tree, facts.to_dask_array(lengths=True), weights=0.5)
    assert (days.dtype, days.compute()[0].tolist()) == (float, [3, 5])


def test_more_pairs_than_expected_or_than_fit(monkeypatch):
    line = hp.Tree.from_parents(np.arange(50) - 1)
    assert hp.rollup(line, 1, keys=[49, 49], groups=[1, 2])["value"].to_pylist() == [1] * 100
    monkeypatch.setattr(copies, "memory_limit", lambda: 48 * 60)
    with pytest.raises(hp.TooLargeError, match="over 60 pairs"):
        hp.rollup(line, 1, keys=[49, 49], groups=[1, 2])


def carried_up(model, v, x, w):
    return x[v] + sum(w[c] * carried_up(model, c, x, w) for c in model.children(v))


def carried_down(model, v, x, w):
    up = model.parent[v]
    return x[v] + (0 if up is None else w[v] * carried_down(model, up, x, w))


NUMBERS = [0, 1, -1, 2], [0.5, -1.0, 0.25], [1j, 0.5 - 1j, 1]


@pytest.mark.parametrize("factors", [*NUMBERS, None])
@pytest.mark.parametrize("numbers", NUMBERS)
def test_weights_and_complex_sums(numbers, factors):
    for rng, model in small_forests(12, seed=2):
        tree, labels = model.build(), model.labels
        x, w = ({v: rng.choice(each) for v in labels} for each in (numbers, factors or [1]))
        listed = [None if model.parent[v] is None else w[v] for v in labels]
        weights = factors and rng.choice([w, listed, np.array(list(w.values()))])
        table = np.array([[x[v], 2 * x[v]] for v in labels], order=rng.choice("CF"))
        for sweep, naive in ((hp.rollup, carried_up), (hp.from_root, carried_down)):
            totals = np.array([naive(model, v, x, w) for v in labels])
            assert np.allclose(sweep(tree, x, weights=weights), totals)
            assert np.allclose(sweep(tree, table, weights=weights), np.outer(totals, [1, 2]))
            facts = sweep(
                tree,
                [*x.values(), *x.values(), None],
                keys=[*labels, *labels, labels[0]],
                weights=weights,
            )
            assert np.allclose(facts, 2 * totals)
        below = [carried_up(model, v, x, w) - x[v] for v in labels]
        assert np.allclose(hp.rollup(tree, table[:, 0], on="edges", weights=weights), below)


def test_weighted_integers_are_exact_or_refused():
    outcomes = set()
    for rng, model in small_forests(150, seed=3):
        tree, big = model.build(), [0, 1, -1, 2**62, -(2**62), 2**63 - 1, -(2**63)]
        x = {v: rng.choice(big) for v in tree}
        w = {v: rng.choice([0, 1, -1, -1, 2, 2**62]) for v in tree}
        for sweep, naive in ((hp.rollup, carried_up), (hp.from_root, carried_down)):
            totals = [naive(model, v, x, w) for v in tree]
            assert sweep(tree, x, weights=w, mod=2**31).tolist() == [t % 2**31 for t in totals]
            assert sweep(tree, x, weights=w, dtype=object).tolist() == totals
            outcomes.add(fits := all(-(2**63) <= total < 2**63 for total in totals))
            if fits:
                assert sweep(tree, x, weights=w).tolist() == totals
                continue
            with pytest.raises(hp.ValueOverflowError, match="outside int64") as caught:
                sweep(tree, x, weights=w)
            assert not -(2**63) <= totals[caught.value.index] < 2**63
    assert outcomes == {True, False}


def test_weights_in_a_frame_and_bad_ones():
    parts = {"id": [1, 2, 3], "parent": [None, 1, 2], "qty": [None, 4, 5], "cost": [9, 2, 1]}
    frame = pd.DataFrame(parts).assign(amps=[1j, 2, None])
    result = hp.annotate(frame, rollup=["cost", "amps"], weights="qty")
    assert result[["cost_sum", "amps_sum"]].to_numpy().tolist() == [[37, 8 + 1j], [7, 2], [1, 0]]
    assert hp.annotate(frame, rollup="cost", weights=0.5)["cost_sum"].tolist() == [10.25, 2.5, 1]
    for options in ({"weights": frame["qty"]}, {"heavy_by": [1, 2, 3]}):
        with pytest.raises(hp.InvalidValueError, match="must be a column's name"):
            hp.annotate(frame, rollup="cost", shape="head", **options)
    tree = hp.Tree.from_frame(parts)
    assert hp.rollup(tree, "cost", weights="qty").dtype == np.int64
    for table, root in ((parts, {"root": 3}), (tree.rerooted(3), {})):  # each stays with its edge
        result = hp.annotate(table, rollup="cost", weights="qty", **root)
        assert result["cost_sum"].to_pylist() == [9, 38, 191]
    for options, error, fault in [
        ({"weights": {2: 1}}, hp.InvalidValueError, "weight of the edge above 3 is missing"),
        ({"weights": [1, 1, "x"]}, hp.InvalidValueError, "edge above 3 must be a number"),
        ({"weights": [1] * 4}, hp.InvalidValueError, "weights: unequal lengths"),
        ({"weights": 0.5, "dtype": int}, hp.InvalidValueError, "0.5, not an integer"),
        ({"weights": 2, "fold": "max"}, hp.UnsupportedError, "weights= goes with 'sum'"),
        ({"weights": 2, "exact": True}, hp.InvalidValueError, "nor weights="),
        ({"weights": 1j, "mod": 7}, hp.InvalidValueError, "complex numbers take neither"),
    ]:
        with pytest.raises(error, match=fault):
            hp.rollup(tree, "cost", **options)
