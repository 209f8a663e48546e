"""`Rows`: what a table from a text file, a workbook or a frame looks like to the rest."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum, auto
from typing import Any, ClassVar, NamedTuple

import numpy as np

from heavypath.base.cached import cached_property
from heavypath.base.containers import INT64, Array, instances, objects
from heavypath.core.columns import Original
from heavypath.errors import FormatError
from heavypath.io.format import Sheet
from heavypath.labels.integers import SparseLabels
from heavypath.labels.text_table import TextTable, build_table, find_all
from heavypath.text import spans
from heavypath.text.numbers import floats_in
from heavypath.text.spans import Fields, Spans

SAMPLE = 1000  # rows, from which a table is judged

PARENTS, EDGES, PATHS, LEVELS, OUTLINE = "parents", "edges", "paths", "levels", "outline"
ANCESTRY, PREFIXES = "ancestry", "prefixes"
ASKED, NAMED = "the options say so", "the header names the columns"
BY_POSITION = "nothing speaks for other columns than the first two"

Ids = Spans | Array
"""A column of ids: all text, where an empty one is missing, or else an array of any labels."""


class Support(IntEnum):
    """What speaks for a reading before it is tested."""

    POSITION = auto()  # only that its columns come first
    CHANCE = auto()  # values that fit, as small numbers fit any ids
    FAINT = auto()  # a pattern that other columns show too, as text/html and Europe/Paris do
    GROUPS = auto()  # rows that fall into groups within groups
    NAMED_GROUPS = auto()  # the same, in two columns that are named like levels
    CLEAR_GROUPS = auto()  # the same, in more of them or in paths that are named so
    FOUND = auto()  # rows that refer to other rows
    NAMED = auto()  # the same, with a name or a layout that says so
    EXACT = auto()  # the same, with names that can mean nothing else, such as id and parent
    ASKED = auto()  # the options, or the format


@dataclass(frozen=True)
class Roles:
    """Which columns give the shape of the tree, and how."""

    layout: str
    columns: tuple[int, ...]  # child and parent; two ends; the paths; the levels; or one other
    why: str
    doubts: tuple[str, ...] = ()
    ids: int | None = None  # the column that labels each row, unless that is the first of those
    separator: str = "/"
    fills_down: bool = False
    counts_depth: bool = False  # an outline's column holds level numbers, not indented text
    zero_is_top: bool = False  # a path 2.0 stands for 2, above 2.1
    support: Support = Support.ASKED
    may_be_chance: bool = False  # so it counts only if it stands

    @property
    def is_asked(self) -> bool:
        return self.why == ASKED

    @property
    def used(self) -> tuple[int, ...]:
        return self.columns if self.ids is None else (*self.columns, self.ids)


class Keys:
    """Distinct ids to look for in whole columns. A plain integer is an int, and all else a str."""

    def __init__(self, keys: list[int | str]) -> None:
        self.items = objects(keys)
        self._are_texts, self._spelt = instances(self.items, str), objects(list(map(str, keys)))

    @cached_property
    def _integers(self) -> SparseLabels:
        return SparseLabels(self.items[~self._are_texts].astype(INT64))

    @cached_property
    def _texts(self) -> TextTable:
        return build_table(spans.from_strings(self.items[self._are_texts]))[0]

    def among_integers(self, column: Array) -> Array:
        return self._marked(~self._are_texts, self._integers.find_all(column))

    def among_fields(self, column: Fields) -> Array:
        is_integer = column.forms <= spans.INTEGER_WITH_POINT
        if is_integer.all():
            return self.among_integers(column.integers)
        texts = self._marked(self._are_texts, find_all(self._texts, column.spans))
        return np.asarray(texts | self.among_integers(column.integers[is_integer]))

    def among_floats(self, column: Array) -> Array:
        numbers = floats_in(spans.from_strings(self._spelt))
        found = np.append(np.sort(column), np.nan)
        return np.asarray(found[np.searchsorted(found[:-1], numbers)] == numbers)

    def among_texts(self, column: Array) -> Array:
        """For an array of Python strings."""
        found = set(self._spelt).intersection(column.tolist())
        return np.fromiter(map(found.__contains__, self._spelt), bool, len(self._spelt))

    def _marked(self, is_sought: Array, places: Array) -> Array:
        found = np.zeros(len(self.items), bool)
        found[np.flatnonzero(is_sought)[places.compress(places >= 0)]] = True
        return found


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(eq=False, kw_only=True)
class Rows(ABC):
    is_text: ClassVar[bool] = False
    count: int
    names: list[str] | None  # as the table has them
    width: int
    roles: Roles | None = None  # if the format fixes them
    warnings: list[str] = field(default_factory=list)
    how: dict[str, Any] = field(default_factory=dict)
    comments: list[Row] = field(default_factory=list)  # skipped, though as wide as a row
    vertices: range | None = None  # of an edge list, if the file counts them
    row_numbers: Array | None = None  # the unnamed index of a frame

    @cached_property
    def header(self) -> list[str]:
        """An unnamed column is "column_3", counted from 1, and a repeated name "name_3"."""
        header: dict[str, None] = {}
        for number, name in enumerate(self.names or [""] * self.width, 1):
            name = name or f"column_{number}"
            while name in header:
                name += f"_{number}"
            header[name] = None
        return list(header)

    @abstractmethod
    def name(self, row: int) -> str:
        """Say where a row is, for a message."""

    @abstractmethod
    def cells(self, column: int, rows: Any = slice(None)) -> Fields:
        """Return some cells as text, trimmed."""

    @abstractmethod
    def untrimmed(self, column: int, count: int) -> Spans:
        """Return the first cells as text, with their indents."""

    @abstractmethod
    def holds(self, column: int, keys: Keys) -> Array:
        """Return which of the keys occur in a column."""

    @abstractmethod
    def has_gaps(self, column: int) -> bool:
        """Whether any cell is blank or -1, as that of a root's parent would be."""

    @abstractmethod
    def ids(self, ends: tuple[int, ...], *, as_text: bool = False) -> list[Ids]:
        """Return one column or two, in one type, so that equal ids match."""

    @abstractmethod
    def data_beside(self, used: tuple[int, ...]) -> Mapping[int, Array]:
        """Return the other columns as `tree.columns` holds them."""

    @abstractmethod
    def numbers(self, column: int, data: Mapping[int, Array], what: str) -> Array:
        """Return a column that must hold numbers, where it holds anything."""

    @abstractmethod
    def typed(self, column: int, data: Mapping[int, Array]) -> Any:
        """Return a column as `as_arrow` does."""

    def some(self, column: int, rows: Array) -> Any:
        """Return some cells as a column of `TypedRows`."""
        texts = spans.to_strings(self.untrimmed(column, self.count).take(rows))
        return np.where(texts == "", objects([None]), texts)

    def in_arrow(self, column: int) -> Original | None:
        """Return what a tree keeps of a column beside its array."""
        return None

    @property
    def original(self) -> "Rows":
        """The table as the user has it, whose rows are the first of these."""
        return self

    def numbered(self, rows: Array) -> Array:
        """Return the numbers that the user knows some rows by, from 0."""
        return rows

    def lists(self, column: int) -> Array | None:
        """Return a column of lists, such as the parts of paths; None for any other."""
        return None

    def prepare(self, roles: Roles) -> bool:
        """Check the columns that were chosen, and return whether their ids had to be tidied."""
        return False

    def lone_text_id(self, ends: tuple[int, ...]) -> tuple[int, str] | None:
        """Return the row and text of an id that alone keeps the others from being integers."""
        return None

    def is_short(self, column: int) -> Array:
        """Return which rows end before a column."""
        return np.zeros(self.count, bool)

    def misfit(self, row: int) -> FormatError:
        """Return the error for a row that `is_short`."""
        raise NotImplementedError

    def sheet(self, roles: Roles) -> Sheet | None:
        """Return the cells as the file has them, if it is a file of text."""
        return None
