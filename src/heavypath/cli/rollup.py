"""`heavypath rollup`."""

from typing import Any

import numpy as np

from heavypath._containers import Array, missing_in, objects, spread
from heavypath.algebra.scheme import INDEXED
from heavypath.cli import console, tables
from heavypath.cli.value_options import column_name, fill_number, require_fold, require_type
from heavypath.dp import rollups
from heavypath.intake.sources import column_values
from heavypath.io.format import Reading, Sheet
from heavypath.io.tables.printing import cells_of
from heavypath.io.text import spans
from heavypath.io.text.cells import unused
from heavypath.shape.layout import NONE
from heavypath.tree.tree import Tree, core_of


def write_rollup(
    reading: Reading, values: str, out: console.Results, *,
    fold: Any, from_root: bool, name: str | None, fill: str | None, dtype: str | None,
    all_digits: bool, escape_formulas: bool,
) -> None:  # fmt: skip
    require_fold(fold)
    require_type(dtype)
    tree, values = reading.tree, column_name(reading, values)
    on_edges = len(tree.columns.get(values, tree)) != len(tree)
    sheet = _with_all_vertices(reading.sheet or _sheet_of(tree, on_edges), tree)
    vertices = _row_vertices(tree, sheet)
    given = column_values(core_of(tree), values, sheet.lists_edges)
    given = (
        given
        if len(given) == len(tree)
        else spread(given, core_of(tree).shape.lower_vertices(), len(tree))
    )
    sweep = rollups.from_root if from_root else rollups.rollup
    default: dict[str, Any] = {"default": None} if fold in INDEXED else {}
    totals = sweep(tree, given, fold, fill=fill_number(fill), dtype=dtype, **default)[vertices]
    if fold in ("min", "max") and fill is None:  # the identity is no value that anyone gave
        has_value = ~missing_in(given)
        if not has_value.all():
            totals = np.ma.masked_array(totals, sweep(tree, has_value)[vertices] == 0)
    if (vertices == NONE).any():
        totals = spread(totals[vertices != NONE], np.flatnonzero(vertices != NONE), len(vertices))
    new = tables.printed(totals, sheet, all_digits=all_digits)
    name = name or f"{values}_{fold}" + "_from_root" * from_root
    tables.write(sheet, [*sheet.columns, new], [name], out, escape_formulas)


def _row_vertices(tree: Tree, sheet: Sheet) -> Array:
    """Return the vertex of each row, or NONE if a span left it out. An edge's is its lower end."""
    if not sheet.lists_edges:
        own = np.arange(0) if sheet.vertices is None else sheet.vertices
        return np.append(own, np.arange(own.max(initial=NONE) + 1, len(tree)))
    vertices = np.full(len(sheet.columns[0].starts), NONE)
    vertices[slice(None) if sheet.kept is None else sheet.kept] = core_of(
        tree
    ).shape.lower_vertices()
    return vertices


def _sheet_of(tree: Tree, lists_edges: bool) -> Sheet:
    """Return a table for a tree that was not read from one."""
    if lists_edges:
        named = dict(zip(("source", "target"), tree.edges.T, strict=True))
    else:
        named = {"id": tree.labels, "parent": tree.parent(tree.labels, default=None)}
    for name, column in tree.columns.items():
        if (len(column) != len(tree)) == lists_edges:
            named[unused(name, named)] = column
    return Sheet(list(named), list(map(cells_of, named.values())), ",", (0, 1), lists_edges)


def _with_all_vertices(sheet: Sheet, tree: Tree) -> Sheet:
    """A parent without a row gets one, for it holds the grand total."""
    count = len(sheet.columns[0].starts) if sheet.vertices is None else sheet.vertices.max() + 1
    if sheet.lists_edges or not len(extra := np.arange(count, len(tree))):
        return sheet
    filled = {sheet.roles[0]: cells_of(tree.labels[extra])}
    if sheet.has_levels:
        depths, names = tree.indexed.depth(extra), np.append(tree.names, objects([None]))
        for level, column in enumerate(sheet.roles):
            above = tree.indexed.ancestor(extra, np.maximum(depths - level, 0))
            filled[column] = cells_of(names[np.where(depths < level, NONE, above)])
    blank = spans.from_strings([""] * len(extra))
    columns = [
        spans.concatenate([column, filled.get(number, blank)])
        for number, column in enumerate(sheet.columns)
    ]
    return sheet._replace(columns=columns)
