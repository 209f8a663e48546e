"""`search_path`: by descent if the predicate is compiled, and else by bisection over the steps."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.bundles import Algebra
from heavypath.algebra.custom import users_test
from heavypath.algebra.scheme import INDEXED, Scheme
from heavypath.base.arguments import RAISE, among, broadcast
from heavypath.base.containers import Array
from heavypath.core.resolver import OR_DEFAULT, Resolver, Walkable
from heavypath.jit import Static, inline, load_at
from heavypath.queries.values.operations import Op
from heavypath.queries.values.tree_planner import Context, are_apart, step
from heavypath.shape.heavy_light import NONE, parent_of
from heavypath.shape.segments import list_segments, measure, step_along
from heavypath.structures.streams.compiled_search import NOT_FOUND, UNSURE, holds, if_sure, stops
from heavypath.structures.streams.perform import DONE, NO_ANSWER, Storage
from heavypath.structures.streams.search import (
    RowTest,
    as_totals,
    can_compile,
    require_test,
    row_test,
    shortest,
    shortest_of_each,
    thresholds,
)
from heavypath.structures.streams.store import Store
from heavypath.structures.streams.structure import Structure

Folds = Callable[[Any, Any], Any]
Predicate = Callable[..., Any]

NOWHERE = "the predicate holds nowhere on the path from {} to {}"


class Searches(NamedTuple):
    scheme: Scheme
    store: Store
    resolver: Resolver
    fold: Folds  # for indices, or arrays of them

    def along(self, u: Any, v: Any, predicate: Predicate, x: Any, default: Any) -> Any:
        """`u` and `v` are indices."""
        require_test(predicate, x)
        columns = {"u": u, "v": v} | ({} if x is None else {"x": thresholds(x)})
        size, (us, vs, *given) = broadcast(**columns)
        xs, shape = given[0] if given else None, self.resolver.shape
        u, v = (us.reshape(size), vs.reshape(size)) if size else (us.item(), vs.item())
        found = self._descend(us, vs, predicate, xs)
        if default is RAISE and (found < 0).any():
            self.resolver.require_connected(u, v, OR_DEFAULT)
        if len(rows := np.flatnonzero(found == UNSURE)):
            found[rows] = NONE
            if size:
                rows = rows[~np.broadcast_to(shape.apart(us[rows], vs[rows]), len(rows))]
                passes = row_test(predicate, None if xs is None else xs[rows])
                with among(rows):
                    found[rows] = _search_all(shape, self.fold, us[rows], vs[rows], passes)
            elif not shape.apart(u, v):
                found[0] = _search_one(shape, self.fold, u, v, row_test(predicate, xs))
        answers = found.reshape(size) if size else found.item()
        return self.resolver.found(answers, default, NOWHERE, u, v)

    def _descend(self, us: Array, vs: Array, predicate: Predicate, xs: Array | None) -> Array:
        labels = self.resolver.labels
        gives_labels = self.scheme.fold in INDEXED and labels.direct < labels.count
        if xs is None or gives_labels or not can_compile(self.scheme, xs):
            return np.full(len(us), UNSURE)
        holds = users_test(predicate, self.scheme, xs.dtype, stops_at=True)
        return self.store.search(holds, us, vs, xs)


def _search_one(shape: Walkable, fold: Folds, u: int, v: int, passes: RowTest) -> int:
    count, after = shape.walk(u, v)
    steps = shortest(lambda steps: fold(u, after(steps)), lambda x: passes(x, 0), 0, count)
    return after(steps) if steps < count else NONE


def _search_all(shape: Walkable, fold: Folds, us: Array, vs: Array, passes: RowTest) -> Array:
    def folds(rows: Array, steps: Array) -> list[Any]:
        return as_totals(fold(us[rows], shape.jump(us[rows], vs[rows], steps)))

    steps = shortest_of_each(folds, passes, 0, shape.hops(us, vs) + 1)
    return np.asarray(shape.jump(us, vs, steps))  # NONE past the end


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
