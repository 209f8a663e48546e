"""A wavelet matrix: a sequence of codes, sorted stably by one bit after another, the highest first.

Each level keeps only that bit of each code, so a prefix of the sequence can be followed through the
levels, into the codes with a 0 or those with a 1, at one memory access a level.
"""

from typing import NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import bit_count, inline, kernel, load_at, store_at, wrap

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
