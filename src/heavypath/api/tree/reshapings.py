"""The new trees that a `Tree` gives. Each keeps its names, lengths and columns."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self, SupportsFloat

from heavypath.api.tree.attributes import Attributes
from heavypath.base.aliases import Items, Label, ValueSource, VertexSet, Vertices
from heavypath.base.cached import cached_property
from heavypath.core.reshaping import pruning, relabelling, rooting
from heavypath.queries.dynamic import moving


class Reshapings(Attributes):
    @cached_property
    def indexed(self) -> Self:
        """The same shape and columns, labelled 0..n-1. Such labels cost no look-up.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.indexed.parent(3)
            2
        """
        return self._of(relabelling.indexed(self._core))

    def relabelled(
        self, labels: str | Mapping[Any, Label] | Callable[[Any], Label] | Items
    ) -> Self:
        """Return the same tree under other labels, in O(n).

        A new label is also the vertex's new name. Only the names of a tree from paths stay.

        Args:
            labels: A new label for each vertex, in order. Or a mapping, a Series or a function
                from old labels to new, or a column's name; what has no item there keeps its label.

        Raises:
            InvalidValueError: If two vertices would have one label, or a new label is missing.
            UnknownVertexError: If an old label names no vertex.

        Examples:
            >>> Tree.from_parents([None, 0, 0]).relabelled({1: "left", 2: "right"}).leaves
            array(['left', 'right'], dtype=object)
        """
        return self._of(relabelling.relabelled(self._core, labels))

    def sorted(self, by: ValueSource, reverse: bool | Sequence[bool] = False) -> Self:
        """Return the same tree with the children of each vertex in another order, in O(n log n).

        The roots are sorted too. `labels` then lists the vertices in preorder, and the names,
        lengths and columns move with them.

        Args:
            by: Items of one type, in any form that `TreeValues` takes; or a list of columns, of
                which a later one breaks ties. Equal ones keep their order, and gaps come last.
            reverse: Put the greatest first. For several columns it may be a list.

        Raises:
            InvalidValueError: If the items do not fit the tree, or cannot be compared.

        Examples:
            >>> tree = Tree.from_edges([("a", "c"), ("a", "b"), ("c", "d")])
            >>> tree.sorted(tree.labels).labels
            array(['a', 'b', 'c', 'd'], dtype=object)
        """
        from heavypath.core.reshaping.sorting import sorted_by

        return self._of(sorted_by(self._core, by, reverse))

    # Fewer vertices

    def subtree(self, v: Label) -> Self:
        """Return the tree of `v` and the k vertices below it, in O(k log k).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")]).subtree("c").labels
            array(['c', 'd'], dtype=object)
        """
        return self._of(pruning.subtree(self._core, v))

    def pruned(self, vertices: VertexSet) -> Self:
        """Return the tree of these vertices and all their ancestors, in O(n).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")]).pruned(["d"]).labels
            array(['a', 'c', 'd'], dtype=object)
        """
        return self._of(pruning.pruned(self._core, vertices))

    def induced(self, vertices: VertexSet) -> Self:
        """Return the tree of these vertices and their common ancestors, with distances kept.

        Where edges merge, their lengths are summed, and the other edge columns keep the item of the
        lowest edge. For k vertices it costs O(k log k), and O(n) more for an edge list's columns.

        Raises:
            UnknownVertexError: If a label names no vertex.
            ValueOverflowError: If a sum of integer lengths is outside int64.

        Examples:
            >>> sample = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")]).induced(["b", "d"])
            >>> sample.labels, sample.distance("a", "d")
            (array(['a', 'b', 'd'], dtype=object), 2)
        """
        return self._of(pruning.induced(self._core, vertices))

    def without(self, vertices: VertexSet, *, drop_emptied: bool = False) -> Self:
        """Return the tree without these vertices and all that lies below them, in O(n).

        An inner vertex that loses all its children becomes a leaf. With `drop_emptied` it goes too.

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")]).without(["c"]).labels
            array(['a', 'b'], dtype=object)
        """
        return self._of(pruning.without(self._core, vertices, drop_emptied))

    def contracted(self, vertices: VertexSet) -> Self:
        """Return the tree without these vertices, in O(n). What lies below them stays.

        A child hangs from its nearest kept ancestor, as far from it as before, or becomes a root.
        Edges merge as in `induced`.

        Raises:
            UnknownVertexError: If a label names no vertex.
            ValueOverflowError: If a sum of integer lengths is outside int64.

        Examples:
            >>> short = Tree.from_edges([("a", "b"), ("b", "c")], lengths=[2, 5]).contracted(["b"])
            >>> short.parent("c"), short.distance("a", "c")
            ('a', 7)
        """
        return self._of(pruning.contracted(self._core, vertices))

    # Other parents and roots

    def moved(self, v: Vertices, parent: Vertices) -> Self:
        """Return the tree with `v` and its subtree below another parent, in O(n).

        A batch of k moves applies in order, in O(n + k log n). The edge above `v` keeps its length
        and its columns. If the parent is None, `v` becomes a root.

        Raises:
            UnknownVertexError: If a label names no vertex.
            NotATreeError: If the new parent is `v`, or lies below it.

        Examples:
            >>> Tree.from_parents([None, 0, 0, 1]).moved(1, 2).path(0, 3)
            array([0, 2, 1, 3])
        """
        return self._of(moving.moved(self._core, v, parent))

    def rerooted(self, v: Label, *, above: SupportsFloat | None = None) -> Self:
        """Return the same forest with `v` as the root of its tree, in O(n).

        Columns stay with their vertices and edges.

        Args:
            v: The new root, or the vertex below it.
            above: Root at a new vertex on the edge above `v`, this far from `v`. It comes last in
                `labels`. Both parts of the edge keep its columns. An old root that is left with one
                child is contracted.

        Raises:
            UnknownVertexError: If a label names no vertex.
            InvalidValueError: If `above` does not lie on the edge.
            NoSuchVertexError: If `above` is given and `v` is a root.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")], lengths=[1, 2, 4])
            >>> tree.rerooted("d").parent("a")
            'c'
            >>> cut = tree.rerooted("d", above=1)
            >>> cut.labels, cut.lengths
            (array(['b', 'c', 'd', '#4'], dtype=object), array([3, 3, 1, 0]))
        """
        return self._of(rooting.rerooted(self._core, v, above))

    def midpoint_rooted(self) -> Self:
        """Root each tree at the middle of its longest path between two leaves, in O(n).

        That is a new vertex as in `rerooted`, unless a vertex lies just there. A tree stays as it
        is if no such path has a positive length.

        Raises:
            ValueOverflowError: If sums of the lengths are too large.

        Examples:
            >>> tree = Tree.from_parents([None, 0, 0, 0], lengths=[0, 1, 3, 9]).midpoint_rooted()
            >>> tree.distance(tree.roots[0], [1, 2, 3])
            array([4, 6, 6])
        """
        return self._of(rooting.midpoint_rooted(self._core))

    def outgroup_rooted(self, vertices: VertexSet) -> Self:
        """Root at the middle of the edge that sets these leaves apart from all others, in O(n).

        It does not matter where the old root was. An inner vertex stands for the leaves below it.

        Raises:
            UnknownVertexError: If a label names no vertex.
            InvalidValueError: If no edge sets them apart; the message names a leaf in the way.
            DisconnectedError: If the vertices are in different trees.

        Examples:
            >>> from io import StringIO
            >>> tree = read(StringIO("(a:1,b:2,(c:1,d:1):4);")).outgroup_rooted(["a", "b"])
            >>> tree.distance(tree.roots[0], ["a", "c"])
            array([3., 3.])
        """
        return self._of(rooting.outgroup_rooted(self._core, vertices))
