"""The `kernel` decorator: compile on first call, once for each kind of arguments.

The policy is the same for all kernels. They release the GIL, allocate nothing, count no references
and treat every index as non-negative. Plain functions that they call are compiled with them, so the
same source also runs uncompiled, as it does on arrays of Python objects.
"""

import ctypes
import math
import os
from collections.abc import Callable
from functools import partial, update_wrapper
from typing import Annotated, Any, Generic, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

from heavypath.jit.digest import digest
from heavypath.jit.kinds import Convention, Request, Routine, kind_of, needs_python, words_of
from heavypath.jit.static import Static

P = ParamSpec("P")
R = TypeVar("R")
F = TypeVar("F", bound=Callable[..., Any])

Column = Annotated[NDArray[Any], "any stride"]
"""Marks a kernel parameter that takes sliced and broadcast arrays without a copy or a recompile."""

UNCOMPILED_CELLS: float = 2048
"""A kernel runs uncompiled until its arguments of one kind total this many cells: milliseconds of
work, where compiling would take half a second."""

_GENERIC_COST = 4  # a kernel that takes a `Static` does that much more with each cell
_SCALAR_COST = 16
_RECENT = 4  # so many entries are tried before the kinds of the arguments are worked out

_WITH_GIL, _WITHOUT_GIL = Convention(release_gil=False), Convention(release_gil=True)

_INTERPRETED = os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")

recorder: Callable[[Request], None] | None = None
"""If set, it hears of the machine code that each call would need, and the call runs uncompiled."""

_Arguments = tuple[object, ...]
_Key = tuple[tuple[Any, ...], Convention]


def _size(argument: object) -> int:
    if isinstance(argument, tuple):
        return sum(map(_size, argument))
    return len(argument) if isinstance(argument, np.ndarray) else 0


def _work(args: _Arguments) -> float:
    """Return what running uncompiled would cost, in cells."""
    bundles = [argument for argument in args if isinstance(argument, Static)]
    if not bundles:
        return 1 + _size(args)
    return (
        1 + _GENERIC_COST * _size(args) if any(b.starts_uncompiled for b in bundles) else math.inf
    )


def _work_of_a_step(args: _Arguments) -> float:
    """On a structure of any size, steps are likely to go on."""
    return _SCALAR_COST if _work(args) < UNCOMPILED_CELLS else math.inf


def _ever(_args: _Arguments) -> float:
    return math.inf


class Kernel(Generic[P, R]):
    """A function that is compiled, or loaded from the disk cache, once it has real work to do."""

    def __init__(self, function: Callable[P, R]) -> None:
        update_wrapper(self, function)
        self.uncompiled = function
        self.digest = digest(function)  # so that a Static may hold a kernel
        code, hints = function.__code__, function.__annotations__
        self._any_stride = [
            hints.get(name) is Column for name in code.co_varnames[: code.co_argcount]
        ]
        self._entries: dict[_Key, Callable[..., R]] = {}
        self._recognisers: dict[_Key, Callable[..., bool]] = {}
        self._recent: list[tuple[Callable[..., bool], Callable[..., R]]] = []
        self._spent: dict[_Key, float] = {}  # uncompiled, in cells

    def __call__(self, *args: P.args, **_: P.kwargs) -> R:
        return self._entry(args, _WITHOUT_GIL, _work)(*args)

    def prepared(self, *args: P.args, **_: P.kwargs) -> Callable[P, R]:
        """Return the bare entry point for arguments like these. Nothing checks that they are."""
        return self._entry(args, _WITHOUT_GIL)

    def bind(self, *fixed: object, then: tuple[object, ...]) -> Callable[..., R]:
        """Return the bare entry point with its first arguments fixed, for calls in a Python loop.

        It keeps the GIL. Nothing checks the remaining arguments:
        they must have the types of those in `then`.
        """
        args, slowly = fixed + then, self._in_python
        entry = self._entry(args, _WITH_GIL, _work_of_a_step)
        if entry != slowly:
            return partial(entry, *fixed)

        def at_first_uncompiled(*rest: object) -> R:
            nonlocal entry
            if entry == slowly:
                entry = self._entry(args, _WITH_GIL, _work_of_a_step)
            return entry(*fixed, *rest)

        return at_first_uncompiled

    def routine(self, *fixed: object, then: tuple[object, ...]) -> Routine | None:
        """The same for a caller that is compiled itself. Return None if this kernel is not."""
        entry: Any = self._entry(fixed + then, Convention(release_gil=False, fixed=len(fixed)))
        if entry is self.uncompiled:
            return None
        address = ctypes.cast(entry, ctypes.c_void_p).value or 0
        return Routine(address, np.fromiter(words_of(fixed), np.int64), fixed)

    def _in_python(self, *args: Any) -> R:
        with np.errstate(all="ignore"):
            return self.uncompiled(*args)  # type: ignore[call-arg]

    def _entry(
        self, args: _Arguments, convention: Convention, work: Callable[[_Arguments], float] = _ever
    ) -> Callable[..., R]:
        if recorder is not None:
            kinds = tuple(map(kind_of, args, self._any_stride))
            if not any(map(needs_python, kinds)):
                recorder(Request(self.uncompiled, kinds, convention))
            return self.uncompiled
        for recognises, entry in self._recent if convention is _WITHOUT_GIL else ():
            if recognises(*args):
                return entry
        key = tuple(map(kind_of, args, self._any_stride)), convention
        if key in self._entries:
            if key in self._recognisers:
                self._recent = [
                    (self._recognisers[key], self._entries[key]),
                    *self._recent[: _RECENT - 1],
                ]
            return self._entries[key]
        if _INTERPRETED or any(map(needs_python, key[0])):
            return self.uncompiled
        self._spent[key] = self._spent.get(key, 0) + work(args)
        if self._spent[key] < UNCOMPILED_CELLS:
            return self._in_python
        from heavypath.jit.linking.machine_code import recogniser
        from heavypath.jit.loader import entry_point

        entry = self._entries[key] = entry_point(request := Request(self.uncompiled, *key))
        if convention is _WITHOUT_GIL and entry is not self.uncompiled:
            self._recognisers[key] = recogniser(entry, request)
        return entry


def kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """Make an entry point that takes numbers, arrays, named tuples of those, and `Static`."""
    return Kernel(function)


def inline(function: F) -> F:
    """Always expand this function into the kernels that call it."""
    function.__dict__["always_inline"] = True
    return function


def reorderable(function: F) -> F:
    """Let the compiler regroup this function's float arithmetic, so that folds vectorise."""
    function.__dict__["reorderable"] = True
    return function
