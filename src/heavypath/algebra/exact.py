"""Sum, min and max under add and set, exact over the whole of int64.

An element is (high, low, least, greatest): the sum is high·2³² + low with 0 ≤ low < 2³², and the
extremes tell whether an addition would push a value out of int64. An update is (clears, high, low),
because the difference of two int64 values needs 65 bits. Updates are declared not to commute: once
they are pushed, each stored extreme was a true value at some time, and so is an int64.
"""

from functools import cache

import numpy as np

from heavypath._arguments import INT64_MAX, INT64_MIN
from heavypath.algebra.structures import Action, Algebra, Monoid
from heavypath.jit import inline, wrap

Element = tuple[int, int, int, int]
Update = tuple[int, int, int]

_HALF = 32
_LOW = (1 << _HALF) - 1


@inline
def _combine(x: Element, y: Element) -> Element:
    low = x[1] + y[1]
    return x[0] + y[0] + (low >> _HALF), low & _LOW, min(x[2], y[2]), max(x[3], y[3])


@inline
def _apply(update: Update, total: Element, count: int) -> Element:
    clears, added_high, added_low = update
    high, low, least, greatest = (0, 0, 0, 0) if clears else total
    amount = (added_high << _HALF) + added_low
    low += added_low * count
    high += added_high * count + (low >> _HALF)
    return high, low & _LOW, wrap(least + amount), wrap(greatest + amount)


@inline
def _compose(later: Update, earlier: Update) -> Update:
    if later[0]:
        return later
    low = later[2] + earlier[2]
    return earlier[0], later[1] + earlier[1] + (low >> _HALF), low & _LOW


@inline
def _lift(value: int) -> Element:
    return value >> _HALF, value & _LOW, value, value


@inline
def _adding(amount: int) -> Update:
    return 0, amount >> _HALF, amount & _LOW


@inline
def _setting(value: int) -> Update:
    return 1, value >> _HALF, value & _LOW


@inline
def _admits(total: Element, amount: int) -> bool:
    return total[3] <= INT64_MAX - amount if amount >= 0 else total[2] >= INT64_MIN - amount


@cache
def exact_algebra(fold: str) -> Algebra:
    is_sum, is_min = fold == "sum", fold == "min"

    @inline
    def answer(total: Element) -> int:
        high, low, least, greatest = total
        return wrap((high << _HALF) + low) if is_sum else least if is_min else greatest

    @inline
    def fits(total: Element) -> bool:
        return not is_sum or -(1 << 31) <= total[0] < 1 << 31

    return Algebra(
        Monoid(_combine, (0, 0, INT64_MAX, INT64_MIN), commutative=True),
        Action(_apply, _compose, (0, 0, 0)),
        np.dtype(np.int64),
        lift=_lift,
        answer=answer,
        adding=_adding,
        setting=_setting,
        exact=True,
        admits=_admits,
        fits=fits,
    )
