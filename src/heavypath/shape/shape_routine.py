"""The routine behind a tree's handle."""

from enum import IntEnum, auto
from typing import Any, NamedTuple

from heavypath.base.containers import Array
from heavypath.jit import Static, inline, kernel, load_at
from heavypath.jit.handles.methods import (
    ANSWERED,
    DECLINED,
    LENGTH,
    UNANSWERED,
    WITH_DEFAULT,
    WITH_OPTION,
)
from heavypath.jit.kinds import Routine
from heavypath.shape.ancestors import AncestorIndex, common_ancestor, kth_ancestor, meet
from heavypath.shape.heavy_light import NONE, parent_of
from heavypath.shape.segments import list_segments, measure, room_for_segments, step_along
from heavypath.shape.shape import Shape


class Ask(IntEnum):
    PARENT = auto()
    CHILD_COUNT = auto()
    CHILD = auto()
    IS_LEAF = auto()
    DEPTH = auto()
    ROOT = auto()
    SUBTREE_SIZE = auto()
    SUBTREE_RANGE = auto()  # whose start is the position
    HEAD = auto()
    ANCESTOR = auto()
    IS_ANCESTOR = auto()
    # From here on, questions about two vertices.
    CONNECTED = auto()
    LCA = auto()
    HOPS = auto()
    JUMP = auto()
    DISTANCE = auto()
    SEGMENTS = auto()


class _Tables(NamedTuple):
    ancestors: AncestorIndex
    depths: Array
    root_of: Array
    children: tuple[Array, Array]  # in the order of their parents, and where those of each begin
    distances: Any
    is_forest: bool


@inline
def _about_one(tables: _Tables, ask: int, v: int, other: int) -> tuple[int, int]:
    layout, (children, starts) = tables.ancestors.layout, tables.children
    if ask == Ask.CHILD_COUNT or ask == Ask.CHILD:
        start, count = load_at(starts, v), load_at(starts, v + 1) - load_at(starts, v)
        if ask == Ask.CHILD_COUNT:
            return count, 0
        return load_at(children, start + other) if 0 <= other < count else NONE, 0
    at = load_at(layout.position, v)
    if ask == Ask.PARENT:
        above = parent_of(layout, at)
        return NONE if above == NONE else load_at(layout.vertex, above), 0
    if ask == Ask.DEPTH:
        return load_at(tables.depths, at), 0
    if ask == Ask.ROOT:
        return load_at(tables.root_of, v), 0
    if ask == Ask.HEAD:
        return load_at(layout.vertex, load_at(layout.chain, at)[0]), 0
    if ask == Ask.ANCESTOR:
        return kth_ancestor(layout, v, other), 0
    size = load_at(layout.size, at)
    if ask == Ask.IS_ANCESTOR:
        return int(at <= load_at(layout.position, other) < at + size), 0
    if ask == Ask.IS_LEAF:
        return int(size == 1), 0
    return size if ask == Ask.SUBTREE_SIZE else at, at + size


@inline
def _about_two(tables: _Tables, ask: int, u: int, v: int, other: int) -> int:
    layout = tables.ancestors.layout
    at_u, at_v, top = meet(tables.ancestors, u, v)
    if ask == Ask.CONNECTED:
        return int(top != NONE)
    if top == NONE:
        return NONE
    if ask == Ask.LCA:
        return int(load_at(layout.vertex, top))
    depth = load_at(tables.depths, top)
    up, down = load_at(tables.depths, at_u) - depth, load_at(tables.depths, at_v) - depth
    return step_along(layout, u, v, up, down, other) if ask == Ask.JUMP else int(up + down)


def _lca_under(ancestors: AncestorIndex, u: int, v: int, root: int) -> int:
    """Of the three common ancestors, two are always equal."""
    found = 0
    for one, other in ((u, v), (u, root), (v, root)):
        top = common_ancestor(ancestors, one, other)
        if top == NONE:
            return NONE
        found ^= top
    return found


@kernel
def _serve(
    distance: Static, tables: _Tables, code: int, u: int, v: int, w: int, out: Array
) -> tuple[int, tuple[int, int], Any]:
    ask, count, layout = code % WITH_DEFAULT, len(tables.depths), tables.ancestors.layout
    first, last, length = 0, 0, distance.zero
    if ask == LENGTH:
        return ANSWERED, (count, 0), length
    if not (0 <= u < count and (0 <= v < count or ask == Ask.ANCESTOR or ask == Ask.CHILD)):
        return DECLINED, (0, 0), length
    if ask < Ask.CONNECTED:
        first, last = _about_one(tables, ask, u, v)
    elif ask == Ask.LCA and code >= WITH_OPTION:
        if not 0 <= w < count:
            return DECLINED, (0, 0), length
        first = _lca_under(tables.ancestors, u, v, w)
    elif ask < Ask.DISTANCE:
        first = _about_two(tables, ask, u, v, w)
    elif tables.is_forest and load_at(tables.root_of, u) != load_at(tables.root_of, v):
        first = NONE
    elif ask == Ask.DISTANCE:
        if not distance.fits:
            return DECLINED, (0, 0), length
        length = distance.answer(tables.distances, u, v)
    else:
        first = measure(layout, u, v)[0]
        if first > len(out) or out.shape[1] != 3:
            return DECLINED, (0, 0), length
        list_segments(layout, u, v, out, 0, first)
    return UNANSWERED if first == NONE else ANSWERED, (first, last), length


def routine_of(shape: Shape, zero: float) -> Routine | None:
    """`zero` has the type of the distances. Those that may leave int64 are left to Python."""
    fits = not shape.distance.dtype.hasobject
    distance = shape.distance if fits else shape.hops
    tables = _Tables(
        shape.ancestor_index, shape.depths, shape.root_of, shape.by_parent, distance.state,
        len(shape.roots) > 1,
    )  # fmt: skip
    question = Static(answer=distance.question.answer, zero=zero, fits=fits)
    return _serve.routine(question, tables, then=(0, 0, 0, 0, room_for_segments()[:, ::-1]))
