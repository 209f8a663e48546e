"""The arithmetic that built-in folds and updates are written over, so that each exists once."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

from heavypath.algebra.bundles import same
from heavypath.jit import Late, Static, inline, reorderable, wide_product, wrap

Wide = tuple[int, int]
Tracked = tuple[int, float]
Compensated = tuple[float, float, float, float]

MOST_MODULUS = 2**62


class Ring(Static):
    zero: Any
    one: Any
    plus: Callable[[Any, Any], Any]
    times: Callable[[Any, Any], Any]
    of = staticmethod(same)  # a user's number, or a count -> a number of the ring
    back = staticmethod(same)
    tightened = staticmethod(same)  # the same number, with no more doubt about it than is needed
    may_not_fit = False
    fits: Callable[[Any], bool]  # `back` is sure to be right


@inline
@reorderable
def _plus(x: Any, y: Any) -> Any:
    return x + y


@inline
def _times(x: Any, y: Any) -> Any:
    return x * y


@inline
def _wrapped_plus(x: int, y: int) -> int:
    return wrap(x + y)


@inline
def _wrapped_times(x: int, y: int) -> int:
    return wrap(x * y)


FLOATS = Ring(zero=0.0, one=1.0, plus=_plus, times=_times)
OBJECTS = Ring(zero=0, one=1, plus=_plus, times=_times, compiled=False)
WORDS = Ring(zero=0, one=1, plus=_wrapped_plus, times=_wrapped_times)
"""Integers modulo 2⁶⁴: a result is right whenever it fits, whatever happened on the way."""


@inline
def _wide_plus(x: Wide, y: Wide) -> Wide:
    low = wrap(x[1] + y[1])
    carry = int(low < x[1]) - int(y[1] < 0)
    return wrap(x[0] + y[0] + carry), low


@inline
def _wide_times(x: Wide, y: Wide) -> Wide:
    high, low = wide_product(x[1], y[1])
    x_high, y_high = x[0] - (x[1] < 0), y[0] - (y[1] < 0)  # as if the low words were unsigned
    return wrap(high + x_high * y[1] + y_high * x[1] + (low < 0)), low


@inline
def _widen(x: int) -> Wide:
    return 0, x


@inline
def _low_word(x: Wide) -> int:
    return x[1]


@inline
def _is_narrow(x: Wide) -> bool:
    return x[0] == 0


WIDE = Ring(
    zero=(0, 0), one=(0, 1), plus=_wide_plus, times=_wide_times,
    of=_widen, back=_low_word, may_not_fit=True, fits=_is_narrow,
)  # fmt: skip
"""Integers modulo 2¹²⁸, as high·2⁶⁴ + low. Both words are signed, so pairs compare as tuples."""

_SURELY_INT64 = 9.2e18  # below 2⁶³ by more than any rounding of a size
_LARGEST_SIZE = 1e150  # its square is finite, so zero times a size is zero


@inline
def _tracked_plus(x: Tracked, y: Tracked) -> Tracked:
    return wrap(x[0] + y[0]), x[1] + y[1]


@inline
def _tracked_times(x: Tracked, y: Tracked) -> Tracked:
    return wrap(x[0] * y[0]), min(x[1] * y[1], _LARGEST_SIZE)


@inline
def _track(x: int) -> Tracked:
    return x, abs(float(x))


@inline
def _untrack(x: Tracked) -> int:
    return x[0]


@inline
def _is_surely_int64(x: Tracked) -> bool:
    return x[1] < _SURELY_INT64


@inline
def _retrack(x: Tracked) -> Tracked:
    return _track(x[0]) if _is_surely_int64(x) else x


TRACKED = Ring(
    zero=(0, 0.0), one=(1, 1.0), plus=_tracked_plus, times=_tracked_times,
    of=_track, back=_untrack, tightened=_retrack, may_not_fit=True, fits=_is_surely_int64,
)  # fmt: skip
"""For products, which outgrow any width: a word, and a bound on the true number's magnitude."""


@inline
def _compensated_plus(x: Compensated, y: Compensated) -> Compensated:
    rounded = x[0] + y[0]
    of_y = rounded - x[0]
    error = (x[0] - (rounded - of_y)) + (y[0] - of_y) + x[1] + y[1]  # Knuth's two-sum
    total = rounded + error
    return total, error - (total - rounded), x[2] + y[2], x[3] + y[3]


@inline
def _compensated_times(x: Compensated, count: Compensated) -> Compensated:
    n, spread = count[0], x[0] * (2**27 + 1)
    high = spread - (spread - x[0])  # Dekker's split: each half times a count is exact
    rest = (x[0] - high) * n, x[1] * n, 0.0, 0.0
    return _compensated_plus((high * n, 0.0, x[2] * n, x[3] * n), rest)


@inline
def _compensate(x: float) -> Compensated:
    finite = float(x) if abs(x) < math.inf else 0.0
    return finite, 0.0, 1.0 * (x == math.inf), 1.0 * (x == -math.inf)


@inline
def _rounded(x: Compensated) -> float:
    return x[0] + (math.inf if x[2] else 0.0) - (math.inf if x[3] else 0.0)


COMPENSATED = Ring(
    zero=(0.0, 0.0, 0.0, 0.0), plus=_compensated_plus, times=_compensated_times,
    of=_compensate, back=_rounded,
)  # fmt: skip
"""Float sums that can be undone: (rounded, its error, count of +∞, count of −∞).

The second factor of `times` must be a whole number.
"""


@cache
def residues(number: int) -> Ring:
    """All moduli up to 2³¹ share their machine code, and so do all others. So it divides by
    Barrett's method, without a branch that would keep the work inside a loop.
    """
    modulus, bits = Late("modulus", number), Late("bits", (number - 1).bit_length())
    reciprocal = Late("reciprocal", wrap((2**64 - 1) // number))
    fine_reciprocal = Late("fine_reciprocal", wrap(2 ** (bits + 63) // number))

    @inline
    def raised(x: int) -> int:
        """For a number from -modulus to modulus - 1."""
        return x + (modulus & x >> 63)

    @inline
    def reduced(x: int) -> int:
        """For a number that is not negative. The quotient falls short by at most 1."""
        return raised(x - modulus - wide_product(x, reciprocal)[0] * modulus)

    @inline
    def plus(x: int, y: int) -> int:
        return raised(x + y - modulus)

    @inline
    def wide_times(x: int, y: int) -> int:
        """The quotient falls short by at most 2."""
        high, low = wide_product(x, y)
        top = wrap(high << (65 - bits)) | (low >> (bits - 1)) & ((1 << (65 - bits)) - 1)
        excess = wrap(low - (wide_product(top, fine_reciprocal)[0] + 1) * modulus)
        return raised(raised(excess) - modulus)

    @inline
    def narrow_times(x: int, y: int) -> int:
        return reduced(x * y)

    @inline
    def of(x: int) -> int:
        sign = x >> 63  # all ones for a negative x, whose residue is modulus + ~(~x % modulus)
        return (reduced(x ^ sign) ^ sign) + (modulus & sign)

    @inline
    def back(x: int) -> int:
        return x if x < modulus else 0  # `one`, modulo 1

    times = narrow_times if number <= 2**31 else wide_times
    return Ring(zero=0, one=1, plus=plus, times=times, of=of, back=back)
