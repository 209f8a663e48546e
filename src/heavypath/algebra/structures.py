"""Monoids, actions, and the form in which kernels take them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from heavypath.jit import Static, inline


@dataclass(frozen=True)
class Monoid:
    """An associative `combine(left, right)` with an identity."""

    combine: Callable[[Any, Any], Any]
    identity: Any
    commutative: bool = False


@dataclass(frozen=True)
class Action:
    """Updates of a whole fold at once: `apply(f, total, count)` and `compose(later, earlier)`."""

    apply: Callable[[Any, Any, int], Any]
    compose: Callable[[Any, Any], Any]
    identity: Any
    commutative: bool = False


@inline
def _same(x: Any) -> Any:
    return x


def _cell_dtype(sample: Any, number: np.dtype[Any]) -> np.dtype[Any]:
    return np.dtype([("", number)] * len(sample)) if isinstance(sample, tuple) else number


class Algebra(Static):
    """A monoid and an action, with the conversions between users' values and their elements.

    Kernels are generic over this class and read it as compile-time constants.
    """

    combine: Callable[[Any, Any], Any]
    identity: Any
    commutative: bool
    reverse: Callable[[Any], Any]  # the fold of the same values in the opposite order
    lift: Callable[[Any], Any]  # value -> element
    answer: Callable[[Any], Any]  # element -> value

    lazy: bool  # whether there is an action
    apply: Callable[[Any, Any, int], Any]
    compose: Callable[[Any, Any], Any]
    no_update: Any
    updates_commute: bool
    adds: bool
    adding: Callable[[Any], Any]  # amount -> update
    sets: bool
    setting: Callable[[Any], Any]  # value -> update

    bounded: bool  # right only while a running bound on the magnitudes is well inside int64
    accumulates: bool  # a fold can be as large as the sum of its values' magnitudes
    exact: bool  # elements know when a value or an answer leaves int64
    admits: Callable[[Any, Any], bool]  # (fold, amount): every value can take the amount
    fits: Callable[[Any], bool]  # the answer is an int64

    def __init__(
        self, monoid: Monoid, action: Action | None, number: np.dtype[Any], **members: Any
    ) -> None:
        plain = {"lift": _same, "answer": _same, "reverse": _same}
        plain_flags = {"bounded": False, "accumulates": False, "exact": False}
        super().__init__(
            combine=monoid.combine,
            identity=monoid.identity,
            commutative=monoid.commutative,
            lazy=action is not None,
            apply=action and action.apply,
            compose=action and action.compose,
            no_update=action.identity if action else 0,
            updates_commute=action is None or action.commutative,
            adds="adding" in members,
            sets="setting" in members,
            **{**plain, **plain_flags, **members},
        )
        self.element_dtype = _cell_dtype(self.identity, number)
        self.update_dtype = _cell_dtype(self.no_update, number)
