"""An array of values in a wide tree, always under the leanest algebra that is right for them.

It starts with tags for addition only, which commute and need no pushing, and with plain int64
arithmetic under a running bound. When a step cannot be carried out that way, the tree is rebuilt,
in O(n), with tags for setting, with a tighter bound, or with exact arithmetic.
"""

import threading
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from heavypath._arguments import Array, at_index
from heavypath.algebra.builtin import quick_algebra
from heavypath.algebra.exact import exact_algebra
from heavypath.algebra.scheme import Scheme
from heavypath.algebra.structures import Algebra
from heavypath.errors import ValueOverflowError
from heavypath.jit import Kernel
from heavypath.jit.threads import hold_across_fork
from heavypath.ranges import wide_tree
from heavypath.ranges.plan import (
    DONE,
    GUARD,
    NEEDS_SET,
    PAST_BOUND,
    PROGRESS,
    SAFE_BOUND,
    VALUE_OVERFLOW,
    Cells,
    Plan,
    perform_all,
)

_RETIGHTEN_SHARE = 64  # an O(n) rebuild must be paid for by n / 64 updates, and by 64 at least


class Stream(NamedTuple):
    """Checked operations, as columns of equal length."""

    kinds: Array
    us: Array
    vs: Array
    operands: Array
    questions: int


class _State(NamedTuple):
    """Replaced whole, so that Ctrl-C cannot leave parts that disagree."""

    algebra: Algebra
    cells: Cells
    bound_kernel: list[Callable[..., tuple[int, Any]]]  # empty until the first single step


class Planner(NamedTuple):
    """How the owner of a store turns its operations `(kind, u, v)` into ranges, one at a time."""

    single_step: Kernel[..., Any]  # (algebra, cells, *context, kind, u, v, x) -> (outcome, answer)
    context: tuple[object, ...]
    describe: Callable[[int, int, int], str]  # for an error message


class RangeStore:
    """Safe to use from several threads: each call is atomic."""

    def __init__(self, scheme: Scheme, values: Array, planner: Planner) -> None:
        self._scheme, self._count, self._planner = scheme, len(values), planner
        self._lock = hold_across_fork(threading.RLock())
        algebra = quick_algebra(scheme.fold, scheme.dtype, adds=scheme.allows("add"), sets=False)
        self._state = _build(algebra, values)

    def values(self) -> Array:
        values = np.empty(self._count, self._scheme.dtype)
        with self._lock:
            wide_tree.read_all(self._state.algebra, self._state.cells.nodes, values)
        return values

    def step(self, kind: int, u: int, v: int, x: Any) -> Any:
        """Perform one checked operation; `x` must be a Python number of the scheme's type."""
        with self._lock:
            while True:
                bound = self._state.bound_kernel or self._bind(x)
                outcome, answer = bound[0](kind, u, v, x)
                if outcome == DONE:
                    return answer
                self._adapt(outcome, self._planner.describe(kind, u, v))

    def _bind(self, x: Any) -> list[Callable[..., tuple[int, Any]]]:
        (algebra, cells, bound), (single_step, context, _) = self._state, self._planner
        bound.append(single_step.bind(algebra, cells, *context, then=(0, 0, 0, x)))
        return bound

    def stream(self, plans: Iterable[Plan], operations: Stream) -> Array:
        """Perform the plans of consecutive blocks of the operations, and return the answers.

        Whatever stops the stream, Ctrl-C included, is given `index` and `answers`.
        """
        answers = np.empty(operations.questions, self._scheme.dtype)
        progress = np.zeros(1, PROGRESS)
        with self._lock:
            try:
                for plan in plans:
                    work = plan, progress.item(0)[0], operations.operands, answers, progress
                    while outcome := perform_all(self._state.algebra, self._state.cells, *work):
                        at = progress.item(0)[0]
                        name = self._planner.describe(
                            *(column.item(at) for column in operations[:3])
                        )
                        self._adapt(outcome, name + at_index(at))
            except (ValueOverflowError, KeyboardInterrupt) as stop:
                done, answered = progress.item(0)
                vars(stop).update(index=done, answers=answers[:answered].copy())
                raise
        return answers

    def _adapt(self, outcome: int, operation: str) -> None:
        """Rebuild so that the step that failed can be tried again, or raise."""
        (algebra, cells, _), scheme = self._state, self._scheme
        if outcome == NEEDS_SET:
            algebra = quick_algebra(scheme.fold, scheme.dtype, adds=True, sets=True)
        elif outcome == PAST_BOUND:
            if cells.guard[0].updates < _RETIGHTEN_SHARE + self._count // _RETIGHTEN_SHARE:
                algebra = exact_algebra(scheme.fold)
        else:
            what = "a value" if outcome == VALUE_OVERFLOW else "the sum"
            raise ValueOverflowError(
                f"{operation}: {what} would leave int64; pass dtype=float to go beyond it"
            )
        self._state = _build(algebra, self.values())


def _build(algebra: Algebra, values: Array) -> _State:
    guard = np.zeros(1, GUARD)
    if algebra.bounded:
        sizes = np.abs(values, dtype=np.float64)
        guard[0].bound = sizes.sum() if algebra.accumulates else sizes.max(initial=0.0)
        if algebra.accumulates and guard[0].bound > SAFE_BOUND:
            algebra = exact_algebra("sum")
    return _State(algebra, Cells(wide_tree.build(algebra, values), guard), [])
