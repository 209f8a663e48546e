"""A hash table from int64 labels to their places, with open addressing."""

from typing import NamedTuple

import numpy as np

from heavypath._containers import Array
from heavypath.jit import Column, inline, kernel, load_at, prefetch, wrap

_GOLDEN = wrap(0x9E3779B97F4A7C15)
_LOOKAHEAD = 16


class IntegerTable(NamedTuple):
    keys: Array
    slots: Array  # an index into `keys`, or -1; a power of two long, at most half full
    shift: int


def build_table(keys: Array) -> IntegerTable:
    """Index the keys. Of equal keys, the first is found."""
    bits = (2 * len(keys)).bit_length() or 1
    table = IntegerTable(keys, np.full(1 << bits, -1, np.int32), 64 - bits)
    _insert_all(table)
    return table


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


@kernel
def _insert_all(table: IntegerTable) -> None:
    for index in range(len(table.keys)):
        slot = _slot(table, load_at(table.keys, index))
        if table.slots[slot] < 0:
            table.slots[slot] = index


@kernel
def look_up(table: IntegerTable, key: int) -> int:
    return int(table.slots[_slot(table, key)])


@kernel
def look_up_all(table: IntegerTable, keys: Column, found: Array) -> None:
    for i in range(len(keys)):
        if i + _LOOKAHEAD < len(keys):
            prefetch(table.slots, _home(table, load_at(keys, i + _LOOKAHEAD)))
        found[i] = table.slots[_slot(table, load_at(keys, i))]
