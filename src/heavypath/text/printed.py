"""Items of any type as cells of text."""

import sys
from contextlib import suppress
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np

from heavypath.base.containers import Array, as_array, instances, missing_in
from heavypath.text import spans
from heavypath.text.spans import Spans

PRINTABLE = (str, int, float, Decimal, date, time, timedelta, UUID)


def cells_of(column: Array) -> Spans:
    """Print numbers so that they read back exactly, all else as text, and nothing if missing."""
    if column.dtype.kind in "if":
        cells = spans.from_numbers(np.asarray(column, f"{column.dtype.kind}8"), hides_nan=True)
        if not np.ma.isMaskedArray(column):
            return cells
    else:
        items = as_array(column).tolist()
        cells = spans.from_strings(map(text_of if _holds_scalars(column) else str, items))
    return spans.blanked(cells, missing_in(column))


def fixed_cells(column: Array, decimals: int | None) -> Spans | None:
    """Print numbers with that many decimals and no exponent, if any count is asked for."""
    if decimals is None or column.dtype.kind not in "if":
        return None
    form = (
        f"{{:z.{decimals}f}}" if column.dtype.kind == "f" else f"{{}}.{'0' * decimals}".strip(".")
    )
    cells = spans.from_strings(map(form.format, np.ma.getdata(column).tolist()))
    return spans.blanked(cells, ~np.ma.filled(np.isfinite(column), False))


def _holds_scalars(column: Array) -> bool:
    """Such times are too fine or too far for Python's classes, through which `str` goes."""
    arrow = sys.modules.get("pyarrow")
    return bool(arrow and column.dtype.hasobject and instances(column, arrow.Scalar).any())


def text_of(item: Any) -> str:
    """`str`, also for any Arrow scalar. DuckDB's infinite times are the greatest integers."""
    if not hasattr(item, "as_py"):
        return str(item)
    import pyarrow as pa

    kind, every = item.type, 2**31 - 1
    if not is_printable(item):
        options = {"window": every, "container_window": every, "skip_new_lines": True}
        return str(pa.repeat(item, 1).to_string(**options))[1:-1]
    if pa.types.is_time(kind):
        return str(item.cast("string"))
    with suppress(OverflowError, ValueError, KeyError):
        return str(item.as_py())
    if pa.types.is_duration(kind):
        return f"{item.value} {kind.unit}"
    if abs(item.value) >= 2 ** (kind.bit_width - 1) - 1:
        return "infinity" if item.value > 0 else "-infinity"
    unit = getattr(kind, "unit", "D" if kind.bit_width == 32 else "ms")
    text = str(np.int64(item.value).astype(f"M8[{unit}]")).replace("T", " ")
    return text + "+00:00" * bool(getattr(kind, "tz", None))


def is_printable(item: Any) -> bool:
    if hasattr(item, "as_py"):
        return str(item.type).startswith(("date", "time", "duration"))
    return isinstance(item, PRINTABLE)
