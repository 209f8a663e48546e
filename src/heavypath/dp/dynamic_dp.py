"""`DynamicDP`: a user's DP on a static top tree."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, SupportsIndex

import numpy as np
from numpy.typing import DTypeLike

from heavypath._arguments import Operation, among, broadcast
from heavypath._containers import INT64, Array
from heavypath._types import Integers, Operands, ValueSource, Vertices
from heavypath.algebra.bundles import same
from heavypath.algebra.custom import users_fold, users_step
from heavypath.algebra.folds import two_way
from heavypath.algebra.forms import OBJECT
from heavypath.algebra.structures import Monoid, by_value, require_function
from heavypath.dp import top_tree
from heavypath.dp.elements import require_monoid, settle_together
from heavypath.dp.top_tree import TopTree, fold_all, place, prepare, replace, seen_from, whole
from heavypath.errors import InvalidValueError
from heavypath.jit import Column, Static, get, inline, kernel, load_at, put, store_at
from heavypath.jit.snapshot import snapshot
from heavypath.labels.alignment import aligned, note_order
from heavypath.shape.layout import NONE, Layout, parent_of
from heavypath.streams.batches import carry_out, new_lock
from heavypath.tree.edge_keys import lower_end, require_edge_above
from heavypath.tree.streams import kinds_and_vertices
from heavypath.tree.tree import Tree, core_of

_LOOKAHEAD = 4


class DPOp(Operation):
    """What one entry of `DynamicDP.run` does."""

    ANSWER = 1
    SET = 2
    SET_EDGE = 3


_ANSWER, _SET, _SET_EDGE = map(int, DPOp)


class _State(NamedTuple):
    layout: Layout
    top: TopTree
    vertices: Array  # elements, by position
    edges: Array  # the identity at a root


class DynamicDP:
    """A DP over a whole tree, kept while the values in it change; each call is O(log n).

    An element describes a *piece* of the tree: a path with a top and a bottom end, and all that
    hangs from it. A vertex is a piece whose two ends are one, and an edge is a piece too.

    - `monoid.combine(upper, lower)` glues the top of `lower` to the bottom of `upper`.
    - `branch(piece)` forgets the bottom: it returns the same piece with both ends at its top.

    The answer is `branch` of the whole tree. It must not depend on the order of pieces whose two
    ends are one, nor on which way down was taken for the path. An edge must read the same in both
    directions, if the answer is asked at another root.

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
        self._tree, self._core, layout = tree, core, core.shape.layout
        require_function("branch", branch, "piece")
        columns = [(require_monoid(monoid), values, False), (monoid, edge_values, True)]
        self._scheme, taken = settle_together(core, columns, dtype)
        elements = [each.by_position() for each in taken]
        assert isinstance(self._scheme.fold, Monoid)
        compiled, cell = self._scheme.dtype != OBJECT, elements[0].dtype
        self._branch = snapshot(branch) if compiled else branch
        self._dp = _both_ways(self._scheme.fold, self._branch, compiled=compiled)
        pair = np.dtype([("", cell), ("", cell)]) if compiled else cell
        self._state = _State(layout, top_tree.build(layout, pair), *elements)
        self._lock = new_lock()
        self._step: Callable[[int, int, Any], Any] | None = None
        _fill(self._dp, self._state)

    def __reduce__(self) -> tuple[Any, ...]:
        with self._lock:
            position = self._state.layout.position
            elements = [self._scheme.form.shown(part.take(position)) for part in self._state[2:]]
        arguments = self._tree, self._scheme.fold, _ByValue(self._branch), *elements
        return partial(DynamicDP, dtype=self.dtype), arguments

    def __repr__(self) -> str:
        return f"<DynamicDP on {len(self._tree):,} vertices, dtype={self.dtype}>"

    @property
    def tree(self) -> Tree:
        """The tree that the DP runs on.

        Examples:
            >>> DynamicDP(Tree.from_parents([None, 0]), Monoid(max, 0), lambda x: x).tree
            <Tree of 2 vertices, root 0>
        """
        return self._tree

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of the numbers in the elements: int64, float64 or object.

        Examples:
            >>> DynamicDP(Tree.from_parents([None, 0]), Monoid(max, 0), lambda x: x).dtype
            dtype('int64')
        """
        return self._scheme.dtype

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
        return self._read(self._state.vertices, self._core.labels.index(v))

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
        labels = self._core.labels
        indices = labels.index(v)
        self._perform(
            _SET, indices, x if type(indices) is int else aligned(x, "x", labels, indices, v)
        )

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
        return self._read(self._state.edges, lower_end(self._core.resolver, u, v))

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
        self._perform(_SET_EDGE, lower_end(self._core.resolver, u, v), x)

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
        roots = self._core.shape.roots
        if root is None and len(roots) != 1:
            raise InvalidValueError(
                f"there are {len(roots):,} trees; pass a root, or tree.roots for all"
            )
        v = roots.item() if root is None else self._core.labels.index(root)
        return self._perform(_ANSWER, v, None)

    def run(self, kind: Integers, v: Vertices, x: Operands = None) -> Array:
        """Carry out a mixed stream in order, and return an element for each `ANSWER`.

        Each entry costs O(log n).

        Args:
            kind: A `DynamicDP.Op` for each entry.
            v: The root for `ANSWER`, the vertex for `SET`, and the edge's child for `SET_EDGE`.
            x: The new element; `ANSWER` ignores it.

        Raises:
            UnknownVertexError: If a label names no vertex, before the stream starts.
            Exception: Whatever your function raises, with `index` and `answers`. Exactly the
                earlier entries stand.

        Examples:
            >>> tree = Tree.from_parents([None, 0])
            >>> top = DynamicDP(tree, Monoid(max, 0), lambda x: x, [4, 7])
            >>> top.run([top.Op.SET, top.Op.ANSWER], [1, 0], 10)
            array([10])
        """
        form, labels = self._scheme.form, self._core.labels
        note_order(x, "x", labels, v, kind)
        kinds, vs = kinds_and_vertices(labels, DPOp, kind, v)
        _, (kinds, vs, items) = broadcast(kind=kinds, v=vs, x=form.items(x))
        require_edge_above(self._core.resolver, vs, among=kinds == _SET_EDGE)
        if form.is_ready(items):
            return self._stream(kinds, vs, items)
        cells = np.zeros(len(vs), form.cell)
        with among(rows := np.flatnonzero(kinds != _ANSWER)):
            cells.put(rows, self._scheme.operands(items[rows], False))
        return self._stream(kinds, vs, cells)

    def _read(self, elements: Array, v: Any) -> Any:
        at = self._state.layout.position[v]
        with self._lock:
            return self._scheme.form.shown(elements.take(at)) if at.ndim else elements.item(at)

    def _perform(self, kind: int, v: Any, x: Any) -> Any:
        form = self._scheme.form
        cell = form.zero if kind == _ANSWER else form.plain(x)
        if type(v) is not int or cell is None:
            cells = (
                form.zeros(()) if kind == _ANSWER else self._scheme.operands(form.items(x), False)
            )
            if cells.ndim or np.ndim(v):
                shape, (vs, cells) = broadcast(v=np.asarray(v, INT64), x=cells)
                answers = self._stream(np.broadcast_to(np.int64(kind), len(vs)), vs, cells)
                return answers.reshape(shape + answers.shape[1:]) if kind == _ANSWER else None
            v, cell = int(v), cells.item()
        with self._lock:
            self._step = self._step or _one_step.bind(self._dp, self._state, then=(0, 0, form.zero))
            return self._step(kind, v, cell)

    def _stream(self, kinds: Array, vs: Array, cells: Array) -> Array:
        form = self._scheme.form
        answers = np.empty(len(vs), form.cell)
        return carry_out(
            self._lock,
            len(vs),
            partial(_steps, self._dp, self._state, kinds, vs, cells, answers),
            lambda done, _: form.shown(answers[:done].compress(kinds[:done] == _ANSWER)),
            in_python=form.dtype == OBJECT,
        )


class _ByValue(NamedTuple):
    """Unpickles as the function itself, even if that is a lambda."""

    function: Callable[[Any], Any]

    def __reduce_ex__(self, _protocol: SupportsIndex) -> tuple[Any, ...]:
        return by_value(same, self.function)


def _both_ways(monoid: Monoid, written: Callable[[Any], Any], *, compiled: bool) -> Static:
    fold = users_fold(monoid, compiled=compiled)
    one_way = fold.replace(branch=users_step("branch", written, monoid, compiled=compiled))

    @inline
    def branch(piece: Any) -> Any:
        hanging = one_way.branch(piece[0])
        return hanging, hanging

    return Static(compiled=compiled, combine=two_way(fold).combine, branch=branch, one_way=one_way)


@inline
def _item(dp: Static, edge: Any, vertex: Any) -> Any:
    return dp.one_way.combine(edge, vertex), dp.one_way.combine(vertex, edge)


@kernel
def _fill(dp: Static, state: _State) -> None:
    for at in range(len(state.vertices)):
        place(dp, state.top, at, _item(dp, load_at(state.edges, at), load_at(state.vertices, at)))
    fold_all(dp, state.top)


@inline
def _step(dp: Static, state: _State, kind: int, v: int, x: Any) -> Any:
    at = load_at(state.layout.position, v)
    edge, vertex = load_at(state.edges, at), load_at(state.vertices, at)
    if kind == _ANSWER:
        if parent_of(state.layout, at) == NONE:
            return whole(state.top, at)[0]
        return seen_from(dp.one_way, state.top, at, dp.one_way.combine(vertex, edge))
    edge, vertex = (edge, x) if kind == _SET else (x, vertex)
    replace(dp, state.top, at, _item(dp, edge, vertex))
    store_at(state.edges, at, edge)
    store_at(state.vertices, at, vertex)
    return x


_one_step = kernel(_step)


@kernel
def _steps(
    dp: Static, state: _State, kinds: Column, vs: Column, xs: Column,
    answers: Array, progress: Array, stop: int,
) -> None:  # fmt: skip
    for i in range(get(progress, 0, "done"), stop):
        if i + _LOOKAHEAD < stop:
            prepare(state.top, load_at(state.layout.position, load_at(vs, i + _LOOKAHEAD)))
        store_at(answers, i, _step(dp, state, load_at(kinds, i), load_at(vs, i), load_at(xs, i)))
        put(progress, 0, "done", i + 1)
