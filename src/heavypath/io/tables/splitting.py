"""Delimited text as columns of fields. What the columns mean is decided elsewhere."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from heavypath._containers import Array
from heavypath.errors import FormatError, InvalidValueError
from heavypath.io.files.encodings import count_lines
from heavypath.io.text import spans
from heavypath.io.text.spans import BLANK, Fields

BLANKS = " "  # as a delimiter: any run of spaces and tabs
_DELIMITERS = ("\t", ";", "|", ",", BLANKS)  # the rarer in ordinary text, the earlier
WORTH_IMPORTING_ARROW = 1 << 16  # bytes
_SAMPLE_BYTES = 1 << 16
_SAMPLE_ROWS = 200
_TITLE_ROWS = 20


class Row(NamedTuple):
    line: int
    cells: list[str]


class Table(NamedTuple):
    columns: list[Fields]
    lines: Array  # of each row

    def take(self, rows: Any) -> "Table":
        return Table([column.take(rows) for column in self.columns], self.lines[rows])

    def row(self, index: int) -> list[str]:
        return [column.spans.text(index) for column in self.columns]


class Opening(NamedTuple):
    """How a table begins."""

    delimiter: str
    first: Row  # after any title and comments
    is_header: bool  # for certain; a first row may also be a header with unfamiliar names
    titles: list[Row]


def _rows(
    text: str, delimiter: str, first_line: int = 1, *, strict: bool = True, trims: bool = True
) -> Iterator[Row]:
    """Yield the rows that are neither empty nor comments."""
    lines = io.StringIO(text).readlines()
    if delimiter == BLANKS:
        lines = [line.replace("\t", " ").strip() + "\n" for line in lines]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = 0
    try:
        for cells in reader:
            if strict and reader.line_num > start + 1:
                # A quote that is not closed properly would swallow the rows after it.
                spanned = lines[start : reader.line_num]
                next(csv.reader(spanned, delimiter=delimiter, skipinitialspace=True, strict=True))
            cells = [cell.strip(" \t") for cell in cells] if trims else cells
            if any(map(str.strip, cells) if trims else cells) and not re.match(
                r" *#+[ \n]", lines[start]
            ):
                yield Row(first_line + start, cells)
            start = reader.line_num
    except csv.Error as error:
        if strict:
            raise FormatError(
                f"line {first_line + start}: a quote is left open ({error})"
            ) from None


def _usual_width(rows: list[Row]) -> tuple[int, float]:
    """Return the commonest count of cells above 1, and the share of rows that have it."""
    widths = Counter(len(row.cells) for row in reversed(rows) if len(row.cells) > 1)
    width, count = widths.most_common(1)[0] if widths else (1, 0)
    return width, count / max(len(rows), 1)


def find_opening(
    text: bytes, delimiter: str | None, is_header: Callable[[list[str]], bool]
) -> Opening:
    cut = text.find(b"\n", _SAMPLE_BYTES)
    sample = (text if cut < 0 else text[:cut]).decode()
    if declared := re.match(r'"?sep=(.)"?\n', sample):  # Excel's hint
        delimiter, sample = delimiter or declared[1], sample[declared.end() - 1 :]
    delimiter = {"\\t": "\t", "tab": "\t", "space": BLANKS}.get(delimiter or "", delimiter)
    if delimiter is not None and (
        len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\n\r'
    ):
        raise InvalidValueError(f"the delimiter must be one ASCII character, not {delimiter!r}")
    tried = {
        mark: list(islice(_rows(sample, mark, strict=False), _SAMPLE_ROWS))
        for mark in ([delimiter] if delimiter else _DELIMITERS)
    }
    for mark, rows in tried.items():
        if (at := _header_place(rows, is_header)) is not None:
            return Opening(mark, rows[at], True, rows[:at])
    # Words in cells make blanks look like a delimiter, so they need a clear lead.
    mark = max(tried, key=lambda mark: _usual_width(tried[mark])[1] - 0.3 * (mark == BLANKS))
    width = _usual_width(tried[mark])[0]
    rows = [row for row in tried[mark] if not _is_remark(row, width)]
    if not rows:
        raise FormatError("the file holds no rows")
    if width == 1:
        raise FormatError(
            f"line {rows[0].line} has one column, and so have the next; a tree needs two. "
            "If they are separated in another way, pass delimiter="
        )
    first = next(at for at, row in enumerate(rows) if len(row.cells) > 1)
    return Opening(mark, rows[first], False, rows[:first])


def _header_place(rows: list[Row], is_header: Callable[[list[str]], bool]) -> int | None:
    """Titles above a header fill fewer cells than it does; else they are data, and so is it."""
    fullest = 0
    for at, row in enumerate(rows[:_TITLE_ROWS]):
        filled = sum(map(bool, row.cells))
        if filled > fullest and is_header(row.cells):
            letters = {cell for cell in row.cells if len(cell) == 1}  # "u,v" may be an edge
            is_edge = filled == len(letters) and any(
                letters & set(later.cells) for later in rows[at + 1 :]
            )
            return None if is_edge else at
        fullest = fullest if row.cells[0].startswith("#") else max(fullest, filled)
    return None


def uncomment_header(text: bytes, is_header: Callable[[list[str]], bool]) -> bytes:
    """NumPy, among others, writes the header as the last of the opening comments."""
    found = re.match(rb"(?:#.*\n)*(#+[ \t]*)(.*)\n([^#\n].*)", text[:_SAMPLE_BYTES])
    if found:
        names, cells = (
            re.split(r" *[\t,;|] *| +", found[n].decode(errors="ignore").strip()) for n in (2, 3)
        )
        if len(names) == len(cells) and is_header(names):
            return text[: found.start(1)] + text[found.end(1) :]
    return text


def _is_remark(row: Row, width: int) -> bool:
    """A "#" may begin a label, so it makes a comment only before a space or in a misfit row."""
    return row.cells[0].startswith("#") and len(row.cells) != width


def read_table(text: bytes, opening: Opening, *, trims: bool) -> Table:
    """Return all rows from the first on, the header among them."""
    start = 0
    for _ in range(opening.first.line - 1):
        start = text.index(b"\n", start) + 1
    body = text[start:]
    table = _read_regular(body, opening, trims) if len(body) > WORTH_IMPORTING_ARROW else None
    table = table or _read_irregular(body, opening, trims)
    filled = np.logical_or.reduce([column.forms != BLANK for column in table.columns])
    return table if filled.all() else table.take(np.flatnonzero(filled))


def _read_regular(body: bytes, opening: Opening, trims: bool) -> Table | None:
    """Read at Arrow's speed, if there is exactly one full row on each line."""
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    delimiter, width = opening.delimiter, len(opening.first.cells)
    oddities = [b"# ", b"#\n"] * (b"#" in body) + [b' "'] * (b'"' in body and delimiter != BLANKS)
    if any(oddity in body for oddity in oddities) or (delimiter == BLANKS and b"\t" in body):
        return None
    names = [str(column) for column in range(width)]
    try:
        parsed = arrow_csv.read_csv(
            pa.BufferReader(body),
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(delimiter=delimiter),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    tail = body[-_SAMPLE_BYTES:]
    if parsed.num_rows != count_lines(body) - (len(tail) - len(tail.rstrip(b"\n"))) + 1:
        return None
    columns = [
        spans.trimmed_fields(spans.from_arrow(column.combine_chunks()), trims=trims)
        for column in parsed.columns
    ]
    if delimiter == BLANKS and any((column.forms == BLANK).any() for column in columns):
        return None
    return Table(columns, np.arange(opening.first.line, opening.first.line + parsed.num_rows))


def _read_irregular(body: bytes, opening: Opening, trims: bool) -> Table:
    width, rows = len(opening.first.cells), []
    needed = (
        max(at for at, cell in enumerate(opening.first.cells) if cell) + 1
        if opening.is_header
        else width
    )
    for row in _rows(body.decode(), opening.delimiter, opening.first.line, trims=trims):
        if _is_remark(row, width):
            continue
        if len(row.cells) < needed or any(row.cells[width:]):
            raise FormatError(
                f"line {row.line} has {len(row.cells)} field{'s' * (len(row.cells) > 1)}, but line "
                f"{opening.first.line} has {width}; give every row that many, even if empty"
            )
        rows.append(Row(row.line, [*row.cells, *[""] * (width - len(row.cells))]))
    cells = ([row.cells[column] for row in rows] for column in range(width))
    columns = [spans.trimmed_fields(spans.from_strings(column), trims=trims) for column in cells]
    return Table(columns, np.array([row.line for row in rows]))
