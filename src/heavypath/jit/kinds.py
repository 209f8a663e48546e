"""The kind of an argument: all that a kernel's machine code depends on."""

from typing import Any, NamedTuple

import numpy as np

from heavypath.jit.static import Static


class ArrayKind(NamedTuple):
    dtype: np.dtype[Any]
    ndim: int
    contiguous: bool


class Convention(NamedTuple):
    """How a kernel is called."""

    release_gil: bool
    fixed: int | None = None  # for a routine: how many of its arguments are in its table


def kind_of(argument: object, any_stride: bool = False) -> Any:
    """This is far quicker than Numba's `typeof`."""
    if isinstance(argument, np.ndarray):
        is_contiguous = not any_stride and argument.flags.c_contiguous
        return tuple.__new__(ArrayKind, (argument.dtype, argument.ndim, is_contiguous))
    if isinstance(argument, tuple):
        return (type(argument), *map(kind_of, argument))
    if isinstance(argument, Static):
        return argument
    return type(argument)


def needs_python(kind: Any) -> bool:
    if isinstance(kind, ArrayKind):
        return kind.dtype.hasobject
    if isinstance(kind, tuple):
        return any(map(needs_python, kind))
    return isinstance(kind, Static) and not kind.compiled
