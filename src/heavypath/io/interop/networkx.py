"""Trees to and from the graphs of networkx."""

from itertools import chain
from operator import itemgetter, methodcaller
from typing import Any

import numpy as np

from heavypath.base.containers import Array, as_array, is_missing, objects
from heavypath.base.extras import optional
from heavypath.core import construction
from heavypath.core.columns import Columns
from heavypath.core.core import Core
from heavypath.core.cycles import roots_by_arrows
from heavypath.errors import InvalidValueError, NotATreeError
from heavypath.io.tables.typed_rows import columns_of_records
from heavypath.shape.shape import Shape
from heavypath.text import cells


def from_networkx(graph: Any, length: str | None, root: Any) -> Core:
    if not all(hasattr(graph, name) for name in ("is_directed", "nodes", "edges")):
        raise InvalidValueError(f"expected a networkx graph, not {type(graph).__name__}")
    nodes, triples = list(graph.nodes(data=True)), list(graph.edges(data=True))
    return from_graph(nodes, triples, length, root, directed=graph.is_directed())


def from_graph(
    nodes: list[Any], triples: list[Any], length: str | None, root: Any, *, directed: bool
) -> Core:
    """Build from (label, attributes) and (u, v, attributes)."""
    labels = construction.listed_labels(objects(list(map(itemgetter(0), nodes))))
    ends = objects(list(chain.from_iterable(map(itemgetter(0, 1), triples))))
    edges, of_edges = labels.index(ends).reshape(-1, 2), list(map(itemgetter(2), triples))
    lengths = None if length is None else objects(list(map(methodcaller("get", length), of_edges)))
    arrows = roots_by_arrows(edges, labels.count) if directed else None
    roots = None if arrows is None else arrows.roots
    first_root = root if roots is None else None
    built = construction.from_indices(labels, edges, first_root, lengths, "edge number {}".format)
    shape = built.shape
    if roots is not None:
        shape = shape.of_forest(edges, len(nodes), roots, shape.lengths)
    elif directed and root is None:
        raise NotATreeError(
            f"vertex {labels.take(np.bincount(edges[:, 1]).argmax())!r} has two parents, and the "
            "arcs do not all lead toward a root either; pass root= to ignore their directions"
        )
    arrays, length_name = columns_of_records(list(map(itemgetter(1), nodes))), None
    for key, column in columns_of_records(of_edges).items():
        is_length = length is not None and key == str(length)
        if not (is_length and key in arrays and _repeats(arrays[key], column, shape)):
            arrays[key := cells.unused(key, arrays)] = column
        length_name = key if is_length else length_name
    return Core(labels, shape, Columns(arrays, length=length_name)).rooted_at(root)


def _repeats(of_vertices: Array, of_edges: Array, shape: Shape) -> bool:
    """Whether the nodes have their edges' lengths too, as `to_networkx` gives them."""
    return np.array_equal(as_array(of_vertices[shape.lower_vertices()]), as_array(of_edges))


def to_networkx(core: Core) -> Any:
    graph, labels = optional("networkx", "routes", "to_networkx").DiGraph(), core.labels.values
    shape, columns = core.shape, core.columns
    of_edges = {} if shape.lengths is None else {"length": shape.lengths}
    for name in core.columns.of_edges(core.shape):
        if (name, columns.length) != ("length", "length"):
            of_edges[cells.unused(name, of_edges)] = columns.by_edge(name, shape)
    of_vertices = {
        name: column
        for name, column in core.columns.arrays.items()
        if len(column) == core.shape.count and name not in columns.above
    }
    graph.add_nodes_from(zip(labels.tolist(), _records(of_vertices, core.shape.count), strict=True))
    children = shape.lower_vertices()
    ends = labels[shape.parents[children]].tolist(), labels[children].tolist()
    graph.add_edges_from(zip(*ends, _records(of_edges, len(children)), strict=True))
    return graph


def _records(columns: dict[str, Array], count: int) -> list[dict[str, Any]]:
    records: list[dict[str, Any]] = [{} for _ in range(count)]
    for name, column in columns.items():
        for record, item in zip(records, column.tolist(), strict=True):
            if not is_missing(item):
                record[name] = item
    return records
