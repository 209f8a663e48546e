"""The link-cut tree: each preferred path is a splay tree, in order from the root down.

Only `evert` moves a root. After `expose`, a path is three pieces instead: the common ancestor, its
right branch, and the search tree of the first end.
"""

from typing import Any

from heavypath._containers import Array
from heavypath.jit import get, inline, prefetch, put
from heavypath.splay.nodes import (
    CHILD,
    FOLD,
    LEFT,
    NIL,
    RIGHT,
    SIZE,
    Branch,
    NodeAlgebra,
    attach,
    branch_to,
    unflip,
    update_branch,
    update_subtree,
    update_value,
    weight,
)
from heavypath.splay.splaying import detach, splay

SEPARATE, TOGETHER, TOO_DEEP = range(3)
_CACHE_LINE = 64
_GLANCED_LEVELS = 64  # O(log n), so a glance needs no splay to pay for it


@inline
def _exchange_light(algebra: NodeAlgebra, nodes: Array, x: int, below: Branch) -> Branch:
    """Account for `below` becoming the preferred child, and return it brought up to date.

    `seen` is how much had been added to the light children of `x` when a search tree became one.
    """
    value, old = get(nodes, x, "value"), get(nodes, x, "branch", RIGHT)
    child, size, fold, tag = below
    if algebra.lazy and child != NIL:
        tag = algebra.missed(value, get(nodes, child, "seen"))
        fold = algebra.apply(tag, fold, size)
    put(nodes, old[CHILD], "seen", algebra.added(value))
    put(nodes, x, "value", algebra.exchanged(value, old[FOLD], old[SIZE], fold, size))
    return child, size, fold, tag


def access(algebra: NodeAlgebra, nodes: Array, x: int) -> int:
    """Make the path from the root to `x` one search tree, and return its top.

    That is the last vertex where the path meets the root's former one.
    """
    below: Any = NIL, 0, algebra.identity, algebra.no_update
    while True:
        splay(algebra, nodes, x)
        if algebra.keeps_subtrees:
            below = _exchange_light(algebra, nodes, x, below)
        detach(algebra, nodes, x, RIGHT)
        attach(nodes, x, RIGHT, below)
        if get(nodes, x, "up") == NIL:
            return x
        below, x = branch_to(algebra, nodes, x), get(nodes, x, "up")


def raise_to_top(algebra: NodeAlgebra, nodes: Array, x: int) -> None:
    """Afterwards the left branch of `x` holds its ancestors, and all its children are light."""
    access(algebra, nodes, x)
    splay(algebra, nodes, x)


@inline
def bring_up(algebra: NodeAlgebra, nodes: Array, x: int) -> None:
    """Make `x` a top, whose value is up to date. Only subtree sums reach across search trees."""
    if algebra.keeps_subtrees:
        access(algebra, nodes, x)
    splay(algebra, nodes, x)


@inline
def glance(nodes: Array, u: int, v: int) -> int:
    """Tell whether two nodes are in one tree, if both lie near its very top. Nothing moves.

    They climb in lockstep, so their cache misses overlap.
    """
    for _ in range(_GLANCED_LEVELS):
        above_u, above_v = get(nodes, u, "up"), get(nodes, v, "up")
        if u == v or above_u == above_v == NIL:
            return TOGETHER if u == v else SEPARATE
        if nodes.itemsize > _CACHE_LINE:  # the node ends in the line where the next begins
            prefetch(nodes, above_u + 1)
            prefetch(nodes, above_v + 1)
        u, v = above_u if above_u != NIL else u, above_v if above_v != NIL else v
    return TOO_DEEP


def expose(algebra: NodeAlgebra, nodes: Array, u: int, v: int) -> int:
    """Return the common ancestor, or NIL. It and `u` are then tops."""
    access(algebra, nodes, u)
    top = access(algebra, nodes, v)
    splay(algebra, nodes, u)
    return top if u == top or get(nodes, u, "up") == top else NIL


@inline
def fold_exposed(algebra: NodeAlgebra, nodes: Array, u: int, top: int, with_top: bool) -> Any:
    total = get(nodes, top, "branch", RIGHT)[FOLD]
    if with_top:
        total = algebra.combine(get(nodes, top, "value"), total)
    if u == top:
        return total
    down_to_u = branch_to(algebra, nodes, u)[FOLD]
    return algebra.combine(algebra.reverse(down_to_u) if algebra.reverses else down_to_u, total)


@inline
def update_exposed(
    algebra: NodeAlgebra, nodes: Array, u: int, top: int, with_top: bool, tag: Any
) -> None:
    update_branch(algebra, nodes, top, RIGHT, tag)
    if with_top:
        update_value(algebra, nodes, top, tag)
    if u == top:
        return
    if algebra.keeps_subtrees:  # the search tree of `u` is a light child of the top
        _, size, old, _ = branch_to(algebra, nodes, u)
        new = algebra.apply(tag, old, size)
        put(nodes, top, "value", algebra.exchanged(get(nodes, top, "value"), new, size, old, size))
    update_subtree(algebra, nodes, u, tag)


@inline
def hops_exposed(algebra: NodeAlgebra, nodes: Array, u: int, top: int) -> tuple[int, int]:
    """Return the edges from `u` up to the common ancestor, and from there down to the other end."""
    sizes = get(nodes, u, "branch", LEFT)[SIZE] + weight(algebra, u)
    return 0 if u == top else sizes, get(nodes, top, "branch", RIGHT)[SIZE]


def ancestor(algebra: NodeAlgebra, nodes: Array, x: int, hops: int) -> int:
    """Return the vertex that many edges above `x`, or the root if that is nearer."""
    raise_to_top(algebra, nodes, x)
    depth = max(get(nodes, x, "branch", LEFT)[SIZE] - hops, 0)
    while True:
        before, before_size, _, _ = get(nodes, x, "branch", LEFT)
        if depth == before_size and not (algebra.spaced and x & 1):
            splay(algebra, nodes, x)
            return x
        if depth <= before_size:
            x = before
        else:
            x, depth = (
                get(nodes, x, "branch", RIGHT)[CHILD],
                depth - before_size - weight(algebra, x),
            )
        unflip(algebra, nodes, x)


def along(algebra: NodeAlgebra, nodes: Array, u: int, v: int, up: int, down: int, hops: int) -> int:
    """Return the vertex that many edges from `u`, on a path that goes `up` and `down`; or NIL."""
    if not 0 <= hops <= up + down:
        return NIL
    return ancestor(
        algebra, nodes, u if hops <= up else v, hops if hops <= up else up + down - hops
    )


def node_above(algebra: NodeAlgebra, nodes: Array, x: int) -> int:
    """Bring up the node before `x` on its way from the root, and return it; or NIL."""
    bring_up(algebra, nodes, x)
    above, following = get(nodes, x, "up"), get(nodes, x, "branch", LEFT)[CHILD]
    while following != NIL:
        unflip(algebra, nodes, following)
        above, following = following, get(nodes, following, "branch", RIGHT)[CHILD]
    if above != NIL:
        splay(algebra, nodes, above)
    return int(above)


def vertex_above(algebra: NodeAlgebra, nodes: Array, x: int) -> int:
    above = node_above(algebra, nodes, x)
    return node_above(algebra, nodes, above) if algebra.spaced and above != NIL else above


def evert(algebra: NodeAlgebra, nodes: Array, x: int) -> None:
    """Make `x` the root of its tree, and the very top."""
    raise_to_top(algebra, nodes, x)
    put(nodes, x, "flip", 1)
    unflip(algebra, nodes, x)


def hang(algebra: NodeAlgebra, nodes: Array, root: int, parent: int) -> None:
    """`root` must be the very top of its tree."""
    raise_to_top(algebra, nodes, parent)
    attach(nodes, parent, RIGHT, branch_to(algebra, nodes, root))


def sever(algebra: NodeAlgebra, nodes: Array, x: int) -> None:
    """Cut `x` from its parent."""
    bring_up(algebra, nodes, x)
    detach(algebra, nodes, x, LEFT)
    put(nodes, get(nodes, x, "branch", LEFT)[CHILD], "up", get(nodes, x, "up"))
    put(nodes, x, "up", NIL)
    put(nodes, x, "branch", LEFT, (NIL, 0, algebra.identity, algebra.no_update))
