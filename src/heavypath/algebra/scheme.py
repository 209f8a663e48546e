"""A user's choice of fold, update and number type, checked."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from heavypath._arguments import (
    FLOAT64,
    INT64,
    INT64_MAX,
    INT64_MIN,
    RAISE,
    Array,
    Where,
    as_numbers,
    at_index,
    check_choice,
    convert,
    first_true,
    natural_dtype,
    split_missing,
)
from heavypath.algebra.builtin import monoid_of
from heavypath.errors import InvalidValueError, UnsupportedError

FOLDS = ("sum", "min", "max")
UPDATES = ("frozen", "point", "add", "set", "add+set")

_USE_FLOATS = "; pass dtype=float to hold such values"


def _number_type(dtype: Any) -> np.dtype[Any]:
    try:
        chosen = np.dtype(dtype)
    except (TypeError, ValueError):
        chosen = None
    if chosen is None or chosen not in (INT64, FLOAT64):
        raise InvalidValueError(f"dtype must be int (int64) or float (float64), not {dtype!r}")
    return INT64 if chosen == INT64 else FLOAT64


@dataclass(frozen=True)
class Scheme:
    fold: str
    update: str
    dtype: np.dtype[Any]

    def __str__(self) -> str:
        return f"dtype={self.dtype}, fold={self.fold!r}, update={self.update!r}"

    @property
    def identity(self) -> Any:
        return monoid_of(self.fold, self.dtype).identity

    def allows(self, change: str) -> bool:
        """`change` is "point" for one value, or "add" or "set" for many."""
        return self.update != "frozen" if change == "point" else change in self.update.split("+")

    def require(self, change: str, operation: str, index: int | None = None) -> None:
        if not self.allows(change):
            wider = change if self.update in ("frozen", "point") else "add+set"
            raise UnsupportedError(
                f"{operation} is not possible with update={self.update!r}; "
                f"build with update={wider!r}",
                index=index,
            )

    def plain_operand(self, x: object) -> Any:
        """Return `x` in the scheme's type if it is plainly fine, else None: `operands` decides."""
        if self.dtype is INT64:
            return x if type(x) is int and INT64_MIN <= x <= INT64_MAX else None
        return float(x) if isinstance(x, float | int) and -1e300 < x < 1e300 else None

    def operands(self, x: Any, added: Any) -> Array:
        """Check amounts (where `added`) and new values (elsewhere), and convert them."""
        numbers = as_numbers(x, self.dtype, "x", advice=_USE_FLOATS)
        if self.dtype == FLOAT64 and (index := first_true(np.isinf(numbers) & added)) is not None:
            place = at_index(index) if numbers.ndim else ""
            raise InvalidValueError(f"cannot add infinity{place}; set it instead", index=index)
        return numbers


def settle(
    values: Array, fold: Any, update: Any, dtype: Any, mod: Any, fill: Any, where: Where
) -> tuple[Scheme, Array]:
    """Check the arguments that all value structures share; return the values with gaps filled.

    `fill` is `RAISE` for a structure that has no such argument.
    """
    update = "add+set" if update is None else update
    check_choice("fold", fold, FOLDS)
    check_choice("update", update, UPDATES)
    if mod is not None:
        raise UnsupportedError("mod= is not supported; reduce the answers instead")
    numbers, missing = split_missing(values, "the value", where)
    remedy = "give it a number" if fill is RAISE else "pass fill= to stand in for missing values"
    filler = None if fill is None or fill is RAISE else as_numbers(fill, None, "fill")
    if filler is not None and filler.ndim:
        raise InvalidValueError("fill must be one number")
    if dtype is None:
        dtype = (
            FLOAT64 if filler is not None and filler.dtype == FLOAT64 else natural_dtype(numbers)
        )
    scheme = Scheme(fold, update, _number_type(dtype))
    numbers = convert(numbers, scheme.dtype, "the value", where, _USE_FLOATS)
    if missing is None:
        return scheme, numbers
    if filler is not None:
        return scheme, np.where(
            missing, convert(filler, scheme.dtype, "fill", advice=_USE_FLOATS), numbers
        )
    if fold == "sum" or update in ("frozen", "point"):
        return scheme, np.where(missing, scheme.identity, numbers)
    index = int(np.argmax(missing))
    raise InvalidValueError(
        f"the value{where(index) if numbers.ndim else ''} is missing, and {fold!r} has no neutral "
        f"value that updates would leave alone; {remedy}",
        index=index,
    )
