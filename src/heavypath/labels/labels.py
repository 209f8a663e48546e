"""Labels to indices and back. A vertex's index is its place in `tree.labels`."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from heavypath.base.arguments import are_within, as_few, at_index
from heavypath.base.cached import cached_property
from heavypath.base.containers import (
    INT64,
    Array,
    as_array,
    instances,
    is_batch,
    is_masked_array,
    missing_in,
    plain,
    unmasked,
)
from heavypath.errors import AmbiguousLabelError, HeavypathError, UnknownVertexError
from heavypath.jit.integer_arrays import least_and_greatest
from heavypath.jit.threads import map_blocks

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
    groups: Array | None = None  # of each, if they are distinct only within a group

    @abstractmethod
    def find(self, label: Any) -> int:
        """Return the index of one label, or `UNKNOWN`."""

    @abstractmethod
    def _find_all(self, labels: Array) -> Array: ...

    def find_all(self, labels: Array) -> Array:
        """Return the int64 indices of a flat array of labels; unknown ones are not in range."""
        if is_masked_array(labels):
            return np.where(missing_in(labels), UNKNOWN, self._find_all(unmasked(labels)))
        if len(labels) > 1 and not labels.strides[0]:  # one label, broadcast
            return np.broadcast_to(self._find_all(labels[:1].copy()), len(labels))
        return self._find_all(labels)

    def firsts(self) -> Array | None:
        """Return for each label the index of the first that equals it; None if all are distinct."""
        found = self.find_all(self.values)
        return None if (found == np.arange(self.count)).all() else found

    def find_rows(self, labels: Array) -> tuple[Array, Array]:
        """Return new int32 indices with `UNKNOWN` for unknown labels, and the rows of those."""
        indices = np.empty(len(labels), np.int32)

        def find(part: slice) -> Array:
            indices[part] = found = self.find_all(labels[part])
            return np.flatnonzero(self.is_unknown(found)) + int(part.start)

        first = find(slice(0, 0))  # it builds any table before the threads need it
        unknown = np.concatenate([first, *map_blocks(find, len(labels))])
        indices[unknown] = UNKNOWN
        return indices, unknown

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

    def take(self, indices: Any) -> Any:
        """Return the label of an index, or an array of labels, perhaps `indices` itself."""
        if isinstance(indices, np.ndarray):
            return self.values[indices]
        return self.values.item(indices)

    def names_at(self, indices: Array) -> Array:
        return np.asarray(self.names[indices] if self.has_names else self.take(indices))

    # A kind that has a quick way to what `factory` does returns the result, others None.

    def appended(self, more: list[Any], *, are_nameless: bool = False) -> "Labels | None":
        return None

    def subset(self, indices: Array) -> "Labels | None":
        return None

    def renamed(self, indices: Array, new: Array) -> "Labels | None":
        return None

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
        if labels is vars(self).get("values"):
            return labels if self.direct else np.arange(self.count)
        return self._index_batch(labels)

    def _index_batch(self, labels: Any) -> Array:
        if (few := as_few(labels)) and are_within(few, 0, self.direct - 1):
            return np.asarray(labels, INT64)
        array = as_array(labels)
        indices = self.find_all(array.reshape(-1))
        least, greatest = least_and_greatest(indices)
        if len(indices) and (least < 0 or greatest >= self.count):
            bad = int(np.argmax(self.is_unknown(indices)))
            raise self.unknown(array.item(bad), bad)
        return indices.reshape(array.shape)

    def unknown(self, label: Any, index: int | None = None) -> HeavypathError:
        """Return the error for a label that names no vertex."""
        label, place = plain(label), at_index(index)
        if len(meant := self._made_from(label)) > 1:
            listed = ", ".join(meant[:10]) + ", ..." * (len(meant) > 10)
            message = f"{len(meant)} vertices are named {label!r}" + place
            return AmbiguousLabelError(message, f"use one of {listed}", index=index)
        is_printable = not isinstance(label, int) or label.bit_length() < _MOST_PRINTED_BITS
        shown = repr(label) if is_printable else f"of {label.bit_length():,} bits"
        advice = partial(self._advice, label if is_printable else None)
        return UnknownVertexError(f"unknown vertex {shown}" + place, advice, index=index)

    def _made_from(self, name: Any) -> list[str]:
        if not (isinstance(name, str) and name in self.repeated_names):
            return []
        texts = self.values[instances(self.values, str)]
        return [repr(text) for text in texts if text.rstrip("#").rpartition("#")[0] == name]

    def guess(self, label: Any) -> str | None:
        """Return a question about what an unknown label may have meant, if anything is near."""
        if isinstance(label, str | int):
            is_digits = isinstance(label, str) and label.isdecimal() and len(label) < 20
            other = int(label) if is_digits else str(label)
            if self.find(other) != UNKNOWN:
                return f"did you mean {other!r}?"
        if isinstance(label, str) and self.has_names:
            named = self.take(np.flatnonzero(self.names == label)).tolist()
            if named:
                return f"did you mean {' or '.join(map(repr, named[:3]))}" + (
                    ", ...?" if named[3:] else "?"
                )
        if isinstance(label, str) and (near := self._near(label)):
            return f"did you mean {' or '.join(map(repr, dict.fromkeys(near)))}?"
        return None

    def _advice(self, label: Any) -> str:
        if guess := self.guess(label):
            return guess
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
