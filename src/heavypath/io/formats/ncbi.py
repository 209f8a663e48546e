"""The NCBI taxonomy: nodes.dmp, with names.dmp and merged.dmp if they lie beside it."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from heavypath.base.arguments import first_true
from heavypath.base.containers import Array
from heavypath.errors import FormatError, mentioned, on_line, within
from heavypath.io.content import Content
from heavypath.io.files.encodings import Recoder
from heavypath.io.files.limits import check_lines
from heavypath.io.files.source import InputFile, suffixes_of
from heavypath.io.format import Options, Reading, Trees
from heavypath.io.tables.parsing.splitting import Opening, Table
from heavypath.io.tables.parsing.text_rows import TextRows
from heavypath.io.tables.rows import ASKED, PARENTS, Roles, Row, Rows
from heavypath.io.tables.tabular import Tabular
from heavypath.labels.integers import MergedLabels
from heavypath.labels.labels import Labels
from heavypath.text import spans
from heavypath.text.numbers import integers
from heavypath.text.spans import INTEGER, NEWLINE, TAB, Spans

_FIELDS = """tax_id parent_tax_id rank embl_code division_id inherited_div_flag genetic_code_id
    inherited_gc_flag mitochondrial_genetic_code_id inherited_mgc_flag genbank_hidden_flag
    hidden_subtree_root_flag comments plastid_genetic_code_id inherited_pgc_flag specified_species
    hydrogenosome_genetic_code_id inherited_hgc_flag""".split()  # noqa: SIM905


def is_used(name: str) -> bool:
    """Whether a dump of this name is one of those that are read."""
    return any(word in name for word in ("nodes", "names", "merged")) and "delnodes" not in name


def is_nodes(name: str) -> bool:
    return suffixes_of(name)[0] == ".dmp" and is_used(base := Path(name).name) and "nodes" in base


def trees(content: Content, options: Options) -> Trees:
    rows = partial(_rows, content.data, options)
    yield Tabular(rows, options, partial(_completed, nodes=content.file))


def _rows(text: bytes, options: Options) -> Rows:
    table = _table(text)
    if len(table.columns) < 2 or table.columns[1].forms[0] != INTEGER:
        raise FormatError("this NCBI dump has no parents in its second field; pass nodes.dmp")
    header = (_FIELDS + [""] * len(table.columns))[: len(table.columns)]
    for column in (0, 1):
        _require_ids(table, column)
    roles = None if options.columns else Roles(PARENTS, (0, 1), ASKED)
    return TextRows.of(table, header, Opening("\t", Row(0, header), True, []), roles=roles)


def _completed(reading: Reading, nodes: InputFile) -> Reading:
    core, reading.sheet, reading.placement = reading.core, None, None
    reading.how = {"length": reading.how["length"], "names": None}
    if beside := _beside(nodes, "names"):
        with within(name := mentioned(Path(beside.filename).name)):
            core = core.plus_columns({"name": _names(_read(beside), core.labels)}, first=True)
        reading.how["names"] = name
    if (beside := _beside(nodes, "merged")) and not core.labels.values.dtype.hasobject:
        with within(name := mentioned(Path(beside.filename).name)):
            core = replace(core, labels=_with_merged(_read(beside), core.labels))
        reading.how["merged ids"] = name
    reading.core = core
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
        fault = f" has {widths[filled[bad]]} fields, but the first has {width}"
        raise FormatError(on_line(filled[bad] + 1) + fault, "is the file cut short?")
    fields = Spans(data, starts, stops)
    columns = [spans.trimmed_fields(fields.take(lasts - back)) for back in range(width)][::-1]
    return Table(columns, filled + 1, [column.spans for column in columns])


def _require_ids(table: Table, column: int) -> None:
    ids = table.columns[column]
    if (row := first_true(ids.forms != INTEGER)) is not None:
        text = ids.spans.text(row)[:40]
        raise FormatError(on_line(table.lines[row]) + f": {text!r} is no taxon id")


def _beside(nodes: InputFile, kind: str) -> InputFile | None:
    name = Path(nodes.filename).name
    plain = re.sub(r"\.(gz|bz2|xz)$", "", kind.join(name.rsplit("nodes", 1)))
    return nodes.beside(plain) if "nodes" in name else None


def _read(file: InputFile) -> bytes:
    return b"".join(Recoder(file).recoded(file.bounded(file.full_chunks())))


def _with_merged(text: bytes, labels: Labels) -> Labels:
    if not text.strip():
        return labels
    table = _table(text)
    if len(table.columns) != 2:
        raise FormatError("expected two fields: an old id and its new one")
    for column in (0, 1):
        _require_ids(table, column)
    return MergedLabels(labels.values, np.column_stack([each.integers for each in table.columns]))


def _names(text: bytes, labels: Labels) -> Array:
    if not text.strip():
        raise FormatError("the file is empty")
    table = _table(text)
    if len(table.columns) < 4:
        raise FormatError("expected four fields: an id, a name, a unique name and its class")
    _require_ids(table, 0)
    table = table.take(spans.to_strings(table.columns[3].spans) == "scientific name")
    found = labels.find_all(integers(table.columns[0]))
    known = np.flatnonzero(~labels.is_unknown(found))
    names = np.full(labels.count, None)
    names[found[known]] = spans.to_strings(table.columns[1].spans.take(known))
    return names
