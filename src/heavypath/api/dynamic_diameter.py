"""`DynamicDiameter`: the longest path, while lengths change."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from heavypath.algebra.choosing import choose
from heavypath.algebra.forms import Form
from heavypath.api.overloads import LENGTHS, Lengths
from heavypath.api.tree.tree import Tree, core_of
from heavypath.base.aliases import Numbers, Vertices
from heavypath.base.arguments import at_index, broadcast, require_finite
from heavypath.base.containers import FLOAT64, INT64, Array
from heavypath.core.edge_keys import lower_end
from heavypath.core.resolver import fitting
from heavypath.errors import InvalidValueError, NoSuchVertexError, ValueOverflowError
from heavypath.queries.dp.diameter import State, changes, fill, one_change
from heavypath.shape.distances import SAFE_TOTAL_LENGTH, summable, total_size
from heavypath.structures.streams.batches import carry_out, new_lock
from heavypath.structures.top_trees import static_top_tree
from heavypath.structures.tournament_tree import blank_tournament, winner

_AS_FLOATS = "pass dtype=float to hold such lengths"


class DynamicDiameter:
    """The longest path of a tree or forest, kept while the lengths of edges change.

    Building takes O(n), and a change O(log n). Lengths may be negative. Methods take scalars or
    batches that broadcast, and each call is atomic.

    Args:
        tree: The shape, and the first lengths. It is not changed.
        dtype: `int` or `float`, by default that of the tree's lengths.

    Raises:
        InvalidValueError: If the tree's lengths do not fit `dtype`.

    Examples:
        >>> span = DynamicDiameter(Tree.from_edges([("a", "b"), ("b", "c"), ("b", "d")]))
        >>> span.set_length(["b", "d"], ["c", "b"], [4, 6])
        >>> span.diameter()
        (10, 'c', 'd')
    """

    _step: Callable[[int, Any], None] | None

    def __init__(self, tree: Tree, *, dtype: DTypeLike | None = None) -> None:
        core = core_of(tree)
        lengths = core.shape.edge_lengths()
        chosen = choose("sum", None, lengths.dtype if dtype is None else dtype, None).dtype
        if chosen not in (INT64, FLOAT64):
            raise InvalidValueError("dtype must be int (int64) or float (float64), not object")
        lengths = Form(chosen, advice=_AS_FLOATS).whole(lengths, "the length")
        self.__setstate__((tree, chosen, core.shape.lengths_by_position(lengths)))

    def __getstate__(self) -> tuple[Tree, np.dtype[Any], Array]:
        with self._lock:
            return self._tree, self.dtype, self._state.lengths.copy()

    def __setstate__(self, state: tuple[Tree, np.dtype[Any], Array]) -> None:
        self._tree, dtype, lengths = state
        self._core = core_of(self._tree)
        self._form = Form(INT64 if dtype == INT64 else FLOAT64, advice=_AS_FLOATS)
        self._lock = new_lock()
        self._build(lengths)

    def __repr__(self) -> str:
        return f"<DynamicDiameter on {len(self._tree):,} vertices, dtype={self.dtype}>"

    @property
    def tree(self) -> Tree:
        """The tree that it was built from, with the first lengths.

        Examples:
            >>> DynamicDiameter(Tree.from_parents([None, 0])).tree
            <Tree of 2 vertices, root 0>
        """
        return self._tree

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of the lengths: int64 or float64.

        Examples:
            >>> DynamicDiameter(Tree.from_parents([None, 0]), dtype=float).dtype
            dtype('float64')
        """
        return self._form.dtype

    @LENGTHS.of_two
    def length(self, u: Vertices, v: Vertices) -> Lengths:
        """Return the present length of the edge between two vertices, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.
            NoSuchVertexError: If no edge joins them.

        Examples:
            >>> DynamicDiameter(Tree.from_edges([("a", "b")], lengths=[7])).length("b", "a")
            7
        """
        at = self._core.shape.layout.position[lower_end(self._core.resolver, u, v)]
        with self._lock:
            return fitting(self._state.lengths[at] if at.ndim else self._state.lengths.item(at))

    def set_length(self, u: Vertices, v: Vertices, w: Numbers) -> None:
        """Give the edge between `u` and `v` the length `w`, in O(log n).

        Raises:
            UnknownVertexError: If a label names no vertex.
            NoSuchVertexError: If no edge joins them.
            InvalidValueError: If `w` is not a finite number of the lengths' type.
            ValueOverflowError: If `w` is an integer outside int64.

        Examples:
            >>> span = DynamicDiameter(Tree.from_parents([None, 0, 0]))
            >>> span.set_length(0, 2, 9)
            >>> span.length(0, 2)
            9
        """
        child, length = lower_end(self._core.resolver, u, v), self._form.plain(w)
        with self._lock:
            if (
                type(child) is int
                and length is not None
                and self._bound + abs(length) < self._limit
            ):
                self._bound += abs(length)
                self._step = self._step or one_change.bind(self._state, then=(0, length))
                self._step(child, length)
            else:
                self._change(*self._checked(child, w), answered=False)

    def diameter(self) -> tuple[Any, Any, Any]:
        """Return `(length, u, v)` of a longest path in any tree of the forest, in O(1).

        If no path has a positive length, `u` and `v` are one vertex.

        Raises:
            NoSuchVertexError: If the tree is empty.
            ValueOverflowError: If the length is outside int64.

        Examples:
            >>> DynamicDiameter(Tree.from_parents([None, 0, 0])).diameter()
            (2, 1, 2)
        """
        if not len(self._tree):
            raise NoSuchVertexError("an empty tree has no diameter")
        with self._lock:
            negated, u, v = winner(self._state.longest)
        return fitting(0 - negated), self._core.labels.take(u), self._core.labels.take(v)

    def run(self, u: Vertices, v: Vertices, w: Numbers) -> Array:
        """Set lengths in order, in O(log n) each, and return the diameter's length after each.

        Raises:
            NoSuchVertexError: If no edge joins a pair, before any change is made.
            ValueOverflowError: With `index` and `answers`; exactly the earlier changes stand.

        Examples:
            >>> DynamicDiameter(Tree.from_parents([None, 0, 0])).run(0, [1, 2], [5, 9])
            array([ 6, 14])
        """
        children, lengths = self._checked(lower_end(self._core.resolver, u, v), w)
        with self._lock:
            return self._change(children, lengths, answered=True)

    def _checked(self, child: Any, w: Any) -> list[Array]:
        lengths = require_finite(self._form.whole(self._form.items(w), "the length"), "the length")
        return broadcast(**{"u and v": np.asarray(child, INT64), "w": lengths})[1]

    def _build(self, lengths: Array) -> None:
        """`_bound` is at least the sum of the magnitudes, and below `_limit` no sum can wrap."""
        shape, number = self._core.shape, summable(lengths).dtype
        reach, path = [("", number), ("", INT64)], [("", number), ("", INT64), ("", INT64)]
        piece = np.dtype([("", number), ("", reach), ("", reach), ("", path)])
        tree_of = np.cumsum(shape.depths == 0, dtype=np.int32) - 1
        longest = blank_tournament(len(shape.roots), np.dtype(path), (1, 0, 0))
        top = static_top_tree.build(shape.layout, piece)
        state = State(shape.layout, top, lengths.astype(number), tree_of, longest)
        fill(state)
        self._state, self._bound = state, total_size(lengths)
        self._limit = {INT64: SAFE_TOTAL_LENGTH, FLOAT64: 1e307}.get(number, math.inf)
        self._step = None

    def _make_room(self, children: Array, lengths: Array) -> None:
        """Go on uncompiled, with Python's integers, if these changes could make a sum wrap."""
        bound = self._bound + total_size(lengths)
        if bound >= self._limit:
            sizes = np.abs(self._state.lengths, dtype=float)
            np.maximum.at(
                sizes, self._state.layout.position[children], np.abs(lengths, dtype=float)
            )
            bound = total_size(summable(sizes))
            if self.dtype == INT64 and bound >= self._limit:
                self._build(self._state.lengths.astype(object))
        self._bound = bound

    def _change(self, children: Array, lengths: Array, *, answered: bool) -> Array:
        self._make_room(children, lengths)
        state = self._state
        answers = np.empty(len(children), state.lengths.dtype)
        advance = partial(changes, state, children, lengths, answers)

        def advance_if_it_fits(progress: Array, stop: int) -> None:
            at = stop - 1
            before = state.lengths.item(state.layout.position[children[at]])
            advance(progress, stop)
            if answers[at] >= 2**63:
                one_change(state, children.item(at), before)
                progress["done"] = at
                fault = "the diameter" + at_index(at) + " is outside int64"
                raise ValueOverflowError(fault, _AS_FLOATS)

        def shown(done: int, _: int) -> Array:
            return answers[: done * answered].astype(self.dtype, copy=False)

        is_huge = answers.dtype.hasobject
        if is_huge and answered:
            return carry_out(
                self._lock, len(children), advance_if_it_fits, shown, block=1, in_python=True
            )
        return carry_out(self._lock, len(children), advance, shown, in_python=is_huge)
