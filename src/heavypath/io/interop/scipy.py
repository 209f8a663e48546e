"""A tree from SciPy's linkage matrix."""

from typing import Any

import numpy as np

from heavypath.base.arguments import as_numbers, first_true, flat_array
from heavypath.base.containers import FLOAT64, INT64, Array, objects
from heavypath.core import construction
from heavypath.core.core import Core
from heavypath.errors import InvalidValueError, NotATreeError
from heavypath.labels.factory import make_labels
from heavypath.labels.hashables import ObjectLabels
from heavypath.labels.integers import RangeLabels
from heavypath.labels.labels import Labels
from heavypath.shape.heavy_light import NONE


def from_linkage(linkage: Any, labels: Any) -> Core:
    merges = as_numbers(linkage, FLOAT64, "an entry of the linkage")
    if merges.ndim != 2 or merges.shape[1] != 4:
        raise InvalidValueError(f"a linkage has the shape (n - 1, 4), not {merges.shape}")
    leaves, joined = len(merges) + 1, as_numbers(merges[:, :2], INT64, "a cluster's number")
    made = np.arange(leaves, 2 * leaves - 1)
    if (at := first_true((joined < 0) | (joined >= made[:, None]))) is not None:
        raise InvalidValueError(f"row {at // 2} joins {joined.item(at)}, which does not exist yet")
    if (twice := first_true(np.bincount(joined.ravel()) > 1)) is not None:
        raise NotATreeError(f"the linkage joins the cluster {twice} twice")
    parents, heights = np.full(2 * leaves - 1, NONE), np.append(np.zeros(leaves), merges[:, 2])
    parents[joined] = made[:, None]
    names = RangeLabels(len(parents)) if labels is None else _with_inner_labels(labels, made)
    lengths = heights[parents] - heights
    built = construction.hung(names, parents, lengths, "cluster {}".format)
    return built.plus_columns({"height": heights})


def _with_inner_labels(labels: Any, made: Array) -> Labels:
    given = flat_array(labels, "labels").tolist()
    if len(given) != len(made) + 1:
        raise InvalidValueError(
            f"unequal lengths: the linkage has {len(made) + 1} leaves, but there are "
            f"{len(given)} labels"
        )
    values = construction.listed_labels(objects([*given, *map("#{}".format, made.tolist())])).values
    names = np.concatenate((values[: len(given)], np.full(len(made), None)))
    return ObjectLabels(values, names=names) if len(made) else make_labels(values)
