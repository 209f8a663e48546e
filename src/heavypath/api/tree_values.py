"""`TreeValues`: path and subtree folds while the values change."""

from copy import copy
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import DTypeLike

from heavypath.algebra.assembly import Needs
from heavypath.algebra.choosing import choose
from heavypath.algebra.scheme import Folds, UpdateLike
from heavypath.api.tree.tree import OnTree, Tree, core_of
from heavypath.api.values import Values
from heavypath.base.aliases import On, Operands, ValueSource
from heavypath.base.arguments import RAISE, are_on_edges
from heavypath.base.containers import INT64, Array
from heavypath.core.edge_keys import require_edge_above
from heavypath.core.intake.placement import take_in
from heavypath.core.intake.sources import shape_of_one
from heavypath.core.resolver import OR_DEFAULT, Resolver
from heavypath.labels.labels import Labels
from heavypath.queries.values.description import Description
from heavypath.queries.values.engines.engine import (
    EngineName,
    automatic,
    engine_named,
    narrowed,
    structure_for,
)
from heavypath.queries.values.operations import (
    ASKS_SHAPE,
    MAY_LACK_ANSWER,
    REGION_OF,
    USES_V,
    VERB_OF,
    Move,
    Region,
)
from heavypath.queries.values.path_search import search
from heavypath.queries.values.permissions import EnginePermissions
from heavypath.queries.values.shape_questions import (
    require_steps,
    without_shape_questions,
    without_unanswerable,
)
from heavypath.queries.values.stream import check_stream
from heavypath.queries.values.tree_planner import TreePlanner
from heavypath.structures.persistent.versions import VersionStore
from heavypath.structures.stores.opening import open_store
from heavypath.structures.streams.plan import FOLD, Stream
from heavypath.structures.streams.store import Store

if TYPE_CHECKING:
    from heavypath.queries.values.values_handle import ValuesHandle


class TreeValues(Values, OnTree):
    """Values on the vertices or edges of a tree, with folds and updates over paths and subtrees.

    Building takes O(n). A path costs O(log² n) amortised at most, and a subtree or one value
    O(log n). Every method takes scalars, or batches that broadcast; updates in a batch apply in
    order. A batch is checked whole before it starts. Each call is atomic, so threads may share the
    object.

    Args:
        tree: The shape.
        values: One value, an array in the order of `tree.labels`, a mapping or Series by label, or
            a name in `tree.columns`. For edges also an array in the order of `tree.edges`. A table
            or a list of names gives several columns, and an answer then has one number for each.
        fold: "sum", "min", "max", "argmin", "argmax", "xor", "and", "or", "gcd", "max_subarray",
            "affine", "matmul", or a `Monoid`; or a list of several folds.
        update: What may be done to many values at once: "add", "set", "add+set", "affine",
            "clip", an `Action`, "point" (nothing), or "frozen" (not even to one). The default is
            "add+set" for the first five folds, "set" for other built-ins, "point" for a `Monoid`.
        on: "vertices" or "edges". An edge is named by its child, or as a pair `(u, v)`.
        engine: "auto", "segment", "chains", "balanced", "splay", "linkcut", "fenwick", "prefix",
            "lifting" or "persistent".
        dtype: `int` or `float`, by default that of `values`; or `object`, for any Python values,
            uncompiled; or a tuple, for the fields of a `Monoid`. Built-in folds never wrap.
        mod: A modulus up to 2⁶², for "sum", "affine" and "matmul".
        fill: Stands in for missing values. Without it they are 0 for "sum", "xor", "or" and "gcd",
            the identity under "point" and "frozen", and otherwise an error.

    Raises:
        InvalidValueError: If the values do not fit the tree or the `dtype`, or a name is unknown.
        ValueOverflowError: If an integer is outside int64.
        UnknownVertexError: If a key of `values` names no vertex.
        UnsupportedError: If the fold, the update and the engine do not go together.

    Examples:
        >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
        >>> flow = TreeValues(tree, {"a": 1, "b": 2, "c": 3, "d": 4}, "max")
        >>> flow.add_path("b", "c", 10)
        >>> flow.path("b", "d"), flow.subtree("c"), flow["d"]
        (13, 13, 4)
    """

    def __init__(
        self,
        tree: Tree,
        values: ValueSource = 0,
        fold: Folds = "sum",
        *,
        update: UpdateLike | None = None,
        on: On = "vertices",
        engine: EngineName = "auto",
        dtype: DTypeLike | None = None,
        mod: int | None = None,
        fill: Operands = None,
    ) -> None:
        on_edges, core = are_on_edges(on), core_of(tree)
        self._tree, self._core = tree, core
        scheme = choose(fold, update, dtype, mod, shape_of_one(values))
        scheme = narrowed(engine, scheme, is_default_update=update is None)
        taken = take_in(core, values, scheme, on_edges=on_edges, fill=fill, infer=dtype is None)
        scheme = taken.scheme
        self._engine = engine_named(automatic(scheme) if engine == "auto" else engine)
        store = open_store(
            scheme,
            taken.by_position(),
            structure_for(self._engine, scheme),
            Needs(reverse=True),
            TreePlanner(core, search, on_edges=on_edges, splits_paths=self._engine.splits_paths),
        )
        super().__init__(scheme, store, core.resolver, EnginePermissions(scheme, self._engine), on)
        self._is_forest = len(core.shape.roots) > 1
        if scheme.form.cell == INT64:
            self._unchecked_count = core.labels.direct

    def _description(self) -> Description:
        return self._described(TreeValues, engine=self.engine)

    def _contents(self) -> tuple[Tree, Array]:
        return self._tree, self._values(keep_gaps=True)

    def __repr__(self) -> str:
        shape = self._core.shape
        held = f"{len(shape.edges):,} edges" if self._on_edges else f"{shape.count:,} vertices"
        return f"<TreeValues on {held}, {self._scheme}>"

    @property
    def engine(self) -> str:
        """The name of the structure in use, which tells what "auto" chose.

        Examples:
            >>> TreeValues(Tree.from_parents([None, 0]), update="frozen").engine
            'prefix'
        """
        return self._engine.name

    def copy(self) -> Self:
        """Return an independent copy, in O(1) under `engine="persistent"`, and else in O(n).

        It never raises.

        Examples:
            >>> first = TreeValues(Tree.from_parents([None, 0]), [4, 7], engine="persistent")
            >>> second = first.copy()
            >>> second.add_path(0, 1, 10)
            >>> first.path(0, 1), second.path(0, 1)
            (11, 31)
        """
        store = self._store
        return self._twin(_store=store.fork()) if isinstance(store, VersionStore) else copy(self)

    def compiled(self) -> "ValuesHandle":
        """Return a handle for your own `numba.njit` functions, in O(1). Use it in a `with`.

        It has the methods for scalars, and vertices go by their indices. Inside the `with`, this
        object is locked. After it, this object shows the changes, and the handle raises.

        Raises:
            UnsupportedError: For `dtype=object`.

        Examples:
            >>> flow = TreeValues(Tree.from_edges([("a", "b"), ("a", "c")]), [1, 2, 4])
            >>> with flow.compiled() as handle:
            ...     handle.add_path(0, 1, handle.path(1, 2))
            >>> flow["b"]
            9
        """
        from heavypath.queries.values.values_handle import ValuesHandle

        return ValuesHandle(self._scheme, self._store, self._refused, self._over)

    @property
    def _immutable(self) -> bool:
        return self._scheme.update == "frozen"

    @property
    def _length_dtype(self) -> np.dtype[Any]:
        lengths = self._core.shape.lengths
        return INT64 if lengths is None else lengths.dtype

    def _by_vertex(self) -> tuple[Array, Array]:
        shape = self._core.shape
        return self._store.values().take(shape.layout.position), shape.roots

    def _over(self, store: Store) -> tuple[Self, Resolver]:
        core = core_of(tree := self._tree.indexed)
        twin = self._twin(_store=store, _tree=tree, _core=core, _resolver=core.resolver)
        return twin, core.resolver

    def _check_pairs(self, verb: int, u: Any, v: Any) -> None:
        if self._is_forest:
            self._resolver.require_connected(u, v, OR_DEFAULT if verb == FOLD else "")

    def _checked(self, labels: Labels, *columns: Any) -> Stream:
        stream = check_stream(labels, self._scheme, self._permissions, [], None, *columns)
        kinds, us, vs = stream[:3]
        if self._is_forest:
            is_joined = USES_V & (VERB_OF != Move.CONNECTED)
            is_joined &= stream.default is RAISE or ~MAY_LACK_ANSWER
            self._resolver.require_connected(us, np.where(is_joined[kinds], vs, us))
        if stream.notes is not None and stream.default is RAISE:
            require_steps(stream, self._resolver)
        if self._on_edges:
            names_edge = (REGION_OF == Region.ONE) & ~ASKS_SHAPE
            require_edge_above(self._resolver, us, among=names_edge[kinds])
        return stream

    def _carry_out(self, stream: Stream, labels: Labels) -> Array:
        """The shape is fixed, so what depends on it alone is settled first."""
        if stream.default is not RAISE:
            stream = without_unanswerable(stream, self._core.shape, on_edges=self._on_edges)
        if stream.notes is None:
            return self._store.stream(stream, labels.take)
        stream, is_own = without_shape_questions(stream, self._core.shape)
        try:
            return np.asarray(self._store.stream(stream, labels.take)[is_own])
        except BaseException as stop:
            if (answers := vars(stop).get("answers")) is not None:
                vars(stop).update(answers=answers[is_own[: len(answers)]])
            raise
