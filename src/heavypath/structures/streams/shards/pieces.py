"""Deal the ranges of a plan to the shards as *pieces*, apply those, and gather the answers.

A shard folds its pieces of a question into a *part*. Shards are in the order of their positions,
so the parts of a question fold to its answer. An ordered fold has two parts for each question, one
for each side of its path.
"""

from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.bundles import Algebra, filled_array
from heavypath.base.containers import Array
from heavypath.jit import Column, get, inline, kernel, load_at, put, store_at
from heavypath.structures.streams.perform import DONE, Storage, perform
from heavypath.structures.streams.plan import FOLD, LOOKAHEAD, RANGE, READ, SKIP, Plan, Target
from heavypath.structures.streams.structure import Structure, in_travel_order

NO_ROOM = -1

_GROUP = 256  # steps that are dealt to one shard after another, from the nearest cache
_CHUNK = 2 * LOOKAHEAD  # ends of ranges; a fixed length vectorises
_MASKS = np.repeat(np.array([-1, 0], np.int32), _CHUNK)

# A shard's *share* of a step. `cell` is the row of an update, or the first part of a question.
# `turn` is the earlier end of a path.
_SHARE = np.dtype([(name, np.int32) for name in ("verb", "cell", "turn", "stop")])
# What is left of a step while it is dealt. Its last two count ends, which are two to a range.
_HAND = np.dtype([(name, np.int32) for name in ("verb", "cell", "turn", "start", "stop")])
_QUESTION = np.dtype([("verb", np.int8), ("is_backward", np.int8)])


class Pieces(NamedTuple):
    """Each shard has an equal stretch of the first three."""

    shares: Array  # the steps in which the shard has a piece
    ranges: Array  # counted from the start of the shard
    parts: Array  # the identity, unless they wait to be gathered
    stops: Array  # by shard: where its shares end, and where its ranges do
    questions: Array


def room_for_pieces(algebra: Algebra, shards: int, steps: int, pieces_each: int) -> Pieces:
    parts = shards * steps * (2 if algebra.reverses else 1)
    return Pieces(
        shares=np.empty(shards * steps, _SHARE),
        ranges=np.empty(shards * (pieces_each + LOOKAHEAD), RANGE),
        parts=filled_array(parts, algebra.element_dtype, algebra.identity),
        stops=np.empty(shards, RANGE),
        questions=np.empty(steps, _QUESTION),
    )


def deal(plan: Plan, cuts: Array, sides: int, pieces: Pieces) -> int:
    """Return the count of questions, or `NO_ROOM`."""
    ends, dealt_ends = plan.ranges.view(np.int32), pieces.ranges.view(np.int32)
    scratch = np.empty(_GROUP, _HAND), np.empty(_GROUP, np.int32)
    return _deal(plan.steps, ends, cuts, sides, pieces, dealt_ends, *scratch)


@inline
def _count_from(ends: Array, start: int, stop: int, low: int) -> int:
    """Count the ends that are `low` or more, which must be positive."""
    count = 0
    while True:
        found, first_mask = np.int32(0), _CHUNK - min(stop - start, _CHUNK)
        for i in range(_CHUNK):
            found = np.int32(found + (ends[start + i] & _MASKS[first_mask + i] >= np.int32(low)))
        count, start = count + int(found), start + _CHUNK
        if start >= stop:
            return count


@inline
def _copy_clipped(
    ends: Array, start: int, stop: int, into: Array, at: int, low: int, high: int
) -> None:
    while True:
        for i in range(_CHUNK):
            into[at + i] = min(max(ends[start + i], np.int32(low)), np.int32(high)) - low
        start, at = start + _CHUNK, at + _CHUNK
        if start >= stop:
            return


@inline
def _reaching(hands: Array, rows: int, ends: Array, low: int, chosen: Array) -> int:
    """List the rows whose next range reaches up to `low`, and return their count."""
    count = 0
    for row in range(rows):
        last = get(hands, row, "start") | 1
        chosen[count] = row
        count += (last < get(hands, row, "stop")) & (load_at(ends, last) >= low)
    return count


@kernel
def _deal(
    steps: Array, ends: Array, cuts: Array, sides: int, pieces: Pieces, dealt_ends: Array,
    hands: Array, chosen: Array,
) -> int:  # fmt: skip
    """The ranges of a step descend, so counting their ends above a cut tells where it falls."""
    shards, planned, asked = len(pieces.stops), 0, 0
    room = len(pieces.ranges) // shards
    for shard in range(shards):
        store_at(pieces.stops, shard, (shard * len(pieces.questions), shard * room))
    for base in range(0, len(steps), _GROUP):
        rows, earlier = min(_GROUP, len(steps) - base), planned
        for row in range(rows):
            verb, _, u, v, stop = load_at(steps, base + row)
            cell = asked * sides if verb <= SKIP else base + row
            store_at(hands, row, (verb, cell, min(u, v), 2 * planned, 2 * stop))
            store_at(pieces.questions, asked, (verb, u > v))
            planned, asked = stop, asked + (verb <= SKIP)
        for shard in range(shards - 1, -1, -1):
            low, high = load_at(cuts, shard), load_at(cuts, shard + 1) - 1
            share, at = load_at(pieces.stops, shard)
            if at + planned - earlier + LOOKAHEAD > (shard + 1) * room:
                return NO_ROOM
            count = _reaching(hands, rows, ends, low, chosen)
            for i in range(count):
                verb, cell, turn, start, stop = load_at(hands, chosen[i])
                start &= -2  # a range that the last cut split is for this shard too
                if shard:
                    stop = start + _count_from(ends, start, stop, low)
                    put(hands, chosen[i], "start", stop)
                _copy_clipped(ends, start, stop, dealt_ends, 2 * at, low, high)
                at += stop + 1 - start >> 1
                store_at(pieces.shares, share + i, (verb, cell, turn - low, at))
            store_at(pieces.stops, shard, (share + count, at))
    return asked


@kernel
def apply_pieces(
    structure: Structure, algebra: Algebra, storage: Storage, pieces: Pieces,
    shard: int, done: int, operands: Column, updates: Column,
) -> tuple[int, int]:  # fmt: skip
    """Go on after `done` shares. Return how the last one ended, and how many are done."""
    shards, first_share = len(pieces.stops), shard * len(pieces.questions)
    first_part, start = (
        shard * (len(pieces.parts) // shards),
        shard * (len(pieces.ranges) // shards),
    )
    if done:
        start = get(pieces.shares, first_share + done - 1, "stop")
    for at in range(first_share + done, load_at(pieces.stops, shard)[0]):
        verb, cell, turn, stop = load_at(pieces.shares, at)
        target = Target(0, turn, turn, pieces.ranges, start, stop)
        if verb <= SKIP:
            inward, outward = structure.fold_sides(algebra, storage.nodes, target)
            store_at(pieces.parts, first_part + cell, outward)
            if algebra.reverses:
                store_at(pieces.parts, first_part + cell + 1, inward)
        else:
            x, f = load_at(operands, cell), load_at(updates, cell)
            outcome, _ = perform(structure, algebra, storage, verb, target, x, f)
            if outcome != DONE:
                return outcome, at - first_share
        start = stop
    return DONE, done


@inline
def _take_parts(algebra: Algebra, pieces: Pieces, cell: int, stride: int) -> Any:
    total = algebra.identity
    while cell < len(pieces.parts):
        total = algebra.combine(total, load_at(pieces.parts, cell))
        store_at(pieces.parts, cell, algebra.identity)
        cell += stride
    return total


@kernel
def gather(algebra: Algebra, pieces: Pieces, answers: Array) -> bool:
    """Return whether every question has an answer."""
    stride = len(pieces.parts) // len(pieces.stops)
    for asked in range(len(answers)):
        verb, is_backward = load_at(pieces.questions, asked)
        total = _take_parts(algebra, pieces, 2 * asked if algebra.reverses else asked, stride)
        if algebra.reverses:
            inward = _take_parts(algebra, pieces, 2 * asked + 1, stride)
            ends = Target(0, is_backward, 0, pieces.ranges, 0, 0)
            total = in_travel_order(algebra, ends, inward, total)
        if verb == FOLD:
            if algebra.checks_answers and not algebra.has_answer(total):
                return False
            store_at(answers, asked, algebra.answer(total))
        elif verb == READ:
            store_at(answers, asked, algebra.widened(algebra.lower(total)))
        else:
            store_at(answers, asked, algebra.blank)
    return True
