"""Labels that are all int64."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from heavypath.base.arguments import first_true
from heavypath.base.cached import cached_property
from heavypath.base.containers import (
    FLOAT,
    FRACTION,
    INT64,
    INT64_MAX,
    INT64_MIN,
    INTEGER,
    OTHER,
    Array,
    as_array,
    plain_items,
    read_only,
    sorts_of,
)
from heavypath.errors import InvalidValueError
from heavypath.jit.threads import map_blocks
from heavypath.labels.integer_table import IntegerTable, build_table, look_up, look_up_all
from heavypath.labels.labels import UNKNOWN, Labels


def may_be_rounded(floats: Array) -> Array:
    """Return which floats are as large as integer ids that their type cannot tell apart."""
    sizes = np.abs(floats, dtype=np.float64)
    return np.asarray((sizes >= 2.0 ** (np.finfo(floats.dtype).nmant + 1)) & (sizes <= 2.0**64))


def too_large_to_be_exact(label: Any, place: str, index: int | None = None) -> InvalidValueError:
    return InvalidValueError(
        f"the id {label:.0f}{place} is a float too large to be exact; "
        'load the ids as text, or as integers such as pandas\' "Int64"',
        index=index,
    )


def _as_integer(label: Any) -> int | None:
    """Return the int64 that equals the label, if there is one."""
    try:
        number = int(label)
        return number if number == label and INT64_MIN <= number <= INT64_MAX else None
    except (TypeError, ValueError, OverflowError):
        return None


class _IntegerLabels(Labels):
    @abstractmethod
    def _find_integer(self, label: int) -> int: ...

    @abstractmethod
    def _find_integers(self, labels: Array) -> Array: ...

    def find(self, label: Any) -> int:
        number = None if isinstance(label, np.ndarray) and label.ndim else _as_integer(label)
        return UNKNOWN if number is None else self._find_integer(number)

    def _find_all(self, labels: Array) -> Array:
        if labels.dtype.kind == "i":
            return self._find_integers(np.require(labels, INT64, "A"))
        if labels.dtype.kind == "b":
            raise InvalidValueError("a boolean mask does not name vertices; pass tree.labels[mask]")
        if labels.dtype.kind not in "uf":
            return self._find_objects(labels.astype(object, copy=False))
        if labels.dtype.kind == "f":
            self._refuse_rounded(labels)
        with np.errstate(invalid="ignore", over="ignore"):
            integers = labels.astype(INT64)
            exact = (integers == labels) & (labels < 2**63)
        return np.where(exact, self._find_integers(integers), UNKNOWN)

    def _find_objects(self, labels: Array) -> Array:
        found, sorts = np.full(len(labels), UNKNOWN, INT64), sorts_of(labels)
        if len(rows := np.flatnonzero(sorts == FLOAT)):
            found[rows] = self._find_all(np.array(labels[rows].tolist()))
        rows = np.flatnonzero((sorts >= INTEGER) & (sorts <= FRACTION) & (sorts != FLOAT))
        numbers = plain_items(labels[rows])
        fits = (numbers >= INT64_MIN) & (numbers <= INT64_MAX)
        integers = numbers[fits].astype(INT64)
        found[rows[fits]] = np.where(
            integers == numbers[fits], self._find_integers(integers), UNKNOWN
        )
        found[sorts == OTHER] = list(map(self.find, labels[sorts == OTHER]))
        return found

    def _refuse_rounded(self, labels: Array) -> None:
        """A large float may be all that is left of one label, and yet equal another."""
        if not len(rows := np.flatnonzero(may_be_rounded(labels))):
            return
        with np.errstate(invalid="ignore", over="ignore"):
            floats = self.values.astype(labels.dtype)
            rounded = floats[floats.astype(INT64) != self.values]
        if (at := first_true(np.isin(labels[rows], rounded))) is not None:
            raise too_large_to_be_exact(labels[rows[at]], "")


class RangeLabels(_IntegerLabels):
    """Consecutive integers, which need no table."""

    def __init__(self, count: int, start: int = 0) -> None:
        self.count, self._start = count, start
        self.direct = 0 if start else count

    def __reduce__(self) -> tuple[Any, ...]:
        return RangeLabels, (self.count, self._start)

    @cached_property
    def values(self) -> Array:  # type: ignore[override]
        return read_only(self.take(np.arange(self.count)))

    def take(self, indices: Any) -> Any:
        if isinstance(indices, np.ndarray):
            labels = indices.astype(INT64, copy=False)
            return labels + self._start if self._start else labels
        return int(indices) + self._start

    def firsts(self) -> Array | None:
        return None

    def _find_integer(self, label: int) -> int:
        return label - self._start if 0 <= label - self._start < self.count else UNKNOWN

    def _find_integers(self, labels: Array) -> Array:
        return labels - self._start if self._start else labels


class SomeLabels(RangeLabels):
    """Some labels of a tree, perhaps repeated, which only an answer or an error needs to spell."""

    def __init__(self, labels: Labels, vertices: Array) -> None:
        super().__init__(len(vertices))
        self._labels, self._vertices = labels, vertices

    def take(self, indices: Any) -> Any:
        return self._labels.take(self._vertices[indices])


class SparseLabels(_IntegerLabels):
    def __init__(self, values: Array) -> None:
        self.count, self.values = len(values), read_only(values)

    def __reduce__(self) -> tuple[Any, ...]:
        return SparseLabels, (self.values,)

    @cached_property
    def _table(self) -> IntegerTable:
        return build_table(self.values)

    @cached_property
    def _look_up(self) -> Callable[[int], int]:
        return look_up.bind(self._table, then=(0,))

    def firsts(self) -> Array | None:
        return None if self._table.distinct == self.count else super().firsts()

    def _find_integer(self, label: int) -> int:
        return self._look_up(label)

    def _find_integers(self, labels: Array) -> Array:
        table, found = self._table, np.empty(len(labels), INT64)
        map_blocks(lambda part: look_up_all(table, labels[part], found[part]), len(labels))
        return found


class MergedLabels(SparseLabels):
    """Ids that were once merged into others still find those. Each pair is an old id and a new."""

    def __init__(self, values: Array, merged: Array) -> None:
        super().__init__(values)
        self.merged = merged

    def __reduce__(self) -> tuple[Any, ...]:
        return MergedLabels, (self.values, self.merged)

    def subset(self, indices: Array) -> Labels:
        return MergedLabels(self.values[indices], self.merged)

    def appended(self, more: list[Any], *, are_nameless: bool = False) -> Labels | None:
        if (added := as_array(more)).dtype != INT64:
            return None
        return MergedLabels(np.concatenate((self.values, added)), self.merged)

    @cached_property
    def _old(self) -> SparseLabels:
        return SparseLabels(self.merged[:, 0].copy())

    def _find_integer(self, label: int) -> int:
        if (found := self._look_up(label)) == UNKNOWN and (at := self._old.find(label)) != UNKNOWN:
            return self._look_up(self.merged.item(at, 1))
        return found

    def _find_integers(self, labels: Array) -> Array:
        found = super()._find_integers(labels)
        if len(rows := np.flatnonzero(found == UNKNOWN)):
            pairs = self._old.find_all(labels[rows])
            is_old = pairs != UNKNOWN
            found[rows[is_old]] = super()._find_integers(self.merged[pairs[is_old], 1])
        return found

    def _advice(self, label: Any) -> str:
        if (at := self._old.find(label)) != UNKNOWN:
            return f"it was merged into {self.merged[at, 1]}, which is not in this tree either"
        return super()._advice(label)
