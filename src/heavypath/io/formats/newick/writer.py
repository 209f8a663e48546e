"""A tree as Newick. Its columns become BEAST annotations."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import filterfalse
from operator import methodcaller
from string import ascii_letters, digits

import numpy as np

from heavypath._containers import (
    FLOAT_EXACT,
    INT64,
    Array,
    instances,
    missing_in,
    objects,
    taken,
    types_in,
)
from heavypath.errors import UnsupportedError
from heavypath.io.format import Blocks, Request
from heavypath.io.tables.printing import exact_cells, require_storable
from heavypath.io.tables.supports import are_supports, printed_supports
from heavypath.io.tables.to_columns import lengths_of
from heavypath.io.text import cells, spans
from heavypath.io.text.labels import TextLabels
from heavypath.io.text.nesting import nested, preorder
from heavypath.io.text.spans import Spans
from heavypath.labels.base import Labels
from heavypath.tree.columns import SUPPORT
from heavypath.tree.core import Core
from heavypath.tree.tree import Tree, core_of

_BARE = f"{ascii_letters}{digits}.|/+-".encode()  # others read a bare underscore as a space
_MAY_BE_UNSTORABLE = np.isin(np.arange(256), list(b"\0\n\r\xed"))  # 0xed begins a surrogate
_IS_QUOTE = np.arange(256) == ord("'")
_MAY_END_A_COMMENT = np.isin(np.arange(256), list(b"[]\n"))
_BARE_KEY = re.compile(r"[\w%.-]+")
_COMMENTABLE = re.compile(r"(?:[^][\n]|\[[^][\n]*+])*+")
_RANGE = re.compile(r"\{[-+.,\deE]*+}", re.ASCII)  # BEAST's list of numbers


def write(tree: Tree, request: Request) -> Blocks:
    return newick_of(tree, request, quoted_unless(names_of(tree, "Newick"), _BARE))


def newick_of(tree: Tree, request: Request, names: Spans) -> Blocks:
    """Lengths and supports have places of their own; other columns are written if asked for."""
    core = core_of(tree)
    shape, is_inner = core.shape, core.shape.child_counts > 0
    lengths, columns = _columns(core, request)
    parts: list[Spans] = [spans.where(is_inner, ")"), names]
    if SUPPORT in tree.edge_columns and core.columns.length != SUPPORT:
        column = core.column(SUPPORT)
        words = printed_supports(column, core.columns.spellings)
        is_placed = is_inner & (names.starts == names.stops)
        is_placed &= (
            np.isfinite(column)
            if type(column) is np.ndarray and column.dtype == float
            else are_supports(words)
        )
        parts.append(spans.blanked(words, ~is_placed))
        if SUPPORT in columns and (missing_in(column) | is_placed).all():
            del columns[SUPPORT]
        elif SUPPORT in columns:
            columns[SUPPORT] = taken(column, np.where(is_placed, -1, np.arange(shape.count)))
    parts += [_annotations(columns)] if columns else []
    parts += [] if lengths is None else _lengths(lengths)
    return [nested(shape.parents, spans.where(is_inner, "("), spans.glued(*parts)).data, b";\n"]


def _columns(core: Core, request: Request) -> tuple[Array | None, dict[str, Array]]:
    """The lengths' own column is an annotation too only if it was asked for by another name."""
    own, columns = core.columns.length, dict[str, Array]()
    for name in request.columns:
        if name != own or (name != "length" and not request.is_default):
            key = cells.unused(name, {"length", *core.columns.arrays}) if name == "length" else name
            columns[key] = core.column(name)
    return None if core.shape.lengths is None else lengths_of(core, request.columns), columns


def names_of(tree: Tree, title: str) -> Spans:
    core = core_of(tree)
    if len(core.shape.roots) > 1:
        raise UnsupportedError(
            f"{title} holds one tree, and this forest has {len(core.shape.roots):,}; write a "
            "table or JSON, or take one tree with `subtree`"
        )
    if isinstance(labels := core.labels, TextLabels):
        names = labels.name_texts or labels.texts
    else:
        names = _printed_names(labels, title)
    suspects = spans.to_strings(names.take(spans.with_any(names, _MAY_BE_UNSTORABLE)))
    require_storable("a label", suspects.tolist(), "\0\n\r")
    if labels.has_names or not (spans.first_bytes(names) == ord("#")).any():
        return names
    numbers = np.argsort(preorder(core.shape.parents))
    rows = np.flatnonzero((spans.first_bytes(names) == ord("#")) & (core.shape.child_counts > 0))
    made = objects(
        list(map("#{}".format, numbers[rows].tolist()))
    )  # reading gives them these again
    is_made = np.zeros(labels.count, bool)
    is_made[rows] = spans.to_strings(names.take(rows)) == made
    return spans.blanked(names, is_made)


def _printed_names(labels: Labels, title: str) -> Spans:
    items = labels.names
    if items.dtype == INT64:
        return spans.from_numbers(items)
    is_named = ~missing_in(items)
    if not types_in(named := items[is_named]) <= {str, int} or (named == "").any():
        odd = next(label for label in named if type(label) not in (str, int) or label == "")
        raise UnsupportedError(f"{title} cannot hold the label {odd!r}; use `save`")
    texts = list(map(str, np.where(is_named, items, "").tolist()))
    if not labels.has_names and len(set(texts)) < len(texts):
        twin = Counter(texts).most_common(1)[0][0]
        raise UnsupportedError(f"two labels would both be written as {twin}; use `save`")
    return spans.from_strings(texts)


def quoted_unless(names: Spans, bare: bytes) -> Spans:
    """Put quotes around each name that holds any other byte."""
    needs_quotes = np.ones(256, bool)
    needs_quotes[list(bare)] = False
    if not len(rows := np.flatnonzero(spans.with_any(names, needs_quotes))):
        return names
    inner = names.take(rows)
    doubled = np.flatnonzero(spans.with_any(inner, _IS_QUOTE))
    inner = spans.replaced(inner, doubled, _doubled(spans.to_strings(inner.take(doubled)), "'"))
    return spans.replaced(names, rows, spans.glued("'", inner, "'"))


def _doubled(texts: Iterable[str], quote: str) -> Spans:
    return spans.from_strings(map(methodcaller("replace", quote, 2 * quote), texts))


def _lengths(lengths: Array) -> list[Spans]:
    numbers = np.ma.filled(lengths.astype(float, copy=False), np.nan)
    if lengths.dtype == INT64 and (abs(numbers) >= FLOAT_EXACT).any():
        raise UnsupportedError("Newick lengths are floats, which would round these; write a table")
    is_given = np.isfinite(numbers)
    return [
        spans.where(is_given, ":"),
        spans.blanked(spans.from_numbers(numbers, hides_nan=True), ~is_given),
    ]


def _annotations(columns: dict[str, Array]) -> Spans:
    pairs = []
    for name, column in columns.items():
        key = name if _BARE_KEY.fullmatch(name) else '"' + name.replace('"', '""') + '"'
        values = exact_cells(name, column)
        if column.dtype.hasobject:
            rows = np.flatnonzero(instances(column, str))
            if not all(map(_RANGE.fullmatch, column[rows])):
                values = spans.replaced(
                    values, rows, spans.glued('"', _doubled(column[rows], '"'), '"')
                )
        pairs.append(spans.blanked(spans.glued(f",{key}=", values), missing_in(column)))
        _require_commentable(name, pairs[-1])
    notes = spans.glued(*pairs)
    is_empty = notes.starts == notes.stops
    notes = notes._replace(starts=notes.starts + ~is_empty)  # without the first comma
    return spans.blanked(spans.glued("[&", notes, "]"), is_empty)


def _require_commentable(name: str, pairs: Spans) -> None:
    texts = spans.to_strings(pairs.take(spans.with_any(pairs, _MAY_END_A_COMMENT)))
    if (text := next(filterfalse(_COMMENTABLE.fullmatch, texts), None)) is not None:
        raise UnsupportedError(
            f"a Newick comment cannot hold {text[1:61]!r}; leave {name!r} out with columns="
        )
