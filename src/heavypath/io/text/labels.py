"""Labels that stay in the file's bytes until a Python string is asked for."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from heavypath._containers import INT64, Array, instances, read_only, types_in
from heavypath.io.text import spans
from heavypath.io.text.hash_table import TextTable, build_table, find_all
from heavypath.io.text.spans import Spans
from heavypath.jit import kernel, load_at
from heavypath.labels.base import UNKNOWN, Labels
from heavypath.labels.objects import ObjectLabels, held_once, look_up_each

_MARK, _ZERO = b"#0"
_LABELS_A_CALL = 128  # entering this many in a dictionary costs as much as one call to the index
_ALONE, _FIRST_OF_SEVERAL, _MADE = range(3)  # how a name becomes a label


class TextLabels(ObjectLabels):
    """`texts` must be distinct. An empty name is None.

    A compiled index finds them. For one label at a time a dictionary is quicker, so one is made
    once such calls have cost as much as that would.
    """

    are_text = True

    def __init__(
        self,
        texts: Spans,
        repeated_names: frozenset[str] = frozenset(),
        names: Spans | None = None,
    ) -> None:
        self.count, self.texts, self.repeated_names = len(texts.starts), texts, repeated_names
        self.name_texts, self.has_names = names, names is not None
        self._calls_left = self.count // _LABELS_A_CALL - 2

    @cached_property
    def values(self) -> Array:  # type: ignore[override]
        return read_only((spans.few_strings if self.count < _LABELS_A_CALL else spans.to_strings)(self.texts))

    @cached_property
    def names(self) -> Array:
        return self.values if self.name_texts is None else read_only(self.names_at(slice(None)))

    def names_at(self, indices: Any) -> Array:
        if self.name_texts is None:
            return np.asarray(self.take(indices))
        names = spans.to_strings(texts := self.name_texts.take(indices))
        names[texts.sizes == 0] = None
        return names

    @cached_property
    def aliases(self) -> Mapping[str, int]:
        if not self.repeated_names or self.name_texts is None:
            return {}
        sizes = self.name_texts.sizes
        rows = np.flatnonzero((sizes > 0) & (sizes != self.texts.sizes))
        return held_once(self.repeated_names, self.names_at(rows), rows)

    @cached_property
    def table(self) -> TextTable:
        return build_table(self.texts)[0]

    def take(self, indices: Any) -> Any:
        if "values" in self.__dict__ or np.size(indices) > self.count // 2:
            return super().take(indices)
        if isinstance(indices, np.ndarray):
            return spans.to_strings(self.texts.take(indices.ravel())).reshape(indices.shape)
        return self.texts.text(indices)

    def find(self, label: Any) -> int:
        if self._calls_left <= 0:
            return ObjectLabels.find(self, label)
        return int(self._find_texts([label])[0]) if isinstance(label, str) else UNKNOWN

    def _uses_dictionary(self, count: int) -> bool:
        return self._calls_left <= 0 and min(count, self.count) <= 4 * _LABELS_A_CALL

    def _index_batch(self, labels: Any) -> Array:
        if isinstance(labels, list) and self._uses_dictionary(len(labels)):
            return super()._index_batch(labels)
        if isinstance(labels, list) and types_in(labels) == {str}:
            found = self._find_texts(labels)
            if found.min() != UNKNOWN:
                return found
        return Labels._index_batch(self, labels)  # noqa: SLF001

    def _find_all(self, labels: Array) -> Array:
        if self._uses_dictionary(len(labels)):
            return super()._find_all(labels)
        labels, found = labels.astype(object, copy=False), np.full(len(labels), UNKNOWN, INT64)
        is_text = instances(labels, str)
        found[is_text] = self._find_texts((labels if is_text.all() else labels[is_text]).tolist())
        return found

    def _find_texts(self, texts: list[str]) -> Array:
        self._calls_left -= len(texts) <= _LABELS_A_CALL
        found = find_all(self.table, spans.from_strings(texts))
        if self.repeated_names and len(rows := np.flatnonzero(found == UNKNOWN)):
            strangers = np.array(texts, object)[rows]
            if not self.repeated_names.isdisjoint(strangers):
                found[rows] = look_up_each(self.aliases, strangers)
        return found

    def appended(self, more: list[Any], *, are_nameless: bool = False) -> Labels | None:
        if types_in(more) != {str}:
            return None
        texts = spans.concatenate([self.texts, added := spans.from_strings(more)])
        if not (self.has_names or are_nameless):
            return TextLabels(texts)
        names = [self.name_texts or self.texts, spans.blanked(added, np.array(are_nameless))]
        return TextLabels(texts, self.repeated_names, spans.concatenate(names))

    def subset(self, indices: Array) -> Labels:
        """A small part gets buffers of its own, so that it does not keep the whole alive."""

        def part(texts: Spans) -> Spans:
            is_small = 4 * len(indices) < self.count
            return spans.packed(texts.take(indices)) if is_small else texts.take(indices)

        names = self.name_texts and part(self.name_texts)
        return TextLabels(part(self.texts), self.repeated_names, names)

    def renamed(self, indices: Array, new: Array) -> Labels | None:
        if types_in(new) != {str} or not (given := spans.from_strings(new.tolist())).sizes.all():
            return None
        rows = np.flatnonzero(find_all(self.table, given) != indices)
        indices, given, names = indices[rows], given.take(rows), self.name_texts
        if names is not None and _are_made_from(self.texts, names):
            names = spans.replaced(names, indices, given)
        return TextLabels(spans.replaced(self.texts, indices, given), self.repeated_names, names)

    def firsts(self) -> Array | None:
        self.table, found = build_table(self.texts)
        return None if (found == np.arange(self.count)).all() else found


@kernel
def _are_made_from(labels: Spans, names: Spans) -> bool:
    """Whether each label is its name, or its name and then "#", where there is a name."""
    for i in range(len(labels.starts)):
        start, size = load_at(labels.starts, i), names.stops[i] - names.starts[i]
        spare = labels.stops[i] - start - size
        if size and (spare < 0 or (spare and labels.data[start + size] != _MARK)):
            return False
        for at in range(size):
            if labels.data[start + at] != names.data[names.starts[i] + at]:
                return False
    return True


def numbered(texts: Spans) -> tuple[TextLabels, Array]:
    """Return the distinct texts in order of appearance, and the place of each text among them."""
    firsts = build_table(texts)[1]
    is_first = firsts == np.arange(len(firsts))
    if is_first.all():
        return TextLabels(texts), firsts
    return TextLabels(texts.take(np.flatnonzero(is_first))), (np.cumsum(is_first) - 1)[firsts]


def unique_labels(
    names: Spans, nameless: Array | None = None, firsts: Array | None = None
) -> TextLabels:
    """With `i` its preorder number, an unnamed vertex is "#i" and a repeated name "name#i".

    The labels have a buffer of their own. The words at `nameless` make labels, but are no names.
    `firsts` are those of `build_table(names)`, if the caller has them.
    """
    firsts = build_table(names)[1].astype(np.int32) if firsts is None else firsts
    kinds, offsets = np.zeros(len(firsts), np.uint8), np.zeros(len(firsts) + 1, np.int64)
    size, may_clash = _sort_names(names, firsts, kinds)
    data, name_stops = np.empty(size, np.uint8), np.empty(len(firsts), np.int64)
    _write_labels(names, kinds, data, offsets, name_stops)
    labels = Spans(data[: offsets[-1]], offsets[:-1], offsets[1:])
    if may_clash and kinds.any():
        taken, texts = set(spans.to_strings(names)), spans.to_strings(labels)
        for at in np.flatnonzero(kinds).tolist():
            while texts[at] in taken:
                texts[at] += "#"
        labels = spans.from_strings(texts)
        name_stops = labels.starts + names.sizes
    if nameless is not None:
        name_stops[nameless] = labels.starts[nameless]
    several = (kinds == _FIRST_OF_SEVERAL).nonzero()[0]
    repeated = frozenset(spans.few_strings(names.take(several)) if len(several) else ())
    return TextLabels(labels, repeated, Spans(labels.data, labels.starts, name_stops))


@kernel
def _sort_names(names: Spans, firsts: Array, kinds: Array) -> tuple[int, bool]:
    """Return room enough for the labels, and whether a made one might be a name already."""
    size, longest_suffix, has_marks = 0, 2, False
    while 10 ** (longest_suffix - 1) < len(kinds):
        longest_suffix += 1
    for i in range(len(kinds)):
        start, stop = load_at(names.starts, i), load_at(names.stops, i)
        size += stop - start + longest_suffix
        for at in range(start, stop):
            has_marks |= names.data[at] == _MARK
        if start == stop:
            kinds[i] = _MADE
        elif firsts[i] != i:
            kinds[firsts[i]], kinds[i] = _FIRST_OF_SEVERAL, _MADE
    return size, bool(has_marks)


@kernel
def _write_labels(
    names: Spans, kinds: Array, data: Array, offsets: Array, name_stops: Array
) -> None:
    """One pass, as the temporary arrays of `spans.glued` would cost more than parsing the file."""
    end, digits, longer_from = 0, 1, 10
    for i in range(len(kinds)):
        for at in range(names.starts[i], names.stops[i]):
            data[end] = names.data[at]
            end += 1
        name_stops[i] = end
        if i == longer_from:
            digits, longer_from = digits + 1, 10 * i
        if kinds[i] != _ALONE:
            data[end], rest = _MARK, i
            for at in range(end + digits, end, -1):
                data[at], rest = _ZERO + rest % 10, rest // 10
            end += 1 + digits
        offsets[i + 1] = end
