"""What the commands that write a file's own rows back share."""

from functools import partial

import numpy as np

from heavypath.base.containers import Array
from heavypath.cli import console
from heavypath.cli.answering import rounded
from heavypath.io.format import Sheet
from heavypath.io.tables.printing import FormulaGuard, rows_of
from heavypath.text.cells import unused
from heavypath.text.printed import cells_of
from heavypath.text.spans import Spans


def printed(numbers: Array, sheet: Sheet, *, all_digits: bool) -> Spans:
    """Print as the file's own numbers are, with a decimal comma if they have one."""
    if numbers.dtype.kind != "f":
        return cells_of(numbers)
    cells = cells_of(numbers if all_digits else rounded(numbers))
    if not sheet.has_decimal_commas:
        return cells
    return cells._replace(data=np.where(cells.data == ord("."), np.uint8(ord(",")), cells.data))


def formula_guard(escapes: bool) -> FormulaGuard:
    return FormulaGuard(escapes or None, partial(console.say, "warning: "))


def write(
    sheet: Sheet,
    columns: list[Spans],
    added: list[str],
    out: console.Results,
    escape_formulas: bool,
) -> None:
    """`columns` are the sheet's, then those named in `added`."""
    header = None if sheet.header is None else [*sheet.header]
    if header is not None:
        header += [unused(name, header) for name in added]
    for block in rows_of(header, columns, sheet.delimiter, formula_guard(escape_formulas)):
        out.write(block.data)
