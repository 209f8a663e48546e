"""Lowest common ancestors in O(1), and k-th ancestors in O(log n).

For positions l < r, the common ancestor is the least parent position over (l, r], or `NONE` if a
root lies there. That range minimum is read from one record per vertex and a small sparse table
over blocks of 256 positions, so a pair costs two cache misses.
"""

from typing import NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import highest_bit, inline, kernel, load_at, prefetch, store_at
from heavypath.jit.threads import map_blocks
from heavypath.shape.elementwise import question
from heavypath.shape.heavy_light import MOST_VERTICES, NONE, Layout, parent_of

_BLOCK_SHIFT = 8
_BLOCK = 1 << _BLOCK_SHIFT
_RECORD = np.dtype([("position", np.int32), ("least_so_far", np.int32), ("least_after", np.int32)])


class AncestorIndex(NamedTuple):
    layout: Layout
    records: Array  # by vertex; the minima are within the vertex's block
    table: Array  # [k, b]: the minimum over 2**k blocks from b


def build_index(layout: Layout) -> AncestorIndex:
    count = len(layout.vertex)
    block_count = (count >> _BLOCK_SHIFT) + 1
    table = np.zeros((block_count.bit_length(), block_count), np.int32)
    index = AncestorIndex(layout, np.empty(count, _RECORD), table)
    map_blocks(lambda part: _scan(index, part.start, part.stop, np.empty(_BLOCK, np.int32)), count)
    for level in range(1, len(table)):
        half = 1 << level - 1
        np.minimum(table[level - 1, :-half], table[level - 1, half:], out=table[level, :-half])
    return index


@kernel
def _scan(index: AncestorIndex, begin: int, end: int, least_after: Array) -> None:
    layout = index.layout
    for start in range(begin, end, _BLOCK):
        stop = min(start + _BLOCK, end)
        least = MOST_VERTICES
        for at in range(stop - 1, start - 1, -1):
            prefetch(index.records, layout.vertex[at])
            least_after[at - start] = least
            least = min(least, parent_of(layout, at))
        index.table[0, start >> _BLOCK_SHIFT] = least
        least = MOST_VERTICES
        for at in range(start, stop):
            least = min(least, parent_of(layout, at))
            store_at(index.records, layout.vertex[at], (at, least, least_after[at - start]))


@inline
def meet(index: AncestorIndex, u: int, v: int) -> tuple[int, int, int]:
    """Return the positions of two vertices and of their common ancestor, which may be `NONE`."""
    of_u, of_v = load_at(index.records, u), load_at(index.records, v)
    in_order = of_u[0] < of_v[0]
    left, right = min(of_u[0], of_v[0]), max(of_u[0], of_v[0])
    least = min(of_u[2] if in_order else of_v[2], of_v[1] if in_order else of_u[1])
    start, stop = (left >> _BLOCK_SHIFT) + 1, right >> _BLOCK_SHIFT  # the blocks between them
    if start >= stop:
        return of_u[0], of_v[0], least if start == stop else _within_block(index, left, right)
    level = highest_bit(stop - start)
    row = index.table[level]
    return of_u[0], of_v[0], min(least, load_at(row, start), load_at(row, stop - (1 << level)))


@inline
def _within_block(index: AncestorIndex, left: int, right: int) -> int:
    """Each light edge skips a heavier sibling inside the block, so there are at most 8."""
    while right > left:
        head, above = load_at(index.layout.chain, right)
        right = left if head <= left else above
    return right


@inline
def prepare_to_meet(index: AncestorIndex, u: int, v: int) -> None:
    """A record may end in the next cache line."""
    prefetch(index.records, u)
    prefetch(index.records, u + 1)
    prefetch(index.records, v)
    prefetch(index.records, v + 1)


@inline
def _top(index: AncestorIndex, u: int, v: int) -> int:
    return meet(index, u, v)[2]


@inline
def _vertex_at(index: AncestorIndex, at: int) -> int:
    return NONE if at == NONE else int(load_at(index.layout.vertex, at))


@inline
def common_ancestor(index: AncestorIndex, u: int, v: int) -> int:
    return _vertex_at(index, _top(index, u, v))


@kernel
def close(index: AncestorIndex, ascending: Array, kept: Array, parents: Array, stack: Array) -> int:
    """List the vertices at some positions and their common ancestors, and return their count.

    In preorder, the common ancestors of neighbours are all the common ancestors there are. `stack`
    has the rows on the way down to the last one, and `kept` holds positions until the end.
    """
    count = height = 0
    for i in range(len(ascending)):
        at, left = load_at(ascending, i), NONE
        if height and at == kept[stack[height - 1]]:
            continue
        vertex = index.layout.vertex
        top = meet(index, vertex[ascending[i - 1]], vertex[at])[2] if i else NONE
        while height and kept[stack[height - 1]] > top:
            height, left = height - 1, load_at(stack, height - 1)
        above = load_at(kept, stack[height - 1]) if height else NONE
        if top != above:  # a new joint, between `above` and `left`
            kept[count], parents[count], parents[left], stack[height] = top, above, top, count
            count, height = count + 1, height + 1
        kept[count], parents[count], stack[height] = at, top, count
        count, height = count + 1, height + 1
    for i in range(count):
        kept[i] = index.layout.vertex[kept[i]]
        parents[i] = NONE if parents[i] == NONE else load_at(index.layout.vertex, parents[i])
    return count


@inline
def kth_ancestor(layout: Layout, v: int, k: int) -> int:
    at = load_at(layout.position, v) if k >= 0 else NONE
    while at != NONE:
        head, above = load_at(layout.chain, at)
        if k <= at - head:
            return int(load_at(layout.vertex, at - k))
        at, k = above, k - (at - head + 1)
    return NONE


@inline
def _prepare_to_climb(layout: Layout, v: int, _k: int) -> None:
    prefetch(layout.position, v)


COMMON_ANCESTOR = question(answer=_top, prepare=prepare_to_meet, finish=_vertex_at)
KTH_ANCESTOR = question(answer=kth_ancestor, prepare=_prepare_to_climb)
