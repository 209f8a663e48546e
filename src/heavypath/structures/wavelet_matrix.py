"""A wavelet matrix: a sequence of codes, sorted stably by one bit after another, the highest first.

Each level keeps only that bit of each code, so a prefix of the sequence can be followed through the
levels, into the codes with a 0 or those with a 1, at one memory access a level.
"""

from typing import NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import bit_count, inline, kernel, load_at, store_at, wrap
from heavypath.jit.threads import map_blocks

_WORD = np.dtype([("bits", np.int64), ("ones_before", np.int64)])


class WaveletMatrix(NamedTuple):
    words: Array  # [bit · width + position // 64]
    zeros: Array  # by bit: how many codes have a 0 there
    width: int


def build(codes: Array, bits: int) -> WaveletMatrix:
    """`codes` is used up as scratch space."""
    width = len(codes) // 64 + 1
    matrix = WaveletMatrix(np.empty(bits * width, _WORD), np.empty(bits, np.int64), width)
    _build(matrix, codes, np.empty_like(codes))
    return matrix


@kernel
def _build(matrix: WaveletMatrix, codes: Array, with_one: Array) -> None:
    for bit in range(len(matrix.zeros) - 1, -1, -1):
        zeros = ones = 0
        for word in range(matrix.width):
            bits, before = 0, ones
            for at in range(64 * word, min(64 * word + 64, len(codes))):
                code = load_at(codes, at)
                is_one = code >> bit & 1
                codes[zeros] = with_one[ones] = code  # one of the two is overwritten later
                bits, zeros, ones = bits | is_one << (at & 63), zeros + 1 - is_one, ones + is_one
            store_at(matrix.words, bit * matrix.width + word, (wrap(bits), before))
        matrix.zeros[bit] = zeros
        for i in range(ones):
            codes[zeros + i] = with_one[i]


@inline
def zeros_before(matrix: WaveletMatrix, bit: int, position: int) -> int:
    bits, ones = load_at(matrix.words, bit * matrix.width + (position >> 6))
    return position - int(ones) - bit_count(bits & ~(-1 << (position & 63)))


@inline
def followed(matrix: WaveletMatrix, bit: int, position: int, zeros: int, into_ones: bool) -> int:
    """Return a position's place at the next level, given `zeros_before` it."""
    return int(load_at(matrix.zeros, bit)) + position - zeros if into_ones else zeros


def descents(
    matrix: WaveletMatrix, starts: Array, stops: Array, goals: Array, *, are_codes: bool
) -> Array:
    """In each range, count the codes below a goal, or else find the goal-th smallest code."""
    ranges, found = np.array([starts, stops, goals], np.int64), np.zeros((2, len(goals)), np.int64)
    map_blocks(
        lambda part: _descend(matrix, ranges, are_codes, found, part.start, part.stop), len(goals)
    )
    return np.asarray(found[int(are_codes)])


@kernel
def _descend(
    matrix: WaveletMatrix, ranges: Array, are_codes: bool, found: Array, first: int, end: int
) -> None:
    """All ranges go through a level together, so that it stays in cache and no step waits."""
    for bit in range(len(matrix.zeros) - 1, -1, -1):
        for i in range(first, end):
            start, stop, goal = int(ranges[0, i]), int(ranges[1, i]), int(ranges[2, i])
            before, until = zeros_before(matrix, bit, start), zeros_before(matrix, bit, stop)
            smaller = found[1, i] + until - before
            high = goal >> bit & 1 == 1 if are_codes else smaller <= goal
            found[0, i] |= int(high) << bit
            found[1, i] += (until - before) * high
            ranges[0, i] = followed(matrix, bit, start, before, high)
            ranges[1, i] = followed(matrix, bit, stop, until, high)
