"""Distinct codes on many paths, by Mo's ordering: turn each path into the next, a vertex at a time.

The paths are sorted so that their ends travel O(n√q) steps along the Euler tour in all. An end
moves by the direct way through the tree, which is never longer, and far shorter on a bushy tree.
"""

import math
from typing import NamedTuple

import numpy as np

from heavypath.base.containers import INT64, Array
from heavypath.jit import inline, kernel, load_at
from heavypath.jit.threads import blocks
from heavypath.shape.heavy_light import Layout
from heavypath.shape.shape import Shape


class _Window(NamedTuple):
    """The positions of a path, but for its top."""

    layout: Layout
    codes: Array  # by position
    inside: Array  # by position: 1 or 0
    tally: Array  # by code


def count_distinct(
    shape: Shape, codes: Array, kinds: int, us: Array, vs: Array, *, on_edges: bool
) -> Array:
    """`us` and `vs` are flat arrays of indices, with each pair in one tree."""
    position, found = shape.layout.position, np.empty(len(us), INT64)
    if not len(us):
        return found
    ends = position.take(us), position.take(vs)
    firsts, lasts = np.minimum(*ends), np.maximum(*ends)
    order = _tour_order(shape, firsts, lasts)
    paths = np.column_stack((firsts, lasts, position.take(shape.lca(us, vs)))).take(order, axis=0)
    window = _Window(shape.layout, codes, np.zeros(shape.count, np.int8), np.zeros(kinds, np.int32))
    state = paths.item(0), paths.item(0), 0
    for part in blocks(len(us), 1 << 12):
        state = _visit(window, paths[part], on_edges, state, found[part])
    answers = np.empty_like(found)
    answers[order] = found
    return answers


def _tour_order(shape: Shape, firsts: Array, lasts: Array) -> Array:
    """By stripes of the first end's time; within them by the last end's, to and fro."""
    start, stop = (2 * at.astype(INT64) - shape.depths.take(at) for at in (firsts, lasts))
    tour = 2 * shape.count
    stripe = start // (tour // math.isqrt(len(firsts)) + 1)
    return np.argsort(stripe * 2 * tour + np.where(stripe & 1, -stop, stop))


@inline
def _move_end(window: _Window, u: int, v: int, distinct: int) -> int:
    """Toggle the way between two positions, but for its top. Between two trees it is via NONE."""
    while u != v:
        earlier, later = min(u, v), max(u, v)
        head, above = load_at(window.layout.chain, later)
        for at in range(max(head, earlier + 1), later + 1):
            was_inside, code = load_at(window.inside, at), load_at(window.codes, at)
            before = load_at(window.tally, code)
            after = before + 1 - 2 * was_inside
            window.inside[at], window.tally[code] = 1 - was_inside, after
            distinct += (before == 0) - (after == 0)
        u, v = earlier, above if head > earlier else earlier
    return distinct


@kernel
def _visit(
    window: _Window, paths: Array, on_edges: bool, state: tuple[int, int, int], found: Array
) -> tuple[int, int, int]:
    """`state` holds the ends of the path in the window, and its count of distinct codes."""
    u, v, distinct = state
    for i in range(len(found)):
        path = paths[i]
        distinct = _move_end(window, u, load_at(path, 0), distinct)
        distinct = _move_end(window, v, load_at(path, 1), distinct)
        u, v = load_at(path, 0), load_at(path, 1)
        found[i] = distinct + (not on_edges and window.tally[window.codes[path[2]]] == 0)
    return u, v, distinct
