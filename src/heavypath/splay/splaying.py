"""Splaying, and the link-cut tree's `access` on top of it."""

from typing import Any

from heavypath._arguments import Array
from heavypath.algebra.bundles import Algebra
from heavypath.jit import get, inline, put
from heavypath.splay.nodes import CHILD, NIL, RIGHT, TOP, attach, branch_to, push


@inline
def _rotate(algebra: Algebra, nodes: Array, x: int, parent: int, side: int) -> None:
    """Lift `x` over its parent. What points to either from above is left for the caller."""
    attach(nodes, parent, side, get(nodes, x, "branch", 1 - side))
    attach(nodes, x, 1 - side, branch_to(algebra, nodes, parent))


def splay(algebra: Algebra, nodes: Array, x: int) -> None:
    """Bring `x` to the top of its search tree.

    Only the tags between the nodes that turn are pushed: those above cover all three alike.
    """
    parent, side = get(nodes, x, "up"), get(nodes, x, "side")
    while side != TOP:
        grandparent, upper_side = get(nodes, parent, "up"), get(nodes, parent, "side")
        if upper_side == TOP:
            push(algebra, nodes, parent, side, x)
            _rotate(algebra, nodes, x, parent, side)
            parent = grandparent
            break
        above = get(nodes, grandparent, "up"), get(nodes, grandparent, "side")
        push(algebra, nodes, grandparent, upper_side, parent)
        push(algebra, nodes, parent, side, x)
        in_line = side == upper_side
        _rotate(algebra, nodes, parent if in_line else x, grandparent if in_line else parent, side)
        _rotate(algebra, nodes, x, parent if in_line else grandparent, upper_side)
        parent, side = above
    put(nodes, x, "up", parent)
    put(nodes, x, "side", TOP)


@inline
def detach(algebra: Algebra, nodes: Array, x: int, side: int) -> None:
    """Make a child the top of its own search tree. The caller must fill the branch anew."""
    child = get(nodes, x, "branch", side)[CHILD]
    if child != NIL:
        push(algebra, nodes, x, side, child)
        put(nodes, child, "side", TOP)


def access(algebra: Algebra, nodes: Array, x: int) -> int:
    """Make the path from the root to `x` one search tree, and return its top.

    That is the last vertex where the path meets the root's former one.
    """
    below: Any = NIL, 0, algebra.identity, algebra.no_update
    while True:
        splay(algebra, nodes, x)
        detach(algebra, nodes, x, RIGHT)
        attach(nodes, x, RIGHT, below)
        if get(nodes, x, "up") == NIL:
            return x
        below, x = branch_to(algebra, nodes, x), get(nodes, x, "up")
