"""Trees from Newick, with its NHX and BEAST annotations. An underscore stays an underscore."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import partial

import numpy as np

from heavypath._arguments import first_true
from heavypath._containers import Array, objects, spread
from heavypath.errors import FormatError
from heavypath.io.content import Content
from heavypath.io.files.limits import check_sparse_cells
from heavypath.io.format import Options, Reading, Trees
from heavypath.io.formats.newick.parser import ParsedTree, Parser
from heavypath.io.formats.phylogeny import phylogeny, sparse_column
from heavypath.io.tables.supports import SUPPORT, are_supports, support_items
from heavypath.io.text import spans
from heavypath.io.text.hash_table import build_table
from heavypath.io.text.labels import unique_labels
from heavypath.io.text.spans import Spans
from heavypath.shape.layout import NONE
from heavypath.tree.columns import Columns

_QUOTED = r'"(?:[^"]|"")*+"'
_NHX_PAIR = re.compile(r":([^:=]++)=([^:]*+)")
_BEAST_PAIR = re.compile(
    rf"(?:^|,)\s*+({_QUOTED}|[^,=]++)=\s*+({_QUOTED}|{{(?:[^{{}}]|{{[^{{}}]*+}})*+}}|[^,]*+)"
)


def trees(content: Content, options: Options) -> Trees:
    """A lone tree needs no semicolon. After others, the lack of one shows that the file was cut."""
    at, parser, is_first = 0, Parser(content), True
    while at < len(content.data):
        found, at = parser.parse(at, may_lack_end=is_first)
        yield partial(built_tree, content, found, options)
        at, is_first = content.forget(at), False


def built_tree(
    content: Content, found: ParsedTree, options: Options, of_edges: Collection[str] = ()
) -> Reading:
    """`of_edges` names annotations that belong to the edge above their vertex."""
    lengths, annotated = _lengths(content, found), _annotations(content.data, found)
    firsts, given = build_table(found.names)[1], annotated.pop(SUPPORT, {})
    nameless, arrays, spellings = _supports(content.data, found, firsts, given)
    above = frozenset([*arrays, *of_edges])
    arrays |= {name: _column(values, len(lengths)) for name, values in annotated.items()}
    labels, columns = (
        unique_labels(found.names, nameless, firsts),
        Columns(arrays, above, spellings=spellings),
    )
    return phylogeny(labels, found.parents, lengths, columns, options)


def _supports(
    text: bytes, found: ParsedTree, firsts: Array, annotated: dict[int, str]
) -> tuple[Array, dict[str, Array], tuple[str, ...]]:
    """Return the vertices whose name is a support, the column if there is one, and its spellings.

    Where a vertex has a number for a name and a support as well, numbers are the file's names.
    So they are where they number all the vertices.
    """
    count = len(found.parents)
    is_inner = np.append(found.parents[1:] == np.arange(count - 1), False)  # a first child is next
    distinct = np.flatnonzero(np.bincount(firsts[is_inner]))  # supports repeat, so test each once
    distinct = distinct[are_supports(found.names.take(distinct))]
    places = np.full(count, NONE)
    places[distinct] = np.arange(len(distinct))
    nameless = np.flatnonzero(is_inner & (places[firsts] != NONE))
    notes = found.notes[is_inner[found.notes["vertex"]]]
    comments = Spans(np.frombuffer(text, np.uint8), notes["start"].copy(), notes["stop"].copy())
    is_support = are_supports(comments)
    commented = notes["vertex"][is_support]
    if np.isin(nameless, [*annotated, *commented.tolist()]).any() or _are_ids(found.names):
        nameless = distinct = nameless[:0]
    vertices, words, places = nameless, found.names.take(distinct), places[firsts[nameless]]
    if len(commented):
        places = np.concatenate((places, len(distinct) + np.arange(len(commented))))
        vertices = np.concatenate((vertices, commented))
        words = spans.concatenate([words, spans.packed(comments.take(is_support))])
    if annotated:
        given = (
            dict(zip(vertices.tolist(), spans.to_strings(words)[places], strict=True)) | annotated
        )
        return nameless, {SUPPORT: _column(given, count)}, ()
    if not len(vertices):
        return nameless, {}, ()
    items, spellings = support_items(words)
    return nameless, {SUPPORT: spread(items[places], vertices, count)}, spellings


def _are_ids(names: Spans) -> bool:
    """Whether every vertex, the root and the tips too, has an integer of its own for a name."""
    if len(names.starts) == 1 or not names.text(0).lstrip("-").isdecimal():
        return False
    fields = spans.trimmed_fields(names)
    if (fields.forms != spans.INTEGER).any():
        return False
    return len(np.unique(fields.integers)) == len(fields.integers)


def _lengths(content: Content, found: ParsedTree) -> Array:
    """Return the length above each vertex, NaN where there is none."""
    given = np.flatnonzero(found.length_offsets != NONE)
    lengths = np.full(len(found.parents), np.nan)
    if len(given):
        words = found.lengths.take(given)
        numbers = spans.parse_floats(words)
        bad = first_true(~np.isfinite(numbers))
        if (bad := len(numbers) if bad is None else bad) < len(given):
            where = content.place(found.length_offsets[given[bad]])
            raise FormatError(
                f"{where}: the length {words.text(bad)[:40]!r} is not a finite number"
            )
        lengths[given] = numbers
    return lengths


def _annotations(text: bytes, found: ParsedTree) -> dict[str, dict[int, str]]:
    given: dict[str, dict[int, str]] = defaultdict(dict)
    notes = found.notes[np.frombuffer(text, np.uint8)[found.notes["start"]] == ord("&")]
    for v, start, stop in notes.tolist():
        for key, value in _pairs(text[start + 1 : stop].decode().replace("\n", "")):
            given[key][v] = value
    check_sparse_cells(len(found.parents), len(given))
    return given


def _pairs(note: str) -> Iterator[tuple[str, str]]:
    for key, value in (_NHX_PAIR if note.startswith("&NHX") else _BEAST_PAIR).findall(note):
        yield _unquoted(key.strip()), value.strip()


def _unquoted(word: str) -> str:
    return word[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, word) else word


def _column(values: dict[int, str], count: int) -> Array:
    """Numbers, unless a value is in quotes or is no number."""
    if any(value.startswith('"') for value in values.values()):
        return objects([_unquoted(values[v]) if v in values else None for v in range(count)])
    return sparse_column(values, count)
