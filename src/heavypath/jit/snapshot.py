"""A copy of a user's function that later changes to its globals and arrays cannot reach.

Kernels are compiled one by one, on first use. Without the copy, two of them could see different
values of one global, and be cached under a digest that describes neither.
"""

import builtins
from collections.abc import Iterator
from contextlib import suppress
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from heavypath.jit.digest import is_jitted, is_pinned, is_users


def snapshot(function: Any) -> Any:
    """Copy the function and all that it reads. A jitted one becomes the plain one that it wraps."""
    return _copy(function, frozenset(), {})


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _copy(value: Any, names: frozenset[str], copies: dict[object, Any]) -> Any:
    """`names` are all that the reader could ask of a module."""
    if isinstance(value, np.ndarray):
        return value.copy()
    if isinstance(value, tuple):
        items = [_copy(item, names, copies) for item in value]
        return getattr(value, "_make", tuple)(items)
    if is_jitted(value) and not value.locals and value._can_compile and is_users(value.py_func):
        return copies.get(value) or _copy_function(
            value.py_func, copies, value
        )  # no declared types
    if is_users(value):
        return copies.get(value) or _copy_function(value, copies, value)
    if isinstance(value, ModuleType) and not is_pinned(value.__name__):
        if (value, names) not in copies:
            module = copies[value, names] = ModuleType(value.__name__)
            _copy_scope(vars(value), vars(module), names, copies)
        return copies[value, names]
    return value


def _copy_scope(
    scope: dict[str, Any], into: dict[str, Any], names: frozenset[str], copies: dict[object, Any]
) -> None:
    into.update({name: _copy(scope[name], names, copies) for name in names if name in scope})


def _copy_function(function: FunctionType, copies: dict[object, Any], given: Any) -> FunctionType:
    """`given` is the function, or its jitted form, whose choice about division by zero is kept."""
    names, old_cells = frozenset(_names(function.__code__)), function.__closure__ or ()
    scope = {"__name__": function.__globals__.get("__name__"), "__builtins__": builtins}
    cells = tuple(CellType() for _ in old_cells)
    copy = copies[given] = FunctionType(function.__code__, scope, function.__name__, None, cells)
    if error_model := getattr(given, "targetoptions", vars(given)).get("error_model"):
        vars(copy)["error_model"] = error_model
    copy.__defaults__ = _copy(function.__defaults__, names, copies)
    copy.__kwdefaults__ = function.__kwdefaults__ and dict(function.__kwdefaults__)
    _copy_scope(function.__globals__, scope, names, copies)
    for cell, old in zip(cells, old_cells, strict=True):
        with suppress(ValueError):  # it is not filled yet
            cell.cell_contents = _copy(old.cell_contents, names, copies)
    return copy
