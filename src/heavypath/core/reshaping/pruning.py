"""Trees with fewer vertices."""

from typing import Any

import numpy as np

from heavypath.base.containers import Array
from heavypath.core.core import Core
from heavypath.core.reshaping.rebuilding import Origins, rebuilt
from heavypath.core.resolver import fitting, one_index
from heavypath.shape.distances import widened
from heavypath.shape.editing import bypass
from heavypath.shape.heavy_light import NONE
from heavypath.shape.lineage import SUM, swept_down, swept_up
from heavypath.shape.shape import Shape


def subtree(core: Core, v: Any) -> Core:
    v, layout = one_index(core.labels, v, "v"), core.shape.layout
    at = layout.position[v]
    kept = np.sort(layout.vertex[at : at + layout.size[at]])
    return _keeping(core, kept, np.where(kept == v, NONE, core.shape.parents[kept]))


def pruned(core: Core, vertices: Any) -> Core:
    kept = np.flatnonzero(swept_up(SUM, core.shape.lineage, _marks(core, vertices)))
    return _keeping(core, kept, core.shape.parents[kept])


def without(core: Core, vertices: Any, drop_emptied: bool) -> Core:
    stays = swept_down(SUM, core.shape.lineage, _marks(core, vertices)) == 0
    if drop_emptied:
        return pruned(core, stays & (core.shape.child_counts == 0))
    kept = np.flatnonzero(stays)
    return _keeping(core, kept, core.shape.parents[kept])


def contracted(core: Core, vertices: Any) -> Core:
    return without_vertices(core, _marks(core, vertices) > 0)


def induced(core: Core, vertices: Any) -> Core:
    old = core.shape
    kept, parents = old.closure(core.resolver.collection(vertices))
    lengths = old.distance(np.where(parents == NONE, kept, parents), kept)
    if old.lengths is not None:  # a difference of depths may be off in its last digit
        lengths = np.where(old.parents[kept] == parents, old.lengths_above[kept], lengths)
    return _keeping(core, kept, parents, fitting(lengths))


def without_vertices(core: Core, is_gone: Array) -> Core:
    shape, kept = core.shape, np.flatnonzero(~is_gone)
    parents, lengths = bypassing(shape, is_gone, shape.lengths_above)
    is_longer = (parents != shape.parents[kept]) & (parents != NONE)
    return _keeping(core, kept, parents, lengths if is_longer.any() else None)


def bypassing(shape: Shape, is_gone: Array, lengths: Array) -> tuple[Array, Array]:
    """Return for each vertex that stays its nearest such ancestor, and the distance to that."""
    parents, lengths, stays = shape.parents.copy(), widened(lengths.copy()), ~is_gone
    bypass(shape.lineage._replace(parents=parents), is_gone, lengths)
    lengths[parents == NONE] = 0
    return parents[stays], fitting(lengths[stays])


def _marks(core: Core, vertices: Any) -> Array:
    marks = np.zeros(core.shape.count, np.int64)
    marks[core.resolver.collection(vertices)] = 1
    return marks


def _keeping(core: Core, kept: Array, parents: Array, lengths: Array | None = None) -> Core:
    """Each vertex keeps the items of the edge above it, unless it has become a root."""
    edges = np.where((parents == NONE) & (core.shape.parents[kept] != NONE), NONE, kept)
    return rebuilt(core, Origins(kept, parents, edges, lengths))
