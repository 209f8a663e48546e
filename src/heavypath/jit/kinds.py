"""The kind of an argument: all that a kernel's machine code depends on.

A routine takes its arguments as a row of 64-bit words.
"""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heavypath.jit.static import Static


class ArrayKind(NamedTuple):
    dtype: np.dtype[Any]
    ndim: int
    contiguous: bool | None  # None for a parameter that takes any stride


class Convention(NamedTuple):
    """How a kernel is called."""

    release_gil: bool
    fixed: int | None = None  # for a routine: how many of its arguments are in its table


class Request(NamedTuple):
    """One piece of machine code that is wanted."""

    function: Callable[..., Any]
    kinds: tuple[Any, ...]
    convention: Convention

    @property
    def bundles(self) -> list[Static]:
        return [kind for kind in self.kinds if isinstance(kind, Static)]

    @property
    def name(self) -> str | None:
        """What any process calls it, under any Python and NumPy; None if no other could tell."""
        module, are_portable = self.function.__module__, (x.digest.portable for x in self.bundles)
        if not (module.startswith("heavypath.") and all(are_portable)):
            return None
        return f"{module}.{self.function.__qualname__}{_spelled(self.kinds)}{self.convention}"


def _spelled(kind: Any) -> str:
    if isinstance(kind, ArrayKind):
        return f"{kind.dtype.descr}{kind.dtype.isalignedstruct, kind.ndim, kind.contiguous}"
    if isinstance(kind, tuple):
        return f"({', '.join(map(_spelled, kind))})"
    if isinstance(kind, Static):
        return kind.digest.key
    return f"{kind.__module__}.{kind.__name__}" if issubclass(kind, tuple) else np.dtype(kind).str


def kind_of(argument: object, any_stride: bool = False) -> Any:
    """This is far quicker than Numba's `typeof`."""
    if isinstance(argument, np.ndarray):
        is_contiguous = None if any_stride else argument.flags.c_contiguous
        return tuple.__new__(ArrayKind, (argument.dtype, argument.ndim, is_contiguous))
    if isinstance(argument, tuple):
        return (type(argument), *map(kind_of, argument))
    if isinstance(argument, Static):
        return argument
    return type(argument)


def landmarks(kind: Any) -> Iterator[object]:
    """Yield the objects by which a kernel's wrapper knows an argument of this kind."""
    if isinstance(kind, ArrayKind):
        yield from (np.ndarray, kind.dtype)
    elif isinstance(kind, tuple):
        yield from chain.from_iterable(map(landmarks, kind))
    else:
        yield from (type(kind), kind) if isinstance(kind, Static) else (kind,)


def needs_python(kind: Any) -> bool:
    if isinstance(kind, ArrayKind):
        return kind.dtype.hasobject
    if isinstance(kind, tuple):
        return any(map(needs_python, kind))
    return isinstance(kind, Static) and not kind.compiled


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
