"""Labels that stay in the file's bytes until a Python string is asked for."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from heavypath.base.cached import cached_property
from heavypath.base.containers import INT64, Array, instances, objects, read_only, types_in
from heavypath.jit import kernel, load_at
from heavypath.labels.hashables import ObjectLabels, held_once, look_up_each
from heavypath.labels.labels import UNKNOWN, Labels
from heavypath.labels.text_table import TextTable, build_table, find_all
from heavypath.text import spans
from heavypath.text.spans import Spans

MARK = ord("#")  # stands between a name and the number that makes it unique
_LABELS_A_CALL = 128  # entering this many in a dictionary costs as much as one call to the index
_FEW = 2048  # labels, which are not worth compiling for


class TextLabels(ObjectLabels):
    """`texts` must be distinct. An empty name is None.

    A compiled index finds them. For one label at a time a dictionary is quicker, so one is made
    once such calls have cost as much as that would.
    """

    are_text = True

    def __init__(
        self,
        texts: Spans,
        repeated_names: frozenset[str] | Spans = frozenset(),
        names: Spans | None = None,
        *,
        fill_the_buffer: bool = False,
    ) -> None:
        """If the texts `fill_the_buffer`, they lie in order there, each with NUL after it."""
        self.count, self.texts, self._repeated = len(texts.starts), texts, repeated_names
        self.name_texts, self.has_names = names, names is not None
        self._fill_the_buffer = fill_the_buffer
        self._calls_left = (self.count - _FEW) // _LABELS_A_CALL

    @cached_property
    def repeated_names(self) -> frozenset[str]:  # type: ignore[override]
        names = self._repeated
        return frozenset(spans.to_strings(names)) if isinstance(names, Spans) else names

    def _strings(self) -> list[str]:
        if self._fill_the_buffer:
            strings = self.texts.data.tobytes().decode(errors="surrogatepass").split("\0")[:-1]
            if len(strings) == self.count:
                return strings
        return list(spans.to_strings(self.texts))

    @cached_property
    def values(self) -> Array:  # type: ignore[override]
        return read_only(
            objects(self._strings()) if self._fill_the_buffer else spans.to_strings(self.texts)
        )

    @cached_property
    def _indices(self) -> dict[Any, int]:
        strings = self.values.tolist() if "values" in vars(self) else self._strings()
        return dict(zip(strings, range(self.count), strict=True))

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
        return self._calls_left <= 0 and (count <= _LABELS_A_CALL or self.count <= _FEW)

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
        if len(rows := np.flatnonzero(found == UNKNOWN)):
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
        own, added = self.name_texts or self.texts, spans.blanked(added, np.array(are_nameless))
        if own.data is not self.texts.data:
            return TextLabels(texts, self._repeated, spans.concatenate([own, added]))
        stops = np.append(own.stops, added.stops + len(own.data))
        starts = (
            texts.starts
            if own.starts is self.texts.starts
            else np.append(own.starts, texts.starts[self.count :])
        )
        return TextLabels(texts, self._repeated, Spans(texts.data, starts, stops))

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
        return TextLabels(spans.replaced(self.texts, indices, given), self._repeated, names)

    def firsts(self) -> Array | None:
        self.table, found = build_table(self.texts)
        return None if (found == np.arange(self.count)).all() else found


@kernel
def _are_made_from(labels: Spans, names: Spans) -> bool:
    """Whether each label is its name, or its name and then "#", where there is a name."""
    for i in range(len(labels.starts)):
        start, size = load_at(labels.starts, i), names.stops[i] - names.starts[i]
        spare = labels.stops[i] - start - size
        if size and (spare < 0 or (spare and labels.data[start + size] != MARK)):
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
