"""The NCBI taxonomy: nodes.dmp, with the scientific names from a names.dmp beside it."""

import re
from pathlib import Path

import numpy as np

from heavypath._arguments import first_true
from heavypath._containers import Array
from heavypath.errors import FormatError, mentioned
from heavypath.io.content import Content, content_of
from heavypath.io.files.limits import check_lines
from heavypath.io.files.source import InputFile, naming_the_file
from heavypath.io.format import Format, Options, Reading, Trees
from heavypath.io.tables.from_rows import read_edge_table
from heavypath.io.tables.rows import Rows
from heavypath.io.tables.splitting import Opening, Row, Table
from heavypath.io.text import cells, spans
from heavypath.io.text.spans import INTEGER, NEWLINE, TAB, Spans
from heavypath.labels.base import Labels
from heavypath.tree.tree import as_tree, core_of

_FIELDS = """tax_id parent_tax_id rank embl_code division_id inherited_div_flag genetic_code_id
    inherited_gc_flag mitochondrial_genetic_code_id inherited_mgc_flag genbank_hidden_flag
    hidden_subtree_root_flag comments plastid_genetic_code_id inherited_pgc_flag specified_species
    hydrogenosome_genetic_code_id inherited_hgc_flag""".split()  # noqa: SIM905


def _trees(content: Content, options: Options) -> Trees:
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
    core, beside, reading.sheet = core_of(reading.tree), _names_file(content.path), None
    reading.how = {"length": reading.how["length"], "names": None}
    if beside is not None:
        with naming_the_file(mentioned(beside.name)):
            names = _names(beside, core.labels)
        reading.tree = as_tree(core.plus_columns({"name": names}, first=True))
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


def _names(path: Path, labels: Labels) -> Array:
    file = InputFile(path)
    table = _table(content_of(file, file.bounded_chunks(), None).data)
    if len(table.columns) < 4:
        raise FormatError("expected four fields: an id, a name, a unique name and its class")
    _require_ids(table, 0)
    table = table.take(spans.to_strings(table.columns[3].spans) == "scientific name")
    found = labels.find_all(cells.integers(table.columns[0]))
    known = np.flatnonzero(~labels.is_unknown(found))
    names = np.full(labels.count, None)
    names[found[known]] = spans.to_strings(table.columns[1].spans.take(known))
    return names


_START = re.compile(rb"\s*+\d++\t\|\t")

FORMAT = Format(
    "ncbi",
    "NCBI taxonomy",
    _trees,
    (".dmp",),
    sniff=lambda content, _: _START.match(content.data),
    takes_columns=True,
)
