"""Numbers as spreadsheets show them: with a decimal comma, or with marks between thousands."""

import re
from operator import methodcaller

import numpy as np

from heavypath.base.containers import FLOAT_EXACT
from heavypath.text import spans
from heavypath.text.cells import has_no_value
from heavypath.text.numbers import parse_floats
from heavypath.text.spans import INTEGER, OTHER, Fields

_SPACES = " \u00a0\u202f"
_DECIMAL_COMMA = re.compile(rf"[-+]?([1-9]\d?\d?([.{_SPACES}]\d{{3}})+|\d+)(,\d+)?([eE][-+]?\d+)?")
_THOUSANDS_COMMAS = re.compile(r"[-+]?([1-9]\d?\d?(,\d{3})+|\d+)(\.\d+)?")
_NO_THOUSANDS = re.compile(r",(?!\d{3}$)|^[-+]?(0|\d{4,}),|\..*,", re.M)
_ALL_DIGITS = re.compile(r"-?\d\.(\d{15,}e\+\d\d|\d{6,}e\+0[0-6])")
_GROUPED_ID = re.compile(rf"[1-9]\d?\d?([.,{_SPACES}]\d{{3}})+")
_TO_DECIMAL_POINT = str.maketrans(",", ".", "." + _SPACES)
_WITHOUT_MARKS = str.maketrans("", "", ".," + _SPACES)
_GLANCE = 16  # cells; they spare a long column of other text the work


def _unusual(column: Fields, pattern: re.Pattern[str]) -> str:
    """Return the cells that are not plain integers, joined, if all match the pattern."""
    for part in (column.take(slice(_GLANCE)), column):
        rows = np.flatnonzero((part.forms != INTEGER) & ~has_no_value(part))
        cells = spans.to_strings(part.spans.take(rows))
        if not all(map(pattern.fullmatch, cells)):
            return ""
    return "\n".join(cells)


def _translated(column: Fields, table: dict[int, int | None]) -> Fields:
    cells = map(methodcaller("translate", table), spans.to_strings(column.spans))
    return spans.trimmed_fields(spans.from_strings(cells))


def with_decimal_points(columns: dict[int, Fields]) -> tuple[dict[int, Fields], list[int]]:
    """Rewrite the columns of numbers such as 1.234,5, if any has a decimal comma.

    If none has, also return those whose points could all be thousands marks.
    """
    fitting = {key: _unusual(column, _DECIMAL_COMMA) for key, column in columns.items()}
    if not any("," in text for text in fitting.values()):
        return columns, [key for key, text in fitting.items() if "." in text]
    chosen = (key for key, text in fitting.items() if text)
    return columns | {key: _translated(columns[key], _TO_DECIMAL_POINT) for key in chosen}, []


def with_certain_decimal_points(columns: dict[int, Fields]) -> dict[int, Fields]:
    """The same for a file where 1,234 may be a thousand: it needs a comma that cannot be one."""
    with_commas = {key: each for key, each in columns.items() if _has_commas(each)}
    fitting = {key: _unusual(column, _DECIMAL_COMMA) for key, column in with_commas.items()}
    if not any(map(_NO_THOUSANDS.search, fitting.values())):
        return columns
    chosen = (key for key, text in fitting.items() if text)
    return columns | {key: _translated(columns[key], _TO_DECIMAL_POINT) for key in chosen}


def _has_commas(column: Fields) -> bool:
    return bool((column.spans.data == ord(",")).any())


def without_exponents(ids: Fields) -> Fields:
    """Rewrite ids as NumPy saves them, 1.200000000000000000e+01, if no digit can have been lost."""
    if ids.forms[0] != OTHER or not _unusual(ids, _ALL_DIGITS):
        return ids
    floats = parse_floats(ids.spans)
    if len(floats) < len(ids.forms) or not ((abs(floats) < FLOAT_EXACT) & (floats % 1 == 0)).all():
        return ids
    return spans.trimmed_fields(spans.from_numbers(floats.astype(np.int64)))


def without_thousands_commas(column: Fields) -> Fields:
    """Rewrite numbers such as 1,234.5. Without a point anywhere, 1,234 could be a fraction."""
    if not _has_commas(column):
        return column
    text = _unusual(column, _THOUSANDS_COMMAS)
    is_certain = "," in text and ("." in text or re.search(r",\d{3},", text))
    return _translated(column, {ord(","): None}) if is_certain else column


def ungrouped_ids(ends: list[Fields], *, is_expected: bool) -> list[Fields] | None:
    """Rewrite ids such as 1.001, if the file's numbers have such marks or 1001 occurs too."""
    if not all(_unusual(end, _GROUPED_ID) or _are_plain(end) for end in ends):
        return None
    if all(map(_are_plain, ends)):
        return None
    plain = [_translated(end, _WITHOUT_MARKS) for end in ends]
    before, after = ([set(spans.to_strings(end.spans)) for end in each] for each in (ends, plain))
    if list(map(len, before)) != list(map(len, after)):
        return None  # two ids of one column would become one
    return plain if is_expected or len(after[0] & after[1]) > len(before[0] & before[1]) else None


def _are_plain(column: Fields) -> bool:
    return bool(has_no_value(column.take(np.flatnonzero(column.forms != INTEGER))).all())
