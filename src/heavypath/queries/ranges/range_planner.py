"""From operations on an array to a plan. An operation is (verb, start, stop)."""

from collections.abc import Generator
from typing import Any

import numpy as np

from heavypath.algebra.bundles import Algebra
from heavypath.base.containers import Array
from heavypath.jit import Static, inline, kernel, store_at
from heavypath.jit.threads import blocks
from heavypath.structures.streams.compiled_search import NOT_FOUND, UNSURE, if_sure, stops
from heavypath.structures.streams.perform import Storage, perform
from heavypath.structures.streams.plan import (
    ADD,
    FOLD,
    UPDATE,
    VERBS,
    Drafter,
    Plan,
    Stream,
    Target,
    empty_plan,
)
from heavypath.structures.streams.planner import Planner
from heavypath.structures.streams.structure import Structure


@inline
def _step(
    structure: Structure, algebra: Algebra, storage: Storage, ranges: Array,
    verb: int, start: int, stop: int, x: Any, f: Any,
) -> tuple[int, Any]:  # fmt: skip
    store_at(ranges, 0, (start, stop - 1))
    target = Target(0, 0, 0, ranges, 0, int(start < stop))
    return perform(structure, algebra, storage, verb, target, x, f)


_SINGLE_STEP = kernel(_step)


@inline
def _search(
    structure: Structure, algebra: Algebra, storage: Storage, ranges: Array, test: Static,
    end: int, limit: int, x: Any,
) -> int:  # fmt: skip
    """Return how far from `end` toward `limit` a range can reach before the test holds."""
    if stops(algebra, test, algebra.identity, x):
        return UNSURE
    if end == limit:
        return end
    if not structure.descends:
        return _bisect(structure, algebra, storage, ranges, test, end, limit, x)
    first, last, backward = min(end, limit), max(end, limit) - 1, limit < end
    at, total = structure.descend(
        algebra, storage.nodes, first, last, backward, algebra.identity, test, x
    )
    return limit if at == NOT_FOUND else if_sure(algebra, total, at + backward)


@inline
def _bisect(
    structure: Structure, algebra: Algebra, storage: Storage, ranges: Array, test: Static,
    end: int, limit: int, x: Any,
) -> int:  # fmt: skip
    step, low, high = 1 if limit > end else -1, 1, abs(limit - end) + 1
    while low < high:
        middle = (low + high) // 2
        start, stop = min(end, end + step * middle), max(end, end + step * middle)
        store_at(ranges, 0, (start, stop - 1))
        total = structure.fold(algebra, storage.nodes, Target(0, 0, 0, ranges, 0, 1))
        if not algebra.indexed and if_sure(algebra, total, 0) == UNSURE:
            return UNSURE
        low, high = (low, middle) if stops(algebra, test, total, x) else (middle + 1, high)
    return end + step * (low - 1)


def _plan(operations: Stream) -> Plan:
    first, last = operations.us, operations.vs - 1
    plan, filled = empty_plan(len(first), 1), first <= last
    plan.steps[:] = 0
    plan.steps["verb"], plan.steps["stop"] = operations.kinds, np.cumsum(filled)
    used = plan.ranges[: np.count_nonzero(filled)]
    used["first"], used["last"] = first[filled], last[filled]
    return plan


class ArrayPlanner(Planner):
    topology: Any = None
    verbs: Array = np.array(VERBS)

    def __init__(self) -> None:
        self.step, self.single_step, self.search = _step, _SINGLE_STEP, _search
        self.context = empty_plan(1, 1).ranges

    def plans(self, operations: Stream) -> Generator[Plan, None, None]:
        for rows in blocks(len(operations.kinds)):
            yield _plan(operations.part(rows))

    def drafter(self, steps: int) -> Drafter:
        return _plan

    def describe(self, kind: int, u: int, v: int) -> str:
        verb = {FOLD: "fold", ADD: "add", UPDATE: "update"}.get(kind, "set")
        return f"{verb} over [{u}, {v})"

    def positions(self, topology: None, u: int, v: int) -> Array:
        return np.arange(u, v)

    def name(self, indices: Any) -> Any:
        return indices
