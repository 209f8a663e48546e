"""Hierholzer's algorithm: walk until stuck, then back up, writing the trail from its end.

Wherever unused edges are met on the way back, a new walk sets out; it can only get stuck there. The
walk so far and the finished trail share one array, and grow toward each other from its two ends.
"""

from typing import NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import get, inline, kernel, load_at, prefetch, put, store_at

_EXITS = np.dtype([("next", np.int32), ("stop", np.int32)])
_STEP = np.dtype([("vertex", np.int32), ("edge", np.int32)])  # the edge leads to the vertex
_LOOKAHEAD = 16


class _Adjacency(NamedTuple):
    exits: Array  # by vertex: the range of `steps` that is still to be tried
    steps: Array
    used: Array  # a bit for each edge, so that it stays in cache


def walk(ends: Array, count: int, start: int, *, directed: bool) -> tuple[Array, Array] | None:
    """Return the vertices and rows of a trail, trying earlier rows first; None if it misses some.

    The degrees must allow a trail from `start`.
    """
    sides = 1 if directed else 2
    adjacency = _Adjacency(
        np.zeros(count, _EXITS),
        np.empty(sides * len(ends), _STEP),
        np.zeros(len(ends) // 8 + 1, np.uint8),
    )
    trail = np.empty(len(ends) + 1, _STEP)
    _list_steps(ends, sides, adjacency)
    if _walk(adjacency, start, trail):
        return None
    return trail["vertex"].astype(np.int64), trail["edge"][1:].astype(np.int64)


@kernel
def _list_steps(ends: Array, sides: int, adjacency: _Adjacency) -> None:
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
            prefetch(adjacency.steps, get(exits, ends[max(edge - _LOOKAHEAD, 0), side], "next") - 1)
            slot = get(exits, ends[edge, side], "next") - 1
            put(exits, ends[edge, side], "next", slot)
            store_at(adjacency.steps, slot, (ends[edge, 1 - side], edge))


@inline
def _take_edge(adjacency: _Adjacency, v: int) -> int:
    """Mark the next unused edge of a vertex as used, and return its place in `steps`, or -1."""
    slot, stop = load_at(adjacency.exits, v)
    while slot < stop:
        edge, slot = get(adjacency.steps, slot, "edge"), slot + 1
        byte, bit = load_at(adjacency.used, edge >> 3), 1 << (edge & 7)
        if not byte & bit:
            adjacency.used[edge >> 3] = byte | bit
            put(adjacency.exits, v, "next", slot)
            return int(slot) - 1
    put(adjacency.exits, v, "next", stop)
    return -1


@kernel
def _walk(adjacency: _Adjacency, start: int, trail: Array) -> int:
    """Return how many edges were not reached."""
    store_at(trail, 0, (start, -1))
    last, finished = 0, len(trail)
    while last >= 0:
        slot = _take_edge(adjacency, get(trail, last, "vertex"))
        if slot >= 0:
            last += 1
            store_at(trail, last, load_at(adjacency.steps, slot))
        else:
            finished -= 1
            store_at(trail, finished, load_at(trail, last))
            last -= 1
            prefetch(adjacency.exits, get(trail, max(last - 2 * _LOOKAHEAD, 0), "vertex"))
            soon = get(trail, max(last - _LOOKAHEAD, 0), "vertex")
            prefetch(adjacency.steps, get(adjacency.exits, soon, "next"))
    return finished
