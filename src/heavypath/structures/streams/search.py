"""The shortest run of values whose fold passes a test, by bisection over any structure's folds.

Here the test is called from Python. Without an `x` it is usually a new lambda over a new threshold
each time, and compiling one would cost as much as ten thousand searches.
"""

from collections.abc import Callable
from inspect import isfunction, signature
from typing import Any

import numpy as np

from heavypath.algebra.scheme import Scheme
from heavypath.base.arguments import bad_item, first_true, split_missing
from heavypath.base.containers import Array, as_batch, missing_in, types_in
from heavypath.errors import InvalidValueError, ValueOverflowError

NOTHING = object()  # a fold that has no answer, which passes no test


RowTest = Callable[[Any, int], Any]  # of a fold, for one row of a batch


def require_test(predicate: object, x: object) -> None:
    if not callable(predicate):
        raise InvalidValueError(f"predicate must be a function of one fold, not {predicate!r}")
    function = getattr(predicate, "py_func", predicate)
    if x is not None and isfunction(function):
        try:
            signature(function).bind(0, 0)
        except TypeError:
            raise InvalidValueError("with x, the predicate must take (fold, x)") from None


def thresholds(x: Any) -> Array:
    """Return the `x` of a search as an array; int64 or float64 if it holds only plain numbers."""
    items = as_batch(x)
    if (index := first_true(missing_in(items))) is not None:
        raise bad_item(items, index, "x", "is missing or NaN; give a value")
    is_numeric = items.dtype.kind in "biuf" or types_in(items.ravel()) <= {int, float}
    return split_missing(items, "x")[0] if is_numeric else items.astype(object)


def can_compile(scheme: Scheme, xs: Array) -> bool:
    return not (scheme.dtype.hasobject or scheme.shape or xs.dtype.hasobject)


def row_test(predicate: Callable[..., Any], xs: Array | None) -> RowTest:
    if xs is None:
        return lambda total, _: predicate(total)
    return lambda total, row: predicate(total, xs.item(row))


def shortest(fold: Callable[[int], Any], passes: Callable[[Any], Any], low: int, high: int) -> int:
    """Return the least length in `range(low, high)` that passes, or `high`."""
    overflow = None
    while low < high:
        middle = (low + high) // 2
        try:
            total = fold(middle)
        except ValueOverflowError as error:  # which matters only if no shorter run passes
            high, overflow = middle, error
            continue
        if total is not NOTHING and passes(total):
            high, overflow = middle, None
        else:
            low = middle + 1
    if overflow is not None:
        raise overflow
    return low


def shortest_of_each(
    folds: Callable[[Array, Array], list[Any]], passes: RowTest, low: int, high: Array
) -> Array:
    """The same for many searches in lockstep: `folds(rows, lengths)` answers a round at once."""
    lows, highs = np.full(len(high), low), high.copy()
    while len(rows := np.flatnonzero(lows < highs)):
        middles = (lows[rows] + highs[rows]) // 2
        try:
            totals = folds(rows, middles)
        except ValueOverflowError:
            for row in rows.tolist():
                lows[row] = _shortest_of_row(folds, passes, row, lows.item(row), highs.item(row))
            break
        tried = zip(totals, rows.tolist(), strict=True)
        passed = np.array([fold is not NOTHING and bool(passes(fold, row)) for fold, row in tried])
        highs[rows[passed]], lows[rows[~passed]] = middles[passed], middles[~passed] + 1
    return lows


def _shortest_of_row(
    folds: Callable[[Array, Array], list[Any]], passes: RowTest, row: int, low: int, high: int
) -> int:
    try:
        return shortest(
            lambda n: folds(np.array([row]), np.array([n]))[0], lambda x: passes(x, row), low, high
        )
    except ValueOverflowError as error:
        error.reword_place("")
        error.index, error.answers = row, None
        raise


def as_totals(answers: Array) -> list[Any]:
    """Return a batch of folds as the scalar calls would."""
    if answers.ndim > 2:
        return list(answers)
    return list(map(tuple, answers.tolist())) if answers.ndim > 1 else list(answers.tolist())
