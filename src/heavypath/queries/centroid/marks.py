"""The kernels of `MarkedVertices`: each side of each split knows its nearest and farthest mark.

A *reach* is `((distance, vertex), (-distance, vertex))` for those two, so that the lesser pair wins
in both, and a tie goes to the earlier vertex. When a side's own extreme is unmarked, the next is
found from the reaches of blocks of 8, 64, ... ranks, which are kept for each level.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.built_in.folds import NOBODY
from heavypath.algebra.bundles import filled_array
from heavypath.base.arguments import Operation
from heavypath.base.containers import INT64, Array
from heavypath.jit import Column, get, inline, kernel, load_at, prefetch, put, store_at
from heavypath.jit.threads import blocks
from heavypath.queries.centroid.splits import (
    Decomposition,
    Scratch,
    decompose_by_rank,
    measure,
    scratch_for,
)
from heavypath.shape.distances import summable
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape
from heavypath.structures.aligned_blocks import FAN_OUT, SHIFT, first_cell, whole_blocks
from heavypath.structures.tournament_tree import blank_tournament, enter, lesser, winner

_LOOKAHEAD = 4


class MarkOp(Operation):
    """What one entry of `MarkedVertices.run` does."""

    MARK = 1
    UNMARK = 2
    TOGGLE = 3
    NEAREST = 4
    FARTHEST = 5
    DIAMETER = 6


_MARK, _UNMARK, _TOGGLE, _NEAREST, _FARTHEST, _DIAMETER = map(int, MarkOp)


class Marks(NamedTuple):
    decomposition: Decomposition
    is_marked: Array  # by rank
    tally: Array  # one cell: how many are
    distances: Array  # [rank · levels + level], from the centroid of the split there
    of_blocks: Array  # reaches, [block · levels + level]; right for the blocks within one side
    of_sides: Array  # reaches, [2 · split + side]
    longest: Array  # a tournament of (-length, u, v), an entry for each split
    first_cell: int  # the node of rank 0, as in `ranges.blocks`
    nothing: Any  # the pair of a reach without marks
    zero: Any


def unmarked(shape: Shape) -> Marks:
    decomposition = decompose_by_rank(shape)
    lengths = summable(shape.lengths_by_position(shape.lengths))
    scratch = scratch_for(lengths[shape.layout.position[decomposition.vertex]])
    nothing = 2**62 if lengths.dtype == INT64 else math.inf, NOBODY
    pair = [("", lengths.dtype), ("", INT64)]
    reach = np.dtype([("", pair), ("", pair)])
    start, splits = first_cell(shape.count), len(decomposition.splits)
    marks = Marks(
        decomposition,
        np.zeros(shape.count, bool),
        np.zeros(1, INT64),
        np.empty(shape.count * decomposition.levels, lengths.dtype),
        filled_array(start * decomposition.levels, reach, (nothing, nothing)),
        filled_array(2 * splits, reach, (nothing, nothing)),
        blank_tournament(splits, answer_dtype(lengths.dtype), (*nothing, NOBODY)),
        start,
        nothing,
        np.zeros(1, lengths.dtype).item(),
    )
    for part in blocks(splits):
        _measure_all(decomposition, scratch, part.start, part.stop, marks.distances)
    return marks


def answer_dtype(length: np.dtype[Any]) -> np.dtype[Any]:
    return np.dtype([("distance", length), ("u", INT64), ("v", INT64)])


@kernel
def _measure_all(
    decomposition: Decomposition, scratch: Scratch, start: int, stop: int, distances: Array
) -> None:
    for split in range(start, stop):
        lo, _, hi, _, _, level = load_at(decomposition.splits, split)
        measure(decomposition, scratch, split)
        for rank in range(lo, hi):
            distances[rank * decomposition.levels + level] = scratch.distances[rank]


@inline
def _merged(x: Any, y: Any) -> Any:
    return lesser(x[0], y[0]), lesser(x[1], y[1])


@inline
def _reach_of_rank(marks: Marks, rank: int, level: int) -> Any:
    distance = load_at(marks.distances, rank * marks.decomposition.levels + level)
    v = int(load_at(marks.decomposition.vertex, rank))
    return (distance, v), (-distance, v)


def _reach_of_nodes(marks: Marks, start: int, stop: int, level: int) -> Any:
    reach = marks.nothing, marks.nothing
    for node in range(start, stop):
        if node < marks.first_cell:
            reach = _merged(
                reach, load_at(marks.of_blocks, node * marks.decomposition.levels + level)
            )
        elif marks.is_marked[node - marks.first_cell]:
            reach = _merged(reach, _reach_of_rank(marks, node - marks.first_cell, level))
    return reach


@inline
def _reach_of_side(marks: Marks, lo: int, hi: int, level: int) -> Any:
    reach, start, stop = (
        (marks.nothing, marks.nothing),
        marks.first_cell + lo,
        marks.first_cell + hi,
    )
    while start < stop:
        first, last = whole_blocks(start, stop)
        reach = _merged(reach, _reach_of_nodes(marks, start, first, level))
        reach = _merged(reach, _reach_of_nodes(marks, last, stop, level))
        start, stop = first >> SHIFT, last >> SHIFT
    return reach


@inline
def _is_affected(reach: Any, own: Any, is_marked: bool) -> bool:
    if is_marked:
        return bool(own[0] < reach[0] or own[1] < reach[1])
    return bool(own[0][1] == reach[0][1] or own[0][1] == reach[1][1])


@inline
def _refresh_side(marks: Marks, rank: int, side: int, lo: int, hi: int, level: int) -> bool:
    """Follow a change to one mark, and return whether the side's reach has changed."""
    own, is_marked = _reach_of_rank(marks, rank, level), marks.is_marked[rank]
    block, span = (marks.first_cell + rank) >> SHIFT, FAN_OUT
    while marks.first_cell + lo <= block * span <= marks.first_cell + hi - span:
        cell = block * marks.decomposition.levels + level
        reach = load_at(marks.of_blocks, cell)
        if not _is_affected(reach, own, is_marked):
            return False
        if is_marked:
            reach = _merged(reach, own)
        else:
            reach = _reach_of_nodes(marks, block << SHIFT, (block + 1) << SHIFT, level)
        store_at(marks.of_blocks, cell, reach)
        block, span = block >> SHIFT, span << SHIFT
    reach = load_at(marks.of_sides, side)
    if not _is_affected(reach, own, is_marked):
        return False
    reach = _merged(reach, own) if is_marked else _reach_of_side(marks, lo, hi, level)
    store_at(marks.of_sides, side, reach)
    return True


@inline
def _longest_across(marks: Marks, split: int, is_first: bool) -> Any:
    """The first split of a tree also stands for the path of one vertex."""
    one, other = load_at(marks.of_sides, 2 * split)[1], load_at(marks.of_sides, 2 * split + 1)[1]
    u, v = min(one[1], other[1]), max(one[1], other[1])
    entry = (marks.nothing[0], NOBODY, NOBODY) if v == NOBODY else (one[0] + other[0], u, v)
    if is_first and u != NOBODY:
        return lesser(entry, (marks.zero, u, u))
    return entry


def _flip(marks: Marks, rank: int) -> None:
    marks.is_marked[rank] = not marks.is_marked[rank]
    marks.tally[0] += 1 if marks.is_marked[rank] else -1
    split = load_at(marks.decomposition.lowest, rank)
    while split != NONE:
        lo, mid, hi, _, up, level = load_at(marks.decomposition.splits, split)
        side, lo, hi = (2 * split, lo, mid) if rank < mid else (2 * split + 1, mid, hi)
        if _refresh_side(marks, rank, side, lo, hi, level):
            enter(marks.longest, split, _longest_across(marks, split, up == NONE))
        split = up


@inline
def _extreme(marks: Marks, v: int, is_far: bool) -> Any:
    rank, sign = load_at(marks.decomposition.rank, v), -1 if is_far else 1
    best = (marks.zero, v) if marks.is_marked[rank] else marks.nothing
    split = load_at(marks.decomposition.lowest, rank)
    while split != NONE:
        _, mid, _, _, up, level = load_at(marks.decomposition.splits, split)
        nearest, farthest = load_at(marks.of_sides, 2 * split + (rank < mid))
        beyond, w = farthest if is_far else nearest
        if w != NOBODY:
            own = load_at(marks.distances, rank * marks.decomposition.levels + level)
            best = lesser(best, (beyond + sign * own, w))
        split = up
    return marks.zero + sign * best[0], v, best[1]


@inline
def mark_step(marks: Marks, kind: int, v: int) -> Any:
    """Return `(distance, u, v)`; the last is NOBODY after a change, and if there is no answer."""
    if kind == _DIAMETER:
        negated, u, w = winner(marks.longest)
        return marks.zero - negated, u, w
    if kind >= _NEAREST:
        return _extreme(marks, v, kind == _FARTHEST)
    rank = load_at(marks.decomposition.rank, v)
    if kind == _TOGGLE or marks.is_marked[rank] == (kind == _UNMARK):
        _flip(marks, rank)
    return marks.zero, v, NOBODY


step = kernel(mark_step)


@inline
def _prepare(marks: Marks, v: int) -> None:
    rank = load_at(marks.decomposition.rank, v)
    split, row = load_at(marks.decomposition.lowest, rank), rank * marks.decomposition.levels
    prefetch(marks.decomposition.splits, split)
    prefetch(marks.of_sides, 2 * split)
    for level in range(0, marks.decomposition.levels, 8):
        prefetch(marks.distances, row + level)


@kernel
def steps(
    marks: Marks, kinds: Column, vs: Column, may_lack: bool,
    answers: Array, progress: Array, stop: int,
) -> bool:  # fmt: skip
    """Write an answer for each entry. Return False at one that has none."""
    for i in range(get(progress, 0, "done"), stop):
        if i + _LOOKAHEAD < stop and len(marks.is_marked):
            _prepare(marks, load_at(vs, i + _LOOKAHEAD))
        answer = mark_step(marks, load_at(kinds, i), load_at(vs, i))
        if answer[2] == NOBODY and kinds[i] >= _NEAREST and not may_lack:
            return False
        store_at(answers, i, answer)
        put(progress, 0, "done", i + 1)
    return True
