"""One step on a changing forest: check it against the shape, expose its values, and perform it.

A step's one range is its *note*. Here a target names nodes, and a path's `v` is its top. The region
of a question that has a default is `EXCUSED`; if it has no answer, its note begins with `NONE`.

A subtree is a value at the very top. Under a root that lies below it, it has the left branch too.
"""

from typing import Any

from heavypath.algebra.bundles import Algebra
from heavypath.jit import get, inline, load_at, put
from heavypath.queries.dynamic.stepping.changes import (
    IS_ROOT,
    JOINED,
    LACKS_RAKES,
    LACKS_ROOM,
    LACKS_RULER,
    NO_EDGE,
    OFF_PATH,
    cut,
    link,
    measure,
    move,
    next_edge,
    place_of,
)
from heavypath.queries.dynamic.storage.edge_data import has_room
from heavypath.queries.dynamic.storage.forest_nodes import Forest
from heavypath.queries.dynamic.storage.topology import vertex_of
from heavypath.queries.values.operations import EXCUSED, Move, Region
from heavypath.queries.values.tree_planner import APART
from heavypath.shape.heavy_light import NONE
from heavypath.structures.link_cut_tree import (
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
    hops_exposed,
    node_above,
    update_exposed,
    vertex_above,
)
from heavypath.structures.search_tree import (
    FOLD,
    LEFT,
    NIL,
    NodeAlgebra,
    branch_of,
    update_branch,
    update_value,
    weight,
)
from heavypath.structures.streams.perform import ABSENT, DONE, Storage, perform
from heavypath.structures.streams.plan import ASSIGN, SET, Target
from heavypath.structures.streams.structure import Structure

_ONE, _SUBTREE, _LINK = int(Region.ONE), int(Region.SUBTREE), int(Move.LINK)


@inline
def fold(algebra: Algebra, forest: Forest, target: Target) -> Any:
    if target.region == Region.PATH:
        return algebra.held.own(fold_exposed(algebra.held, forest.nodes, target.u, target.v, True))
    value = get(forest.nodes, target.u, "value")
    if algebra.held.keeps_subtrees and target.region <= _SUBTREE:
        if target.region == Region.REROOTED_SUBTREE:
            value = algebra.held.combine(
                branch_of(algebra.held, forest.nodes, target.u, LEFT)[FOLD], value
            )
        return algebra.held.whole(value)
    return algebra.held.own(value)


@inline
def update(algebra: Algebra, forest: Forest, target: Target, tag: Any) -> None:
    whole = algebra.held.on_path(tag)
    if target.region == Region.PATH:
        update_exposed(algebra.held, forest, target.u, target.v, True, whole)
        return
    if algebra.held.keeps_subtrees and target.region <= _SUBTREE:
        whole = algebra.held.on_all(tag)
        if target.region == Region.REROOTED_SUBTREE:
            update_branch(algebra.held, forest.nodes, target.u, LEFT, whole)
    update_value(algebra.held, forest.nodes, target.u, whole)


@inline
def assign(algebra: Algebra, forest: Forest, x: int, element: Any) -> None:
    put(forest.nodes, x, "value", algebra.held.holding(element, get(forest.nodes, x, "value")))


@inline
def count(algebra: Algebra, forest: Forest, target: Target) -> int:
    total = weight(algebra.held, target.u)
    if target.region == Region.PATH:
        up, down = hops_exposed(algebra.held, forest.nodes, target.u, target.v)
        total += up + down
    elif algebra.held.keeps_subtrees and not algebra.held.joins and target.region <= _SUBTREE:
        total += get(forest.nodes, target.u, "value")[2]
        if target.region == Region.REROOTED_SUBTREE:
            _, size, above, _ = branch_of(algebra.held, forest.nodes, target.u, LEFT)
            total += size + above[2]
    return total


@inline
def _note(target: Target, first: int, last: int) -> None:
    put(target.ranges, target.start, "first", first)
    put(target.ranges, target.start, "last", last)


def _on_shape(
    held: NodeAlgebra, forest: Forest, verb: int, u: int, v: int, top: int, target: Target
) -> int:
    """Perform a step that involves no value. If it has two vertices, their path is exposed."""
    found = top
    up, down = hops_exposed(held, forest.nodes, u, top) if top != NIL else (0, 0)
    if verb == Move.REROOT:
        evert(held, forest, u)
    elif verb == Move.ROOT:
        found = ancestor(held, forest, u, len(forest.nodes))
    elif verb == Move.PARENT:
        found = vertex_above(held, forest, u)
    elif verb == Move.DISTANCE:  # while every length is 1
        put(target.ranges, target.start, "length", up + down)
    elif verb == Move.JUMP:
        found = along(held, forest, u, v, up, down, get(target.ranges, target.start, "first"))
        if found == NIL and target.region < EXCUSED:
            return OFF_PATH
    _note(target, vertex_of(forest.numbering, found), up + down)
    return DONE


@inline
def _distance(held: NodeAlgebra, forest: Forest, u: int, v: int, target: Target) -> int:
    if not held.measures:
        return LACKS_RULER
    outcome, bits = measure(held, forest, u, v)
    _note(target, NONE if outcome == APART else 0, 0)
    put(target.ranges, target.start, "length", bits)
    return ABSENT if outcome == APART and target.region >= EXCUSED else outcome


def _spare_edge(algebra: Algebra, forest: Forest, u: int, v: int, x: Any) -> int:
    """Return the node that will join `u` to `v`, knowing its ends."""
    edge = next_edge(forest)
    if algebra.indexed:
        lower, upper = vertex_of(forest.numbering, u), vertex_of(forest.numbering, v)
        put(forest.nodes, edge, "value", algebra.held.bare(algebra.lift((x, lower, lower)), upper))
    return edge


@inline
def _on_values(
    structure: Structure, algebra: Algebra, storage: Storage, verb: int, target: Target,
    x: Any, f: Any, is_excused: bool,
) -> tuple[int, Any]:  # fmt: skip
    if algebra.held.spaced and is_excused and not count(algebra, storage.nodes, target):
        _note(target, NONE, 0)
        return ABSENT, algebra.blank
    has_only_sums = algebra.held.keeps_subtrees and not algebra.held.rakes
    if has_only_sums and verb == SET and target.region != Region.PATH:
        return LACKS_RAKES, algebra.blank
    _note(target, target.u, 0)
    return perform(structure, algebra, storage, verb, target, x, f)


@inline
def perform_moving(
    structure: Structure, algebra: Algebra, storage: Storage, verb: int, target: Target,
    x: Any, f: Any,
) -> tuple[int, Any]:  # fmt: skip
    forest, u, v = storage.nodes, target.u + 1, target.v + 1
    region, is_excused = target.region & ~EXCUSED, target.region >= EXCUSED
    top, length = NIL, forest.edge_data.unit
    if verb == Move.CUT:
        return cut(algebra.held, forest, u, v), algebra.blank
    if verb == Move.DISTANCE and len(forest.edge_data.slots):
        return _distance(algebra.held, forest, u, v, target), algebra.blank
    if verb == Move.MOVE:
        outcome = move(algebra.held, forest, u, v)
        if outcome != IS_ROOT or (algebra.held.spaced and not len(forest.bare_value)):
            return outcome, algebra.blank
        verb, x = _LINK, load_at(forest.bare_value, 0) if algebra.held.spaced else x
    elif verb == Move.LONG_LINK:
        verb, length = _LINK, get(target.ranges, target.start, "length")
    if region <= Region.REROOTED_SUBTREE:
        only_joins = verb == _LINK or verb == Move.CONNECTED
        seen = glance(forest.nodes, u, v) if only_joins or is_excused else TOO_DEEP
        if seen != SEPARATE:
            top = u if seen == TOGETHER and only_joins else expose(algebra.held, forest, u, v)
        if verb == _LINK and top != NIL:
            return JOINED, algebra.blank
        if verb == Move.CONNECTED:
            _note(target, NONE if top == NIL else 0, 0)
            return DONE, algebra.blank
        if top == NIL and verb != _LINK:
            _note(target, NONE, 0)
            return ABSENT if is_excused else APART, algebra.blank
    if verb > _LINK:
        return _on_shape(algebra.held, forest, verb, u, v, top, target), algebra.blank
    node, links = u, verb == _LINK
    if links:
        p, q = place_of(algebra.held, u), place_of(algebra.held, v)
        if not has_room(forest.edge_data, p, q, (NONE, length), NONE):
            return LACKS_ROOM, algebra.blank
        if algebra.held.spaced:
            verb, region, node = ASSIGN, _ONE, _spare_edge(algebra, forest, u, v, x)
    elif algebra.held.spaced and region == _ONE:
        node = node_above(algebra.held, forest, u)
        if node == NIL:
            return NO_EDGE, algebra.blank
    elif region != Region.PATH and top != u:  # a root that is not below it makes no difference
        region = max(region, _SUBTREE)
        bring_up(algebra.held, forest, u)
    outcome, answer = DONE, algebra.blank
    if verb != _LINK:
        exposed = Target(region, node, top, target.ranges, target.start, target.stop)
        outcome, answer = _on_values(structure, algebra, storage, verb, exposed, x, f, is_excused)
    if links and outcome == DONE:
        link(algebra.held, forest, u, v, (NONE, length))
    return outcome, answer
