"""The node that all these search trees share. Position `p` is node `p + 1`; node 0 is nobody.

A node keeps a *branch* for each child: (child, size, fold, tag). So a walk from a node to the top
reads no sibling, and for one number with a one-number tag each step is exactly one cache line.

A branch's fold includes its tag, which the child has not had yet. A tag is later than all below it.
Where nodes are large, they are *compact* instead: a branch is kept in its child, so none is spent
on nobody. The top of a search tree points `up` to the parent of its path's first vertex.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.bundles import Algebra, filled_array
from heavypath.base.containers import Array
from heavypath.jit import get, inline, prefetch, put
from heavypath.structures.streams.plan import Plan

NIL = 0
LEFT, RIGHT, TOP = range(3)  # which child a node is

Branch = tuple[int, int, Any, Any]
CHILD, SIZE, FOLD, TAG = range(4)

_GROUP = 16  # operations whose ancestors are fetched together
_FETCHED_LEVELS = 40


class NodeAlgebra(Algebra):
    """What the nodes hold, and what more is asked of them at compile time."""

    # A node's `flip` says that its branches have yet to change places. The branch to it shows the
    # new order already.
    flips = False
    turns = False  # a flip reverses folds as well
    # Odd nodes are edges, and even ones the vertices between them, which hold no value. A size
    # counts values.
    spaced = False
    # A value also sums up the search trees that point up to its node. The top of each has a `tie`.
    keeps_subtrees = False
    rakes = False  # and those are in a tree of their own; see `self_adjusting_top_tree`
    compact = False
    waits = False  # a node has `waiting`, a tag for what hangs from it
    weighted = False  # a node has `weight`, its count of values
    measures = False  # it has `ruler`, the algebra of a second forest that holds lengths
    joins = False  # every node has a value, and `joined` turns that into a fold


@lru_cache(64)
def _plain(algebra: Algebra) -> NodeAlgebra:
    return NodeAlgebra(**algebra.members())


def in_nodes(algebra: Algebra) -> NodeAlgebra:
    """The `Structure.extended` of search trees that ask for nothing more."""
    return _plain(algebra)


class Paths(NamedTuple):
    nodes: Array
    cursors: Array  # scratch for `look_ahead`
    skip_top: int  # 1 for edge values: the top of a path is then left out


def blank_nodes(algebra: NodeAlgebra, count: int, branches: int, **more: Any) -> Array:
    """Return nodes that are each a whole tree, with empty branches."""
    links = [("up", np.int32), ("side", np.int16), ("flip", np.int16)]
    parts = [("", np.int32)] * 2 + [("", algebra.element_dtype), ("", algebra.update_dtype)]
    fields = [*links, *more.items(), ("branch", np.dtype(parts, align=True), (branches,))]
    blank = np.zeros(1, np.dtype(fields, align=True))
    put(blank, 0, "side", TOP)
    for side in range(branches):
        put(blank, 0, "branch", side, (NIL, 0, algebra.identity, algebra.no_update))
    return filled_array(count, blank.dtype, blank[0])


def value_nodes(algebra: NodeAlgebra, count: int) -> Array:
    more = {"tie": algebra.cell_dtype(algebra.ring.zero)} if algebra.keeps_subtrees else {}
    return blank_nodes(algebra, count + 1, 2, value=algebra.element_dtype, **more)


def blank_cursors() -> Array:
    return np.zeros(2 * _GROUP, np.int32)


@inline
def weight(algebra: NodeAlgebra, x: int) -> int:
    return x & 1 if algebra.spaced else 1


def blank_paths(algebra: NodeAlgebra, count: int, skip_top: int) -> Paths:
    return Paths(value_nodes(algebra, count), blank_cursors(), skip_top)


@inline
def child_of(algebra: NodeAlgebra, nodes: Array, x: int, side: int) -> int:
    if algebra.compact:
        return int(get(nodes, x, "child", side))
    return int(get(nodes, x, "branch", side)[CHILD])


@inline
def kept_branch(nodes: Array, child: int) -> Branch:
    """Return the branch that a compact node keeps."""
    return child, get(nodes, child, "size"), get(nodes, child, "fold"), get(nodes, child, "tag")


@inline
def keep_branch(nodes: Array, branch: Branch) -> None:
    child, size, fold, tag = branch
    put(nodes, child, "size", size)
    put(nodes, child, "fold", fold)
    put(nodes, child, "tag", tag)


@inline
def branch_of(algebra: NodeAlgebra, nodes: Array, x: int, side: int) -> Branch:
    if algebra.compact:
        return kept_branch(nodes, get(nodes, x, "child", side))
    branch: Branch = get(nodes, x, "branch", side)
    return branch


@inline
def put_branch(algebra: NodeAlgebra, nodes: Array, x: int, side: int, branch: Branch) -> None:
    if algebra.compact:
        put(nodes, x, "child", side, branch[CHILD])
        keep_branch(nodes, branch)
    else:
        put(nodes, x, "branch", side, branch)


@inline
def _own_weight(algebra: NodeAlgebra, nodes: Array, x: int) -> int:
    if algebra.weighted:
        return int(get(nodes, x, "weight"))
    return weight(algebra, x)


@inline
def branch_to(algebra: NodeAlgebra, nodes: Array, x: int) -> Branch:
    """Sum up the subtree of `x`."""
    left, right = branch_of(algebra, nodes, x, LEFT), branch_of(algebra, nodes, x, RIGHT)
    own = algebra.joined(get(nodes, x, "value")) if algebra.joins else get(nodes, x, "value")
    total = algebra.combine(algebra.combine(left[FOLD], own), right[FOLD])
    return x, left[SIZE] + _own_weight(algebra, nodes, x) + right[SIZE], total, algebra.no_update


@inline
def _point_up(nodes: Array, child: int, parent: int, side: int) -> None:
    put(nodes, child, "up", parent)
    put(nodes, child, "side", side)


@inline
def attach(algebra: NodeAlgebra, nodes: Array, parent: int, side: int, branch: Branch) -> None:
    put_branch(algebra, nodes, parent, side, branch)
    _point_up(nodes, branch[CHILD], parent, side)


@inline
def hand_over(algebra: NodeAlgebra, nodes: Array, parent: int, side: int, branch: Branch) -> None:
    """`attach` a branch that is as it was read."""
    if algebra.compact:
        put(nodes, parent, "child", side, branch[CHILD])
    else:
        put(nodes, parent, "branch", side, branch)
    _point_up(nodes, branch[CHILD], parent, side)


@inline
def update_branch(algebra: NodeAlgebra, nodes: Array, x: int, side: int, tag: Any) -> None:
    child, size, fold, waiting = branch_of(algebra, nodes, x, side)
    if child if algebra.keeps_subtrees else size:
        fold, waiting = algebra.apply(tag, fold, size), algebra.compose(tag, waiting)
    put_branch(algebra, nodes, x, side, (child, size, fold, waiting))


@inline
def update_value(algebra: NodeAlgebra, nodes: Array, x: int, tag: Any) -> None:
    count = _own_weight(algebra, nodes, x)
    if algebra.keeps_subtrees or count:
        value = get(nodes, x, "value")
        put(nodes, x, "value", algebra.apply(tag, value, count))
        if algebra.waits:
            put(nodes, x, "waiting", algebra.put_off(tag, get(nodes, x, "waiting"), value))


@inline
def update_subtree(algebra: NodeAlgebra, nodes: Array, x: int, tag: Any) -> None:
    update_branch(algebra, nodes, x, LEFT, tag)
    update_value(algebra, nodes, x, tag)
    update_branch(algebra, nodes, x, RIGHT, tag)


@inline
def take_tag(algebra: NodeAlgebra, nodes: Array, x: int, side: int) -> Any:
    child, size, fold, tag = get(nodes, x, "branch", side)
    put(nodes, x, "branch", side, (child, size, fold, algebra.no_update))
    return tag


def _push_kept(algebra: NodeAlgebra, nodes: Array, x: int) -> None:
    update_subtree(algebra, nodes, x, get(nodes, x, "tag"))
    put(nodes, x, "tag", algebra.no_update)


@inline
def push(algebra: NodeAlgebra, nodes: Array, parent: int, side: int, child: int) -> None:
    if algebra.lazy and algebra.compact:
        if algebra.pending(get(nodes, child, "tag")):
            _push_kept(algebra, nodes, child)
    elif algebra.lazy:
        tag = take_tag(algebra, nodes, parent, side)
        if algebra.is_cheap or algebra.pending(tag):
            update_subtree(algebra, nodes, child, tag)


def _turn(algebra: NodeAlgebra, nodes: Array, x: int) -> None:
    branches = branch_of(algebra, nodes, x, RIGHT), branch_of(algebra, nodes, x, LEFT)
    for side in (LEFT, RIGHT):
        child, size, fold, tag = branches[side]
        if algebra.turns:
            attach(algebra, nodes, x, side, (child, size, algebra.reverse(fold), tag))
        else:
            hand_over(algebra, nodes, x, side, branches[side])
        put(nodes, child, "flip", 1 - get(nodes, child, "flip"))
    if algebra.turns and not algebra.joins:
        put(nodes, x, "value", algebra.reverse(get(nodes, x, "value")))
    put(nodes, x, "flip", 0)


@inline
def unflip(algebra: NodeAlgebra, nodes: Array, x: int) -> None:
    if algebra.flips and get(nodes, x, "flip"):
        _turn(algebra, nodes, x)


def look_ahead(_algebra: Algebra, paths: Any, plan: Plan, at: int) -> None:
    """Climb from the ends of the next operations in lockstep, so that their misses overlap."""
    if at % _GROUP:
        return
    nodes, cursors, climbing = paths.nodes, paths.cursors, 0
    for coming in range(at, min(at + _GROUP, len(plan.steps))):
        cursors[climbing] = get(plan.steps, coming, "u") + 1
        cursors[climbing + 1] = get(plan.steps, coming, "v") + 1
        climbing += 2
    for _ in range(_FETCHED_LEVELS):
        kept = 0
        for i in range(climbing):
            up = get(nodes, cursors[i], "up")
            prefetch(nodes, up)
            cursors[kept] = up
            kept += up != NIL
        climbing = kept
