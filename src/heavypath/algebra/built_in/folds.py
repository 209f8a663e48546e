"""The built-in folds, each over any ring that suits it."""

import math
from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Any, Literal, get_args

from heavypath.algebra.built_in.clips import clips_of
from heavypath.algebra.built_in.rings import WORDS, Ring
from heavypath.algebra.bundles import Fold, same
from heavypath.base.containers import INT64_MAX, INT64_MIN
from heavypath.jit import inline, larger, smaller

NOBODY = 2**31 - 1  # the index in an argmin or argmax of nothing; later than any real one


@inline
def _repeated(x: Any, _total: Any, _count: int) -> Any:
    return x


def _sum(ring: Ring) -> Fold:
    @inline
    def filled(x: Any, _total: Any, count: int) -> Any:
        return ring.times(ring.of(x), ring.of(count))

    @inline
    def shifted(amount: Any, total: Any, count: int) -> Any:
        return ring.plus(total, ring.times(amount, ring.of(count)))

    @inline
    def mapped(factor: Any, amount: Any, total: Any, count: int) -> Any:
        kept = ring.zero if factor == ring.zero else ring.times(factor, total)  # even of infinity
        return shifted(amount, kept, count)

    @inline
    def invert(total: Any) -> Any:
        return ring.times(total, ring.of(-1))

    return Fold(
        combine=ring.plus, identity=ring.zero, invert=invert,
        lift=ring.of, lower=ring.back, answer=ring.back,
        filled=filled, shifted=shifted, mapped=mapped,
        checks_answers=ring.may_not_fit, has_answer=getattr(ring, "fits", None),
    )  # fmt: skip


def _product(ring: Ring) -> Fold:
    """Only sweeps offer it, and they see to overflow themselves."""
    return Fold(
        combine=ring.times, identity=ring.one, lift=ring.of, lower=ring.back, answer=ring.back
    )


@inline
def _greatest(x: Any, y: Any) -> Any:
    return x if x > y else y


@inline
def _least(x: Any, y: Any) -> Any:
    return smaller(x, y)


@inline
def _most(x: Any, y: Any) -> Any:
    return larger(x, y)


def _worst(ring: Ring, least: bool) -> Any:
    if ring == WORDS:
        return INT64_MAX if least else INT64_MIN
    return math.inf if least else -math.inf


def _extreme(ring: Ring, *, least: bool) -> Fold:
    pick, worst, clips = _least if least else _most, _worst(ring, least), clips_of(ring)

    def pick_object(x: Any, y: Any) -> Any:
        """Not every object compares with infinity."""
        return y if x == worst else x if y == worst else pick(x, y)

    @inline
    def shifted(amount: Any, total: Any, _count: int) -> Any:
        return ring.plus(total, amount)

    @inline
    def clipped(tag: Any, total: Any, _count: int) -> Any:
        return clips.move(tag, total)

    combine = pick if ring.compiled else pick_object
    return Fold(combine=combine, identity=worst, filled=_repeated, shifted=shifted, clipped=clipped)


def _place_of_extreme(ring: Ring, *, least: bool) -> Fold:
    """An element is (number, its index, the earliest index): after a set, the earliest wins."""

    @inline
    def combine(x: Any, y: Any) -> Any:
        if NOBODY in (x[1], y[1]) or x[0] == y[0]:
            winner = x if x[1] < y[1] else y
        else:
            winner = x if (x[0] < y[0]) == least else y
        return winner[0], winner[1], min(x[2], y[2])

    @inline
    def filled(x: Any, total: Any, _count: int) -> Any:
        return x, total[2], total[2]

    @inline
    def shifted(amount: Any, total: Any, _count: int) -> Any:
        return ring.plus(total[0], amount), total[1], total[2]

    @inline
    def has_answer(total: Any) -> bool:
        return bool(total[1] != NOBODY)

    return Fold(
        combine=combine, identity=(_worst(ring, least), NOBODY, NOBODY), indexed=True,
        filled=filled, shifted=shifted, checks_answers=True, has_answer=has_answer,
    )  # fmt: skip


def _xor(_ring: Ring) -> Fold:
    @inline
    def combine(x: int, y: int) -> int:
        return x ^ y

    @inline
    def filled(x: int, _total: int, count: int) -> int:
        return x if count & 1 else 0

    return Fold(combine=combine, identity=0, invert=same, filled=filled)


def _and(_ring: Ring) -> Fold:
    @inline
    def combine(x: int, y: int) -> int:
        return x & y

    return Fold(combine=combine, identity=-1, filled=_repeated)


def _or(_ring: Ring) -> Fold:
    @inline
    def combine(x: int, y: int) -> int:
        return x | y

    return Fold(combine=combine, identity=0, filled=_repeated)


def _gcd(ring: Ring) -> Fold:
    """The sign goes only in the answer, so that one value folds to itself."""

    def combine(x: int, y: int) -> int:
        while y:
            x, y = y, x % y
        return x

    @inline
    def answer(total: int) -> int:
        return abs(total)

    @inline
    def has_answer(total: int) -> bool:
        return total != INT64_MIN

    return Fold(
        combine=combine, identity=0, answer=answer, filled=_repeated,
        checks_answers=ring.compiled, has_answer=has_answer,
    )  # fmt: skip


def _max_subarray(ring: Ring) -> Fold:
    """An element is (sum, best prefix, best suffix, best run). A run may be empty."""

    @inline
    def combine(x: Any, y: Any) -> Any:
        prefix = _greatest(ring.plus(x[0], y[1]), x[1])  # in this order, ∞ − ∞ loses
        suffix = _greatest(ring.plus(x[2], y[0]), y[2])
        best = _greatest(_greatest(x[3], y[3]), ring.plus(x[2], y[1]))
        return ring.plus(x[0], y[0]), prefix, suffix, best

    @inline
    def reverse(total: Any) -> Any:
        return total[0], total[2], total[1], total[3]

    @inline
    def filled(x: Any, _total: Any, count: int) -> Any:
        whole = ring.times(ring.of(x), ring.of(count))
        best = _greatest(whole, ring.zero)
        return whole, best, best, best

    @inline
    def lift(x: Any) -> Any:
        return filled(x, x, 1)

    @inline
    def lower(element: Any) -> Any:
        return ring.back(element[0])

    @inline
    def answer(total: Any) -> Any:
        return ring.back(total[3])

    @inline
    def has_answer(total: Any) -> bool:
        return ring.fits(total[3])

    return Fold(
        combine=combine, identity=(ring.zero,) * 4, commutative=False, reverse=reverse,
        lift=lift, lower=lower, answer=answer, filled=filled,
        checks_answers=ring.may_not_fit, has_answer=has_answer,
    )  # fmt: skip


def _composite(lines: Iterable[tuple[int, int]]) -> tuple[int, int] | None:
    """Compose affine maps, the first applied first. Return None if the result is outside int64.

    Past 2¹⁰⁰ no sum of int64 offsets leads back, only a slope of 0; so clamping there is harmless.
    """
    limit, a, b = 2**100, 1, 0
    for slope, offset in lines:
        a, b = max(-limit, min(slope * a, limit)), max(-limit, min(slope * b + offset, limit))
    return (a, b) if min(a, b) >= INT64_MIN and max(a, b) <= INT64_MAX else None


def _affine(ring: Ring) -> Fold:
    @inline
    def combine(first: Any, then: Any) -> Any:
        return ring.times(then[0], first[0]), ring.plus(ring.times(then[0], first[1]), then[1])

    @inline
    def lift(line: Any) -> Any:
        return ring.of(line[0]), ring.of(line[1])

    @inline
    def lower(total: Any) -> Any:
        return ring.back(total[0]), ring.back(total[1])

    @inline
    def has_answer(total: Any) -> bool:
        return ring.fits(total[0]) and ring.fits(total[1])

    fold = Fold(
        combine=combine, identity=(ring.one, ring.zero), commutative=False,
        lift=lift, lower=lower, answer=lower,
        checks_answers=ring.may_not_fit, has_answer=has_answer, refold=_composite,
    )  # fmt: skip
    return filled_by_doubling(fold)


def filled_by_doubling(fold: Fold) -> Fold:
    """Give any fold a way to be set, in O(log count) steps."""

    def filled(x: Any, _total: Any, count: int) -> Any:
        total, power = fold.identity, fold.lift(x)
        while count > 1:
            if count & 1:
                total = fold.combine(total, power)
            power, count = fold.combine(power, power), count >> 1
        return fold.combine(total, power)

    return fold.replace(filled=filled)


FoldName = Literal[
    "sum", "min", "max", "argmin", "argmax", "xor", "and", "or", "gcd", "max_subarray", "affine",
    "matmul",
]  # fmt: skip
FOLDS = get_args(FoldName)
OF_NUMBERS = FOLDS[:-2]  # the others fold tuples

_BUILDERS: dict[str, Callable[[Ring], Fold]] = {
    "sum": _sum,
    "product": _product,
    "min": partial(_extreme, least=True),
    "max": partial(_extreme, least=False),
    "argmin": partial(_place_of_extreme, least=True),
    "argmax": partial(_place_of_extreme, least=False),
    "xor": _xor,
    "and": _and,
    "or": _or,
    "gcd": _gcd,
    "max_subarray": _max_subarray,
    "affine": _affine,
}


@cache
def built_in(name: str, ring: Ring) -> Fold:
    return _BUILDERS[name](ring).replace(compiled=ring.compiled)


def two_way(fold: Fold) -> Fold:
    """Make any fold reversible, by keeping it in both directions."""

    @inline
    def combine(x: Any, y: Any) -> Any:
        return fold.combine(x[0], y[0]), fold.combine(y[1], x[1])

    @inline
    def reverse(total: Any) -> Any:
        return total[1], total[0]

    @inline
    def lift(value: Any) -> Any:
        element = fold.lift(value)
        return element, element

    @inline
    def filled(x: Any, total: Any, count: int) -> Any:
        element = fold.filled(x, total[0], count)
        return element, element

    identity = fold.identity, fold.identity
    return carrying(
        fold, combine=combine, identity=identity, reverse=reverse, lift=lift, filled=filled
    )


def carrying(fold: Fold, **members: Any) -> Fold:
    """Return a fold whose elements are tuples that begin with an element of `fold`."""

    @inline
    def lower(element: Any) -> Any:
        return fold.lower(element[0])

    @inline
    def answer(total: Any) -> Any:
        return fold.answer(total[0])

    @inline
    def has_answer(total: Any) -> bool:
        return fold.has_answer(total[0])

    @inline
    def follows(tag: Any, total: Any) -> bool:
        return fold.follows(tag, total[0])

    @inline
    def escapes(tag: Any, total: Any) -> bool:
        return fold.escapes(tag, total[0])

    return fold.replace(
        lower=lower, answer=answer, has_answer=has_answer, follows=follows, escapes=escapes,
        summary=None, **members,
    )  # fmt: skip
