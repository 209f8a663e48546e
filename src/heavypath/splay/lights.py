"""What hangs off the balanced search trees: folds and tags for light descendants.

Each node has a twin here, with a third branch. The twin's LEFT and RIGHT cover the light
descendants of the vertices on those sides, and its MIDDLE those of the vertex itself. Several light
children are joined by *rake* nodes: the weighted median in the MIDDLE, the others on either side.
So all is one ternary tree. A step down it halves the weight, except for two steps per light edge.

A branch to the top of a search tree covers its path as well as its light descendants.
"""

from typing import NamedTuple

import numpy as np

from heavypath._containers import Array
from heavypath.algebra.bundles import Algebra
from heavypath.jit import get, inline, kernel, load, put, store
from heavypath.splay.nodes import (
    CHILD,
    FOLD,
    LEFT,
    NIL,
    RIGHT,
    SIZE,
    TOP,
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


class Lights(NamedTuple):
    nodes: Array
    twins: Array  # and after them the rake nodes
    trail: Array  # scratch


def hang(algebra: Algebra, nodes: Array, size: Array) -> Lights:
    """`size` holds the subtree sizes by position."""
    twins = blank_nodes(algebra, len(nodes) + int(np.count_nonzero(size == 1)), 3)
    lights = Lights(nodes, twins, np.empty(MOST_LEVELS, np.int32))
    _link(algebra, lights, size, np.empty(MOST_LEVELS, _PART))
    _sum_up(algebra, lights, np.empty(len(twins), np.int32))
    return lights


@inline
def is_top(nodes: Array, x: int) -> bool:
    return x < len(nodes) and get(nodes, x, "side") == TOP


@inline
def _top_of(nodes: Array, x: int) -> int:
    while get(nodes, x, "side") != TOP:
        x = get(nodes, x, "up")
    return x


@kernel
def _link(algebra: Algebra, lights: Lights, size: Array, parts: Array) -> None:
    """A vertex's light subtrees lie side by side, so a range of positions stands for several."""
    nodes, twins, _ = lights
    next_rake = len(nodes)
    for at in range(len(size)):
        x, waiting = at + 1, 0
        if not is_top(nodes, x):
            unsummed = x, 0, algebra.identity, algebra.no_update
            attach(twins, get(nodes, x, "up"), get(nodes, x, "side"), unsummed)
        if size[at] > 1:
            store(parts, 0, (at + 1 + load(size, at + 1), at + load(size, at), x, MIDDLE))
            waiting = 1
        while waiting:
            waiting -= 1
            start, stop, up, side = load(parts, waiting)
            if start == stop:
                continue
            median = start
            while 2 * (median + load(size, median)) <= start + stop:
                median += load(size, median)
            after = median + load(size, median)
            if after - median < stop - start:
                attach(twins, up, side, (next_rake, 0, algebra.identity, algebra.no_update))
                store(parts, waiting, (start, median, next_rake, LEFT))
                store(parts, waiting + 1, (after, stop, next_rake, RIGHT))
                up, side, next_rake, waiting = next_rake, MIDDLE, next_rake + 1, waiting + 2
            top = _top_of(nodes, median + 1)
            attach(twins, up, side, (top, 0, algebra.identity, algebra.no_update))


def _top_down(lights: Lights, order: Array) -> int:
    """List the nodes in use, parents first, and return their count."""
    count = done = 0
    for x in range(1, len(lights.nodes)):
        order[count] = x
        count += get(lights.twins, x, "up") == NIL
    while done < count:
        for side in (LEFT, RIGHT, MIDDLE):
            order[count] = get(lights.twins, order[done], "branch", side)[CHILD]
            count += int(order[count] != NIL)
        done += 1
    return count


def _report(algebra: Algebra, lights: Lights, x: int) -> None:
    """Bring the branch to `x`, which must have no tag, up to date."""
    size, total = 0, algebra.identity
    if is_top(lights.nodes, x):
        _, size, total, _ = branch_to(algebra, lights.nodes, x)
    for side in (LEFT, RIGHT, MIDDLE):
        branch = get(lights.twins, x, "branch", side)
        size, total = size + branch[SIZE], algebra.combine(total, branch[FOLD])
    up, side = get(lights.twins, x, "up"), get(lights.twins, x, "side")
    put(lights.twins, up, "branch", side, (x, size, total, algebra.no_update))


def _push_into(algebra: Algebra, lights: Lights, x: int) -> None:
    twins = lights.twins
    tag = take_tag(algebra, twins, get(twins, x, "up"), get(twins, x, "side"))
    if algebra.pending(tag):
        for side in (LEFT, RIGHT, MIDDLE):
            update_branch(algebra, twins, x, side, tag)
        if is_top(lights.nodes, x):
            update_subtree(algebra, lights.nodes, x, tag)


@kernel
def _sum_up(algebra: Algebra, lights: Lights, order: Array) -> None:
    for i in range(_top_down(lights, order) - 1, -1, -1):
        _report(algebra, lights, load(order, i))


@kernel
def push_all(algebra: Algebra, lights: Lights, order: Array) -> None:
    if algebra.lazy:
        for i in range(_top_down(lights, order)):
            _push_into(algebra, lights, load(order, i))


def push_down_to(algebra: Algebra, lights: Lights, x: int) -> None:
    """Clear the light tags above `x`. The paths above it then hold their true values."""
    if algebra.lazy:
        depth = 0
        while get(lights.twins, x, "up") != NIL:
            lights.trail[depth] = x
            x, depth = get(lights.twins, x, "up"), depth + 1
        for level in range(depth - 1, -1, -1):
            _push_into(algebra, lights, load(lights.trail, level))


def report_up_from(algebra: Algebra, lights: Lights, x: int) -> None:
    """Follows `push_down_to` and a change."""
    while get(lights.twins, x, "up") != NIL:
        _report(algebra, lights, x)
        x = get(lights.twins, x, "up")
