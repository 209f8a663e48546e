"""`take_in`: from values in any form to the cells that a structure on a tree is built from."""

from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.bundles import filled_array
from heavypath.algebra.choosing import choose
from heavypath.algebra.forms import OBJECT
from heavypath.algebra.scheme import INDEXED, Scheme
from heavypath.algebra.stored import placeholders, with_indices
from heavypath.base.arguments import RAISE, Where, first_true
from heavypath.base.containers import Array
from heavypath.core.core import Core
from heavypath.core.intake.conversion import Settled, settle
from heavypath.core.intake.sources import gather
from heavypath.errors import InvalidValueError
from heavypath.shape.shape import Shape


class Intake(NamedTuple):
    """Checked values. On edges, a value stands at the child, and a root's is never used."""

    shape: Shape
    settled: Settled
    vertices: Array | None  # of the cells; None for all, in order
    where: Where

    @property
    def scheme(self) -> Scheme:
        """The scheme that was asked for, now with its number type."""
        return self.settled.scheme

    def by_position(self) -> Array:
        position, vertex = self.shape.layout[:2]
        places = position if self.vertices is None else position[self.vertices]
        return _placed(self.settled, places, vertex)

    def by_vertex(self) -> Array:
        """In the order of the labels. It may be the caller's own array."""
        cells = self.settled.cells
        if self.vertices is None and self.scheme.fold not in INDEXED:
            return np.ascontiguousarray(cells) if cells.ndim else cells.repeat(self.shape.count)
        every = np.arange(self.shape.count)
        return _placed(self.settled, every if self.vertices is None else self.vertices, every)


def take_in(
    core: Core, values: Any, scheme: Scheme, *, on_edges: bool, fill: Any, infer: bool
) -> Intake:
    """`fill` and `infer` are those of `settle`."""
    given = gather(core, values, on_edges, scheme)
    settled = settle(scheme, given.values, fill, given.where, infer=infer)
    return Intake(core.shape, settled, given.vertices, given.where)


def numbers_by_vertex(core: Core, values: Any, on_edges: bool, dtype: Any = None) -> Array:
    """Return finite numbers in the order of the labels, with 0 where there is none."""
    scheme = choose("sum", "frozen", dtype, None)
    if scheme.dtype == OBJECT:
        raise InvalidValueError("dtype must be int (int64) or float (float64), not object")
    taken = take_in(core, values, scheme, on_edges=on_edges, fill=RAISE, infer=dtype is None)
    if (index := first_true(np.isinf(taken.settled.cells))) is not None:
        raise InvalidValueError("the value" + taken.where(index) + " must be finite", index=index)
    return taken.by_vertex()


def _placed(settled: Settled, places: Array, vertex_at: Array) -> Array:
    scheme, cells, gaps = settled
    if not cells.ndim and len(places) == len(vertex_at):
        placed = filled_array(len(places), scheme.form.cell, cells[()])
    else:
        placed = placeholders(scheme, len(vertex_at))
        placed.put(places, cells)
    if scheme.fold not in INDEXED:
        return placed
    is_gap = np.full(
        len(placed), scheme.dtype == OBJECT
    )  # the identity may not compare with objects
    is_gap[places] = False if gaps is None else gaps
    return with_indices(placed, vertex_at, is_gap)
