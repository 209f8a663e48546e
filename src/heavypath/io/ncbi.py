"""The NCBI taxonomy: nodes.dmp, with the scientific names from a names.dmp beside it."""

import re
from pathlib import Path

import numpy as np

from heavypath._arguments import first_true
from heavypath._containers import Array
from heavypath.errors import FormatError, file_name
from heavypath.io import cells, spans
from heavypath.io.content import Content, fetch
from heavypath.io.edge_tables import read_edge_table
from heavypath.io.limits import check_lines
from heavypath.io.result import Options, Reading, Trees
from heavypath.io.rows import Rows
from heavypath.io.source import InputFile, naming_the_file
from heavypath.io.spans import INTEGER, NEWLINE, TAB, Spans
from heavypath.io.table import Opening, Row, Table
from heavypath.tree.tree import Tree

_FIELDS = """tax_id parent_tax_id rank embl_code division_id inherited_div_flag genetic_code_id
    inherited_gc_flag mitochondrial_genetic_code_id inherited_mgc_flag genbank_hidden_flag
    hidden_subtree_root_flag comments plastid_genetic_code_id inherited_pgc_flag specified_species
    hydrogenosome_genetic_code_id inherited_hgc_flag""".split()  # noqa: SIM905


def trees(content: Content, options: Options) -> Trees:
    yield lambda: _read(content, options)


def _read(content: Content, options: Options) -> Reading:
    table = _table(content.data)
    if len(table.columns) < 2 or table.columns[1].forms[0] != INTEGER:
        raise FormatError("this NCBI dump has no parents in its second field; pass nodes.dmp")
    header = (_FIELDS + [""] * len(table.columns))[: len(table.columns)]
    for column in (0, 1):
        _require_ids(table, column)
    rows = Rows(table, header, Opening("\t", Row(0, header), True, []))
    reading = read_edge_table(rows, options)
    tree, beside, reading.sheet = reading.tree, _names_file(content.path), None
    reading.how = {"format": "ncbi", "length": reading.how["length"], "names": None}
    if beside is not None:
        with naming_the_file(file_name(beside.name)):
            columns = tree._columns.plus({"name": _names(beside, tree)}, first=True)
        reading.tree = Tree._assemble(tree._labels, tree._shape, columns)
        reading.how["names"] = beside.name
    return reading


def _table(text: bytes) -> Table:
    """Each field ends with a tab and a bar. Nothing is quoted."""
    check_lines(text)
    text = re.sub(rb"(?<! ) ++\n", b"\n", text) if b" \n" in text else text
    text = (text.rstrip() + b"\n").replace(b"\t|\t", b"\t").replace(b"\t|\n", b"\n")
    data = np.frombuffer(text, np.uint8)
    stops = np.flatnonzero((data == TAB) | (data == NEWLINE))
    starts, ends_line = np.append(0, stops[:-1] + 1), data[stops] == NEWLINE
    lasts = np.flatnonzero(ends_line)
    widths = np.diff(lasts, prepend=-1)
    filled = np.flatnonzero((widths > 1) | (stops[lasts] > starts[lasts]))
    width, lasts = widths[filled[0]], lasts[filled]
    if (bad := first_true(widths[filled] != width)) is not None:
        raise FormatError(
            f"line {filled[bad] + 1} has {widths[filled[bad]]} fields, but the first has {width}; "
            "is the file cut short?"
        )
    fields = Spans(data, starts, stops)
    columns = [spans.trimmed_fields(fields.take(lasts - back)) for back in range(width)]
    return Table(columns[::-1], filled + 1)


def _require_ids(table: Table, column: int) -> None:
    ids = table.columns[column]
    if (row := first_true(ids.forms != INTEGER)) is not None:
        raise FormatError(f"line {table.lines[row]}: {ids.spans.text(row)[:40]!r} is no taxon id")


def _names_file(nodes: Path | None) -> Path | None:
    if nodes is None or "nodes" not in nodes.name:
        return None
    plain = re.sub(r"\.(gz|bz2|xz)$", "", "names".join(nodes.name.rsplit("nodes", 1)))
    paths = (nodes.with_name(plain + suffix) for suffix in ("", ".gz", ".bz2", ".xz"))
    return next((path for path in paths if path.is_file()), None)


def _names(path: Path, tree: Tree) -> Array:
    table = _table(fetch(InputFile(path), Options(format="ncbi")).data)
    if len(table.columns) < 4:
        raise FormatError("expected four fields: an id, a name, a unique name and its class")
    _require_ids(table, 0)
    table = table.take(spans.to_strings(table.columns[3].spans) == "scientific name")
    found = tree._labels.find_all(cells.integers(table.columns[0]))
    known = np.flatnonzero(~tree._labels.is_unknown(found))
    names = np.full(len(tree), None)
    names[found[known]] = spans.to_strings(table.columns[1].spans.take(known))
    return names
