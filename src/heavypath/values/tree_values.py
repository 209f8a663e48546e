"""`TreeValues`: path and subtree folds while the values change."""

from functools import partial
from typing import Any

import numpy as np

from heavypath._arguments import (
    INT64,
    INT64_MAX,
    INT64_MIN,
    RAISE,
    Array,
    among,
    broadcast,
    check_choice,
    or_default,
)
from heavypath.algebra.scheme import settle
from heavypath.errors import InvalidValueError, ValueOverflowError
from heavypath.ranges.plan import ADD, FOLD
from heavypath.ranges.store import Stream
from heavypath.tree.answers import OR_DEFAULT
from heavypath.tree.labels import Labels
from heavypath.tree.tree import Tree
from heavypath.values.engines.segment import SegmentEngine
from heavypath.values.initial import gather, holders
from heavypath.values.operations import (
    MEANINGS,
    SET_REROOTED_SUBTREE,
    USES_V,
    Op,
    change_of,
    name_of,
)
from heavypath.values.stream import check_stream

ENGINES = ("auto", "segment")

# Plain integers: reading an enum's member would cost a tenth of a scalar call.
_ADD_PATH, _PATH, _SET_PATH = int(Op.ADD_PATH), int(Op.PATH), int(Op.SET_PATH)


class TreeValues:
    """Numbers on the vertices or edges of a tree, with folds and updates over paths and subtrees.

    A path costs O(log² n) amortised, and a subtree or one value O(log n). Every method takes
    scalars, or batches that broadcast; updates in a batch apply in order. A batch is checked whole
    before it starts. Each call is atomic, so threads may share the object.

    Args:
        tree: The shape.
        values: A number, an array in the order of `tree.labels`, a mapping or Series by label, or
            a name in `tree.columns`. For edges also an array in the order of `tree.edges`.
        fold: "sum", "min" or "max".
        update: What may be done to many values at once: "add+set" (the default), "add", "set",
            "point" (nothing), or "frozen" (not even to one).
        on: "vertices" or "edges". An edge is named by its child, or as a pair `(u, v)`.
        engine: "auto" or "segment".
        dtype: `int` or `float`; by default that of `values`. Integers never wrap or truncate.
        fill: Stands in for missing values. Without it they are 0 in a sum, the identity under
            "point" and "frozen", and otherwise an error.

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
        check_choice("engine", engine, ENGINES)
        self._tree, self._on_edges = tree, on == "edges"
        given = gather(tree, values, self._on_edges)
        self._scheme, numbers = settle(given.values, fold, update, dtype, mod, fill, given.where)
        placed = np.zeros(len(tree), self._scheme.dtype)
        if numbers.ndim or numbers:
            placed[given.positions] = numbers
        self._engine = SegmentEngine(
            tree._shape.layout,
            self._scheme,
            placed,
            partial(_describe, tree._labels),
            on_edges=self._on_edges,
        )
        self._zero = self._scheme.dtype.type(0).item()
        self._is_forest = len(tree._shape.roots) > 1
        is_simple = self._scheme.dtype == INT64 and not self._is_forest
        self._unchecked_count = tree._labels.direct if is_simple else 0
        self._refused = {
            kind
            for kind in MEANINGS
            if (change := change_of(kind)) and not self._scheme.allows(change)
        }

    def __getstate__(self) -> dict[str, Any]:
        on = "edges" if self._on_edges else "vertices"
        options = {"fold": self._scheme.fold, "update": self._scheme.update, "engine": self.engine}
        return {"tree": self._tree, "values": self.to_numpy(), "on": on, **options}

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
        shape = self._tree._shape
        values: Array = self._engine.values()[shape.layout.position]
        if self._on_edges:
            values[shape.roots] = self._scheme.identity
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
            ValueOverflowError: If an integer sum is outside int64.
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

    def subtree(self, v: Any, root: Any = None, *, default: Any = RAISE) -> Any:
        """Fold the values in the subtree of `v`, as it would be under `root` if that is given.

        A subtree holds the edges inside it; a leaf has none, and gives the identity or `default`.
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

    def run(self, kind: Any, u: Any, v: Any = None, x: Any = None) -> Array:
        """Carry out a mixed stream in order, and return one answer for each question.

        Args:
            kind: An `Op` for each operation.
            u: Its vertex.
            v: The other end of a path, or the root of a rerooted subtree; otherwise ignored.
            x: The amount or new value of an update; ignored for a question.

        Raises:
            ValueOverflowError: With `index` and `answers`; exactly the earlier operations stand.
                Any other error comes before the stream starts.

        Example:
            >>> load = TreeValues(Tree.from_parents([None, 0, 0, 1]))
            >>> load.run([Op.ADD_PATH, Op.SUBTREE, Op.PATH], [3, 1, 2], [2, 0, 0], [5, 0, 0])
            array([10, 10])
        """
        return self._run_by(self._tree._labels, kind, u, v, x)

    def _run_by(self, labels: Labels, *columns: Any) -> Array:
        """Run a stream that names vertices by other labels; errors still use the tree's."""
        return self._engine.stream(
            check_stream(self._tree, labels, self._scheme, self._on_edges, *columns)
        )

    def _subtree(self, kind: int, rerooted_kind: int, v: Any, root: Any) -> tuple[int, Any, Any]:
        if root is None:
            v = self._tree._labels.index(v)
            return kind, v, v
        v, root = self._tree._vertices.pair(v, root)
        return rerooted_kind, v, root

    def _fold_or(self, default: Any, kind: int, u: Any, v: Any, empty: Any) -> Any:
        apart = self._tree._shape.apart(u, v)
        if type(u) is int:
            return default if apart or empty else self._perform(kind, u, v, self._zero)
        absent = np.broadcast_to(apart | empty, u.shape)
        asked, answers = np.flatnonzero(~absent), np.zeros(u.size, self.dtype)
        try:
            with among(asked):
                answers[asked] = self._perform(kind, u.take(asked), v.take(asked), self._zero)
        except ValueOverflowError as error:
            answers[asked[: len(error.answers)]] = error.answers
            error.answers = or_default(answers, absent.ravel(), default)[: error.index]
            raise
        return or_default(answers.reshape(u.shape), absent, default)

    def _on_path(self, kind: int, u: Any, v: Any, x: Any) -> Any:
        """In a Python loop each call counts, so plainly valid integers go straight through."""
        count = self._unchecked_count
        is_plain = type(u) is type(v) is type(x) is int and INT64_MIN <= x <= INT64_MAX
        if is_plain and 0 <= u < count and 0 <= v < count and kind not in self._refused:
            return self._engine.step(kind, u, v, x)
        u, v = self._tree._vertices.pair(u, v)
        return self._perform(kind, u, v, x)

    def _perform(self, kind: int, u: Any, v: Any, x: Any) -> Any:
        """Carry out one kind of operation on checked indices."""
        scheme, verb = self._scheme, MEANINGS[kind].verb
        if kind in self._refused:
            scheme.require(change_of(kind) or "", name_of(kind))
        if self._is_forest:
            self._tree._vertices.require_connected(u, v, OR_DEFAULT if verb == FOLD else "")
        if type(u) is int and (operand := scheme.plain_operand(x)) is not None:
            return self._engine.step(kind, u, v, operand)
        shape, (us, vs, operands) = broadcast(u=u, v=v, x=scheme.operands(x, verb == ADD))
        if not shape:
            return self._engine.step(kind, u, v, operands.item())
        kinds, questions = np.broadcast_to(np.int64(kind), len(us)), len(us) * (verb == FOLD)
        answers = self._engine.stream(Stream(kinds, us, vs, operands, questions))
        return answers.reshape(shape) if verb == FOLD else None


def _describe(labels: Labels, kind: int, u: int, v: int) -> str:
    vertices = (u, v) if USES_V[kind] else (u,)
    return f"{name_of(kind)}({', '.join(repr(labels.take(v)) for v in vertices)})"
