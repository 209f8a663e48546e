"""A `TreeValues` or a `DynamicForest` inside the user's compiled code, and its routine."""

from collections.abc import Callable
from typing import Any

import numpy as np

from heavypath.algebra.bundles import Algebra
from heavypath.algebra.scheme import Scheme
from heavypath.base.arguments import RAISE
from heavypath.base.containers import INT64, Array
from heavypath.core.resolver import OR_DEFAULT, Resolver
from heavypath.errors import ValueOverflowError
from heavypath.jit import Static, inline, kernel, load_at
from heavypath.jit.handles.methods import (
    ANSWERED,
    CODE_COUNT,
    DECLINED,
    LENGTH,
    PYTHON_ONLY,
    UNANSWERED,
    WITH_DEFAULT,
    WITH_OPTION,
    Answer,
    composed,
    served,
)
from heavypath.queries.values.operations import (
    EXCUSED,
    MEANINGS,
    REGION_OF,
    REROOTED,
    VERB_OF,
    Op,
    Region,
)
from heavypath.queries.values.path_search import NOWHERE
from heavypath.queries.values.tree_planner import are_apart
from heavypath.shape.heavy_light import NONE, Layout, parent_of
from heavypath.shape.segments import measure, step_along
from heavypath.structures.stores.lending import Borrower, Loan, Reply, replied, take_step
from heavypath.structures.streams.perform import Storage
from heavypath.structures.streams.plan import ASSIGN
from heavypath.structures.streams.store import Store
from heavypath.structures.streams.structure import Structure


@inline
def checked_kind(loan: Loan, code: int, u: int, v: int) -> int:
    length = load_at(loan.length, 0)
    is_known = 0 <= u < length and 0 <= v < length
    return load_at(loan.kinds, code) if is_known else NONE


@inline
def edge_named(layout: Layout, u: int, v: int, is_pair: bool) -> int:
    """Return the child of the edge above `u`, or of that between `u` and `v`; or `NONE`."""
    at_u, at_v = load_at(layout.position, u), load_at(layout.position, v)
    above = parent_of(layout, max(at_u, at_v))
    is_edge = above == min(at_u, at_v) if is_pair else above != NONE
    return (u if at_u > at_v else v) if is_edge else NONE


@kernel
def serve_fixed(
    service: Static, structure: Structure, algebra: Algebra, storage: Storage, loan: Loan,
    code: int, u: int, v: int, k: int, x: Any, f: Any,
) -> Reply:  # fmt: skip
    if code == LENGTH:
        return replied(ANSWERED, load_at(loan.length, 0), service)
    kind, (layout, on_edges) = checked_kind(loan, code, u, v), loan.context.topology
    if kind == NONE:
        return replied(DECLINED, 0, service)
    if VERB_OF[kind] > ASSIGN:  # for a search: the hops, or a jump
        if are_apart(loan.context, u, v):
            return replied(UNANSWERED, 0, service)
        _, up, down = measure(layout, u, v)
        found = step_along(layout, u, v, up, down, k) if kind == Op.JUMP else up + down
        return replied(ANSWERED, found, service)
    if REGION_OF[kind] == Region.ONE and (on_edges or code & WITH_OPTION):
        u = v = edge_named(layout, u, v, code >= WITH_OPTION) if on_edges else NONE
        if u == NONE:
            return replied(DECLINED, 0, service)
    return take_step(service, structure, algebra, storage, loan, kind, u, v, x, f)


FOLD, NUMBER = Answer.FOLD, Answer.NUMBER


def _bisect(
    handle: Any, u: int, v: int, predicate: Any, x: Any, has_default: bool, is_indexed: bool
) -> int:
    """As `streams.search.shortest`: an overflow matters only if no shorter run passes."""
    if x != x:  # NaN
        handle._refuse_threshold(x)
    hops = handle._hops(u, v, default=NONE) if has_default else handle._hops(u, v)
    low, high, found = 0, hops + 1, NONE
    while low < high:
        middle = (low + high) // 2
        w = handle._jump(u, v, middle)
        has_answer, total = handle._tried(u, w)
        if bool(predicate(total, x)) if has_answer else not is_indexed:
            high, found = middle, w
        else:
            low = middle + 1
    if found != NONE:
        handle.path(u, found)
    elif not has_default:
        handle._refuse_search(u, v)
    return found


class ValuesHandle(Borrower):
    """The methods of `TreeValues` for scalars. Vertices go by their indices."""

    _serve = serve_fixed

    def __init__(
        self, scheme: Scheme, store: Store, refused: frozenset[int],
        indexed: Callable[[Store], tuple[Any, Resolver]],
    ) -> None:  # fmt: skip
        super().__init__(scheme, store)
        self._indexed, self._kinds = indexed, _kinds_by_code(refused)

    def _borrow(self, store: Store) -> None:
        self._values, self._resolver = self._indexed(store)

    def _terms(self) -> tuple[Array, int, Any]:
        return self._kinds, self._resolver.labels.count, 0

    @served(LENGTH, NUMBER)
    def __len__(self) -> int:
        return self._resolver.labels.count

    @served(Op.GET, Answer.VALUE)
    def __getitem__(self, key: int | tuple[int, int]) -> Any:
        return self._values[key]

    @served(Op.SET, sets=True)
    def __setitem__(self, key: int | tuple[int, int], x: Any) -> None:
        self._values[key] = x

    @served(Op.ADD)
    def add(self, v: int | tuple[int, int], x: Any) -> None:
        self._values.add(v, x)

    @served(Op.PATH, FOLD)
    def path(self, u: int, v: int, *, default: object = RAISE) -> Any:
        return self._values.path(u, v, default=default)

    @served(Op.ADD_PATH)
    def add_path(self, u: int, v: int, x: Any) -> None:
        self._values.add_path(u, v, x)

    @served(Op.SET_PATH, sets=True)
    def set_path(self, u: int, v: int, x: Any) -> None:
        self._values.set_path(u, v, x)

    @served(Op.UPDATE_PATH)
    def update_path(self, u: int, v: int, f: Any) -> None:
        self._values.update_path(u, v, f)

    @served(Op.SUBTREE, FOLD)
    def subtree(self, v: int, root: int | None = None, *, default: object = RAISE) -> Any:
        return self._values.subtree(v, root, default=default)

    @served(Op.ADD_SUBTREE)
    def add_subtree(self, v: int, x: Any, root: int | None = None) -> None:
        self._values.add_subtree(v, x, root)

    @served(Op.SET_SUBTREE, sets=True)
    def set_subtree(self, v: int, x: Any, root: int | None = None) -> None:
        self._values.set_subtree(v, x, root)

    @served(Op.UPDATE_SUBTREE)
    def update_subtree(self, v: int, f: Any, root: int | None = None) -> None:
        self._values.update_subtree(v, f, root)

    @composed(_bisect)
    def search_path(
        self, u: int, v: int, predicate: Callable[..., Any], x: Any, *, default: object = RAISE
    ) -> Any:
        return self._values.search_path(u, v, predicate, x, default=default)

    @served(Op.HOPS, NUMBER)
    def _hops(self, u: int, v: int, *, default: object = RAISE) -> Any:
        u, v = self._resolver.pair(u, v)
        if default is RAISE:
            self._resolver.require_connected(u, v, OR_DEFAULT)
        return default if self._resolver.shape.apart(u, v) else self._resolver.shape.hops(u, v)

    @served(Op.JUMP, NUMBER)
    def _jump(self, u: int, v: int, k: int) -> int:
        u, v = self._resolver.pair(u, v)
        return int(self._resolver.shape.jump(u, v, k))

    @served(Op.PATH, Answer.TRIAL)
    def _tried(self, u: int, v: int) -> Any:
        try:
            return self._values.path(
                u, v, default=None if self._signature.folds_to_index else RAISE
            )
        except ValueOverflowError:
            return None

    @served(PYTHON_ONLY)
    def _refuse_search(self, u: int, v: int) -> None:
        self._resolver.found(NONE, RAISE, NOWHERE, *self._resolver.pair(u, v))


def _kinds_by_code(refused: frozenset[int]) -> Array:
    kinds = np.full(CODE_COUNT, NONE, INT64)
    for option, meant in ((0, {}), (WITH_OPTION, REROOTED)):
        for code in MEANINGS:
            if (kind := meant.get(code, code)) not in refused:
                kinds[[code + option, code + option + WITH_DEFAULT]] = kind, kind + EXCUSED
    return kinds
