"""Finding vertices, and joining tables to them."""

import random

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import heavypath as hp

pytestmark = pytest.mark.bounds

TREE = hp.Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")], lengths=[1, 2, 4])
TABLE = {"id": ["d", "b"], "n": [2**60 + 1, 7], "x": [0.5, None], "text": [None, "007"]}


def columns(tree):
    return {name: repr(column.tolist()) for name, column in tree.columns.items()}


@pytest.mark.parametrize("make", [dict, pd.DataFrame, pl.DataFrame, pa.table])
def test_a_table_is_joined_by_its_key(make):
    assert columns(TREE.with_columns(make(TABLE), key="id")) == {
        "n": f"[None, 7, None, {2**60 + 1}]",
        "x": "[nan, nan, nan, 0.5]",
        "text": "[None, '007', None, None]",
    }
    whole = make({"n": [1, 2, 3, 4], "ok": [True, False, True, None]})
    assert list(TREE.pruned(TREE.with_columns(whole).columns["ok"])) == ["a", "c"]
    assert not TREE.columns


def test_each_column_goes_by_its_own_index_or_in_order():
    given = np.arange(4)
    data = {"s": pd.Series({"c": 1.5}), "m": {"d": "x"}, "o": given, "r": pd.Series(given), "k": 9}
    tree, given[0] = TREE.with_columns(data), 5
    assert columns(tree) == {
        "s": "[nan, nan, 1.5, nan]",
        "m": "[None, None, None, 'x']",
        "o": "[0, 1, 2, 3]",
        "r": "[0, 1, 2, 3]",
        "k": "[9, 9, 9, 9]",
    }
    indexed = pd.DataFrame(TABLE).set_index("id")
    assert columns(TREE.with_columns(indexed)) == columns(TREE.with_columns(indexed, key="id"))
    assert columns(TREE.with_columns(indexed["n"])) == {"n": f"[None, 7, None, {2**60 + 1}]"}


@pytest.mark.parametrize(
    ("data", "key"),
    [
        ({"kw": [10, 20, 30]}, None),
        ({"kw": [None, 10, 20, 30]}, None),
        ({"kw": {("b", "a"): 10, "c": 20, ("c", "d"): 30}}, None),
        ({"u": ["d", "a", "a"], "v": ["c", "b", "c"], "kw": [30, 10, 20]}, ("u", "v")),
    ],
)
def test_columns_of_edges_follow_them(data, key):
    turned = TREE.with_columns(data, key, on="edges").rerooted("d")
    assert (turned.edge_columns, turned.columns["kw"].tolist()) == (("kw",), [20, 10, 30, None])


def test_the_column_of_lengths_is_the_lengths(read):
    tree = read("(a:1,b:2);")
    assert tree.with_columns({"length": 2 * tree.lengths}, on="edges").distance("a", "b") == 6
    with pytest.raises(hp.InvalidValueError, match="belongs to its edges"):
        tree.with_columns({"length": {"a": 16569}})
    with pytest.raises(hp.InvalidValueError, match=r"'b'.* is missing"):
        tree.with_columns({"length": {"a": 5}}, on="edges")


def test_what_may_be_a_mistake_is_told():
    more = {"id": ["b", "z", None], "n": [1, 2, 3]}
    with pytest.warns(hp.HeavypathWarning, match=r"2 of 3 rows were left out.*'z' in row 1"):
        joined = TREE.with_columns(more, key="id")
    assert columns(joined) == columns(TREE.with_columns(more, key="id", skip_unknown=True))
    with pytest.warns(hp.HeavypathWarning, match="key='id'"):
        TREE.with_columns(pd.DataFrame({"id": list("dcba"), "n": range(4)}))
    numbered = hp.Tree.from_parents([None, 2, 2], labels=[2, 1, 0])
    with pytest.warns(hp.HeavypathWarning, match="taken for row numbers"):
        assert columns(numbered.with_columns(pd.DataFrame({"n": [5, 6, 7]}))) == {"n": "[5, 6, 7]"}
    assert columns(numbered.with_columns({"id": ["0"], "n": [1]}, "id")) == {"n": "[None, None, 1]"}


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (
            {"id": ["b", "c", "b"], "n": [1, 2, 3]},
            {"key": "id"},
            "'b' occurs twice, in rows 0 and 2",
        ),
        ({"n": pd.Series([1, 2], ["c", "c"])}, {}, "'c' occurs twice"),
        ({"id": ["z"], "n": [1]}, {"key": "id"}, "unknown vertex 'z'"),
        ({"n": {"a": 1, "z": 2}}, {"skip_unknown": False}, "unknown vertex 'z'"),
        ({"n": [1]}, {"key": "id"}, "no column 'id'"),
        ({"n": [1, 2, 3]}, {}, "3 items, but the tree has 4 vertices"),
        (pd.DataFrame({"n": [1, 2]}), {}, "key="),
        ({"n": {("b", "d"): 1}}, {"on": "edges"}, "no edge joins 'b' and 'd'"),
        (pd.Series([1, 2, 3, 4]), {}, "no name"),
        (7, {}, "expected a pandas"),
    ],
)
def test_refused_joins(data, options, message):
    with pytest.raises(hp.HeavypathError, match=message):
        TREE.with_columns(data, **options)


def test_find():
    tree = TREE.with_columns({"name": ["Ada", "Ben", "Ben", None], "n": [3, None, 5, 6]})
    assert (tree.find("name", "Ada"), tree.find("n", 5.0), tree.find("n", 0, default=None)) == (
        "a",
        "c",
        None,
    )
    assert tree.find("n", [[6, None, 3]], default="").tolist() == [["d", "", "a"]]
    with pytest.raises(hp.AmbiguousLabelError, match=r"2 vertices have 'Ben'.*'b', 'c'"):
        tree.find("name", ["Ada", "Ben"], default=None)
    with pytest.raises(hp.UnknownVertexError, match=r"no vertex has 'ada'.*did you mean 'Ada'"):
        tree.find("name", "ada")
    assert TREE.with_columns({"x": [None] * 4}).find("x", [1], default=0).tolist() == [0]
    assert hp.Tree.from_paths(["a/x", "b/y"]).find("name", "y") == "b/y"


def test_index_with_a_default(read):
    tree = read("((a,a),b);")
    assert (tree.index("b", default=-1), tree.index("z", default=None)) == (4, None)
    assert tree.index(["z", None, "b"], default=-1).tolist() == [-1, -1, 4]
    with pytest.raises(hp.AmbiguousLabelError):
        tree.index(["b", "a"], default=-1)


def test_lca_of_gives_its_keys_and_refuses_nested_lists():
    keys, found = TREE.lca_of(["d", "b", "c", "d"], ["y", "x", "y", "x"], return_keys=True)
    assert (keys.tolist(), found.tolist()) == (["x", "y"], ["a", "c"])
    for nested in ([["b"], ["d"]], [["b"], ["c", "d"]], np.array([["b", "d"]]), [{"b"}], (["b"],)):
        with pytest.raises(hp.InvalidValueError, match="groups="):
            TREE.lca_of(nested)


def test_text_labels_are_found_without_making_strings(read):
    rng = random.Random(0)
    names = [f"é{i}" for i in range(6000)]
    tree = read("(" + ",".join(names) + ",(x,y)7,(7,z)8,(d,d));")
    asked, labels = rng.sample(names, 700), tree._core.labels
    assert tree.index(asked).tolist() == [int(name[1:]) + 1 for name in asked]
    assert tree.index(np.array([*asked, 7, "7", None], object), default=-1)[-3:].tolist() == [
        -1,
        6005,
        -1,
    ]
    assert (tree.hops("x", "7"), "é" in tree, 7 in tree, tree.subtree("8").index("7")) == (
        4,
        False,
        False,
        1,
    )
    assert not {"values", "names", "_indices"} & set(vars(labels))
    assert [tree.index(name) for name in names] == list(range(1, 6001))
    assert "_indices" in vars(labels)
    with pytest.raises(hp.AmbiguousLabelError, match="at index 700"):
        tree.index([*asked, "d"])
