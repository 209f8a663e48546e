"""Columns of text as delimited rows, quoted where a reader would otherwise change them.

A cell that a spreadsheet would run, such as =SUM(A1), is escaped or warned of.
"""

import re
from collections.abc import Callable, Iterator
from itertools import filterfalse

import numpy as np

from heavypath.base.containers import Array, instances, missing_in, objects
from heavypath.core.arrow import LEAVE_IT_OUT, WHAT_SAVE_HOLDS
from heavypath.errors import UnsupportedError, worded
from heavypath.jit import inline, kernel, load_at
from heavypath.jit.threads import blocks
from heavypath.text import spans
from heavypath.text.printed import PRINTABLE, cells_of, is_printable
from heavypath.text.spans import NEWLINE, SPACE, TAB, Spans

_MAY_BEGIN_ONE = np.isin(np.arange(256), list(b"=+-@ \t\r\n"))
_NUMBER = r"[-+]++(?:[\d\s.,']*+(?:[eE][-+]?+\d++)?+%?+|inf)"  # a lone sign is harmless too
_FORMULA = re.compile(rf"\s*+(?:[=@]\s*+\S|(?!{_NUMBER}\s*+\Z)[-+])")


class FormulaGuard:
    """With `escapes`, an apostrophe before such a cell keeps it text. With None, it warns once."""

    def __init__(self, escapes: bool | None, warn: Callable[[str], None]) -> None:
        self._escapes, self._warn = escapes, warn

    def checked(self, cells: Spans) -> Spans:
        if self._escapes is False:
            return cells
        rows = np.flatnonzero(_MAY_BEGIN_ONE[spans.first_bytes(cells)])
        texts = spans.to_strings(cells.take(rows))
        rows = rows[objects(list(map(_FORMULA.match, texts))).astype(bool)]
        if not len(rows):
            return cells
        if self._escapes:
            return spans.replaced(cells, rows, spans.glued("'", cells.take(rows)))
        self._escapes = False
        self._warn(
            f"a spreadsheet would run the text {cells.text(rows[0])[:40]!r} as a formula; "
            + worded("pass {escape_formulas=True} to put an apostrophe before such cells, ")
            + "which keeps them text"
        )
        return cells


_QUOTE, _HASH, _RETURN = b'"#\r'


def exact_cells(name: str, column: Array) -> Spans:
    """Like `cells_of`, but floats keep their point, and what would not read back is refused."""
    if column.dtype.hasobject:
        items = column[~missing_in(column)]
        for odd in filterfalse(is_printable, items[~instances(items, PRINTABLE)]):
            fault = f"the column {name!r} holds a {type(odd).__name__}, which text cannot"
            raise UnsupportedError(fault, LEAVE_IT_OUT, WHAT_SAVE_HOLDS)
        require_storable(f"a cell of {name!r}", items[instances(items, str)].tolist(), "\0\r")
    cells = cells_of(column)
    if column.dtype.kind != "f":
        return cells
    is_whole = spans.trimmed_fields(cells).forms <= spans.HUGE_INTEGER
    return spans.glued(cells, spans.from_strings(["", ".0"]).take(is_whole.astype(np.intp)))


def require_storable(what: str, texts: list[str], forbidden: str) -> None:
    pattern = re.compile(f"[{forbidden}\ud800-\udfff]")
    if pattern.search("".join(texts)):
        text = next(filter(pattern.search, texts))
        raise UnsupportedError(f"this format cannot hold {what}, {text[:60]!r}; use `save`")


def rows_of(
    header: list[str] | None,
    columns: list[Spans],
    delimiter: str,
    guard: FormulaGuard | None = None,
) -> Iterator[Array]:
    """Return the bytes of a table, a block of rows at a time. `guard` sees all cells first."""
    parts = [] if header is None else [[spans.from_strings([name]) for name in header]]
    parts = [list(map(guard.checked, part)) if guard else part for part in (*parts, columns)]
    return (block for part in parts for block in _blocks_of(part, delimiter))


def _blocks_of(columns: list[Spans], delimiter: str) -> Iterator[Array]:
    for rows in blocks(len(columns[0].starts)):
        parts = [column.take(rows) for column in columns]
        ends = np.zeros(rows.stop - rows.start, np.int64)
        for part in parts:
            ends += 2 * (part.stops - part.starts) + 3  # room for any quoting
        starts = np.cumsum(ends) - ends
        lines = Spans(np.empty(int(ends.sum()), np.uint8), starts, starts.copy())
        for number, part in enumerate(parts):
            _append(lines, part, ord(delimiter), number == 0)
        yield spans.joined(lines, NEWLINE)


@inline
def _needs_quotes(cells: Spans, i: int, delimiter: int, is_first: bool) -> bool:
    start, stop = load_at(cells.starts, i), load_at(cells.stops, i)
    if start == stop:
        return delimiter == SPACE
    first, last = load_at(cells.data, start), load_at(cells.data, stop - 1)
    needs = first in (SPACE, TAB) or last in (SPACE, TAB) or (is_first and first == _HASH)
    for at in range(start, stop):
        byte = load_at(cells.data, at)
        needs |= byte == delimiter or byte in (_QUOTE, NEWLINE, _RETURN)
        needs |= delimiter == SPACE and byte == TAB
    return bool(needs)


@kernel
def _append(lines: Spans, cells: Spans, delimiter: int, is_first: bool) -> None:
    """A mark is always written, and kept only where it is due."""
    for i in range(len(lines.stops)):
        at, quoted = load_at(lines.stops, i), int(_needs_quotes(cells, i, delimiter, is_first))
        lines.data[at] = delimiter
        at += int(not is_first)
        lines.data[at] = _QUOTE
        at += quoted
        for source in range(cells.starts[i], cells.stops[i]):
            lines.data[at] = lines.data[at + 1] = cells.data[source]
            at += 1 + int(cells.data[source] == _QUOTE)
        lines.data[at] = _QUOTE
        lines.stops[i] = at + quoted
