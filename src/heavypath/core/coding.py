"""A column of any type and container as small integers: equal for equal items, or also in order."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from heavypath.base.containers import (
    FLOAT64,
    INT64,
    Array,
    as_masked,
    decoded,
    missing_in,
    unmasked,
)
from heavypath.core.arrow import from_arrow, holds_text
from heavypath.errors import InvalidValueError
from heavypath.jit import kernel, load_at, prefetch
from heavypath.labels.factory import canonical, make_labels
from heavypath.labels.text_table import build_table
from heavypath.shape.heavy_light import NONE
from heavypath.text import spans
from heavypath.text.spans import Spans

_LOOKAHEAD = 24
_MANY_TEXTS = 50_000  # so many are sorted sooner by Arrow, its import included


class Coding(NamedTuple):
    codes: Array  # int32, by row; they count from 0
    rows: Array  # by code: a row that has it
    has_gaps: bool = False  # then the last code is that of all missing items

    @property
    def given(self) -> int:
        """The count of distinct items that are not missing."""
        return len(self.rows) - self.has_gaps


def coded(column: Any) -> Coding:
    """The codes are in order of first appearance. `column` is of NumPy or Arrow, or is `Spans`."""
    if isinstance(column, Spans):
        return _of_integers(build_table(column)[1])
    if not isinstance(column := _plain(column), np.ndarray):
        return _beside_gaps(column, _of_arrow)
    return _beside_gaps(column, _of_items) if (texts := _as_spans(column)) is None else coded(texts)


def ranked(column: Any, what: str) -> Coding:
    """The same, with the codes in the order of their items."""
    column = _plain(column)
    if isinstance(column, np.ndarray) and column.dtype.kind in "fiu" and not _is_dense(column):
        return _beside_gaps(column, _by_sorting)
    codes, rows, has_gaps = coding = coded(column)
    try:
        order = _ascending(column.take(rows[: coding.given]))
    except (TypeError, ValueError) as error:
        raise InvalidValueError(f"{what} must be sortable: {error}") from None
    order, ranks = np.append(order, np.arange(len(order), len(rows))), np.empty(len(rows), np.int32)
    ranks[order] = np.arange(len(rows))
    return Coding(ranks.take(codes), rows[order], has_gaps)


def paired(one: Coding, other: Coding) -> Coding:
    return coded_pairs(one.codes, other.codes, len(other.rows))


def coded_pairs(majors: Array, minors: Array, width: int) -> Coding:
    """Both count from 0, and broadcast. Where a minor is `NONE`, so is the code."""
    keys = np.add(majors.astype(INT64) * width, minors, order="C").ravel()
    np.putmask(keys, minors == NONE, NONE)
    if (size := (int(majors.max(initial=0)) + 1) * width) > 4 * len(keys):
        keys, size = np.where(keys == NONE, NONE, make_labels(keys).find_all(keys)), len(keys)
    return _numbered(keys, 0, size)


def _plain(column: Any) -> Any:
    """Return one of Arrow's columns in NumPy, unless Arrow is the better at its type."""
    if isinstance(column, np.ndarray):
        return column
    import pyarrow as pa

    kind = (column := decoded(column)).type
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        return as_masked(column)
    if holds_text(column):
        return column.cast(pa.large_string())
    is_flat = pa.types.is_temporal(kind) or pa.types.is_boolean(kind) or pa.types.is_decimal(kind)
    return column if is_flat and not pa.types.is_interval(kind) else from_arrow(column)


def _beside_gaps(column: Any, code: Any) -> Coding:
    is_numpy = isinstance(column, np.ndarray)
    is_gap = missing_in(column) if is_numpy else np.asarray(column.is_null())
    if not is_gap.any():
        return code(unmasked(column))  # type: ignore[no-any-return]
    given = np.flatnonzero(~is_gap)
    own, rows, _ = code(unmasked(column).take(given))
    codes = np.full(len(column), len(rows), np.int32)
    codes[given] = own
    return Coding(codes, np.append(given[rows], is_gap.argmax()), True)


def _of_arrow(column: Any) -> Coding:
    whole = column.combine_chunks() if hasattr(column, "chunks") else column
    return _of_integers(np.asarray(whole.dictionary_encode().indices))


def _as_spans(items: Array) -> Spans | None:
    """Return None unless all are text. Joining them finds that out soonest."""
    if len(items) and isinstance(items[0], str):
        with suppress(TypeError):
            return spans.from_strings(items.tolist())
    return None


def _of_items(items: Array) -> Coding:
    if (texts := _as_spans(items)) is not None:
        return coded(texts)
    if items.dtype.kind == "f":
        return _of_integers(np.add(items, 0.0, dtype=FLOAT64).view(INT64))  # -0.0 becomes 0.0
    if items.dtype.kind in "biuMm" or not (items := canonical(items)).dtype.hasobject:
        return _of_integers(items)
    try:
        return _of_integers(make_labels(items).find_all(items))
    except InvalidValueError as error:
        raise InvalidValueError(str(error).replace("labels", "the items", 1)) from None


def _is_dense(numbers: Array) -> bool:
    """Whether they are integers so close together that a table can have a cell for each."""
    if numbers.dtype.kind != "i" or not len(numbers := unmasked(numbers)):
        return False
    return int(numbers.max()) - int(numbers.min()) < 4 * len(numbers)


def _of_integers(keys: Array) -> Coding:
    keys = np.require(keys.astype(INT64, copy=False), None, ("C", "A"))
    if len(keys) and not _is_dense(keys):
        keys = make_labels(keys).find_all(keys)
    least, greatest = (int(keys.min()), int(keys.max())) if len(keys) else (0, 0)
    return _numbered(keys, least, greatest - least + 1)


def _numbered(keys: Array, least: int, size: int) -> Coding:
    codes, rows = np.empty(len(keys), np.int32), np.empty(len(keys), INT64)
    return Coding(
        codes, rows[: _number(keys, least, np.full(size + 1, NONE, np.int32), codes, rows)]
    )


@kernel
def _number(keys: Array, least: int, known: Array, codes: Array, rows: Array) -> int:
    """The first cell of `known` is for the key just below the least, which gets no code."""
    count = 0
    for row in range(len(keys)):
        prefetch(known, load_at(keys, min(row + _LOOKAHEAD, len(keys) - 1)) - least)
        slot = load_at(keys, row) - least + 1
        is_new = (known[slot] == NONE) & (slot > 0)
        codes[row] = known[slot] = count if is_new else load_at(known, slot)
        rows[count] = row
        count += int(is_new)
    return count


def _by_sorting(numbers: Array) -> Coding:
    order, is_new = np.argsort(numbers), np.ones(len(numbers), bool)
    in_order, codes = numbers.take(order), np.empty(len(numbers), np.int32)
    np.not_equal(in_order[1:], in_order[:-1], out=is_new[1:])
    codes[order] = np.cumsum(is_new, dtype=np.int32) - 1
    return Coding(codes, order[is_new])


def _ascending(items: Any) -> Array:
    """The bytes of UTF-8 sort as Python's strings do."""
    if isinstance(items, np.ndarray):
        if len(items) <= _MANY_TEXTS or (texts := _as_spans(items)) is None:
            return np.argsort(unmasked(items), kind="stable")
        items = spans.to_arrow(texts)
    from pyarrow import compute

    return np.asarray(compute.sort_indices(items)).astype(INT64)
