"""The link-cut tree: each preferred path is a splay tree, in order from the root down.

Only `evert` moves a root. After `expose`, a path is three pieces instead: the common ancestor, its
right branch, and the search tree of the first end. `paths` is a named tuple with the `nodes`, and
whatever `self_adjusting_top_tree` needs if the algebra has rakes.
"""

from typing import Any

from heavypath.base.containers import Array
from heavypath.jit import get, inline, prefetch, put
from heavypath.structures.search_tree import (
    CHILD,
    FOLD,
    LEFT,
    NIL,
    RIGHT,
    SIZE,
    Branch,
    NodeAlgebra,
    attach,
    branch_of,
    branch_to,
    child_of,
    put_branch,
    unflip,
    update_branch,
    update_subtree,
    update_value,
    weight,
)
from heavypath.structures.splay_tree import detach, splay
from heavypath.structures.top_trees.self_adjusting_top_tree import exchange_raked, report_raked

SEPARATE, TOGETHER, TOO_DEEP = range(3)
_CACHE_LINE = 64
_GLANCED_LEVELS = 64  # O(log n), so a glance needs no splay to pay for it


@inline
def _exchange_light(algebra: NodeAlgebra, nodes: Array, x: int, below: Branch) -> Branch:
    """Account for `below` becoming the preferred child, and return it brought up to date.

    `tie` is how much had been added to the light children of `x` when a search tree became one.
    """
    value, old = get(nodes, x, "value"), branch_of(algebra, nodes, x, RIGHT)
    child, size, fold, tag = below
    if algebra.lazy and child != NIL:
        tag = algebra.missed(value, get(nodes, child, "tie"))
        fold = algebra.apply(tag, fold, size)
    put(nodes, old[CHILD], "tie", algebra.added(value))
    put(nodes, x, "value", algebra.exchanged(value, old[FOLD], old[SIZE], fold, size))
    return child, size, fold, tag


def access(algebra: NodeAlgebra, paths: Any, x: int) -> int:
    """Make the path from the root to `x` one search tree, and return its top.

    That is the last vertex where the path meets the root's former one.
    """
    below: Any = NIL, 0, algebra.identity, algebra.no_update
    while True:
        splay(algebra, paths.nodes, x)
        if algebra.rakes:
            below = exchange_raked(algebra, paths, x, below)
        elif algebra.keeps_subtrees:
            below = _exchange_light(algebra, paths.nodes, x, below)
        detach(algebra, paths.nodes, x, RIGHT)
        attach(algebra, paths.nodes, x, RIGHT, below)
        if get(paths.nodes, x, "up") == NIL:
            return x
        below, x = branch_to(algebra, paths.nodes, x), get(paths.nodes, x, "up")


def raise_to_top(algebra: NodeAlgebra, paths: Any, x: int) -> None:
    """Afterwards the left branch of `x` holds its ancestors, and all its children are light."""
    access(algebra, paths, x)
    splay(algebra, paths.nodes, x)


@inline
def bring_up(algebra: NodeAlgebra, paths: Any, x: int) -> None:
    """Make `x` a top, whose value is up to date. Only subtrees reach across search trees."""
    if algebra.keeps_subtrees:
        access(algebra, paths, x)
    splay(algebra, paths.nodes, x)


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


def expose(algebra: NodeAlgebra, paths: Any, u: int, v: int) -> int:
    """Return the common ancestor, or NIL. It and `u` are then tops."""
    access(algebra, paths, u)
    top = access(algebra, paths, v)
    splay(algebra, paths.nodes, u)
    return top if u == top or get(paths.nodes, u, "up") == top else NIL


@inline
def fold_exposed(algebra: NodeAlgebra, nodes: Array, u: int, top: int, with_top: bool) -> Any:
    total = branch_of(algebra, nodes, top, RIGHT)[FOLD]
    if with_top:
        total = algebra.combine(get(nodes, top, "value"), total)
    if u == top:
        return total
    down_to_u = branch_to(algebra, nodes, u)[FOLD]
    return algebra.combine(algebra.reverse(down_to_u) if algebra.reverses else down_to_u, total)


@inline
def update_exposed(
    algebra: NodeAlgebra, paths: Any, u: int, top: int, with_top: bool, tag: Any
) -> None:
    update_branch(algebra, paths.nodes, top, RIGHT, tag)
    if with_top:
        update_value(algebra, paths.nodes, top, tag)
    if u == top:
        return
    if algebra.keeps_subtrees and not algebra.rakes:  # the search tree of `u` is a light child
        _, size, old, _ = branch_to(algebra, paths.nodes, u)
        new = algebra.apply(tag, old, size)
        put(
            paths.nodes,
            top,
            "value",
            algebra.exchanged(get(paths.nodes, top, "value"), new, size, old, size),
        )
    update_subtree(algebra, paths.nodes, u, tag)
    if algebra.rakes:
        report_raked(algebra, paths, top, branch_to(algebra, paths.nodes, u))


@inline
def hops_exposed(algebra: NodeAlgebra, nodes: Array, u: int, top: int) -> tuple[int, int]:
    """Return the edges from `u` up to the common ancestor, and from there down to the other end."""
    sizes = branch_of(algebra, nodes, u, LEFT)[SIZE] + weight(algebra, u)
    return 0 if u == top else sizes, branch_of(algebra, nodes, top, RIGHT)[SIZE]


def ancestor(algebra: NodeAlgebra, paths: Any, x: int, hops: int) -> int:
    """Return the vertex that many edges above `x`, or the root if that is nearer."""
    raise_to_top(algebra, paths, x)
    depth = max(branch_of(algebra, paths.nodes, x, LEFT)[SIZE] - hops, 0)
    while True:
        before, before_size, _, _ = branch_of(algebra, paths.nodes, x, LEFT)
        if depth == before_size and not (algebra.spaced and x & 1):
            splay(algebra, paths.nodes, x)
            return x
        if depth <= before_size:
            x = before
        else:
            x, depth = (
                child_of(algebra, paths.nodes, x, RIGHT),
                depth - before_size - weight(algebra, x),
            )
        unflip(algebra, paths.nodes, x)


def along(algebra: NodeAlgebra, paths: Any, u: int, v: int, up: int, down: int, hops: int) -> int:
    """Return the vertex that many edges from `u`, on a path that goes `up` and `down`; or NIL."""
    if not 0 <= hops <= up + down:
        return NIL
    return ancestor(
        algebra, paths, u if hops <= up else v, hops if hops <= up else up + down - hops
    )


def _node_before(algebra: NodeAlgebra, nodes: Array, x: int) -> int:
    """Splay the node before the top `x` on its way from the root, and return it; or NIL."""
    above, following = get(nodes, x, "up"), child_of(algebra, nodes, x, LEFT)
    while following != NIL:
        unflip(algebra, nodes, following)
        above, following = following, child_of(algebra, nodes, following, RIGHT)
    if above != NIL:
        splay(algebra, nodes, above)
    return int(above)


@inline
def node_above(algebra: NodeAlgebra, paths: Any, x: int) -> int:
    """Bring up the node above a vertex, and return it; or NIL."""
    bring_up(algebra, paths, x)
    return _node_before(algebra, paths.nodes, x)


def vertex_above(algebra: NodeAlgebra, paths: Any, x: int) -> int:
    """An edge is never accessed while it has a child, so in a top tree no vertex is light."""
    above = node_above(algebra, paths, x)
    return _node_before(algebra, paths.nodes, above) if algebra.spaced and above != NIL else above


def evert(algebra: NodeAlgebra, paths: Any, x: int) -> None:
    """Make `x` the root of its tree, and the very top."""
    raise_to_top(algebra, paths, x)
    put(paths.nodes, x, "flip", 1)
    unflip(algebra, paths.nodes, x)


def hang(algebra: NodeAlgebra, paths: Any, root: int, parent: int) -> None:
    """`root` must be the very top of its tree."""
    raise_to_top(algebra, paths, parent)
    attach(algebra, paths.nodes, parent, RIGHT, branch_to(algebra, paths.nodes, root))


def sever(algebra: NodeAlgebra, paths: Any, x: int) -> None:
    """Cut `x` from its parent."""
    bring_up(algebra, paths, x)
    detach(algebra, paths.nodes, x, LEFT)
    put(paths.nodes, child_of(algebra, paths.nodes, x, LEFT), "up", get(paths.nodes, x, "up"))
    put(paths.nodes, x, "up", NIL)
    put_branch(algebra, paths.nodes, x, LEFT, (NIL, 0, algebra.identity, algebra.no_update))
