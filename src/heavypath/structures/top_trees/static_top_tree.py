"""A static top tree: the fold of a whole tree, kept under changes in O(log n) each.

Each heavy path is a sequence of *items*, top down: each vertex with the edge above it, then each
light branch of that vertex. A light branch is `branch` of the fold of its own heavy path. Over each
sequence stands a binary tree, cut at the median by count of vertices. Any two steps up double that
count or leave a heavy path, so no item lies deeper than 4·log₂ n.

Node `i` keeps the folds of its two children side by side, in the *slots* `2i` and `2i + 1`.
A *link* names a slot: it is twice the slot, plus 1 if what goes there is a whole heavy path.
"""

from typing import Any, NamedTuple

import numpy as np

from heavypath.base.containers import INT64, Array
from heavypath.jit import Static, inline, kernel, load_at, prefetch, store_at
from heavypath.shape.heavy_light import NONE, Layout

_DEEPEST = 128
_RUN = np.dtype([(name, np.int64) for name in ("first", "stop", "link")])
_ITEM = np.dtype([("weight_before", np.int64), ("place", np.int64)])


class TopTree(NamedTuple):
    up: Array  # by node: its link. Each tree has a node with none, which holds its whole fold.
    links: Array  # by position: of the vertex's item
    folds: Array  # by slot
    trail: Array  # scratch space for the new folds of one change


def build(layout: Layout, dtype: np.dtype[Any]) -> TopTree:
    """Return the links; `place` and then `fold_all` give it folds."""
    count = len(layout.size)
    links = np.empty(2 * count, INT64)  # the second half is for the heavy path that starts there
    top = TopTree(
        np.empty(count, INT64), links, np.empty(2 * count, dtype), np.empty(_DEEPEST, dtype)
    )
    _link_all(layout, top.up, links, np.empty(count + 1, _ITEM), np.empty(_DEEPEST, _RUN))
    return top._replace(links=links[:count].copy())


@inline
def _list_items(size: Array, head: int, items: Array) -> int:
    """List a heavy path's items, each with its place in `links`, and return their count."""
    count, weight, at = 0, 0, head
    while True:
        store_at(items, count, (weight, at))
        count, weight = count + 1, weight + 1
        if size[at] == 1:
            store_at(items, count, (weight, NONE))
            return count
        child = at + 1 + load_at(size, at + 1)
        while child < at + load_at(size, at):
            store_at(items, count, (weight, len(size) + child))
            count, weight, child = (
                count + 1,
                weight + load_at(size, child),
                child + load_at(size, child),
            )
        at += 1


@inline
def _weighted_middle(items: Array, first: int, stop: int) -> int:
    """Return the boundary between two items of a run that is nearest to half of its weight."""
    twice_half, lo, hi = load_at(items, first)[0] + load_at(items, stop)[0], first + 1, stop - 1
    while lo < hi:
        middle = (lo + hi) // 2
        is_early = load_at(items, middle)[0] + load_at(items, middle + 1)[0] < twice_half
        lo, hi = (middle + 1, hi) if is_early else (lo, middle)
    return lo


@kernel
def _link_all(layout: Layout, up: Array, links: Array, items: Array, runs: Array) -> None:
    """Nodes are numbered parents first.

    Each tree has as many nodes as vertices, so its first node's number is its root's position.
    """
    made = 0
    for at in range(len(up)):
        head, above = load_at(layout.chain, at)
        if at != head:
            continue
        if above == NONE:
            up[made], links[len(up) + at] = NONE, 4 * made
            made += 1
        store_at(runs, 0, (0, _list_items(layout.size, at, items), links[len(up) + at] | 1))
        waiting = 1
        while waiting:
            waiting -= 1
            first, stop, link = load_at(runs, waiting)
            while stop - first > 1:
                middle, up[made] = _weighted_middle(items, first, stop), link
                store_at(runs, waiting, (middle, stop, 4 * made + 2))
                stop, link, made, waiting = middle, 4 * made, made + 1, waiting + 1
            links[load_at(items, first)[1]] = link


@inline
def _for_link(dp: Static, link: int, fold: Any) -> Any:
    return dp.branch(fold) if link & 1 else fold


@inline
def place(dp: Static, top: TopTree, at: int, item: Any) -> None:
    link = load_at(top.links, at)
    store_at(top.folds, link >> 1, _for_link(dp, link, item))


def fold_all(dp: Static, top: TopTree) -> None:
    for node in range(len(top.up) - 1, -1, -1):
        link = load_at(top.up, node)
        if link != NONE:
            fold = dp.combine(load_at(top.folds, 2 * node), load_at(top.folds, 2 * node + 1))
            store_at(top.folds, link >> 1, _for_link(dp, link, fold))


def replace(dp: Static, top: TopTree, at: int, item: Any) -> Any:
    """Change an item, and return the fold of its tree. If `dp` raises, nothing has changed."""
    link, depth = load_at(top.links, at), 0
    fold = _for_link(dp, link, item)
    while top.up[link >> 2] != NONE:
        store_at(top.trail, depth, fold)
        other = load_at(top.folds, link >> 1 ^ 1)
        upper, lower = (other, fold) if link & 2 else (fold, other)
        link, depth = load_at(top.up, link >> 2), depth + 1
        fold = _for_link(dp, link, dp.combine(upper, lower))
    store_at(top.folds, link >> 1, fold)
    link = load_at(top.links, at)
    for step in range(depth):
        store_at(top.folds, link >> 1, load_at(top.trail, step))
        link = load_at(top.up, link >> 2)
    return fold


@inline
def whole(top: TopTree, root: int) -> Any:
    """Return the fold of the tree whose root is at this position."""
    return load_at(top.folds, 2 * root)


def down_to(dp: Static, top: TopTree, at: int, item: Any) -> Any:
    """Return the fold of a tree along the path from its root to the vertex of this item.

    At each heavy path that it meets, the items further down become one more branch.
    """
    link = load_at(top.links, at)
    way, above, below = dp.identity, item, dp.identity
    while True:
        if link & 1:
            way = dp.combine(above, dp.combine(dp.branch(below), way))
            above = below = dp.identity
        if top.up[link >> 2] == NONE:
            return way
        other = load_at(top.folds, link >> 1 ^ 1)
        if link & 2:
            above = dp.combine(other, above)
        else:
            below = dp.combine(below, other)
        link = load_at(top.up, link >> 2)


@inline
def prepare(top: TopTree, at: int) -> None:
    """Start fetching the lowest nodes above an item."""
    link = load_at(top.links, at)
    prefetch(top.up, link >> 2)
    prefetch(top.folds, link >> 1)
    prefetch(top.folds, link >> 1 ^ 1)
