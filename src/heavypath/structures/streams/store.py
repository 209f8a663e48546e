"""Values in a structure, always under the leanest algebra that is right for them.

It starts without tags for setting, which would have to be pushed, and with plain int64 arithmetic
under a running bound. When a step cannot be carried out that way, the structure is rebuilt, in
O(n): with those tags, with a tighter bound, with exact arithmetic, or as its successor.
"""

import threading
from collections.abc import Callable
from contextlib import closing
from copy import copy
from itertools import repeat, takewhile
from operator import itemgetter
from typing import Any, NamedTuple, NoReturn, Self

import numpy as np

from heavypath.algebra.assembly import Needs, algebra_for
from heavypath.algebra.bundles import Algebra
from heavypath.algebra.scheme import INDEXED, Scheme
from heavypath.algebra.stored import shown_answers, without_indices
from heavypath.base.arguments import RAISE, at_index
from heavypath.base.containers import Array
from heavypath.errors import HeavypathError, NoSuchVertexError, term
from heavypath.jit import Static
from heavypath.jit.threads import blocks, map_blocks
from heavypath.structures.streams.batches import PROGRESS, LentLock, carry_out, new_lock
from heavypath.structures.streams.compiled_search import search_each
from heavypath.structures.streams.perform import (
    ABSENT,
    DONE,
    GUARD,
    LACKING,
    NEEDS_SET,
    NEEDS_SUCCESSOR,
    NO_ANSWER,
    PAST_BOUND,
    REFUSED,
    SAFE_BOUND,
    VALUE_OVERFLOW,
    Storage,
    is_paid_for,
    magnitude,
    perform_all,
)
from heavypath.structures.streams.plan import FOLD, READ, SET, SKIP, Plan, Stream
from heavypath.structures.streams.planner import Planner
from heavypath.structures.streams.structure import Structure

# Of what a step returns, which is its outcome and its answer.
_WENT_WELL, _ANSWER = (DONE + 1,).__gt__, itemgetter(1)


class State(NamedTuple):
    """Replaced whole, so that Ctrl-C cannot leave parts that disagree."""

    structure: Structure
    needs: Needs
    algebra: Algebra
    storage: Storage
    length: int
    bound_kernel: list[Callable[..., tuple[int, Any]]]  # empty until the first single step


class Store:
    """Safe to use from several threads: each call is atomic."""

    def __init__(
        self, scheme: Scheme, values: Array, structure: Structure, needs: Needs, planner: Planner
    ) -> None:
        self.lock: Any = new_lock()
        self._scheme, self.planner, self._indexed = scheme, planner, scheme.fold in INDEXED
        self._cell = values.dtype
        self._answer_cell = values.dtype if self._indexed else scheme.answer_form.cell
        self._is_recast = self._indexed or scheme.fold == "matmul"  # a single answer is no cell
        self._state = self._build(structure, needs, values, planner.topology)

    def values(self) -> Array:
        return self.snapshot()[0]

    def snapshot(self) -> tuple[Array, Any]:
        """Return the values by position, and the topology that they stand on now."""
        with self.lock:
            return self._read_all()

    def extend(self, more: Array) -> None:
        """Add positions, in O(n). The structure must know how to build past its topology."""
        with self.lock:
            values, topology = self._read_all()
            self._state = self._build(*self._state[:2], np.concatenate((values, more)), topology)

    def complete(self, lack: int) -> None:
        """Rebuild with what the structure lacks, in O(n)."""
        with self.lock:
            self._complete(lack, self._state.needs)

    def _complete(self, lack: int, needs: Needs) -> None:
        values, topology = self._read_all()
        structure, topology = self._state.structure.completed(lack, topology)
        self._state = self._build(structure, needs, values, topology)

    def parts(self) -> tuple[Structure, Algebra, Storage]:
        """Return what a kernel works on. The caller must hold the lock, or the loan."""
        return self._parts()

    def _parts(self) -> tuple[Structure, Algebra, Storage]:
        return self._state.structure, self._state.algebra, self._state.storage

    def lend(self) -> Self:
        """Hand the values to a twin. Until `take_back`, this thread is refused and others wait."""
        with self.lock:
            twin = copy(self)
            twin.lock, twin.planner = threading.RLock(), self.planner.indexed()
            self.lock = LentLock(self.lock)
        return twin

    def take_back(self, twin: Self) -> None:
        lent = self.lock
        vars(self).update(vars(twin), lock=lent.lock, planner=self.planner)
        lent.end()

    def search(self, holds: Callable[[Any, Any], bool], us: Array, vs: Array, xs: Array) -> Array:
        """Return what the planner's search finds for each row."""
        found, planner = np.empty(len(us), np.int64), self.planner
        zero, no_update = self._scheme.form.zero, self._scheme.update_form.zero
        test = Static(
            holds=holds,
            search=planner.search,
            prepare=planner.prepare_search,
            zero=zero,
            no_update=no_update,
        )
        with self.lock:
            fixed = test, *self._parts(), planner.context
            for rows in blocks(len(us)):
                search_each(*fixed, us[rows], vs[rows], xs[rows], found[rows])
        return found

    def step(self, kind: int, u: int, v: int, x: Any, f: Any, default: Any = RAISE) -> Any:
        """Perform one checked operation; `x` and `f` must be as `Form.plain` returns them."""
        with self.lock:
            while True:
                bound = self._state.bound_kernel or self._bind(x, f)
                outcome, answer = bound[0](kind, u, v, x, f)
                if outcome == DONE:
                    return self._recast(kind, answer) if self._is_recast else answer
                if outcome == ABSENT or (
                    outcome == NO_ANSWER and self._indexed and default is not RAISE
                ):
                    return default
                if outcome == NO_ANSWER:
                    answer = self._answer_slowly(kind, u, v, "")
                    return self._recast(kind, answer) if self._is_recast else answer
                self._adapt(outcome, kind, u, v, "")

    def steps(self, kind: int, us: list[int], vs: list[int], xs: list[Any], fs: list[Any]) -> Any:
        """Perform a few like operations as `stream` would, but with no plan. Updates give None."""
        done: list[tuple[int, Any]] = []
        try:
            with self.lock:
                while (at := len(done)) < len(us):
                    step = (self._state.bound_kernel or self._bind(xs[0], fs[0]))[0]
                    # No Python runs between a step and its record, so neither does Ctrl-C.
                    rest = (us[at:], vs[at:], xs[at:], fs[at:]) if at else (us, vs, xs, fs)
                    done += takewhile(_WENT_WELL, map(step, repeat(kind), *rest))
                    if (at := len(done)) < len(us):
                        call, place = (kind, us[at], vs[at]), at_index(at)
                        if (outcome := step(*call, xs[at], fs[at])[0]) == NO_ANSWER:
                            done.append((DONE, self._answer_slowly(*call, place)))
                        else:
                            self._adapt(outcome, *call, place)
            return self._answers_of(kind, done) if self.planner.verbs.item(kind) <= READ else None
        except BaseException as stop:
            vars(stop).update(index=len(done), answers=self._answers_of(kind, done))
            raise

    def _answers_of(self, kind: int, done: list[tuple[int, Any]]) -> Array:
        verb = self.planner.verbs.item(kind)
        cells = np.array(list(map(_ANSWER, done)) if verb <= READ else [], self._answer_cell)
        if not self._indexed:
            return self._scheme.answer_form.shown(cells)
        numbers, indices = without_indices(cells)
        return numbers if verb == READ else np.asarray(self.planner.name(indices))

    def _bind(self, x: Any, f: Any) -> list[Callable[..., tuple[int, Any]]]:
        (structure, _, algebra, storage, _, bound), planner = self._state, self.planner
        fixed = structure, algebra, storage, planner.context
        x = algebra.blank if structure.has_lanes else x
        step = planner.single_step.bind(*fixed, then=(0, 0, 0, x, f))
        bound.append(structure.with_rows(step, storage.nodes) if structure.has_lanes else step)
        return bound

    def _recast(self, kind: int, answer: Any) -> Any:
        if not self._indexed:
            return self._scheme.form.shown(np.array(answer, self._cell))
        number, index, _ = answer
        return self.planner.name(index) if self.planner.verbs[kind] == FOLD else number

    def stream(self, operations: Stream, name: Callable[[Array], Array] | None = None) -> Array:
        """Perform the operations and return the answers; `name` overrides the planner's."""
        answers, count = np.empty(operations.questions, self._answer_cell), len(operations.kinds)

        def advance(progress: Array, _stop: int) -> None:
            self._advance(operations, answers, progress)

        def shown(done: int, answered: int) -> Array:
            so_far = answers if done == count else answers[:answered].copy()
            return self._shown(so_far, operations, name)

        return carry_out(self.lock, count, advance, shown, block=count)  # plans come in blocks

    def _advance(self, operations: Stream, answers: Array, progress: Array) -> None:
        structure, needs, *_ = self._state
        if structure.frozen:
            self._perform_at_once(operations, answers, progress)
            return
        if operations.sets and structure.moves:  # its kernel is too large to compile twice
            self._fit_tags(needs._replace(sets=True))
        self._perform_part(operations, slice(None), answers, progress)

    def _perform_at_once(self, questions: Stream, answers: Array, progress: Array) -> None:
        """Questions that change nothing can go on all threads."""

        def perform_block(part: slice) -> None:
            own = np.array([(part.start, part.start)], PROGRESS)
            try:
                self._perform_part(questions, part, answers, own)
            except BaseException as stop:
                vars(stop).update(index=own.item(0)[0])
                raise

        try:
            map_blocks(perform_block, len(answers))  # the earliest error comes out
        except BaseException as stop:
            progress[0] = (vars(stop).get("index") or 0,) * 2
            raise
        progress[0] = len(answers), len(answers)

    def _fit_tags(self, needs: Needs) -> None:
        if needs != self._state.needs:
            self._state = self._build(self._state.structure, needs, *self._read_all())

    def _perform_part(
        self, operations: Stream, part: slice, answers: Array, progress: Array
    ) -> None:
        with closing(self.planner.plans(operations.part(part))) as plans:
            for plan in plans:
                self._perform(plan, operations, answers, progress)

    def _perform(self, plan: Plan, operations: Stream, answers: Array, progress: Array) -> None:
        work = plan, progress.item(0)[0], operations.operands, operations.updates, answers, progress
        while True:
            structure, _, algebra, storage, *_ = self._state
            perform = structure.perform_all if structure.has_lanes else perform_all
            if (outcome := perform(structure, algebra, storage, *work)) == DONE:
                return
            at, answered = progress.item(0)
            kind, u, v = (column.item(at) for column in operations[:3])
            if outcome != NO_ANSWER:
                self._adapt(outcome, kind, u, v, at_index(at))
                continue
            is_excused = self._indexed and operations.default is not RAISE
            answers[answered] = (
                algebra.blank if is_excused else self._answer_slowly(kind, u, v, at_index(at))
            )
            progress[0] = at + 1, answered + 1

    def _shown(self, answers: Array, operations: Stream, name: Any) -> Array:
        if not self._indexed and operations.default is RAISE:
            return self._scheme.answer_form.shown(answers)
        verbs = self.planner.verbs[operations.kinds]
        questions = np.flatnonzero(verbs <= SKIP)[: len(answers)]
        verbs = verbs[questions]
        absent = verbs == SKIP
        if operations.notes is not None:
            absent |= operations.notes["first"][questions] < 0
        return shown_answers(
            self._scheme, answers, verbs == READ, absent, operations.default,
            name or self.planner.name,
        )  # fmt: skip

    def _answer_slowly(self, kind: int, u: int, v: int, place: str) -> Any:
        operation, fold = self.planner.describe(kind, u, v) + place, self._scheme.fold
        if self._indexed:
            fault = operation + f" holds no values, so it has no {fold}"
            self._refuse(NoSuchVertexError(fault, term("pass default= to get a value instead", "")))
        if refold := self._state.algebra.refold:
            values, topology = self._read_all()
            if answer := refold(values[self.planner.positions(topology, u, v)].tolist()):
                return answer
        self._refuse(self._scheme.overflow(operation, of_answer=True))

    def _refuse(self, error: HeavypathError) -> NoReturn:
        """Raise for a step that ended tidily."""
        raise error

    def _adapt(self, outcome: int, kind: int, u: int, v: int, place: str) -> None:
        """Rebuild so that the step that failed can be tried again, or raise."""
        structure, needs, algebra, storage, length, _ = self._state
        if outcome >= LACKING:
            sets = needs.sets or bool(self.planner.verbs[kind] == SET)  # spares a second rebuild
            self._complete(outcome, needs._replace(sets=sets))
            return
        if outcome >= REFUSED:
            self._refuse(self.planner.refusal(outcome, kind, u, v, place))
        if outcome == VALUE_OVERFLOW:
            operation = self.planner.describe(kind, u, v) + place
            self._refuse(self._scheme.overflow(operation, of_answer=False))
        if outcome == NEEDS_SET:
            needs = needs._replace(sets=True)
        elif outcome == NEEDS_SUCCESSOR:
            structure = structure.successor
        elif outcome == PAST_BOUND and not is_paid_for(storage.guard, length):
            needs = needs._replace(exact=True)
        elif outcome == PAST_BOUND and structure.shards:  # reading leaves it as if it were new
            storage.guard[0] = magnitude(algebra, self._read_all()[0]), 0
            return
        self._state = self._build(structure, needs, *self._read_all())

    def _read_all(self) -> tuple[Array, Any]:
        structure, _, algebra, storage, length, _ = self._state
        values = np.zeros(length, self._cell)
        structure.read_all(algebra, storage.nodes, values)
        if structure.moves:
            return values, structure.topology_of(storage.nodes)
        return values, self.planner.topology

    def _build(self, structure: Structure, needs: Needs, values: Array, topology: Any) -> State:
        algebra, guard = algebra_for(self._scheme, needs), np.zeros(1, GUARD)
        if algebra.bounded:
            guard["bound"] = bound = magnitude(algebra, values)
            if algebra.accumulates and bound > SAFE_BOUND:
                return self._build(structure, needs._replace(exact=True), values, topology)
        algebra = structure.extended(algebra)
        storage = Storage(structure.build(algebra, values, topology), guard)
        return State(structure, needs, algebra, storage, len(values), [])
