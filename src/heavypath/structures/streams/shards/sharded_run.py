"""A stream, carried out on a copy of the values that is cut into shards.

Shards share nothing, so none can stop at the very step where another fails. Instead the run is a
gamble: at any trouble it is dropped, and its owner does the same stream on one thread.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from heavypath.algebra.bundles import Algebra
from heavypath.base.containers import Array
from heavypath.structures.streams.perform import (
    DONE,
    GUARD,
    PAST_BOUND,
    SAFE_BOUND,
    Storage,
    is_paid_for,
    magnitude,
)
from heavypath.structures.streams.plan import Drafter, Stream
from heavypath.structures.streams.shards.pieces import (
    NO_ROOM,
    Pieces,
    apply_pieces,
    deal,
    gather,
    room_for_pieces,
)
from heavypath.structures.streams.structure import Structure

STEPS_A_SHARD = 1 << 13  # in a block, as each shard's call holds the GIL for a moment
_MOST_STEPS = 1 << 15


class _TroubleError(Exception):
    """Only one thread can tell at which step, and why."""


@dataclass
class _Dealt:
    pieces: Pieces
    operations: Stream
    questions: int
    first_answer: int = 0


class ShardedRun:
    """The `Stages` of a relay. Once all lanes have left, `values` shows the `done` first steps."""

    def __init__(
        self, structure: Structure, algebra: Algebra, values: Array, cuts: Array,
        drafter: Callable[[int], Drafter], operations: Stream, answers: Array,
    ) -> None:  # fmt: skip
        self._structure, self._algebra, self._values, self._cuts = structure, algebra, values, cuts
        self._drafter, self._operations, self._answers = drafter, operations, answers
        self.shards = len(cuts) - 1
        self._steps = min(STEPS_A_SHARD * self.shards, _MOST_STEPS)
        self.blocks = -(-len(operations.kinds) // self._steps)
        self._storages: dict[int, Storage] = {}
        self._apply: Callable[..., tuple[int, int]] | None = None  # looking it up holds the GIL
        self._own = threading.local()
        self.done = self.answered = 0

    def _values_of(self, shard: int) -> Array:
        return self._values[self._cuts[shard] : self._cuts[shard + 1]]

    def enter(self, shard: int) -> None:
        nodes = self._structure.build(self._algebra, self._values_of(shard), None)
        self._storages[shard] = Storage(nodes, np.zeros(1, GUARD))
        self._measure(shard)

    def _measure(self, shard: int) -> None:
        """The shards' sums add up, so each may use only its share of the safe bound."""
        if self._algebra.bounded:
            bound = magnitude(self._algebra, self._values_of(shard))
            if self._algebra.accumulates:
                bound += SAFE_BOUND - SAFE_BOUND / self.shards
                if bound > SAFE_BOUND:
                    raise _TroubleError
            self._storages[shard].guard[0] = bound, 0

    def deal(self, block: int, spare: _Dealt | None) -> _Dealt:
        if not hasattr(self._own, "draft"):
            self._own.draft = self._drafter(self._steps)
        operations = self._operations.part(slice(block * self._steps, (block + 1) * self._steps))
        plan = self._own.draft(operations)
        ranges = int(plan.steps["stop"][-1])
        pieces = spare.pieces if spare else self._room(2 * ranges // self.shards + 1)
        while (questions := deal(plan, self._cuts, 1 + self._algebra.reverses, pieces)) == NO_ROOM:
            pieces = self._room(2 * len(pieces.ranges) // self.shards)
        return _Dealt(pieces, operations, questions)

    def _room(self, pieces_each: int) -> Pieces:
        return room_for_pieces(self._algebra, self.shards, self._steps, pieces_each)

    def apply(self, shard: int, dealt: _Dealt) -> None:
        storage, (_, _, _, operands, updates, *_) = self._storages[shard], dealt.operations
        fixed = self._structure, self._algebra, storage, dealt.pieces, shard
        done = 0
        self._apply = self._apply or apply_pieces.prepared(*fixed, done, operands, updates)
        while True:
            outcome, done = self._apply(*fixed, done, operands, updates)
            if outcome == DONE:
                return
            if outcome != PAST_BOUND or not is_paid_for(storage.guard, len(self._values_of(shard))):
                raise _TroubleError
            self.leave(shard)
            self._measure(shard)

    def passed(self, dealt: _Dealt) -> None:
        dealt.first_answer = self.answered
        self.done += len(dealt.operations.kinds)
        self.answered += dealt.questions

    def gather(self, dealt: _Dealt) -> None:
        answers = self._answers[dealt.first_answer :][: dealt.questions]
        if not gather(self._algebra, dealt.pieces, answers):
            raise _TroubleError

    def leave(self, shard: int) -> None:
        self._structure.read_all(self._algebra, self._storages[shard].nodes, self._values_of(shard))
