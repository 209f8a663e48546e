"""Splaying."""

from heavypath.base.containers import Array
from heavypath.jit import get, inline, put
from heavypath.structures.search_tree import (
    NIL,
    TOP,
    NodeAlgebra,
    attach,
    branch_of,
    branch_to,
    child_of,
    hand_over,
    kept_branch,
    push,
    put_branch,
    unflip,
)


@inline
def _rotate(algebra: NodeAlgebra, nodes: Array, x: int, parent: int, side: int) -> None:
    """Lift `x` over its parent. What points to either from above is left for the caller."""
    hand_over(algebra, nodes, parent, side, branch_of(algebra, nodes, x, 1 - side))
    attach(algebra, nodes, x, 1 - side, branch_to(algebra, nodes, parent))


@inline
def _straighten(algebra: NodeAlgebra, nodes: Array, x: int, parent: int, side: int) -> int:
    """Carry out the flips of the two nodes above `x`, and return its side after them."""
    upper = parent if get(nodes, parent, "side") == TOP else get(nodes, parent, "up")
    if not get(nodes, parent, "flip") | get(nodes, upper, "flip"):
        return side
    _, size, fold, tag = branch_of(algebra, nodes, parent, side)
    hand_over(algebra, nodes, parent, side, (x, size, fold, tag))
    for node in (upper, parent, x):
        unflip(algebra, nodes, node)
    return int(get(nodes, x, "side"))


def splay(algebra: NodeAlgebra, nodes: Array, x: int) -> None:
    """Bring `x` to the top of its search tree.

    Only the tags between the nodes that turn are pushed: those above cover all three alike.
    """
    unflip(algebra, nodes, x)
    old_top, parent, side = x, get(nodes, x, "up"), get(nodes, x, "side")
    while side != TOP:
        if algebra.flips:
            side = _straighten(algebra, nodes, x, parent, side)
        grandparent, upper_side = get(nodes, parent, "up"), get(nodes, parent, "side")
        if upper_side == TOP:
            push(algebra, nodes, parent, side, x)
            _rotate(algebra, nodes, x, parent, side)
            old_top, parent = parent, grandparent
            break
        above = get(nodes, grandparent, "up"), get(nodes, grandparent, "side")
        push(algebra, nodes, grandparent, upper_side, parent)
        push(algebra, nodes, parent, side, x)
        if algebra.compact:  # the branch to the three is about to lead to `x`
            _, size, fold, tag = kept_branch(nodes, grandparent)
        in_line = side == upper_side
        _rotate(algebra, nodes, parent if in_line else x, grandparent if in_line else parent, side)
        _rotate(algebra, nodes, x, parent if in_line else grandparent, upper_side)
        old_top, (parent, side) = grandparent, above
        if algebra.compact and side != TOP:
            put_branch(algebra, nodes, parent, side, (x, size, fold, tag))
    put(nodes, x, "up", parent)
    put(nodes, x, "side", TOP)
    if algebra.keeps_subtrees:
        put(nodes, x, "tie", get(nodes, old_top, "tie"))


@inline
def detach(algebra: NodeAlgebra, nodes: Array, x: int, side: int) -> None:
    """Make a child the top of its own search tree. The caller must fill the branch anew."""
    child = child_of(algebra, nodes, x, side)
    if child != NIL:
        push(algebra, nodes, x, side, child)
        put(nodes, child, "side", TOP)
