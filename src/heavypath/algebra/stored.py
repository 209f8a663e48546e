"""Values as structures store them, which under argmin and argmax is beside their indices."""

import numpy as np

from heavypath.algebra.bundles import filled_array
from heavypath.algebra.folds import NOBODY
from heavypath.algebra.forms import OBJECT
from heavypath.algebra.monoid import Monoid
from heavypath.algebra.scheme import INDEXED, Scheme
from heavypath.base.containers import INT64, Array, objects


def placeholders(scheme: Scheme, count: int) -> Array:
    """Return cells for positions that hold no value. They are combined, but never answered."""
    if isinstance(scheme.fold, Monoid) or scheme.dtype == OBJECT:
        return filled_array(count, scheme.form.cell, scheme.identity)
    return np.zeros(count, scheme.form.cell)


def with_indices(cells: Array, indices: Array, gaps: Array | None) -> Array:
    """Argmin and argmax store indices beside the numbers. A gap is nobody's until it is set."""
    columns = cells, indices if gaps is None else np.where(gaps, NOBODY, indices), indices
    if cells.dtype == OBJECT:
        return objects(list(zip(*(column.tolist() for column in columns), strict=True)))
    stored = np.empty(len(cells), [("", cells.dtype), ("", INT64), ("", INT64)])
    stored["f0"], stored["f1"], stored["f2"] = columns
    return stored


def users_values(scheme: Scheme, stored: Array, *, keep_gaps: bool) -> Array:
    """Drop any indices. With `keep_gaps`, the result builds a structure that is the same in all."""
    if scheme.fold not in INDEXED:
        return scheme.form.shown(stored)
    numbers, indices = without_indices(stored)
    is_gap = indices == NOBODY
    return np.where(is_gap, objects([None]), numbers) if keep_gaps and is_gap.any() else numbers


def without_indices(stored: Array) -> tuple[Array, Array]:
    """Return the numbers and the indices of such values, or of such answers."""
    if stored.dtype.names:
        return stored["f0"].copy(), stored["f1"].copy()
    return objects([x[0] for x in stored]), np.array([x[1] for x in stored], INT64)
