import math
import pickle
import random

import pytest
from algebras import HIGHEST, LOWEST, eighths, extreme, small
from naive import random_forest, small_forests

import heavypath as hp

pytestmark = pytest.mark.bounds

Op = hp.Neighborhoods.Op


def model_step(value, hops, kind, v, lo, hi, x):
    """Return the answer; raise, and change nothing, if a number would leave int64."""
    ring = [w for w, d in hops[v].items() if lo <= d < hi]
    answer = {Op.GET: value[v], Op.SUM: sum(value[w] for w in ring)}.get(kind)
    changes = {
        Op.SET: {v: x},
        Op.ADD: {v: value[v] + x},
        Op.ADD_AROUND: {w: value[w] + x for w in ring},
    }.get(kind, {})
    if not all(LOWEST <= number <= HIGHEST for number in (answer or 0, *changes.values())):
        raise OverflowError
    value.update(changes)
    return answer


def step(near, kind, v, lo, hi, x):
    return {
        Op.GET: lambda: near[v],
        Op.SUM: lambda: near.sum(v, lo, hi),
        Op.SET: lambda: near.__setitem__(v, x),
        Op.ADD: lambda: near.add(v, x),
        Op.ADD_AROUND: lambda: near.add_around(v, lo, hi, x),
    }[kind]()


def check_stream(rng, forest, number, length, reach=6, by="hops"):
    tree, hops = forest.build(), forest.all_hops() if by == "hops" else forest.all_distances()
    value = {v: number(rng) for v in forest.labels}
    streamed, stepped = (hp.Neighborhoods(tree, value, by=by) for _ in range(2))
    rows, answers = [], []
    for kind in rng.choices(list(Op), [rng.random() for _ in Op], k=length):
        lo = rng.randint(-1, reach) + (by == "length" and rng.choice([0, 0.5]))
        row = kind, rng.choice(forest.labels), lo, lo + rng.randint(-1, reach), number(rng)
        try:
            answer = model_step(value, hops, *row)
        except OverflowError:
            with pytest.raises(hp.ValueOverflowError):
                step(stepped, *row)
            continue
        assert step(stepped, *row) == answer
        rows.append(row)
        answers += [] if answer is None else [answer]
    if rows:
        assert streamed.run(*map(list, zip(*rows, strict=True))).tolist() == answers
    assert streamed.to_numpy().tolist() == stepped.to_numpy().tolist() == list(value.values())


@pytest.mark.parametrize(("number", "count"), [(small, 2000), (eighths, 200), (extreme, 400)])
def test_streams_against_a_model(number, count):
    for rng, forest in small_forests(count):
        check_stream(rng, forest, number, 16)


@pytest.mark.parametrize(
    ("number", "lengths"), [(extreme, range(-1, 4)), (small, [0, 0.25, 0.5, 1.75, -0.5])]
)
def test_rings_by_length(number, lengths):
    for rng, forest in small_forests(200, lengths=lengths):
        check_stream(rng, forest, number, 16, by="length")


def test_rings_that_touch_share_no_vertex():
    tree = random_forest(random.Random(1), 300, [0.1, 0.2, 0.3], "chains").build()
    near = pickle.loads(pickle.dumps(hp.Neighborhoods(tree, 1, by="length")))
    bounds = [-math.inf, *(0.1 * i for i in range(60)), math.inf]
    rings = near.sum(tree.labels[:, None], bounds[:-1], bounds[1:])
    assert set(rings.sum(axis=1)) == {300}
    assert rings[:, 0].max() == 0
    with pytest.raises(hp.InvalidValueError, match="'hops', 'length'"):
        hp.Neighborhoods(tree, by="distance")


@pytest.mark.parametrize("shape", ["line", "caterpillar", "chains"])
def test_rings_of_many_blocks(shape):
    rng = random.Random(5)
    check_stream(rng, random_forest(rng, 400, shape=shape), small, 400, reach=200)


def test_a_huge_float_does_not_blur_other_rings():
    near = hp.Neighborhoods(hp.Tree.from_parents(range(-1, 99)), [1e30] + [0.5] * 99)
    assert near.sum(0, 1, math.inf) == near.sum(99, 0, 99) == 49.5


def test_batches_errors_and_pickles():
    near = hp.Neighborhoods(hp.Tree.from_edges([("a", "b"), ("b", "c")]), {"a": 1, "c": HIGHEST})
    assert near.sum("a", 0, [[1], [2]]).tolist() == [[1], [1]]
    assert near.sum("b", 0.5, 1) == near.sum("b", 10**30, 10**31) == 0
    with pytest.raises(hp.ValueOverflowError, match="around 'b' at index 2") as caught:
        near.run([Op.ADD, Op.GET, Op.ADD_AROUND, Op.ADD], ["a", "a", "b", "a"], 0, 2, 1)
    assert (caught.value.index, caught.value.answers.tolist()) == (2, [2])
    with pytest.raises(hp.InvalidValueError, match="dtype=float"):
        near.add(["a", "b"], [1, 0.5])
    with pytest.raises(hp.InvalidValueError, match="hi at index 1 is missing"):
        near.run([Op.ADD, Op.SUM], "a", 0, x=1)
    assert pickle.loads(pickle.dumps(near)).to_numpy().tolist() == [2, 0, HIGHEST]
