"""Several folds of the same values as one fold, which has one tag for all of them."""

from collections.abc import Sequence
from typing import Any

from heavypath.algebra.built_in.rings import Ring
from heavypath.algebra.bundles import Fold, summary_of
from heavypath.base.containers import Array
from heavypath.jit import inline


def side_by_side(folds: Sequence[Fold]) -> Fold:
    """An element is (that of the first, that of the rest), and an answer is a flat tuple."""
    first = _in_a_tuple(folds[0])
    return first if len(folds) == 1 else _pair(first, side_by_side(folds[1:]))


def shifted_by(ring: Ring, fold: Fold) -> Fold:
    """Let a fold of plain numbers take amounts in a wider ring."""

    @inline
    def shifted(amount: Any, total: Any, count: int) -> Any:
        return fold.shifted(ring.back(amount), total, count)

    return fold.replace(shifted=shifted)


def _in_a_tuple(fold: Fold) -> Fold:
    @inline
    def answer(total: Any) -> Any:
        return (fold.answer(total),)

    @inline
    def widened(value: Any) -> Any:
        return (value,)

    @inline
    def has_answer(total: Any) -> bool:
        if fold.checks_answers:
            return fold.has_answer(total)
        return True

    @inline
    def reverse(total: Any) -> Any:
        if fold.commutative:
            return total
        return fold.reverse(total)

    return fold.replace(answer=answer, widened=widened, has_answer=has_answer, reverse=reverse)


def _pair(one: Fold, rest: Fold) -> Fold:
    @inline
    def combine(x: Any, y: Any) -> Any:
        return one.combine(x[0], y[0]), rest.combine(x[1], y[1])

    @inline
    def reverse(total: Any) -> Any:
        return one.reverse(total[0]), rest.reverse(total[1])

    @inline
    def lift(value: Any) -> Any:
        return one.lift(value), rest.lift(value)

    @inline
    def lower(element: Any) -> Any:
        return one.lower(element[0])

    @inline
    def answer(total: Any) -> Any:
        return one.answer(total[0]) + rest.answer(total[1])

    @inline
    def widened(value: Any) -> Any:
        return one.widened(value) + rest.widened(value)

    @inline
    def has_answer(total: Any) -> bool:
        return one.has_answer(total[0]) and rest.has_answer(total[1])

    @inline
    def filled(x: Any, total: Any, count: int) -> Any:
        return one.filled(x, total[0], count), rest.filled(x, total[1], count)

    @inline
    def shifted(amount: Any, total: Any, count: int) -> Any:
        return one.shifted(amount, total[0], count), rest.shifted(amount, total[1], count)

    @inline
    def clipped(tag: Any, total: Any, count: int) -> Any:
        return one.clipped(tag, total[0], count), rest.clipped(tag, total[1], count)

    @inline
    def follows(tag: Any, total: Any) -> bool:
        return one.follows(tag, total[0]) and rest.follows(tag, total[1])

    @inline
    def escapes(tag: Any, total: Any) -> bool:
        return one.escapes(tag, total[0]) or rest.escapes(tag, total[1])

    of_one, of_rest = summary_of(one), summary_of(rest)

    @inline
    def summary(values: Array) -> Any:
        return of_one(values), of_rest(values)

    return Fold(
        combine=combine, identity=(one.identity, rest.identity),
        commutative=one.commutative and rest.commutative, reverse=reverse,
        lift=lift, lower=lower, answer=answer, widened=widened,
        checks_answers=one.checks_answers or rest.checks_answers, has_answer=has_answer,
        filled=filled, shifted=shifted, clipped=clipped, follows=follows, escapes=escapes,
        summary=summary,
    )  # fmt: skip
