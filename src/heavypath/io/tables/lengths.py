"""Which column of a table holds the lengths of its edges."""

from collections.abc import Mapping

import numpy as np

from heavypath.base.containers import FLOAT64, Array
from heavypath.errors import worded
from heavypath.io.format import Options
from heavypath.io.tables.links import Links
from heavypath.io.tables.roles import names
from heavypath.io.tables.roles.sample import MOST_UNNAMED_COLUMNS
from heavypath.io.tables.rows import EDGES, PARENTS, SAMPLE, Roles, Rows
from heavypath.shape.heavy_light import NONE
from heavypath.text.numbers import floats_in
from heavypath.text.printed import cells_of


def as_floats(column: Array) -> Array:
    """Return NaN for each item that is no number."""
    if not column.dtype.hasobject:
        return np.asarray(np.ma.filled(column.astype(FLOAT64), np.nan))
    return floats_in(cells_of(column))


def length_column(
    rows: Rows, roles: Roles, links: Links, data: Mapping[int, Array], options: Options
) -> int | None:
    """Return the column that the options name, or else one that is named so and fits the edges."""
    column = names.length_column(rows.header, options, of_edges=roles.layout == EDGES)
    if options.length is not None:
        return column
    if (
        rows.names is None
        and rows.width == MOST_UNNAMED_COLUMNS
        and roles.layout in (PARENTS, EDGES)
    ):
        return _third(data)
    if column is None or column not in data:
        return None
    if roles.layout != EDGES and _belongs_to_vertices(as_floats(data[column]), links):
        return None
    return column


def _third(data: Mapping[int, Array]) -> int | None:
    """Without a header it is the length, unless most of its cells are no numbers."""
    ((column, items),) = data.items()
    if items.dtype.hasobject and 2 * np.isnan(as_floats(items[:SAMPLE])).sum() > len(
        items[:SAMPLE]
    ):
        return None
    return column


def _belongs_to_vertices(numbers: Array, links: Links) -> bool:
    """Whether edges lack numbers, and that is no slip: most do, or a root has one."""
    lacking = np.count_nonzero(np.isnan(numbers) & links.has_edge)
    if links.above_rest is not None and (links.above_rest != NONE).any():
        return True
    if not lacking:
        return False
    at_roots = np.nan_to_num(numbers[~links.has_edge & (links.children != NONE)])
    return bool(2 * lacking > np.count_nonzero(links.has_edge) or at_roots.any())


def about_unused(rows: Rows, data: Mapping[int, Array], *, or_units: bool) -> list[str]:
    """Return a warning for a tree without lengths, if a column looks as if it held them."""
    if (column := names.length_column(rows.header, Options())) in data:
        return [
            f"the column {rows.header[column or 0]!r} is not used as the length, as it has no "
            + worded("number for some edges; pass {length=False} to say so")
        ]
    unused = [
        rows.header[column]
        for column in data
        if names.suggests_lengths(rows.header[column], or_units=or_units)
        and not data[column].dtype.hasobject
    ]
    return [
        f"the column {name!r} is not used as the length, so each edge counts 1; "
        + worded("pass {length=} to use it, or {length=False}", length=name)
        for name in unused[:1]
    ]
