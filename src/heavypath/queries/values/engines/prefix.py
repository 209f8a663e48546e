"""The "prefix" engine, for frozen values: each vertex keeps the fold from the top of its chain.

All pieces of a path but the topmost start at the top of a heavy path, so one record gives a piece's
fold and the way up. The topmost piece, or a subtree, is one question to a sparse table.
"""

from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.bundles import Algebra
from heavypath.base.containers import Array
from heavypath.jit import get, inline, kernel, load_at, prefetch, store_at
from heavypath.queries.values.engines.engine import Engine, Topology
from heavypath.queries.values.operations import Region
from heavypath.structures import sparse_table
from heavypath.structures.sparse_table import SparseTable, fold_range, prefetch_range
from heavypath.structures.streams.plan import Plan, Target
from heavypath.structures.streams.structure import Structure, in_travel_order, over_ranges

_STAGE = 4  # steps from one stage of prefetching to the next


class Prefixes(NamedTuple):
    records: Array
    table: SparseTable
    skip_top: int


def _build(algebra: Algebra, values: Array, topology: Topology) -> Prefixes:
    fields = [("head", np.int32), ("above", np.int32), ("from_head", algebra.element_dtype)]
    records = np.empty(len(values), np.dtype(fields, align=True))
    prefixes = Prefixes(records, sparse_table.build(algebra, values), topology.skip_top)
    _fill(algebra, prefixes, topology.layout.chain)
    return prefixes


@kernel
def _fill(algebra: Algebra, prefixes: Prefixes, chain: Array) -> None:
    total = algebra.identity
    for at in range(len(chain)):
        (head, above), own = load_at(chain, at), load_at(prefixes.table.elements, at)
        total = own if at == head else algebra.combine(total, own)
        store_at(prefixes.records, at, (head, above, total))


@kernel
def _read_all(algebra: Algebra, prefixes: Prefixes, values: Array) -> None:
    for at in range(len(values)):
        store_at(values, at, algebra.lower(load_at(prefixes.table.elements, at)))


_IN_TABLE = over_ranges(fold_range)


@inline
def _climb(algebra: Algebra, records: Array, at: int, limit: int) -> tuple[int, Any]:
    """Climb to a heavy path that starts at or before `limit`; return where, and the fold below."""
    total = algebra.identity
    while True:
        head, above, from_head = load_at(records, at)
        if head <= limit:
            return at, total
        at, total = above, algebra.combine(from_head, total)


@inline
def _fold(algebra: Algebra, prefixes: Prefixes, target: Target) -> Any:
    if target.region != Region.PATH:
        return _IN_TABLE.fold(algebra, prefixes.table, target)
    earlier, later = min(target.u, target.v), max(target.u, target.v)
    later, outward = _climb(algebra, prefixes.records, later, earlier)
    earlier, inward = _climb(algebra, prefixes.records, earlier, later)
    first, last = min(earlier, later) + prefixes.skip_top, max(earlier, later)
    top = fold_range(algebra, prefixes.table, first, last) if first <= last else algebra.identity
    if algebra.reverses and earlier > later:
        return in_travel_order(algebra, target, algebra.combine(top, inward), outward)
    return in_travel_order(algebra, target, inward, algebra.combine(top, outward))


@inline
def _end(prefixes: Prefixes, at: int, climbs: int) -> int:
    for _ in range(climbs):
        above = get(prefixes.records, at, "above")
        at = at if above < 0 else above
    return at


@inline
def _look_ahead(_algebra: Algebra, prefixes: Prefixes, plan: Plan, at: int) -> None:
    """The nearer a step is, the higher its records that are fetched. Those above stay in cache."""
    for climbs in range(3):
        coming = min(at + (3 - climbs) * _STAGE, len(plan.steps) - 1)
        u = _end(prefixes, get(plan.steps, coming, "u"), climbs)
        v = _end(prefixes, get(plan.steps, coming, "v"), climbs)
        prefetch(prefixes.records, u)
        prefetch(prefixes.records, v)
    prefetch_range(prefixes.table, min(u, v), max(u, v))


ENGINE = Engine(
    "prefix",
    Structure(
        build=_build, read_all=_read_all, fold=_fold, frozen=True,
        looks_ahead=True, look_ahead=_look_ahead,
    ),
    updates=("frozen",),
    splits_paths=False,
)  # fmt: skip
