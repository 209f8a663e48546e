"""A store that changes its structure for long streams, which pay for building it afresh.

Short ranges are walked in a plain array. That stays in place for the streams to come, until ranges
get long or a call needs the segment tree. Long ranges go to shards, for one stream at a time.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from heavypath.algebra.assembly import Needs, algebra_for
from heavypath.algebra.bundles import Algebra
from heavypath.base.containers import Array
from heavypath.base.machine import thread_limit
from heavypath.jit.relay import Relay
from heavypath.structures.lazy_segment_tree import WIDE_TREE
from heavypath.structures.plain_array import PLAIN_ARRAY, are_for_walking
from heavypath.structures.streams.perform import Storage
from heavypath.structures.streams.plan import Stream
from heavypath.structures.streams.shards.cuts import (
    Leg,
    cuts_for,
    legs_of,
    sampled_ranges,
    steps_that_pay,
)
from heavypath.structures.streams.shards.sharded_run import ShardedRun
from heavypath.structures.streams.store import State, Store
from heavypath.structures.streams.structure import Structure

T = TypeVar("T")

MOST_THREADS = 4  # only one can walk what they plan, so more are better spent on shards
_BACK_OFF = 8  # so that single steps between the streams cause few rebuilds


class LongStreamStore(Store):
    """For any structure but the default one, it is a plain `Store`."""

    _streamed = 0  # steps, since walking was last considered

    def _parts(self) -> tuple[Structure, Algebra, Storage]:
        if self._state.structure is PLAIN_ARRAY:
            self._switch(self._without_walking())
        return super()._parts()

    def _bind(self, x: Any, f: Any) -> list[Callable[..., tuple[int, Any]]]:
        if self._state.structure is PLAIN_ARRAY:
            self._state = self._without_walking()
        return super()._bind(x, f)

    def _advance(self, operations: Stream, answers: Array, progress: Array) -> None:
        structure, _, algebra, _, length, _ = self._state
        if algebra.compiled and length and (structure.shards or structure is PLAIN_ARRAY):
            self._consider_walking(operations)
        if not (algebra.compiled and self._state.structure.shards):
            super()._advance(operations, answers, progress)
            return
        for leg in legs_of(operations, self.planner.verbs, length):
            self._perform_leg(operations, leg, answers, progress)

    def _consider_walking(self, operations: Stream) -> None:
        structure, needs, algebra, _, length, _ = self._state
        count, enough = len(operations.kinds), steps_that_pay(length)
        self._streamed += count
        if self._streamed < enough:
            return
        self._streamed = 0
        walks = (count < enough or thread_limit() <= MOST_THREADS) and are_for_walking(
            algebra, sampled_ranges(self.planner.drafter, operations)
        )
        if walks != (structure is PLAIN_ARRAY):
            needs = needs._replace(sets=operations.sets)
            self._switch(self._rebuilt(PLAIN_ARRAY if walks else WIDE_TREE, needs))

    def _without_walking(self) -> State:
        self._streamed = -_BACK_OFF * steps_that_pay(self._state.length)
        return self._rebuilt(WIDE_TREE, self._state.needs)

    def _rebuilt(self, structure: Structure, needs: Needs) -> State:
        """It is the present state if a user's function raises."""
        if (values := self._spare_values()) is None:
            return self._state
        return self._attempt(self._build, structure, needs, values, None) or self._state

    def _switch(self, state: State) -> None:
        """It comes before the first step of a call."""
        self._state = state

    def _perform_leg(self, operations: Stream, leg: Leg, answers: Array, progress: Array) -> None:
        """A long leg pays for new structures: one for each thread, and with the leanest tags."""
        if leg.is_long:
            steps, needs = operations.part(leg.rows), self._state.needs._replace(sets=leg.sets)
            ranges = sampled_ranges(self.planner.drafter, steps)
            if (cuts := cuts_for(ranges, self._state.length)) is not None:
                self._try_shards(steps, needs, cuts, answers, progress)
            else:
                self._fit_tags(needs)
        if (done := progress.item(0)[0]) < leg.rows.stop:
            self._perform_part(operations, slice(done, leg.rows.stop), answers, progress)

    def _try_shards(
        self, operations: Stream, needs: Needs, cuts: Array, answers: Array, progress: Array
    ) -> None:
        """Carry out all the steps, or none if one would fail, or some if Ctrl-C comes."""
        structure, (done, answered) = self._state.structure, progress.item(0)
        if (values := self._spare_values()) is None:
            return
        algebra, drafter = algebra_for(self._scheme, needs), self.planner.drafter
        run = ShardedRun(structure, algebra, values, cuts, drafter, operations, answers[answered:])
        relay = Relay(run, run.blocks, run.shards)
        if relay.run() and (state := self._attempt(self._build, structure, needs, values, None)):
            # One statement, so that Ctrl-C cannot come between the two.
            self._state, progress[0] = state, (done + run.done, answered + run.answered)
        if relay.interruption is not None:
            raise relay.interruption

    def _spare_values(self) -> Array | None:
        return self._read_all()[0]

    def _attempt(self, work: Callable[..., T], *arguments: Any) -> T | None:
        """Return None if a user's function raises."""
        return work(*arguments)
