"""How often a shortest closed walk repeats each edge of a connected graph.

Undirected, the repeated edges pair up the odd vertices: a minimum-weight T-join. Directed, they
carry each vertex's excess of arrivals to the vertices that lack some: a minimum-cost flow.
"""

from fractions import Fraction
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from heavypath.base.containers import FLOAT64, FLOAT_EXACT, INT64, Array
from heavypath.base.extras import optional
from heavypath.errors import NoEulerTrailError
from heavypath.queries.graphs.multigraph import Multigraph
from heavypath.shape.shape import Shape

_HEAVIEST_MATCHED = 2**24 - 1  # PyMatching drops heavier edges, and rounds all but integers
_LONGEST_MATCHED = 2**31 - 2**26
"""PyMatching grows a region around each odd vertex, and keeps the radii and its clock in 32 bits;
past that it hangs. Neither exceeds the distance between two odd vertices plus one doubled edge."""
_FEW_ODD_VERTICES, _FEW_EDGES = 50, 1000  # networkx matches these exactly within a second
_MOST_DECIMALS = 15


def _library(module: str) -> Any:
    return optional(module, "routes", "a covering route")


def whole_units(lengths: Array, most: float) -> tuple[Array, bool]:
    """Scale lengths to integers up to `most`. Also say if that was exact; else they are rounded up.

    A float counts as the shortest decimal that it prints as.
    """
    for decimals in range(_MOST_DECIMALS + 1) if lengths.dtype == FLOAT64 else ():
        if lengths.max() > FLOAT_EXACT / 10**decimals:
            break
        if ((scaled := np.rint(lengths * 10**decimals)) / 10**decimals == lengths).all():
            lengths = scaled.astype(INT64)
            break
    if lengths.dtype == INT64:
        lengths = lengths // max(int(np.gcd.reduce(lengths)), 1)
        if lengths.max() <= most:
            return lengths, True
    return np.ceil(lengths / lengths.max() * most).astype(INT64), False


def repeats_by_matching(graph: Multigraph, lengths: Array) -> Array:
    is_odd, rows = graph.surplus().astype(np.uint8), _shortest_between_each_pair(graph, lengths)
    _library("pymatching")  # so that whether the extra is missed does not depend on the data
    is_bridge, is_forced = _bridges(graph.ends[rows], is_odd)
    forced, rows = rows[is_forced], rows[~is_bridge]
    np.bitwise_xor.at(is_odd, graph.ends[forced].ravel(), 1)
    chosen = rows[:0]
    while is_odd.any():
        most = _most_units(graph.ends[rows], lengths[rows], is_odd)
        units, is_exact = whole_units(lengths[rows], most)
        if not is_exact and is_odd.sum() <= _FEW_ODD_VERTICES and len(rows) <= _FEW_EDGES:
            chosen = rows[_exact_join(graph.ends[rows], lengths[rows], is_odd)]
            break
        chosen = rows[_sparse_join(graph.ends[rows], units, is_odd)]
        # An edge longer than a whole solution is in no better one; without it the units are finer.
        is_useful = lengths[rows] <= lengths[chosen].sum(dtype=float)
        if is_exact or is_useful.all():
            break
        rows = rows[is_useful]
    return np.bincount(np.concatenate((forced, chosen)), minlength=len(lengths))


def _bridges(ends: Array, is_odd: Array) -> tuple[Array, Array]:
    """Return which edges are bridges, and which of those have an odd count of odd vertices below.

    Those must be repeated, and the other bridges must not. Left to the matching, a long network
    with many dead ends would take minutes.
    """
    count, graphs = len(is_odd), _library("scipy.sparse.csgraph")
    numbered = _library("scipy.sparse").csr_matrix(
        (np.arange(1.0, len(ends) + 1), ends.T), (count, count)
    )
    in_tree = graphs.minimum_spanning_tree(numbered).data.astype(np.intp) - 1
    roots = np.unique(graphs.connected_components(numbered, directed=False)[1], return_index=True)[
        1
    ]
    tree, (u, v) = Shape.of_forest(ends[in_tree], count, roots, None), np.delete(ends, in_tree, 0).T
    below = tree.lower_vertices()
    start = tree.layout.position[below]

    def sum_below(numbers: Array) -> Array:
        sums = np.append(0, np.cumsum(numbers[tree.layout.vertex], dtype=INT64))
        return np.asarray(sums[start + tree.subtree_size(below)] - sums[start])

    ending, turning = (np.bincount(x, minlength=count) for x in (np.append(u, v), tree.lca(u, v)))
    is_bridge, is_forced = np.zeros((2, len(ends)), bool)
    is_bridge[in_tree] = sum_below(ending - 2 * turning) == 0  # no other edge leaves the subtree
    is_forced[in_tree] = sum_below(is_odd) % 2 == 1
    return is_bridge, is_bridge & is_forced


def _most_units(ends: Array, lengths: Array, is_odd: Array) -> float:
    """Return how many units the longest edge may have, so that no matched path is too long."""
    room = _LONGEST_MATCHED - len(is_odd)  # rounding up adds less than a unit to each edge
    shares = lengths / (lengths.max() or 1)
    if shares.sum() * _HEAVIEST_MATCHED <= room:
        return _HEAVIEST_MATCHED
    graphs, count = _library("scipy.sparse.csgraph"), len(is_odd)
    matrix = _library("scipy.sparse").csr_matrix((shares, ends.T), (count, count))
    odd, parts = np.flatnonzero(is_odd), graphs.connected_components(matrix, directed=False)[1]
    starts = odd[np.unique(parts[odd], return_index=True)[1]]
    reach = graphs.dijkstra(matrix, directed=False, indices=starts, min_only=True)[odd]
    span = float(np.partition(reach, -2)[-2:].sum())  # no two odd vertices are farther apart
    return min(room / max(span, 1), _HEAVIEST_MATCHED)


def _shortest_between_each_pair(graph: Multigraph, lengths: Array) -> Array:
    """Return the only rows worth repeating."""
    low, high = np.sort(graph.ends, axis=1).T
    order = np.argsort(lengths, kind="stable")
    order = order[low[order] != high[order]]
    pairs = low[order].astype(INT64) * graph.labels.count + high[order]
    return np.asarray(order[np.unique(pairs, return_index=True)[1]])


def _sparse_join(ends: Array, units: Array, is_odd: Array) -> Array:
    matching, sparse = _library("pymatching").Matching, _library("scipy.sparse")
    columns = np.ones(ends.size, np.uint8), ends.ravel(), np.arange(0, ends.size + 1, 2)
    incidence = sparse.csc_matrix(columns, shape=(len(is_odd), len(ends)))
    return np.flatnonzero(matching.from_check_matrix(incidence, units.astype(float)).decode(is_odd))


def _exact_join(ends: Array, lengths: Array, is_odd: Array) -> Array:
    """Match the odd vertices by their distances, in integers of any size."""
    networkx = _library("networkx")
    fractions, streets = list(map(Fraction, lengths.tolist())), networkx.Graph()
    scale = max(length.denominator for length in fractions)  # all are powers of two
    for row, ((u, v), length) in enumerate(zip(ends.tolist(), fractions, strict=True)):
        streets.add_edge(u, v, weight=int(length * scale), row=row)
    ways = {v: networkx.single_source_dijkstra(streets, v) for v in np.flatnonzero(is_odd).tolist()}
    pairs, is_repeated = networkx.Graph(), np.zeros(len(ends), bool)
    pairs.add_weighted_edges_from(
        (u, v, ways[u][0][v]) for u, v in combinations(ways, 2) if v in ways[u][0]
    )
    for u, v in networkx.min_weight_matching(pairs):
        is_repeated[[streets.edges[step]["row"] for step in pairwise(ways[u][1][v])]] ^= True
    return np.flatnonzero(is_repeated)


def repeats_by_flow(graph: Multigraph, lengths: Array) -> Array:
    solvers, count = _library("ortools.graph.python.min_cost_flow"), graph.labels.count
    (tails, heads), excess = np.ascontiguousarray(graph.ends.T), -graph.surplus()
    _require_a_way_back(graph)
    # The solver multiplies costs by the count of vertices, and sums them along paths.
    units, _ = whole_units(lengths, max(min(2**59 // (count + 1) ** 2, FLOAT_EXACT), 1))
    flow, room = solvers.SimpleMinCostFlow(), np.full(len(tails), excess[excess > 0].sum())
    arcs = flow.add_arcs_with_capacity_and_unit_cost(tails, heads, room, units)
    flow.set_nodes_supplies(np.arange(count, dtype=np.int32), excess)
    status = flow.solve()
    assert status == flow.OPTIMAL, f"a strongly connected graph has such a flow, not {status}"
    return np.asarray(flow.flows(arcs))


def _require_a_way_back(graph: Multigraph) -> None:
    (tails, heads), count = graph.ends.T, graph.labels.count
    arcs = _library("scipy.sparse").csr_matrix(
        (np.ones(len(tails)), (tails, heads)), (count, count)
    )
    _, part = _library("scipy.sparse.csgraph").connected_components(arcs, connection="strong")
    if len(one_way := np.flatnonzero(part[tails] != part[heads])):
        row = int(one_way[0])
        raise NoEulerTrailError(
            f"no closed walk covers all arcs: after {graph.edge_name(row)}, "
            f"there is no way back to {graph.name(tails[row])}",
            index=row,
        )
