"""Distances from some vertices to each of many, a row at a time, with no search for ancestors.

The columns are put in preorder. From a row's own place among them, the common ancestor only rises
to the left and to the right, so it is the same over whole runs of columns. Each run is one plain
loop over depths.
"""

from typing import Any, NamedTuple

import numpy as np

from heavypath.base.containers import INT64, Array
from heavypath.jit import Static, inline, kernel, load_at
from heavypath.shape.ancestors import meet
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape


class _Columns(NamedTuple):
    """All but `places` are in preorder."""

    vertices: Array
    depths: Array
    joints: Array  # [j]: the position of the common ancestor of j - 1 and j; NONE at both ends
    left: Array  # [j]: the nearest joint to the left that is higher
    right: Array
    places: Array  # of each column as it was given


class _Rows(NamedTuple):
    vertices: Array
    places: Array  # how many columns come before each in preorder
    firsts: Array  # the first column that each has


class Matrix:
    """A cell between two trees is 0."""

    def __init__(self, shape: Shape, rows: Array, columns: Array, firsts: Array) -> None:
        self._state, self._formula = shape.distance.state, shape.distance.question
        self.dtype, layout = shape.distance.dtype, shape.layout
        order = np.argsort(layout.position[columns], kind="stable")
        vertices, places = columns[order], np.empty(len(order), np.int32)
        places[order], at = np.arange(len(order)), layout.position[vertices]
        joints, left, right = np.full((3, len(order) + 1), NONE, np.int32)
        self._columns = _Columns(vertices, self._state.depths.take(at), joints, left, right, places)
        _join(self._state.ancestors, self._columns)
        self._rows = _Rows(rows.astype(INT64), np.searchsorted(at, layout.position[rows]), firsts)

    def fill(self, rows: slice, cells: Array) -> None:
        """Write these rows, one after another, into a flat array."""
        part, scratch = _Rows(*(x[rows] for x in self._rows)), self._columns.places
        _fill(
            self._formula,
            self._state,
            self._columns,
            part,
            np.empty_like(scratch, self.dtype),
            cells,
        )


@kernel
def _join(ancestors: Any, columns: _Columns) -> None:
    vertices, _, joints, left, right, _ = columns
    for j in range(1, len(vertices)):
        joints[j], other = meet(ancestors, load_at(vertices, j - 1), load_at(vertices, j))[2], j - 1
        while joints[j] != NONE and joints[other] >= joints[j]:
            other = load_at(left, other)
        left[j] = other
    for j in range(len(vertices) - 1, 0, -1):
        other = j + 1
        while joints[j] != NONE and joints[other] >= joints[j]:
            other = load_at(right, other)
        right[j] = other


@inline
def _fill_run(
    formula: Static, state: Any, depths: Array, own: Any, top: int, lo: int, hi: int, row: Array
) -> None:
    of_top = load_at(state.depths, top)
    for j in range(lo, hi):
        row[j] = formula.between(own, load_at(depths, j), of_top)


@inline
def _fill_row(
    formula: Static, state: Any, columns: _Columns, u: int, place: int, row: Array
) -> None:
    vertices, depths, joints, left, right, _ = columns
    own = load_at(state.depths, load_at(state.ancestors.layout.position, u))
    hi, lo = place, place - 1
    top = meet(state.ancestors, u, load_at(vertices, lo))[2] if place else NONE
    while top != NONE:
        while joints[lo] >= top:
            lo = load_at(left, lo)
        _fill_run(formula, state, depths, own, top, lo, hi, row)
        top, hi = load_at(joints, lo), lo
    for j in range(hi):
        row[j] = 0
    lo, hi = place, place + 1
    top = meet(state.ancestors, u, load_at(vertices, lo))[2] if place < len(row) else NONE
    while top != NONE:
        while joints[hi] >= top:
            hi = load_at(right, hi)
        _fill_run(formula, state, depths, own, top, lo, hi, row)
        top, lo = load_at(joints, hi), hi
    for j in range(lo, len(row)):
        row[j] = 0


@kernel
def _fill(
    formula: Static, state: Any, columns: _Columns, rows: _Rows, row: Array, cells: Array
) -> None:
    shift = 0
    for i in range(len(rows.vertices)):
        u, first = load_at(rows.vertices, i), load_at(rows.firsts, i)
        _fill_row(formula, state, columns, u, load_at(rows.places, i), row)
        shift -= first
        for j in range(first, len(row)):
            distance = row[columns.places[j]]
            if not formula.is_sure(state, distance):
                distance = formula.answer(state, u, load_at(columns.vertices, columns.places[j]))
            cells[shift + j] = distance
        shift += len(row)
