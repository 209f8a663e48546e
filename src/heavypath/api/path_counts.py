"""`count_paths` and `distance_histogram`: how many paths have a total, or a count of hops."""

from typing import SupportsFloat

from heavypath.api.tree.tree import Tree, core_of
from heavypath.base.aliases import On, ValueSource
from heavypath.base.arguments import are_on_edges
from heavypath.base.containers import Array
from heavypath.queries.centroid.path_counting import count_hops, count_totals


def count_paths(
    tree: Tree,
    total: SupportsFloat,
    values: ValueSource = None,
    *,
    on: On = "edges",
    at_most: bool = False,
) -> int:
    """Count the paths whose values sum to `total`, in O(n log² n).

    Each path {u, v} counts once. A path of one vertex counts only with `on="vertices"`.

    Args:
        tree: A tree or forest.
        total: A number.
        values: In any form that `TreeValues` takes; negative and zero are fine, and a missing one
            is 0. By default the lengths of the edges, or 1 for each vertex.
        on: "edges" or "vertices".
        at_most: Also count smaller sums. Only then may values have fractions; a path whose sum is
            within rounding of `total` may fall on either side.

    Raises:
        InvalidValueError: For an exact total of values that are not whole.

    Examples:
        >>> tree = Tree.from_edges([("a", "b"), ("b", "c"), ("b", "d")], lengths=[1, 2, 3])
        >>> count_paths(tree, 3), count_paths(tree, 3, at_most=True)
        (2, 4)
    """
    return count_totals(core_of(tree), total, values, are_on_edges(on), at_most)


def distance_histogram(tree: Tree) -> Array:
    """Count the pairs {u, v} at each number of hops, exactly, in O(n log² n).

    Item 0 is the count of vertices, and the last item is for the most hops that any pair has.
    Lengths play no part, and pairs in different trees are left out.

    Raises:
        InvalidValueError: If `tree` is not a `Tree`.

    Examples:
        >>> distance_histogram(Tree.from_parents([None, 0, 0, 0, 1]))
        array([5, 4, 4, 2])
    """
    return count_hops(core_of(tree))
