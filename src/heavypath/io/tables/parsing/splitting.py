"""Delimited text as columns of fields. What the columns mean is decided elsewhere."""

import csv
import io
import re
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice, zip_longest
from typing import Any, NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.errors import FormatError, InvalidValueError, on_line, worded
from heavypath.io.files.encodings import count_lines
from heavypath.io.files.limits import LONGEST_LINE
from heavypath.io.format import Options
from heavypath.io.tables.roles.names import VERBATIM
from heavypath.io.tables.rows import Row
from heavypath.jit.threads import hold_across_fork
from heavypath.text import spans
from heavypath.text.spans import BLANK, Fields, Spans

BLANKS = " "  # as a delimiter: any run of spaces and tabs
_DELIMITERS = ("\t", ";", "|", ",", BLANKS)  # the rarer in ordinary text, the earlier
WORTH_IMPORTING_ARROW = 1 << 16  # bytes
_SAMPLE_BYTES = 1 << 16
SAMPLE_ROWS = 200
_TITLE_ROWS = 20
_RULE = re.compile(rb"(?m)^(?=.*(?:---|===|\xe2\x94\x80))(?:[-+|=: ]|\xe2[\x94\x95][\x80-\xbf])++$")
_COMMANDS = ("CMD", "COMMAND", "ARGS")  # the last column of ps, which may hold spaces
_COMMENT = re.compile(r" *#+[ \n]")
_limit_lock = hold_across_fork(threading.RLock())


class Table(NamedTuple):
    columns: list[Fields]
    lines: Array  # of each row
    untrimmed: list[Spans]
    widths: Array | None = None  # of each row, if some end early

    @classmethod
    def of(cls, columns: list[Spans], lines: Array, *, trims: bool = True) -> "Table":
        return cls([spans.trimmed_fields(each, trims=trims) for each in columns], lines, columns)

    def take(self, rows: Any) -> "Table":
        return Table(
            [column.take(rows) for column in self.columns],
            self.lines[rows],
            [column.take(rows) for column in self.untrimmed],
            None if self.widths is None else self.widths[rows],
        )

    def row(self, index: int) -> list[str]:
        return [column.spans.text(index) for column in self.columns]


class Opening(NamedTuple):
    """How a table begins."""

    delimiter: str
    first: Row  # after any title and comments
    is_header: bool  # for certain; a first row may also be a header with unfamiliar names
    titles: list[Row]


class Splitter:
    """Splits lines into cells, and notes what it was unsure of."""

    def __init__(self, delimiter: str, options: Options, width: int = 0) -> None:
        self.delimiter, self._options, self._width = delimiter, options, width
        self.comments: list[Row] = []
        self.warnings: list[str] = []

    def rows(self, text: str, first_line: int = 1, *, strict: bool = True) -> Iterator[Row]:
        """Yield the rows that are neither empty nor comments, with their cells untrimmed."""
        lines, at = io.StringIO(text).readlines(), 0
        if self.delimiter == BLANKS:
            lines = [line.replace("\t", " ").strip() + "\n" for line in lines]
        while at < len(lines):
            is_comment = self._options.comments is not False and _COMMENT.match(lines[at])
            cells, count = self._plain(lines[at]), 1
            if '"' in lines[at] and self._options.quotes is not False and not is_comment:
                try:
                    cells, count = self._quoted(lines, at, first_line + at, strict)
                except csv.Error as error:
                    if strict and (self.delimiter != "\t" or self._options.quotes):
                        raise FormatError(
                            on_line(first_line + at) + f": a quote is left open ({error})",
                            worded("pass {quotes=False} if quotes are ordinary text"),
                        ) from None
            if is_comment:
                self.comments.append(Row(first_line + at, cells))
            elif any(map(str.strip, cells)) or '"' in lines[at]:
                yield Row(first_line + at, cells)
            at += count

    def _plain(self, line: str) -> list[str]:
        cells = line.removesuffix("\n").split(self.delimiter)
        return (list(filter(None, cells)) or [""]) if self.delimiter == BLANKS else cells

    def _quoted(
        self, lines: list[str], at: int, number: int, strict: bool
    ) -> tuple[list[str], int]:
        """Return the cells, and how many lines they take."""
        gap = " " if self.delimiter == "\t" else " +"  # more after a tab are an indent
        is_spaced = re.search(f'(^|{re.escape(self.delimiter)}){gap}"', lines[at])
        skips = bool(is_spaced) or self.delimiter == BLANKS
        read = partial(csv.reader, delimiter=self.delimiter, skipinitialspace=skips)
        with _long_cells_allowed():
            reader = read(map(lines.__getitem__, range(at, len(lines))))
            cells = next(reader)
            if len(spanned := lines[at : at + reader.line_num]) == 1:
                return cells, 1
            if strict or self.delimiter == "\t":  # an open quote would swallow the rows after it
                next(read(spanned, strict=True))
        marks = [line.count(self.delimiter) for line in spanned if not line.isspace()]
        are_rows = set(marks) == {len(cells) - 1}
        if self.delimiter == "\t":  # many programs never quote, and editors trim the last tabs
            if self._options.quotes is None and self._width not in (0, len(cells)) and min(marks):
                return self._plain(lines[at]), 1
            are_rows |= min(marks) > 0 and sum(marks) >= len(cells)
        if are_rows and self._options.quotes is None and not self.warnings:
            self.warnings.append(
                f"a quote joins lines {number} to {number + len(spanned) - 1} into one row, though "
                "each could be a row; "
                + worded("pass {quotes=False} if they are rows, or else {quotes=True}")
            )
        return cells, len(spanned)


@contextmanager
def _long_cells_allowed() -> Iterator[None]:
    """The limit is global, so it is raised only for the moment."""
    with _limit_lock:
        before = csv.field_size_limit(LONGEST_LINE)
        try:
            yield
        finally:
            csv.field_size_limit(before)


def _trimmed(row: Row) -> Row:
    return Row(row.line, [cell.strip(" \t") for cell in row.cells])


def _usual_width(rows: list[Row]) -> tuple[int, float]:
    """Return the commonest count of cells above 1, and the share of rows that have it."""
    widths = Counter(len(row.cells) for row in reversed(rows) if len(row.cells) > 1)
    width, count = widths.most_common(1)[0] if widths else (1, 0)
    return width, count / max(len(rows), 1)


def head_of(text: bytes) -> str:
    """Return the first lines."""
    cut = text.find(b"\n", _SAMPLE_BYTES)
    return (text if cut < 0 else text[:cut]).decode()


def find_opening(text: bytes, options: Options, is_header: Callable[[list[str]], bool]) -> Opening:
    sample, delimiter = head_of(text), options.delimiter
    if declared := re.match(r'"?sep=(.)"?\n', sample):  # Excel's hint
        delimiter, sample = delimiter or declared[1], sample[declared.end() - 1 :]
    delimiter = {"\\t": "\t", "tab": "\t", "space": BLANKS}.get(delimiter or "", delimiter)
    if delimiter is not None and (
        len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\n\r'
    ):
        raise InvalidValueError(f"the delimiter must be one ASCII character, not {delimiter!r}")
    tried = {
        mark: [
            _trimmed(row)
            for row in islice(Splitter(mark, options).rows(sample, strict=False), SAMPLE_ROWS)
            if any(map(str.strip, row.cells))
        ]
        for mark in ([delimiter] if delimiter else _DELIMITERS)
    }
    for mark, rows in tried.items():
        if (at := _header_place(rows, is_header)) is not None:
            return Opening(mark, rows[at], True, rows[:at])
    # Words in cells make blanks look like a delimiter, so they need a clear lead.
    mark = max(tried, key=lambda mark: _usual_width(tried[mark])[1] - 0.3 * (mark == BLANKS))
    width = _usual_width(tried[mark])[0]
    rows = [row for row in tried[mark] if not _is_remark(row, width, options)]
    if not rows:
        raise FormatError("the file holds no rows")
    if width == 1 and (options.paths, options.outline, options.levels) != (None,) * 3:
        return Opening(mark, rows[0], False, [])
    if width == 1:
        raise FormatError(
            on_line(rows[0].line)
            + " has one column, and so have the next; a tree needs two. "
            + worded("If they are separated in another way, pass {delimiter=}")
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


def without_rules(text: bytes) -> bytes:
    """Databases and Markdown draw lines around a table. Each row keeps its line number."""
    head = text[:_SAMPLE_BYTES].replace("│".encode(), b"|").lstrip(b"\n").split(b"\n", 3)[:3]
    if len(head) < 3 or (not _RULE.fullmatch(head[1]) and not _RULE.fullmatch(head[2])):
        return text
    text = _RULE.sub(b"", text.replace("│".encode(), b"|"))
    text = re.sub(rb"\n(\(\d+ rows?\)|\d+ rows? in set.*)\s*\Z", b"\n", text)
    return re.sub(rb"(?m)^ *\|(.*)\| *$", rb"\1", text) if re.match(rb"\s*\|", text) else text


def _is_remark(row: Row, width: int, options: Options) -> bool:
    """A "#" may begin a label, so it makes a comment only before a space or in a misfit row."""
    is_marked = row.cells[0].lstrip().startswith("#") and options.comments is not False
    return is_marked and len(row.cells) != width


def read_table(text: bytes, opening: Opening, options: Options) -> tuple[Table, Splitter]:
    """Return all rows from the first on, the header among them."""
    start = 0
    for _ in range(opening.first.line - 1):
        start = text.index(b"\n", start) + 1
    body, trims = text[start:], opening.first.cells[:2] != VERBATIM
    options = options if trims or options.quotes is not None else replace(options, quotes=True)
    splitter = Splitter(opening.delimiter, options, len(opening.first.cells))
    is_large = len(body) > WORTH_IMPORTING_ARROW
    table = _read_regular(body, opening, options, trims) if is_large else None
    table = table or _read_irregular(body, opening, splitter, options, trims)
    filled = np.logical_or.reduce([column.forms != BLANK for column in table.columns])
    return table if filled.all() else table.take(np.flatnonzero(filled)), splitter


def _read_regular(body: bytes, opening: Opening, options: Options, trims: bool) -> Table | None:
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
            arrow_csv.ParseOptions(
                delimiter=delimiter, quote_char=options.quotes is not False and '"'
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    tail = body[-_SAMPLE_BYTES:]
    if parsed.num_rows != count_lines(body) - (len(tail) - len(tail.rstrip(b"\n"))) + 1:
        return None
    columns = [spans.from_arrow(column.combine_chunks()) for column in parsed.columns]
    table = Table.of(columns, opening.first.line + np.arange(parsed.num_rows), trims=trims)
    has_runs = delimiter == BLANKS and any((each.forms == BLANK).any() for each in table.columns)
    return None if has_runs else table


def _read_irregular(
    body: bytes, opening: Opening, splitter: Splitter, options: Options, trims: bool
) -> Table:
    """A row may end early, as editors drop empty fields at the end; not so between blanks."""
    width, rows = len(opening.first.cells), []
    has_free_end = opening.delimiter == BLANKS and opening.first.cells[-1] in _COMMANDS
    for row in splitter.rows(body.decode(), opening.first.line):
        if _is_remark(row, width, options):
            continue
        if has_free_end:
            row.cells[width - 1 :] = [" ".join(row.cells[width - 1 :])] * (len(row.cells) >= width)
        is_short = len(row.cells) < width and opening.delimiter == BLANKS
        if is_short or any(map(str.strip, row.cells[width:])):
            raise misfit(row.line, len(row.cells), opening)
        rows.append(row)
    cells = zip_longest(*(row.cells[:width] for row in rows), fillvalue="")
    columns = list(map(spans.from_strings, cells))
    table = Table.of(columns, np.array([row.line for row in rows]), trims=trims)
    widths = np.array([len(row.cells) for row in rows])
    return table._replace(widths=widths) if widths.min() < width else table


def misfit(line: int, width: int, opening: Opening) -> FormatError:
    return FormatError(
        on_line(line) + f" has {width} field{'s' * (width > 1)}, but line {opening.first.line} has "
        f"{len(opening.first.cells)}; give every row that many, even if empty"
    )
