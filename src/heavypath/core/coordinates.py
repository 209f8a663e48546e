"""Where the vertices lie in space."""

import numpy as np

from heavypath.base.arguments import first_true
from heavypath.base.containers import Array
from heavypath.core.core import Core
from heavypath.errors import InvalidValueError


def coordinates(core: Core, name: str) -> Array:
    """Return a column as finite floats.

    A vertex that was put on an edge has none of its own, and lies between its two neighbours.
    """
    shape, column = core.shape, core.column(name)
    if column.dtype.kind not in "if":
        raise InvalidValueError(f"the column {name!r} must hold numbers to serve as coordinates")
    numbers = np.array(np.ma.filled(column.astype(float), np.nan))
    is_cut = np.isnan(numbers) & (shape.child_counts + (shape.parents >= 0) == 2)
    if is_cut.any():
        sides = np.flatnonzero(is_cut[ends := shape.edges.reshape(-1)])
        pairs = sides[np.argsort(ends[sides], kind="stable")].reshape(-1, 2).T
        one, other = numbers[ends[pairs ^ 1]]
        near, far = np.abs(shape.lengths_above[shape.lower_vertices()[pairs // 2]], dtype=float)
        share = np.divide(near, near + far, out=np.zeros(len(near)), where=near + far > 0)
        numbers[is_cut] = one + share * (other - one)
    if (v := first_true(~np.isfinite(numbers))) is not None:
        raise InvalidValueError(f"{core.labels.take(v)!r} has no finite coordinate in {name!r}")
    return numbers
