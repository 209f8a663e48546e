"""Scalars or batches in, scalars or arrays out: the conventions that all public classes share."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import Enum, IntEnum
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heavypath.errors import HeavypathError, InvalidValueError, ValueOverflowError

Array = NDArray[Any]
Where = Callable[[int], str]
"""Words that place item `i` for an error message, such as " at index 3"."""

INT64: np.dtype[Any] = np.dtype(np.int64)
FLOAT64: np.dtype[Any] = np.dtype(np.float64)
INT64_MIN, INT64_MAX = -(2**63), 2**63 - 1
FLOAT_EXACT = 2**53  # float64 holds every integer up to here


class _NoDefault(Enum):
    RAISE = "raise"

    def __repr__(self) -> str:
        return "<raise>"


RAISE: Any = _NoDefault.RAISE


def is_batch(argument: object) -> bool:
    if isinstance(argument, list | range):
        return True
    return hasattr(argument, "__array__") and getattr(argument, "ndim", 1) > 0


def is_missing(item: Any) -> bool:
    """True for None, NaN, and the missing values of pandas and of masked arrays."""
    if item is None or item is np.ma.masked or type(item).__name__ in ("NAType", "NaTType"):
        return True
    if type(item).__name__ == "Decimal":
        return bool(item.is_nan())
    return isinstance(item, float | np.floating | np.datetime64) and bool(item != item)


def is_series(batch: Any) -> bool:
    return hasattr(batch, "iloc") and getattr(batch, "ndim", 0) == 1


def _times_as_objects(times: Any) -> Any:
    """NumPy would turn nanosecond times into bare integers."""
    coarse = times.astype(f"{times.dtype.kind}8[us]")
    if ((coarse != times) & ~np.isnat(times)).any():
        raise InvalidValueError(
            "times finer than a microsecond cannot be used; convert them to text"
        )
    return coarse.astype(object)


def plain(item: Any) -> Any:
    """Return a NumPy scalar as the Python one."""
    if not isinstance(item, np.generic | np.ndarray) or item.ndim:
        return item
    return (_times_as_objects(np.asarray(item)) if item.dtype.kind in "Mm" else item).item()


def objects(items: Any) -> Array:
    """Return a flat object array; tuples stay whole."""
    return np.fromiter(items, object, len(items))


def as_array(batch: Any) -> Array:
    """Return a batch as an array, never changing an item's type or rounding it."""
    if isinstance(batch, range) and max(abs(batch.start), abs(batch.stop)) < 2**62:
        return np.arange(batch.start, batch.stop, batch.step)
    if isinstance(batch, np.ma.MaskedArray) and np.ma.is_masked(batch):
        return objects(batch.ravel().tolist()).reshape(batch.shape)
    if hasattr(batch, "__array__"):
        array = np.asarray(batch)
        if array.dtype.kind in "Mm":
            return np.asarray(_times_as_objects(array))
        if array.dtype.kind == "f" and array.ndim == 2 and hasattr(batch, "iloc"):
            return _stacked([column for _, column in batch.items()]).T  # each has its own type
        declared = str(getattr(batch, "dtype", None) or getattr(batch, "type", ""))
        if array.dtype.kind != "f" or "int" not in declared.lower():
            return array
        # Nullable integers came out as floats, which would round the large ones.
        batch = batch.to_pylist() if hasattr(batch, "to_pylist") else batch.to_list()
    items = batch if isinstance(batch, list) else list(batch)
    types = set(map(type, items))
    if all(kind is int or issubclass(kind, np.signedinteger) for kind in types):
        try:
            return np.array(items, INT64)
        except OverflowError:
            return objects(items)
    if types in ({float}, {bool}):
        return np.array(items)
    if any(issubclass(kind, list | np.ndarray) for kind in types):
        return _stacked(items)
    return objects(items)


def _stacked(rows: list[Any]) -> Array:
    arrays = [as_array(row) if is_batch(row) else objects([plain(row)]).reshape(()) for row in rows]
    if len({array.shape for array in arrays}) > 1:
        raise InvalidValueError("the rows of a nested list must have equal lengths")
    mixed = len({array.dtype for array in arrays}) > 1
    return np.stack([array.astype(object) if mixed else array for array in arrays])


def as_batch(argument: Any) -> Array:
    """Like `as_array`, but a scalar becomes an array of no dimensions."""
    return as_array(argument) if is_batch(argument) else as_array([plain(argument)]).reshape(())


def at_index(index: int) -> str:
    return f" at index {index}"


@contextmanager
def among(rows: Array) -> Iterator[None]:
    """Inside, the batch is the `rows` of a larger one; renumber an error to match the larger."""
    try:
        yield
    except HeavypathError as error:
        if error.index is not None:
            inner, error.index = error.index, int(rows[error.index])
            error.args = (str(error).replace(at_index(inner), at_index(error.index)),)
        raise


def first_true(mask: Any) -> int | None:
    """Return the flat index of the first true item, if there is one."""
    return int(np.argmax(mask)) if np.any(mask) else None


def require_finite(numbers: Array, what: str) -> Array:
    if (index := first_true(np.isinf(numbers))) is not None:
        place = at_index(index) if numbers.ndim else ""
        raise InvalidValueError(f"{what}{place} is infinite; it must be finite", index=index)
    return numbers


def check_choice(name: str, choice: object, choices: Sequence[str], others: str = "") -> None:
    if not (isinstance(choice, str) and choice in choices):
        listed = ", ".join(map(repr, choices))
        raise InvalidValueError(f"{name} must be one of {listed}{others}, not {choice!r}")


def split_missing(array: Array, what: str, where: Where = at_index) -> tuple[Array, Array | None]:
    """Return numbers with 0 for the missing ones, and a mask of those if there are any.

    The numbers are int64, float64, or Python objects where neither would hold them all exactly.
    """
    if array.dtype.kind in "bi" or (array.dtype.kind == "u" and array.max(initial=0) <= INT64_MAX):
        return array.astype(INT64, copy=False), None
    if array.dtype.kind == "f":
        array = array.astype(FLOAT64, copy=False)
        missing = np.isnan(array)
        return (np.where(missing, 0.0, array), missing) if missing.any() else (array, None)
    items = array.ravel().tolist()
    missing = np.fromiter(map(is_missing, items), bool, len(items))
    for index, item in enumerate(items):
        if missing[index]:
            items[index] = 0
        elif isinstance(item, Integral | np.bool_):
            items[index] = int(item)
        elif isinstance(item, Real) or type(item).__name__ == "Decimal":
            is_whole = (
                not isinstance(item, float | np.floating) and abs(item) < 2**64 and item % 1 == 0
            )
            items[index] = int(item) if is_whole else float(item)
        else:
            place = where(index) if array.ndim else ""
            raise InvalidValueError(f"{what}{place} must be a number, not {item!r}", index=index)
    return as_array(items).reshape(array.shape), missing.reshape(
        array.shape
    ) if missing.any() else None


def natural_dtype(numbers: Array) -> np.dtype[Any]:
    """Return the type that the result of `split_missing` has unless the caller chooses."""
    if numbers.dtype.hasobject:
        return FLOAT64 if any(isinstance(item, float) for item in numbers.flat) else INT64
    return numbers.dtype


def convert(
    numbers: Array, dtype: np.dtype[Any], what: str, where: Where = at_index, advice: str = ""
) -> Array:
    """Convert the result of `split_missing`, refusing to truncate or wrap."""
    if numbers.dtype == dtype:
        return numbers

    def culprit(index: int) -> str:
        return f"{what}{where(index) if numbers.ndim else ''} is {numbers.item(index)!r}"

    with np.errstate(invalid="ignore"):
        if dtype == INT64 and (index := first_true(numbers % 1 != 0)) is not None:
            raise InvalidValueError(f"{culprit(index)}, not an integer{advice}", index=index)
    limit = 2**63 if dtype == INT64 else int(np.finfo(FLOAT64).max) + 1
    if numbers.dtype != INT64:
        outside = ((numbers < -limit) | (numbers >= limit)) & (abs(numbers) != np.inf)
        if (index := first_true(outside)) is not None:
            raise ValueOverflowError(f"{culprit(index)}, outside {dtype}{advice}", index=index)
    return numbers.astype(dtype)


def ordered_numbers(argument: Any, what: str, where: Where = at_index) -> Array:
    """Like `split_missing`, but none may be missing. Each compares exactly, however large."""
    numbers, missing = split_missing(as_batch(argument), what, where)
    if missing is not None:
        index = int(np.argmax(missing))
        place = where(index) if numbers.ndim else ""
        raise InvalidValueError(f"{what}{place} is missing or NaN; give a number", index=index)
    return numbers


def as_numbers(
    argument: Any, dtype: np.dtype[Any] | None, what: str, where: Where = at_index, advice: str = ""
) -> Array:
    """Return numbers as an array of `dtype` (or their own), of no dimensions for a scalar."""
    numbers = ordered_numbers(argument, what, where)
    return convert(numbers, natural_dtype(numbers) if dtype is None else dtype, what, where, advice)


def checked_kinds(choices: type[IntEnum], kind: Any) -> Array:
    """`choices` are numbered from 1."""
    kinds = as_numbers(kind, INT64, "kind")
    if (index := first_true((kinds < 1) | (kinds > len(choices)))) is not None:
        listed = ", ".join(f"{choice.name}={choice.value}" for choice in choices)
        raise InvalidValueError(
            f"kind{at_index(index)} is {kinds.item(index)}; use one of {listed}", index=index
        )
    return kinds


def broadcast(**arguments: Any) -> tuple[tuple[int, ...], list[Array]]:
    """Return the common shape, and each argument as a flat array, copied only if it must be."""
    arrays = [np.asarray(argument) for argument in arguments.values()]
    shapes = {array.shape for array in arrays}
    try:
        shape = np.broadcast_shapes(*shapes) if len(shapes) > 1 else arrays[0].shape
    except ValueError:
        sizes = (
            f"{name} has {len(array)} items"
            if array.ndim == 1
            else f"{name} has shape {array.shape}"
            for name, array in zip(arguments, arrays, strict=True)
            if array.ndim
        )
        raise InvalidValueError(f"unequal lengths: {', '.join(sizes)}") from None
    whole = (array if array.shape == shape else np.broadcast_to(array, shape) for array in arrays)
    return shape, [np.require(array.reshape(-1), requirements="A") for array in whole]


def or_default(answers: Any, absent: Any, default: Any) -> Any:
    """Put `default` where `absent`; an array gets a type that holds it and every answer exactly."""
    if not isinstance(answers, np.ndarray):
        return default if absent else answers
    absent, default = np.broadcast_to(absent, answers.shape), plain(default)
    if answers.dtype == INT64 and type(default) is int and INT64_MIN <= default <= INT64_MAX:
        dtype = INT64
    elif answers.dtype == FLOAT64 and type(default) in (int, float):
        dtype = FLOAT64
    elif answers.dtype == INT64 and type(default) is float:
        real = answers[~absent]
        dtype = (
            FLOAT64 if ((real >= -FLOAT_EXACT) & (real <= FLOAT_EXACT)).all() else np.dtype(object)
        )
    else:
        dtype = np.dtype(object)
    result = answers.astype(dtype)
    result[absent] = objects([default])
    return result


def read_only(array: Array) -> Array:
    """Return a view that cannot be made writable again."""
    array.flags.writeable = False
    return array.view()
