"""One compiled search on a fixed tree: through the segments of its path, in travel order."""

from typing import Any

from heavypath.algebra.bundles import Algebra
from heavypath.jit import Static, inline, load_at
from heavypath.queries.values.operations import Op
from heavypath.queries.values.tree_planner import Context, are_apart, step
from heavypath.shape.heavy_light import NONE, parent_of
from heavypath.shape.segments import list_segments, measure, step_along
from heavypath.structures.streams.compiled_search import NOT_FOUND, UNSURE, holds, if_sure, stops
from heavypath.structures.streams.perform import DONE, NO_ANSWER, Storage
from heavypath.structures.streams.structure import Structure

_PATH = int(Op.PATH)


@inline
def search(
    structure: Structure, algebra: Algebra, storage: Storage, context: Context, test: Static,
    u: int, v: int, x: Any,
) -> int:  # fmt: skip
    if are_apart(context, u, v):
        return NONE
    if not structure.descends:
        return _bisect(structure, algebra, storage, context, test, u, v, x)
    (layout, skip_top), rows, total = context.topology, context.segments, algebra.identity
    if skip_top and stops(algebra, test, total, x):
        return u
    count = measure(layout, u, v)[0]
    list_segments(layout, u, v, rows, 0, count)
    top = rows[0, 0]
    for i in range(count):
        top = min(top, rows[i, 0])
    for i in range(count):
        lo, hi, is_upward = rows[i, 0] + skip_top * (rows[i, 0] == top), rows[i, 1], rows[i, 2] > 0
        if lo < hi:
            at, total = structure.descend(
                algebra, storage.nodes, lo, hi - 1, is_upward, total, test, x
            )
            if at != NOT_FOUND:
                reached = parent_of(layout, at) if skip_top and is_upward else at
                return if_sure(algebra, total, load_at(layout.vertex, reached))
    return NONE


@inline
def _bisect(
    structure: Structure, algebra: Algebra, storage: Storage, context: Context, test: Static,
    u: int, v: int, x: Any,
) -> int:  # fmt: skip
    layout = context.topology.layout
    _, up, down = measure(layout, u, v)
    low, high, found = 0, up + down + 1, NONE
    while low < high:
        middle = (low + high) // 2
        w = step_along(layout, u, v, up, down, middle)
        outcome, answer = step(
            structure, algebra, storage, context, _PATH, u, w, test.zero, test.no_update
        )
        if outcome != DONE and not (algebra.indexed and outcome == NO_ANSWER):
            return UNSURE
        if outcome == DONE and holds(algebra, test, answer, x):
            high, found = middle, w
        else:
            low = middle + 1
    return found
