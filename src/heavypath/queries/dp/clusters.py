"""The recipe for a `DynamicDP` that is written as path clusters and point clusters.

An element is (a vertex's value, an edge's value, a point, which of those it holds from 1, or 0).
`compress` has no identity, so a *way* is (whether it has anything, a path). `ways` are a pair: the
one downward, and the one upward. They are the folds of the self-adjusting top tree.

The static top tree may cut a heavy path between two branches of one vertex, so the last vertex of
its fold stays open. That fold is (whether it has a vertex, the point of the branches before its
first edge, the ways from there to its last vertex, that vertex's value, the point below that).
"""

from typing import Any

import numpy as np

from heavypath.algebra.bundles import Algebra
from heavypath.algebra.custom import users_fold, users_step
from heavypath.algebra.forms import OBJECT, Form
from heavypath.algebra.monoid import Monoid, require_function
from heavypath.algebra.scheme import Scheme
from heavypath.base.cached import cached_property
from heavypath.base.containers import FLOAT64, INT64, Array, plain
from heavypath.core.core import Core
from heavypath.errors import InvalidValueError, worded
from heavypath.jit import Static, inline
from heavypath.jit.snapshot import snapshot
from heavypath.queries.dp.elements import require_monoid, settle_together, shaped_like
from heavypath.queries.dp.recipe import EDGE, NO_EDGE_VALUES, VERTEX, Recipe, Role, first_of

_PARAMETERS = {
    "add_vertex": ("point", "value"), "add_edge": ("path",), "compress": ("upper", "lower"),
    "edge": ("edge_value",),
}  # fmt: skip


class _Records(Form):
    """Only a `Role` looks inside these."""

    @cached_property
    def cell(self) -> np.dtype[Any]:
        return self.dtype

    def shown(self, cells: Array) -> Array:
        return cells


class _Elements(Scheme):
    @cached_property
    def form(self) -> Form:
        cell = Algebra(compiled=self.dtype != OBJECT).cell_dtype(self.identity)
        return _Records(cell, len(self.identity))


def of_clusters(
    core: Core, written: dict[str, Any], rake: Monoid, values: Any, edges: Any, dtype: Any
) -> tuple[Recipe, list[Array]]:
    """As `of_pieces`. `written` has the user's functions by name, but no `edge` that is None."""
    for name, function in written.items():
        require_function(name, function, *_PARAMETERS[name])
    if not require_monoid(rake, "rake").commutative:
        raise InvalidValueError(
            "the children of a vertex have no order, so rake must be commutative",
            worded("if it is, build it with {commutative=True}"),
        )
    if not (has_edges := "edge" in written) and edges is not None:
        raise InvalidValueError(NO_EDGE_VALUES)
    edges = core.shape.edge_lengths() if has_edges and edges is None else edges
    given = [(shaped_like(values, dtype), values, False), (shaped_like(edges, dtype), edges, True)]
    points, (_, *taken) = settle_together(core, [(rake, None, False), *given], dtype)
    assert isinstance(points.fold, Monoid)
    compiled, cells = points.dtype != OBJECT, [each.by_position() for each in taken]
    zeros = [each.scheme.identity for each in taken]
    point, path = points.identity, None
    if compiled:
        written = {name: snapshot(function) for name, function in written.items()}
        value = cells[VERTEX].item(0) if core.shape.count else zeros[VERTEX]
        path = _zero_like(written["add_vertex"](point, value), points.dtype == FLOAT64)
    samples = {
        "add_vertex": (path, point, zeros[VERTEX]), "add_edge": (point, path),
        "compress": (path, path, path), "edge": (path, zeros[EDGE]),
    }  # fmt: skip
    steps = {x: users_step(x, written[x], *samples[x], compiled=compiled) for x in written}
    fold = users_fold(points.fold, compiled=compiled)
    user = Static(compiled=compiled, rake=fold.combine, has_edges=has_edges, **steps)
    blank = *zeros, fold.identity, 0
    scheme = _Elements(Monoid(first_of, blank), "point", INT64 if compiled else OBJECT)
    schemes = *(each.scheme for each in taken), points
    roles = tuple(Role(own, scheme, part) for part, own in enumerate(schemes))
    elements = [roles[part].elements(cells[part]) for part in (VERTEX, EDGE)]
    for_roots = np.empty(1, scheme.form.cell)
    for_roots[0] = blank
    elements[EDGE].put(core.shape.layout.position[core.shape.roots], for_roots)
    bundles = _bundles(user, blank, tuple(path) if isinstance(path, tuple) else path)
    functions = {**written, "rake": points.fold}
    return Recipe(scheme, roles, *bundles, functions, has_edges, has_edges), elements


def _zero_like(sample: Any, as_floats: bool) -> Any:
    """What is no number is refused later, when the function that returns it is compiled."""
    parts = sample if isinstance(sample, tuple) else [sample]
    zeros = [0.0 if as_floats or isinstance(plain(part), float) else 0 for part in parts]
    return getattr(sample, "_make", tuple)(zeros) if isinstance(sample, tuple) else zeros[0]


def _bundles(user: Static, blank: Any, any_path: Any) -> tuple[Static, Static]:
    no_value, no_edge, no_point, _ = blank
    no_ways = (0, any_path), (0, any_path)

    def join(first: Any, second: Any) -> Any:
        if first[0] and second[0]:
            return first[0], user.compress(first[1], second[1])
        return first if first[0] else second

    @inline
    def join_both(upper: Any, lower: Any) -> Any:
        return join(upper[0], lower[0]), join(lower[1], upper[1])

    @inline
    def of_vertex(point: Any, value: Any) -> Any:
        way = 1, user.add_vertex(point, value)
        return way, way

    @inline
    def of_edge(element: Any) -> Any:
        if user.has_edges:  # noqa: SIM102
            if element[3]:
                way = 1, user.edge(element[1])
                return way, way
        return no_ways

    @inline
    def joined(element: Any, light: Any) -> Any:
        return of_vertex(light, element[0]) if element[3] == VERTEX + 1 else of_edge(element)

    @inline
    def hanging(ways: Any) -> Any:
        return user.add_edge(ways[0][1]) if ways[0][0] else no_point

    @inline
    def seen_upward(ways: Any) -> Any:
        return no_value, no_edge, user.add_edge(ways[1][1]), 0

    @inline
    def tagged(element: Any, is_edge: bool) -> Any:
        return element[0], element[1], no_point, (EDGE if is_edge else VERTEX) + 1

    @inline
    def item(edge: Any, vertex: Any) -> Any:
        return 1, no_point, of_edge(edge), vertex[0], no_point

    @inline
    def closed(total: Any, point: Any) -> Any:
        return join_both(total[2], of_vertex(point, total[3]))

    @inline
    def combine(upper: Any, lower: Any) -> Any:
        point = user.rake(upper[4] if upper[0] else upper[1], lower[1])
        if not upper[0]:
            return lower[0], point, lower[2], lower[3], lower[4]
        if not lower[0]:
            return upper[0], upper[1], upper[2], upper[3], point
        return upper[0], upper[1], join_both(closed(upper, point), lower[2]), lower[3], lower[4]

    @inline
    def branch(total: Any) -> Any:
        point = user.rake(total[1], hanging(closed(total, total[4]))) if total[0] else total[1]
        return 0, point, no_ways, no_value, no_point

    @inline
    def answer(total: Any) -> Any:
        return no_value, no_edge, total[1], 0

    @inline
    def closed_upward(total: Any) -> Any:
        return seen_upward(closed(total, total[4]))

    both: dict[str, Any] = {"compiled": user.compiled, "starts_uncompiled": True, "tagged": tagged}
    return Static(
        **both, combine=combine, identity=(0, no_point, no_ways, no_value, no_point),
        seen_upward=closed_upward, item=item, branch=branch, answer=answer,
    ), Static(
        **both, combine=join_both, identity=no_ways, seen_upward=seen_upward,
        hanging=hanging, rake=user.rake, no_light=no_point, joined=joined,
    )  # fmt: skip
