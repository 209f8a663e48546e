"""Labels to indices and back. A vertex's index is its place in `tree.labels`."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property, partial
from itertools import repeat
from operator import itemgetter
from typing import Any

import numpy as np

from heavypath._arguments import at_index, first_true
from heavypath._containers import (
    FLOAT,
    FLOAT_EXACT,
    FRACTION,
    INT64,
    INT64_MAX,
    INT64_MIN,
    INTEGER,
    OTHER,
    TIME,
    Array,
    as_array,
    instances,
    is_batch,
    objects,
    plain,
    plain_items,
    read_only,
    sorts_of,
    types_in,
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
    has_names = False  # of their own
    direct = 0  # if the labels are 0..n-1, then n
    repeated_names: frozenset[str] = frozenset()  # each became several labels "name#i"

    @abstractmethod
    def find(self, label: Any) -> int:
        """Return the index of one label, or `UNKNOWN`."""

    @abstractmethod
    def _find_all(self, labels: Array) -> Array: ...

    def find_all(self, labels: Array) -> Array:
        """Return the int64 indices of a flat array of labels; unknown ones are not in range."""
        if isinstance(labels, np.ma.MaskedArray):
            return np.where(np.ma.getmaskarray(labels), UNKNOWN, self._find_all(labels.data))
        if len(labels) > 1 and not labels.strides[0]:  # one label, broadcast
            return np.broadcast_to(self._find_all(labels[:1].copy()), len(labels))
        return self._find_all(labels)

    @property
    def names(self) -> Array:
        """What the source called each vertex, or None; without such a source, the labels."""
        return self.values

    @property
    def aliases(self) -> Mapping[str, int]:
        """The names that are no labels, and yet belong to just one vertex."""
        return {}

    @cached_property
    def are_text(self) -> bool:
        is_first_text = self.count > 0 and isinstance(self.take(0), str)
        return is_first_text and bool(instances(self.values, str).all())

    def subset(self, indices: Array) -> "Labels":
        return make_labels(self.take(indices))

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
        if len(meant := self._made_from(label)) > 1:
            listed = ", ".join(meant[:10]) + ", ..." * (len(meant) > 10)
            message = f"{len(meant)} vertices are named {label!r}{place}; use one of {listed}"
            return AmbiguousLabelError(message, index=index)
        is_printable = not isinstance(label, int) or label.bit_length() < _MOST_PRINTED_BITS
        shown = repr(label) if is_printable else f"of {label.bit_length():,} bits"
        error = UnknownVertexError(f"unknown vertex {shown}{place}", index=index)
        error._advise = partial(self._advice, label if is_printable else None)
        return error

    def _made_from(self, name: Any) -> list[str]:
        if not (isinstance(name, str) and name in self.repeated_names):
            return []
        texts = self.values[instances(self.values, str)]
        return [repr(text) for text in texts if text.rstrip("#").rpartition("#")[0] == name]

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
    def aliases(self) -> Mapping[str, int]:
        if not self.repeated_names:
            return {}
        rows = np.flatnonzero(np.fromiter(map(self.repeated_names.__contains__, self.names), bool))
        names = self.names[rows]
        is_alone = np.fromiter(map(Counter(names).__getitem__, names), INT64) == 1
        return dict(zip(names[is_alone], rows[is_alone].tolist(), strict=True))

    def subset(self, indices: Array) -> Labels:
        if not self.has_names:
            return super().subset(indices)
        return ObjectLabels(self.take(indices), self.repeated_names, self.names[indices])

    def extended(self, more: list[Any]) -> Labels:
        labels = super().extended(more)
        if not self.has_names:
            return labels
        names = np.concatenate((self.names, labels.values[self.count :]))
        return ObjectLabels(labels.values.astype(object), self.repeated_names, names)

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
        found[rows] = [_look_up_one(indices, time) for time in labels[rows]]
    return found


def _look_up_one(indices: Mapping[Any, int], label: Any) -> int:
    try:
        return indices.get(plain(label), UNKNOWN)
    except TypeError:  # unhashable
        return UNKNOWN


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
    if abs(start) < 2**62 and (values == np.arange(start, start + len(values))).all():
        return RangeLabels(len(values), start)
    return SparseLabels(values.copy())
