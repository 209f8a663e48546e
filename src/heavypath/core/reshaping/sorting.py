"""The same tree with its children in another order."""

from typing import Any

import numpy as np

from heavypath.core.coding import ranked
from heavypath.core.core import Core
from heavypath.core.intake.keys import items_by_vertex
from heavypath.core.reshaping.rebuilding import Origins, rebuilt
from heavypath.shape.buckets import bucketed
from heavypath.shape.tour import inverse, tour_of


def sorted_by(core: Core, by: Any, reverse: bool) -> Core:
    """The labels come in the new preorder. Gaps come last either way."""
    is_listed = isinstance(by, list) and 0 < len(by) != core.shape.count
    are_names = is_listed and all(isinstance(name, str) for name in by)
    order = np.arange(core.shape.count, dtype=np.int32)
    for each in by[::-1] if are_names or _lists_columns(core, by) else [by]:
        coding = ranked(items_by_vertex(core, each, "by"), "the values to sort by")
        ranks, given = coding.codes, coding.given
        ranks = np.where(ranks < given, given - 1 - ranks, ranks) if reverse else ranks
        order = order.take(bucketed(ranks.take(order), len(coding.rows)).items)
    order = inverse(tour_of(core.shape.lineage, order).places)
    return rebuilt(core, Origins(order, core.shape.parents.take(order), order), is_permuted=True)


def _lists_columns(core: Core, by: Any) -> bool:
    known = core.columns.arrays
    return isinstance(by, list) and bool(by) and all(type(x) is str and x in known for x in by)
