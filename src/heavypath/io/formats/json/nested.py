"""Trees from JSON: objects with lists of children, or names within names."""

from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from heavypath.base.containers import INT64, Array, objects, types_in
from heavypath.core import construction
from heavypath.core.columns import Columns
from heavypath.errors import FormatError, worded
from heavypath.io.format import Options, Reading, rooted
from heavypath.io.formats.json.envelopes import (
    CHILDREN_KEYS,
    LABEL_KEYS,
    SIDES,
    Record,
    holds_only_names,
    is_vertex,
    tops_of,
    unkeyed,
)
from heavypath.io.formats.json.flat import FIELDS, lists_objects, unwrapped, with_fields
from heavypath.io.tables.roles import names
from heavypath.io.tables.typed_rows import columns_of_records
from heavypath.labels.factory import make_labels
from heavypath.labels.hashables import ObjectLabels
from heavypath.labels.labels import Labels
from heavypath.labels.unique_names import unique_labels
from heavypath.shape.heavy_light import NONE
from heavypath.text import spans

EDGE_COLUMNS = "edge_columns"  # in the first object, the keys that describe the edge above
NAMES = "names_in"  # in the first object, the key of the names, if the labels have another


class _Preorder(NamedTuple):
    records: list[Record]  # without their children
    parents: list[int]


class _Marks(NamedTuple):
    """What our writer says in the first object."""

    of_edges: set[str]
    has_names: bool


def read(document: Any, options: Options) -> Reading:
    """`levels=` names the keys that hold children."""
    tops = tops_of(document)
    marks = _taken_marks(tops[0])
    keys = set(map(str, options.levels)) if options.levels else _children_keys(tops)
    if keys or options.child in tops[0] or not all(map(holds_only_names, tops)):
        found = by_children(tops, keys)
    else:
        found = _by_names(tops)
    records = found.records
    if options.child not in records[0] and not any(map(is_vertex, records)):
        records[:] = map(unwrapped, records)
    own = list(columns := columns_of_records(records))
    if not columns.keys().isdisjoint(FIELDS):
        records[:] = map(with_fields, records)
        columns = columns_of_records(records)
    return _nested(found, columns, own, keys, marks, options)


def _taken_marks(top: Record) -> _Marks:
    listed, is_ours = top.get(EDGE_COLUMNS), "children" in top
    has_list = is_ours and isinstance(listed, list) and types_in(listed) == {str}
    has_names = is_ours and top.get(NAMES) == "name" and "name" in top
    return _Marks(
        set(top.pop(EDGE_COLUMNS) if has_list else ()), has_names and bool(top.pop(NAMES))
    )


def _children_keys(tops: list[Record]) -> set[str]:
    """Familiar keys, or else the one key under which the top lists objects."""
    lists = {key for top in tops for key, value in top.items() if isinstance(value, list)}
    lists |= {key for top in tops if is_vertex(top) for key in top if isinstance(top[key], dict)}
    if familiar := {key for key in lists if key.lower() in CHILDREN_KEYS[:2]}:
        return familiar | set(CHILDREN_KEYS[:2])
    nesting = {key for top in tops for key, value in top.items() if lists_objects(value)}
    nesting = {key for key in nesting if key.lower() in CHILDREN_KEYS} or nesting
    if len(nesting) > 1:
        raise FormatError(
            f"cannot tell which of {names.listed(sorted(nesting))} holds the children; "
            'rename it "children"'
        )
    is_binary = any(is_vertex(top.get(side)) for top in tops for side in SIDES)
    if is_binary or nesting or all(map(holds_only_names, tops)):
        return set(SIDES) if is_binary else nesting
    keyed = {
        key
        for top in tops
        for key, value in top.items()
        if any(map(is_vertex, _values(value))) or (key == "dependencies" and _values(value))
    }
    return keyed if len(keyed) == 1 else set()


def _values(value: Any) -> list[Any]:
    """Return the objects of an object that holds nothing else, as children under their names."""
    return (
        list(value.values())
        if isinstance(value, dict) and lists_objects(list(value.values()))
        else []
    )


def by_children(tops: list[Record], keys: set[str]) -> _Preorder:
    found, waiting = _Preorder([], []), [(NONE, top) for top in reversed(tops)]
    label_key = next((key for key in tops[0] if key.lower() in LABEL_KEYS), "name")
    while waiting:
        parent, record = waiting.pop()
        if isinstance(record, str | int):  # a leaf that is only a name
            record = {label_key: record}
        if not isinstance(record, dict):
            raise FormatError(f"a child must be an object or a name, not {type(record).__name__}")
        record = unkeyed(record)
        for key in sorted(keys & record.keys(), reverse=True):
            children = record.pop(key) or []
            children = [children] if key in SIDES and isinstance(children, dict) else children
            if isinstance(children, dict) and _values(children):
                children = [{label_key: name, **child} for name, child in children.items()]
            if not isinstance(children, list):
                raise FormatError(f"{key!r} must hold a list, not {type(children).__name__}")
            waiting += [(len(found.parents), child) for child in reversed(children)]
        found.records.append(record)
        found.parents.append(parent)
    return found


def _by_names(tops: list[Record]) -> _Preorder:
    """{"a": {"b": {}, "c": ["d", "e"]}}; a number in place of children is a value, or a field."""
    found, waiting = _Preorder([], []), [(NONE, None, top) for top in reversed(tops)]
    is_plain = []  # of each vertex: whether it is a key with one value
    while waiting:
        parent, name, below = waiting.pop()
        is_value = not isinstance(below, dict | list)
        if name is not None or is_value:
            is_plain.append(name is not None and is_value and below is not None)
            name, value = (below, None) if name is None else (name, below if is_value else None)
            found.records.append({"name": name} | ({} if value is None else {"value": value}))
            found.parents.append(parent)
            parent = len(found.parents) - 1
        if not is_value:
            pairs = below.items() if isinstance(below, dict) else [(None, x) for x in below]
            waiting += [(parent, key, inner) for key, inner in reversed(pairs)]  # type: ignore[misc]
    plain = list(compress(found.records, is_plain))
    known = set(filter(names.names_a_field, {each["name"] for each in plain}))
    fields = [each["value"] for each in plain if each["name"] in known]
    are_fields = 2 * len(fields) > len(plain) and str in types_in(fields)
    return _as_fields(found, is_plain) if are_fields else found


def _as_fields(found: _Preorder, is_field: list[bool]) -> _Preorder:
    """A key such as "type" describes the object that holds it, and is no vertex."""
    is_kept = ~np.array(is_field)
    for record, parent in compress(zip(*found, strict=True), is_field):
        found.records[parent]["name_" if record["name"] == "name" else record["name"]] = record[
            "value"
        ]
    places = np.append(np.cumsum(is_kept) - 1, NONE)
    return _Preorder(
        list(compress(found.records, is_kept)), places[found.parents][is_kept].tolist()
    )


def _nested(
    found: _Preorder, columns: dict[str, Array], own: list[str], keys: set[str], marks: _Marks,
    options: Options,
) -> Reading:  # fmt: skip
    """`own` are the keys that no object had among its inner fields, and `keys` held children."""
    header, count = list(columns), len(found.parents)
    if options.child is not None:
        key: str | None = header[names.column_number(header, options.child, "the labels")]
    elif marks.has_names and "id" in header:
        key = "id"
        for each in found.records:
            each.setdefault(key, each.get("name"))
    else:
        familiar = [key for wanted in LABEL_KEYS for key in own if key.lower() == wanted]
        key = min(familiar, key=lambda key: columns[key].tolist().count(None), default=None)
    labels = labels_of([None] * count if key is None else [each.get(key) for each in found.records])
    if marks.has_names and key == "id":
        labels = _named(labels, objects([each.get("name") for each in found.records]))
        header.remove("name")
        del columns["name"]
    length = names.length_column(header, options)
    lengths = None if length is None else columns[header[length]]
    built = construction.hung(labels, np.array(found.parents, INT64), lengths, _vertex_number)
    how = {"label": key, "length": None if length is None else header[length]}
    others = {name: column for name, column in columns.items() if name != key}
    warnings = [
        f"the objects under {name!r} were kept as a column, not as children; "
        + worded("name the keys that hold children in {levels=}")
        for name in own
        if name in others and _hold_vertices(name, others[name], keys, options)
    ]
    if key is None:
        advice = worded("pass {child=}")
        warnings.append("no key is named like id or name, so the labels are numbers; " + advice)
    if count > 1 and not built.shape.edge_count and not (options.forest or keys):
        warnings.append(
            "no object has children or names a parent, so each is a root; "
            + worded("pass {child=} and {parent=}, or {forest=True}")
        )
    above = frozenset(marks.of_edges & others.keys() - {how["length"]})
    held = Columns(others, above, how["length"] if how["length"] in others else None)
    return Reading(rooted(built.with_columns(held), options.root), how, warnings)


def _hold_vertices(name: str, column: Array, keys: set[str], options: Options) -> bool:
    """Whether a key that was not taken for children may hold some."""
    if not column.dtype.hasobject or types_in(column).isdisjoint((dict, list)):
        return False
    listed = [x[0] for x in column.tolist() if lists_objects(x)]
    alone = [x for x in column.tolist() if isinstance(x, dict) and name not in FIELDS]
    if any(not keys.isdisjoint(x) for x in listed + alone):
        return True
    if len(column) == 1:
        return bool(listed) or any(is_vertex(x) or dict in types_in(x.values()) for x in alone)
    are_own_keys = bool(keys) and not any(each.lower() in (*CHILDREN_KEYS, *SIDES) for each in keys)
    is_named_so = name.lower() in CHILDREN_KEYS or names.suggests_children(name)
    if are_own_keys and listed:
        return True
    may_be_one = name.lower() in CHILDREN_KEYS or (are_own_keys and not options.levels)
    return any(map(is_vertex, listed * is_named_so + alone * may_be_one))


def _named(labels: Labels, names: Array) -> Labels:
    if not types_in(names) <= {str, int, type(None)}:
        raise FormatError("a name must be text or an integer")
    values = labels.values.astype(object)
    repeated = frozenset(name for name in names[names != values] if isinstance(name, str))
    return ObjectLabels(values, repeated.difference(values), names)


def _vertex_number(index: int) -> str:
    return f"object {index + 1}"


def labels_of(given: list[Any]) -> Labels:
    """Distinct integers stay integers; all else is text, and made unique as in Newick."""
    given = [int(x) if isinstance(x, float) and x.is_integer() else x for x in given]
    if odd := next((name for name in given if isinstance(name, dict | list)), None):
        raise FormatError(f"a label must be text or a number, not {type(odd).__name__}")
    if set(map(type, given)) == {int} and len(set(given)) == len(given):
        return make_labels(objects(given))
    return unique_labels(spans.from_strings("" if x is None else str(x) for x in given))
