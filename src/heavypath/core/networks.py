"""A spanning forest of a meshed network, as a `Core`."""

from typing import Any

import numpy as np

from heavypath.base.arguments import first_true
from heavypath.base.containers import FLOAT64, INT64, Array
from heavypath.core import construction
from heavypath.core.construction import RowName
from heavypath.core.core import Core
from heavypath.core.cycles import components
from heavypath.errors import InvalidValueError, ValueOverflowError
from heavypath.labels.labels import Labels
from heavypath.shape.shape import Shape
from heavypath.shape.spanning import lightest_forest, shortest_path_forest


def spanned(
    labels: Labels, ends: Array, lengths: Any, by: str, roots: Array, row: RowName
) -> tuple[Core, Array]:
    """Return the forest, and which edges are in it."""
    ends = np.ascontiguousarray(ends, np.int32)
    name = construction.edge_namer(labels, ends, row)
    lengths = construction.edge_lengths(lengths, len(ends), None, name)
    search = shortest_path_forest if by == "distance" else lightest_forest
    is_kept = search(ends, costs_of(lengths, len(ends), by, name), labels.count, roots)
    kept = ends.compress(is_kept, axis=0)
    if len(kept) == labels.count - 1:
        roots = roots if len(roots) else np.array([0])
    else:
        roots = components(kept, labels.count, roots)[0]
    shape = Shape.of_forest(
        kept, labels.count, roots, lengths if lengths is None else lengths[is_kept]
    )
    return Core(labels, shape), is_kept


def costs_of(lengths: Array | None, count: int, by: str, name: RowName) -> Array:
    """Return what `by` makes least."""
    if lengths is None:
        return np.ones(count, INT64)
    if by == "max":
        return -lengths if lengths.dtype == FLOAT64 else ~lengths  # the least int64 has no negative
    if by == "distance" and (edge := first_true(lengths < 0)) is not None:
        raise InvalidValueError(
            f"the length of {name(edge)} is negative, so there are no shortest paths", index=edge
        )
    if by == "distance" and lengths.dtype == INT64 and lengths.sum(dtype=FLOAT64) >= 2.0**62:
        raise ValueOverflowError("the distances could leave int64; pass the lengths as floats")
    return lengths
