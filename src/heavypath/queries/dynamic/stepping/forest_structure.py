"""The `Structure` of a changing forest. It gains what is costly only when a step needs it."""

from functools import cache, lru_cache
from typing import Any, Literal

from heavypath.algebra.bundles import Algebra
from heavypath.base.containers import FLOAT64, INT64
from heavypath.jit import inline
from heavypath.queries.dynamic.stepping.changes import LACKS_FLOATS, LACKS_RAKES, LACKS_RULER
from heavypath.queries.dynamic.stepping.steps import assign, count, fold, perform_moving, update
from heavypath.queries.dynamic.storage.edge_data import with_table
from heavypath.queries.dynamic.storage.forest_nodes import (
    Forest,
    build,
    read_all,
    topology_of,
    with_records,
)
from heavypath.queries.dynamic.storage.node_algebras import for_nodes, for_ruler
from heavypath.queries.dynamic.storage.subtree_algebras import with_rakes, with_subtree_sums
from heavypath.queries.dynamic.storage.topology import ForestTopology
from heavypath.structures.search_tree import look_ahead
from heavypath.structures.streams.plan import Plan
from heavypath.structures.streams.structure import Structure
from heavypath.structures.top_trees.self_adjusting_top_tree import look_ahead_raked

Subtrees = Literal["none", "sums", "all"]


@inline
def _look_ahead(algebra: Algebra, forest: Forest, plan: Plan, at: int) -> None:
    if algebra.held.rakes:
        look_ahead_raked(forest, plan, at)
    else:
        look_ahead(algebra, forest, plan, at)


MOVING = Structure(
    build=build, read_all=read_all, fold=fold, update=update, assign=assign, count=count,
    looks_ahead=True, look_ahead=_look_ahead,
    moves=True, perform=perform_moving, topology_of=topology_of,
)  # fmt: skip


@lru_cache(64)
def _extended(algebra: Algebra, on_edges: bool, subtrees: Subtrees, ruler: str | None) -> Algebra:
    held = for_nodes(algebra, on_edges=on_edges)
    # Extremes cannot be taken back out of a sum, as the lighter way would need.
    if subtrees == "sums" and not algebra.checks_updates:
        held = with_subtree_sums(algebra, held)
    elif subtrees != "none":
        held = with_rakes(algebra, held)
    if ruler:
        held = held.replace(measures=True, ruler=for_ruler(FLOAT64 if ruler == "f" else INT64))
    return algebra.replace(held=held)


@cache
def forest_structure(on_edges: bool, subtrees: Subtrees, ruler: str | None = None) -> Structure:
    """`ruler` is the `dtype.kind` of the lengths, once a distance has been asked."""

    def extended(algebra: Algebra) -> Algebra:
        return _extended(algebra, on_edges, subtrees, ruler)

    def completed(lack: int, topology: ForestTopology) -> tuple[Structure, Any]:
        data = topology.edge_data
        if lack == LACKS_RAKES:
            return forest_structure(on_edges, "all", ruler), topology
        if lack == LACKS_RULER:
            return forest_structure(on_edges, subtrees, data.dtype.kind), topology
        if lack == LACKS_FLOATS:
            return forest_structure(on_edges, subtrees), with_records(topology, FLOAT64)
        topology = with_records(topology, data.dtype)
        if len(data.slots):
            topology = topology._replace(edge_data=with_table(topology.edge_data))
        return forest_structure(on_edges, subtrees, ruler), topology

    return MOVING.replace(extended=extended, completed=completed)
