"""Spreadsheets. Each sheet that holds anything is read as the table it would export."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from heavypath.errors import FormatError, HeavypathError
from heavypath.io.content import Content
from heavypath.io.files.limits import check_expansion
from heavypath.io.format import Format, Options, Reading, Trees
from heavypath.io.tables.from_rows import read_edge_table
from heavypath.io.tables.rows import Rows, rows_from_text

_CELL_BYTES = 32  # the library keeps a whole rectangle of cells, blank ones too


def _trees(content: Content, options: Options) -> Trees:
    for name, text in sheets(content.data):
        yield partial(_read, name, text, options)


def _read(name: str, text: bytes, options: Options) -> Reading:
    reading = read_edge_table(sheet_rows(text, options), options)
    reading.how = {**reading.how, "delimiter": None, "container": "workbook", "sheet": name}
    return reading


def sheet_rows(text: bytes, options: Options) -> Rows:
    return rows_from_text(text, replace(options, delimiter=","))


def sheets(data: bytes) -> Iterator[tuple[str, bytes]]:
    """Yield the name of each sheet, and its cells as comma-separated text."""
    from python_calamine import CalamineWorkbook

    with _as_format_error():
        _check_size(data)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    is_empty = True
    for name in workbook.sheet_names:
        with _as_format_error():
            sheet = workbook.get_sheet_by_name(name)
            rows = sheet.to_python(skip_empty_area=True)
        if rows:
            text, is_empty = io.StringIO(), False
            text.write("\n" * (sheet.start or (0, 0))[0])  # a line has the number of its row
            csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
            yield name, text.getvalue().replace("\r", "").replace("\0", "").encode()
    if is_empty:
        raise FormatError("the workbook is empty")


def _cell(value: Any) -> Any:
    """A spreadsheet holds every number as a float."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _check_size(data: bytes) -> None:
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_expansion(len(data), sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                xml = archive.read(name)
                letters = re.findall(rb' r="([A-Z]{2,3})\d[^>/]*>', xml)
                last_row = re.search(rb'r="(\d+)"', xml[max(xml.rfind(b"<row "), 0) :][:200])
                if letters and last_row:
                    width = max(_column_number(each) for each in set(letters))
                    check_expansion(len(data), _CELL_BYTES * width * int(last_row[1]) // 8)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))


@contextmanager
def _as_format_error() -> Iterator[None]:
    from python_calamine import CalamineError

    known = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError)
    try:
        yield
    except HeavypathError:
        raise
    except BaseException as error:
        if not isinstance(error, (*known, OSError)) and type(error).__name__ != "PanicException":
            raise
        raise FormatError(
            f"this is not a readable workbook ({error}); if it is a zip archive, unpack it"
        ) from None


FORMAT = Format(
    "xlsx",
    "Excel workbook",
    _trees,
    (".xlsx",),
    magic=re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"),
    takes_columns=True,
)
