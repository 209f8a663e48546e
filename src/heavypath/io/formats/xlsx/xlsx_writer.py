"""A table as one sheet of a workbook, where text stays text, whatever it begins with."""

import io
import math
from collections.abc import Callable, Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

import numpy as np

from heavypath.base.containers import is_missing
from heavypath.core.arrow import from_arrow
from heavypath.errors import UnsupportedError
from heavypath.jit.threads import blocks
from heavypath.text.printed import text_of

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
