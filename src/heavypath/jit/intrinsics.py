"""Operations that kernels need and Python lacks. Their machine code is in `lowering`."""

from typing import Any

from numpy.typing import NDArray


def prefetch(array: NDArray[Any], index: int) -> None:
    """Start bringing `array[index]` into the processor's cache. Any index is harmless."""


def load(cells: NDArray[Any], index: int) -> Any:
    """Return a cell: a number, or a tuple if the array is structured."""
    return cells.item(index)


def store(cells: NDArray[Any], index: int, value: Any) -> None:
    """Write what `load` reads."""
    cells[index] = value


def wrap(number: int) -> int:
    """Reduce to int64 as the processor does; it matters only when a kernel runs uncompiled."""
    return (int(number) + 2**63) % 2**64 - 2**63


def highest_bit(number: int) -> int:
    """Return the floor of the base-2 logarithm of a positive number."""
    return int(number).bit_length() - 1


def lowest_bit(number: int) -> int:
    """Return the count of trailing zero bits of a positive number."""
    return highest_bit(int(number) & -int(number))
