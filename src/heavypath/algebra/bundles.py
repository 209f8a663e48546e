"""An algebra as kernels take it: functions and constants that are known at compile time.

A *value* is what a user stores, and an *element* is what the structures fold. They differ where a
fold needs more than its answer, as `max_subarray` needs its best prefix and suffix.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from heavypath.base.cached import cached_property
from heavypath.base.containers import Array
from heavypath.jit import Static, inline, load_at


@inline
def same(x: Any) -> Any:
    return x


@inline
def _always(_tag: Any, _total: Any) -> bool:
    return True


@inline
def _never(_tag: Any, _total: Any) -> bool:
    return False


class Fold(Static):
    combine: Callable[[Any, Any], Any]
    identity: Any
    commutative = True
    reverse: Callable[[Any], Any]  # unless commutative: the fold of the values in the other order
    invert: Callable[[Any], Any]  # if there is an inverse

    lift = staticmethod(same)  # value -> element
    lower = staticmethod(same)  # the element of one value -> value
    answer = staticmethod(same)  # element -> the answer
    widened = staticmethod(same)  # a value -> the same in the shape of an answer, if that differs
    named = staticmethod(same)  # a value -> the same as a user's functions take it
    indexed = False  # a value is (number, index, earliest index), and an operand only its number

    # The new fold of `count` values, where the fold has such an update.
    filled: Callable[[Any, Any, int], Any]  # (operand, total, count)
    shifted: Callable[[Any, Any, int], Any]  # (amount, total, count)
    mapped: Callable[[Any, Any, Any, int], Any]  # (factor, amount, total, count)
    clipped: Callable[[Any, Any, int], Any]  # (tag, total, count); see `clips`
    follows = staticmethod(_always)  # (tag, total): the new fold can be told from the old one
    summary: Any = None  # (numbers) -> their fold, sooner than one by one
    escapes = staticmethod(_never)  # (tag, total): the tag is sure to change none of the values

    checks_answers = False
    has_answer: Callable[[Any], bool]
    # If `has_answer` goes by a bound: the exact fold of some values, or None if it cannot fit.
    refold: Callable[[list[Any]], Any] | None = None
    checks_updates = False
    admits: Callable[[Any, int, int], bool]  # (total, factor, amount): all values stay in int64


class Updates(Static):
    """A *tag* is an update that waits above the values that it is for."""

    lazy = False  # whether there are tags
    apply: Callable[[Any, Any, int], Any]  # (tag, total, count)
    compose: Callable[[Any, Any], Any]  # (later, earlier)
    no_update: Any = 0
    pending: Callable[[Any], bool]  # the tag may differ from `no_update`
    updates_commute = True
    is_flagged = False  # a tag is (0 or 1, anything), so its first part can be stored narrow

    adds = False
    adding: Callable[[Any], Any]  # amount -> tag
    shifting: Callable[[Any], Any]  # the same, of an amount that is a number of the ring already
    shift_of: Callable[[Any], Any]  # and back
    sets = False
    setting: Callable[[Any], Any]  # operand -> tag
    maps = False
    mapping: Callable[[Any], Any]  # the `f` of `update_path` -> tag
    scales = False  # `f` is (factor, amount)
    clips = False  # `f` is (least, greatest)


class Algebra(Fold, Updates):
    """Kernels are generic over this class."""

    blank: Any  # any value; it stands where there is no answer
    reverses = False  # the order matters, and a path may run either way
    is_cheap = False  # a call costs less than a branch that would spare it
    increments = False  # one value can be added to, though not by a tag
    incremented: Callable[[Any, Any], tuple[Any, bool]]  # (value, amount) -> (operand, in range)
    bounded = False  # right only while a running bound on the magnitudes is well inside int64
    accumulates = False  # a fold can be as large as the sum of its values' magnitudes
    exact = False  # right over the whole of int64, at a cost
    may_raise = False  # it runs a user's code
    ring: Any

    @classmethod
    def of(cls, fold: Fold, updates: Updates, **members: Any) -> "Algebra":
        return cls(**{**updates.members(), **fold.members(), **members})

    @cached_property
    def element_dtype(self) -> np.dtype[Any]:
        return self.cell_dtype(self.identity)

    @cached_property
    def update_dtype(self) -> np.dtype[Any]:
        return self.cell_dtype(self.no_update)

    @cached_property
    def packed_update_dtype(self) -> np.dtype[Any]:
        """The same for `get` and `put`, which widen: a flag is narrow, and no tag takes a byte."""
        tag = self.update_dtype
        if self.compiled and self.is_flagged:
            return np.dtype([("", np.float32 if tag[0].kind == "f" else np.int8), ("", tag[1])])
        return np.dtype(np.int8) if self.compiled and not self.lazy else tag

    def cell_dtype(self, sample: Any) -> np.dtype[Any]:
        if not self.compiled:
            return np.dtype(object)
        if isinstance(sample, tuple):
            return np.dtype([("", self.cell_dtype(part)) for part in sample])
        return np.dtype(np.float64 if isinstance(sample, float) else np.int64)


def summary_of(fold: Fold) -> Callable[[Array], Any]:
    def one_by_one(values: Array) -> Any:
        total = fold.identity
        for at in range(len(values)):
            total = fold.combine(total, fold.lift(load_at(values, at)))
        return total

    return fold.summary or one_by_one


def filled_array(length: int, dtype: np.dtype[Any], fill: Any) -> Array:
    """Return an array that starts at a cache line. `fill` is one cell, even if it is a sequence."""
    cell = np.empty(1, dtype)
    cell[0] = fill
    if dtype.hasobject:
        return np.repeat(cell, length)
    size = length * dtype.itemsize
    is_zero = not any(cell.tobytes())
    memory = (np.zeros if is_zero else np.empty)(size + 64, np.uint8)
    aligned = memory[-memory.ctypes.data % 64 :][:size]
    if not is_zero:
        aligned.view(np.int64).reshape(length, dtype.itemsize // 8)[:] = cell.view(np.int64)
    return aligned.view(dtype)
