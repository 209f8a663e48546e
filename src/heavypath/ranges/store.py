"""Values in a structure, always under the leanest algebra that is right for them.

It starts without tags for setting, which would have to be pushed, and with plain int64 arithmetic
under a running bound. When a step cannot be carried out that way, the structure is rebuilt, in
O(n): with those tags, with a tighter bound, with exact arithmetic, or as its successor.
"""

import threading
from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any, NamedTuple, Protocol

import numpy as np

from heavypath._arguments import RAISE, Array, at_index
from heavypath.algebra.answers import shown_answers
from heavypath.algebra.assembly import Needs, algebra_for
from heavypath.algebra.bundles import Algebra
from heavypath.algebra.exact import composite
from heavypath.algebra.scheme import INDEXED, Scheme
from heavypath.errors import NoSuchVertexError, ValueOverflowError
from heavypath.jit import Kernel
from heavypath.jit.threads import hold_across_fork, map_blocks
from heavypath.ranges.perform import (
    DONE,
    GUARD,
    NEEDS_SET,
    NEEDS_SUCCESSOR,
    NO_ANSWER,
    PAST_BOUND,
    PROGRESS,
    SAFE_BOUND,
    Cells,
    perform_all,
)
from heavypath.ranges.plan import FOLD, READ, SKIP, Plan, Stream
from heavypath.ranges.structure import Structure

_RETIGHTEN_SHARE = 64  # an O(n) rebuild must be paid for by n / 64 updates, and by 64 at least


class Planner(Protocol):
    """How the owner of a store names its values: by operations `(kind, u, v)`."""

    ground: Any  # for `Structure.build`
    verbs: Array  # by kind
    single_step: Kernel[..., tuple[int, Any]]  # (structure, algebra, cells, *context, *operation)
    context: tuple[object, ...]

    def plans(self, kinds: Array, us: Array, vs: Array) -> Generator[Plan, None, None]: ...

    def describe(self, kind: int, u: int, v: int) -> str: ...

    def positions(self, u: int, v: int) -> Array:
        """Return the positions that an ordered fold takes, in its order."""

    def name(self, indices: Any) -> Any:
        """Return what argmin and argmax answer for these indices."""


class State(NamedTuple):
    """Replaced whole, so that Ctrl-C cannot leave parts that disagree."""

    structure: Structure
    needs: Needs
    algebra: Algebra
    cells: Cells
    bound_kernel: list[Callable[..., tuple[int, Any]]]  # empty until the first single step


class Store:
    """Safe to use from several threads: each call is atomic."""

    def __init__(
        self, scheme: Scheme, values: Array, structure: Structure, needs: Needs, planner: Planner
    ) -> None:
        self.lock = hold_across_fork(threading.RLock())
        self._scheme, self._planner, self._indexed = scheme, planner, scheme.fold in INDEXED
        self._count, self._cell = len(values), values.dtype
        self._state = self._build(structure, needs, values)

    def values(self) -> Array:
        with self.lock:
            return self._read_all()

    def step(self, kind: int, u: int, v: int, x: Any, f: Any, default: Any = RAISE) -> Any:
        """Perform one checked operation; `x` and `f` must be as `Form.plain` returns them."""
        with self.lock:
            while True:
                bound = self._state.bound_kernel or self._bind(x, f)
                outcome, answer = bound[0](kind, u, v, x, f)
                if outcome == DONE:
                    return self._of_indexed(kind, answer) if self._indexed else answer
                if outcome == NO_ANSWER and self._indexed and default is not RAISE:
                    return default
                operation = self._planner.describe(kind, u, v)
                if outcome == NO_ANSWER:
                    return self._answer_slowly(u, v, operation)
                self._adapt(outcome, operation)

    def _bind(self, x: Any, f: Any) -> list[Callable[..., tuple[int, Any]]]:
        (structure, _, algebra, cells, bound), planner = self._state, self._planner
        fixed = structure, algebra, cells, *planner.context
        bound.append(planner.single_step.bind(*fixed, then=(0, 0, 0, x, f)))
        return bound

    def _of_indexed(self, kind: int, answer: Any) -> Any:
        number, index, _ = answer
        return self._planner.name(index) if self._planner.verbs[kind] == FOLD else number

    def stream(self, operations: Stream, name: Callable[[Array], Array] | None = None) -> Array:
        """Perform the operations and return the answers; `name` overrides the planner's.

        Whatever stops the stream, Ctrl-C included, is given `index` and `answers`.
        """
        answers, progress = np.empty(operations.questions, self._cell), np.zeros(1, PROGRESS)
        with self.lock:
            try:
                if self._state.structure.frozen:
                    self._perform_at_once(operations, answers, progress)
                else:
                    self._perform_part(operations, slice(None), answers, progress)
            except BaseException as stop:
                done, answered = progress.item(0)
                so_far = self._shown(answers[:answered].copy(), operations, name)
                vars(stop).update(index=done, answers=so_far)
                raise
        return self._shown(answers, operations, name)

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

    def _perform_part(
        self, operations: Stream, part: slice, answers: Array, progress: Array
    ) -> None:
        with closing(self._planner.plans(*(column[part] for column in operations[:3]))) as plans:
            for plan in plans:
                self._perform(plan, operations, answers, progress)

    def _perform(self, plan: Plan, operations: Stream, answers: Array, progress: Array) -> None:
        work = plan, progress.item(0)[0], operations.operands, operations.updates, answers, progress
        while True:
            structure, _, algebra, cells, _ = self._state
            if (outcome := perform_all(structure, algebra, cells, *work)) == DONE:
                return
            at, answered = progress.item(0)
            kind, u, v = (column.item(at) for column in operations[:3])
            operation = self._planner.describe(kind, u, v) + at_index(at)
            if outcome != NO_ANSWER:
                self._adapt(outcome, operation)
                continue
            is_excused = self._indexed and operations.default is not RAISE
            answers[answered] = (
                algebra.blank if is_excused else self._answer_slowly(u, v, operation)
            )
            progress[0] = at + 1, answered + 1

    def _shown(self, answers: Array, operations: Stream, name: Any) -> Array:
        if not self._indexed and operations.default is RAISE:
            return self._scheme.form.shown(answers)
        verbs = self._planner.verbs[operations.kinds]
        verbs = verbs[verbs <= SKIP][: len(answers)]
        return shown_answers(
            self._scheme, answers, verbs == READ, verbs == SKIP, operations.default,
            name or self._planner.name,
        )  # fmt: skip

    def _answer_slowly(self, u: int, v: int, operation: str) -> Any:
        if self._indexed:
            raise NoSuchVertexError(
                f"{operation} holds no values, so it has no {self._scheme.fold}; "
                "pass default= to get a value instead"
            )
        if self._scheme.fold == "affine":  # only a bound was too large; the answer may yet fit
            lines = self._read_all()[self._planner.positions(u, v)]
            if (line := composite(lines.tolist())) is not None:
                return line
        raise self._overflow(operation, "the sum" if self._scheme.fold == "sum" else "the answer")

    def _overflow(self, operation: str, what: str) -> ValueOverflowError:
        remedy = "dtype=object" if self._scheme.is_integral else "dtype=float or dtype=object"
        remedy = (
            f"mod=, {remedy}" if "affine" in (self._scheme.fold, self._scheme.update) else remedy
        )
        return ValueOverflowError(
            f"{operation}: {what} would leave int64; pass {remedy} to go beyond it"
        )

    def _adapt(self, outcome: int, operation: str) -> None:
        """Rebuild so that the step that failed can be tried again, or raise."""
        structure, needs, _, cells, _ = self._state
        if outcome == NEEDS_SET:
            needs = needs._replace(sets=True)
        elif outcome == NEEDS_SUCCESSOR:
            structure = structure.successor
        elif outcome == PAST_BOUND:
            paid_for = _RETIGHTEN_SHARE + self._count // _RETIGHTEN_SHARE
            needs = needs._replace(exact=bool(cells.guard["updates"][0] < paid_for))
        else:
            raise self._overflow(operation, "a value")
        self._state = self._build(structure, needs, self._read_all())

    def _read_all(self) -> Array:
        structure, _, algebra, cells, _ = self._state
        values = np.empty(self._count, self._cell)
        structure.read_all(algebra, cells.nodes, values)
        return values

    def _build(self, structure: Structure, needs: Needs, values: Array) -> State:
        algebra, guard = algebra_for(self._scheme, needs), np.zeros(1, GUARD)
        if algebra.bounded:
            sizes = np.abs(values["f0"] if algebra.indexed else values, dtype=np.float64)
            guard["bound"] = bound = sizes.sum() if algebra.accumulates else sizes.max(initial=0.0)
            if algebra.accumulates and bound > SAFE_BOUND:
                return self._build(structure, needs._replace(exact=True), values)
        nodes = structure.build(algebra, values, self._planner.ground)
        return State(structure, needs, algebra, Cells(nodes, guard), [])
