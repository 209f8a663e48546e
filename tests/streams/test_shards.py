"""Long streams in shards. The limits are lowered, so that the ranges of tiny trees are cut."""

import itertools
import random
import signal
import threading

import numpy as np
import pytest
from algebras import CASES
from models import SHAPE_QUESTIONS, Model, check_batch, check_excused, served_kinds
from naive import SHAPES, random_forest

import heavypath as hp
from heavypath import Op
from heavypath.jit import relay
from heavypath.structures.stores import long_streams
from heavypath.structures.streams.shards import cuts, sharded_run

COUNTS = 1, 2, 3, 8


@pytest.fixture
def finished(monkeypatch):
    """For each relay, its count of shards if it went well, and else 0."""
    monkeypatch.setattr(cuts, "FEWEST_STEPS", 1)
    monkeypatch.setattr(cuts, "STEPS_A_VALUE", 0)
    monkeypatch.setattr(cuts, "LEAST_GAIN", 0)
    monkeypatch.setattr(sharded_run, "STEPS_A_SHARD", 3)
    return watched(monkeypatch)


def watched(monkeypatch):
    monkeypatch.setattr(long_streams, "MOST_THREADS", 0)  # short ranges would be walked
    outcomes = []

    class Watched(relay.Relay):
        def run(self):
            outcomes.append(self._lanes * super().run())
            return outcomes[-1] > 0

    monkeypatch.setattr(long_streams, "Relay", Watched)
    return outcomes


def exercise(rng, forest, case, on, steps):
    model = Model(rng, forest, case, on)
    load, kinds = model.build("segment"), served_kinds("segment", case)
    for mixed in (kinds, rng.sample(kinds, 2), kinds + SHAPE_QUESTIONS):
        check_batch(model, [model.operation(mixed) for _ in range(steps)], load.run)
    check_excused(model, load, kinds, None)
    model.check_values(load)


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("name", [n for n, case in CASES.items() if "dtype" not in case.options])
def test_every_algebra_uncompiled(monkeypatch, finished, name):
    rng = random.Random(name)
    for shards, on in zip(COUNTS, itertools.cycle(rng.sample(["vertices", "edges"], 2))):
        monkeypatch.setenv("HEAVYPATH_THREADS", str(shards))
        exercise(rng, random_forest(rng, rng.randint(30, 60)), CASES[name], on, 8)
    assert max(finished) > 1


@pytest.mark.bounds
@pytest.mark.parametrize("name", ["sum", "own hash, scaled"])
def test_compiled_on_every_shape(monkeypatch, finished, name):
    rng = random.Random(name)
    for shards, shape in itertools.product(COUNTS, SHAPES):
        monkeypatch.setenv("HEAVYPATH_THREADS", str(shards))
        forest = random_forest(rng, rng.choice([2, 40, 600]), shape=shape)
        exercise(rng, forest, CASES[name], rng.choice(["vertices", "edges"]), 40)
    assert set(finished) >= set(COUNTS)
    assert 0 not in finished


def line(n):
    return hp.Tree.from_parents(np.arange(-1, n - 1))


@pytest.mark.bounds
def test_real_sizes_with_sets_in_the_middle(monkeypatch):
    """Its paths have more ranges than are dealt at once, and its work moves between shards."""
    finished, rng, n, count = watched(monkeypatch), np.random.default_rng(0), 2**14, 450_000
    tree = hp.Tree.from_parents((np.arange(n) - 1) // 2)
    kinds, (u, v), x = rng.integers(1, 5, count), rng.integers(0, n, (2, count)), np.arange(count)
    kinds[150_000:300_000:7], kinds[:50_000], u[-50_000:] = Op.SET_PATH, Op.GET, n - 1
    results = []
    for threads in COUNTS:
        monkeypatch.setenv("HEAVYPATH_THREADS", str(threads))
        load = hp.TreeValues(tree)
        results.append((load.run(kinds, u, v, x).tolist(), load.to_numpy().tolist()))
    assert results == [results[0]] * len(COUNTS)
    assert finished == [2] * 3 + [3] * 3 + [8] * 3


def test_an_array_in_shards(monkeypatch, finished):
    monkeypatch.setenv("HEAVYPATH_THREADS", "3")
    rng, kinds = np.random.default_rng(0), hp.SegmentTree.Op
    array, model, expected = hp.SegmentTree(np.arange(99)), np.arange(99), []
    ends = np.sort(rng.integers(0, 100, (2, 300)), axis=0)
    columns = rng.choice([kinds.FOLD, kinds.ADD, kinds.SET], 300), *ends, rng.integers(-9, 9, 300)
    for kind, start, stop, x in zip(*columns, strict=True):
        if kind == kinds.FOLD:
            expected.append(model[start:stop].sum())
        else:
            model[start:stop] = x + model[start:stop] * (kind == kinds.ADD)
    assert (array.run(*columns).tolist(), array.to_numpy().tolist()) == (expected, model.tolist())
    assert 3 in finished


@pytest.mark.parametrize("shards", COUNTS)
def test_overflow_midway(monkeypatch, finished, shards):
    monkeypatch.setenv("HEAVYPATH_THREADS", str(shards))
    load, ends = hp.TreeValues(line(64)), np.arange(1000) % 64
    with pytest.raises(hp.ValueOverflowError) as caught:
        load.run([Op.ADD_PATH, Op.PATH] * 500, 0, np.where(ends % 2, ends, 63), 2**49)
    answers = [(i // 2 + 1) * (i % 64 + 1) * 2**49 for i in range(1, 1000, 2)]
    answers = list(itertools.takewhile(lambda total: total < 2**63, answers))
    assert (caught.value.index, caught.value.answers.tolist()) == (2 * len(answers) + 1, answers)
    assert (set(load.to_numpy().tolist()), finished) == ({(len(answers) + 1) * 2**49}, [0])


@pytest.mark.parametrize("shards", COUNTS)
def test_a_shard_measures_its_values_afresh(monkeypatch, finished, shards):
    """The amounts add up to far more than int64 holds, but they cancel."""
    monkeypatch.setenv("HEAVYPATH_THREADS", str(shards))
    load, ends = hp.TreeValues(line(64)), np.arange(1500).repeat(2) % 64
    load.add_path(ends, 63 - ends, np.tile([2**46, -(2**46)], 1500) + 1)
    low, high = np.minimum(ends, 63 - ends), np.maximum(ends, 63 - ends)
    assert load.to_numpy().tolist() == [((low <= v) & (v <= high)).sum() for v in range(64)]
    assert finished == [shards]


def shifted(f, total, count):
    if f == -1:
        raise ValueError("not that one")
    return total + f * count


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("shards", COUNTS)
def test_a_users_function_raises_at_its_own_step(monkeypatch, finished, shards):
    monkeypatch.setenv("HEAVYPATH_THREADS", str(shards))
    load = hp.TreeValues(line(40), update=hp.Action(shifted, lambda f, g: f + g, 0))
    ends = np.arange(100) % 40
    load.update_path(39 - ends, ends, 1)
    with pytest.raises(ValueError, match="not that one") as caught:
        load.update_path(39 - ends, ends, [1] * 70 + [-1] * 30)
    assert (caught.value.index, finished) == (70, [shards, 0])
    covers = abs(np.arange(40) - 19.5) <= abs(ends - 19.5)[:, None]
    assert load.to_numpy().tolist() == (covers.sum(0) + covers[:70].sum(0)).tolist()


@pytest.mark.parametrize("presses", [1, 2])
@pytest.mark.parametrize("shards", COUNTS)
def test_ctrl_c(monkeypatch, finished, shards, presses):
    """A lane sends the signal, and goes on only once it has been heard."""
    monkeypatch.setenv("HEAVYPATH_THREADS", str(shards))
    heard, calls = threading.Semaphore(0), itertools.count()
    apply, stop = sharded_run.ShardedRun.apply, relay.Relay._stop

    def interrupting(self, shard, dealt):
        for _ in range(presses * (next(calls) == 40)):
            while not heard.acquire(timeout=0.05):
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
                if heard.acquire(timeout=5):
                    break
        apply(self, shard, dealt)

    monkeypatch.setattr(sharded_run.ShardedRun, "apply", interrupting)
    monkeypatch.setattr(relay.Relay, "_stop", lambda *x, **y: (stop(*x, **y), heard.release()))
    load, ends = hp.TreeValues(line(64)), np.arange(20_000) * 7 % 64
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            load.run([Op.ADD_PATH, Op.GET] * 10_000, 0, ends, 1)
    finally:
        signal.signal(signal.SIGINT, before)
    done = caught.value.index
    assert (0 < done < 20_000) if presses == 1 else done == 0
    assert caught.value.answers.tolist() == list(range(1, done // 2 + 1))
    assert load.to_numpy().tolist() == [(ends[:done:2] >= v).sum() for v in range(64)]


def test_short_batches_start_no_thread(monkeypatch):
    monkeypatch.setenv("HEAVYPATH_THREADS", "8")
    monkeypatch.delattr(threading.Thread, "start")
    assert hp.TreeValues(line(99), 1).path(np.arange(60_000) % 99, 0)[-1] == 59_999 % 99 + 1


def test_a_long_stream_without_sets_drops_their_tags(monkeypatch):
    monkeypatch.setenv("HEAVYPATH_THREADS", "1")
    load = hp.TreeValues(line(99))
    load.set_path(0, 50, 7)
    load.add_path(40, 60, np.ones(200_000, np.int64))
    assert not load._store.parts()[1].sets
    load.set_path(0, 45, 1)
    assert load.path(0, 98) == 46 + 5 * 7 + 15 * 200_000
