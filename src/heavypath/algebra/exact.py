"""The slow, sure forms of the built-in folds."""

from typing import Any

from heavypath.algebra.bundles import Fold
from heavypath.algebra.folds import carrying
from heavypath.algebra.rings import WIDE, Ring
from heavypath.base.containers import INT64_MAX, INT64_MIN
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
        filled=filled, shifted=shifted, mapped=mapped,
        checks_updates=True, admits=admits,
    )  # fmt: skip
