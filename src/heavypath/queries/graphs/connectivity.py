"""Bridges and blocks, from one depth-first search, in O(n + m).

Every edge that the search does not take joins a vertex to one of its ancestors. A vertex's *low* is
the highest that such an edge reaches from its subtree. The edge above it is a bridge if that is not
above the vertex, and begins a new block if that is not above its parent.
"""

import numpy as np

from heavypath.base.containers import INT64, Array, spread
from heavypath.core.columns import Columns
from heavypath.core.core import Core
from heavypath.jit import kernel, load_at
from heavypath.labels.factory import with_made_up
from heavypath.queries.graphs.multigraph import Multigraph
from heavypath.shape.adjacency import Search, adjacency_of, depth_first
from heavypath.shape.heavy_light import NONE
from heavypath.shape.lineage import Lineage, inherit
from heavypath.shape.shape import Shape


def bridges(graph: Multigraph, roots: Array) -> Core:
    search, lows = _searched(graph, roots)
    is_top = lows == np.arange(len(lows))  # of its two-edge-connected part
    tops = _handed_down(search, is_top, search.vertices.astype(INT64))
    above = np.where(search.parents == NONE, NONE, search.vertices.take(search.parents))
    parents = np.where(is_top, above, tops).take(search.numbers)
    rows = np.where(is_top, search.edges, NONE).take(search.numbers).astype(INT64)
    is_bridge = rows != NONE
    shape = Shape.of_acyclic(parents, is_bridge[parents != NONE].astype(INT64))
    column = spread(rows[is_bridge], np.flatnonzero(is_bridge), shape.count)
    return Core(graph.labels, shape, Columns({"row": column}, above=frozenset({"row"})))


def blocks(graph: Multigraph, roots: Array) -> Core:
    (search, lows), count = _searched(graph, roots), graph.labels.count
    is_root = search.parents == NONE
    is_lone = is_root & np.append(is_root[1:], True)
    begins = np.where(is_root, is_lone, lows >= search.parents)
    own = _handed_down(search, begins, np.cumsum(begins) + (count - 1))
    own[is_root] = NONE
    tops = np.where(is_root, np.arange(count), search.parents)[begins]
    parents = np.append(own.take(search.numbers), search.vertices.take(tops))
    columns = Columns({"is_block": np.arange(len(parents)) >= count})
    return Core(with_made_up(graph.labels, len(tops)), Shape.of_acyclic(parents), columns)


def _searched(graph: Multigraph, roots: Array) -> tuple[Search, Array]:
    """A part without a root starts from its first vertex. The lows are numbers, by number."""
    lows = np.arange(graph.labels.count, dtype=np.int32)
    adjacency = adjacency_of(graph.ends, len(lows), directed=False)
    search = depth_first(adjacency, np.append(roots, lows))
    _lower(graph.ends, search, lows)
    return search, lows


@kernel
def _lower(ends: Array, search: Search, lows: Array) -> None:
    for edge in range(len(ends)):
        u, v = load_at(search.numbers, ends[edge, 0]), load_at(search.numbers, ends[edge, 1])
        lower = max(u, v)
        lows[lower] = min(load_at(lows, lower), lower if search.edges[lower] == edge else min(u, v))
    for at in range(len(lows) - 1, -1, -1):
        if search.parents[at] != NONE:
            lows[search.parents[at]] = min(lows[search.parents[at]], lows[at])


def _handed_down(search: Search, has_own: Array, cells: Array) -> Array:
    upward = np.flatnonzero(search.parents != NONE)[::-1].astype(np.int32)
    inherit(Lineage(search.parents, upward), has_own, cells)
    return cells
