"""Cells of text that a spreadsheet would run, such as =SUM(A1)."""

import re
from collections.abc import Callable

import numpy as np

from heavypath.base.containers import objects
from heavypath.errors import worded
from heavypath.text import spans
from heavypath.text.spans import Spans

_MAY_BEGIN_ONE = np.isin(np.arange(256), list(b"=+-@ \t\r\n"))
_NUMBER = r"[-+]++(?:[\d\s.,']*+(?:[eE][-+]?+\d++)?+%?+|inf)"  # a lone sign is harmless too
_FORMULA = re.compile(rf"\s*+(?:[=@]\s*+\S|(?!{_NUMBER}\s*+\Z)[-+])")


class FormulaGuard:
    """With `escapes`, an apostrophe before such a cell keeps it text. With None, it warns once."""

    def __init__(self, escapes: bool | None, warn: Callable[[str], None]) -> None:
        self._escapes, self._warn = escapes, warn

    def checked(self, cells: Spans) -> Spans:
        if self._escapes is False:
            return cells
        rows = np.flatnonzero(_MAY_BEGIN_ONE[spans.first_bytes(cells)])
        texts = spans.to_strings(cells.take(rows))
        rows = rows[objects(list(map(_FORMULA.match, texts))).astype(bool)]
        if not len(rows):
            return cells
        if self._escapes:
            return spans.replaced(cells, rows, spans.glued("'", cells.take(rows)))
        self._escapes = False
        self._warn(
            f"a spreadsheet would run the text {cells.text(rows[0])[:40]!r} as a formula; "
            + worded("pass {escape_formulas=True} to put an apostrophe before such cells, ")
            + "which keeps them text"
        )
        return cells
