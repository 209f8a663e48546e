"""`search_path`, by bisection over the steps of a path."""

from collections.abc import Callable
from typing import Any

import numpy as np

from heavypath._arguments import RAISE, among
from heavypath._containers import Array
from heavypath.shape.layout import NONE
from heavypath.streams.search import as_totals, require_test, shortest, shortest_of_each
from heavypath.tree.resolver import OR_DEFAULT, Resolver, Walkable

Folds = Callable[[Any, Any], Any]
Predicate = Callable[[Any], Any]


def search_path(
    resolver: Resolver, fold: Folds, u: Any, v: Any, predicate: Predicate, default: Any
) -> Any:
    """`u` and `v` are indices, and `fold(u, v)` answers for scalars and for arrays."""
    require_test(predicate)
    shape = resolver.shape
    if default is RAISE:
        resolver.require_connected(u, v, OR_DEFAULT)
    found: Any
    if type(u) is int:
        found = NONE if shape.apart(u, v) else _search_one(shape, fold, u, v, predicate)
    else:
        found = np.full(u.shape, NONE)
        rows = np.flatnonzero(~np.broadcast_to(shape.apart(u, v), u.shape))
        with among(rows):
            found.put(rows, _search_all(shape, fold, u.take(rows), v.take(rows), predicate))
    fault = "the predicate holds nowhere on the path from {} to {}"
    return resolver.found(found, default, fault, u, v)


def _search_one(shape: Walkable, fold: Folds, u: int, v: int, predicate: Predicate) -> int:
    count, after = shape.walk(u, v)
    steps = shortest(lambda steps: fold(u, after(steps)), predicate, 0, count)
    return after(steps) if steps < count else NONE


def _search_all(shape: Walkable, fold: Folds, us: Array, vs: Array, predicate: Predicate) -> Array:
    def folds(rows: Array, steps: Array) -> list[Any]:
        return as_totals(fold(us[rows], shape.jump(us[rows], vs[rows], steps)))

    steps = shortest_of_each(folds, predicate, 0, shape.hops(us, vs) + 1)
    return np.asarray(shape.jump(us, vs, steps))  # NONE past the end
