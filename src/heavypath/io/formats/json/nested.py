"""Trees from JSON: objects with lists of children, or names within names."""

from typing import Any, NamedTuple

import numpy as np

from heavypath.base.containers import INT64, Array, objects, types_in
from heavypath.core import construction
from heavypath.core.columns import Columns
from heavypath.errors import FormatError, worded
from heavypath.io.format import Options, Reading, rooted
from heavypath.io.formats.json.flat import lists_objects, unwrapped
from heavypath.io.tables.roles import names
from heavypath.io.tables.typed_rows import columns_of_records
from heavypath.labels.factory import make_labels
from heavypath.labels.hashables import ObjectLabels
from heavypath.labels.labels import Labels
from heavypath.labels.unique_names import unique_labels
from heavypath.shape.heavy_light import NONE
from heavypath.text import spans

Record = dict[str, Any]

CHILDREN_KEYS = ("children", "_children", "child", "nodes", "branches", "kids", "items")
EDGE_COLUMNS = "edge_columns"  # in the first object, the keys that describe the edge above
NAMES = "names_in"  # in the first object, the key of the names, if the labels have another
_SIDES = ("left", "right")
LABEL_KEYS = ("id", "name", "label", "key", "title", "text")


class _Preorder(NamedTuple):
    records: list[Record]  # without their children
    parents: list[int]


class _Marks(NamedTuple):
    """What our writer says in the first object."""

    of_edges: set[str]
    has_names: bool


def read(document: Any, options: Options) -> Reading:
    """`levels=` names the keys that hold children."""
    tops = _tops(document)
    marks = _taken_marks(tops[0])
    keys = set(map(str, options.levels)) if options.levels else _children_keys(tops)
    if keys or options.child in tops[0] or not all(map(_holds_only_names, tops)):
        found = by_children(tops, keys)
    else:
        found = _by_names(tops)
    records = found.records
    if options.child not in records[0] and not any(map(_is_vertex, records)):
        records[:] = map(unwrapped, records)
    return _nested(found, columns_of_records(records), keys, marks, options)


def _taken_marks(top: Record) -> _Marks:
    listed, is_ours = top.get(EDGE_COLUMNS), "children" in top
    has_list = is_ours and isinstance(listed, list) and types_in(listed) == {str}
    has_names = is_ours and top.get(NAMES) == "name" and "name" in top
    return _Marks(
        set(top.pop(EDGE_COLUMNS) if has_list else ()), has_names and bool(top.pop(NAMES))
    )


def _tops(document: Any) -> list[Record]:
    """A list is a forest. A wrapper, such as {"meta": ..., "tree": ...}, is looked into."""
    if isinstance(document, dict) and not _is_vertex(document := _unkeyed(document)):
        inner = [each for each in document.values() if _is_vertex(each) or _lists_rows(each)]
        inner = [each for each in inner if _has_children(each)] or inner
        document = inner[0] if len(inner) == 1 else document
    elif isinstance(document, dict) and not _has_children(document):
        inner = [each for key, each in document.items() if key not in _SIDES and _wraps(key, each)]
        document = inner[0] if len(inner) == 1 else document
    tops = document if isinstance(document, list) else [document]
    if not lists_objects(tops) or not all(tops):
        raise FormatError('expected objects such as {"name": "a", "children": [...]}')
    return tops


def _has_children(value: Any) -> bool:
    tops = value if isinstance(value, list) else [value]
    return any(
        key.lower() in CHILDREN_KEYS and isinstance(item, list)
        for top in tops
        for key, item in top.items()
    )


def _wraps(key: str, value: Any) -> bool:
    """Whether the tree is in here, though the wrapper has a name or a title of its own."""
    is_named_so = key.lower() in ("tree", "root", "data", "hierarchy")
    return (isinstance(value, dict) or (is_named_so and lists_objects(value))) and _has_children(
        value
    )


def _unkeyed(record: Record) -> Record:
    """Some programs write {"a": {"children": [...]}} for {"name": "a", "children": [...]}."""
    if len(record) == 1:
        ((name, inner),) = record.items()
        if isinstance(inner, dict) and inner and inner.keys() <= {"children", "data"}:
            return {"name": name, **inner}
    return record


def _lists_rows(value: Any) -> bool:
    return lists_objects(value) and not all(map(_holds_only_names, value))


def _is_vertex(value: Any) -> bool:
    """Among names within names, a key such as "name" or "items" holds an object or nothing."""
    return isinstance(value, dict) and any(
        isinstance(item, list if key.lower() in CHILDREN_KEYS[:3] else str | int)
        for key, item in value.items()
        if key.lower() in (*LABEL_KEYS, *CHILDREN_KEYS[:3])
    )


def _children_keys(tops: list[Record]) -> set[str]:
    """Familiar keys, or else the one key under which the top lists objects."""
    lists = {key for top in tops for key, value in top.items() if isinstance(value, list)}
    lists |= {key for top in tops if _is_vertex(top) for key in top if isinstance(top[key], dict)}
    if familiar := {key for key in lists if key.lower() in CHILDREN_KEYS[:2]}:
        return familiar | set(CHILDREN_KEYS[:2])
    nesting = {key for top in tops for key, value in top.items() if lists_objects(value)}
    nesting = {key for key in nesting if key.lower() in CHILDREN_KEYS} or nesting
    if len(nesting) > 1:
        raise FormatError(
            f"cannot tell which of {names.listed(sorted(nesting))} holds the children; "
            'rename it "children"'
        )
    is_binary = any(_is_vertex(top.get(side)) for top in tops for side in _SIDES)
    if is_binary or nesting or all(map(_holds_only_names, tops)):
        return set(_SIDES) if is_binary else nesting
    keyed = {
        key
        for top in tops
        for key, value in top.items()
        if any(map(_is_vertex, _values(value))) or (key == "dependencies" and _values(value))
    }
    return keyed if len(keyed) == 1 else set()


def _values(value: Any) -> list[Any]:
    """Return the objects of an object that holds nothing else, as children under their names."""
    return (
        list(value.values())
        if isinstance(value, dict) and lists_objects(list(value.values()))
        else []
    )


def _holds_only_names(top: Record) -> bool:
    return all(isinstance(value, dict | list | None) for value in top.values())


def by_children(tops: list[Record], keys: set[str]) -> _Preorder:
    found, waiting = _Preorder([], []), [(NONE, top) for top in reversed(tops)]
    label_key = next((key for key in tops[0] if key.lower() in LABEL_KEYS), "name")
    while waiting:
        parent, record = waiting.pop()
        if isinstance(record, str | int):  # a leaf that is only a name
            record = {label_key: record}
        if not isinstance(record, dict):
            raise FormatError(f"a child must be an object or a name, not {type(record).__name__}")
        record = _unkeyed(record)
        for key in sorted(keys & record.keys(), reverse=True):
            children = record.pop(key) or []
            children = [children] if key in _SIDES and isinstance(children, dict) else children
            if isinstance(children, dict) and _values(children):
                children = [{label_key: name, **child} for name, child in children.items()]
            if not isinstance(children, list):
                raise FormatError(f"{key!r} must hold a list, not {type(children).__name__}")
            waiting += [(len(found.parents), child) for child in reversed(children)]
        found.records.append(record)
        found.parents.append(parent)
    return found


def _by_names(tops: list[Record]) -> _Preorder:
    """{"a": {"b": {}, "c": ["d", "e"]}}; a number in place of children is a value."""
    found, waiting = _Preorder([], []), [(NONE, None, top) for top in reversed(tops)]
    while waiting:
        parent, name, below = waiting.pop()
        is_value = not isinstance(below, dict | list)
        if name is not None or is_value:
            name, value = (below, None) if name is None else (name, below if is_value else None)
            found.records.append({"name": name} | ({} if value is None else {"value": value}))
            found.parents.append(parent)
            parent = len(found.parents) - 1
        if not is_value:
            pairs = below.items() if isinstance(below, dict) else [(None, x) for x in below]
            waiting += [(parent, key, inner) for key, inner in reversed(pairs)]  # type: ignore[misc]
    return found


def _nested(
    found: _Preorder, columns: dict[str, Array], keys: set[str], marks: _Marks, options: Options
) -> Reading:
    header, count = list(columns), len(found.parents)
    if options.child is not None:
        key: str | None = header[names.column_number(header, options.child, "the labels")]
    elif marks.has_names and "id" in header:
        key = "id"
        for each in found.records:
            each.setdefault(key, each.get("name"))
    else:
        familiar = [key for wanted in LABEL_KEYS for key in header if key.lower() == wanted]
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
    are_own_keys = not any(each.lower() in (*CHILDREN_KEYS, *_SIDES) for each in keys)
    warnings = [
        f"the objects under {name!r} were kept as a column, not as children; "
        + worded("name the keys that hold children in {levels=}")
        for name, column in others.items()
        if any(_is_vertex(x) or (lists_objects(x) and _is_vertex(x[0])) for x in column.tolist())
        and (count == 1 or name.lower() in CHILDREN_KEYS or (keys and are_own_keys))
        and not options.levels
    ]
    if key is None:
        advice = worded("pass {child=}")
        warnings.append("no key is named like id or name, so the labels are numbers; " + advice)
    if count > 1 and (np.array(found.parents) == NONE).all() and not (options.forest or keys):
        warnings.append(
            "no object has children or names a parent, so each is a root; "
            + worded("pass {child=} and {parent=}, or {forest=True}")
        )
    above = frozenset(marks.of_edges & others.keys() - {how["length"]})
    held = Columns(others, above, how["length"] if how["length"] in others else None)
    return Reading(rooted(built.with_columns(held), options.root), how, warnings)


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
