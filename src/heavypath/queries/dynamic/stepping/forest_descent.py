"""One compiled search on a link-cut forest: down the search trees of its exposed path."""

from typing import Any

from heavypath.algebra.bundles import Algebra
from heavypath.base.containers import Array
from heavypath.jit import Static, get, inline
from heavypath.queries.dynamic.storage.topology import node_of, vertex_of
from heavypath.shape.heavy_light import NONE
from heavypath.structures.link_cut_tree import along, expose, hops_exposed
from heavypath.structures.search_tree import (
    LEFT,
    NIL,
    RIGHT,
    branch_of,
    child_of,
    push,
    unflip,
    weight,
)
from heavypath.structures.splay_tree import splay
from heavypath.structures.streams.compiled_search import extended, if_sure, stops
from heavypath.structures.streams.perform import Storage
from heavypath.structures.streams.structure import Structure


def _descend(
    algebra: Algebra, nodes: Array, node: int, backward: bool, total: Any, test: Static, x: Any
) -> tuple[int, Any]:
    """Extend `total` over the subtree of `node`, whose own tag has been pushed.

    Return how many values it took to stop, or 0 if it did not; and the total then.
    """
    near, passed, enough, last = RIGHT if backward else LEFT, 0, 0, node
    at_stop = total
    while node != NIL:
        unflip(algebra.held, nodes, node)
        _, size, fold, _ = branch_of(algebra.held, nodes, node, near)
        longer, side, last = extended(algebra, total, algebra.held.own(fold), backward), near, node
        if size and stops(algebra, test, longer, x):
            enough, at_stop = passed + size, longer  # rounding may hide it further down
        else:
            own = algebra.held.own(get(nodes, node, "value"))
            total, side = extended(algebra, longer, own, backward), 1 - near
            passed += size + weight(algebra.held, node)
            if weight(algebra.held, node) and stops(algebra, test, total, x):
                enough, at_stop = passed, total
                break
        node = child_of(algebra.held, nodes, last, side)
        if node != NIL:
            push(algebra.held, nodes, last, side, node)
    splay(algebra.held, nodes, last)
    return enough, at_stop if enough else total


@inline
def search(
    _structure: Structure, algebra: Algebra, storage: Storage, _note: Array, test: Static,
    start: int, end: int, x: Any,
) -> int:  # fmt: skip
    nodes, numbering, total = storage.nodes.nodes, storage.nodes.numbering, algebra.identity
    u, v = node_of(numbering, start), node_of(numbering, end)
    top = expose(algebra.held, storage.nodes, u, v)
    if top == NIL:
        return NONE
    if algebra.held.spaced and stops(algebra, test, total, x):
        return start
    (up, down), taken = hops_exposed(algebra.held, nodes, u, top), 0
    if up:
        taken, total = _descend(algebra, nodes, u, True, total, test, x)
    if not taken and not algebra.held.spaced:
        total = algebra.combine(total, algebra.held.own(get(nodes, top, "value")))
        taken = up + 1 if stops(algebra, test, total, x) else 0
    if not taken and down:
        below = child_of(algebra.held, nodes, top, RIGHT)
        push(algebra.held, nodes, top, RIGHT, below)
        taken, total = _descend(algebra, nodes, below, False, total, test, x)
        taken += up + weight(algebra.held, top) if taken else 0
    if not taken:
        return NONE
    found = along(algebra.held, storage.nodes, u, v, up, down, taken - weight(algebra.held, top))
    return if_sure(algebra, total, vertex_of(numbering, found))
