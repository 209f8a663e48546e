import textwrap
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import heavypath as hp
from heavypath.structures.streams import store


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


def test_fork_while_another_thread_holds_one_structure_and_wants_another(python):
    script = """
        import faulthandler, os, threading, time, heavypath as hp
        faulthandler.dump_traceback_later(120, exit=True)
        both = [hp.TreeValues(hp.Tree.from_parents([None, 0]), 1) for _ in range(2)]

        def work(held, other):
            with held.compiled():
                inside.set()
                time.sleep(0.2)
                other[0] = 5

        for order in (both, both[::-1]):
            inside = threading.Event()
            threading.Thread(target=work, args=order).start()
            inside.wait()
            if (child := os.fork()) == 0:
                os._exit(order[1][0])
            print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
    """
    assert python("-c", textwrap.dedent(script)).split() == ["5", "5"]


def test_fork_while_another_thread_computes_a_cached_property(python):
    script = """
        import os, signal, threading, heavypath as hp
        from heavypath.shape.shape import Shape
        inside, forked, usual = threading.Event(), threading.Event(), Shape.depths.func
        Shape.depths.func = lambda shape: (inside.set(), forked.wait(), usual(shape))[-1]
        threading.Thread(target=hp.Tree.from_parents([None, 0]).depth, args=([0, 1],)).start()
        inside.wait()
        child = os.fork()
        forked.set()
        if child == 0:
            signal.alarm(120)
            os._exit(int(hp.Tree.from_parents([None, 0, 1]).depth([2])[0]))
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
    """
    assert python("-c", textwrap.dedent(script)).split() == ["2"]


def test_one_thread_compiles_with_a_handle_while_another_loads_kernels(python, tmp_path):
    script = """
        import faulthandler, threading, numba, numpy as np, heavypath as hp
        faulthandler.dump_traceback_later(120, exit=True)
        tree = hp.Tree.from_parents(np.arange(-1, 9999))
        handle = tree.compiled()
        meet = numba.njit(lambda: handle.lca(3, 5))
        (thread := threading.Thread(target=lambda: print(meet()))).start()
        load = hp.TreeValues(tree, 1, "or")
        thread.join()
        print(load.path(0, 9))
    """
    printed = python("-c", textwrap.dedent(script), HEAVYPATH_CACHE_DIR=tmp_path)
    assert printed.split() == ["3", "1"]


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
