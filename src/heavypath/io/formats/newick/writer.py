"""A tree as Newick, without recursion. Its columns become BEAST annotations."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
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
    spread,
    types_in,
)
from heavypath.errors import UnsupportedError
from heavypath.io.tables.printing import exact_cells, require_storable
from heavypath.io.tables.supports import SUPPORT, are_supports, printed_supports
from heavypath.io.tables.to_columns import vertex_columns
from heavypath.io.text import spans
from heavypath.io.text.spans import Spans
from heavypath.shape.distances import sum_from_root
from heavypath.shape.layout import NONE
from heavypath.shape.shape import Shape
from heavypath.tree.tree import Tree, core_of

_BARE = f"{ascii_letters}{digits}.|/+-".encode()  # others read a bare underscore as a space
_NEEDS_QUOTES = ~np.isin(np.arange(256), list(_BARE))
_MAY_END_A_COMMENT = np.isin(np.arange(256), list(b"[]\n"))
_BARE_KEY = re.compile(r"[\w%.-]+")
_COMMENTABLE = re.compile(r"(?:[^][\n]|\[[^][\n]*+])*+")


def newick_of(tree: Tree, chosen: Collection[str]) -> Array:
    """Lengths and supports have places of their own; other columns are written if `chosen`."""
    core = core_of(tree)
    shape, columns = core.shape, vertex_columns(tree, chosen)
    if len(shape.roots) > 1:
        raise UnsupportedError(
            f"Newick holds one tree, and this forest has {len(shape.roots):,}; write a table"
        )
    sizes, depths = shape.subtree_size(slice(None)), shape.depths[shape.layout.position]
    preorder = _preorder(shape)
    names, lengths = _names(tree, preorder, sizes > 1), columns.pop("length", None)
    if SUPPORT in tree.edge_columns:
        column = core.columns.by_vertex(SUPPORT, shape)
        words = printed_supports(column, core.columns.spellings)
        is_placed = (sizes > 1) & (names.starts == names.stops) & are_supports(words)
        names = spans.replaced(names, np.flatnonzero(is_placed), words.take(is_placed))
        if SUPPORT in columns:
            rest = np.flatnonzero(~is_placed)
            columns[SUPPORT] = spread(column[rest], rest, shape.count)
    parts = [names, _annotations(columns)] if columns else [names]
    if shape.lengths is not None and lengths is not None:
        parts.append(_lengths(lengths))
    postorder = np.argsort(preorder - depths + sizes)
    parts = [part.take(postorder) for part in parts]
    text = spans.glued(_marks(depths[postorder], sizes[postorder] > 1), *parts).data
    return np.append(text, np.frombuffer(b";\n", np.uint8))


def _preorder(shape: Shape) -> Array:
    """Return each vertex's number when children are visited in the order of their labels."""
    order = np.argsort(shape.parents, kind="stable")
    parents, sizes = shape.parents[order], shape.subtree_size(order).astype(INT64)
    before = np.cumsum(sizes) - sizes
    steps = before - before[np.searchsorted(parents, parents)] + (parents != NONE)
    numbers = np.empty(shape.count, INT64)
    numbers[shape.layout.position[order]] = steps
    sum_from_root(shape.layout, numbers)
    return numbers[shape.layout.position]


def _marks(depths: Array, is_inner: Array) -> Spans:
    """In postorder, ")" precedes an inner vertex, and "," and a "(" for each step down a tip."""
    descents = np.diff(depths, prepend=0)
    deepest = int(descents.max())
    data = np.frombuffer(b")," + b"(" * deepest, np.uint8)
    starts = np.where(is_inner, 0, 1)
    starts[0] = 2
    return Spans(data, starts, np.where(is_inner, 1, 2 + descents))


def _names(tree: Tree, preorder: Array, is_inner: Array) -> Spans:
    items, labels = tree.names, core_of(tree).labels
    if labels.has_names:
        items = np.where(missing_in(items), "", items)
    elif items.dtype.hasobject and (not types_in(items) <= {str, int} or (items == "").any()):
        odd = next(label for label in items if type(label) not in (str, int) or label == "")
        raise UnsupportedError(f"Newick cannot hold the label {odd!r}; use `save`")
    texts = objects(list(map(str, items.tolist())))
    require_storable("a label", texts.tolist(), "\0\n\r")
    if not labels.has_names:
        if len(set(texts)) < len(texts):
            twin = Counter(texts).most_common(1)[0][0]
            raise UnsupportedError(f"two labels would both be written as {twin}; use `save`")
        inner = np.flatnonzero(is_inner)  # reading gives these their "#i" again
        texts[inner[texts[inner] == objects(list(map("#{}".format, preorder[inner].tolist())))]] = (
            ""
        )
    names = spans.from_strings(texts)
    rows = np.flatnonzero(spans.with_any(names, _NEEDS_QUOTES))
    return spans.replaced(names, rows, _quoted(texts[rows], "'"))


def _quoted(texts: Iterable[str], quote: str) -> Spans:
    doubled = spans.from_strings(map(methodcaller("replace", quote, 2 * quote), texts))
    return spans.glued(quote, doubled, quote)


def _lengths(lengths: Array) -> Spans:
    if lengths.dtype == INT64 and (abs(lengths.astype(float)) >= FLOAT_EXACT).any():
        raise UnsupportedError("Newick lengths are floats, which would round these; write a table")
    numbers = np.ma.filled(lengths.astype(float), np.nan)
    return spans.blanked(spans.glued(":", spans.from_numbers(numbers)), np.isnan(numbers))


def _annotations(columns: dict[str, Array]) -> Spans:
    pairs = []
    for name, column in columns.items():
        key, values = name, exact_cells(name, column)
        if not _BARE_KEY.fullmatch(name):
            key = _quoted([name], '"').text(0)
        if column.dtype.hasobject:
            rows = np.flatnonzero(instances(column, str))
            values = spans.replaced(values, rows, _quoted(column[rows], '"'))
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
