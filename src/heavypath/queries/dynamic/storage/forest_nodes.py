"""From links and values to the nodes of a link-cut forest, and back, in O(n)."""

from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.bundles import Algebra
from heavypath.base.containers import FLOAT_EXACT, Array
from heavypath.errors import ValueOverflowError
from heavypath.jit import get, kernel, load_at, put, store_at
from heavypath.queries.dynamic.storage.edge_data import EdgeData, above_each, edge_data, with_table
from heavypath.queries.dynamic.storage.topology import (
    LINK,
    ForestTopology,
    Numbering,
    bottom_up,
    first_topology,
    loose_links,
    node_parents,
    place_parents,
    vertex_of,
)
from heavypath.shape.shape import Shape
from heavypath.structures.search_tree import (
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
from heavypath.structures.top_trees.self_adjusting_top_tree import (
    flush_raked,
    raked_cursors,
    sum_up_raked,
    top_tree_nodes,
)


class Forest(NamedTuple):
    nodes: Array
    cursors: Array  # scratch for `look_ahead`
    numbering: Numbering
    spare_edges: Array  # a stack, whose height is its first cell
    edge_data: EdgeData
    bare_value: Array
    # These are 0 unless the algebra has such things.
    rakes: Any = 0
    spare_rake: Any = 0  # one cell: the first of them
    ruler: Any = 0


def build(algebra: Algebra, values: Array, topology: ForestTopology) -> Forest:
    """Nodes past the topology's are loose."""
    held, (links, numbering, data, bare_value) = algebra.held, topology
    links = np.concatenate((links, loose_links(len(values) + 1 - len(links))))
    if len(data.slots):
        data = with_records(topology._replace(links=links), data.dtype).edge_data
    parents, spare_edges = np.zeros((2, 0), np.int32)
    if numbering.spacing:
        parents, spare_edges = node_parents(links), np.zeros(len(values) // 2 + 1, np.int32)
        spare = 2 * np.flatnonzero(parents[1::2] == NIL) + 1
        spare_edges[0], spare_edges[1 : len(spare) + 1] = len(spare), spare
    rest, first_rakes = (numbering, spare_edges, data, bare_value), parents[:0]
    if held.rakes:
        nodes, rakes = top_tree_nodes(held, len(values), len(values) >> numbering.spacing)
        forest = Forest(nodes, raked_cursors(len(values)), *rest, rakes, np.zeros(1, np.int32))
        first_rakes = _first_rakes(links)
    else:
        forest = Forest(value_nodes(held, len(values)), blank_cursors(), *rest)
    _fill(algebra, forest, values, links, parents, bottom_up(links), first_rakes)
    return forest._replace(ruler=_ruler(held.ruler.sums, data)) if held.measures else forest


def with_records(topology: ForestTopology, dtype: np.dtype[Any]) -> ForestTopology:
    """Put the record of each edge in its child's slot, with lengths of this type."""
    parents = place_parents(topology)
    origins, lengths = above_each(topology.edge_data, parents)
    if lengths.dtype != dtype and (abs(lengths / FLOAT_EXACT) >= 1).any():
        raise ValueOverflowError(
            "a length that is a float would make all lengths floats, and some are too large for "
            "that to be exact; give an integer"
        )
    data = edge_data(parents, origins, lengths.astype(dtype, copy=False))
    return topology._replace(edge_data=with_table(data) if len(topology.edge_data.table) else data)


def _first_rakes(links: Array) -> Array:
    """Return for each node the first of its consecutive rakes, and then the first spare one."""
    above = links["up"][(links["side"] == TOP) & (links["up"] != NIL)]
    before: Array = np.bincount(above + 1, minlength=len(links) + 1).cumsum(dtype=np.int32)
    return before + 1


def _ruler(sums: Algebra, data: EdgeData) -> Forest:
    """`data` is as `with_records` leaves it."""
    layout = Shape.of_acyclic(data.slots["other"].copy(), None).layout
    lengths = data.slots["length"][layout.vertex].view(data.dtype)
    return build(sums, np.repeat(lengths, 2), first_topology(layout, 1, lengths[:0].copy()))


@kernel
def _fill(
    algebra: Algebra, forest: Forest, values: Array, links: Array, parents: Array, order: Array,
    first_rakes: Array,
) -> None:  # fmt: skip
    nodes = forest.nodes
    for x in range(1, len(nodes)):
        put(nodes, x, "up", get(links, x, "up"))
        put(nodes, x, "side", get(links, x, "side"))
        if algebra.held.joins or weight(algebra.held, x):
            upper = vertex_of(forest.numbering, load_at(parents, x)) if algebra.held.spaced else 0
            put(nodes, x, "value", algebra.held.bare(algebra.lift(load_at(values, x - 1)), upper))
        else:
            put(nodes, x, "value", algebra.held.identity)
    if algebra.held.rakes:
        sum_up_raked(algebra.held, forest, order, first_rakes)
    else:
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


def _flush(held: NodeAlgebra, forest: Forest, order: Array, queue: Array) -> None:
    """Carry out every flip and tag."""
    nodes = forest.nodes
    for i in range(len(order) - 1, -1, -1):
        x = load_at(order, i)
        up, side = get(nodes, x, "up"), get(nodes, x, "side")
        if side != TOP:
            push(held, nodes, up, side, x)
        elif held.keeps_subtrees and not held.rakes and held.lazy and up != NIL:
            value = get(nodes, up, "value")
            update_subtree(held, nodes, x, held.missed(value, get(nodes, x, "tie")))
            put(nodes, x, "tie", held.added(value))
        if held.waits:
            flush_raked(held, forest, x, queue)
        unflip(held, nodes, x)


def read_all(algebra: Algebra, forest: Forest, values: Array) -> None:
    queue = np.empty(len(forest.nodes) * algebra.held.waits, np.int32)
    _read_all(algebra, forest, values, bottom_up(topology_of(forest).links), queue)


@kernel
def _read_all(algebra: Algebra, forest: Forest, values: Array, order: Array, queue: Array) -> None:
    _flush(algebra.held, forest, order, queue)
    for x in range(1, len(forest.nodes)):
        if algebra.held.joins or weight(algebra.held, x):
            store_at(values, x - 1, algebra.lower(algebra.held.own(get(forest.nodes, x, "value"))))


def topology_of(forest: Forest) -> ForestTopology:
    """Its `edge_data` is the forest's own, and so is valid only until the next step."""
    links = np.empty(len(forest.nodes), LINK)
    links["up"], links["side"] = forest.nodes["up"], forest.nodes["side"]
    return ForestTopology(links, forest.numbering, forest.edge_data, forest.bare_value)
