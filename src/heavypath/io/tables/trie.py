"""The tree of all prefixes of some paths.

The paths are copied into one buffer, tidied, and every label and name is a span of it. While the
tree is built, a byte that UTF-8 never uses begins each separator, so a part may hold anything.
"""

from typing import NamedTuple

import numpy as np

from heavypath.base.arguments import first_true
from heavypath.base.containers import Array
from heavypath.errors import InvalidValueError, worded
from heavypath.io.files.limits import check_path_labels
from heavypath.jit import inline, kernel, load_at
from heavypath.jit.threads import map_blocks
from heavypath.labels.text_table import build_table
from heavypath.labels.texts import TextLabels, numbered
from heavypath.shape.heavy_light import NONE
from heavypath.text import spans
from heavypath.text.spans import SPACE, TAB, Spans

_CUT = 0xFF


class Trie(NamedTuple):
    """The paths that were given come first, in order. Then come the others, from the top down."""

    labels: TextLabels
    parents: Array
    vertices: Array  # of each path; NONE if it has no parts


class _Paths(NamedTuple):
    texts: Spans
    depths: Array
    separator: Array


def of_texts(texts: Spans, separator: str) -> Trie:
    """A path that is only the separator, as "/" is, stands above all others."""
    paths = _with_room(texts.sizes, separator)
    map_blocks(lambda part: _tidy(texts.take(part), _some(paths, part)), len(texts.starts))
    trie = _trie(paths, may_repeat=len(separator) > 1)
    empty = np.flatnonzero(paths.depths == 0)
    tops = empty[spans.to_strings(spans.trimmed_fields(texts.take(empty)).spans) == separator]
    return _below_one(trie, tops, separator) if len(tops) else trie


def of_parts(parts: Spans, offsets: Array, separator: str) -> Trie:
    """Path `i` has the parts from `offsets[i]` up to `offsets[i + 1]`."""
    ends = np.append(0, np.cumsum(parts.sizes + len(_encoded(separator))))
    paths = _with_room(np.diff(ends[offsets]), separator)
    map_blocks(
        lambda part: _join(parts, offsets[part.start :], _some(paths, part)), len(offsets) - 1
    )
    return _trie(paths, may_repeat=True)


def _encoded(separator: str) -> Array:
    return np.frombuffer(separator.encode(errors="surrogatepass"), np.uint8)


def _with_room(sizes: Array, separator: str) -> _Paths:
    stops = np.cumsum(sizes)
    texts = Spans(np.zeros(int(sizes.sum()), np.uint8), stops - sizes, stops)
    return _Paths(texts, np.empty(len(sizes), np.int64), _encoded(separator))


def _some(paths: _Paths, part: slice) -> _Paths:
    return _Paths(paths.texts.take(part), paths.depths[part], paths.separator)


@inline
def _append(paths: _Paths, i: int, end: int, data: Array, start: int, stop: int) -> int:
    """Add a part to path `i`, which stops at `end`, and return where it stops now."""
    out = paths.texts.data
    while start < stop and (data[start] == SPACE or data[start] == TAB):
        start += 1
    while start < stop and (data[stop - 1] == SPACE or data[stop - 1] == TAB):
        stop -= 1
    if start == stop:
        return end
    if paths.depths[i]:
        out[end] = _CUT
        for at in range(1, len(paths.separator)):
            out[end + at] = paths.separator[at]
        end += len(paths.separator)
    paths.depths[i] += 1
    while start < stop:  # parts are short, so the compiler's call to memcpy would not pay
        out[end] = data[start]
        start, end = start + 1, end + 1
    return end


@inline
def _separates(data: Array, at: int, stop: int, separator: Array) -> bool:
    matched = 0
    while matched < len(separator) and at + matched < stop:
        if data[at + matched] != separator[matched]:
            break
        matched += 1
    return matched == len(separator)


@kernel
def _tidy(texts: Spans, paths: _Paths) -> None:
    data, first = texts.data, paths.separator[0]
    for i in range(len(paths.depths)):
        start, stop = load_at(texts.starts, i), load_at(texts.stops, i)
        at, end, paths.depths[i] = start, load_at(paths.texts.starts, i), 0
        while at < stop:
            if data[at] == first and _separates(data, at, stop, paths.separator):
                end = _append(paths, i, end, data, start, at)
                at = start = at + len(paths.separator)
            else:
                at += 1
        paths.texts.stops[i] = _append(paths, i, end, data, start, stop)


@kernel
def _join(parts: Spans, offsets: Array, paths: _Paths) -> None:
    for i in range(len(paths.depths)):
        end, paths.depths[i] = load_at(paths.texts.starts, i), 0
        for part in range(offsets[i], offsets[i + 1]):
            start, stop = load_at(parts.starts, part), load_at(parts.stops, part)
            end = _append(paths, i, end, parts.data, start, stop)
        paths.texts.stops[i] = end


@kernel
def _find_last_cuts(texts: Spans, cuts: Array) -> None:
    for i in range(len(cuts)):
        at = load_at(texts.stops, i) - 1
        while texts.data[at] != _CUT:
            at -= 1
        cuts[i] = at


class _Level(NamedTuple):
    """The vertices of one depth."""

    starts: Array
    stops: Array
    name_starts: Array
    parents: Array


def _levels(paths: _Paths, vertices: Array) -> list[_Level]:
    """Go up a depth at a time; only paths of one depth can be equal. Number the deepest first."""
    data, by_depth = paths.texts.data, np.argsort(paths.depths, kind="stable")
    bounds = np.cumsum(np.bincount(paths.depths))
    levels: list[_Level] = []
    prefixes, count, size = paths.texts.take(slice(0)), 0, 0
    for depth in range(len(bounds) - 1, 0, -1):
        rows = by_depth[bounds[depth - 1] : bounds[depth]]
        texts, places = _distinct(paths.texts.take(rows), prefixes)
        vertices[rows] = count + places[: len(rows)]
        if levels:
            np.add(places[len(rows) :], count, out=levels[-1].parents)
        cuts = texts.starts - len(paths.separator)
        if depth > 1:
            _find_last_cuts(texts, cuts)
        levels.append(_Level(*texts[1:], cuts + len(paths.separator), np.full(len(cuts), NONE)))
        prefixes, count = Spans(data, texts.starts, cuts), count + len(cuts)
        check_path_labels(len(data), size := size + int(texts.sizes.sum()))
    return levels


def _distinct(own: Spans, prefixes: Spans) -> tuple[Spans, Array]:
    """Return the distinct texts of both in the order of the buffer, and the place of each text."""
    if not (len(own.starts) and len(prefixes.starts)):
        labels, places = numbered(own if len(own.starts) else prefixes)
        return labels.texts, places
    both = Spans(
        own.data, np.append(own.starts, prefixes.starts), np.append(own.stops, prefixes.stops)
    )
    order, places = np.argsort(both.starts, kind="stable"), np.empty(len(both.starts), np.int64)
    labels, places[order] = numbered(both.take(order))
    return labels.texts, places


def _trie(paths: _Paths, *, may_repeat: bool) -> Trie:
    data, vertices = paths.texts.data, np.full(len(paths.depths), NONE)
    levels = _levels(paths, vertices) or [_Level(*np.empty((4, 0), np.int64))]
    starts, stops, name_starts, parents = map(np.concatenate, zip(*levels, strict=True))
    order = _given_first(vertices[vertices != NONE], [len(level.starts) for level in levels])
    places = np.full(len(order) + 1, NONE)  # the last is that of NONE
    places[order] = np.arange(len(order))
    texts = Spans(data, starts[order], stops[order])
    map_blocks(lambda part: _restore(data[part], int(paths.separator[0])), len(data))
    if may_repeat:
        _refuse_repeats(texts)
    labels = TextLabels(texts, names=texts._replace(starts=name_starts[order]))
    return Trie(labels, places[parents[order]], places[vertices])


def _given_first(given: Array, sizes: list[int]) -> Array:
    first_rows = np.full(sum(sizes), NONE)
    first_rows[given[::-1]] = np.arange(len(given))[::-1]
    levels = np.split(np.arange(sum(sizes)), np.cumsum(sizes[:-1], dtype=np.intp))[::-1]
    added = (level[first_rows[level] == NONE] for level in levels)
    return np.concatenate([given[first_rows[given] == np.arange(len(given))], *added])


@kernel
def _restore(data: Array, byte: int) -> None:
    for at in range(len(data)):
        data[at] = byte if data[at] == _CUT else data[at]


def _refuse_repeats(texts: Spans) -> None:
    firsts = build_table(texts)[1]
    if (again := first_true(firsts != np.arange(len(firsts)))) is not None:
        raise InvalidValueError(
            f"two different paths would have the label {texts.text(again)!r}, as a part holds the "
            + worded("separator; pass {separator=} with text that no part holds")
        )


def _below_one(trie: Trie, rows: Array, label: str) -> Trie:
    """The new root has its place among the paths that were given."""
    root, labels = int(trie.vertices[: rows[0]].max(initial=NONE)) + 1, trie.labels
    assert labels.name_texts is not None
    order = np.insert(np.arange(labels.count), root, labels.count)
    texts, names = (
        spans.concatenate([each, spans.from_strings([label])]).take(order)
        for each in (labels.texts, labels.name_texts)
    )
    parents, vertices = (each + (each >= root) for each in (trie.parents, trie.vertices))
    parents[parents == NONE], vertices[rows] = root, root
    return Trie(TextLabels(texts, names=names), np.insert(parents, root, NONE), vertices)
