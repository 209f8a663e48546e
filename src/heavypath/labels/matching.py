"""Keys from another table or from a command line, whose type may differ from that of the labels.

An exact match wins. Then a text matches what it spells: "7" and "7.0" both spell 7, and "007" does
not. Any other number, or a date, is spelt as it prints. Two texts match only if they are equal.
"""

from typing import Any, NamedTuple

import numpy as np

from heavypath.base.cached import cached_property
from heavypath.base.containers import Array, instances, missing_in, objects
from heavypath.labels.hashables import look_up_each
from heavypath.labels.labels import UNKNOWN, Labels
from heavypath.labels.text_table import TextTable, build_table, find_all
from heavypath.labels.texts import TextLabels
from heavypath.text import spans
from heavypath.text.printed import cells_of
from heavypath.text.spans import INTEGER_WITH_POINT, Fields, Spans


class Matcher:
    def __init__(self, labels: Labels) -> None:
        self._labels = labels
        self._are_integers = not labels.take(np.arange(min(labels.count, 1))).dtype.hasobject

    def of_keys(self, keys: Array) -> Array:
        """Return the vertex of each key as int32, or `UNKNOWN`."""
        found, rows = self._labels.find_rows(keys)
        if len(rows := rows[~missing_in(keys[rows])]):
            is_text = instances(keys[rows], str) if keys.dtype.hasobject else rows < 0
            for own, match in (rows[is_text], self.of_texts), (rows[~is_text], self._among_texts):
                if len(own):
                    found[own] = match(spans.trimmed_fields(cells_of(keys[own]), trims=False))
        return found

    def of_labels(self, others: Labels) -> Array:
        """The same for the labels of another tree, without making a string of each."""
        if isinstance(others, TextLabels) and isinstance(self._labels, TextLabels):
            return find_all(self._labels.table, others.texts)
        return self.of_keys(others.values)

    def label_for(self, key: Any) -> Any:
        """Return the label that one key means, or else the key."""
        v = self._labels.find(key)
        if v == UNKNOWN and isinstance(key, str | int):
            v = self.of_keys(objects([key])).item()
        return key if v == UNKNOWN else self._labels.take(v)

    def of_texts(self, fields: Fields, chosen: Any = slice(None)) -> Array:
        """The same for keys that are all text, without making a string of each."""
        if self._are_integers:
            return self._of_integers(fields, chosen)
        found = self.texts.find((texts := fields.take(chosen)).spans)
        if len(rows := np.flatnonzero(found == UNKNOWN)) and self._labels.repeated_names:
            found[rows] = look_up_each(
                self._labels.aliases, spans.to_strings(texts.spans.take(rows))
            )
        if not self._labels.are_text and len(rows := np.flatnonzero(found == UNKNOWN)):
            printed = self._others.find(texts.spans.take(rows))
            found[rows] = np.where(printed == UNKNOWN, self._of_integers(texts, rows), printed)
        return found

    def _of_integers(self, texts: Fields, chosen: Any) -> Array:
        found = self._labels.find_all(texts.integers[chosen])
        is_unknown = (texts.forms[chosen] > INTEGER_WITH_POINT) | self._labels.is_unknown(found)
        return np.where(is_unknown, UNKNOWN, found) if is_unknown.any() else found

    def _among_texts(self, printed: Fields) -> Array:
        """For keys that are no text, as they print."""
        if self._are_integers:
            return np.full(len(printed.forms), UNKNOWN)
        found = self.texts.find(printed.spans)
        rows = np.flatnonzero((found == UNKNOWN) & (printed.forms <= INTEGER_WITH_POINT))
        if len(rows):
            found[rows] = self._spelt_integers.find(spans.from_numbers(printed.integers[rows]))
        return found

    @cached_property
    def texts(self) -> "_Spellings":
        if isinstance(labels := self._labels, TextLabels):
            return _Spellings(labels.table)
        vertices = np.flatnonzero(instances(labels.values, str))
        return _spellings(cells_of(labels.values[vertices]), vertices)

    @cached_property
    def _others(self) -> "_Spellings":
        vertices = np.flatnonzero(~instances(self._labels.values, str))
        return _spellings(cells_of(self._labels.values[vertices]), vertices)

    @cached_property
    def _spelt_integers(self) -> "_Spellings":
        """The labels such as "7" and "7.0", under their plainest spelling."""
        table, vertices = self.texts
        fields = spans.trimmed_fields(table.keys, trims=False)
        rows = np.flatnonzero(fields.forms <= INTEGER_WITH_POINT)
        plain = spans.from_numbers(fields.integers[rows])
        return _spellings(plain, rows if vertices is None else vertices[rows])


class _Spellings(NamedTuple):
    table: TextTable
    vertices: Array | None = None  # of each of its keys, and then UNKNOWN

    def find(self, texts: Spans) -> Array:
        found = find_all(self.table, texts)
        return found if self.vertices is None else self.vertices[found]


def _spellings(texts: Spans, vertices: Array) -> _Spellings:
    """What spells two labels names neither."""
    table, firsts = build_table(texts)
    is_shared = np.bincount(firsts, minlength=len(firsts)) > 1
    return _Spellings(table, np.append(np.where(is_shared, UNKNOWN, vertices), UNKNOWN))
