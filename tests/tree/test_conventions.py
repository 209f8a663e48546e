import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import heavypath as hp


@pytest.fixture
def tree():
    return hp.Tree.from_parents([-1, 0, 0, 1, -1])


@pytest.mark.parametrize(
    "batch",
    [
        [3, 2],
        range(3, 1, -1),
        np.array([3, 2], np.uint8),
        np.array([3, 2], ">i8"),
        np.array([3.0, 2.0]),
        np.array([3, 9, 2])[::2],
        np.array([3, 2], object),
        pd.Series([3, 2], index=[7, 8]),
        pa.array([3, 2]),
    ],
)
def test_every_kind_of_batch(tree, batch):
    answers = tree.lca(batch, 1)
    assert (answers.tolist(), answers.dtype) == ([1, 0], np.int64)


def test_batches_broadcast(tree):
    assert tree.hops([[0], [3]], [1, 2, 3]).tolist() == [[1, 1, 2], [1, 3, 0]]
    assert tree.jump(3, 2, [0, 1, 2, 3]).tolist() == [3, 1, 0, 2]
    assert tree.lca([], []).shape == tree.depth([]).shape == (0,)
    assert type(tree.lca(np.int32(3), np.array(2))) is int
    with pytest.raises(ValueError, match="u has 2 items, v has 3 items"):
        tree.lca([0, 1], [0, 1, 2])


@pytest.mark.parametrize("label", [-1, 5, 2**70, 1.5, float("nan"), "1", None, (0, 1), {}])
@pytest.mark.parametrize("labels", [[0, 1], [1, 2], [1, 70], ["a", "b"]])
def test_unknown_labels(label, labels):
    tree = hp.Tree.from_parents([None, labels[0]], labels=labels)
    assert label not in tree
    with pytest.raises(hp.UnknownVertexError, match="unknown vertex"):
        tree.depth(label)
    with pytest.raises(KeyError, match="at index 1") as caught:
        tree.lca([labels[0], label], labels[0], default=None)
    assert caught.value.index == 1


def test_a_label_of_the_wrong_type_gets_a_hint(tree):
    with pytest.raises(KeyError, match="did you mean 1"):
        tree.depth("1")
    with pytest.raises(ValueError, match="mask"):
        tree.depth([True, False])


@pytest.mark.parametrize(
    ("ask", "error", "message"),
    [
        (lambda t: t.parent(0), hp.NoSuchVertexError, "0 is a root"),
        (lambda t: t.parent([1, 4]), LookupError, "4 is a root and has no parent at index 1"),
        (lambda t: t.ancestor(3, 3), hp.NoSuchVertexError, "3 has no ancestor 3 edges up"),
        (lambda t: t.ancestor(3, 10**30), hp.NoSuchVertexError, "no ancestor"),
        (lambda t: t.ancestor(3, 0.5), ValueError, "not an integer"),
        (lambda t: t.jump(3, 2, -1), hp.NoSuchVertexError, "from 3 to 2 has no step -1"),
        (lambda t: t.jump(3, 4, 0), hp.DisconnectedError, "3 and 4"),
        (lambda t: t.lca(1, 2, root=4), hp.DisconnectedError, "1 and 4"),
        (lambda t: t.distance([1, 2], [3, 4]), hp.DisconnectedError, "2 and 4 at index 1"),
        (lambda t: t.path(0, 4), hp.DisconnectedError, "0 and 4"),
        (lambda t: t.lca_of([]), hp.NoSuchVertexError, "no vertices"),
        (lambda t: t.lca_of([1, 2], [0]), ValueError, "2 vertices but 1 groups"),
    ],
)
def test_questions_without_an_answer(tree, ask, error, message):
    with pytest.raises(error, match=message) as caught:
        ask(tree)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (str(copy), copy.index) == (str(caught.value), caught.value.index)


def test_a_default_never_damages_the_real_answers(tree):
    assert tree.parent([0, 1], default=-1).dtype == np.int64
    assert tree.distance([4, 1], 0, default=np.inf).tolist() == [np.inf, 1.0]
    big = hp.Tree.from_edges([(2**53 + 1, 2**54)])
    assert big.parent(big.labels, default=np.nan)[1] == 2**53 + 1


def test_empty_and_single_vertex_trees():
    empty, single = hp.Tree.from_edges([]), hp.Tree.from_edges([], root="a")
    assert (len(empty), empty.height, empty.heavy_paths(), len(empty.centers())) == (0, 0, [], 0)
    assert (
        len(empty.centroids())
        == len(single.induced([]))
        == len(hp.TreeValues(empty).to_numpy())
        == 0
    )
    assert (single.diameter(), single.leaves.tolist()) == ((0, "a", "a"), ["a"])
