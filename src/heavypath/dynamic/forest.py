"""`DynamicForest`: values on a forest whose edges are linked and cut."""

from collections.abc import Iterable, Iterator, Mapping, Sized
from dataclasses import replace
from functools import cached_property
from typing import Any, Self, SupportsIndex

import numpy as np
from numpy.typing import DTypeLike

from heavypath._arguments import RAISE, are_on_edges, broadcast, or_default
from heavypath._containers import INT64, Array, as_batch, is_batch
from heavypath._machine import require_memory
from heavypath._overloads import COUNTS, ITEMS, TRUTHS
from heavypath._types import Items, On, Operands, ValueSource, Vertices
from heavypath.algebra.assembly import Needs
from heavypath.algebra.scheme import INDEXED, FoldLike, Scheme, UpdateLike, choose
from heavypath.algebra.stored import placeholders, with_indices
from heavypath.dynamic.handle import ForestHandle
from heavypath.dynamic.labels import GrowingLabels
from heavypath.dynamic.links import first_topology, vertex_parents
from heavypath.dynamic.planning import ForestPlanner
from heavypath.dynamic.shape import MovingShape
from heavypath.dynamic.steps import link_cut_forest
from heavypath.errors import DisconnectedError, InvalidValueError, UnsupportedError
from heavypath.intake.conversion import more_values
from heavypath.intake.placement import take_in
from heavypath.labels.alignment import aligned, has_index
from heavypath.labels.base import UNKNOWN, Labels
from heavypath.labels.choice import make_labels
from heavypath.labels.integers import RangeLabels
from heavypath.shape.layout import NONE
from heavypath.shape.shape import Shape
from heavypath.streams.batches import preparing
from heavypath.streams.plan import ADD, FOLD, RANGE, READ, Stream
from heavypath.streams.recovery import open_store
from heavypath.streams.store import Store
from heavypath.tree.core import Core
from heavypath.tree.resolver import OR_DEFAULT, Resolver
from heavypath.tree.tree import Tree, as_tree, core_of
from heavypath.values.base import Values
from heavypath.values.description import Description
from heavypath.values.operations import (
    EXCUSED,
    FIRST_VALUE,
    MAY_LACK_ANSWER,
    MEANINGS,
    PARENT,
    REROOT,
    Move,
    Op,
    Region,
)
from heavypath.values.permissions import Permissions
from heavypath.values.stream import Reader, check_stream

MOST_VERTICES = 2**29  # with room to double, two nodes each
_BYTES_A_VERTEX = 100  # at the least, while a forest is built

_LINK, _CUT, _CONNECTED = int(Op.LINK), int(Op.CUT), int(Op.CONNECTED)  # quicker to read


class _ForestPermissions(Permissions):
    def __init__(self, scheme: Scheme, *, subtrees: bool) -> None:
        self._subtrees = subtrees
        super().__init__(scheme)

    def _objection(self, kind: int) -> str | None:
        region, verb = MEANINGS[kind]
        if region in (Region.SUBTREE, Region.REROOTED_SUBTREE):
            if verb not in (FOLD, ADD) or self._scheme.fold != "sum":
                return "on a changing forest, whose subtrees have only additions and fold='sum'"
            if not self._subtrees:
                return "on this forest; build it with subtrees=True"
        return self._objection_of_update(kind)


class DynamicForest(Values):
    """A forest whose edges are linked and cut, with the methods of `TreeValues` on its values.

    Building takes O(n). Each operation costs O(log n) amortised, and takes scalars or batches. A
    question never moves a root. Each call is atomic, so threads may share the object.

    Args:
        tree_or_vertices: The first shape: a `Tree`, or the labels or the count of lone vertices.
        values, fold, update, on, dtype, mod: As for `TreeValues`.
        subtrees: Whether `subtree` and `add_subtree` are wanted. They need the fold "sum", and make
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

    def __init__(
        self,
        tree_or_vertices: Tree | Items | SupportsIndex,
        values: ValueSource = 0,
        fold: FoldLike = "sum",
        *,
        update: UpdateLike | None = None,
        subtrees: bool = False,
        on: On = "vertices",
        dtype: DTypeLike | None = None,
        mod: int | None = None,
        fill: Operands = None,
    ) -> None:
        on_edges, core = are_on_edges(on), core_of(_first_tree(tree_or_vertices))
        scheme = choose(fold, update, dtype, mod)
        self._subtrees, self._fill, self._room = bool(subtrees), fill, core.shape.count
        if subtrees and (scheme.fold != "sum" or scheme.allows("update")):
            raise UnsupportedError(
                "subtrees=True goes with fold='sum' and at most update='add+set', "
                f"not with fold={scheme.fold!r} and update={scheme.update!r}"
            )
        scheme = replace(scheme, subtracts=self._subtrees)
        taken = take_in(core, values, scheme, on_edges=on_edges, fill=fill, infer=dtype is None)
        scheme, self._labels = taken.scheme, GrowingLabels(core.labels)
        planner = ForestPlanner(self._labels, first_topology(core.shape.layout, int(on_edges)))
        store = open_store(
            scheme,
            np.repeat(taken.by_position(), 1 + on_edges),
            link_cut_forest(on_edges=on_edges, subtrees=self._subtrees),
            Needs(reverse=True),
            planner,
        )
        planner.topology = planner.topology.numbering  # the rest lives on in the nodes, and changes
        self._shape = MovingShape(scheme, store)
        permissions = _ForestPermissions(scheme, subtrees=self._subtrees)
        super().__init__(scheme, store, Resolver(self._labels, self._shape), permissions, on)
        self._unchecked_count = self._labels.direct * (scheme.form.cell == INT64)

    def _description(self) -> Description[Values]:
        own = {"subtrees": self._subtrees, "fill": self._fill}
        return Description(DynamicForest, self._scheme, self._on, own, self._contents)

    def _contents(self) -> tuple[Tree, Array]:
        with self._store.lock:
            return self.to_tree(), self._values(keep_gaps=True)

    def __repr__(self) -> str:
        return f"<DynamicForest of {len(self):,} vertices, values on {self._on}, {self._scheme}>"

    def __len__(self) -> int:
        return self._labels.count

    def __contains__(self, label: object) -> bool:
        return self._labels.find(label) != UNKNOWN

    @property
    def labels(self) -> Array:
        """Every vertex, in the order that per-vertex arrays follow. Read-only.

        Examples:
            >>> DynamicForest(["a", "b"]).labels
            array(['a', 'b'], dtype=object)
        """
        return self._labels.values

    def to_tree(self) -> Tree:
        """Return the present shape and roots as a `Tree` whose edges have length 1.

        It costs O(n), and never raises.

        Examples:
            >>> forest = DynamicForest(3)
            >>> forest.link(2, 0)
            >>> forest.to_tree().edges.tolist()
            [[0, 2]]
        """
        with self._store.lock:
            labels, topology = self._labels.fixed(), self._store.snapshot()[1]
        parents = vertex_parents(topology, labels.count)[0]
        children, roots = np.flatnonzero(parents != NONE), np.flatnonzero(parents == NONE)
        edges = np.column_stack((parents[children], children))
        return as_tree(Core(labels, Shape.of_forest(edges, labels.count, roots, None)))

    def compiled(self) -> ForestHandle:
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
        return ForestHandle(self._add_through, self._scheme, self._store, self._refused, self._over)

    # Changing the shape

    def link(self, u: Vertices, v: Vertices, value: Operands = None) -> None:
        """Reroot the tree of `u` at `u`, and hang it below `v`, in O(log n) amortised.

        Where values are on edges, `value` is that of the new edge.

        Raises:
            UnknownVertexError: If a label names no vertex.
            NotATreeError: If the two are in one tree. In a batch, the earlier links stand.

        Examples:
            >>> forest = DynamicForest(["a", "b"], on="edges")
            >>> forest.link("b", "a", 7)
            >>> forest.parent("b"), forest["a", "b"]
            ('a', 7)
        """
        u, v = self._resolver.pair(u, v)
        cell = self._scheme.form.plain(value) if self._on_edges else None
        cell = self._bare_link if value is None else cell
        if cell is not None and type(u) is int:
            self._store.step(_LINK, u, v, cell, self._no_f)
        else:
            self._give(_LINK, u, v, self._new_cells(value, "edges"))

    @cached_property
    def _bare_link(self) -> Any:
        """The operand of a link that is given no value, if that is plainly fine."""
        try:
            return None if self.dtype.hasobject else self._new_cells(None, "edges").item()
        except InvalidValueError:
            return None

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
        _require_few_enough(count)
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

    # Asking about the shape

    @TRUTHS.of_two
    def connected(self, u: Vertices, v: Vertices) -> Any:
        """Return whether `u` and `v` are in one tree, in O(log n) amortised.

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> DynamicForest(Tree.from_parents([None, 0, None])).connected(0, [1, 2])
            array([ True, False])
        """
        u, v = self._resolver.pair(u, v)
        ask = self._shape.ask_one if type(u) is int else self._shape.ask
        return ask(_CONNECTED, u, v)[0] != NONE

    @ITEMS.of_one
    def root(self, v: Vertices) -> Any:
        """Return the present root of the tree that holds `v`, in O(log n) amortised.

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> DynamicForest(Tree.from_parents([None, 0, 0, 1])).root(3)
            0
        """
        v = self._labels.index(v)
        return self._labels.take(self._shape.ask(Op.ROOT, v, v)[0])

    @ITEMS.of_one
    def parent(self, v: Vertices, *, default: object = RAISE) -> Any:
        """Return the vertex just above `v` under the present root, in O(log n) amortised.

        Raises:
            UnknownVertexError: If a label names no vertex.
            NoSuchVertexError: For a root, unless `default` is given.

        Examples:
            >>> DynamicForest(Tree.from_parents([None, 0, 0, 1])).parent([3, 0], default=-1)
            array([ 1, -1])
        """
        v = self._labels.index(v)
        parents = self._shape.ask(PARENT, v, v)[0]
        return self._resolver.found(parents, default, "{} is a root, so it has no parent", v)

    @ITEMS.of_two
    def lca(self, u: Vertices, v: Vertices, *, default: object = RAISE) -> Any:
        """Return the lowest common ancestor under the present root, in O(log n) amortised.

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.

        Examples:
            >>> DynamicForest(Tree.from_parents([None, 0, 0, 1])).lca(3, 2)
            0
        """
        tops, _ = self._meet(u, v, default)
        return self._resolver.found(tops, default, "")

    @COUNTS.of_two
    def hops(self, u: Vertices, v: Vertices, *, default: object = RAISE) -> Any:
        """Return the number of edges between `u` and `v`, in O(log n) amortised.

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.

        Examples:
            >>> DynamicForest(Tree.from_parents([None, 0, 0, 1])).hops(3, 2)
            3
        """
        tops, hops = self._meet(u, v, default)
        return hops if default is RAISE else or_default(hops, tops == NONE, default)

    def _meet(self, u: Any, v: Any, default: Any) -> tuple[Any, Any]:
        u, v = self._resolver.pair(u, v)
        tops, hops = self._shape.ask(Op.HOPS + EXCUSED, u, v)
        if default is RAISE and np.any(apart := tops == NONE):
            text = "{} and {}{place} are in different trees" + OR_DEFAULT
            raise self._resolver.fault(DisconnectedError, apart, text, u, v)
        return tops, hops

    # What `Values` needs

    def _by_vertex(self) -> tuple[Array, Array]:
        with self._store.lock:
            (stored, topology), count = self._store.snapshot(), len(self)
        parents, owners = vertex_parents(topology, count)
        return stored[np.maximum(owners - 1, 0)], np.flatnonzero(parents == NONE)

    def _over(self, store: Store) -> tuple[Self, Resolver]:
        labels, shape = GrowingLabels(RangeLabels(len(self))), MovingShape(self._scheme, store)
        resolver = Resolver(labels, shape)
        return self._twin(_store=store, _labels=labels, _shape=shape, _resolver=resolver), resolver

    def _add_through(self, twin: Self, label: Any, value: Any) -> None:
        if is_batch(label):
            raise InvalidValueError("a handle adds one vertex at a time")
        labels = self._labels.require_new(as_batch(label))
        twin.add_vertex(len(self), value)
        self._labels.add(labels)
        self._room = twin._room

    def _carry_out(self, stream: Stream, labels: Labels) -> Array:
        if stream.default is not RAISE:
            kinds = stream.kinds + EXCUSED * MAY_LACK_ANSWER[stream.kinds]
            notes = np.zeros(len(kinds), RANGE) if stream.notes is None else stream.notes
            stream = stream._replace(kinds=kinds, notes=notes)
        return self._store.stream(stream, labels.take)

    def _check_pairs(self, verb: int, u: Any, v: Any) -> None:
        """A step checks for itself. Only a batch of updates must know sooner."""
        if verb > READ and u is not v:
            self._resolver.require_connected(u, v)

    def _checked(self, labels: Labels, *columns: Any) -> Stream:
        readers: list[Reader] = []
        if self._on_edges:
            readers = [((Move.LINK,), lambda x, _: more_values(self._scheme, x, self._fill))]
        return check_stream(labels, self._scheme, self._permissions, readers, *columns)


def _first_tree(given: Any) -> Tree:
    if not isinstance(given, Tree):
        if isinstance(given, str | bytes | Mapping) or not isinstance(
            given, Iterable | int | np.integer
        ):
            raise InvalidValueError(
                f"expected a Tree, labels or a count, not a {type(given).__name__}"
            )
        labels = list(given) if isinstance(given, Iterable) and not is_batch(given) else given
        labels = labels[:MOST_VERTICES] if isinstance(labels, range) else labels  # or no `len`
        _require_few_enough(len(labels) if isinstance(labels, Sized) else int(labels))  # type: ignore[arg-type]
        given = Tree.from_edges(np.zeros((0, 2), INT64), vertices=labels)
    _require_few_enough(len(given))
    return given  # type: ignore[no-any-return]


def _require_few_enough(count: int) -> None:
    if count >= MOST_VERTICES:
        raise InvalidValueError(f"a DynamicForest holds fewer than {MOST_VERTICES:,} vertices")
    require_memory(_BYTES_A_VERTEX * count, f"a forest of {count:,} vertices")
