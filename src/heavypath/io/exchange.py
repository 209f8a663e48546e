"""Trees to and from the objects of other libraries."""

from typing import Any

import numpy as np

from heavypath._arguments import (
    FLOAT64,
    INT64,
    Array,
    as_array,
    as_numbers,
    first_true,
    is_missing,
    objects,
)
from heavypath._extras import optional
from heavypath.errors import InvalidValueError, NotATreeError, UnsupportedError
from heavypath.io import cells, roles
from heavypath.io.frames import columns_of_records
from heavypath.tree import construction
from heavypath.tree.labels import Labels, RangeLabels
from heavypath.tree.layout import NONE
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
    labels = construction.listed_labels(objects([label for label, _ in nodes]))
    ends = objects([end for triple in triples for end in triple[:2]])
    edges = labels.index(ends).reshape(-1, 2)
    lengths = None if length is None else objects([data.get(length) for *_, data in triples])
    name = "edge number {}".format
    built = construction.from_indices(labels, edges, None, lengths, name)
    if directed:
        roots = _roots(labels, edges, root)
        shape = built.shape
        shape = shape if roots is None else shape.of_forest(edges, len(nodes), roots, shape.lengths)
        built = built._replace(shape=shape)
    columns = columns_of_records([data for _, data in nodes])
    for key, column in columns_of_records([data for *_, data in triples]).items():
        columns[cells.unused(key, columns)] = column
    return Tree._assemble(*construction.rooted_at(built, root), columns)


def _roots(labels: Labels, arcs: Array, root: Any) -> Array | None:
    """Arcs lead away from the roots, or else toward them."""
    entering, leaving = (np.bincount(arcs[:, end], minlength=labels.count) for end in (1, 0))
    for degrees in (entering, leaving):
        if degrees.max(initial=0) <= 1:
            return np.flatnonzero(degrees == 0)
    if root is not None:
        return None
    raise NotATreeError(
        f"vertex {labels.take(entering.argmax())!r} has two parents, and the arcs do not all "
        "lead toward a root either; pass root= to ignore their directions"
    )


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
    built = construction.hung(names, parents, lengths, None, "cluster {}".format)
    return Tree._assemble(*built, {"height": heights})


def _with_inner_labels(labels: Any, made: Array) -> Any:
    given = construction.flat_array(labels, "labels").tolist()
    if len(given) != len(made) + 1:
        raise InvalidValueError(
            f"unequal lengths: the linkage has {len(made) + 1} leaves, but there are "
            f"{len(given)} labels"
        )
    return construction.listed_labels(objects([*given, *(f"#{number}" for number in made)]))


def vertex_columns(tree: Tree) -> dict[str, Array]:
    """Return "length", if the edges have lengths, and then `tree.columns`, all by vertex.

    What belongs to an edge stands at its child. The first name, if any, that a reader would take
    for the length is the length.
    """
    shape = tree._shape
    children = shape.lower_vertices()

    def at_children(column: Array) -> Array:
        rows = np.full(shape.count, len(column))
        rows[children] = np.arange(len(column))
        placed: Array = cells.padded(column, shape.count)[rows]
        return placed

    columns = {
        name: column if len(column) == shape.count else at_children(column)
        for name, column in tree.columns.items()
    }
    if shape.lengths is None and not roles.names_a_length(list(columns)):
        return columns
    lengths, own = shape.edge_lengths(), columns.get("length")
    if (
        own is not None
        and own.dtype == lengths.dtype
        and (as_array(own[children]) == lengths).all()
    ):
        return {"length": own} | columns  # it may give the root a length too
    ordered = {"length": at_children(lengths)}
    for name, column in columns.items():
        ordered[cells.unused(name, ordered | columns) if name in ordered else name] = column
    return ordered


def table_columns(tree: Tree) -> dict[str, Array]:
    """Return the columns of a child/parent table, with a row for each vertex."""
    labels, parents = tree.labels, tree._shape.parents
    above = labels[parents]
    if labels.dtype.hasobject:
        above[parents == NONE] = None
    else:
        above = np.ma.masked_array(above, parents == NONE)
    columns = {"child": labels, "parent": above}
    for name, column in vertex_columns(tree).items():
        columns[cells.unused(name, columns)] = column
    return columns


def to_arrow(tree: Tree) -> Any:
    import pyarrow as pa

    columns = table_columns(tree)
    arrays = {name: _arrow_array(name, column) for name, column in columns.items()}
    return pa.table(arrays | {"parent": arrays["parent"].cast(arrays["child"].type)})


def _arrow_array(name: str, column: Array) -> Any:
    import pyarrow as pa

    if not column.dtype.hasobject:
        absent = np.isnan(column) if column.dtype.kind == "f" else np.ma.getmaskarray(column)
        return pa.array(np.ma.getdata(column).copy(), mask=absent)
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
    shape, columns = tree._shape, tree.columns
    of_edges = {name: each for name, each in columns.items() if len(each) != len(tree)}
    of_edges |= {} if shape.lengths is None else {"length": shape.lengths}
    of_vertices = {name: each for name, each in columns.items() if len(each) == len(tree)}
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
