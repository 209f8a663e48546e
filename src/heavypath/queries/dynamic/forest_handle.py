"""A `DynamicForest` inside the user's compiled code."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.bundles import Algebra
from heavypath.base.arguments import RAISE
from heavypath.base.containers import INT64, INT64_MAX, Array
from heavypath.jit import Static, inline, kernel, load_at, store_at
from heavypath.jit.handles.methods import (
    ANSWERED,
    DECLINED,
    LENGTH,
    UNANSWERED,
    WITH_OPTION,
    Answer,
    served,
)
from heavypath.jit.threads import uninterrupted
from heavypath.queries.dynamic.heritage import length_dtype
from heavypath.queries.values.operations import (
    EXCUSED,
    FIRST_VALUE,
    LONG_LINK,
    PARENT,
    REGION_OF,
    REROOT,
    VERB_OF,
    Move,
    Op,
    Region,
)
from heavypath.queries.values.values_handle import NUMBER, ValuesHandle, checked_kind
from heavypath.shape.heavy_light import NONE
from heavypath.structures.stores.lending import Loan, Reply, replied, take_step
from heavypath.structures.streams.perform import Storage
from heavypath.structures.streams.plan import MOST_VALUES
from heavypath.structures.streams.store import Store
from heavypath.structures.streams.structure import Structure

_EXPONENT = 0x7FF << 52  # of a float


_NEWCOMERS = 1 << 14  # vertices that are added between two visits to Python
_ADDED, _ROOM, _FIRST_UNUSED = range(3)


class Growth(NamedTuple):
    """What a handle asks of its owner, to add vertices. The first two take the owner's twin."""

    add: Callable[[Any, Any, Any], None]  # (label, value)
    note_added: Callable[[Any, Array], None]
    terms: Callable[[], tuple[int, int]]  # for how many vertices there is room, and `first_unused`
    watch: Callable[[Callable[[], object] | None], None]  # takes what to call before reading labels


class _Newcomers(NamedTuple):
    """The vertices whose labels Python has yet to learn. A label above all others is surely new."""

    marks: Array
    labels: Array


@inline
def _add_vertex(
    service: Static, structure: Structure, algebra: Algebra, storage: Storage, loan: Loan,
    label: int, has_value: bool, x: Any, f: Any,
) -> Reply:  # fmt: skip
    (marks, labels), v, bare = loan.more, load_at(loan.length, 0), storage.nodes.bare_value
    has_room = v < marks[_ROOM] and marks[_ADDED] < len(labels)
    is_complete = not has_value if algebra.held.spaced else has_value or len(bare) > 0
    if not (has_room and is_complete and marks[_FIRST_UNUSED] <= label < INT64_MAX):
        return replied(DECLINED, 0, service)
    if not algebra.held.spaced:
        x = x if has_value else load_at(bare, 0)
        reply = take_step(service, structure, algebra, storage, loan, FIRST_VALUE, v, v, x, f)
        if reply[0] != ANSWERED:
            return reply
    labels[marks[_ADDED]], marks[_FIRST_UNUSED], loan.length[0] = label, label + 1, v + 1
    marks[_ADDED] += 1
    return replied(ANSWERED, 0, service)


@kernel
def _serve_moving(
    service: Static, structure: Structure, algebra: Algebra, storage: Storage, loan: Loan,
    code: int, u: int, v: int, k: int, x: Any, f: Any,
) -> Reply:  # fmt: skip
    if code == LENGTH:
        return replied(ANSWERED, load_at(loan.length, 0), service)
    kind, note, has_option = checked_kind(loan, code, u, v), loan.context, code >= WITH_OPTION
    if code % WITH_OPTION == FIRST_VALUE:
        return _add_vertex(service, structure, algebra, storage, loan, u, has_option, x, f)
    if kind == NONE or (kind == Op.LINK and has_option != algebra.held.spaced):
        return replied(DECLINED, 0, service)
    if has_option and REGION_OF[kind] == Region.ONE:  # an edge, named by its ends
        asked = take_step(service, structure, algebra, storage, loan, Op.HOPS.value, u, v, x, f)
        top, hops, _ = load_at(note, 0)
        if asked[0] != ANSWERED or hops != 1 or not algebra.held.spaced:
            return replied(DECLINED, 0, service)
        u = v = u + v - top
    unit = storage.nodes.edge_data.unit
    if kind == Op.LINK and k != unit:
        if service.keeps_journal or (unit != 1 and k & _EXPONENT == _EXPONENT):
            return replied(DECLINED, 0, service)  # a journal has no lengths, and none is infinite
        kind = LONG_LINK
    store_at(note, 0, (max(-1, min(k, MOST_VALUES)), 0, k))
    reply = take_step(service, structure, algebra, storage, loan, kind, u, v, x, f)
    if reply[0] != ANSWERED or VERB_OF[kind] < Move.ROOT:
        return reply
    (found, hops, length), kind = load_at(note, 0), kind % EXCUSED
    if kind == Op.CONNECTED:
        return replied(ANSWERED, int(found != NONE), service)
    number = hops if kind == Op.HOPS else length if kind == Op.DISTANCE else found
    return replied(UNANSWERED if found == NONE else ANSWERED, number, service)


class ForestHandle(ValuesHandle):
    """The methods of `DynamicForest` for scalars. Vertices go by their indices."""

    _serve = _serve_moving

    def __init__(self, growth: Growth, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._growth, self._grows = growth, False
        self._newcomers = _Newcomers(np.zeros(3, INT64), np.empty(_NEWCOMERS, INT64))

    def __exit__(self, *_: object) -> None:
        try:
            super().__exit__()
        finally:
            self._grows = False
            self._growth.watch(None)

    def _terms(self) -> tuple[Array, int, Any]:
        """The first new vertex goes through Python, since `first_unused` takes O(n)."""
        self._newcomers.marks[_ROOM:] = self._growth.terms() if self._grows else 0
        return *super()._terms()[:2], self._newcomers

    def _catch_up(self) -> None:
        super()._catch_up()
        marks, labels = self._newcomers
        if marks[_ADDED]:
            with uninterrupted():
                self._growth.note_added(self._values, labels[: marks[_ADDED]])
                marks[_ADDED] = 0

    def _borrow(self, store: Store) -> None:
        """The lengths may have become floats since this handle was made, or last used."""
        super()._borrow(store)
        self._signature = self._signature._replace(length=length_dtype(store).type(0).item())
        vars(self).pop("_numba_type_", None)

    @served(Op.LINK, sets=True)
    def link(self, u: int, v: int, value: Any = None, length: Any = 1) -> None:
        self._values.link(u, v, value, 1 if length is None else length)

    @served(Op.MOVE)
    def move(self, v: int, parent: int) -> None:
        self._values.move(v, parent)

    @served(Op.CUT)
    def cut(self, u: int, v: int) -> None:
        self._values.cut(u, v)

    @served(REROOT)
    def reroot(self, v: int) -> None:
        self._values.reroot(v)

    @served(FIRST_VALUE, sets=True)
    def add_vertex(self, label: Any, value: Any = None) -> None:
        """The label is the owner's. The vertex gets the next index."""
        self._growth.add(self._values, label, value)
        self._grows = True
        self._growth.watch(self.settle)

    @served(Op.CONNECTED, Answer.TRUTH)
    def connected(self, u: int, v: int) -> Any:
        return self._values.connected(u, v)

    @served(Op.ROOT, NUMBER)
    def root(self, v: int) -> Any:
        return self._values.root(v)

    @served(PARENT, NUMBER)
    def parent(self, v: int, *, default: object = RAISE) -> Any:
        return self._values.parent(v, default=default)

    @served(Op.LCA, NUMBER)
    def lca(self, u: int, v: int, *, default: object = RAISE) -> Any:
        return self._values.lca(u, v, default=default)

    @served(Op.HOPS, NUMBER)
    def hops(self, u: int, v: int, *, default: object = RAISE) -> Any:
        return self._values.hops(u, v, default=default)

    @served(Op.DISTANCE, Answer.LENGTH)
    def distance(self, u: int, v: int, *, default: object = RAISE) -> Any:
        return self._values.distance(u, v, default=default)

    @served(Op.JUMP, NUMBER)
    def jump(self, u: int, v: int, k: int, *, default: object = RAISE) -> Any:
        return self._values.jump(u, v, k, default=default)
