"""A table that holds one hierarchy for each group of rows. A vertex is then an id in a group."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from itertools import chain, combinations
from typing import Any

import numpy as np

from heavypath.base.containers import INT64, Array
from heavypath.base.missing import ROOT_MARKS
from heavypath.core.coding import Coding, coded, paired
from heavypath.errors import InvalidValueError
from heavypath.io.format import roots_among
from heavypath.io.tables.links import Links, within_groups
from heavypath.io.tables.rows import Rows
from heavypath.io.tables.trie import Trie
from heavypath.labels.factory import are_integers
from heavypath.labels.labels import UNKNOWN
from heavypath.shape.copies import copies_above
from heavypath.shape.heavy_light import NONE

_FEW = 0.1  # of the parents
_MOST_COMBINED = 6  # columns


def groups_of(rows: Rows, columns: Sequence[int]) -> Coding:
    """Blank cells are a group like any other."""
    return reduce(paired, (_coded(rows, column) for column in columns))


def _coded(rows: Rows, column: int) -> Coding:
    if not rows.is_text:
        with suppress(InvalidValueError):  # lists and records go by how they print
            return coded(rows.typed(column, {}))
    return coded(rows.cells(column).spans)


def parents_apart(links: Links, groups: Array, root: Any) -> Links:
    """A parent such as 0 marks a root, unless it has a row in the same group."""
    children, parents, zeros = links.children, links.parents, links.zeros
    for mark in ROOT_MARKS.difference(roots_among(links.labels, root)):
        if (v := links.labels.find(mark)) != UNKNOWN and v < links.listed:
            is_top = (parents == v) & ~np.isin(groups, groups[children == v])
            parents = np.where(is_top, NONE, parents)
            zeros += int(is_top.sum()) * (mark in (0, "0"))
    ends = np.array([children, parents], np.int32)
    labels, (children, parents) = within_groups(links.labels, ends, groups)
    listed = int(children.max(initial=NONE)) + 1
    return replace(
        links, labels=labels, children=children, parents=parents, listed=listed, zeros=zeros
    )


def edges_apart(links: Links, groups: Array) -> Links:
    """As in one edge list, integers come sorted, and other labels in order of appearance."""
    ends, groups = np.column_stack((links.children, links.parents)).ravel(), groups.repeat(2)
    order = np.argsort(ends, kind="stable") if are_integers(links.labels) else slice(None)
    labels, ends[order] = within_groups(links.labels, ends[order], groups[order])
    return Links(labels, ends[::2], ends[1::2], labels.count)


def paths_apart(paths: Trie, groups: Array) -> Trie:
    """Each group gets its own copy of its paths and their prefixes. The given ones come first."""
    copies = copies_above(paths.parents, paths.vertices, groups)
    given = copies.of_rows[copies.of_rows != NONE]
    turns = np.append(given, np.arange(len(copies.parents)))
    labels, places = within_groups(paths.labels, copies.vertices[turns], copies.groups[turns])
    places, parents = np.append(places[len(given) :], NONE), np.empty(labels.count, INT64)
    parents[places[:-1]] = places[copies.parents]
    return Trie(labels, parents, places[copies.of_rows])  # type: ignore[arg-type]


def separates(links: Links, groups: Coding) -> bool:
    """Whether each id comes once in a group, and nearly all parents with a row are in theirs."""
    rows = np.flatnonzero(links.children != NONE)
    if 2 * len(groups.rows) > len(rows):
        return False
    starts = groups.codes.astype(INT64) * links.labels.count
    wanted = (starts + links.parents)[links.has_edge & (links.parents < links.listed)]
    codes = coded(np.append((starts + links.children)[rows], wanted)).codes
    strays, repeats = np.count_nonzero(codes >= len(rows)), len(rows) - links.listed
    is_each_once = codes[len(rows) - 1] == len(rows) - 1
    return bool(is_each_once and strays <= _FEW * min(links.has_edge.sum(), 3 * repeats - 3))


def explaining(rows: Rows, links: Links, used: Sequence[int]) -> list[str]:
    """Return the names of a column, or else of two, whose groups would end the repeats of ids."""
    others = ((at, _coded(rows, at)) for at in range(rows.width) if at not in used)
    codings = {at: coding for at, coding in others if 1 < len(coding.rows) <= rows.count // 2}
    pairs = combinations(list(codings)[:_MOST_COMBINED], 2)
    for columns in chain(zip(codings), pairs):
        if separates(links, reduce(paired, map(codings.__getitem__, columns))):
            return [rows.header[at] for at in columns]
    return []
