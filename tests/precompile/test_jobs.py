"""The list of jobs covers everyday work. `conftest.py` checks that in every other test too."""

import gc
import pkgutil
from functools import partial
from importlib import import_module
from itertools import product

import numpy as np
import pytest

import heavypath as hp
from heavypath.algebra.built_in.folds import FOLDS
from heavypath.jit import Kernel, compile_listeners
from heavypath.precompile import tree_jobs
from heavypath.precompile.recording import LONG, requests_of

NAMES = list("abcdefg")
TREE = hp.Tree.from_parents([None, *"aabbcc"], labels=NAMES, lengths=np.arange(7) / 4)
MANY = NAMES * 15  # more than a few
ALWAYS_HOLD_A_USERS_CODE = (
    "algebra.custom.",
    "queries.dp.dp_handle.",
    "queries.dp.fixed_dp.",
    "queries.dp.rerooting.",
    "structures.streams.compiled_search.",
)


def values_for(fold, dtype):
    return [(dtype(1), dtype(2)) if fold == "affine" else dtype(3)] * len(NAMES)


def use(values, x, *, subtrees):
    """All the ways to ask, before and after each kind of change."""

    def ask():
        values.path("d", "g"), values.path(["d"], "g"), values.path(MANY, "g", default=0)
        values["d"], values.to_numpy(), values.run([hp.Op.PATH] * LONG, "d", "g")
        if subtrees:
            values.subtree("b"), values.subtree(MANY[:2] * 60, root="g", default=0)

    ask()
    for change in (partial(values.__setitem__, "d"), partial(values.set_path, "d", "g")):
        change(x)
        ask()
    if subtrees:
        values.set_subtree(MANY, x)
        ask()


def lacking(job, precompiled):
    needed = requests_of(job)
    assert needed
    return sorted(needed.keys() - precompiled)


@pytest.mark.parametrize("fold", [fold for fold in FOLDS if fold != "matmul"])
def test_values_under_every_fold(precompiled, fold):
    def job():
        is_ordered = fold in ("max_subarray", "affine")
        for dtype in (int,) if fold in ("xor", "and", "or", "gcd") else (int, float):
            first = values_for(fold, dtype)
            for on in ("vertices", "edges"):
                use(hp.TreeValues(TREE, first, fold, on=on), first[0], subtrees=not is_ordered)
                hp.from_root(TREE, first, fold, on=on, default=0)
            array = hp.SegmentTree(first, fold)
            for _ in range(2):
                array.fold(1, 5), array.fold([1] * 200, 5), array.run(1, [1], 5), array.to_numpy()
                array.set([0] * 200, 3, first[0])

    assert lacking(job, precompiled) == []


@pytest.mark.parametrize("fold", ["sum", "min", "max"])
def test_changing_forests(precompiled, fold):
    def job():
        for dtype, on, subtrees in product((int, float), ("vertices", "edges"), (False, True)):
            forest = hp.DynamicForest(TREE, dtype(1), fold, on=on, subtrees=subtrees, fill=0)
            forest.cut("a", "c")
            forest.add_vertex("h")
            forest.link(["c", "h"], "d")
            forest.connected(MANY, "a"), forest.lca("d", "g"), forest.to_tree()
            use(forest, dtype(2), subtrees=subtrees)

    assert lacking(job, precompiled) == []


@pytest.mark.parametrize("mod", [1, 10**9 + 7, 2**61 - 1])
def test_any_modulus(precompiled, mod):
    def job():
        for fold, update in (("sum", None), ("sum", "affine"), ("affine", None)):
            first = values_for(fold, int)
            use(hp.TreeValues(TREE, first, fold, update=update, mod=mod), first[0], subtrees=False)
            hp.from_root(TREE, first, fold, mod=mod)

    assert lacking(job, precompiled) == []


@pytest.mark.parametrize(
    ("shape", "fold", "options"),
    [
        ((1,), "sum", {}), ((12,), "max", {}), ((), ["sum", "max"], {}), ((4, 4), "matmul", {}),
        ((), "sum", {"update": "clip"}), ((), "min", {"engine": "persistent"}),
    ],
)  # fmt: skip
def test_richer_values_with_any_count_of_columns(precompiled, shape, fold, options):
    def job():
        first = np.ones((len(NAMES), *shape))
        values = hp.TreeValues(TREE, first, fold, **options)
        for x in (first, np.ones(len(NAMES))) if fold != "matmul" else ():
            values.run([hp.Op.ADD_PATH] * len(NAMES), "d", "g", x)
        use(values.copy(), values["a"], subtrees=fold != "matmul")

    assert lacking(job, precompiled) == []


def test_what_no_job_does_is_found_lacking(precompiled):
    job = partial(hp.DynamicForest, TREE, 1, "gcd")
    assert any(name.startswith("heavypath.queries.dynamic.") for name in lacking(job, precompiled))


def test_every_built_in_kernel_is_in_some_job(precompiled):
    for module in pkgutil.walk_packages(hp.__path__, "heavypath."):
        if not module.name.endswith("__main__"):
            import_module(module.name)
    kernels = (each for each in gc.get_objects() if type(each) is Kernel)
    names = {f"{kernel.__module__}.{kernel.__qualname__}" for kernel in kernels}
    ours = {name for name in names if name.startswith("heavypath.")}
    missed = ours - {name.partition("(")[0] for name in precompiled}
    assert len(ours) > 100
    assert [
        x for x in missed if not x[len("heavypath.") :].startswith(ALWAYS_HOLD_A_USERS_CODE)
    ] == []


def test_a_worker_does_not_announce_that_it_compiles():
    requests_of(tree_jobs.table)
    assert not compile_listeners
