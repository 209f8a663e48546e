"""Support values: the numbers that a phylogeny has where an inner vertex's name would go.

They measure how sure the split at an edge is, so they belong to that edge and to no vertex.
"""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from heavypath._containers import Array, missing_in, objects
from heavypath.io.tables.printing import cells_of
from heavypath.io.text import cells, spans
from heavypath.io.text.labels import numbered
from heavypath.io.text.spans import Spans
from heavypath.labels.objects import ObjectLabels
from heavypath.tree.columns import Columns
from heavypath.tree.core import Core

SUPPORT = "support"

_NUMBER = r"[-+]?+(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?+\d++)?+"
_SUPPORT = re.compile(rf"/*+{_NUMBER}(?:/++{_NUMBER})*+/*+", re.ASCII)  # one for each method
_MAY_BEGIN_ONE = np.isin(np.arange(256), list(b"0123456789.+-/"))
_MADE_SUFFIX = re.compile(r"#\d+#*$")


def are_supports(words: Spans) -> Array:
    found = _MAY_BEGIN_ONE[spans.first_bytes(words)]
    distinct, places = numbered(words.take(found))
    found[found] = objects(list(map(_SUPPORT.fullmatch, distinct.values))).astype(bool)[places]
    return np.asarray(found)


def support_items(words: Spans) -> tuple[Array, tuple[str, ...]]:
    """Return the words as data, and the spellings that printing those numbers would not give."""
    distinct, places = numbered(words)
    items = cells.as_data(spans.trimmed_fields(distinct.texts))
    unusual = distinct.values[spans.to_strings(cells_of(items)) != distinct.values]
    is_floats = items.dtype.kind == "f"
    return items[places], tuple(unusual) if is_floats else ()


def printed_supports(column: Array, spellings: tuple[str, ...]) -> Spans:
    words = cells_of(column)
    if not spellings or column.dtype.kind != "f":
        return words
    numbers, firsts = np.unique(list(map(float, spellings)), return_index=True)
    rows = np.flatnonzero(np.isin(column, numbers))
    spelt = spans.from_strings(spellings).take(firsts[np.searchsorted(numbers, column[rows])])
    return spans.replaced(words, rows, spelt)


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
