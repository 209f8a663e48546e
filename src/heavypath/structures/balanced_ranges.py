"""Ranges of a search tree that keeps its shape. `first` and `last` are nodes, ends included.

Each end climbs to the lowest node whose subtree holds the whole range, taking what lies inward of
it on the way. A range that starts with that subtree needs no second climb, so a prefix costs the
depth of its last node, and those costs telescope along a path of the tree.
"""

from typing import Any

from heavypath.base.containers import Array
from heavypath.jit import get, inline, put
from heavypath.structures.search_tree import (
    CHILD,
    FOLD,
    LEFT,
    RIGHT,
    SIZE,
    TAG,
    TOP,
    NodeAlgebra,
    branch_to,
    push,
    update_branch,
    update_value,
)


@inline
def reach(nodes: Array, x: int, side: int) -> int:
    """Return the furthest node of a subtree on one side."""
    size: int = get(nodes, x, "branch", side)[SIZE]
    return x + size if side == RIGHT else x - size


@inline
def _seen_from_above(algebra: NodeAlgebra, nodes: Array, x: int, fold: Any, count: int) -> Any:
    if algebra.lazy:
        tag = get(nodes, get(nodes, x, "up"), "branch", get(nodes, x, "side"))[TAG]
        if algebra.is_cheap or algebra.pending(tag):
            return algebra.apply(tag, fold, count)
    return fold


@inline
def _gather(
    algebra: NodeAlgebra, nodes: Array, end: int, other: int, inward: int
) -> tuple[int, Any]:
    """Return the node where the ends meet, and the fold from there, exclusive, to `end`."""
    x, total, is_inside = end, algebra.identity, True
    while abs(reach(nodes, x, inward) - end) < abs(other - end):
        beside, value = get(nodes, x, "branch", inward)[FOLD], get(nodes, x, "value")
        if is_inside and inward == LEFT:
            total = algebra.combine(algebra.combine(beside, value), total)
        elif is_inside:
            total = algebra.combine(total, algebra.combine(value, beside))
        total = _seen_from_above(algebra, nodes, x, total, abs(reach(nodes, x, inward) - end) + 1)
        x, is_inside = get(nodes, x, "up"), get(nodes, x, "side") != inward
    return x, total


@inline
def fold_between(algebra: NodeAlgebra, nodes: Array, first: int, last: int) -> Any:
    x, tail = _gather(algebra, nodes, last, first, LEFT)
    head = get(nodes, x, "branch", LEFT)[FOLD]
    if reach(nodes, x, LEFT) != first:
        head = _gather(algebra, nodes, first, last, RIGHT)[1]
    total = algebra.combine(algebra.combine(head, get(nodes, x, "value")), tail)
    while algebra.lazy and get(nodes, x, "side") != TOP:
        total = _seen_from_above(algebra, nodes, x, total, last + 1 - first)
        x = get(nodes, x, "up")
    return total


def _push_down_to(algebra: NodeAlgebra, nodes: Array, end: int) -> None:
    x = end
    while get(nodes, x, "side") != TOP:
        x = get(nodes, x, "up")
    while x != end:
        side = RIGHT if end > x else LEFT
        child = get(nodes, x, "branch", side)[CHILD]
        push(algebra, nodes, x, side, child)
        x = child


@inline
def _report(algebra: NodeAlgebra, nodes: Array, x: int) -> int:
    """Bring the branch to `x` up to date, and return the parent."""
    up, side = get(nodes, x, "up"), get(nodes, x, "side")
    _, size, total, _ = branch_to(algebra, nodes, x)
    total = _seen_from_above(algebra, nodes, x, total, size)
    put(nodes, up, "branch", side, (x, size, total, get(nodes, up, "branch", side)[TAG]))
    return int(up)


@inline
def _spread(algebra: NodeAlgebra, nodes: Array, end: int, other: int, inward: int, tag: Any) -> int:
    """Update what `_gather` folds, and return the node where the ends meet."""
    if not algebra.updates_commute:
        _push_down_to(algebra, nodes, end)
    x, is_inside = end, True
    while abs(reach(nodes, x, inward) - end) < abs(other - end):
        if is_inside:
            update_branch(algebra, nodes, x, inward, tag)
            update_value(algebra, nodes, x, tag)
        is_inside = get(nodes, x, "side") != inward
        x = _report(algebra, nodes, x)
    return x


@inline
def update_between(algebra: NodeAlgebra, nodes: Array, first: int, last: int, tag: Any) -> None:
    x = _spread(algebra, nodes, last, first, LEFT, tag)
    if reach(nodes, x, LEFT) == first:
        update_branch(algebra, nodes, x, LEFT, tag)
    else:
        _spread(algebra, nodes, first, last, RIGHT, tag)
    update_value(algebra, nodes, x, tag)
    while get(nodes, x, "side") != TOP:
        x = _report(algebra, nodes, x)


def assign_node(algebra: NodeAlgebra, nodes: Array, x: int, element: Any) -> None:
    if algebra.lazy:
        _push_down_to(algebra, nodes, x)
    put(nodes, x, "value", element)
    while get(nodes, x, "side") != TOP:
        x = _report(algebra, nodes, x)
