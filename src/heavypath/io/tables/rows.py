"""The rows of a table under their header, and its columns as ends, lengths or data."""

import re
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from heavypath._arguments import first_true
from heavypath._containers import Array, types_in
from heavypath.errors import FormatError
from heavypath.io.format import Options, Sheet
from heavypath.io.tables import roles
from heavypath.io.tables.roles import MOST_UNNAMED_COLUMNS
from heavypath.io.tables.splitting import Opening, Table, find_opening, read_table, uncomment_header
from heavypath.io.text import cells, number_marks, spans
from heavypath.io.text.spans import BLANK, OTHER, Fields

SAMPLE = 1000


@dataclass
class Rows:
    table: Table  # without the header
    names: list[str] | None  # as the file has them
    opening: Opening
    warnings: list[str] = field(default_factory=list)
    has_decimal_commas: bool = False

    @cached_property
    def header(self) -> list[str]:
        """An unnamed column is "column_3", counted from 1, and a repeated name "name_3"."""
        header: dict[str, None] = {}
        for number, name in enumerate(self.names or [""] * len(self.table.columns), 1):
            name = name or f"column_{number}"
            while name in header:
                name += f"_{number}"
            header[name] = None
        return list(header)

    def name(self, row: int) -> str:
        return f"line {self.table.lines[row]}"

    def sheet(self, ends: tuple[int, int], *, lists_edges: bool) -> Sheet:
        columns, delimiter = [column.spans for column in self.table.columns], self.opening.delimiter
        return Sheet(self.names, columns, delimiter, ends, lists_edges, self.has_decimal_commas)

    def refuse_blank(self, column: int, what: str) -> None:
        if (row := first_true(self.table.columns[column].forms == BLANK)) is not None:
            raise FormatError(f"{self.name(row)}: {what} is blank")

    def ends(self, columns: tuple[int, int]) -> list[Fields]:
        for column in columns:
            self.refuse_blank(column, "an end of the edge")
        return [self.table.columns[column] for column in columns]

    def edges(self, ends: tuple[int, int]) -> Array:
        """Return pairs of labels: all integers, or else all text."""
        columns = self.ends(ends)
        are_integers = all(map(cells.holds_integers, columns))
        return np.column_stack(
            [
                cells.integers(end) if are_integers else spans.to_strings(end.spans)
                for end in columns
            ]
        )

    def data_beside(self, ends: tuple[int, int]) -> dict[int, Array]:
        fields = {at: column for at, column in enumerate(self.table.columns) if at not in ends}
        if self.opening.delimiter == ";":
            rewritten, doubtful = number_marks.with_decimal_points(fields)
            self.has_decimal_commas, fields = rewritten is not fields, rewritten
            self.warnings += [
                f"the points in {self.header[column]!r} were read as decimal points"
                for column in doubtful
            ]
        else:
            fields = {at: number_marks.without_thousands_commas(x) for at, x in fields.items()}
        return {column: cells.as_data(cells_) for column, cells_ in fields.items()}

    def ungroup_ids(self, ends: tuple[int, int]) -> None:
        """For after `data_beside`, which finds out how the file writes its numbers."""
        columns = self.table.columns
        given = [columns[end] for end in ends]
        if plain := number_marks.ungrouped_ids(given, is_expected=self.has_decimal_commas):
            columns[ends[0]], columns[ends[1]] = plain
            self.warnings.append("the marks in ids such as 1.001 were read as thousands marks")

    def length_column(self, form: str, data: dict[int, Array], options: Options) -> int | None:
        column = roles.length_column(self.header, form, options)
        if options.length is not None:
            return column
        is_third = self.names is None and len(self.header) == MOST_UNNAMED_COLUMNS
        column = next(iter(data)) if is_third else column
        if column not in data:
            return None
        if is_third and data[column].dtype.hasobject:  # names, or numbers with a slip among them
            sample = data[column][:SAMPLE]
            numbers = sum(bool(re.fullmatch(r"[-+]?[\d.]+", str(cell))) for cell in sample)
            return column if 2 * numbers >= len(sample) else None
        return column

    def numbers(self, column: int, data: dict[int, Array], what: str) -> Array:
        fields = self.table.columns[column]
        numbers = data[column] if column in data else cells.as_data(fields)
        if not (numbers.dtype.hasobject and str in types_in(numbers)):
            return numbers
        present = np.flatnonzero(~cells.has_no_value(fields))
        floats = spans.parse_floats(fields.spans.take(present))
        if len(floats) < len(present):
            row = present[len(floats)]
            raise FormatError(
                f"{self.name(row)}: the {what} {fields.spans.text(row)[:40]!r} is not a number"
            )
        numbers = np.full(len(numbers), np.nan)  # 05 is a code elsewhere, but a number here
        numbers[present] = floats
        return numbers


def rows_from_text(text: bytes, options: Options, *, has_header: bool = False) -> Rows:
    is_header = partial(roles.is_header, options=options)
    text = uncomment_header(text, is_header)
    opening = find_opening(text, options.delimiter, is_header)
    table = read_table(text, opening, trims=opening.first.cells[:2] != roles.VERBATIM)
    has_header = has_header or opening.is_header or _tops_numbers(table)
    while len(table.columns) > 2 and (table.columns[-1].forms == BLANK).all():
        table.columns.pop()  # each line ends with a delimiter
    body = table.take(slice(int(has_header), None))
    if not len(body.lines):
        raise FormatError("the table has a header but no rows")
    rows = Rows(body, table.row(0) if has_header else None, opening)
    if not has_header and opening.titles and not follows_count(opening):
        rows.warnings.append(
            f"the lines before line {opening.first.line} have one field, and were skipped"
        )
    if not has_header and not opening.titles and _looks_like_counts(body):
        rows.warnings.append(f"{rows.name(0)} was read as an edge; remove it if it holds counts")
    return rows


def _tops_numbers(table: Table) -> bool:
    """Whether the first row is all words, and one of them stands over a column of numbers."""
    top, below = table.take(slice(1)), table.take(slice(1, SAMPLE))
    if any(cells.as_data(cell).dtype != object and cell.forms[0] != BLANK for cell in top.columns):
        return False
    return any(
        cell.forms[0] == OTHER
        and not cells.has_no_value(column).all()
        and cells.as_data(column).dtype != object
        for cell, column in zip(top.columns, below.columns, strict=True)
    )


def follows_count(opening: Opening) -> bool:
    return [row.cells[0].isdecimal() for row in opening.titles] == [True]


def _looks_like_counts(table: Table) -> bool:
    """Whether the first row could be "n m" above m edges among n vertices."""
    if not all(map(cells.holds_integers, table.columns[:2])):
        return False
    first, second = (column.integers for column in table.columns[:2])
    return bool(1 < second[0] == len(second) - 1 < first[0] == max(first.max(), second.max()))
