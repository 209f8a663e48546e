"""Many short strings held as spans of one buffer, and their conversion to and from numbers.

Floats that are not short go through Arrow, whose parsing and printing are correctly rounded.
"""

from collections.abc import Iterable
from operator import methodcaller
from typing import Any, NamedTuple

import numpy as np

from heavypath.base.containers import INT64_MIN, Array, objects
from heavypath.jit import copy_bytes, inline, kernel, load_at, wrap
from heavypath.jit.threads import blocks, map_blocks
from heavypath.text.floats import print_float

NEWLINE, SPACE, TAB = b"\n \t"
_MINUS, _PLUS, _POINT, _ZERO = b"-+.0"
_WIDEST_INTEGER = len(str(INT64_MIN))  # no short float is wider

# What a span holds. Only plain integers name integer vertices: 007 and +7 are not 7.
INTEGER, INTEGER_WITH_POINT, HUGE_INTEGER, PADDED_INTEGER, BLANK, OTHER = range(6)


class Spans(NamedTuple):
    data: Array  # UTF-8 bytes
    starts: Array
    stops: Array

    def take(self, rows: Any) -> "Spans":
        return Spans(self.data, self.starts[rows], self.stops[rows])

    @property
    def sizes(self) -> Array:
        return np.asarray(self.stops - self.starts)

    @property
    def total_size(self) -> int:
        return int(self.stops.sum() - self.starts.sum())

    def text(self, row: int) -> str:
        return (
            self.data[self.starts[row] : self.stops[row]].tobytes().decode(errors="surrogatepass")
        )


def from_strings(strings: Iterable[str]) -> Spans:
    """NUL separates the strings, unless one holds it."""
    strings = strings if isinstance(strings, list) else list(strings)
    data = np.frombuffer("\0".join(strings).encode(errors="surrogatepass"), np.uint8)
    stops = np.append(np.flatnonzero(data == 0), len(data))
    if len(stops) == len(strings):
        return Spans(data, np.append(0, stops[:-1] + 1), stops)
    encoded = map(methodcaller("encode", "utf-8", "surrogatepass"), strings)
    sizes = np.fromiter(map(len, encoded), np.int64, len(strings))
    stops = np.cumsum(sizes + 1) - 1
    return Spans(data, stops - sizes, stops)


def lines_of(text: bytes) -> Spans:
    data = np.frombuffer(text, np.uint8)
    ends = [
        np.flatnonzero(data[part] == NEWLINE) + part.start for part in blocks(len(data), 1 << 20)
    ]
    stops = np.concatenate([*ends, [len(data)]])
    return Spans(data, np.append(0, stops[:-1] + 1), stops)


def from_arrow(strings: Any) -> Spans:
    """View a `large_string` array without nulls."""
    _, offsets, data = strings.buffers()
    ends = np.frombuffer(offsets, np.int64, len(strings) + 1, 8 * strings.offset)
    return Spans(np.frombuffer(data or b"", np.uint8), ends[:-1], ends[1:])


def concatenate(parts: list[Spans]) -> Spans:
    shifts = np.cumsum([0, *(len(part.data) for part in parts)])
    shifted = [
        (part.data, part.starts + by, part.stops + by) if by else part
        for part, by in zip(parts, shifts, strict=False)
    ]
    return Spans(*map(np.concatenate, zip(*shifted, strict=True)))


@kernel
def _copy(spans: Spans, places: Array, data: Array) -> None:
    """Each place moves on to the end of its copy."""
    for i in range(len(places)):
        places[i] = append(spans, i, data, load_at(places, i))


def _offsets(sizes: Array) -> Array:
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.add.accumulate(sizes, out=offsets[1:], dtype=np.int64)
    return offsets


def joined(spans: Spans, separators: Any = NEWLINE) -> Array:
    """Return the bytes of all spans, each followed by its one-byte separator."""
    offsets = _offsets(spans.stops - spans.starts + 1)
    data = np.empty(offsets[-1], np.uint8)
    _copy(spans, offsets[:-1], data)
    data[offsets[:-1]] = separators
    return data


def packed(spans: Spans) -> Spans:
    """Return a copy whose spans touch, in order, in a buffer of their own."""
    offsets = _offsets(spans.stops - spans.starts)
    data = np.empty(offsets[-1], np.uint8)
    _copy(spans, offsets[:-1].copy(), data)
    return Spans(data, offsets[:-1], offsets[1:])


def interleaved(parts: list[Spans]) -> Spans:
    """Return the first span of each part, then the second of each, and so on."""
    whole = concatenate(parts)
    return whole.take(np.arange(len(whole.starts)).reshape(len(parts), -1).T.ravel())


def where(is_wanted: Array, text: str) -> Spans:
    """Return the text in some rows, and nothing in the others."""
    data = np.frombuffer(text.encode(errors="surrogatepass"), np.uint8)
    return Spans(data, np.zeros(len(is_wanted), np.int64), is_wanted * np.int64(len(data)))


def glued(*parts: Spans | str) -> Spans:
    """Join the parts row by row. A string stands in every row."""
    count = max(len(part.starts) for part in parts if isinstance(part, Spans))
    columns = [where(np.ones(count, bool), x) if isinstance(x, str) else x for x in parts]
    offsets = np.zeros(count + 1, np.int64)
    for column in columns:
        offsets[1:] += column.stops
        offsets[1:] -= column.starts
    np.cumsum(offsets, out=offsets)
    data, places = np.empty(offsets[-1], np.uint8), offsets[:-1].copy()
    for column in columns:
        _copy(column, places, data)
    return Spans(data, offsets[:-1], offsets[1:])


@inline
def append(spans: Spans, i: int, data: Array, end: int) -> int:
    """Copy a span to the end of what a kernel has written, and return the new end."""
    start = load_at(spans.starts, i)
    return copy_bytes(data, end, spans.data, start, load_at(spans.stops, i) - start)


def with_any(spans: Spans, is_wanted: Array) -> Array:
    """Return which spans hold one of the bytes that a table of 256 truths marks."""
    _mark_with_any(spans, is_wanted, found := np.empty(len(spans.starts), bool))
    return found


@kernel
def _mark_with_any(spans: Spans, is_wanted: Array, found: Array) -> None:
    for i in range(len(found)):
        has_one = False
        for at in range(spans.starts[i], spans.stops[i]):
            has_one |= is_wanted[spans.data[at]]
        found[i] = has_one


def first_bytes(spans: Spans) -> Array:
    """An empty span gives 0."""
    filled = np.flatnonzero(spans.stops > spans.starts)
    firsts = np.zeros(len(spans.starts), np.uint8)
    firsts[filled] = spans.data[spans.starts[filled]]
    return firsts


def replaced(spans: Spans, rows: Array, others: Spans) -> Spans:
    """Return a copy with `others` at `rows`."""
    if not len(rows):
        return spans
    starts, stops, shift = spans.starts.copy(), spans.stops.copy(), len(spans.data)
    starts[rows], stops[rows] = others.starts + shift, others.stops + shift
    return Spans(np.concatenate((spans.data, others.data)), starts, stops)


def blanked(spans: Spans, mask: Array) -> Spans:
    return spans._replace(stops=np.where(mask, spans.starts, spans.stops))


def to_arrow(spans: Spans) -> Any:
    import pyarrow as pa

    data, _, stops = packed(spans)
    buffers = [None, pa.py_buffer(np.append(0, stops)), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.large_string(), len(spans.starts), buffers)


def to_strings(spans: Spans) -> Array:
    """Return an object array. A file's text never holds NUL, so that can separate the spans."""
    if not len(spans.starts):
        return objects([])
    strings = joined(spans, 0).tobytes().decode(errors="surrogatepass").split("\0")[:-1]
    if len(strings) > len(spans.starts):  # text that came from Python, not from a file
        strings = list(map(spans.text, range(len(spans.starts))))
    return objects(strings)


@inline
def scan_integer(data: Array, start: int, stop: int) -> tuple[int, int, int]:
    """Read as much as can belong to an integer; return its form, its value, and where it ends."""
    if start == stop:
        return BLANK, 0, stop
    sign = load_at(data, start)
    first = start + int((sign == _MINUS) | (sign == _PLUS))
    at, size = first, 0
    while at < stop and 0 <= load_at(data, at) - _ZERO <= 9:
        size = wrap(10 * size + load_at(data, at) - _ZERO)
        at += 1
    digits, form = at - first, INTEGER
    if digits == 0:
        return OTHER, 0, at
    if at < stop and data[at] == _POINT:
        at, form = at + 1, INTEGER_WITH_POINT
        while at < stop and data[at] == _ZERO:
            at += 1
    is_padded = (sign == _PLUS) | ((data[first] == _ZERO) & ((digits > 1) | (sign == _MINUS)))
    # 19 digits fit 64 bits, so a size that is too large shows as a negative one.
    if digits > 19 or (size < 0 and not (size == INT64_MIN and sign == _MINUS)):
        return OTHER if is_padded else HUGE_INTEGER, 0, at
    return PADDED_INTEGER if is_padded else form, wrap(-size) if sign == _MINUS else size, at


@kernel
def _trim_and_parse(spans: Spans, forms: Array, values: Array, trims: bool) -> None:
    data = spans.data
    for i in range(len(forms)):
        start, stop = load_at(spans.starts, i), load_at(spans.stops, i)
        while trims and start < stop and (data[start] == SPACE or data[start] == TAB):
            start += 1
        while trims and start < stop and (data[stop - 1] == SPACE or data[stop - 1] == TAB):
            stop -= 1
        spans.starts[i], spans.stops[i] = start, stop
        form, values[i], end = scan_integer(data, start, stop)
        forms[i] = form if end == stop else OTHER


class Fields(NamedTuple):
    """Spans, each with its form and, where that is an integer, its value."""

    spans: Spans
    forms: Array
    integers: Array

    def take(self, rows: Any) -> "Fields":
        return Fields(self.spans.take(rows), self.forms[rows], self.integers[rows])


def trimmed_fields(spans: Spans, *, trims: bool = True) -> Fields:
    count = len(spans.starts)
    starts, stops, integers = (np.empty(count, np.int64) for _ in range(3))
    fields = Fields(Spans(spans.data, starts, stops), np.empty(count, np.uint8), integers)

    def parse(rows: slice) -> None:
        starts[rows], stops[rows] = spans.starts[rows], spans.stops[rows]
        _trim_and_parse(*fields.take(rows), trims)

    map_blocks(parse, count)
    return fields


@kernel
def _print_integers(values: Array, spans: Spans) -> None:
    """Print from the back, so that the spans touch and no length is needed in advance."""
    at = len(spans.data)
    for i in range(len(values) - 1, -1, -1):
        value = load_at(values, i)
        spans.stops[i], at = at, at - 1
        # The last digit is split off first, because the least int64 has no positive counterpart.
        rest = -((value + 9) // 10) if value < 0 else value // 10
        spans.data[at] = _ZERO + abs(wrap(value + 10 * rest) if value < 0 else value - 10 * rest)
        while rest > 0:
            at -= 1
            spans.data[at], rest = _ZERO + rest % 10, rest // 10
        if value < 0:
            at -= 1
            spans.data[at] = _MINUS
        spans.starts[i] = at


@kernel
def _print_floats(values: Array, data: Array, offsets: Array) -> None:
    for i in range(len(values)):
        offsets[i + 1] = print_float(load_at(values, i), data, load_at(offsets, i))


def from_numbers(values: Array, *, hides_nan: bool = False) -> Spans:
    """Floats get the fewest digits that read back the same, and whole ones have no point."""
    data, values = np.empty(_WIDEST_INTEGER * len(values), np.uint8), np.ascontiguousarray(values)
    if values.dtype.kind == "i":
        _print_integers(values, spans := Spans(data, *np.empty((2, len(values)), np.int64)))
        return spans
    _print_floats(values, data, offsets := np.zeros(len(values) + 1, np.int64))
    short = Spans(data[: offsets[-1]], offsets[:-1], offsets[1:])
    is_left = short.starts == short.stops
    if not len(rows := np.flatnonzero(is_left & ~np.isnan(values) if hides_nan else is_left)):
        return short
    return replaced(short, rows, from_long_floats(values[rows]))


def from_long_floats(values: Array) -> Spans:
    if not len(values):
        return from_strings([""]).take(slice(0))
    import pyarrow as pa

    floats = pa.Array.from_buffers(pa.float64(), len(values), [None, pa.py_buffer(values)])
    return from_arrow(floats.cast(pa.large_string()))
