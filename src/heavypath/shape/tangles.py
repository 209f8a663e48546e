"""The strongly connected parts of a directed graph, by Tarjan's algorithm without recursion."""

from typing import NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import kernel, load_at, prefetch
from heavypath.shape.heavy_light import NONE

_DONE = 2**31 - 1
_LOOKAHEAD = 16


class _Search(NamedTuple):
    """The arcs out of a vertex are a linked list, which the search uses up."""

    heads: Array  # by arc
    next_arc: Array
    first_arc: Array  # by vertex
    entered: Array  # when, from 1; 0 before that, and `_DONE` once its part is known
    lowest: Array  # the earliest entry that it is known to reach
    path: Array
    waiting: Array


def tangles(tails: Array, heads: Array, count: int) -> Array:
    """Number the parts that hold a cycle from 1, and return each vertex's part, or 0.

    No arc may be a loop.
    """
    entered, parts = np.zeros((2, count), np.int32)
    lowest, path, waiting = np.empty((3, count), np.int32)
    next_arc, first_arc = np.empty(len(tails), np.int32), np.full(count, NONE, np.int32)
    search = _Search(heads.astype(np.int32), next_arc, first_arc, entered, lowest, path, waiting)
    _peel(search, tails.astype(np.int32), np.bincount(heads, minlength=count).astype(np.int32))
    _search_all(search, parts)
    return parts


@kernel
def _peel(search: _Search, tails: Array, entering: Array) -> None:
    """Remove vertices that no arc enters. In a hierarchy that is nearly all, and it prefetches."""
    for arc in range(len(tails)):
        search.next_arc[arc], search.first_arc[tails[arc]] = search.first_arc[tails[arc]], arc
    queue, queued, at = search.path, 0, 0
    for v in range(len(entering)):
        queue[queued] = v
        queued += int(entering[v] == 0)
    while at < queued:
        prefetch(search.first_arc, queue[min(at + _LOOKAHEAD, queued - 1)])
        arc, search.entered[queue[at]] = search.first_arc[queue[at]], _DONE
        while arc != NONE:
            head, arc = search.heads[arc], search.next_arc[arc]
            entering[head] -= 1
            if entering[head] == 0:
                queue[queued] = head
                queued += 1
        at += 1


@kernel
def _search_all(search: _Search, parts: Array) -> None:
    heads, next_arc, first_arc, entered, lowest, path, waiting = search
    clock, found, pending = 0, 0, 0
    for start in range(len(parts)):
        depth, path[0] = int(entered[start] == 0), start
        while depth:
            v = load_at(path, depth - 1)
            if entered[v] == 0:
                clock += 1
                entered[v], lowest[v], waiting[pending] = clock, clock, v
                pending += 1
            if first_arc[v] != NONE:
                head = heads[first_arc[v]]
                if entered[head] == 0:  # the arc is looked at again on the way back
                    path[depth] = head
                    depth += 1
                    continue
                if entered[head] != _DONE:
                    lowest[v] = min(lowest[v], lowest[head])
                first_arc[v] = next_arc[first_arc[v]]
                continue
            depth -= 1
            if lowest[v] == entered[v]:
                is_tangle = waiting[pending - 1] != v
                found += int(is_tangle)
                while entered[v] != _DONE:
                    pending -= 1
                    entered[waiting[pending]] = _DONE
                    parts[waiting[pending]] = found if is_tangle else 0
