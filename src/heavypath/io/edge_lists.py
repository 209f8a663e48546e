"""The edges of any graph from a table, for routes."""

from dataclasses import replace
from typing import NamedTuple

from heavypath._arguments import Array
from heavypath.io import roles
from heavypath.io.reading import naming_the_file
from heavypath.io.result import Options, Sheet
from heavypath.io.rows import Rows, rows_from_text
from heavypath.io.text import Source, TextFile
from heavypath.tree.construction import RowName


class EdgeList(NamedTuple):
    edges: Array  # of labels
    lengths: Array | None
    length_name: str | None
    row: RowName
    sheet: Sheet
    warnings: list[str]


def read_edge_list(path: Source, options: Options) -> EdgeList:
    """The ends are the columns named in `options`, or with familiar names, or the first two."""
    file, options = TextFile(path, options.encoding), replace(options, format=roles.EDGES)
    text = file.read()
    with naming_the_file(file.name):
        return _edge_list(rows_from_text(text, options), options)


def _edge_list(rows: Rows, options: Options) -> EdgeList:
    chosen = roles.assign(rows.header, options) or roles.Roles(roles.EDGES, [0], 1)
    ends = chosen.firsts[0], chosen.second
    data = rows.data_beside(ends)
    length = rows.length_column(roles.EDGES, data, options)
    return EdgeList(
        rows.edges(ends),
        None if length is None else rows.lengths(length, data),
        None if length is None else rows.header[length],
        rows.name,
        rows.sheet(ends, lists_edges=True),
        rows.warnings,
    )
