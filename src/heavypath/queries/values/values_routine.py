"""The routine behind the handle of a `TreeValues`."""

from typing import Any

from heavypath.algebra.bundles import Algebra
from heavypath.jit import Static, inline, kernel, load_at
from heavypath.jit.handles.methods import ANSWERED, DECLINED, LENGTH, UNANSWERED, WITH_OPTION
from heavypath.queries.values.operations import REGION_OF, VERB_OF, Op, Region
from heavypath.queries.values.tree_planner import are_apart
from heavypath.shape.heavy_light import NONE, Layout, parent_of
from heavypath.shape.segments import measure, step_along
from heavypath.structures.streams.lending import Loan, Reply, replied, take_step
from heavypath.structures.streams.perform import Storage
from heavypath.structures.streams.plan import ASSIGN
from heavypath.structures.streams.structure import Structure


@inline
def checked_kind(loan: Loan, code: int, u: int, v: int) -> int:
    length = load_at(loan.length, 0)
    is_known = 0 <= u < length and 0 <= v < length
    return load_at(loan.kinds, code) if is_known else NONE


@inline
def _edge_named(layout: Layout, u: int, v: int, is_pair: bool) -> int:
    """Return the child of the edge above `u`, or of that between `u` and `v`; or `NONE`."""
    at_u, at_v = load_at(layout.position, u), load_at(layout.position, v)
    above = parent_of(layout, max(at_u, at_v))
    is_edge = above == min(at_u, at_v) if is_pair else above != NONE
    return (u if at_u > at_v else v) if is_edge else NONE


@kernel
def serve_fixed(
    service: Static, structure: Structure, algebra: Algebra, storage: Storage, loan: Loan,
    code: int, u: int, v: int, k: int, x: Any, f: Any,
) -> Reply:  # fmt: skip
    if code == LENGTH:
        return replied(ANSWERED, load_at(loan.length, 0), service)
    kind, (layout, on_edges) = checked_kind(loan, code, u, v), loan.context.topology
    if kind == NONE:
        return replied(DECLINED, 0, service)
    if VERB_OF[kind] > ASSIGN:  # for a search: the hops, or a jump
        if are_apart(loan.context, u, v):
            return replied(UNANSWERED, 0, service)
        _, up, down = measure(layout, u, v)
        found = step_along(layout, u, v, up, down, k) if kind == Op.JUMP else up + down
        return replied(ANSWERED, found, service)
    if REGION_OF[kind] == Region.ONE and (on_edges or code & WITH_OPTION):
        u = v = _edge_named(layout, u, v, code >= WITH_OPTION) if on_edges else NONE
        if u == NONE:
            return replied(DECLINED, 0, service)
    return take_step(service, structure, algebra, storage, loan, kind, u, v, x, f)
