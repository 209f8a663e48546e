"""Vertices as a person types or lists them: by label, or by the item of a column of names."""

import re
from contextlib import suppress
from typing import Any

import numpy as np

from heavypath.api.tree.tree import Tree, core_of
from heavypath.base.arguments import among
from heavypath.base.containers import Array, objects
from heavypath.cli import console
from heavypath.cli.readers.lines import LabelText
from heavypath.core.resolver import require_unambiguous
from heavypath.errors import AmbiguousLabelError, UnknownVertexError
from heavypath.io.files.encodings import whole_lines
from heavypath.io.files.source import InputFile
from heavypath.labels.labels import UNKNOWN
from heavypath.text import spans

_QUOTED = re.compile(r"""(['"])(.*)\1""")
_COMMENT = re.compile(r"#(\s|$)")


class Vertices:
    def __init__(self, tree: Tree, name: str | None) -> None:
        self._tree, self._labels, self._name = tree, core_of(tree).labels, name
        self._typed = LabelText(self._labels)
        if name is None and ("name" in tree.columns or self._labels.has_names):
            self._name = "name"
        self._is_asked_for = name is not None

    def label(self, text: str) -> Any:
        """A label comes before a name."""
        label = self._typed.label(text)
        is_shared = not self._is_asked_for and text in self._labels.repeated_names
        if label not in self._tree and self._name is not None and not is_shared:
            with suppress(*() if self._is_asked_for else (UnknownVertexError,)):
                return self._tree.find(self._name, text)
        return self._labels.take(self._labels.index(label))

    def listed_in(self, path: str, *, skip_unknown: bool) -> Array:
        """Return the indices. A line is one name, and may hold spaces; "# " begins a comment."""
        file = InputFile(path)
        texts = spans.to_strings(spans.lines_of(b"".join(whole_lines(file))))
        texts = objects(list(map(str.strip, texts)))
        lines = np.flatnonzero(texts != "")
        texts, found = texts[lines], self._by_label(texts[lines])
        rows = np.flatnonzero(found == UNKNOWN)
        rows = rows[~objects(list(map(_COMMENT.match, texts[rows]))).astype(bool)]
        texts[rows] = list(map(_unquoted, texts[rows]))
        found[rows] = self._by_label(texts[rows])
        try:
            with among(rows := rows[found[rows] == UNKNOWN]):
                found[rows] = self._by_name(texts[rows])
            unknown = rows[found[rows] == UNKNOWN]
            at = (
                unknown[0]
                if len(unknown) and not (skip_unknown and (found != UNKNOWN).any())
                else None
            )
        except AmbiguousLabelError as error:
            at = error.index
        if at is not None:
            self._refuse(texts[at], f"{file.name}, line {lines[at] + 1}", skip_unknown)
        if len(unknown):
            console.say("note: ", f"{file.name}: {len(unknown):,} of its names are not in the tree")
        return np.asarray(found[found != UNKNOWN])

    def _by_label(self, texts: Array) -> Array:
        fields = spans.trimmed_fields(spans.from_strings(texts.tolist()), trims=False)
        return self._typed.indices(fields, np.arange(len(texts)))

    def _by_name(self, texts: Array) -> Any:
        require_unambiguous(self._labels, texts, np.ones(len(texts), bool))
        if self._name is None:
            return UNKNOWN
        return self._tree.index(self._tree.find(self._name, texts, default=None), default=UNKNOWN)

    def _refuse(self, text: str, place: str, skip_unknown: bool) -> None:
        try:
            self.label(text)
        except (AmbiguousLabelError, UnknownVertexError) as error:
            error.where.insert(0, place)
            if isinstance(error, UnknownVertexError) and not skip_unknown:
                error.aside += " (--skip-unknown passes over it)"
            raise


def _unquoted(text: str) -> str:
    found = _QUOTED.fullmatch(text)
    return found[2].replace(2 * found[1], found[1]) if found else text
