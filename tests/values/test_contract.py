import copy
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import heavypath as hp
from heavypath import Op, TreeValues

HIGHEST = 2**63 - 1


@pytest.fixture
def tree():
    """a - b - c - d, and x - y."""
    return hp.Tree.from_edges([("a", "b"), ("c", "d"), ("c", "b"), ("x", "y")])


def test_faults_reported_against_other_tools(tree):
    load = TreeValues(tree, [1, 2, 3, 4, 0, 0])
    load.add_path("a", "d", 10)
    assert load.path("a", "d") == 50
    load.add_path("a", "d", 5)
    load.set_path("a", "d", 0)
    assert load.path("a", "d") == 0
    assert TreeValues(tree, -5, "max").path("a", "d") == -5


@pytest.mark.parametrize(
    ("values", "options", "expected"),
    [
        (7, {}, [7] * 6),
        (-0.5, {}, [-0.5] * 6),
        (np.arange(6, dtype=np.uint8), {"dtype": float}, [0.0, 1.0, 2.0, 3.0, 4.0, 5.0]),
        (np.ones(6), {"dtype": int}, [1] * 6),
        ([Decimal(2**53 + 1), Decimal("NaN")] * 3, {}, [2**53 + 1, 0] * 3),
        ([True] * 6, {}, [1] * 6),
        ({"c": HIGHEST}, {}, [0, 0, HIGHEST, 0, 0, 0]),
        ({"c": 3}, {"fold": "max", "fill": -1}, [-1, -1, 3, -1, -1, -1]),
        ({"c": 3}, {"fold": "min", "fill": np.inf}, [np.inf, np.inf, 3.0, np.inf, np.inf, np.inf]),
        ({"c": 3}, {"fold": "min", "update": "point"}, [HIGHEST, HIGHEST, 3, *[HIGHEST] * 3]),
        (pd.Series(range(6), index=list("yxdcba")), {}, [5, 4, 3, 2, 1, 0]),
        (pd.Series([2**53 + 1, None], ["b", "a"], "Int64"), {}, [0, 2**53 + 1, 0, 0, 0, 0]),
        ([1.5, np.nan, None, 1, 1, 1], {}, [1.5, 0.0, 0.0, 1.0, 1.0, 1.0]),
        ([1, 2, 3, 4], {"on": "edges"}, [0, 1, 3, 2, 0, 4]),
        ([None, 1, 2, 3, None, 4], {"on": "edges"}, [0, 1, 2, 3, 0, 4]),
        ({("c", "b"): 5, "d": 6}, {"on": "edges"}, [0, 0, 5, 6, 0, 0]),
    ],
)
def test_forms_of_first_values(tree, values, options, expected):
    held = TreeValues(tree, values, **options).to_numpy().tolist()
    assert [(type(x), x) for x in held] == [(type(x), x) for x in expected]


@pytest.mark.parametrize(
    ("values", "options", "error", "message"),
    [
        ({"a": 1}, {"fold": "max"}, ValueError, "vertex 'b' is missing.*fill="),
        ({"b": 1}, {"fold": "max", "on": "edges"}, ValueError, "edge 'c' - 'd' is missing"),
        ({"a": 1, "b": 2}, {"on": "edges"}, hp.NoSuchVertexError, "'a'.* is a root"),
        ({"q": 1}, {}, hp.UnknownVertexError, "'q'"),
        ({("a", "b"): 1, "b": 2}, {"on": "edges"}, ValueError, "twice"),
        ([1, 2], {}, ValueError, "2 items, but the tree has 6 vertices"),
        ([0, 0, "3", 0, 0, 0], {}, TypeError, "vertex 'c' must be a number"),
        ([0, 2**63, 0, 0, 0, 0], {}, hp.ValueOverflowError, "vertex 'b'"),
        (0.5, {"dtype": int}, ValueError, "dtype=float"),
        ("area", {}, ValueError, "no column 'area'"),
        (0, {"fold": "mean"}, ValueError, "'sum', 'min', 'max'"),
        (0, {"update": "mul"}, ValueError, "'add\\+set'"),
        (0, {"on": "edge"}, ValueError, "'edges'"),
        (0, {"engine": "magic"}, ValueError, "'segment'"),
        (0, {"dtype": "int32"}, ValueError, "int64"),
    ],
)
def test_bad_first_values(tree, values, options, error, message):
    with pytest.raises(error, match=message) as caught:
        TreeValues(tree, values, **options)
    assert isinstance(caught.value, hp.HeavypathError)


def test_an_edge_is_named_by_its_child_or_its_ends(tree):
    load = TreeValues(tree, [1, 2, 3, 4], on="edges")
    load["c", "b"] += 10
    load.add(("c", "d"), 20)
    assert (load["b", "c"], load["c"], load["d"]) == (13, 13, 22)
    assert load[["a", "d"], ["b", "c"]].tolist() == [1, 22]
    with pytest.raises(hp.NoSuchVertexError, match="no edge joins 'a' and 'c'"):
        load["a", "c"]
    with pytest.raises(hp.NoSuchVertexError, match="'a' is a root"):
        load["a"] = 1
    with pytest.raises(hp.NoSuchVertexError, match="'x' at index 1 is a root"):
        load.run([Op.SUBTREE, Op.GET], "x")


ADD_FIRST = [Op.ADD_PATH, Op.PATH]


@pytest.mark.parametrize(
    ("act", "error", "message"),
    [
        (lambda v: v.add_path(["a", "q"], "b", 1), hp.UnknownVertexError, "'q' at index 1"),
        (lambda v: v.add_path(["a", "x"], "b", 1), hp.DisconnectedError, "'x' and 'b' at index 1"),
        (lambda v: v.add_path("a", "b", [1, 0.5]), ValueError, "index 1 is 0.5.*dtype=float"),
        (lambda v: v.add_path("a", "b", [1, None]), ValueError, "index 1 is missing"),
        (lambda v: v.add_path("a", "b", [1, 2**64]), hp.ValueOverflowError, "index 1"),
        (lambda v: v.add_subtree("a", 1, root=["b", "y"]), hp.DisconnectedError, "'a' and 'y'"),
        (lambda v: v.run(ADD_FIRST, "a", ["b", "q"], 1), hp.UnknownVertexError, "'q' at index 1"),
        (lambda v: v.run(ADD_FIRST, "a", ["b", "y"], 1), hp.DisconnectedError, "index 1"),
        (lambda v: v.run([Op.PATH, Op.ADD], "a", "b", [0.5, 0.5]), ValueError, "index 1"),
        (lambda v: v.run([Op.ADD, Op.PATH], "a", x=1), ValueError, "PATH at index 1 needs v"),
        (lambda v: v.run([1, 99], "a", "b", 1), ValueError, "kind 99 at index 1"),
        (lambda v: v.run([1, 40], "a", "b", 1), ValueError, "kind 40"),
        (lambda v: v.run([1, -1], "a", "b", 1), ValueError, "kind -1"),
        (lambda v: v.run([1, Op.LINK], "a", "b", 1), hp.UnsupportedError, "LINK at index 1"),
        (lambda v: v.run([1, Op.SET_PATH], "a", "b", 1), hp.UnsupportedError, "update='add\\+set'"),
    ],
)
def test_a_batch_is_checked_whole(tree, act, error, message):
    load = TreeValues(tree, 1, update="add")
    with pytest.raises(error, match=message) as caught:
        act(load)
    assert (caught.value.index, caught.value.answers) == (1, None)
    assert load.to_numpy().tolist() == [1] * 6


def test_unequal_lengths_are_named(tree):
    with pytest.raises(ValueError, match="kind has 2 items, u has 3 items"):
        TreeValues(tree).run([1, 2], ["a", "b", "c"], "a", 0)
    with pytest.raises(ValueError, match="x has 3 items"):
        TreeValues(tree).add_path(["a", "b"], "a", [1, 2, 3])


def test_what_an_operation_ignores_may_be_anything(tree):
    kinds = [Op.ADD_SUBTREE, Op.SUBTREE, Op.GET]
    assert TreeValues(tree).run(kinds, "c", [None, -1, "y"], [2, None, np.nan]).tolist() == [4, 2]


@pytest.mark.parametrize(
    ("update", "act"),
    [
        ("frozen", lambda v: v.add("a", 1)),
        ("frozen", lambda v: v.__setitem__("a", 1)),
        ("point", lambda v: v.add_path("a", "b", 1)),
        ("add", lambda v: v.set_subtree("a", 1, root="b")),
        ("set", lambda v: v.add_subtree(["a"], 1)),
    ],
)
def test_updates_that_were_not_asked_for(tree, update, act):
    with pytest.raises(hp.UnsupportedError, match="build with update="):
        act(TreeValues(tree, update=update))


def test_an_overflow_midway_leaves_exactly_the_earlier_operations():
    load = TreeValues(hp.Tree.from_parents([None, 0, 0, 1]))
    kinds = np.tile([Op.ADD, Op.GET], 50_000)
    u, v, x = np.full(100_000, 2), np.full(100_000, 3), np.ones(100_000, np.int64)
    kinds[90_000], x[90_000] = Op.ADD_PATH, HIGHEST
    with pytest.raises(hp.ValueOverflowError, match=r"add_path\(2, 3\) at index 90000") as caught:
        load.run(kinds, u, v, x)
    assert caught.value.index == 90_000
    assert caught.value.answers.tolist() == list(range(1, 45_001))
    assert load.to_numpy().tolist() == [0, 0, 45_000, 0]


def test_a_sum_may_pass_int64_on_its_way(tree):
    load = TreeValues(tree, [HIGHEST, HIGHEST, -HIGHEST, -1, 0, 0], update="frozen")
    assert load.path("a", "d") == HIGHEST - 1
    with pytest.raises(hp.ValueOverflowError, match=r"path\('a', 'b'\).*dtype=float"):
        load.path("a", "b")
    with pytest.raises(hp.ValueOverflowError, match="index 2") as caught:
        load.path("a", ["x", "a", "b"], default=None)
    assert (caught.value.index, caught.value.answers.tolist()) == (2, [None, HIGHEST])


def test_auto_looks_at_the_updates_and_the_type(tree):
    choices = [{}, {"update": "point"}, {"update": "frozen"}, {"update": "frozen", "dtype": object}]
    chosen = [TreeValues(tree, **options).engine for options in choices]
    assert chosen == ["segment", "segment", "prefix", "segment"]


def test_float_edge_cases(tree):
    load = TreeValues(tree, np.inf, "min")
    load.add_subtree("a", 1e300)
    load["b"] = 1e-300
    assert (load.path("a", "d"), load["a"]) == (1e-300, np.inf)
    for x, message in ((np.nan, "NaN"), (-np.inf, "infinity")):
        with pytest.raises(ValueError, match=message):
            load.add_path("a", "b", x)


def test_copies_are_independent_and_arrays_are_not_shared(tree):
    first = np.array([1, 2, 3, 4])
    load = TreeValues(tree, first, "max", on="edges", update="add")
    load.add_path("a", "d", 10)
    for twin in (pickle.loads(pickle.dumps(load)), copy.deepcopy(load), copy.copy(load)):
        twin.add_path("a", "d", 1)
        assert (twin.path("a", "d"), repr(twin)) == (14, repr(load))
    load.to_numpy()[:] = 0
    assert (load.path("a", "d"), first.tolist()) == (13, [1, 2, 3, 4])
