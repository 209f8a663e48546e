"""The cheapest kind of `Labels` for some values."""

from typing import Any

import numpy as np

from heavypath.base.containers import (
    FLOAT_EXACT,
    INT64,
    INT64_MAX,
    INT64_MIN,
    Array,
    as_array,
    missing_in,
    objects,
    plain_items,
    types_in,
)
from heavypath.jit.integer_arrays import counts_up
from heavypath.labels.hashables import ObjectLabels
from heavypath.labels.integers import MergedLabels, RangeLabels, SparseLabels
from heavypath.labels.labels import UNKNOWN, Labels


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
    may_count = abs(start) < 2**62 and (
        not len(values) or values.item(-1) == start + len(values) - 1
    )
    if may_count and counts_up(values, start):
        return RangeLabels(len(values), start)
    return SparseLabels(values.copy())


def subset(labels: Labels, indices: Array) -> Labels:
    """Return some of the labels, with their names."""
    if (alike := labels.subset(indices)) is not None:
        return alike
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


def are_integers(labels: Labels) -> bool:
    return not labels.are_text and (
        labels.values.dtype == INT64 or types_in(labels.values) == {int}
    )


def _greatest(labels: Labels) -> int:
    """For integers. Those that were merged into others count."""
    old = labels.merged.max(initial=0) if isinstance(labels, MergedLabels) else INT64_MIN
    return max(int(labels.values.max()), int(old))


def first_unused(labels: Labels) -> int:
    """Return an int64 from which on none is a label, if there plainly is one; else `INT64_MAX`."""
    if labels.are_text or not labels.count:
        return INT64_MIN
    return min(_greatest(labels) + 1, INT64_MAX) if labels.values.dtype == INT64 else INT64_MAX


def with_made_up(labels: Labels, count: int) -> Labels:
    """Return the labels and then new ones: the next integers among integers, or else "#i".

    `i` is the index, and such a vertex has no name.
    """
    if not count:
        return labels
    if are_integers(labels):
        start = _greatest(labels) + 1
        if type(labels) in (RangeLabels, SparseLabels) and start + count <= INT64_MAX:
            return make_labels(np.append(labels.values, np.arange(start, start + count)))
        return extended(labels, list(range(start, start + count)))
    more = objects(list(map("#{}".format, range(labels.count, labels.count + count))))
    while (is_taken := labels.find_all(more) != UNKNOWN).any():
        more[is_taken] += "#"
    if (alike := labels.appended(more.tolist(), are_nameless=True)) is not None:
        return alike
    names = np.concatenate((labels.names, np.full(count, None)))
    return ObjectLabels(np.concatenate((labels.values, more)), labels.repeated_names, names)


def renamed(labels: Labels, indices: Array, new: Array) -> Labels:
    """Return the labels with `new` at `indices`. They may repeat, which the caller must check.

    A new label is also the new name, unless the names are more than what the labels were made from.
    """
    if (alike := labels.renamed(indices, new)) is not None:
        return alike
    if not labels.has_names and len(indices) == labels.count:
        return make_labels(new[np.argsort(indices)])
    values = labels.values.astype(object)
    is_changed = values[indices] != (new := canonical(new).astype(object))
    values[changed := indices[is_changed]] = new[is_changed]
    if not labels.has_names:
        return make_labels(values)
    names = labels.names.copy()
    if are_made_from_names(labels):
        if len(changed) == labels.count:
            return make_labels(values)
        names[changed] = values[changed]
    return ObjectLabels(values, labels.repeated_names, names)


def are_made_from_names(labels: Labels) -> bool:
    """Whether each label is its name, made unique if need be. That of a path is more."""
    rows = np.flatnonzero(~missing_in(labels.names) & (labels.names != labels.values))
    stems = map("{}#".format, labels.names[rows])
    return all(map(str.startswith, map(str, labels.values[rows]), stems))
