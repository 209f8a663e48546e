"""Choices of fold and update, and the forms that their values take."""

import itertools
import math
import operator
import pickle

import numpy as np
import pandas as pd
import pytest

import heavypath as hp
from heavypath import Op, TreeValues

pytestmark = pytest.mark.usefixtures("uncompiled")

TREE = hp.Tree.from_edges([("a", "b"), ("b", "c")])
PAIRS = [[2, 1], [3, 0], [1, 5]]
SCALE = hp.Action(lambda f, total, count: f * total, operator.mul, 1)


@pytest.mark.parametrize(
    "values",
    [
        PAIRS,
        list(map(tuple, PAIRS)),
        np.array(PAIRS, np.uint8),
        np.array(PAIRS, object),
        np.asfortranarray(PAIRS),
        dict(zip("cab", [(1, 5), [2, 1], np.array([3, 0])], strict=True)),
        pd.DataFrame(PAIRS[::-1], index=list("cba")),
        pd.Series(map(tuple, PAIRS[::-1]), index=list("cba")),
    ],
)
def test_forms_of_tuples(values):
    lines = TreeValues(TREE, values, "affine")
    assert (lines.to_numpy().tolist(), lines.path("a", "c"), lines["b"]) == (PAIRS, (6, 8), (3, 0))
    assert lines.path([["a"], ["c"]], ["b", "c", "a"]).shape == (2, 3, 2)
    assert lines.path([], []).shape == (0, 2)


def test_absent_tuples_are_the_identity():
    assert TreeValues(TREE, fold="affine").path("a", "c") == (1, 0)
    assert TreeValues(TREE, {"b": (2, 3)}, "affine", update="point")["a"] == (1, 0)
    assert TreeValues(TREE, {"b": (2, 3)}, "affine", fill=(0, 0.5))["a"] == (0, 0.5)


@pytest.mark.parametrize(
    ("values", "options", "error", "message"),
    [
        (1, {"fold": "affine"}, ValueError, "tuple of 2 numbers, not 1"),
        ([(1, 2), (1, 2, 3), (1, 2)], {"fold": "affine"}, ValueError, "vertex 'b' must be a tuple"),
        ([(1, 2), (1, "x"), (1, 2)], {"fold": "affine"}, ValueError, "vertex 'b' must be a number"),
        ([(1, 2), (1, 2), (1, 0.5)], {"fold": "affine", "mod": 7}, ValueError, "'c' is 0.5"),
        ({"a": (1, 2)}, {"fold": "affine"}, ValueError, "'b' is missing.*fill="),
        ({"a": 1}, {"fold": "and"}, ValueError, "'b' is missing"),
        (0.5, {"fold": "xor"}, ValueError, "not an integer$"),
        ("x", {"dtype": object}, ValueError, "must be one number.*Monoid"),
        (0, {"fold": "gcd", "dtype": float}, hp.UnsupportedError, "integers"),
        (0, {"fold": "xor", "update": "add"}, hp.UnsupportedError, "'set'"),
        (0, {"fold": hp.Monoid(max, 0), "update": "add+set"}, hp.UnsupportedError, "Action"),
        (0, {"fold": "max", "update": "affine"}, hp.UnsupportedError, "'sum'"),
        (0, {"fold": "argmax", "update": SCALE}, hp.UnsupportedError, "Monoid"),
        (0, {"fold": "max", "mod": 7}, hp.UnsupportedError, "mod="),
        (0, {"fold": max}, ValueError, "or an hp.Monoid"),
        *((0, {"mod": mod}, ValueError, "from 1 to") for mod in (0, -3, 7.0, 2**62 + 1, True)),
    ],
)
def test_bad_choices(values, options, error, message):
    with pytest.raises(error, match=message) as caught:
        TreeValues(TREE, values, **options)
    assert isinstance(caught.value, hp.HeavypathError)


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda v: v.update_path("a", "c", [(1, 2), (1, None)]), "f at index 1 is missing"),
        (lambda v: v.update_path("a", "c", [(1, 2), (math.inf, 2)]), "f at index 1 must be finite"),
        (lambda v: v.run([Op.ADD, Op.UPDATE_PATH], "a", "c", 1), "f at index 1 is missing"),
        (
            lambda v: v.run([Op.ADD, Op.UPDATE_PATH], "a", "c", 1, [(1, 2), 3]),
            "index 1 must be a tuple",
        ),
        (lambda v: v.run([Op.PATH, Op.ADD], "a", "c", f=(1, 2)), "x at index 1 is missing"),
    ],
)
def test_bad_updates_change_nothing(act, message):
    load = TreeValues(TREE, 1.0, update="affine")
    with pytest.raises(ValueError, match=message) as caught:
        act(load)
    assert (caught.value.index, load.to_numpy().tolist()) == (1, [1, 1, 1])


@pytest.mark.parametrize(
    ("options", "served"),
    [
        ({"fold": "argmin"}, {"add", "set"}),
        ({"fold": "gcd"}, {"set"}),
        ({"fold": hp.Monoid(max, 0, True)}, set()),
        ({"engine": "fenwick"}, set()),
        ({"engine": "linkcut"}, {"add", "set"}),
    ],
)
def test_the_default_update(options, served):
    load = TreeValues(TREE, 1, **options)
    load["a"] = 2
    for name in ("add", "set"):
        if name in served:
            getattr(load, f"{name}_path")("a", "b", 1)
        else:
            with pytest.raises(hp.UnsupportedError):
                getattr(load, f"{name}_path")("a", "b", 1)


def test_a_missing_value_is_nobodys_extreme_until_it_is_set():
    first = TreeValues(TREE, {"c": 2**63 - 1}, "argmin", update="point")
    for load in (first, pickle.loads(pickle.dumps(first))):
        assert load.path("a", ["b", "c"], default=None).tolist() == [None, "c"]
        assert load.path("a", "b", default=None) is None
        with pytest.raises(hp.NoSuchVertexError, match=r"path\('a', 'b'\) holds no values"):
            load.path("a", "b")
        assert load.search_path("a", "c", lambda _: True) == "c"
        assert load.run([Op.SET, Op.PATH, Op.GET], "b", "a", 4).tolist() == ["b", 4]


def test_a_modulus_takes_any_integer():
    load = TreeValues(TREE, [10**30, -1, 3], mod=7)
    load.add_path("a", "b", -(10**40))
    assert load.to_numpy().tolist() == [(10**30 - 10**40) % 7, (-1 - 10**40) % 7, 3]


def test_a_built_in_sum_does_not_wrap_under_a_users_action():
    load = TreeValues(TREE, [2**62, 2**62, -(2**62)], update=SCALE)
    assert load.path("a", "c") == 2**62
    with pytest.raises(hp.ValueOverflowError):
        load.path("a", "b")


def test_a_composite_may_pass_int64_on_its_way():
    lines = hp.SegmentTree([(0, 1), *[(2, -1)] * 500, (2**40, 0), (2**40, 0)], "affine")
    assert lines.fold(0, [501, 502]).tolist() == [[0, 1], [0, 2**40]]
    for start in (0, 1):
        with pytest.raises(hp.ValueOverflowError, match="mod="):
            lines.fold(start, 503)


def test_where_the_identity_is_an_array_so_is_one_value():
    matrices = np.array([[[1, x], [1, 0]] for x in (1, 2, 3)])
    (a, b, c), product = matrices.copy(), hp.Monoid(np.matmul, np.eye(2, dtype=int))
    first = TreeValues(TREE, matrices, product, dtype=object)
    matrices[:] = 0
    for load in (first, pickle.loads(pickle.dumps(first))):
        assert (load.path("c", "a") == c @ b @ a).all()
        load["b"] = [[0, 1], [1, 0]]
        assert (load.path("c", "b") == c[:, ::-1]).all()
    assert (TreeValues(TREE, fold=product, dtype=object).path("a", "c") == np.eye(2)).all()
    assert (TreeValues(TREE, {"a": a}, product, dtype=object, fill=b)["c"] == b).all()


def test_objects_may_be_lists_and_updates_none():
    paint = hp.Action(lambda f, x, n: x if f is None else [f] * n, lambda f, g: f or g, None)
    join = hp.Monoid(operator.add, [])
    lists = TreeValues(TREE, [[1], [2], [3]], join, update=paint, dtype=object)
    lists.update_path(["a", "b"], "b", ["red", None])
    lists["c"] = [7, 8]
    assert lists.path("c", "a") == [7, 8, "red", "red"]


def test_strings_have_extremes_but_no_additions():
    words = TreeValues(TREE, ["b", "ba", "c"], "min", dtype=object)
    with pytest.raises(ValueError, match="cannot add 'z'"):
        words.add_path("a", "c", "z")
    assert words.path("c", "a") == "b"


def test_infinities_in_a_run():
    runs = hp.SegmentTree([math.inf, -math.inf, 2, 3, -math.inf, math.inf], "max_subarray")
    assert runs.fold([0, 1, 3], [2, 5, 6]).tolist() == [math.inf, 5, math.inf]


def test_a_search_that_finds_nothing():
    load = TreeValues(TREE, 1)
    with pytest.raises(hp.NoSuchVertexError, match="from 'b' to 'c' at index 1; pass default="):
        load.search_path(["a", "b"], "c", lambda total: total > 2)


def test_objects_never_wrap_even_if_they_were_numpys_integers():
    tree, big = hp.Tree.from_parents([None, 0]), np.int64(2**62)
    items = np.array([big, big], object)
    for values in (items, list(items), dict(enumerate(items)), pd.Series(items), big):
        assert hp.rollup(tree, values, dtype=object)[0] == 2**63
    load = hp.TreeValues(tree, 0, dtype=object)
    load.add_path([0, 0], 1, items)
    assert load.path(0, 1) == 2**64
    adding = hp.Monoid(lambda x, y: x + y, np.int64(0))
    assert hp.SegmentTree(items, adding, dtype=object).fold(0, 2) == 2**63
    for lines in ([(big, big)] * 2, [np.array([big, big])] * 2, np.array([items, items])):
        assert hp.SegmentTree(lines, "affine", dtype=object).fold(0, 2)[0] == 2**124


def test_the_op_of_another_class_is_refused():
    tree = hp.Tree.from_parents([None, 0])
    runs = {
        hp.Op: lambda kind: hp.TreeValues(tree).run(kind, 0, 1, 5),
        hp.SegmentTree.Op: lambda kind: hp.SegmentTree([1, 2]).run(kind, 0, 1, 5),
        hp.MarkedVertices.Op: lambda kind: hp.MarkedVertices(tree).run(kind, 0),
        hp.Neighborhoods.Op: lambda kind: hp.Neighborhoods(tree).run(kind, 0, 0, 1, 5),
        hp.DynamicDP.Op: lambda kind: hp.DynamicDP(tree, hp.Monoid(max, 0), abs, dtype=object).run(
            kind, 0, 5
        ),
    }
    for (own, run), other in itertools.product(runs.items(), runs):
        if other is own:
            assert repr(run([own(2), own(1)])) == repr(run([2, 1]))
            continue
        for kind in (other(1), [1, other(1)], np.array([other(1)], object)):
            with pytest.raises(hp.InvalidValueError, match=f"{other(1).name} of another class"):
                run(kind)


def hash_and_least(a, b):
    return (a[0] * b[1] + b[0]) % 998244353, a[1] * b[1] % 998244353, min(a[2], b[2])


def test_a_float_field_never_rounds_an_integer_in_silence():
    monoid = hp.Monoid(hash_and_least, (0, 1, math.inf))
    values = [(987654321, 912345677, 0.5), (876543211, 912345677, 0.25), (5, 912345677, 1.0)]
    with pytest.warns(UserWarning, match="field 0 holds only integers, up to 987654321"):
        TreeValues(TREE, values, monoid)
    exact = TreeValues(TREE, values, monoid, dtype=object)
    assert exact.path("a", "c") == hash_and_least(hash_and_least(*values[:2]), values[2])

    wide = (2**53 + 1, 1, 0.5)
    small = TreeValues(TREE, [(1, 2, 0.5)] * 3, monoid)
    for attempt in (
        lambda: TreeValues(TREE, [wide] * 3, monoid),
        lambda: TreeValues(TREE, np.array([wide] * 3, "i8,i8,f8"), monoid),
        lambda: small.__setitem__("a", wide),
        lambda: small.__setitem__(["a", "b"], [wide, wide]),
    ):
        with pytest.raises(hp.InvalidValueError, match=f"round.*{wide[0]}|{wide[0]}.*round"):
            attempt()
    assert small["a"] == (1, 2, 0.5)


def test_rows_where_numbers_belong():
    for build in (lambda rows: TreeValues(TREE, rows), lambda rows: hp.DynamicForest(TREE, rows)):
        with pytest.raises(hp.InvalidValueError, match=r"rows of shape \(2, 2\)"):
            build(np.ones((3, 2, 2)))
