"""Copies under engine="persistent": what they share, what is reclaimed, and what goes wrong."""

import gc
import random
import threading
import tracemalloc

import numpy as np
import pytest
from numba import njit

import heavypath as hp

pytestmark = pytest.mark.bounds


def persistent(values, *arguments, **options):
    return hp.SegmentTree(values, *arguments, engine="persistent", **options)


def test_versions_come_and_go_through_many_collections():
    rng, first = random.Random(0), np.arange(300)
    versions = [(persistent(first), first)]
    for _ in range(4000):
        values, model = rng.choice(versions)
        if rng.random() < 0.5:
            versions.append((values := values.copy(), model := model.copy()))
        (start, stop), x = sorted(rng.sample(range(301), 2)), rng.randrange(99)
        if rng.random() < 0.5:
            values.add(start, stop, x)
            model[start:stop] += x
        else:
            values.set(start, stop, x)
            model[start:stop] = x
        if len(versions) > 40:
            dropped, model = versions.pop(rng.randrange(len(versions)))
            assert dropped.to_numpy().tolist() == model.tolist()
    assert [x.fold(7, 290) for x, _ in versions] == [x[7:290].sum() for _, x in versions]


def test_dropped_copies_are_reclaimed():
    def peak_of(copies):
        gc.collect()
        tracemalloc.start()
        values = persistent(np.ones(20_000, int))
        for at in range(copies):
            values.copy().add(at, 20_000 - at // 2, 1)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert values.fold(0, 20_000) == 20_000
        return peak

    peak_of(2000)  # compiles
    assert peak_of(9000) < 2 * peak_of(1)


def test_threads_on_versions_of_one_family():
    first = persistent(np.zeros(99, int))
    copies = [first.copy() for _ in range(3)]

    def work(values, x):
        for _ in range(20):
            values.add([0] * 200, np.arange(200) % 99 + 1, x)

    threads = [threading.Thread(target=work, args=(x, at)) for at, x in enumerate(copies)]
    [thread.start() for thread in threads], [thread.join() for thread in threads]
    assert [values[0] for values in (first, *copies)] == [0, 0, 4000, 8000]


def test_a_handle_changes_its_own_version_while_the_arena_grows():
    @njit
    def work(values):
        for at in range(500):
            values.add(at, at + 1, at)
        return values.fold(0, 500)

    first = persistent(np.ones(500, int))
    with first.copy().compiled() as handle:
        assert work(handle) == 500 + sum(range(500))
    assert first.fold(0, 500) == 500


@pytest.mark.usefixtures("uncompiled")
def test_an_exception_in_a_users_function_changes_no_version():
    first = persistent([1, 2, 3, 4, 5], hp.Monoid(lambda x, y: x + y + 0 // (x + y - 99), 0))
    other = first.copy()
    other[0] = 6
    with pytest.raises(ZeroDivisionError):
        other[4] = 84
    assert (list(first), list(other), other.fold(0, 5)) == ([1, 2, 3, 4, 5], [6, 2, 3, 4, 5], 20)
