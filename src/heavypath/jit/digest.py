"""A digest of everything that Numba would freeze into the machine code of a function."""

import dis
import hashlib
import os
import sys
from collections.abc import Iterator
from enum import Enum
from functools import lru_cache
from itertools import takewhile
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

# The cache key already holds these packages' versions or sources, so a name identifies a member.
_PINNED = frozenset({"heavypath", "numpy", "numba", *sys.stdlib_module_names})
_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, type(...))
_OF_ATTRIBUTES = ("LOAD_ATTR", "LOAD_METHOD")


class Digest(NamedTuple):
    key: str
    portable: bool  # if not, the key holds an object's address, and means nothing elsewhere
    late: tuple[tuple[str, int], ...] = ()  # the numbers that the key leaves out, by name


def unique_digest() -> Digest:
    return Digest(os.urandom(16).hex(), portable=False)


def digest(value: object) -> Digest:
    """Return a digest of the value and all that it refers to."""
    describer = _Describer()
    try:
        description = repr(describer.describe(value, ()))
    except RecursionError:
        return unique_digest()
    key = hashlib.sha256(description.encode()).hexdigest()[:32]
    return Digest(key, describer.portable, tuple(sorted(describer.late)))


def is_pinned(module: str | None) -> bool:
    return module is not None and module.partition(".")[0] in _PINNED


def is_users(value: object) -> bool:
    """Whether this is a user's function whose own body is to be compiled."""
    is_foreign = isinstance(value, FunctionType) and not is_pinned(
        value.__globals__.get("__name__")
    )
    return is_foreign and not _is_overloaded(value)


def _is_overloaded(value: object) -> bool:
    """Whether a user's `@overload` says what compiled code does in place of this function."""
    if not callable(value) or str(getattr(value, "__module__", "")).startswith("heavypath."):
        return False
    if (templates := sys.modules.get("numba.core.typing.templates")) is None:
        return False
    return id(value) in _overloaded(templates, len(templates.builtin_registry.globals))


@lru_cache(1)
def _overloaded(templates: ModuleType, _count: int) -> set[int]:
    """Numba's registry only grows, and keeps its functions alive."""
    return {
        id(function)
        for function, kind in templates.builtin_registry.globals
        for template in getattr(kind, "templates", ())
        if hasattr(template, "_overload_func")
        and (not is_pinned(template._overload_func.__module__) or _sets_error_model(template))
    }


def _sets_error_model(template: Any) -> bool:
    """`register_jitable` is an overload by the function's own body, perhaps with options."""
    return "error_model" in template._jit_options and not is_pinned(template.key.__module__)


def is_jitted(value: object) -> bool:
    return hasattr(value, "py_func") and hasattr(value, "targetoptions")


class _Describer:
    def __init__(self) -> None:
        self.portable, self.late = True, set[tuple[str, int]]()

    def describe(self, value: Any, callers: tuple[FunctionType, ...]) -> object:
        if type(value) in _PLAIN:
            return repr(value)
        if type(value) is tuple:
            return (), [self.describe(item, callers) for item in value]
        if isinstance(value, slice):  # a constant since Python 3.14
            return "slice", self.describe((value.start, value.stop, value.step), callers)
        if isinstance(value, CodeType):
            return _code_key(value)
        if _is_overloaded(value):
            self.portable = False
            return "overloaded", id(value)
        if isinstance(value, FunctionType):
            return self._function(value, callers)
        if isinstance(own := getattr(value, "digest", None), Digest):  # see `static.py`
            self.portable &= own.portable
            self.late.update(own.late)
            return own.key
        if isinstance(value, Enum):
            return "enum", type(value).__name__, self.describe(value.value, callers)
        if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        if isinstance(value, tuple):
            return getattr(value, "_fields", ()), [self.describe(item, callers) for item in value]
        if isinstance(value, frozenset):
            return sorted(repr(self.describe(item, callers)) for item in value)
        if isinstance(value, dict):
            return [(key, self.describe(item, callers)) for key, item in value.items()]
        if is_jitted(value) and not value.locals and value._can_compile:  # no declared types
            return repr(sorted(value.targetoptions.items())), self.describe(value.py_func, callers)
        if isinstance(value, ModuleType) and is_pinned(value.__name__):
            return "module", value.__name__
        if isinstance(value, np.ufunc) and vars(np).get(value.__name__) is value:
            return "ufunc", repr(value)
        if isinstance(value, type) and issubclass(value, tuple) and hasattr(value, "_fields"):
            return "named tuple", value._fields, self.describe(value.__new__.__defaults__, callers)
        if isinstance(value, type | BuiltinFunctionType) and is_pinned(value.__module__):
            return value.__module__, value.__qualname__
        self.portable = False
        return "object", id(value)

    def _function(self, function: FunctionType, callers: tuple[FunctionType, ...]) -> object:
        if function in callers:
            return "recursion", callers.index(function)
        callers += (function,)
        code = function.__code__
        try:
            captured = [cell.cell_contents for cell in function.__closure__ or ()]
        except ValueError:  # a cell that is not filled yet
            self.portable = False
            return unique_digest().key
        scope = dict(zip(code.co_freevars, captured, strict=True))
        if is_pinned(function.__globals__.get("__name__")):
            place = function.__module__, code.co_qualname, code.co_firstlineno
            return place, self.describe(scope, callers)
        used = tuple(_referenced(code, function.__globals__, scope))
        defaults = function.__defaults__, function.__kwdefaults__
        return self.describe(
            (code, defaults, getattr(function, "error_model", None), used), callers
        )


@lru_cache(maxsize=256)
def _code_key(code: CodeType) -> str:
    layout = code.co_argcount, code.co_kwonlyargcount, code.co_flags, code.co_freevars
    return digest((code.co_code, code.co_names, layout, code.co_consts)).key


@lru_cache(maxsize=256)
def _reads(code: CodeType) -> list[tuple[bool, str, list[str]]]:
    """List whether each name that the code reads is a global, the name, and its attributes."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    own = [
        (step.opname == "LOAD_GLOBAL", step.argval, [x.argval for x in attributes])
        for at, step in enumerate(steps)
        if step.opname in ("LOAD_GLOBAL", "LOAD_DEREF")
        for attributes in [takewhile(lambda x: x.opname in _OF_ATTRIBUTES, steps[at + 1 :])]
    ]
    return own + [
        x for inner in code.co_consts if isinstance(inner, CodeType) for x in _reads(inner)
    ]


def _referenced(code: CodeType, module: dict[str, Any], scope: dict[str, Any]) -> Iterator[object]:
    """Yield each global or captured value that the code reads, following `module.attribute`."""
    for is_global, name, attributes in _reads(code):
        if name not in (names := module if is_global else scope):
            continue
        value = names[name]
        for attribute in attributes:
            if not isinstance(value, ModuleType):
                break
            if is_pinned(value.__name__) and not _is_overloaded(vars(value).get(attribute)):
                break
            value = getattr(value, attribute, None)
        yield name, value
