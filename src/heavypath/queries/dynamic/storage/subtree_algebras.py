"""Node algebras that also cover light descendants.

A fold or a value begins with (that of the path, that of its light descendants, their count), and a
tag is (for the path, for them). Besides the members of `node_algebras`, each has:
- `whole(fold)`: the user's element for the path and its light descendants together.
- `on_all(tag)`: the user's tag as one for both.
"""

from typing import Any

import numpy as np

from heavypath.algebra.bundles import Algebra
from heavypath.jit import inline
from heavypath.structures.search_tree import NodeAlgebra, in_nodes


@inline
def _first(value: Any) -> Any:
    return value[0]


def with_subtree_sums(algebra: Algebra, held: NodeAlgebra) -> NodeAlgebra:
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
    def on_all(tag: Any) -> Any:
        return tag, algebra.shift_of(tag) if algebra.adds else ring.zero

    @inline
    def whole(total: Any) -> Any:
        return algebra.combine(total[0], total[1])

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
        bare=bare, holding=holding, own=_first, whole=whole, on_all=on_all, on_path=on_path,
        added=added, missed=missed, exchanged=exchanged,
    )  # fmt: skip


def with_rakes(algebra: Algebra, path: NodeAlgebra) -> NodeAlgebra:
    """For any commutative fold and any update, on a top tree."""
    nothing, untagged = algebra.identity, algebra.no_update

    @inline
    def combine(x: Any, y: Any) -> Any:
        return path.combine(x[0], y[0]), algebra.combine(x[1], y[1]), x[2] + y[2]

    @inline
    def reverse(total: Any) -> Any:
        return path.reverse(total[0]), total[1], total[2]

    @inline
    def apply(tag: Any, total: Any, count: int) -> Any:
        own, light, light_count = total
        own = path.apply(tag[0], own, count) if count else own
        light = algebra.apply(tag[1], light, light_count) if light_count else light
        return own, light, light_count

    @inline
    def compose(later: Any, earlier: Any) -> Any:
        return algebra.compose(later[0], earlier[0]), algebra.compose(later[1], earlier[1])

    @inline
    def pending(tag: Any) -> bool:
        return algebra.pending(tag[0]) | algebra.pending(tag[1])

    @inline
    def put_off(tag: Any, waiting: Any, value: Any) -> Any:
        return algebra.compose(tag[1], waiting) if value[2] else waiting

    @inline
    def put_off_at_rake(tag: Any, waiting: Any, _value: Any) -> Any:
        return algebra.compose(tag, waiting)

    @inline
    def bare(element: Any, upper: int) -> Any:
        return path.bare(element, upper), nothing, 0

    @inline
    def holding(element: Any, old: Any) -> Any:
        return path.holding(element, old[0]), old[1], old[2]

    @inline
    def own(value: Any) -> Any:
        return path.own(value[0])

    @inline
    def whole(total: Any) -> Any:
        return algebra.combine(path.own(total[0]), total[1])

    @inline
    def on_path(tag: Any) -> Any:
        return tag, untagged

    @inline
    def on_all(tag: Any) -> Any:
        return tag, tag

    @inline
    def hanging(total: Any, size: int) -> tuple[Any, int]:
        return whole(total), size + total[2]

    @inline
    def with_light(value: Any, light: Any, count: int) -> Any:
        return value[0], light, count

    def cells() -> tuple[dict[str, Any], dict[str, Any]]:
        return _cells(algebra, path)

    both = {"compact": True, "waits": algebra.lazy}
    raked = in_nodes(algebra).replace(**both, weighted=True, put_off=put_off_at_rake)
    return path.replace(
        **both, keeps_subtrees=True, rakes=True, raked=raked, cells=cells,
        combine=combine, identity=(path.identity, nothing, 0), reverse=reverse,
        apply=apply, compose=compose, no_update=(untagged, untagged), pending=pending,
        put_off=put_off, bare=bare, holding=holding, own=own, whole=whole,
        on_path=on_path, on_all=on_all, hanging=hanging, with_light=with_light,
    )  # fmt: skip


def _cells(algebra: Algebra, path: NodeAlgebra) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the types of the fields of nodes and of rakes. Counts and flags are narrow."""
    element = tag = fold = tags = algebra.element_dtype
    if algebra.compiled:
        tag = algebra.packed_update_dtype
        fold = np.dtype([("", path.element_dtype), ("", element), ("", np.int32)])
        tags = np.dtype([("", tag), ("", tag)])
    return (
        {"value": fold, "fold": fold, "tag": tags, "waiting": tag},
        {"value": element, "fold": element, "tag": tag, "waiting": tag},
    )
