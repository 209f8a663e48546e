"""Operations that kernels need and Python lacks. Their machine code is in `lowering`."""

from typing import Any

from numpy.typing import NDArray


def prefetch(array: NDArray[Any], index: int) -> None:
    """Start bringing `array[index]` into the processor's cache. Any index is harmless."""


def load_at(cells: NDArray[Any], index: int) -> Any:
    """Return a cell: a number, or a tuple if the array is structured."""
    return cells.item(index)


def store_at(cells: NDArray[Any], index: int, value: Any) -> None:
    """Write what `load_at` reads."""
    cells[index] = value


def copy_bytes(into: NDArray[Any], end: int, source: NDArray[Any], start: int, size: int) -> int:
    """Return `end + size`. The C library does short copies sooner than a compiled loop does."""
    into[end : end + size] = source[start : start + size]
    return int(end + size)


def wrap(number: int) -> int:
    """Reduce to int64 as the processor does; it matters only when a kernel runs uncompiled."""
    return (int(number) + 2**63) % 2**64 - 2**63


def smaller(x: Any, y: Any) -> Any:
    """`min` of two numbers that are not NaN. Unlike that, a fold of floats by it vectorises."""
    return x if x < y else y


def larger(x: Any, y: Any) -> Any:
    """The same for `max`."""
    return x if x > y else y


def highest_bit(number: int) -> int:
    """Return the floor of the base-2 logarithm of a positive number."""
    return int(number).bit_length() - 1


def lowest_bit(number: int) -> int:
    """Return the count of trailing zero bits of a positive number."""
    return highest_bit(int(number) & -int(number))


def bit_count(word: int) -> int:
    """Return how many of the 64 bits are set."""
    return (int(word) % 2**64).bit_count()


def wide_product(x: int, y: int) -> tuple[int, int]:
    """Multiply as unsigned numbers, and return the high and low 64 bits, each wrapped."""
    product = (int(x) % 2**64) * (int(y) % 2**64)
    return wrap(product >> 64), wrap(product)


def get(records: NDArray[Any], index: int, field: str, *item: int) -> Any:
    """Return one field of a record, or one item of a field that is a row. `field` is a literal."""
    return records[field].item(index, *item)


def put(records: NDArray[Any], index: int, field: str, *item_and_value: Any) -> None:
    """Write what `get` reads."""
    records[field][index, *item_and_value[:-1]] = item_and_value[-1]


def conform(value: Any, sample: Any) -> Any:
    """Give a number or tuple the types of `sample`. What would be truncated does not compile."""
    return value


def late_value(name: str) -> int:
    """Return the `Late` of this name. Only the compiler calls this, in place of reading one."""
    raise NotImplementedError
