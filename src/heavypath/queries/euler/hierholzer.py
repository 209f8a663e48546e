"""Hierholzer's algorithm: walk until stuck, then back up, writing the trail from its end.

Wherever unused edges are met on the way back, a new walk sets out; it can only get stuck there. The
walk so far and the finished trail share one array, and grow toward each other from its two ends.
"""

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import get, inline, kernel, load_at, prefetch, put, store_at
from heavypath.shape.adjacency import ARC, Adjacency, adjacency_of

_LOOKAHEAD = 16


def walk(ends: Array, count: int, start: int, *, directed: bool) -> tuple[Array, Array] | None:
    """Return the vertices and rows of a trail, trying earlier rows first; None if it misses some.

    The degrees must allow a trail from `start`.
    """
    adjacency = adjacency_of(ends, count, directed=directed)
    trail, used = np.empty(len(ends) + 1, ARC), np.zeros(len(ends) // 8 + 1, np.uint8)
    if _walk(adjacency, used, start, trail):
        return None
    return trail["vertex"].astype(np.int64), trail["edge"][1:].astype(np.int64)


@inline
def _take_edge(adjacency: Adjacency, used: Array, v: int) -> int:
    """Mark the next unused edge of a vertex as used, and return its place in `arcs`, or -1."""
    slot, stop = load_at(adjacency.exits, v)
    while slot < stop:
        edge, slot = get(adjacency.arcs, slot, "edge"), slot + 1
        byte, bit = load_at(used, edge >> 3), 1 << (edge & 7)
        if not byte & bit:
            used[edge >> 3] = byte | bit
            put(adjacency.exits, v, "next", slot)
            return int(slot) - 1
    put(adjacency.exits, v, "next", stop)
    return -1


@kernel
def _walk(adjacency: Adjacency, used: Array, start: int, trail: Array) -> int:
    """Return how many edges were not reached. `used` has a bit for each, to stay in cache."""
    store_at(trail, 0, (start, -1))
    last, finished = 0, len(trail)
    while last >= 0:
        slot = _take_edge(adjacency, used, get(trail, last, "vertex"))
        if slot >= 0:
            last += 1
            store_at(trail, last, load_at(adjacency.arcs, slot))
        else:
            finished -= 1
            store_at(trail, finished, load_at(trail, last))
            last -= 1
            prefetch(adjacency.exits, get(trail, max(last - 2 * _LOOKAHEAD, 0), "vertex"))
            soon = get(trail, max(last - _LOOKAHEAD, 0), "vertex")
            prefetch(adjacency.arcs, get(adjacency.exits, soon, "next"))
    return finished
