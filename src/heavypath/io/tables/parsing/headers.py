"""Text as `Rows`, and whether its first row is a header."""

from heavypath.errors import FormatError, worded
from heavypath.io.format import Options
from heavypath.io.tables.parsing.splitting import (
    Opening,
    Table,
    find_opening,
    read_table,
    uncomment_header,
    without_rules,
)
from heavypath.io.tables.parsing.text_rows import TextRows
from heavypath.io.tables.roles import names, places, references
from heavypath.io.tables.roles.sample import MOST_UNNAMED_COLUMNS, Column, Sample, is_number
from heavypath.io.tables.rows import EDGES, SAMPLE, Keys, Roles
from heavypath.text import cells, spans
from heavypath.text.numbers import holds_integers
from heavypath.text.spans import BLANK, OTHER

_MOST_TITLES = 20


def rows_from_text(text: bytes, options: Options) -> TextRows:
    def is_header(cells: list[str]) -> bool:
        return options.header is not False and names.is_header(cells, options)

    text = uncomment_header(without_rules(text), is_header)
    opening = find_opening(text, options, is_header)
    table, splitter = read_table(text, opening, options)
    named = sum(bool(cell) for cell in opening.first.cells) if options.levels else 2
    while len(table.columns) > max(named, 2) and (table.columns[-1].forms == BLANK).all():
        table.columns.pop()  # each line ends with a delimiter
    doubts = splitter.warnings
    top = 0 if options.header or opening.is_header else None
    if top is None and options.header is None:
        top = _header_row(table, opening, doubts)
    body = table.take(slice(0 if top is None else top + 1, None))
    if not len(body.lines):
        raise FormatError("the table has a header but no rows")
    rows = TextRows.of(body, None if top is None else table.row(top), opening, warnings=doubts)
    rows.how = {
        "delimiter": opening.delimiter,
        "header": None if top is None else int(table.lines[top]),
    }
    if options.comments is None:
        rows.comments = [
            row for row in splitter.comments if len(row.cells) == len(opening.first.cells)
        ]
    if top is None and _follows_count(opening):
        rows.roles = (
            None
            if options.columns or options.format
            else Roles(EDGES, (0, 1), "edges follow a count")
        )
    elif top is None and opening.titles:
        doubts.append(
            f"the lines before line {opening.first.line} have one field, and were skipped"
        )
    if top is None and options.header is None and not opening.titles and _looks_like_counts(body):
        doubts.append(f"{rows.name(0)} was read as an edge; remove it if it holds counts")
    return rows


def _header_row(table: Table, opening: Opening, doubts: list[str]) -> int | None:
    """Return the row of a header whose names are not familiar. Titles may stand above it."""
    tops = list(map(table.row, range(min(len(table.lines), _MOST_TITLES))))
    if len(tops) == 1 and names.read_like_names(tops[0]):
        advice = worded("pass {header=False} if that is right")
        doubts.append("the only line may be a header, but was read as a row; " + advice)
    titles = next((at for at, row in enumerate(tops) if any(row[1:])), 0)
    for top in dict.fromkeys((0, titles)):
        part = table.take(slice(top, None)) if top else table
        if len(part.lines) > 1 and all(tops[top][1:-1]) and any(tops[top][1:] or tops[top]):
            below = Sample(TextRows.of(part.take(slice(1, None)), None, opening))
            if _names_columns(tops[top], below) and _is_apart(tops[top], below):
                return top
            if not top and _tops_numbers(part):
                return top
            if _tops_a_tree(tops[top], below) and _is_apart(tops[top], below):
                doubts.append(
                    f"line {part.lines[0]} was read as a header, as it joins nothing else; "
                    + worded("pass {header=True} to be sure, or {header=False} if it is a row")
                )
                return top
    return 0 if _tops_numbers(table) else None


def _tops_numbers(table: Table) -> bool:
    """Whether the first row is all words, and one of them stands over a column of numbers."""
    top, below = table.take(slice(1)), table.take(slice(1, SAMPLE))
    if any(cells.as_data(cell).dtype != object and cell.forms[0] != BLANK for cell in top.columns):
        return False
    if len(top.columns) > 1 and top.row(0)[1] in spans.to_strings(below.columns[0].spans).tolist():
        return False  # a child and its parent, above the row of that root
    return any(
        cell.forms[0] == OTHER
        and not cells.has_no_value(column).all()
        and cells.as_data(column).dtype != object
        for cell, column in zip(top.columns, below.columns, strict=True)
    )


def _names_columns(top: list[str], below: Sample) -> bool:
    """Whether the cells are words that name columns, or stand over codes that all have digits."""
    if any(map(is_number, top)) or not all(top[1:]):
        return False
    if len(top) > 1 and names.suggests_levels(top):
        stem = top[0].rstrip("0123456789")
        return not any(text.rstrip("0123456789") == stem for text in below[0].texts)
    return names.read_like_names(top) or any(
        cell and not _has_digits(cell) and _all_have_digits(below[column])
        for column, cell in enumerate(top)
    )


def _has_digits(text: str) -> bool:
    return any(map(str.isdecimal, text))


def _all_have_digits(column: Column) -> bool:
    return len(column.values) > 1 and all(map(_has_digits, map(str, column.values)))


def _is_apart(top: list[str], below: Sample) -> bool:
    """Whether no cell of the row occurs again, as some cell of a row of a tree would."""
    is_wide = len(top) > MOST_UNNAMED_COLUMNS  # then "genus" may name a column, and be a rank too
    words = [x for x in dict.fromkeys(top) if x and not (is_wide and names.names_a_level(x))]
    columns = range(below.rows.width)
    if any(not below[column].values.isdisjoint(words) for column in columns):
        return False
    begins = tuple(word + mark for word in words for mark in places.SEPARATORS)
    if any(text.startswith(begins) for column in columns for text in below[column].texts[:2]):
        return False
    keys = Keys([*words])
    return below.is_whole or not any(below.rows.holds(column, keys).any() for column in columns)


def _tops_a_tree(top: list[str], below: Sample) -> bool:
    """Whether words stand over rows that are whole without them, by a marked root or paths."""
    if any(map(is_number, top)) or not all(top):
        return False
    if any(mark not in top[column] for column, mark in places.path_columns(below, None).items()):
        return True
    has_blanks = any("" in below[column].keys for column in range(len(top)))
    return has_blanks and any(
        pair.is_marked and pair.is_unique for pair in references.search(below)[:1]
    )


def _follows_count(opening: Opening) -> bool:
    return [row.cells[0].isdecimal() for row in opening.titles] == [True]


def _looks_like_counts(table: Table) -> bool:
    """Whether the first row could be "n m" above m edges among n vertices."""
    if len(table.columns) < 2 or not all(map(holds_integers, table.columns[:2])):
        return False
    first, second = (column.integers for column in table.columns[:2])
    return bool(1 < second[0] == len(second) - 1 < first[0] == max(first.max(), second.max()))
