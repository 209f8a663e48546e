"""The one-third decomposition: at a centroid, divide the branches into two sides, and repeat.

Each side gets from a third to two thirds of the edges. A vertex goes with the edge above it; a root
has none, so the first split of each tree sets it apart. Thus any two vertices of a tree are parted
by exactly one split, whose centroid lies on their path.

A vertex's *rank* is its place among the leaves of the decomposition, so each side is a range of
ranks. The side toward the root comes first, so a parent's rank is below its child's.
"""

from typing import NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import get, inline, kernel, load_at, put, store_at
from heavypath.shape.heavy_light import NONE, Layout, parent_of
from heavypath.shape.shape import Shape

SPLIT = np.dtype([(name, np.int32) for name in ("lo", "mid", "hi", "centroid", "up", "level")])
"""The sides are the ranks `lo..mid - 1` and `mid..hi - 1`; `up` is the split above, or NONE."""

_BRANCH = np.dtype([(name, np.int32) for name in ("edges", "first_child", "next_sibling")])
_PART = np.dtype([(name, np.int64) for name in ("top", "first_child", "lo", "hi", "up", "level")])
_MOST_LEVELS = 64  # log₁.₅ 2³¹ is 53


class OneThird(NamedTuple):
    splits: Array  # each before those below it; a centroid is given as a position
    position: Array  # by rank
    lowest: Array  # by rank: the last split that holds it


def decompose(shape: Shape) -> OneThird:
    count, roots = shape.count, shape.layout.position[shape.roots]
    lone = int(np.count_nonzero(shape.layout.size[roots] == 1))  # their second side is empty
    splits = np.empty(count - len(roots) + lone, SPLIT)
    out = OneThird(splits, np.empty(count, np.int32), np.empty(count, np.int32))
    branches = np.empty(count + 1, _BRANCH)
    _link_branches(shape.layout, branches)
    _decompose(shape.layout, roots, branches, np.empty(_MOST_LEVELS, _PART), out)
    return out


@kernel
def _link_branches(layout: Layout, branches: Array) -> None:
    """A branch is the edge above a position and what hangs from it, within its part."""
    for at in range(len(layout.size)):
        size, parent = load_at(layout.size, at), max(parent_of(layout, at), 0)
        has_sibling = at + size < parent + load_at(layout.size, parent)
        store_at(
            branches, at, (size, at + 1 if size > 1 else NONE, at + size if has_sibling else NONE)
        )


@inline
def _centroid(branches: Array, at: int, edges: int) -> tuple[int, int, int]:
    """Walk down to the centroid. Also return its heaviest child, and the sibling before that.

    Children after the first half of the edges are not looked at.
    """
    child, before, seen = get(branches, at, "first_child"), NONE, 0
    heaviest, before_heaviest, most = NONE, NONE, 0
    while child != NONE and 2 * seen <= edges:
        weight = get(branches, child, "edges")
        if 2 * weight > edges + 1:
            at, child, before, seen, most = child, get(branches, child, "first_child"), NONE, 0, 0
            continue
        if weight > most:
            heaviest, before_heaviest, most = child, before, weight
        child, before, seen = get(branches, child, "next_sibling"), child, seen + weight
    return at, heaviest, before_heaviest


@inline
def _detach(branches: Array, at: int, heaviest: int, before: int, edges: int) -> tuple[int, int]:
    """Unlink siblings with a third to two thirds of the edges; return the first, and that count."""
    first, last, taken = heaviest, heaviest, get(branches, heaviest, "edges")
    if 3 * taken < edges:  # all steps are so small that one lands near the half
        first = last = get(branches, at, "first_child")
        before, taken = NONE, get(branches, first, "edges")
    child = get(branches, last, "next_sibling")
    while child != NONE and 2 * taken + get(branches, child, "edges") < edges:
        last, taken = child, taken + get(branches, child, "edges")
        child = get(branches, last, "next_sibling")
    put(branches, last, "next_sibling", NONE)
    if before == NONE:
        put(branches, at, "first_child", child)
    else:
        put(branches, before, "next_sibling", child)
    return first, taken


@inline
def _split_tree(layout: Layout, branches: Array, parts: Array, out: OneThird, made: int) -> int:
    """Split the part in `parts[0]` to the end, and return the new count of splits."""
    spare, waiting = len(branches) - 1, 1  # it stands for the top, which other parts share
    while waiting:
        waiting -= 1
        top, first, lo, hi, up, level = load_at(parts, waiting)
        while hi - lo > 1:
            put(branches, spare, "first_child", first)
            at, heaviest, before = _centroid(branches, spare, hi - lo)
            detached, taken = _detach(branches, at, heaviest, before, hi - lo)
            centroid = at = top if at == spare else at
            while at != top:
                put(branches, at, "edges", get(branches, at, "edges") - taken)
                at = parent_of(layout, at)
            store_at(out.splits, made, (lo, hi - taken, hi, centroid, up, level))
            store_at(parts, waiting, (centroid, detached, hi - taken, hi, made, level + 1))
            first, hi, up, level = get(branches, spare, "first_child"), hi - taken, made, level + 1
            waiting, made = waiting + 1, made + 1
        out.position[lo], out.lowest[lo] = first, up
    return made


@kernel
def _decompose(layout: Layout, roots: Array, branches: Array, parts: Array, out: OneThird) -> None:
    """A tree has the same range of ranks as of positions."""
    made = 0
    for i in range(len(roots)):
        root = load_at(roots, i)
        stop = root + load_at(layout.size, root)
        store_at(out.splits, made, (root, root + 1, stop, root, NONE, 0))
        out.position[root], out.lowest[root] = root, made
        store_at(parts, 0, (root, root + 1, root + 1, stop, made, 1))
        made += 1
        if stop > root + 1:
            made = _split_tree(layout, branches, parts, out, made)
