"""The same tree with its children in another order."""

from numbers import Integral
from typing import Any

import numpy as np

from heavypath.base.containers import types_in
from heavypath.core.coding import ranked
from heavypath.core.core import Core
from heavypath.core.intake.keys import ordered_by_vertex
from heavypath.core.reshaping.rebuilding import Origins, rebuilt
from heavypath.errors import InvalidValueError
from heavypath.shape.buckets import bucketed
from heavypath.shape.tour import inverse, tour_of


def sorted_by(core: Core, by: Any, reverse: Any) -> Core:
    """The labels come in the new preorder. Gaps come last either way."""
    keys, order = by if _lists_columns(core, by) else [by], np.arange(core.shape.count, dtype="i4")
    turns = reverse if isinstance(reverse, list | tuple) else [reverse] * len(keys)
    if len(turns) != len(keys) or not all(isinstance(x, Integral | np.bool_) for x in turns):
        raise InvalidValueError("reverse must be True or False, or one of those for each column")
    for key, is_reversed in zip(keys[::-1], turns[::-1], strict=True):
        ranks, rows, has_gaps = ranked(ordered_by_vertex(core, key), "the values to sort by")
        last = len(rows) - has_gaps - 1
        ranks = np.where(ranks <= last, last - ranks, ranks) if is_reversed else ranks
        order = order.take(bucketed(ranks.take(order), len(rows)).items)
    order = inverse(tour_of(core.shape.lineage, order).places)
    return rebuilt(core, Origins(order, core.shape.parents.take(order), order), is_permuted=True)


def _lists_columns(core: Core, by: Any) -> bool:
    """A text for each vertex is values, unless all are the names of columns."""
    if not isinstance(by, list) or not by or types_in(by) != {str}:
        return False
    return len(by) != core.shape.count or set(by) <= core.columns.arrays.keys()
