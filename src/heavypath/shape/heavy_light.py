"""Heavy-light decomposition in linear time, without recursion or adjacency lists.

Vertices are put in preorder with the heavy child first. A vertex's place in that order is its
*position*; every heavy path and every subtree is a range of positions.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heavypath.jit import get, inline, kernel, load_at, prefetch, put, store_at
from heavypath.jit.threads import map_blocks
from heavypath.shape.peeling import LOOKAHEAD, RECORD, Queue, peel, rank_of

Indices = NDArray[np.int32]

NONE = -1
MOST_VERTICES = 2**31 - 2

CHAIN = np.dtype([("head", np.int32), ("above", np.int32)])
# By rank. `free` is the position of the next light child.
_FAMILY = np.dtype([(name, np.int32) for name in ("free", "below", "heaviest")])


class Layout(NamedTuple):
    position: Indices  # by vertex; the other arrays are by position and hold positions
    vertex: Indices
    size: Indices  # of the subtree
    chain: NDArray[Any]  # the top of the heavy path, and the top's parent or NONE


def decompose(edges: Indices, count: int, roots: Indices) -> Layout | None:
    """Lay out a forest. Return None unless the edges form exactly one tree around each root."""
    if len(edges) + len(roots) != count or (count and not len(roots)):
        return None
    memory = np.empty((5, count), np.int32)  # in one piece, it gets huge pages
    layout = Layout(memory[2], memory[3], memory[4], memory[:2].reshape(-1).view(CHAIN))
    # Until they are written, the arrays of the layout serve as scratch.
    records, queue = layout.chain.view(RECORD), Queue(layout.vertex, layout.size)
    memory[:2] = 0
    if not peel(edges, roots, records, queue):
        return None
    families = np.zeros(count, _FAMILY)
    _weigh(records, queue.parents[: len(edges)], families)
    _place(len(edges), queue.parents, families)
    map_blocks(lambda part: _arrange(families, part.start, part.stop, layout), count)
    layout.size[:] = 1
    _link(layout)
    return layout


@kernel
def _weigh(records: NDArray[Any], parents: Indices, families: NDArray[Any]) -> None:
    """Count descendants, children first, and turn the parents into ranks."""
    for rank in range(len(parents)):
        if rank + 2 * LOOKAHEAD < len(parents):
            prefetch(records, parents[rank + 2 * LOOKAHEAD])
            prefetch(families, rank_of(records, parents[rank + LOOKAHEAD]))
        size, parent = get(families, rank, "below") + 1, rank_of(records, parents[rank])
        parents[rank] = parent
        put(families, parent, "below", get(families, parent, "below") + size)
        put(families, parent, "heaviest", max(get(families, parent, "heaviest"), size))


@kernel
def _place(first_root: int, places: Indices, families: NDArray[Any]) -> None:
    """Give out positions, parents first. Until then, a vertex's place holds its parent's rank."""
    at = 0
    for rank in range(first_root, len(places)):
        _, below, heaviest = load_at(families, rank)
        places[rank], at = at, at + below + 1
        put(families, rank, "free", places[rank] + 1 + heaviest)
    for rank in range(first_root - 1, -1, -1):
        soon = places[max(rank - LOOKAHEAD, 0)]
        prefetch(families, soon)
        prefetch(places, soon)
        parent, (_, below, own_heaviest) = load_at(places, rank), load_at(families, rank)
        free, _, heaviest = load_at(families, parent)
        is_light = int(heaviest != below + 1)
        put(families, parent, "free", free + is_light * (below + 1))
        put(families, parent, "heaviest", is_light * heaviest)  # a tie must not make a second one
        at = free * is_light + (load_at(places, parent) + 1) * (1 - is_light)
        places[rank] = at
        put(families, rank, "free", at + 1 + own_heaviest)


@kernel
def _arrange(families: NDArray[Any], start: int, stop: int, layout: Layout) -> None:
    """Each vertex and its size go to its cell of `chain`, so that they share one cache miss."""
    vertices, places = layout.vertex, layout.size
    for rank in range(start, stop):
        soon = min(rank + LOOKAHEAD, stop - 1)
        prefetch(layout.chain, places[soon])
        prefetch(layout.position, vertices[soon])
        layout.position[vertices[rank]] = places[rank]
        store_at(layout.chain, places[rank], (vertices[rank], get(families, rank, "below") + 1))


@kernel
def _link(layout: Layout) -> None:
    """Unpack `chain`, and fill it in. Until then, `size` tells how far back the parent is.

    That is 1 for a heavy child. A light one starts where its elder sibling's subtree stops, and
    that is the highest of all the subtrees that stop there.
    """
    head, above = 0, NONE
    for at in range(len(layout.size)):
        (vertex, size), back = load_at(layout.chain, at), load_at(layout.size, at)
        is_head = int(back > 1)
        head, above = head + is_head * (at - head), above + is_head * (at - back - above)
        store_at(layout.chain, at, (head, above))
        layout.vertex[at], layout.size[at] = vertex, size
        if at + size < len(layout.size):
            layout.size[at + size] = max(load_at(layout.size, at + size), back + size)


@inline
def parent_of(layout: Layout, at: int) -> int:
    head, above = load_at(layout.chain, at)
    return at - 1 + int(at == head) * (int(above) - at + 1)  # a branch would be a toss-up


@inline
def climb(layout: Layout, u: int, v: int) -> tuple[tuple[int, int], tuple[int, int], bool]:
    """Cut off the piece of the path between two positions that holds the later one.

    Return the piece (first, last), the ends of what remains, and whether anything remains. If
    nothing does, the piece begins at the common ancestor.
    """
    earlier, later = min(u, v), max(u, v)
    head, above = load_at(layout.chain, later)
    return (max(head, earlier), later), (above, earlier), head > earlier
