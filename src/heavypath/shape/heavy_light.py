"""Heavy-light decomposition in linear time, without recursion or adjacency lists.

Vertices are put in preorder with the heavy child first. A vertex's place in that order is its
*position*; every heavy path and every subtree is a range of positions.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heavypath.jit import get, inline, kernel, load_at, prefetch, put, store_at
from heavypath.shape.peeling import LOOKAHEAD, peel

Indices = NDArray[np.int32]

NONE = -1
MOST_VERTICES = 2**31 - 2

CHAIN = np.dtype([("head", np.int32), ("above", np.int32)])
# A peeled vertex's record, once it is placed. `free` is the position of its next light child.
_PLACED = np.dtype([(name, np.int32) for name in ("position", "free", "below", "heaviest")])


class Layout(NamedTuple):
    position: Indices  # by vertex; the other arrays are by position and hold positions
    vertex: Indices
    size: Indices  # of the subtree
    chain: NDArray[Any]  # the top of the heavy path, and the top's parent or NONE


def decompose(edges: Indices, count: int, roots: Indices) -> Layout | None:
    """Lay out a forest. Return None unless the edges form exactly one tree around each root."""
    if len(edges) + len(roots) != count:
        return None
    records, order = peel(edges, count, roots)
    if len(order) < len(edges):
        return None
    position, vertex, size = (np.empty(count, np.int32) for _ in range(3))
    layout = Layout(position, vertex, size, np.empty(count, CHAIN))
    _place(roots, records.view(_PLACED), order, layout)
    return layout


@inline
def _put(layout: Layout, records: NDArray[Any], v: int, at: int, above: int) -> None:
    _, _, below, heaviest = load_at(records, v)
    store_at(records, v, (at, at + 1 + heaviest, below, heaviest))
    put(layout.chain, at, "above", above)


@kernel
def _place(roots: Indices, records: NDArray[Any], order: Indices, layout: Layout) -> None:
    """Give out positions, parents first. Until then, a record's second field is the parent."""
    at = 0
    for i in range(len(roots)):
        _put(layout, records, roots[i], at, NONE)
        at += get(records, roots[i], "below") + 1
    for i in range(len(order) - 1, -1, -1):
        if i >= LOOKAHEAD:
            prefetch(records, order[i - LOOKAHEAD])
            prefetch(records, load_at(records, order[i - LOOKAHEAD // 2])[1])
        _, parent, below, _ = load_at(records, order[i])
        above, free, _, heaviest = load_at(records, parent)
        is_light = int(heaviest != below + 1)
        put(records, parent, "free", free + is_light * (below + 1))
        put(records, parent, "heaviest", is_light * heaviest)  # a tie must not make a second one
        _put(layout, records, order[i], free if is_light else above + 1, above)
    for v in range(len(records)):
        soon = get(records, min(v + LOOKAHEAD, len(records) - 1), "position")
        prefetch(layout.vertex, soon)
        prefetch(layout.size, soon)
        at, _, below, _ = load_at(records, v)
        layout.position[v], layout.vertex[at], layout.size[at] = at, v, below + 1
    head, above = 0, NONE
    for at in range(len(records)):
        parent = get(layout.chain, at, "above")
        head, above = (head, above) if parent == at - 1 else (at, parent)
        store_at(layout.chain, at, (head, above))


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
