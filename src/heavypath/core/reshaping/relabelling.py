"""The same shape under other labels."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from heavypath.base.arguments import first_true, flat_array
from heavypath.base.containers import Array, as_array, is_series, missing_in, objects
from heavypath.core.construction import refuse_rounded, row_number
from heavypath.core.core import Core
from heavypath.errors import InvalidValueError
from heavypath.labels.alignment import numbers_rows, warn_if_unlike
from heavypath.labels.factory import renamed
from heavypath.labels.integers import RangeLabels
from heavypath.labels.labels import Labels


def indexed(core: Core) -> Core:
    return replace(core, labels=RangeLabels(core.shape.count))


def relabelled(core: Core, given: Any) -> Core:
    old, (indices, new) = core.labels, _changes(core, given)
    if (at := first_true(missing_in(new))) is not None:
        raise InvalidValueError(f"the new label of {old.take(indices[at])!r} is missing", index=at)
    if (twice := first_true(np.bincount(indices) > 1)) is not None:
        raise InvalidValueError(f"{old.take(twice)!r} is given two new labels; keep one")
    labels = renamed(old, indices, new)
    _require_distinct(old, labels)
    if core.columns.are_bare is None:
        return replace(core, labels=labels)
    is_same = np.ones(old.count, bool)
    is_same[indices] = old.take(indices) == new.astype(object)
    return Core(labels, core.shape, core.columns.renamed(is_same))


def _changes(core: Core, given: Any) -> tuple[Array, Array]:
    """Return some vertices and their new labels."""
    labels, everyone = core.labels, np.arange(core.labels.count)
    if isinstance(given, str):
        column = core.column(given)
        rows = np.flatnonzero(~missing_in(column))
        refuse_rounded(column, row_number)
        return rows, as_array(column[rows])
    if isinstance(given, Mapping):
        return labels.index(list(given)).reshape(-1), objects(given.values())
    if callable(given):
        return everyone, objects(list(map(given, labels.values.tolist())))
    refuse_rounded(given, row_number)
    new = flat_array(given, "labels")
    if is_series(given):
        if len(new) != labels.count or not numbers_rows(given, core.columns.row_numbers):
            return labels.index(given.index), new
        if not labels.is_unknown(found := labels.find_all(as_array(given.index))).any():
            warn_if_unlike(new[np.argsort(found)], new, "labels", took_labels=False)
    if len(new) != labels.count:
        raise InvalidValueError(
            f"unequal lengths: there are {labels.count} vertices but {len(new)} labels; "
            "to change only some, pass a mapping from old to new"
        )
    return everyone, new


def _require_distinct(old: Labels, labels: Labels) -> None:
    if (firsts := labels.firsts()) is not None:
        again = int(np.argmax(firsts != np.arange(labels.count)))
        raise InvalidValueError(
            f"{old.take(firsts[again])!r} and {old.take(again)!r} would both be labelled "
            f"{labels.take(again)!r}; give each vertex a label of its own",
            index=again,
        )
