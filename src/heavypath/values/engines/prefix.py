"""The "prefix" engine, for frozen values: each vertex keeps the fold from the top of its chain.

All ranges of a path but the topmost start at the top of a heavy path, so each is one look-up. The
topmost, or a subtree, is one question to a sparse table.
"""

from typing import Any, NamedTuple

import numpy as np

from heavypath._arguments import Array
from heavypath.algebra.bundles import Algebra
from heavypath.jit import get, inline, kernel, load, prefetch, store
from heavypath.ranges import sparse_table
from heavypath.ranges.plan import LOOKAHEAD, Plan, Target
from heavypath.ranges.sparse_table import SparseTable, fold_range, prefetch_range
from heavypath.ranges.structure import Structure, over_ranges
from heavypath.values.engines.engine import Engine, Ground
from heavypath.values.operations import Region

_AHEAD = 8  # steps


class Prefixes(NamedTuple):
    from_head: Array
    table: SparseTable


def _build(algebra: Algebra, values: Array, ground: Ground) -> Prefixes:
    table = sparse_table.build(algebra, values)
    prefixes = Prefixes(np.empty_like(table.elements), table)
    _fill(algebra, prefixes, ground.layout.size)
    return prefixes


@kernel
def _fill(algebra: Algebra, prefixes: Prefixes, size: Array) -> None:
    total = algebra.identity
    for at in range(len(size)):
        total = algebra.combine(total, load(prefixes.table.elements, at))
        store(prefixes.from_head, at, total)
        total = algebra.identity if size[at] == 1 else total  # a heavy path ends at a leaf


@kernel
def _read_all(algebra: Algebra, prefixes: Prefixes, values: Array) -> None:
    for at in range(len(values)):
        store(values, at, algebra.lower(load(prefixes.table.elements, at)))


class _Question(NamedTuple):
    prefixes: Prefixes
    top: int  # the ranges that start after this one start at the top of a heavy path


@inline
def _fold_range(algebra: Algebra, question: _Question, first: int, last: int) -> Any:
    if first > question.top:
        return load(question.prefixes.from_head, last)
    return fold_range(algebra, question.prefixes.table, first, last)


@inline
def _fetch(question: _Question, ranges: Array, at: int) -> None:
    prefetch(question.prefixes.from_head, load(ranges, at + LOOKAHEAD)[1])


_RANGES = over_ranges(_fold_range, None, _fetch)


@inline
def _fold(algebra: Algebra, prefixes: Prefixes, target: Target) -> Any:
    top = len(prefixes.from_head)
    if target.region == Region.PATH and target.start < target.stop:
        top = load(target.ranges, target.stop - 1)[0]
    return _RANGES.fold(algebra, _Question(prefixes, top), target)


@inline
def _look_ahead(prefixes: Prefixes, plan: Plan, at: int) -> None:
    stop = get(plan.steps, min(at + _AHEAD, len(plan.steps) - 1), "stop")
    first, last = load(plan.ranges, max(stop - 1, 0))
    prefetch_range(prefixes.table, first, last)


PREFIX = Engine(
    "prefix",
    Structure(
        build=_build, read_all=_read_all, fold=_fold, frozen=True,
        looks_ahead=True, look_ahead=_look_ahead,
    ),
    updates=("frozen",),
)  # fmt: skip
