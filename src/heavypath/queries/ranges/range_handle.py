"""A `SegmentTree` inside the user's compiled code."""

from collections.abc import Callable
from typing import Any

import numpy as np

from heavypath.algebra.bundles import Algebra
from heavypath.algebra.scheme import Scheme
from heavypath.base.arguments import RAISE
from heavypath.base.containers import INT64, Array
from heavypath.errors import ValueOverflowError
from heavypath.jit import Static, kernel, load_at
from heavypath.jit.handles.methods import (
    ANSWERED,
    CODE_COUNT,
    DECLINED,
    LENGTH,
    PYTHON_ONLY,
    UNANSWERED,
    WITH_DEFAULT,
    Answer,
    composed,
    served,
)
from heavypath.structures.stores.lending import Borrower, Loan, Reply, replied, take_step
from heavypath.structures.streams.perform import Storage
from heavypath.structures.streams.plan import ADD, ASSIGN, FOLD, READ, SET, UPDATE
from heavypath.structures.streams.store import Store
from heavypath.structures.streams.structure import Structure

_CODE = 1  # what a method's code is above its verb
_CHANGES = {ADD: "add", SET: "set", UPDATE: "update", ASSIGN: "point"}


@kernel
def _serve_array(
    service: Static, structure: Structure, algebra: Algebra, storage: Storage, loan: Loan,
    code: int, start: int, stop: int, _unused: int, x: Any, f: Any,
) -> Reply:  # fmt: skip
    if code == LENGTH:
        return replied(ANSWERED, load_at(loan.length, 0), service)
    verb = load_at(loan.kinds, code)
    stop += verb in (READ, ASSIGN)
    if verb < 0 or not 0 <= start <= stop <= load_at(loan.length, 0):
        return replied(DECLINED, 0, service)
    if start == stop and code & WITH_DEFAULT:
        return replied(UNANSWERED, 0, service)
    return take_step(service, structure, algebra, storage, loan, verb, start, stop, x, f)


def _bisection(step: int) -> Callable[..., int]:
    """As `streams.search.shortest`: an overflow matters only if no shorter run fails."""

    def extend(handle: Any, end: int, predicate: Any, x: Any, _: bool, is_indexed: bool) -> int:
        if end != int(end) or not 0 <= end <= len(handle):
            handle._refuse_search(end, step)
        if x != x:  # NaN
            handle._refuse_threshold(x)
        start = int(end)
        low, high, overflows = 0, (len(handle) - start if step > 0 else start) + 1, False
        while low < high:
            middle = (low + high) // 2 if low else 0
            far = start + step * middle
            has_answer, total = handle._tried(min(start, far), max(start, far))
            if bool(predicate(total, x)) if has_answer else is_indexed:
                low = middle + 1
            else:
                high, overflows = middle, not has_answer
        if overflows:
            handle.fold(min(start, start + step * low), max(start, start + step * low))
        if not low:
            handle._refuse_search(end, step)
        return start + step * (low - 1)

    return extend


class SegmentTreeHandle(Borrower):
    """The methods of `SegmentTree` for scalars."""

    _serve = _serve_array

    def __init__(self, scheme: Scheme, store: Store, over: Callable[[Store], Any]) -> None:
        super().__init__(scheme, store)
        self._over, self._verbs = over, np.full(CODE_COUNT, -1, INT64)
        for verb in (FOLD, READ, *(v for v, change in _CHANGES.items() if scheme.allows(change))):
            self._verbs[[_CODE + verb, _CODE + verb + WITH_DEFAULT]] = verb

    def _borrow(self, store: Store) -> None:
        self._values = self._over(store)

    def _terms(self) -> tuple[Array, int, Any]:
        return self._verbs, len(self._values), 0

    @served(LENGTH, Answer.NUMBER)
    def __len__(self) -> int:
        return len(self._values)

    @served(_CODE + READ, Answer.VALUE)
    def __getitem__(self, index: int) -> Any:
        return self._values[index]

    @served(_CODE + ASSIGN, sets=True)
    def __setitem__(self, index: int, x: Any) -> None:
        self._values[index] = x

    @served(_CODE + FOLD, Answer.FOLD)
    def fold(self, l: int, r: int, *, default: object = RAISE) -> Any:
        return self._values.fold(l, r, default=default)

    @served(_CODE + ADD)
    def add(self, l: int, r: int, x: Any) -> None:
        self._values.add(l, r, x)

    @served(_CODE + SET, sets=True)
    def set(self, l: int, r: int, x: Any) -> None:
        self._values.set(l, r, x)

    @served(_CODE + UPDATE)
    def update(self, l: int, r: int, f: Any) -> None:
        self._values.update(l, r, f)

    @composed(_bisection(1))
    def max_right(self, l: int, predicate: Callable[..., Any], x: Any) -> Any:
        return self._values.max_right(l, predicate, x)

    @composed(_bisection(-1))
    def min_left(self, r: int, predicate: Callable[..., Any], x: Any) -> Any:
        return self._values.min_left(r, predicate, x)

    @served(_CODE + FOLD, Answer.TRIAL)
    def _tried(self, l: int, r: int) -> Any:
        try:
            return self._values.fold(
                l, r, default=None if self._signature.folds_to_index else RAISE
            )
        except ValueOverflowError:
            return None

    @served(PYTHON_ONLY)
    def _refuse_search(self, end: int, step: int) -> None:
        """The end is out of range, or else the predicate fails for the empty fold."""
        (self._values.max_right if step > 0 else self._values.min_left)(end, lambda _: False)
