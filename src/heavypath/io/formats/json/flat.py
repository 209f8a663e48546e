"""The forms of JSON that list a tree's edges and do not nest them."""

from typing import Any

from heavypath.errors import FormatError
from heavypath.io.format import Options, Reading
from heavypath.io.interop.networkx import from_graph
from heavypath.io.tables import roles
from heavypath.io.tables.from_columns import columns_of_records, read_columns
from heavypath.io.text.cells import label_from_text


def lists_objects(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(type(each) is dict for each in value)


def read_flat(document: Any, options: Options) -> Reading | None:
    """Return None for any other form."""
    if isinstance(document, dict):
        links = document.get("links", document.get("edges"))
        if lists_objects(document.get("nodes")) and isinstance(links, list):
            return _nodes_and_links(document, links, options)
        document = _as_rows(document)
    if not lists_objects(document) or any("children" in row for row in document):
        return None
    header = list(dict.fromkeys(key for row in document for key in row))
    if not (roles.is_header(header, Options()) or options.parent or options.source):
        return None
    reading = read_columns(columns_of_records(document), options)
    reading.how["container"] = "JSON"
    return reading


def _as_rows(document: dict[str, Any]) -> Any:
    """Look for a wrapped list of rows, for columns as pandas writes them, or for adjacency."""
    values = list(document.values())
    if len(wrapped := list(filter(lists_objects, values))) == 1 and "children" not in document:
        return wrapped[0] if "id" not in document and "name" not in document else None
    if all(isinstance(each, dict | list) for each in values) and roles.is_header(
        list(document), Options()
    ):
        columns = [each if isinstance(each, dict) else dict(enumerate(each)) for each in values]
        return [
            {name: column.get(row) for name, column in zip(document, columns, strict=True)}
            for row in dict.fromkeys(row for column in columns for row in column)
        ]
    if not all(type(each) is list and set(map(type, each)) <= {str, int} for each in values):
        return None
    rows = [{"child": str(v), "parent": name} for name, below in document.items() for v in below]
    children = {row["child"] for row in rows}
    if children.isdisjoint(document):
        return None
    return [{"child": name, "parent": None} for name in document if name not in children] + rows


def _nodes_and_links(document: dict[str, Any], links: list[Any], options: Options) -> Reading:
    """As networkx and d3 write a graph. Nodes without an id are named by their places."""
    nodes = [(node.pop("id", place), node) for place, node in enumerate(document["nodes"])]
    if not all(type(link) is dict and {"source", "target"} <= link.keys() for link in links):
        raise FormatError('each link needs a "source" and a "target"')
    triples = [(link.pop("source"), link.pop("target"), link) for link in links]
    header = list(dict.fromkeys(key for link in links for key in link))
    column = roles.length_column(header, roles.EDGES, options)
    length = None if column is None else header[column]
    root = label_from_text(options.root, among_integers=not isinstance(nodes[0][0], str))
    tree = from_graph(nodes, triples, length, root, directed=document.get("directed") is True)
    return Reading(tree, {"format": roles.EDGES, "container": "JSON", "length": length}, [])
