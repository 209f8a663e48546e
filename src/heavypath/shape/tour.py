"""Preorder with the children in their own order, or in any other. No pointer is chased.

A vertex comes after its parent and the subtrees of its earlier siblings. So its place is a sum
along the way down.
"""

from typing import NamedTuple

import numpy as np

from heavypath.base.containers import INT64, Array
from heavypath.jit import kernel, load_at, prefetch
from heavypath.shape.lineage import SUM, Lineage, swept_down, swept_up

_LOOKAHEAD = 24


class Tour(NamedTuple):
    """By vertex. A subtree fills the places from its top's on."""

    places: Array
    sizes: Array


def tour_of(lineage: Lineage, order: Array | None = None) -> Tour:
    """Siblings, and the roots too, come as they do in `order`; by default, ascending."""
    count = len(lineage.parents)
    tour = Tour(np.empty(count, INT64), swept_up(SUM, lineage, np.ones(count, INT64)))
    order = np.arange(count, dtype=np.int32) if order is None else order
    _place_among_siblings(lineage.parents, order, np.zeros(count + 1, np.int32), tour)
    swept_down(SUM, lineage, tour.places)
    return tour


@kernel
def _place_among_siblings(parents: Array, order: Array, filled: Array, tour: Tour) -> None:
    """`filled[parent + 1]` counts the vertices below the siblings that have come."""
    last = len(order) - 1
    for i in range(len(order)):
        prefetch(filled, load_at(parents, order[min(i + _LOOKAHEAD, last)]) + 1)
        v = load_at(order, i)
        family = load_at(parents, v) + 1
        tour.places[v] = load_at(filled, family) + int(family > 0)
        filled[family] += load_at(tour.sizes, v)


def inverse(places: Array) -> Array:
    """Return what stands at each place of a permutation."""
    items = np.empty(len(places), np.int32)
    items[places] = np.arange(len(places), dtype=np.int32)
    return items
