import copy
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import heavypath as hp
from heavypath import DynamicForest, Op

pytestmark = pytest.mark.usefixtures("uncompiled")


@pytest.fixture
def forest():
    """a - b - c, and x - y, with values on the edges."""
    tree = hp.Tree.from_edges([("a", "b"), ("b", "c"), ("x", "y")])
    return DynamicForest(tree, [1, 2, 3], "max", on="edges")


def state(forest):
    return forest.parent(forest.labels, default=None).tolist(), forest.to_numpy().tolist()


@pytest.mark.parametrize(
    ("act", "error", "message"),
    [
        (lambda f: f.link("c", "a", 1), hp.NotATreeError, "'c' and 'a' are in one tree"),
        (lambda f: f.link("c", "c", 1), hp.NotATreeError, "'c' cannot be linked to itself"),
        (lambda f: f.link("c", "y"), ValueError, "missing.*fill="),
        (lambda f: f.link(["c", "c"], "y", [1, 0.5]), ValueError, "index 1 is 0.5"),
        (lambda f: f.link(["c", "q"], "y", 1), hp.UnknownVertexError, "'q' at index 1"),
        (lambda f: f.cut("a", "c"), hp.NoSuchVertexError, "no edge joins 'a' and 'c'"),
        (lambda f: f.cut("a", "x"), hp.NoSuchVertexError, "no edge joins 'a' and 'x'"),
        (lambda f: f.path("c", "y"), hp.DisconnectedError, "'c' and 'y' are in .*default="),
        (lambda f: f.lca("c", ["a", "y"]), hp.DisconnectedError, "'c' and 'y' at index 1"),
        (lambda f: f.add_path("c", ["a", "y"], 1), hp.DisconnectedError, "'y' at index 1"),
        (lambda f: f.parent("x"), hp.NoSuchVertexError, "'x' is a root"),
        (lambda f: f["a", "c"], hp.NoSuchVertexError, "no edge joins"),
        (lambda f: f.run(Op.GET, "a"), hp.NoSuchVertexError, "'a' at index 0 is a root"),
        (lambda f: f.run([Op.CUT, 42], "a", "b"), ValueError, "kind 42"),
        (lambda f: f.move("b", "c"), hp.NotATreeError, "move 'b' below 'c', which is in its own"),
        (lambda f: f.move("b", "b"), hp.NotATreeError, "'b' cannot be moved below itself"),
        (lambda f: f.move("x", "a"), ValueError, "'x' is a root, so it has no edge to move"),
        (lambda f: f.move(["c", "b"], ["a", "q"]), hp.UnknownVertexError, "'q' at index 1"),
        (lambda f: f.link("c", "y", 1, [2, np.inf]), ValueError, "length at index 1 is infinite"),
        (lambda f: f.link("c", "y", 1, None), ValueError, "length is missing"),
        (lambda f: f.distance("c", "y"), hp.DisconnectedError, "'c' and 'y' are in .*default="),
        (lambda f: f.jump("c", "y", 0), hp.DisconnectedError, "'c' and 'y' are in .*default="),
        (lambda f: f.jump("c", "a", 3), hp.NoSuchVertexError, "'c' to 'a' has no step 3"),
        (lambda f: f.run(Op.JUMP, "c", "a", k=3), hp.NoSuchVertexError, "index 0 has no such"),
        (lambda f: f.run([Op.CUT, Op.JUMP], "a", "b"), ValueError, "k at index 1 is missing"),
        (lambda f: f.run([Op.CUT, Op.LINK], "a", "b"), ValueError, "index 1 is missing"),
        (lambda f: f.subtree("a"), hp.UnsupportedError, "build it with subtrees=True"),
        (
            lambda _: DynamicForest(2, 0, "max_subarray", subtrees=True),
            hp.UnsupportedError,
            "commutative",
        ),
        (lambda f: f.add_vertex(["q", "a"]), hp.NotATreeError, "'a' at index 1 is taken"),
        (lambda f: f.add_vertex(["q", "q"]), hp.NotATreeError, "'q' at index 1 is taken"),
        (lambda f: f.add_vertex(None), ValueError, "missing"),
        (lambda f: f.add_vertex({}), TypeError, "hashable"),
        (lambda f: f.add_vertex("q", 1), hp.UnsupportedError, "on='vertices'"),
        (lambda _: DynamicForest(2).link(0, 1, 5), hp.UnsupportedError, "on='edges'"),
        (lambda _: DynamicForest(2).subtree(0), hp.UnsupportedError, "subtrees=True"),
        (lambda _: DynamicForest({"a": 1}), TypeError, "not a dict"),
        (lambda _: DynamicForest(2, 1e308, subtrees=True), OverflowError, "below 1e.280"),
        (
            lambda _: DynamicForest(2, 0.5, subtrees=True).run(Op.ADD, 0, x=[1e290]),
            OverflowError,
            "x at",
        ),
        (
            lambda f: hp.TreeValues(f.to_tree(), 0.5, engine="fenwick").add("a", -1e290),
            OverflowError,
            "x is",
        ),
        (lambda _: DynamicForest("abc"), TypeError, "a Tree, labels or a count"),
    ],
)
def test_a_rejected_call_changes_nothing(forest, act, error, message):
    before = state(forest)
    with pytest.raises(error, match=message) as caught:
        act(forest)
    assert (isinstance(caught.value, hp.HeavypathError), state(forest)) == (True, before)


def test_an_edge_keeps_its_value_when_the_root_moves(forest):
    forest.link("c", "y", 9)
    forest["b", "a"] += 10
    assert state(forest) == (["b", "c", "y", None, "x"], [11, 2, 9, -(2**63), 3])
    twin = copy.copy(forest)
    twin.cut("y", "c")
    assert (twin.root("a"), forest.root("a"), forest["y", "c"]) == ("c", "x", 9)


def test_a_forest_may_start_empty_and_grow():
    forest = DynamicForest(0, fold="min", fill=7)
    forest.add_vertex(range(40), np.arange(40) + 10)
    forest.add_vertex("hub")
    forest.link(range(40), "hub")
    assert (len(forest), "hub" in forest, 40 in forest) == (41, True, False)
    assert forest.path([3, 39], [5, 39]).tolist() == [7, 49]
    forest.add_vertex(label for label in (np.datetime64("2020-01-01"), (1, 2)))
    assert forest.hops([np.datetime64("2020-01-01"), (1, 2)], (1, 2), default=-1).tolist() == [
        -1,
        0,
    ]
    assert DynamicForest({"only"}).to_tree().labels.tolist() == ["only"]


def test_a_huge_float_leaves_no_trace_in_a_subtree_sum():
    forest = DynamicForest(hp.Tree.from_parents([None, 0, 0, 2]), 0.125, subtrees=True)
    for huge in (1e20 / 3, np.inf):
        forest.set_path(2, 3, huge)
        assert forest.subtree(0) == pytest.approx(2 * huge)
        forest.set_path(2, 3, 1)
        assert forest.subtree(0) == 2.25


def test_an_exception_in_a_users_function_leaves_the_earlier_operations():
    def join(left, right):
        return left + right if {left[-1:], right[:1]} != {"b", "c"} else 1 / 0

    words = DynamicForest(4, list("abcd"), hp.Monoid(join, ""), dtype=object)
    with pytest.raises(ZeroDivisionError) as caught:
        words.run([Op.LINK] * 3 + [Op.PATH, Op.CUT], [1, 3, 2, 0, 0], [0, 2, 1, 3, 1])
    assert caught.value.index == 3
    assert words.to_tree().parent([1, 2, 3]).tolist() == [0, 1, 2]


def test_threads_see_only_whole_calls():
    forest = DynamicForest(hp.Tree.from_parents([None, *[0] * 4]), 1, subtrees=True)

    def work(leaf):
        for _ in range(30):
            assert forest.run([Op.CUT, Op.LINK, Op.SUBTREE], [leaf, leaf, 0], 0).tolist() == [5]
            assert forest.parent(leaf) == 0

    with ThreadPoolExecutor(4) as pool:
        assert len(list(pool.map(work, range(1, 5)))) == 4
