"""Columns of text as labels or as data. Ids are never damaged: 007 is not 7; NA can be a name."""

import re
import unicodedata
from collections.abc import Container
from typing import Any

import numpy as np

from heavypath.base.containers import Array, instances, spread
from heavypath.base.missing import NO_PARENT, NO_VALUE
from heavypath.text import spans
from heavypath.text.numbers import holds_integers, integers, parse_floats
from heavypath.text.spans import BLANK, INTEGER, INTEGER_WITH_POINT, OTHER, PADDED_INTEGER, Fields

_GAPS = re.compile(r"[\s_\u200b\ufeff-]+")
_MAY_BEGIN_A_MARK = np.isin(
    np.arange(256), [ord(x) for word in NO_PARENT for x in word[0] + word[0].upper()]
)
_LONGEST_NO_VALUE = max(map(len, NO_VALUE))


def unused(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "_"
    return name


def is_no_value(text: str) -> bool:
    return text.strip().lower() in NO_VALUE or not text.strip()


def has_no_value(column: Fields, words: frozenset[str] = NO_VALUE) -> Array:
    """Return which cells are blank, or say NA, NULL or the like."""
    absent: Array = column.forms == BLANK
    if len(short := np.flatnonzero(column.forms == OTHER)):
        short = short[column.spans.take(short).sizes <= _LONGEST_NO_VALUE]
        short = short[_MAY_BEGIN_A_MARK[column.spans.data[column.spans.starts[short]]]]
        texts = map(str.lower, spans.to_strings(column.spans.take(short)))
        absent[short] = np.fromiter(map(words.__contains__, texts), bool, len(short))
    return absent


def has_no_id(column: Fields) -> Array:
    return has_no_value(column, NO_PARENT)


def as_data(column: Fields) -> Array:
    """Return integers (masked where missing), floats (NaN) or text (None), whichever fits."""
    may_be_numbers = _numbers(column.take(slice(16))) is not None  # spares long text the work
    numbers = _numbers(column) if may_be_numbers else None
    return _text(column) if numbers is None else numbers


def _text(column: Fields) -> Array:
    cells = spans.to_strings(column.spans)
    cells[column.forms == BLANK] = None
    return cells


def _numbers(column: Fields) -> Array | None:
    absent = has_no_value(column)
    present = column.take(np.flatnonzero(~absent)) if absent.any() else column
    forms = present.forms
    if (forms == PADDED_INTEGER).any():
        padded = present.take(np.flatnonzero(forms == PADDED_INTEGER))
        if (padded.spans.data[padded.spans.starts] == ord("0")).any():  # codes, such as 007
            return None
    if np.isin(forms, (INTEGER, PADDED_INTEGER)).all():
        numbers = np.where(absent, 0, column.integers)
        return np.ma.masked_array(numbers, absent) if absent.any() else numbers
    if (
        holds_integers(present) and (forms != INTEGER_WITH_POINT).all()
    ):  # past int64: keep every digit
        numbers = np.full(len(absent), None)
        numbers[~absent] = integers(present)
        return numbers
    floats = parse_floats(present.spans)
    if len(floats) < len(forms):
        return None
    numbers = np.full(len(absent), np.nan)
    numbers[~absent] = floats
    return numbers


def padded(data: Array, length: int) -> Array:
    """Extend a column with missing values, for vertices that have no row."""
    return data if len(data) == length else spread(data, np.arange(len(data)), length)


def say_no_value(items: Array, *, but: Container[Any] = ()) -> Array:
    """Return which items of an object array are texts such as "null" or "-"."""
    found = instances(items, str)
    is_mark = np.fromiter(map(NO_PARENT.__contains__, map(str.lower, items[found])), bool)
    found[found] = is_mark & ~np.fromiter(map(but.__contains__, items[found]), bool)
    return found


def loosely(text: str) -> str:
    """Return what is left of an id without its letter case, spacing and leading zeros."""
    words = _GAPS.sub(" ", unicodedata.normalize("NFKC", text).casefold()).strip()
    return words.removesuffix(".0").lstrip("+0")
