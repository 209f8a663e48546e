"""From an item of a column to the vertex that holds it."""

from typing import Any

import numpy as np

from heavypath.base.arguments import RAISE, at_index, first_true, or_default
from heavypath.base.containers import Array, as_array, as_batch, missing_in, plain
from heavypath.core.core import Core
from heavypath.core.resolver import OR_DEFAULT
from heavypath.errors import AmbiguousLabelError, UnknownVertexError
from heavypath.labels.factory import make_labels

_MOST_LISTED = 10


class _Holders:
    """The vertices that hold each item of a column."""

    def __init__(self, column: Array) -> None:
        self.vertices = np.flatnonzero(~missing_in(column))
        self.items = make_labels(as_array(column[self.vertices]))
        self.firsts = self.items.firsts()
        self.is_shared = np.zeros(len(self.vertices) + 1, bool)
        if self.firsts is not None:
            self.is_shared[:-1] = np.bincount(self.firsts, minlength=len(self.firsts)) > 1


def find(core: Core, name: str, item: Any, default: Any) -> Any:
    if not isinstance(name, str) or name not in core.holders:
        column = core.names_or_column(name)
        core.holders[name] = _Holders(column)
    holders, given = core.holders[name], as_batch(item)
    flat = given.reshape(-1)
    rows = holders.items.find_all(flat.astype(object) if flat.dtype == bool else flat)
    rows = np.where(is_absent := holders.items.is_unknown(rows), -1, rows)

    def culprit(at: int) -> str:
        return f"{plain(flat[at])!r}" + at_index(at, given.ndim) + f" in the column {name!r}"

    if (at := first_true(holders.is_shared[rows])) is not None:
        meant = holders.vertices[holders.firsts == rows[at]]
        listed = ", ".join(map(repr, core.labels.take(meant[:_MOST_LISTED]).tolist()))
        listed += ", ..." * (len(meant) > _MOST_LISTED)
        message = f"{len(meant):,} vertices have " + culprit(at)
        raise AmbiguousLabelError(message, f"use one of {listed}", index=at if given.ndim else None)
    if default is RAISE and (at := first_true(is_absent)) is not None:
        error = UnknownVertexError("no vertex has " + culprit(at), index=at if given.ndim else None)
        sought = plain(flat[at])
        raise error.advising(lambda: holders.items.guess(sought) or OR_DEFAULT)
    found = np.zeros(len(rows), np.int64)
    found = core.labels.take(holders.vertices[rows]) if len(holders.vertices) else found
    found = found if default is RAISE else or_default(found, is_absent, default)
    if given.ndim:
        return found.reshape(given.shape)
    return default if is_absent[0] else core.labels.take(holders.vertices[rows[0]])
