"""A hash table from int64 labels to their places, with open addressing."""

from typing import NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import Column, inline, kernel, load_at, prefetch, wrap

_GOLDEN = wrap(0x9E3779B97F4A7C15)
_LOOKAHEAD = 16


class IntegerTable(NamedTuple):
    keys: Array
    slots: Array  # an index into `keys`, or -1; a power of two long, at most half full
    shift: int
    distinct: int = 0  # keys


def build_table(keys: Array) -> IntegerTable:
    """Index the keys. Of equal keys, the first is found."""
    bits = slot_bits(len(keys))
    table = IntegerTable(keys, np.full(1 << bits, -1, np.int32), 64 - bits)
    return table._replace(distinct=_insert_all(table))


def slot_bits(count: int) -> int:
    """A table that fits the cache anyway is left emptier, so that a miss is easy to predict."""
    bits = (2 * count).bit_length() or 1
    return max(bits, min(bits + 4, 16))


@inline
def _home(table: IntegerTable, key: int) -> int:
    mixed = wrap(key * _GOLDEN)
    return wrap((mixed ^ mixed >> 32) * _GOLDEN) >> table.shift & len(table.slots) - 1


@inline
def _slot(table: IntegerTable, key: int) -> int:
    """Return the slot that holds the key, or the empty one where it belongs."""
    slot = _home(table, key)
    while table.slots[slot] >= 0 and table.keys[table.slots[slot]] != key:
        slot = slot + 1 & len(table.slots) - 1
    return slot


@inline
def _prefetch(table: IntegerTable, keys: Array, i: int) -> None:
    """A look-up is two dependent cache misses: the slot, and the key that it points to."""
    if i + 2 * _LOOKAHEAD < len(keys):
        prefetch(table.slots, _home(table, load_at(keys, i + 2 * _LOOKAHEAD)))
        held = table.slots[_home(table, load_at(keys, i + _LOOKAHEAD))]
        prefetch(table.keys, max(held, 0))


@kernel
def _insert_all(table: IntegerTable) -> int:
    keys, distinct = table.keys, 0
    for index in range(len(keys)):
        _prefetch(table, keys, index)
        slot = _slot(table, load_at(keys, index))
        if table.slots[slot] < 0:
            table.slots[slot], distinct = index, distinct + 1
    return distinct


@kernel
def look_up(table: IntegerTable, key: int) -> int:
    return int(table.slots[_slot(table, key)])


@kernel
def look_up_all(table: IntegerTable, keys: Column, found: Array) -> None:
    for i in range(len(keys)):
        _prefetch(table, keys, i)
        found[i] = table.slots[_slot(table, load_at(keys, i))]
