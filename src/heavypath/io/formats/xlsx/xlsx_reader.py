"""Spreadsheets. Each sheet that holds anything is read as the table that a person sees."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import date, datetime, time
from functools import cache, partial
from inspect import signature
from typing import Any, NamedTuple

import numpy as np

from heavypath.base.cached import cached_property
from heavypath.base.containers import Array, objects
from heavypath.core.arrow import typed
from heavypath.errors import FormatError, HeavypathError
from heavypath.io.content import Content
from heavypath.io.files.limits import check_expansion
from heavypath.io.format import Options, Trees
from heavypath.io.formats.xlsx.as_seen import Cells, Merges, indented, unmerged, with_one_header
from heavypath.io.formats.xlsx.markup import Markup, Place, column_number, markup_of
from heavypath.io.tables.parsing.headers import rows_from_text
from heavypath.io.tables.parsing.path_lines import readings_of_lines
from heavypath.io.tables.roles import names
from heavypath.io.tables.roles.choice import choose
from heavypath.io.tables.rows import Rows
from heavypath.io.tables.tabular import Tabular

_CELL_BYTES = 32  # the library keeps a whole rectangle of cells, blank ones too
_MOST_SHOWN = 5


def is_workbook(data: bytes) -> bool:
    """Whether a zip file is one. If it is damaged, the reader of workbooks says so."""
    names = re.compile(rb"(xl/workbook\.(xml|bin)|META-INF/manifest\.xml)")
    with (
        suppress(zipfile.BadZipFile, ValueError, NotImplementedError, OSError),
        zipfile.ZipFile(io.BytesIO(data)) as archive,
    ):
        return any(names.fullmatch(name.encode(errors="replace")) for name in archive.namelist())
    return True


class _Sheet(NamedTuple):
    name: str
    cells: Cells
    corner: Place  # of the first cell
    merges: Merges  # as the library has them
    is_hidden: bool


def trees(content: Content, options: Options) -> Trees:
    for sheet in _sheets(content.data):
        seen = _Seen(content.data, sheet, options)
        yield Tabular(
            seen.rows, options, sheet_name=sheet.name, is_hidden=sheet.is_hidden, lines=seen.lines
        )


class _Seen:
    """A sheet as text, in which a line has the number of its row."""

    def __init__(self, data: bytes, sheet: _Sheet, options: Options) -> None:
        self._data, self._sheet, self._options = data, sheet, options

    @cached_property
    def _markup(self) -> Markup:
        """Its places count from the first cell."""
        with _as_format_error():
            errors, merges, indents = markup_of(self._data, self._sheet.name)
        top, left = self._sheet.corner

        def moved(place: Place) -> Place:
            return place[0] - top, place[1] - left

        merges = [(moved(first), moved(last)) for first, last in merges or self._sheet.merges]
        return Markup(errors, merges, {moved(place): x for place, x in indents.items()})

    def lines(self) -> list[Rows]:
        if len(self._sheet.cells[0]) > 1:
            return []
        cells, options = indented(self._sheet.cells, self._markup.indents), self._options
        lines = [" ".join(str(cell).splitlines()) for (cell,) in cells]
        has_title = self._markup.indents and names.read_like_names(lines[:1])
        if has_title and options.header is None and not "".join(lines[1:2]).startswith(" "):
            options = replace(options, header=True)
        text = _encoded("\n" * self._sheet.corner[0] + "\n".join(lines))
        return list(map(self._described, readings_of_lines(text, options)))

    def rows(self) -> Rows:
        cells, merges = with_one_header(self._sheet.cells, self._markup.merges)
        rows = self._split(whole := unmerged(cells, merges, None))
        if merges and whole != unmerged(cells, merges, ()):
            used = choose(lambda: rows, (), self._options).best.roles.used
            rows = self._split(unmerged(cells, merges, used))
        return self._described(rows)

    def _split(self, cells: Cells) -> Rows:
        top, text = self._sheet.corner[0], io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(indented(cells, self._markup.indents))
        own = replace(self._options, delimiter=",", quotes=True)
        rows = rows_from_text(_encoded("\n" * top + text.getvalue()), own)
        rows.originals = partial(_own_cells, cache(partial(_rows_at, cells, top, rows.table.lines)))
        return rows

    def _described(self, rows: Rows) -> Rows:
        rows.how |= {"delimiter": None, "container": "workbook", "sheet": self._sheet.name}
        if errors := self._markup.errors:
            more = f" and {len(errors) - _MOST_SHOWN:,} more" * (len(errors) > _MOST_SHOWN)
            shown = ", ".join(errors[:_MOST_SHOWN]) + more
            rows.warnings.append(f"cells that hold errors were read as blank: {shown}")
        return rows


def _rows_at(cells: Cells, top: int, lines: Array) -> Cells:
    """Return the rows that begin at some lines. A cell may take several lines."""
    breaks = ["".join(map(str, row)).count("\n") for row in cells]
    starts = top + 1 + np.arange(len(cells)) + np.cumsum([0, *breaks[:-1]])
    return list(map(cells.__getitem__, np.searchsorted(starts, lines).tolist()))


def _own_cells(rows: Callable[[], Cells], column: int) -> Array:
    """Return a column with the types that the sheet gives it."""
    cells = [None if row[column] == "" else row[column] for row in rows()]
    if datetime in set(map(type, cells)):  # the library gives a midnight as a date
        cells = [datetime.combine(x, time()) if type(x) is date else x for x in cells]
    return typed(objects(cells))


def _encoded(text: str) -> bytes:
    return text.replace("\r", "").replace("\0", "").encode()


def _sheets(data: bytes) -> Iterator[_Sheet]:
    from python_calamine import CalamineWorkbook

    with _as_format_error():
        _check_size(data)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    is_empty = True
    # Releases that have this option warn unless it is given.
    known = signature(workbook.get_sheet_by_name).parameters
    is_xls = not data.startswith(b"PK")
    options = {"load_merged_cells": is_xls} if "load_merged_cells" in known else {}
    for name, facts in zip(workbook.sheet_names, workbook.sheets_metadata, strict=True):
        with _as_format_error():
            sheet = workbook.get_sheet_by_name(name, **options)
            rows = sheet.to_python(skip_empty_area=True)
        if rows:
            is_empty = False
            merges = (is_xls and getattr(sheet, "merged_cell_ranges", None)) or []
            cells = [list(map(_cell, row)) for row in rows]
            yield _Sheet(name, cells, sheet.start or (0, 0), merges, "Hidden" in str(facts.visible))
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
                    width = max(column_number(each) for each in set(letters))
                    check_expansion(len(data), _CELL_BYTES * width * int(last_row[1]) // 8)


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
