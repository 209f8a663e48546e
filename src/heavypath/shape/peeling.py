"""Root a forest from its edges alone, by removing leaves until only the roots are left.

Leaves wait in a queue, so the cache misses of those to come overlap. A long chain has one leaf at a
time, and would cost a whole miss for each vertex. So *scouts* first list the stretches between
*milestones*, all in lockstep, and the peeling fetches each stretch as it enters it.
"""

from typing import NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import get, inline, kernel, load_at, prefetch, put, store_at
from heavypath.jit.threads import map_each

LOOKAHEAD = 32

# `neighbours` is the xor of those that remain: for a leaf, that is its parent. Records are small,
# as reading them at random costs in proportion to the memory that they span.
RECORD = np.dtype([("degree", np.int32), ("neighbours", np.int32)])
_SCOUT = np.dtype([("previous", np.int32), ("vertex", np.int32), ("cell", np.int64)])

_NEVER_A_LEAF = 2**31 - 1  # the degree of a root
_SPACING = 256  # its multiples are the milestones
_STRETCH = 656  # room for most of them; an odd count of cache lines
_SCOUTS = 512  # in lockstep
_FEW_LEAVES = 4
_NEAR = 64  # records this close are as good as fetched
_PATIENCE = 4096  # lone misses, and one more for every 64 vertices, before scouting pays


class Queue(NamedTuple):
    """The vertices in the order of their removal, and then the roots. A place here is a *rank*."""

    vertices: Array
    parents: Array


def peel(edges: Array, roots: Array, records: Array, queue: Queue) -> bool:
    """Fill the queue, and return whether all but the roots could be removed.

    The records start as zeros. Afterwards `rank_of` reads them, for any vertex that has children.
    """
    count, patience = len(records), _PATIENCE + len(records) // 64
    queued = _first_leaves(edges, roots, records, queue)
    peeled, queued = _peel(records, queue, 0, queued, roots[:0], patience)
    if peeled < queued:
        scouts = np.empty(2 * (count // _SPACING + 1), _SCOUT)
        stretches = np.empty(len(scouts) * _STRETCH, np.int32)
        stretches[::_STRETCH] = 0
        scouts = scouts[: _enlist(edges, records, scouts)]
        parties = [scouts[at : at + _SCOUTS] for at in range(0, len(scouts), _SCOUTS)]
        map_each(lambda party: _scout(records, party, stretches), parties, count)
        peeled, _ = _peel(records, queue, peeled, queued, stretches, count)
    queue.vertices[len(edges) :] = roots
    records["degree"][roots] = ~np.arange(len(edges), count)
    return peeled == len(edges)


@inline
def rank_of(records: Array, v: int) -> int:
    return ~int(get(records, v, "degree"))


@inline
def _attach(records: Array, v: int, neighbour: int) -> None:
    degree, neighbours = load_at(records, v)
    store_at(records, v, (degree + 1, neighbours ^ neighbour))


@kernel
def _first_leaves(edges: Array, roots: Array, records: Array, queue: Queue) -> int:
    for edge in range(len(edges)):
        soon = min(edge + LOOKAHEAD, len(edges) - 1)
        prefetch(records, edges[soon, 0])
        prefetch(records, edges[soon, 1])
        u, v = edges[edge, 0], edges[edge, 1]
        _attach(records, u, v)
        _attach(records, v, u)
    for i in range(len(roots)):
        put(records, roots[i], "degree", _NEVER_A_LEAF)
    queued = 0
    for v in range(len(records)):
        degree, queue.parents[queued] = load_at(records, v)
        queue.vertices[queued] = v
        queued += int(degree == 1)
    return queued


@inline
def _stretch_of(milestone: int, side: int) -> int:
    """Return the first cell of a stretch. It ends with a zero."""
    return (2 * (milestone // _SPACING) + side) * _STRETCH


@kernel
def _peel(
    records: Array, queue: Queue, peeled: int, queued: int, stretches: Array, patience: int
) -> tuple[int, int]:
    """Go on until no leaf is left, or patience is. Return how many are peeled, and queued."""
    while peeled < queued and patience:
        v, parent = load_at(queue.vertices, peeled), load_at(queue.parents, peeled)
        if peeled + LOOKAHEAD < queued:
            prefetch(records, queue.parents[peeled + LOOKAHEAD])
        elif len(stretches) and v % _SPACING == 0:
            cell = _stretch_of(v, int(stretches[_stretch_of(v, 0)] != parent))
            # These are loads, since a processor drops most of so many prefetches at once.
            while stretches[cell] and get(records, stretches[cell], "degree") == 2:
                cell += 1
            stretches[cell] = 0  # or the compiler would drop the loop
        elif peeled + _FEW_LEAVES >= queued:
            patience -= int(abs(parent - v) > _NEAR)
        degree, neighbours = load_at(records, parent)
        if degree < 2:  # the last two of a tree that has no root
            return -1, -1
        store_at(records, parent, (~queued if degree == 2 else degree - 1, neighbours ^ v))
        queue.vertices[queued], queue.parents[queued] = parent, neighbours ^ v
        peeled, queued = peeled + 1, queued + int(degree == 2)
    return peeled, queued


@kernel
def _enlist(edges: Array, records: Array, scouts: Array) -> int:
    """Put a scout on both sides of each milestone that lies in a chain, and return their count."""
    count = 0
    for edge in range(len(edges)):
        for end in range(2):
            start, v = int(edges[edge, end]), int(edges[edge, 1 - end])
            if start % _SPACING == 0:
                degree, neighbours = load_at(records, start)
                if degree == 2 and get(records, v, "degree") == 2:
                    store_at(scouts, count, (start, v, _stretch_of(start, int(v < neighbours ^ v))))
                    count += 1
    return count


@kernel
def _scout(records: Array, scouts: Array, stretches: Array) -> None:
    """List the vertices that each scout passes, as far as they have two neighbours."""
    walking = len(scouts)
    for _ in range(_STRETCH - 1):
        kept = 0
        for i in range(walking):
            previous, v, cell = load_at(scouts, i)
            degree, neighbours = load_at(records, v)
            stretches[cell], stretches[cell + 1] = v, 0
            prefetch(records, neighbours ^ previous)
            store_at(scouts, kept, (v, neighbours ^ previous, cell + 1))
            kept += (degree == 2) & (v % _SPACING != 0)
        walking = kept
