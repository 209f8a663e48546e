"""`DynamicDP`: a user's DP, kept while values and edges change."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, SupportsIndex

import numpy as np
from numpy.typing import DTypeLike

from heavypath.algebra.bundles import same
from heavypath.algebra.forms import OBJECT
from heavypath.algebra.monoid import Monoid, by_value, require_function
from heavypath.api.overloads import ITEMS
from heavypath.api.tree.tree import Tree, as_tree, core_of
from heavypath.base.aliases import Integers, Operands, ValueSource, Vertices
from heavypath.base.arguments import among, bad_item, broadcast, first_true
from heavypath.base.containers import INT64, Array, as_batch
from heavypath.core.edge_keys import lower_end, require_edge_above
from heavypath.core.resolver import kinds_and_vertices
from heavypath.errors import InvalidValueError
from heavypath.jit.snapshot import snapshot
from heavypath.labels.alignment import aligned, note_order
from heavypath.queries.dp.elements import (
    ANSWER,
    CUT,
    LINK,
    SET,
    SET_EDGE,
    DPOp,
    require_monoid,
    settle_together,
)
from heavypath.queries.dp.fixed_dp import FixedDP, both_ways
from heavypath.structures.streams.batches import new_lock

if TYPE_CHECKING:
    from heavypath.queries.dp.moving_dp import MovingDP


class DynamicDP:
    """A DP over a whole tree, kept while its values and edges change; each call is O(log n).

    An element describes a *piece* of the tree: a path with a top and a bottom end, and all that
    hangs from it. A vertex is a piece whose two ends are one, and an edge is a piece too.

    - `monoid.combine(upper, lower)` glues the top of `lower` to the bottom of `upper`.
    - `branch(piece)` forgets the bottom: it returns the same piece with both ends at its top.

    The answer is `branch` of the whole tree. It must not depend on the order of pieces whose two
    ends are one, nor on which way down was taken for the path. An edge must read the same in both
    directions, if the answer is asked at another root, or a link moves a root.

    The first link or cut takes O(n). From then on costs are amortised, and reading an element takes
    O(log n) too.

    Args:
        tree: A tree or forest.
        monoid: The pieces; it need not be commutative. It is compiled as for `TreeValues`.
        branch: A function of one element.
        values: An element for each vertex, in any form that `TreeValues` takes; by default the
            identity.
        edge_values: Likewise for each edge.
        dtype: `int` or `float`, for all numbers; or `object`, for any values, uncompiled.

    Raises:
        InvalidValueError: If the values do not fit the tree, or the shape of the identity.
        UnsupportedError: If a function cannot be compiled.

    Examples:
        A piece is (length of the path, greatest distance from its top):

        >>> reach = Monoid(lambda x, y: (x[0] + y[0], max(x[1], x[0] + y[1])), (0, 0))
        >>> tree = Tree.from_edges([("a", "b"), ("b", "c"), ("b", "d")])
        >>> farthest = DynamicDP(tree, reach, lambda x: (0, x[1]), edge_values=(1, 1))
        >>> farthest.set_edge("b", "d", (5, 5))
        >>> farthest.answer(), farthest.answer("b")
        ((0, 6), (0, 5))
    """

    Op = DPOp

    __iter__ = None  # `[]` takes labels, so Python must not try 0, 1, 2, ...

    def __init__(
        self,
        tree: Tree,
        monoid: Monoid,
        branch: Callable[[Any], Any],
        values: ValueSource = None,
        edge_values: ValueSource = None,
        *,
        dtype: DTypeLike | None = None,
    ) -> None:
        core = core_of(tree)
        self._labels, self._shown = core.labels, (core, tree)
        require_function("branch", branch, "piece")
        columns = [(require_monoid(monoid), values, False), (monoid, edge_values, True)]
        self._scheme, taken = settle_together(core, columns, dtype)
        elements = [each.by_position() for each in taken]
        assert isinstance(self._scheme.fold, Monoid)
        compiled = self._scheme.dtype != OBJECT
        self._branch = snapshot(branch) if compiled else branch
        self._dp = both_ways(self._scheme.fold, self._branch, compiled=compiled)
        self._lock = new_lock()
        self._held: FixedDP | MovingDP = FixedDP(
            core, self._dp, self._scheme.form, elements, self._lock
        )

    def __reduce__(self) -> tuple[Any, ...]:
        with self._lock:
            tree, elements = self.tree, map(self._scheme.form.shown, self._held.elements())
        arguments = tree, self._scheme.fold, _ByValue(self._branch), *elements
        return partial(DynamicDP, dtype=self.dtype), arguments

    def __repr__(self) -> str:
        return f"<DynamicDP on {self._labels.count:,} vertices, dtype={self.dtype}>"

    @property
    def tree(self) -> Tree:
        """The tree that the DP runs on now. After a link or a cut it is built afresh, in O(n).

        Examples:
            >>> DynamicDP(Tree.from_parents([None, 0]), Monoid(max, 0), lambda x: x).tree
            <Tree of 2 vertices, root 0>
        """
        with self._lock:
            if self._shown[0] is not (core := self._held.core):
                self._shown = core, as_tree(core)
            return self._shown[1]

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of the numbers in the elements: int64, float64 or object.

        Examples:
            >>> DynamicDP(Tree.from_parents([None, 0]), Monoid(max, 0), lambda x: x).dtype
            dtype('int64')
        """
        return self._scheme.dtype

    @ITEMS.of_one
    def __getitem__(self, v: Vertices) -> Any:
        """Return the element of the vertex `v`, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> tree = Tree.from_parents([None, 0])
            >>> top = DynamicDP(tree, Monoid(max, 0), lambda x: x, [4, 7])
            >>> top[1]
            7
        """
        with self._lock:
            return self._held.read(self._labels.index(v), on_edges=False)

    def __setitem__(self, v: Vertices, x: Operands) -> None:
        """Set the element of the vertex `v`, in O(log n).

        Raises:
            UnknownVertexError: If a label names no vertex.
            InvalidValueError: If `x` does not have the shape and the type of the elements.

        Examples:
            >>> tree = Tree.from_parents([None, 0])
            >>> top = DynamicDP(tree, Monoid(max, 0), lambda x: x, [4, 7])
            >>> top[1] = 10
            >>> top.answer()
            10
        """
        indices = self._labels.index(v)
        x = x if type(indices) is int else aligned(x, "x", self._labels, indices, v)
        self._perform(SET, indices, indices, x)

    @ITEMS.of_two
    def edge(self, u: Vertices, v: Vertices) -> Any:
        """Return the element of the edge between two vertices, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.
            NoSuchVertexError: If no edge joins them.

        Examples:
            >>> tree = Tree.from_parents([None, 0])
            >>> top = DynamicDP(tree, Monoid(max, 0), lambda x: x, 0, 7)
            >>> top.edge(0, 1)
            7
        """
        with self._lock:
            return self._held.read(lower_end(self._held.resolver, u, v), on_edges=True)

    def set_edge(self, u: Vertices, v: Vertices, x: Operands) -> None:
        """Set the element of the edge between `u` and `v`, in O(log n).

        Raises:
            UnknownVertexError: If a label names no vertex.
            NoSuchVertexError: If no edge joins them.
            InvalidValueError: If `x` does not have the shape and the type of the elements.

        Examples:
            >>> tree = Tree.from_parents([None, 0])
            >>> top = DynamicDP(tree, Monoid(max, 0), lambda x: x, [4, 7])
            >>> top.set_edge(0, 1, 10)
            >>> top.answer()
            10
        """
        with self._lock:
            child = lower_end(self._held.resolver, u, v)
            self._perform(SET_EDGE, child, child, x)

    def link(self, u: Vertices, v: Vertices, edge_value: Operands = None) -> None:
        """Reroot the tree of `u` at `u`, and hang it below `v`, in O(log n) amortised.

        `edge_value` is the element of the new edge; by default the identity.

        Raises:
            UnknownVertexError: If a label names no vertex.
            NotATreeError: If the two are in one tree. In a batch, the earlier links stand.

        Examples:
            >>> tree = Tree.from_parents([None, None])
            >>> top = DynamicDP(tree, Monoid(max, 0), lambda x: x, [4, 7])
            >>> top.link(1, 0, 5)
            >>> top.answer()
            7
        """
        note_order(edge_value, "edge_value", self._labels, u, v)
        u, v = self._held.resolver.pair(u, v)
        self._perform(LINK, u, v, self._scheme.identity if edge_value is None else edge_value)

    def cut(self, u: Vertices, v: Vertices) -> None:
        """Remove the edge between `u` and `v`, in O(log n) amortised. Its lower end becomes a root.

        Raises:
            UnknownVertexError: If a label names no vertex.
            NoSuchVertexError: If there is no such edge. In a batch, the earlier cuts stand.

        Examples:
            >>> tree = Tree.from_parents([None, 0])
            >>> top = DynamicDP(tree, Monoid(max, 0), lambda x: x, [4, 7])
            >>> top.cut(0, 1)
            >>> top.answer([0, 1])
            array([4, 7])
        """
        u, v = self._held.resolver.pair(u, v)
        self._perform(CUT, u, v, None)

    def answer(self, root: Vertices = None) -> Any:
        """Return the element of the tree that holds `root`, as seen from there, in O(log n).

        Without `root`, it is seen from the tree's own root.

        Raises:
            UnknownVertexError: If `root` names no vertex.
            InvalidValueError: For a forest of several trees, if there is no `root`.

        Examples:
            >>> tree = Tree.from_parents([None, 0])
            >>> top = DynamicDP(tree, Monoid(max, 0), lambda x: x, [4, 7])
            >>> top.answer()
            7
        """
        with self._lock:
            if root is None and (trees := self._held.trees()) != 1:
                raise InvalidValueError(
                    f"there are {trees:,} trees; pass a root, or tree.roots for all"
                )
            v = self._held.only_root() if root is None else self._labels.index(root)
            return self._perform(ANSWER, v, v, None)

    def run(self, kind: Integers, v: Vertices, x: Operands = None, other: Vertices = None) -> Array:
        """Carry out a mixed stream in order, and return an element for each `ANSWER`.

        Each entry costs O(log n).

        Args:
            kind: A `DynamicDP.Op` for each entry.
            v: The root for `ANSWER`, the vertex for `SET`, and the edge's child for `SET_EDGE`.
                For `LINK` and `CUT` it is the first end.
            x: The new element, also of a linked edge; `ANSWER` and `CUT` ignore it.
            other: The second end for `LINK` and `CUT`; the others ignore it.

        Raises:
            UnknownVertexError: If a label names no vertex, before the stream starts.
            Exception: Whatever your function raises, with `index` and `answers`. Exactly the
                earlier entries stand. The same holds for a mistake that depends on a link or cut.

        Examples:
            >>> tree = Tree.from_parents([None, 0])
            >>> top = DynamicDP(tree, Monoid(max, 0), lambda x: x, [4, 7])
            >>> top.run([top.Op.SET, top.Op.ANSWER], [1, 0], 10)
            array([10])
        """
        form, labels = self._scheme.form, self._labels
        note_order(x, "x", labels, v, kind)
        kinds, vs = kinds_and_vertices(labels, DPOp, kind, v)
        columns = {"kind": kinds, "v": vs, "x": form.items(x), "other": as_batch(other)}
        _, (kinds, vs, items, named) = broadcast(**columns)
        others, changes = vs, np.flatnonzero(kinds >= LINK)
        if len(changes):
            others = vs.copy()
            others[changes] = found = labels.find_all(named[changes])
            if (bad := first_true(labels.is_unknown(found))) is not None:
                raise self._lacking_other(named, int(changes[bad]))
        if not form.is_ready(items):
            given, items = items, np.zeros(len(vs), form.cell)
            with among(rows := np.flatnonzero((kinds != ANSWER) & (kinds != CUT))):
                items.put(rows, self._scheme.operands(given[rows], False))
        with self._lock:
            if len(changes):
                self._let_edges_change()
            elif isinstance(self._held, FixedDP):
                require_edge_above(self._held.resolver, vs, among=kinds == SET_EDGE)
            return self._held.stream(kinds, vs, others, items)

    def _lacking_other(self, named: Array, index: int) -> Exception:
        if named.item(index) is None:
            return bad_item(named, index, "the link or cut", "needs other=")
        return self._labels.unknown(named.item(index), index)

    def _let_edges_change(self) -> None:
        if isinstance(held := self._held, FixedDP):
            from heavypath.queries.dp.moving_dp import MovingDP

            self._held = MovingDP(held.core, self._dp, self._scheme, held.elements(), self._lock)

    def _perform(self, kind: int, v: Any, other: Any, x: Any) -> Any:
        form, is_bare = self._scheme.form, kind in (ANSWER, CUT)
        cell = form.zero if is_bare else form.plain(x)
        shape: tuple[int, ...] = ()
        if type(v) is not int or cell is None:
            cells = form.zeros(()) if is_bare else self._scheme.operands(form.items(x), False)
            shape, (vs, others, cells) = broadcast(v=np.asarray(v, INT64), other=other, x=cells)
            if not shape:
                v, other, cell = vs.item(), others.item(), cells.item()
        with self._lock:
            if kind >= LINK:
                self._let_edges_change()
            if not shape:
                return self._held.step(kind, v, other, cell)
            answers = self._held.stream(np.broadcast_to(np.int64(kind), len(vs)), vs, others, cells)
        return answers.reshape(shape + answers.shape[1:]) if kind == ANSWER else None


class _ByValue(NamedTuple):
    """Unpickles as the function itself, even if that is a lambda."""

    function: Callable[[Any], Any]

    def __reduce_ex__(self, _protocol: SupportsIndex) -> tuple[Any, ...]:
        return by_value(same, self.function)
