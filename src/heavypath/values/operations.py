"""The kinds of operation in a stream."""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from heavypath._arguments import Array
from heavypath.ranges.plan import ADD, ASSIGN, FOLD, READ, SET, SKIP, UPDATE


class Op(IntEnum):
    """What one entry of `TreeValues.run` does with `u`, `v`, and `x` or `f`.

    The path kinds use `u` and `v`. The rerooted kinds take `v` as the root. The others use `u` and
    ignore `v`.
    """

    ADD_PATH = 1
    PATH = 2
    ADD_SUBTREE = 3
    SUBTREE = 4
    SET_PATH = 5
    SET_SUBTREE = 6
    GET = 7
    SET = 8
    ADD = 9
    UPDATE_PATH = 10
    UPDATE_SUBTREE = 11
    REROOTED_SUBTREE = 12
    ADD_REROOTED_SUBTREE = 13
    LINK = 14
    CUT = 15


# Kinds that only the methods reach.
SET_REROOTED_SUBTREE, UPDATE_REROOTED_SUBTREE, UNANSWERED = 16, 17, 18
KIND_COUNT = 19


class Region(IntEnum):
    """Which values an operation covers."""

    PATH = 0
    REROOTED_SUBTREE = 1
    SUBTREE = 2
    ONE = 3


class Meaning(NamedTuple):
    region: Region
    verb: int


MEANINGS: dict[int, Meaning] = {
    Op.PATH: Meaning(Region.PATH, FOLD),
    Op.ADD_PATH: Meaning(Region.PATH, ADD),
    Op.SET_PATH: Meaning(Region.PATH, SET),
    Op.UPDATE_PATH: Meaning(Region.PATH, UPDATE),
    Op.SUBTREE: Meaning(Region.SUBTREE, FOLD),
    Op.ADD_SUBTREE: Meaning(Region.SUBTREE, ADD),
    Op.SET_SUBTREE: Meaning(Region.SUBTREE, SET),
    Op.UPDATE_SUBTREE: Meaning(Region.SUBTREE, UPDATE),
    Op.REROOTED_SUBTREE: Meaning(Region.REROOTED_SUBTREE, FOLD),
    Op.ADD_REROOTED_SUBTREE: Meaning(Region.REROOTED_SUBTREE, ADD),
    SET_REROOTED_SUBTREE: Meaning(Region.REROOTED_SUBTREE, SET),
    UPDATE_REROOTED_SUBTREE: Meaning(Region.REROOTED_SUBTREE, UPDATE),
    UNANSWERED: Meaning(Region.ONE, SKIP),
    Op.GET: Meaning(Region.ONE, READ),
    Op.ADD: Meaning(Region.ONE, ADD),
    Op.SET: Meaning(Region.ONE, ASSIGN),
}


def _table(field: Callable[[Meaning], int], absent: int) -> Array:
    fields = [field(MEANINGS[kind]) if kind in MEANINGS else absent for kind in range(KIND_COUNT)]
    return np.array(fields, np.int8)


# The same by kind, for kernels and for batches.
REGION_OF = _table(lambda meaning: meaning.region, Region.ONE)
VERB_OF = _table(lambda meaning: meaning.verb, FOLD)
USES_V = REGION_OF <= Region.REROOTED_SUBTREE


def name_of(kind: int) -> str:
    inner = {SET_REROOTED_SUBTREE: Op.SET_SUBTREE, UPDATE_REROOTED_SUBTREE: Op.UPDATE_SUBTREE}
    return Op(inner.get(kind, kind)).name.lower()


def change_of(kind: int) -> str | None:
    """Return what `Scheme.allows` must allow for this kind, or None for a question."""
    region, verb = MEANINGS[kind]
    if verb == ADD and region == Region.ONE:
        return "increment"
    return {ADD: "add", SET: "set", UPDATE: "update", ASSIGN: "point"}.get(verb)
