"""Labels from names that may be missing or repeated."""

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import kernel, load_at
from heavypath.labels.text_table import TextTable, find_firsts, room_for
from heavypath.labels.texts import MARK, TextLabels
from heavypath.text import spans
from heavypath.text.spans import Spans

_ZERO = ord("0")
_ALONE, _FIRST_OF_SEVERAL, _MADE = range(3)  # how a name becomes a label


def unique_labels(names: Spans, nameless: Array | None = None) -> TextLabels:
    """With `i` its preorder number, an unnamed vertex is "#i" and a repeated name "name#i".

    The labels have a buffer of their own. The words at `nameless` make labels, but are no names.
    """
    count = len(names.starts)
    kinds, table = np.zeros(count, np.uint8), TextTable(names, room_for(count))
    size, has_repeats, may_clash = _sort_names(table, np.empty(count, np.int32), kinds)
    del table  # it is as large as all that follows
    data, ends = np.empty(size, np.uint8), np.empty((3, count), np.int64)
    data = data[: _write_labels(names, kinds, data, ends)]
    labels, name_stops = Spans(data, ends[0], ends[1]), ends[2]
    if may_clash and kinds.any():
        taken, texts = set(spans.to_strings(names)), spans.to_strings(labels)
        for at in np.flatnonzero(kinds).tolist():
            while texts[at] in taken:
                texts[at] += "#"
        labels = spans.from_strings(texts)
        name_stops = labels.starts + names.sizes
    own = Spans(labels.data, labels.starts, name_stops)
    repeated = own.take(kinds == _FIRST_OF_SEVERAL) if has_repeats else frozenset[str]()
    if nameless is not None:
        name_stops[nameless] = labels.starts[nameless]
    return TextLabels(labels, repeated, own, fill_the_buffer=not may_clash)


@kernel
def _sort_names(table: TextTable, firsts: Array, kinds: Array) -> tuple[int, bool, bool]:
    """Return room for the labels, whether names repeat, and whether a made label may be a name."""
    find_firsts(table, firsts)
    names, size, longest_suffix, has_repeats, has_marks = table.keys, 0, 3, False, False
    while 10 ** (longest_suffix - 2) < len(kinds):
        longest_suffix += 1
    for i in range(len(kinds)):
        start, stop = load_at(names.starts, i), load_at(names.stops, i)
        size += stop - start + longest_suffix
        for at in range(start, stop):
            has_marks |= names.data[at] == MARK
        if start == stop:
            kinds[i] = _MADE
        elif firsts[i] != i:
            kinds[firsts[i]], kinds[i], has_repeats = _FIRST_OF_SEVERAL, _MADE, True
    return size, has_repeats, bool(has_marks)


@kernel
def _write_labels(names: Spans, kinds: Array, data: Array, ends: Array) -> int:
    """`ends` gets the start and the stop of each label, and the stop of its name."""
    end, digits, longer_from = 0, 1, 10
    for i in range(len(kinds)):
        ends[0, i] = end
        for at in range(names.starts[i], names.stops[i]):
            data[end] = names.data[at]
            end += 1
        ends[2, i] = end
        if i == longer_from:
            digits, longer_from = digits + 1, 10 * i
        if kinds[i] != _ALONE:
            data[end], rest = MARK, i
            for at in range(end + digits, end, -1):
                data[at], rest = _ZERO + rest % 10, rest // 10
            end += 1 + digits
        ends[1, i], data[end] = end, 0
        end += 1
    return end
