"""`max_right` and `min_left`: by descent if the predicate is compiled, and else by bisection."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.custom import users_test
from heavypath.algebra.scheme import INDEXED, Scheme
from heavypath.base.arguments import RAISE, among, as_numbers, at_index, broadcast, first_true
from heavypath.base.containers import INT64, Array
from heavypath.errors import InvalidValueError, OutOfRangeError
from heavypath.structures.streams.batches import preparing
from heavypath.structures.streams.compiled_search import UNSURE
from heavypath.structures.streams.search import (
    NOTHING,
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


class Searches(NamedTuple):
    scheme: Scheme
    store: Store
    length: int
    fold: Callable[..., Any]  # (start, stop, default=)

    def extend(self, end: Any, step: int, predicate: Callable[..., Any], x: Any) -> Any:
        """Move away from `end` by `step` for as long as the predicate holds."""
        require_test(predicate, x)
        name = "l" if step > 0 else "r"
        ends: Any = end if type(end) is int else as_numbers(end, INT64, name)
        if (bad := first_true((ends < 0) | (ends > self.length))) is not None:
            outside = f"{name} = {np.ravel(ends)[bad]} is outside 0..{self.length}"
            raise OutOfRangeError(outside, index=bad)
        with self.store.lock, preparing():
            if x is None:
                return self._bisect(ends, step, row_test(predicate, None), each_has_own=False)
            shape, (starts, xs) = broadcast(**{name: ends}, x=thresholds(x))
            found = self._descend(starts, step, predicate, xs)
            if len(rows := np.flatnonzero(found == UNSURE)):
                with among(rows):
                    unsure, holds = (
                        starts[rows] if shape else starts[0],
                        row_test(predicate, xs[rows]),
                    )
                    found[rows] = self._bisect(unsure, step, holds, each_has_own=bool(shape))
            return found.reshape(shape) if shape else found.item()

    def _descend(self, ends: Array, step: int, predicate: Callable[..., Any], xs: Array) -> Array:
        if not can_compile(self.scheme, xs):
            return np.full(len(ends), UNSURE)
        holds = users_test(predicate, self.scheme, xs.dtype, stops_at=False)
        limits = np.broadcast_to(np.int64(self.length * (step > 0)), len(ends))
        return self.store.search(holds, ends, limits, xs)

    def _bisect(self, ends: Any, step: int, holds: RowTest, *, each_has_own: bool) -> Any:
        room = self.length - ends if step > 0 else ends
        default = NOTHING if self.scheme.fold in INDEXED else RAISE

        def fold(start: Any, length: Any) -> Any:
            start, stop = (start, start + length) if step > 0 else (start - length, start)
            return self.fold(start, stop, default=default)

        def fails(total: Any, row: int = 0) -> bool:
            return not holds(total, row)

        nothing, tests = fold(0, 0), range(len(ends) if each_has_own else 1)
        bad = None if nothing is NOTHING else first_true([fails(nothing, row) for row in tests])
        if bad is not None:
            raise InvalidValueError(
                "the predicate" + at_index(bad, each_has_own) + " must hold for the empty fold, "
                f"{nothing!r}, and fail later on",
                index=bad if each_has_own else None,
            )
        if not np.ndim(ends):
            start = int(ends)
            return start + step * (shortest(lambda n: fold(start, n), fails, 1, int(room) + 1) - 1)
        starts = ends.ravel()
        lengths = shortest_of_each(
            lambda rows, n: as_totals(fold(starts[rows], n)), fails, 1, room.ravel() + 1
        )
        return ends + step * (lengths.reshape(ends.shape) - 1)
