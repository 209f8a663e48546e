"""The edges of any graph from a table, for routes."""

from dataclasses import replace
from typing import NamedTuple

from heavypath._containers import Array
from heavypath._types import Source
from heavypath.errors import FormatError
from heavypath.io.content import Content
from heavypath.io.detection import fetch
from heavypath.io.files.limits import check_lines
from heavypath.io.files.source import InputFile, naming_the_file
from heavypath.io.format import Format, Options, Sheet
from heavypath.io.formats import TABLE, parquet, xlsx
from heavypath.io.tables import roles
from heavypath.io.tables.from_columns import exact_ids
from heavypath.io.tables.printing import cells_of, rows_of
from heavypath.io.tables.rows import Rows, rows_from_text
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
    file = InputFile(path)
    with naming_the_file(file.name):
        (format, content), options = fetch(file, options), replace(options, format=roles.EDGES)
        typed = parquet.parquet_columns(content.data) if format is parquet.FORMAT else {}
        rows = _printed(typed, options) if typed else _rows(format, content, options)
        chosen = roles.assign(rows.header, options) or roles.Roles(roles.EDGES, [0], 1)
        ends = chosen.firsts[0], chosen.second
        for end in ends if typed else ():
            exact_ids(*list(typed.items())[end])
        data = rows.data_beside(ends)
        rows.ungroup_ids(ends)
        length = rows.length_column(roles.EDGES, data, options)
        return EdgeList(
            rows.edges(ends),
            None if length is None else rows.numbers(length, data, "length"),
            None if length is None else rows.header[length],
            rows.name,
            rows.sheet(ends, lists_edges=True),
            content.warnings + rows.warnings,
        )


def _printed(columns: dict[str, Array], options: Options) -> Rows:
    blocks = rows_of(list(columns), list(map(cells_of, columns.values())), ",")
    text = b"".join(block.data for block in blocks)
    return rows_from_text(text, replace(options, delimiter=","), has_header=True)


def _rows(format: Format, content: Content, options: Options) -> Rows:
    if format is xlsx.FORMAT:
        return xlsx.sheet_rows(next(xlsx.sheets(content.data))[1], options)
    if format is not TABLE:
        raise FormatError(f"the format is {format.name}, but a route needs a table of edges")
    check_lines(content.data)
    return rows_from_text(content.data, options)
