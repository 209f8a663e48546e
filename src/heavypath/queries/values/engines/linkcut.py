"""The "linkcut" engine: a link-cut tree on the fixed shape.

It starts with the heavy paths preferred and balanced, and its root never moves.
"""

from typing import Any

from heavypath.jit import inline
from heavypath.queries.values.engines.engine import Engine
from heavypath.queries.values.engines.splay import SPLAY_TREES
from heavypath.queries.values.operations import Region
from heavypath.structures.link_cut_tree import expose, fold_exposed, hops_exposed, update_exposed
from heavypath.structures.search_tree import NodeAlgebra, Paths
from heavypath.structures.streams.plan import Target


@inline
def _expose(algebra: NodeAlgebra, paths: Paths, target: Target) -> tuple[int, bool]:
    """Return the common ancestor, and whether its value counts."""
    top = expose(algebra, paths, target.u + 1, target.v + 1)
    return top, not paths.skip_top or target.region == Region.ONE


def _fold(algebra: NodeAlgebra, paths: Paths, target: Target) -> Any:
    top, with_top = _expose(algebra, paths, target)
    return fold_exposed(algebra, paths.nodes, target.u + 1, top, with_top)


def _update(algebra: NodeAlgebra, paths: Paths, target: Target, tag: Any) -> None:
    top, with_top = _expose(algebra, paths, target)
    update_exposed(algebra, paths, target.u + 1, top, with_top, tag)


def _count(algebra: NodeAlgebra, paths: Paths, target: Target) -> int:
    up, down = hops_exposed(algebra, paths.nodes, target.u + 1, _expose(algebra, paths, target)[0])
    return up + down + 1


ENGINE = Engine(
    "linkcut",
    SPLAY_TREES.replace(fold=_fold, update=_update, count=_count),
    subtrees=False,
    splits_paths=False,
)
