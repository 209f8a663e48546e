"""The built-in updates, each for any fold that says what it does to a total."""

import math
from collections.abc import Callable
from typing import Any, Literal, get_args

import numpy as np

from heavypath.algebra.built_in.clips import clips_of
from heavypath.algebra.built_in.rings import Ring
from heavypath.algebra.bundles import Fold, Updates, same
from heavypath.jit import inline

UpdateName = Literal["frozen", "point", "add", "set", "add+set", "affine", "clip"]
UPDATES = get_args(UpdateName)


def lazy(
    fold: Fold,
    apply: Callable[[Any, Any, int], Any],
    compose: Callable[[Any, Any], Any],
    no_update: Any,
    **members: Any,
) -> Updates:
    """Return updates that wait as tags."""

    @inline
    def pending(tag: Any) -> bool:
        return bool(tag != no_update)

    if fold.compiled:
        core = {"apply": apply, "compose": compose, "pending": pending}
    else:  # objects need not compare, and a call that is skipped is much time saved
        core = {
            "apply": lambda tag, total, n: total if tag is no_update else apply(tag, total, n),
            "compose": lambda f, g: f if g is no_update else g if f is no_update else compose(f, g),
            "pending": lambda tag: tag is not no_update,
        }
    members = {"updates_commute": False, **core, **members}
    return Updates(compiled=fold.compiled, lazy=True, no_update=no_update, **members)


def additions(fold: Fold, ring: Ring) -> Updates:
    """A tag is the amount."""
    commute = not fold.checks_updates  # see `exact.with_extremes`
    return lazy(
        fold, fold.shifted, ring.plus, ring.zero, updates_commute=commute,
        adds=True, adding=ring.of, shifting=same, shift_of=same,
    )  # fmt: skip


def settings(fold: Fold, blank: Any) -> Updates:
    """A tag is (sets, operand)."""

    @inline
    def apply(tag: Any, total: Any, count: int) -> Any:
        return fold.filled(tag[1], total, count) if tag[0] else total

    @inline
    def compose(later: Any, earlier: Any) -> Any:
        return later if later[0] else earlier

    @inline
    def setting(x: Any) -> Any:
        return 1, x

    return lazy(fold, apply, compose, (0, blank), is_flagged=True, sets=True, setting=setting)


def additions_and_settings(fold: Fold, ring: Ring) -> Updates:
    """A tag is (clears, amount): forget the old value if `clears`, then add the amount."""
    no, yes = (0.0, 1.0) if isinstance(ring.zero, float) else (0, 1)  # alike, so as to vectorise

    @inline
    def apply(tag: Any, total: Any, count: int) -> Any:
        clears, amount = tag
        if clears:
            return fold.filled(ring.back(amount), total, count)
        return fold.shifted(amount, total, count)

    @inline
    def compose(later: Any, earlier: Any) -> Any:
        return later if later[0] else (earlier[0], ring.plus(earlier[1], later[1]))

    @inline
    def adding(amount: Any) -> Any:
        return no, ring.of(amount)

    @inline
    def shifting(amount: Any) -> Any:
        return no, amount

    @inline
    def shift_of(tag: Any) -> Any:
        return tag[1]

    @inline
    def setting(x: Any) -> Any:
        return yes, ring.of(x)

    return lazy(
        fold, apply, compose, (no, ring.zero), is_flagged=True, adds=True, adding=adding,
        shifting=shifting, shift_of=shift_of, sets=True, setting=setting,
    )  # fmt: skip


def affine_maps(fold: Fold, ring: Ring) -> Updates:
    """A tag is (factor, amount), for x → factor·x + amount."""

    @inline
    def apply(tag: Any, total: Any, count: int) -> Any:
        return fold.mapped(tag[0], tag[1], total, count)

    @inline
    def compose(later: Any, earlier: Any) -> Any:
        factor, amount = later
        if factor == ring.zero:
            return later
        return ring.times(factor, earlier[0]), ring.plus(ring.times(factor, earlier[1]), amount)

    @inline
    def adding(amount: Any) -> Any:
        return ring.one, ring.of(amount)

    @inline
    def setting(x: Any) -> Any:
        return ring.zero, ring.of(x)

    @inline
    def mapping(f: Any) -> Any:
        return ring.of(f[0]), ring.of(f[1])

    return lazy(
        fold, apply, compose, (ring.one, ring.zero), adds=True, adding=adding,
        sets=True, setting=setting, maps=True, mapping=mapping, scales=True,
    )  # fmt: skip


def clippings(fold: Fold, ring: Ring) -> Updates:
    """A tag is (least, greatest, amount)."""
    clips = clips_of(ring)

    @inline
    def setting(x: Any) -> Any:
        return x, x, ring.zero

    @inline
    def mapping(f: Any) -> Any:
        return f[0], f[1], ring.zero

    return lazy(
        fold, fold.clipped, clips.compose, clips.no_update, adds=True, adding=clips.adding,
        sets=True, setting=setting, maps=True, mapping=mapping, clips=True,
    )  # fmt: skip


_Factor = tuple[float, int]  # number·2^exponent
_ORDINARY = 1e100


@inline
def _factor(number: float, exponent: int) -> _Factor:
    if 1 / _ORDINARY < abs(number) < _ORDINARY:
        return number, exponent
    mantissa, more = math.frexp(number)
    return mantissa, exponent + more


def _scaled(factor: _Factor, x: float) -> float:
    number, exponent = factor
    if number == 0 or exponent == 0:
        return number * x if number else 0.0  # a set wipes out even infinity
    mantissa, more = math.frexp(number)
    return float(np.ldexp(mantissa * x, np.int32(max(-9999, min(exponent + more, 9999)))))


def float_affine_maps(fold: Fold) -> Updates:
    """The same for a float sum. A product of factors may leave float64 while no value does."""

    @inline
    def apply(tag: Any, total: float, count: int) -> Any:
        return fold.shifted(tag[1], _scaled(tag[0], total), count)

    @inline
    def compose(later: Any, earlier: Any) -> Any:
        factor, amount = later
        product = _factor(factor[0] * earlier[0][0], factor[1] + earlier[0][1])
        return product, _scaled(factor, earlier[1]) + amount

    @inline
    def adding(amount: float) -> Any:
        return (1.0, 0), amount

    @inline
    def setting(x: float) -> Any:
        return (0.0, 0), x

    @inline
    def mapping(f: Any) -> Any:
        return _factor(f[0], 0), f[1]

    return lazy(
        fold, apply, compose, ((1.0, 0), 0.0), adds=True, adding=adding,
        sets=True, setting=setting, maps=True, mapping=mapping,
    )  # fmt: skip
