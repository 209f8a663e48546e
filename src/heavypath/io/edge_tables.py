"""Trees from tables with one edge a row: child/parent tables and edge lists."""

import re
from functools import partial
from typing import Any

import numpy as np

from heavypath._arguments import Array, first_true
from heavypath.errors import FormatError
from heavypath.io import cells, roles, spans
from heavypath.io.result import Options, Reading, Sheet
from heavypath.io.roles import EDGES, PARENTS, Roles
from heavypath.io.spans import BLANK, HUGE_INTEGER, OTHER, Fields
from heavypath.io.table import Opening, Table, find_opening, read_table, uncomment_header
from heavypath.tree import construction
from heavypath.tree.construction import Built
from heavypath.tree.tree import Tree

_MOST_UNNAMED_COLUMNS = 3  # two ends and a length; with more, the first two are only a guess
_SAMPLE = 1000


def read_edge_table(text: bytes, options: Options) -> Reading:
    is_header = partial(roles.is_header, options=options)
    text = uncomment_header(text, is_header)
    opening = find_opening(text, options.delimiter, is_header)
    table, warnings = read_table(text, opening), list[str]()
    has_header = opening.is_header or _tops_numbers(table)
    while len(table.columns) > 2 and (table.columns[-1].forms == BLANK).all():
        table.columns.pop()  # each line ends with a delimiter
    names = table.row(0) if has_header else None
    header = _unique_names(names or [""] * len(table.columns))
    table = table.take(slice(int(has_header), None))
    if not len(table.lines):
        raise FormatError("the table has a header but no rows")
    chosen = roles.assign(header, options) or _guess(table, header, opening, options, warnings)
    first, second = _best_child(table, chosen), chosen.second
    others = [column for column in range(len(header)) if column not in (first, second)]
    fields = {column: table.columns[column] for column in others}
    if opening.delimiter == ";":
        fields, doubtful = cells.with_decimal_points(fields)
        warnings += [
            f"the points in {header[column]!r} were read as decimal points" for column in doubtful
        ]
    data = {column: cells.as_data(field) for column, field in fields.items()}
    length = _length_column(header, has_header, chosen.format, data, options)
    lengths = None if length is None else _lengths(table, length, data)
    if chosen.format == PARENTS:
        built = _from_parents(table, first, second, lengths, options.root, warnings)
        data = {column: cells.padded(values, built.labels.count) for column, values in data.items()}
    else:
        built = _from_edges(table, first, second, lengths, options.root)
    if not has_header and opening.titles and not _follows_count(opening):
        warnings.append(
            f"the lines before line {opening.first.line} have one field, and were skipped"
        )
    if not has_header and _stands_alone(built):
        warnings.append(
            f"line {table.lines[0]} was read as an edge, though it joins nothing else; if it is a "
            "header, pass its names as child= and parent=, or as source= and target="
        )
    if not has_header and not opening.titles and _looks_like_counts(table):
        warnings.append(f"line {table.lines[0]} was read as an edge; remove it if it holds counts")
    ends = ("child", "parent") if chosen.format == PARENTS else ("source", "target")
    how = {
        "format": chosen.format,
        "delimiter": opening.delimiter,
        "header": opening.first.line if has_header else None,
        **dict(zip(ends, (header[first], header[second]), strict=True)),
        "length": None if length is None else header[length],
    }
    tree = Tree._assemble(*built, {header[column]: values for column, values in data.items()})
    rewritten = any(field is not table.columns[column] for column, field in fields.items())
    sheet = Sheet(
        names,
        [column.spans for column in table.columns],
        opening.delimiter,
        (first, second),
        chosen.format == EDGES,
        rewritten,
    )
    return Reading(tree, how, warnings, header, sheet)


def _unique_names(names: list[str]) -> list[str]:
    """An unnamed column is "column_3", counted from 1, and a repeated name "name_3"."""
    header: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        name = name or f"column_{number}"
        while name in header:
            name += f"_{number}"
        header[name] = None
    return list(header)


def _tops_numbers(table: Table) -> bool:
    """Whether the first row is all words, and one of them stands over a column of numbers."""
    top, below = table.take(slice(1)), table.take(slice(1, _SAMPLE))
    if any(cells.as_data(cell).dtype != object and cell.forms[0] != BLANK for cell in top.columns):
        return False
    return any(
        cell.forms[0] == OTHER
        and not cells.has_no_value(column).all()
        and cells.as_data(column).dtype != object
        for cell, column in zip(top.columns, below.columns, strict=True)
    )


def _follows_count(opening: Opening) -> bool:
    return [row.cells[0].isdecimal() for row in opening.titles] == [True]


def _stands_alone(built: Built) -> bool:
    """Whether the first edge is a tree to itself, beside a larger one."""
    degrees, edges = built.shape.degrees, built.shape.edges
    return bool(degrees.max() > 1 and (degrees[edges[0]] == 1).all())


def _looks_like_counts(table: Table) -> bool:
    """Whether the first row could be "n m" above m edges among n vertices."""
    if not all(map(cells.holds_integers, table.columns[:2])):
        return False
    first, second = (column.integers for column in table.columns[:2])
    return bool(1 < second[0] == len(second) - 1 < first[0] == max(first.max(), second.max()))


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


def _guess(
    table: Table, header: list[str], opening: Opening, options: Options, warnings: list[str]
) -> Roles:
    """With no names to go by, the first two columns are child and parent unless they cannot be."""
    if options.format in (PARENTS, EDGES):
        return Roles(options.format, [0], 1)
    if len(header) > _MOST_UNNAMED_COLUMNS:
        raise FormatError(
            f"cannot tell which of the columns {roles.listed(header)} hold the edges; "
            "pass child= and parent=, or source= and target="
        )
    if _follows_count(opening) or _repeats(table.columns[0]):
        return Roles(EDGES, [0], 1)
    if options.root is None and not _repeats(table.columns[1]):
        children, parents = (_ids(column).tolist() for column in table.columns[:2])
        if not set(children).isdisjoint(parents):
            warnings.append(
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


def _length_column(
    header: list[str], has_header: bool, form: str, data: dict[int, Array], options: Options
) -> int | None:
    if options.length is not None:
        return roles.column_number(header, options.length, "the length")
    is_third = not has_header and len(header) == _MOST_UNNAMED_COLUMNS
    column = next(iter(data)) if is_third else roles.length_column(header, form)
    if column not in data:
        return None
    if is_third and data[column].dtype.hasobject:  # names, or numbers with a slip among them
        sample = data[column][:_SAMPLE]
        numbers = sum(bool(re.fullmatch(r"[-+]?[\d.]+", str(cell))) for cell in sample)
        return column if 2 * numbers >= len(sample) else None
    return column


def _lengths(table: Table, column: int, data: dict[int, Array]) -> Array:
    fields = table.columns[column]
    lengths = data[column] if column in data else cells.as_data(fields)
    if not (lengths.dtype.hasobject and any(isinstance(cell, str) for cell in lengths)):
        return lengths
    present = np.flatnonzero(~cells.has_no_value(fields))
    numbers = spans.parse_floats(fields.spans.take(present))
    if len(numbers) < len(present):
        row = present[len(numbers)]
        raise FormatError(
            f"line {table.lines[row]}: the length {fields.spans.text(row)!r} is not a number"
        )
    lengths = np.full(len(lengths), np.nan)  # numbers such as 05, which elsewhere would be codes
    lengths[present] = numbers
    return lengths


def _refuse_blank(table: Table, column: int, what: str) -> None:
    if (row := first_true(table.columns[column].forms == BLANK)) is not None:
        raise FormatError(f"line {table.lines[row]}: {what} is blank")


def _line_of(table: Table) -> construction.RowName:
    return lambda row: f"line {table.lines[row]}"


def _lone_text_id(children: Fields, parents: Fields) -> tuple[int, str] | None:
    """Return the row and text of the only id that is not an integer, if just one column has it."""
    odd = [
        {column.spans.text(row): int(row) for row in np.flatnonzero(is_text)[:_SAMPLE]}
        for column, is_text in (
            (children, children.forms > HUGE_INTEGER),
            (parents, (parents.forms > HUGE_INTEGER) & ~cells.has_no_value(parents)),
        )
    ]
    found = [(row, text) for ids in odd for text, row in ids.items()]
    return found[0] if len(found) == 1 and len(children.forms) > 2 else None


def _from_parents(
    table: Table, child: int, parent: int, lengths: Any, root: Any, warnings: list[str]
) -> Built:
    _refuse_blank(table, child, "the child")
    children, parents = table.columns[child], table.columns[parent]
    are_integers = cells.holds_integers(children)
    if are_integers:
        rows = np.flatnonzero(~cells.has_no_value(parents))
        is_named_root = isinstance(cells.label_from_text(root, among_integers=True), str)
        are_integers = cells.holds_integers(parents.take(rows)) and not is_named_root
    if are_integers:
        labels, named = cells.integers(children), cells.integers(parents.take(rows))
        above = labels.astype(np.result_type(labels, named))  # a root is its own parent
        above[rows] = named
    else:
        labels, above = spans.to_strings(children.spans), spans.to_strings(parents.spans)
    if not are_integers and (odd := _lone_text_id(children, parents)) and odd[1] != root:
        warnings.append(
            f"the id {odd[1]!r} in line {table.lines[odd[0]]} makes all ids text; "
            "is it a total, or a slip?"
        )
    root = cells.label_from_text(root, among_integers=are_integers)
    built = construction.from_parents(above, labels, lengths, root, _line_of(table))
    zero = 0 if are_integers else "0"
    if (count := int(np.count_nonzero(above == zero))) and built.labels.find(zero) < 0:
        warnings.append(
            f'the parent 0 was taken to mean "no parent" in {count:,} row{"s" * (count > 1)}; '
            "pass root=0 if 0 is a vertex"
        )
    return built


def _from_edges(table: Table, source: int, target: int, lengths: Any, root: Any) -> Built:
    ends = [table.columns[source], table.columns[target]]
    for column in (source, target):
        _refuse_blank(table, column, "an end of the edge")
    are_integers = all(map(cells.holds_integers, ends))
    edges = np.column_stack(
        [cells.integers(end) if are_integers else spans.to_strings(end.spans) for end in ends]
    )
    root = cells.label_from_text(root, among_integers=are_integers)
    return construction.from_edges(edges, root, lengths, None, _line_of(table))
