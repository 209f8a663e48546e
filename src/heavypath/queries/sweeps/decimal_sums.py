"""Exact sums of Arrow's decimals. Each is cut into digits of 32 bits, which are summed apart."""

from collections.abc import Callable
from typing import Any

import numpy as np

from heavypath.base.arguments import first_true
from heavypath.base.containers import INT64, Array

_DIGIT = 32  # bits; fewer than 2³¹ of them sum to an int64


def widest(kind: Any) -> Any:
    import pyarrow as pa

    return pa.decimal256(76, kind.scale) if kind.bit_width > 128 else pa.decimal128(38, kind.scale)


def summed(column: Any, sum_columns: Callable[[Array], Array]) -> tuple[Any, int | None]:
    """Return the sums in the widest type, and the first that it cannot hold, if there is one."""
    import pyarrow as pa

    kind = widest(column.type)
    column = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    column, width = column.cast(kind), kind.bit_width // _DIGIT
    words = np.frombuffer(
        column.buffers()[1] or b"", np.uint32, len(column) * width, 4 * width * column.offset
    )
    digits = words.reshape(-1, width).astype(INT64)
    digits[:, -1] = digits[:, -1].astype(np.int32)  # the sign
    digits[np.asarray(column.is_null())] = 0
    sums = sum_columns(digits)
    for at in range(width - 1):
        sums[:, at + 1] += sums[:, at] >> _DIGIT
    limit = 10**kind.precision >> _DIGIT * (width - 1)  # so near the limit counts as past it
    data = pa.py_buffer(np.ascontiguousarray(sums, np.uint32))
    return pa.Array.from_buffers(kind, len(sums), [None, data]), first_true(
        abs(sums[:, -1]) >= limit
    )
