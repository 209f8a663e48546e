"""Check a long series of moves in a deep tree, where climbing after each would take too long."""

import numpy as np

from heavypath.api.dynamic_forest import DynamicForest
from heavypath.api.tree.tree import as_tree
from heavypath.base.containers import Array
from heavypath.core.core import Core
from heavypath.errors import NotATreeError
from heavypath.labels.integers import RangeLabels
from heavypath.queries.values.operations import Op
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape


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
