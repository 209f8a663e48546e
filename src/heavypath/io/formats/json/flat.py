"""The forms of JSON that list a tree's edges and do not nest them."""

from dataclasses import replace
from typing import Any

from heavypath.base.containers import Array, objects, types_in
from heavypath.core.arrow import typed
from heavypath.errors import FormatError, InvalidValueError
from heavypath.io.format import Options, Reading, roots_among
from heavypath.io.interop.networkx import from_graph
from heavypath.io.tables.relatives import with_plain_parents
from heavypath.io.tables.roles import names
from heavypath.io.tables.rows import EDGES, SAMPLE, Roles, Rows, Support
from heavypath.io.tables.tabular import Tabular
from heavypath.io.tables.typed_rows import TypedRows, columns_of_records
from heavypath.labels.factory import make_labels
from heavypath.text import cells

FIELDS = ("properties", "attributes", "fields", "data", "attrs", "props", "metadata")


def lists_objects(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(type(each) is dict for each in value)


def table_of(document: Any, options: Options) -> Tabular | None:
    """Return None for any other form."""
    if isinstance(document, dict):
        document = _without_elements(document)
        links = document.get("links", document.get("edges"))
        if lists_objects(document.get("nodes")) and isinstance(links, list):
            return _Graph(document, links, options)
        document = _as_rows(document)
    document = _under_header(document) or document
    if lists_objects(document):
        keys = {key for row in document for key in row}
        is_plain = names.is_header(list(keys), Options()) or any(
            names.suggests_children(key) for key in keys
        )
        if not keys.isdisjoint(FIELDS):
            document = list(map(with_fields if is_plain else unwrapped, document))
    else:
        columns = _of_lists(document) if isinstance(document, list) and document else None
        return Tabular(lambda: _rows(columns, options), options) if columns else None
    if any(lists_objects(row.get("children")) for row in document):
        return None
    table = Tabular(lambda: _rows(columns_of_records(document), options), options)
    header = list(dict.fromkeys(key for row in document for key in row))
    is_asked = bool(set(options.columns) - {options.child})
    if "children" not in header and (names.is_header(header, Options()) or is_asked):
        return table
    return table if len(document) > 1 and not _nests(document) and _is_evident(table) else None


def unwrapped(record: dict[str, Any]) -> dict[str, Any]:
    """Many programs keep the fields of an object under one key, as GeoJSON does."""
    for key in FIELDS:
        if isinstance(fields := record.get(key), dict) and "children" not in fields:
            return {**fields, **{name: x for name, x in record.items() if name != key}}
    return record


def with_fields(record: dict[str, Any]) -> dict[str, Any]:
    """The same for an object that has its id outside, which keeps all its own keys."""
    inner = (record[key] for key in FIELDS if isinstance(record.get(key), dict))
    return record | {key: x for fields in inner for key, x in fields.items() if key not in record}


def is_table(value: Any) -> bool:
    """Whether it lists objects that name their parents, and do not nest."""
    is_named = lists_objects(value) and names.is_header(list(value[-1]), Options())
    return is_named and not _nests(value[:SAMPLE])


def _without_elements(document: dict[str, Any]) -> dict[str, Any]:
    """Cytoscape wraps the nodes and the edges, and then each of them."""
    elements = document.get("elements")
    if not isinstance(elements, dict) or not lists_objects(elements.get("nodes")):
        return document
    parts = {
        key: list(map(unwrapped, each)) for key, each in elements.items() if lists_objects(each)
    }
    return {"directed": document.get("directed"), **parts}


def _under_header(rows: Any) -> list[dict[str, Any]] | None:
    if not isinstance(rows, list) or len(rows) < 2 or types_in(rows) != {list}:
        return None
    header = rows[0]
    if types_in(header) != {str} or len(set(header)) < max(map(len, rows)):
        return None
    return (
        [dict(zip(header, row, strict=False)) for row in rows[1:]]
        if names.is_header(header, Options())
        else None
    )


def _rows(columns: dict[str, Array], options: Options) -> Rows:
    return with_plain_parents(TypedRows.of(columns, how={"container": "JSON"}), options)


def _nests(rows: list[dict[str, Any]]) -> bool:
    return any(
        lists_objects(value) or (key in ("left", "right") and isinstance(value, dict))
        for row in rows
        for key, value in row.items()
    )


def _is_evident(table: Tabular) -> bool:
    try:
        return not (table.roles.support == Support.POSITION and table.roles.doubts) and (
            "children" not in table.rows.header or table.rows.roles is not None
        )
    except (FormatError, InvalidValueError):
        return False


def _of_lists(items: list[Any]) -> dict[str, Array] | None:
    """A list of paths; or of rows, all as long, which begin with the two ends of an edge."""
    if types_in(items) == {str}:
        return {"path": objects(items)}
    if types_in(items) != {list} or not all(
        types_in(row) <= {str, int, float, type(None)} for row in items
    ):
        return None
    if len(sizes := set(map(len, items))) > 1 or not (
        max(sizes) == 2 or types_in(items[0]) != {str}
    ):
        return {"path": objects(items)}
    return {
        f"column_{at}": typed(objects(each)) for at, each in enumerate(zip(*items, strict=True), 1)
    }


def _refer(values: list[Any], keys: dict[str, Any]) -> bool:
    """Whether most of the values that could be ids are among the keys."""
    ids = [str(value) for value in values if isinstance(value, str | int)]
    return 2 * sum(map(keys.__contains__, ids)) >= max(len(ids), 1)


def _refer_to_keys(document: dict[str, dict[str, Any]]) -> bool:
    """Whether objects that are keyed by their ids name their parents or children by those."""
    given: dict[str, list[Any]] = {}
    for name, record in document.items():
        for key, value in record.items():
            items = value if isinstance(value, list) else [value]
            given.setdefault(key, []).extend(each for each in items if str(each) != name)
    return any(
        _refer(values, document)
        and (names.suggests_parents(key, "") or names.suggests_children(key))
        for key, values in given.items()
    )


def _as_rows(document: dict[str, Any]) -> Any:
    """Look for a wrapped list of rows, for columns as pandas writes them, or for adjacency."""
    values, header, rows = list(document.values()), document.get("columns"), document.get("data")
    if isinstance(header, list) and isinstance(rows, list) and types_in(rows) == {list}:  # pandas
        return [dict(zip(map(str, header), row, strict=False)) for row in rows]
    if len(tables := list(filter(None, map(_under_header, values)))) == 1:
        return tables[0]
    if len(wrapped := list(filter(lists_objects, values))) == 1 and "children" not in document:
        return wrapped[0] if "id" not in document and "name" not in document else None
    if len(values) > 1 and lists_objects(values) and _refer_to_keys(document):
        key = cells.unused("id", {name for value in values for name in value})
        is_repeated = all(str(value.get("id")) == name for name, value in document.items())
        return values if is_repeated else [{key: name, **value} for name, value in document.items()]
    if len(values) > 1 and types_in(values) <= {str, int, type(None)} and _refer(values, document):
        return [{"child": name, "parent": above} for name, above in document.items()]
    if all(isinstance(each, dict | list) for each in values) and names.is_header(
        list(document), Options()
    ):
        columns = [each if isinstance(each, dict) else dict(enumerate(each)) for each in values]
        return [
            {name: column.get(row) for name, column in zip(document, columns, strict=True)}
            for row in dict.fromkeys(row for column in columns for row in column)
        ]
    if not all(type(each) is list and set(map(type, each)) <= {str, int} for each in values):
        return None
    pairs = [{"child": str(v), "parent": name} for name, below in document.items() for v in below]
    children = {row["child"] for row in pairs}
    if children.isdisjoint(document):
        return None
    return [{"child": name, "parent": None} for name in document if name not in children] + pairs


class _Graph(Tabular):
    """As networkx and d3 write a graph. Nodes without an id are named by their places."""

    def __init__(self, document: dict[str, Any], links: list[Any], options: Options) -> None:
        if not all(type(link) is dict and {"source", "target"} <= link.keys() for link in links):
            raise FormatError('each link needs a "source" and a "target"')
        if options.directed is None:
            options = replace(options, directed=document.get("directed") is True)
        columns = columns_of_records(links or [dict.fromkeys(("source", "target"))])
        ends = tuple(map(list(columns).index, ("source", "target")))
        columns = {name: column[: len(links)] for name, column in columns.items()}
        rows = TypedRows.of(columns, roles=Roles(EDGES, ends, "the links name their ends"))
        super().__init__(lambda: rows, options)
        self._nodes = [(node.pop("id", at), node) for at, node in enumerate(document["nodes"])]
        self._triples = [(link.pop("source"), link.pop("target"), link) for link in links]

    def __call__(self) -> Reading:
        options, triples, warnings = self.options, self._triples, list[str]()
        header = list(dict.fromkeys(key for _, _, link in triples for key in link))
        column = names.length_column(header, options, of_edges=True)
        length = None if column is None else header[column]
        root = options.root
        if options.span:
            spanned = super().__call__()
            root, warnings = (
                spanned.core.labels.take(spanned.core.shape.roots).tolist(),
                spanned.warnings,
            )
            triples = [triples[row] for row in self._spanned[1].tolist()]
        roots = roots_among(make_labels(objects([label for label, _ in self._nodes])), root)
        core = from_graph(
            self._nodes, triples, length, roots or None, directed=bool(options.directed)
        )
        return Reading(core, {"format": EDGES, "container": "JSON", "length": length}, warnings)
