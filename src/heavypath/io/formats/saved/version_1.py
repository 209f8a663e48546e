"""What a saved file of format version 1 does not say, worked out from what it holds."""

import re

import numpy as np

from heavypath.base.containers import Array
from heavypath.core.columns import Columns
from heavypath.io.tables.roles.names import names_a_length
from heavypath.labels.labels import Labels
from heavypath.shape.shape import Shape


def names_of(labels: Labels, repeated: frozenset[str]) -> Array | None:
    """Reading made the label "name#i" for vertex `i`, if its name was repeated or empty."""
    if not labels.are_text or "#" not in "".join(labels.values):
        return None
    names = labels.values.copy()
    for v, label in enumerate(labels.values.tolist()):
        made = re.fullmatch(r"(.*)#(\d+)#*", label, re.DOTALL)
        if made and made[2] == str(v) and (not made[1] or made[1] in repeated):
            names[v] = made[1] or None
    return names if (names != labels.values).any() else None


def columns_of(arrays: dict[str, Array], shape: Shape) -> Columns:
    """An edge's item stood at its second end, unless those were not one for each child."""
    seconds = shape.edges[:, 1]
    is_child = np.bincount(seconds, minlength=shape.count) > 0
    if np.count_nonzero(is_child) < len(seconds):
        seconds, roots = shape.lower_vertices(), shape.roots
    else:
        roots = np.flatnonzero(~is_child)
    fitting = [name for name in arrays if _holds_lengths(arrays[name], seconds, shape)]
    familiar = [name for name in fitting if names_a_length([name])]
    columns = Columns(arrays, length=next(iter(familiar or fitting * bool(len(seconds))), None))
    return columns if np.array_equal(roots, shape.roots) else columns.moved(seconds, roots, shape)


def _holds_lengths(column: Array, children: Array, shape: Shape) -> bool:
    if shape.lengths is None or column.dtype != shape.lengths.dtype:
        return False
    items = np.ma.filled(column[children] if len(column) == shape.count else column, 0)
    return np.array_equal(np.nan_to_num(items), shape.lengths)
