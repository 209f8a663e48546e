"""Why a user's function did not compile, in a line where Numba writes pages."""

import linecache
import re
from functools import partial
from inspect import isfunction
from types import CodeType, FunctionType, MethodType
from typing import Any

_NOISE = re.compile(r"\x1b\[[0-9;]*m|^Failed in .*$|^During: .*$", re.MULTILINE)
_LONGEST_REASON = 200


class CompileError(Exception):
    """Numba wraps its own errors again at each caller, but lets this one through."""

    def __init__(self, reason: str, place: str | None = None) -> None:
        super().__init__(reason)
        self.reason, self.place = reason, place


def require_plain_call(function: Any, arguments: tuple[Any, ...]) -> None:
    """Refuse what Numba would fail on obscurely, or would call with truncated arguments."""
    if isinstance(function, FunctionType) and function.__kwdefaults__:
        raise CompileError("it has keyword-only parameters")
    is_object = isinstance(function, partial | MethodType) or isfunction(type(function).__call__)
    if is_object and not type(function).__module__.startswith("numba."):
        raise CompileError(f"it is a {type(function).__name__} object, not a function")
    if not getattr(function, "_can_compile", True):
        from numba import typeof

        if (kinds := tuple(map(typeof, arguments))) not in function.signatures:
            raise CompileError(f"its declared argument types are not {kinds}")


def reason_for(error: BaseException) -> str:
    lines = [line.strip(" >") for line in _NOISE.sub("", str(error)).splitlines() if line.strip()]
    if len(lines) > 1 and lines[0].startswith("No implementation of function"):
        return f"there is no {lines[1]}"[:_LONGEST_REASON]
    return (lines or [type(error).__name__])[0][:_LONGEST_REASON].rstrip(".")


def place_of(code: CodeType, error: BaseException | None = None) -> str:
    """Quote the line of the function that Numba blames, or else its first."""
    blamed = getattr(error, "loc", None)
    is_inside = getattr(blamed, "filename", None) == code.co_filename
    line = (is_inside and getattr(blamed, "line", None)) or code.co_firstlineno
    source = linecache.getline(code.co_filename, line).strip()
    return f'File "{code.co_filename}", line {line}' + (f"\n    {source}" if source else "")
