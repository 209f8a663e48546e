"""`Format`: what a file format offers, what its reader is asked, and what that gives back."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any, NamedTuple, TypedDict, get_args

import numpy as np

from heavypath.base.aliases import Roots, Span
from heavypath.base.arguments import check_choice, flat_array
from heavypath.base.containers import Array
from heavypath.core.core import Core
from heavypath.core.resolver import listed_roots
from heavypath.errors import InvalidValueError, joined
from heavypath.io.content import Content
from heavypath.labels.labels import Labels
from heavypath.labels.matching import Matcher
from heavypath.text.spans import Spans

ColumnName = str | int

_ROLES = ("child", "parent", "source", "target", "paths", "outline", "ancestry", "prefixes")

SAVED_VALUES = "saved_values"  # the column for the values of a saved file


class FrameOptions(TypedDict, total=False):
    child: ColumnName | None
    parent: ColumnName | None
    source: ColumnName | None
    target: ColumnName | None
    length: ColumnName | None
    root: Roots
    paths: ColumnName | None
    levels: Sequence[ColumnName] | None
    outline: ColumnName | None
    ancestry: ColumnName | None
    prefixes: ColumnName | None
    fill_down: bool | None
    directed: bool | None
    span: Span | None
    forest: bool


@dataclass(frozen=True)
class Options:
    """The arguments of `read`."""

    format: str | None = None
    child: ColumnName | None = None
    parent: ColumnName | None = None
    source: ColumnName | None = None
    target: ColumnName | None = None
    length: ColumnName | None = None  # False if no column is
    root: Any = None
    index: int | str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    paths: ColumnName | None = None
    levels: Sequence[ColumnName] | None = None
    outline: ColumnName | None = None
    ancestry: ColumnName | None = None
    prefixes: ColumnName | None = None
    separator: str | None = None
    fill_down: bool | None = None
    directed: bool | None = None
    span: str | None = None
    forest: bool = False
    header: bool | None = None
    comments: bool | None = None
    quotes: bool | None = None
    by: Any = None  # the columns whose groups of rows are hierarchies of their own
    measures: bool | None = None  # whether the caller will use the lengths, if that is known
    of_edges: bool = False  # whether the caller takes any graph, and so only a list of edges

    def __post_init__(self) -> None:
        if self.levels is not None:
            object.__setattr__(self, "levels", tuple(flat_array(self.levels, "levels").tolist()))
            if not self.levels:
                raise InvalidValueError("levels must list at least one column")
        if self.by is not None:
            by = [self.by] if isinstance(self.by, str | Integral) else self.by
            object.__setattr__(self, "by", tuple(flat_array(by, "by").tolist()) or None)
        columns = [(name, getattr(self, name)) for name in (*_ROLES, "length")]
        columns += [("by", each) for each in self.by or ()]
        for name, column in [*columns, *(("a level", each) for each in self.levels or ())]:
            if not isinstance(column, str | Integral | None):
                raise InvalidValueError(
                    f"{name} must be a column's name or position, not {column!r}"
                )
        for name in ("encoding", "delimiter", "separator"):
            if not isinstance(text := getattr(self, name), str | None):
                raise InvalidValueError(f"{name} must be a string, not {text!r}")
        for name in ("fill_down", "directed", "forest", "header", "comments", "quotes"):
            if not isinstance(truth := getattr(self, name), bool | np.bool_ | None):
                raise InvalidValueError(f"{name} must be True or False, not {truth!r}")
        if self.separator == "":
            raise InvalidValueError("the separator cannot be empty")
        if self.span is not None:
            check_choice("span", self.span, get_args(Span))
        is_number = isinstance(self.index, Integral) and int(self.index) >= 0
        if not (is_number or isinstance(self.index, str | None)):
            raise InvalidValueError(f"index counts trees from 0, so it cannot be {self.index!r}")

    @property
    def columns(self) -> list[ColumnName]:
        """Those that were given for the shape of the tree."""
        given = (*(getattr(self, name) for name in _ROLES), *(self.levels or ()))
        return [column for column in given if column is not None]

    def with_columns(self, meant: Callable[[Any], ColumnName]) -> "Options":
        """Return these options with each column that they name replaced."""
        given = {name: getattr(self, name) for name in (*_ROLES, "length")}
        columns: dict[str, Any] = {
            name: meant(each)
            for name, each in given.items()
            if each is not None and each is not False
        }
        levels, by = (listed and tuple(map(meant, listed)) for listed in (self.levels, self.by))
        return replace(self, **columns, levels=levels, by=by)

    @property
    def names_columns(self) -> bool:
        """Whether any option is given that only a table could use."""
        has_length = self.length is not None and self.length is not False
        return bool(self.columns or has_length or self.by or self.delimiter or self.separator)


class Sheet(NamedTuple):
    """A table's cells as the file has them, so that they can be written back."""

    header: list[str] | None
    columns: list[Spans]
    delimiter: str
    has_decimal_commas: bool = False


class Placement(NamedTuple):
    """How the rows of a table lie on its tree."""

    vertices: Array  # of each row, or NONE if it was left out; an edge's is its lower end
    lists_edges: bool
    typed: Callable[[int], Any]  # returns a column of the table in Arrow
    roles: tuple[int, ...]  # the columns that give the shape; the first holds a label, or a level
    has_levels: bool


Builder = Callable[..., Any]  # (name of a class, core, values, **options) gives such an object


@dataclass
class Reading:
    core: Core
    how: dict[str, Any] = field(default_factory=dict)  # each choice made, for `heavypath info`
    warnings: list[str] = field(default_factory=list)
    header: list[str] = field(default_factory=list)  # the name of every column of a table
    sheet: Sheet | None = None
    placement: Callable[[], Placement] | None = None
    restore: Callable[[Builder], Any] | None = None  # builds the values that a saved file holds
    if_measured: list[str] = field(default_factory=list)  # warnings that only a distance calls for


def as_one_warning(messages: Iterable[str], source: str | None = None) -> list[str]:
    texts = [text for message in dict.fromkeys(messages) for text in (". Also, ", message)][1:]
    return [joined("" if source is None else f"{source}: ", *texts)] if any(texts) else []


Trees = Iterator[Callable[[], Reading]]
"""For each tree of a file, a function that builds it. Each is valid until the next is yielded."""


class Request(NamedTuple):
    """The arguments of `Tree.write`."""

    name: str | None  # the `format=` that was given
    suffix: str
    columns: list[str]
    escape_formulas: bool | None
    is_default: bool = False  # whether `columns` are all there are, as none were named
    decimals: Mapping[str, int] = {}  # for each column that holds the lengths
    renumber: bool | None = None


Blocks = Iterable[bytes | memoryview]


@dataclass(frozen=True)
class Format:
    """Detection, writing, `heavypath info` and `--help` all go by the list of these."""

    name: str  # for `format=`
    title: str  # for people
    read: Callable[[Content, Options], Trees]
    suffixes: tuple[str, ...] = ()  # in lower case, each with its dot
    # Whether some text is in this format. Without it, the suffixes tell.
    sniff: Callable[[Content, Options], object] | None = None
    # It refuses what the format cannot hold before it gives the first block.
    write: Callable[[Core, Request], Blocks] | None = None
    magic: re.Pattern[bytes] | None = None  # how a binary format begins; text has none
    streams: bool = False  # whether `read` goes on into `content.rest`
    takes_columns: bool = False  # whether `child=` and the like mean anything to it
    aliases: tuple[str, ...] = ()
    layouts: Mapping[str, str] = field(default_factory=dict)  # names and titles that `read` tells

    @property
    def names(self) -> tuple[str, ...]:
        """All that `read` takes for `format=`."""
        return self.name, *self.aliases, *self.layouts


def rooted(core: Core, root: Any) -> Core:
    """`root` is as `read` takes it."""
    return core if root is None else core.rooted_at(roots_among(core.labels, root))


def roots_among(labels: Labels, root: Any) -> list[Any]:
    """Return the labels in a `root=`, where 7 and "7" stand for each other."""
    return list(map(Matcher(labels).label_for, listed_roots(root)))
