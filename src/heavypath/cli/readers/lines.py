"""Stream a file of short lines, split into fields by compiled code.

Fields are separated by spaces, tabs or commas. A field may be put in single or double quotes, and
a doubled quote inside stands for itself. A line that starts with # is a comment; where lines start
with a label, such as #3, only if a space follows.
"""

import json
import re
from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np

from heavypath.base.arguments import first_true
from heavypath.base.cached import cached_property
from heavypath.base.containers import Array, objects
from heavypath.errors import FormatError, HeavypathError, UnsupportedError, mentioned
from heavypath.io.files.encodings import whole_lines
from heavypath.io.files.source import InputFile
from heavypath.jit import inline, kernel, load_at
from heavypath.jit.threads import IN_FLIGHT
from heavypath.labels.hashables import look_up_each
from heavypath.labels.labels import UNKNOWN, Labels
from heavypath.labels.matching import Matcher
from heavypath.labels.text_table import TextTable, build_table
from heavypath.text import spans
from heavypath.text.spans import NEWLINE, OTHER, Fields, Spans, scan_integer

_HASH, _SINGLE_QUOTE, _DOUBLE_QUOTE = b"#'\""
_SEPARATES = np.isin(np.arange(256), list(b" \t,"))
_ENDS_A_FIELD = _SEPARATES | (np.arange(256) == NEWLINE)
_LINE_BREAK = re.compile("[\n\v\f\r\x1c-\x1e\x85\u2028\u2029]")  # as `str.splitlines` has them
_MAY_BREAK_A_LINE = np.isin(np.arange(256), list(b"\n\v\f\r\x1c\x1d\x1e\xc2\xe2"))


class Lines(NamedTuple):
    """Lines that hold something. Line `i` has the fields from `firsts[i]` up to `firsts[i + 1]`."""

    fields: Fields
    firsts: Array
    numbers: Array  # in the file

    def part(self, start: int, stop: int) -> "Lines":
        firsts = self.firsts[start : stop + 1]
        return Lines(
            self.fields.take(slice(firsts[0], firsts[-1])),
            firsts - firsts[0],
            self.numbers[start:stop],
        )


@inline
def _unquote(data: Array, at: int) -> tuple[int, int]:
    """Undo a quoted field in place. Return where its text stops and where the field ends, or -1."""
    quote, stop, at = data[at], at + 1, at + 1
    while data[at] != NEWLINE:
        if data[at] == quote:
            at += 1
            if data[at] != quote:
                return stop, at if _ENDS_A_FIELD[data[at]] else -1
        data[stop] = data[at]
        stop, at = stop + 1, at + 1
    return stop, -1


@kernel
def _split(lines: Lines, number: int, starts_with_label: bool) -> tuple[int, int, bool]:
    """Return how many lines hold something, the next line's number, and whether all is well."""
    (data, starts, stops), forms, integers = lines.fields
    at = count = field = lines.firsts[0] = 0
    while at < len(data):
        while _SEPARATES[data[at]]:
            at += 1
        if data[at] == _HASH and (not starts_with_label or _ENDS_A_FIELD[data[at + 1]]):
            while data[at] != NEWLINE:
                at += 1
        while data[at] != NEWLINE:
            start, limit = at, len(data)
            is_quoted = data[at] == _SINGLE_QUOTE or data[at] == _DOUBLE_QUOTE
            if is_quoted:
                start += 1
                limit, at = _unquote(data, at)
                if at < 0:
                    return count, number, False
            form, integers[field], end = scan_integer(data, start, limit)
            if not is_quoted:
                at = end
                while not _ENDS_A_FIELD[data[at]]:
                    at += 1
                limit = at
            starts[field], stops[field], forms[field] = (
                start,
                limit,
                form if end == limit else OTHER,
            )
            field += 1
            while _SEPARATES[data[at]]:
                at += 1
        if field > load_at(lines.firsts, count):
            lines.numbers[count], lines.firsts[count + 1] = number, field
            count += 1
        at, number = at + 1, number + 1
    return count, number, True


def stream_lines(file: InputFile, *, starts_with_label: bool) -> Iterator[Lines]:
    """Yield blocks of lines. Their memory is reused: only the latest `IN_FLIGHT` are valid."""
    number, rooms = 1, [_room(0) for _ in range(IN_FLIGHT)]
    for block in whole_lines(file):
        room = rooms.pop(0)
        rooms.append(room if len(room.numbers) > len(block) // 2 + 1 else _room(len(block)))
        (_, starts, stops), forms, integers = rooms[-1].fields
        text = Spans(np.frombuffer(block, np.uint8), starts, stops)
        lines = rooms[-1]._replace(fields=Fields(text, forms, integers))
        count, number, is_well = _split(lines, number, starts_with_label)
        yield lines.part(0, count)
        if not is_well:
            raise FormatError(f"{file.name}, line {number}: a quoted field must end with its quote")


def _room(size: int) -> Lines:
    """A field takes two bytes at least; the slack fits the next blocks too."""
    starts, stops, integers, firsts, numbers = (
        np.empty(size * 5 // 8 + 2, np.int64) for _ in range(5)
    )
    forms = np.empty(len(starts), np.uint8)
    return Lines(Fields(Spans(forms, starts, stops), forms, integers), firsts, numbers)


def on_one_line(texts: Spans) -> Spans:
    """Write a text that holds a line break as a JSON string, so that it shifts no later answer."""
    rows = np.flatnonzero(spans.with_any(texts, _MAY_BREAK_A_LINE))
    words = spans.to_strings(texts.take(rows))
    is_broken = objects(list(map(_LINE_BREAK.search, words))).astype(bool)
    escaped = spans.from_strings(map(json.dumps, compress(words, is_broken)))
    return spans.replaced(texts, rows[is_broken], escaped)


def _table_of(labels: Labels) -> TextTable:
    table, firsts = build_table(spans.from_strings(map(str, labels.values)))
    if (twin := first_true(firsts != np.arange(labels.count))) is not None:
        raise UnsupportedError(f"two labels are both typed as {mentioned(table.keys.text(twin))}")
    return table


class LabelText:
    """The labels of a tree, as they are typed and printed."""

    def __init__(self, labels: Labels) -> None:
        self._labels, self._matcher = labels, Matcher(labels)
        self._table: TextTable | None = None
        first = labels.take(np.arange(min(labels.count, 1)))
        self._among_integers = not any(isinstance(label, str) for label in first)
        if first.dtype.hasobject:
            self._table = self._matcher.texts.table if labels.are_text else _table_of(labels)
            self._printed = on_one_line(self._table.keys)

    @cached_property
    def _others(self) -> dict[str, int]:
        """A label with a line break may be typed as it is printed."""
        assert self._table is not None
        keys, printed = self._table.keys, self._printed
        rows = np.flatnonzero(printed.stops - printed.starts != keys.stops - keys.starts).tolist()
        return {printed.text(v)[cut]: v for v in rows for cut in (slice(None), slice(1, -1))}

    def label(self, text: str) -> object:
        fields = spans.trimmed_fields(spans.from_strings([text]), trims=False)
        v = self.indices(fields, np.arange(1)).item()
        if v == UNKNOWN:
            is_integer = self._among_integers and fields.forms[0] <= spans.INTEGER_WITH_POINT
            return fields.integers.item() if is_integer else text
        return self._labels.take(v)

    def indices(self, fields: Fields, chosen: Array) -> Array:
        """Return the vertex that each chosen field names, or `UNKNOWN`."""
        found = self._matcher.of_texts(fields, chosen)
        if self._table is not None and len(rows := np.flatnonzero(found == UNKNOWN)):
            found[rows] = look_up_each(
                self._others, spans.to_strings(fields.spans.take(chosen[rows]))
            )
        return found

    def unknown(self, text: str, index: int) -> HeavypathError:
        return self._labels.unknown(self.label(text), index)

    def printed(self, indices: Array) -> Spans:
        if self._table is not None:
            return self._printed.take(indices)
        return spans.from_numbers(self._labels.take(indices))
