"""Support values: the numbers that a phylogeny has where an inner vertex's name would go.

They measure how sure the split at an edge is, so they belong to that edge and to no vertex.
"""

import math
import re
from functools import partial

import numpy as np

from heavypath.base.containers import FLOAT64, INT64, Array, missing_in, objects, spread
from heavypath.core.columns import SUPPORT, Columns
from heavypath.core.core import Core
from heavypath.jit import kernel, load_at
from heavypath.labels.hashables import ObjectLabels
from heavypath.labels.integers import SparseLabels
from heavypath.labels.labels import UNKNOWN
from heavypath.labels.texts import numbered
from heavypath.text import cells, spans
from heavypath.text.printed import cells_of
from heavypath.text.spans import Spans

_NUMBER = r"[-+]?+(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?+\d++)?+"
_SUPPORT = re.compile(rf"/*+{_NUMBER}(?:/++{_NUMBER})*+/*+", re.ASCII)  # one for each method
_MAY_BEGIN_ONE = np.isin(np.arange(256), list(b"0123456789.+-/"))
_POINT, _ZERO = b".0"
_LONGEST_PLAIN = 8  # bytes; no such number is printed with an exponent
_FEW = 16
_MADE_SUFFIX = re.compile(r"#\d+#*$")


def are_supports(words: Spans) -> Array:
    found = _MAY_BEGIN_ONE[spans.first_bytes(words)]
    distinct, places = numbered(words.take(found))
    found[found] = objects(list(map(_SUPPORT.fullmatch, distinct.values))).astype(bool)[places]
    return np.asarray(found)


def support_column(words: Spans, vertices: Array, count: int) -> tuple[Array, tuple[str, ...]]:
    """Return the words as data, and the spellings that printing those numbers would not give."""
    distinct, places = numbered(words)
    items = cells.as_data(spans.trimmed_fields(distinct.texts))
    unusual = distinct.values[spans.to_strings(cells_of(items)) != distinct.values]
    return spread(items[places], vertices, count), tuple(unusual) if items.dtype.kind == "f" else ()


def plain_supports(names: Spans, vertices: Array) -> tuple[Array, tuple[str, ...]] | None:
    """The same for the names of some vertices, if all are as plain as 95 or 0.950; in one pass."""
    column, padded = np.empty(len(names.starts)), np.empty(len(vertices), np.int64)
    count, has_points = _scan_plain(names, vertices, column, padded)
    if count < 0:
        return None
    if not has_points:
        is_missing = np.isnan(column)
        column[is_missing] = 0
        return np.ma.masked_array(
            column.astype(INT64), is_missing
        ) if is_missing.any() else column.astype(INT64), ()
    padded = padded[:count]
    if count > _FEW:  # each number is printed in its first spelling
        padded = padded[np.sort(np.unique(column[padded], return_index=True)[1])]
    return column, tuple(
        map(names.text, padded.tolist()) if count <= _FEW else spans.to_strings(names.take(padded))
    )


@kernel
def _scan_plain(names: Spans, vertices: Array, column: Array, padded: Array) -> tuple[int, bool]:
    """Return how many end with a needless 0, or -1 if one is not plain; and if any has a point."""
    data, count, has_points = names.data, 0, False
    for v in range(len(column)):
        column[v] = math.nan
    for i in range(len(vertices)):
        v = load_at(vertices, i)
        start, stop = load_at(names.starts, v), load_at(names.stops, v)
        point, value, places = start, 0, 0
        for at in range(start, min(stop, start + _LONGEST_PLAIN)):
            is_point = data[at] == _POINT and point == start < at < stop - 1
            if not (is_point or 0 <= load_at(data, at) - _ZERO <= 9):
                return -1, False
            point, places = (at, stop - 1 - at) if is_point else (point, places)
            value = value if is_point else 10 * value + load_at(data, at) - _ZERO
        whole = stop - start - places - int(places > 0)
        if stop - start > _LONGEST_PLAIN or (whole > 1 and data[start] == _ZERO):
            return -1, False
        column[v], has_points, padded[count] = value / 10**places, has_points or places > 0, v
        count += int(places > 0 and data[stop - 1] == _ZERO)
    return count, has_points


def printed_supports(items: Array, spellings: tuple[str, ...]) -> tuple[Spans, Array]:
    """Return some words, and the place of each item's. What is no support is empty.

    A number is printed as the file first spelt it.
    """
    if items.dtype != FLOAT64:
        words = cells_of(items)
        is_support = ~missing_in(items) if items.dtype == INT64 else are_supports(words)
        return spans.blanked(words, ~is_support), np.arange(len(items))
    places = SparseLabels(np.array(spellings, float).view(INT64)).find_all(items.view(INT64))
    others = items[rows := np.flatnonzero(places == UNKNOWN)]
    places[rows] = np.arange(len(spellings), len(spellings) + len(rows))
    words = cells_of(np.where(np.isfinite(others), others, np.nan))
    return spans.concatenate([spans.from_strings(spellings), words]), places


def in_table(built: Core, columns: Columns) -> tuple[Core, Columns]:
    """Recognise a table that was written from a phylogeny, and take the names from its labels.

    No tip has a support there, and a support stands at a label that reading Newick made up.
    """
    labels, shape, column = built.labels, built.shape, columns.arrays.get(SUPPORT)
    if column is None or len(column) != shape.count or not labels.are_text:
        return built, columns
    is_inner, is_given = shape.child_counts > 0, ~missing_in(column)
    if (is_given & ~is_inner).any() or not are_supports(cells_of(column[is_given])).all():
        return built, columns
    names = objects(list(map(partial(_MADE_SUFFIX.sub, ""), labels.values)))
    is_nameless = is_inner & ((names == "") | are_supports(spans.from_strings(names)))
    if not is_nameless[is_given].any():
        return built, columns
    repeated = frozenset(names[names != labels.values]).difference({""}, labels.values)
    names[is_nameless | (names == "")] = None
    built = Core(ObjectLabels(labels.values, repeated, names), shape)
    return built, columns._replace(above=columns.above | {SUPPORT})
