"""The planner of a fixed tree: single steps, and plans for streams.

Splitting does not depend on the values, so other threads split the next blocks while this one is
applied.
"""

from collections.abc import Callable, Generator
from copy import copy
from typing import Any, NamedTuple, Self

import numpy as np

from heavypath.algebra.bundles import Algebra
from heavypath.base.containers import Array
from heavypath.base.machine import thread_limit
from heavypath.core.core import Core
from heavypath.core.resolver import OR_DEFAULT
from heavypath.errors import DisconnectedError, HeavypathError
from heavypath.jit import inline, kernel, load_at, prefetch, store_at
from heavypath.jit.threads import blocks, map_ahead
from heavypath.labels.integers import RangeLabels
from heavypath.labels.labels import Labels
from heavypath.queries.values.engines.engine import Topology
from heavypath.queries.values.heavy_light_ranges import ROW, cover, keep, new_drafter
from heavypath.queries.values.operations import (
    EXCUSED,
    MAY_LACK_ANSWER,
    REGION_OF,
    USES_V,
    VERB_OF,
    Region,
    name_of,
)
from heavypath.shape.heavy_light import MOST_VERTICES, climb
from heavypath.shape.segments import room_for_segments
from heavypath.structures.streams.perform import ABSENT, REFUSED, Storage, perform
from heavypath.structures.streams.plan import LOOKAHEAD, Drafter, Plan, Stream, Target, empty_plan
from heavypath.structures.streams.planner import Planner
from heavypath.structures.streams.structure import Structure

_BLOCK = 1 << 14  # operations in a plan
_ALONE = 1 << 16  # so few are not worth a thread, which can take milliseconds to wake
_PLANNERS = 4  # threads; no more are needed to keep up with the one that applies
_SOON = 4  # searches ahead, whose first range is fetched

APART = REFUSED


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
            kept = keep(ranges, count, first if remains else first + skip_top, last)
            structure.fetch(storage.nodes, ranges, count - LOOKAHEAD)
            count += kept
    else:
        region, u, v, count = cover(layout, region, u, v, skip_top, ranges, 0)
        is_empty = count == 0
    if is_empty and kind >= EXCUSED:
        return ABSENT, algebra.blank
    target = Target(region, u, v, ranges, 0, count)
    return perform(structure, algebra, storage, load_at(VERB_OF, kind), target, x, f)


_SINGLE_STEP = kernel(step)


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
        return DisconnectedError(names + place + " are in different trees", advice)


class TreePlanner(VertexPlanner):
    prepare_search = staticmethod(_prepare_search)

    def __init__(
        self, core: Core, search: Callable[..., int], *, on_edges: bool, splits_paths: bool
    ) -> None:
        self._shape, self._labels, self._splits_paths = core.shape, core.labels, splits_paths
        self.topology = Topology(core.shape.layout, int(on_edges))
        self.step, self.single_step, self.search = step, _SINGLE_STEP, search
        root_of = core.shape.root_of if len(core.shape.roots) > 1 else np.zeros(0, np.int32)
        scratch = empty_plan(1, ROW).ranges, room_for_segments()
        self.context = Context(self.topology, splits_paths, root_of, *scratch)

    def plans(self, operations: Stream) -> Generator[Plan, None, None]:
        count = len(operations.kinds)
        rooms = 2 * min(thread_limit(), _PLANNERS) if count > _ALONE and thread_limit() > 1 else 1
        parts = list(map(operations.part, blocks(count, _BLOCK)))
        drafters = [self.drafter(len(part.kinds)) for part in parts[:rooms]]
        yield from map_ahead(drafters, parts) if rooms > 1 else (drafters[0](x) for x in parts)

    def drafter(self, steps: int) -> Drafter:
        return new_drafter(self.topology, self._splits_paths, steps)

    def positions(self, topology: Topology, u: int, v: int) -> Array:
        positions: Array = topology.layout.position[self._shape.path(u, v)]
        return np.delete(positions, positions.argmin()) if topology.skip_top else positions
