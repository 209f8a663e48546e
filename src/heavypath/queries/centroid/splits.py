"""The one-third decomposition in terms of ranks, and the distances from each split's centroid."""

from typing import Any, NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import get, kernel, load_at, put
from heavypath.queries.centroid import one_third_decomposition
from heavypath.shape.heavy_light import NONE, Layout, parent_of
from heavypath.shape.shape import Shape


class Decomposition(NamedTuple):
    splits: Array  # as in `one_third`, but a centroid is a rank
    lowest: Array  # by rank, as are the next two
    parent: Array
    vertex: Array
    rank: Array  # by vertex
    levels: int


class Scratch(NamedTuple):
    """Scratch space for `measure`, by rank."""

    weights: Array  # of the vertex, or of the edge above it
    distances: Array
    on_the_way: Array  # the last split whose centroid was found at or below the vertex
    on_vertices: bool


def decompose_by_rank(shape: Shape) -> Decomposition:
    splits, position, lowest = one_third_decomposition.decompose(shape)
    parent, vertex, rank = (np.empty(shape.count, np.int32) for _ in range(3))
    decomposition = Decomposition(
        splits, lowest, parent, vertex, rank, int(splits["level"].max(initial=0)) + 1
    )
    _renumber(shape.layout, position, np.empty(shape.count, np.int32), decomposition)
    return decomposition


@kernel
def _renumber(
    layout: Layout, position: Array, rank_at: Array, decomposition: Decomposition
) -> None:
    for rank in range(len(position)):
        at = load_at(position, rank)
        above, v = parent_of(layout, at), load_at(layout.vertex, at)
        rank_at[at], decomposition.vertex[rank], decomposition.rank[v] = rank, v, rank
        decomposition.parent[rank] = NONE if above == NONE else rank_at[above]
    for split in range(len(decomposition.splits)):
        put(
            decomposition.splits,
            split,
            "centroid",
            load_at(rank_at, get(decomposition.splits, split, "centroid")),
        )


def scratch_for(weights: Array, *, on_vertices: bool = False) -> Scratch:
    marks = np.full(len(weights), NONE, np.int32)
    return Scratch(weights, np.empty_like(weights), marks, on_vertices)


def scratch_for_hops(decomposition: Decomposition) -> Scratch:
    return scratch_for(np.ones(len(decomposition.rank), np.int64))


def measure(decomposition: Decomposition, scratch: Scratch, split: int) -> None:
    """Fill in the distance of each vertex of a split from its centroid.

    A weight on the centroid itself counts for the first side only.
    """
    lo, mid, hi, at, _, _ = load_at(decomposition.splits, split)
    weights, distances = scratch.weights, scratch.distances
    zero: Any = load_at(weights, at) * 0
    to_top = load_at(weights, at) if scratch.on_vertices else zero
    while at >= lo:  # the top of the part has a lower rank
        distances[at], scratch.on_the_way[at] = to_top, split
        above = load_at(decomposition.parent, at)
        to_top += load_at(weights, max(above, 0) if scratch.on_vertices else at)
        at = above
    for rank in range(lo, mid):
        if scratch.on_the_way[rank] != split:
            above = load_at(decomposition.parent, rank)
            distances[rank] = (distances[above] if above >= lo else to_top) + weights[rank]
    for rank in range(mid, hi):
        above = load_at(decomposition.parent, rank)
        distances[rank] = (distances[above] if above >= mid else zero) + weights[rank]
