"""The built-in folds and updates, on machine numbers."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from heavypath._arguments import INT64_MAX, INT64_MIN
from heavypath.algebra.structures import Action, Algebra, Monoid
from heavypath.jit import inline, reorderable


@inline
@reorderable
def _plus(x: Any, y: Any) -> Any:
    return x + y


@inline
@reorderable
def _least(x: Any, y: Any) -> Any:
    return x if x < y else y


@inline
@reorderable
def _greatest(x: Any, y: Any) -> Any:
    return x if x > y else y


@inline
def _times(x: Any, count: int) -> Any:
    return x * count


@inline
def _once(x: Any, _count: int) -> Any:
    return x


def monoid_of(fold: str, number: np.dtype[Any]) -> Monoid:
    zero, lowest, highest = (
        (0, INT64_MIN, INT64_MAX) if number.kind == "i" else (0.0, -np.inf, np.inf)
    )
    combine, identity = {
        "sum": (_plus, zero),
        "min": (_least, highest),
        "max": (_greatest, lowest),
    }[fold]
    return Monoid(combine, identity, commutative=True)


def _add_action(repeat: Callable[[Any, int], Any], zero: Any) -> tuple[Action, dict[str, Any]]:
    """An update is the amount added. `repeat(x, count)` folds `count` copies of `x`."""

    @inline
    def apply(amount: Any, total: Any, count: int) -> Any:
        return total + repeat(amount, count)

    @inline
    def compose(later: Any, earlier: Any) -> Any:
        return later + earlier

    @inline
    def adding(amount: Any) -> Any:
        return amount

    return Action(apply, compose, zero, commutative=True), {"adding": adding}


def _add_set_action(repeat: Callable[[Any, int], Any], zero: Any) -> tuple[Action, dict[str, Any]]:
    """An update is (clears, amount): forget the old value if `clears`, then add the amount."""
    one = zero + 1

    @inline
    def apply(update: Any, total: Any, count: int) -> Any:
        clears, amount = update
        return (zero if clears else total) + repeat(amount, count)

    @inline
    def compose(later: Any, earlier: Any) -> Any:
        return later if later[0] else (earlier[0], earlier[1] + later[1])

    @inline
    def adding(amount: Any) -> Any:
        return zero, amount

    @inline
    def setting(value: Any) -> Any:
        return one, value

    return Action(apply, compose, (zero, zero)), {"adding": adding, "setting": setting}


@cache
def quick_algebra(fold: str, number: np.dtype[Any], *, adds: bool, sets: bool) -> Algebra:
    """Return the leanest algebra with these range updates. On integers it relies on a bound."""
    action, members = None, dict[str, Any]()
    if adds or sets:
        build = _add_set_action if sets else _add_action
        action, members = build(_times if fold == "sum" else _once, number.type(0).item())
    bounded, accumulates = number.kind == "i", fold == "sum"
    monoid = monoid_of(fold, number)
    return Algebra(monoid, action, number, bounded=bounded, accumulates=accumulates, **members)
