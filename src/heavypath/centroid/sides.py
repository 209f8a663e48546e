"""The one-third decomposition in terms of ranks, and the distances from each split's centroid."""

from typing import Any, NamedTuple

import numpy as np

from heavypath._containers import Array
from heavypath.centroid import thirds
from heavypath.jit import get, kernel, load, put
from heavypath.tree.layout import NONE, Layout, parent_of
from heavypath.tree.shape import Shape


class Sides(NamedTuple):
    splits: Array  # as in `thirds`, but a centroid is a rank
    lowest: Array  # by rank, as are the next two
    parent: Array
    vertex: Array
    rank: Array  # by vertex
    levels: int


class Ruler(NamedTuple):
    """Scratch space for `measure`, by rank."""

    weights: Array  # of the vertex, or of the edge above it
    distances: Array
    on_the_way: Array  # the last split whose centroid was found at or below the vertex
    on_vertices: bool


def sides_of(shape: Shape) -> Sides:
    splits, position, lowest = thirds.decompose(shape)
    parent, vertex, rank = (np.empty(shape.count, np.int32) for _ in range(3))
    sides = Sides(splits, lowest, parent, vertex, rank, int(splits["level"].max(initial=0)) + 1)
    _renumber(shape.layout, position, np.empty(shape.count, np.int32), sides)
    return sides


@kernel
def _renumber(layout: Layout, position: Array, rank_at: Array, sides: Sides) -> None:
    for rank in range(len(position)):
        at = load(position, rank)
        above, v = parent_of(layout, at), load(layout.vertex, at)
        rank_at[at], sides.vertex[rank], sides.rank[v] = rank, v, rank
        sides.parent[rank] = NONE if above == NONE else rank_at[above]
    for split in range(len(sides.splits)):
        put(sides.splits, split, "centroid", load(rank_at, get(sides.splits, split, "centroid")))


def ruler_for(weights: Array, *, on_vertices: bool = False) -> Ruler:
    marks = np.full(len(weights), NONE, np.int32)
    return Ruler(weights, np.empty_like(weights), marks, on_vertices)


def hop_ruler(sides: Sides) -> Ruler:
    return ruler_for(np.ones(len(sides.rank), np.int64))


def measure(sides: Sides, ruler: Ruler, split: int) -> None:
    """Fill in the distance of each vertex of a split from its centroid.

    A weight on the centroid itself counts for the first side only.
    """
    lo, mid, hi, at, _, _ = load(sides.splits, split)
    weights, distances = ruler.weights, ruler.distances
    zero: Any = load(weights, at) * 0
    to_top = load(weights, at) if ruler.on_vertices else zero
    while at >= lo:  # the top of the part has a lower rank
        distances[at], ruler.on_the_way[at] = to_top, split
        above = load(sides.parent, at)
        to_top += load(weights, max(above, 0) if ruler.on_vertices else at)
        at = above
    for rank in range(lo, mid):
        if ruler.on_the_way[rank] != split:
            above = load(sides.parent, rank)
            distances[rank] = (distances[above] if above >= lo else to_top) + weights[rank]
    for rank in range(mid, hi):
        above = load(sides.parent, rank)
        distances[rank] = (distances[above] if above >= mid else zero) + weights[rank]
