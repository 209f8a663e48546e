"""The k-th smallest code on a path, and the count of smaller codes, in O(log n).

The way from a root down to a vertex is a prefix of the preorder less a prefix of the postorder, and
a path is two such ways less two others. So eight prefixes go through two wavelet matrices.
"""

from typing import Any, NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import Column, inline, kernel, load_at
from heavypath.shape.ancestors import AncestorIndex, meet, prepare_to_meet
from heavypath.shape.shape import Shape
from heavypath.structures import wavelet_matrix
from heavypath.structures.wavelet_matrix import WaveletMatrix, followed, zeros_before

Prefixes = tuple[int, int, int, int]  # the first two count, the last two are taken away

_LOOKAHEAD = 8


class Orders(NamedTuple):
    ancestors: AncestorIndex
    depths: Array  # by position
    entered: WaveletMatrix
    left: WaveletMatrix
    skip_top: int  # 1 on edges, where the top of a path does not count


def orders_of(shape: Shape, codes: Array, entered: WaveletMatrix, *, on_edges: bool) -> Orders:
    """`codes` is by position, and `entered` is their matrix."""
    in_postorder = np.empty_like(codes)
    in_postorder[np.arange(shape.count) - shape.depths + shape.layout.size - 1] = codes
    left = wavelet_matrix.build(in_postorder, len(entered.zeros))
    return Orders(shape.ancestor_index, shape.depths, entered, left, int(on_edges))


@inline
def _zeros(matrix: WaveletMatrix, bit: int, ends: Prefixes) -> Prefixes:
    return (
        zeros_before(matrix, bit, ends[0]),
        zeros_before(matrix, bit, ends[1]),
        zeros_before(matrix, bit, ends[2]),
        zeros_before(matrix, bit, ends[3]),
    )


@inline
def _follow(matrix: WaveletMatrix, bit: int, ends: Prefixes, zeros: Prefixes, high: bool) -> Any:
    return (
        followed(matrix, bit, ends[0], zeros[0], high),
        followed(matrix, bit, ends[1], zeros[1], high),
        followed(matrix, bit, ends[2], zeros[2], high),
        followed(matrix, bit, ends[3], zeros[3], high),
    )


@inline
def _net(counts: Prefixes) -> int:
    return counts[0] + counts[1] - counts[2] - counts[3]


def _descend(orders: Orders, u: int, v: int, goal: int, goal_is_code: bool) -> tuple[int, int]:
    """Walk to a code, or to that of the `goal`-th smallest. Return it, and how many are smaller."""
    at_u, at_v, top = meet(orders.ancestors, u, v)
    entered = at_u + 1, at_v + 1, top + 1, top + orders.skip_top
    before_top = top - load_at(orders.depths, top)
    left = (
        at_u - load_at(orders.depths, at_u),
        at_v - load_at(orders.depths, at_v),
        before_top,
        before_top,
    )
    code = smaller = 0
    for bit in range(len(orders.entered.zeros) - 1, -1, -1):
        entered_zeros, left_zeros = (
            _zeros(orders.entered, bit, entered),
            _zeros(orders.left, bit, left),
        )
        low = _net(entered_zeros) - _net(left_zeros)
        high = goal >> bit & 1 == 1 if goal_is_code else smaller + low <= goal
        code, smaller = code | int(high) << bit, smaller + low * high
        entered = _follow(orders.entered, bit, entered, entered_zeros, high)
        left = _follow(orders.left, bit, left, left_zeros, high)
    return code, smaller


@kernel
def descend_all(
    orders: Orders, us: Column, vs: Column, goals: Column, goals_are_codes: bool, found: Array
) -> None:
    """For a code, find the count of smaller ones; for a count, the code. Pairs are connected."""
    for i in range(len(found)):
        if i + _LOOKAHEAD < len(found):
            prepare_to_meet(
                orders.ancestors, load_at(us, i + _LOOKAHEAD), load_at(vs, i + _LOOKAHEAD)
            )
        code, smaller = _descend(
            orders, load_at(us, i), load_at(vs, i), load_at(goals, i), goals_are_codes
        )
        found[i] = smaller if goals_are_codes else code
