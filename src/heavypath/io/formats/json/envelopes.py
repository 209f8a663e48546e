"""Which objects of a JSON document are vertices, and which only wrap the tree."""

from typing import Any

from heavypath.errors import FormatError
from heavypath.io.formats.json.flat import is_table, lists_objects

Record = dict[str, Any]

CHILDREN_KEYS = ("children", "_children", "child", "nodes", "branches", "kids", "items")
SIDES = ("left", "right")
LABEL_KEYS = ("id", "name", "label", "key", "title", "text")
_WRAPPERS = ("tree", "root", "roots", "data", "hierarchy", "result", "results", "response")
_OF_NO_WRAPPER = ("children", "links", "edges", "elements")
_DEEPEST_WRAPPER = 4


def trees_in(document: Any, depth: int = _DEEPEST_WRAPPER) -> list[Any]:
    """Return the parts of a wrapper that hold a tree each, or else the document alone.

    Beside a tree, a list of objects like its vertices counts as another, so that it is told.
    """
    if not isinstance(document, dict) or not document.keys().isdisjoint(_OF_NO_WRAPPER):
        return [document]
    tables = [] if "id" in document else list(filter(is_table, document.values()))
    if not tables and _has_children(document):
        return [document]
    nests = {key: x for key, x in document.items() if _wraps(document, key) and not is_table(x)}
    if not nests and not tables:
        inner = [x for key, x in document.items() if key.lower() in _WRAPPERS and type(x) is dict]
        found = trees_in(inner[0], depth - 1) if len(inner) == 1 and depth else []
        return found if found and found[0] is not inner[0] else [document]
    held: list[Any]
    if len(nests) > 1 and lists_objects(list(nests.values())):
        held = [[x if _is_named(x) else {"name": key, **x} for key, x in nests.items()]]
    else:
        held = [
            unkeyed({key: x}) if len(document) == 1 and _is_keyed(x) else x
            for key, x in nests.items()
        ]
    held += tables
    keys = (held[0][0] if isinstance(held[0], list) else held[0]).keys()
    lists = (x for x in document.values() if lists_objects(x) and all(x is not y for y in held))
    return held + [x for x in lists if is_vertex(x[0]) and x[0].keys() <= keys]


def _wraps(wrapper: Record, key: str) -> bool:
    """If the wrapper has a name of its own, a list under any other key holds its children."""
    value = wrapper[key]
    may_be_list = key.lower() in _WRAPPERS or not is_vertex(wrapper)
    is_tree = key not in SIDES and (
        isinstance(value, dict) or (may_be_list and lists_objects(value))
    )
    return is_tree and _has_children(value)


def _has_children(value: Any) -> bool:
    """Among names within names, a key such as "items" lists no objects, and has no name beside."""
    return any(
        isinstance(item, list)
        and key.lower() in CHILDREN_KEYS
        and (is_vertex(top) or (lists_objects(item) and is_vertex(item[0])))
        for top in (value if isinstance(value, list) else [value])
        for key, item in top.items()
    )


def tops_of(document: Any) -> list[Record]:
    """A list is a forest. A wrapper of one vertex, or of names within names, is looked into."""
    if isinstance(document, dict) and not _has_children(document := unkeyed(document)):
        inner = [each for each in document.values() if is_vertex(each) or _lists_rows(each)]
        if is_vertex(document) or not (inner or holds_only_names(document)):
            inner = [x for key, x in document.items() if _holds_names(key, x, document)]
        document = inner[0] if len(inner) == 1 else document
    tops = document if isinstance(document, list) else [document]
    if not lists_objects(tops) or not all(tops):
        raise FormatError('expected objects such as {"name": "a", "children": [...]}')
    return tops


def _holds_names(key: str, value: Any, wrapper: Record) -> bool:
    """Whether it is {"a": {"b": {}}}, and not the children of the wrapper under their names."""
    if not isinstance(value, dict) or not value or not holds_only_names(value):
        return False
    is_keyed = key in ("dependencies", *SIDES) or key.lower() in CHILDREN_KEYS
    is_named_so = is_vertex(wrapper) or key.lower() in _WRAPPERS
    return is_named_so and not is_keyed and not any(map(is_vertex, value.values()))


def _is_named(record: Record) -> bool:
    return any(key.lower() in LABEL_KEYS for key in record)


def _is_keyed(inner: Any) -> bool:
    return isinstance(inner, dict) and bool(inner) and inner.keys() <= {"children", "data"}


def unkeyed(record: Record) -> Record:
    """Some programs write {"a": {"children": [...]}} for {"name": "a", "children": [...]}."""
    if len(record) == 1:
        ((name, inner),) = record.items()
        if _is_keyed(inner):
            return {"name": name, **inner}
    return record


def _lists_rows(value: Any) -> bool:
    return lists_objects(value) and not all(map(holds_only_names, value))


def is_vertex(value: Any) -> bool:
    """Among names within names, a key such as "name" or "items" holds an object or nothing."""
    return isinstance(value, dict) and any(
        isinstance(item, list if key.lower() in CHILDREN_KEYS[:3] else str | int)
        for key, item in value.items()
        if key.lower() in (*LABEL_KEYS, *CHILDREN_KEYS[:3])
    )


def holds_only_names(top: Record) -> bool:
    return all(isinstance(value, dict | list | None) for value in top.values())
