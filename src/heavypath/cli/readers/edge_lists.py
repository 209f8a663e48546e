"""The edges of any graph from a table, for routes."""

from typing import NamedTuple

import numpy as np

from heavypath.base.aliases import Source
from heavypath.base.containers import Array
from heavypath.core.construction import RowName
from heavypath.errors import FormatError, within
from heavypath.io.files.source import InputFile
from heavypath.io.format import Options, Sheet, as_one_warning
from heavypath.io.parts import chosen, parts_of
from heavypath.io.tables.lengths import about_unused
from heavypath.io.tables.rows import EDGES


class EdgeList(NamedTuple):
    edges: Array  # of labels
    lengths: Array | None
    length_name: str | None
    row: RowName
    sheet: Sheet
    ends: tuple[int, ...]  # their columns
    warnings: list[str]


def read_edge_list(path: Source, options: Options) -> EdgeList:
    file = InputFile(path)
    with within(file.name):
        part = chosen(parts_of(file, options), options.index)
        if (table := part.table) is None or table.roles.layout != EDGES:
            raise FormatError(
                f"the format is {part.format.name}, but a route needs a table of edges"
            )
        with part.naming_errors():
            table.refuse_blank_ids()
            rows, links, lengths = table.rows, table.links, table.lengths()
    is_unused = options.measures and lengths is None and options.length is None
    unused = about_unused(rows, table.data, or_units=True) if is_unused else []
    columns = [rows.cells(column).spans for column in range(rows.width)] if not rows.is_text else []
    return EdgeList(
        links.labels.take(np.column_stack((links.children, links.parents))),
        lengths,
        None if table.length is None else rows.header[table.length],
        rows.name,
        rows.sheet(table.roles) or Sheet(rows.header, columns, ","),
        table.roles.columns,
        as_one_warning(
            [*part.content.warnings, *table.warnings, *unused, *part.warnings], file.name
        ),
    )
