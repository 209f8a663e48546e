"""Scalars or batches in, scalars or arrays out: the conventions that all public classes share."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from contextlib import contextmanager
from enum import Enum, IntEnum
from typing import Any, get_args

import numpy as np

from heavypath.base.aliases import On
from heavypath.base.containers import (
    DECIMAL,
    FLOAT64,
    FLOAT_EXACT,
    FRACTION,
    INT64,
    INT64_MAX,
    INT64_MIN,
    INTEGER,
    MISSING,
    Array,
    as_array,
    as_batch,
    as_masked,
    instances,
    is_batch,
    missing_in,
    objects,
    plain,
    repeated,
    sorts_of,
    types_in,
    unmasked,
)
from heavypath.base.machine import require_memory
from heavypath.errors import HeavypathError, InvalidValueError, ValueOverflowError, term

Where = Callable[[int], str]
"""Words that place item `i` for an error message, such as " at index 3"."""


class _NoDefault(Enum):
    RAISE = "raise"

    def __repr__(self) -> str:
        return "<raise>"


RAISE: Any = _NoDefault.RAISE


class Operation(IntEnum):
    """The base of each class's `Op`. Members are numbered from 1."""


FEW = 96
"""So many items are handled sooner in lists, since each call to NumPy takes a microsecond."""


def as_few(batch: object) -> list[Any] | None:
    """Return a short flat list, or such an array of numbers, as a list; else None."""
    if type(batch) is np.ndarray:
        is_few = batch.ndim == 1 and 0 < len(batch) <= FEW and batch.dtype.kind in "if"
        return batch.tolist() if is_few else None
    return batch if type(batch) is list and 0 < len(batch) <= FEW else None


def are_within(items: list[Any], least: int, greatest: int) -> bool:
    """Whether all are plain integers between the two."""
    for item in items:  # noqa: SIM110  # of a few, this is quicker than any built-in
        if type(item) is not int or not least <= item <= greatest:
            return False
    return True


def at_index(index: int | None, in_batch: int = True) -> str:
    return term(f" at index {index}", about="place") if in_batch and index is not None else ""


def bad_item(
    items: Array, index: Any, what: str, fault: str, where: Where = at_index, advice: str = ""
) -> InvalidValueError:
    place = where(int(index)) if items.ndim else ""
    return InvalidValueError(what + place + f" {fault}", advice, index=int(index))


@contextmanager
def among(rows: Array) -> Iterator[None]:
    """Inside, the batch is the `rows` of a larger one; renumber an error to match the larger."""
    try:
        yield
    except HeavypathError as error:
        if error.index is not None:
            error.index = int(rows[error.index])
            error.reword_place(at_index(error.index))
        raise


def first_true(mask: Any) -> int | None:
    """Return the flat index of the first true item, if there is one."""
    return int(np.argmax(mask)) if np.count_nonzero(mask) else None


def require_finite(numbers: Array, what: str) -> Array:
    if (index := first_true(np.isinf(numbers))) is not None:
        raise bad_item(numbers, index, what, "is infinite; it must be finite")
    return numbers


def check_choice(name: str, choice: object, choices: Sequence[str], others: str = "") -> None:
    if not (isinstance(choice, str) and choice in choices):
        listed = ", ".join(map(repr, choices))
        raise InvalidValueError(name + f" must be one of {listed}{others}, not {choice!r}")


def split_missing(array: Array, what: str, where: Where = at_index) -> tuple[Array, Array | None]:
    """Return numbers with 0 for the missing ones, and a mask of those if there are any.

    The numbers are int64, float64, or Python objects where neither would hold them all exactly.
    """
    data = unmasked(array)
    kind = data.dtype.kind
    if kind in "bif" or (kind == "u" and data.max(initial=0) <= INT64_MAX):
        numbers = data.astype(FLOAT64 if kind == "f" else INT64, copy=False)
        if (kind == "f" or data is not array) and np.count_nonzero(missing := missing_in(array)):
            return np.where(missing, 0, numbers), missing
        return numbers, None
    items = as_array(array).astype(object).ravel()
    sorts = sorts_of(items)
    if (index := first_true(sorts > FRACTION)) is not None:
        number = "a real number" if isinstance(items[index], complex) else "a number"
        raise bad_item(array, index, what, f"must be {number}, not {items[index]!r}", where)
    missing = sorts == MISSING
    items[missing], sorts[missing] = 0, INTEGER
    numbers = _exact_numbers(items, sorts).reshape(array.shape)
    return numbers, missing.reshape(array.shape) if missing.any() else None


def _exact_numbers(items: Array, sorts: Array) -> Array:
    """Decimals and fractions count as integers where they are whole, and else as floats."""
    is_float = sorts != INTEGER
    rows = np.flatnonzero(sorts >= DECIMAL)
    rows = rows[abs(items[rows]) < 2**64]
    is_float[rows] = items[rows] % 1 != 0
    integers = as_array(list(map(int, items[~is_float])))
    if not is_float.any():
        return integers
    are_exact = bool(((integers >= -FLOAT_EXACT) & (integers <= FLOAT_EXACT)).all())
    numbers = np.empty(len(items), FLOAT64 if are_exact else object)
    numbers[is_float], numbers[~is_float] = items[is_float].astype(FLOAT64), integers
    return numbers


def natural_dtype(numbers: Array) -> np.dtype[Any]:
    """Return the type that the result of `split_missing` has unless the caller chooses."""
    if numbers.dtype.hasobject:
        return FLOAT64 if float in types_in(numbers) else INT64
    return numbers.dtype


def convert(
    numbers: Array, dtype: np.dtype[Any], what: str, where: Where = at_index, advice: str = ""
) -> Array:
    """Convert the result of `split_missing`, refusing to truncate or wrap."""
    if numbers.dtype == dtype:
        return numbers

    def culprit(index: int) -> str:
        return what + (where(index) if numbers.ndim else "") + f" is {numbers.item(index)!r}"

    with np.errstate(invalid="ignore"):
        if dtype == INT64 and (index := first_true(numbers % 1 != 0)) is not None:
            raise InvalidValueError(culprit(index) + ", not an integer", advice, index=index)
    limit = 2**63 if dtype == INT64 else int(np.finfo(FLOAT64).max) + 1
    if numbers.dtype != INT64:
        outside = ((numbers < -limit) | (numbers >= limit)) & (abs(numbers) != np.inf)
        if (index := first_true(outside)) is not None:
            raise ValueOverflowError(culprit(index) + f", outside {dtype}", advice, index=index)
    return numbers.astype(dtype)


def ordered_numbers(argument: Any, what: str, where: Where = at_index) -> Array:
    """Like `split_missing`, but none may be missing. Each compares exactly, however large."""
    given = as_masked(argument) if is_batch(argument) else as_batch(argument)
    numbers, missing = split_missing(given, what, where)
    if missing is not None:
        raise bad_item(numbers, missing.argmax(), what, "is missing or NaN; give a number", where)
    return numbers


def as_numbers(
    argument: Any, dtype: np.dtype[Any] | None, what: str, where: Where = at_index, advice: str = ""
) -> Array:
    """Return numbers as an array of `dtype` (or their own), of no dimensions for a scalar."""
    numbers = ordered_numbers(argument, what, where)
    return convert(numbers, natural_dtype(numbers) if dtype is None else dtype, what, where, advice)


def kind_numbers(choices: type[Operation], kind: Any) -> Array:
    """Return a stream's kinds as integers. The same number means another thing in another `Op`."""
    kinds = as_batch(kind)
    foreign = tuple(set(Operation.__subclasses__()) - {choices})
    if kinds.dtype.hasobject and (index := first_true(instances(kinds, foreign))) is not None:
        own = "use one of this class's own: " + ", ".join(choices.__members__)
        fault = f"is Op.{kinds.item(index).name} of another class"
        raise bad_item(kinds, index, "kind", fault, advice=own)
    return as_numbers(kinds, INT64, "kind")


def checked_kinds(choices: type[Operation], kind: Any) -> Array:
    kinds = kind_numbers(choices, kind)
    if (index := first_true((kinds < 1) | (kinds > len(choices)))) is not None:
        listed = ", ".join(f"{choice.name}={choice.value}" for choice in choices)
        fault = f" is {kinds.item(index)}; use one of {listed}"
        raise InvalidValueError("kind" + at_index(index) + fault, index=index)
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
    if len(shape) > 1:  # each argument is copied, and an answer takes as much again
        require_memory(8 * math.prod(shape) * (len(arrays) + 1), f"a batch of shape {shape}")
    whole = (array if array.shape == shape else repeated(array, shape) for array in arrays)
    flat = (array.reshape(-1) for array in whole)
    return shape, [array if array.flags.aligned else array.copy() for array in flat]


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
    if not dtype.hasobject:
        return np.where(absent, dtype.type(default), answers.astype(dtype, copy=False))
    result = answers.astype(dtype)
    result[absent] = objects([default])
    return result


def flat_array(argument: Any, what: str) -> Array:
    """Accept any ordered collection here: a tuple can only be meant as one."""
    return as_array(flat_masked(argument, what))


def flat_masked(argument: Any, what: str) -> Array:
    """The same, but integers with nulls may come masked."""
    if isinstance(argument, Iterable) and not isinstance(argument, str | bytes | Mapping | Set):
        array = as_masked(argument) if getattr(argument, "ndim", 1) else None
        if array is not None and array.ndim == 1:
            return array
    raise InvalidValueError(f"{what} must be a flat list or array")


def are_on_edges(on: str) -> bool:
    check_choice("on", on, get_args(On))
    return on == "edges"
