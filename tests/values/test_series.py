"""A Series goes by its index where that holds labels, and never silently by the wrong thing."""

import operator

import pandas as pd
import pytest

import heavypath as hp

STAFF = pd.DataFrame({"id": [2, 0, 1], "parent": [None, 2, 0], "pay": [100, 10, 1]})
LINE = hp.Tree.from_parents([None, 0, 1, 2])
LETTERS = hp.Tree.from_parents({"a": None, "b": "a", "c": "b"})


@pytest.mark.parametrize("frame", [STAFF, STAFF.sort_values("pay")])
def test_row_numbers_that_are_taken_for_labels(frame):
    tree = hp.Tree.from_frame(frame)
    with pytest.warns(hp.HeavypathWarning, match=r"row numbers.*to_numpy") as said:
        totals = hp.rollup(tree, frame["pay"])
    assert dict(zip(tree, totals, strict=True)) == {2: 111, 0: 110, 1: 10}
    assert [each.filename for each in said] == [__file__]
    for right in (frame["pay"].to_numpy(), frame.set_index("id")["pay"], "pay"):
        assert dict(zip(tree, hp.rollup(tree, right), strict=True)) == {2: 111, 0: 11, 1: 1}


def test_no_warning_where_the_readings_agree_or_the_index_is_plainly_labels():
    tree = hp.Tree.from_frame(STAFF)
    assert hp.rollup(LINE, pd.Series([1, 2, 4, 8]))[0] == 15
    assert hp.rollup(tree, pd.Series([5, 5, 5]))[0] == 15
    assert hp.rollup(tree, STAFF["pay"].rename_axis("id")).tolist() == [111, 110, 10]
    assert hp.rollup(tree, pd.Series({1: 1, 2: 100, 0: 10})).tolist() == [111, 11, 1]
    with pytest.raises(hp.UnknownVertexError, match="to_numpy"):
        hp.rollup(LETTERS, STAFF["pay"])


def test_row_numbers_beside_a_parent_without_a_row():
    tree = hp.Tree.from_parents([0, 1, 1], labels=[1, 2, 3], root=0)
    with pytest.warns(hp.HeavypathWarning, match="row numbers"):
        hp.TreeValues(tree, pd.Series([1, 2, 4]))


@pytest.mark.parametrize("labels", [list("abc"), [30, 10, 20], [0, 1, 2]])
def test_lengths_by_label(labels):
    a, b, c = labels
    parents = {a: None, b: a, c: b}
    for lengths in (pd.Series({c: 7, a: 0, b: 5}), pd.Series({c: 7, b: 5})):
        for tree in (
            hp.Tree.from_parents(parents, lengths=lengths),
            hp.Tree.from_parents([None, a, b], labels=labels, lengths=lengths),
            hp.Tree.from_parents(pd.Series(parents), lengths=lengths),
            hp.Tree.from_parents(pd.Series(parents).iloc[::-1], labels=labels, lengths=lengths),
        ):
            assert (list(tree), tree.lengths.tolist(), tree.depth(c)) == (labels, [0, 5, 7], 2)
    by_pair = pd.Series({(c, b): 7, (a, b): 5})
    assert hp.Tree.from_edges([(a, b), (b, c)], lengths=by_pair).distance(a, b) == 5


def test_columns_of_one_frame_go_by_their_order():
    for frame in (STAFF, STAFF.iloc[::-1], STAFF.set_axis(list("xyz"))):
        tree = hp.Tree.from_parents(frame["parent"], labels=frame["id"], lengths=frame["pay"])
        load = hp.TreeValues(tree)
        load[frame["id"]] = frame["pay"]
        assert (tree.distance(0, 1), load[2]) == (1, 100)
    load.add([1, 1], pd.Series([3, 4], index=[9, 8]))
    assert load[1] == 8
    with pytest.warns(hp.HeavypathWarning, match="taken for row numbers"):
        tree = hp.Tree.from_parents([None, 2, 0], labels=[2, 0, 1], lengths=STAFF["pay"])
    assert tree.distance(0, 1) == 1


@pytest.mark.parametrize(
    "build",
    [
        hp.TreeValues,
        hp.DynamicForest,
        hp.Neighborhoods,
        lambda tree: hp.DynamicDP(tree, hp.Monoid(operator.add, 0), abs, dtype=object),
    ],
)
def test_new_values_by_label(build):
    load = build(LINE)
    load[[1, 2]] = pd.Series({2: 20, 1: 10})
    assert load[[1, 2]].tolist() == [10, 20]
    load[[3, 0]] = pd.Series([1, 2, 4, 8])
    assert load[[0, 3]].tolist() == [1, 8]
    load[[2, 3]] = pd.Series([5, 6])  # its index cannot be these labels
    assert load[[2, 3]].tolist() == [5, 6]
    with pytest.warns(hp.HeavypathWarning, match="row numbers"):
        load[[1, 0]] = pd.Series([5, 6])
    assert load[1] == 5
    with pytest.raises(hp.InvalidValueError, match="lacks 'b'"):
        build(LETTERS)[["a", "b", "c"]] = pd.Series({"a": 1, "c": 2})


def test_other_operands_by_label():
    amounts = pd.Series({"c": 1, "b": 10})
    load, wires = hp.TreeValues(LETTERS), hp.TreeValues(LETTERS, on="edges")
    load.add(["b", "c"], amounts)
    load.add_subtree(["b", "c"], amounts)
    assert load.to_numpy().tolist() == [0, 20, 12]
    wires[["b", "c"]] = amounts
    wires.add((["a", "b"], ["b", "c"]), pd.Series({("c", "b"): 1, ("a", "b"): 10}))
    assert wires.to_numpy().tolist() == [0, 20, 2]
    forest = hp.DynamicForest(1)
    forest.add_vertex(["b", "c"], amounts)
    assert forest.to_numpy().tolist() == [0, 10, 1]
    assert LETTERS.lca_of(["b", "c"], amounts).tolist() == ["c", "b"]


def test_the_row_numbers_of_a_sorted_or_filtered_frame_are_no_labels():
    rows = STAFF.fillna(-1).astype(int).sort_values("id")
    with pytest.warns(hp.HeavypathWarning, match="taken for row numbers"):
        tree = hp.Tree.from_parents(rows["parent"], labels=rows["id"].to_numpy())
    assert tree.roots.tolist() == [2]
    with pytest.warns(hp.HeavypathWarning, match="taken for labels"):
        hp.rollup(tree, rows["pay"])
    every = pd.DataFrame({"v": [0, 3, 1, 2], "x": [5, 40, 30, 20]})
    some, load = every[every.x > 5], hp.TreeValues(LINE)
    with pytest.warns(hp.HeavypathWarning, match="taken for row numbers"):
        load.add(some.v.to_numpy(), some.x)
    assert load.to_numpy().tolist() == [0, 30, 20, 40]
    with pytest.raises(hp.InvalidValueError, match="unequal lengths"):
        load.add([1, 2], every.x)


def test_amounts_that_are_indexed_by_other_vertices_go_in_order():
    amounts = pd.Series({"a": 1, "b": 2, "c": 4})
    for targets, x, right in [
        (["a", "a", "b"], amounts, [3, 4, 0]),
        (["a", "b"], amounts.iloc[1:], [2, 4, 0]),
        (["a", "c"], amounts.iloc[:1], [1, 0, 1]),
    ]:
        load = hp.TreeValues(LETTERS)
        with pytest.warns(hp.HeavypathWarning, match="order of its rows"):
            load.add(targets, x)
        assert load.to_numpy().tolist() == right


def test_paths_and_streams_go_in_order_and_say_so():
    load, each, x = hp.TreeValues(LETTERS), list("abc"), pd.Series({"c": 3, "b": 2, "a": 1})
    near = hp.Neighborhoods(LETTERS)
    for held, call in [
        (load, lambda x: load.set_path(each, each, x)),
        (load, lambda x: load.run(hp.Op.SET, each, x=x)),
        (near, lambda x: near.run(near.Op.SET, each, x=x)),
    ]:
        call(x.sort_index())
        assert held.to_numpy().tolist() == [1, 2, 3]
        with pytest.warns(hp.HeavypathWarning, match="order of its rows"):
            call(x)
        assert held.to_numpy().tolist() == [3, 2, 1]


def test_a_frame_of_tuples_with_row_numbers():
    lines = pd.DataFrame({"a": [1, 2, 3], "b": [4, 5, 6]})
    with pytest.warns(hp.HeavypathWarning, match="taken for labels"):
        maps = hp.TreeValues(hp.Tree.from_frame(STAFF), lines, "affine")
    assert maps.to_numpy().tolist() == [[3, 6], [1, 4], [2, 5]]
