"""The shape of a link-cut forest without its values: each node's `up` and `side`.

Vertex `v` has the place `layout.position[v]` from the first tree, so that neighbours lie near in
memory; a vertex past those that the numbering lists has the place `v`. Place `p` is node `p + 1`.
With edge values it is node `2p + 2`, and the odd nodes are edges, in use or spare.
"""

from typing import Any, NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import get, inline, kernel, load_at
from heavypath.queries.dynamic.storage.edge_data import EdgeData, no_edge_data
from heavypath.shape.heavy_light import NONE, Layout
from heavypath.structures.balanced_tree import link_up
from heavypath.structures.search_tree import LEFT, NIL, RIGHT, TOP

LINK = np.dtype([("up", np.int32), ("side", np.int32)])


class Numbering(NamedTuple):
    position: Array
    vertex: Array
    spacing: int  # 1 with edge values

    def nodes_of(self, count: int) -> Array:
        places = np.concatenate((self.position, np.arange(len(self.position), count)))
        return (places + 1) << self.spacing


class ForestTopology(NamedTuple):
    links: Array  # with no flip waiting
    numbering: Numbering
    edge_data: EdgeData
    bare_value: Array  # of a new vertex or edge that is given none; empty if one must be given


@inline
def node_of(numbering: Numbering, v: int) -> int:
    place: int = load_at(numbering.position, v) if v < len(numbering.position) else v
    return (place + 1) << numbering.spacing


@inline
def vertex_of(numbering: Numbering, x: int) -> int:
    """Return NONE for NIL."""
    place = (x >> numbering.spacing) - 1
    return int(load_at(numbering.vertex, place)) if 0 <= place < len(numbering.vertex) else place


def loose_links(count: int) -> Array:
    links = np.zeros(count, LINK)
    links["side"] = TOP
    return links


def first_topology(layout: Layout, spacing: int, bare_value: Array) -> ForestTopology:
    """Prefer the heavy paths, each as a balanced tree."""
    links = loose_links((len(layout.size) << spacing) + 1)
    link_up(links, _with_edge_nodes(layout) if spacing else layout)
    # Vertices that keep their place need no look-up, so the numbering ends at the last that moved.
    moved = np.flatnonzero(layout.position != np.arange(len(layout.position)))
    listed = slice(moved[-1] + 1 if len(moved) else 0)
    numbering = Numbering(layout.position[listed], layout.vertex[listed], spacing)
    return ForestTopology(links, numbering, no_edge_data(), bare_value)


def _with_edge_nodes(layout: Layout) -> Layout:
    """Put each edge at the position before its child's. A root's is left out of its heavy path."""
    size, chain = np.repeat(2 * layout.size, 2), np.repeat(layout.chain, 2)
    size[1::2] -= 1
    is_first = chain["above"] == NONE
    chain["head"], chain["above"] = 2 * chain["head"] + is_first, 2 * chain["above"] + 1
    return layout._replace(size=size, chain=chain)


@kernel
def _list_bottom_up(nodes: Array, order: Array, waiting: Array) -> None:
    """List every node after all those that point up to it."""
    for x in range(len(nodes)):
        waiting[x] = 0
    for x in range(1, len(nodes)):
        waiting[get(nodes, x, "up")] += 1
    listed = 0
    for x in range(1, len(nodes)):
        order[listed] = x
        listed += int(waiting[x] == 0)
    for i in range(len(nodes) - 1):
        up = get(nodes, order[i], "up")
        waiting[up] -= 1
        order[listed] = up
        listed += int(up != NIL and waiting[up] == 0)


def bottom_up(nodes: Array) -> Array:
    order = np.empty(len(nodes), np.int32)
    _list_bottom_up(nodes, order, np.empty(len(nodes), np.int32))
    return order[:-1]


def node_parents(links: Array) -> Array:
    """Return the node above each in the forest that the search trees stand for, or NIL."""
    parents, edge = np.zeros(len(links), np.int32), np.arange(len(links), dtype=np.int32)
    _find_parents(links, bottom_up(links), edge, parents)
    return parents


@kernel
def _find_parents(links: Array, order: Array, edge: Array, parents: Array) -> None:
    """`edge[x]` is first the last node in the subtree of `x`, and then the one before it all."""
    for i in range(len(order)):
        up, side = load_at(links, order[i])
        if side == RIGHT:
            edge[up] = edge[order[i]]
        elif side == LEFT:
            parents[up] = edge[order[i]]
    for i in range(len(order) - 1, -1, -1):
        x = order[i]
        up, side = load_at(links, x)
        edge[x] = edge[up] if side == LEFT else up
        parents[x] = parents[x] if parents[x] != NIL else edge[x]


def place_parents(topology: ForestTopology) -> Array:
    """Return the place above each place, or NONE."""
    above, spacing = node_parents(topology.links), topology.numbering.spacing
    parents: Array = (above[above[2::2]] if spacing else above[1:]) >> spacing
    return parents - 1


def vertex_parents(topology: ForestTopology, count: int) -> tuple[Array, Array]:
    """Return each vertex's parent or NONE, and the node that holds its value or NIL."""
    numbering, above = topology.numbering, node_parents(topology.links)
    nodes = numbering.nodes_of(count)
    owners = above[nodes] if numbering.spacing else nodes
    vertex: Any = np.full(len(above), NONE)
    vertex[nodes] = np.arange(count)
    return vertex[above[owners]], owners
