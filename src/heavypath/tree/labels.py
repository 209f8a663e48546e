"""Labels to indices and back. A vertex's index is its place in `tree.labels`."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from itertools import repeat
from operator import itemgetter
from typing import Any

import numpy as np

from heavypath._arguments import (
    FLOAT_EXACT,
    INT64,
    INT64_MAX,
    INT64_MIN,
    Array,
    as_array,
    at_index,
    is_batch,
    objects,
    plain,
    read_only,
)
from heavypath.errors import (
    AmbiguousLabelError,
    HeavypathError,
    InvalidValueError,
    UnknownVertexError,
)
from heavypath.jit.threads import blocks, map_blocks
from heavypath.tree.integer_table import IntegerTable, build_table, look_up, look_up_all

UNKNOWN = -1
_MOST_TYPOS = 4
_MOST_PRINTED_BITS = 10_000


class Labels(ABC):
    """Labels match as dictionary keys do, so 2.0 names the vertex 2."""

    count: int
    values: Array
    direct = 0  # if the labels are 0..n-1, then n
    repeated_names: frozenset[str] = frozenset()  # each became several labels "name#i"

    @abstractmethod
    def find(self, label: Any) -> int:
        """Return the index of one label, or `UNKNOWN`."""

    @abstractmethod
    def find_all(self, labels: Array) -> Array:
        """Return the int64 indices of a flat array of labels; unknown ones are not in range."""

    def take(self, indices: Any) -> Any:
        """Return the label of an index, or an array of labels, perhaps `indices` itself."""
        if isinstance(indices, np.ndarray):
            return self.values[indices]
        return self.values.item(indices)

    def extended(self, more: list[Any]) -> "Labels":
        """Return these labels and then some new ones."""
        first, second = self.values, canonical(objects(more))
        dtype = INT64 if first.dtype == second.dtype == INT64 else object
        return make_labels(np.concatenate((first, second), dtype=dtype))

    def is_unknown(self, indices: Array) -> Array:
        return indices.view(np.uint64) >= self.count

    def index(self, labels: Any) -> Any:
        """Return an int for a label, or int64 indices for a batch, perhaps the batch itself."""
        if type(labels) is int and 0 <= labels < self.direct:
            return labels
        if type(labels) is str or not is_batch(labels):
            if (index := self.find(labels)) == UNKNOWN:
                raise self.unknown(labels)
            return index
        return self._index_batch(labels)

    def _index_batch(self, labels: Any) -> Array:
        array = as_array(labels)
        indices = self.find_all(array.reshape(-1))
        if len(indices) and indices.view(np.uint64).max() >= self.count:
            bad = int(np.argmax(self.is_unknown(indices)))
            raise self.unknown(array.item(bad), bad)
        return indices.reshape(array.shape)

    def unknown(self, label: Any, index: int | None = None) -> HeavypathError:
        """Return the error for a label that names no vertex."""
        label, place = plain(label), "" if index is None else at_index(index)
        if isinstance(label, str) and label in self.repeated_names:
            meant = [
                repr(name) for name in self.values if name.rstrip("#").rpartition("#")[0] == label
            ]
            listed = ", ".join(meant[:10]) + ", ..." * (len(meant) > 10)
            message = f"{len(meant)} vertices are named {label!r}{place}; use one of {listed}"
            return AmbiguousLabelError(message, index=index)
        is_printable = not isinstance(label, int) or label.bit_length() < _MOST_PRINTED_BITS
        shown = repr(label) if is_printable else f"of {label.bit_length():,} bits"
        error = UnknownVertexError(f"unknown vertex {shown}{place}", index=index)
        error._advise = partial(self._advice, label if is_printable else None)
        return error

    def _advice(self, label: Any) -> str:
        if isinstance(label, str | int):
            is_digits = isinstance(label, str) and label.isdecimal() and len(label) < 20
            other = int(label) if is_digits else str(label)
            if self.find(other) != UNKNOWN:
                return f"did you mean {other!r}?"
        if isinstance(label, str) and (near := self._near(label)):
            return f"did you mean {' or '.join(map(repr, near))}?"
        if isinstance(label, tuple):
            return "a tuple is one label, so pass a list to name several"
        if not self.count:
            return "the tree is empty"
        examples = ", ".join(map(repr, self.take(np.arange(min(self.count, 3))).tolist()))
        return f"the tree's labels are {examples}" + f", ... ({self.count:,} in all)" * (
            self.count > 3
        )

    def _near(self, label: str) -> list[str]:
        """Return the likest labels, ignoring case, and spaces against underscores."""
        if not self.take(np.arange(min(self.count, 1))).dtype.hasobject:
            return []
        from rapidfuzz import process
        from rapidfuzz.distance import OSA
        from rapidfuzz.utils import default_process

        names = [name for name in self.values.tolist() if isinstance(name, str)]
        found = process.extract(
            label,
            names,
            scorer=OSA.distance,
            processor=default_process,
            limit=3,
            score_cutoff=min((len(label) + 1) // 4, _MOST_TYPOS),
        )
        return [name for name, typos, _ in found if typos == found[0][1]]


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

    def find_all(self, labels: Array) -> Array:
        if labels.dtype.kind == "i":
            return self._find_integers(np.require(labels, INT64, "A"))
        if labels.dtype.kind == "b":
            raise InvalidValueError("a boolean mask does not name vertices; pass tree.labels[mask]")
        if labels.dtype.kind in "uf":
            with np.errstate(invalid="ignore"):
                integers = labels.astype(INT64)
            exact = (integers == labels) & (labels < 2**63)
            return np.where(exact, self._find_integers(integers), UNKNOWN)
        return np.fromiter((self.find(label) for label in labels), INT64, len(labels))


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

    def _find_integer(self, label: int) -> int:
        return label - self._start if 0 <= label - self._start < self.count else UNKNOWN

    def _find_integers(self, labels: Array) -> Array:
        return labels - self._start if self._start else labels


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

    def _find_integer(self, label: int) -> int:
        return self._look_up(label)

    def _find_integers(self, labels: Array) -> Array:
        table, found = self._table, np.empty(len(labels), INT64)
        map_blocks(lambda part: look_up_all(table, labels[part], found[part]), len(labels))
        return found


class ObjectLabels(Labels):
    def __init__(self, values: Array, repeated_names: frozenset[str] = frozenset()) -> None:
        self.count, self.values, self.repeated_names = (
            len(values),
            read_only(values),
            repeated_names,
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return ObjectLabels, (self.values, self.repeated_names)

    @cached_property
    def _indices(self) -> dict[Any, int]:
        try:  # backwards, so that the first of equal labels is found
            return dict(zip(self.values[::-1].tolist(), range(self.count - 1, -1, -1), strict=True))
        except TypeError as error:
            raise InvalidValueError(f"labels must be hashable: {error}") from None

    def find(self, label: Any) -> int:
        indices = self._indices
        try:
            return indices.get(plain(label), UNKNOWN)
        except TypeError:  # unhashable
            return UNKNOWN

    def _index_batch(self, labels: Any) -> Array:
        if isinstance(labels, list):  # one pass over the names, if all are known
            with suppress(KeyError, TypeError):
                found = np.empty(len(labels), INT64)
                for part in blocks(len(labels)):
                    found[part] = itemgetter(*labels[part])(self._indices)
                return found
        return super()._index_batch(labels)

    def find_all(self, labels: Array) -> Array:
        get, found = self._indices.get, np.empty(len(labels), INT64)
        for part in blocks(len(labels)):
            items = labels[part].tolist()
            try:
                found[part] = np.fromiter(map(get, items, repeat(UNKNOWN)), INT64, len(items))
            except TypeError:
                found[part] = UNKNOWN
        for at in np.flatnonzero(found == UNKNOWN).tolist():  # `find` knows more spellings
            found[at] = self.find(labels.item(at))
        return found


def canonical(labels: Array) -> Array:
    """Return a flat array as int64 if it holds only such integers, else as Python objects."""
    if labels.dtype.hasobject:
        items = labels.tolist()
        if any(issubclass(kind, np.generic) for kind in set(map(type, items))):
            items = list(map(plain, items))
        if set(map(type, items)) not in ({int}, {float}, set()):
            return objects(items)
        labels = as_array(items)
    kind = labels.dtype.kind
    if kind == "i" or (kind == "u" and labels.max(initial=0) <= INT64_MAX):
        return labels.astype(INT64, copy=False)
    if kind == "f" and (abs(labels) <= FLOAT_EXACT).all() and (labels % 1 == 0).all():
        return labels.astype(INT64)
    return labels.astype(object)


def make_labels(values: Array) -> Labels:
    """Choose the cheapest look-up for a flat array of labels, which is copied."""
    values = canonical(values)
    if values.dtype.hasobject:
        return ObjectLabels(values.copy())
    start = values.item(0) if len(values) else 0
    if abs(start) < 2**62 and (values == np.arange(start, start + len(values))).all():
        return RangeLabels(len(values), start)
    return SparseLabels(values.copy())
