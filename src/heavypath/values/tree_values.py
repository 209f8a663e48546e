"""`TreeValues`: path and subtree folds while the values change."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from heavypath._arguments import are_on_edges
from heavypath._containers import INT64, Array
from heavypath._types import On, Operands, ValueSource
from heavypath.algebra.assembly import Needs
from heavypath.algebra.scheme import FoldLike, UpdateLike, choose
from heavypath.intake.placement import take_in
from heavypath.labels.base import Labels
from heavypath.streams.plan import FOLD, Stream
from heavypath.streams.recovery import open_store
from heavypath.tree.edge_keys import require_edge_above
from heavypath.tree.resolver import OR_DEFAULT
from heavypath.tree.tree import Tree, core_of
from heavypath.values.base import Values
from heavypath.values.description import Description
from heavypath.values.engines.choice import EngineName, automatic, engine_named, narrowed
from heavypath.values.operations import REGION_OF, USES_V, Region
from heavypath.values.permissions import EnginePermissions
from heavypath.values.planning import TreePlanner
from heavypath.values.stream import check_stream


class TreeValues(Values):
    """Values on the vertices or edges of a tree, with folds and updates over paths and subtrees.

    Building takes O(n). A path costs O(log² n) amortised at most, and a subtree or one value
    O(log n). Every method takes scalars, or batches that broadcast; updates in a batch apply in
    order. A batch is checked whole before it starts. Each call is atomic, so threads may share the
    object.

    Args:
        tree: The shape.
        values: One value, an array in the order of `tree.labels`, a mapping or Series by label, or
            a name in `tree.columns`. For edges also an array in the order of `tree.edges`.
        fold: "sum", "min", "max", "argmin", "argmax", "xor", "and", "or", "gcd", "max_subarray",
            "affine", or a `Monoid`.
        update: What may be done to many values at once: "add", "set", "add+set", "affine", an
            `Action`, "point" (nothing), or "frozen" (not even to one). The default is "add+set"
            for the first five folds, "set" for the other built-ins and "point" for a `Monoid`.
        on: "vertices" or "edges". An edge is named by its child, or as a pair `(u, v)`.
        engine: "auto", "segment", "chains", "balanced", "splay", "linkcut", "fenwick", "prefix" or
            "lifting".
        dtype: `int` or `float`, by default that of `values`; or `object`, for any Python values,
            uncompiled. Built-in folds never wrap or truncate.
        mod: A modulus up to 2⁶², for "sum" and "affine".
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
        fold: FoldLike = "sum",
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
        scheme = choose(fold, update, dtype, mod)
        scheme = narrowed(engine, scheme, is_default_update=update is None)
        taken = take_in(core, values, scheme, on_edges=on_edges, fill=fill, infer=dtype is None)
        scheme = taken.scheme
        self._engine = engine_named(automatic(scheme) if engine == "auto" else engine)
        store = open_store(
            scheme,
            taken.by_position(),
            self._engine.structure,
            Needs(reverse=True),
            TreePlanner(core, on_edges=on_edges, splits_paths=self._engine.splits_paths),
        )
        super().__init__(scheme, store, core.resolver, EnginePermissions(scheme, self._engine), on)
        self._is_forest = len(core.shape.roots) > 1
        if scheme.form.cell == INT64 and not self._is_forest:
            self._unchecked_count = core.labels.direct

    def _description(self) -> Description[Values]:
        own = {"engine": self.engine}
        return Description(TreeValues, self._scheme, self._on, own, self._contents)

    def _contents(self) -> tuple[Tree, Array]:
        return self._tree, self._values(keep_gaps=True)

    def __repr__(self) -> str:
        shape = self._core.shape
        held = f"{len(shape.edges):,} edges" if self._on_edges else f"{shape.count:,} vertices"
        return f"<TreeValues on {held}, {self._scheme}>"

    @property
    def tree(self) -> Tree:
        """The tree that the values lie on.

        Examples:
            >>> TreeValues(Tree.from_parents([None, 0])).tree
            <Tree of 2 vertices, root 0>
        """
        return self._tree

    @property
    def engine(self) -> str:
        """The name of the structure in use, which tells what "auto" chose.

        Examples:
            >>> TreeValues(Tree.from_parents([None, 0]), update="frozen").engine
            'prefix'
        """
        return self._engine.name

    @property
    def _immutable(self) -> bool:
        return self._scheme.update == "frozen"

    def _by_vertex(self) -> tuple[Array, Array]:
        shape = self._core.shape
        return self._store.values().take(shape.layout.position), shape.roots

    def _is_bare(self, v: Any, root: Any) -> Any:
        shape = self._core.shape
        return shape.subtree_size(v) == 1 if root is None else shape.degrees[v] == (v != root)

    def _check_pairs(self, verb: int, u: Any, v: Any) -> None:
        if self._is_forest:
            self._resolver.require_connected(u, v, OR_DEFAULT if verb == FOLD else "")

    def _checked(self, labels: Labels, *columns: Any) -> Stream:
        stream = check_stream(labels, self._scheme, self._permissions, [], *columns)
        kinds, us, vs = stream[:3]
        if self._is_forest:
            self._resolver.require_connected(us, np.where(USES_V[kinds], vs, us))
        if self._on_edges:
            require_edge_above(self._resolver, us, among=REGION_OF[kinds] == Region.ONE)
        return stream
