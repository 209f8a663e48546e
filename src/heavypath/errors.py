"""Every error derives from `HeavypathError` and from the built-in that a caller would catch."""

import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, Self


class Term(NamedTuple):
    """Words of our own that the command spells in another way, or that a caller may swap."""

    in_python: str
    in_command: str
    about: str  # the name of an option, "place", "line", or nothing


class Message(str):
    """Text as Python shows it, which keeps its terms through `+`. An f-string loses them."""

    parts: tuple[str | Term, ...]

    def __add__(self, other: str) -> str:
        return joined(self, other)

    def __radd__(self, other: str) -> str:
        return joined(other, self)


def _parts(text: object) -> tuple[str | Term, ...]:
    return text.parts if isinstance(text, Message) else (text if type(text) is Term else str(text),)


def joined(*texts: object) -> Message:
    parts = tuple([part for text in texts for part in _parts(text) if part])
    message = Message("".join([x.in_python if isinstance(x, Term) else x for x in parts]))
    message.parts = parts
    return message


def term(in_python: str, in_command: str | None = None, about: str = "") -> str:
    message = Message(in_python)
    message.parts = (Term(in_python, in_python if in_command is None else in_command, about),)
    return message


def in_command(text: object) -> str:
    return "".join(x.in_command if isinstance(x, Term) else x for x in _parts(text))


def mentions(text: object, about: str) -> bool:
    return any(isinstance(part, Term) and part.about == about for part in _parts(text))


def on_line(number: object) -> str:
    return term(f"line {number}", about="line")


def worded(template: str, /, *values: object, **named: object) -> str:
    """Like `str.format`, with options: `{header=True}`, or `{root=}` and perhaps a `root` here."""
    texts: list[Any] = re.split(r"{(.*?)}", template)
    in_turn = iter(values)
    for at in range(1, len(texts), 2):
        name, is_option, shown = texts[at].partition("=")
        if not is_option:
            texts[at] = named[name] if name else next(in_turn)
            continue
        flag, typed = name.replace("_", "-"), shown.strip("'\"")
        if not shown and name in named:
            from shlex import quote

            value: Any = named[name]
            shown, typed = (
                repr(value),
                quote(",".join(value) if type(value) is list else str(value)),
            )
        switch = {"": f"--{flag}", "True": f"--{flag}", "False": f"--no-{flag}"}
        texts[at] = Term(f"{name}={shown}", switch.get(shown, f"--{flag} {typed}"), name)
    return joined(*texts)


CHECK = term("hp.check", "`heavypath check`")


class HeavypathError(Exception):
    """The base of all errors raised by heavypath.

    Attributes:
        index: The place in a batch of the item at fault, or None.
        answers: If the batch stopped midway, the answers to its questions before `index`; exactly
            the operations before `index` were applied. None if the batch never started.
    """

    answers: Any = None

    def __init__(
        self, message: str, *remedies: str | Callable[[], str], index: int | None = None
    ) -> None:
        super().__init__(message)
        self.where: list[str] = []  # callers put theirs first: a file, then its member
        self.what, self.aside, self.index = message, "", index  # the aside follows the remedies
        self.remedies = list(filter(None, remedies))  # a costly one waits in a function

    @property
    def starts_with_line(self) -> bool:
        return mentions(joined(*_parts(self.what)[:1]), "line")

    @property
    def message(self) -> str:
        """A remedy that the command cannot offer takes its semicolon along."""
        self.remedies[:] = remedies = [x() if callable(x) else x for x in self.remedies]
        where = ": ".join(self.where) + (", " if self.starts_with_line else ": ")
        advice = (term("; ", "; " * bool(in_command(each))) + each for each in remedies)
        return joined(where * bool(self.where), self.what, *advice, self.aside)

    @property
    def args(self) -> tuple[Any, ...]:
        return (str(self),)

    @args.setter
    def args(self, args: tuple[Any, ...]) -> None:
        self.where, self.what, self.remedies, self.aside = [], args[0] if args else "", [], ""

    def advising(self, remedy: str | Callable[[], str]) -> Self:
        self.remedies += filter(None, [remedy])
        return self

    def reword_place(self, words: str) -> None:
        """Put other words for those of `at_index`."""
        self.what = joined(*(words if mentions(x, "place") else x for x in _parts(self.what)))

    def __str__(self) -> str:
        return str(self.message)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self)!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.args, self.__dict__  # reading `args` settles the remedies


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


def warn(*messages: str) -> None:
    """Give each as a `HeavypathWarning` that points at the caller's own line."""
    frame, level = sys._getframe(), 1  # noqa: SLF001
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("heavypath."):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, HeavypathWarning, stacklevel=level)


def mentioned(name: object) -> str:
    """Return a user's name for a message; in quotes, if it could be taken for our own words."""
    text = str(name)
    return text if text.isprintable() and not set(text) & set("=;'\"") else repr(text)


@contextmanager
def within(where: str) -> Iterator[None]:
    """Name a file, a member or a column before an error, unless that has it as a term."""
    try:
        yield
    except HeavypathError as error:
        if Term(where, where, "") not in _parts(error.what):
            error.where.insert(0, where)
        raise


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
