"""Support values: the numbers that a phylogeny has where an inner vertex's name would go.

They measure how sure the split at an edge is, so they belong to that edge and to no vertex.
"""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from heavypath._containers import FLOAT64, INT64, Array, missing_in, objects
from heavypath.io.tables.printing import cells_of
from heavypath.io.text import cells, spans
from heavypath.io.text.labels import numbered
from heavypath.io.text.spans import Spans
from heavypath.labels.base import UNKNOWN
from heavypath.labels.integers import SparseLabels
from heavypath.labels.objects import ObjectLabels
from heavypath.tree.columns import SUPPORT, Columns
from heavypath.tree.core import Core

_NUMBER = r"[-+]?+(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?+\d++)?+"
_SUPPORT = re.compile(rf"/*+{_NUMBER}(?:/++{_NUMBER})*+/*+", re.ASCII)  # one for each method
_SHORT_DECIMALS = re.compile(r"(?:(?:0|[1-9]\d{0,8}+)(?:\.\d{1,6}+)?+ )*+", re.ASCII)
_PADDED = re.compile(r"(?<!\S)\d++\.\d*0(?= )")
_MAY_BEGIN_ONE = np.isin(np.arange(256), list(b"0123456789.+-/"))
_MADE_SUFFIX = re.compile(r"#\d+#*$")


def look_like_supports(words: Array) -> Array:
    return np.fromiter(map(bool, map(_SUPPORT.fullmatch, words)), bool, len(words))


def are_supports(words: Spans) -> Array:
    found = _MAY_BEGIN_ONE[spans.first_bytes(words)]
    distinct, places = numbered(words.take(found))
    found[found] = look_like_supports(distinct.values)[places]
    return np.asarray(found)


def support_items(words: Array) -> tuple[Array, tuple[str, ...]]:
    """Return the words as data, and the spellings that printing those numbers would not give."""
    if _SHORT_DECIMALS.fullmatch(text := " ".join(words) + " "):  # this spares small trees much
        items, unusual = words.astype(float if "." in text else np.int64), _PADDED.findall(text)
    else:
        items = cells.as_data(spans.trimmed_fields(spans.from_strings(words)))
        unusual = words[spans.to_strings(cells_of(items)) != words].tolist()
    return items, tuple(dict.fromkeys(unusual)) if items.dtype.kind == "f" else ()


def printed_supports(column: Array, spellings: tuple[str, ...]) -> Spans:
    """Print each number as the file first spelt it."""
    words = cells_of(column)
    if not spellings or column.dtype != FLOAT64:
        return words
    places = SparseLabels(np.array(spellings, float).view(INT64)).find_all(column.view(INT64))
    rows = np.flatnonzero(places != UNKNOWN)
    return spans.replaced(words, rows, spans.from_strings(spellings).take(places[rows]))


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
    return built, replace(columns, above=columns.above | {SUPPORT})
