"""The flags that choose values and their fold."""

import re
from typing import Any

import numpy as np

from heavypath.algebra.built_in.folds import OF_NUMBERS
from heavypath.base.arguments import check_choice
from heavypath.base.containers import objects
from heavypath.cli import console
from heavypath.cli.tree_options import column
from heavypath.core.arrow import holds_text, taken
from heavypath.core.coding import coded
from heavypath.errors import InvalidValueError
from heavypath.io.format import SAVED_VALUES, Reading
from heavypath.io.tables.roles.names import column_number
from heavypath.text.numbers import FLOAT, numbers_in
from heavypath.text.spans import Spans, to_arrow


def require_fold(fold: str) -> None:
    check_choice("--fold", fold, OF_NUMBERS)


def require_type(dtype: str | None) -> None:
    if dtype is not None:
        check_choice("--dtype", dtype, ("int", "float"))


def column_name(reading: Reading, given: str, role: str = "the values") -> str:
    """Like `column_meant`, with a note if a saved file has newer values."""
    if reading.restore is not None and given != SAVED_VALUES:
        console.say("note: ", f"{given!r} is as it was first read; updates are in {SAVED_VALUES!r}")
    return column_meant(reading, given, role)


def column_meant(reading: Reading, given: str, role: str = "the values") -> str:
    """Resolve a name in any letter case, or a position in the file."""
    header = reading.header or list(reading.core.columns.arrays)
    if given in reading.core.columns.arrays or not header:
        return given
    return header[column_number(header, column(given), role)]


def fill_number(text: str | None) -> float | None:
    if text is None:
        return None
    number: float | str = numbers_in(objects([re.sub(r"(?<=\d)_(?=\d)", "", text)])).item(0)
    if isinstance(number, str):
        raise InvalidValueError(f"--fill must be a number, not {text!r}")
    return number


def weights_meant(reading: Reading, given: str | None) -> str | float | None:
    """A whole number is a column's position, and any other number the weight of every edge."""
    if given is None or (
        given not in reading.header and FLOAT.fullmatch(given) and not given.isdecimal()
    ):
        return given if given is None else float(given)
    return column_name(reading, given, "the weights")


def as_keys(name: str, column: Any, cells: Spans) -> Any:
    """Return a column of a text file, whose items are only to be told apart."""
    if holds_text(column):
        return column
    numbers = coded(column)
    is_given = numbers.codes < numbers.given
    if coded(cells.take(is_given)).given == numbers.given:
        return column
    console.say(
        "warning: ",
        f"column {name!r} was taken as text, since as numbers different cells would become equal, "
        "as 1.1 and 1.10 do",
    )
    return taken(to_arrow(cells), np.where(is_given, np.arange(len(is_given)), -1))
