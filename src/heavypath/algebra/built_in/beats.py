"""Sums under clipping, for segment tree beats.

An element keeps its values in three groups: those equal to the least, those equal to the greatest,
and the middle. A clip can move either end as a whole. It cannot follow a limit that cuts through
the middle, and then the structure goes further down. That merges groups, which pays for the way.
"""

import math
from functools import cache
from typing import Any

from heavypath.algebra.built_in.clips import Tag, clips_of
from heavypath.algebra.built_in.rings import FLOATS, WIDE, Ring
from heavypath.algebra.bundles import Fold
from heavypath.base.containers import INT64_MAX, INT64_MIN, Array
from heavypath.jit import inline, larger, load_at, smaller

LOW, LOWS, HIGH, HIGHS, INNER_LOW, INNER_HIGH, MIDDLE, MIDDLES = range(8)


@inline
def _halves(x: int) -> tuple[int, int]:
    return x >> 32, x & 2**32 - 1


@inline
def _undivided(x: float) -> tuple[int, float]:
    return 0, x


@cache
def clipped_sum(numbers: Ring) -> Fold:
    clips, are_floats = clips_of(numbers), numbers == FLOATS
    ring, halves = (FLOATS, _undivided) if are_floats else (WIDE, _halves)
    top, bottom = (math.inf, -math.inf) if are_floats else (INT64_MAX, INT64_MIN)

    @inline
    def repeated(x: Any, count: int) -> Any:
        return ring.times(ring.of(x if count else numbers.zero), ring.of(count))

    @inline
    def with_group(total: Any, x: Any, count: int) -> Any:
        low, lows, high, highs, inner_low, inner_high, middle, middles = total
        as_low, as_high = count * (x == low), count * ((x == high) & (x != low))
        inner = count - as_low - as_high
        return (
            low, lows + as_low, high, highs + as_high,
            smaller(inner_low, x if inner else top), larger(inner_high, x if inner else bottom),
            ring.plus(middle, repeated(x, inner)), middles + inner,
        )  # fmt: skip

    @inline
    def combine(x: Any, y: Any) -> Any:
        total = (
            smaller(x[LOW], y[LOW]), 0, larger(x[HIGH], y[HIGH]), 0,
            smaller(x[INNER_LOW], y[INNER_LOW]), larger(x[INNER_HIGH], y[INNER_HIGH]),
            ring.plus(x[MIDDLE], y[MIDDLE]), x[MIDDLES] + y[MIDDLES],
        )  # fmt: skip
        total = with_group(with_group(total, x[LOW], x[LOWS]), x[HIGH], x[HIGHS])
        return with_group(with_group(total, y[LOW], y[LOWS]), y[HIGH], y[HIGHS])

    def summary(values: Array) -> Any:
        """Both passes vectorise. An integer is summed as two halves, which cannot overflow."""
        low, high, inner_low, inner_high = top, bottom, top, bottom
        for at in range(len(values)):
            low, high = smaller(low, load_at(values, at)), larger(high, load_at(values, at))
        lows, middles, upper, lower = 0, 0, 0, numbers.zero
        for at in range(len(values)):
            x = load_at(values, at)
            is_inner = (x != low) & (x != high)
            lows, middles = lows + (x == low), middles + is_inner
            inner_low = smaller(inner_low, x if is_inner else top)
            inner_high = larger(inner_high, x if is_inner else bottom)
            above, below = halves(x if is_inner else numbers.zero)
            upper, lower = upper + above, numbers.plus(lower, below)
        middle = ring.plus(ring.times(ring.of(upper), ring.of(2**32)), ring.of(lower))
        return low, lows, high, len(values) - lows - middles, inner_low, inner_high, middle, middles

    @inline
    def follows(tag: Tag, total: Any) -> bool:
        least, greatest = total[INNER_LOW], total[INNER_HIGH]
        is_level = clips.move(tag, least) >= clips.move(tag, greatest)  # or there is no middle
        return bool(is_level | clips.only_adds(tag, least, greatest))

    @inline
    def escapes(tag: Tag, total: Any) -> bool:
        return bool((tag[2] == 0) & (tag[0] <= total[LOW]) & (total[HIGH] <= tag[1]))

    @inline
    def shifted_words(_tag: Tag, total: Any, least: int, _greatest: int) -> Any:
        gain = ring.plus(
            repeated(least, total[MIDDLES]), repeated(total[INNER_LOW], -total[MIDDLES])
        )
        return ring.plus(total[MIDDLE], gain)

    @inline
    def shifted_floats(tag: Tag, total: Any, least: float, greatest: float) -> Any:
        """Rounding may leave a gap in a middle that was made level, so its ends bound its sum."""
        count = total[MIDDLES]
        return min(max(total[MIDDLE] + tag[2] * count, least * count), greatest * count)

    shifted = shifted_floats if are_floats else shifted_words

    @inline
    def clipped(tag: Tag, total: Any, _count: int) -> Any:
        low, lows, high, highs, least, greatest, middle, middles = total
        if middles:
            least, greatest = clips.move(tag, least), clips.move(tag, greatest)
            is_level = least == greatest
            middle = repeated(least, middles) if is_level else shifted(tag, total, least, greatest)
        low, high = clips.move(tag, low), clips.move(tag, high)
        return low, lows, high, highs, least, greatest, middle, middles

    @inline
    def lift(x: Any) -> Any:
        return x, 1, x, 0, top, bottom, ring.zero, 0

    @inline
    def lower(element: Any) -> Any:
        return element[LOW]

    @inline
    def whole(total: Any) -> Any:
        ends = ring.plus(repeated(total[LOW], total[LOWS]), repeated(total[HIGH], total[HIGHS]))
        return ring.plus(total[MIDDLE], ends)

    @inline
    def answer(total: Any) -> Any:
        return ring.back(whole(total))

    @inline
    def has_answer(total: Any) -> bool:
        return ring.fits(whole(total))

    return Fold(
        combine=combine, identity=(top, 0, bottom, 0, top, bottom, ring.zero, 0),
        lift=lift, lower=lower, answer=answer, summary=summary,
        clipped=clipped, follows=follows, escapes=escapes,
        checks_answers=ring.may_not_fit, has_answer=has_answer,
    )  # fmt: skip
