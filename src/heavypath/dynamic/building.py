"""From links and values to the nodes of a link-cut forest, and back, in O(n)."""

from typing import NamedTuple

import numpy as np

from heavypath._containers import Array
from heavypath.algebra.bundles import Algebra
from heavypath.dynamic.links import (
    LINK,
    ForestTopology,
    Numbering,
    bottom_up,
    list_bottom_up,
    loose_links,
    node_parents,
    vertex_of,
)
from heavypath.jit import get, kernel, load_at, put, store_at
from heavypath.splay.nodes import (
    FOLD,
    NIL,
    SIZE,
    TOP,
    NodeAlgebra,
    blank_cursors,
    branch_to,
    push,
    unflip,
    update_subtree,
    value_nodes,
    weight,
)


class Forest(NamedTuple):
    nodes: Array
    cursors: Array  # scratch for `look_ahead`
    numbering: Numbering
    spare_edges: Array  # a stack, whose height is its first cell
    scratch: Array  # for `recount`, where that can be needed


def build(algebra: Algebra, values: Array, topology: ForestTopology) -> Forest:
    """Nodes past the topology's are loose."""
    held, numbering = algebra.held, topology.numbering
    links = np.concatenate((topology.links, loose_links(len(values) + 1 - len(topology.links))))
    parents, spare_edges = np.zeros((2, 0), np.int32)
    if numbering.spacing:
        parents, spare_edges = node_parents(links), np.zeros(len(values) // 2 + 1, np.int32)
        spare = 2 * np.flatnonzero(parents[1::2] == NIL) + 1
        spare_edges[0], spare_edges[1 : len(spare) + 1] = len(spare), spare
    scratch = np.empty(2 * len(links) * (held.keeps_subtrees and held.checks_updates), np.int32)
    forest = Forest(
        value_nodes(held, len(values)), blank_cursors(), numbering, spare_edges, scratch
    )
    _fill(algebra, forest, values, links, parents, bottom_up(links))
    return forest


@kernel
def _fill(
    algebra: Algebra, forest: Forest, values: Array, links: Array, parents: Array, order: Array
) -> None:
    nodes = forest.nodes
    for x in range(1, len(nodes)):
        put(nodes, x, "up", get(links, x, "up"))
        put(nodes, x, "side", get(links, x, "side"))
        value = algebra.held.identity
        if weight(algebra.held, x):
            upper = vertex_of(forest.numbering, load_at(parents, x)) if algebra.held.spaced else 0
            value = algebra.held.bare(algebra.lift(load_at(values, x - 1)), upper)
        put(nodes, x, "value", value)
    _sum_up(algebra.held, nodes, order)


def _sum_up(held: NodeAlgebra, nodes: Array, order: Array) -> None:
    for i in range(len(order)):
        x = load_at(order, i)
        up, side, branch = get(nodes, x, "up"), get(nodes, x, "side"), branch_to(held, nodes, x)
        if side != TOP:
            put(nodes, up, "branch", side, branch)
        elif held.keeps_subtrees and up != NIL:
            value = held.exchanged(
                get(nodes, up, "value"), branch[FOLD], branch[SIZE], held.identity, 0
            )
            put(nodes, up, "value", value)


def _flush(held: NodeAlgebra, nodes: Array, order: Array) -> None:
    """Carry out every flip and tag."""
    for i in range(len(order) - 1, -1, -1):
        x = load_at(order, i)
        up, side = get(nodes, x, "up"), get(nodes, x, "side")
        if side != TOP:
            push(held, nodes, up, side, x)
        elif held.keeps_subtrees and held.lazy and up != NIL:
            value = get(nodes, up, "value")
            update_subtree(held, nodes, x, held.missed(value, get(nodes, x, "seen")))
            put(nodes, x, "seen", held.added(value))
        unflip(held, nodes, x)


def read_all(algebra: Algebra, forest: Forest, values: Array) -> None:
    _read_all(algebra, forest.nodes, values, bottom_up(topology_of(forest).links))


@kernel
def _read_all(algebra: Algebra, nodes: Array, values: Array, order: Array) -> None:
    _flush(algebra.held, nodes, order)
    for x in range(1, len(nodes)):
        if weight(algebra.held, x):
            store_at(values, x - 1, algebra.lower(algebra.held.own(get(nodes, x, "value"))))


def topology_of(forest: Forest) -> ForestTopology:
    links = np.empty(len(forest.nodes), LINK)
    links["up"], links["side"] = forest.nodes["up"], forest.nodes["side"]
    return ForestTopology(links, forest.numbering)


def recount(held: NodeAlgebra, forest: Forest) -> None:
    """Sum up all light descendants afresh, which makes their extremes exact."""
    nodes, count = forest.nodes, len(forest.nodes)
    list_bottom_up(nodes, forest.scratch[:count], forest.scratch[count:])
    _flush(held, nodes, forest.scratch[: count - 1])
    for x in range(1, count):
        put(nodes, x, "value", held.bare(held.own(get(nodes, x, "value")), 0))
        put(nodes, x, "seen", held.ring.zero)
    _sum_up(held, nodes, forest.scratch[: count - 1])
