import pickle
import random

import numpy as np
import pytest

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
        (lambda t: hp.SegmentTree(3), ValueError, "flat list"),
    ],
)
def test_bad_input_changes_nothing(act, error, message):
    tree = hp.SegmentTree([1, 2, 3], "max", update="add")
    with pytest.raises(error, match=message):
        act(tree)
    assert list(tree) == [1, 2, 3]
