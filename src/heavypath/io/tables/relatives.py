"""Typed tables whose cells list a row's parents or its children, as plain tables of parents."""

from operator import methodcaller

import numpy as np

from heavypath.base.containers import Array, as_array, instances, objects
from heavypath.core.arrow import typed
from heavypath.errors import FormatError
from heavypath.io.format import Options
from heavypath.io.tables.roles import names
from heavypath.io.tables.roles.by_code import ancestries
from heavypath.io.tables.roles.sample import Column, Sample
from heavypath.io.tables.rows import PARENTS, SAMPLE, Keys, Roles
from heavypath.io.tables.typed_rows import TypedRows, comparable, exact_ids, flattened
from heavypath.labels.hashables import look_up_each
from heavypath.labels.labels import UNKNOWN
from heavypath.text import spans
from heavypath.text.printed import cells_of

_ID_KEYS = ("id", "key", "name")


def with_plain_parents(rows: TypedRows, options: Options) -> TypedRows:
    """Return the rows themselves, unless a column lists relatives."""
    if options.parent is not None:
        return _unwrapped(rows, names.column_number(rows.header, options.parent, "the parent"))
    if options.columns not in ([], [options.child]):
        return rows
    if named := names.lone_parent(rows.header):
        return _unwrapped(rows, named.second)
    for column, name in enumerate(rows.header):
        if names.suggests_paths(name) or _lists_ancestors(rows, column, options):
            continue
        if names.suggests_parents(name, "") and (plain := _unwrapped(rows, column)) is not rows:
            return plain
        if (lists := rows.lists(column)) is not None:
            sizes, items = flattened(lists)
            if (ids := _listed_ids(rows, column, items, options)) is not None:
                listers = np.repeat(np.arange(rows.count), sizes)
                return _by_parents(rows, ids, column, items, listers)
    return rows


def _lists_ancestors(rows: TypedRows, column: int, options: Options) -> bool:
    readings = () if rows.lists(column) is None else ancestries(Sample(rows), options)
    return any(roles.columns == (column,) for roles in readings)


def _unwrapped(rows: TypedRows, column: int) -> TypedRows:
    """A parent may stand in a list, or be an object with an id. Further parents get more rows."""
    if not rows.holds_collections(column):
        return rows
    cells = rows.array(column)
    is_list = instances(cells, (list, np.ndarray))
    sizes, items = flattened(np.where(is_list, cells, objects([None])))
    firsts, listers = np.cumsum(sizes) - sizes, np.repeat(np.arange(rows.count), sizes)
    parents = np.where(is_list, objects([None]), cells)
    parents[sizes > 0] = items[firsts[sizes > 0]]
    is_further = np.arange(len(items)) != firsts[listers]
    parents, places = (
        np.append(parents, items[is_further]),
        np.append(np.arange(rows.count), listers[is_further]),
    )
    if (is_object := instances(parents, dict)).any():
        if (key := next(filter(parents[is_object][0].__contains__, _ID_KEYS), None)) is None:
            raise FormatError(f"the parents in {rows.header[column]!r} are objects without an id")
        parents[is_object] = objects(list(map(methodcaller("get", key), parents[is_object])))
    columns = dict(zip(rows.header, rows.columns, strict=True))
    if is_further.any():
        columns = rows.at_rows(places)
    columns[rows.header[column]] = typed(parents)
    return TypedRows.of(columns, places=places, how=rows.how, given=rows)


def _listed_ids(rows: TypedRows, column: int, items: Array, options: Options) -> int | None:
    """Return the column that holds most of the items; or some, if they are called children."""
    if not len(items) or not instances(items, str | int).all():
        return None
    keys = Keys(list(Column(spans.trimmed_fields(cells_of(items[:SAMPLE]))).values))
    given = options.child
    candidates = (
        range(rows.width)
        if given is None
        else [names.column_number(rows.header, given, "the child")]
    )
    shares = {
        at: rows.holds(at, keys).sum() / max(len(keys.items), 1)
        for at in candidates
        if at != column
    }
    best = max(
        shares, key=lambda at: (shares[at], names.suggests_ids(rows.header[at])), default=None
    )
    is_named = names.suggests_children(rows.header[column])
    return best if best is not None and shares[best] > (0 if is_named else 0.9) else None


def _by_parents(rows: TypedRows, ids: int, column: int, items: Array, listers: Array) -> TypedRows:
    """A child gets a row for each row that lists it, and a row of blanks if it had none."""
    own, children = comparable(exact_ids(rows.header[ids], rows.array(ids)), typed(items))
    own, children = as_array(own).astype(object), as_array(children).astype(object)
    found = look_up_each(dict(zip(own[::-1], range(rows.count - 1, -1, -1), strict=True)), children)
    unlisted = np.setdiff1d(np.arange(rows.count), found)
    sources = np.append(np.where(found == UNKNOWN, rows.count, found), unlisted)
    order = np.argsort(sources, kind="stable")
    sources = sources[order]
    columns = rows.at_rows(np.where(sources < rows.count, sources, UNKNOWN))
    columns[rows.header[ids]] = typed(np.append(children, own[unlisted])[order])
    columns[rows.header[column]] = typed(
        np.append(own[listers], np.full(len(unlisted), None))[order]
    )
    why = f"{rows.header[column]!r} lists values of {rows.header[ids]!r}, which are the children"
    places = np.where(sources < rows.count, sources, np.append(listers, unlisted)[order])
    return TypedRows.of(
        columns, roles=Roles(PARENTS, (ids, column), why), places=places, how=rows.how, given=rows
    )
