"""Which vertices of a tree are drawn, and where.

A heavy path runs straight to the right, and its branches hang below it, the deepest first, so that
no lines cross. Of many branches only the largest heavy paths are drawn, without most of their inner
vertices, and all else that hangs from a stretch of one becomes a wedge.
"""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from heavypath.base.containers import INT64, Array
from heavypath.shape.distances import sum_from_root
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape


class Sketch(NamedTuple):
    """The drawn vertices in the order of their positions, so parents come first."""

    positions: Array
    above: Array  # the nearest drawn ancestor, as an index into these arrays, or NONE
    x: Array
    y: Array
    is_tip: Array  # no drawn vertex lies below it
    hidden: Array  # how many vertices its wedge stands for
    wedge_x: Array  # how far they reach
    wedge_y: Array
    wedge_height: Array
    owners: Array  # for every position of the tree, the wedge that holds it, or NONE
    rows: float  # the height of the whole


def sketch(shape: Shape, depths: Array, most: int, wanted: Array) -> Sketch:
    """`depths` are by position, and `wanted` are positions that must be drawn.

    A branch leads from a fork to the next, or to a tip. With wedges, a row counts as three.
    """
    layout, everyone = shape.layout, np.arange(shape.count)
    if shape.count <= most:
        return _sketch_of(shape, depths, everyone)
    is_head, child_counts = layout.chain["head"] == everyone, shape.child_counts[layout.vertex]
    if np.count_nonzero(child_counts != 1) <= most:
        chosen = (
            np.flatnonzero(is_head | (child_counts != 1)),
            everyone[:: len(everyone) // (4 * most) + 1],
        )
        return _sketch_of(shape, depths, np.concatenate((*chosen, wanted)))
    before = np.append(0, np.cumsum(child_counts == 0))
    tips = before[everyone + layout.size] - before[:-1]
    is_root = layout.chain["above"] == NONE
    roots, heads = (
        _largest(shape, np.flatnonzero(is_head & each), tips) for each in (is_root, ~is_root)
    )
    roots = roots if len(roots) <= most else roots[: (most + 1) // 2]
    heads = heads[np.isin(shape.root_of[layout.vertex[heads]], layout.vertex[roots])]

    def with_paths(count: int) -> Sketch:
        chosen = _on_paths(shape, tips, roots, heads[:count], most)
        drawn = _sketch_of(shape, depths, np.append(chosen, wanted))
        tops = wedge_tops(shape, drawn.owners)  # a wedge of one subtree may as well show its top
        is_alone = np.bincount(drawn.owners[tops])[drawn.owners[tops]] == 1
        return _sketch_of(shape, depths, np.append(drawn.positions, tops[is_alone]))

    def rows_with(count: int) -> int:
        drawn = with_paths(count)
        return int(np.count_nonzero(drawn.is_tip | (drawn.hidden > 0)))

    counts = range(1, min(len(heads), most // 3) + 1)
    return with_paths(bisect_right(counts, most // 3, key=rows_with))


def wedge_tops(shape: Shape, owners: Array) -> Array:
    """Return the positions that are in a wedge, though their parents are not."""
    hidden = np.flatnonzero(owners != NONE)
    parents = shape.layout.position[shape.parents[shape.layout.vertex[hidden]]]
    return hidden.compress(owners[parents] == NONE)


def _largest(shape: Shape, heads: Array, tips: Array) -> Array:
    """Sort by the count of tips. Among equals, the parents take turns."""
    heads = heads[np.lexsort((shape.layout.chain["above"][heads], -tips[heads]))]
    is_first = np.diff(shape.layout.chain["above"][heads], prepend=NONE) != 0
    places = np.arange(len(heads))
    turns = places - np.maximum.accumulate(places * is_first)
    return heads.take(np.lexsort((turns, -tips[heads])))


def _on_paths(shape: Shape, tips: Array, roots: Array, heads: Array, most: int) -> Array:
    """Return the ends of these heavy paths, each cut where its subtrees get fewer tips than any."""
    if not len(heads):
        return roots
    own_heads = shape.layout.chain["head"]
    is_large = np.isin(own_heads, np.append(roots, heads)) & (tips >= tips[heads[-1]])
    is_last = is_large & ~np.append(is_large[1:] & (own_heads[1:] == own_heads[:-1]), False)
    along = np.flatnonzero(is_large)  # a few stops on long lines, where colours can change
    stops = along[:: len(along) // (most // 24 + 1) + 1]
    return np.concatenate((roots, heads, np.flatnonzero(is_last), stops))


def _sketch_of(shape: Shape, depths: Array, chosen: Array) -> Sketch:
    layout = shape.layout
    kept, parents = shape.closure(layout.vertex[chosen])
    order = np.argsort(layout.position[kept])
    at, parents = layout.position[kept[order]].astype(INT64), parents[order]
    above = np.where(parents == NONE, NONE, np.searchsorted(at, layout.position[parents]))
    owners = _owners(shape, at, above)
    is_hidden = owners != NONE
    hidden, reach = np.bincount(owners[is_hidden], minlength=len(at)), depths[at]
    np.maximum.at(reach, owners[is_hidden], depths[is_hidden])

    is_tip = np.bincount(above + 1, minlength=len(at) + 1)[1:] == 0
    heights = np.where(is_tip | (hidden > 0), 1 + 0.15 * np.log10(np.maximum(hidden, 1)), 0)
    downward = np.lexsort((-at, at + layout.size[at]))  # a wedge follows its vertex's subtree
    middles = np.empty(len(at))
    middles[downward] = np.cumsum(heights[downward]) - heights[downward] / 2
    tips = np.flatnonzero(is_tip)
    y = middles[tips[np.searchsorted(tips, np.arange(len(at)))]]
    return Sketch(
        at, above, depths[at], y, is_tip, hidden, reach, middles, heights, owners, heights.sum()
    )


def _owners(shape: Shape, at: Array, above: Array) -> Array:
    """Return the nearest drawn ancestor of each position that is on no drawn line."""
    steps, is_drawn = np.zeros((2, shape.count + 1), INT64)
    steps[at], is_drawn[at + 1] = np.arange(len(at)) - above, 1
    sum_from_root(shape.layout, steps[:-1])
    drawn_before = np.cumsum(is_drawn)
    is_on_line = drawn_before[np.arange(shape.count) + shape.layout.size] > drawn_before[:-1]
    return np.where(is_on_line, NONE, steps[:-1] - 1)
