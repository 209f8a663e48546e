"""The syntax of one Newick tree, written in one pass."""

import math
from typing import NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.io.formats.nested_text import nested
from heavypath.jit import Static, inline, kernel, load_at
from heavypath.shape.heavy_light import Indices
from heavypath.text import spans
from heavypath.text.floats import print_float, short_form
from heavypath.text.spans import Spans, append

_OPEN, _CLOSE, _COLON, _QUOTE = b"():'"
_MARKS_AND_LENGTH = 32  # bytes for a vertex, at most


class Quoting(NamedTuple):
    needs_quotes: Array  # by byte: a row for most names, and one for those that were read bare
    are_bare: Array


class _Parts(NamedTuple):
    names: Spans
    quoting: Quoting
    notes: Spans
    note_of: Array
    lengths: Array
    long_lengths: Spans
    long_of: Array


def printed(
    parents: Indices,
    names: Spans,
    quoting: Quoting,
    notes: Spans,
    note_of: Array,
    lengths: Array,
) -> Array:
    """After its name a vertex has the note at its place in `note_of`, and its length unless NaN."""
    long_of, numbers = np.empty(len(parents), np.int32), np.empty(len(parents))
    long = spans.from_long_floats(numbers[: _list_long(lengths, long_of, numbers)])
    room = (
        2 * names.total_size
        + int(notes.sizes.take(note_of).sum())
        + _MARKS_AND_LENGTH * len(parents)
    )
    parts = _Parts(names, quoting, notes, note_of, lengths, long, long_of)
    return nested(_STYLE, parts, parents, room)


def quoted(names: Spans, quoting: Quoting) -> Spans:
    """Return the names as a tree has them."""
    data = np.empty(2 * names.total_size + 2 * len(names.starts), np.uint8)
    _quote_all(names, quoting, data, offsets := np.zeros(len(names.starts) + 1, np.int64))
    return Spans(data[: offsets[-1]], offsets[:-1], offsets[1:])


@kernel
def _list_long(lengths: Array, long_of: Array, numbers: Array) -> int:
    count = 0
    for v in range(len(lengths)):
        length = load_at(lengths, v)
        long_of[v], numbers[count] = count, length
        count += int(math.isfinite(length) and not short_form(length)[1])
    return count


@inline
def _append_name(names: Spans, v: int, quoting: Quoting, data: Array, end: int) -> int:
    start, stop, is_quoted = load_at(names.starts, v), load_at(names.stops, v), False
    row = int(quoting.are_bare[v])
    for at in range(start, stop):
        is_quoted |= quoting.needs_quotes[row, names.data[at]]
    data[end] = _QUOTE
    end += int(is_quoted)
    for at in range(start, stop):
        data[end], data[end + 1] = names.data[at], _QUOTE
        end += 1 + int(names.data[at] == _QUOTE)
    data[end] = _QUOTE
    return end + int(is_quoted)


@kernel
def _quote_all(names: Spans, quoting: Quoting, data: Array, offsets: Array) -> None:
    for v in range(len(names.starts)):
        offsets[v + 1] = _append_name(names, v, quoting, data, load_at(offsets, v))


@inline
def _open(_parts: _Parts, _v: int, is_inner: bool, data: Array, end: int) -> int:
    data[end] = _OPEN
    return end + int(is_inner)


@inline
def _close(parts: _Parts, v: int, is_inner: bool, data: Array, end: int) -> int:
    data[end] = _CLOSE
    end = _append_name(parts.names, v, parts.quoting, data, end + int(is_inner))
    end = append(parts.notes, load_at(parts.note_of, v), data, end)
    if not math.isfinite(parts.lengths[v]):
        return end
    data[end] = _COLON
    stop = print_float(load_at(parts.lengths, v), data, end + 1)
    return (
        stop
        if stop > end + 1
        else append(parts.long_lengths, load_at(parts.long_of, v), data, stop)
    )


_STYLE = Static(open=_open, close=_close, starts_uncompiled=True)
