"""Heavy-light decomposition in linear time, without recursion or adjacency lists.

Vertices are put in preorder with the heavy child first. A vertex's place in that order is its
*position*; every heavy path and every subtree is a range of positions.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heavypath.jit import inline, kernel, load_at, prefetch, store_at

Indices = NDArray[np.int32]

NONE = -1
MOST_VERTICES = 2**31 - 2

CHAIN = np.dtype([("head", np.int32), ("above", np.int32)])
_PEELING = np.dtype(
    (np.record, [(name, np.int32) for name in ("degree", "neighbours", "below", "heaviest")])
)
_LOOKAHEAD = 16


class Layout(NamedTuple):
    position: Indices  # by vertex; the other arrays are by position and hold positions
    vertex: Indices
    size: Indices  # of the subtree
    chain: NDArray[Any]  # the top of the heavy path, and the top's parent or NONE


def decompose(edges: Indices, count: int, roots: Indices) -> Layout | None:
    """Lay out a forest. Return None unless the edges form exactly one tree around each root."""
    if len(edges) + len(roots) != count:
        return None
    records, order = np.zeros(count, _PEELING), np.empty(len(edges), np.int32)
    if _peel(edges, roots, records, order) < len(edges):
        return None
    position, vertex, size, free = (np.empty(count, np.int32) for _ in range(4))
    layout = Layout(position, vertex, size, np.empty(count, CHAIN))
    _place(roots, records, order, free, layout)
    return layout


@kernel
def _peel(edges: Indices, roots: Indices, records: NDArray[Any], order: Indices) -> int:
    """Remove leaves while there are any, and return how many were removed.

    `neighbours` is the xor of a vertex's remaining neighbours: for a leaf, that is its parent.
    """
    for edge in range(len(edges)):
        u, v = edges[edge, 0], edges[edge, 1]
        records[u].degree += 1
        records[u].neighbours ^= v
        records[v].degree += 1
        records[v].neighbours ^= u
    for i in range(len(roots)):
        records[roots[i]].degree = 0  # it only falls from here, so a root is never a leaf
    queued = 0
    for v in range(len(records)):
        if records[v].degree == 1:
            if queued == len(order):
                return 0
            order[queued] = v
            queued += 1
    peeled = 0
    while peeled < queued:
        if peeled + _LOOKAHEAD < queued:
            prefetch(records, order[peeled + _LOOKAHEAD])
            prefetch(records, records[order[peeled + _LOOKAHEAD // 2]].neighbours)
        v = order[peeled]
        leaf = records[v]
        if leaf.degree != 1:  # the last of a tree that has no root
            return 0
        parent = records[leaf.neighbours]
        parent.neighbours ^= v
        parent.below += leaf.below + 1
        parent.heaviest = max(parent.heaviest, leaf.below + 1)
        parent.degree -= 1
        if parent.degree == 1:
            order[queued] = leaf.neighbours
            queued += 1
        peeled += 1
    return peeled


@inline
def _put(
    layout: Layout, free: Indices, record: Any, v: int, at: int, chain: tuple[int, int]
) -> None:
    layout.position[v], layout.vertex[at], layout.size[at] = at, v, record.below + 1
    store_at(layout.chain, at, chain)
    free[v] = at + 1 + record.heaviest


@kernel
def _place(
    roots: Indices, records: NDArray[Any], order: Indices, free: Indices, layout: Layout
) -> None:
    """Give out positions, parents first. `free[v]` is the position of v's next light child."""
    at = 0
    for i in range(len(roots)):
        _put(layout, free, records[roots[i]], roots[i], at, (at, NONE))
        at += layout.size[at]
    for i in range(len(order) - 1, -1, -1):
        if i >= _LOOKAHEAD:
            soon = order[i - _LOOKAHEAD // 2]
            for upcoming in (order[i - _LOOKAHEAD], records[soon].neighbours):
                prefetch(records, upcoming)
                prefetch(layout.position, upcoming)
                prefetch(free, upcoming)
        v = order[i]
        record = records[v]
        parent = record.neighbours
        above = layout.position[parent]
        if records[parent].heaviest == record.below + 1:
            records[parent].heaviest = 0  # a tie must not make a second heavy child
            _put(layout, free, record, v, above + 1, load_at(layout.chain, above))
        else:
            _put(layout, free, record, v, free[parent], (free[parent], above))
            free[parent] += record.below + 1


@inline
def parent_of(layout: Layout, at: int) -> int:
    head, above = load_at(layout.chain, at)
    return int(above) if at == head else at - 1


@inline
def climb(layout: Layout, u: int, v: int) -> tuple[tuple[int, int], tuple[int, int], bool]:
    """Cut off the piece of the path between two positions that holds the later one.

    Return the piece (first, last), the ends of what remains, and whether anything remains. If
    nothing does, the piece begins at the common ancestor.
    """
    earlier, later = min(u, v), max(u, v)
    head, above = load_at(layout.chain, later)
    return (max(head, earlier), later), (above, earlier), head > earlier
