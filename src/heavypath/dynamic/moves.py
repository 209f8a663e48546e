"""Check a long series of moves in a deep tree, where climbing after each would take too long."""

import numpy as np

from heavypath._containers import Array
from heavypath.dynamic.forest import DynamicForest
from heavypath.errors import NotATreeError
from heavypath.labels.integers import RangeLabels
from heavypath.shape.layout import NONE
from heavypath.shape.shape import Shape
from heavypath.tree.core import Core
from heavypath.tree.tree import as_tree
from heavypath.values.operations import Op


def first_bad_move(shape: Shape, vs: Array, left: Array, targets: Array) -> int:
    """Return the first that puts a vertex below itself, or `NONE`. Each is a cut and a link."""
    others = np.column_stack((left, targets)).ravel()
    steps = np.flatnonzero(others != NONE)
    forest = DynamicForest(as_tree(Core(RangeLabels(shape.count), shape)))
    try:
        forest.run(np.where(steps % 2, Op.LINK, Op.CUT), vs[steps // 2], others[steps])
    except NotATreeError as error:
        return int(steps[error.index] // 2)
    return NONE
