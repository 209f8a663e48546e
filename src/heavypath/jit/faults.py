"""Why a user's function did not compile, in a line where Numba writes pages."""

import linecache
import re
from types import CodeType

_NOISE = re.compile(r"\x1b\[[0-9;]*m|^Failed in .*$|^During: .*$", re.MULTILINE)
_LONGEST_REASON = 200


class CompileError(Exception):
    """Numba wraps its own errors again at each caller, but lets this one through."""

    def __init__(self, reason: str, place: str | None = None) -> None:
        super().__init__(reason)
        self.reason, self.place = reason, place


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
