"""A search tree for each heavy path, split at the weighted median; and the values back out of them.

A vertex weighs 1 plus its light subtrees. Each step down a search tree halves the weight, and so
does each light edge, so no node is more than 2·log₂ n steps from the very top.
"""

import numpy as np

from heavypath._arguments import Array
from heavypath.algebra.bundles import Algebra
from heavypath.jit import get, inline, kernel, load, put, store
from heavypath.splay.nodes import CHILD, LEFT, NIL, RIGHT, TOP, Paths, blank_paths, branch_to, push
from heavypath.tree.layout import Layout

_PART = np.dtype([(name, np.int64) for name in ("first", "last", "up", "side")])


def plant(algebra: Algebra, values: Array, layout: Layout, inset: int) -> Paths:
    paths = blank_paths(algebra, len(values), inset)
    _plant(
        algebra, paths.nodes, values, layout, np.empty(64, _PART), np.empty(len(values), np.int32)
    )
    return paths


@inline
def _weighted_median(size: Array, first: int, last: int) -> int:
    """Along a heavy path, the size of a subtree is the weight from there to the leaf."""
    below = load(size, last + 1) if size[last] > 1 else 0
    half = (load(size, first) + below) // 2
    while first < last:
        middle = (first + last + 1) // 2
        first, last = (middle, last) if size[middle] > half else (first, middle - 1)
    return first


@kernel
def _plant(
    algebra: Algebra, nodes: Array, values: Array, layout: Layout, parts: Array, order: Array
) -> None:
    for leaf in range(len(values)):
        put(nodes, leaf + 1, "value", algebra.lift(load(values, leaf)))
        if layout.size[leaf] > 1:
            continue
        head, above = load(layout.chain, leaf)
        store(parts, 0, (head, leaf, above + 1, TOP))
        waiting, placed = 1, 0
        while waiting:
            waiting -= 1
            first, last, up, side = load(parts, waiting)
            middle = _weighted_median(layout.size, first, last)
            x = order[placed] = middle + 1
            placed += 1
            put(nodes, x, "up", up)
            put(nodes, x, "side", side)
            store(parts, waiting, (first, middle - 1, x, LEFT))
            waiting += first < middle
            store(parts, waiting, (middle + 1, last, x, RIGHT))
            waiting += middle < last
        for i in range(placed - 1, 0, -1):
            x = load(order, i)
            put(
                nodes,
                get(nodes, x, "up"),
                "branch",
                get(nodes, x, "side"),
                branch_to(algebra, nodes, x),
            )


def read_all(algebra: Algebra, paths: Paths, values: Array) -> None:
    _read_all(algebra, paths.nodes, values, np.empty(len(values) + 1, np.int32))


@kernel
def _read_all(algebra: Algebra, nodes: Array, values: Array, stack: Array) -> None:
    for top in range(1, len(nodes)):
        stack[0], waiting = top, int(get(nodes, top, "side") == TOP)
        while waiting:
            waiting -= 1
            x = load(stack, waiting)
            store(values, x - 1, algebra.lower(get(nodes, x, "value")))
            for side in (LEFT, RIGHT):
                child = get(nodes, x, "branch", side)[CHILD]
                if child != NIL:
                    push(algebra, nodes, x, side, child)
                    stack[waiting] = child
                    waiting += 1
