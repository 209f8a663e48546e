"""Spreadsheets. Each sheet that holds anything is read as the table it would export.

A table is written as one sheet, where text stays text, whatever it begins with.
"""

import csv
import html
import io
import math
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cache, partial
from inspect import signature
from typing import Any

import numpy as np

from heavypath.base.containers import Array, is_missing, objects
from heavypath.core.arrow import from_arrow, typed
from heavypath.errors import FormatError, HeavypathError, UnsupportedError
from heavypath.io.content import Content
from heavypath.io.files.limits import check_expansion
from heavypath.io.format import Options, Trees
from heavypath.io.tables.parsing.headers import rows_from_text
from heavypath.io.tables.parsing.path_lines import rows_from_lines
from heavypath.io.tables.rows import Rows
from heavypath.io.tables.tabular import Tabular
from heavypath.jit.threads import blocks
from heavypath.text.printed import text_of

_CELL_BYTES = 32  # the library keeps a whole rectangle of cells, blank ones too
_MOST_SHOWN = 5
_LINKS = "xl/_rels/workbook.xml.rels"
_ERROR_CELL = re.compile(
    rb'<(?:\w++:)?c (?=[^>]*\bt="e")[^>]*\br="(\w++)".{0,9000}?v>(#[^<]*+)', re.S
)


def is_workbook(data: bytes) -> bool:
    """Whether a zip file is one. If it is damaged, the reader of workbooks says so."""
    names = re.compile(rb"(xl/workbook\.(xml|bin)|META-INF/manifest\.xml)")
    with (
        suppress(zipfile.BadZipFile, ValueError, NotImplementedError, OSError),
        zipfile.ZipFile(io.BytesIO(data)) as archive,
    ):
        return any(names.fullmatch(name.encode(errors="replace")) for name in archive.namelist())
    return True


def trees(content: Content, options: Options) -> Trees:
    for name, cells, top, is_hidden in _sheets(content.data):
        rows = partial(_rows, content.data, name, cells, top, options)
        yield Tabular(rows, options, sheet_name=name, is_hidden=is_hidden)


def _rows(data: bytes, name: str, cells: list[list[Any]], top: int, options: Options) -> Rows:
    """A line has the number of its row."""
    rows = None
    if len(cells[0]) == 1:
        lines = (" ".join(str(_cell(cell)).splitlines()) for (cell,) in cells)
        rows = rows_from_lines(_encoded("\n" * top + "\n".join(lines)), options)
    if rows is None:
        csv.writer(text := io.StringIO(), lineterminator="\n").writerows(
            map(_cell, row) for row in cells
        )
        own = replace(options, delimiter=",", quotes=True)
        rows = rows_from_text(_encoded("\n" * top + text.getvalue()), own)
        rows.originals = partial(_own_cells, cache(partial(_rows_at, cells, top, rows.table.lines)))
    rows.how |= {"delimiter": None, "container": "workbook", "sheet": name}
    with _as_format_error():
        errors = _error_cells(data, name)
    if errors:
        shown = ", ".join(errors[:_MOST_SHOWN]) + f" and {len(errors) - _MOST_SHOWN:,} more" * (
            len(errors) > _MOST_SHOWN
        )
        rows.warnings.append(f"cells that hold errors were read as blank: {shown}")
    return rows


def _rows_at(cells: list[list[Any]], top: int, lines: Array) -> list[list[Any]]:
    """Return the rows that begin at some lines. A cell may take several lines."""
    breaks = ["".join(map(str, row)).count("\n") for row in cells]
    starts = top + 1 + np.arange(len(cells)) + np.cumsum([0, *breaks[:-1]])
    return list(map(cells.__getitem__, np.searchsorted(starts, lines).tolist()))


def _own_cells(rows: Callable[[], list[list[Any]]], column: int) -> Array:
    """Return a column with the types that the sheet gives it."""
    cells = [None if row[column] == "" else _cell(row[column]) for row in rows()]
    if datetime in set(map(type, cells)):  # the library gives a midnight as a date
        cells = [datetime.combine(x, time()) if type(x) is date else x for x in cells]
    return typed(objects(cells))


def _encoded(text: str) -> bytes:
    return text.replace("\r", "").replace("\0", "").encode()


def _error_cells(data: bytes, sheet: str) -> list[str]:
    """The library reads a cell such as #REF! as blank, so look for those in the sheet's XML."""
    if not data.startswith(b"PK"):
        return []
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not {"xl/workbook.xml", _LINKS} <= set(names := archive.namelist()):
            return []
        entries = _attributes(archive.read("xl/workbook.xml"), "sheet")
        link = next((each.get("id") for each in entries if each.get("name") == sheet), None)
        targets = (
            each["Target"]
            for each in _attributes(archive.read(_LINKS), "Relationship")
            if each.get("Id") == link and "Target" in each
        )
        path = "xl/" + next(targets, "").removeprefix("/xl/")
        xml = archive.read(path) if path in names else b""
    found = _ERROR_CELL.findall(xml) if b't="e"' in xml else []
    return [(b"%s is %s" % pair).decode(errors="replace") for pair in found]


def _attributes(xml: bytes, tag: str) -> list[dict[str, str]]:
    """Return those of each element of one kind, without the prefixes of their names."""
    elements = re.findall(
        rf'<(?:\w++:)?{tag}\s((?:[^>"]|"[^"]*+")*+)', xml.decode(errors="replace")
    )
    pairs = (re.findall(r'(\w++)="([^"]*+)"', element) for element in elements)
    return [{name: html.unescape(value) for name, value in each} for each in pairs]


def _sheets(data: bytes) -> Iterator[tuple[str, list[list[Any]], int, bool]]:
    """Yield the name of each sheet, its cells, the blank rows above them, and if it is hidden."""
    from python_calamine import CalamineWorkbook

    with _as_format_error():
        _check_size(data)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    is_empty = True
    # Releases that have this option warn unless it is given.
    known = signature(workbook.get_sheet_by_name).parameters
    options = {"load_merged_cells": False} if "load_merged_cells" in known else {}
    for name, facts in zip(workbook.sheet_names, workbook.sheets_metadata, strict=True):
        with _as_format_error():
            sheet = workbook.get_sheet_by_name(name, **options)
            rows = sheet.to_python(skip_empty_area=True)
        if rows:
            is_empty = False
            yield name, rows, (sheet.start or (0, 0))[0], "Hidden" in str(facts.visible)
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
        raise FormatError(f"this is not a readable workbook ({error})") from None


_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT, _DIGITS = 1_048_575, 16_384, 32_767, 15
_FIRST_YEAR = 1901
_TIME_FORMATS = {
    datetime: "yyyy-mm-dd hh:mm:ss",
    date: "yyyy-mm-dd",
    time: "hh:mm:ss",
    timedelta: "[h]:mm:ss",
}
_INSTEAD = "write Parquet or CSV instead"


def workbook_of(columns: Mapping[str, Any], done: Callable[[int], None]) -> memoryview:
    """The columns are Arrow's or NumPy's. `done` gets the count of rows so far."""
    from xlsxwriter import Workbook

    count = max(map(len, columns.values()))
    if count > _MOST_ROWS or len(columns) > _MOST_COLUMNS:
        raise UnsupportedError(
            f"a sheet holds {_MOST_ROWS:,} rows of {_MOST_COLUMNS:,} columns, not {count:,} of "
            f"{len(columns):,}; {_INSTEAD}"
        )
    with Workbook(file := io.BytesIO(), {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        styles = {kind: book.add_format({"num_format": x}) for kind, x in _TIME_FORMATS.items()}
        for at, name in enumerate(columns):
            _write(sheet, 0, at, name, styles)
        for part in blocks(count, 1 << 12):
            items = (
                column[part].tolist()
                if isinstance(column, np.ndarray)
                else from_arrow(column[part]).tolist()
                for column in columns.values()
            )
            for row, cells in enumerate(zip(*items, strict=True), part.start + 1):
                for at, item in enumerate(cells):
                    _write(sheet, row, at, item, styles)
            done(part.stop)
    return file.getbuffer()


def _write(sheet: Any, row: int, column: int, item: Any, styles: dict[type, Any]) -> None:
    """What a cell would change, such as a number of many digits, is written as text."""
    if is_missing(item):
        return
    if isinstance(item, bool):
        sheet.write_boolean(row, column, item)
    elif isinstance(item, int | float | Decimal) and _is_held(item):
        sheet.write_number(row, column, float(item))
    elif (
        isinstance(item, (*styles,))
        and not getattr(item, "tzinfo", None)
        and getattr(item, "year", _FIRST_YEAR) >= _FIRST_YEAR
    ):
        style = next(style for kind, style in styles.items() if isinstance(item, kind))
        sheet.write_datetime(row, column, item, style)
    elif len(text := text_of(item)) > _LONGEST_TEXT:
        raise UnsupportedError(
            f"a cell holds {_LONGEST_TEXT:,} characters, but one in row {row + 1} has more; "
            + _INSTEAD
        )
    elif text.startswith("<r>") and text.endswith("</r>"):  # the library would take it for markup
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text)


def _is_held(number: float | Decimal) -> bool:
    if isinstance(number, float):
        return math.isfinite(number)
    return abs(number) < 10**_DIGITS and Decimal(f"{float(number):.{_DIGITS}g}") == number
