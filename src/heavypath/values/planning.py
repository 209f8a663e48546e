"""From operations on a tree to a plan: positions, and ranges of the heavy-first order.

The work is bound by cache misses, and splitting a path is a chain of them. So the paths of a group
climb in lockstep, which lets their misses overlap; and as splitting does not depend on the values,
a second thread splits the next blocks while this one is applied.
"""

from collections.abc import Callable, Generator, Iterator
from copy import copy
from itertools import cycle
from typing import Any, NamedTuple, Self

import numpy as np

from heavypath._containers import Array
from heavypath.algebra.bundles import Algebra
from heavypath.errors import DisconnectedError, HeavypathError
from heavypath.jit import Column, inline, kernel, load_at, prefetch, put, store_at
from heavypath.jit.threads import IN_FLIGHT, blocks, read_ahead
from heavypath.labels.base import Labels
from heavypath.labels.integers import RangeLabels
from heavypath.shape.layout import MOST_VERTICES, NONE, Layout, climb
from heavypath.shape.segments import room_for_segments
from heavypath.streams.perform import ABSENT, REFUSED, Storage, perform
from heavypath.streams.plan import LOOKAHEAD, RANGE, Plan, Stream, Target, empty_plan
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


class _Scratch(NamedTuple):
    ends: Array  # of what remains of each path
    climbing: Array  # the paths that are not finished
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
def _climb_together(layout: Layout, skip_top: int, scratch: _Scratch, climbing: int) -> None:
    level = 0
    while climbing:
        kept = 0
        for i in range(climbing):
            row = scratch.climbing[i]
            u, v = load_at(scratch.ends, row)
            (first, last), ends, remains = climb(layout, u, v)
            prefetch(layout.chain, ends[0])
            store_at(scratch.ends, row, ends)
            first += 0 if remains else skip_top
            scratch.counts[row] = level + _keep(scratch.ranges, row * _ROW + level, first, last)
            scratch.climbing[kept] = row
            kept += remains
        climbing, level = kept, level + 1


@kernel
def _split(
    topology: Topology, splits_paths: bool, kinds: Column, us: Column, vs: Column,
    scratch: _Scratch, plan: Plan,
) -> None:  # fmt: skip
    (layout, skip_top), stop = topology, 0
    for base in range(0, len(kinds), _GROUP):
        rows = min(_GROUP, len(kinds) - base)
        for row in range(rows):
            u = us[base + row]
            v = vs[base + row] if USES_V[kinds[base + row]] else u
            store_at(scratch.ends, row, (layout.position[u], layout.position[v]))
        climbing = 0
        for row in range(rows):
            kind, (u, v) = kinds[base + row], load_at(scratch.ends, row)
            region, count = load_at(REGION_OF, kind), 0
            if region != Region.PATH:
                region, u, v, count = _cover(
                    layout, region, u, v, skip_top, scratch.ranges, row * _ROW
                )
            elif splits_paths:
                prefetch(layout.chain, u)
                prefetch(layout.chain, v)
                scratch.climbing[climbing] = row
                climbing += 1
            scratch.counts[row] = count
            store_at(plan.steps, base + row, (VERB_OF[kind], region, u, v, 0))
        _climb_together(layout, skip_top, scratch, climbing)
        for row in range(rows):
            for copied in range(0, scratch.counts[row], LOOKAHEAD):  # a fixed length vectorises
                for i in range(LOOKAHEAD):
                    piece = load_at(scratch.ranges, row * _ROW + copied + i)
                    store_at(plan.ranges, stop + copied + i, piece)
            stop += load_at(scratch.counts, row)
            put(plan.steps, base + row, "stop", stop)


def _plans(
    topology: Topology, splits_paths: bool, kinds: Array, us: Array, vs: Array
) -> Iterator[Plan]:
    rows = min(len(kinds), _GROUP)
    scratch = _Scratch(
        ends=np.empty(rows, RANGE),
        climbing=np.empty(rows, np.int32),
        counts=np.empty(rows, np.int32),
        ranges=np.empty(rows * _ROW, RANGE),
    )
    light_edges = len(
        topology.layout.vertex
    ).bit_length()  # above a vertex: each halves the subtree
    most_ranges = 2 * light_edges if splits_paths else 2
    parts = blocks(len(kinds), _BLOCK)
    rooms = [empty_plan(part.stop - part.start, most_ranges) for part in parts[:IN_FLIGHT]]
    for part, room in zip(parts, cycle(rooms)):
        plan = Plan(room.steps[: part.stop - part.start], room.ranges)
        _split(topology, splits_paths, kinds[part], us[part], vs[part], scratch, plan)
        yield plan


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
        kinds, us, vs = operations[:3]
        plans = _plans(self.topology, self._splits_paths, kinds, us, vs)
        yield from plans if len(kinds) <= _BLOCK else read_ahead(plans)

    def positions(self, topology: Topology, u: int, v: int) -> Array:
        positions: Array = topology.layout.position[self._shape.path(u, v)]
        return np.delete(positions, positions.argmin()) if topology.skip_top else positions
