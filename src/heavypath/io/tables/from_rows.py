"""Trees from tables with one edge a row: child/parent tables and edge lists."""

from functools import partial
from operator import methodcaller
from typing import Any

import numpy as np

from heavypath._arguments import first_true
from heavypath._containers import Array, plain
from heavypath.io.format import Options, Reading
from heavypath.io.tables import roles, supports
from heavypath.io.tables.roles import EDGES, MOST_UNNAMED_COLUMNS, PARENTS, Roles
from heavypath.io.tables.rows import SAMPLE, Rows, follows_count
from heavypath.io.tables.splitting import Table
from heavypath.io.text import cells, spans
from heavypath.io.text.hash_table import build_table, find_all
from heavypath.io.text.labels import TextLabels, numbered
from heavypath.io.text.spans import HUGE_INTEGER, Fields, Spans
from heavypath.shape.layout import NONE
from heavypath.tree import construction
from heavypath.tree.columns import Columns
from heavypath.tree.core import Core
from heavypath.tree.tree import as_tree

_NO_PARENT = ("-1", "NULL", "NA")


def read_edge_table(rows: Rows, options: Options, vertices: range | None = None) -> Reading:
    header, has_header = rows.header, rows.names is not None
    chosen = roles.assign(header, options) or _guess(rows, options)
    ends = roles.best_child(chosen, partial(_names, rows.table)), chosen.second
    data = rows.data_beside(ends)
    if header[:2] != roles.VERBATIM:
        rows.ungroup_ids(ends)
    length = rows.length_column(chosen.format, data, options)
    lengths = None if length is None else rows.numbers(length, data, "length")
    if chosen.format == PARENTS:
        built = _from_parents(rows, *ends, lengths, options.root)
        if options.child is None and options.parent is None:
            rows.warnings += roles.about_rowless(header, ends, len(rows.table.lines), built.shape)
        data = {column: cells.padded(values, built.labels.count) for column, values in data.items()}
    else:
        built = _from_edges(rows, ends, lengths, options.root, vertices)
    if not has_header and vertices is None and _stands_alone(built):
        rows.warnings.append(
            f"{rows.name(0)} was read as an edge, though it joins nothing else; if it is a "
            "header, pass its names as child= and parent=, or as source= and target="
        )
    how = {
        "format": chosen.format,
        "delimiter": rows.opening.delimiter,
        "header": rows.opening.first.line if has_header else None,
        **roles.described(header, chosen.format, ends, length),
    }
    arrays = {header[column]: values for column, values in data.items()}
    columns = Columns(
        arrays, length=header[length] if length is not None and length in data else None
    )
    built, columns = supports.in_table(built, columns)
    root = cells.label_from_text(options.root, among_integers=not built.labels.are_text)
    tree = as_tree(built.with_columns(columns).rooted_at(root))
    sheet = rows.sheet(ends, lists_edges=chosen.format == EDGES)
    return Reading(tree, how, rows.warnings, header, sheet)


def _stands_alone(built: Core) -> bool:
    """Whether the first edge is a tree to itself, beside a larger one."""
    degrees, edges = built.shape.degrees, built.shape.edges
    return bool(degrees.max() > 1 and (degrees[edges[0]] == 1).all())


def _ids(column: Fields) -> Array:
    return (
        cells.integers(column) if cells.holds_integers(column) else spans.to_strings(column.spans)
    )


def _names(table: Table, column: int) -> set[str]:
    return set(
        map(methodcaller("removesuffix", ".0"), spans.to_strings(table.columns[column].spans))
    )


def _repeats(column: Fields) -> bool:
    if (column.forms <= spans.INTEGER_WITH_POINT).all():
        return bool((np.diff(np.sort(column.integers)) == 0).any())
    return numbered(column.spans)[0].count < len(column.forms)


def _guess(rows: Rows, options: Options) -> Roles:
    """With no names to go by, the first two columns are child and parent unless they cannot be."""
    if options.format in (PARENTS, EDGES):
        return Roles(options.format, [0], 1)
    if len(rows.header) > MOST_UNNAMED_COLUMNS:
        raise roles.cannot_tell(rows.header)
    first, second = rows.table.columns[:2]
    if follows_count(rows.opening):
        return Roles(EDGES, [0], 1)
    may_be_children = not _repeats(second) and not (second.forms == spans.BLANK).any()
    if may_be_children and (mark := _root_mark(first, second)) is not None:
        if mark in _NO_PARENT:
            rows.warnings.append(
                f"the first column was read as the parent, with {mark} for none; "
                f'pass format="edges" if {mark} is a vertex'
            )
        return Roles(PARENTS, [1], 0)
    is_edges = _repeats(first)
    if may_be_children and options.root is None:
        rows.warnings += _doubts(_ids(first), _ids(second), is_edges=is_edges)
    return Roles(EDGES if is_edges else PARENTS, [0], 1)


def _root_mark(first: Fields, second: Fields) -> str | None:
    """Return a cell of the first column that only a column of parents would have."""
    if (first.forms == spans.BLANK).any():
        return ""
    if not (has_repeats := _repeats(first)) and not cells.holds_integers(second):
        return None
    parents, children = spans.to_strings(first.spans), spans.to_strings(second.spans)
    if has_repeats and (row := first_true(parents == children)) is not None:
        return str(parents[row])
    unlisted = set(parents) - set(children)
    are_signed = min(first.integers.min(), second.integers.min()) < -1
    return next((mark for mark in _NO_PARENT[int(are_signed) :] if mark in unlisted), None)


def _doubts(firsts: Array, seconds: Array, *, is_edges: bool) -> list[str]:
    """Return a warning if the rows would give other roots with the parent first."""
    children = set(seconds.tolist())
    if not is_edges:
        if children.isdisjoint(firsts.tolist()):
            return []
        reading = "the first column was read as the child"
    else:
        are_integers = not isinstance(firsts.item(0), str) and not isinstance(seconds.item(0), str)
        root = min(firsts.min(), seconds.min()) if are_integers else firsts.item(0)
        if root not in children:
            return []
        reading = f"the rows were read as undirected edges, rooted at {plain(root)!r}"
    return [
        f"{reading}, but they would also fit the other way round, with the parent first; "
        "pass root=, or child= and parent=, to be sure"
    ]


def _from_edges(
    rows: Rows, ends: tuple[int, int], lengths: Any, root: Any, vertices: range | None
) -> Core:
    columns = rows.ends(ends)
    are_integers = all(map(cells.holds_integers, columns))
    root = cells.label_from_text(root, among_integers=are_integers)
    if are_integers:
        return construction.from_edges(rows.edges(ends), root, lengths, vertices, rows.name)
    labels, indices = numbered(spans.interleaved([column.spans for column in columns]))
    return construction.from_indices(labels, indices.reshape(-1, 2), root, lengths, rows.name)


def _lone_text_id(children: Fields, parents: Fields) -> tuple[int, str] | None:
    """Return the row and text of the only id that is not an integer, if just one column has it."""
    if np.count_nonzero(children.forms > HUGE_INTEGER) > 1:
        return None
    odd = [
        {column.spans.text(row): int(row) for row in np.flatnonzero(is_text)[:SAMPLE]}
        for column, is_text in (
            (children, children.forms > HUGE_INTEGER),
            (parents, (parents.forms > HUGE_INTEGER) & ~cells.has_no_value(parents)),
        )
    ]
    found = [(row, text) for ids in odd for text, row in ids.items()]
    return found[0] if len(found) == 1 and len(children.forms) > 2 else None


def _from_parents(rows: Rows, child: int, parent: int, lengths: Any, root: Any) -> Core:
    rows.refuse_blank(child, "the child")
    children, parents = rows.table.columns[child], rows.table.columns[parent]
    is_verbatim = rows.header[:2] == roles.VERBATIM
    is_named_root = isinstance(cells.label_from_text(root, among_integers=True), str)
    if cells.holds_integers(children) and not is_named_root and not is_verbatim:
        filled = np.flatnonzero(~cells.has_no_value(parents))
        if cells.holds_integers(named := parents.take(filled)):
            labels, numbers = cells.integers(children), cells.integers(named)
            above = labels.astype(np.result_type(labels, numbers))  # a root is its own parent
            above[filled] = numbers
            root = cells.label_from_text(root, among_integers=True)
            built = construction.from_parents(above, labels, lengths, root, rows.name)
            rows.warnings += roles.about_zero(built.labels, np.count_nonzero(above == 0), 0)
            return built
    if not is_verbatim and (odd := _lone_text_id(children, parents)) and odd[1] != root:
        rows.warnings.append(
            f"the id {odd[1]!r} in {rows.name(odd[0])} makes all ids text; "
            "is it a total, or a slip?"
        )
    root = cells.label_from_text(root, among_integers=False)
    return _from_text_parents(rows, children.spans, parents.spans, lengths, root)


def _from_text_parents(
    rows: Rows, children: Spans, parents: Spans, lengths: Any, root: Any
) -> Core:
    table, firsts = build_table(children)
    if (firsts != np.arange(len(firsts))).any():  # the general way names the repeated row
        names, labels = spans.to_strings(parents), spans.to_strings(children)
        return construction.from_parents(names, labels, lengths, root, rows.name)
    above = find_all(table, parents)
    rowless = np.flatnonzero(above == NONE)
    strangers = spans.to_strings(parents.take(rowless))
    adopted, above[rowless] = construction.adopt(TextLabels(children), strangers, root)
    rows.warnings += roles.about_zero(adopted, np.count_nonzero(strangers == "0"), "0")
    return construction.hung(adopted, above, lengths, rows.name)
