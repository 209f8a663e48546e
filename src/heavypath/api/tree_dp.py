"""`subtree_dp` and `reroot_dp`: a DP over subtrees, and the same with each vertex as the root."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from heavypath.algebra.bundles import filled_array
from heavypath.algebra.monoid import Monoid
from heavypath.api.tree.tree import Tree, core_of
from heavypath.base.aliases import ValueSource
from heavypath.base.containers import Array
from heavypath.queries.dp.rerooting import Messages, gather, prepared, reroot


def reroot_dp(
    tree: Tree,
    monoid: Monoid,
    extend: Callable[[Any, Any], Any],
    values: ValueSource = None,
    edge_values: ValueSource = None,
    *,
    downward_values: ValueSource = None,
    dtype: DTypeLike | None = None,
) -> Array:
    """Return the state of the whole tree with each vertex as its root, in O(n) altogether.

    The state of a vertex is its own value, combined with `extend(state, edge_value)` for each of
    its children. The answers follow `tree.labels`. Functions are compiled as for `TreeValues`.

    Args:
        tree: A tree or forest.
        monoid: A commutative `Monoid`, whose elements are the states.
        extend: Carries a child's state over the edge to its parent.
        values: An element for each vertex, in any form that `TreeValues` takes; by default the
            identity. If the states are single numbers, a table of k columns gives k answers.
        edge_values: A number or a tuple of numbers for each edge; by default its length.
        downward_values: If given, these stand in for `edge_values` where a state is carried from
            a parent in `tree` to its child.
        dtype: `int` or `float`, for all numbers; a tuple of those, for the fields of a state; or
            `object`, for any values, uncompiled.

    Raises:
        UnsupportedError: If the monoid is not commutative, or a function cannot be compiled.
        InvalidValueError: If the values do not fit the tree, or the shape of the identity.

    Examples:
        >>> both = Monoid(lambda x, y: (x[0] + y[0], x[1] + y[1]), (0, 0), commutative=True)
        >>> def extend(state, length):
        ...     count, distances = state
        ...     return count, distances + count * length
        >>> reroot_dp(Tree.from_parents([None, 0, 1, 1]), both, extend, (1, 0))[:, 1]
        array([5, 3, 5, 5])
    """
    core = core_of(tree)
    dp, scheme, taken = prepared(core, monoid, extend, values, edge_values, downward_values, dtype)
    layout, (states, *edges) = core.shape.layout, (each.by_position() for each in taken)
    for column in map(states.__getitem__, states.dtype.names or ()) if scheme.shape else [states]:
        gathered = np.ascontiguousarray(column)
        spare = (filled_array(len(tree), gathered.dtype, scheme.identity) for _ in range(2))
        reroot(dp, layout, edges[0], edges[-1], Messages(gathered, *spare))
        column[...] = gathered
    return scheme.form.shown(states.take(layout.position))


def subtree_dp(
    tree: Tree,
    monoid: Monoid,
    extend: Callable[[Any, Any], Any],
    values: ValueSource = None,
    edge_values: ValueSource = None,
    *,
    dtype: DTypeLike | None = None,
) -> Array:
    """Return the state of every vertex's subtree, in O(n). The arguments are those of `reroot_dp`.

    Raises:
        UnsupportedError: If the monoid is not commutative, or a function cannot be compiled.
        InvalidValueError: If the values do not fit the tree, or the shape of the identity.

    Examples:
        >>> tree = Tree.from_parents([None, 0, 1, 0], lengths=[0, 2, 5, 4])
        >>> longest = Monoid(lambda x, y: max(x, y), 0, commutative=True)
        >>> subtree_dp(tree, longest, lambda height, length: height + length)
        array([7, 5, 0, 0])
    """
    core = core_of(tree)
    dp, scheme, (own, edges) = prepared(core, monoid, extend, values, edge_values, None, dtype)
    states, width = own.by_vertex().copy(), math.prod(scheme.shape)
    gather(dp, core.shape.lineage, edges.by_vertex(), states.view(scheme.lane.form.cell), width)
    return scheme.form.shown(states)
