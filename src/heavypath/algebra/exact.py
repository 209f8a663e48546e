"""The slow, sure forms of the built-in folds."""

import math
from collections.abc import Iterable
from functools import cache
from typing import Any

from heavypath._arguments import INT64_MAX, INT64_MIN
from heavypath.algebra.bundles import Fold
from heavypath.algebra.folds import carrying
from heavypath.algebra.rings import WIDE, Ring
from heavypath.jit import inline, wrap


def with_extremes(fold: Fold, ring: Ring) -> Fold:
    """Carry the least and greatest value, which tell whether an update would leave int64.

    Tags must then be pushed even if they commute. That way each stored extreme was a true value at
    some time, so it is an int64, and wrapped arithmetic finds it exactly.
    """

    @inline
    def combine(x: Any, y: Any) -> Any:
        return fold.combine(x[0], y[0]), min(x[1], y[1]), max(x[2], y[2])

    @inline
    def lift(value: Any) -> Any:
        number = value[0] if fold.indexed else value
        return fold.lift(value), number, number

    @inline
    def filled(x: int, total: Any, count: int) -> Any:
        return fold.filled(x, total[0], count), x, x

    @inline
    def shifted(amount: Any, total: Any, count: int) -> Any:
        step = ring.back(amount)
        return fold.shifted(amount, total[0], count), wrap(total[1] + step), wrap(total[2] + step)

    @inline
    def mapped(factor: Any, amount: Any, total: Any, count: int) -> Any:
        a, b = ring.back(factor), ring.back(amount)
        ends = wrap(a * total[1] + b), wrap(a * total[2] + b)
        return fold.mapped(factor, amount, total[0], count), min(ends), max(ends)

    def stays(value: int, factor: int, amount: int) -> bool:
        return WIDE.fits(WIDE.plus(WIDE.times(WIDE.of(factor), WIDE.of(value)), WIDE.of(amount)))

    @inline
    def admits(total: Any, factor: int, amount: int) -> bool:
        _, least, greatest = total
        return least > greatest or (
            stays(least, factor, amount) and stays(greatest, factor, amount)
        )

    return carrying(
        fold, combine=combine, identity=(fold.identity, INT64_MAX, INT64_MIN), lift=lift,
        filled=filled, shifted=shifted, mapped=mapped, checks_updates=True, admits=admits,
    )  # fmt: skip


def composite(lines: Iterable[tuple[int, int]]) -> tuple[int, int] | None:
    """Compose affine maps, the first applied first. Return None if the result is outside int64.

    Past 2¹⁰⁰ no sum of int64 offsets leads back, only a slope of 0; so clamping there is harmless.
    """
    limit, a, b = 2**100, 1, 0
    for slope, offset in lines:
        a, b = max(-limit, min(slope * a, limit)), max(-limit, min(slope * b + offset, limit))
    return (a, b) if min(a, b) >= INT64_MIN and max(a, b) <= INT64_MAX else None


_Sum = tuple[float, float, float, float]


@inline
def _compensated_plus(x: _Sum, y: _Sum) -> _Sum:
    rounded = x[0] + y[0]
    of_y = rounded - x[0]
    error = (x[0] - (rounded - of_y)) + (y[0] - of_y) + x[1] + y[1]  # Knuth's two-sum
    total = rounded + error
    return total, error - (total - rounded), x[2] + y[2], x[3] + y[3]


@inline
def _negated(x: _Sum) -> _Sum:
    return -x[0], -x[1], -x[2], -x[3]


@inline
def _compensated(x: float) -> _Sum:
    return x if abs(x) < math.inf else 0.0, 0.0, 1.0 * (x == math.inf), 1.0 * (x == -math.inf)


@inline
def _rounded(x: _Sum) -> float:
    return x[0] + (math.inf if x[2] else 0.0) - (math.inf if x[3] else 0.0)


@cache
def invertible_float_sum() -> Fold:
    """A sum that can be undone: (rounded, its error, count of +∞, count of −∞)."""
    return Fold(
        combine=_compensated_plus, identity=(0.0, 0.0, 0.0, 0.0), invert=_negated,
        lift=_compensated, lower=_rounded, answer=_rounded,
    )  # fmt: skip
