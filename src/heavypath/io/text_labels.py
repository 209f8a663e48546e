"""Labels that stay in the file's bytes until a Python string is asked for."""

from functools import cached_property
from typing import Any

import numpy as np

from heavypath._arguments import Array, read_only
from heavypath.io import spans
from heavypath.io.spans import Spans
from heavypath.io.text_table import build_table
from heavypath.tree.labels import Labels, ObjectLabels


class TextLabels(ObjectLabels):
    """`texts` must be distinct."""

    def __init__(self, texts: Spans, repeated_names: frozenset[str] = frozenset()) -> None:
        self.count, self.texts, self.repeated_names = len(texts.starts), texts, repeated_names

    @cached_property
    def values(self) -> Array:  # type: ignore[override]
        return read_only(spans.to_strings(self.texts))

    def take(self, indices: Any) -> Any:
        if "values" in self.__dict__ or np.size(indices) > self.count // 2:
            return super().take(indices)
        if isinstance(indices, np.ndarray):
            return spans.to_strings(self.texts.take(indices.ravel())).reshape(indices.shape)
        return self.texts.text(indices)

    def extended(self, more: list[Any]) -> Labels:
        return TextLabels(spans.concatenate([self.texts, spans.from_strings(more)]))


def numbered(texts: Spans) -> tuple[TextLabels, Array]:
    """Return the distinct texts in order of appearance, and the place of each text among them."""
    firsts = build_table(texts)[1]
    is_first = firsts == np.arange(len(firsts))
    return TextLabels(texts.take(np.flatnonzero(is_first))), (np.cumsum(is_first) - 1)[firsts]


def unique_labels(names: Spans) -> Labels:
    """With `i` its preorder number, an unnamed vertex is "#i" and a repeated name "name#i"."""
    firsts, sizes = build_table(names)[1], names.stops - names.starts
    counts = np.bincount(firsts, minlength=len(firsts))
    repeated = frozenset(spans.to_strings(names.take(np.flatnonzero((counts > 1) & (sizes > 0)))))
    renamed = np.flatnonzero((counts[firsts] > 1) | (sizes == 0))
    if not len(renamed):
        return TextLabels(names)
    longer = spans.glued(names.take(renamed), "#", spans.from_numbers(renamed))
    if (names.data == ord("#")).any():  # the file may have a name such as those that are made here
        taken, made = set(spans.to_strings(names)), spans.to_strings(longer).tolist()
        for at in range(len(made)):
            while made[at] in taken:
                made[at] += "#"
        longer = spans.from_strings(made)
    places = np.arange(len(firsts))
    places[renamed] = len(firsts) + np.arange(len(renamed))
    return TextLabels(spans.concatenate([names, longer]).take(places), repeated)
