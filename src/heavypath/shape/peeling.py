"""Root a forest from its edges alone, by removing leaves until only the roots are left.

Leaves wait in a queue, so the cache misses of those to come overlap. A long chain has one leaf at a
time, and would cost a whole miss for each vertex. So *scouts* first list the stretches between
*milestones*, all in lockstep, and the peeling fetches each stretch as it enters it.
"""

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import get, inline, kernel, load_at, prefetch, store_at

LOOKAHEAD = 64

# `neighbours` is the xor of those that remain: for a leaf, that is its parent.
_RECORD = np.dtype(
    (np.record, [(name, np.int32) for name in ("degree", "neighbours", "below", "heaviest")])
)
_SCOUT = np.dtype([("previous", np.int32), ("vertex", np.int32), ("cell", np.int64)])

_SPACING = 256  # its multiples are the milestones
_STRETCH = 656  # room for most of them; an odd count of cache lines
_FEW_LEAVES = 4
_NEAR = 64  # records this close are as good as fetched
_PATIENCE = 4096  # lone misses, and one more for every 64 vertices, before scouting pays


def peel(edges: Array, count: int, roots: Array) -> tuple[Array, Array]:
    """Return a record for each vertex, and the vertices that could be removed, in that order.

    Their records have the parent, the count of descendants, and the size of the heaviest child.
    """
    records, order = np.zeros(count, _RECORD), np.empty(count + 1, np.int32)
    queued, patience = _first_leaves(edges, roots, records, order), _PATIENCE + count // 64
    peeled, queued = _peel(records, order, 0, queued, order[:0], patience)
    if peeled < queued:
        milestones = count // _SPACING + 1
        stretches = np.zeros(2 * milestones * _STRETCH, np.int32)
        _scout(edges, records, np.empty(2 * milestones, _SCOUT), stretches)
        peeled, _ = _peel(records, order, peeled, queued, stretches, count)
    return records, order[:peeled]


@kernel
def _first_leaves(edges: Array, roots: Array, records: Array, order: Array) -> int:
    for edge in range(len(edges)):
        soon = min(edge + LOOKAHEAD, len(edges) - 1)
        prefetch(records, edges[soon, 0])
        prefetch(records, edges[soon, 1])
        u, v = edges[edge, 0], edges[edge, 1]
        records[u].degree += 1
        records[u].neighbours ^= v
        records[v].degree += 1
        records[v].neighbours ^= u
    for i in range(len(roots)):
        records[roots[i]].degree = 0  # it only falls from here, so a root is never a leaf
    queued = 0
    for v in range(len(records)):
        order[queued] = v
        queued += int(records[v].degree == 1)
    return queued


@inline
def _stretch_of(milestone: int, side: int) -> int:
    """Return the first cell of a stretch. It ends with a zero."""
    return (2 * (milestone // _SPACING) + side) * _STRETCH


@kernel
def _peel(
    records: Array, order: Array, peeled: int, queued: int, stretches: Array, patience: int
) -> tuple[int, int]:
    """Go on until no leaf is left, or patience is. Return how many are peeled, and queued."""
    while peeled < queued and patience:
        v = load_at(order, peeled)
        degree, above, below, _ = load_at(records, v)
        if degree != 1:  # the last of a tree that has no root
            return 0, 0
        if peeled + LOOKAHEAD < queued:
            prefetch(records, order[peeled + LOOKAHEAD])
            prefetch(records, records[order[peeled + LOOKAHEAD // 2]].neighbours)
        elif len(stretches) and v % _SPACING == 0:
            cell = _stretch_of(v, int(stretches[_stretch_of(v, 0)] != above))
            while stretches[cell]:
                prefetch(records, stretches[cell])
                cell += 1
        elif peeled + _FEW_LEAVES >= queued:
            patience -= int(abs(above - v) > _NEAR)
        parent = records[above]
        parent.neighbours ^= v
        parent.below += below + 1
        parent.heaviest = max(parent.heaviest, below + 1)
        parent.degree -= 1
        order[queued] = above
        peeled, queued = peeled + 1, queued + int(parent.degree == 1)
    return peeled, queued


@kernel
def _scout(edges: Array, records: Array, scouts: Array, stretches: Array) -> None:
    """List the vertices on both sides of each milestone, as far as they have two neighbours."""
    walking = 0
    for edge in range(len(edges)):
        for end in range(2):
            start, v = int(edges[edge, end]), int(edges[edge, 1 - end])
            if start % _SPACING == 0 and records[start].degree == 2 and records[v].degree == 2:
                side = int(v < records[start].neighbours ^ v)
                store_at(scouts, walking, (start, v, _stretch_of(start, side)))
                walking += 1
    for _ in range(_STRETCH - 1):
        kept = 0
        for i in range(walking):
            prefetch(records, get(scouts, min(i + LOOKAHEAD, walking - 1), "vertex"))
            previous, v, cell = load_at(scouts, i)
            degree, neighbours, _, _ = load_at(records, v)
            stretches[cell] = v
            store_at(scouts, kept, (v, neighbours ^ previous, cell + 1))
            kept += (degree == 2) & (v % _SPACING != 0)
        walking = kept
