"""`search_path`: by descent if the predicate is compiled, and else by bisection over the steps."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.custom import users_test
from heavypath.algebra.scheme import INDEXED, Scheme
from heavypath.base.arguments import RAISE, among, broadcast
from heavypath.base.containers import Array
from heavypath.core.resolver import OR_DEFAULT, Resolver, Walkable
from heavypath.shape.heavy_light import NONE
from heavypath.structures.streams.compiled_search import UNSURE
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
