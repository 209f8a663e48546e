"""`TreeValues`: path and subtree folds while the values change."""

from collections.abc import Callable
from typing import Any

import numpy as np

from heavypath._arguments import (
    INT64,
    INT64_MAX,
    INT64_MIN,
    RAISE,
    Array,
    broadcast,
    check_choice,
    objects,
)
from heavypath.algebra.assembly import Needs
from heavypath.algebra.first_values import settle, users_values
from heavypath.algebra.scheme import INDEXED, choose
from heavypath.errors import InvalidValueError
from heavypath.ranges.plan import ADD, FOLD, READ, UPDATE, uniform_stream
from heavypath.ranges.recovery import open_store
from heavypath.ranges.search import NOTHING
from heavypath.tree.answers import OR_DEFAULT
from heavypath.tree.labels import Labels
from heavypath.tree.tree import Tree
from heavypath.values.engines.choice import engine_named, fastest, narrowed
from heavypath.values.initial import by_position, gather, holders
from heavypath.values.operations import (
    MEANINGS,
    SET_REROOTED_SUBTREE,
    UNANSWERED,
    UPDATE_REROOTED_SUBTREE,
    Op,
    name_of,
)
from heavypath.values.permissions import Permissions
from heavypath.values.planning import TreePlanner
from heavypath.values.searching import search_path
from heavypath.values.stream import check_stream

# Plain integers: reading an enum's member would cost a tenth of a scalar call.
_ADD_PATH, _PATH, _SET_PATH = int(Op.ADD_PATH), int(Op.PATH), int(Op.SET_PATH)


class TreeValues:
    """Values on the vertices or edges of a tree, with folds and updates over paths and subtrees.

    A path costs O(log² n) amortised at most, and a subtree or one value O(log n). Every method
    takes scalars, or batches that broadcast; updates in a batch apply in order. A batch is checked
    whole before it starts. Each call is atomic, so threads may share the object.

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

    Example:
        >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
        >>> load = TreeValues(tree, {"a": 1, "b": 2, "c": 3, "d": 4}, "max")
        >>> load.add_path("b", "c", 10)
        >>> load.path("b", "d"), load.subtree("c"), load["d"]
        (13, 13, 4)
    """

    __iter__ = None  # `[]` takes labels, so Python must not try 0, 1, 2, ...

    def __init__(
        self,
        tree: Tree,
        values: Any = 0,
        fold: Any = "sum",
        *,
        update: Any = None,
        on: str = "vertices",
        engine: str = "auto",
        dtype: Any = None,
        mod: int | None = None,
        fill: Any = None,
    ) -> None:
        if not isinstance(tree, Tree):
            raise InvalidValueError(f"tree must be a heavypath Tree, not {type(tree).__name__}")
        check_choice("on", on, ("vertices", "edges"))
        self._tree, self._on_edges = tree, on == "edges"
        scheme = narrowed(
            engine, choose(fold, update, dtype, mod), is_default_update=update is None
        )
        given = gather(tree, values, self._on_edges, scheme)
        settled = settle(scheme, given.values, fill, given.where, infer=dtype is None)
        self._scheme = scheme = settled.scheme
        self._engine = engine_named(fastest(scheme, tree._shape) if engine == "auto" else engine)
        self._store = open_store(
            scheme,
            by_position(tree, given, settled),
            self._engine.structure,
            Needs(reverse=True, inverse=self._engine.inverts),
            TreePlanner(tree, on_edges=self._on_edges, splits_paths=self._engine.splits_paths),
        )
        self._permissions = Permissions(scheme, self._engine)
        self._refused = self._permissions.refused
        self._zero, self._no_f = scheme.form.zero, scheme.update_form.zero
        self._is_forest = len(tree._shape.roots) > 1
        is_simple = scheme.form.cell == INT64 and not self._is_forest
        self._unchecked_count = tree._labels.direct if is_simple else 0

    def __getstate__(self) -> dict[str, Any]:
        on = "edges" if self._on_edges else "vertices"
        state = {"tree": self._tree, "values": self._values(keep_gaps=True), "on": on}
        return {**state, "engine": self.engine, **self._scheme.options()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        TreeValues.__init__(self, **state)

    def __repr__(self) -> str:
        shape = self._tree._shape
        held = f"{len(shape.edges):,} edges" if self._on_edges else f"{shape.count:,} vertices"
        return f"<TreeValues on {held}, {self._scheme}>"

    @property
    def tree(self) -> Tree:
        return self._tree

    @property
    def engine(self) -> str:
        """The name of the structure in use."""
        return self._engine.name

    @property
    def dtype(self) -> np.dtype[Any]:
        return self._scheme.dtype

    def to_numpy(self) -> Array:
        """Return the values in the order of `tree.labels`, in O(n).

        An edge's value stands at its child, and the fold's identity at a root.
        """
        return self._values(keep_gaps=False)

    def _values(self, *, keep_gaps: bool) -> Array:
        scheme, shape = self._scheme, self._tree._shape
        stored = self._store.values()[shape.layout.position]
        values = users_values(scheme, stored, keep_gaps=keep_gaps)
        if self._on_edges:
            values[shape.roots] = (
                objects([scheme.identity]) if values.dtype.hasobject else scheme.identity
            )
        return values

    def __getitem__(self, v: Any) -> Any:
        v = holders(self._tree, v, self._on_edges)
        return self._perform(Op.GET, v, v, self._zero)

    def __setitem__(self, v: Any, x: Any) -> None:
        v = holders(self._tree, v, self._on_edges)
        self._perform(Op.SET, v, v, x)

    def add(self, v: Any, x: Any) -> None:
        """Add `x` to one value."""
        v = holders(self._tree, v, self._on_edges)
        self._perform(Op.ADD, v, v, x)

    def path(self, u: Any, v: Any, *, default: Any = RAISE) -> Any:
        """Fold the values on the path from `u` to `v`.

        A path with no edge values gives the identity, or `default`.

        Raises:
            DisconnectedError: If the vertices are in different trees and there is no `default`.
            NoSuchVertexError: For "argmin" or "argmax" of nothing, if there is no `default`.
            ValueOverflowError: If the answer of a built-in fold is outside int64.
        """
        if default is RAISE:
            return self._on_path(_PATH, u, v, self._zero)
        u, v = self._tree._vertices.pair(u, v)
        return self._fold_or(default, _PATH, u, v, self._on_edges and u == v)

    def add_path(self, u: Any, v: Any, x: Any) -> None:
        """Add `x` to each value on the path.

        Raises:
            ValueOverflowError: If a value would leave int64. That path is left as it was.
        """
        self._on_path(_ADD_PATH, u, v, x)

    def set_path(self, u: Any, v: Any, x: Any) -> None:
        """Set each value on the path to `x`."""
        self._on_path(_SET_PATH, u, v, x)

    def update_path(self, u: Any, v: Any, f: Any) -> None:
        """Apply an update of the `Action` to each value on the path; `(a, b)` under "affine"."""
        u, v = self._tree._vertices.pair(u, v)
        self._perform(Op.UPDATE_PATH, u, v, f)

    def search_path(
        self, u: Any, v: Any, predicate: Callable[[Any], Any], *, default: Any = RAISE
    ) -> Any:
        """Return the first vertex `w` on the way from `u` to `v` with `predicate(path(u, w))`.

        Once true, the predicate must stay true. It is called from Python, O(log n) times a search.

        Raises:
            NoSuchVertexError: If there is no such vertex, and no `default`.

        Example:
            >>> cost = TreeValues(Tree.from_parents([None, 0, 1, 2]), [1, 2, 3, 4])
            >>> cost.search_path(3, 0, lambda total: total >= 8)
            1
        """
        u, v = self._tree._vertices.pair(u, v)
        with self._store.lock:
            return search_path(self._tree, self._fold_paths, u, v, predicate, default)

    def _fold_paths(self, u: Any, v: Any) -> Any:
        default = NOTHING if self._scheme.fold in INDEXED else RAISE
        return self._perform(_PATH, u, v, self._zero, default)

    def subtree(self, v: Any, root: Any = None, *, default: Any = RAISE) -> Any:
        """Fold the values in the subtree of `v`, as it would be under `root` if that is given.

        A subtree holds the edges inside it; a leaf has none, and gives the identity or `default`.

        Raises:
            UnsupportedError: If the fold is not commutative, or the engine serves paths only.
        """
        kind, v, top = self._subtree(Op.SUBTREE, Op.REROOTED_SUBTREE, v, root)
        if default is RAISE:
            return self._perform(kind, v, top, self._zero)
        shape = self._tree._shape
        empty = self._on_edges and (
            shape.subtree_size(v) == 1 if root is None else shape.degrees[v] == (v != top)
        )
        return self._fold_or(default, kind, v, top, empty)

    def add_subtree(self, v: Any, x: Any, root: Any = None) -> None:
        """Add `x` to each value that `subtree(v, root)` folds."""
        self._perform(*self._subtree(Op.ADD_SUBTREE, Op.ADD_REROOTED_SUBTREE, v, root), x)

    def set_subtree(self, v: Any, x: Any, root: Any = None) -> None:
        """Set each value that `subtree(v, root)` folds to `x`."""
        self._perform(*self._subtree(Op.SET_SUBTREE, SET_REROOTED_SUBTREE, v, root), x)

    def update_subtree(self, v: Any, f: Any, root: Any = None) -> None:
        """Apply the update `f` to each value that `subtree(v, root)` folds."""
        self._perform(*self._subtree(Op.UPDATE_SUBTREE, UPDATE_REROOTED_SUBTREE, v, root), f)

    def run(self, kind: Any, u: Any, v: Any = None, x: Any = None, f: Any = None) -> Array:
        """Carry out a mixed stream in order, and return one answer for each question.

        Args:
            kind: An `Op` for each operation.
            u: Its vertex.
            v: The other end of a path, or the root of a rerooted subtree; otherwise ignored.
            x: The amount or new value of an update; ignored for a question.
            f: The update of `UPDATE_PATH` and `UPDATE_SUBTREE`; otherwise ignored.

        Raises:
            ValueOverflowError: With `index` and `answers`; exactly the earlier operations stand.
                The same holds for an argmin of nothing, and for an error in a user's function.
                Any other error comes before the stream starts.

        Example:
            >>> load = TreeValues(Tree.from_parents([None, 0, 0, 1]))
            >>> load.run([Op.ADD_PATH, Op.SUBTREE, Op.PATH], [3, 1, 2], [2, 0, 0], [5, 0, 0])
            array([10, 10])
        """
        return self._run_by(self._tree._labels, kind, u, v, x, f)

    def _run_by(self, labels: Labels, *columns: Any) -> Array:
        """Run a stream that names vertices by other labels; errors still use the tree's."""
        rules = self._scheme, self._permissions, self._on_edges
        return self._store.stream(check_stream(self._tree, labels, *rules, *columns), labels.take)

    def _subtree(self, kind: int, rerooted_kind: int, v: Any, root: Any) -> tuple[int, Any, Any]:
        if root is None:
            v = self._tree._labels.index(v)
            return kind, v, v
        v, root = self._tree._vertices.pair(v, root)
        return rerooted_kind, v, root

    def _fold_or(self, default: Any, kind: int, u: Any, v: Any, empty: Any) -> Any:
        self._require(kind)
        absent = self._tree._shape.apart(u, v) | empty
        if type(u) is int:
            return default if absent else self._perform(kind, u, v, self._zero, default)
        kinds = np.where(np.broadcast_to(absent, u.shape), UNANSWERED, kind).reshape(-1)
        return self._stream(kind, u, v, self._scheme.form.zeros(()), default, kinds)

    def _on_path(self, kind: int, u: Any, v: Any, x: Any) -> Any:
        """In a Python loop each call counts, so plainly valid integers go straight through."""
        count = self._unchecked_count
        is_plain = type(u) is type(v) is type(x) is int and INT64_MIN <= x <= INT64_MAX
        if is_plain and 0 <= u < count and 0 <= v < count and kind not in self._refused:
            return self._store.step(kind, u, v, x, self._no_f)
        u, v = self._tree._vertices.pair(u, v)
        return self._perform(kind, u, v, x)

    def _require(self, kind: int) -> None:
        if kind in self._refused:
            raise self._permissions.refusal(kind, name_of(kind))

    def _perform(self, kind: int, u: Any, v: Any, x: Any, default: Any = RAISE) -> Any:
        """Carry out one kind of operation on checked indices; `x` is its operand or its update."""
        scheme, verb = self._scheme, MEANINGS[kind].verb
        self._require(kind)
        if self._is_forest:
            self._tree._vertices.require_connected(u, v, OR_DEFAULT if verb == FOLD else "")
        form = scheme.update_form if verb == UPDATE else scheme.form
        if type(u) is not int or (cell := x if verb <= READ else form.plain(x)) is None:
            cells = (
                scheme.cells_for(x, is_update=verb == UPDATE, added=verb == ADD)
                if verb > READ
                else form.zeros(())
            )
            if cells.ndim or np.ndim(u):
                return self._stream(kind, u, v, cells, default)
            cell = cells.item()
        if verb == UPDATE:
            return self._store.step(kind, u, v, self._zero, cell)
        return self._store.step(kind, u, v, cell, self._no_f, default)

    def _stream(
        self, kind: int, u: Any, v: Any, cells: Array, default: Any, kinds: Array | None = None
    ) -> Any:
        verb = MEANINGS[kind].verb
        shape, (us, vs, column) = broadcast(u=u, v=v, **{"f" if verb == UPDATE else "x": cells})
        kinds = np.broadcast_to(np.int64(kind), len(us)) if kinds is None else kinds
        operations = uniform_stream(self._scheme, verb, kinds, us, vs, column, default)
        answers = self._store.stream(operations)
        return answers.reshape(shape + answers.shape[1:]) if verb <= READ else None
