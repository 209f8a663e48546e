"""The kinds of operation in a stream."""

from collections.abc import Callable
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from heavypath.base.arguments import Operation
from heavypath.base.containers import Array
from heavypath.structures.streams.plan import ADD, ASSIGN, FOLD, READ, SET, SKIP, UPDATE, VERBS


class Op(Operation):
    """What one entry of `TreeValues.run` does with `u`, `v`, and `x` or `f`.

    The path kinds, `LINK`, `CUT`, `CONNECTED`, `HOPS`, `LCA`, `DISTANCE` and `JUMP` use `u` and
    `v`. The rerooted kinds take `v` as the root, and `MOVE` as the new parent. The others use `u`
    and ignore `v`. `CONNECTED` answers 1 or 0.

    Examples:
        >>> TreeValues(Tree.from_parents([None, 0]), [4, 7]).run([Op.GET, Op.PATH], 0, 1)
        array([ 4, 11])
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
    CONNECTED = 16
    HOPS = 17
    LCA = 18
    ROOT = 19
    MOVE = 20
    DISTANCE = 21
    JUMP = 22


# Kinds that only the methods reach.
SET_REROOTED_SUBTREE, UPDATE_REROOTED_SUBTREE, UNANSWERED = range(40, 43)
FIRST_VALUE, REROOT, PARENT, LONG_LINK = range(43, 47)
GET_VERTEX, SET_VERTEX, WHOLE_TREE = range(47, 50)  # where edges and vertices both have values

EXCUSED = 64  # added to a question that has a default
KIND_COUNT = 2 * EXCUSED

REROOTED: dict[int, int] = {
    Op.SUBTREE: Op.REROOTED_SUBTREE,
    Op.ADD_SUBTREE: Op.ADD_REROOTED_SUBTREE,
    Op.SET_SUBTREE: SET_REROOTED_SUBTREE,
    Op.UPDATE_SUBTREE: UPDATE_REROOTED_SUBTREE,
}


class Move(IntEnum):
    """The verbs about the shape. Those that ask leave their answer in a note."""

    LINK = len(VERBS)
    LONG_LINK = auto()  # of the length that its note has
    CUT = auto()
    MOVE = auto()
    REROOT = auto()
    ROOT = auto()
    PARENT = auto()
    CONNECTED = auto()  # NONE between two trees
    MEET = auto()  # the common ancestor, and the hops
    JUMP = auto()  # as many hops as the note says
    DISTANCE = auto()


class Region(IntEnum):
    """Which values an operation covers."""

    PATH = 0
    REROOTED_SUBTREE = 1
    SUBTREE = 2
    ONE = 3
    VERTEX = 4  # not the edge above it
    TREE = 5  # as seen from the vertex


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
    FIRST_VALUE: Meaning(Region.ONE, ASSIGN),
    Op.LINK: Meaning(Region.PATH, Move.LINK),
    Op.CUT: Meaning(Region.PATH, Move.CUT),
    REROOT: Meaning(Region.ONE, Move.REROOT),
    Op.ROOT: Meaning(Region.ONE, Move.ROOT),
    PARENT: Meaning(Region.ONE, Move.PARENT),
    Op.CONNECTED: Meaning(Region.PATH, Move.CONNECTED),
    Op.HOPS: Meaning(Region.PATH, Move.MEET),
    Op.LCA: Meaning(Region.PATH, Move.MEET),
    Op.JUMP: Meaning(Region.PATH, Move.JUMP),
    Op.DISTANCE: Meaning(Region.PATH, Move.DISTANCE),
    Op.MOVE: Meaning(Region.PATH, Move.MOVE),
    LONG_LINK: Meaning(Region.PATH, Move.LONG_LINK),
    GET_VERTEX: Meaning(Region.VERTEX, READ),
    SET_VERTEX: Meaning(Region.VERTEX, ASSIGN),
    WHOLE_TREE: Meaning(Region.TREE, FOLD),
}


def _table(field: Callable[[Meaning], int], absent: int) -> Array:
    fields = [field(MEANINGS[kind]) if kind in MEANINGS else absent for kind in range(EXCUSED)]
    return np.array(2 * fields, np.int8)


# The same by kind, for kernels and for batches.
REGION_OF = _table(lambda meaning: meaning.region, Region.ONE)
VERB_OF = _table(lambda meaning: meaning.verb, FOLD)
USES_V = REGION_OF <= Region.REROOTED_SUBTREE
ASKS_SHAPE = VERB_OF >= Move.ROOT
MAY_LACK_ANSWER = (VERB_OF == FOLD) | (VERB_OF >= Move.MEET)


def name_of(kind: int) -> str:
    inner = {SET_REROOTED_SUBTREE: Op.SET_SUBTREE, UPDATE_REROOTED_SUBTREE: Op.UPDATE_SUBTREE}
    inner |= {FIRST_VALUE: Op.SET, LONG_LINK: Op.LINK}
    return Op(inner.get(kind, kind % EXCUSED)).name.lower()


def change_of(kind: int) -> str | None:
    """Return what `Scheme.allows` must allow for this kind, or None if nothing."""
    region, verb = MEANINGS[kind]
    if kind == FIRST_VALUE:
        return None
    if verb == ADD and region == Region.ONE:
        return "increment"
    return {ADD: "add", SET: "set", UPDATE: "update", ASSIGN: "point"}.get(verb)
