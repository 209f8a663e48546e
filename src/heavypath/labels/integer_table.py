"""A hash table from int64 labels to their places, with open addressing."""

from typing import NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import Column, inline, kernel, load_at, prefetch, wrap

_GOLDEN = wrap(0x9E3779B97F4A7C15)
_NOT_NEGATIVE = 2**31 - 1  # as an int32
_LOOKAHEAD = 16


class IntegerTable(NamedTuple):
    """A slot holds an index into `keys`, or -1. Bits that the index does not need hold a *mark*
    from the key's hash, so that a wrong key is rarely fetched."""

    keys: Array
    slots: Array  # a power of two long, at most half full
    shift: int
    index_bits: int  # as a mask
    distinct: int = 0  # keys


def build_table(keys: Array) -> IntegerTable:
    """Index the keys. Of equal keys, the first is found."""
    bits, index_bits = slot_bits(len(keys)), (1 << len(keys).bit_length()) - 1
    table = IntegerTable(keys, np.full(1 << bits, -1, np.int32), 64 - bits, index_bits)
    return table._replace(distinct=_insert_all(table))


def slot_bits(count: int) -> int:
    """A table that fits the cache anyway is left emptier, so that a miss is easy to predict."""
    bits = (2 * count).bit_length() or 1
    return max(bits, min(bits + 4, 16))


@inline
def _hashed(key: int) -> int:
    mixed = wrap(key * _GOLDEN)
    return wrap((mixed ^ mixed >> 32) * _GOLDEN)


@inline
def _home(table: IntegerTable, code: int) -> int:
    return code >> table.shift & len(table.slots) - 1


@inline
def _mark(table: IntegerTable, code: int) -> int:
    return code & _NOT_NEGATIVE & ~table.index_bits


@inline
def _probe(table: IntegerTable, key: int, code: int) -> tuple[int, int]:
    """Return the slot and the index of the key; or the empty slot where it belongs, and -1."""
    slot, mark = _home(table, code), _mark(table, code)
    while table.slots[slot] >= 0:
        index = load_at(table.slots, slot) ^ mark
        if index <= table.index_bits and table.keys[index] == key:
            return slot, index
        slot = slot + 1 & len(table.slots) - 1
    return slot, -1


@kernel
def _insert_all(table: IntegerTable) -> int:
    keys, distinct = table.keys, 0
    for i in range(len(keys)):
        if i + 2 * _LOOKAHEAD < len(keys):
            prefetch(table.slots, _home(table, _hashed(load_at(keys, i + 2 * _LOOKAHEAD))))
        code = _hashed(load_at(keys, i))
        slot, index = _probe(table, load_at(keys, i), code)
        if index < 0:
            table.slots[slot], distinct = _mark(table, code) | i, distinct + 1
    return distinct


@kernel
def look_up(table: IntegerTable, key: int) -> int:
    return _probe(table, key, _hashed(key))[1]


@kernel
def look_up_all(table: IntegerTable, keys: Column, found: Array) -> None:
    """A look-up is two dependent cache misses: the slot, and the key that it points to."""
    for i in range(len(keys)):
        found[i] = _hashed(load_at(keys, i))
    for i in range(len(keys)):
        if i + 2 * _LOOKAHEAD < len(keys):
            prefetch(table.slots, _home(table, load_at(found, i + 2 * _LOOKAHEAD)))
            held = load_at(table.slots, _home(table, load_at(found, i + _LOOKAHEAD)))
            prefetch(table.keys, max(held, 0) & table.index_bits)
        found[i] = _probe(table, load_at(keys, i), load_at(found, i))[1]
