"""The arcs of a multigraph, listed by the vertex that they leave, and a depth-first search."""

from typing import NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import get, kernel, load_at, prefetch, put, store_at
from heavypath.shape.heavy_light import NONE

_EXITS = np.dtype([("next", np.int32), ("stop", np.int32)])
ARC = np.dtype([("vertex", np.int32), ("edge", np.int32)])  # the edge leads to the vertex
_LOOKAHEAD = 16


class Adjacency(NamedTuple):
    exits: Array  # by vertex: its range of `arcs`, which a search may use up
    arcs: Array  # those of a vertex in the order of their edges


def adjacency_of(ends: Array, count: int, *, directed: bool) -> Adjacency:
    """`ends` are int32 pairs. Unless `directed`, an edge is an arc each way."""
    sides = 1 if directed else 2
    adjacency = Adjacency(np.zeros(count, _EXITS), np.empty(sides * len(ends), ARC))
    _list_arcs(np.ascontiguousarray(ends), sides, adjacency)
    return adjacency


@kernel
def _list_arcs(ends: Array, sides: int, adjacency: Adjacency) -> None:
    exits, listed = adjacency.exits, 0
    for edge in range(len(ends)):
        for side in range(sides):
            put(exits, ends[edge, side], "stop", get(exits, ends[edge, side], "stop") + 1)
    for v in range(len(exits)):
        listed += get(exits, v, "stop")
        store_at(exits, v, (listed, listed))
    for edge in range(len(ends) - 1, -1, -1):
        for side in range(sides):
            prefetch(exits, ends[max(edge - 2 * _LOOKAHEAD, 0), side])
            prefetch(adjacency.arcs, get(exits, ends[max(edge - _LOOKAHEAD, 0), side], "next") - 1)
            slot = get(exits, ends[edge, side], "next") - 1
            put(exits, ends[edge, side], "next", slot)
            store_at(adjacency.arcs, slot, (ends[edge, 1 - side], edge))


class Search(NamedTuple):
    """A vertex's *number* says when it was reached. All but `numbers` are by number."""

    numbers: Array  # NONE if never
    vertices: Array
    parents: Array  # their numbers
    edges: Array  # by which each was reached


def depth_first(adjacency: Adjacency, starts: Array) -> Search:
    """Search from each of `starts` that is not reached yet. This uses up the exits."""
    count = len(adjacency.exits)
    numbers, (vertices, parents, edges) = np.full(count, NONE, np.int32), np.empty((3, count), "i4")
    count = _search(adjacency, starts.astype(np.int32), Search(numbers, vertices, parents, edges))
    return Search(numbers, vertices[:count], parents[:count], edges[:count])


@kernel
def _search(adjacency: Adjacency, starts: Array, search: Search) -> int:
    """It needs no stack: the way back is by the parents."""
    (exits, arcs), (numbers, vertices, parents, edges), count = adjacency, search, 0
    for i in range(len(starts)):
        at, v, edge = NONE, load_at(starts, i), NONE
        while True:
            if numbers[v] == NONE:
                numbers[v], vertices[count], parents[count], edges[count] = count, v, at, edge
                at, count = count, count + 1
            while at != NONE and get(exits, vertices[at], "next") == get(
                exits, vertices[at], "stop"
            ):
                at = load_at(parents, at)
            if at == NONE:
                break
            slot = get(exits, vertices[at], "next")
            put(exits, vertices[at], "next", slot + 1)
            v, edge = load_at(arcs, slot)
            prefetch(exits, v)
    return count
