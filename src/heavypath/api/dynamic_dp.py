"""`DynamicDP`: a user's DP, kept while values and edges change."""

from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple, SupportsIndex

import numpy as np
from numpy.typing import DTypeLike

from heavypath.algebra.bundles import same
from heavypath.algebra.monoid import Monoid, by_value
from heavypath.api.lendable import Lendable
from heavypath.api.overloads import ITEMS
from heavypath.api.tree.tree import Tree, as_tree, core_of
from heavypath.base.aliases import Integers, Operands, ValueSource, Vertices
from heavypath.base.arguments import bad_item, broadcast, first_true
from heavypath.base.containers import INT64, Array, as_batch
from heavypath.core.core import Core
from heavypath.core.edge_keys import lower_end, require_edge_above
from heavypath.core.resolver import kinds_and_vertices, together
from heavypath.errors import InvalidValueError
from heavypath.labels.alignment import aligned, has_index, note_order
from heavypath.labels.labels import Labels
from heavypath.queries.dp.clusters import of_clusters
from heavypath.queries.dp.elements import ANSWER, CUT, LINK, MOVE, SET, SET_EDGE, DPOp
from heavypath.queries.dp.fixed_dp import FixedDP
from heavypath.queries.dp.recipe import EDGE, RESULT, VERTEX, Recipe, Role, of_pieces
from heavypath.structures.streams.batches import new_lock

if TYPE_CHECKING:
    from heavypath.queries.dp.dp_handle import DPHandle
    from heavypath.queries.dp.moving_dp import MovingDP


class DynamicDP(Lendable):
    """A DP over a whole tree, kept while its values and edges change; each call is O(log n).

    `from_clusters` builds one from the functions of a static top tree, which is often easier. Here
    an element describes a *piece* of the tree: a path with a top and a bottom end, and all that
    hangs from it. A vertex is a piece whose two ends are one, and an edge is a piece too.

    - `monoid.combine(upper, lower)` glues the top of `lower` to the bottom of `upper`.
    - `branch(piece)` forgets the bottom: it returns the same piece with both ends at its top.

    The answer is `branch` of the whole tree. It must not depend on the order of pieces whose two
    ends are one, nor on which way down was taken for the path. An edge must read the same in both
    directions, if the answer is asked at another root, or a link moves a root.

    The first link, cut or move takes O(n). From then on costs are amortised, and reading an element
    takes O(log n) too.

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
        self._start(tree, core, *of_pieces(core, monoid, branch, values, edge_values, dtype))

    @classmethod
    def from_clusters(
        cls,
        tree: Tree,
        values: ValueSource = None,
        edge_values: ValueSource = None,
        *,
        add_vertex: Callable[[Any, Any], Any],
        add_edge: Callable[[Any], Any],
        rake: Monoid,
        compress: Callable[[Any, Any], Any],
        edge: Callable[[Any], Any] | None = None,
        dtype: DTypeLike | None = None,
    ) -> "DynamicDP":
        """Build a DP from the functions of a static top tree, in O(n).

        A *path* sums up a downward path, which may end at any vertex, and all that hangs from it.
        A *point* sums up subtrees that hang from one vertex. Each is a number or a tuple of
        numbers. The answer is `add_edge` of the whole tree; `[]` and `edge` give your own values.

        Args:
            tree: A tree or forest.
            values: A number or a tuple for each vertex, as `TreeValues` takes them; by default 0.
            edge_values: Likewise for each edge, if there is an `edge`; by default its length.
            add_vertex: `add_vertex(point, value)` is the path of one vertex with those subtrees.
            add_edge: `add_edge(path)` is the point of that one subtree, with nothing more below.
            rake: A commutative `Monoid` of points. Its identity stands for no children.
            compress: `compress(upper, lower)` joins two paths. It needs no identity.
            edge: `edge(edge_value)` is the path of one edge. It is joined between its two ends.
            dtype: `int` or `float`, for all numbers; or `object`, for any values, uncompiled.

        Raises:
            InvalidValueError: If the values do not fit the tree, or `rake` is not commutative.
            UnsupportedError: If a function cannot be compiled.

        Examples:
            A point is a height, and a path is (its count of vertices, the height of its top):

            >>> height = DynamicDP.from_clusters(
            ...     Tree.from_parents([None, 0, 1, 1]),
            ...     add_vertex=lambda below, _: (1, 1 + below),
            ...     add_edge=lambda path: path[1],
            ...     rake=Monoid(max, 0, commutative=True),
            ...     compress=lambda x, y: (x[0] + y[0], max(x[1], x[0] + y[1])),
            ... )
            >>> height.answer(), height.answer(1)
            (3, 2)
        """
        core, dp = core_of(tree), cls.__new__(cls)
        written: dict[str, Any] = {} if edge is None else {"edge": edge}
        written.update(add_vertex=add_vertex, add_edge=add_edge, compress=compress)
        cls._start(dp, tree, core, *of_clusters(core, written, rake, values, edge_values, dtype))
        return dp

    def _start(self, tree: Tree, core: Core, recipe: Recipe, elements: list[Array]) -> None:
        self._labels, self._shown, self._lock = core.labels, (core, tree), new_lock()
        self._recipe, self._roles = recipe, recipe.roles
        self._held: FixedDP | MovingDP = FixedDP(
            core, recipe.fixed, recipe.scheme.form, elements, self._lock
        )

    def __reduce__(self) -> tuple[Any, ...]:
        with self._lock:
            tree, elements = self.tree, map(self._recipe.scheme.form.shown, self._held.elements())
        values, edge_values = map(Role.values, self._roles, elements)
        given = self._recipe.functions
        build = DynamicDP.from_clusters if "rake" in given else DynamicDP
        own = _ByValue(partial(build, dtype=self.dtype, **given))
        return _rebuilt, (own, tree, values, edge_values if self._recipe.has_edge_values else None)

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
        return self._roles[RESULT].scheme.dtype

    def compiled(self) -> "DPHandle":
        """Return a handle for your own `numba.njit` functions, in O(1). Use it in a `with`.

        It has the methods for scalars, by index. Inside the `with`, this object is locked.

        Raises:
            UnsupportedError: For `dtype=object`.

        Examples:
            >>> top = DynamicDP(Tree.from_parents([None, 0]), Monoid(max, 0), lambda x: x, [4, 7])
            >>> with top.compiled() as handle:
            ...     handle[0] = handle.answer() + 1
            >>> top.answer()
            8
        """
        from heavypath.queries.dp.dp_handle import DPHandle

        return DPHandle(self._recipe, self._lender(), attrgetter("_held"))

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
        return self._read(VERTEX, self._labels.index(v))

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
        self._perform(SET, indices, indices, self._roles[VERTEX], x)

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
            self._recipe.require_edge_values()
            return self._read(EDGE, lower_end(self._held.resolver, u, v))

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
            self._recipe.require_edge_values()
            child = lower_end(self._held.resolver, u, v)
            self._perform(SET_EDGE, child, child, self._roles[EDGE], x)

    def link(self, u: Vertices, v: Vertices, edge_value: Operands = None) -> None:
        """Reroot the tree of `u` at `u`, and hang it below `v`, in O(log n) amortised.

        `edge_value` is the element of the new edge; by default the identity. A DP from
        clusters needs one if it has an `edge` function, and otherwise takes none.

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
        if edge_value is not None:
            self._recipe.require_edge_values()
        elif self._recipe.needs_edge_values:
            raise InvalidValueError("the new edge needs an edge_value, for the function edge")
        role = self._roles[EDGE]
        self._perform(LINK, u, v, role, role.scheme.identity if edge_value is None else edge_value)

    def move(self, v: Vertices, parent: Vertices) -> None:
        """Hang `v` and its subtree below another parent, in O(log n) amortised.

        The edge above `v` keeps its value, its length and its columns. A root has no such edge, so
        it is linked as if no value were given.

        Raises:
            UnknownVertexError: If a label names no vertex.
            NotATreeError: If `parent` is in the subtree of `v`. In a batch, earlier moves stand.

        Examples:
            >>> top = DynamicDP(Tree.from_parents([None, 0, None]), Monoid(max, 0), abs, [4, 7, 5])
            >>> top.move(1, 2)
            >>> top.answer([0, 2])
            array([4, 7])
        """
        if has_index(parent):
            parent = aligned(parent, "parent", self._labels, self._labels.index(v), v)
        v, parent = together(v=self._labels.index(v), parent=self._labels.index(parent))
        self._perform(MOVE, v, parent)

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
        self._perform(CUT, u, v)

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
            return self._perform(ANSWER, v, v)

    def run(
        self, kind: Integers, v: Vertices, x: Operands = None, other: Vertices = None,
        edge_value: Operands = None,
    ) -> Array:  # fmt: skip
        """Carry out a mixed stream in order, and return an element for each `ANSWER`.

        Each entry costs O(log n).

        Args:
            kind: A `DynamicDP.Op` for each entry.
            v: The root for `ANSWER`, the vertex for `SET`, and the edge's child for `SET_EDGE`.
                For `LINK` and `CUT` it is the first end, and for `MOVE` the vertex that moves.
            x: The new element, also of a linked edge; `ANSWER`, `CUT` and `MOVE` ignore it.
            other: The second end for `LINK` and `CUT`, and the new parent for `MOVE`.
            edge_value: Stands in for `x` on edges. It is needed if their values have another shape.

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
        labels, form, edge_form = self._labels, *(role.scheme.form for role in self._roles[:2])
        note_order(x, "x", labels, v, kind)
        note_order(edge_value, "edge_value", labels, v, kind)
        kinds, vs = kinds_and_vertices(labels, DPOp, kind, v)
        columns = {"kind": kinds, "v": vs, "x": form.items(x), "other": as_batch(other)}
        columns |= {} if edge_value is None else {"edge_value": edge_form.items(edge_value)}
        _, (kinds, vs, items, named, *on_edges) = broadcast(**columns)
        others, changes = vs, np.flatnonzero(kinds >= LINK)
        if len(changes):
            others = vs.copy()
            others[changes] = found = labels.find_all(named[changes])
            if (bad := first_true(labels.is_unknown(found))) is not None:
                raise self._lacking_other(named, int(changes[bad]))
        if on_edges or self._roles[VERTEX].whole or not form.is_ready(items):
            items = self._recipe.elements(kinds, items, *on_edges)
        with self._lock:
            if len(changes):
                self._let_edges_change()
            elif isinstance(self._held, FixedDP):
                require_edge_above(self._held.resolver, vs, among=kinds == SET_EDGE)
            return self._stream(kinds, vs, others, items)

    def _lacking_other(self, named: Array, index: int) -> Exception:
        if named.item(index) is None:
            return bad_item(named, index, "the link, cut or move", "needs other=")
        return self._labels.unknown(named.item(index), index)

    def _let_edges_change(self) -> None:
        if isinstance(held := self._held, FixedDP):
            from heavypath.queries.dp.moving_dp import MovingDP

            moving = MovingDP(held.core, self._recipe, held.elements())
            self._held = moving.named(self._labels, self._lock)

    def _named(self, labels: Labels, lock: Any) -> dict[str, Any]:
        return {**super()._named(labels, lock), "_held": self._held.named(labels, lock)}

    def _read(self, part: int, v: Any) -> Any:
        with self._lock:
            found = self._held.read(v, on_edges=part == EDGE)
        return self._roles[part].values(found) if np.ndim(v) else self._roles[part].value(found)

    def _perform(
        self, kind: int, v: Any, other: Any, role: Role | None = None, x: Any = None
    ) -> Any:
        form = self._recipe.scheme.form
        cell = form.zero if role is None else role.scheme.form.plain(x)
        shape: tuple[int, ...] = ()
        if type(v) is not int or cell is None:
            cells = form.zeros(())
            if role:
                cells = role.elements(role.scheme.operands(role.scheme.form.items(x), False))
            shape, (vs, others, cells) = broadcast(v=np.asarray(v, INT64), other=other, x=cells)
            if not shape:
                v, other, cell = vs.item(), others.item(), cells.item()
        elif role:
            cell = role.element(cell)
        with self._lock:
            if kind >= LINK:
                self._let_edges_change()
            if not shape:
                answer = self._held.step(kind, v, other, cell)
                return self._roles[RESULT].value(answer) if kind == ANSWER else None
            answers = self._stream(np.broadcast_to(np.int64(kind), len(vs)), vs, others, cells)
        return answers.reshape(shape + answers.shape[1:]) if kind == ANSWER else None

    def _stream(self, *columns: Array) -> Array:
        try:
            return self._roles[RESULT].values(self._held.stream(*columns))
        except BaseException as stop:
            if (answers := vars(stop).get("answers")) is not None:
                vars(stop).update(answers=self._roles[RESULT].values(answers))
            raise


def _rebuilt(build: Callable[..., DynamicDP], tree: Tree, values: Any, edges: Any) -> DynamicDP:
    return build(tree, values=values, edge_values=edges)


class _ByValue(NamedTuple):
    """Unpickles as the function itself, even if that is a lambda."""

    function: Callable[..., Any]

    def __reduce_ex__(self, _protocol: SupportsIndex) -> tuple[Any, ...]:
        return by_value(same, self.function)
