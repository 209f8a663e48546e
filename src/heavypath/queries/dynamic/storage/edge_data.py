"""What an edge has besides its value: a length, and an *origin* in the first tree's columns.

These are kept apart from the search trees, so that they cost nothing until a distance is asked.
An edge is named by the places of its ends. Its record is in the slot of either end, or in a hash
table if both slots are taken. An edge of length 1 and no origin needs no record. A length is kept
as the 64 bits of an integer or of a float.
"""

from typing import NamedTuple

import numpy as np

from heavypath.base.containers import FLOAT64, INT64, Array
from heavypath.jit import get, inline, kernel, load_at, store_at, wrap
from heavypath.shape.heavy_light import NONE

_SLOT = np.dtype([("other", np.int32), ("origin", np.int32), ("length", np.int64)])
_ENTRY = np.dtype([(name, np.int64) for name in ("key", "origin", "length")])
_FREE = 0  # no key, as the ends of an edge differ
_MIXER = wrap(0x9E3779B97F4A7C15)

Record = tuple[int, int]  # the origin is the edge's first child, or NONE


class EdgeData(NamedTuple):
    slots: Array  # by place; empty until a record is needed
    table: Array  # likewise
    unit: int  # the bits of the length 1

    @property
    def dtype(self) -> np.dtype[np.generic]:
        return INT64 if self.unit == 1 else FLOAT64


def no_edge_data() -> EdgeData:
    return EdgeData(np.zeros(0, _SLOT), np.zeros(0, _ENTRY), 1)


def edge_data(parents: Array, origins: Array, lengths: Array) -> EdgeData:
    """Each argument is by place, and is about the edge above."""
    slots = np.empty(len(parents), _SLOT)
    slots["other"], slots["origin"], slots["length"] = parents, origins, lengths.view(INT64)
    return EdgeData(slots, np.zeros(0, _ENTRY), np.ones(1, lengths.dtype).view(INT64).item())


def above_each(data: EdgeData, parents: Array) -> tuple[Array, Array]:
    """Return the origin and the length of the edge above each place."""
    origins, lengths = np.full(len(parents), NONE, np.int32), np.full(len(parents), data.unit)
    if len(data.slots):
        _look_up_each(data, parents, origins, lengths)
    return origins, lengths.view(data.dtype)


def with_table(data: EdgeData) -> EdgeData:
    """It can hold every edge."""
    return data._replace(table=np.zeros(len(data.slots) * 3 // 2 + 1, _ENTRY))


@kernel
def _look_up_each(data: EdgeData, parents: Array, origins: Array, lengths: Array) -> None:
    for place in range(len(data.slots)):
        if parents[place] != NONE:
            origins[place], lengths[place] = look_up(data, place, load_at(parents, place))


@inline
def _key(p: int, q: int) -> int:
    return min(p, q) << 32 | max(p, q)


@inline
def _home(table: Array, key: int) -> int:
    return (wrap(key * _MIXER) >> 33 & 2**31 - 1) * len(table) >> 31


@inline
def _find(table: Array, key: int) -> int:
    """Return the cell that has the key, or the free one where it belongs."""
    at = _home(table, key)
    while get(table, at, "key") != key and get(table, at, "key") != _FREE:
        at = at + 1 if at + 1 < len(table) else 0
    return at


def _erase(table: Array, hole: int) -> None:
    """Pull back each later entry that the hole would hide."""
    at = hole
    while True:
        at = at + 1 if at + 1 < len(table) else 0
        if get(table, at, "key") == _FREE:
            store_at(table, hole, (_FREE, 0, 0))
            return
        if (at - _home(table, get(table, at, "key"))) % len(table) >= (at - hole) % len(table):
            store_at(table, hole, load_at(table, at))
            hole = at


def look_up(data: EdgeData, p: int, q: int) -> Record:
    for end in (p, q):
        if len(data.slots) and get(data.slots, end, "other") == p + q - end:
            return get(data.slots, end, "origin"), get(data.slots, end, "length")
    if len(data.table):
        key, origin, length = load_at(data.table, _find(data.table, _key(p, q)))
        if key != _FREE:
            return origin, length
    return NONE, data.unit


def forget(data: EdgeData, p: int, q: int) -> None:
    for end in (p, q):
        if get(data.slots, end, "other") == p + q - end:
            store_at(data.slots, end, (NONE, NONE, 0))
            return
    if len(data.table):
        at = _find(data.table, _key(p, q))
        if get(data.table, at, "key") != _FREE:
            _erase(data.table, at)


@inline
def has_room(data: EdgeData, p: int, q: int, record: Record, leaving: int) -> bool:
    """`leaving` is the other end of an edge of `p` that will be forgotten first, or NONE."""
    if len(data.table) or record == (NONE, data.unit):
        return True
    if not len(data.slots):
        return False
    taken = get(data.slots, p, "other")
    return bool(taken in (NONE, leaving) or get(data.slots, q, "other") == NONE)


def remember(data: EdgeData, p: int, q: int, record: Record) -> None:
    origin, length = record
    for end in (p, q):
        if get(data.slots, end, "other") == NONE:
            store_at(data.slots, end, (p + q - end, origin, length))
            return
    store_at(data.table, _find(data.table, _key(p, q)), (_key(p, q), origin, length))
