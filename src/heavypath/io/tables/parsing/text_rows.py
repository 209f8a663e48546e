"""`Rows` whose cells are text, from which their types are found."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from heavypath.base.arguments import first_true
from heavypath.base.containers import Array, spread, types_in
from heavypath.core.arrow import as_arrow, taken
from heavypath.errors import FormatError, on_line
from heavypath.io.format import Sheet
from heavypath.io.tables.parsing.splitting import Opening, Table, misfit
from heavypath.io.tables.roles.names import VERBATIM
from heavypath.io.tables.rows import EDGES, LEVELS, OUTLINE, PARENTS, SAMPLE, Ids, Keys, Roles, Rows
from heavypath.text import cells, number_marks, spans
from heavypath.text.numbers import holds_integers, integers, parse_floats
from heavypath.text.spans import BLANK, HUGE_INTEGER, Fields, Spans


@dataclass(eq=False, kw_only=True)
class TextRows(Rows):
    is_text = True
    table: Table  # without the header
    opening: Opening
    has_decimal_commas: bool = False
    originals: Callable[[int], Array] | None = None  # a column before a workbook's became text

    @classmethod
    def of(cls, table: Table, names: list[str] | None, opening: Opening, **more: Any) -> "TextRows":
        count, width = len(table.lines), len(table.columns)
        return cls(count=count, width=width, names=names, table=table, opening=opening, **more)

    def name(self, row: int) -> str:
        return on_line(self.table.lines[row])

    def cells(self, column: int, rows: Any = slice(None)) -> Fields:
        return self.table.columns[column].take(rows)

    def untrimmed(self, column: int, count: int) -> Spans:
        return self.table.untrimmed[column].take(slice(count))

    def holds(self, column: int, keys: Keys) -> Array:
        return keys.among_fields(self.table.columns[column])

    def has_gaps(self, column: int) -> bool:
        fields = self.table.columns[column]
        return bool((cells.has_no_id(fields) | (fields.integers == -1)).any())

    def ids(self, ends: tuple[int, ...], *, as_text: bool = False) -> list[Ids]:
        """They are integers if all are. Then the second column may say NULL for none."""
        columns = [self.table.columns[end] for end in ends]
        if not as_text and self.header[:2] != VERBATIM:
            absent = [columns[0].forms == BLANK, *map(cells.has_no_id, columns[1:])]
            given = [
                column.take(np.flatnonzero(~gaps)) if gaps.any() else column
                for column, gaps in zip(columns, absent, strict=True)
            ]
            if all(map(holds_integers, given)):
                return list(map(_with_gaps, map(integers, given), absent))
        return [column.spans for column in columns]

    def data_beside(self, used: tuple[int, ...]) -> dict[int, Array]:
        fields = {at: column for at, column in enumerate(self.table.columns) if at not in used}
        if self.opening.delimiter == ";":
            rewritten, doubtful = number_marks.with_decimal_points(fields)
            self.warnings += [
                f"the points in {self.header[column]!r} were read as decimal points"
                for column in doubtful
            ]
        else:
            fields = {at: number_marks.without_thousands_commas(x) for at, x in fields.items()}
            rewritten = number_marks.with_certain_decimal_points(fields)
        self.has_decimal_commas = rewritten is not fields
        return {column: cells.as_data(each) for column, each in rewritten.items()}

    def typed(self, column: int, data: Mapping[int, Array]) -> Any:
        if self.originals is not None:
            return as_arrow(self.originals(column))
        if column in data:
            return as_arrow(data[column])
        fields = self.table.columns[column]
        is_absent = cells.has_no_id(fields)
        if (
            holds_integers(given := fields.take(np.flatnonzero(~is_absent)))
            and self.header[:2] != VERBATIM
        ):
            return as_arrow(_with_gaps(integers(given), is_absent))
        return taken(
            spans.to_arrow(fields.spans), np.where(fields.forms == BLANK, -1, np.arange(self.count))
        )

    def prepare(self, roles: Roles) -> bool:
        """For after `data_beside`, which finds out how the file writes its numbers."""
        self._refuse_short_rows(roles)
        if roles.layout not in (PARENTS, EDGES) or self.header[:2] == VERBATIM:
            return False
        columns, (first, second) = self.table.columns, roles.columns
        given = [columns[first], columns[second]]
        if plain := number_marks.ungrouped_ids(given, is_expected=self.has_decimal_commas):
            self.warnings.append("the marks in ids such as 1.001 were read as thousands marks")
        columns[first], columns[second] = plain or map(number_marks.without_exponents, given)
        return columns[first] is not given[0] or columns[second] is not given[1]

    def _refuse_short_rows(self, roles: Roles) -> None:
        """Editors trim tabs from the end of a line, but no other delimiter."""
        if (widths := self.table.widths) is None or self.opening.delimiter == "\t":
            return
        needed = roles.columns[0] if roles.layout == LEVELS else max(roles.used)
        needed = self.width - 1 if self.names is None and roles.layout != LEVELS else needed
        if (row := first_true(widths <= needed)) is not None:
            raise self.misfit(row)

    def is_short(self, column: int) -> Array:
        widths = self.table.widths
        return super().is_short(column) if widths is None else np.asarray(widths <= column)

    def misfit(self, row: int) -> FormatError:
        assert self.table.widths is not None
        return misfit(self.table.lines[row], int(self.table.widths[row]), self.opening)

    def numbers(self, column: int, data: Mapping[int, Array], what: str) -> Array:
        fields = self.table.columns[column]
        numbers = data[column] if column in data else cells.as_data(fields)
        if not (numbers.dtype.hasobject and str in types_in(numbers)):
            return numbers
        present = np.flatnonzero(~cells.has_no_value(fields))
        floats = parse_floats(fields.spans.take(present))
        if len(floats) < len(present):
            row = present[len(floats)]
            raise FormatError(
                self.name(row) + f": the {what} {fields.spans.text(row)[:40]!r} is not a number"
            )
        numbers = np.full(len(numbers), np.nan)  # 05 is a code elsewhere, but a number here
        numbers[present] = floats
        return numbers

    def lone_text_id(self, ends: tuple[int, ...]) -> tuple[int, str] | None:
        """Return the row and text of the only id that is no integer, if just one column has it."""
        children, parents = (self.table.columns[end] for end in ends)
        if np.count_nonzero(children.forms > HUGE_INTEGER) > 1 or self.header[:2] == VERBATIM:
            return None
        odd = [
            {column.spans.text(row): int(row) for row in np.flatnonzero(is_text)[:SAMPLE]}
            for column, is_text in (
                (children, children.forms > HUGE_INTEGER),
                (parents, (parents.forms > HUGE_INTEGER) & ~cells.has_no_id(parents)),
            )
        ]
        found = [(row, text) for ids in odd for text, row in ids.items()]
        return found[0] if len(found) == 1 and self.count > 2 else None

    def sheet(self, roles: Roles) -> Sheet:
        columns = [column.spans for column in self.table.columns]
        if roles.layout == OUTLINE:
            columns[roles.columns[0]] = self.table.untrimmed[roles.columns[0]]
        return Sheet(self.names, columns, self.opening.delimiter, self.has_decimal_commas)


def _with_gaps(integers: Array, absent: Array) -> Array:
    return spread(integers, np.flatnonzero(~absent), len(absent)) if absent.any() else integers
