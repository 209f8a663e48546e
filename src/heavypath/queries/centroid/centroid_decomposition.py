"""The classic centroid decomposition: remove a centroid, and go on in each part that remains.

Nothing is copied. `weight` holds the size of each subtree within its part, so a centroid is found
by one walk down from the part's top, and removed by one walk up. That is O(n log n) at worst, and
nearly linear on a bushy tree.
"""

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import inline, kernel, load_at
from heavypath.shape.heavy_light import NONE, Layout, parent_of


def decompose(layout: Layout) -> tuple[Array, Array]:
    """Return, by position, the parent's position in the centroid tree, and the level there."""
    count = len(layout.size)
    parents, levels = np.full(count, NONE, np.int32), np.empty(count, np.int8)
    _decompose(layout, layout.size.copy(), parents, levels)
    return parents, levels


@inline
def _centroid(size: Array, weight: Array, top: int) -> int:
    half, centroid, child = load_at(weight, top) // 2, top, top + 1
    while child < centroid + load_at(size, centroid):
        if weight[child] > half:
            centroid, child = child, child + 1
        else:
            child += load_at(size, child)
    return centroid


@kernel
def _decompose(layout: Layout, weight: Array, parents: Array, levels: Array) -> None:
    """A removed vertex weighs 0. Until then, the top of a part holds the part's parent."""
    for top in range(len(weight)):  # all that is above it has been removed
        while weight[top]:
            centroid, above = _centroid(layout.size, weight, top), load_at(parents, top)
            at, below = centroid, load_at(weight, centroid)
            while at != top:
                at = parent_of(layout, at)
                weight[at] -= below
            child = centroid + 1
            while child < centroid + load_at(layout.size, centroid):
                if weight[child]:
                    parents[child] = centroid
                child += load_at(layout.size, child)
            parents[top] = centroid
            weight[centroid], parents[centroid] = 0, above
            levels[centroid] = 0 if above == NONE else levels[above] + 1
