import pickle
import random

import numpy as np
import pytest
from algebras import CASES, as_list, is_held

import heavypath as hp

pytestmark = pytest.mark.bounds

FOLDS = {"sum": sum, "min": min, "max": max}
LOWEST, HIGHEST = -(2**63), 2**63 - 1


def random_range(rng, size):
    start = rng.randint(0, size)
    return start, rng.randint(start, min(size, start + rng.choice([3, 20, 200, size])))


@pytest.mark.parametrize(
    ("fold", "dtype", "update"),
    [
        ("sum", int, "add+set"),
        ("max", int, "add"),
        ("min", float, "add+set"),
        ("sum", int, "point"),
    ],
)
def test_against_a_list(fold, dtype, update):
    rng = random.Random(fold + update)
    for size in [*range(10), 55, 56, 57, 64, 447, 448, 449, 3584, 3585, 5000]:
        model = [dtype(rng.randint(-50, 50)) for _ in range(size)]
        tree = hp.SegmentTree(model, fold, update=update, dtype=dtype)
        for step in range(400):
            (start, stop), x, choice = random_range(rng, size), rng.randint(-9, 9), rng.random()
            if choice < 0.25 and "add" in update:
                tree.add(*rng.choice([(start, stop, x), ([start], [stop], [x])]))
                model[start:stop] = [value + x for value in model[start:stop]]
            elif choice < 0.4 and "set" in update and step > 100:
                tree.set(start, stop, x)
                model[start:stop] = [x] * (stop - start)
            elif choice < 0.5 and start < size:
                tree[start] = model[start] = x
            else:
                expected = FOLDS[fold](model[start:stop]) if start < stop else None
                assert tree.fold(start, stop, default=None) == expected
        starts, stops = zip(*(random_range(rng, size) for _ in range(50)), strict=True)
        expected = [
            FOLDS[fold](model[a:b]) if a < b else None for a, b in zip(starts, stops, strict=True)
        ]
        assert tree.fold(list(starts), list(stops), default=None).tolist() == expected
        assert tree[range(size)].tolist() == list(pickle.loads(pickle.dumps(tree))) == model


@pytest.mark.parametrize("fold", FOLDS)
def test_raises_exactly_when_int64_is_left(fold):
    rng = random.Random(fold)
    numbers = [LOWEST, HIGHEST, LOWEST + 1, 2**62, -(2**62), 2**61, 2**56, -(2**56), 1, -1, 0]
    for _ in range(150):
        size = rng.choice([1, 2, 9, 70, 600])
        model = [rng.choice([0, rng.choice(numbers)])] * size
        tree = hp.SegmentTree(model, fold)
        for _ in range(60):
            (start, stop), x, choice = random_range(rng, size), rng.choice(numbers), rng.random()
            if choice < 0.4:
                added = [value + x for value in model[start:stop]]
                if all(LOWEST <= value <= HIGHEST for value in added):
                    tree.add(start, stop, x)
                    model[start:stop] = added
                else:
                    with pytest.raises(hp.ValueOverflowError):
                        tree.add(start, stop, x)
            elif choice < 0.55:
                tree.set(start, stop, x)
                model[start:stop] = [x] * (stop - start)
            elif start < stop and LOWEST <= (expected := FOLDS[fold](model[start:stop])) <= HIGHEST:
                assert tree.fold(start, stop) == expected
            elif start < stop:
                with pytest.raises(OverflowError):
                    tree.fold(start, stop)
        assert tree.to_numpy().tolist() == model


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("name", [name for name in CASES if "extreme" not in name])
def test_every_algebra(name):
    rng, case = random.Random(name), CASES[name]
    first = [case.value(rng) for _ in range(70)]
    tree, model = hp.SegmentTree(first, **case.options), list(map(case.held, first))
    for _ in range(40):
        (start, stop), x = random_range(rng, 70), case.value(rng)
        if "update" in case.changes and rng.random() < 0.7:
            tree.update(*rng.choice([(start, stop), ([start], [stop])]), f := case.update(rng))
            model[start:stop] = [case.held(case.apply(f, value)) for value in model[start:stop]]
        elif "set" in case.changes:
            tree.set(start, stop, x)
            model[start:stop] = [case.held(x)] * (stop - start)
        tree[start % 70], model[start % 70] = x, case.held(x)
        start, stop = random_range(rng, 70)
        expected = case.held(case.fold(model[start:stop], range(start, stop)))
        if not is_held(case, expected):
            with pytest.raises(hp.ValueOverflowError):
                tree.fold(start, stop)
        elif start < stop:
            assert [tree.fold(start, stop)] == as_list(tree.fold([start], stop)) == [expected]
    assert list(pickle.loads(pickle.dumps(tree))) == as_list(tree[range(70)]) == model


def test_ranges_are_only_ever_merged_in_order():
    def join(left, right):
        if left[0] < 0 or right[0] < 0:
            return right if left[0] < 0 else left
        if left[1] != right[0]:
            raise ValueError("out of order")
        return left[0], right[1]

    tree = hp.SegmentTree([(i, i + 1) for i in range(600)], hp.Monoid(join, (-1, -1)))
    ranges = np.array([(a, b) for a in range(0, 600, 7) for b in range(a + 1, 601, 3)])
    tree[ranges[:, 0]] = ranges[:, :1] + [0, 1]
    assert tree.fold(*ranges.T).tolist() == ranges.tolist()


@pytest.mark.usefixtures("uncompiled")
def test_max_right_and_min_left():
    rng = random.Random(0)
    for size in range(30):
        model = [rng.choice([0, 1, 2, 5, HIGHEST // 2]) for _ in range(size)]
        tree, ends = hp.SegmentTree(model, update="point"), range(size + 1)

        def fits(total, limit=size % 12):
            return total <= limit

        rights = [max(r for r in ends[at:] if fits(sum(model[at:r]))) for at in ends]
        lefts = [min(l for l in ends[: at + 1] if fits(sum(model[l:at]))) for at in ends]  # noqa: E741
        assert (
            [tree.max_right(at, fits) for at in ends]
            == tree.max_right(ends, fits).tolist()
            == rights
        )
        assert (
            [tree.min_left(at, fits) for at in ends] == tree.min_left(ends, fits).tolist() == lefts
        )
    with pytest.raises(hp.ValueOverflowError, match=r"\[1, 3\)") as caught:
        hp.SegmentTree([-9, HIGHEST, 1]).max_right([0, 1], lambda _: True)
    assert caught.value.index == 1


@pytest.mark.parametrize(
    ("value", "factor", "times"),
    [(0.0, 2.0, 1100), (1e300, 1e-200, 2), (1e-300, -1e200, 3), (3.0, 0.5, 1100)],
)
def test_a_product_of_float_factors_may_leave_float64(value, factor, times):
    tree = hp.SegmentTree([value] * 1000, update="affine")
    tree.update([0] * times, 1000, (factor, 0))
    for _ in range(times):
        value *= factor
    assert tree[range(1000)] == pytest.approx(np.full(1000, value), rel=1e-12, abs=0)


def test_large_amounts_that_cancel_keep_the_quick_arithmetic():
    tree = hp.SegmentTree(np.arange(100))
    tree.add(0, 100, np.tile([2**45, -(2**45)], 50_000))
    assert tree.fold(0, 100) == 4950
    assert not tree._store._state.algebra.exact


def test_a_batch_stops_at_an_overflow_and_keeps_what_came_before():
    tree = hp.SegmentTree([0, 0], "max")
    with pytest.raises(hp.ValueOverflowError, match=r"add over \[0, 2\) at index 2") as caught:
        tree.add([0, 1, 0, 0], [1, 2, 2, 1], [HIGHEST, 5, 1, -7])
    assert (caught.value.index, list(tree)) == (2, [HIGHEST, 5])


def test_folding_nothing_gives_the_identity():
    assert [hp.SegmentTree([1], fold).fold(1, 1) for fold in FOLDS] == [0, HIGHEST, LOWEST]
    assert hp.SegmentTree([1.0], "min").fold(0, 0) == np.inf


@pytest.mark.parametrize(
    ("act", "error", "message"),
    [
        (lambda t: t.add([0, 2], [1, 1], 1), IndexError, r"\[2, 1\) at index 1"),
        (lambda t: t.fold(0, 4), hp.OutOfRangeError, "<= 3"),
        (lambda t: t.fold(-1, 2), ValueError, "0 <= l"),
        (lambda t: t[-1], IndexError, "-1"),
        (lambda t: t[np.array([True, False, True])], ValueError, "mask"),
        (lambda t: hp.SegmentTree([1, None], "min"), ValueError, "give it a number"),
        (lambda t: t[0:2], TypeError, "number"),
        (lambda t: t.add(0, 3, [1, 0.5]), TypeError, "dtype=float"),
        (lambda t: t.add(0, 3, 2**63), hp.ValueOverflowError, "outside int64"),
        (lambda t: t.set(0, 3, 1), hp.UnsupportedError, "update='add\\+set'"),
        (lambda t: t.update(0, 3, 1), hp.UnsupportedError, "hp.Action"),
        (lambda t: t.max_right(4, bool), hp.OutOfRangeError, "l = 4"),
        (lambda t: t.min_left(1, 5), TypeError, "function"),
        (lambda t: t.max_right(0, lambda x: x > 2), ValueError, "hold for the empty fold"),
        (lambda t: hp.SegmentTree(3), ValueError, "flat list"),
    ],
)
def test_bad_input_changes_nothing(act, error, message):
    tree = hp.SegmentTree([1, 2, 3], "max", update="add")
    with pytest.raises(error, match=message):
        act(tree)
    assert list(tree) == [1, 2, 3]


@pytest.mark.usefixtures("uncompiled")
def test_a_mixed_stream_equals_single_calls():
    rng = np.random.default_rng(0)
    streamed, stepped = (hp.SegmentTree(range(40), update="affine", mod=101) for _ in range(2))
    kinds, x, f = (
        rng.integers(1, 5, 200),
        rng.integers(999, size=200),
        rng.integers(9, size=(200, 2)),
    )
    starts, stops = np.sort(rng.integers(41, size=(2, 200)), axis=0)
    expected = []
    for kind, start, stop, amount, line in zip(kinds, starts, stops, x, f.tolist(), strict=True):
        method = getattr(stepped, hp.SegmentTree.Op(kind).name.lower())
        expected.append(method(start, stop, *([], [amount], [amount], [tuple(line)])[kind - 1]))
    answers = streamed.run(kinds, starts, stops, x, f)
    assert answers.tolist() == [answer for answer in expected if answer is not None]
    for bad in (([2, 5], 0, 1, 1), ([2, 1], 0, [1, 41], 1), ([2, 3], 0, 1, [1, None])):
        with pytest.raises(hp.HeavypathError, match="index 1"):
            streamed.run(*bad)
    assert list(streamed) == list(stepped)
    with pytest.raises(hp.UnsupportedError, match="UPDATE at index 0"):
        hp.SegmentTree([1]).run(4, 0, 1, f=1)
