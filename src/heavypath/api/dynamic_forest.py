"""`DynamicForest`: values on a forest whose edges are linked and cut."""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self, SupportsIndex

import numpy as np
from numpy.typing import DTypeLike

from heavypath.algebra.assembly import Needs
from heavypath.algebra.choosing import choose
from heavypath.algebra.scheme import INDEXED, Folds, Scheme, UpdateLike
from heavypath.algebra.stored import placeholders, with_indices
from heavypath.api.forest_questions import ShapeQuestions
from heavypath.api.tree.tree import Tree, as_tree, core_of
from heavypath.api.values import Values
from heavypath.base.aliases import Items, Label, On, Operands, ValueSource, Vertices
from heavypath.base.arguments import RAISE, are_on_edges, broadcast, convert
from heavypath.base.containers import FLOAT64, INT64, Array, as_batch, is_batch
from heavypath.core.intake.conversion import more_values
from heavypath.core.intake.placement import take_in
from heavypath.core.intake.sources import shape_of_one
from heavypath.core.resolver import Resolver, together
from heavypath.errors import HeavypathError, InvalidValueError, UnsupportedError
from heavypath.jit.threads import uninterrupted
from heavypath.labels.alignment import aligned, has_index, note_order
from heavypath.labels.factory import make_labels
from heavypath.labels.growing import GrowingLabels
from heavypath.labels.integers import RangeLabels
from heavypath.labels.labels import UNKNOWN, Labels
from heavypath.queries.dynamic.forest_planner import open_forest
from heavypath.queries.dynamic.heritage import Heritage, checked_lengths, length_dtype, plain_core
from heavypath.queries.dynamic.moving_shape import MovingShape
from heavypath.queries.dynamic.options import (
    ForestPermissions,
    first_core,
    require_few_enough,
    subtrees_for,
)
from heavypath.queries.dynamic.stepping.changes import LACKS_FLOATS
from heavypath.queries.dynamic.stepping.forest_structure import forest_structure
from heavypath.queries.dynamic.storage.topology import vertex_parents
from heavypath.queries.dynamic.switching import exchange
from heavypath.queries.values.description import Description
from heavypath.queries.values.operations import (
    EXCUSED,
    FIRST_VALUE,
    MAY_LACK_ANSWER,
    REROOT,
    Move,
    Op,
)
from heavypath.queries.values.stream import Reader, check_stream
from heavypath.shape.heavy_light import NONE
from heavypath.structures.streams.batches import preparing
from heavypath.structures.streams.plan import NOTE, READ, Stream
from heavypath.structures.streams.store import Store

if TYPE_CHECKING:
    from heavypath.queries.dynamic.forest_handle import ForestHandle

_LINK, _CUT, _MOVE = int(Op.LINK), int(Op.CUT), int(Op.MOVE)  # quicker to read
_HELD = object()  # for a value that a spare node holds already


class DynamicForest(ShapeQuestions, Values):
    """A forest whose edges are linked and cut, with the methods of `TreeValues` on its values.

    Building takes O(n). Each operation costs O(log n) amortised, and takes scalars or batches. A
    question never moves a root. Each call is atomic, so threads may share the object.

    Args:
        tree_or_vertices: The first shape: a `Tree`, or the labels or the count of lone vertices.
        values, fold, update, on, dtype, mod: As for `TreeValues`.
        subtrees: Whether the methods on subtrees are wanted. They need a commutative fold, and make
            all operations slower.
        fill: Stands in for missing values, also those of later vertices and edges.

    Raises:
        InvalidValueError: If the values do not fit the vertices or the `dtype`.
        ValueOverflowError: If an integer is outside int64.
        UnknownVertexError: If a key of `values` names no vertex.
        UnsupportedError: If the fold, the update and `subtrees` do not go together.

    Examples:
        >>> grid = DynamicForest(["a", "b", "c"], fold="max", on="edges")
        >>> grid.link(["b", "c"], ["a", "b"], [4, 7])
        >>> grid.path("c", "a"), grid.root("c")
        (7, 'a')
        >>> grid.cut("a", "b")
        >>> grid.connected("c", "a"), grid.root("c")
        (False, 'b')
    """

    _catch_up: Callable[[], object] | None = None  # while a handle may be adding vertices

    def __init__(
        self,
        tree_or_vertices: Tree | Items | SupportsIndex,
        values: ValueSource = 0,
        fold: Folds = "sum",
        *,
        update: UpdateLike | None = None,
        subtrees: bool = False,
        on: On = "vertices",
        dtype: DTypeLike | None = None,
        mod: int | None = None,
        fill: Operands = None,
    ) -> None:
        given = (
            core_of(tree_or_vertices) if isinstance(tree_or_vertices, Tree) else tree_or_vertices
        )
        on_edges, core = are_on_edges(on), first_core(given)
        scheme = choose(fold, update, dtype, mod, shape_of_one(values))
        self._subtrees, self._fill, self._room = bool(subtrees), fill, core.shape.count
        kept = subtrees_for(scheme, wanted=self._subtrees)
        scheme = replace(scheme, subtracts=kept == "sums")
        taken = take_in(core, values, scheme, on_edges=on_edges, fill=fill, infer=dtype is None)
        scheme, self._labels = taken.scheme, GrowingLabels(core.labels)
        bare_value = _bare_value(scheme, fill)
        bare = None if scheme.dtype.hasobject or not len(bare_value) else bare_value.item()
        self._bare_link = bare if on_edges or scheme.dtype.hasobject else scheme.form.zero
        is_held = scheme.fold not in INDEXED and repr(bare) == repr(placeholders(scheme, 1).item())
        self._bare_vertex = _HELD if on_edges or (is_held and bare is not None) else bare
        self._heritage, self._may_widen = Heritage.of(core), True
        store = open_forest(
            core, self._labels, scheme, np.repeat(taken.by_position(), 1 + on_edges),
            forest_structure(on_edges, kept), Needs(reverse=True), int(on_edges), bare_value,
        )  # fmt: skip
        self._shape = MovingShape(scheme, store)
        permissions = ForestPermissions(scheme, subtrees=self._subtrees)
        super().__init__(scheme, store, Resolver(self._labels, self._shape), permissions, on)
        self._unchecked_count = self._labels.direct * (scheme.form.cell == INT64)

    def _description(self) -> Description:
        return self._described(DynamicForest, subtrees=self._subtrees, fill=self._fill)

    def _contents(self) -> tuple[Tree, Array]:
        with self._store.lock:
            return self.to_tree(data=True), self._values(keep_gaps=True)

    def __repr__(self) -> str:
        return f"<DynamicForest of {len(self):,} vertices, values on {self._on}, {self._scheme}>"

    def __len__(self) -> int:
        return self._present_labels().count

    def __contains__(self, label: object) -> bool:
        return self._present_labels().find(label) != UNKNOWN

    @property
    def labels(self) -> Array:
        """Every vertex, in the order that per-vertex arrays follow. Read-only.

        Examples:
            >>> DynamicForest(["a", "b"]).labels
            array(['a', 'b'], dtype=object)
        """
        return self._present_labels().values

    def to_tree(self, *, data: bool = False) -> Tree:
        """Return the present shape and roots as a `Tree`, in O(n). It never raises.

        Its edges have length 1, unless `data` is true. Then it has the lengths, and the first
        tree's columns; a later vertex or edge has a missing item in each.

        Examples:
            >>> forest = DynamicForest(3)
            >>> forest.link(2, 0, length=5)
            >>> forest.to_tree().edges.tolist(), forest.to_tree(data=True).distance(0, 2)
            ([[0, 2]], 5)
        """
        with self._store.lock:
            labels, topology = self._labels.fixed(), self._store.snapshot()[1]
            return as_tree((self._heritage.core if data else plain_core)(labels, topology))

    def copy(self) -> Self:
        """Return an independent copy of the shape and the values, in O(n). It never raises.

        Examples:
            >>> first = DynamicForest(2)
            >>> first.copy().link(0, 1)
            >>> first.connected(0, 1)
            False
        """
        return copy(self)

    def compiled(self) -> "ForestHandle":
        """Return a handle for your own `numba.njit` functions, in O(1). Use it in a `with`.

        It has the methods for scalars, and vertices go by their indices. Inside the `with`, this
        object is locked. After it, this object shows the changes, and the handle raises.

        Raises:
            UnsupportedError: For `dtype=object`.

        Examples:
            >>> forest = DynamicForest(["a", "b"])
            >>> with forest.compiled() as handle:
            ...     handle.link(1, 0)
            >>> forest.parent("b")
            'a'
        """
        from heavypath.queries.dynamic.forest_handle import ForestHandle, Growth

        growth = Growth(self._add_through, self._note_added, self._terms_of_growth, self._watch)
        return ForestHandle(growth, self._scheme, self._store, self._refused, self._over)

    # Changing the shape

    def link(self, u: Vertices, v: Vertices, value: Operands = None, length: Operands = 1) -> None:
        """Reroot the tree of `u` at `u`, and hang it below `v`, in O(log n) amortised.

        Where values are on edges, `value` is that of the new edge. The first `length` that is a
        float makes all lengths floats, in O(n). The root is that of `v`; see also `switch`.

        Raises:
            UnknownVertexError: If a label names no vertex.
            NotATreeError: If the two are in one tree. In a batch, the earlier links stand.
            InvalidValueError: If a length is missing or infinite.

        Examples:
            >>> forest = DynamicForest(["a", "b"], on="edges")
            >>> forest.link("b", "a", 7, length=30)
            >>> forest.parent("b"), forest["a", "b"], forest.distance("a", "b")
            ('a', 7, 30)
        """
        if type(length) is not int or length != 1:
            note_order(length, "length", self._labels, u, v)
            u, v = self._resolver.pair(u, v)
            self._link_long(u, v, self._new_cells(value, "edges"), length)
            return
        u, v = self._resolver.pair(u, v)
        cell = self._scheme.form.plain(value) if self._on_edges else None
        cell = self._bare_link if value is None else cell
        if cell is not None and type(u) is int:
            self._store.step(_LINK, u, v, cell, self._no_f)
        else:
            self._give(_LINK, u, v, self._new_cells(value, "edges"))

    def _link_long(self, u: Any, v: Any, cells: Array, length: Any) -> None:
        lengths = checked_lengths(length)
        shape, (us, vs, cells, lengths) = broadcast(u=u, v=v, value=cells, length=lengths)
        with self._store.lock:
            widens = len(us) and lengths.dtype == FLOAT64 != self._length_dtype
            if widens and not self._shape.apart(us.item(0), vs.item(0)):
                lengths = np.ones(len(us), INT64)  # the first link is refused, and changes no type
            bits = self._length_bits(lengths)
            if shape:
                self._shape.link_all_long(us, vs, cells, bits)
            else:
                self._shape.link_long(u, v, cells, bits)

    def _length_bits(self, lengths: Array) -> Array:
        """The caller must hold the lock until it has used them."""
        lengths = checked_lengths(lengths)
        if lengths.dtype == FLOAT64 != self._length_dtype and self._may_widen:
            self._store.complete(LACKS_FLOATS)
        advice = "before you take a handle, give one edge a length that is a float"
        return convert(lengths, self._length_dtype, "the length", advice=advice).view(INT64)

    def move(self, v: Vertices, parent: Vertices) -> None:
        """Hang `v` and its subtree below another parent, in O(log n) amortised.

        The edge above `v` keeps its value, its length and its columns. A root has no such edge, so
        it is linked as if no value were given.

        Raises:
            UnknownVertexError: If a label names no vertex.
            NotATreeError: If `parent` is in the subtree of `v`. In a batch, earlier moves stand.

        Examples:
            >>> forest = DynamicForest(Tree.from_parents([None, 0, 0]), [4, 7], on="edges")
            >>> forest.move(2, 1)
            >>> forest.parent(2), forest.path(2, 0)
            (1, 11)
        """
        if has_index(parent):
            parent = aligned(parent, "parent", self._labels, self._labels.index(v), v)
        v, parent = together(v=self._labels.index(v), parent=self._labels.index(parent))
        self._give(_MOVE, v, parent, self._scheme.form.zeros(()))

    def cut(self, u: Vertices, v: Vertices) -> None:
        """Remove the edge between `u` and `v`, named in either order, in O(log n) amortised.

        Its lower end becomes a root.

        Raises:
            UnknownVertexError: If a label names no vertex.
            NoSuchVertexError: If there is no such edge. In a batch, the earlier cuts stand.

        Examples:
            >>> forest = DynamicForest(Tree.from_parents([None, 0, 0, 1]))
            >>> forest.cut(0, 1)
            >>> forest.root(3)
            1
        """
        u, v = self._resolver.pair(u, v)
        if type(u) is int:
            self._store.step(_CUT, u, v, self._zero, self._no_f)
        else:
            self._shape.ask(_CUT, u, v)

    def switch(
        self,
        opened: Sequence[Label],
        closed: Sequence[Label],
        value: Operands = None,
        length: Operands = 1,
    ) -> None:
        """Cut one edge, and link what it cut off by another, in O(log n) amortised. No root moves.

        Each edge is a pair of vertices, in either order. `value` and `length` are as for `link`.
        A call that fails changes nothing.

        Raises:
            UnknownVertexError: If a label names no vertex.
            NoSuchVertexError: If `opened` is no edge.
            NotATreeError: Unless just one end of `closed` lies in the part that is cut off.

        Examples:
            >>> grid = DynamicForest(Tree.from_parents([None, 0, 0, 1]))
            >>> grid.switch((0, 1), (2, 3))
            >>> grid.root(1), grid.parent(1)
            (0, 3)
        """
        cells, lengths = self._new_cells(value, "edges"), checked_lengths(length)
        if cells.ndim or lengths.ndim:
            raise InvalidValueError("switch takes one value and one length")
        with self._store.lock, uninterrupted():
            old, (dark, live) = exchange(self._labels, self._shape, opened, closed)
            bits = self._length_bits(lengths)
            self._shape.ask(_CUT, *old)
            self._shape.link_long(dark, live, cells, bits)

    def reroot(self, v: Vertices) -> None:
        """Make `v` the root of its tree, in O(log n) amortised. Edges keep their values.

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> forest = DynamicForest(Tree.from_parents([None, 0, 0, 1]))
            >>> forest.reroot(3)
            >>> forest.parent(0)
            1
        """
        v = self._labels.index(v)
        self._shape.ask(REROOT, v, v)

    def add_vertex(self, label: Vertices, value: Operands = None) -> None:
        """Add a lone vertex, or a batch of them, in O(1) amortised each.

        Raises:
            NotATreeError: If a label is taken.

        Examples:
            >>> forest = DynamicForest(["a"])
            >>> forest.add_vertex("b", 5)
            >>> forest.to_numpy()
            array([0, 5])
        """
        cell = self._bare_vertex
        if value is not None:
            cell = None if self._on_edges else self._scheme.form.plain(value)
        if cell is not None and (type(label) is int or type(label) is str):
            with self._store.lock:
                known = self._labels
                v = known.count
                is_new = label == v == known.direct or known.find(label) == UNKNOWN
                if is_new and v < self._room:
                    if cell is not _HELD:
                        self._store.step(FIRST_VALUE, v, v, cell, self._no_f)
                    known.append(label)
                    if self._unchecked_count:
                        self._unchecked_count = known.direct
                    return
        label = list(label) if isinstance(label, Iterator) else label
        given = as_batch(label)
        if has_index(value) and given.ndim == 1:
            new = make_labels(given)
            value = aligned(value, "value", new, new.find_all(new.values), label)
        cells = self._new_cells(value, "vertices")
        if broadcast(label=given, value=cells)[0] != given.shape:
            raise InvalidValueError("unequal lengths: there are more values than labels")
        with self._store.lock, preparing():
            labels, start = self._labels.require_new(given), len(self)
            self._make_room(start + len(labels))
            indices = (
                np.arange(start, start + len(labels)).reshape(given.shape) if given.ndim else start
            )
            if not self._on_edges:
                self._give(FIRST_VALUE, indices, indices, cells)
            self._labels.add(labels)
            self._unchecked_count = self._labels.direct * (self._scheme.form.cell == INT64)

    def _make_room(self, count: int) -> None:
        if count <= self._room:
            return
        require_few_enough(count)
        indices = np.arange(self._room, max(count, 2 * self._room, 16))
        cells = placeholders(self._scheme, len(indices))
        if self._scheme.fold in INDEXED:
            cells = with_indices(cells, indices, np.full(len(indices), cells.dtype.hasobject))
        self._store.extend(np.repeat(cells, 1 + self._on_edges))
        self._room += len(indices)

    def _new_cells(self, value: Any, of: str) -> Array:
        if of == self._on:
            return more_values(self._scheme, self._scheme.form.items(value), self._fill)
        if value is not None:
            raise UnsupportedError(f"{of} hold no values here; build the forest with on={of!r}")
        return self._scheme.form.zeros(())

    def _give(self, kind: int, u: Any, v: Any, cells: Array) -> None:
        if cells.ndim or type(u) is not int:
            self._stream(kind, u, v, cells, RAISE)
        else:
            self._store.step(kind, u, v, cells.item(), self._no_f)

    # What `Values` needs

    @property
    def _length_dtype(self) -> np.dtype[Any]:
        return length_dtype(self._store)

    def _by_vertex(self) -> tuple[Array, Array]:
        with self._store.lock:
            (stored, topology), count = self._store.snapshot(), len(self)
        parents, owners = vertex_parents(topology, count)
        return stored[np.maximum(owners - 1, 0)], np.flatnonzero(parents == NONE)

    def _over(self, store: Store) -> tuple[Self, Resolver]:
        labels, shape = GrowingLabels(RangeLabels(len(self))), MovingShape(self._scheme, store)
        resolver = Resolver(labels, shape)
        changes = {"_store": store, "_labels": labels, "_shape": shape, "_resolver": resolver}
        return self._twin(**changes, _may_widen=False, _catch_up=None), resolver

    def _add_through(self, twin: Self, label: Any, value: Any) -> None:
        if is_batch(label):
            raise InvalidValueError("a handle adds one vertex at a time")
        is_plain = type(label) in (int, str) and self._labels.find(label) == UNKNOWN
        (label,) = [label] if is_plain else self._labels.require_new(as_batch(label))
        twin.add_vertex(len(twin), value)
        self._labels.append(label)
        self._room = twin._room

    def _note_added(self, twin: Self, labels: Array) -> None:
        """Compiled code has given these vertices their values."""
        twin._labels.add_ascending(len(twin) + np.arange(len(labels)))
        self._labels.add_ascending(labels)

    def _terms_of_growth(self) -> tuple[int, int]:
        return self._room, self._labels.first_unused()

    def _watch(self, catch_up: Callable[[], object] | None) -> None:
        self._catch_up = catch_up

    def _present_labels(self) -> Labels:
        if catch_up := self._catch_up:
            catch_up()
        return self._labels

    def _carry_out(self, stream: Stream, labels: Labels) -> Array:
        if stream.default is not RAISE:
            kinds = stream.kinds + EXCUSED * MAY_LACK_ANSWER[stream.kinds]
            notes = np.zeros(len(kinds), NOTE) if stream.notes is None else stream.notes
            stream = stream._replace(kinds=kinds, notes=notes)
        return self._store.stream(stream, labels.take)

    def _check_pairs(self, verb: int, u: Any, v: Any) -> None:
        """A step checks for itself. Only a batch of updates must know sooner."""
        if verb > READ and u is not v and not self._shape.are_few_and_joined(u, v):
            self._resolver.require_connected(u, v)

    def _checked(self, labels: Labels, *columns: Any) -> Stream:
        readers: list[Reader] = []
        if self._on_edges:
            readers = [((Move.LINK,), lambda x, _: more_values(self._scheme, x, self._fill))]
        rules = self._scheme, self._permissions, readers, self._length_bits
        return check_stream(labels, *rules, *columns)


def _bare_value(scheme: Scheme, fill: Any) -> Array:
    """Return the value of a new vertex or edge that is given none; nothing if it must be."""
    try:
        return more_values(scheme, scheme.form.items(None), fill).reshape(1).copy()
    except HeavypathError:
        return np.zeros(0, scheme.form.cell)
