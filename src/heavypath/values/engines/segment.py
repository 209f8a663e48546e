"""The "segment" engine: one segment tree over the heavy-first order.

A path is O(log n) ranges, a subtree is one, and a subtree under another root is at most two. The
value of an edge is kept at its child.

The work is bound by cache misses, and splitting a path is a chain of them. So the paths of a group
climb in lockstep, which lets their misses overlap; and as splitting does not depend on the values,
a second thread splits the next blocks while this one is applied.
"""

from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from heavypath._arguments import Array
from heavypath.algebra.scheme import Scheme
from heavypath.algebra.structures import Algebra
from heavypath.jit import Column, inline, kernel, load, prefetch, store
from heavypath.jit.threads import IN_FLIGHT, blocks, read_ahead
from heavypath.ranges.plan import LOOKAHEAD, RANGE, Cells, Plan, empty_plan, perform
from heavypath.ranges.store import Planner, RangeStore, Stream
from heavypath.tree.layout import NONE, Layout, climb
from heavypath.values.operations import REGION_OF, USES_V, VERB_OF, Region

_BLOCK = 1 << 16  # operations handed from thread to thread; waking a thread can take milliseconds
_GROUP = 128  # paths in lockstep; their scratch stays in the first-level cache
_ROW = 65  # room for a path's ranges; odd, so that rows fall in different cache sets


class _Scratch(NamedTuple):
    ends: Array  # of what remains of each path
    climbing: Array  # the paths that are not finished
    counts: Array
    ranges: Array  # a row for each operation


@inline
def _keep(ranges: Array, at: int, first: int, last: int) -> int:
    """Write a range at `at`, and return 1 unless it is empty."""
    store(ranges, at, (first, last))
    return int(first <= last)


def _cover_around(layout: Layout, v: int, root: int, inset: int, ranges: Array, at: int) -> int:
    """Write the subtree of `v` as seen from `root`, which is `v` or lies below it."""
    toward_root, top = v + 1, root
    while True:
        head, above = load(layout.chain, top)
        toward_root = head if above == v else toward_root
        if above == NONE:
            break
        top = above
    first, last = head + inset, head + load(layout.size, head) - 1
    if root == v:
        return _keep(ranges, at, first, last)
    count = _keep(ranges, at, toward_root + load(layout.size, toward_root), last)
    return count + _keep(ranges, at + count, first, toward_root - 1)


@inline
def _cover(layout: Layout, region: int, u: int, v: int, inset: int, ranges: Array, at: int) -> int:
    """Write the ranges of any region but a path, and return how many they are."""
    if region == Region.ONE:
        return _keep(ranges, at, u, u)
    stop = u + load(layout.size, u)
    if region == Region.REROOTED_SUBTREE and u <= v < stop:
        return _cover_around(layout, u, v, inset, ranges, at)
    return _keep(ranges, at, u + inset, stop - 1)


@kernel
def _single_step(
    algebra: Algebra,
    cells: Cells,
    layout: Layout,
    inset: int,
    ranges: Array,
    kind: int,
    u: int,
    v: int,
    x: Any,
) -> tuple[int, Any]:
    u, v = load(layout.position, u), load(layout.position, v)
    if REGION_OF[kind] == Region.PATH:
        count, ends, remains = 0, (u, v), True
        while remains:
            (first, last), ends, remains = climb(layout, ends[0], ends[1])
            count += _keep(ranges, count, first if remains else first + inset, last)
    else:
        count = _cover(layout, REGION_OF[kind], u, v, inset, ranges, 0)
    return perform(algebra, cells, ranges, 0, (int(VERB_OF[kind]), count, min(u, v), int(u > v)), x)


@inline
def _climb_together(layout: Layout, inset: int, scratch: _Scratch, climbing: int) -> None:
    step = 0
    while climbing:
        kept = 0
        for i in range(climbing):
            row = scratch.climbing[i]
            u, v = load(scratch.ends, row)
            (first, last), ends, remains = climb(layout, u, v)
            prefetch(layout.chain, ends[0])
            store(scratch.ends, row, ends)
            first += 0 if remains else inset
            scratch.counts[row] = step + _keep(scratch.ranges, row * _ROW + step, first, last)
            scratch.climbing[kept] = row
            kept += remains
        climbing, step = kept, step + 1


@kernel
def _split(
    layout: Layout, inset: int, kinds: Column, us: Column, vs: Column, scratch: _Scratch, plan: Plan
) -> None:
    """Fill the plan. `inset` is 1 for edge values: the top of a region is then left out."""
    stop = 0
    for base in range(0, len(kinds), _GROUP):
        rows = min(_GROUP, len(kinds) - base)
        for row in range(rows):
            u = us[base + row]
            v = vs[base + row] if USES_V[kinds[base + row]] else u
            store(scratch.ends, row, (layout.position[u], layout.position[v]))
        climbing = 0
        for row in range(rows):
            kind, (u, v) = kinds[base + row], load(scratch.ends, row)
            step = plan.steps[base + row]
            step.verb, step.turn, step.backward = VERB_OF[kind], min(u, v), u > v
            if REGION_OF[kind] == Region.PATH:
                prefetch(layout.chain, u)
                prefetch(layout.chain, v)
                scratch.climbing[climbing] = row
                climbing += 1
            else:
                scratch.counts[row] = _cover(
                    layout, REGION_OF[kind], u, v, inset, scratch.ranges, row * _ROW
                )
        _climb_together(layout, inset, scratch, climbing)
        for row in range(rows):
            for copied in range(0, scratch.counts[row], LOOKAHEAD):  # a fixed length vectorises
                for i in range(LOOKAHEAD):
                    piece = load(scratch.ranges, row * _ROW + copied + i)
                    store(plan.ranges, stop + copied + i, piece)
            stop += scratch.counts[row]
            plan.steps[base + row].stop = stop


def _plans(layout: Layout, inset: int, operations: Stream) -> Iterator[Plan]:
    kinds, us, vs = operations[:3]
    rows = min(len(kinds), _GROUP)
    scratch = _Scratch(
        ends=np.empty(rows, RANGE),
        climbing=np.empty(rows, np.int32),
        counts=np.empty(rows, np.int32),
        ranges=np.empty(rows * _ROW, RANGE),
    )
    most_ranges = 2 * len(layout.vertex).bit_length()  # each light edge halves the subtree
    parts = blocks(len(kinds), _BLOCK)
    rooms = [empty_plan(part.stop - part.start, most_ranges) for part in parts[:IN_FLIGHT]]
    for part, room in zip(parts, cycle(rooms)):
        plan = Plan(room.steps[: part.stop - part.start], room.ranges)
        _split(layout, inset, kinds[part], us[part], vs[part], scratch, plan)
        yield plan


class SegmentEngine:
    name = "segment"

    def __init__(
        self,
        layout: Layout,
        scheme: Scheme,
        values: Array,
        describe: Callable[[int, int, int], str],
        *,
        on_edges: bool,
    ) -> None:
        """`values` are by position; operations name vertices by index."""
        self._layout, self._inset = layout, int(on_edges)
        context = layout, self._inset, empty_plan(1, _ROW).ranges
        self._store = RangeStore(scheme, values, Planner(_single_step, context, describe))
        self.step, self.values = self._store.step, self._store.values

    def stream(self, operations: Stream) -> Array:
        plans = _plans(self._layout, self._inset, operations)
        if len(operations.kinds) <= _BLOCK:
            return self._store.stream(plans, operations)
        with closing(read_ahead(plans)) as planned:
            return self._store.stream(planned, operations)
