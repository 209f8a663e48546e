import pickle
import random

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from naive import random_forest

import heavypath as hp
from heavypath import Tree
from heavypath.shape import peeling

pytestmark = pytest.mark.bounds


def parents_of(tree):
    return dict(zip(tree, tree.parent(tree.labels, default=None).tolist(), strict=True))


def test_edges_in_any_order_and_direction():
    rng = random.Random(1)
    for _ in range(1000):
        model = random_forest(rng)
        children = [v for v in model.labels if model.parent[v] is not None]
        rng.shuffle(children)
        edges = [tuple(rng.sample([v, model.parent[v]], 2)) for v in children]
        root = rng.choice([None, *model.labels])
        lengths = [model.length[v] for v in children]
        tree = Tree.from_edges(edges, root=root, lengths=lengths, vertices=model.labels)
        assert list(map(tuple, tree.edges.tolist())) == edges
        for v in model.labels:
            top = next(w for w in [root, *model.labels] if w is not None and model.path(v, w))
            assert tree.root(v) == top
            assert tree.distance(v, top) == model.distance(v, top)


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), max_size=8))
def test_exactly_the_graphs_with_a_cycle_are_refused(edges):
    parts, closing = {v: {v} for v in range(7)}, None
    for row, (u, v) in enumerate(edges):
        if v in parts[u]:
            closing = row
            break
        parts |= dict.fromkeys(parts[u] | parts[v], parts[u] | parts[v])
    for vertices in (None, 7):
        if closing is None:
            assert len(Tree.from_edges(edges, vertices=vertices).edges) == len(edges)
        else:
            with pytest.raises(hp.NotATreeError, match=f"row {closing} closes a cycle"):
                Tree.from_edges(edges, vertices=vertices)


@given(st.lists(st.integers(-1, 5), min_size=6, max_size=6))
def test_exactly_the_parent_lists_with_a_cycle_are_refused(parents):
    ends = list(range(6))
    for _ in range(6):
        ends = [v if parents[v] == -1 else parents[v] for v in ends]
    if all(parents[v] in (-1, v) for v in ends):
        assert Tree.from_parents(parents).root(range(6)).tolist() == ends
    else:
        with pytest.raises(hp.NotATreeError, match="cycle"):
            Tree.from_parents(parents)


@pytest.mark.parametrize(
    ("edges", "labels"),
    [
        ([(9, 3), (3, 5)], [3, 5, 9]),
        (np.array([[9.0, 3.0], [3.0, -5.0]]), [-5, 3, 9]),
        (np.array([[2**63 + 1, 2**63]], np.uint64), [2**63, 2**63 + 1]),
        ([(2**63 - 1, -(2**63))], [-(2**63), 2**63 - 1]),
        ([("z", "a"), ("a", "m")], ["z", "a", "m"]),
        (np.array([["z", "a"]]), ["z", "a"]),
        ([(1, "1"), ("1", 1.5)], [1, "1", 1.5]),
        ([((0, 1), (0, 0))], [(0, 1), (0, 0)]),
        (pd.DataFrame({"u": ["b"], "v": ["a"]}), ["b", "a"]),
        (iter([(1, 0)]), [0, 1]),
        ([], []),
    ],
)
def test_labels_found_in_edges(edges, labels):
    tree = Tree.from_edges(edges)
    assert [(type(v), v) for v in tree] == [(type(v), v) for v in labels]
    assert tree.roots.tolist() == labels[:1]


@pytest.mark.parametrize(
    "mark", [None, np.nan, pd.NA, "", " ", 0, -1, "0", "-1", "NULL", "NA", "a"]
)
def test_marks_of_a_root(mark):
    assert parents_of(Tree.from_parents([mark, "a"], labels=["a", "b"])) == {"a": None, "b": "a"}


def test_marks_that_are_real_vertices():
    assert parents_of(Tree.from_parents([None, "NA"], labels=["NA", "b"])) == {
        "NA": None,
        "b": "NA",
    }
    assert parents_of(Tree.from_parents([0, 0], labels=[1, 2])) == {1: None, 2: None}
    assert parents_of(Tree.from_parents([0, 0], labels=[1, 2], root=0)) == {1: 0, 2: 0, 0: None}


def test_parents_without_a_row_come_last():
    tree = Tree.from_parents({"b": "z", "c": "a", "d": "z"})
    assert (list(tree), tree.roots.tolist()) == (["b", "c", "d", "z", "a"], ["z", "a"])


def test_nullable_integer_parents_keep_every_digit():
    big = 2**53 + 1
    tree = Tree.from_parents(pd.Series([None, big], dtype="Int64"), labels=[big, big - 1])
    assert parents_of(tree) == {big: None, big - 1: big}


def test_mappings_and_series_go_by_label():
    parents, lengths = {1: 0, 2: 1, 0: None}, {0: 0, 2: 20, 1: 10}
    for form in (dict, pd.Series):
        tree = Tree.from_parents(form(parents), lengths=form(lengths))
        assert (parents_of(tree), tree.distance(0, 1)) == (parents, 10)


def test_columns_of_different_types_keep_large_ids_apart():
    frame = pd.DataFrame({"u": np.array([2**60 + 1, 2**60 + 3], np.uint64), "v": [1, 2]})
    assert list(Tree.from_edges(frame)) == [1, 2, 2**60 + 1, 2**60 + 3]


def test_times_as_labels():
    days = pd.Series(pd.date_range("2020", periods=3).as_unit("ns"))
    for parents in (days.shift(1), [None, *days.to_numpy()[:2]]):
        tree = Tree.from_parents(parents, labels=days)
        assert (len(tree), tree.depth(days[2]), tree.depth(days.to_numpy()[1])) == (3, 2, 1)


def test_root_turns_a_tree_of_parents_and_its_lengths():
    tree = Tree.from_parents([np.nan, 0, 1], lengths=[np.nan, 2, 5], root=2)
    assert (parents_of(tree), tree.distance(0, 1)) == ({0: 1, 1: 2, 2: None}, 2)


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (
            lambda: Tree.from_parents(["b", "a"], labels=["a", "b"]),
            hp.NotATreeError,
            "'a' - 'b' - 'a'",
        ),
        (
            lambda: Tree.from_parents(["a", "b"], labels=["c", "c"]),
            hp.NotATreeError,
            "'c' has two parents, 'a' in row 0 and 'b' in row 1",
        ),
        (lambda: Tree.from_parents([1, 1], labels=[5, 5]), hp.NotATreeError, "5 is listed twice"),
        (
            lambda: Tree.from_parents(np.roll(np.arange(5000), 1)),
            hp.NotATreeError,
            "cycle of 5,000 vertices",
        ),
        (lambda: Tree.from_parents([None, 0], labels=[1]), ValueError, "2 parents but 1 labels"),
        (lambda: Tree.from_parents([None, 0], lengths=[1]), ValueError, "2 rows but 1 lengths"),
        (lambda: Tree.from_parents([None, 1], labels=[1, None]), ValueError, "row 1 is missing"),
        (lambda: Tree.from_parents([None], labels=[{}]), TypeError, "hashable"),
        (lambda: Tree.from_parents([None], root=4), hp.UnknownVertexError, "vertex 4"),
        (lambda: Tree.from_parents(5), ValueError, "flat list"),
        (
            lambda: Tree.from_edges([("a", "b")], lengths=[np.nan]),
            ValueError,
            "'a' - 'b' in row 0 is missing or NaN",
        ),
        (lambda: Tree.from_edges([("a", "b")], lengths=[np.inf]), ValueError, "infinite"),
        (lambda: Tree.from_edges([("a", "b")], lengths=["1"]), ValueError, "must be a number"),
        (lambda: Tree.from_edges([(0, 1), (1, 0)]), hp.NotATreeError, "repeats an earlier edge"),
        (
            lambda: Tree.from_edges([(0, 1), (1, -1)], vertices=3),
            hp.UnknownVertexError,
            "-1 at index 1",
        ),
        (lambda: Tree.from_edges([(0, 1)], vertices=[0, 1, 0]), ValueError, "0 twice"),
        (lambda: Tree.from_edges([(0, 1)], vertices=2**40), ValueError, "vertices"),
        (lambda: Tree.from_edges([(0, 1), (1, None)]), ValueError, "row 1 is missing"),
        (lambda: Tree.from_edges([(0, 1, 2)]), ValueError, "not a pair"),
        (lambda: Tree.from_edges(np.zeros((2, 3))), ValueError, "shape"),
        (lambda: Tree.from_edges([(0, 1)], lengths={7: 1}), ValueError, "flat list"),
        (lambda: Tree.from_edges([np.array(1)]), ValueError, "not a pair"),
        (lambda: Tree.from_parents([None, 5], root=pd.NA), ValueError, "one label"),
        (lambda: Tree([0]), TypeError, "from_parents"),
    ],
)
def test_bad_input_is_named(build, error, message):
    with pytest.raises(error, match=message) as caught:
        build()
    assert isinstance(caught.value, hp.HeavypathError)


def test_a_tree_shares_no_memory_with_its_caller():
    edges, lengths, labels = np.array([[0, 5], [5, 9]]), np.array([1.0, 2.0]), np.array([0, 5, 9])
    tree = Tree.from_edges(edges, lengths=lengths, vertices=labels)
    edges[:], lengths[:], labels[:] = 0, 0, 0
    assert (tree.distance(0, 9), tree.edges.tolist()) == (3.0, [[0, 5], [5, 9]])
    for copy in (tree, pickle.loads(pickle.dumps(tree))):
        for array in (copy.labels, copy.edges, copy.roots, copy.leaves):
            with pytest.raises(ValueError, match="read-only"):
                array[0] = 1
    asked = np.array([0, 1])
    assert not np.shares_memory(tree.indexed.index(asked), asked)


def test_pickles_keep_the_layout():
    rng = random.Random(2)
    for _ in range(100):
        tree = random_forest(rng).build()
        copy = pickle.loads(pickle.dumps(tree))
        assert parents_of(copy) == parents_of(tree)
        assert (copy.position(tree.labels) == tree.position(tree.labels)).all()
        assert copy.diameter() == tree.diameter()


@pytest.mark.bounds
@pytest.mark.parametrize("spine", [30_000, 15_000])
def test_a_long_shuffled_chain_is_scouted(monkeypatch, spine):
    calls, scout = [], peeling._scout
    monkeypatch.setattr(peeling, "_scout", lambda *arguments: calls.append(scout(*arguments)))
    rng, children = np.random.default_rng(0), np.arange(1, 30_000)
    parents = np.where(children < spine, children - 1, rng.integers(0, spine, len(children)))
    names = rng.permutation(30_000)
    edges = names[np.column_stack((parents, children))]
    tree = hp.Tree.from_edges(rng.permutation(edges), root=names[0])
    assert (tree.parent(edges[:, 1]).tolist(), len(calls)) == (edges[:, 0].tolist(), 1)
    assert tree.depth(edges[:, 1]).tolist() == (parents + 1).tolist()
    edges[0] = names[5000], names[2]  # a cycle at the end of the chain, and the root by itself
    with pytest.raises(hp.NotATreeError):
        hp.Tree.from_edges(edges, root=names[0], vertices=30_000)
    assert len(calls) > 1


@pytest.mark.parametrize("mark", ["null", "None", "N/A", "-", " nan"])
def test_a_parent_that_may_mean_none(mark):
    with pytest.warns(UserWarning, match=f"the parent {mark!r} became a vertex"):
        assert Tree.from_parents({"a": mark, "b": "a"}).depth("b") == 2
    assert Tree.from_parents({"a": mark, "b": "a"}, root=mark).depth("b") == 2
    assert Tree.from_parents({mark: None, "b": mark}).depth("b") == 1
