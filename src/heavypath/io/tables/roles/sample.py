"""Some rows of a table, as evidence of what its columns hold."""

import re
from collections.abc import Iterable

import numpy as np

from heavypath.base.cached import cached_property
from heavypath.base.containers import Array
from heavypath.base.missing import BLANKS
from heavypath.io.tables.rows import SAMPLE, Keys, Rows
from heavypath.text import spans

MOST_UNNAMED_COLUMNS = 3  # two ends and a length; with more, the first two are only a guess
EMPTY, INTEGERS, FRACTIONS, DATES, TEXTS = range(5)

Key = int | str

_NUMBER = re.compile(r"[-+]?[$€£]?(\d[\d,]*\.?\d*|\.\d+)([eE][-+]?\d+)? ?%?")
_DATE = re.compile(
    r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3\d{4}|\d\d?/\d\d?/\d\d)\b.*|\d\d?:\d\d(:[\d.]+)?"
)


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


class Column:
    """The sampled cells of one column."""

    def __init__(self, cells: spans.Fields) -> None:
        items, is_integer = spans.to_strings(cells.spans), cells.forms <= spans.INTEGER_WITH_POINT
        self.texts: list[str] = items.tolist()
        items[is_integer] = cells.integers[is_integer]
        self.keys: list[Key] = items.tolist()
        distinct = set(self.keys)
        self.values = distinct - BLANKS
        self.has_blanks = len(self.values) < len(distinct)  # or other marks of a root, but not 0
        self.variety = len(distinct) / max(len(items), 1)

    @property
    def is_unique(self) -> bool:
        return self.variety == 1

    @cached_property
    def kind(self) -> int:
        texts = list(filter(str.__instancecheck__, self.values))
        if not texts:
            return INTEGERS if self.values else EMPTY
        if all(map(_DATE.fullmatch, texts)):
            return DATES
        are_codes = all(map(str.isdecimal, texts))
        return FRACTIONS if all(map(_NUMBER.fullmatch, texts)) and not are_codes else TEXTS

    @cached_property
    def counts_rows(self) -> bool:
        is_counter = self.kind == INTEGERS and not self.has_blanks and self.keys[0] in (0, 1)
        return is_counter and set(np.diff(np.array(self.keys[: SAMPLE // 2], object))) == {1}


class Sample:
    """The first rows, and as many more that are spread over the rest."""

    def __init__(self, rows: Rows, child: int | None = None) -> None:
        self.child = child  # the column of ids, if the options name it
        self.is_narrow = 1 < rows.width <= MOST_UNNAMED_COLUMNS
        self.rows, self.header, self.is_whole = rows, rows.header, rows.count <= SAMPLE
        self.names = rows.names or [""] * rows.width  # without the names that we make up
        self.places: Array = np.arange(min(rows.count, SAMPLE))
        if not self.is_whole:
            half = SAMPLE // 2
            self.places[half:] = half + self.places[:half] * (rows.count - 1 - half) // (half - 1)
        self._columns: dict[int, Column] = {}
        self._gaps: dict[int, bool] = {}

    def __getitem__(self, column: int) -> Column:
        if column not in self._columns:
            self._columns[column] = Column(self.rows.cells(column, self.places))
        return self._columns[column]

    def has_gaps(self, column: int) -> bool:
        """A sample would miss the one root of a large table."""
        if column not in self._gaps:
            is_seen = self[column].has_blanks
            self._gaps[column] = is_seen or (not self.is_whole and self.rows.has_gaps(column))
        return self._gaps[column]

    def of_kinds(self, *kinds: int) -> list[int]:
        return [column for column in range(self.rows.width) if self[column].kind in kinds]

    def found(self, wanted: Iterable[int], among: Iterable[int]) -> dict[int, set[Key]]:
        """Return for each whole column of `among` the sampled values of `wanted` that it holds."""
        values = set[Key]().union(*(self[column].values for column in wanted))
        keys = Keys(list(values))
        return {column: set(keys.items[self.rows.holds(column, keys)]) for column in among}

    def held(self, column: int, texts: list[str]) -> set[str]:
        """Return those of the texts that a whole column holds."""
        asked = Column(spans.trimmed_fields(spans.from_strings(texts or [""]))).keys
        keys = Keys(list(set(asked)))
        found = set(keys.items[self.rows.holds(column, keys)])
        return {text for text, key in zip(texts, asked, strict=False) if key in found}
