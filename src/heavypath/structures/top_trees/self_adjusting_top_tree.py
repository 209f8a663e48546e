"""The self-adjusting top tree: a link-cut tree that can reach the light children of a vertex.

The light children of a node are in a splay tree of *rakes*. A rake's value is the fold of one light
path with all that hangs from it, and the top of that path's search tree has the rake as its `tie`.
A node's own value holds the fold of all its rakes. A tag has one part for the path and one for what
hangs from it. That part stops at a node as `waiting`, and again at a rake, until a child is wanted.

The algebra has these members besides the usual ones:
- `raked`: the algebra of the rakes.
- `cells()`: the types of the fields of nodes and of rakes, by name.
- `put_off(tag, waiting, value)`: what waits at a node or a rake, after one more tag.
- `hanging(fold, size)`: the value and the weight of the rake for a search tree.
- `with_light(value, fold, size)`: a node's value with a new fold of its rakes.
- `on_all(tag)`: a rake's tag as one for a path and for all that hangs from it.
"""

from typing import Any

import numpy as np

from heavypath.algebra.bundles import filled_array
from heavypath.base.containers import Array
from heavypath.jit import get, inline, load_at, prefetch, put
from heavypath.structures.search_tree import (
    CHILD,
    FOLD,
    LEFT,
    NIL,
    RIGHT,
    SIZE,
    TOP,
    Branch,
    NodeAlgebra,
    attach,
    branch_of,
    branch_to,
    child_of,
    hand_over,
    keep_branch,
    kept_branch,
    push,
    put_branch,
    update_subtree,
)
from heavypath.structures.splay_tree import detach, splay
from heavypath.structures.streams.plan import Plan

_GROUP = 8  # operations whose ancestors are fetched together
_FETCHED_LEVELS = 48
_CURSORS = 2 * _GROUP  # in nodes; those in rakes follow them


def top_tree_nodes(algebra: NodeAlgebra, count: int, vertices: int) -> tuple[Array, Array]:
    """Return loose nodes, and rakes enough for all the vertices."""
    of_nodes, of_rakes = algebra.cells()
    untagged = algebra.raked.no_update
    return (
        _compact_nodes(algebra, count, untagged, rakes=np.int32, tie=np.int32, **of_nodes),
        _compact_nodes(algebra.raked, vertices, untagged, weight=np.int32, **of_rakes),
    )


def _compact_nodes(algebra: NodeAlgebra, count: int, untagged: Any, **cells: Any) -> Array:
    fields: list[Any] = [("up", np.int32), ("side", np.int16), ("flip", np.int16)]
    fields += [("child", np.int32, (2,)), ("size", np.int32), *cells.items()]
    dtype = np.dtype(fields, align=not algebra.compiled)
    if algebra.compiled and (gap := -dtype.itemsize % 8):
        dtype = np.dtype([*fields, ("padding", np.uint8, (gap,))])
    blank = np.zeros(1, dtype)
    put(blank, 0, "side", TOP)
    keep_branch(blank, (NIL, 0, algebra.identity, algebra.no_update))
    if algebra.waits:
        put(blank, 0, "waiting", untagged)
    return filled_array(count + 1, dtype, blank[0])


def raked_cursors(count: int) -> Array:
    return np.zeros(_CURSORS * (min(count, _FETCHED_LEVELS) + 1) + 1, np.int32)


@inline
def _fill_rake(algebra: NodeAlgebra, paths: Any, rake: int, path: Branch) -> None:
    value, count = algebra.hanging(path[FOLD], path[SIZE])
    put(paths.rakes, rake, "value", value)
    put(paths.rakes, rake, "weight", count)
    put(paths.nodes, path[CHILD], "tie", rake)


@inline
def _set_top_rake(algebra: NodeAlgebra, paths: Any, x: int, rake: int) -> None:
    """The top rake keeps its own branch, which has no tag."""
    if rake != NIL:
        keep_branch(paths.rakes, branch_to(algebra.raked, paths.rakes, rake))
    _, size, fold, _ = kept_branch(paths.rakes, rake)
    put(paths.nodes, x, "rakes", rake)
    put(paths.nodes, x, "value", algebra.with_light(get(paths.nodes, x, "value"), fold, size))


def _pass_waiting(algebra: NodeAlgebra, paths: Any, x: int) -> None:
    rake = get(paths.nodes, x, "rakes")
    update_subtree(algebra.raked, paths.rakes, rake, get(paths.nodes, x, "waiting"))
    keep_branch(paths.rakes, branch_to(algebra.raked, paths.rakes, rake))
    put(paths.nodes, x, "waiting", algebra.raked.no_update)


@inline
def _take_waiting(algebra: NodeAlgebra, rakes: Array, rake: int) -> Any:
    tag = get(rakes, rake, "waiting")
    put(rakes, rake, "waiting", algebra.raked.no_update)
    return algebra.on_all(tag)


@inline
def _add_rake(algebra: NodeAlgebra, paths: Any, top: int) -> int:
    """Spare rakes are linked by `up`."""
    rake: int = load_at(paths.spare_rake, 0)
    paths.spare_rake[0] = get(paths.rakes, rake, "up")
    put(paths.rakes, rake, "up", NIL)
    hand_over(algebra.raked, paths.rakes, rake, LEFT, kept_branch(paths.rakes, top))
    put(paths.rakes, rake, "child", RIGHT, NIL)
    return rake


@inline
def _remove_rake(algebra: NodeAlgebra, paths: Any, rake: int) -> int:
    """Remove the top rake, and return the new one."""
    raked, rakes = algebra.raked, paths.rakes
    top, later = child_of(raked, rakes, rake, LEFT), branch_of(raked, rakes, rake, RIGHT)
    side = LEFT if top != NIL else RIGHT
    top = child_of(raked, rakes, rake, side)
    detach(raked, rakes, rake, side)
    put(rakes, top, "up", NIL)
    if side == LEFT and later[CHILD] != NIL:
        while child_of(raked, rakes, top, RIGHT) != NIL:
            top = child_of(raked, rakes, top, RIGHT)
        splay(raked, rakes, top)
        hand_over(raked, rakes, top, RIGHT, later)
    put(rakes, rake, "up", paths.spare_rake[0])
    paths.spare_rake[0] = rake
    return top


@inline
def exchange_raked(algebra: NodeAlgebra, paths: Any, x: int, below: Branch) -> Branch:
    """Make the preferred child of `x` light in place of `below`, and return that, up to date."""
    old, (child, size, fold, tag) = branch_of(algebra, paths.nodes, x, RIGHT), below
    if child == old[CHILD]:  # both are nobody
        return below
    if algebra.waits and algebra.raked.pending(get(paths.nodes, x, "waiting")):
        _pass_waiting(algebra, paths, x)
    if child == NIL:
        rake = _add_rake(algebra, paths, get(paths.nodes, x, "rakes"))
    else:
        rake = get(paths.nodes, child, "tie")
        splay(algebra.raked, paths.rakes, rake)
        if algebra.waits and algebra.raked.pending(get(paths.rakes, rake, "waiting")):
            tag = _take_waiting(algebra, paths.rakes, rake)
            fold = algebra.apply(tag, fold, size)
    if old[CHILD] == NIL:
        rake = _remove_rake(algebra, paths, rake)
    else:
        _fill_rake(algebra, paths, rake, old)
    _set_top_rake(algebra, paths, x, rake)
    return child, size, fold, tag


@inline
def report_raked(algebra: NodeAlgebra, paths: Any, x: int, path: Branch) -> None:
    """Take in the new fold of the child of `x` that became light last."""
    rake = get(paths.nodes, x, "rakes")
    _fill_rake(algebra, paths, rake, path)
    _set_top_rake(algebra, paths, x, rake)


def sum_up_raked(algebra: NodeAlgebra, paths: Any, order: Array, stops: Array) -> None:
    """Give folds to nodes that have only `up`, `side` and their own values.

    `order` has children first. `stops[x]` is the first of the consecutive rakes for node `x`.
    """
    nodes, rakes = paths.nodes, paths.rakes
    for x in range(1, len(nodes)):
        put(nodes, x, "rakes", stops[x])
    for rake in range(load_at(stops, len(nodes)), len(rakes) - 1):
        put(rakes, rake, "up", rake + 1)
    paths.spare_rake[0] = stops[len(nodes)]
    for i in range(len(order)):
        x = load_at(order, i)
        first = get(nodes, x, "rakes")
        _set_top_rake(algebra, paths, x, _balance(algebra.raked, rakes, first, stops[x] - first))
        up, side, branch = get(nodes, x, "up"), get(nodes, x, "side"), branch_to(algebra, nodes, x)
        if side != TOP:
            put_branch(algebra, nodes, up, side, branch)
        elif up != NIL:
            _fill_rake(algebra, paths, load_at(stops, up), branch)
            stops[up] += 1


def _balance(raked: NodeAlgebra, rakes: Array, first: int, count: int) -> int:
    """Join consecutive rakes, and return their top. The k-th is as high as k has trailing zeros."""
    reach, before = 1, first - 1
    while 2 * reach <= count:
        for k in range(2 * reach, count + 1, 4 * reach):
            attach(raked, rakes, before + k, LEFT, branch_to(raked, rakes, before + k - reach))
            if k < count:
                step = reach
                while k + step > count:
                    step >>= 1
                attach(raked, rakes, before + k, RIGHT, branch_to(raked, rakes, before + k + step))
        reach *= 2
    return before + reach if count else NIL


def flush_raked(algebra: NodeAlgebra, paths: Any, x: int, queue: Array) -> None:
    """Take what waits above the top `x`, and push what waits at `x` to each of its rakes."""
    nodes, rakes = paths.nodes, paths.rakes
    if get(nodes, x, "side") == TOP and get(nodes, x, "up") != NIL:
        update_subtree(algebra, nodes, x, _take_waiting(algebra, rakes, get(nodes, x, "tie")))
    if algebra.raked.pending(get(nodes, x, "waiting")):
        _pass_waiting(algebra, paths, x)
    queue[0] = get(nodes, x, "rakes")
    done, queued = 0, int(queue[0] != NIL)
    while done < queued:
        for side in (LEFT, RIGHT):
            child = child_of(algebra.raked, rakes, queue[done], side)
            if child != NIL:
                push(algebra.raked, rakes, load_at(queue, done), side, child)
                queue[queued] = child
                queued += 1
        done += 1


@inline
def _fetch(nodes: Array, x: int) -> None:
    prefetch(nodes, x)
    if nodes.itemsize > 64:
        prefetch(nodes, x + 1)


def look_ahead_raked(paths: Any, plan: Plan, at: int) -> None:
    """As `nodes.look_ahead`, with the children that a splay reads, and then through the rakes."""
    if at % _GROUP:
        return
    nodes, rakes, cursors, climbing, tied = paths.nodes, paths.rakes, paths.cursors, 0, _CURSORS
    for coming in range(at, min(at + _GROUP, len(plan.steps))):
        cursors[climbing] = get(plan.steps, coming, "u") + 1
        cursors[climbing + 1] = get(plan.steps, coming, "v") + 1
        climbing += 1 + (cursors[climbing] != cursors[climbing + 1])
    for _ in range(_FETCHED_LEVELS):
        kept = 0
        for i in range(climbing):
            x = load_at(cursors, i)
            up, is_top = get(nodes, x, "up"), get(nodes, x, "side") == TOP
            _fetch(nodes, up)
            _fetch(nodes, get(nodes, x, "child", LEFT))
            _fetch(nodes, get(nodes, x, "child", RIGHT))
            cursors[tied] = get(nodes, x, "tie") * is_top
            prefetch(rakes, cursors[tied])
            cursors[kept] = up
            kept, tied = kept + (up != NIL), tied + (is_top & (up != NIL))
        climbing = kept
    for _ in range(_FETCHED_LEVELS):
        kept = _CURSORS
        for i in range(_CURSORS, tied):
            rake = load_at(cursors, i)
            _fetch(rakes, get(rakes, rake, "child", LEFT))
            _fetch(rakes, get(rakes, rake, "child", RIGHT))
            cursors[kept] = get(rakes, rake, "up")
            _fetch(rakes, cursors[kept])
            kept += get(rakes, rake, "side") != TOP
        tied = kept
