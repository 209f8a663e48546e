"""What each row of a table says, as indices. Nothing is refused here: a row may say anything."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from heavypath.base.cached import cached_property
from heavypath.base.containers import Array, as_array, missing_in, objects
from heavypath.core import construction
from heavypath.core.coding import coded_pairs
from heavypath.core.resolver import listed_roots
from heavypath.io.tables.rows import Ids
from heavypath.jit.integer_arrays import counts_up
from heavypath.labels.factory import make_labels, subset
from heavypath.labels.labels import Labels
from heavypath.labels.text_table import build_table, find_all
from heavypath.labels.texts import TextLabels, numbered
from heavypath.shape.heavy_light import NONE
from heavypath.text import cells, spans
from heavypath.text.numbers import numbers_in
from heavypath.text.spans import Spans


@dataclass(frozen=True, eq=False)
class Links:
    """The labels that have a row come first, in the order of their first rows."""

    labels: Labels
    children: Array  # by row; NONE if it is blank. In an edge list, the source
    parents: Array  # by row; NONE for a root, or if it is blank. In an edge list, the target
    listed: int  # how many labels have a row
    above_rest: Array | None = None  # the parents of the others, if they are not all roots
    zeros: int = 0  # rows whose parent 0 was taken for none
    warnings: Sequence[str] = ()

    @cached_property
    def has_edge(self) -> Array:
        children, parents = self.children, self.parents
        return np.asarray((children != NONE) & (parents != NONE) & (children != parents))

    @property
    def is_one_row_each(self) -> bool:
        return self.listed == len(self.children)


def of_parents(ids: Ids, parents: Ids, root: Any) -> Links:
    """A vertex in `root` is real even if its label would mark a root."""
    labels: Labels
    if isinstance(ids, Spans) and isinstance(parents, Spans):
        labels, children, above = _find_texts(ids, parents)
        rowless = np.flatnonzero(above == NONE)
        strangers = _stranger_texts(parents.take(rowless), root)
    else:
        assert not isinstance(ids, Spans), "both columns have one type"
        assert not isinstance(parents, Spans)
        labels, children = _distinct(ids)
        above, rowless = labels.find_rows(parents)
        strangers = _strangers(parents[rowless], root)
    given = listed_roots(root)  # each may be a number or a text among the parents
    texts = objects([str(each) for each in given if isinstance(each, str | int)])
    roots = [*given, *texts, *numbers_in(texts)]
    adopted, above[rowless] = construction.adopt(labels, strangers, roots)
    is_zero = (
        ((strangers == 0) | (strangers == "0")) if strangers.dtype.hasobject else strangers == 0
    )
    zeros = np.count_nonzero(is_zero & (above[rowless] == NONE))
    return Links(adopted, children, above, labels.count, zeros=int(zeros))


def distinct_ids(ids: Ids, groups: Array | None = None) -> tuple[Labels, Array]:
    """Return the labels, and the index of each id."""
    found = _find_texts(ids, ids.take(slice(0)))[:2] if isinstance(ids, Spans) else _distinct(ids)
    return found if groups is None else within_groups(*found, groups)


def within_groups(labels: Labels, indices: Array, groups: Array) -> tuple[Labels, Array]:
    """Give each group vertices of its own, in order of appearance. `NONE` stays.

    `indices` may be several columns, one after another, each with an item for each of `groups`.
    """
    codes, firsts, _ = coded_pairs(groups, indices, labels.count)
    own = subset(labels, indices.take(firsts))
    own.groups = groups.take(firsts, mode="wrap")
    return own, codes.reshape(indices.shape)


def _find_texts(ids: Spans, parents: Spans) -> tuple[Labels, Array, Array]:
    table, firsts = build_table(ids)
    above, is_given = find_all(table, parents), ids.stops > ids.starts
    if is_given.all() and counts_up(firsts):
        return TextLabels(ids), firsts, above
    is_first = is_given & (firsts == np.arange(len(firsts)))
    places = np.append(np.where(is_first, np.cumsum(is_first) - 1, NONE), NONE)
    return TextLabels(ids.take(is_first)), places[firsts], places[above]


def _stranger_texts(parents: Spans, root: Any) -> Array:
    distinct, places = numbered(parents)
    return _strangers(distinct.values.copy(), root)[places]


def _strangers(parents: Array, root: Any) -> Array:
    """A parent without a row that reads null, None or the like is none."""
    parents = as_array(parents)
    if parents.dtype.hasobject:
        parents = parents.copy()
        parents[cells.say_no_value(parents, but=listed_roots(root))] = None
    return parents


def _distinct(ids: Array) -> tuple[Labels, Array]:
    is_blank = missing_in(ids)
    given = np.ma.getdata(ids)[~is_blank] if is_blank.any() else np.ma.getdata(ids)
    labels, places = make_labels(given), np.arange(len(given))
    if (firsts := labels.firsts()) is not None:
        is_first = firsts == places
        labels, places = make_labels(given[is_first]), (np.cumsum(is_first) - 1)[firsts]
    return labels, _at(~is_blank, places)


def _at(is_given: Array, indices: Array) -> Array:
    if len(indices) == len(is_given):
        return indices
    placed = np.full((len(is_given), *indices.shape[1:]), NONE)
    placed[is_given] = indices
    return placed


def of_edges(sources: Ids, targets: Ids, vertices: range | None = None) -> Links:
    """A row with a blank end has neither."""
    labels: Labels
    if isinstance(sources, Spans) and isinstance(targets, Spans):
        is_whole = (sources.sizes > 0) & (targets.sizes > 0)
        labels, ends = numbered(spans.interleaved([sources.take(is_whole), targets.take(is_whole)]))
    else:
        assert not isinstance(sources, Spans), "both columns have one type"
        assert not isinstance(targets, Spans)
        is_whole = ~(missing_in(sources) | missing_in(targets))
        rows = slice(None) if is_whole.all() else is_whole
        pair = [np.ma.getdata(end)[rows] for end in (sources, targets)]
        pair = [end if pair[0].dtype == pair[1].dtype else end.astype(object) for end in pair]
        labels, ends = construction.numbered_edges(
            np.column_stack(pair), vertices, construction.row_number
        )
    ends = _at(is_whole, ends.reshape(-1, 2))
    return Links(labels, ends[:, 0], ends[:, 1], labels.count)
