"""A `DynamicForest` inside the user's compiled code."""

from collections.abc import Callable
from typing import Any

from heavypath._arguments import RAISE
from heavypath.algebra.bundles import Algebra
from heavypath.dynamic.lengths import length_dtype
from heavypath.jit import Static, kernel, load_at, store_at
from heavypath.jit.handles.methods import (
    ANSWERED,
    DECLINED,
    LENGTH,
    PYTHON_ONLY,
    UNANSWERED,
    WITH_OPTION,
    Answer,
    served,
)
from heavypath.shape.layout import NONE
from heavypath.streams.lending import Loan, Reply, replied, take_step
from heavypath.streams.perform import Storage
from heavypath.streams.plan import MOST_VALUES
from heavypath.streams.store import Store
from heavypath.streams.structure import Structure
from heavypath.values.handle import NUMBER, ValuesHandle
from heavypath.values.operations import (
    EXCUSED,
    LONG_LINK,
    PARENT,
    REGION_OF,
    REROOT,
    VERB_OF,
    Move,
    Op,
    Region,
)
from heavypath.values.serving import checked_kind

_EXPONENT = 0x7FF << 52  # of a float


@kernel
def _serve_moving(
    service: Static, structure: Structure, algebra: Algebra, storage: Storage, loan: Loan,
    code: int, u: int, v: int, k: int, x: Any, f: Any,
) -> Reply:  # fmt: skip
    if code == LENGTH:
        return replied(ANSWERED, loan.length, service)
    kind, note, has_option = checked_kind(loan, code, u, v), loan.context, code >= WITH_OPTION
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

    def __init__(self, add_vertex: Callable[[Any, Any, Any], None], *arguments: Any) -> None:
        super().__init__(*arguments)
        self._add_vertex = add_vertex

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

    @served(PYTHON_ONLY)
    def add_vertex(self, label: Any, value: Any = None) -> None:
        """The label is the owner's. The vertex gets the next index."""
        self._add_vertex(self._values, label, value)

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
