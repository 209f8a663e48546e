"""Arguments as rows of 64-bit words, which is how a routine takes them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heavypath.jit.static import Static

FAILED = 0  # the first word of the result, if the routine raised


class Routine(NamedTuple):
    address: int
    table: NDArray[np.int64]
    arguments: tuple[Any, ...]  # which the table points into


def words_of(argument: Any) -> Iterator[int]:
    if isinstance(argument, tuple):
        for part in argument:
            yield from words_of(part)
    elif isinstance(argument, np.ndarray):
        yield from (argument.ctypes.data, *argument.shape, *argument.strides)
    elif isinstance(argument, float):
        yield int(np.float64(argument).view(np.int64))
    elif not isinstance(argument, Static):
        yield int(argument)
