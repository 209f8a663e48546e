import pickle
import random

import pytest
from naive import random_forest, small_forests

import heavypath as hp

pytestmark = pytest.mark.bounds

Op = hp.MarkedVertices.Op


def expected_answer(forest, table, marked, kind, v):
    """A diameter's ends are not unique, so only its length is given."""
    if kind == Op.DIAMETER:
        return max((table[a][b] for a in marked for b in marked if b in table[a]), default=None)
    sign = 1 if kind == Op.NEAREST else -1
    reachable = [w for w in forest.labels if w in marked and w in table[v]]
    best = min(reachable, key=lambda w: sign * table[v][w], default=None)
    return None if best is None else (table[v][best], best)


def check_stream(rng, forest, length):
    tree, table, marked = forest.build(), forest.all_distances(), set()
    streamed, stepped = hp.MarkedVertices(tree), hp.MarkedVertices(tree)
    kinds, vs = rng.choices(list(Op), k=length), rng.choices(forest.labels, k=length)
    answers = zip(*(x.tolist() for x in streamed.run(kinds, vs, default=None)), strict=True)
    for kind, v in zip(kinds, vs, strict=True):
        method = getattr(stepped, kind.name.lower())
        if kind < Op.NEAREST:
            method(v)
            marked = {Op.MARK: marked | {v}, Op.UNMARK: marked - {v}}.get(kind, marked ^ {v})
            continue
        expected, (distance, a, b) = expected_answer(forest, table, marked, kind, v), next(answers)
        alone = method(default=None) if kind == Op.DIAMETER else method(v, default=None)
        if expected is None:
            assert (alone, distance, b) == (None, None, None)
        elif kind == Op.DIAMETER:
            assert alone == (distance, a, b)
            assert distance == expected == table[a][b]
            assert {a, b} <= marked
        else:
            assert alone == (distance, b) == expected
            assert a == v
    assert set(streamed.marked.tolist()) == marked
    assert len(stepped) == len(marked)


@pytest.mark.parametrize(
    ("count", "lengths"), [(2000, range(-4, 6)), (200, [-0.5, 0.25, 3.0]), (40, [-(2**57), 2**57])]
)
def test_streams_against_a_model(count, lengths):
    for rng, forest in small_forests(count, lengths=lengths):
        check_stream(rng, forest, 24)


@pytest.mark.parametrize("shape", ["random", "line", "star", "caterpillar"])
def test_trees_with_blocks_of_blocks(shape):
    rng = random.Random(4)
    check_stream(rng, random_forest(rng, 300, shape=shape), 1500)


def test_unmarking_the_extremes_one_by_one():
    marks = hp.MarkedVertices(hp.Tree.from_parents(range(-1, 1999)), range(2000))
    for v in range(999):
        assert marks.diameter() == (1999 - 2 * v, v, 1999 - v)
        assert marks.nearest(0) == (v, v)
        marks.unmark([v, 1999 - v])


def test_questions_without_an_answer():
    marks = hp.MarkedVertices(hp.Tree.from_edges([("a", "b"), ("x", "y")]))
    with pytest.raises(hp.NoSuchVertexError, match="no vertex is marked; pass default="):
        marks.diameter()
    with pytest.raises(hp.NoSuchVertexError, match=r"index 2.*in the tree of 'x'") as caught:
        marks.run([Op.MARK, Op.NEAREST, Op.FARTHEST, Op.MARK], ["a", "b", "x", "y"])
    assert (caught.value.index, caught.value.answers[0].tolist()) == (2, [1])
    assert marks.marked.tolist() == ["a"]
    distances, found = marks.nearest([["b", "y"]], default=(-1, ""))
    assert (distances.tolist(), found.tolist()) == ([[1, -1]], [["a", ""]])


def test_a_bad_stream_changes_nothing():
    marks = hp.MarkedVertices(hp.Tree.from_parents([None, 0]), 1)
    with pytest.raises(hp.UnknownVertexError, match="-1 at index 1"):
        marks.toggle([0, -1])
    with pytest.raises(hp.InvalidValueError, match="index 1 is 9; use one of MARK=1"):
        marks.run([Op.MARK, 9], 0)
    copy = pickle.loads(pickle.dumps(marks))
    assert (0 in copy, 1 in copy, "z" in copy) == (False, True, False)
    assert copy.run([Op.DIAMETER])[0].tolist() == [0]


def test_a_distance_outside_int64():
    marks = hp.MarkedVertices(hp.Tree.from_edges([(0, 1), (1, 2)], lengths=[2**62] * 2), [0])
    assert marks.nearest(1) == (2**62, 0)
    with pytest.raises(hp.ValueOverflowError):
        marks.nearest(2)
    with pytest.raises(hp.ValueOverflowError) as caught:
        marks.run([Op.NEAREST, Op.FARTHEST, Op.MARK], [1, 2, 2])
    assert (caught.value.index, caught.value.answers[0].tolist(), len(marks)) == (1, [2**62], 1)
