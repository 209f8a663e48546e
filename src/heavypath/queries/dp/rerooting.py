"""Rerooting: a DP over subtrees, with each vertex as the root in turn.

One pass up finds what each child sends to its parent. One pass down finds what each parent would
send to its child: the fold of all else that it receives, from a prefix and a suffix of its
children, so that no inverse is needed.
"""

from typing import Any, NamedTuple

from heavypath.algebra.custom import users_fold, users_step
from heavypath.algebra.forms import OBJECT
from heavypath.algebra.monoid import Monoid, require_function
from heavypath.algebra.scheme import Scheme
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


class Messages(NamedTuple):
    """By position."""

    gathered: Array  # the vertex's value, and more and more of what its neighbours send
    sent_up: Array
    others: Array  # the parent's value, and what the later siblings send


def prepared(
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
    scheme, taken = settle_together(core, columns, dtype, with_columns=True)
    assert isinstance(scheme.fold, Monoid)
    edge = taken[1].scheme.form.zero
    if scheme.dtype == OBJECT:
        return _bundle(scheme.fold, extend, edge, compiled=False), scheme, taken
    key = digest((scheme.fold.combine, scheme.fold.identity, extend, edge))
    dp = _bundles.get(key) or _bundle(scheme.fold, extend, edge, compiled=True)
    return _bundles.setdefault(key, dp) if key.portable else dp, scheme, taken


def _bundle(monoid: Monoid, extend: Any, edge: Any, *, compiled: bool) -> Static:
    state = monoid.identity
    return Static(
        compiled=compiled,
        combine=users_fold(monoid, compiled=compiled).combine,
        extend=users_step("extend", extend, state, state, edge, compiled=compiled),
        starts_uncompiled=True,
    )


@kernel
def gather(dp: Static, lineage: Lineage, edges: Array, states: Array, width: int) -> None:
    """Each vertex has `width` states in a row."""
    for i in range(len(lineage.order)):
        v = load_at(lineage.order, i)
        parent, edge = load_at(lineage.parents, v), load_at(edges, v)
        for lane in range(width):
            sent, at = dp.extend(load_at(states, v * width + lane), edge), parent * width + lane
            store_at(states, at, dp.combine(load_at(states, at), sent))


@kernel
def reroot(dp: Static, layout: Layout, upward: Array, downward: Array, messages: Messages) -> None:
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
