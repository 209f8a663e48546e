"""Labels to which more can be added."""

from typing import Any

import numpy as np

from heavypath._arguments import INT64, Array, at_index, is_missing, objects, plain, read_only
from heavypath.errors import InvalidValueError, NotATreeError
from heavypath.tree.labels import UNKNOWN, Labels, RangeLabels, canonical, make_labels


class GrowingLabels(Labels):
    """A tree's labels, and a dictionary of later ones. Labels 0..n-1 stay free of look-ups."""

    def __init__(self, first: Labels) -> None:
        self._first, self.count, self.direct = first, first.count, first.direct
        self._later: dict[Any, int] = {}
        self._room = np.zeros(
            0, INT64
        )  # all labels and then spare cells, once there are later ones

    @property
    def values(self) -> Array:  # type: ignore[override]
        return read_only(self._room[: self.count]) if self._later else self._first.values

    def fixed(self) -> Labels:
        return make_labels(self.values) if self._later else self._first

    def find(self, label: Any) -> int:
        index = self._first.find(label)
        try:
            return self._later.get(plain(label), UNKNOWN) if index == UNKNOWN else index
        except TypeError:  # unhashable
            return UNKNOWN

    def find_all(self, labels: Array) -> Array:
        first = self._first
        found = first.find_all(labels)
        if not self._later:
            return found
        found, rows = found.copy(), np.flatnonzero(first.is_unknown(found))
        found[rows] = [self.find(label) for label in labels[rows].tolist()]
        return found

    def take(self, indices: Any) -> Any:
        if not self._later:
            return self._first.take(indices)
        return self._room[indices] if isinstance(indices, np.ndarray) else self._room.item(indices)

    def unknown(self, label: Any, index: int | None = None) -> Any:
        is_repeated = isinstance(label, str) and label in self._first.repeated_names
        return self._first.unknown(label, index) if is_repeated else super().unknown(label, index)

    def require_new(self, labels: Array) -> list[Any]:
        """Return the labels as they will be held."""
        items, seen = canonical(labels.reshape(-1)).tolist(), set()
        for index, label in enumerate(items):
            place = at_index(index) if labels.ndim else ""
            try:
                is_taken = label in seen or self.find(label) != UNKNOWN
                seen.add(label)
            except TypeError:
                raise InvalidValueError(
                    f"the label {label!r}{place} is not hashable", index=index
                ) from None
            if is_missing(label):
                raise InvalidValueError(f"the label{place} is missing", index=index)
            if is_taken:
                raise NotATreeError(f"the label {label!r}{place} is taken already", index=index)
        return list(items)

    def add(self, labels: list[Any]) -> None:
        start, stop = self.count, self.count + len(labels)
        are_integers = all(type(label) is int and abs(label) < 2**63 for label in labels)
        if self.direct == start and are_integers and labels == list(range(start, stop)):
            self._first, self.direct = RangeLabels(stop), stop
        elif labels:
            kept = self._room if self._later else self._first.values
            dtype = kept.dtype if are_integers else np.dtype(object)
            if not self._later or len(kept) < stop or dtype != kept.dtype:
                kept = np.concatenate(
                    (kept[:start], np.zeros(2 * stop - start, dtype)), dtype=dtype
                )
            kept[start:stop] = objects(labels)
            self._room = kept
            self._later.update(zip(labels, range(start, stop), strict=True))
        self.count = stop
