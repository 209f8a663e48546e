"""The "splay" engine: a splay tree for each heavy path.

With its last vertex splayed to the top, a prefix is the top and its left branch. A range further in
takes a second splay, of the vertex before it, within that branch.
"""

from typing import Any

from heavypath.base.containers import Array
from heavypath.jit import get, inline, put
from heavypath.queries.values.engines.engine import Engine, Topology
from heavypath.structures.balanced_tree import build_paths, read_all
from heavypath.structures.search_tree import (
    FOLD,
    LEFT,
    RIGHT,
    SIZE,
    NodeAlgebra,
    Paths,
    attach,
    branch_to,
    in_nodes,
    look_ahead,
    update_branch,
    update_value,
)
from heavypath.structures.splay_tree import detach, splay
from heavypath.structures.streams.structure import over_ranges


def build(algebra: NodeAlgebra, values: Array, topology: Topology) -> Paths:
    return build_paths(algebra, values, *topology)


@inline
def _isolate(algebra: NodeAlgebra, nodes: Array, first: int, last: int) -> tuple[int, int]:
    """Splay `last`, and return the node and the side of a branch that holds `first..last - 1`."""
    splay(algebra, nodes, last)
    if get(nodes, last, "branch", LEFT)[SIZE] == last - first:
        return last, LEFT
    detach(algebra, nodes, last, LEFT)
    splay(algebra, nodes, first - 1)
    attach(algebra, nodes, last, LEFT, branch_to(algebra, nodes, first - 1))
    return first - 1, RIGHT


@inline
def _fold(algebra: NodeAlgebra, paths: Paths, first: int, last: int) -> Any:
    x, side = _isolate(algebra, paths.nodes, first + 1, last + 1)
    before = get(paths.nodes, x, "branch", side)[FOLD]
    return algebra.combine(before, get(paths.nodes, last + 1, "value"))


@inline
def _update(algebra: NodeAlgebra, paths: Paths, first: int, last: int, tag: Any) -> None:
    x, side = _isolate(algebra, paths.nodes, first + 1, last + 1)
    update_branch(algebra, paths.nodes, x, side, tag)
    update_value(algebra, paths.nodes, last + 1, tag)
    if side == RIGHT:
        attach(algebra, paths.nodes, last + 1, LEFT, branch_to(algebra, paths.nodes, x))


def _assign(algebra: NodeAlgebra, paths: Paths, at: int, element: Any) -> None:
    splay(algebra, paths.nodes, at + 1)
    put(paths.nodes, at + 1, "value", element)


SPLAY_TREES = over_ranges(_fold, _update).replace(
    extended=in_nodes,
    build=build,
    read_all=read_all,
    assign=_assign,
    looks_ahead=True,
    look_ahead=look_ahead,
)
ENGINE = Engine("splay", SPLAY_TREES, subtrees=False)
