"""Every error derives from `HeavypathError` and from the built-in that a caller would catch."""

from collections.abc import Callable
from typing import Any


class HeavypathError(Exception):
    """The base of all errors raised by heavypath.

    Attributes:
        index: The place in a batch of the item at fault, or None.
        answers: If the batch stopped midway, the answers to its questions before `index`; exactly
            the operations before `index` were applied. None if the batch never started.
    """

    answers: Any = None
    _advise: Callable[[], str] | None = None  # may be slow, so it waits until the message is read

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
