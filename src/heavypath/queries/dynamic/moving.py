"""Trees with subtrees hung from other parents."""

from typing import Any

import numpy as np

from heavypath.base.arguments import as_numbers, broadcast
from heavypath.base.containers import INT64, Array, as_batch, missing_in
from heavypath.core.core import Core
from heavypath.core.edge_keys import MOVE_BELOW_ITSELF
from heavypath.core.reshaping.rebuilding import Origins, rebuilt
from heavypath.errors import NotATreeError
from heavypath.labels.alignment import aligned
from heavypath.shape.editing import move_in_turn
from heavypath.shape.heavy_light import NONE


def moved(core: Core, v: Any, parent: Any) -> Core:
    old, indices = core.shape, core.labels.index(v)
    targets = _targets(core, aligned(parent, "parent", core.labels, indices, v))
    form, (vs, targets) = broadcast(v=indices, parent=targets)
    parents = old.parents.copy()
    left, bad = move_in_turn(parents, vs := vs.astype(INT64), targets := targets.astype(INT64))
    if bad is None:
        from heavypath.queries.dynamic.forest_planner import first_bad_move

        bad = first_bad_move(old, vs, left, targets)
    if bad != NONE:
        is_bad = (np.arange(len(vs)) == bad).reshape(form)
        raise core.resolver.fault(NotATreeError, is_bad, MOVE_BELOW_ITSELF, vs, targets)
    vertices, was_root = np.arange(old.count), old.parents == NONE
    edges = np.where((parents == NONE) & ~was_root, NONE, vertices)
    lengths = _with_new_edges(core, np.flatnonzero(was_root & (parents != NONE)))
    return rebuilt(core, Origins(vertices, parents, edges, lengths))


def _targets(core: Core, parent: Any) -> Array:
    """A missing parent makes a root."""
    given = as_batch(parent)
    found, is_root = core.labels.find_all(given.reshape(-1)), missing_in(given).reshape(-1)
    if len(unknown := np.flatnonzero(core.labels.is_unknown(found) & ~is_root)):
        raise core.labels.unknown(given.item(unknown[0]), int(unknown[0]) if given.ndim else None)
    return np.where(is_root, NONE, found).reshape(given.shape)


def _with_new_edges(core: Core, roots: Array) -> Array | None:
    """The edge above a former root is as long as its item in the column of lengths says, or 1."""
    if core.shape.lengths is None or not len(roots):
        return None
    lengths, column = (
        core.shape.lengths_above.copy(),
        core.columns.arrays.get(core.columns.length or ""),
    )
    lengths[roots] = 1
    if column is not None and len(column) == len(lengths) and not column.dtype.hasobject:
        roots = roots[np.isfinite(np.ma.filled(column[roots].astype(float), np.nan))]
        own = as_numbers(column[roots], None, "the length")
        lengths = lengths.astype(np.result_type(lengths, own))
        lengths[roots] = own
    return lengths
