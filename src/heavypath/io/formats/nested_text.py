"""Text that nests as a forest does, written without recursion."""

from typing import Any

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import Static, inline, kernel, load_at
from heavypath.shape.heavy_light import NONE, Indices

_COMMA = ord(",")


def nested(style: Static, parts: Any, parents: Indices, room: int) -> Array:
    """Return the bytes of each vertex's opening, its children's text, and its closing.

    Children, and the roots too, come in the order of their indices, with commas between them.
    `style.open(parts, v, is_inner, data, end)` writes at `end` and returns the new one, and so does
    `style.close`. Together they write less than `room` bytes.
    """
    data, links = np.empty(room + len(parents), np.uint8), np.empty((2, len(parents)), np.int32)
    return data[: _write(style, parts, parents, links[0], links[1], data)]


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


@kernel
def _write(
    style: Static, parts: Any, parents: Indices, first_children: Indices, siblings: Indices,
    data: Array,
) -> int:  # fmt: skip
    v, end = _link(parents, first_children, siblings), 0
    while v != NONE:
        end = style.open(parts, v, first_children[v] != NONE, data, end)
        if first_children[v] != NONE:
            v = load_at(first_children, v)
            continue
        while True:
            end = style.close(parts, v, first_children[v] != NONE, data, end)
            if siblings[v] != NONE or parents[v] == NONE:
                break
            v = load_at(parents, v)
        v, data[end] = load_at(siblings, v), _COMMA
        end += int(v != NONE)
    return end
