"""`SegmentTree`: range folds and range updates over an array."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from heavypath._arguments import (
    INT64,
    RAISE,
    Array,
    as_array,
    as_numbers,
    at_index,
    broadcast,
    first_true,
    is_batch,
    or_default,
)
from heavypath.algebra.scheme import settle
from heavypath.algebra.structures import Algebra
from heavypath.errors import InvalidValueError, OutOfRangeError
from heavypath.jit import kernel, store
from heavypath.jit.threads import blocks
from heavypath.ranges.plan import (
    ADD,
    ASSIGN,
    FOLD,
    MOST_VALUES,
    SET,
    Cells,
    Plan,
    empty_plan,
    perform,
)
from heavypath.ranges.store import Planner, RangeStore, Stream

_VERB_NAMES = {FOLD: "fold", ADD: "add", SET: "set", ASSIGN: "set"}


@kernel
def _single_step(
    algebra: Algebra, cells: Cells, ranges: Array, verb: int, start: int, stop: int, x: Any
) -> tuple[int, Any]:
    store(ranges, 0, (start, stop - 1))
    return perform(algebra, cells, ranges, 0, (verb, int(start < stop), -1, 0), x)


def _describe(verb: int, start: int, stop: int) -> str:
    return f"{_VERB_NAMES[verb]} over [{start}, {stop})"


def _plans(verb: int, starts: Array, stops: Array) -> Iterator[Plan]:
    for part in blocks(len(starts)):
        first, last = starts[part], stops[part] - 1
        plan, filled = empty_plan(len(first), 1), first <= last
        plan.steps[:] = verb, 0, -1, 0
        plan.steps["stop"] = np.cumsum(filled)
        used = plan.ranges[: np.count_nonzero(filled)]
        used["first"], used["last"] = first[filled], last[filled]
        yield plan


class SegmentTree:
    """Folds and updates over half-open ranges of an array, in O(log n) amortised each.

    Every method takes scalars, or batches that broadcast. Updates in a batch apply in order.

    Args:
        values: The numbers, which are copied.
        fold: "sum", "min" or "max".
        update: "add+set" (the default), "add", "set", "point" or "frozen".
        dtype: `int` or `float`; by default that of `values`.

    Example:
        >>> prices = SegmentTree([5, 1, 4, 2], "min")
        >>> prices.add(0, 2, 10)
        >>> prices.fold(0, 3)
        4
    """

    def __init__(
        self,
        values: Any,
        fold: Any = "sum",
        *,
        update: Any = None,
        dtype: Any = None,
        mod: int | None = None,
    ) -> None:
        array = as_array(values) if is_batch(values) else None
        if array is None or array.ndim != 1 or len(array) > MOST_VALUES:
            raise InvalidValueError(
                f"values must be a flat list or array of at most {MOST_VALUES} numbers"
            )
        self._length = len(array)
        self._scheme, numbers = settle(array, fold, update, dtype, mod, RAISE, at_index)
        planner = Planner(_single_step, (empty_plan(1, 1).ranges,), _describe)
        self._store = RangeStore(self._scheme, np.require(numbers, None, ["C", "A"]), planner)

    def __getstate__(self) -> dict[str, Any]:
        scheme = self._scheme
        return {"values": self.to_numpy(), "fold": scheme.fold, "update": scheme.update}

    def __setstate__(self, state: dict[str, Any]) -> None:
        SegmentTree.__init__(self, **state)

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Any]:
        yield from self.to_numpy().tolist()

    def __repr__(self) -> str:
        return f"<SegmentTree of {len(self):,} values, {self._scheme}>"

    def to_numpy(self) -> Array:
        """Return a copy of the current values."""
        return self._store.values()

    def __getitem__(self, index: Any) -> Any:
        index = self._indices(index)
        return self._perform(FOLD, index, index + 1)

    def __setitem__(self, index: Any, x: Any) -> None:
        self._scheme.require("point", "setting a value")
        index = self._indices(index)
        self._perform(ASSIGN, index, index + 1, x)

    def fold(self, l: Any, r: Any, *, default: Any = RAISE) -> Any:  # noqa: E741
        """Fold `values[l:r]`. An empty range gives the identity, or `default`.

        Raises:
            OutOfRangeError: Unless `0 <= l <= r <= len(self)`.
            ValueOverflowError: If an integer sum is outside int64.
        """
        answers = self._perform(FOLD, l, r)
        return answers if default is RAISE else or_default(answers, np.equal(l, r), default)

    def add(self, l: Any, r: Any, x: Any) -> None:  # noqa: E741
        """Add `x` to each of `values[l:r]`.

        Raises:
            ValueOverflowError: If a value would leave int64.
        """
        self._scheme.require("add", "add")
        self._perform(ADD, l, r, x)

    def set(self, l: Any, r: Any, x: Any) -> None:  # noqa: E741
        """Set each of `values[l:r]` to `x`."""
        self._scheme.require("set", "set")
        self._perform(SET, l, r, x)

    def _indices(self, index: Any) -> Any:
        if type(index) is int and 0 <= index < self._length:
            return index
        if is_batch(index) and as_array(index).dtype == bool:
            raise InvalidValueError("a boolean mask is not an index; pass numpy.flatnonzero(mask)")
        indices = as_numbers(index, INT64, "the index")
        if (bad := first_true((indices < 0) | (indices >= self._length))) is not None:
            raise OutOfRangeError(
                f"index {indices.item(bad)} is outside range({self._length})", index=bad
            )
        return indices

    def _perform(self, verb: int, start: Any, stop: Any, x: Any = 0) -> Any:
        is_plain = type(start) is type(stop) is int and 0 <= start <= stop <= self._length
        if is_plain and (operand := self._scheme.plain_operand(x)) is not None:
            return self._store.step(verb, start, stop, operand)
        shape, (starts, stops, operands) = broadcast(
            l=as_numbers(start, INT64, "l"),
            r=as_numbers(stop, INT64, "r"),
            x=self._scheme.operands(x, verb == ADD),
        )
        if (
            bad := first_true((starts < 0) | (starts > stops) | (stops > self._length))
        ) is not None:
            raise OutOfRangeError(
                f"the range [{starts[bad]}, {stops[bad]}){at_index(bad) if shape else ''} does not "
                f"satisfy 0 <= l <= r <= {self._length}",
                index=bad,
            )
        if not shape:
            return self._store.step(verb, starts.item(), stops.item(), operands.item())
        verbs, questions = np.broadcast_to(verb, len(starts)), len(starts) * (verb == FOLD)
        answers = self._store.stream(
            _plans(verb, starts, stops), Stream(verbs, starts, stops, operands, questions)
        )
        return answers.reshape(shape) if verb == FOLD else None
