"""The first two columns of a mixed stream, checked whole before it starts."""

from enum import IntEnum
from typing import Any

import numpy as np

from heavypath._arguments import (
    INT64,
    Array,
    as_batch,
    as_numbers,
    at_index,
    broadcast,
    first_true,
)
from heavypath.errors import InvalidValueError
from heavypath.tree.labels import Labels


def checked_kinds(choices: type[IntEnum], kind: Any) -> Array:
    """`choices` are numbered from 1."""
    kinds = as_numbers(kind, INT64, "kind")
    if (index := first_true((kinds < 1) | (kinds > len(choices)))) is not None:
        listed = ", ".join(f"{choice.name}={choice.value}" for choice in choices)
        raise InvalidValueError(
            f"kind{at_index(index)} is {kinds.item(index)}; use one of {listed}", index=index
        )
    return kinds


def kinds_and_vertices(
    labels: Labels, choices: type[IntEnum], kind: Any, v: Any, *, without_vertex: int = 0
) -> tuple[Array, Array]:
    """Return flat arrays of kinds and of indices. One kind may ignore its vertex, and gets 0."""
    _, (kinds, named) = broadcast(kind=checked_kinds(choices, kind), v=as_batch(v))
    vs = np.where(kinds == without_vertex, 0, labels.find_all(named))
    if (index := first_true(labels.is_unknown(vs) & (kinds != without_vertex))) is not None:
        raise labels.unknown(named.item(index), index)
    return kinds, vs
