"""The "chains" engine: a segment tree for each heavy path, sized to the path.

Most heavy paths are very short. One that would fit a single node of a wide tree is kept as a plain
run of elements, with no tags. Each longer one has a wide tree of its own, in a shared arena.
"""

from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.bundles import Algebra, filled_array
from heavypath.base.containers import Array
from heavypath.jit import inline, kernel, load_at, prefetch, store_at
from heavypath.queries.values.engines.engine import Engine, Topology
from heavypath.structures import lazy_segment_tree
from heavypath.structures.aligned_blocks import FAN_OUT, SHIFT
from heavypath.structures.lazy_segment_tree import (
    Nodes,
    assign,
    drain,
    fill,
    fold_range,
    measure,
    update_range,
)
from heavypath.structures.streams.plan import LOOKAHEAD
from heavypath.structures.streams.structure import over_ranges

_PLAIN = 0  # stands for the tree of a short path
_HOME = np.dtype([(name, np.int64) for name in ("head", "stop", "first_leaf", "folds", "tags")])


class Chains(NamedTuple):
    tree_of: Array  # by position: a row of `homes`, or _PLAIN
    homes: Array  # where a tree's path lies, and where its arrays begin in the arena
    plain: Array  # by position
    arena: Nodes


def _build(algebra: Algebra, values: Array, topology: Topology) -> Chains:
    stops = np.flatnonzero(topology.layout.size == 1) + 1
    lengths = np.diff(stops, prepend=0)
    is_long = lengths > FAN_OUT
    homes = np.zeros(np.count_nonzero(is_long) + 1, _HOME)
    homes["head"][1:], homes["stop"][1:] = (stops - lengths)[is_long], stops[is_long]
    tree_of = np.repeat((np.cumsum(is_long) * is_long).astype(np.int32), lengths)
    plain = filled_array(len(values), algebra.element_dtype, algebra.identity)
    chains = Chains(tree_of, homes, plain, lazy_segment_tree.blank(algebra, 0, *_allot(homes)))
    _fill(algebra, chains, values)
    return chains


@kernel
def _allot(homes: Array) -> tuple[int, int]:
    folds = tags = 0
    for tree in range(1, len(homes)):
        head, stop, _, _, _ = load_at(homes, tree)
        first_leaf, own_folds, own_tags = measure(stop - head)
        store_at(homes, tree, (head, stop, first_leaf, folds, tags))
        folds, tags = folds + own_folds, tags + own_tags
    return folds, tags


@inline
def _tree(chains: Chains, tree: int) -> tuple[Nodes, int, int]:
    """Return a tree, and the range of its path."""
    head, stop, first_leaf, folds, tags = load_at(chains.homes, tree)
    arena = chains.arena
    return Nodes(arena.folds[folds:], arena.tags[tags:], arena.stale[tags:], first_leaf), head, stop


@kernel
def _fill(algebra: Algebra, chains: Chains, values: Array) -> None:
    for at in range(len(values)):
        store_at(chains.plain, at, algebra.lift(load_at(values, at)))
    for tree in range(1, len(chains.homes)):
        nodes, head, stop = _tree(chains, tree)
        fill(algebra, nodes, values[head:stop])


@kernel
def _read_all(algebra: Algebra, chains: Chains, values: Array) -> None:
    for at in range(len(values)):
        store_at(values, at, algebra.lower(load_at(chains.plain, at)))
    for tree in range(1, len(chains.homes)):
        nodes, head, stop = _tree(chains, tree)
        drain(algebra, nodes, values[head:stop])


@inline
def _fold(algebra: Algebra, chains: Chains, first: int, last: int) -> Any:
    tree = load_at(chains.tree_of, last)
    if tree != _PLAIN:
        nodes, head, _ = _tree(chains, tree)
        return fold_range(algebra, nodes, first - head, last - head)
    total = load_at(chains.plain, first)
    for at in range(first + 1, last + 1):
        total = algebra.combine(total, load_at(chains.plain, at))
    return total


@inline
def _update(algebra: Algebra, chains: Chains, first: int, last: int, tag: Any) -> None:
    tree = load_at(chains.tree_of, last)
    if tree != _PLAIN:
        nodes, head, _ = _tree(chains, tree)
        update_range(algebra, nodes, first - head, last - head, tag)
        return
    for at in range(first, last + 1):
        store_at(chains.plain, at, algebra.apply(tag, load_at(chains.plain, at), 1))


def _assign(algebra: Algebra, chains: Chains, at: int, element: Any) -> None:
    tree = load_at(chains.tree_of, at)
    if tree != _PLAIN:
        nodes, head, _ = _tree(chains, tree)
        assign(algebra, nodes, at - head, element)
    else:
        store_at(chains.plain, at, element)


@inline
def _fetch(chains: Chains, ranges: Array, at: int) -> None:
    """In two stages, as a range's tree must be known before its cells are."""
    last = load_at(ranges, at + LOOKAHEAD)[1]
    prefetch(chains.tree_of, last)
    prefetch(chains.plain, last)
    first, last = load_at(ranges, max(at + LOOKAHEAD // 2, 0))
    tree = load_at(chains.tree_of, min(max(last, 0), len(chains.tree_of) - 1))
    if tree != _PLAIN:
        head, _, first_leaf, folds, tags = load_at(chains.homes, tree)
        for leaf in (first_leaf + first - head, first_leaf + last - head):
            prefetch(chains.arena.folds, folds + leaf)
            prefetch(chains.arena.folds, folds + (leaf >> SHIFT))
            prefetch(chains.arena.tags, tags + (leaf >> SHIFT))


ENGINE = Engine(
    "chains",
    over_ranges(_fold, _update, _fetch).replace(build=_build, read_all=_read_all, assign=_assign),
    subtrees=False,
)
