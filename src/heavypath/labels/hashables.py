"""Labels of any hashable kind, in a dictionary."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime, time
from itertools import repeat
from operator import itemgetter
from typing import Any

import numpy as np

from heavypath.base.cached import cached_property
from heavypath.base.containers import INT64, TIME, Array, instances, plain, read_only, sorts_of
from heavypath.errors import InvalidValueError
from heavypath.jit.threads import blocks
from heavypath.labels.labels import UNKNOWN, Labels


class ObjectLabels(Labels):
    def __init__(
        self,
        values: Array,
        repeated_names: frozenset[str] = frozenset(),
        names: Array | None = None,
    ) -> None:
        self.count, self.values = len(values), read_only(values)
        self.repeated_names, self.has_names = repeated_names, names is not None
        self._names = self.values if names is None else read_only(names)

    def __reduce__(self) -> tuple[Any, ...]:
        names = self.names if self.has_names else None
        return ObjectLabels, (self.values, self.repeated_names, names)

    @property
    def names(self) -> Array:
        return self._names

    @cached_property
    def aliases(self) -> Mapping[Any, int]:
        if not self.repeated_names:
            return _other_spellings_of_days(self.values)
        return held_once(self.repeated_names, self.names, np.arange(self.count))

    @cached_property
    def _indices(self) -> dict[Any, int]:
        try:  # backwards, so that the first of equal labels is found
            return dict(zip(self.values[::-1].tolist(), range(self.count - 1, -1, -1), strict=True))
        except TypeError as error:
            raise InvalidValueError(f"labels must be hashable: {error}") from None

    def find(self, label: Any) -> int:
        indices = self._indices
        try:
            index = indices.get(label := plain(label), UNKNOWN)
        except TypeError:  # unhashable
            return UNKNOWN
        return self.aliases.get(label, UNKNOWN) if index == UNKNOWN else index

    def _index_batch(self, labels: Any) -> Array:
        if isinstance(labels, list):  # one pass over the names, if all are known
            with suppress(KeyError, TypeError):
                found = np.empty(len(labels), INT64)
                for part in blocks(len(labels)):
                    found[part] = itemgetter(*labels[part])(self._indices)
                return found
        return super()._index_batch(labels)

    def _find_all(self, labels: Array) -> Array:
        found = look_up_each(self._indices, labels)
        if len(rows := np.flatnonzero(found == UNKNOWN)) and self.aliases:
            found[rows] = look_up_each(self.aliases, labels[rows])
        return found


def _other_spellings_of_days(labels: Array) -> dict[date, int]:
    """A column of dates arrives as midnights, as NumPy and pandas hold it."""
    rows = np.flatnonzero(instances(labels, date))
    days = list(zip(labels[rows], rows.tolist(), strict=True))
    return {datetime.combine(day, time()): row for day, row in days if type(day) is date} | {
        day.date(): row
        for day, row in days
        if isinstance(day, datetime) and day == datetime.combine(day, time())
    }


def held_once(wanted: frozenset[str], names: Array, indices: Array) -> dict[str, int]:
    """Return the index beside each of the `wanted` names that occurs just once."""
    rows = np.flatnonzero(np.fromiter(map(wanted.__contains__, names), bool))
    names, indices = names[rows], indices[rows]
    is_alone = np.fromiter(map(Counter(names).__getitem__, names), INT64) == 1
    return dict(zip(names[is_alone], indices[is_alone].tolist(), strict=True))


def look_up_each(indices: Mapping[Any, int], labels: Array) -> Array:
    """Return each label's index in a dictionary, or `UNKNOWN`."""
    found = np.empty(len(labels), INT64)
    for part in blocks(len(labels)):
        items = labels[part].tolist()
        try:
            found[part] = np.fromiter(map(indices.get, items, repeat(UNKNOWN)), INT64, len(items))
        except TypeError:
            found[part] = [_look_up_one(indices, item) for item in items]
    if labels.dtype.hasobject and len(rows := np.flatnonzero(found == UNKNOWN)):
        rows = rows[sorts_of(labels[rows]) == TIME]  # NumPy's hash unlike Python's
        found[rows] = [_look_up_one(indices, each) for each in labels[rows]]
    return found


def _look_up_one(indices: Mapping[Any, int], label: Any) -> int:
    try:
        return indices.get(plain(label), UNKNOWN)
    except TypeError:  # unhashable
        return UNKNOWN
