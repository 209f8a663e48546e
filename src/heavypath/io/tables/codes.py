"""Links from ids that hold other ids: in a list of ancestors, or at their beginning."""

import numpy as np

from heavypath.base.arguments import first_true
from heavypath.base.containers import INT64, Array, as_array, types_in
from heavypath.errors import worded
from heavypath.io.tables.links import Links, distinct_ids
from heavypath.io.tables.rows import Ids, Roles, Rows
from heavypath.io.tables.trie import Trie
from heavypath.io.tables.typed_rows import comparable
from heavypath.labels.integers import SparseLabels
from heavypath.labels.text_table import build_table, find_all
from heavypath.shape.heavy_light import NONE
from heavypath.text import cells, spans
from heavypath.text.printed import cells_of
from heavypath.text.spans import Fields, Spans


def unbracketed(lists: Fields, separator: str) -> Spans:
    """Databases and Python print a list as {1,2} or [1, 2]. NULL or a lone separator is empty."""
    texts = _within(spans.blanked(lists.spans, cells.has_no_id(lists)), b"{[(")
    is_lone = texts.sizes == len(separator.encode())
    is_lone[is_lone] = spans.to_strings(texts.take(is_lone)) == separator
    return spans.blanked(texts, is_lone)


def _within(texts: Spans, openings: bytes) -> Spans:
    is_enclosed = np.isin(spans.first_bytes(texts), list(openings)) & (texts.sizes > 1)
    return Spans(texts.data, texts.starts + is_enclosed, texts.stops - is_enclosed)


def by_ancestry(rows: Rows, roles: Roles, lists: Trie, groups: Array | None) -> Links:
    """A row hangs from the last id of its list. An ancestor without a row, from the one before."""
    assert lists.labels.name_texts is not None
    (ids,), count = rows.ids(roles.used[1:]), rows.count
    ids = _followed_by(ids, _within(lists.labels.name_texts, b"'\""))
    if groups is not None and lists.labels.groups is not None:
        groups = np.append(groups, lists.labels.groups)
    labels, places = distinct_ids(ids, groups)
    children, lasts = places[:count], np.append(places[count:], NONE)
    befores = np.append(lasts[lists.parents], NONE)
    parents = lasts[lists.vertices]
    parents = np.where(parents == children, befores[lists.vertices], parents)  # it lists itself
    above = np.full(labels.count + 1, NONE)
    above[lasts[::-1]], above[children] = befores[::-1], parents
    warnings = []
    if (at := first_true((above[lasts] != befores)[:-1])) is not None:
        one, other = (
            "no parent" if v == NONE else f"the parent {labels.take(v)!r}"
            for v in (above[lasts[at]], befores[at])
        )
        warnings.append(
            f"{labels.take(lasts[at])!r} has {one}, but the list {lists.labels.take(at)!r} gives "
            f"it {other}; only the last id of each row's list was followed, so mend the lists"
        )
    listed = int(children.max(initial=NONE)) + 1
    if labels.count > listed + 1 and (lasts[:-1] >= listed).all():
        warnings.append(
            f"no ancestor, such as {labels.take(listed)!r}, is among the ids of "
            + worded("{}; pass {child=} or {separator=}", repr(rows.header[roles.used[1]]))
        )
    return Links(labels, children, parents, listed, above[listed:-1], warnings=warnings)


def _followed_by(ids: Ids, texts: Spans) -> Ids:
    """Return both in one type, so that 7 and "7" are one vertex."""
    if isinstance(ids, Spans):
        return spans.concatenate([ids, texts])
    if not len(texts.starts):
        return ids
    if ids.dtype.hasobject and not types_in(ids) <= {str, int, type(None)}:  # such as UUIDs
        found = find_all(build_table(cells_of(ids))[0], texts)
        return np.append(ids, np.where(found == NONE, spans.to_strings(texts), ids[found]))
    own, others = map(as_array, comparable(ids, spans.to_strings(texts)))
    return np.append(own if own.dtype == others.dtype else own.astype(object), others)


def by_prefixes(rows: Rows, roles: Roles, groups: Array | None) -> Links:
    """A row hangs from the longest other code that begins its own."""
    (codes,) = rows.ids(roles.columns)
    ids = codes if roles.ids is None else rows.ids((roles.ids,))[0]
    labels, children = distinct_ids(ids, groups)
    texts = codes if isinstance(codes, Spans) else cells_of(codes)
    (table, firsts), sizes, above = build_table(texts), texts.sizes, np.full(rows.count, NONE)
    shifts = None if groups is None else groups.astype(INT64) * (rows.count + 1)
    in_groups = None if shifts is None else SparseLabels(shifts + firsts)
    waiting = np.zeros(0, np.intp)  # the longer codes that have no parent yet
    for size in np.flatnonzero(np.bincount(sizes)[1:])[::-1] + 1:
        starts = texts.starts[waiting]
        above[waiting] = find_all(table, Spans(texts.data, starts, starts + size))
        if shifts is not None and in_groups is not None:
            above[waiting] = in_groups.find_all(shifts[waiting] + above[waiting])
        waiting = np.append(waiting[above[waiting] == NONE], np.flatnonzero(sizes == size))
    warnings = []
    if not roles.is_asked and len(odd := waiting[sizes[waiting] > sizes[waiting].min()]):
        more = f", like {len(odd) - 1:,} more" * (len(odd) > 1)
        warnings.append(
            f"no other code begins {texts.text(odd.min())!r} in {rows.name(odd.min())}, so it "
            f"became a root beside shorter codes{more}; "
            + worded("pass {prefixes=} to be sure", prefixes=rows.header[roles.columns[0]])
        )
    parents = np.append(children, NONE)[above]
    return Links(labels, children, parents, labels.count, warnings=warnings)
