"""Trees to and from the objects of other libraries."""

from collections.abc import Collection
from itertools import chain
from operator import itemgetter, methodcaller
from typing import Any

import numpy as np

from heavypath._arguments import as_numbers, first_true
from heavypath._containers import (
    FLOAT64,
    INT64,
    Array,
    as_array,
    is_missing,
    missing_in,
    objects,
)
from heavypath._extras import optional
from heavypath.errors import InvalidValueError, NotATreeError, UnsupportedError
from heavypath.io import cells, roles
from heavypath.io.frames import columns_of_records
from heavypath.tree import construction
from heavypath.tree.columns import Columns, with_lengths
from heavypath.tree.labels import Labels, ObjectLabels, RangeLabels, make_labels
from heavypath.tree.layout import NONE
from heavypath.tree.shape import Shape
from heavypath.tree.tree import Tree


def from_networkx(graph: Any, length: str | None, root: Any) -> Tree:
    if not all(hasattr(graph, name) for name in ("is_directed", "nodes", "edges")):
        raise InvalidValueError(f"expected a networkx graph, not {type(graph).__name__}")
    nodes, triples = list(graph.nodes(data=True)), list(graph.edges(data=True))
    return from_graph(nodes, triples, length, root, directed=graph.is_directed())


def from_graph(
    nodes: list[Any], triples: list[Any], length: str | None, root: Any, *, directed: bool
) -> Tree:
    """Build from (label, attributes) and (u, v, attributes)."""
    labels = construction.listed_labels(objects(list(map(itemgetter(0), nodes))))
    ends = objects(list(chain.from_iterable(map(itemgetter(0, 1), triples))))
    edges, of_edges = labels.index(ends).reshape(-1, 2), list(map(itemgetter(2), triples))
    lengths = None if length is None else objects(list(map(methodcaller("get", length), of_edges)))
    roots = _roots(labels, edges) if directed else None
    first_root = root if roots is None else None
    shape = construction.from_indices(labels, edges, first_root, lengths, "edge number {}".format)[
        1
    ]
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
    return Tree._assemble(labels, shape, Columns(arrays, length=length_name), root)


def _repeats(of_vertices: Array, of_edges: Array, shape: Shape) -> bool:
    """Whether the nodes have their edges' lengths too, as `to_networkx` gives them."""
    return np.array_equal(as_array(of_vertices[shape.lower_vertices()]), as_array(of_edges))


def _roots(labels: Labels, arcs: Array) -> Array | None:
    """Arcs lead away from the roots, or else toward them; None if neither."""
    for end in (1, 0):
        if (degrees := np.bincount(arcs[:, end], minlength=labels.count)).max(initial=0) <= 1:
            return np.flatnonzero(degrees == 0)
    return None


def from_linkage(linkage: Any, labels: Any) -> Tree:
    merges = as_numbers(linkage, FLOAT64, "an entry of the linkage")
    if merges.ndim != 2 or merges.shape[1] != 4:
        raise InvalidValueError(f"a linkage has the shape (n - 1, 4), not {merges.shape}")
    leaves, joined = len(merges) + 1, as_numbers(merges[:, :2], INT64, "a cluster's number")
    made = np.arange(leaves, 2 * leaves - 1)
    if (at := first_true((joined < 0) | (joined >= made[:, None]))) is not None:
        raise InvalidValueError(f"row {at // 2} joins {joined.item(at)}, which does not exist yet")
    if (twice := first_true(np.bincount(joined.ravel()) > 1)) is not None:
        raise NotATreeError(f"the linkage joins the cluster {twice} twice")
    parents, heights = np.full(2 * leaves - 1, NONE), np.append(np.zeros(leaves), merges[:, 2])
    parents[joined] = made[:, None]
    names = RangeLabels(len(parents)) if labels is None else _with_inner_labels(labels, made)
    lengths = heights[parents] - heights
    built = construction.hung(names, parents, lengths, "cluster {}".format)
    return Tree._assemble(*built, Columns({"height": heights}))


def _with_inner_labels(labels: Any, made: Array) -> Labels:
    given = construction.flat_array(labels, "labels").tolist()
    if len(given) != len(made) + 1:
        raise InvalidValueError(
            f"unequal lengths: the linkage has {len(made) + 1} leaves, but there are "
            f"{len(given)} labels"
        )
    values = construction.listed_labels(objects([*given, *map("#{}".format, made.tolist())])).values
    names = np.concatenate((values[: len(given)], np.full(len(made), None)))
    return ObjectLabels(values, names=names) if len(made) else make_labels(values)


def vertex_columns(tree: Tree, chosen: Collection[str]) -> dict[str, Array]:
    """Return "length", if the edges have lengths, and then the chosen columns, all by vertex.

    What belongs to an edge stands at its child. The first name, if any, that a reader would take
    for the length is the length.
    """
    shape = tree._shape
    columns = {name: tree._columns.by_vertex(name, shape) for name in chosen}
    if shape.lengths is None and not roles.names_a_length(list(columns)):
        return columns
    own = columns.pop("length", None) if tree._columns.length == "length" else None
    ordered = {"length": with_lengths(own, shape)}  # its own column may give the root one too
    for name, column in columns.items():
        ordered[cells.unused(name, ordered | columns) if name in ordered else name] = column
    return ordered


def table_columns(tree: Tree, chosen: Collection[str]) -> dict[str, Array]:
    """Return the columns of a child/parent table, with a row for each vertex."""
    labels, parents = tree.labels, tree._shape.parents
    above = labels[parents]
    if labels.dtype.hasobject:
        above[parents == NONE] = None
    else:
        above = np.ma.masked_array(above, parents == NONE)
    columns = {"child": labels, "parent": above}
    for name, column in vertex_columns(tree, chosen).items():
        columns[cells.unused(name, columns)] = column
    return columns


def to_arrow(tree: Tree, chosen: Collection[str]) -> Any:
    import pyarrow as pa

    columns = table_columns(tree, chosen)
    arrays = {name: _arrow_array(name, column) for name, column in columns.items()}
    return pa.table(arrays | {"parent": arrays["parent"].cast(arrays["child"].type)})


def _arrow_array(name: str, column: Array) -> Any:
    import pyarrow as pa

    if not column.dtype.hasobject:
        return pa.array(np.ma.getdata(column).copy(), mask=missing_in(column))
    items = column.tolist()
    kinds = set(map(type, items)) - {type(None)}
    try:
        array = pa.array(items, pa.uint64() if kinds == {int} else None)
        if kinds <= {str} or array.to_pylist() == items:
            return array
    except (pa.ArrowException, OverflowError, UnicodeError, TypeError):
        pass
    listed = " and ".join(sorted(kind.__name__ for kind in kinds))
    raise UnsupportedError(
        f"Arrow cannot hold the column {name!r} as it is, with its {listed} values; use `save`"
    )


def to_networkx(tree: Tree) -> Any:
    graph, labels = optional("networkx", "routes", "to_networkx").DiGraph(), tree.labels
    shape, columns = tree._shape, tree._columns
    of_edges = {} if shape.lengths is None else {"length": shape.lengths}
    for name in tree.edge_columns:
        if (name, columns.length) != ("length", "length"):
            of_edges[cells.unused(name, of_edges)] = columns.by_edge(name, shape)
    of_vertices = {
        name: column
        for name, column in tree.columns.items()
        if len(column) == len(tree) and name not in columns.above
    }
    graph.add_nodes_from(zip(labels.tolist(), _records(of_vertices, len(tree)), strict=True))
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
