"""Trees from Newick, with its NHX and BEAST annotations. An underscore stays an underscore."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import partial
from itertools import takewhile
from operator import methodcaller

import numpy as np

from heavypath.base.arguments import first_true
from heavypath.base.containers import Array, objects
from heavypath.core.columns import SUPPORT, Columns
from heavypath.errors import FormatError
from heavypath.io.content import Content
from heavypath.io.files.limits import check_sparse_cells
from heavypath.io.format import Options, Reading, Trees
from heavypath.io.formats.newick.edge_fields import edge_fields
from heavypath.io.formats.newick.parser import ParsedTree, Parser
from heavypath.io.formats.phylogeny import phylogeny, sparse_column
from heavypath.io.tables.supports import are_supports, plain_supports, support_column
from heavypath.labels.unique_names import unique_labels
from heavypath.text import cells, spans
from heavypath.text.numbers import FLOAT
from heavypath.text.spans import Spans

_SUPPORTS = ("posterior", "bootstrap", "B", "gCF", "sCF", "pp1", "pp2", "pp3")
_QUOTED = r'"(?:[^"]|"")*+"'
_ITEM = rf'{_QUOTED}|[^{{}},"]*+'
BEAST_LIST = "(?!)"  # in braces, nested up to eight deep
for _ in range(8):
    BEAST_LIST = rf"{{(?:\s*+(?:{BEAST_LIST}|{_ITEM})\s*+(?:,|(?=}})))*+}}"
_NHX_PAIR = re.compile(r":([^:=]++)=([^:]*+)")
_BEAST_PAIR = re.compile(
    rf"(?:^|,)\s*+({_QUOTED}|[^,=]++)=\s*+"
    rf'({_QUOTED}|{{[^{{}}"]*+}}|{BEAST_LIST}|{{(?:[^{{}}]|{{[^{{}}]*+}})*+}}|[^,]*+)'
)
_FIELD = r"(?:[-+]?(?:\d{1,99}+\.?+\d*+|\.\d++)(?:[eE](?:-\d++|\+?0*\d\d?))?)?"  # finite, or empty
_FIELDS = re.compile(rf"(?=.*\d){_FIELD}(?::{_FIELD}){{1,2}}", re.ASCII)
_ROOTING = re.compile(rb"(?:\[[^]]*+]|[^(;[]++)*?\[&([RU])]", re.I)


def trees(content: Content, options: Options) -> Trees:
    """A lone tree needs no semicolon. After others, the lack of one shows that the file was cut."""
    at, parser, is_first = 0, Parser(content), True
    rooting = rooting_at(content, 0, "newick", "nexus")
    while at < len(content.data):
        found, at = parser.parse(at, may_lack_end=is_first)
        yield partial(built_tree, content, found, options, rooting=rooting)
        rooting = rooting_at(content, content.data.rfind(b";", 0, at) + 1, "newick", "nexus")
        at, is_first = content.forget(at), False


def rooting_at(content: Content, start: int, *formats: str) -> dict[str, str]:
    """Return the mark of the tree that comes next, for each format that is to keep it."""
    mark = _ROOTING.match(content.data, start)
    return dict.fromkeys(formats, mark[1].decode().upper()) if mark else {}


def built_tree(
    content: Content,
    found: ParsedTree,
    options: Options,
    of_edges: Collection[str] = (),
    names: Spans | None = None,
    rooting: Mapping[str, str] = {},
) -> Reading:
    """`of_edges` names annotations that belong to the edge above their vertex.

    `names` stand for those that were found, and may differ from them only at the tips.
    """
    (lengths, fields), annotated = _lengths(content, found), _annotations(content.data, found)
    doubts: list[str] = []
    for key, values in edge_fields(fields, found.parents, lengths, options, doubts).items():
        annotated[key := cells.unused(key, annotated)], of_edges = values, [*of_edges, key]
    found = found if names is None else found._replace(names=names)
    nameless, arrays, spellings = _supports(content.data, found, annotated.pop(SUPPORT, {}))
    above = frozenset([*arrays, *of_edges, *_about_splits(annotated)])
    for name, values in annotated.items():
        arrays[name] = _column(values, len(lengths))
    labels, are_bare = unique_labels(found.names, nameless), found.are_bare.copy()
    columns = Columns(arrays, above, spellings=spellings, are_bare=are_bare, rooting=rooting)
    reading = phylogeny(labels, found.parents, lengths, columns, options)
    reading.warnings += doubts
    return reading


def _about_splits(keys: Collection[str]) -> list[str]:
    """MrBayes's `prob` is known by its company, since the word alone may mean anything."""
    is_mrbayes = "prob_stddev" in keys
    return [key for key in keys if key in _SUPPORTS or (is_mrbayes and key.startswith("prob"))]


def _supports(
    text: bytes, found: ParsedTree, annotated: dict[int, str]
) -> tuple[Array | None, dict[str, Array], tuple[str, ...]]:
    """Return the vertices whose name is a support, the column if there is one, and its spellings.

    Where a vertex has a number for a name and a support as well, numbers are the file's names.
    So they are where they number all the vertices.
    """
    names, nameless, count = found.names, found.numerals, len(found.parents)
    nameless = nameless[:0] if len(nameless) and _are_ids(names) else nameless
    is_plain = not (len(found.notes) or annotated)
    if is_plain and not len(nameless):
        return None, {}, ()
    if is_plain and (plain := plain_supports(names, nameless)):
        return nameless, {SUPPORT: plain[0]}, plain[1]
    nameless, (commented, comments) = (
        nameless[are_supports(names.take(nameless))],
        _in_brackets(text, found),
    )
    if np.isin(nameless, [*annotated, *commented.tolist()]).any():
        nameless = nameless[:0]
    vertices = np.concatenate((nameless, commented))
    words = spans.concatenate([names.take(nameless), comments])
    if annotated:
        given = dict(zip(vertices.tolist(), spans.to_strings(words), strict=True)) | annotated
        return nameless, {SUPPORT: _column(given, count)}, ()
    if not len(vertices):
        return nameless, {}, ()
    column, spellings = support_column(words, vertices, count)
    return nameless, {SUPPORT: column}, spellings


def _in_brackets(text: bytes, found: ParsedTree) -> tuple[Array, Spans]:
    """Return the inner vertices that have a support as RAxML writes it, and those words."""
    is_inner = np.append(found.parents[1:] == np.arange(len(found.parents) - 1), False)
    notes = found.notes[is_inner[found.notes["vertex"]]]  # in preorder, a first child comes next
    comments = Spans(np.frombuffer(text, np.uint8), notes["start"].copy(), notes["stop"].copy())
    is_support = are_supports(comments)
    return notes["vertex"][is_support], spans.packed(comments.take(is_support))


def _are_ids(names: Spans) -> bool:
    """Whether every vertex, the root and the tips too, has an integer of its own for a name."""
    if not all(names.text(v).lstrip("-").isdecimal() for v in (-1, 0)):
        return False
    fields = spans.trimmed_fields(names)
    if (fields.forms != spans.INTEGER).any():
        return False
    return len(np.unique(fields.integers)) == len(fields.integers)


def _lengths(content: Content, found: ParsedTree) -> tuple[Array, dict[int, str]]:
    """Return the length above each vertex or NaN, and the words that hold several fields."""
    lengths, hard = found.lengths.copy(), found.hard_lengths
    if not len(hard):
        return lengths, {}
    words = spans.to_strings(Spans(found.names.data, hard["start"].copy(), hard["stop"].copy()))
    has_fields = np.fromiter(map(_FIELDS.fullmatch, words), bool, len(words))
    fields = dict(zip(hard["vertex"][has_fields].tolist(), words[has_fields], strict=True))
    hard, words = hard[~has_fields], words[~has_fields]
    numbers = np.fromiter(map(float, takewhile(FLOAT.fullmatch, words)), float)
    bad = first_true(np.isinf(numbers))
    if (bad := len(numbers) if bad is None else bad) < len(words):
        where = content.place(hard["offset"][bad])
        raise FormatError(where + f": the length {words[bad][:40]!r} is not a finite number")
    lengths[hard["vertex"]] = numbers
    return lengths, fields


def _annotations(text: bytes, found: ParsedTree) -> dict[str, dict[int, str]]:
    if not len(found.notes):
        return {}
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
    if any(map(methodcaller("startswith", '"'), values.values())):
        return objects([_unquoted(values[v]) if v in values else None for v in range(count)])
    return sparse_column(values, count)
