"""A digest of everything that Numba would freeze into the machine code of a function."""

import dis
import hashlib
import sys
from collections.abc import Iterator
from enum import Enum
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

# The cache key already holds these packages' versions or sources, so a name identifies a member.
_PINNED = frozenset({"heavypath", "numpy", "numba", *sys.stdlib_module_names})
_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, type(...))


class _UnsureError(Exception):
    """The value may affect the compiled code in a way that the digest would miss."""


def digest(value: object) -> str | None:
    """Return a digest of the value and all it refers to, or None if it cannot be trusted."""
    try:
        description = repr(_describe(value, ()))
    except (_UnsureError, RecursionError):
        return None
    return hashlib.sha256(description.encode()).hexdigest()[:32]


def _is_pinned(module: str | None) -> bool:
    return module is not None and module.partition(".")[0] in _PINNED


def _describe(value: Any, callers: tuple[FunctionType, ...]) -> object:
    if isinstance(value, Enum):
        return "enum", type(value).__name__, _describe(value.value, callers)
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.hasobject:
            raise _UnsureError
        return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if type(value) in _PLAIN:
        return repr(value)
    if isinstance(value, tuple):
        return getattr(value, "_fields", ()), [_describe(item, callers) for item in value]
    if isinstance(value, frozenset):
        return sorted(repr(_describe(item, callers)) for item in value)
    if isinstance(value, dict):
        return [(key, _describe(item, callers)) for key, item in value.items()]
    if isinstance(value, CodeType):
        layout = value.co_argcount, value.co_kwonlyargcount, value.co_flags, value.co_freevars
        return value.co_code, value.co_names, layout, _describe(value.co_consts, callers)
    if isinstance(value, FunctionType):
        return _describe_function(value, callers)
    if hasattr(value, "py_func") and hasattr(value, "targetoptions"):  # decorated with numba.njit
        if value.locals or not value._can_compile:  # declared types cast the arguments
            raise _UnsureError
        return repr(sorted(value.targetoptions.items())), _describe(value.py_func, callers)
    if isinstance(value, ModuleType) and _is_pinned(value.__name__):
        return "module", value.__name__
    if isinstance(value, np.ufunc) and vars(np).get(value.__name__) is value:
        return "ufunc", repr(value)
    if isinstance(value, type | BuiltinFunctionType) and _is_pinned(value.__module__):
        return value.__module__, value.__qualname__
    raise _UnsureError


def _describe_function(function: FunctionType, callers: tuple[FunctionType, ...]) -> object:
    if function in callers:
        return "recursion", callers.index(function)
    callers += (function,)
    code = function.__code__
    try:
        captured = [cell.cell_contents for cell in function.__closure__ or ()]
    except ValueError:  # a cell that is not filled yet
        raise _UnsureError from None
    scope = dict(zip(code.co_freevars, captured, strict=True))
    if _is_pinned(function.__globals__.get("__name__")):
        return function.__module__, code.co_qualname, code.co_firstlineno, _describe(scope, callers)
    used = tuple(_referenced(code, function.__globals__, scope))
    return _describe((code, function.__defaults__, function.__kwdefaults__, used), callers)


def _referenced(code: CodeType, module: dict[str, Any], scope: dict[str, Any]) -> Iterator[object]:
    """Yield each global or captured value that the code reads, following `module.attribute`."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for at, step in enumerate(steps):
        names = {"LOAD_GLOBAL": module, "LOAD_DEREF": scope}.get(step.opname, {})
        if not names or step.argval not in names:
            continue
        value = names[step.argval]
        for following in steps[at + 1 :]:
            reads_attribute = following.opname in ("LOAD_ATTR", "LOAD_METHOD")
            if not (reads_attribute and isinstance(value, ModuleType)) or _is_pinned(
                value.__name__
            ):
                break
            value = getattr(value, following.argval, None)
        yield step.argval, value
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _referenced(constant, module, scope)
