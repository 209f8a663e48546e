"""The "linkcut" engine: a link-cut tree on the fixed shape.

It starts with the heavy paths preferred and balanced. The root never moves: after an access to each
end, a path is the common ancestor, the search tree of one end, and the ancestor's right branch.
"""

from typing import Any

from heavypath._arguments import Array
from heavypath.algebra.bundles import Algebra
from heavypath.jit import get, inline
from heavypath.ranges.plan import Target
from heavypath.splay.nodes import (
    FOLD,
    RIGHT,
    SIZE,
    Paths,
    branch_to,
    update_branch,
    update_subtree,
    update_value,
)
from heavypath.splay.splaying import access, splay
from heavypath.values.engines.engine import Engine
from heavypath.values.engines.splay import SPLAY_TREES
from heavypath.values.operations import Region


def _expose(algebra: Algebra, nodes: Array, u: int, v: int) -> int:
    """Return the common ancestor. It and `u` are then tops, with nothing above to update."""
    access(algebra, nodes, u)
    ancestor = access(algebra, nodes, v)
    splay(algebra, nodes, u)
    return ancestor


@inline
def _has_ancestor(paths: Paths, target: Target) -> bool:
    return not paths.inset or target.region == Region.ONE


def _fold(algebra: Algebra, paths: Paths, target: Target) -> Any:
    nodes, u = paths.nodes, target.u + 1
    ancestor = _expose(algebra, nodes, u, target.v + 1)
    total = get(nodes, ancestor, "branch", RIGHT)[FOLD]
    if _has_ancestor(paths, target):
        total = algebra.combine(get(nodes, ancestor, "value"), total)
    if u == ancestor:
        return total
    down_to_u = branch_to(algebra, nodes, u)[FOLD]
    return algebra.combine(algebra.reverse(down_to_u) if algebra.reverses else down_to_u, total)


def _update(algebra: Algebra, paths: Paths, target: Target, tag: Any) -> None:
    nodes, u = paths.nodes, target.u + 1
    ancestor = _expose(algebra, nodes, u, target.v + 1)
    update_branch(algebra, nodes, ancestor, RIGHT, tag)
    if _has_ancestor(paths, target):
        update_value(algebra, nodes, ancestor, tag)
    if u != ancestor:
        update_subtree(algebra, nodes, u, tag)


def _count(algebra: Algebra, paths: Paths, target: Target) -> int:
    nodes, u = paths.nodes, target.u + 1
    ancestor = _expose(algebra, nodes, u, target.v + 1)
    count: int = 1 + get(nodes, ancestor, "branch", RIGHT)[SIZE]
    return count if u == ancestor else count + branch_to(algebra, nodes, u)[SIZE]


ENGINE = Engine(
    "linkcut",
    SPLAY_TREES.replace(fold=_fold, update=_update, count=_count),
    subtrees=False,
    splits_paths=False,
)
