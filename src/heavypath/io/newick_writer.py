"""A tree as Newick, without recursion. Its columns become BEAST annotations."""

import re
from collections import Counter

import numpy as np

from heavypath._arguments import FLOAT_EXACT, INT64, Array, is_missing
from heavypath.errors import UnsupportedError
from heavypath.io import spans
from heavypath.io.exchange import vertex_columns
from heavypath.io.spans import Spans
from heavypath.io.table_writer import exact_cells, require_storable
from heavypath.tree.distances import sum_from_root
from heavypath.tree.layout import NONE
from heavypath.tree.shape import Shape
from heavypath.tree.tree import Tree

_BARE = re.compile(r"[A-Za-z0-9.|/+-]+")  # other programs read a bare underscore as a space
_BARE_KEY = re.compile(r"[\w%.-]+")


def newick_of(tree: Tree) -> Array:
    shape, columns = tree._shape, vertex_columns(tree)
    if len(shape.roots) > 1:
        raise UnsupportedError(
            f"Newick holds one tree, and this forest has {len(shape.roots):,}; write a table"
        )
    sizes, depths = shape.subtree_size(slice(None)), shape.depths[shape.layout.position]
    preorder = _preorder(shape)
    parts = [spans.from_strings(_names(tree, preorder, sizes > 1))]
    lengths = columns.pop("length", None)
    if columns:
        parts.append(spans.from_strings(_annotations(columns)))
    if shape.lengths is not None and lengths is not None:
        parts.append(_lengths(lengths))
    postorder = np.argsort(preorder - depths + sizes)
    words = [part.take(postorder) for part in parts]
    text = spans.glued(_marks(depths[postorder], sizes[postorder] > 1), *words).data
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


def _names(tree: Tree, preorder: Array, is_inner: Array) -> list[str]:
    """An inner vertex goes without the "#i" that reading would give it again."""
    labels = tree.labels.tolist()
    if odd := [label for label in labels if type(label) not in (str, int) or label == ""]:
        raise UnsupportedError(f"Newick cannot hold the label {odd[0]!r}; use `save`")
    names = list(map(str, labels))
    require_storable("a label", names, "\0\n\r")
    if len(taken := set(names)) < len(names):
        twin = Counter(names).most_common(1)[0][0]
        raise UnsupportedError(f"two labels would both be written as {twin}; use `save`")
    inner, droppable = np.flatnonzero(is_inner), {"", *tree._labels.repeated_names} - taken
    stems = {}
    for v, number in zip(inner.tolist(), preorder[inner].tolist(), strict=True):
        stem, mark, suffix = names[v].rpartition("#")
        if mark and stem in droppable and suffix == str(number):
            stems[v] = stem
    counts = Counter(stems.values())
    for v, stem in stems.items():
        names[v] = stem if not stem or counts[stem] > 1 else names[v]
    return [name if not name or _BARE.fullmatch(name) else _quoted(name, "'") for name in names]


def _quoted(text: str, quote: str) -> str:
    return quote + text.replace(quote, 2 * quote) + quote


def _lengths(lengths: Array) -> Spans:
    if lengths.dtype == INT64 and (abs(lengths.astype(float)) >= FLOAT_EXACT).any():
        raise UnsupportedError("Newick lengths are floats, which would round these; write a table")
    numbers = np.ma.filled(lengths.astype(float), np.nan)
    return spans.blanked(spans.glued(":", spans.from_numbers(numbers)), np.isnan(numbers))


def _annotations(columns: dict[str, Array]) -> list[str]:
    notes: list[list[str]] = [[] for _ in next(iter(columns.values()))]
    for name, column in columns.items():
        key = name if _BARE_KEY.fullmatch(name) else _quoted(name, '"')
        printed = spans.to_strings(exact_cells(name, column))
        for note, item, text in zip(notes, column.tolist(), printed, strict=True):
            if not is_missing(item):
                note.append(f"{key}={_quoted(text, chr(34)) if type(item) is str else text}")
                _require_commentable(name, note[-1])
    return [f"[&{','.join(note)}]" if note else "" for note in notes]


def _require_commentable(name: str, text: str) -> None:
    if re.search(r"[][\n]", re.sub(r"\[[^][\n]*]", "", text)):
        raise UnsupportedError(
            f"a Newick comment cannot hold {text[:60]!r}; leave {name!r} out with columns="
        )
