"""Floats from decimal text and back, inside kernels, for the cases that are quick to get right.

Each function says so when it cannot be sure of the correctly rounded result. Its caller then hands
that one number to a library.
"""

import math

import numpy as np

from heavypath.base.containers import FLOAT_EXACT, INT64_MAX, Array
from heavypath.jit import highest_bit, inline, load_at, wide_product, wrap

_MINUS, _PLUS, _POINT, _ZERO, _SMALL_E, _CAPITAL_E = b"-+.0eE"
_FARTHEST = 64  # of the powers of ten that are in the table
_MOST_DIGITS = 15  # any decimal this short is the shortest text of its float
_TENS = 10 ** np.arange(_MOST_DIGITS + 1, dtype=np.int64)


def _split_power(exponent: int) -> tuple[int, float]:
    """Return the first 64 bits of a power of ten, and what the lowest of them is worth."""
    unit = math.floor(exponent * math.log2(10)) - 63
    above = 10 ** max(exponent, 0) << max(-unit, 0)
    return wrap(above // (10 ** max(-exponent, 0) << max(unit, 0))), 2.0**unit


_BITS, _UNITS = map(
    np.array, zip(*map(_split_power, range(-_FARTHEST, _FARTHEST + 1)), strict=True)
)


@inline
def _scaled(digits: int, exponent: int, is_cut: bool) -> float:
    """Return digits · 10^exponent, or NaN if the bits that were left out could tip the rounding.

    Two exact floats give it by one division (Clinger). Else it is the first step of the method of
    Eisel and Lemire.
    """
    if digits < FLOAT_EXACT and -_MOST_DIGITS <= exponent <= 0:
        return float(digits / load_at(_TENS, -exponent))
    shift = 62 - highest_bit(digits)
    high = wide_product(digits << shift, load_at(_BITS, exponent + _FARTHEST))[0]
    spare = highest_bit(high) - 52
    rest, half = high & (1 << spare) - 1, 1 << spare - 1
    if half - 1 - (int(is_cut) << shift) <= rest <= half:
        return math.nan
    rounded = (high >> spare) + int(rest > half) << spare
    return float(rounded * load_at(_UNITS, exponent + _FARTHEST) * 2.0**64 / (1 << shift))


@inline
def _after_sign(data: Array, at: int, stop: int) -> tuple[int, int]:
    mark = load_at(data, at) if at < stop else 0
    return at + int(mark in (_MINUS, _PLUS)), -1 if mark == _MINUS else 1


def scan_float(data: Array, at: int, stop: int) -> float:
    """Return the number that fills `data[at:stop]`, or NaN if it is none or is too hard."""
    at, sign = _after_sign(data, at, stop)
    digits, exponent, seen, points, is_cut = 0, 0, 0, 0, False
    while at < stop and (0 <= load_at(data, at) - _ZERO <= 9 or data[at] == _POINT):
        if data[at] == _POINT:
            points += 1
        elif digits < 10**17:
            digits, exponent = 10 * digits + load_at(data, at) - _ZERO, exponent - points
        else:
            exponent, is_cut = exponent + 1 - points, True
        at, seen = at + 1, seen + 1
    if at + 1 < stop and load_at(data, at) in (_SMALL_E, _CAPITAL_E):
        (at, direction), power = _after_sign(data, at + 1, stop), 0
        seen *= int(at < stop)
        while at < stop and 0 <= load_at(data, at) - _ZERO <= 9 and power < 1000:
            power, at = 10 * power + load_at(data, at) - _ZERO, at + 1
        exponent += direction * power
    if at < stop or points > 1 or seen <= points or abs(exponent) > _FARTHEST:
        return math.nan
    return sign * (_scaled(digits, exponent, is_cut) if digits else 0.0)


@inline
def short_form(number: float) -> tuple[int, int, int]:
    """Return its digits, and how many stand before and after the point; 0 before if it is long."""
    size, whole = abs(number), 1
    if not (1e-6 <= size < 1e10 or size == 0):
        return 0, 0, 0
    while size >= load_at(_TENS, whole):
        whole += 1
    places = _MOST_DIGITS - whole + int(size < 1)
    digits = int(size * load_at(_TENS, places) + 0.5) & INT64_MAX  # the mask makes division cheaper
    return digits, whole if digits / load_at(_TENS, places) == size else 0, places


@inline
def print_float(number: float, data: Array, at: int) -> int:
    """Write a short decimal, and return where it ends. That is `at` if it has no such form."""
    digits, whole, places = short_form(number)
    if not whole:
        return at
    digits, places = _without_zeros(digits, places, 8, 10**8)
    digits, places = _without_zeros(digits, places, 4, 10**4)
    digits, places = _without_zeros(digits, places, 2, 100)
    digits, places = _without_zeros(digits, places, 1, 10)
    data[at] = _MINUS
    point = at + int(number < 0) + whole
    data[point] = _POINT
    for place in range(point + places, point, -1):
        data[place], digits = _ZERO + digits % 10, digits // 10
    for place in range(point - 1, point - 1 - whole, -1):
        data[place], digits = _ZERO + digits % 10, digits // 10
    return point + places + int(places > 0)


@inline
def _without_zeros(digits: int, places: int, count: int, power: int) -> tuple[int, int]:
    is_padded = (places >= count) & (digits % power == 0)
    return digits // power if is_padded else digits, places - count * int(is_padded)
