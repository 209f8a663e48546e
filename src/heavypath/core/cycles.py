"""Union-find over edges: the trees that they form, or the cycle that one of them closes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.errors import NotATreeError, term
from heavypath.jit import inline, kernel
from heavypath.labels.labels import Labels
from heavypath.shape.shape import Shape

REMOVE_AN_EDGE = "remove one of the cycle's edges"
OR_ITS_TREES = term(
    "; hp.bridge_tree, hp.block_cut_tree, hp.dominator_tree and hp.merge_tree take any graph",
    "; `heavypath convert --tree` gives the bridges, blocks, dominators or merges of any graph",
)
BREAK_THE_CYCLE = REMOVE_AN_EDGE + term(", or let hp.spanning_forest choose" + OR_ITS_TREES, "")


@inline
def leader(leaders: Array, v: int) -> int:
    while leaders[v] != v:
        leaders[v] = leaders[leaders[v]]
        v = leaders[v]
    return v


@kernel
def _unite(edges: Array, leaders: Array, is_chosen: Array) -> int:
    """Join components under a chosen vertex or their least; stop at an edge that closes a cycle."""
    for edge in range(len(edges)):
        u, v = leader(leaders, edges[edge, 0]), leader(leaders, edges[edge, 1])
        if u == v:
            return edge
        leaders[u] = leaders[v] = u if is_chosen[u] else v if is_chosen[v] else min(u, v)
    return len(edges)


def components(edges: Array, count: int, chosen: Array | None = None) -> tuple[Array, int]:
    """Return the roots of the forest that the first edges form, and how many edges those are."""
    leaders, is_chosen = np.arange(count, dtype=np.int32), np.zeros(count, bool)
    if chosen is not None:
        is_chosen[chosen] = True
    acyclic = _unite(np.ascontiguousarray(edges, np.int32), leaders, is_chosen)
    return np.flatnonzero(leaders == np.arange(count)), acyclic


def cycle_error(
    labels: Labels, edges: Array, name: Callable[[int], str], rows: Array
) -> NotATreeError:
    roots, closing = components(edges, labels.count)
    forest = Shape.of_forest(edges[:closing], labels.count, roots, None)
    cycle = [repr(label) for label in labels.take(forest.path(*edges[closing].tolist())).tolist()]
    size = f" of {len(cycle):,} vertices" if len(cycle) > 12 else ""
    shown = [*cycle[:6], "...", *cycle[-5:]] if size else cycle
    repeated = " (it repeats an earlier edge)" * (len(cycle) == 2)
    return NotATreeError(
        name(closing) + f" closes a cycle{size}: {' - '.join([*shown, cycle[0]])}{repeated}",
        BREAK_THE_CYCLE,
        index=int(rows[closing]),
    )


class Arrows(NamedTuple):
    roots: Array
    lead_away: bool


def roots_by_arrows(arcs: Array, count: int) -> Arrows | None:
    """Arcs lead away from the roots, or else toward them; None if neither."""
    for end in (1, 0):
        if (degrees := np.bincount(arcs[:, end], minlength=count)).max(initial=0) <= 1:
            return Arrows(np.flatnonzero(degrees == 0), end == 1)
    return None
