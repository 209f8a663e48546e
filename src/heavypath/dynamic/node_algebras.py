"""What the nodes of a changing forest hold, around the user's algebra.

Each algebra here has these members besides the usual ones:
- `bare(element, upper)`: a node's value afresh; `upper` is the index of the vertex above it.
- `holding(element, old)`: its value with a new element, and all else kept.
- `own(value)`: the user's element in a value or a fold.
- `on_path(tag)`: the user's tag as one for a path.
"""

from typing import Any

from heavypath.algebra.bundles import Algebra, same
from heavypath.algebra.folds import NOBODY
from heavypath.jit import inline
from heavypath.splay.nodes import NodeAlgebra, in_nodes

_HALF = 32
_LOWER = (1 << _HALF) - 1
_GAP = 1 << 30  # added to the ends of an edge with no value; beyond any index, and part of NOBODY


def for_nodes(algebra: Algebra, *, on_edges: bool, subtrees: bool) -> NodeAlgebra:
    held = in_nodes(algebra).replace(
        flips=True, spaced=on_edges, turns=algebra.reverses,
        bare=_first, holding=_first, own=same, on_path=same,
    )  # fmt: skip
    if subtrees:
        return _with_subtree_sums(algebra, held)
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


def _with_subtree_sums(algebra: Algebra, held: NodeAlgebra) -> NodeAlgebra:
    """For subtree sums. A value is (own, the sum of its light descendants, their count, added).

    A light child cannot be reached from above. So `added` counts all that was ever added to them,
    and a child takes what it has missed when it becomes preferred. A tag is (for the path, an
    amount for its light descendants).
    """
    ring, nothing = algebra.ring, algebra.identity

    @inline
    def combine(x: Any, y: Any) -> Any:
        return algebra.combine(x[0], y[0]), algebra.combine(x[1], y[1]), x[2] + y[2], ring.zero

    @inline
    def apply(tag: Any, total: Any, count: int) -> Any:
        own, light, light_count, added = total
        own = algebra.apply(tag[0], own, count) if count else own
        light = algebra.shifted(tag[1], light, light_count) if light_count else light
        return own, light, light_count, ring.plus(added, tag[1])

    @inline
    def compose(later: Any, earlier: Any) -> Any:
        return algebra.compose(later[0], earlier[0]), ring.plus(later[1], earlier[1])

    @inline
    def pending(tag: Any) -> bool:
        return algebra.pending(tag[0]) or bool(tag[1] != ring.zero)

    @inline
    def bare(element: Any, _upper: int) -> Any:
        return element, nothing, 0, ring.zero

    @inline
    def holding(element: Any, old: Any) -> Any:
        return element, old[1], old[2], old[3]

    @inline
    def on_path(tag: Any) -> Any:
        return tag, ring.zero

    @inline
    def added(value: Any) -> Any:
        return value[3]

    @inline
    def missed(value: Any, seen: Any) -> Any:
        amount = ring.plus(value[3], ring.times(seen, ring.of(-1)))
        return algebra.shifting(amount) if algebra.adds else algebra.no_update, amount

    @inline
    def exchanged(value: Any, light: Any, light_size: int, preferred: Any, size: int) -> Any:
        """Take in the fold of a path that became light, and give up that of the preferred one."""
        count = value[2] + light_size + light[2] - size - preferred[2]
        kept = algebra.combine(
            value[1], algebra.invert(algebra.combine(preferred[0], preferred[1]))
        )
        total = algebra.combine(kept, algebra.combine(light[0], light[1]))
        return value[0], total if count else nothing, count, value[3]

    return held.replace(
        keeps_subtrees=True, combine=combine, identity=(nothing, nothing, 0, ring.zero),
        apply=apply, compose=compose, no_update=(algebra.no_update, ring.zero), pending=pending,
        bare=bare, holding=holding, own=_own, on_path=on_path,
        added=added, missed=missed, exchanged=exchanged,
    )  # fmt: skip
