"""PhyloXML. Expat parses it, and a document that declares an entity is refused."""

from collections import defaultdict
from functools import partial
from typing import NoReturn
from xml.parsers import expat

import numpy as np

from heavypath.base.arguments import first_true
from heavypath.base.containers import INT64
from heavypath.core.columns import SUPPORT, Columns
from heavypath.errors import FormatError, on_line
from heavypath.io.content import Content
from heavypath.io.files.limits import check_sparse_cells
from heavypath.io.format import Options, Reading, Trees
from heavypath.io.formats.phylogeny import phylogeny, sparse_column
from heavypath.labels.unique_names import unique_labels
from heavypath.shape.heavy_light import NONE
from heavypath.text import spans
from heavypath.text.numbers import parse_floats

_BLOCK = 1 << 16  # bytes
_LONGEST_KEY = 8  # nested elements
_NAMES = ("name", "taxonomy_scientific_name", "taxonomy_code", "sequence_name", "taxonomy_id")
_DESCRIBE = {"type", "ref", "datatype", "applies_to", "unit"}  # a confidence or a property


class _Phylogeny:
    """Its clades in preorder, and for each column the texts of the clades that have it."""

    def __init__(self, line: int) -> None:
        self.line, self.parents = line, list[int]()
        self.texts: dict[str, dict[int, str]] = defaultdict(dict)
        self.confidences: dict[str, None] = {}  # their columns; the first is the support


class _Handler:
    def __init__(self) -> None:
        self.finished: list[_Phylogeny] = []
        self.parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text, parser.EntityDeclHandler = True, self._refuse_entity
        parser.SkippedEntityHandler = self._refuse_entity
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        self._text: list[str] = []
        parser.CharacterDataHandler = self._text.append
        self._tree: _Phylogeny | None = None
        self._clade, self._path = NONE, list[str]()  # the elements that are open within the clade

    def _refuse_entity(self, name: str, *_: object) -> NoReturn:
        raise FormatError(
            on_line(self.parser.CurrentLineNumber) + f": the entity {name!r} is not expanded, as "
            "entities can be of any size; write its text in its place"
        )

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self._text.clear()
        if self._tree is None:
            self._tree = _Phylogeny(self.parser.CurrentLineNumber) if tag == "phylogeny" else None
            return
        if tag == "clade" and not self._path:
            self._tree.parents.append(self._clade)
            self._clade = len(self._tree.parents) - 1
        elif tag in ("confidence", "property"):
            kind = attributes.get("type", "")
            self._path.append(attributes.get("ref") or f"{tag}_{kind}".rstrip("_"))
            if tag == "confidence" and len(self._path) == 1 and self._clade != NONE:
                self._tree.confidences[self._path[0]] = None
            attributes = {key: text for key, text in attributes.items() if key not in _DESCRIBE}
        else:
            self._path.append(tag)
        for name, text in attributes.items():
            self._keep(text, name)

    def _end(self, _tag: str) -> None:
        if self._tree is None:
            return
        if self._path:
            self._keep("".join(self._text))
            self._path.pop()
        elif self._clade != NONE:
            self._clade = self._tree.parents[self._clade]
        else:
            self.finished += [self._tree] * bool(self._tree.parents)
            self._tree = None
        self._text.clear()

    def _keep(self, text: str, *attribute: str) -> None:
        """Elements that repeat within a clade share a cell."""
        if self._tree and self._clade != NONE and (text := " ".join(text.split())):
            key = "_".join([*self._path[:_LONGEST_KEY], *attribute])
            cells = self._tree.texts[key]
            is_new = self._clade not in cells or key == "branch_length"
            cells[self._clade] = text if is_new else f"{cells[self._clade]}; {text}"


def trees(content: Content, options: Options) -> Trees:
    handler, at, count = _Handler(), 0, 0
    while True:
        is_last, fault = at == len(content.data) and not content.extend(), None
        block = content.data[at : at + _BLOCK]
        try:
            handler.parser.Parse(block, is_last)
        except expat.ExpatError as error:
            where = on_line(error.lineno) + f", column {error.offset + 1}"
            fault = FormatError(where + f": this is not XML ({expat.ErrorString(error.code)})")
        yield from (partial(_built, found, options) for found in handler.finished)
        count, at = count + len(handler.finished), content.forget(at + len(block))
        handler.finished.clear()
        if fault or (is_last and not count):
            raise fault or FormatError("this PhyloXML file has no phylogeny with a clade")
        if is_last:
            return


def _built(found: _Phylogeny, options: Options) -> Reading:
    """A clade without a name is called after its taxon or its sequence."""
    count, texts = len(found.parents), found.texts
    check_sparse_cells(count, len(texts))
    names = {v: text for key in reversed(_NAMES) for v, text in texts.get(key, {}).items()}
    labels = unique_labels(spans.from_strings([names.get(v, "") for v in range(count)]))
    texts.pop("name", None)
    given, lengths = texts.pop("branch_length", {}), np.full(count, np.nan)
    numbers = parse_floats(spans.from_strings(given.values())) if given else lengths[:0]
    if (bad := first_true(~np.isfinite(np.append(numbers, np.nan)))) != len(given):
        v, text = list(given.items())[bad or 0]
        raise FormatError(
            on_line(found.line) + f": in this phylogeny, the length {text[:40]!r} of "
            f"{labels.take(v)!r} is not a finite number"
        )
    lengths[list(given)] = numbers
    confidences = [key for key in found.confidences if key in texts]
    renamed = dict.fromkeys(confidences[:1], SUPPORT)
    arrays = {renamed.get(key, key): sparse_column(cells, count) for key, cells in texts.items()}
    columns = Columns(arrays, frozenset([*renamed.values(), *confidences[1:]]))
    return phylogeny(labels, np.array(found.parents, INT64), lengths, columns, options)
