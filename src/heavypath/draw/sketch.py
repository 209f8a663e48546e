"""Which vertices of a tree are drawn, and where.

A heavy path runs straight to the right, and its branches hang below it, the deepest first, so that
no lines cross. In a large tree only the largest heavy paths are drawn, without most of their inner
vertices, and all else that hangs from a stretch of one becomes a wedge.
"""

from typing import NamedTuple

import numpy as np

from heavypath._containers import INT64, Array
from heavypath.shape.distances import sum_from_root
from heavypath.shape.layout import NONE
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
    """`depths` are by position, and `wanted` are positions that must be drawn."""
    layout = shape.layout
    kept, parents = shape.closure(layout.vertex[np.append(_chosen(shape, most), wanted)])
    order = np.argsort(layout.position[kept])
    at, parents = layout.position[kept[order]].astype(INT64), parents[order]
    above = np.where(parents == NONE, NONE, np.searchsorted(at, layout.position[parents]))
    owners = _owners(shape, at, above)
    is_hidden = owners != NONE
    hidden, reach = np.bincount(owners[is_hidden], minlength=len(at)), depths[at]
    np.maximum.at(reach, owners[is_hidden], depths[is_hidden])

    is_tip = np.bincount(above + 1, minlength=len(at) + 1)[1:] == 0
    heights = np.where(is_tip | (hidden > 0), 1 + 0.25 * np.log10(np.maximum(hidden, 1)), 0)
    downward = np.lexsort((-at, at + layout.size[at]))  # a wedge follows its vertex's subtree
    middles = np.empty(len(at))
    middles[downward] = np.cumsum(heights[downward]) - heights[downward] / 2
    tips = np.flatnonzero(is_tip)
    y = middles[tips[np.searchsorted(tips, np.arange(len(at)))]]
    return Sketch(
        at, above, depths[at], y, is_tip, hidden, reach, middles, heights, owners, heights.sum()
    )


def _chosen(shape: Shape, most: int) -> Array:
    """Return the ends of the largest heavy paths, each cut where its subtrees become small."""
    if shape.count <= most:
        return np.arange(shape.count)
    size, chain = shape.layout.size, shape.layout.chain
    is_head = chain["head"] == np.arange(shape.count)
    heads = np.flatnonzero(is_head)
    heads = heads[np.argsort(-size[heads], kind="stable")[: max(most // 8, 1)]]
    is_large = np.isin(chain["head"], heads) & (size >= size[heads[-1]] * (len(heads) > 1))
    is_last = is_large & ~np.append(is_large[1:] & ~is_head[1:], False)
    along = np.flatnonzero(is_large)  # a few stops on long lines, where colours can change
    stops = along[:: len(along) // (most // 24 + 1) + 1]
    return np.concatenate((heads, np.flatnonzero(is_last), stops))


def _owners(shape: Shape, at: Array, above: Array) -> Array:
    """Return the nearest drawn ancestor of each position that is on no drawn line."""
    steps, is_drawn = np.zeros((2, shape.count + 1), INT64)
    steps[at], is_drawn[at + 1] = np.arange(len(at)) - above, 1
    sum_from_root(shape.layout, steps[:-1])
    drawn_before = np.cumsum(is_drawn)
    is_on_line = drawn_before[np.arange(shape.count) + shape.layout.size] > drawn_before[:-1]
    return np.where(is_on_line, NONE, steps[:-1] - 1)
