"""Classes of isomorphic subtrees, from the leaves up, in O(n).

Two vertices are in one class if they have one colour, and as many children in each class. A hash
table proposes a vertex that may be such, and then the children are counted. So no answer rests on
a hash.
"""

from typing import NamedTuple

import numpy as np

from heavypath.base.containers import INT64, Array
from heavypath.core.coding import coded
from heavypath.jit import inline, kernel, load_at, prefetch, wrap
from heavypath.labels.integer_table import slot_bits
from heavypath.shape.buckets import Buckets
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape

_ODD = wrap(0xD6E8FEB86659FD93)
_LOOKAHEAD = 16


class _Classes(NamedTuple):
    """A class is named by its first member."""

    children: Buckets
    colors: Array
    hashes: Array  # by vertex: a sum over the classes of its children
    members: Array  # by vertex: its class
    slots: Array
    tally: Array  # by class; all 0 between two comparisons


def shape_classes(shape: Shape, colors: Array | None = None) -> Array:
    """`colors` are int32. The classes count from 0, in order of first appearance."""
    count, slots = shape.count, np.full(1 << slot_bits(shape.count), NONE, np.int32)
    colors = np.zeros(count, np.int32) if colors is None else colors
    members, tally = np.zeros((2, count), np.int32)
    classes = _Classes(shape.by_parent, colors, colors.astype(INT64), members, slots, tally)
    _classify(classes, shape.parents, np.append(shape.lineage.order, shape.roots))
    return coded(members).codes.astype(INT64)


def are_isomorphic(one: Shape, other: Shape) -> bool:
    """Each forest hangs from a new root, so that its trees may come in any order."""
    parts = ((one.parents, 0), (other.parents, one.count))
    tops = one.count + other.count + np.arange(2)
    hung = [np.where(x == NONE, top, x + by) for (x, by), top in zip(parts, tops, strict=True)]
    classes = shape_classes(Shape.of_acyclic(np.concatenate([*hung, [NONE, NONE]])))
    return bool(classes[-2] == classes[-1])


@inline
def _mixed(x: int) -> int:
    x = wrap((x ^ x >> 32) * _ODD + 1)
    x = wrap((x ^ x >> 29) * _ODD)
    return x ^ x >> 32


@inline
def _are_alike(classes: _Classes, u: int, v: int) -> bool:
    (children, starts), members, tally = classes.children, classes.members, classes.tally
    count = starts[u + 1] - starts[u]
    if classes.colors[u] != classes.colors[v] or count != starts[v + 1] - starts[v]:
        return False
    for i in range(count):
        tally[members[children[starts[u] + i]]] += 1
        tally[members[children[starts[v] + i]]] -= 1
    are_alike = True
    for i in range(count):
        own, other = members[children[starts[u] + i]], members[children[starts[v] + i]]
        are_alike &= tally[own] == 0
        tally[own] = 0
        are_alike &= tally[other] == 0
        tally[other] = 0
    return are_alike


@kernel
def _classify(classes: _Classes, parents: Array, order: Array) -> None:
    hashes, slots, last = classes.hashes, classes.slots, len(order) - 1
    for i in range(len(order)):
        prefetch(hashes, load_at(parents, order[min(i + _LOOKAHEAD, last)]))
        v = load_at(order, i)
        slot = _mixed(load_at(hashes, v)) & len(slots) - 1
        while slots[slot] != NONE:
            if hashes[slots[slot]] == hashes[v] and _are_alike(classes, load_at(slots, slot), v):
                break
            slot = slot + 1 & len(slots) - 1
        if slots[slot] == NONE:
            slots[slot] = v
        classes.members[v] = slots[slot]
        if parents[v] != NONE:
            hashes[parents[v]] = wrap(load_at(hashes, parents[v]) + _mixed(load_at(slots, slot)))
