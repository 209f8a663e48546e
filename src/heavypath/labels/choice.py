"""The cheapest kind of `Labels` for some values."""

from typing import Any

import numpy as np

from heavypath._containers import (
    FLOAT_EXACT,
    INT64,
    INT64_MAX,
    Array,
    as_array,
    objects,
    plain_items,
    types_in,
)
from heavypath.labels.base import Labels
from heavypath.labels.integers import (
    RangeLabels,
    SparseLabels,
)
from heavypath.labels.objects import ObjectLabels


def canonical(labels: Array) -> Array:
    """Return a flat array as int64 if it holds only such integers, else as Python objects."""
    if labels.dtype.hasobject:
        types = types_in(labels)
        if any(issubclass(kind, np.generic) for kind in types):
            types = types_in(labels := plain_items(labels))
        if types not in ({int}, {float}, set()):
            return labels
        labels = as_array(labels.tolist())
    kind = labels.dtype.kind
    if kind == "i" or (kind == "u" and labels.max(initial=0) <= INT64_MAX):
        return labels.astype(INT64, copy=False)
    if (
        kind == "f"
        and (np.abs(labels, dtype=float) <= FLOAT_EXACT).all()
        and (labels % 1 == 0).all()
    ):
        return labels.astype(INT64)
    return labels.astype(object)


def make_labels(values: Array) -> Labels:
    """Choose the cheapest look-up for a flat array of labels, which is copied."""
    values = canonical(values)
    if values.dtype.hasobject:
        return ObjectLabels(values.copy())
    start = values.item(0) if len(values) else 0
    may_count = abs(start) < 2**62 and (not len(values) or values[-1] == start + len(values) - 1)
    if may_count and (values == np.arange(start, start + len(values))).all():
        return RangeLabels(len(values), start)
    return SparseLabels(values.copy())


def subset(labels: Labels, indices: Array) -> Labels:
    """Return some of the labels, with their names."""
    if not labels.has_names:
        return make_labels(labels.take(indices))
    return ObjectLabels(labels.take(indices), labels.repeated_names, labels.names[indices])


def extended(labels: Labels, more: list[Any]) -> Labels:
    """Return the labels and then some new ones, which are their own names."""
    if (alike := labels.appended(more)) is not None:
        return alike
    first, second = labels.values, canonical(objects(more))
    dtype = INT64 if first.dtype == second.dtype == INT64 else object
    values = np.concatenate((first, second), dtype=dtype)
    if not labels.has_names:
        return make_labels(values)
    return ObjectLabels(values, labels.repeated_names, np.concatenate((labels.names, second)))
