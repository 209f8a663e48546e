"""Trees from tables with one edge a row: child/parent tables and edge lists."""

from typing import Any

import numpy as np

from heavypath._arguments import Array
from heavypath.errors import FormatError
from heavypath.io import cells, roles, spans
from heavypath.io.result import Options, Reading
from heavypath.io.roles import EDGES, PARENTS, Roles
from heavypath.io.rows import MOST_UNNAMED_COLUMNS, SAMPLE, Rows, follows_count
from heavypath.io.spans import HUGE_INTEGER, Fields
from heavypath.io.table import Table
from heavypath.tree import construction
from heavypath.tree.construction import Built
from heavypath.tree.tree import Tree


def read_edge_table(rows: Rows, options: Options) -> Reading:
    header, has_header = rows.header, rows.names is not None
    chosen = roles.assign(header, options) or _guess(rows, options)
    ends = _best_child(rows.table, chosen), chosen.second
    data = rows.data_beside(ends)
    length = rows.length_column(chosen.format, data, options)
    lengths = None if length is None else rows.lengths(length, data)
    if chosen.format == PARENTS:
        built = _from_parents(rows, *ends, lengths, options.root)
        data = {column: cells.padded(values, built.labels.count) for column, values in data.items()}
    else:
        edges = rows.edges(ends)
        root = cells.label_from_text(
            options.root, among_integers=not isinstance(edges.item(0), str)
        )
        built = construction.from_edges(edges, root, lengths, None, rows.name)
    if not has_header and _stands_alone(built):
        rows.warnings.append(
            f"{rows.name(0)} was read as an edge, though it joins nothing else; if it is a "
            "header, pass its names as child= and parent=, or as source= and target="
        )
    end_roles = ("child", "parent") if chosen.format == PARENTS else ("source", "target")
    how = {
        "format": chosen.format,
        "delimiter": rows.opening.delimiter,
        "header": rows.opening.first.line if has_header else None,
        **{role: header[column] for role, column in zip(end_roles, ends, strict=True)},
        "length": None if length is None else header[length],
    }
    tree = Tree._assemble(*built, {header[column]: values for column, values in data.items()})
    sheet = rows.sheet(ends, lists_edges=chosen.format == EDGES)
    return Reading(tree, how, rows.warnings, header, sheet)


def _stands_alone(built: Built) -> bool:
    """Whether the first edge is a tree to itself, beside a larger one."""
    degrees, edges = built.shape.degrees, built.shape.edges
    return bool(degrees.max() > 1 and (degrees[edges[0]] == 1).all())


def _ids(column: Fields) -> Array:
    return (
        cells.integers(column) if cells.holds_integers(column) else spans.to_strings(column.spans)
    )


def _repeats(column: Fields) -> bool:
    ids = _ids(column)
    return (
        len(set(ids.tolist())) < len(ids)
        if ids.dtype.hasobject
        else bool((np.diff(np.sort(ids)) == 0).any())
    )


def _guess(rows: Rows, options: Options) -> Roles:
    """With no names to go by, the first two columns are child and parent unless they cannot be."""
    table, header = rows.table, rows.header
    if options.format in (PARENTS, EDGES):
        return Roles(options.format, [0], 1)
    if len(header) > MOST_UNNAMED_COLUMNS:
        raise FormatError(
            f"cannot tell which of the columns {roles.listed(header)} hold the edges; "
            "pass child= and parent=, or source= and target="
        )
    if follows_count(rows.opening) or _repeats(table.columns[0]):
        return Roles(EDGES, [0], 1)
    if options.root is None and not _repeats(table.columns[1]):
        children, parents = (_ids(column).tolist() for column in table.columns[:2])
        if not set(children).isdisjoint(parents):
            rows.warnings.append(
                "the first column was read as the child, but the rows would also fit the other way "
                "round; pass root=, or child= and parent=, to be sure"
            )
    return Roles(PARENTS, [0], 1)


def _best_child(table: Table, chosen: Roles) -> int:
    """Of several candidates, take the one that the parents refer to most."""
    if len(chosen.firsts) == 1:
        return chosen.firsts[0]

    def names(column: int) -> set[str]:
        return {cell.removesuffix(".0") for cell in spans.to_strings(table.columns[column].spans)}

    parents = names(chosen.second) - {""}
    return max(chosen.firsts, key=lambda column: len(parents & names(column)))


def _lone_text_id(children: Fields, parents: Fields) -> tuple[int, str] | None:
    """Return the row and text of the only id that is not an integer, if just one column has it."""
    odd = [
        {column.spans.text(row): int(row) for row in np.flatnonzero(is_text)[:SAMPLE]}
        for column, is_text in (
            (children, children.forms > HUGE_INTEGER),
            (parents, (parents.forms > HUGE_INTEGER) & ~cells.has_no_value(parents)),
        )
    ]
    found = [(row, text) for ids in odd for text, row in ids.items()]
    return found[0] if len(found) == 1 and len(children.forms) > 2 else None


def _from_parents(rows: Rows, child: int, parent: int, lengths: Any, root: Any) -> Built:
    rows.refuse_blank(child, "the child")
    children, parents = rows.table.columns[child], rows.table.columns[parent]
    are_integers = cells.holds_integers(children)
    if are_integers:
        filled = np.flatnonzero(~cells.has_no_value(parents))
        is_named_root = isinstance(cells.label_from_text(root, among_integers=True), str)
        are_integers = cells.holds_integers(parents.take(filled)) and not is_named_root
    if are_integers:
        labels, named = cells.integers(children), cells.integers(parents.take(filled))
        above = labels.astype(np.result_type(labels, named))  # a root is its own parent
        above[filled] = named
    else:
        labels, above = spans.to_strings(children.spans), spans.to_strings(parents.spans)
    if not are_integers and (odd := _lone_text_id(children, parents)) and odd[1] != root:
        rows.warnings.append(
            f"the id {odd[1]!r} in {rows.name(odd[0])} makes all ids text; "
            "is it a total, or a slip?"
        )
    root = cells.label_from_text(root, among_integers=are_integers)
    built = construction.from_parents(above, labels, lengths, root, rows.name)
    zero = 0 if are_integers else "0"
    if (count := int(np.count_nonzero(above == zero))) and built.labels.find(zero) < 0:
        rows.warnings.append(
            f'the parent 0 was taken to mean "no parent" in {count:,} row{"s" * (count > 1)}; '
            "pass root=0 if 0 is a vertex"
        )
    return built
