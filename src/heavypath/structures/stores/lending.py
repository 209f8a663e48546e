"""A store or an owner that is lent to a handle, and the steps that compiled code takes on it."""

from abc import abstractmethod
from operator import is_
from typing import Any, NamedTuple, Self

import numpy as np

from heavypath.algebra.bundles import Algebra
from heavypath.algebra.forms import OBJECT, ORDINARY_FLOAT
from heavypath.algebra.scheme import INDEXED, Scheme
from heavypath.base.containers import INT64, Array
from heavypath.errors import UnsupportedError
from heavypath.jit import Kernel, Static, inline, load_at, store_at
from heavypath.jit.handles.handle import Handle
from heavypath.jit.handles.methods import (
    ANSWERED,
    DECLINED,
    PYTHON_ONLY,
    UNANSWERED,
    Signature,
    served,
)
from heavypath.jit.kinds import Routine
from heavypath.jit.threads import uninterrupted
from heavypath.structures.stores.recovery import RecoveringStore
from heavypath.structures.streams.batches import Lender
from heavypath.structures.streams.perform import ABSENT, DONE, NO_ANSWER, Storage
from heavypath.structures.streams.plan import SKIP, Stream
from heavypath.structures.streams.search import thresholds
from heavypath.structures.streams.store import Store
from heavypath.structures.streams.structure import Structure

Reply = tuple[int, tuple[int, int], Any]

_JOURNAL = 1 << 14  # changes between two visits to Python
_COUNT, _IS_TORN = range(2)


class Journal(NamedTuple):
    """The changes that a `RecoveringStore` has yet to learn of."""

    marks: Array
    kinds: Array
    us: Array
    vs: Array
    operands: Array
    updates: Array


class Loan(NamedTuple):
    """What a routine has besides the structure."""

    context: Any  # the planner's
    journal: Journal
    kinds: Array  # by code; negative for what only Python does
    length: Array  # one cell: the count of vertices or values
    more: Any  # whatever else the handle's own routine needs


@inline
def replied(reply: int, number: int, service: Static) -> Reply:
    return reply, (number, 0), service.zero


def take_step(
    service: Static, structure: Structure, algebra: Algebra, storage: Storage, loan: Loan,
    kind: int, u: int, v: int, x: Any, f: Any,
) -> Reply:  # fmt: skip
    """Carry out a checked operation, as `Store.step` would if it went well at once."""
    if algebra.clips and f[0] > f[1]:
        return replied(DECLINED, 0, service)
    journal, at = loan.journal, 0
    if service.keeps_journal:
        at = load_at(journal.marks, _COUNT)
        if journal.marks[_IS_TORN] or at == len(journal.kinds):
            return replied(DECLINED, 0, service)
        journal.marks[_IS_TORN] = 1  # and so it stays, if the user's function raises
    outcome, answer = service.step(structure, algebra, storage, loan.context, kind, u, v, x, f)
    if service.keeps_journal:
        journal.kinds[at], journal.us[at], journal.vs[at] = kind, u, v
        store_at(journal.operands, at, x)
        store_at(journal.updates, at, f)
        journal.marks[_COUNT] += outcome == DONE and service.verbs[kind] > SKIP
        journal.marks[_IS_TORN] = 0
    if outcome != DONE:
        has_none = outcome == ABSENT or (algebra.indexed and outcome == NO_ANSWER)
        return replied(UNANSWERED if has_none else DECLINED, 0, service)
    if algebra.indexed:
        return ANSWERED, (answer[1], 0), answer[0]
    return ANSWERED, (0, 0), answer


class Guest(Handle):
    """A handle that has what its owner lends to itself during a `with`."""

    def __init__(self, signature: Signature, lender: Store | Lender) -> None:
        super().__init__(signature)
        self._lender = lender
        self._last: Routine | None = None

    def _borrow(self, twin: Any) -> None:
        """Get ready to work on this twin, in which vertices go by their indices."""

    def __enter__(self) -> Self:
        self._twin: Any = self._lender.lend()
        try:
            self._borrow(self._twin)
            self._open()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._close()
        finally:
            self._last = None
            self._lender.take_back(self._twin)

    def _reused(self, serve: Kernel[..., Reply], *fixed: Any, then: Any) -> Routine | None:
        """Each refusal asks for the routine again, so it is kept while its arguments stay."""
        if self._last is None or not all(map(is_, self._last.arguments, fixed)):
            self._last = serve.routine(*fixed, then=then)
        return self._last


class Borrower(Guest):
    """A handle that has its owner's store to itself during a `with`."""

    _serve: Kernel[..., Reply]  # (service, structure, algebra, storage, loan, *call)

    def __init__(self, scheme: Scheme, store: Store | Lender) -> None:
        if scheme.dtype == OBJECT:
            raise UnsupportedError("values of dtype=object cannot be used in compiled code")
        if scheme.shape or scheme.has_several:
            raise UnsupportedError(
                "columns, matrices and several folds cannot be used in compiled code; "
                "write an hp.Monoid of tuples"
            )
        zeros = scheme.form.zero, scheme.update_form.zero
        signature = Signature(type(self), *zeros, scheme.fold in INDEXED, ORDINARY_FLOAT)
        super().__init__(signature, store)
        self._length = np.zeros(1, INT64)
        self._keeps_journal = isinstance(store, RecoveringStore | Lender)
        room = _JOURNAL * self._keeps_journal
        cells = INT64, INT64, INT64, scheme.form.cell, scheme.update_form.cell
        self._journal = Journal(np.zeros(2, INT64), *(np.zeros(room, cell) for cell in cells))

    @property
    def _store(self) -> Any:
        return self._twin

    @abstractmethod
    def _terms(self) -> tuple[Array, int, Any]:
        """Return the `kinds`, the `length` and the `more` of a `Loan`. Only the length may vary."""

    def _routine(self) -> Routine | None:
        """Each refusal asks again, so it is reused until the store is rebuilt."""
        (structure, algebra, storage), planner = self._store.parts(), self._store.planner
        kinds, self._length[0], more = self._terms()
        if self._last is not None and self._last.arguments[-2] is storage:
            return self._last
        loan = Loan(planner.context, self._journal, kinds, self._length, more)
        _, zero, no_update, *_ = self._signature
        service = Static(
            step=planner.step, verbs=planner.verbs, keeps_journal=self._keeps_journal, zero=zero
        )
        fixed = service, structure, algebra, storage, loan
        self._last = self._serve.routine(*fixed, then=(0, 0, 0, 0, zero, no_update))
        return self._last

    @served(PYTHON_ONLY)
    def _refuse_threshold(self, x: Any) -> None:
        thresholds(x)

    def _catch_up(self) -> None:
        marks, kinds, us, vs, operands, updates = self._journal
        if isinstance(self._store, RecoveringStore) and marks.any():
            changes = Stream(kinds, us, vs, operands, updates, 0)
            with uninterrupted():
                self._store.learn(changes, marks.item(_COUNT), is_torn=bool(marks[_IS_TORN]))
                marks[:] = 0
