"""Newick, of any depth. Comments are skipped, and an underscore stays an underscore."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from heavypath._arguments import Array, first_true
from heavypath.errors import FormatError
from heavypath.io import spans
from heavypath.io.result import Options, Reading
from heavypath.io.spans import NEWLINE, Spans
from heavypath.io.text import place
from heavypath.jit import kernel
from heavypath.tree.construction import Built, rooted_at
from heavypath.tree.labels import ObjectLabels
from heavypath.tree.layout import NONE
from heavypath.tree.shape import Shape
from heavypath.tree.tree import Tree

_OPEN, _CLOSE, _COMMA, _COLON, _SEMICOLON, _QUOTE, _COMMENT, _END_COMMENT = b"(),:;'[]"
_IS_BLANK = np.isin(np.arange(256), list(b" \t\n"))
_ENDS_A_WORD = np.isin(np.arange(256), list(b"(),:;[]"))

_PARSED, _OPEN_QUOTE, _OPEN_COMMENT, _UNEXPECTED, _UNCLOSED, _UNENDED = range(6)
_FAULTS = {
    _OPEN_QUOTE: "this quote is never closed",
    _OPEN_COMMENT: "this comment is never closed",
    _UNEXPECTED: "unexpected {found!r}; check the brackets, and put a name that holds it in quotes",
    _UNCLOSED: "the tree ends before every '(' is closed",
    _UNENDED: "the tree does not end with ';'; is the file cut short?",
}


class _Vertices(NamedTuple):
    """In preorder. Names and lengths are spans of one buffer of cleaned text."""

    parents: Array
    names: Spans
    lengths: Spans
    length_offsets: Array  # in the file


def _skip_gap(text: Array, at: int) -> int:
    """Skip blanks and comments, which may nest. Stops at a comment that never closes."""
    while at < len(text) and (_IS_BLANK[text[at]] or text[at] == _COMMENT):
        depth, end = int(text[at] == _COMMENT), at + 1
        while depth and end < len(text):
            depth += int(text[end] == _COMMENT) - int(text[end] == _END_COMMENT)
            end += 1
        if depth:
            break
        at = end
    return at


def _copy_word(text: Array, at: int, words: Spans, v: int, used: int) -> tuple[int, int]:
    """Copy a name or a length, and return the new `at` and `used`; `at` stays on an open quote.

    A line break inside a word is dropped: programs wrap long trees anywhere.
    """
    words.starts[v] = stop = used
    if at < len(text) and text[at] == _QUOTE:
        end = at + 1
        while end < len(text) and (
            text[end] != _QUOTE or (end + 1 < len(text) and text[end + 1] == _QUOTE)
        ):
            words.data[stop] = text[end]
            stop += int(text[end] != NEWLINE)
            end += 2 if text[end] == _QUOTE else 1
        at = end + 1 if end < len(text) else at
    else:
        while at < len(text) and not _ENDS_A_WORD[text[at]]:
            words.data[used] = text[at]
            used += int(text[at] != NEWLINE)
            stop = stop if _IS_BLANK[text[at]] else used
            at += 1
    words.stops[v] = stop
    return at, stop


@kernel
def _parse(text: Array, at: int, found: _Vertices) -> tuple[int, int, int]:
    """Parse one tree. Return the outcome, where it stopped, and the count of vertices."""
    v, count, used, opening = NONE, 0, 0, True
    while True:
        while opening:  # a new child of v, and its own first child after each '('
            found.parents[count], v = v, count
            count += 1
            at = _skip_gap(text, at)
            opening = at < len(text) and text[at] == _OPEN
            at += int(opening)
        start = _skip_gap(text, at)
        at, used = _copy_word(text, start, found.names, v, used)
        if at == start and at < len(text) and text[at] == _QUOTE:
            return _OPEN_QUOTE, at, count
        at = _skip_gap(text, at)
        found.length_offsets[v] = NONE
        if at < len(text) and text[at] == _COLON:
            found.length_offsets[v] = at = _skip_gap(text, at + 1)
            at, used = _copy_word(text, at, found.lengths, v, used)
            at = _skip_gap(text, at)
        v = found.parents[v]
        if at == len(text):
            return _UNENDED if v == NONE else _UNCLOSED, at, count
        mark = text[at]
        if mark == _SEMICOLON:
            return (
                (_PARSED, _skip_gap(text, at + 1), count) if v == NONE else (_UNCLOSED, at, count)
            )
        if v == NONE or (mark != _COMMA and mark != _CLOSE):
            return _OPEN_COMMENT if mark == _COMMENT else _UNEXPECTED, at, count
        at, opening = at + 1, mark == _COMMA


def _unique_labels(names: Array) -> ObjectLabels:
    """With `i` its preorder number, an unnamed vertex is "#i" and a repeated name "name#i"."""
    counts = Counter(labels := names.tolist())
    repeated = frozenset(name for name, count in counts.items() if count > 1 and name)
    for i, name in enumerate(labels):
        if not name or name in repeated:
            label = f"{name}#{i}"
            while label in counts:  # the file has that very name
                label += "#"
            names[i] = label
    return ObjectLabels(names, repeated)


def _lengths(text: bytes, found: _Vertices, count: int) -> Array:
    """Return the length above each vertex, NaN where there is none."""
    given = np.flatnonzero(found.length_offsets[:count] != NONE)
    lengths = np.full(count, np.nan)
    if len(given):
        words = found.lengths.take(given)
        numbers = spans.parse_floats(words)
        bad = first_true(~np.isfinite(numbers))
        if (bad := len(numbers) if bad is None else bad) < len(given):
            where = place(text, found.length_offsets[given[bad]])
            raise FormatError(
                f"{where}: the length {words.text(bad)[:40]!r} is not a finite number"
            )
        lengths[given] = numbers
    return lengths


def read_newick(text: bytes, options: Options) -> Reading:
    most = text.count(b"(") + text.count(b",") + 1
    data, cleaned = np.frombuffer(text, np.uint8), np.empty(len(text), np.uint8)
    names, words = (Spans(cleaned, *np.empty((2, most), np.int64)) for _ in range(2))
    found = _Vertices(np.empty(most, np.int64), names, words, np.empty(most, np.int64))
    at = count = 0
    for parsed in range((options.index or 0) + 1):
        if at == len(text):
            raise FormatError(
                f"there is no tree number {options.index}: the file holds {parsed}, counted from 0"
            )
        outcome, at, count = _parse(data, at, found)
        if outcome != _PARSED:
            culprit = text[at : at + 4].decode(errors="ignore")[:1]
            raise FormatError(f"{place(text, at)}: {_FAULTS[outcome].format(found=culprit)}")
    warnings = []
    if at < len(text) and options.index is None:
        warnings.append(
            "more follows the first tree, which is the one read; index=1 picks the next"
        )
    column = _lengths(text, found, count)
    missing = int(np.isnan(column[1:]).sum())
    has_lengths = missing < count - 1
    if has_lengths and missing:
        warnings.append(f"{missing:,} of {count - 1:,} branches have no length and count as 0")
    edges = np.column_stack((found.parents[1:count], np.arange(1, count)))
    shape = Shape.of_forest(
        edges, count, np.array([0]), np.nan_to_num(column[1:]) if has_lengths else None
    )
    built = Built(_unique_labels(spans.to_strings(names.take(slice(count)))), shape)
    root = None if options.root is None else str(options.root)
    tree = Tree._assemble(*rooted_at(built, root), {"length": column} if has_lengths else {})
    return Reading(
        tree, {"format": "newick", "length": "length" if has_lengths else None}, warnings
    )
