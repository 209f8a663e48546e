"""A hash table from strings to their places, so that kernels can resolve names in a buffer."""

from typing import NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import inline, kernel, load_at, prefetch, wrap
from heavypath.jit.threads import map_blocks
from heavypath.labels.integer_table import slot_bits
from heavypath.text.spans import Spans

_MULTIPLIER = wrap(0x9E3779B97F4A7C15)
_LOOKAHEAD = 16
_EMPTY = -1
_PLACE = (1 << 32) - 1


class TextTable(NamedTuple):
    """A slot holds half of a key's hash above its place, so that a wrong key is rarely fetched."""

    keys: Spans
    slots: Array  # a power of two long, at most half full


def room_for(count: int) -> Array:
    return np.empty(1 << slot_bits(count), np.int64)


def find_firsts(table: TextTable, firsts: Array) -> None:
    """`build_table` for a kernel, on its one thread."""
    _hash_each(table.keys, firsts)
    _insert_each(table, firsts)


def build_table(keys: Spans) -> tuple[TextTable, Array]:
    """Return the table, and for each key the place of the first that is equal to it."""
    table, firsts = (
        TextTable(keys, room_for(len(keys.starts))),
        np.empty(len(keys.starts), np.int64),
    )
    map_blocks(lambda part: _hash_all(keys.take(part), firsts[part]), len(firsts))
    _insert_all(table, firsts)
    return table, firsts


def find_all(table: TextTable, spans: Spans) -> Array:
    """Return the place of each string among the keys, or -1."""
    found = np.empty(len(spans.starts), np.int64)

    def find(part: slice) -> None:
        _hash_all(spans.take(part), found[part])
        _find_all(table, spans.take(part), found[part])

    map_blocks(find, len(found))
    return found


def _hash_each(spans: Spans, codes: Array) -> None:
    for i in range(len(codes)):
        code = 0
        for at in range(spans.starts[i], spans.stops[i]):
            code = wrap(code * 257 + load_at(spans.data, at))
        code = wrap(code * _MULTIPLIER)
        codes[i] = wrap((code ^ code >> 32) * _MULTIPLIER) >> 32 & _PLACE >> 1


@inline
def _equal(keys: Spans, key: int, spans: Spans, i: int) -> bool:
    start, other, size = keys.starts[key], spans.starts[i], spans.stops[i] - spans.starts[i]
    at = 0 if keys.stops[key] - start == size else size + 1
    while at < size and keys.data[start + at] == spans.data[other + at]:
        at += 1
    return bool(at == size)


@inline
def _probe(table: TextTable, code: int, spans: Spans, i: int) -> int:
    """Return the slot that holds a string, or the empty one where it belongs."""
    slot = code & len(table.slots) - 1
    while table.slots[slot] != _EMPTY:
        held = load_at(table.slots, slot)
        if held >> 32 == code and _equal(table.keys, held & _PLACE, spans, i):
            break
        slot = slot + 1 & len(table.slots) - 1
    return slot


def _insert_each(table: TextTable, codes: Array) -> None:
    """Fill the table anew, and replace each code with the place of the first equal key."""
    for slot in range(len(table.slots)):
        table.slots[slot] = _EMPTY
    for key in range(len(codes)):
        prefetch(table.slots, codes[min(key + _LOOKAHEAD, len(codes) - 1)] & len(table.slots) - 1)
        slot = _probe(table, load_at(codes, key), table.keys, key)
        if table.slots[slot] == _EMPTY:
            table.slots[slot] = load_at(codes, key) << 32 | key
        codes[key] = table.slots[slot] & _PLACE


_hash_all, _insert_all = kernel(_hash_each), kernel(_insert_each)


@kernel
def _find_all(table: TextTable, spans: Spans, codes: Array) -> None:
    """A look-up is three dependent cache misses; each is started well before it is needed."""
    keys, last, mask = table.keys, len(codes) - 1, len(table.slots) - 1
    for i in range(len(codes)):
        prefetch(table.slots, codes[min(i + 3 * _LOOKAHEAD, last)] & mask)
        held = table.slots[codes[min(i + 2 * _LOOKAHEAD, last)] & mask]
        prefetch(keys.starts, held & _PLACE)
        prefetch(keys.stops, held & _PLACE)
        held = table.slots[codes[min(i + _LOOKAHEAD, last)] & mask]
        if held != _EMPTY:
            prefetch(keys.data, keys.starts[held & _PLACE])
        held = table.slots[_probe(table, load_at(codes, i), spans, i)]
        codes[i] = _EMPTY if held == _EMPTY else held & _PLACE
