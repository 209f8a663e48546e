"""The "balanced" engine: each heavy path split at its weighted median, so that all is O(log n).

Paths need only those search trees. The folds and tags of light descendants would slow every path
update, so they are built at the first subtree operation, and kept from then on.
"""

from typing import Any, NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import get, inline, load_at, store_at
from heavypath.queries.values.engines.engine import Engine, Topology
from heavypath.queries.values.engines.splay import SPLAY_TREES, build
from heavypath.queries.values.operations import Region
from heavypath.structures import balanced_tree
from heavypath.structures.balanced_ranges import assign_node, fold_between, reach, update_between
from heavypath.structures.search_tree import (
    FOLD,
    LEFT,
    NIL,
    RIGHT,
    TOP,
    NodeAlgebra,
    Paths,
    branch_to,
    in_nodes,
    look_ahead,
    update_branch,
    update_subtree,
)
from heavypath.structures.streams.plan import LOOKAHEAD, RANGE, Plan, Target
from heavypath.structures.streams.structure import Structure, over_ranges
from heavypath.structures.top_trees.balanced_top_tree import (
    MIDDLE,
    MOST_LEVELS,
    RakeTree,
    build_rake_tree,
    is_top,
    push_all,
    push_down_to,
    report_up_from,
)


@inline
def _fold_range(algebra: NodeAlgebra, paths: Paths, first: int, last: int) -> Any:
    return fold_between(algebra, paths.nodes, first + 1, last + 1)


@inline
def _update_range(algebra: NodeAlgebra, paths: Paths, first: int, last: int, tag: Any) -> None:
    update_between(algebra, paths.nodes, first + 1, last + 1, tag)


@inline
def _assign(algebra: NodeAlgebra, paths: Paths, at: int, element: Any) -> None:
    assign_node(algebra, paths.nodes, at + 1, element)


@inline
def _is_subtree(_nodes: Any, target: Target) -> bool:
    return target.region == Region.SUBTREE or target.region == Region.REROOTED_SUBTREE


_ON_PATHS = over_ranges(_fold_range, _update_range)

_WHOLE_PATH = 3  # in place of a side: the heavy path whose search tree has this top


class Whole(NamedTuple):
    paths: Paths
    rakes: RakeTree
    # Scratch for a subtree: up to two ranges of heavy paths, and the rest as (node, side).
    ranges: Array
    pieces: Array


def _build_whole(algebra: NodeAlgebra, values: Array, topology: Topology) -> Whole:
    paths = build(algebra, values, topology)
    rakes = build_rake_tree(algebra, paths.nodes, topology.layout.size)
    return Whole(paths, rakes, np.zeros(2 + LOOKAHEAD, RANGE), np.zeros(3 * MOST_LEVELS, RANGE))


def _read_whole(algebra: NodeAlgebra, whole: Whole, values: Array) -> None:
    push_all(algebra, whole.rakes, np.empty(len(whole.rakes.twins) + 1, np.int32))
    balanced_tree.read_all(algebra, whole.paths, values)


@inline
def _note(cells: Array, count: int, pair: tuple[int, int], is_wanted: bool) -> int:
    store_at(cells, count, pair)
    return count + int(is_wanted)


def _take_apart(whole: Whole, target: Target) -> tuple[Target, int]:
    """List the subtree of `u`, or all that is outside it. Return the ranges and the piece count."""
    (nodes, _, skip_top), twins, x = whole.paths, whole.rakes.twins, target.u + 1
    is_inside = target.region == Region.SUBTREE
    toward = RIGHT if is_inside else LEFT
    pieces = _note(whole.pieces, 0, (x, toward), True)
    pieces = _note(whole.pieces, pieces, (x, MIDDLE), is_inside)
    while get(nodes, x, "side") != TOP:
        x, is_taken = get(nodes, x, "up"), get(nodes, x, "side") != toward
        pieces = _note(whole.pieces, pieces, (x, toward), is_taken)
        pieces = _note(whole.pieces, pieces, (x, MIDDLE), is_taken)
    if is_inside:
        first, last = target.u + skip_top, reach(nodes, x, RIGHT) - 1
    else:  # the root holds no edge's value
        first, last = max(reach(nodes, x, LEFT) - 1, target.v + skip_top), target.u - 1
    ranges = _note(whole.ranges, 0, (first, last), first <= last)
    while not is_inside and get(twins, x, "up") != NIL:
        x, came_from = get(twins, x, "up"), get(twins, x, "side")
        for side in (LEFT, RIGHT, MIDDLE):
            pieces = _note(whole.pieces, pieces, (x, side), side != came_from)
        if get(twins, x, "up") != NIL:
            pieces = _note(whole.pieces, pieces, (x, _WHOLE_PATH), is_top(nodes, x))
        else:
            first, last = target.v + skip_top, reach(nodes, x, RIGHT) - 1
            ranges = _note(whole.ranges, ranges, (first, last), first <= last)
    return Target(target.region, target.u, target.u, whole.ranges, 0, ranges), pieces


def _open(algebra: NodeAlgebra, whole: Whole, target: Target) -> tuple[Target, int]:
    """Clear the light tags above a target; return its ranges, and the count of its other pieces."""
    push_down_to(algebra, whole.rakes, target.u + 1)
    if _is_subtree(whole, target):
        return _take_apart(whole, target)
    push_down_to(algebra, whole.rakes, target.v + 1)
    return target, 0


def _fold_whole(algebra: NodeAlgebra, whole: Whole, target: Target) -> Any:
    on_paths, pieces = _open(algebra, whole, target)
    total = _ON_PATHS.fold(algebra, whole.paths, on_paths)
    for piece in range(pieces):
        x, side = load_at(whole.pieces, piece)
        if side == _WHOLE_PATH:
            total = algebra.combine(total, branch_to(algebra, whole.paths.nodes, x)[FOLD])
        else:
            total = algebra.combine(total, get(whole.rakes.twins, x, "branch", side)[FOLD])
    return total


def _update_whole(algebra: NodeAlgebra, whole: Whole, target: Target, tag: Any) -> None:
    on_paths, pieces = _open(algebra, whole, target)
    _ON_PATHS.update(algebra, whole.paths, on_paths, tag)
    for piece in range(pieces):
        x, side = load_at(whole.pieces, piece)
        if side == _WHOLE_PATH:
            update_subtree(algebra, whole.paths.nodes, x, tag)
        else:
            update_branch(algebra, whole.rakes.twins, x, side, tag)
    report_up_from(algebra, whole.rakes, on_paths.u + 1)
    if on_paths.v != on_paths.u:
        report_up_from(algebra, whole.rakes, on_paths.v + 1)


def _assign_whole(algebra: NodeAlgebra, whole: Whole, at: int, element: Any) -> None:
    push_down_to(algebra, whole.rakes, at + 1)
    _assign(algebra, whole.paths, at, element)
    report_up_from(algebra, whole.rakes, at + 1)


@inline
def _look_ahead_whole(algebra: NodeAlgebra, whole: Whole, plan: Plan, at: int) -> None:
    look_ahead(algebra, whole.paths, plan, at)
    look_ahead(algebra, Paths(whole.rakes.twins, whole.paths.cursors, 0), plan, at)


WITH_SUBTREES = Structure(
    build=_build_whole, read_all=_read_whole, fold=_fold_whole, update=_update_whole,
    assign=_assign_whole, looks_ahead=True, look_ahead=_look_ahead_whole, extended=in_nodes,
)  # fmt: skip

ENGINE = Engine(
    "balanced",
    SPLAY_TREES.replace(
        fold=_ON_PATHS.fold, update=_ON_PATHS.update, assign=_assign,
        grows=True, outgrown=_is_subtree, successor=WITH_SUBTREES,
    ),
)  # fmt: skip
