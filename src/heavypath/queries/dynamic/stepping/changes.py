"""Link, cut and move. Each keeps the edge's data in step, and the ruler if there is one.

The *ruler* is a second forest of the same shape, whose vertices are the places of this one and
whose values are the lengths. It is built when a distance first needs it.
"""

from typing import Any

from heavypath.jit import get, inline, load_at, put
from heavypath.queries.dynamic.storage.edge_data import Record, forget, has_room, look_up, remember
from heavypath.queries.dynamic.storage.forest_nodes import Forest
from heavypath.queries.dynamic.storage.topology import node_of, vertex_of
from heavypath.queries.values.tree_planner import APART
from heavypath.shape.heavy_light import NONE
from heavypath.structures.link_cut_tree import (
    evert,
    expose,
    fold_exposed,
    hang,
    node_above,
    sever,
    vertex_above,
)
from heavypath.structures.search_tree import NIL, NodeAlgebra
from heavypath.structures.streams.perform import DONE, LACKING

# How a step can end, besides the ways of `streams.perform`.
JOINED, NO_EDGE, BELOW_ITSELF, IS_ROOT, OFF_PATH, TOO_FAR = range(APART + 1, APART + 7)

LACKS_RAKES, LACKS_ROOM, LACKS_RULER, LACKS_FLOATS = range(LACKING, LACKING + 4)


@inline
def place_of(held: NodeAlgebra, x: int) -> int:
    return (x >> 1 if held.spaced else x) - 1


@inline
def next_edge(forest: Forest) -> int:
    """Return the node that the next link takes: the one that the last cut gave back."""
    return int(load_at(forest.spare_edges, forest.spare_edges[0]))


def _join(held: NodeAlgebra, forest: Forest, u: int, v: int) -> None:
    evert(held, forest, u)
    if held.spaced:
        edge = next_edge(forest)
        forest.spare_edges[0] -= 1
        hang(held, forest, u, edge)
        u = edge
    hang(held, forest, u, v)


def _part(held: NodeAlgebra, forest: Forest, child: int) -> None:
    edge = node_above(held, forest, child) if held.spaced else NIL
    sever(held, forest, child)
    if held.spaced:
        sever(held, forest, edge)
        forest.spare_edges[0] += 1
        forest.spare_edges[forest.spare_edges[0]] = edge


def _child_among(held: NodeAlgebra, forest: Forest, u: int, v: int) -> int:
    if vertex_above(held, forest, u) == v:
        return u
    return v if vertex_above(held, forest, v) == u else NIL


@inline
def _on_ruler(held: NodeAlgebra, forest: Forest, x: int) -> int:
    return node_of(forest.ruler.numbering, place_of(held, x))


def link(held: NodeAlgebra, forest: Forest, u: int, v: int, record: Record) -> None:
    """The record must have room, and an edge's value must be in `next_edge`."""
    _join(held, forest, u, v)
    if record != (NONE, forest.edge_data.unit):
        remember(forest.edge_data, place_of(held, u), place_of(held, v), record)
    if held.measures:
        put(forest.ruler.nodes, next_edge(forest.ruler), "value", held.ruler.from_bits(record[1]))
        _join(held.ruler, forest.ruler, _on_ruler(held, forest, u), _on_ruler(held, forest, v))


def _cut_above(held: NodeAlgebra, forest: Forest, child: int, parent: int) -> None:
    _part(held, forest, child)
    if len(forest.edge_data.slots):
        forget(forest.edge_data, place_of(held, child), place_of(held, parent))
    if held.measures:  # its roots are its own
        u, v = _on_ruler(held, forest, child), _on_ruler(held, forest, parent)
        _part(held.ruler, forest.ruler, _child_among(held.ruler, forest.ruler, u, v))


def cut(held: NodeAlgebra, forest: Forest, u: int, v: int) -> int:
    child = _child_among(held, forest, u, v)
    if child == NIL:
        return NO_EDGE
    _cut_above(held, forest, child, u + v - child)
    return DONE


def move(held: NodeAlgebra, forest: Forest, v: int, parent: int) -> int:
    if expose(held, forest, parent, v) == v:
        return BELOW_ITSELF
    old = vertex_above(held, forest, v)
    if old == NIL:
        return IS_ROOT
    place, leaving = place_of(held, v), place_of(held, old)
    record = look_up(forest.edge_data, place, leaving)
    if not has_room(forest.edge_data, place, place_of(held, parent), record, leaving):
        return LACKS_ROOM
    _cut_above(held, forest, v, old)
    if held.spaced and held.indexed:  # the value names both ends
        element = held.own(get(forest.nodes, next_edge(forest), "value"))
        upper = vertex_of(forest.numbering, parent)
        put(forest.nodes, next_edge(forest), "value", held.bare(element, upper))
    link(held, forest, v, parent, record)
    return DONE


def measure(held: NodeAlgebra, forest: Forest, u: int, v: int) -> tuple[int, Any]:
    """Return how it ended, and the bits of the distance."""
    u, v = _on_ruler(held, forest, u), _on_ruler(held, forest, v)
    top = expose(held.ruler, forest.ruler, u, v)
    if top == NIL:
        return APART, 0
    fits, bits = held.ruler.to_bits(fold_exposed(held.ruler, forest.ruler.nodes, u, top, True))
    return DONE if fits else TOO_FAR, bits
