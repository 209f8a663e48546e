"""The flags that choose values and their fold."""

import re

from heavypath.algebra.built_in.folds import OF_NUMBERS
from heavypath.base.arguments import check_choice
from heavypath.base.containers import objects
from heavypath.cli import console
from heavypath.cli.tree_options import column
from heavypath.errors import InvalidValueError
from heavypath.io.format import SAVED_VALUES, Reading
from heavypath.io.tables.roles.names import column_number
from heavypath.text.numbers import numbers_in


def require_fold(fold: str) -> None:
    check_choice("--fold", fold, OF_NUMBERS)


def require_type(dtype: str | None) -> None:
    if dtype is not None:
        check_choice("--dtype", dtype, ("int", "float"))


def column_name(reading: Reading, given: str) -> str:
    """Like `column_meant`, with a note if a saved file has newer values."""
    if reading.restore is not None and given != SAVED_VALUES:
        console.say("note: ", f"{given!r} is as it was first read; updates are in {SAVED_VALUES!r}")
    return column_meant(reading, given)


def column_meant(reading: Reading, given: str) -> str:
    """Resolve a name in any letter case, or a position in the file."""
    header = reading.header or list(reading.core.columns.arrays)
    if given in reading.core.columns.arrays or not header:
        return given
    return header[column_number(header, column(given), "the values")]


def fill_number(text: str | None) -> float | None:
    if text is None:
        return None
    number: float | str = numbers_in(objects([re.sub(r"(?<=\d)_(?=\d)", "", text)])).item(0)
    if isinstance(number, str):
        raise InvalidValueError(f"--fill must be a number, not {text!r}")
    return number
