"""Text that nests as a forest does, written without recursion."""

import numpy as np

from heavypath._containers import Array
from heavypath.io.text.spans import Spans
from heavypath.jit import inline, kernel, load_at
from heavypath.shape.layout import NONE, Indices

_COMMA = ord(",")


def nested(parents: Indices, before: Spans, after: Spans) -> Array:
    """Return the bytes of each vertex's `before`, its children's text, and its `after`.

    Children, and the roots too, come in the order of their indices, with commas between them.
    """
    size = int(before.stops.sum() - before.starts.sum() + after.stops.sum() - after.starts.sum())
    data, links = np.empty(size + len(parents), np.uint8), np.empty((2, len(parents)), np.int32)
    return data[: _write(parents, links[0], links[1], before, after, data)]


def preorder(parents: Indices) -> Array:
    """Return the vertices in the order in which `nested` comes to them."""
    firsts, siblings, order = np.empty((3, len(parents)), np.int32)
    _list(parents, firsts, siblings, order)
    return order


@inline
def _link(parents: Indices, first_children: Indices, siblings: Indices) -> int:
    """Return the first root."""
    root = NONE
    for v in range(len(parents)):
        first_children[v] = NONE
    for v in range(len(parents) - 1, -1, -1):
        if parents[v] == NONE:
            siblings[v], root = root, v
        else:
            siblings[v], first_children[parents[v]] = first_children[parents[v]], v
    return root


@inline
def _append(texts: Spans, v: int, data: Array, end: int) -> int:
    start, stop = load_at(texts.starts, v), load_at(texts.stops, v)
    for at in range(stop - start):
        data[end + at] = texts.data[start + at]
    return int(end + stop - start)


@kernel
def _write(
    parents: Indices, first_children: Indices, siblings: Indices, before: Spans, after: Spans,
    data: Array,
) -> int:  # fmt: skip
    v, end = _link(parents, first_children, siblings), 0
    while v != NONE:
        end = _append(before, v, data, end)
        if first_children[v] != NONE:
            v = load_at(first_children, v)
            continue
        end = _append(after, v, data, end)
        while siblings[v] == NONE and parents[v] != NONE:
            v = load_at(parents, v)
            end = _append(after, v, data, end)
        v, data[end] = load_at(siblings, v), _COMMA
        end += int(v != NONE)
    return end


@kernel
def _list(parents: Indices, first_children: Indices, siblings: Indices, order: Indices) -> None:
    v = _link(parents, first_children, siblings)
    for at in range(len(order)):
        order[at] = v
        if first_children[v] != NONE:
            v = load_at(first_children, v)
            continue
        while siblings[v] == NONE and parents[v] != NONE:
            v = load_at(parents, v)
        v = load_at(siblings, v)
