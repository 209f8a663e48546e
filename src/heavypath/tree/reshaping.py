"""New trees from an old one."""

from typing import Any

import numpy as np

from heavypath._containers import is_batch
from heavypath.errors import InvalidValueError
from heavypath.labels.choice import subset
from heavypath.labels.integers import RangeLabels
from heavypath.shape.layout import NONE
from heavypath.shape.shape import Shape
from heavypath.tree.core import Core
from heavypath.tree.resolver import fitting


def indexed(core: Core) -> Core:
    return Core(RangeLabels(core.shape.count), core.shape, core.columns)


def rerooted(core: Core, v: Any) -> Core:
    if v is None:
        raise core.labels.unknown(v)
    if is_batch(v):
        raise InvalidValueError(f"the root must be one label, not {v!r}")
    return core.rooted_at(v)


def induced(core: Core, vertices: Any) -> Core:
    old = core.shape
    kept, parents = old.closure(core.resolver.collection(vertices))
    children = np.flatnonzero(parents != NONE)
    lengths = fitting(old.distance(parents[children], kept[children]))
    if old.lengths is not None:  # a difference of depths may be off in its last digit
        is_one_edge = old.parents[kept[children]] == parents[children]
        lengths = np.where(is_one_edge, old.lengths_above[kept[children]], lengths)
    edges = np.column_stack((np.searchsorted(kept, parents[children]), children))
    shape = Shape.of_forest(edges, len(kept), np.flatnonzero(parents == NONE), lengths)
    return Core(subset(core.labels, kept), shape, core.columns.contracted(old, kept, shape))
