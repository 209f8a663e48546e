"""The leanest algebra that is right for a scheme."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from heavypath.algebra import custom
from heavypath.algebra.built_in import folds, rings, several, updates
from heavypath.algebra.built_in.beats import clipped_sum
from heavypath.algebra.built_in.clips import clips_of
from heavypath.algebra.built_in.folds import carrying
from heavypath.algebra.built_in.matrices import matrices
from heavypath.algebra.built_in.rings import WIDE, Ring
from heavypath.algebra.bundles import Algebra, Fold, Updates
from heavypath.algebra.monoid import Action, Monoid
from heavypath.algebra.scheme import Scheme
from heavypath.base.containers import FLOAT64, INT64, INT64_MAX, INT64_MIN, Array
from heavypath.jit import inline, wrap
from heavypath.jit.integer_arrays import least_and_greatest

_ACCUMULATING = ("sum", "max_subarray")


class Needs(NamedTuple):
    reverse: bool = False  # paths run both ways, unlike the ranges of an array
    sets: bool = False  # a range has been set; until then the tags for it are spared
    exact: bool = False  # the running bound has failed


def algebra_for(scheme: Scheme, needs: Needs) -> Algebra:
    """For several columns, it is that of one."""
    return (_assemble if scheme.is_users else _assemble_once)(scheme.lane, needs)


def one_pass_algebra(scheme: Scheme, values: Array) -> Algebra:
    """Return an algebra that is exact for folds of these values, each made from earlier answers."""
    if scheme.dtype != INT64 or scheme.mod is not None or isinstance(scheme.fold, Monoid):
        return algebra_for(scheme, Needs())
    if scheme.fold == "affine":  # one step from an answer that fits cannot leave 128 bits
        return Algebra.of(folds.built_in("affine", rings.WIDE), Updates())
    if scheme.fold not in _ACCUMULATING:
        return algebra_for(scheme, Needs())
    largest = max(map(abs, least_and_greatest(values)))
    return algebra_for(scheme, Needs(exact=largest * len(values) > INT64_MAX))


def _ring(scheme: Scheme, needs: Needs) -> rings.Ring:
    if scheme.mod is not None:
        return rings.residues(scheme.mod)
    if scheme.dtype == FLOAT64:
        return rings.COMPENSATED if scheme.subtracts else rings.FLOATS
    if scheme.dtype.hasobject:
        return rings.OBJECTS
    if scheme.fold in ("affine", "matmul"):
        return rings.TRACKED
    unbounded = needs.exact or isinstance(scheme.update, Action)
    return rings.WIDE if unbounded and _accumulates(scheme) else rings.WORDS


def _accumulates(scheme: Scheme) -> bool:
    """A clipped sum is exact by itself."""
    return scheme.update != "clip" and any(fold in _ACCUMULATING for fold in scheme.folds)


def _fold(scheme: Scheme, fold: str | Monoid | tuple[str, ...], ring: rings.Ring) -> Fold:
    if isinstance(fold, Monoid):
        return custom.users_fold(fold, compiled=ring.compiled)
    if isinstance(fold, tuple):
        return several.side_by_side([_fold(scheme, each, ring) for each in fold])
    if fold == "matmul":
        return matrices(scheme.shape[0], ring)
    if fold == "sum" and scheme.update == "clip":
        return clipped_sum(ring)
    if ring == rings.WIDE and fold not in _ACCUMULATING:  # beside one that does
        return several.shifted_by(ring, folds.built_in(fold, rings.WORDS))
    return folds.built_in(fold, ring)


def _assemble(scheme: Scheme, needs: Needs) -> Algebra:
    ring, adds = _ring(scheme, needs), scheme.allows("add")
    fold = _fold(scheme, scheme.fold, ring)
    if needs.exact and adds:
        fold = with_extremes(fold, ring)
    reverses = needs.reverse and not fold.commutative
    doubled = reverses and not hasattr(fold, "reverse")
    one_way, fold = fold, folds.two_way(fold) if doubled else fold
    blank = scheme.form.zero
    if isinstance(scheme.update, Action):
        wide = ring == rings.WIDE
        tags = custom.users_updates(scheme.update, one_way, blank, two_way=doubled, wide=wide)
    else:
        tags = _built_in_updates(scheme, fold, ring, needs)
    accumulates, is_number = _accumulates(scheme), not isinstance(fold.identity, tuple)
    is_costly = "gcd" in scheme.folds or scheme.update == "clip"
    is_costly |= scheme.update == "affine" and ring == rings.FLOATS
    return Algebra.of(
        fold,
        tags,
        blank=fold.lower(fold.identity) if fold.indexed else scheme.answer_form.zero,
        reverses=reverses,
        is_cheap=ring in (rings.WORDS, rings.FLOATS) and is_number and not is_costly,
        increments=not scheme.form.width and not adds,
        incremented=_incrementer(scheme, fold, ring),
        bounded=ring == rings.WORDS and not needs.exact and (accumulates or adds),
        accumulates=accumulates,
        exact=needs.exact,
        may_raise=scheme.is_users,
        ring=ring,
        starts_uncompiled=scheme.dtype == INT64 or isinstance(scheme.fold, Monoid),
    )


_assemble_once = cache(_assemble)


def _built_in_updates(scheme: Scheme, fold: Fold, ring: rings.Ring, needs: Needs) -> Updates:
    sets = scheme.allows("set") and (needs.sets or needs.exact)
    if scheme.update == "clip":
        return updates.clippings(fold, ring)
    if scheme.update == "affine":
        is_float = ring == rings.FLOATS
        return updates.float_affine_maps(fold) if is_float else updates.affine_maps(fold, ring)
    if scheme.allows("add"):
        return (updates.additions_and_settings if sets else updates.additions)(fold, ring)
    return updates.settings(fold, scheme.form.zero) if sets else Updates()


def _incrementer(
    scheme: Scheme, fold: Fold, ring: rings.Ring
) -> Callable[[Any, Any], tuple[Any, bool]]:
    reduces, is_word = scheme.mod is not None, scheme.dtype == INT64

    @inline
    def incremented(value: Any, amount: Any) -> tuple[Any, bool]:
        number = value[0] if fold.indexed else value
        if reduces:
            return number + ring.of(amount), True
        if is_word:
            fits = number <= INT64_MAX - amount if amount >= 0 else number >= INT64_MIN - amount
            return number + amount, fits
        return number + amount, True

    return incremented


def with_extremes(fold: Fold, ring: Ring) -> Fold:
    """Carry the least and greatest value, which tell whether an update would leave int64.

    Tags must then be pushed even if they commute. That way each stored extreme was a true value at
    some time, so it is an int64, and wrapped arithmetic finds it exactly.
    """
    clips = clips_of(ring)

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

    @inline
    def clipped(tag: Any, total: Any, count: int) -> Any:
        ends = clips.move(tag, total[1]), clips.move(tag, total[2])
        return fold.clipped(tag, total[0], count), ends[0], ends[1]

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
        filled=filled, shifted=shifted, mapped=mapped, clipped=clipped,
        checks_updates=True, admits=admits,
    )  # fmt: skip
