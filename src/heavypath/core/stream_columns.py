"""The first two columns of a mixed stream, checked whole before it starts."""

from typing import Any

import numpy as np

from heavypath.base.arguments import Operation, broadcast, checked_kinds, first_true
from heavypath.base.containers import Array, as_batch
from heavypath.labels.labels import Labels


def kinds_and_vertices(
    labels: Labels, choices: type[Operation], kind: Any, v: Any, *, without_vertex: int = 0
) -> tuple[Array, Array]:
    """Return flat arrays of kinds and of indices. One kind may ignore its vertex, and gets 0."""
    _, (kinds, named) = broadcast(kind=checked_kinds(choices, kind), v=as_batch(v))
    vs = np.where(kinds == without_vertex, 0, labels.find_all(named))
    if (index := first_true(labels.is_unknown(vs) & (kinds != without_vertex))) is not None:
        raise labels.unknown(named.item(index), index)
    return kinds, vs
