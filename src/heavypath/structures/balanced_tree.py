"""A search tree for each heavy path, split at the weighted median; and the values back out of them.

A vertex weighs 1 plus its light subtrees. Each step down a search tree halves the weight, and so
does each light edge, so no node is more than 2·log₂ n steps from the very top.
"""

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import get, inline, kernel, load_at, put, store_at
from heavypath.shape.heavy_light import Layout
from heavypath.structures.search_tree import (
    CHILD,
    LEFT,
    NIL,
    RIGHT,
    TOP,
    NodeAlgebra,
    Paths,
    blank_paths,
    branch_to,
    push,
)

_PART = np.dtype([(name, np.int64) for name in ("first", "last", "up", "side")])


def build_paths(algebra: NodeAlgebra, values: Array, layout: Layout, skip_top: int) -> Paths:
    paths = blank_paths(algebra, len(values), skip_top)
    _build_paths(
        algebra, paths.nodes, values, layout, np.empty(64, _PART), np.empty(len(values), np.int32)
    )
    return paths


@inline
def _weighted_median(size: Array, first: int, last: int) -> int:
    """Along a heavy path, the size of a subtree is the weight from there to the leaf."""
    below = load_at(size, last + 1) if size[last] > 1 else 0
    half = (load_at(size, first) + below) // 2
    while first < last:
        middle = (first + last + 1) // 2
        first, last = (middle, last) if size[middle] > half else (first, middle - 1)
    return first


def _link_path(nodes: Array, layout: Layout, leaf: int, parts: Array, order: Array) -> int:
    """Link the heavy path to a leaf. List its nodes, parents first, and return their count."""
    head, above = load_at(layout.chain, leaf)
    store_at(parts, 0, (head, leaf, above + 1, TOP))
    waiting, placed = 1, 0
    while waiting:
        waiting -= 1
        first, last, up, side = load_at(parts, waiting)
        middle = _weighted_median(layout.size, first, last)
        x = order[placed] = middle + 1
        placed += 1
        put(nodes, x, "up", up)
        put(nodes, x, "side", side)
        store_at(parts, waiting, (first, middle - 1, x, LEFT))
        waiting += first < middle
        store_at(parts, waiting, (middle + 1, last, x, RIGHT))
        waiting += middle < last
    return placed


@kernel
def _build_paths(
    algebra: NodeAlgebra, nodes: Array, values: Array, layout: Layout, parts: Array, order: Array
) -> None:
    for at in range(len(values)):
        put(nodes, at + 1, "value", algebra.lift(load_at(values, at)))
        if layout.size[at] == 1:
            for i in range(_link_path(nodes, layout, at, parts, order) - 1, 0, -1):
                x = load_at(order, i)
                up, side = get(nodes, x, "up"), get(nodes, x, "side")
                put(nodes, up, "branch", side, branch_to(algebra, nodes, x))


def link_up(links: Array, layout: Layout) -> None:
    """Set `up` and `side` alone."""
    _link_up(links, layout, np.empty(64, _PART), np.empty(len(layout.size), np.int32))


@kernel
def _link_up(links: Array, layout: Layout, parts: Array, order: Array) -> None:
    for at in range(len(layout.size)):
        if layout.size[at] == 1:
            _link_path(links, layout, at, parts, order)


def read_all(algebra: NodeAlgebra, paths: Paths, values: Array) -> None:
    _read_all(algebra, paths.nodes, values, np.empty(len(values) + 1, np.int32))


@kernel
def _read_all(algebra: NodeAlgebra, nodes: Array, values: Array, stack: Array) -> None:
    for top in range(1, len(nodes)):
        stack[0], waiting = top, int(get(nodes, top, "side") == TOP)
        while waiting:
            waiting -= 1
            x = load_at(stack, waiting)
            store_at(values, x - 1, algebra.lower(get(nodes, x, "value")))
            for side in (LEFT, RIGHT):
                child = get(nodes, x, "branch", side)[CHILD]
                if child != NIL:
                    push(algebra, nodes, x, side, child)
                    stack[waiting] = child
                    waiting += 1
