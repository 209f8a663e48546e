"""The "lifting" engine, for frozen values: skew-binary jump pointers that carry folds.

Each vertex has one jump, over 2^k − 1 vertices: over two equal jumps if its parent begins with two,
and else to the parent. Any ancestor is then O(log n) jumps and steps away, in O(n) memory.
"""

from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.bundles import Algebra
from heavypath.base.containers import Array
from heavypath.jit import get, inline, kernel, load_at, prefetch, store_at
from heavypath.queries.values.engines.engine import Engine, Topology
from heavypath.queries.values.operations import Region
from heavypath.shape.heavy_light import NONE, Layout, parent_of
from heavypath.structures.streams.plan import Plan, Target
from heavypath.structures.streams.structure import Structure, in_travel_order

_AHEAD = 4  # steps


class Jumps(NamedTuple):
    nodes: Array  # `jumped` is the fold from below the jump's end down to the vertex
    skip_top: int


def _build(algebra: Algebra, values: Array, topology: Topology) -> Jumps:
    element = algebra.element_dtype
    fields = [("parent", np.int32), ("jump", np.int32), ("value", element), ("jumped", element)]
    nodes = np.empty(len(values), np.dtype(fields, align=True))
    _fill(algebra, nodes, values, topology.layout, np.empty(len(values), np.int8))
    return Jumps(nodes, topology.skip_top)


@kernel
def _fill(algebra: Algebra, nodes: Array, values: Array, layout: Layout, rank: Array) -> None:
    for at in range(len(values)):
        parent, value = parent_of(layout, at), algebra.lift(load_at(values, at))
        jump, jumped, rank[at] = parent, value, 0
        middle = NONE if parent == NONE else get(nodes, parent, "jump")
        if middle != NONE and rank[middle] == rank[parent]:
            above = algebra.combine(get(nodes, middle, "jumped"), get(nodes, parent, "jumped"))
            jump, jumped = get(nodes, middle, "jump"), algebra.combine(above, value)
            rank[at] = rank[parent] + 1
        store_at(nodes, at, (parent, jump, value, jumped))


@kernel
def _read_all(algebra: Algebra, jumps: Jumps, values: Array) -> None:
    for at in range(len(values)):
        store_at(values, at, algebra.lower(get(jumps.nodes, at, "value")))


@inline
def _climb(algebra: Algebra, nodes: Array, at: int, limit: int) -> tuple[int, Any]:
    """Return the lowest ancestor at a position up to `limit`, and the fold from below it down."""
    total = algebra.identity
    while at > limit:
        parent, jump, value, jumped = load_at(nodes, at)
        at, total = (
            jump if jump >= limit else parent,
            algebra.combine(jumped if jump >= limit else value, total),
        )
    return at, total


@inline
def _fold(algebra: Algebra, jumps: Jumps, target: Target) -> Any:
    earlier, later = min(target.u, target.v), max(target.u, target.v)
    ancestor, outward = _climb(algebra, jumps.nodes, later, earlier)
    inward = _climb(algebra, jumps.nodes, earlier, ancestor)[1]
    if not jumps.skip_top or target.region == Region.ONE:
        outward = algebra.combine(get(jumps.nodes, ancestor, "value"), outward)
    return in_travel_order(algebra, target, inward, outward)


@inline
def _look_ahead(_algebra: Algebra, jumps: Jumps, plan: Plan, at: int) -> None:
    """Fetch the ends of a later step, and the second nodes of a nearer one."""
    nearer, later = min(at + _AHEAD, len(plan.steps) - 1), min(at + 2 * _AHEAD, len(plan.steps) - 1)
    prefetch(jumps.nodes, get(plan.steps, later, "u"))
    prefetch(jumps.nodes, get(plan.steps, later, "v"))
    prefetch(jumps.nodes, get(jumps.nodes, get(plan.steps, nearer, "u"), "jump"))
    prefetch(jumps.nodes, get(jumps.nodes, get(plan.steps, nearer, "v"), "jump"))


ENGINE = Engine(
    "lifting",
    Structure(
        build=_build, read_all=_read_all, fold=_fold, frozen=True,
        looks_ahead=True, look_ahead=_look_ahead,
    ),
    subtrees=False,
    updates=("frozen",),
    splits_paths=False,
)  # fmt: skip
