"""The syntax of one Newick tree, parsed without recursion."""

import math
from typing import NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.errors import FormatError
from heavypath.io.content import Content
from heavypath.io.files.encodings import count_bytes
from heavypath.io.files.limits import DEEPEST_NEWICK
from heavypath.jit import get, kernel, load_at, put, store_at
from heavypath.shape.heavy_light import NONE
from heavypath.text.floats import scan_float
from heavypath.text.spans import NEWLINE, Spans

_OPEN, _CLOSE, _COMMA, _COLON, _SEMICOLON, _QUOTE, _COMMENT, _END_COMMENT, _AND = b"(),:;'[]&"
_DOUBLE_QUOTE = ord('"')
_IS_BLANK = np.isin(np.arange(256), list(b" \t\n"))
_ENDS_A_WORD = np.isin(np.arange(256), list(b"(),:;[]"))
_BEGINS_A_NUMBER = np.isin(np.arange(256), list(b"0123456789."))
_BEGINS_A_SUPPORT = _BEGINS_A_NUMBER | np.isin(np.arange(256), list(b"+-/"))
_MANY_TREES = 100
_LONGEST_NAME = 1 << 12  # bytes, in double quotes
_NOTE = np.dtype([("vertex", np.int64), ("start", np.int64), ("stop", np.int64)])
_HARD_LENGTH = np.dtype([(name, np.int64) for name in ("vertex", "start", "stop", "offset")])
_COUNTS = np.dtype([(name, np.int64) for name in ("notes", "hard_lengths", "numerals")])

_PARSED, _OPEN_QUOTE, _OPEN_COMMENT, _UNEXPECTED, _UNCLOSED, _UNENDED, _TOO_DEEP = range(7)
_FAULTS = {
    _OPEN_QUOTE: "this quote is never closed",
    _OPEN_COMMENT: "this comment is never closed",
    _UNEXPECTED: "unexpected {found!r}; check the brackets, and put a name that holds it in quotes",
    _UNCLOSED: "the tree ends before every '(' is closed",
    _UNENDED: "the tree does not end with ';'; is the file cut short?",
    _TOO_DEEP: "the nesting is deeper than the limit of {deepest:,}",
}


class ParsedTree(NamedTuple):
    """In preorder. Names and hard lengths are spans of one buffer of cleaned text."""

    parents: Array
    names: Spans
    are_bare: Array  # whether each name had no quotes
    lengths: Array  # NaN where there is none, or a hard one
    hard_lengths: Array  # the words that `scan_float` left, each with its offset in the file
    notes: Array  # where in the file each comment lies that may be an annotation or a support
    numerals: Array  # the inner vertices whose name begins as a number does
    counts: Array  # one record


class Parser:
    """Its buffers serve one tree after another."""

    def __init__(self, content: Content) -> None:
        self._content, self._text = content, b""

    def _make_room(self, text: bytes) -> None:
        self._text, self._data, self._calls = text, np.frombuffer(text, np.uint8), 0
        inner, commas, comments = (count_bytes(text, mark) for mark in b"(,[")
        most = 1 + inner + commas
        self._found = ParsedTree(
            np.empty(most, np.int32),
            Spans(np.empty(len(text), np.uint8), *np.empty((2, most), np.int64)),
            np.empty(most, bool),
            np.empty(most),
            np.empty(most, _HARD_LENGTH),
            np.empty(comments, _NOTE),
            np.empty(inner, np.int64),
            np.zeros(1, _COUNTS),
        )

    def _parse(self, start: int) -> tuple[int, int, int, int]:
        """Of many trees in a window, each is small, and the call itself is what counts."""
        if self._calls == _MANY_TREES:
            self._bound = _parse.bind(self._data, self._found, DEEPEST_NEWICK, then=(start,))
        self._calls += 1
        if self._calls > _MANY_TREES:
            return self._bound(start)
        return _parse(self._data, self._found, DEEPEST_NEWICK, start)

    def _attempt(self, start: int) -> tuple[int, int, int, int]:
        """Parse again while the outcome may be due to where the window ends."""
        while True:
            if (text := self._content.data) is not self._text:
                self._make_room(text)
            outcome, at, count, used = self._parse(start)
            is_cut = at == len(text) or text[at] == _COMMENT or outcome == _OPEN_QUOTE
            is_cut |= text.find(b'"', start, at) >= 0 and len(text) - at < _LONGEST_NAME
            if not (is_cut and self._content.extend()):
                return outcome, at, count, used

    def parse(self, start: int, *, may_lack_end: bool = False) -> tuple[ParsedTree, int]:
        """Return the tree that begins at a byte, and where the next thing after it begins."""
        outcome, at, count, used = self._attempt(start)
        found = self._found
        if outcome != _PARSED and not (outcome == _UNENDED and may_lack_end and count > 1):
            culprit = self._text[at : at + 4].decode(errors="ignore")[:1]
            fault = _FAULTS[outcome].format(found=culprit, deepest=DEEPEST_NEWICK)
            raise FormatError(self._content.place(at) + f": {fault}")
        (notes, hard, numerals), (data, starts, stops) = found.counts.item(), found.names
        own = ParsedTree(
            found.parents[:count],
            Spans(data[:used], starts[:count], stops[:count]),
            found.are_bare[:count],
            found.lengths[:count],
            found.hard_lengths[:hard],
            found.notes[:notes],
            found.numerals[:numerals],
            found.counts,
        )
        return own, int(at)


def _skip_gap(text: Array, at: int, found: ParsedTree, v: int, is_opening: bool) -> int:
    """Skip blanks and comments, which may nest. Stops at a comment that never closes."""
    while at < len(text) and (_IS_BLANK[text[at]] or text[at] == _COMMENT):
        depth, end = int(text[at] == _COMMENT), at + 1
        while depth and end < len(text):
            depth += int(text[end] == _COMMENT) - int(text[end] == _END_COMMENT)
            end += 1
        if depth:
            break
        mark = text[at + 1] if end > at + 1 and v != NONE else 0
        if mark == _AND or (_BEGINS_A_NUMBER[mark] and not is_opening):
            count = get(found.counts, 0, "notes")
            store_at(found.notes, count, (v, at + 1, end - 1))
            put(found.counts, 0, "notes", count + 1)
        at = end
    return at


def _is_quoted(text: Array, at: int) -> bool:
    """Double quotes are no part of Newick, so they count only around a whole name on one line."""
    if text[at] != _DOUBLE_QUOTE:
        return bool(text[at] == _QUOTE)
    at, limit = at + 1, min(at + _LONGEST_NAME, len(text))
    while at < limit and text[at] != NEWLINE:
        if text[at] == _DOUBLE_QUOTE:
            at += 1
            if at == len(text) or text[at] != _DOUBLE_QUOTE:
                while at < len(text) and _IS_BLANK[text[at]]:
                    at += 1
                return at == len(text) or bool(_ENDS_A_WORD[text[at]])
        at += 1
    return False


def _copy_word(text: Array, at: int, data: Array, used: int) -> tuple[int, int]:
    """Copy a name or a length, and return the new `at` and `used`; `at` stays on an open quote.

    A line break inside a word is dropped: programs wrap long trees anywhere.
    """
    stop = used
    if at < len(text) and _is_quoted(text, at):
        end, quote = at + 1, text[at]
        while end < len(text) and (
            text[end] != quote or (end + 1 < len(text) and text[end + 1] == quote)
        ):
            data[stop] = text[end]
            stop += int(text[end] != NEWLINE)
            end += 2 if text[end] == quote else 1
        return end + 1 if end < len(text) else at, stop
    while at < len(text) and not _ENDS_A_WORD[text[at]]:
        data[used] = text[at]
        used += int(text[at] != NEWLINE)
        stop = stop if _IS_BLANK[text[at]] else used
        at += 1
    return at, stop


def _read_name(
    text: Array, at: int, found: ParsedTree, v: int, used: int, is_inner: bool
) -> tuple[int, int]:
    found.are_bare[v] = at < len(text) and text[at] != _QUOTE and text[at] != _DOUBLE_QUOTE
    at, stop = _copy_word(text, at, found.names.data, used)
    found.names.starts[v], found.names.stops[v] = used, stop
    if is_inner and stop > used and _BEGINS_A_SUPPORT[found.names.data[used]]:
        count = get(found.counts, 0, "numerals")
        found.numerals[count] = v
        put(found.counts, 0, "numerals", count + 1)
    return at, stop


def _read_length(text: Array, at: int, found: ParsedTree, v: int, used: int) -> tuple[int, int]:
    """Only a hard one keeps its room in the buffer. Several fields, as in 0.95:3, make one."""
    end, stop = _copy_word(text, at, found.names.data, used)
    end = _skip_gap(text, end, found, v, False)
    while end < len(text) and text[end] == _COLON:
        found.names.data[stop], end = _COLON, _skip_gap(text, end + 1, found, v, False)
        end, stop = _copy_word(text, end, found.names.data, stop + 1)
        end = _skip_gap(text, end, found, v, False)
    found.lengths[v] = scan_float(found.names.data, used, stop)
    if not math.isnan(found.lengths[v]):
        return end, used
    count = get(found.counts, 0, "hard_lengths")
    store_at(found.hard_lengths, count, (v, used, stop, at))
    put(found.counts, 0, "hard_lengths", count + 1)
    return end, stop


@kernel
def _parse(text: Array, found: ParsedTree, deepest: int, at: int) -> tuple[int, int, int, int]:
    """Parse one tree. Return the outcome, where it stopped, and the vertices and bytes it made."""
    v, count, used, depth, opening = NONE, 0, 0, 0, True
    store_at(found.counts, 0, (0, 0, 0))
    while True:
        while opening:  # a new child of v, and its own first child after each '('
            found.parents[count], found.lengths[count], v = v, math.nan, count
            count += 1
            at = _skip_gap(text, at, found, v, True)
            opening = at < len(text) and text[at] == _OPEN
            at, depth = at + int(opening), depth + int(opening)
            if depth > deepest:
                return _TOO_DEEP, at, count, used
        start = _skip_gap(text, at, found, v, False)
        at, used = _read_name(text, start, found, v, used, v < count - 1)
        if at == start and at < len(text) and _is_quoted(text, at):
            return _OPEN_QUOTE, at, count, used
        at = _skip_gap(text, at, found, v, False)
        if at < len(text) and text[at] == _COLON:
            at, used = _read_length(text, _skip_gap(text, at + 1, found, v, False), found, v, used)
        v = load_at(found.parents, v)
        if at == len(text):
            return _UNENDED if v == NONE else _UNCLOSED, at, count, used
        mark = text[at]
        if mark == _SEMICOLON:
            if v != NONE:
                return _UNCLOSED, at, count, used
            return _PARSED, _skip_gap(text, at + 1, found, v, False), count, used
        if v == NONE or (mark != _COMMA and mark != _CLOSE):
            return _OPEN_COMMENT if mark == _COMMENT else _UNEXPECTED, at, count, used
        at, opening, depth = at + 1, mark == _COMMA, depth - int(mark == _CLOSE)
