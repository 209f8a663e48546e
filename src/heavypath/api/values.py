"""The methods that `TreeValues` and `DynamicForest` share."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, Self, cast

import numpy as np

from heavypath.algebra.scheme import INDEXED, Scheme
from heavypath.algebra.stored import first_of_each, users_values
from heavypath.api.lazy import scales_out
from heavypath.api.notebooks import ROWS_SHOWN, as_html
from heavypath.api.overloads import ITEMS, Labelled
from heavypath.api.tree.tree import Tree, as_tree, core_of
from heavypath.base.aliases import Destination, Integers, On, Operands, Vertices
from heavypath.base.arguments import RAISE, as_few, broadcast
from heavypath.base.containers import INT64, INT64_MAX, INT64_MIN, Array, objects, repeated
from heavypath.core.core import Core
from heavypath.core.edge_keys import value_indices
from heavypath.core.resolver import Resolver
from heavypath.labels.alignment import aligned, aligned_to_edges, has_index, note_order
from heavypath.labels.integers import RangeLabels
from heavypath.labels.labels import Labels
from heavypath.queries.values.description import Described, Description, describe
from heavypath.queries.values.operations import EXCUSED, MEANINGS, REROOTED, Op, name_of
from heavypath.queries.values.path_search import Searches
from heavypath.queries.values.permissions import Permissions
from heavypath.queries.values.shape_questions import with_shape_answers
from heavypath.structures.streams.batches import preparing
from heavypath.structures.streams.plan import (
    ADD,
    READ,
    UPDATE,
    Stream,
    few_operands,
    uniform_stream,
)
from heavypath.structures.streams.search import NOTHING
from heavypath.structures.streams.store import Store

# Plain integers: reading an enum's member would cost a tenth of a scalar call.
_ADD_PATH, _PATH, _SET_PATH = int(Op.ADD_PATH), int(Op.PATH), int(Op.SET_PATH)


class Values(Described):
    """A call that asks about the shape before it acts holds the lock over both."""

    __iter__ = None  # `[]` takes labels, so Python must not try 0, 1, 2, ...

    _unchecked_count = 0  # indices below it are their own labels, and need no look at the shape

    def __init__(
        self, scheme: Scheme, store: Store, resolver: Resolver, permissions: Permissions, on: On
    ) -> None:
        self._scheme, self._store, self._resolver = scheme, store, resolver
        self._permissions, self._refused = permissions, permissions.refused
        self._on, self._on_edges, self._has_several = on, on == "edges", scheme.has_several
        self._zero, self._no_f = scheme.form.zero, scheme.update_form.zero

    def __getstate__(self) -> tuple[Any, ...]:
        held = self._description()
        return held.kind, self._contents(), held.options

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        kind, contents, options = state
        kind.__init__(self, *contents, **options)

    @abstractmethod
    def _contents(self) -> tuple[Tree, Array]: ...

    def _described(self, kind: type, **own_options: Any) -> Description:
        def contents() -> tuple[Core, Array]:
            tree, values = self._contents()
            return core_of(tree), values

        return Description(kind, self._scheme, self._on, own_options, contents)

    @abstractmethod
    def _by_vertex(self) -> tuple[Array, Array]:
        """Return the stored values in the order of the labels, and the roots."""

    @abstractmethod
    def _carry_out(self, stream: Stream, labels: Labels) -> Array:
        """Return the answers about values, using the default; those about the shape go in notes."""

    @abstractmethod
    def _over(self, store: Store) -> tuple[Self, Resolver]:
        """Return a twin that works on another store, and names vertices by their indices."""

    @abstractmethod
    def _check_pairs(self, verb: int, u: Any, v: Any) -> None:
        """Refuse a batch with vertices in different trees, where that is best done beforehand."""

    @abstractmethod
    def _checked(self, labels: Labels, *columns: Any) -> Stream: ...

    @property
    @abstractmethod
    def _length_dtype(self) -> np.dtype[Any]: ...

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of the values: int64, float64 or object.

        Examples:
            >>> TreeValues(Tree.from_parents([None, 0]), [1, 0.5]).dtype
            dtype('float64')
        """
        return self._scheme.dtype

    def to_numpy(self) -> Array:
        """Return the values in the order of the labels, in O(n). It never raises.

        An edge's value stands at its child, and the fold's identity at a root.

        Examples:
            >>> TreeValues(Tree.from_parents([None, 0, 1]), [4, 7], on="edges").to_numpy()
            array([0, 4, 7])
        """
        return self._values(keep_gaps=False)

    def save(self, path: Destination) -> None:
        """Save the shape and the values for `load`, in O(n).

        An old file stays until the new one is complete. A `Monoid` or an `Action` is not saved.

        Raises:
            UnsupportedError: For a label or a value of a class that the format lacks.

        Examples:
            >>> from io import BytesIO
            >>> TreeValues(Tree.from_parents([None, 0]), [4, 7]).save(file := BytesIO())
            >>> load(BytesIO(file.getvalue())).path(0, 1)
            11
        """
        from heavypath.io.formats.saved.objects import save

        save(self, path)

    def _repr_html_(self) -> str:
        labels = self._resolver.labels
        first = np.arange(min(labels.count, ROWS_SHOWN))
        held = first[self._resolver.shape.parent(first) >= 0] if self._on_edges else first
        name = "edge above" if self._on_edges else "vertex"
        rows = {name: labels.take(held), "value": self[labels.take(held)]}
        return as_html(repr(self), rows, labels.count)

    @property
    def _immutable(self) -> bool:
        return False

    @property
    def _answering_labels(self) -> Labels | None:
        """None if an answer that is no number may be something other than a label."""
        return None if self.dtype.hasobject else self._resolver.labels

    def _values(self, *, keep_gaps: bool) -> Array:
        (stored, roots), identity = self._by_vertex(), self._scheme.identity
        values = users_values(self._scheme, stored, keep_gaps=keep_gaps)
        if self._on_edges:
            identity = np.reshape(identity, values.shape[1:]) if values.ndim > 2 else identity
            values[roots] = objects([identity]) if values.dtype.hasobject else identity
        return values

    @ITEMS.of_one
    @scales_out
    def __getitem__(self, v: Vertices) -> Any:
        """Return the value of a vertex, or of an edge named by its child or its ends, in O(log n).

        Raises:
            UnknownVertexError: If a label names no vertex.
            NoSuchVertexError: If there is no such edge.

        Examples:
            >>> flow = TreeValues(Tree.from_parents([None, 0, 1]), [4, 7], on="edges")
            >>> flow[2], flow[0, 1]
            (7, 4)
        """
        value = self._on_one(Op.GET, v, self._zero)
        return first_of_each(value) if self._has_several else value

    def __setitem__(self, v: Vertices, x: Operands) -> None:
        """Set one value, in O(log n).

        Raises:
            UnknownVertexError: If a label names no vertex.
            UnsupportedError: If the values are frozen.

        Examples:
            >>> flow = TreeValues(Tree.from_parents([None, 0, 0, 1]), [1, 2, 4, 8])
            >>> flow[3] = 0
            >>> flow.to_numpy()
            array([1, 2, 4, 0])
        """
        self._on_one(Op.SET, v, x)

    def add(self, v: Vertices, x: Operands) -> None:
        """Add `x` to one value, in O(log n).

        Raises:
            UnknownVertexError: If a label names no vertex.
            UnsupportedError: If the values are frozen, or are tuples.
            ValueOverflowError: If the value would leave int64.

        Examples:
            >>> flow = TreeValues(Tree.from_parents([None, 0, 0, 1]), [1, 2, 4, 8])
            >>> flow.add([3, 3], 10)
            >>> flow[3]
            28
        """
        self._on_one(Op.ADD, v, x)

    @ITEMS.of_two
    @scales_out
    def path(self, u: Vertices, v: Vertices, *, default: object = RAISE) -> Any:
        """Fold the values on the path from `u` to `v`, in O(log² n) amortised at most.

        A path with no edge values gives the identity, or `default`.

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.
            NoSuchVertexError: For "argmin" or "argmax" of nothing, unless `default` is given.
            ValueOverflowError: If the answer of a built-in fold is outside int64.

        Examples:
            >>> flow = TreeValues(Tree.from_parents([None, 0, 0, 1]), [1, 2, 4, 8])
            >>> flow.path(3, [0, 2])
            array([11, 15])
        """
        if default is RAISE:
            return self._on_path(_PATH, u, v, self._zero)
        u, v = self._resolver.pair(u, v)
        return self._fold_or(default, _PATH, u, v)

    def add_path(self, u: Vertices, v: Vertices, x: Operands) -> None:
        """Add `x` to each value on the path from `u` to `v`, in O(log² n) amortised at most.

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees.
            UnsupportedError: If the values were built with an `update` that has no additions.
            ValueOverflowError: If a value would leave int64. That path is left as it was.

        Examples:
            >>> flow = TreeValues(Tree.from_parents([None, 0, 0, 1]), [1, 2, 4, 8])
            >>> flow.add_path(3, 0, 10)
            >>> flow.to_numpy()
            array([11, 12,  4, 18])
        """
        self._on_path(_ADD_PATH, u, v, x)

    def set_path(self, u: Vertices, v: Vertices, x: Operands) -> None:
        """Set each value on the path from `u` to `v` to `x`, in O(log² n) amortised at most.

        The first call that sets a path or a subtree rebuilds the structure, in O(n).

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees.
            UnsupportedError: If the values were built with an `update` that cannot set many.

        Examples:
            >>> flow = TreeValues(Tree.from_parents([None, 0, 0, 1]), [1, 2, 4, 8])
            >>> flow.set_path(3, 0, 5)
            >>> flow.to_numpy()
            array([5, 5, 4, 5])
        """
        self._on_path(_SET_PATH, u, v, x)

    def update_path(self, u: Vertices, v: Vertices, f: Operands) -> None:
        """Apply the update `f` to each value on the path, in O(log² n) amortised at most.

        `f` is an update of your `Action`. Under `update="affine"` it is `(a, b)`, for x → ax + b.
        Under "clip" it is `(lo, hi)`, the interval to move each value into; None opens a side.

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees.
            UnsupportedError: Unless `update` is an `Action`, "affine" or "clip".
            ValueOverflowError: If an "affine" update would take a value out of int64.

        Examples:
            >>> flow = TreeValues(Tree.from_parents([None, 0, 1]), [1, 2, 4], update="affine")
            >>> flow.update_path(1, 2, (10, 1))
            >>> flow.to_numpy()
            array([ 1, 21, 41])
        """
        note_order(f, "f", self._resolver.labels, u, v)
        u, v = self._resolver.pair(u, v)
        self._perform(Op.UPDATE_PATH, u, v, f)

    @ITEMS.of_first
    @scales_out
    def search_path(
        self,
        u: Vertices,
        v: Vertices,
        predicate: Callable[..., Any],
        x: Operands = None,
        *,
        default: object = RAISE,
    ) -> Labelled:
        """Return the first vertex `w` on the way from `u` to `v` with `predicate(path(u, w), x)`.

        Once true, the predicate must stay true. It is compiled, and `x` broadcasts with `u` and
        `v`. With the engine "segment" and on a `DynamicForest`, a search costs about as much as a
        fold of the path; with other engines, O(log n) folds. Without `x`, the predicate takes the
        fold alone, and is called from Python O(log n) times a search.

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.
            NoSuchVertexError: If there is no such vertex, unless `default` is given.
            UnsupportedError: If `x` is given, and the predicate cannot be compiled.

        Examples:
            >>> cost = TreeValues(Tree.from_parents([None, 0, 1, 2]), [1, 2, 3, 4])
            >>> cost.search_path(3, 0, lambda total, fuel: total > fuel, [3, 7])
            array([3, 1])
        """
        note_order(x, "x", self._resolver.labels, u, v)
        u, v = self._resolver.pair(u, v)
        searches = Searches(self._scheme, self._store, self._resolver, self._fold_paths)
        with self._store.lock, preparing():
            return searches.along(u, v, predicate, x, default)

    def _fold_paths(self, u: Any, v: Any) -> Any:
        default = NOTHING if self._scheme.fold in INDEXED else RAISE
        return self._perform(_PATH, u, v, self._zero, default)

    @ITEMS.of_one
    @scales_out
    def subtree(self, v: Vertices, root: Vertices = None, *, default: object = RAISE) -> Any:
        """Fold the values in the subtree of `v`, in O(log n) amortised.

        With `root`, it is the subtree that `v` would have under that root. A subtree holds the
        edges inside it; a leaf has none, and gives the identity or `default`.

        Raises:
            UnknownVertexError: If a label names no vertex.
            UnsupportedError: If the fold is not commutative, or the structure serves paths only.
            NoSuchVertexError: For "argmin" or "argmax" of nothing, unless `default` is given.
            ValueOverflowError: If the answer of a built-in fold is outside int64.

        Examples:
            >>> flow = TreeValues(Tree.from_parents([None, 0, 0, 1]), [1, 2, 4, 8])
            >>> flow.subtree(1), flow.subtree(1, root=3)
            (10, 7)
        """
        kind, v, top = self._subtree(Op.SUBTREE, v, root)
        if default is RAISE:
            return self._perform(kind, v, top, self._zero)
        self._require(kind)
        return self._fold_or(default, kind, v, top)

    def add_subtree(self, v: Vertices, x: Operands, root: Vertices = None) -> None:
        """Add `x` to each value that `subtree(v, root)` folds, in O(log n) amortised.

        Raises:
            UnknownVertexError: If a label names no vertex.
            UnsupportedError: If `update` has no additions, or the structure serves paths only.
            ValueOverflowError: If a value would leave int64. That subtree is left as it was.

        Examples:
            >>> flow = TreeValues(Tree.from_parents([None, 0, 0, 1]), [1, 2, 4, 8])
            >>> flow.add_subtree(1, 10)
            >>> flow.to_numpy()
            array([ 1, 12,  4, 18])
        """
        self._on_subtree(Op.ADD_SUBTREE, v, x, root)

    def set_subtree(self, v: Vertices, x: Operands, root: Vertices = None) -> None:
        """Set each value that `subtree(v, root)` folds to `x`, in O(log n) amortised.

        The first call that sets a path or a subtree rebuilds the structure, in O(n).

        Raises:
            UnknownVertexError: If a label names no vertex.
            UnsupportedError: If `update` cannot set many, or the structure serves paths only.

        Examples:
            >>> flow = TreeValues(Tree.from_parents([None, 0, 0, 1]), [1, 2, 4, 8])
            >>> flow.set_subtree(1, 0)
            >>> flow.to_numpy()
            array([1, 0, 4, 0])
        """
        self._on_subtree(Op.SET_SUBTREE, v, x, root)

    def update_subtree(self, v: Vertices, f: Operands, root: Vertices = None) -> None:
        """Apply the update `f` to each value that `subtree(v, root)` folds, in O(log n) amortised.

        Raises:
            UnknownVertexError: If a label names no vertex.
            UnsupportedError: As for `update_path`, or if subtrees are not served.
            ValueOverflowError: If an "affine" update would take a value out of int64.

        Examples:
            >>> flow = TreeValues(Tree.from_parents([None, 0, 1]), [1, 2, 4], update="affine")
            >>> flow.update_subtree(1, (10, 1))
            >>> flow.to_numpy()
            array([ 1, 21, 41])
        """
        self._on_subtree(Op.UPDATE_SUBTREE, v, f, root)

    def run(
        self,
        kind: Integers,
        u: Vertices,
        v: Vertices = None,
        x: Operands = None,
        f: Operands = None,
        *,
        k: Integers | None = None,
        length: Operands = 1,
        default: object = RAISE,
    ) -> Array:
        """Carry out a mixed stream in order, and return one answer for each question.

        Each operation costs what its own method does, such as O(log n) for a subtree, and the loop
        over them is compiled. Labels, kinds and numbers are checked before the stream starts.
        Where labels and other answers have no type in common, the array holds objects.

        Args:
            kind: An `Op` for each operation.
            u: Its vertex.
            v: The other end of a path, or the root of a rerooted subtree; otherwise ignored.
            x: The amount or new value of an update; ignored for a question.
            f: The update of `UPDATE_PATH` and `UPDATE_SUBTREE`; otherwise ignored.
            k: The count of edges of a `JUMP`; otherwise ignored.
            length: The length of the edge of a `LINK`; otherwise ignored.
            default: Stands in wherever the method of a question would take a `default`.

        Raises:
            UnknownVertexError: If a label names no vertex.
            UnsupportedError: For a kind that this object does not serve.
            ValueOverflowError: When an operation overflows. The error has `index` and `answers`,
                and exactly the earlier operations stand. The same holds for an argmin of nothing,
                for an error in your own function, and for one that depends on a changing shape.

        Examples:
            >>> flow = TreeValues(Tree.from_parents([None, 0, 0, 1]))
            >>> flow.run([Op.ADD_PATH, Op.SUBTREE, Op.PATH], [3, 1, 2], [2, 0, 0], [5, 0, 0])
            array([10, 10])
        """
        for name, column in (("x", x), ("f", f), ("k", k), ("length", length)):
            note_order(column, name, self._resolver.labels, u, kind, v)
        with self._store.lock:
            labels = self._resolver.labels
            return self._run(self._checked(labels, kind, u, v, x, f, k, length, default), labels)

    def _run(self, stream: Stream, labels: Labels) -> Array:
        if (notes := stream.notes) is None:
            return self._carry_out(stream, labels)

        def shown(folds: Array, done: int) -> Array:
            lengths, kinds = notes["length"].view(self._length_dtype), stream.kinds[:done]
            return with_shape_answers(folds, kinds, notes, lengths, stream.default, labels.take)

        try:
            return shown(self._carry_out(stream, labels), len(notes))
        except BaseException as stop:
            if (folds := vars(stop).get("answers")) is not None:
                vars(stop).update(answers=shown(folds, vars(stop)["index"]))
            raise

    def _twin(self, **changes: Any) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), **changes)
        return twin

    def _on_one(self, kind: int, key: Any, x: Any) -> Any:
        with self._store.lock:
            v = value_indices(self._resolver, key, self._on_edges)
            return self._perform(kind, v, v, x if type(v) is int else self._aligned(x, key, v))

    def _aligned(self, x: Any, key: Any, v: Any) -> Any:
        """A Series of operands may be indexed by the labels, or by the pairs, that `key` has."""
        labels, ends = self._resolver.labels, key if isinstance(key, tuple) else (key,)
        if self._on_edges and has_index(x) and x.index.nlevels == 2 and np.ndim(v) == 1:
            pairs = np.column_stack((v, self._resolver.shape.parent(v)))
            return aligned_to_edges(x, "x", labels.take(pairs), *ends)
        return aligned(x, "x", labels, v, *ends)

    def _on_subtree(self, kind: int, key: Any, x: Any, root: Any) -> None:
        kind, v, top = self._subtree(kind, key, root)
        self._perform(kind, v, top, aligned(x, "x", self._resolver.labels, v, key))

    def _subtree(self, kind: int, v: Any, root: Any) -> tuple[int, Any, Any]:
        if root is None:
            v = self._resolver.labels.index(v)
            return kind, v, v
        v, root = self._resolver.pair(v, root)
        return REROOTED[kind], v, root

    def _fold_or(self, default: Any, kind: int, u: Any, v: Any) -> Any:
        if type(u) is int:
            return self._store.step(kind + EXCUSED, u, v, self._zero, self._no_f, default)
        return self._stream(kind, u, v, self._scheme.form.zeros(()), default)

    def _on_path(self, kind: int, u: Any, v: Any, x: Any) -> Any:
        """In a Python loop each call counts, so plainly valid integers go straight through."""
        count = self._unchecked_count
        is_plain = type(u) is type(v) is type(x) is int and INT64_MIN <= x <= INT64_MAX
        if is_plain and 0 <= u < count and 0 <= v < count and kind not in self._refused:
            return self._store.step(kind, u, v, x, self._no_f)
        if kind != _PATH:
            note_order(x, "x", self._resolver.labels, u, v)
        u, v = self._resolver.pair(u, v)
        return self._perform(kind, u, v, x)

    def _require(self, kind: int) -> None:
        if kind in self._refused:
            raise self._permissions.refusal(kind, name_of(kind))

    def _perform(self, kind: int, u: Any, v: Any, x: Any, default: Any = RAISE) -> Any:
        """Carry out one kind of operation on checked indices; `x` is its operand or its update."""
        scheme, verb = self._scheme, MEANINGS[kind].verb
        self._require(kind)
        if type(u) is not int:
            self._check_pairs(verb, u, v)
            us = as_few(u) if default is RAISE else None
            if us and (operands := few_operands(scheme, verb, x, len(us))):
                return self._store.steps(kind, us, v.tolist(), *operands)
        form = scheme.update_form if verb == UPDATE else scheme.form
        if type(u) is not int or (cell := x if verb <= READ else form.plain(x)) is None:
            cells = (
                scheme.cells_for(x, is_update=verb == UPDATE, added=verb == ADD)
                if verb > READ
                else form.zeros(())
            )
            if type(u) is int and cells.ndim:
                self._resolver.require_connected(u, v)
                if verb != UPDATE:
                    scheme.refuse_flat_row(cells)
            if cells.ndim or np.ndim(u):
                return self._stream(kind, u, v, cells, default)
            cell = cells.item()
        if verb == UPDATE:
            return self._store.step(kind, u, v, self._zero, cell)
        return self._store.step(kind, u, v, cell, self._no_f, default)

    def _stream(self, kind: int, u: Any, v: Any, cells: Array, default: Any) -> Any:
        verb = MEANINGS[kind].verb
        shape, (us, vs, column) = broadcast(u=u, v=v, **{"f" if verb == UPDATE else "x": cells})
        kinds = repeated(np.array(kind, INT64), us.shape)
        operations = uniform_stream(self._scheme, verb, kinds, us, vs, column, default)
        answers = self._carry_out(operations, self._resolver.labels)
        return answers.reshape(shape + answers.shape[1:]) if verb <= READ else None


def converted(values: Values, kind: type[Values] | None = None, **changes: Any) -> Values:
    """Return a new object with the same shape and values, of another kind or other options."""
    held = describe(values)
    options = held.options if kind is None else {"on": held.on, **held.scheme.options()}
    (core, cells), build = held.contents(), cast(Callable[..., Values], kind or held.kind)
    return build(as_tree(core), cells, **(options | changes))


def run_indexed(
    values: Values, count: int, notes: Array, kind: Array, u: Array, v: Array, x: Array, length: Any
) -> Array:  # fmt: skip
    """`run` by the indices of the `count` vertices. Questions about the shape answer in `notes`."""
    labels = RangeLabels(count)
    stream = values._checked(labels, kind, u, v, x, None, None, length, RAISE)  # noqa: SLF001
    if stream.notes is not None:
        notes[:], stream = stream.notes, stream._replace(notes=notes)
    return values._carry_out(stream, labels)  # noqa: SLF001


def lengths_in(values: Values, notes: Array) -> Array:
    """Return the answers that `run_indexed` gave to `Op.DISTANCE`."""
    return notes["length"].copy().view(values._length_dtype)  # noqa: SLF001
