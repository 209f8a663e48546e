"""A user's monoid and action as kernels take them.

Each function is compiled at once, so that a fault shows early. On a tiny input the kernels run as
plain Python and call that machine code, so the answers are the same and nothing more is compiled.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from heavypath.algebra.built_in.folds import filled_by_doubling
from heavypath.algebra.built_in.updates import lazy
from heavypath.algebra.bundles import Fold, Updates, same
from heavypath.algebra.monoid import Action, Monoid
from heavypath.algebra.scheme import INDEXED, Scheme
from heavypath.errors import UnsupportedError
from heavypath.jit import Compiled, Kernel, Static, conform, inline, kernel
from heavypath.jit.faults import CompileError, place_of, reason_for, require_plain_call
from heavypath.jit.snapshot import snapshot

_LOST = (2**32, 0)  # a wide sum that no others can bring back into int64


@kernel
def _try_unary(bundle: Static, x: Any) -> Any:
    return bundle.function(x)


@kernel
def _try_binary(bundle: Static, x: Any, y: Any) -> Any:
    return bundle.function(x, y)


@kernel
def _try_apply(bundle: Static, f: Any, total: Any, count: int) -> Any:
    return bundle.function(f, total, count)


def _compiled(
    role: str, written: Any, trial: Kernel[..., Any], wrapped: Any, *samples: Any, remedy: str = ""
) -> Compiled:
    try:
        require_plain_call(written, samples)
        bundle = Static(function=wrapped)
        return Compiled(wrapped, bundle.digest, trial.bind(bundle, then=samples))
    except Exception as error:
        fault = error if isinstance(error, CompileError) else CompileError(reason_for(error))
        code = getattr(getattr(written, "py_func", written), "__code__", None)
        place = fault.place or (place_of(code) if code else repr(written))
        floats = "dtype=float to hold floats, or " if "float64" in fault.reason else ""
        floats = floats if fault.reason.startswith("it returns") else ""
        remedy = remedy or f"pass {floats}dtype=object"
        raise UnsupportedError(
            f"{role} cannot be compiled: {fault.reason}\n  {place}\n"
            f"Change it, or {remedy} to run it uncompiled."
        ) from None


def _as_written(identity: Any, *, compiled: bool) -> tuple[Any, Callable[[Any], Any]]:
    """Kernels hold plain tuples. Return the identity as one, and a way back to any field names."""
    if not (compiled and hasattr(identity, "_fields")):
        return identity, same
    kind = type(identity)

    @inline
    def named(x: Any) -> Any:
        return kind(*x)

    return tuple(identity), named


def users_fold(monoid: Monoid, *, compiled: bool) -> Fold:
    identity, named = _as_written(monoid.identity, compiled=compiled)
    user = Static(compiled=compiled, combine=monoid.combine)

    @inline
    def combine(x: Any, y: Any) -> Any:
        return conform(user.combine(named(x), named(y)), identity)

    trial = "combine", monoid.combine, _try_binary, combine, identity, identity
    fold = Fold(
        compiled=compiled,
        combine=_compiled(*trial) if compiled else monoid.combine,
        identity=identity,
        commutative=bool(monoid.commutative),
        named=named,
    )
    return filled_by_doubling(fold)


def users_step(role: str, written: Any, result: Any, *samples: Any, compiled: bool) -> Any:
    """Return a function of one or two arguments like the `samples`, with a value like `result`."""
    if not compiled:
        return written
    identity = _as_written(result, compiled=True)[0]
    samples, names = zip(*(_as_written(each, compiled=True) for each in samples), strict=True)
    named, other_named = names[0], names[-1]
    user = Static(step=snapshot(written))

    @inline
    def unary(x: Any) -> Any:
        return conform(user.step(named(x)), identity)

    @inline
    def binary(x: Any, other: Any) -> Any:
        return conform(user.step(named(x), other_named(other)), identity)

    trial: Kernel[..., Any] = _try_binary if samples[1:] else _try_unary
    return _compiled(role, user.step, trial, binary if samples[1:] else unary, *samples)


def users_updates(action: Action, fold: Fold, blank: Any, *, two_way: bool, wide: bool) -> Updates:
    """`fold` has one direction. `wide` says that it is a sum that may be outside int64."""
    nothing, named = _as_written(action.identity, compiled=fold.compiled)
    user = Static(compiled=fold.compiled, apply=action.apply, compose=action.compose)

    @inline
    def apply_to_value(f: Any, total: Any, count: int) -> Any:
        return conform(user.apply(named(f), fold.named(total), count), blank)

    @inline
    def compose_two(later: Any, earlier: Any) -> Any:
        return conform(user.compose(named(later), named(earlier)), nothing)

    applied: Callable[[Any, Any, int], Any] = apply_to_value
    compose: Callable[[Any, Any], Any] = compose_two
    if fold.compiled:
        applied = _compiled("apply", action.apply, _try_apply, applied, nothing, blank, 1)
        compose = _compiled("compose", action.compose, _try_binary, compose, nothing, nothing)

    @inline
    def apply(f: Any, total: Any, count: int) -> Any:
        if wide and not fold.has_answer(total):
            return total if f == nothing else _LOST
        return fold.lift(applied(f, fold.lower(total), count))

    @inline
    def apply_both_ways(f: Any, total: Any, count: int) -> Any:
        return apply(f, total[0], count), apply(f, total[1], count)

    return lazy(
        fold, apply_both_ways if two_way else apply, compose, nothing,
        updates_commute=bool(action.commutative), maps=True, mapping=same,
    )  # fmt: skip


def users_test(
    predicate: Any, scheme: Scheme, dtype: np.dtype[Any], *, stops_at: bool
) -> Callable[[Any, Any], bool]:
    """Return whether `predicate(fold, x)` is `stops_at`, for an `x` of this type."""
    samples = 0 if scheme.fold in INDEXED else scheme.answer_form.zero, dtype.type(0).item()
    user = Static(predicate=snapshot(predicate))

    @inline
    def holds(fold: Any, x: Any) -> bool:
        return bool(user.predicate(fold, x)) == stops_at

    remedy = "leave out x, and pass a function of the fold alone,"
    return _compiled("predicate", user.predicate, _try_binary, holds, *samples, remedy=remedy)
