"""A `DynamicDP` from its first link or cut on: a changing forest, on a self-adjusting top tree.

Edges have nodes of their own. A node's value is (its element, all that hangs from it), and a fold
is that of a path, downward and upward. Every light path begins with an edge.
"""

import threading
from copy import copy
from typing import Any, Self

import numpy as np

from heavypath.algebra.assembly import Needs
from heavypath.algebra.bundles import Algebra, filled_array
from heavypath.base.arguments import broadcast
from heavypath.base.containers import Array
from heavypath.core.core import Core
from heavypath.core.resolver import Resolver
from heavypath.errors import InvalidValueError
from heavypath.jit import Static, get, inline
from heavypath.labels.labels import Labels
from heavypath.queries.dp.elements import ANSWER, DPOp
from heavypath.queries.dp.recipe import Recipe
from heavypath.queries.dynamic.forest_planner import ForestPlanner, open_forest
from heavypath.queries.dynamic.heritage import Heritage
from heavypath.queries.dynamic.moving_shape import MovingShape
from heavypath.queries.dynamic.stepping.changes import IS_ROOT
from heavypath.queries.dynamic.stepping.forest_structure import MOVING, forest_structure
from heavypath.queries.dynamic.stepping.steps import perform_moving
from heavypath.queries.dynamic.storage.forest_nodes import Forest
from heavypath.queries.dynamic.storage.topology import vertex_parents
from heavypath.queries.values.operations import GET_VERTEX, SET_VERTEX, WHOLE_TREE, Move, Op, Region
from heavypath.structures.link_cut_tree import raise_to_top, vertex_above
from heavypath.structures.search_tree import FOLD, NIL, NodeAlgebra, branch_to
from heavypath.structures.streams.perform import DONE, Storage
from heavypath.structures.streams.plan import ASSIGN, Stream, Target
from heavypath.structures.streams.structure import Structure

_KINDS = np.zeros(len(DPOp) + 1, np.int64)
_KINDS[list(DPOp)] = WHOLE_TREE, SET_VERTEX, Op.SET, Op.LINK, Op.CUT, Op.MOVE
_IS_ROOT = "{}{place} is a root, so it has no edge to move below {}; link it with a value"


class MovingDP:
    """The same methods as `FixedDP`."""

    resolver: Resolver
    _shape: MovingShape

    def __init__(self, core: Core, recipe: Recipe, elements: list[Array]) -> None:
        """`elements` are as `FixedDP.elements` returns them. It is ready once it is `named`."""
        self._scheme = scheme = recipe.scheme
        self._labels, self._heritage = core.labels, Heritage.of(core)
        cells = np.empty(2 * core.shape.count, scheme.form.cell)
        cells[1::2], cells[::2] = (part.take(core.shape.layout.vertex) for part in elements)
        bare = filled_array(int(not recipe.needs_edge_values), cells.dtype, scheme.identity)
        structure = _structure(recipe.moving, scheme.form.zero)
        self.store = open_forest(core, core.labels, scheme, cells, structure, Needs(), 1, bare)
        self._core: Core | None = None  # while it is up to date

    def named(self, labels: Labels, lock: "threading.RLock") -> Self:
        twin, store = copy(self), copy(self.store)
        store.lock, store.planner = lock, copy(store.planner)
        faults = ForestPlanner.faults | {IS_ROOT: (InvalidValueError, _IS_ROOT)}
        vars(store.planner).update(_labels=labels, faults=faults)
        shape = MovingShape(self._scheme, store)
        vars(twin).update(store=store, resolver=Resolver(labels, shape), _shape=shape, _core=None)
        return twin

    @property
    def core(self) -> Core:
        if self._core is None:
            self._core = self._heritage.core(self._labels, self.store.snapshot()[1])
        return self._core

    def trees(self) -> int:
        """Each root has a spare edge."""
        return int(self.store.parts()[2].nodes.spare_edges[0])

    def only_root(self) -> int:
        return int(self._shape.ask(Op.ROOT, 0, 0)[0])

    def elements(self) -> list[Array]:
        (cells, topology), count = self.store.snapshot(), self._labels.count
        edges = np.maximum(vertex_parents(topology, count)[1], 1)
        return [cells.take(topology.numbering.nodes_of(count) - 1), cells.take(edges - 1)]

    def read(self, v: Any, *, on_edges: bool) -> Any:
        kind, form = int(Op.GET) if on_edges else GET_VERTEX, self._scheme.form
        if type(v) is int:
            return self.store.step(kind, v, v, form.zero, self._scheme.update_form.zero)
        shape, (kinds, vs) = broadcast(kind=np.int64(kind), v=v)
        answers = self._stream(kinds, vs, vs, form.zeros(len(vs)), len(vs))
        return answers.reshape(shape + answers.shape[1:])

    def step(self, kind: int, v: int, other: int, cell: Any) -> Any:
        self._core = None if kind >= DPOp.LINK else self._core
        return self.store.step(_KINDS.item(kind), v, other, cell, self._scheme.update_form.zero)

    def stream(self, kinds: Array, vs: Array, others: Array, cells: Array) -> Array:
        self._core = None if (kinds >= DPOp.LINK).any() else self._core
        return self._stream(
            _KINDS[kinds], vs, others, cells, int(np.count_nonzero(kinds == ANSWER))
        )

    def _stream(self, kinds: Array, us: Array, vs: Array, cells: Array, questions: int) -> Array:
        updates = self._scheme.update_form.zeros(len(us))
        return self.store.stream(Stream(kinds, us, vs, cells, updates, questions))


@inline
def _fold(algebra: Algebra, forest: Forest, target: Target) -> Any:
    """The node is the very top, and the last of its path. Upward from there lies the whole tree."""
    if target.region == Region.TREE:
        return algebra.held.seen_upward(branch_to(algebra.held, forest.nodes, target.u)[FOLD])
    return algebra.held.own(get(forest.nodes, target.u, "value"))


@inline
def _perform(
    structure: Structure, algebra: Algebra, storage: Storage, verb: int, target: Target,
    x: Any, f: Any,
) -> tuple[int, Any]:  # fmt: skip
    """A change folds its trees at once, so that a function that objects to it does so now."""
    left = vertex_above(algebra.held, storage.nodes, target.u + 1) if verb == Move.MOVE else NIL
    outcome, answer = perform_moving(structure, algebra, storage, verb, target, x, f)
    if outcome == DONE and ASSIGN <= verb <= Move.MOVE:
        for node in (target.u + 1, target.v + 1 if left == NIL else left):
            raise_to_top(algebra.held, storage.nodes, node)
            _, size, fold, _ = branch_to(algebra.held, storage.nodes.nodes, node)
            algebra.held.hanging(fold, size)
    return outcome, answer


def _node_algebra(dp: Static, zero: Any) -> NodeAlgebra:
    nothing = dp.no_light

    @inline
    def joined(value: Any) -> Any:
        return dp.joined(value[0], value[1])

    @inline
    def reverse(total: Any) -> Any:
        return total[1], total[0]

    @inline
    def bare(piece: Any, _upper: int) -> Any:
        return piece, nothing

    @inline
    def holding(piece: Any, old: Any) -> Any:
        return piece, old[1]

    @inline
    def own(value: Any) -> Any:
        return value[0]

    @inline
    def hanging(total: Any, size: int) -> tuple[Any, int]:
        return dp.hanging(total), size

    @inline
    def with_light(value: Any, light: Any, _count: int) -> Any:
        return value[0], light

    both = {"compiled": dp.compiled, "compact": True}
    raked = NodeAlgebra(**both, combine=dp.rake, identity=nothing, weighted=True)

    def cells() -> tuple[dict[str, Any], dict[str, Any]]:
        value, fold, light = map(raked.cell_dtype, ((zero, nothing), dp.identity, nothing))
        tags = {"tag": np.int8, "waiting": np.int8}
        return {"value": value, "fold": fold, **tags}, {"value": light, "fold": light, **tags}

    return NodeAlgebra(
        **both, flips=True, turns=True, spaced=True, joins=True, keeps_subtrees=True, rakes=True,
        raked=raked, cells=cells, combine=dp.combine, identity=dp.identity, reverse=reverse,
        joined=joined, bare=bare, holding=holding, own=own, hanging=hanging, with_light=with_light,
        seen_upward=dp.seen_upward, tagged=dp.tagged,
    )  # fmt: skip


def _structure(dp: Static, zero: Any) -> Structure:
    """`zero` has the types of an element."""
    held = _node_algebra(dp, zero)

    def extended(algebra: Algebra) -> Algebra:
        return algebra.replace(held=held)

    def completed(lack: int, topology: Any) -> tuple[Structure, Any]:
        """It can only lack room for the length of an edge that moves."""
        return _structure(dp, zero), forest_structure(True, "all").completed(lack, topology)[1]

    return MOVING.replace(fold=_fold, perform=_perform, extended=extended, completed=completed)
