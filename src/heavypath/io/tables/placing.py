"""From the columns that were chosen to `Links`, for each layout of a table."""

import re
from dataclasses import replace
from functools import partial
from operator import methodcaller
from typing import Any

import numpy as np

from heavypath.base.arguments import first_true
from heavypath.base.containers import INT64, Array, objects
from heavypath.core.arrow import typed
from heavypath.core.resolver import listed_roots
from heavypath.errors import FormatError, InvalidValueError, worded
from heavypath.io.format import Options
from heavypath.io.tables import codes, indents, links, trie
from heavypath.io.tables.groups import edges_apart, parents_apart, paths_apart
from heavypath.io.tables.links import Links
from heavypath.io.tables.rows import (
    ANCESTRY,
    EDGES,
    LEVELS,
    OUTLINE,
    PARENTS,
    PREFIXES,
    Ids,
    Roles,
    Rows,
)
from heavypath.io.tables.trie import Trie
from heavypath.io.tables.typed_rows import flattened
from heavypath.labels.hashables import ObjectLabels
from heavypath.labels.labels import Labels
from heavypath.labels.text_table import build_table, find_all
from heavypath.labels.texts import TextLabels
from heavypath.labels.unique_names import unique_labels
from heavypath.shape.heavy_light import NONE
from heavypath.text import cells, spans
from heavypath.text.printed import cells_of
from heavypath.text.spans import BLANK, Fields, Spans

_ZERO_ON_TOP = re.compile(r"^ *(\d+)\.0 *$")


def links_of(rows: Rows, roles: Roles, options: Options, groups: Array | None = None) -> Links:
    """With a number for each row in `groups`, only rows of one group are linked."""
    if roles.layout == PARENTS:
        linked = _of_parents(rows, roles.columns, options.root)
        return linked if groups is None else parents_apart(linked, groups, options.root)
    if roles.layout == EDGES:
        linked = _of_edges(rows, roles.columns)
        return linked if groups is None else edges_apart(linked, groups)
    if roles.layout == OUTLINE:
        return _of_outline(rows, roles, groups)
    if roles.layout == PREFIXES:
        return codes.by_prefixes(rows, roles, groups)
    has_levels = roles.layout == LEVELS
    paths, warnings = _levels(rows, roles, options) if has_levels else (_paths(rows, roles), [])
    paths = paths if groups is None else paths_apart(paths, groups)
    if roles.layout == ANCESTRY:
        return codes.by_ancestry(rows, roles, paths, groups)
    return replace(_of_paths(rows, roles, paths, groups), warnings=warnings)


def _of_paths(rows: Rows, roles: Roles, paths: Trie, groups: Array | None) -> Links:
    listed = int(paths.vertices.max(initial=NONE)) + 1
    if roles.ids is not None or listed < np.count_nonzero(paths.vertices != NONE):
        return _below_paths(rows, roles, paths, groups)
    parents = np.append(paths.parents, NONE)[paths.vertices]
    return Links(paths.labels, paths.vertices, parents, listed, paths.parents[listed:])


def _of_parents(rows: Rows, ends: tuple[int, ...], root: Any) -> Links:
    roots = listed_roots(root)
    is_named = any(isinstance(each, str) and cells.is_no_value(each) for each in roots)
    ids, parents = rows.ids(ends, as_text=is_named)
    linked = links.of_parents(ids, parents, root)
    if isinstance(ids, Spans) and (odd := rows.lone_text_id(ends)) and odd[1] not in roots:
        doubt = f"the id {odd[1]!r} in {rows.name(odd[0])} makes all ids text; "
        return replace(linked, warnings=[doubt + "is it a total, or a slip?"])
    return linked


def _of_edges(rows: Rows, ends: tuple[int, ...]) -> Links:
    """No end is missing on purpose, so NA is a name."""
    sources, targets = rows.ids(ends)
    if not isinstance(targets, Spans) and np.ma.is_masked(targets):
        sources, targets = rows.ids(ends, as_text=bool((rows.cells(ends[1]).forms != BLANK).all()))
    return links.of_edges(sources, targets, rows.vertices)


def _paths(rows: Rows, roles: Roles) -> Trie:
    (column,) = roles.columns
    if (lists := rows.lists(column)) is None:
        texts = rows.untrimmed(column, rows.count)
        if roles.layout == ANCESTRY:
            texts = codes.unbracketed(rows.cells(column), roles.separator)
        if roles.zero_is_top:
            texts = spans.from_strings(
                map(partial(_ZERO_ON_TOP.sub, r"\1"), spans.to_strings(texts))
            )
        return trie.of_texts(texts, roles.separator)
    sizes, parts = flattened(lists)
    if len(unsplit := np.flatnonzero(sizes == 0)) and any(
        isinstance(each, str) for each in lists[unsplit]
    ):
        raise InvalidValueError("the paths must be all text, or all sequences of parts")
    return trie.of_parts(cells_of(typed(parts)), np.append(0, np.cumsum(sizes)), roles.separator)


def _levels(rows: Rows, roles: Roles, options: Options) -> tuple[Trie, list[str]]:
    """A blank level is skipped. A row that lacks the first has no path, unless it has an id."""
    levels = _without_marks(list(map(rows.cells, roles.columns)))
    is_filled = np.array([level.sizes > 0 for level in levels])
    if roles.fills_down:
        levels = _filled_down(levels, is_filled)
    is_headless, warnings = (levels[0].sizes == 0) & is_filled.any(0), []
    if (row := first_true(is_headless)) is not None:
        if roles.ids is None:
            levels = [spans.blanked(level, is_headless) for level in levels]
        elif options.fill_down is not False:
            warnings.append(
                f"in {rows.name(row)} the first level is blank, so a later one became a root; "
                + worded("pass {fill_down=True} if it repeats the row above, or {fill_down=False}")
            )
    offsets = np.arange(rows.count + 1) * len(levels)
    return trie.of_parts(spans.interleaved(levels), offsets, roles.separator), warnings


def _without_marks(levels: list[Fields]) -> list[Spans]:
    """NA ends a path if some row has it twice at its end. Otherwise it may be North America."""
    is_absent = np.array(list(map(cells.has_no_value, levels)))
    is_tail = np.logical_and.accumulate(is_absent[::-1])[::-1] & ~is_absent[0]
    is_mark = is_tail & np.array([level.forms != BLANK for level in levels])
    texts = [level.spans for level in levels]
    return list(map(spans.blanked, texts, is_mark)) if (is_mark.sum(0) > 1).any() else texts


def _filled_down(levels: list[Spans], is_filled: Array) -> list[Spans]:
    """The blanks before a row's first cell repeat the row above."""
    firsts, rows = is_filled.argmax(0), np.arange(is_filled.shape[1])
    return [
        level.take(np.maximum.accumulate(np.where(firsts <= depth, rows, 0)))
        for depth, level in enumerate(levels)
    ]


def _below_paths(rows: Rows, roles: Roles, paths: Trie, groups: Array | None) -> Links:
    """Each row is a leaf. Without ids, a row with no path is blank."""
    if roles.ids is None:
        numbers = spans.glued("#", spans.from_numbers(np.arange(rows.count)))
        ids: Ids = spans.blanked(numbers, paths.vertices == NONE)
    else:
        (ids,) = rows.ids((roles.ids,), as_text=True)
    leaves, children = links.distinct_ids(ids, groups)
    labels = _joined(leaves, paths.labels, are_named=roles.ids is not None)
    if leaves.groups is not None and paths.labels.groups is not None:
        labels.groups = np.append(leaves.groups, paths.labels.groups)
    parents, above = (
        np.where(each == NONE, NONE, each + leaves.count)
        for each in (paths.vertices, paths.parents)
    )
    return Links(labels, children, parents, leaves.count, above)


def _joined(leaves: Labels, paths: TextLabels, *, are_named: bool) -> Labels:
    assert paths.name_texts is not None
    labels: Labels
    if isinstance(leaves, TextLabels):
        is_taken = find_all(build_table(leaves.texts)[0], paths.texts) != NONE
        names = leaves.texts if are_named else leaves.texts._replace(stops=leaves.texts.starts)
        texts = spans.concatenate([leaves.texts, paths.texts])
        shift = len(leaves.texts.data)
        names = Spans(
            texts.data,
            *(
                np.append(own, other + shift)
                for own, other in zip(names[1:], paths.name_texts[1:], strict=True)
            ),
        )
        labels = TextLabels(texts, names=names)
    else:
        is_taken = ~leaves.is_unknown(leaves.find_all(paths.values))
        own = leaves.values.astype(object)
        labels = ObjectLabels(np.append(own, paths.values), names=np.append(own, paths.names))
    if (taken := first_true(is_taken)) is not None:
        raise FormatError(
            f"{paths.take(taken)!r} is both the id of a row and a path, so two vertices would have "
            + worded("that label; pass {paths=} or {levels=} without {child=}")
        )
    return labels


def _of_outline(rows: Rows, roles: Roles, groups: Array | None) -> Links:
    (column,), warnings = roles.columns, []
    if roles.counts_depth:
        depths, texts = _level_numbers(rows, column), None
    else:
        texts, depths, mixes_tabs = indents.outline_of(rows.untrimmed(column, rows.count))
        if mixes_tabs and not roles.is_asked:
            warnings.append(
                "some lines are indented by tabs and others by spaces, and a tab was taken for "
                + worded('eight spaces; pass {format="outline"} to be sure')
            )
    is_given = np.ones(rows.count, bool) if texts is None else texts.sizes > 0
    given = np.flatnonzero(is_given)
    if groups is None:
        above, misfit = indents.parents_of(depths[given])
    else:
        above, misfit = indents.parents_by_group(depths[given], groups[given])
    if misfit != NONE and not roles.is_asked:
        warnings.append(
            f"{rows.name(given[misfit])} is indented like no line above it, and was put below the "
            + worded('nearest that is indented less; pass {format="outline"} to be sure')
        )
    labels = _outline_labels(rows, roles, given, texts, None if groups is None else groups[given])
    labels.groups = None if groups is None else groups[given]
    children, parents = np.full((2, rows.count), NONE, INT64)
    children[given], parents[given] = np.arange(len(given)), above
    return Links(labels, children, parents, labels.count, warnings=warnings)


def _level_numbers(rows: Rows, column: int) -> Array:
    texts = objects(
        list(map(methodcaller("lstrip", "."), spans.to_strings(rows.cells(column).spans)))
    )
    numbers = spans.trimmed_fields(spans.from_strings(texts))
    if (
        row := first_true(~np.isin(numbers.forms, (spans.INTEGER, spans.PADDED_INTEGER)))
    ) is not None:
        raise FormatError(rows.name(row) + f": the level {texts[row][:40]!r} is not a number")
    return numbers.integers


def _outline_labels(
    rows: Rows, roles: Roles, given: Array, texts: Spans | None, groups: Array | None
) -> Labels:
    """Ids that are distinct keep their type. Any other text is made unique as in Newick."""
    if roles.ids is None:
        names = spans.from_strings([""] * rows.count) if texts is None else texts.take(given)
        own = None if groups is None else links.distinct_ids(names, groups)[0]
        return own if own and own.count == len(given) else unique_labels(names)
    (ids,) = rows.ids((roles.ids,))
    labels, _ = links.distinct_ids(ids.take(given), groups)
    if labels.count < len(given):
        labels = unique_labels(rows.cells(roles.ids, given).spans)
    if texts is None:
        return labels
    return ObjectLabels(labels.values, labels.repeated_names, spans.to_strings(texts.take(given)))
