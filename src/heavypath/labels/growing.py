"""Labels to which more can be added."""

from contextlib import suppress
from typing import Any

import numpy as np

from heavypath.base.arguments import at_index, bad_item
from heavypath.base.containers import (
    INT64,
    INT64_MAX,
    Array,
    is_missing,
    missing_in,
    objects,
    plain,
    read_only,
    types_in,
)
from heavypath.errors import NotATreeError
from heavypath.labels.factory import canonical, extended, first_unused
from heavypath.labels.hashables import look_up_each
from heavypath.labels.integers import RangeLabels
from heavypath.labels.labels import UNKNOWN, Labels


class GrowingLabels(Labels):
    """A tree's labels, and a dictionary of later ones. Labels 0..n-1 stay free of look-ups."""

    def __init__(self, first: Labels) -> None:
        self._known, self.count, self.direct = first, first.count, first.direct
        self._later: dict[Any, int] = {}
        self._room = np.zeros(0, INT64)  # once there are later ones: all labels, then spare cells
        self._first_unused: int | None = None

    @property
    def _first(self) -> Labels:
        """The labels without the later ones. A range that has grown is made when it is needed."""
        if self._known.count < self.direct:
            self._known = RangeLabels(self.direct)
        return self._known

    @property
    def values(self) -> Array:  # type: ignore[override]
        return read_only(self._room[: self.count]) if self._later else self._first.values

    def fixed(self) -> Labels:
        return extended(self._first, list(self._later)) if self._later else self._first

    def find(self, label: Any) -> int:
        index = self._first.find(label)
        try:
            return self._later.get(plain(label), UNKNOWN) if index == UNKNOWN else index
        except TypeError:  # unhashable
            return UNKNOWN

    def _find_all(self, labels: Array) -> Array:
        first = self._first
        found = first.find_all(labels)
        if not self._later:
            return found
        found, rows = found.copy(), np.flatnonzero(first.is_unknown(found))
        found[rows] = look_up_each(self._later, labels[rows])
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
        flat = canonical(labels.reshape(-1))
        items: list[Any] = flat.tolist()
        with suppress(TypeError):  # the loop below names the fault
            are_new = len(items) > 1 and self.is_unknown(self.find_all(flat)).all()
            if are_new and len(set(items)) == len(items) and not missing_in(flat).any():
                return items
        seen = set()
        for index, label in enumerate(items):
            try:
                is_taken = label in seen or self.find(label) != UNKNOWN
                seen.add(label)
            except TypeError:
                raise bad_item(labels, index, f"the label {label!r}", "is not hashable") from None
            if is_missing(label):
                raise bad_item(labels, index, "the label", "is missing")
            if is_taken:
                named = f"the label {label!r}" + at_index(index, labels.ndim)
                raise NotATreeError(named + " is taken already", index=index)
        return items

    def first_unused(self) -> int:
        """As the function of that name. Only the first call takes O(n)."""
        if self._first_unused is None:
            self._first_unused = first_unused(self.fixed())
        return max(self._first_unused, self.direct) if self.direct else self._first_unused

    def append(self, label: Any) -> None:
        """`add` for one new label, in a tenth of the time."""
        index = self.count
        if type(label) is int and label == index == self.direct:
            self.count = self.direct = index + 1
            return
        is_int64 = type(label) is int and abs(label) < INT64_MAX
        fits = is_int64 or (type(label) is str and self._room.dtype.hasobject)
        if not (fits and index < len(self._room)):
            self.add([label])
            return
        self._room[index], self._later[label], self.count = label, index, index + 1
        if is_int64 and self._first_unused is not None:
            self._first_unused = max(self._first_unused, label + 1)

    def add_ascending(self, labels: Array) -> None:
        if labels[0] == self.count == self.direct == labels[-1] + 1 - len(labels):
            self.count = self.direct = self.count + len(labels)
        else:
            self.add(labels.tolist())

    def add(self, labels: list[Any]) -> None:
        start, stop = self.count, self.count + len(labels)
        are_integers = types_in(labels) <= {int} and max(map(abs, labels), default=0) < 2**63
        if self.direct == start and are_integers and labels == list(range(start, stop)):
            self.direct = stop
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
        if self._first_unused is not None and types_in(labels) - {str}:
            above = min(max(labels) + 1, INT64_MAX) if are_integers else INT64_MAX
            self._first_unused = max(self._first_unused, above)
