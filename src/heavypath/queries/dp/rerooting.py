"""`subtree_dp` and `reroot_dp`: a DP over subtrees, and the same with each vertex as the root.

One pass up finds what each child sends to its parent. One pass down finds what each parent would
send to its child: the fold of all else that it receives, from a prefix and a suffix of its
children, so that no inverse is needed.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from numpy.typing import DTypeLike

from heavypath.algebra.bundles import filled_array
from heavypath.algebra.custom import users_fold, users_step
from heavypath.algebra.forms import OBJECT
from heavypath.algebra.monoid import Monoid, require_function
from heavypath.algebra.scheme import Scheme
from heavypath.api.tree.tree import Tree, core_of
from heavypath.base.aliases import ValueSource
from heavypath.base.containers import Array
from heavypath.core.core import Core
from heavypath.core.intake.placement import Intake
from heavypath.errors import UnsupportedError
from heavypath.jit import Static, kernel, load_at, store_at
from heavypath.jit.digest import Digest, digest
from heavypath.queries.dp.elements import require_monoid, settle_together, shaped_like
from heavypath.shape.heavy_light import NONE, Layout, parent_of
from heavypath.shape.lineage import Lineage

_bundles: dict[Digest, Static] = {}  # many small trees may come with the same functions


class _Messages(NamedTuple):
    """By position."""

    gathered: Array  # the vertex's value, and more and more of what its neighbours send
    sent_up: Array
    others: Array  # the parent's value, and what the later siblings send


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
            identity.
        edge_values: A number or a tuple of numbers for each edge; by default its length.
        downward_values: If given, these stand in for `edge_values` where a state is carried from
            a parent in `tree` to its child.
        dtype: `int` or `float`, for all numbers; or `object`, for any values, uncompiled.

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
    dp, scheme, taken = _prepared(core, monoid, extend, values, edge_values, downward_values, dtype)
    layout, (gathered, *edges) = core.shape.layout, (each.by_position() for each in taken)
    spare = (filled_array(len(tree), gathered.dtype, scheme.identity) for _ in range(2))
    _reroot(dp, layout, edges[0], edges[-1], _Messages(gathered, *spare))
    return scheme.form.shown(gathered.take(layout.position))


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
    dp, scheme, (own, edges) = _prepared(core, monoid, extend, values, edge_values, None, dtype)
    _gather(dp, core.shape.lineage, edges.by_vertex(), states := own.by_vertex().copy())
    return scheme.form.shown(states)


def _prepared(
    core: Core, monoid: Monoid, extend: Any, values: Any, upward: Any, downward: Any, dtype: Any
) -> tuple[Static, Scheme, list[Intake]]:
    if not require_monoid(monoid).commutative:
        raise UnsupportedError(
            "the children of a vertex have no order, so the monoid must be commutative; "
            "if it is, build it with commutative=True"
        )
    require_function("extend", extend, "state", "edge_value")
    upward = core.shape.edge_lengths() if upward is None else upward
    edge_shape = shaped_like(upward, dtype)
    columns = [(monoid, values, False), (edge_shape, upward, True)]
    columns += [] if downward is None else [(edge_shape, downward, True)]
    scheme, taken = settle_together(core, columns, dtype)
    assert isinstance(scheme.fold, Monoid)
    edge = taken[1].scheme.form.zero
    if scheme.dtype == OBJECT:
        return _bundle(scheme.fold, extend, edge, compiled=False), scheme, taken
    key = digest((scheme.fold.combine, scheme.fold.identity, extend, edge))
    dp = _bundles.get(key) or _bundle(scheme.fold, extend, edge, compiled=True)
    return _bundles.setdefault(key, dp) if key.portable else dp, scheme, taken


def _bundle(monoid: Monoid, extend: Any, edge: Any, *, compiled: bool) -> Static:
    return Static(
        compiled=compiled,
        combine=users_fold(monoid, compiled=compiled).combine,
        extend=users_step("extend", extend, monoid, edge, compiled=compiled),
        starts_uncompiled=True,
    )


@kernel
def _gather(dp: Static, lineage: Lineage, edges: Array, states: Array) -> None:
    for i in range(len(lineage.order)):
        v = load_at(lineage.order, i)
        parent, sent = load_at(lineage.parents, v), dp.extend(load_at(states, v), load_at(edges, v))
        store_at(states, parent, dp.combine(load_at(states, parent), sent))


@kernel
def _reroot(
    dp: Static, layout: Layout, upward: Array, downward: Array, messages: _Messages
) -> None:
    gathered, sent_up, others = messages
    for at in range(len(gathered) - 1, -1, -1):
        parent = parent_of(layout, at)
        if parent != NONE:
            sent = dp.extend(load_at(gathered, at), load_at(upward, at))
            store_at(sent_up, at, sent)
            store_at(others, at, load_at(gathered, parent))
            store_at(gathered, parent, dp.combine(load_at(gathered, parent), sent))
    # On the way down, `sent_up` of a vertex that is done holds what it has received so far: from
    # its parent, and from its earlier children.
    for at in range(len(gathered)):
        parent = parent_of(layout, at)
        if parent != NONE:
            earlier = load_at(sent_up, parent)
            sent = dp.extend(dp.combine(earlier, load_at(others, at)), load_at(downward, at))
            store_at(sent_up, parent, dp.combine(earlier, load_at(sent_up, at)))
            store_at(sent_up, at, sent)
            store_at(gathered, at, dp.combine(load_at(gathered, at), sent))
