"""What a `Tree` answers about itself beside another, and about its subtrees beside each other."""

from heavypath.api.tree.attributes import Attributes, as_it_stands
from heavypath.base.aliases import ValueSource
from heavypath.base.arguments import RAISE, first_true, or_default
from heavypath.base.containers import Array
from heavypath.core.core import Core
from heavypath.core.resolver import OR_DEFAULT
from heavypath.errors import InvalidValueError, NoSuchVertexError
from heavypath.shape.heavy_light import NONE


class Comparisons(Attributes):
    def match(self, other: Attributes, rooted: bool = True, *, default: object = RAISE) -> Array:
        """Return for each vertex the lowest one of `other` with the same leaves below it, in O(n).

        The answers follow `labels`. Leaves go by name, and those that only one tree has are
        ignored. A vertex that has no other leaves matches nothing.

        Args:
            other: Another `Tree`, or a `DynamicForest` as it stands.
            rooted: If False, return a vertex whose edge splits the leaves in the same way.
            default: The answer where there is no such vertex.

        Raises:
            NoSuchVertexError: If a vertex has no match, unless `default` is given.
            AmbiguousLabelError: If several leaves of a tree have a name that both trees have.

        Examples:
            >>> from io import StringIO
            >>> one, other = (read(StringIO(x)) for x in ("((a,b)x,c)r;", "((a,c)y,b)s;"))
            >>> one.match(other, default="-")
            array(['s', '-', 'a', 'b', 'c'], dtype=object)
        """
        from heavypath.queries.comparing.clades import matches

        theirs = _core_of(other)
        found = matches(self._core, theirs, rooted=bool(rooted))
        if default is RAISE and (v := first_true(found == NONE)) is not None:
            how = "has the same leaves below it" if rooted else "splits the leaves in the same way"
            fault = f"no vertex of the other tree {how} as {self._core.labels.take(v)!r}"
            fault = fault if found.max() != NONE else "the two trees have no clade in common"
            raise NoSuchVertexError(fault, OR_DEFAULT, index=v)
        labels = theirs.labels.take(found) if theirs.shape.count else found
        return labels if default is RAISE else or_default(labels, found == NONE, default)

    def shape_classes(self, colors: ValueSource = None) -> Array:
        """Return numbers that are equal just where the subtrees have one shape, in O(n).

        The order of children does not count. The numbers follow `labels`, and count from 0 in
        order of first appearance. No answer depends on a hash.

        Args:
            colors: Items of any type, in any form that `TreeValues` takes, which must then be
                equal too. All missing ones are one colour.

        Raises:
            InvalidValueError: If the colours do not fit the tree.

        Examples:
            >>> tree = Tree.from_parents([None, 0, 0, 1, 2])
            >>> tree.shape_classes(), tree.shape_classes(["car", "wheel", "wheel", "nut", "bolt"])
            (array([0, 1, 1, 2, 2]), array([0, 1, 2, 3, 4]))
        """
        from heavypath.core.coding import coded
        from heavypath.core.intake.keys import items_by_vertex
        from heavypath.queries.comparing.isomorphism import shape_classes

        if colors is None:
            return shape_classes(self._core.shape)
        items = items_by_vertex(self._core, colors, "colors")
        return shape_classes(self._core.shape, coded(items).codes)

    def is_isomorphic(self, other: Attributes) -> bool:
        """Return whether two rooted forests have one shape, whatever their labels, in O(n).

        Raises:
            InvalidValueError: If `other` is no `Tree`.

        Examples:
            >>> Tree.from_parents([None, 0, 0, 1]).is_isomorphic(Tree.from_parents([3, 3, 1, None]))
            True
        """
        from heavypath.queries.comparing.isomorphism import are_isomorphic

        return are_isomorphic(self._core.shape, _core_of(other).shape)


def _core_of(other: object) -> Core:
    if not isinstance(other := as_it_stands(other), Attributes):
        raise InvalidValueError(f"other must be a heavypath Tree, not {type(other).__name__}")
    return other._core  # noqa: SLF001
