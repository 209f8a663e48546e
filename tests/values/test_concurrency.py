import textwrap
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import heavypath as hp
from heavypath.streams import store


def line(n):
    return hp.Tree.from_parents(np.arange(-1, n - 1))


@pytest.mark.parametrize("threads", ["1", "2"])
def test_a_stream_of_many_blocks(monkeypatch, threads):
    monkeypatch.setenv("HEAVYPATH_THREADS", threads)
    rng, n, count = np.random.default_rng(0), 200, 150_001
    kinds, (u, v), x = (
        rng.integers(1, 3, count),
        rng.integers(0, n, (2, count)),
        rng.integers(-9, 9, count),
    )
    model, expected = np.zeros(n, np.int64), []
    for kind, lo, hi, amount in zip(kinds, np.minimum(u, v), np.maximum(u, v) + 1, x, strict=True):
        if kind == hp.Op.ADD_PATH:
            model[lo:hi] += amount
        else:
            expected.append(model[lo:hi].sum())
    assert hp.TreeValues(line(n)).run(kinds, u, v, x).tolist() == expected


def test_frozen_questions_on_many_threads_stop_at_the_first_error(monkeypatch):
    monkeypatch.setenv("HEAVYPATH_THREADS", "3")
    load = hp.TreeValues(line(200), np.arange(200.0), "argmin", update="frozen", on="edges")
    u = np.random.default_rng(0).integers(1, 100, 400_000)
    assert (load.engine, load.path(u, 150).tolist()) == ("prefix", (u + 1).tolist())
    u[[200_000, 390_000]] = 150
    with pytest.raises(hp.NoSuchVertexError, match="at index 200000") as caught:
        load.path(u, 150)
    assert (caught.value.index, caught.value.answers.tolist()) == (
        200_000,
        (u + 1)[:200_000].tolist(),
    )


def test_threads_see_only_whole_calls():
    n = 5000
    load = hp.TreeValues(line(n))

    def work(_):
        for _ in range(100):
            load.add_path([0, 2500] * 200, [2499, n - 1] * 200, 1)
            load.add_subtree(0, 1)
            assert load.path(0, n - 1) % n == 0

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    assert set(load.to_numpy().tolist()) == {400 * 201}


def test_an_interrupt_says_how_far_the_batch_got(monkeypatch):
    load, perform_all, calls = hp.TreeValues(line(3)), store.perform_all, []

    def interrupted_on_return(*arguments):
        calls.append(perform_all(*arguments))
        if len(calls) == 2:
            raise KeyboardInterrupt
        return calls[-1]

    monkeypatch.setattr(store, "perform_all", interrupted_on_return)
    with pytest.raises(KeyboardInterrupt) as caught:
        load.add_path(0, 2, np.ones(10**6, np.int64))
    assert 0 < caught.value.index == load[1] < 10**6


def test_fork_while_another_thread_is_updating(python):
    script = """
        import os, threading, numpy as np, heavypath as hp
        load = hp.TreeValues(hp.Tree.from_parents(np.arange(-1, 999)))
        ones, stop = np.ones(200_000, np.int64), threading.Event()
        load.add_path(0, 999, ones), load[0]

        def churn():
            while not stop.wait(0.001):
                load.add_path(0, 999, ones)

        threading.Thread(target=churn).start()
        for _ in range(5):
            if (child := os.fork()) == 0:
                load.add_path(0, 999, ones)
                os._exit(load[500] % len(ones) != 0)
            print(os.waitpid(child, 0)[1], end=" ")
        stop.set()
    """
    assert python("-c", textwrap.dedent(script)).split() == ["0"] * 5


@pytest.mark.parametrize(
    "start", ["threading.Thread(target=late).start()", "atexit.register(work)"]
)
def test_batches_after_the_main_thread_has_ended(python, start):
    script = f"""
        import atexit, threading, numpy as np

        def work():
            import heavypath as hp
            tree, u = hp.Tree.from_parents(np.arange(-1, 99)), np.arange(300_000) % 100
            print(tree.lca(u, 50).sum(), hp.TreeValues(tree, 1).path(u, 0).sum())

        def late():
            threading.main_thread().join()
            work()

        {start}
    """
    assert python("-c", textwrap.dedent(script), HEAVYPATH_THREADS=2) == "11175000 15150000\n"


def test_batches_where_no_thread_can_be_started(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setenv("HEAVYPATH_THREADS", "2")
    monkeypatch.setattr(threading.Thread, "start", refuse)
    tree, u = line(100), np.arange(300_000) % 100
    assert (tree.lca(u, 50).sum(), hp.TreeValues(tree, 1).path(u, 0).sum()) == (11175000, 15150000)
