"""What hangs off the balanced search trees: folds and tags for light descendants.

Each node has a twin here, with a third branch. The twin's LEFT and RIGHT cover the light
descendants of the vertices on those sides, and its MIDDLE those of the vertex itself. Several light
children are joined by *rake* nodes: the weighted median in the MIDDLE, the others on either side.
So all is one ternary tree. A step down it halves the weight, except for two steps per light edge.

A branch to the top of a search tree covers its path as well as its light descendants.
"""

from typing import NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import get, inline, kernel, load_at, put, store_at
from heavypath.structures.search_tree import (
    CHILD,
    FOLD,
    LEFT,
    NIL,
    RIGHT,
    SIZE,
    TOP,
    NodeAlgebra,
    attach,
    blank_nodes,
    branch_to,
    take_tag,
    update_branch,
    update_subtree,
)

MIDDLE = 2
MOST_LEVELS = 100  # three for each bit of the vertex count

_PART = np.dtype([(name, np.int64) for name in ("start", "stop", "up", "side")])


class RakeTree(NamedTuple):
    nodes: Array
    twins: Array  # and after them the rake nodes
    trail: Array  # scratch


def build_rake_tree(algebra: NodeAlgebra, nodes: Array, size: Array) -> RakeTree:
    """`size` holds the subtree sizes by position."""
    twins = blank_nodes(algebra, len(nodes) + int(np.count_nonzero(size == 1)), 3)
    rakes = RakeTree(nodes, twins, np.empty(MOST_LEVELS, np.int32))
    _link(algebra, rakes, size, np.empty(MOST_LEVELS, _PART))
    _sum_up(algebra, rakes, np.empty(len(twins), np.int32))
    return rakes


@inline
def is_top(nodes: Array, x: int) -> bool:
    return x < len(nodes) and get(nodes, x, "side") == TOP


@inline
def _top_of(nodes: Array, x: int) -> int:
    while get(nodes, x, "side") != TOP:
        x = get(nodes, x, "up")
    return x


@kernel
def _link(algebra: NodeAlgebra, rakes: RakeTree, size: Array, parts: Array) -> None:
    """A vertex's light subtrees lie side by side, so a range of positions stands for several."""
    nodes, twins, _ = rakes
    next_rake = len(nodes)
    for at in range(len(size)):
        x, waiting = at + 1, 0
        if not is_top(nodes, x):
            unsummed = x, 0, algebra.identity, algebra.no_update
            attach(algebra, twins, get(nodes, x, "up"), get(nodes, x, "side"), unsummed)
        if size[at] > 1:
            store_at(parts, 0, (at + 1 + load_at(size, at + 1), at + load_at(size, at), x, MIDDLE))
            waiting = 1
        while waiting:
            waiting -= 1
            start, stop, up, side = load_at(parts, waiting)
            if start == stop:
                continue
            median = start
            while 2 * (median + load_at(size, median)) <= start + stop:
                median += load_at(size, median)
            after = median + load_at(size, median)
            if after - median < stop - start:
                attach(
                    algebra, twins, up, side, (next_rake, 0, algebra.identity, algebra.no_update)
                )
                store_at(parts, waiting, (start, median, next_rake, LEFT))
                store_at(parts, waiting + 1, (after, stop, next_rake, RIGHT))
                up, side, next_rake, waiting = next_rake, MIDDLE, next_rake + 1, waiting + 2
            top = _top_of(nodes, median + 1)
            attach(algebra, twins, up, side, (top, 0, algebra.identity, algebra.no_update))


def _top_down(rakes: RakeTree, order: Array) -> int:
    """List the nodes in use, parents first, and return their count."""
    count = done = 0
    for x in range(1, len(rakes.nodes)):
        order[count] = x
        count += get(rakes.twins, x, "up") == NIL
    while done < count:
        for side in (LEFT, RIGHT, MIDDLE):
            order[count] = get(rakes.twins, order[done], "branch", side)[CHILD]
            count += int(order[count] != NIL)
        done += 1
    return count


def _report(algebra: NodeAlgebra, rakes: RakeTree, x: int) -> None:
    """Bring the branch to `x`, which must have no tag, up to date."""
    size, total = 0, algebra.identity
    if is_top(rakes.nodes, x):
        _, size, total, _ = branch_to(algebra, rakes.nodes, x)
    for side in (LEFT, RIGHT, MIDDLE):
        branch = get(rakes.twins, x, "branch", side)
        size, total = size + branch[SIZE], algebra.combine(total, branch[FOLD])
    up, side = get(rakes.twins, x, "up"), get(rakes.twins, x, "side")
    put(rakes.twins, up, "branch", side, (x, size, total, algebra.no_update))


def _push_into(algebra: NodeAlgebra, rakes: RakeTree, x: int) -> None:
    twins = rakes.twins
    tag = take_tag(algebra, twins, get(twins, x, "up"), get(twins, x, "side"))
    if algebra.pending(tag):
        for side in (LEFT, RIGHT, MIDDLE):
            update_branch(algebra, twins, x, side, tag)
        if is_top(rakes.nodes, x):
            update_subtree(algebra, rakes.nodes, x, tag)


@kernel
def _sum_up(algebra: NodeAlgebra, rakes: RakeTree, order: Array) -> None:
    for i in range(_top_down(rakes, order) - 1, -1, -1):
        _report(algebra, rakes, load_at(order, i))


@kernel
def push_all(algebra: NodeAlgebra, rakes: RakeTree, order: Array) -> None:
    if algebra.lazy:
        for i in range(_top_down(rakes, order)):
            _push_into(algebra, rakes, load_at(order, i))


def push_down_to(algebra: NodeAlgebra, rakes: RakeTree, x: int) -> None:
    """Clear the light tags above `x`. The paths above it then hold their true values."""
    if algebra.lazy:
        depth = 0
        while get(rakes.twins, x, "up") != NIL:
            rakes.trail[depth] = x
            x, depth = get(rakes.twins, x, "up"), depth + 1
        for level in range(depth - 1, -1, -1):
            _push_into(algebra, rakes, load_at(rakes.trail, level))


def report_up_from(algebra: NodeAlgebra, rakes: RakeTree, x: int) -> None:
    """Follows `push_down_to` and a change."""
    while get(rakes.twins, x, "up") != NIL:
        _report(algebra, rakes, x)
        x = get(rakes.twins, x, "up")
