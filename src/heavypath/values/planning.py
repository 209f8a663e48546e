"""From operations on a tree to a plan: positions, and ranges of the heavy-first order.

The work is bound by cache misses, and splitting a path is a chain of them. So the paths of a group
climb in lockstep, which lets their misses overlap; and as splitting does not depend on the values,
a second thread splits the next blocks while this one is applied.
"""

from collections.abc import Callable, Generator
from copy import copy
from itertools import cycle
from typing import Any, NamedTuple, Self

import numpy as np

from heavypath._containers import Array
from heavypath._machine import thread_limit
from heavypath.algebra.bundles import Algebra
from heavypath.errors import DisconnectedError, HeavypathError
from heavypath.jit import Column, inline, kernel, load_at, prefetch, put, store_at
from heavypath.jit.threads import IN_FLIGHT, blocks, read_ahead
from heavypath.labels.base import Labels
from heavypath.labels.integers import RangeLabels
from heavypath.shape.layout import MOST_VERTICES, NONE, Layout, climb
from heavypath.shape.segments import room_for_segments
from heavypath.streams.perform import ABSENT, REFUSED, Storage, perform
from heavypath.streams.plan import LOOKAHEAD, RANGE, Drafter, Plan, Stream, Target, empty_plan
from heavypath.streams.store import Planner
from heavypath.streams.structure import Structure
from heavypath.tree.core import Core
from heavypath.tree.resolver import OR_DEFAULT
from heavypath.values.engines.engine import Topology
from heavypath.values.operations import (
    EXCUSED,
    MAY_LACK_ANSWER,
    REGION_OF,
    USES_V,
    VERB_OF,
    Region,
    name_of,
)

_BLOCK = 1 << 16  # operations handed from thread to thread; waking a thread can take milliseconds
_GROUP = 128  # paths in lockstep; their scratch stays in the first-level cache
_SOON = 4  # searches ahead, whose first range is fetched
_ROW = 65  # room for a path's ranges; odd, so that rows fall in different cache sets

APART = REFUSED

_SUBTREE, _OUTSIDE = int(Region.SUBTREE), int(Region.REROOTED_SUBTREE)


_V_COUNTS = USES_V.astype(np.int8)  # to multiply by; a truth value would become a branch
_CLIMBER = np.dtype([(name, np.int32) for name in ("row", "u", "v")])


class _Scratch(NamedTuple):
    climbers: Array  # the ends of what remains of each path that is not finished
    others: Array  # the rows that are not paths
    counts: Array
    ranges: Array  # a row for each operation


@inline
def _keep(ranges: Array, at: int, first: int, last: int) -> int:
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
        return _SUBTREE, head, head, _keep(ranges, at, first, last)
    count = _keep(ranges, at, toward_root + load_at(layout.size, toward_root), last)
    count += _keep(ranges, at + count, first, toward_root - 1)
    return _OUTSIDE, toward_root, head, count


@inline
def _cover(
    layout: Layout, region: int, u: int, v: int, skip_top: int, ranges: Array, at: int
) -> _Covered:
    """Write the ranges of any region but a path.

    In a target, a rerooted subtree is all of the tree of root `v` that lies outside that of `u`.
    """
    if region == Region.ONE:
        return region, u, u, _keep(ranges, at, u, u)
    stop = u + load_at(layout.size, u)
    if region == _OUTSIDE and u <= v < stop:
        return _cover_around(layout, u, v, skip_top, ranges, at)
    return _SUBTREE, u, u, _keep(ranges, at, u + skip_top, stop - 1)


class Context(NamedTuple):
    topology: Topology
    splits_paths: bool
    root_of: Array  # empty if there is one tree
    ranges: Array  # scratch
    segments: Array  # scratch


@inline
def are_apart(context: Context, u: int, v: int) -> bool:
    return len(context.root_of) > 0 and bool(context.root_of[u] != context.root_of[v])


@inline
def step(
    structure: Structure, algebra: Algebra, storage: Storage, context: Context,
    kind: int, u: int, v: int, x: Any, f: Any,
) -> tuple[int, Any]:  # fmt: skip
    if are_apart(context, u, v):
        return ABSENT if kind >= EXCUSED else APART, algebra.blank
    (layout, skip_top), ranges = context.topology, context.ranges
    region, count = load_at(REGION_OF, kind), 0
    u, v = load_at(layout.position, u), load_at(layout.position, v)
    if region == Region.PATH:
        ends, remains, is_empty = (u, v), context.splits_paths, skip_top and u == v
        while remains:
            (first, last), ends, remains = climb(layout, ends[0], ends[1])
            kept = _keep(ranges, count, first if remains else first + skip_top, last)
            structure.fetch(storage.nodes, ranges, count - LOOKAHEAD)
            count += kept
    else:
        region, u, v, count = _cover(layout, region, u, v, skip_top, ranges, 0)
        is_empty = count == 0
    if is_empty and kind >= EXCUSED:
        return ABSENT, algebra.blank
    target = Target(region, u, v, ranges, 0, count)
    return perform(structure, algebra, storage, load_at(VERB_OF, kind), target, x, f)


_SINGLE_STEP = kernel(step)


@inline
def _climb_together(layout: Layout, scratch: _Scratch, climbing: int) -> None:
    level = 0
    while climbing:
        kept = 0
        for i in range(climbing):
            row, u, v = load_at(scratch.climbers, i)
            piece, (u, v), remains = climb(layout, u, v)
            prefetch(layout.chain, u)
            store_at(scratch.ranges, row * _ROW + level, piece)
            scratch.counts[row] = level + 1
            store_at(scratch.climbers, kept, (row, u, v))
            kept += remains
        climbing, level = kept, level + 1


@inline
def _drop_tops(scratch: _Scratch, rows: int) -> None:
    """The last range of each path begins with its top."""
    for row in range(rows):
        if scratch.counts[row]:
            at = row * _ROW + load_at(scratch.counts, row) - 1
            first, last = load_at(scratch.ranges, at)
            scratch.counts[row] -= 1 - _keep(scratch.ranges, at, first + 1, last)


@kernel
def _split(
    topology: Topology, splits_paths: bool, kinds: Column, us: Column, vs: Column,
    scratch: _Scratch, plan: Plan,
) -> None:  # fmt: skip
    (layout, skip_top), stop = topology, 0
    for base in range(0, len(kinds), _GROUP):
        rows, paths, others = min(_GROUP, len(kinds) - base), 0, 0
        for row in range(rows):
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
            region, u, v, count = _cover(layout, region, u, v, skip_top, scratch.ranges, row * _ROW)
            scratch.counts[row] = count
            store_at(plan.steps, base + row, (verb, region, u, v, 0))
        for row in range(rows):
            soon = min(base + _GROUP + row, len(kinds) - 1)
            prefetch(layout.position, us[soon])
            prefetch(layout.position, vs[soon] * _V_COUNTS[kinds[soon]])
            for copied in range(0, scratch.counts[row], LOOKAHEAD):  # a fixed length vectorises
                for i in range(LOOKAHEAD):
                    piece = load_at(scratch.ranges, row * _ROW + copied + i)
                    store_at(plan.ranges, stop + copied + i, piece)
            stop += load_at(scratch.counts, row)
            put(plan.steps, base + row, "stop", stop)


def _drafter(topology: Topology, splits_paths: bool, steps: int) -> Drafter:
    rows = min(steps, _GROUP)
    scratch = _Scratch(
        climbers=np.empty(rows, _CLIMBER),
        others=np.empty(rows, np.int32),
        counts=np.empty(rows, np.int32),
        ranges=np.empty(rows * _ROW, RANGE),
    )
    light_edges = len(topology.layout.vertex).bit_length()  # above a vertex; each halves its size
    room = empty_plan(steps, 2 * light_edges if splits_paths else 2)

    def draft(operations: Stream) -> Plan:
        plan = Plan(room.steps[: len(operations.kinds)], room.ranges)
        _split(topology, splits_paths, *operations[:3], scratch, plan)
        return plan

    return draft


@inline
def _prepare_search(
    structure: Structure, storage: Storage, context: Context, us: Array, vs: Array, at: int
) -> None:
    layout, ranges = context.topology.layout, context.ranges
    prefetch(layout.position, us[at + LOOKAHEAD])
    prefetch(layout.position, vs[at + LOOKAHEAD])
    start, end = (layout.position[us[at + _SOON]], layout.position[vs[at + _SOON]])
    prefetch(layout.chain, max(start, end))
    store_at(ranges, 0, (start, end))
    structure.fetch(storage.nodes, ranges, -LOOKAHEAD)


class VertexPlanner(Planner):
    """Operations name vertices by index."""

    verbs = VERB_OF
    _labels: Labels

    def describe(self, kind: int, u: int, v: int) -> str:
        vertices = (u, v) if USES_V[kind] else (u,)
        return f"{name_of(kind)}({', '.join(repr(self.name(v)) for v in vertices)})"

    def name(self, indices: Any) -> Any:
        return self._labels.take(indices)

    def indexed(self) -> Self:
        twin = copy(self)
        twin._labels = RangeLabels(MOST_VERTICES)  # noqa: SLF001
        return twin

    def refusal(self, outcome: int, kind: int, u: int, v: int, place: str) -> HeavypathError:
        advice = OR_DEFAULT if MAY_LACK_ANSWER[kind] and not place else ""
        names = f"{self.name(u)!r} and {self.name(v)!r}"
        return DisconnectedError(f"{names}{place} are in different trees{advice}")


class TreePlanner(VertexPlanner):
    prepare_search = staticmethod(_prepare_search)

    def __init__(
        self, core: Core, search: Callable[..., int], *, on_edges: bool, splits_paths: bool
    ) -> None:
        self._shape, self._labels, self._splits_paths = core.shape, core.labels, splits_paths
        self.topology = Topology(core.shape.layout, int(on_edges))
        self.step, self.single_step, self.search = step, _SINGLE_STEP, search
        root_of = core.shape.root_of if len(core.shape.roots) > 1 else np.zeros(0, np.int32)
        scratch = empty_plan(1, _ROW).ranges, room_for_segments()
        self.context = Context(self.topology, splits_paths, root_of, *scratch)

    def plans(self, operations: Stream) -> Generator[Plan, None, None]:
        count = len(operations.kinds)
        rooms = IN_FLIGHT if count > _BLOCK and thread_limit() > 1 else 1
        # Nothing is applied while the first block is planned, so that must be a small share.
        parts = blocks(count, min(count // 6 + 1, _BLOCK) if rooms > 1 else _BLOCK)
        drafters = [self.drafter(part.stop - part.start) for part in parts[:rooms]]
        plans = (draft(operations.part(part)) for part, draft in zip(parts, cycle(drafters)))
        yield from read_ahead(plans) if rooms > 1 else plans

    def drafter(self, steps: int) -> Drafter:
        return _drafter(self.topology, self._splits_paths, steps)

    def positions(self, topology: Topology, u: int, v: int) -> Array:
        positions: Array = topology.layout.position[self._shape.path(u, v)]
        return np.delete(positions, positions.argmin()) if topology.skip_top else positions
