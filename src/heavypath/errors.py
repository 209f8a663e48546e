"""Every error derives from `HeavypathError` and from the built-in that a caller would catch."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


class HeavypathError(Exception):
    """The base of all errors raised by heavypath.

    Attributes:
        index: The place in a batch of the item at fault, or None.
        answers: If the batch stopped midway, the answers to its questions before `index`; exactly
            the operations before `index` were applied. None if the batch never started.
    """

    answers: Any = None

    def __init__(self, message: str, *, index: int | None = None) -> None:
        super().__init__(message)
        self.index = index

    def __str__(self) -> str:
        if advise := self.__dict__.pop("_advise", None):
            self.args = (f"{self.args[0]}; {advise()}",)
        return str(self.args[0])  # KeyError would quote it

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self),), self.__dict__


class UnknownVertexError(HeavypathError, KeyError):
    """No vertex has this label."""


class AmbiguousLabelError(HeavypathError, KeyError):
    """Several vertices had this name in the file; each has a unique label to use instead."""


class NotATreeError(HeavypathError, ValueError):
    """The input has a cycle, a repeated edge, or a vertex with two parents."""


class DisconnectedError(HeavypathError, ValueError):
    """The vertices are in different trees of a forest."""


class NoSuchVertexError(HeavypathError, LookupError):
    """The ancestor, step or edge asked for does not exist."""


class FormatError(HeavypathError, ValueError):
    """A file cannot be read as the format it should have."""


class NoEulerTrailError(HeavypathError, ValueError):
    """No walk uses every edge exactly once."""


class UnsupportedError(HeavypathError, TypeError):
    """The structure, as it was built, does not serve this operation."""


class ValueOverflowError(HeavypathError, OverflowError):
    """A value or an answer would leave int64."""


class TooLargeError(HeavypathError, MemoryError):
    """An answer or a structure would not fit in memory. The message gives its size."""


class InvalidValueError(HeavypathError, ValueError, TypeError):
    """An argument has the wrong type, shape or value."""


class OutOfRangeError(HeavypathError, IndexError, ValueError):
    """An index or a range lies outside a `SegmentTree`."""


class BrokenLawError(HeavypathError, ValueError):
    """A monoid or an action breaks one of its laws. The message shows a counter-example."""


class MissingExtraError(HeavypathError, ImportError):
    """A feature needs a library that is not installed. The message gives the command."""


class HeavypathWarning(UserWarning):
    """The input was read in one of several possible ways."""


def advised(error: HeavypathError, advise: Callable[[], str]) -> HeavypathError:
    """Add advice that is costly to work out, and so waits until the message is read."""
    vars(error)["_advise"] = advise
    return error


def warn(message: str) -> None:
    """Give a `HeavypathWarning` that points at the caller's own line."""
    frame, level = sys._getframe(), 1  # noqa: SLF001
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("heavypath."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, HeavypathWarning, stacklevel=level)


def mentioned(name: object) -> str:
    """Return a user's name for a message; in quotes, if it could be taken for our own words."""
    text = str(name)
    return text if text.isprintable() and not set(text) & set("=;'\"") else repr(text)


@contextmanager
def naming_os_errors(name: str, *, instead_of: str | None = None) -> Iterator[None]:
    """The system names no file when a read or a write fails."""
    try:
        yield
    except OSError as error:
        if error.errno is not None and error.filename in (None, instead_of):
            error.filename = name
            del error.filename2
        raise
