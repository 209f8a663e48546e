"""One step on a link-cut forest: check it against the shape, expose its values, and perform it.

A step's one range is its *note*. Here a target names nodes, and a path's `v` is its top. The region
of a question that has a default is `EXCUSED`; if it has no answer, its note begins with `NONE`.
"""

from functools import cache, lru_cache
from typing import Any

from heavypath.algebra.bundles import Algebra
from heavypath.dynamic.building import Forest, build, read_all, recount, topology_of
from heavypath.dynamic.links import vertex_of
from heavypath.dynamic.node_algebras import for_nodes
from heavypath.jit import get, inline, load_at, put, store_at
from heavypath.shape.layout import NONE
from heavypath.splay.link_cut import (
    SEPARATE,
    TOGETHER,
    TOO_DEEP,
    along,
    ancestor,
    bring_up,
    evert,
    expose,
    fold_exposed,
    glance,
    hang,
    hops_exposed,
    node_above,
    sever,
    update_exposed,
    vertex_above,
)
from heavypath.splay.nodes import NIL, NodeAlgebra, look_ahead, update_value, weight
from heavypath.streams.perform import ABSENT, DONE, Storage, perform
from heavypath.streams.plan import ADD, ASSIGN, Target
from heavypath.streams.structure import Structure
from heavypath.values.operations import EXCUSED, Move, Region
from heavypath.values.planning import APART

JOINED, NO_EDGE = APART + 1, APART + 2

_ONE, _SUBTREE = int(Region.ONE), int(Region.SUBTREE)


@inline
def _fold(algebra: Algebra, forest: Forest, target: Target) -> Any:
    if target.region == Region.PATH:
        return algebra.held.own(fold_exposed(algebra.held, forest.nodes, target.u, target.v, True))
    value = get(forest.nodes, target.u, "value")
    if algebra.held.keeps_subtrees and target.region == _SUBTREE:
        return algebra.combine(value[0], value[1])
    return algebra.held.own(value)


@inline
def _update(algebra: Algebra, forest: Forest, target: Target, tag: Any) -> None:
    whole = algebra.held.on_path(tag)
    if algebra.held.keeps_subtrees and algebra.adds and target.region == _SUBTREE:
        whole = tag, algebra.shift_of(tag)
    if target.region == Region.PATH:
        update_exposed(algebra.held, forest.nodes, target.u, target.v, True, whole)
    else:
        update_value(algebra.held, forest.nodes, target.u, whole)


@inline
def _assign(algebra: Algebra, forest: Forest, x: int, element: Any) -> None:
    put(forest.nodes, x, "value", algebra.held.holding(element, get(forest.nodes, x, "value")))


@inline
def _count(algebra: Algebra, forest: Forest, target: Target) -> int:
    count = weight(algebra.held, target.u)
    if target.region == Region.PATH:
        up, down = hops_exposed(algebra.held, forest.nodes, target.u, target.v)
        count += up + down
    elif algebra.held.keeps_subtrees and target.region == _SUBTREE:
        count += get(forest.nodes, target.u, "value")[2]
    return count


def _link(held: NodeAlgebra, forest: Forest, u: int, v: int) -> None:
    """An edge's value must be in the topmost spare node."""
    evert(held, forest.nodes, u)
    if held.spaced:
        edge = load_at(forest.spare_edges, forest.spare_edges[0])
        forest.spare_edges[0] -= 1
        hang(held, forest.nodes, u, edge)
        u = edge
    hang(held, forest.nodes, u, v)


def _cut(held: NodeAlgebra, forest: Forest, u: int, v: int) -> int:
    child = u
    if vertex_above(held, forest.nodes, u) != v:
        child = v
        if vertex_above(held, forest.nodes, v) != u:
            return NO_EDGE
    edge = node_above(held, forest.nodes, child) if held.spaced else NIL
    sever(held, forest.nodes, child)
    if held.spaced:
        sever(held, forest.nodes, edge)
        forest.spare_edges[0] += 1
        forest.spare_edges[forest.spare_edges[0]] = edge
    return DONE


def _move(
    held: NodeAlgebra, forest: Forest, verb: int, u: int, v: int, top: int, target: Target
) -> int:
    """Perform a step that involves no value. If it has two vertices, their path is exposed."""
    nodes, found = forest.nodes, top
    up, down = hops_exposed(held, nodes, u, top) if top != NIL else (0, 0)
    if verb == Move.LINK:
        _link(held, forest, u, v)
    elif verb == Move.REROOT:
        evert(held, nodes, u)
    elif verb == Move.ROOT:
        found = ancestor(held, nodes, u, len(nodes))
    elif verb == Move.PARENT:
        found = vertex_above(held, nodes, u)
    elif verb == Move.JUMP:
        found = along(held, nodes, u, v, up, down, load_at(target.ranges, target.start)[0])
    store_at(target.ranges, target.start, (vertex_of(forest.numbering, found), up + down))
    return DONE


def _spare_edge(algebra: Algebra, forest: Forest, u: int, v: int, x: Any) -> int:
    """Return the node that will join `u` to `v`, knowing its ends."""
    edge: int = load_at(forest.spare_edges, forest.spare_edges[0])
    if algebra.indexed:
        lower, upper = vertex_of(forest.numbering, u), vertex_of(forest.numbering, v)
        put(forest.nodes, edge, "value", algebra.held.bare(algebra.lift((x, lower, lower)), upper))
    return edge


@inline
def _on_values(
    structure: Structure,
    algebra: Algebra,
    storage: Storage,
    verb: int,
    target: Target,
    x: Any,
    f: Any,
    is_excused: bool,
) -> tuple[int, Any]:
    forest = storage.nodes
    if algebra.held.spaced and is_excused and not _count(algebra, forest, target):
        store_at(target.ranges, target.start, (NONE, 0))
        return ABSENT, algebra.blank
    if algebra.held.keeps_subtrees and algebra.checks_updates:
        is_wide_add = verb == ADD and target.region == _SUBTREE
        if is_wide_add and not algebra.admits(_fold(algebra, forest, target), 1, x):
            recount(algebra.held, forest)  # the extremes of light descendants were only bounds
    store_at(target.ranges, target.start, (target.u, 0))
    return perform(structure, algebra, storage, verb, target, x, f)


@inline
def perform_moving(
    structure: Structure,
    algebra: Algebra,
    storage: Storage,
    verb: int,
    target: Target,
    x: Any,
    f: Any,
) -> tuple[int, Any]:
    forest, u, v = storage.nodes, target.u + 1, target.v + 1
    region, is_excused = target.region & ~EXCUSED, target.region >= EXCUSED
    top = old_root = NIL
    if verb == Move.CUT:
        return _cut(algebra.held, forest, u, v), algebra.blank
    if region <= Region.REROOTED_SUBTREE:
        only_joins = verb == Move.LINK or verb == Move.CONNECTED
        seen = glance(forest.nodes, u, v) if only_joins or is_excused else TOO_DEEP
        if seen != SEPARATE:
            top = u if seen == TOGETHER and only_joins else expose(algebra.held, forest.nodes, u, v)
        if verb == Move.LINK and top != NIL:
            return JOINED, algebra.blank
        if verb == Move.CONNECTED:
            store_at(target.ranges, target.start, (NONE if top == NIL else 0, 0))
            return DONE, algebra.blank
        if top == NIL and verb != Move.LINK:
            store_at(target.ranges, target.start, (NONE, 0))
            return ABSENT if is_excused else APART, algebra.blank
    gives_edge_value = algebra.held.spaced and verb == Move.LINK
    if verb >= Move.LINK and not gives_edge_value:
        return _move(algebra.held, forest, verb, u, v, top, target), algebra.blank
    node = u
    if algebra.held.spaced and region == _ONE:
        node = node_above(algebra.held, forest.nodes, u)
        if node == NIL:
            return NO_EDGE, algebra.blank
    elif gives_edge_value:
        verb, region, node = ASSIGN, _ONE, _spare_edge(algebra, forest, u, v, x)
    elif region != Region.PATH:
        if algebra.held.keeps_subtrees and region == Region.REROOTED_SUBTREE:
            region, old_root = _SUBTREE, ancestor(algebra.held, forest.nodes, u, len(forest.nodes))
            evert(algebra.held, forest.nodes, v)
        bring_up(algebra.held, forest.nodes, u)
    exposed = Target(region, node, top, target.ranges, target.start, target.stop)
    outcome, answer = _on_values(structure, algebra, storage, verb, exposed, x, f, is_excused)
    if old_root != NIL:
        evert(algebra.held, forest.nodes, old_root)
    if gives_edge_value and outcome == DONE:
        _link(algebra.held, forest, u, v)
    return outcome, answer


@lru_cache(64)
def _extended(algebra: Algebra, on_edges: bool, subtrees: bool) -> Algebra:
    return algebra.replace(held=for_nodes(algebra, on_edges=on_edges, subtrees=subtrees))


@cache
def link_cut_forest(*, on_edges: bool, subtrees: bool) -> Structure:
    def extended(algebra: Algebra) -> Algebra:
        return _extended(algebra, on_edges, subtrees)

    return Structure(
        build=build, read_all=read_all, fold=_fold, update=_update, assign=_assign, count=_count,
        looks_ahead=True, look_ahead=look_ahead,
        moves=True, perform=perform_moving, topology_of=topology_of, extended=extended,
    )  # fmt: skip
