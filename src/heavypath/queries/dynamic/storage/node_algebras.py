"""What the nodes of a changing forest hold, around the user's algebra.

Each algebra here has these members besides the usual ones:
- `bare(element, upper)`: a node's value afresh; `upper` is the index of the vertex above it.
- `holding(element, old)`: its value with a new element, and all else kept.
- `own(value)`: the user's element in a value or a fold.
- `on_path(tag)`: the user's tag as one for a path.
"""

from functools import cache
from typing import Any

import numpy as np

from heavypath.algebra.assembly import Needs, algebra_for
from heavypath.algebra.built_in.folds import NOBODY
from heavypath.algebra.bundles import Algebra, same
from heavypath.algebra.choosing import choose
from heavypath.base.containers import INT64
from heavypath.jit import inline
from heavypath.structures.search_tree import NodeAlgebra, in_nodes

_HALF = 32
_LOWER = (1 << _HALF) - 1
_GAP = 1 << 30  # added to the ends of an edge with no value; beyond any index, and part of NOBODY


def for_nodes(algebra: Algebra, *, on_edges: bool) -> NodeAlgebra:
    held = in_nodes(algebra).replace(
        flips=True, spaced=on_edges, turns=algebra.reverses,
        bare=_first, holding=_first, own=same, on_path=same,
    )  # fmt: skip
    if not (on_edges and algebra.indexed):
        return held
    is_lean = algebra.compiled and not (algebra.sets or algebra.exact)
    return (_with_packed_ends if is_lean else _with_both_ends)(algebra, held)


@inline
def _first(element: Any, _other: Any) -> Any:
    return element


@inline
def _own(value: Any) -> Any:
    return value[0]


def _with_both_ends(algebra: Algebra, held: NodeAlgebra) -> NodeAlgebra:
    """An edge answers to its child, and a flip makes that the other end. So keep both."""

    @inline
    def combine(x: Any, y: Any) -> Any:
        return algebra.combine(x[0], y[0]), algebra.combine(x[1], y[1])

    @inline
    def reverse(total: Any) -> Any:
        return total[1], total[0]

    @inline
    def apply(tag: Any, total: Any, count: int) -> Any:
        return algebra.apply(tag, total[0], count), algebra.apply(tag, total[1], count)

    @inline
    def bare(element: Any, upper: int) -> Any:
        number, index, _ = algebra.lower(element)
        return element, algebra.lift((number, NOBODY if index == NOBODY else upper, upper))

    @inline
    def holding(element: Any, old: Any) -> Any:
        return bare(element, algebra.lower(old[1])[2])

    return held.replace(
        combine=combine, identity=(algebra.identity,) * 2, turns=True, reverse=reverse,
        apply=apply, bare=bare, holding=holding, own=_own,
    )  # fmt: skip


def _with_packed_ends(algebra: Algebra, held: NodeAlgebra) -> NodeAlgebra:
    """The same in half the memory, until a range is set: (number, both ends in one word)."""

    @inline
    def combine(x: Any, y: Any) -> Any:
        best = algebra.combine((x[0], 0, 0), (y[0], 0, 0))[0]
        of_tie = min(x[1] & _LOWER, y[1] & _LOWER) | min(x[1] & ~_LOWER, y[1] & ~_LOWER)
        return best, of_tie if x[0] == y[0] else x[1] if best == x[0] else y[1]

    @inline
    def reverse(total: Any) -> Any:
        return total[0], total[1] >> _HALF | (total[1] & _LOWER) << _HALF

    @inline
    def own(total: Any) -> Any:
        return total[0], NOBODY if total[1] & _GAP else total[1] & _LOWER, total[1] & _GAP - 1

    @inline
    def apply(tag: Any, total: Any, count: int) -> Any:
        return algebra.apply(tag, own(total), count)[0], total[1]

    @inline
    def bare(element: Any, upper: int) -> Any:
        number, index, lower = element
        gap = _GAP if index == NOBODY else 0
        return number, lower & _GAP - 1 | gap | (upper & _GAP - 1 | gap) << _HALF

    @inline
    def holding(element: Any, old: Any) -> Any:
        return bare(element, old[1] >> _HALF)

    return held.replace(
        combine=combine, identity=(algebra.identity[0], NOBODY << _HALF | NOBODY), turns=True,
        reverse=reverse, apply=apply, bare=bare, holding=holding, own=own,
    )  # fmt: skip


@cache
def for_ruler(dtype: np.dtype[Any]) -> NodeAlgebra:
    """Return exact sums of lengths, which come and go as their bits."""
    sums = algebra_for(choose("sum", "point", dtype, None), Needs(exact=dtype == INT64))
    are_floats = dtype != INT64

    @inline
    def from_bits(bits: int) -> Any:
        return float(np.int64(bits).view(np.float64)) if are_floats else sums.lift(bits)

    @inline
    def to_bits(total: Any) -> tuple[bool, int]:
        """First comes whether the total fits."""
        if are_floats:
            return bool(abs(total) < np.inf), int(np.float64(total).view(np.int64))
        return sums.has_answer(total), sums.answer(total)

    held = for_nodes(sums, on_edges=True)
    return held.replace(from_bits=from_bits, to_bits=to_bits, sums=sums.replace(held=held))
