"""Calls that do so little that their fixed cost is all there is."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import starmap
from timeit import timeit
from typing import Any

import numpy as np
from numba import njit

import heavypath as hp
from benchmarks.harness import Array, Setup
from benchmarks.report import Comparison, Figure, Result, duration

VERTICES, CALLS = 50_000, 500


def _each(work: Callable[[], object]) -> Callable[[], float]:
    timeit(work, number=CALLS)  # until it is compiled
    return lambda: timeit(work, number=CALLS) / CALLS


def _batch(setup: Setup, work: str, method: Callable[..., Any], *columns: list[int]) -> Comparison:
    rows = list(zip(*columns, strict=True))
    loop, batch = _each(lambda: list(starmap(method, rows))), _each(partial(method, *columns))
    return Comparison(work, "a loop of scalar calls", *setup.race(loop=loop, batch=batch).values())


def _add_all(forest: Any, parents: Any) -> None:
    for v in range(1, len(parents)):
        forest.add_vertex(v, 1)


def _link_all(forest: Any, parents: Any) -> None:
    for v in range(1, len(parents)):
        forest.link(v, parents[v])


def _growth(setup: Setup, parents: Array, *, by_handle: bool) -> Comparison:
    steps = [njit(x) if by_handle else x for x in (_add_all, _link_all)]

    def grow(forest: Any) -> Iterator[float]:
        for step in steps:
            given, began = parents if by_handle else parents.tolist(), time.perf_counter()
            step(forest, given)
            yield (time.perf_counter() - began) / len(parents)

    def round_of_both() -> list[float]:
        if not by_handle:
            return list(grow(hp.DynamicForest(1)))
        with hp.DynamicForest(1).compiled() as handle:
            return list(grow(handle))

    add, link = np.median([round_of_both() for _ in range(setup.rounds + 1)][1:], axis=0)
    return Comparison("`add_vertex` with a value" + ", by handle" * by_handle, "`link`", link, add)


def results(setup: Setup) -> Iterator[Result]:
    rng = np.random.default_rng(0)
    parents = np.concatenate(([-1], rng.integers(np.arange(1, 4 * VERTICES))))
    tree = hp.Tree.from_parents(parents[:VERTICES], lengths=rng.random(VERTICES))
    load, (us, vs) = hp.TreeValues(tree, 1, "max"), rng.integers(VERTICES, size=(2, 11)).tolist()
    yield _batch(setup, "a batch of 11 paths", load.path, us, vs)
    yield _batch(setup, "a batch of 11 values", load.__getitem__, us)
    yield from (_growth(setup, parents, by_handle=by_handle) for by_handle in (False, True))

    small, part = hp.Tree.from_parents(parents[:130]), tree.induced(us[:10])
    longest = hp.Monoid(lambda x, y: max(x, y), 0.0, commutative=True)
    calls: dict[str, Callable[[], object]] = {
        "`rollup` on 130 vertices": partial(hp.rollup, small, rng.random(130)),
        "`from_root` on 130 vertices": partial(hp.from_root, small, rng.random(130)),
        f"`induced` of 10 vertices out of {VERTICES:,}": partial(tree.induced, us[:10]),
        "`subtree_dp` on the result": partial(hp.subtree_dp, part, longest, lambda x, w: x + w),
    }
    for work, call in calls.items():
        yield Figure(work, duration(setup.race(call=_each(call))["call"]))
