"""Parents that have no row: which of them are suspect, and which ids they may have meant."""

import unicodedata

import numpy as np

from heavypath.base.containers import Array
from heavypath.core.resolver import root_indices
from heavypath.io.format import Options, roots_among
from heavypath.io.tables.links import Links
from heavypath.jit import kernel, load_at, wrap
from heavypath.labels.labels import UNKNOWN
from heavypath.labels.texts import TextLabels
from heavypath.shape.heavy_light import NONE
from heavypath.text import spans
from heavypath.text.cells import loosely
from heavypath.text.printed import cells_of
from heavypath.text.spans import Spans

_MOST_COMPARED = 10_000  # missing parents
_MOST_SPELLINGS = 2_000_000  # pairs of a missing parent and an id, for slips of the finger
_SHORTEST_MISSPELT = 5
_SKELETON = np.zeros(256, np.int64)  # ASCII letters in one case, and the digits but 0
_SKELETON[list(b"123456789abcdefghijklmnopqrstuvwxyz")] = np.arange(1, 36)
_SKELETON[ord("A") : ord("Z") + 1] = _SKELETON[ord("a") : ord("z") + 1]


def marks_a_root(links: Links, vertices: Array) -> Array:
    """Return for each vertex whether a row of its hierarchy says that it has no parent."""
    roots = links.children[(links.children != NONE) & ~links.has_edge]
    return np.isin(_groups(links, vertices), _groups(links, roots))


def _groups(links: Links, vertices: Array) -> Array:
    groups = links.labels.groups
    return np.zeros(len(vertices), np.int32) if groups is None else groups[vertices]


def has_no_row(links: Links) -> str:
    return "has no row" + " in its group" * (links.labels.groups is not None)


def missing_parents(links: Links, options: Options) -> Array:
    """Return the suspect ones. Where no root is marked, a parent without a row is how one looks."""
    rowless = np.arange(links.listed, links.labels.count)
    if options.forest or links.above_rest is not None or not len(rowless):
        return rowless[:0]
    labels, is_suspect = links.labels, marks_a_root(links, rowless)
    roots = [x for x in roots_among(labels, options.root) if labels.find(x) != UNKNOWN]
    groups = _groups(links, rowless)
    alike = lookalikes(links, rowless[~is_suspect & (np.bincount(groups)[groups] > 1)])
    suspects = np.append(rowless[is_suspect], np.array(list(alike), np.intp))
    return np.setdiff1d(suspects, root_indices(labels, roots))


def lookalikes(links: Links, parents: Array) -> dict[int, int]:
    """Return for some of the parents an earlier vertex whose label is nearly the same."""
    labels, parents = links.labels, parents[:_MOST_COMPARED]
    if not len(parents) or not labels.take(parents[:1]).dtype.hasobject:
        return {}
    texts = labels.texts if isinstance(labels, TextLabels) else cells_of(labels.values)
    asked = spans.to_strings(texts.take(parents)).tolist()
    forms = [unicodedata.normalize(form, text) for text in asked for form in ("NFKC", "NFKD")]
    candidates = np.flatnonzero(
        np.isin(_skeletons(texts), _skeletons(spans.from_strings(asked + forms)))
    )
    groups = _groups(links, np.arange(labels.count))
    candidates = candidates[np.isin(groups[candidates], groups[parents])][::-1]
    spelt = map(loosely, spans.to_strings(texts.take(candidates)))
    earliest = dict(zip(zip(groups[candidates], spelt, strict=True), candidates, strict=True))
    sought = dict(zip(parents.tolist(), asked, strict=True))
    firsts = {v: int(earliest[groups[v], loosely(text)]) for v, text in sought.items()}
    alike = {v: first for v, first in firsts.items() if first != v}
    if len(parents) * links.listed <= _MOST_SPELLINGS and links.listed <= _MOST_SPELLINGS // 20:
        ids, groups_of_ids = (
            spans.to_strings(texts.take(slice(links.listed))),
            groups[: links.listed],
        )
        slips = ((v, _misspelt(x, ids, groups_of_ids == groups[v])) for v, x in sought.items())
        alike = {v: meant for v, meant in slips if meant is not None} | alike
    return alike


def _misspelt(text: str, ids: Array, is_beside: Array) -> int | None:
    """One letter off, but not the last and no digit: that is how ids of a series differ."""
    if len(text) < _SHORTEST_MISSPELT or any(map(str.isdecimal, text)):
        return None
    from rapidfuzz import process
    from rapidfuzz.distance import OSA

    near = process.extract(text, ids[is_beside], scorer=OSA.distance, score_cutoff=1, limit=2)
    is_slip = len(near) == 1 and not (
        near[0][0][:-1] == text[:-1] or any(map(str.isdecimal, near[0][0]))
    )
    return int(np.flatnonzero(is_beside)[near[0][2]]) if is_slip else None


def _skeletons(texts: Spans) -> Array:
    """Texts that are loosely equal get equal codes, unless they differ beyond ASCII."""
    _hash_skeletons(texts, codes := np.empty(len(texts.starts), np.int64))
    return codes


@kernel
def _hash_skeletons(texts: Spans, codes: Array) -> None:
    for i in range(len(codes)):
        code = 0
        for at in range(texts.starts[i], texts.stops[i]):
            letter = load_at(_SKELETON, load_at(texts.data, at))
            code = wrap(code * 37 + letter) if letter else code
        codes[i] = code
