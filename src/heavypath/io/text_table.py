"""A hash table from strings to their places, so that kernels can resolve names in a buffer."""

from typing import NamedTuple

import numpy as np

from heavypath._arguments import Array
from heavypath.io.spans import Spans
from heavypath.jit import inline, kernel, load, prefetch, wrap

_MULTIPLIER = wrap(0x9E3779B97F4A7C15)
_LOOKAHEAD = 16


class TextTable(NamedTuple):
    keys: Spans
    slots: Array  # an index into `keys`, or -1; a power of two long, at most half full


def build_table(keys: Spans) -> TextTable:
    table = TextTable(keys, np.full(2 << len(keys.starts).bit_length(), -1, np.int32))
    _insert_all(table)
    return table


@inline
def _home(table: TextTable, spans: Spans, i: int) -> int:
    code = 0
    for at in range(spans.starts[i], spans.stops[i]):
        code = wrap((code + load(spans.data, at)) * _MULTIPLIER)
    return code >> 32 & len(table.slots) - 1


@inline
def _equal(keys: Spans, key: int, spans: Spans, i: int) -> bool:
    start, other, size = keys.starts[key], spans.starts[i], spans.stops[i] - spans.starts[i]
    at = 0 if keys.stops[key] - start == size else size + 1
    while at < size and keys.data[start + at] == spans.data[other + at]:
        at += 1
    return bool(at == size)


@inline
def _probe(table: TextTable, slot: int, spans: Spans, i: int) -> int:
    """From a string's home, return the slot that holds it, or the empty one where it belongs."""
    while table.slots[slot] >= 0 and not _equal(table.keys, table.slots[slot], spans, i):
        slot = slot + 1 & len(table.slots) - 1
    return slot


@kernel
def _insert_all(table: TextTable) -> None:
    for key in range(len(table.keys.starts)):
        table.slots[_probe(table, _home(table, table.keys, key), table.keys, key)] = key


@kernel
def _find_all(table: TextTable, spans: Spans, found: Array) -> None:
    """A look-up is three dependent cache misses; each is started well before it is needed."""
    keys, last = table.keys, len(found) - 1
    for i in range(len(found)):
        found[i] = _home(table, spans, i)
    for i in range(len(found)):
        prefetch(table.slots, found[min(i + 3 * _LOOKAHEAD, last)])
        key = table.slots[found[min(i + 2 * _LOOKAHEAD, last)]]
        prefetch(keys.starts, key)
        prefetch(keys.stops, key)
        key = table.slots[found[min(i + _LOOKAHEAD, last)]]
        if key >= 0:
            prefetch(keys.data, keys.starts[key])
        found[i] = table.slots[_probe(table, found[i], spans, i)]


def find_all(table: TextTable, spans: Spans) -> Array:
    """Return the place of each string among the keys, or -1."""
    found = np.empty(len(spans.starts), np.int64)
    _find_all(table, spans, found)
    return found
