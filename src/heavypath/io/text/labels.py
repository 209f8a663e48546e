"""Labels that stay in the file's bytes until a Python string is asked for."""

from functools import cached_property
from typing import Any

import numpy as np

from heavypath._containers import Array, read_only, types_in
from heavypath.io.text import spans
from heavypath.io.text.hash_table import build_table
from heavypath.io.text.spans import Spans
from heavypath.jit import kernel
from heavypath.labels.base import Labels
from heavypath.labels.objects import ObjectLabels

_MARK, _ZERO = b"#0"


class TextLabels(ObjectLabels):
    """`texts` must be distinct. An empty name is None."""

    are_text = True

    def __init__(
        self,
        texts: Spans,
        repeated_names: frozenset[str] = frozenset(),
        names: Spans | None = None,
    ) -> None:
        self.count, self.texts, self.repeated_names = len(texts.starts), texts, repeated_names
        self.name_texts, self.has_names = names, names is not None

    @cached_property
    def values(self) -> Array:  # type: ignore[override]
        return read_only(spans.to_strings(self.texts))

    @cached_property
    def names(self) -> Array:
        if self.name_texts is None:
            return self.values
        names = spans.to_strings(self.name_texts)
        names[self.name_texts.sizes == 0] = None
        return read_only(names)

    def take(self, indices: Any) -> Any:
        if "values" in self.__dict__ or np.size(indices) > self.count // 2:
            return super().take(indices)
        if isinstance(indices, np.ndarray):
            return spans.to_strings(self.texts.take(indices.ravel())).reshape(indices.shape)
        return self.texts.text(indices)

    def appended(self, more: list[Any]) -> Labels | None:
        if self.has_names or types_in(more) != {str}:
            return None
        return TextLabels(spans.concatenate([self.texts, spans.from_strings(more)]))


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
    firsts, sizes = build_table(names)[1] if firsts is None else firsts, names.stops - names.starts
    is_repeated = np.bincount(firsts, minlength=len(firsts)) > 1
    is_renamed = is_repeated[firsts] | (sizes == 0)
    renamed = int(np.count_nonzero(is_renamed))
    data = np.empty(sizes.sum() + renamed * len(f"#{len(sizes)}"), np.uint8)
    offsets = np.zeros(len(sizes) + 1, np.int64)
    _write_labels(names, is_renamed, data, offsets)
    labels = Spans(data[: offsets[-1]], offsets[:-1], offsets[1:])
    if renamed and np.count_nonzero(labels.data == _MARK) > renamed:  # a made name may be taken
        taken, texts = set(spans.to_strings(names)), spans.to_strings(labels)
        for at in np.flatnonzero(is_renamed).tolist():
            while texts[at] in taken:
                texts[at] += "#"
        labels = spans.from_strings(texts)
    repeated = spans.to_strings(names.take(np.flatnonzero(is_repeated & (sizes > 0))))
    if nameless is not None:
        sizes[nameless] = 0
    return TextLabels(labels, frozenset(repeated), labels._replace(stops=labels.starts + sizes))


@kernel
def _write_labels(names: Spans, is_renamed: Array, data: Array, offsets: Array) -> None:
    """One pass, as the temporary arrays of `spans.glued` would cost more than parsing the file."""
    end, digits, longer_from = 0, 1, 10
    for i in range(len(is_renamed)):
        for at in range(names.starts[i], names.stops[i]):
            data[end] = names.data[at]
            end += 1
        if i == longer_from:
            digits, longer_from = digits + 1, 10 * i
        if is_renamed[i]:
            data[end], rest = _MARK, i
            for at in range(end + digits, end, -1):
                data[at], rest = _ZERO + rest % 10, rest // 10
            end += 1 + digits
        offsets[i + 1] = end
