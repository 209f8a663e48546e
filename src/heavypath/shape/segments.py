"""Paths as ranges of positions, in travel order. A row is (lo, hi, upward), and half-open."""

import numpy as np

from heavypath.base.containers import INT64, Array
from heavypath.jit import Column, inline, kernel, load_at
from heavypath.jit.threads import map_blocks
from heavypath.shape.ancestors import kth_ancestor
from heavypath.shape.heavy_light import NONE, Layout, climb

MOST_SEGMENTS = 64  # each light edge halves the subtree, on either side of the top


def room_for_segments() -> Array:
    return np.empty((MOST_SEGMENTS, 3), INT64)


@inline
def measure(layout: Layout, u: int, v: int) -> tuple[int, int, int]:
    """Return the segments between two vertices of one tree, and the hops up and down."""
    start, end = load_at(layout.position, u), load_at(layout.position, v)
    count, up, down, remains = 0, 0, 0, True
    while remains:
        (first, last), (above, _), remains = climb(layout, start, end)
        hops, count = last - first + int(remains), count + 1
        if start > end:
            start, up = above, up + hops
        else:
            end, down = above, down + hops
    return count, up, down


@inline
def list_segments(layout: Layout, u: int, v: int, rows: Array, low: int, high: int) -> None:
    """Fill `rows[low:high]`, which must be as many as there are segments."""
    start, end = load_at(layout.position, u), load_at(layout.position, v)
    while low < high:
        (first, last), (above, _), _ = climb(layout, start, end)
        row, is_upward = low if start > end else high - 1, start > end
        rows[row, 0], rows[row, 1], rows[row, 2] = first, last + 1, is_upward
        if is_upward:
            start, low = above, low + 1
        else:
            end, high = above, high - 1


@inline
def step_along(layout: Layout, u: int, v: int, up: int, down: int, k: int) -> int:
    """Return the vertex `k` hops from `u` toward `v`, or `NONE`."""
    if k <= up:
        return kth_ancestor(layout, u, k)
    return kth_ancestor(layout, v, up + down - k) if k <= up + down else NONE


@kernel
def segments_of_one(layout: Layout, u: int, v: int, rows: Array) -> int:
    count = measure(layout, u, v)[0]
    list_segments(layout, u, v, rows, 0, count)
    return count


@kernel
def _count_each(layout: Layout, us: Column, vs: Column, counts: Array) -> None:
    for i in range(len(us)):
        if counts[i]:
            counts[i] = measure(layout, load_at(us, i), load_at(vs, i))[0]


@kernel
def _list_each(layout: Layout, us: Column, vs: Column, offsets: Array, rows: Array) -> None:
    for i in range(len(us)):
        low, high = load_at(offsets, i), load_at(offsets, i + 1)
        list_segments(layout, load_at(us, i), load_at(vs, i), rows, low, high)


def flat_segments(layout: Layout, us: Array, vs: Array, apart: Array) -> tuple[Array, Array]:
    """Path `i` has `rows[offsets[i] : offsets[i + 1]]`; one whose ends are `apart` has none."""
    offsets = np.zeros(len(us) + 1, INT64)
    (counts := offsets[1:])[:] = ~apart
    map_blocks(lambda part: _count_each(layout, us[part], vs[part], counts[part]), len(us))
    rows = np.empty((np.cumsum(offsets, out=offsets)[-1], 3), INT64)
    map_blocks(
        lambda part: _list_each(layout, us[part], vs[part], offsets[part.start :], rows), len(us)
    )
    return offsets, rows


@kernel
def _spell_out(vertex: Array, rows: Array, starts: Array, vertices: Array) -> None:
    for i in range(len(rows)):
        lo, hi, start = rows[i, 0], rows[i, 1], starts[i]
        for step in range(hi - lo):
            vertices[start + step] = vertex[hi - 1 - step if rows[i, 2] else lo + step]


def flat_paths(layout: Layout, offsets: Array, rows: Array) -> tuple[Array, Array]:
    """Turn the result of `flat_segments` into the same of vertices."""
    starts = np.concatenate(([0], np.cumsum(rows[:, 1] - rows[:, 0])))
    vertices = np.empty(starts[-1], INT64)
    map_blocks(
        lambda part: _spell_out(layout.vertex, rows[part], starts[part], vertices), len(rows)
    )
    return starts[offsets], vertices
