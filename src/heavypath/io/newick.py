"""Trees from Newick, with its NHX and BEAST annotations. An underscore stays an underscore."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np

from heavypath._arguments import Array, first_true, objects
from heavypath.errors import FormatError
from heavypath.io import cells, spans
from heavypath.io.content import Content, refuse_columns
from heavypath.io.limits import check_sparse_cells
from heavypath.io.newick_parser import Parser, Vertices
from heavypath.io.result import Options, Reading, Trees
from heavypath.io.text import place
from heavypath.io.text_labels import unique_labels
from heavypath.tree.construction import Built, rooted_at
from heavypath.tree.layout import NONE
from heavypath.tree.shape import Shape
from heavypath.tree.tree import Tree

_QUOTED = r'"(?:[^"]|"")*+"'
_NHX_PAIR = re.compile(r":([^:=]++)=([^:]*+)")
_BEAST_PAIR = re.compile(
    rf"(?:^|,)\s*+({_QUOTED}|[^,=]++)=\s*+({_QUOTED}|{{(?:[^{{}}]|{{[^{{}}]*+}})*+}}|[^,]*+)"
)


def trees(content: Content, options: Options) -> Trees:
    refuse_columns(options, "Newick")
    text, at, parser = content.data, 0, Parser(content.data)
    while at < len(text):
        found, at = parser.parse(at)
        yield partial(built_tree, text, found, options, "newick")


def built_tree(text: bytes, found: Vertices, options: Options, format: str) -> Reading:
    count, column, warnings = len(found.parents), _lengths(text, found), []
    missing = int(np.isnan(column[1:]).sum())
    has_lengths = missing < count - 1
    if has_lengths and missing:
        warnings.append(f"{missing:,} of {count - 1:,} branches have no length and count as 0")
    edges = np.column_stack((found.parents[1:], np.arange(1, count)))
    lengths = np.where(np.isnan(column[1:]), 0, column[1:]) if has_lengths else None
    shape = Shape.of_forest(edges, count, np.array([0]), lengths)
    columns = {"length": column} if has_lengths else {}
    for name, annotations in _annotations(text, found).items():
        columns[cells.unused(name, columns)] = annotations
    built = Built(unique_labels(found.names), shape)
    root = None if options.root is None else str(options.root)
    how = {"format": format, "length": "length" if has_lengths else None}
    return Reading(Tree._assemble(*rooted_at(built, root), columns), how, warnings)


def _lengths(text: bytes, found: Vertices) -> Array:
    """Return the length above each vertex, NaN where there is none."""
    given = np.flatnonzero(found.length_offsets != NONE)
    lengths = np.full(len(found.parents), np.nan)
    if len(given):
        words = found.lengths.take(given)
        numbers = spans.parse_floats(words)
        bad = first_true(~np.isfinite(numbers))
        if (bad := len(numbers) if bad is None else bad) < len(given):
            where = place(text, found.length_offsets[given[bad]])
            raise FormatError(
                f"{where}: the length {words.text(bad)[:40]!r} is not a finite number"
            )
        lengths[given] = numbers
    return lengths


def _annotations(text: bytes, found: Vertices) -> dict[str, Array]:
    given: dict[str, dict[int, str]] = defaultdict(dict)
    for v, start, stop in found.notes.tolist():
        for key, value in _pairs(text[start:stop].decode().replace("\n", "")):
            given[key][v] = value
    count = len(found.parents)
    check_sparse_cells(count, len(given))
    return {key: _column(values, count) for key, values in given.items()}


def _pairs(note: str) -> Iterator[tuple[str, str]]:
    for key, value in (_NHX_PAIR if note.startswith("&NHX") else _BEAST_PAIR).findall(note):
        yield _unquoted(key.strip()), value.strip()


def _unquoted(word: str) -> str:
    return word[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, word) else word


def _column(values: dict[int, str], count: int) -> Array:
    """Numbers, unless a value is in quotes or is no number."""
    if any(value.startswith('"') for value in values.values()):
        return objects([_unquoted(values[v]) if v in values else None for v in range(count)])
    words = spans.from_strings([*values.values(), ""])
    places = np.full(count, len(values))
    places[list(values)] = np.arange(len(values))
    return cells.as_data(spans.trimmed_fields(words.take(places)))
