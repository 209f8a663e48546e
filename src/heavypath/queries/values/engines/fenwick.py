"""The "fenwick" engine: sums and xors under changes to one value.

A value is added where the Euler tour enters its subtree and taken back where the tour leaves, so a
prefix of the tour folds a path from the root. A second Fenwick tree, over the values themselves,
serves subtrees.
"""

from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.bundles import Algebra, filled_array
from heavypath.base.containers import Array
from heavypath.jit import get, inline, kernel, load_at, prefetch, store_at
from heavypath.queries.values.engines.engine import Engine, Topology
from heavypath.queries.values.operations import Region
from heavypath.shape.ancestors import AncestorIndex, build_index, meet, prepare_to_meet
from heavypath.structures.fenwick_tree import (
    accumulate,
    add,
    add_to_cell,
    fold_between,
    prefetch_prefix,
)
from heavypath.structures.streams.plan import Plan, Target
from heavypath.structures.streams.structure import Structure

_AHEAD = 8  # steps


class Tours(NamedTuple):
    elements: Array
    from_root: Array
    in_order: Array
    ancestors: AncestorIndex  # whose vertices are the positions
    skip_top: int


def _build(algebra: Algebra, values: Array, topology: Topology) -> Tours:
    positions = np.arange(len(values), dtype=np.int32)
    ancestors = build_index(topology.layout._replace(position=positions, vertex=positions))
    elements, from_root, in_order = (
        filled_array(len(values) + 1, algebra.element_dtype, algebra.identity) for _ in range(3)
    )
    tours = Tours(elements, from_root, in_order, ancestors, topology.skip_top)
    _fill(algebra, tours, values)
    return tours


@kernel
def _fill(algebra: Algebra, tours: Tours, values: Array) -> None:
    for at in range(len(values)):
        element, after = (
            algebra.lift(load_at(values, at)),
            at + load_at(tours.ancestors.layout.size, at),
        )
        store_at(tours.elements, at, element)
        store_at(tours.in_order, at + 1, element)
        add_to_cell(algebra, tours.from_root, at + 1, element)
        add_to_cell(algebra, tours.from_root, after + 1, algebra.invert(element))
    accumulate(algebra, tours.from_root)
    accumulate(algebra, tours.in_order)


@kernel
def _read_all(algebra: Algebra, tours: Tours, values: Array) -> None:
    for at in range(len(values)):
        store_at(values, at, algebra.lower(load_at(tours.elements, at)))


@inline
def _fold(algebra: Algebra, tours: Tours, target: Target) -> Any:
    if target.region == Region.ONE:
        return load_at(tours.elements, target.u)
    total = algebra.identity
    if target.region != Region.PATH:
        for at in range(target.start, target.stop):
            first, last = load_at(target.ranges, at)
            total = algebra.combine(total, fold_between(algebra, tours.in_order, first, last + 1))
        return total
    u, v, ancestor = meet(tours.ancestors, target.u, target.v)
    for end in (u, v):
        total = algebra.combine(
            total, fold_between(algebra, tours.from_root, ancestor + 1, end + 1)
        )
    return total if tours.skip_top else algebra.combine(total, load_at(tours.elements, ancestor))


def _assign(algebra: Algebra, tours: Tours, at: int, element: Any) -> None:
    change = algebra.combine(element, algebra.invert(load_at(tours.elements, at)))
    store_at(tours.elements, at, element)
    add(algebra, tours.in_order, at, len(tours.in_order), change)
    add(algebra, tours.from_root, at, at + load_at(tours.ancestors.layout.size, at), change)


@inline
def _look_ahead(_algebra: Algebra, tours: Tours, plan: Plan, at: int) -> None:
    at = min(at + _AHEAD, len(plan.steps) - 1)
    u, v = get(plan.steps, at, "u"), get(plan.steps, at, "v")
    prefetch(tours.elements, u)
    if get(plan.steps, at, "region") == Region.PATH:
        prepare_to_meet(tours.ancestors, u, v)
        prefetch_prefix(tours.from_root, u + 1)
        prefetch_prefix(tours.from_root, v + 1)
    else:
        prefetch(tours.ancestors.layout.size, u)
        prefetch(tours.from_root, u + 1)
        prefetch_prefix(tours.in_order, u)


ENGINE = Engine(
    "fenwick",
    Structure(
        build=_build, read_all=_read_all, fold=_fold, assign=_assign,
        looks_ahead=True, look_ahead=_look_ahead,
    ),
    updates=("point", "frozen"),
    inverts=True,
    splits_paths=False,
)  # fmt: skip
