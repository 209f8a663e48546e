"""`Tree.write`: a file that other programs read, and that `read` reads back equal."""

import io
import os
from collections.abc import Iterable
from contextlib import ExitStack
from importlib import import_module
from pathlib import PurePath
from typing import Any

import numpy as np

from heavypath._arguments import check_choice
from heavypath._containers import Array
from heavypath.errors import InvalidValueError, UnsupportedError, warn
from heavypath.io import roles, spans
from heavypath.io.atomic import replacing
from heavypath.io.exchange import table_columns, to_arrow
from heavypath.io.formulas import FormulaGuard
from heavypath.io.newick_writer import newick_of
from heavypath.io.table_writer import exact_cells, rows_of
from heavypath.tree.tree import Tree

FORMATS = ("newick", "csv", "tsv", "table", "parquet")

_COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
_SUFFIXES = {".csv": "csv", ".txt": "csv", ".tsv": "tsv", ".tab": "tsv", ".parquet": "parquet"}
_SUFFIXES |= {".pq": "parquet"}
_SUFFIXES |= dict.fromkeys((".nwk", ".newick", ".nw", ".nhx", ".tre", ".tree"), "newick")


def write(
    tree: Tree, target: Any, format: str | None, columns: Iterable[str] | None, escapes: bool | None
) -> None:
    name = PurePath(os.fspath(target).lower() if isinstance(target, str | os.PathLike) else "")
    compressor = _COMPRESSORS.get(name.suffix)
    format = format or _SUFFIXES.get(PurePath(name.stem).suffix if compressor else name.suffix)
    if format is None:
        raise InvalidValueError(
            f"pass format=, or a name that ends with one of {', '.join(_SUFFIXES)}"
        )
    check_choice("format", format, FORMATS)
    if not len(tree):
        raise UnsupportedError("these formats cannot hold an empty tree; use `save`")
    blocks = _blocks(tree, _chosen(tree, columns), format, FormulaGuard(escapes, warn))
    with replacing(target) as file, ExitStack() as stack:
        if compressor:
            file = stack.enter_context(import_module(compressor).open(file, "wb"))
        for block in blocks:
            file.write(str(block, "utf-8") if isinstance(file, io.TextIOBase) else block)


def _chosen(tree: Tree, columns: Iterable[str] | None) -> list[str]:
    names = (
        [columns]
        if isinstance(columns, str)
        else list(tree.columns if columns is None else columns)
    )
    for name in set(names).difference(tree.columns):
        check_choice("a column", name, list(tree.columns))
    return names


def _blocks(
    tree: Tree, chosen: list[str], format: str, guard: FormulaGuard
) -> Iterable[memoryview]:
    """Whatever cannot be stored is refused before the first block."""
    if format == "newick":
        return [newick_of(tree, chosen).data]
    if format == "parquet":
        from pyarrow import parquet

        parquet.write_table(to_arrow(tree, chosen), buffer := io.BytesIO())
        return [buffer.getbuffer()]
    columns = table_columns(tree, chosen)
    header = list(columns)
    if _needs_verbatim(tree.labels):
        header[:2] = roles.VERBATIM
    printed = [exact_cells(name, column) for name, column in columns.items()]
    blocks = rows_of(header, printed, "\t" if format == "tsv" else ",", guard)
    return (block.data for block in blocks)


def _needs_verbatim(labels: Array) -> bool:
    """Whether the usual reading would make numbers of these labels, or trim them."""
    kinds = set(map(type, labels.tolist())) if labels.dtype.hasobject else {int}
    if kinds == {int}:
        return False
    if kinds != {str} or (labels == "").any():
        raise UnsupportedError(
            "a table holds labels that are all integers, or all text and not empty; use `save`"
        )
    texts = spans.from_strings(labels)
    fields = spans.trimmed_fields(texts)
    is_trimmed = (fields.spans.stops - fields.spans.starts != texts.stops - texts.starts).any()
    is_mostly_numbers = np.count_nonzero(fields.forms > spans.HUGE_INTEGER) <= 1
    is_mostly_numbers &= (fields.forms <= spans.HUGE_INTEGER).any()
    return bool(is_trimmed or is_mostly_numbers) or any(map(str.isspace, labels))
