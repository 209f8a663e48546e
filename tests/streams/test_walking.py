"""Streams that walk a plain array. The limits are lowered, so that short streams do."""

import itertools
import random
import threading

import numpy as np
import pytest
from algebras import CASES
from models import SHAPE_QUESTIONS, Model, check_batch, check_excused, served_kinds
from naive import SHAPES, random_forest

import heavypath as hp
from heavypath import Op
from heavypath.jit.threads import map_ahead
from heavypath.structures import plain_array
from heavypath.structures.stores import long_streams
from heavypath.structures.streams.shards import cuts


@pytest.fixture
def at_once(monkeypatch):
    monkeypatch.setenv("HEAVYPATH_THREADS", "1")
    monkeypatch.setattr(cuts, "FEWEST_STEPS", 1)
    monkeypatch.setattr(cuts, "STEPS_A_VALUE", 0)
    monkeypatch.setattr(long_streams, "_BACK_OFF", 0)


@pytest.fixture
def always(at_once, monkeypatch):
    monkeypatch.setattr(plain_array, "SHORT", 10**6)
    monkeypatch.setattr(plain_array, "SHORTER", 10**6)


def walks(values):
    return values._store._state.structure is plain_array.PLAIN_ARRAY


def line(n):
    return hp.Tree.from_parents(np.arange(-1, n - 1))


def exercise(rng, forest, case, on, steps):
    """Return whether it walked. Single steps come between the streams."""
    model, walked = Model(rng, forest, case, on), False
    load, kinds = model.build("segment"), served_kinds("segment", case)
    for mixed in (kinds, rng.sample(kinds, 2), kinds + SHAPE_QUESTIONS):
        check_batch(model, [model.operation(mixed) for _ in range(steps)], load.run)
        walked |= walks(load)
    check_excused(model, load, kinds, None)
    model.check_values(load)
    return walked


@pytest.mark.usefixtures("uncompiled", "always")
@pytest.mark.parametrize("name", [n for n, case in CASES.items() if "dtype" not in case.options])
def test_every_algebra_uncompiled(name):
    rng = random.Random(name)
    for on in ("vertices", "edges"):
        assert exercise(rng, random_forest(rng, rng.randint(30, 60)), CASES[name], on, 12)


@pytest.mark.bounds
@pytest.mark.usefixtures("always")
@pytest.mark.parametrize("name", ["sum", "own hash, scaled"])
def test_compiled_on_every_shape(name):
    rng = random.Random(name)
    for size, shape in itertools.product([40, 600], SHAPES):
        forest = random_forest(rng, size, shape=shape)
        assert exercise(rng, forest, CASES[name], rng.choice(["vertices", "edges"]), 40)


@pytest.mark.bounds
def test_short_streams_pay_together_at_real_sizes(monkeypatch):
    rng, n, count = np.random.default_rng(0), 2**14, 210_000
    tree = hp.Tree.from_parents((np.arange(n) - 1) // 2)
    columns = np.array([rng.integers(1, 5, count), *rng.integers(0, n, (3, count))])
    monkeypatch.setenv("HEAVYPATH_THREADS", "8")
    expected = (load := hp.TreeValues(tree)).run(*columns).tolist(), load.path(1, n - 1)
    assert not walks(load)
    for threads in "128":
        monkeypatch.setenv("HEAVYPATH_THREADS", threads)
        load, answers, walked = hp.TreeValues(tree), [], []
        for part in np.split(columns, 3, axis=1):
            answers += load.run(*part).tolist()
            walked.append(walks(load))
        assert (answers, load.path(1, n - 1)) == expected
        assert (walked, walks(load)) == ([False, True, True], False)


@pytest.mark.usefixtures("at_once")
def test_long_ranges_that_the_sample_missed_end_the_walking(monkeypatch):
    monkeypatch.setattr(cuts, "_SAMPLE", 1)
    load, ends = hp.TreeValues(line(1000)), np.zeros(200, int)
    load.add_path(ends, ends, 1)
    assert walks(load)
    ends[1:] = 999
    answers = load.run([Op.ADD_PATH, Op.PATH] * 100, 0, ends, 1)
    assert (answers.tolist(), walks(load)) == ([201 + 1000 * i for i in range(100)], False)


@pytest.mark.usefixtures("at_once")
def test_an_array_walks_and_is_searched_afterwards():
    array, starts = hp.SegmentTree(np.zeros(100, int)), np.arange(200) % 98
    array.add(starts, starts + 3, 1)
    expected = [((starts <= at) & (at < starts + 3)).sum() for at in range(100)]
    assert (array.to_numpy().tolist(), walks(array)) == (expected, True)
    with array.compiled() as handle:
        handle.arm()
        assert handle.fold(0, 100) == 600
    assert not walks(array)


@pytest.mark.usefixtures("always")
def test_overflow_midway():
    load = hp.TreeValues(line(8), 0, "max")
    with pytest.raises(hp.ValueOverflowError) as caught:
        load.run([Op.ADD_PATH, Op.PATH] * 100, 0, 7, 2**57)
    assert (caught.value.index, walks(load)) == (126, True)
    assert caught.value.answers.tolist() == [i * 2**57 for i in range(1, 64)]
    assert load.to_numpy().tolist() == [63 * 2**57] * 8


def capped(f, total, count):
    """Walking meets every value at once, so it raises sooner than a segment tree does."""
    if count == 1 and total + f > 250:
        raise ValueError("too much")
    return total + f * count


def composed(f, g):
    if f and g:
        raise ValueError("a walk composes nothing")
    return f + g


@pytest.mark.usefixtures("uncompiled", "always")
def test_a_users_function_raises_at_its_own_step():
    load = hp.TreeValues(line(200), update=hp.Action(capped, composed, 0))
    load.update_path(np.zeros(100, int), 199, 1)
    with pytest.raises(ValueError, match="too much") as caught:
        load.update_path(np.zeros(200, int), 199, 1)
    assert caught.value.index == 150
    assert (load.to_numpy().tolist(), load.path(0, 199)) == ([250] * 200, 250 * 200)


@pytest.mark.parametrize("threads", "124")
def test_results_ahead_come_in_order_and_keep_their_rooms(monkeypatch, threads):
    monkeypatch.setenv("HEAVYPATH_THREADS", threads)
    before, cells = threading.active_count(), [[None] for _ in range(4)]

    def work_in(cell):
        def work(part):
            cell[0] = 1000 // (300 - part)
            return cell

        return work

    found = []
    with pytest.raises(ZeroDivisionError):
        found.extend(cell[0] for cell in map_ahead(list(map(work_in, cells)), range(400)))
    assert len(found) > 300 - len(cells)
    assert found == [1000 // (300 - part) for part in range(len(found))]
    assert threading.active_count() == before
