"""Spanning forests of a multigraph: of least total length, or of shortest paths from the roots.

Both take `ends`, int32 pairs of vertices, and return which edges they keep. Of edges that tie, the
earliest is kept.
"""

from typing import NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import get, inline, kernel, load_at, prefetch, store_at
from heavypath.shape.adjacency import Adjacency, adjacency_of
from heavypath.shape.heavy_light import NONE

_LOOKAHEAD = 16
_SETTLED = -2
_ARITY = 4  # the children of a heap's node fill a cache line


def lightest_forest(ends: Array, lengths: Array, count: int, roots: Array) -> Array:
    """Borůvka's algorithm, in O(m log n). No two roots are joined, as they start as one part.

    In each round every part takes its lightest edge. The parts that these join are numbered anew,
    so each round has at most half as many, and the edges inside a part drop out.
    """
    is_kept, rows = np.zeros(len(ends), bool), np.arange(len(ends), dtype=np.int32)
    live = _Edges(ends.copy(), lengths.copy(), rows)
    parts = np.arange(count, dtype=np.int32)
    parts[roots] = roots[:1]
    lightest = np.empty(count, [("length", lengths.dtype), ("edge", np.int32), ("to", np.int32)])
    while len(live.rows):
        lightest["edge"] = NONE
        remaining = _contract(live, parts, lightest)
        live = _Edges(*(column[:remaining] for column in live))
        lightest = lightest[: _merge(live, lightest, parts[: len(lightest)], is_kept)]
    return is_kept


class _Edges(NamedTuple):
    ends: Array
    lengths: Array
    rows: Array


@inline
def _offer(lightest: Array, part: int, length: float, edge: int, to: int) -> None:
    least, held, _ = load_at(lightest, part)
    if held == NONE or length < least:
        store_at(lightest, part, (length, edge, to))


@kernel
def _contract(edges: _Edges, parts: Array, lightest: Array) -> int:
    """Keep the edges between two parts, in order, and find each part's lightest."""
    kept, last = 0, len(edges.rows) - 1
    for edge in range(len(edges.rows)):
        soon, later = min(edge + _LOOKAHEAD, last), min(edge + 2 * _LOOKAHEAD, last)
        for side in range(2):
            prefetch(parts, edges.ends[later, side])
            prefetch(lightest, parts[edges.ends[soon, side]])
        u, v = parts[edges.ends[edge, 0]], parts[edges.ends[edge, 1]]
        if u != v:
            length = load_at(edges.lengths, edge)
            edges.ends[kept, 0], edges.ends[kept, 1] = u, v
            edges.lengths[kept], edges.rows[kept] = length, edges.rows[edge]
            _offer(lightest, u, length, kept, v)
            _offer(lightest, v, length, kept, u)
            kept += 1
    return kept


@kernel
def _merge(edges: _Edges, lightest: Array, parts: Array, is_kept: Array) -> int:
    """Follow the lightest edges, which lead to a pair that chose each other; number those pairs."""
    merged = 0
    for v in range(len(parts)):
        _, edge, to = load_at(lightest, v)
        parts[v] = NONE
        if edge != NONE:
            is_kept[edges.rows[edge]] = True
            if v < to and load_at(lightest, to)[1] == edge:
                parts[v] = merged
                merged += 1
    for v in range(len(parts)):
        if load_at(lightest, v)[1] != NONE:
            top = v
            while parts[top] == NONE:
                top = load_at(lightest, top)[2]
            at = v
            while parts[at] == NONE:
                parts[at] = parts[top]
                at = load_at(lightest, at)[2]
    return merged


class _Search(NamedTuple):
    adjacency: Adjacency
    lengths: Array  # by arc
    reached: Array  # by vertex: (distance, the edge that leads there or NONE, state)
    heap: Array  # (distance, vertex); an entry may be out of date


def shortest_path_forest(
    ends: Array, lengths: Array, count: int, roots: Array, *, directed: bool = False
) -> Array:
    """Dijkstra's algorithm, in O(m log m). A part without a root starts from its first vertex.

    No length may be negative, and no sum of them overflow. Directed edges lead away from the roots.
    """
    adjacency, number = adjacency_of(ends, count, directed=directed), lengths.dtype
    search = _Search(
        adjacency,
        lengths.take(adjacency.arcs["edge"]),
        np.empty(count, [("distance", number), ("edge", np.int32), ("state", np.int32)]),
        np.empty(
            len(adjacency.arcs) + count + _ARITY, [("distance", number), ("vertex", np.int64)]
        ),
    )
    search.reached[:] = 0, NONE, NONE
    _search_all(search, roots.astype(np.int64))
    is_kept = np.zeros(len(ends) + 1, bool)
    is_kept[search.reached["edge"]] = True
    return is_kept[:-1]


@inline
def _sift_up(heap: Array, at: int, entry: tuple[float, int]) -> None:
    while at > 0 and entry[0] < load_at(heap, (at - 1) // _ARITY)[0]:
        store_at(heap, at, load_at(heap, (at - 1) // _ARITY))
        at = (at - 1) // _ARITY
    store_at(heap, at, entry)


@inline
def _pop(heap: Array, size: int) -> int:
    """`size` is the new one. The hole sinks to a leaf, where the last entry nearly belongs."""
    v, at = load_at(heap, 0)[1], 0
    while _ARITY * at + 1 < size:
        least = first = _ARITY * at + 1
        distance = load_at(heap, first)[0]
        for step in range(1, _ARITY):
            child = min(first + step, size - 1)
            least = child if load_at(heap, child)[0] < distance else least
            distance = min(distance, load_at(heap, child)[0])
        store_at(heap, at, load_at(heap, least))
        at = least
    _sift_up(heap, at, load_at(heap, size))
    return int(v)


@inline
def _settle_all(search: _Search, size: int) -> None:
    (exits, arcs), lengths, reached, heap = search
    while size:
        size -= 1
        v = _pop(heap, size)
        upcoming = load_at(heap, 0)[1]
        prefetch(arcs, get(exits, upcoming, "next"))
        prefetch(lengths, get(exits, upcoming, "next"))
        prefetch(reached, upcoming)
        distance, via, state = load_at(reached, v)
        if state == _SETTLED:
            continue
        store_at(reached, v, (distance, via, _SETTLED))
        for arc in range(get(exits, v, "next"), get(exits, v, "stop")):
            length, (head, edge) = load_at(lengths, arc), load_at(arcs, arc)
            known, held, state = load_at(reached, head)
            if state == NONE or distance + length < known:
                store_at(reached, head, (distance + length, edge, 0))
                _sift_up(heap, size, (distance + length, head))
                size += 1
            elif distance + length == known and edge < held and state != _SETTLED:
                store_at(reached, head, (known, edge, 0))


@kernel
def _search_all(search: _Search, roots: Array) -> None:
    for i in range(len(roots)):
        store_at(search.reached, roots[i], (0, NONE, 0))
        store_at(search.heap, i, (0, roots[i]))
    _settle_all(search, len(roots))
    for v in range(len(search.reached)):
        if load_at(search.reached, v)[2] == NONE:
            store_at(search.heap, 0, (0, v))
            _settle_all(search, 1)
