"""Split paths and subtrees into ranges of the heavy-first order.

The work is bound by cache misses, and splitting a path is a chain of them. So the paths of a group
climb in lockstep, which lets their misses overlap. No branch depends on the kind of an operation.
"""

from typing import NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import Column, inline, kernel, load_at, prefetch, put, store_at
from heavypath.queries.values.engines.engine import Topology
from heavypath.queries.values.operations import REGION_OF, USES_V, VERB_OF, Region
from heavypath.shape.heavy_light import NONE, Layout, climb
from heavypath.structures.streams.plan import (
    FAR_AHEAD,
    LOOKAHEAD,
    RANGE,
    Drafter,
    Plan,
    Stream,
    empty_plan,
)

_GROUP = 128  # paths in lockstep; their scratch stays in the first-level cache
ROW = 65  # room for a path's ranges; odd, so that rows fall in different cache sets

_SUBTREE, _OUTSIDE = int(Region.SUBTREE), int(Region.REROOTED_SUBTREE)
_V_COUNTS = USES_V.astype(np.int8)  # to multiply by; a truth value would become a branch
_CLIMBER = np.dtype([(name, np.int32) for name in ("row", "u", "v")])


class _Scratch(NamedTuple):
    climbers: Array  # the ends of what remains of each path that is not finished
    others: Array  # the rows that are not paths
    counts: Array
    ranges: Array  # a row for each operation


@inline
def keep(ranges: Array, at: int, first: int, last: int) -> int:
    """Write a range at `at`, and return 1 unless it is empty."""
    store_at(ranges, at, (first, last))
    return int(first <= last)


_Covered = tuple[int, int, int, int]  # the region, u and v of a target, and its count of ranges


def _cover_around(
    layout: Layout, v: int, root: int, skip_top: int, ranges: Array, at: int
) -> _Covered:
    """Write the subtree of `v` as seen from `root`, which is `v` or lies below it."""
    toward_root, top = v + 1, root
    while True:
        head, above = load_at(layout.chain, top)
        toward_root = head if above == v else toward_root
        if above == NONE:
            break
        top = above
    first, last = head + skip_top, head + load_at(layout.size, head) - 1
    if root == v:
        return _SUBTREE, head, head, keep(ranges, at, first, last)
    count = keep(ranges, at, toward_root + load_at(layout.size, toward_root), last)
    count += keep(ranges, at + count, first, toward_root - 1)
    return _OUTSIDE, toward_root, head, count


@inline
def cover(
    layout: Layout, region: int, u: int, v: int, skip_top: int, ranges: Array, at: int
) -> _Covered:
    """Write the ranges of any region but a path.

    In a target, a rerooted subtree is all of the tree of root `v` that lies outside that of `u`.
    """
    if region == Region.ONE:
        return region, u, u, keep(ranges, at, u, u)
    stop = u + load_at(layout.size, u)
    if region == _OUTSIDE and u <= v < stop:
        return _cover_around(layout, u, v, skip_top, ranges, at)
    return _SUBTREE, u, u, keep(ranges, at, u + skip_top, stop - 1)


@inline
def _climb_together(layout: Layout, scratch: _Scratch, climbing: int) -> None:
    level = 0
    while climbing:
        kept = 0
        for i in range(climbing):
            row, u, v = load_at(scratch.climbers, i)
            piece, (u, v), remains = climb(layout, u, v)
            prefetch(layout.chain, u)
            store_at(scratch.ranges, row * ROW + level, piece)
            scratch.counts[row] = level + 1
            store_at(scratch.climbers, kept, (row, u, v))
            kept += remains
        climbing, level = kept, level + 1


@inline
def _drop_tops(scratch: _Scratch, rows: int) -> None:
    """The last range of each path begins with its top."""
    for row in range(rows):
        if scratch.counts[row]:
            at = row * ROW + load_at(scratch.counts, row) - 1
            first, last = load_at(scratch.ranges, at)
            scratch.counts[row] -= 1 - keep(scratch.ranges, at, first + 1, last)


@kernel
def _split(
    topology: Topology, splits_paths: bool, kinds: Column, us: Column, vs: Column,
    scratch: _Scratch, plan: Plan,
) -> None:  # fmt: skip
    (layout, skip_top), stop = topology, 0
    for base in range(0, len(kinds), _GROUP):
        rows, paths, others = min(_GROUP, len(kinds) - base), 0, 0
        for row in range(rows):
            soon = min(base + row + FAR_AHEAD, len(kinds) - 1)
            prefetch(layout.position, us[soon])
            prefetch(layout.position, vs[soon])
            kind, u, v = kinds[base + row], us[base + row], vs[base + row]
            v = u + (v - u) * _V_COUNTS[kind]
            u, v = load_at(layout.position, u), load_at(layout.position, v)
            store_at(plan.steps, base + row, (VERB_OF[kind], REGION_OF[kind], u, v, 0))
            is_path = int(REGION_OF[kind] == Region.PATH)
            prefetch(layout.chain, u * is_path)
            prefetch(layout.chain, v * is_path)
            prefetch(layout.size, u * (1 - is_path))
            store_at(scratch.climbers, paths, (row, u, v))
            scratch.others[others], scratch.counts[row] = row, 0
            paths, others = paths + is_path, others + 1 - is_path
        _climb_together(layout, scratch, paths * splits_paths)
        if skip_top:
            _drop_tops(scratch, rows)
        for i in range(others):
            row = load_at(scratch.others, i)
            verb, region, u, v, _ = load_at(plan.steps, base + row)
            region, u, v, count = cover(layout, region, u, v, skip_top, scratch.ranges, row * ROW)
            scratch.counts[row] = count
            store_at(plan.steps, base + row, (verb, region, u, v, 0))
        for row in range(rows):
            for copied in range(0, scratch.counts[row], LOOKAHEAD):  # a fixed length vectorises
                for i in range(LOOKAHEAD):
                    piece = load_at(scratch.ranges, row * ROW + copied + i)
                    store_at(plan.ranges, stop + copied + i, piece)
            stop += load_at(scratch.counts, row)
            put(plan.steps, base + row, "stop", stop)


def new_drafter(topology: Topology, splits_paths: bool, steps: int) -> Drafter:
    rows = min(steps, _GROUP)
    scratch = _Scratch(
        climbers=np.empty(rows, _CLIMBER),
        others=np.empty(rows, np.int32),
        counts=np.empty(rows, np.int32),
        ranges=np.empty(rows * ROW, RANGE),
    )
    light_edges = len(topology.layout.vertex).bit_length()  # above a vertex; each halves its size
    room = empty_plan(steps, 2 * light_edges if splits_paths else 2)

    def draft(operations: Stream) -> Plan:
        plan = Plan(room.steps[: len(operations.kinds)], room.ranges)
        _split(topology, splits_paths, *operations[:3], scratch, plan)
        return plan

    return draft
