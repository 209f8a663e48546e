"""Longest paths, centres and centroids of each tree in a forest. Results are positions."""

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import kernel
from heavypath.shape.heavy_light import NONE, Layout, parent_of


@kernel
def _reach_down(layout: Layout, lengths: Array, reach: Array, longest: Array, ends: Array) -> None:
    """Children first: extend the longest way down from each vertex, and join the two longest.

    `reach[at]` is the longest way down, which stops at `ends[at, 0]`; `longest[at]` is the longest
    path that turns at `at`, whose other end is `ends[at, 1]`. Staying put has length 0.
    """
    for at in range(len(lengths) - 1, -1, -1):
        parent = parent_of(layout, at)
        if parent == NONE:
            continue
        offered = reach[at] + lengths[at]
        if offered > reach[parent]:
            longest[parent], ends[parent, 1] = offered + reach[parent], ends[parent, 0]
            reach[parent], ends[parent, 0] = offered, ends[at, 0]
        elif offered + reach[parent] > longest[parent]:
            longest[parent], ends[parent, 1] = offered + reach[parent], ends[at, 0]


def longest_paths(
    layout: Layout, lengths: Array, *, between_leaves: bool = False
) -> tuple[Array, Array]:
    """Return, for each position, the length and the two ends of the longest path turning there.

    The first end is the deeper. Between leaves, the lengths are floats, and no path is -inf long.
    """
    reach, longest = np.zeros_like(lengths), np.zeros_like(lengths)
    if between_leaves:
        reach[layout.size > 1], longest[:] = -np.inf, -np.inf
    ends = np.arange(len(lengths), dtype=np.int32).repeat(2).reshape(-1, 2)
    _reach_down(layout, lengths, reach, longest, ends)
    return longest, ends


def centroids(layout: Layout, root_positions: Array) -> Array:
    """Return the vertices whose removal leaves no part with more than half of their tree."""
    tree_size = np.repeat(layout.size[root_positions], layout.size[root_positions])
    size = layout.size.astype(np.int64)
    heaviest_child = np.where(size > 1, np.roll(size, -1), 0)
    return np.flatnonzero(2 * np.maximum(heaviest_child, tree_size - size) <= tree_size)
