"""A `DynamicDP` as its two engines take it, and the recipe for one that is written as pieces.

The engines store an *element* for each vertex and each edge, and give an element as the answer.
Their folds serve both directions of a path. A bundle has `combine` and `identity` for those, and:

- for both, `seen_upward(fold)`: the answer, if the bottom of the path is the root; and
  `tagged(element, is_edge)`: the element as it is stored;
- for the static top tree, `item(edge, vertex)`, `branch(fold)`, and `answer(fold)` of a branch;
- for the self-adjusting one, `hanging(fold)`, `rake` and `no_light` for what hangs from a node, and
  `joined(element, light)` for the fold of that node.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.built_in.folds import two_way
from heavypath.algebra.bundles import filled_array
from heavypath.algebra.custom import users_fold, users_step
from heavypath.algebra.forms import OBJECT
from heavypath.algebra.monoid import Monoid, require_function
from heavypath.algebra.scheme import Scheme
from heavypath.base.arguments import among, bad_item
from heavypath.base.containers import Array, objects
from heavypath.core.core import Core
from heavypath.errors import UnsupportedError, worded
from heavypath.jit import Static, inline
from heavypath.jit.snapshot import snapshot
from heavypath.queries.dp.elements import LINK, SET, SET_EDGE, require_monoid, settle_together

VERTEX, EDGE, RESULT = range(3)
NO_EDGE_VALUES = worded("the edges of this DP hold no values; build it with {edge=} to give some")


class Role(NamedTuple):
    """The values of vertices, those of edges, or the answers: all of an element, or one part."""

    scheme: Scheme
    whole: Scheme | None = None  # of the elements, if this is a part
    part: int = 0

    def element(self, value: Any) -> Any:
        if self.whole is None:
            return value
        parts = [*self.whole.identity[:-1], self.part + 1]
        parts[self.part] = value
        return tuple(parts)

    def elements(self, cells: Array) -> Array:
        if self.whole is None:
            return cells
        if cells.dtype == OBJECT:
            return objects(list(map(self.element, cells.flat))).reshape(cells.shape)
        cell, blank = self.whole.form.cell, self.element(self.scheme.form.zero)
        elements = filled_array(cells.size, cell, blank).reshape(cells.shape)
        elements[f"f{self.part}"] = cells
        return elements

    def value(self, element: Any) -> Any:
        return element if self.whole is None else element[self.part]

    def values(self, shown: Array) -> Array:
        if self.whole is None:
            return shown
        if shown.dtype == OBJECT:
            return objects(list(map(self.value, shown.flat))).reshape(shown.shape)
        return self.scheme.form.shown(np.array(shown[f"f{self.part}"]))


class Recipe(NamedTuple):
    scheme: Scheme  # of the elements; the identity stands above a root
    roles: tuple[Role, ...]
    fixed: Static
    moving: Static
    functions: dict[str, Any]  # the arguments that build it again
    has_edge_values: bool = True
    needs_edge_values: bool = False

    def elements(self, kinds: Array, items: Array, on_edges: Array | None = None) -> Array:
        """Check the values of a stream. `items` serve the edges too, unless they have any."""
        (vertices, edges, _), scheme = self.roles, self.scheme
        is_edge = (kinds == SET_EDGE) | ((kinds == LINK) & self.has_edge_values)
        if on_edges is not None or is_edge.any():
            self.require_edge_values()
        if on_edges is None and is_edge.any() and vertices.scheme.form != edges.scheme.form:
            raise bad_item(kinds, int(is_edge.argmax()), "the edge", "needs edge_value=")
        elements = filled_array(len(kinds), scheme.form.cell, scheme.identity)
        on_edges = items if on_edges is None else on_edges
        for role, given, is_its in ((vertices, items, kinds == SET), (edges, on_edges, is_edge)):
            if len(rows := np.flatnonzero(is_its)):
                with among(rows):
                    elements.put(rows, role.elements(role.scheme.operands(given[rows], False)))
        return elements

    def require_edge_values(self) -> None:
        if not self.has_edge_values:
            raise UnsupportedError(NO_EDGE_VALUES)


def of_pieces(
    core: Core, monoid: Monoid, written: Callable[[Any], Any], values: Any, edges: Any, dtype: Any
) -> tuple[Recipe, list[Array]]:
    """Return the elements of the vertices and of the edges too, by position."""
    require_function("branch", written, "piece")
    columns = [(require_monoid(monoid), values, False), (monoid, edges, True)]
    scheme, taken = settle_together(core, columns, dtype)
    assert isinstance(scheme.fold, Monoid)
    compiled, sample = scheme.dtype != OBJECT, scheme.identity
    written = snapshot(written) if compiled else written
    fold = users_fold(scheme.fold, compiled=compiled)
    user = fold.replace(branch=users_step("branch", written, sample, sample, compiled=compiled))

    @inline
    def item(edge: Any, vertex: Any) -> Any:
        return user.combine(edge, vertex), user.combine(vertex, edge)

    @inline
    def hanging(total: Any) -> Any:
        return user.branch(total[0])

    @inline
    def branch(total: Any) -> Any:
        piece = hanging(total)
        return piece, piece

    @inline
    def joined(element: Any, light: Any) -> Any:
        piece = user.combine(element, light)
        return piece, piece

    @inline
    def seen_upward(total: Any) -> Any:
        return user.branch(total[1])

    dp = Static(
        compiled=compiled, starts_uncompiled=True, combine=two_way(fold).combine,
        identity=(fold.identity, fold.identity), seen_upward=seen_upward, tagged=first_of,
        item=item, branch=branch, answer=_downward,
        hanging=hanging, rake=fold.combine, no_light=fold.identity, joined=joined,
    )  # fmt: skip
    functions = {"monoid": scheme.fold, "branch": written}
    return Recipe(scheme, (Role(scheme),) * 3, dp, dp, functions), [x.by_position() for x in taken]


@inline
def first_of(one: Any, _other: Any) -> Any:
    return one


@inline
def _downward(total: Any) -> Any:
    return total[0]
