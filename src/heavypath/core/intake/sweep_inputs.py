"""Values that only sweeps take: several columns, dates and times, and rows of facts."""

from typing import Any

import numpy as np

from heavypath.algebra.choosing import choose
from heavypath.algebra.forms import OBJECT
from heavypath.algebra.scheme import Scheme
from heavypath.base.arguments import first_true, flat_masked
from heavypath.base.containers import (
    Array,
    as_array,
    columns_of,
    is_batch,
    is_missing,
    missing_in,
    objects,
    types_in,
)
from heavypath.core.core import Core
from heavypath.core.edge_keys import require_edge_above
from heavypath.core.intake.sources import Given, column_values, gather, placed
from heavypath.errors import HeavypathError, InvalidValueError, worded
from heavypath.labels.labels import Labels
from heavypath.shape.heavy_light import NONE

_NUMBERS = choose("sum", "frozen", None, None)


def vertices_of_keys(core: Core, keys: Any, *, skip_unknown: bool) -> Array:
    """Return the vertex of each row, or `NONE` for a row to skip."""
    given = flat_masked(keys, "keys")
    vertices = core.matcher.of_keys(given)
    if not skip_unknown and (row := first_true(vertices == NONE)) is not None:
        raise unknown_key(core.labels, as_array(given[row : row + 1]).item(0), row)
    return vertices


def unknown_key(labels: Labels, key: Any, row: int, place: str = "") -> HeavypathError:
    error, place = labels.unknown(key, row), place or f"row {row}"
    if is_missing(key):
        error = type(error)(f"the key in {place} is missing", index=row)
    error.reword_place(f" in {place}")
    return error.advising(worded("pass {skip_unknown=True} to leave out such rows"))


def about_skipped(count: int) -> list[str]:
    rows = f"{count:,} rows were" if count > 1 else "1 row was"
    return [f"{rows} skipped, as the key names no vertex"] * bool(count)


def columns_in(core: Core, values: Any, *, of_facts: bool, of_numbers: bool) -> list[Any] | None:
    """Return each column of a frame, or each name of a list of them; None for other values."""
    if not isinstance(values, list):
        return columns_of(values) or None
    if (
        of_facts
        or not values
        or not isinstance(values[0], str)
        or types_in(values) - {str, np.str_}
    ):
        return None
    are_known = all(map(core.columns.arrays.__contains__, values))
    may_be_items = not of_numbers and len(values) in (core.shape.count, core.shape.edge_count)
    return list(values) if are_known or not may_be_items else None


def given_values(
    core: Core, values: Any, scheme: Scheme, keys: Array | None, *, on_edges: bool, any_type: bool
) -> Given:
    """Like `gather`, but with a second dimension under a fold of single numbers, and with keys."""
    if keys is not None:
        return _facts(core, _array(values, scheme), keys, on_edges)
    if isinstance(values, str) and any_type and values in core.columns.arrays:
        return placed(core, column_values(core, values, on_edges, keeps_text=True), on_edges)
    if _is_of_times(values) and hasattr(values, "iloc"):
        numbered = type(values)(np.arange(len(values)), values.index, name=values.name)
        rows = gather(core, numbered, on_edges, _NUMBERS)
        times = _array(values, scheme)[np.ma.filled(rows.values, 0)]
        times[missing_in(rows.values)] = None
        return rows._replace(values=times)
    if is_batch(values) and not hasattr(values, "iloc") and takes_columns(scheme):
        return placed(core, _array(values, scheme), on_edges)
    return gather(core, values, on_edges, scheme)


def takes_columns(scheme: Scheme) -> bool:
    """Whether a value is a single number, so that a row of them is one for each column."""
    return not (scheme.form.width or scheme.form.nesting)


def _is_of_times(values: Any) -> bool:
    return isinstance(dtype := getattr(values, "dtype", None), np.dtype) and dtype.kind in "Mm"


def _array(values: Any, scheme: Scheme) -> Array:
    """NumPy's times stay as they are, down to their nanoseconds."""
    if _is_of_times(values) and scheme.dtype != OBJECT:
        return (
            np.ma.filled(values, values.dtype.type("NaT"))
            if isinstance(values, np.ndarray)
            else np.asarray(values)
        )
    column = (
        values.to_arrow() if getattr(getattr(values, "dtype", None), "time_zone", None) else values
    )
    if getattr(getattr(column, "type", None), "tz", None):  # NumPy would drop the zone
        return objects(column.to_pylist())
    array = scheme.form.first_items(values)
    if array.ndim > 1 + takes_columns(scheme):
        raise InvalidValueError(f"values must have rows and columns, not the shape {array.shape}")
    return array


def _facts(core: Core, values: Array, vertices: Array, on_edges: bool) -> Given:
    if values.ndim and len(values) != len(vertices):
        raise InvalidValueError(
            f"unequal lengths: there are {len(vertices)} keys but {len(values)} rows of values"
        )
    rows = np.flatnonzero(vertices != NONE) if (vertices == NONE).any() else None
    if rows is not None:
        values, vertices = values[rows] if values.ndim else values, vertices[rows]
    if on_edges:
        require_edge_above(core.resolver, vertices)
    return Given(values, vertices, lambda row: f" in row {row if rows is None else rows[row]}")
