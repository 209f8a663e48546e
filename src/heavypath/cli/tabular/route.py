"""`heavypath route`: the edges of any graph from a table, and a walk over them."""

from typing import NamedTuple

import numpy as np

from heavypath.base.aliases import Source
from heavypath.base.containers import Array
from heavypath.cli import console
from heavypath.cli.answering import rounded
from heavypath.cli.readers.edge_lists import edge_table
from heavypath.cli.tabular import tables
from heavypath.core.construction import RowName
from heavypath.io.format import Options, Sheet
from heavypath.labels.matching import Matcher
from heavypath.queries.euler.covering import route_of
from heavypath.queries.euler.trails import trail_of
from heavypath.queries.graphs.multigraph import edge_numbers, multigraph
from heavypath.text import spans
from heavypath.text.spans import Spans


class EdgeList(NamedTuple):
    edges: Array  # of labels
    lengths: Array | None
    length_name: str | None
    row: RowName
    sheet: Sheet
    ends: tuple[int, ...]  # their columns
    warnings: list[str]


def read_edge_list(path: Source, options: Options) -> EdgeList:
    table, warnings = edge_table(path, options, "a route")
    rows, links, lengths = table.rows, table.links, table.lengths()
    columns = [rows.cells(column).spans for column in range(rows.width)] if not rows.is_text else []
    return EdgeList(
        links.labels.take(np.column_stack((links.children, links.parents))),
        lengths,
        None if table.length is None else rows.header[table.length],
        rows.name,
        rows.sheet(table.roles) or Sheet(rows.header, columns, ","),
        table.roles.columns,
        warnings,
    )


def write_route(
    listed: EdgeList,
    out: console.Results,
    *,
    directed: bool,
    start: str | None,
    cover: bool,
    escape_formulas: bool,
) -> None:
    graph = multigraph(listed.edges, directed=directed, row=listed.row)
    first = start and Matcher(graph.labels).label_for(start)
    if not cover:
        vertices, rows = trail_of(graph, first, closed=False)
        tables.write(listed.sheet, _walked(listed, vertices, rows), [], out, escape_formulas)
        return
    lengths = listed.lengths
    if lengths is not None:
        lengths = edge_numbers(None, lengths, len(graph.ends), "length", None, listed.row)
    vertices, rows, length = route_of(graph, lengths, first)
    is_repeat = np.ones(len(rows), np.intp)
    is_repeat[np.unique(rows, return_index=True)[1]] = 0
    marks = spans.from_strings(["", "yes"]).take(is_repeat)
    tables.write(
        listed.sheet, [*_walked(listed, vertices, rows), marks], ["repeated"], out, escape_formulas
    )
    shown = length if isinstance(length, int) else f"{rounded(np.array(length)).item():.15g}"
    measure = "each edge counts 1" if lengths is None else f"by {listed.length_name!r}"
    console.say(
        "", f"length {shown} ({measure}); {len(rows):,} steps, {is_repeat.sum():,} repeated"
    )


def _walked(listed: EdgeList, vertices: Array, rows: Array) -> list[Spans]:
    """Return the rows in the walk's order, with their two ends in the order of travel."""
    columns, (source, target) = listed.sheet.columns, listed.ends
    ends, count = spans.concatenate([columns[source], columns[target]]), len(listed.edges)
    is_turned = (listed.edges[rows, 0] != vertices[:-1]).astype(bool)
    walked = [column.take(rows) for column in columns]
    walked[source], walked[target] = (ends.take(rows + count * x) for x in (is_turned, ~is_turned))
    return walked
