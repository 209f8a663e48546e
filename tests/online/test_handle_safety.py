"""Whatever is done with a handle, it raises our errors, loses nothing and cannot crash."""

import gc
import pickle
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
from handles import count_visits, jitted

import heavypath as hp
from heavypath.structures.stores import lending

FOREST = hp.Tree.from_parents([None, "a", "b", None], labels=list("abcd"))
path, add_path = jitted("path", 2), jitted("add_path", 3)


def values():
    return hp.TreeValues(FOREST, [1, 2, 4, 8])


@pytest.mark.parametrize("function", [add_path, add_path.py_func])
@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ((0, 4, 1), hp.UnknownVertexError, "4"),
        ((-1, 0, 1), hp.UnknownVertexError, "-1"),
        ((0, 2**32, 1), hp.UnknownVertexError, "4294967296"),
        ((0, 3, 1), hp.DisconnectedError, "0 and 3 are in different trees"),
        ((0, 2, 2**63 - 3), hp.ValueOverflowError, r"add_path\(0, 2\)"),
        ((np.uint64(0), 2, np.uint64(2**63)), hp.ValueOverflowError, "outside int64"),
        ((0, 2, 0.5), hp.InvalidValueError, "not an integer"),
        ((0, 2, np.nan), hp.InvalidValueError, "NaN"),
    ],
)
def test_a_refusal_is_the_owners_and_changes_nothing(function, arguments, error, words):
    with (owner := values()).compiled() as handle:
        with pytest.raises(error, match=words) as caught:
            function(handle, *arguments)
        assert caught.type is error
        function(handle, 0, 1, 2.0)
    assert owner.to_numpy().tolist() == [3, 4, 4, 8]


def test_compiled_code_may_catch_a_refusal_and_pass_on_optional_answers(monkeypatch):
    @numba.njit
    def work(shape, load):
        refused = 0
        for v in range(6):
            try:
                load.add_path(v=v, u=np.int32(0), x=True)
            except Exception:
                refused += 1
        above = shape.parent(2, default=None)
        return refused, load[above] if above is not None else 0, len(load), shape

    visits = count_visits(monkeypatch)
    with values().compiled() as handle:
        assert work(FOREST.compiled(), handle) == (3, 4, 4, FOREST.compiled())
    assert visits == ["add_path"] * 3


def test_what_compiled_code_cannot_take_or_give():
    with hp.TreeValues(FOREST, [2**53, 1, 0, 0]).compiled() as handle:
        for several in np.arange(2), slice(1, 2):
            with pytest.raises(numba.TypingError, match="must be one value"):
                path(handle, several, 0)
        with pytest.raises(numba.TypingError, match="write default="):
            jitted("path", 3)(handle, 0, 1, 5)
        with pytest.raises(hp.UnknownVertexError, match="a handle takes indices"):
            handle.path("a", "b")
        or_nan = numba.njit(lambda load, u, v: load.path(u, v, default=np.nan))
        assert or_nan(handle, 0, 0) == 2**53
        with pytest.raises(hp.ValueOverflowError, match="would round"):
            or_nan(handle, 0, 1)
        with pytest.raises(hp.InvalidValueError, match="NaN"):
            jitted("search_path", 4)(handle, 0, 1, numba.njit(lambda total, x: total > x), np.nan)


def test_ctrl_c_gets_past_a_compiled_except(monkeypatch):
    @numba.njit
    def persist(load):
        for _ in range(3):
            try:  # noqa: SIM105
                load.add_path(0, 9, 1)
            except Exception:
                pass

    with values().compiled() as handle:
        persist(handle)
        with monkeypatch.context() as patch:
            patch.setattr(hp.TreeValues, "add_path", lambda *_: signal.raise_signal(signal.SIGINT))
            for work in (lambda: persist(handle), lambda: add_path(handle, 0, 9, 1)):
                with pytest.raises(KeyboardInterrupt):  # noqa: PT012
                    work()
                    time.sleep(0)
        assert path(handle, 0, 2) == 7


def test_the_owner_is_locked_and_then_the_handle():
    owner = values()
    with pytest.raises(hp.UnsupportedError, match="not open"):
        path(owner.compiled(), 0, 1)
    with pytest.raises(ZeroDivisionError), owner.compiled() as handle:  # noqa: PT012
        add_path(handle, 0, 0, 10)
        for use in (owner.to_numpy, lambda: owner["a"], owner.compiled().__enter__):
            with pytest.raises(hp.UnsupportedError, match="locked"):
                use()
        with pytest.raises(hp.UnsupportedError, match="pickled"):
            pickle.dumps(handle)
        raise ZeroDivisionError
    assert owner["a"] == 11
    for use in (path, path.py_func):
        with pytest.raises(hp.UnsupportedError, match="not open"):
            use(handle, 0, 1)
    with pytest.raises(hp.UnsupportedError, match="dtype=object"):
        hp.SegmentTree([1], dtype=object).compiled()


def test_a_copy_inside_compiled_code_does_not_outlive_the_with():
    with values().compiled() as handle:
        stale = numba.njit(lambda: handle.path(0, 2))
        assert stale() == 7
    gc.collect()
    with values().compiled() as other:  # which takes over its block
        assert path(other, 0, 1) == 3
        with pytest.raises(hp.UnsupportedError, match="not open"):
            stale()


def test_a_handle_keeps_its_tree_and_long_distances_stay_exact():
    shape = hp.Tree.from_parents([None, 0, 1, 2], lengths=[0, 2**62, 2**62 - 1, 1]).compiled()
    gc.collect()
    assert jitted("distance", 2)(shape, 0, 2) == 2**63 - 1
    with pytest.raises(hp.ValueOverflowError):
        jitted("distance", 2)(shape, 0, 3)
    for out in np.zeros((0, 3), np.int64), np.zeros((9, 2), np.int64), np.zeros((9, 3)):
        with pytest.raises(hp.InvalidValueError, match="out must be"):
            jitted("segments", 3)(shape, 0, 3, out)


def test_threads_share_a_handle_and_wait_for_its_owner():
    @numba.njit(nogil=True)
    def count(load):
        for _ in range(3000):
            load.add_path(0, 2, 1)

    owner, asking = values(), threading.Event()
    with ThreadPoolExecutor(4) as pool:
        with owner.compiled() as handle:
            later = pool.submit(lambda: asking.set() or owner["c"])
            asking.wait()
            list(pool.map(count, [handle] * 3))
            assert not later.done()
        assert later.result() == 9004


def test_a_users_function_that_raises_undoes_only_its_own_step(monkeypatch):
    def add(f, total, count):
        if total + f * count == 13:
            raise ValueError("unlucky")
        return total + f * count

    monkeypatch.setattr(lending, "_JOURNAL", 4)
    rng, model = np.random.default_rng(0), np.zeros(20, np.int64)
    owner = hp.SegmentTree(model, update=hp.Action(add, lambda f, g: f + g, 0, commutative=True))
    with owner.compiled() as handle:
        for start, stop in np.sort(rng.integers(0, 20, (400, 2))).tolist():
            jitted("update", 3)(handle, start, stop, 100)
            model[start:stop] += 100
            jitted("__setitem__", 2)(handle, 19, 0)
            if rng.random() < 0.2:
                with pytest.raises(ValueError, match="unlucky"):
                    jitted("update", 3)(handle, 15, 20, 13)
    assert owner.to_numpy().tolist() == model.tolist()


def test_a_forest_grows_through_its_handle():
    @numba.njit
    def grow(forest):
        for label in range(100, 140):
            forest.add_vertex(label, label)
            forest.link(len(forest) - 1, len(forest) - 2)

    owner = hp.DynamicForest(["a"])
    with owner.compiled() as handle:
        grow(handle)
        with pytest.raises(hp.NotATreeError, match="taken"):
            handle.add_vertex("a")
        with pytest.raises(hp.UnsupportedError, match="locked"):
            owner.add_vertex("b")
    owner.add_vertex("b", 1)
    assert (owner.path("a", 139), owner.parent(100), len(owner)) == (sum(range(100, 140)), "a", 42)


CACHED = """
import numba, heavypath as hp

@numba.njit(cache=True, nogil=True)
def total(shape, load):
    load.set_path(0, 1, 5)
    return load.path(0, shape.lca(2, 2))

tree = hp.Tree.from_parents([None, 0, 1])
with hp.TreeValues(tree, [1, 2, 4]).compiled() as load:
    print(total(tree.compiled(), load), len(getattr(getattr(total, "stats", 0), "cache_hits", ())))
"""


def test_a_users_function_is_cached_and_also_runs_uncompiled(python, tmp_path):
    (script := tmp_path / "script.py").write_text(CACHED)
    assert [python("-W", "error", script) for _ in range(2)] == ["14 0\n", "14 1\n"]
    assert python(script, NUMBA_DISABLE_JIT=1) == "14 0\n"


INTERRUPTED = """
import signal, numba, heavypath as hp
from numba.core.registry import cpu_target

def interrupted(refresh=cpu_target.typing_context.refresh):
    del cpu_target.typing_context.refresh
    signal.raise_signal(signal.SIGINT)
    print("put off")
    refresh()

signal.signal(signal.SIGINT, signal.default_int_handler)
values = hp.TreeValues(hp.Tree.from_parents([-1, 0]), 1)
cpu_target.typing_context.refresh = interrupted
try:
    with values.compiled():
        print("lost")
except KeyboardInterrupt:
    print(values.path(0, 1))
"""


def test_ctrl_c_waits_while_numba_learns_of_a_handle(python):
    assert python("-c", INTERRUPTED) == "put off\n2\n"


@numba.njit
def add_leaves(forest, labels, values):
    for at, label in enumerate(labels):
        if values[at] < 0:
            forest.add_vertex(label)
        else:
            forest.add_vertex(label, values[at])
        forest.link(len(forest) - 1, at // 2)


@pytest.mark.parametrize("fold", ["sum", hp.Monoid(lambda x, y: x + y, 0)])
@pytest.mark.parametrize(
    ("first", "later"),
    [
        ([0], range(1, 20_000)),
        ([0], [*range(1, 50), *range(60, 200, 3), 55, 50, 2**63 - 2, 2**63 - 1, -7]),
        ([500], [*range(490, 500), *range(501, 600)]),
        (["a"], range(-9, 99)),
        ([3.0 + 0j], range(4, 40)),
    ],
)
def test_vertices_that_compiled_code_adds_are_the_owners_at_once(fold, first, later):
    owner, values = hp.DynamicForest(first, 0, fold, fill=3), np.arange(len(later)) % 7 - 1
    with owner.compiled() as handle:
        add_leaves(handle, np.array(later), values)
        assert (len(owner), later[-1] in owner) == (1 + len(later), True)
        for taken in (later[0], later[len(later) // 2], later[-1], max(later)):
            with pytest.raises(hp.NotATreeError, match="taken"):
                add_leaves(handle, np.array([taken]), values)
    assert owner.labels.tolist() == [*first, *later]
    assert owner.to_numpy().tolist() == [0, *np.where(values < 0, 3, values)]
    assert owner.parent(list(later)).tolist() == owner.labels[np.arange(len(later)) // 2].tolist()


def test_compiled_code_cannot_add_a_vertex_without_a_value_that_it_needs():
    owner = hp.DynamicForest(1, 5, "max")
    with owner.compiled() as handle, pytest.raises(hp.InvalidValueError, match="missing"):
        add_leaves(handle, np.arange(1, 5), np.array([1, 2, 3, -1]))
    assert owner.to_numpy().tolist() == [5, 1, 2, 3]
