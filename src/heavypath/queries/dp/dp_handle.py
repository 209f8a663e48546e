"""A `DynamicDP` inside the user's compiled code, with a routine for each of its two engines."""

from collections.abc import Callable
from typing import Any

import numpy as np

from heavypath.algebra.bundles import Algebra
from heavypath.base.containers import INT64, Array
from heavypath.jit import Static, kernel, load_at
from heavypath.jit.handles.methods import (
    ANSWERED,
    CODE_COUNT,
    DECLINED,
    LENGTH,
    WITH_OPTION,
    Answer,
    served,
)
from heavypath.jit.kinds import Routine
from heavypath.queries.dp.elements import ANSWER, SET, SET_EDGE
from heavypath.queries.dp.fixed_dp import FixedDP, State, fixed_step
from heavypath.queries.dp.recipe import EDGE, RESULT, Recipe
from heavypath.queries.values.operations import GET_VERTEX, SET_VERTEX, WHOLE_TREE, Op
from heavypath.queries.values.values_handle import checked_kind, edge_named
from heavypath.shape.heavy_light import NONE
from heavypath.structures.stores.lending import Borrower, Loan, Reply, replied, take_step
from heavypath.structures.streams.batches import Lender
from heavypath.structures.streams.perform import Storage
from heavypath.structures.streams.structure import Structure


@kernel
def _serve_static(
    dp: Static, state: State, kinds: Array, root: int, code: int, u: int, v: int, _w: int, x: Any
) -> Reply:
    """`root` is `NONE` unless there is one tree. Python changes the engine for a link or a cut."""
    count, kind = len(state.vertices), load_at(kinds, code)
    if code == LENGTH:
        return ANSWERED, (count, 0), x
    if kind == NONE or Op.LINK <= kind <= Op.MOVE or not (0 <= u < count and 0 <= v < count):
        return DECLINED, (0, 0), x
    is_edge = kind < GET_VERTEX
    u = edge_named(state.layout, u, v, True) if is_edge else root if code == WHOLE_TREE else u
    if u == NONE:
        return DECLINED, (0, 0), x
    if kind == Op.GET or kind == GET_VERTEX:
        at = load_at(state.layout.position, u)
        return ANSWERED, (0, 0), load_at(state.edges if is_edge else state.vertices, at)
    kind = ANSWER if kind == WHOLE_TREE else SET_EDGE if is_edge else SET
    return ANSWERED, (0, 0), fixed_step(dp, state, kind, u, dp.tagged(x, is_edge))


@kernel
def _serve_adjusting(
    service: Static, structure: Structure, algebra: Algebra, storage: Storage, loan: Loan,
    code: int, u: int, v: int, _w: int, x: Any, f: Any,
) -> Reply:  # fmt: skip
    if code == LENGTH:
        return replied(ANSWERED, load_at(loan.length, 0), service)
    kind, forest = checked_kind(loan, code, u, v), storage.nodes
    if kind == NONE or (code == WHOLE_TREE and forest.spare_edges[0] != 1):
        return replied(DECLINED, 0, service)
    if code == WHOLE_TREE or kind == Op.GET or kind == Op.SET:  # find the root, or the edge's child
        ask = Op.ROOT.value if code == WHOLE_TREE else Op.HOPS.value
        asked = take_step(service, structure, algebra, storage, loan, ask, u, v, x, f)
        found, hops, _ = load_at(loan.context, 0)
        if asked[0] != ANSWERED or (ask == Op.HOPS and hops != 1):
            return replied(DECLINED, 0, service)
        u = v = found if ask == Op.ROOT else u + v - found
    x = algebra.held.tagged(x, kind != SET_VERTEX)
    x = load_at(forest.bare_value, 0) if code == Op.LINK else x
    return take_step(service, structure, algebra, storage, loan, kind, u, v, x, f)


class DPHandle(Borrower):
    """The methods of `DynamicDP` for scalars. Vertices go by their indices."""

    _serve = _serve_adjusting

    def __init__(self, recipe: Recipe, lender: Lender, engine_of: Callable[[Any], Any]) -> None:
        super().__init__(recipe.scheme, lender)
        self._signature = self._signature._replace(is_split=recipe.roles[0].whole is not None)
        codes = [GET_VERTEX, SET_VERTEX, WHOLE_TREE, WHOLE_TREE + WITH_OPTION, Op.CUT, Op.MOVE]
        codes += [Op.GET, Op.SET, Op.LINK + WITH_OPTION] * recipe.has_edge_values
        codes += [] if recipe.needs_edge_values else [Op.LINK]
        self._engine_of, self._kinds = engine_of, np.full(CODE_COUNT, NONE, INT64)
        self._kinds[codes] = np.remainder(codes, WITH_OPTION)

    def _borrow(self, twin: Any) -> None:
        held = self._engine_of(twin)
        self._count: int = held.resolver.labels.count
        self._root = held.only_root() if isinstance(held, FixedDP) and held.trees() == 1 else NONE

    @property
    def _store(self) -> Any:
        return getattr(self._engine_of(self._twin), "store", None)

    def _terms(self) -> tuple[Array, int, Any]:
        return self._kinds, self._count, 0

    def _routine(self) -> Routine | None:
        if not isinstance(held := self._engine_of(self._twin), FixedDP):
            return super()._routine()
        call = 0, 0, 0, 0, self._signature.value
        return self._reused(_serve_static, *held.parts(), self._kinds, self._root, then=call)

    @served(LENGTH, Answer.NUMBER)
    def __len__(self) -> int:
        return self._count

    @served(GET_VERTEX, Answer.VALUE)
    def __getitem__(self, v: int) -> Any:
        return self._twin[v]

    @served(SET_VERTEX, sets=True)
    def __setitem__(self, v: int, x: Any) -> None:
        self._twin[v] = x

    @served(Op.GET, Answer.VALUE, part=EDGE)
    def edge(self, u: int, v: int) -> Any:
        return self._twin.edge(u, v)

    @served(Op.SET, sets=True, part=EDGE)
    def set_edge(self, u: int, v: int, x: Any) -> None:
        self._twin.set_edge(u, v, x)

    @served(Op.LINK, sets=True, part=EDGE)
    def link(self, u: int, v: int, edge_value: Any = None) -> None:
        self._twin.link(u, v, edge_value)

    @served(Op.CUT)
    def cut(self, u: int, v: int) -> None:
        self._twin.cut(u, v)

    @served(Op.MOVE)
    def move(self, v: int, parent: int) -> None:
        self._twin.move(v, parent)

    @served(WHOLE_TREE, Answer.VALUE, part=RESULT)
    def answer(self, root: int | None = None) -> Any:
        return self._twin.answer(root)
