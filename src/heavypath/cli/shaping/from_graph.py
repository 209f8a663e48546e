"""`heavypath convert --tree`: from the edges of any graph to one of its trees."""

import numpy as np

from heavypath.base.arguments import check_choice
from heavypath.base.containers import Array, taken
from heavypath.cli import console
from heavypath.cli.readers.edge_lists import edge_table
from heavypath.cli.tree_options import TreeFile
from heavypath.core.core import Core
from heavypath.core.reshaping.rooting import listed
from heavypath.core.resolver import root_indices
from heavypath.errors import InvalidValueError
from heavypath.io.format import Reading, roots_among
from heavypath.io.tables.roles.names import are_arrows
from heavypath.io.tables.rows import EDGES
from heavypath.io.tables.tabular import Tabular
from heavypath.queries.graphs.connectivity import blocks, bridges
from heavypath.queries.graphs.dominators import dominators
from heavypath.queries.graphs.merges import merges
from heavypath.queries.graphs.multigraph import Multigraph
from heavypath.shape.heavy_light import NONE
from heavypath.text.cells import unused


def tree_of_graph(file: TreeFile, kind: str, by: str | None) -> Reading:
    check_choice("--tree", kind, ("bridges", "blocks", "dominators", "merges"))
    check_choice("--by", by or "min", ("min", "max"))
    if file.span is not None:
        raise InvalidValueError("give either --span or --tree")
    if kind == "dominators" and not file.root:
        raise InvalidValueError("--tree dominators needs --root, the vertex that all ways start at")
    if kind == "merges" and file.root:
        raise InvalidValueError("--tree merges takes no --root, as the last merge is the root")
    with file.being_read():
        options = file.options(measures=kind == "merges")
        table, warnings = edge_table(file.tree, options, "--tree", or_parents=True)
    console.say("warning: ", *warnings)
    graph = _graph(table, directed=file.directed is not False)
    named = roots_among(graph.labels, options.root)
    roots = root_indices(graph.labels, named)
    if kind == "merges":
        core = merges(graph, _lengths(table, graph), by or "min")
    else:
        build = {"bridges": bridges, "blocks": blocks, "dominators": dominators}[kind]
        core = build(graph, roots).rooted_at(named)
    if kind == "dominators":
        _tell_of_arrows(table, graph, core)
    return Reading(_with_edge_columns(core, table))


def _graph(table: Tabular, *, directed: bool) -> Multigraph:
    """An arc leads from a parent to its child. The row of a root becomes a loop."""
    links = table.links
    ends = links.children, np.where(links.parents == NONE, links.children, links.parents)
    arcs = np.column_stack(ends if table.roles.layout == EDGES else ends[::-1]).astype(np.int32)
    return Multigraph(links.labels, arcs, directed, row=table.rows.name)


def _lengths(table: Tabular, graph: Multigraph) -> Array:
    if (lengths := table.lengths()) is None:
        raise InvalidValueError("--tree merges needs the lengths; name their column with --length")
    lengths = lengths.copy()
    lengths[graph.ends[:, 0] == graph.ends[:, 1]] = 0  # a root's row has none
    return graph.lengths(lengths)


def _tell_of_arrows(table: Tabular, graph: Multigraph, core: Core) -> None:
    first, second = (table.rows.header[at] for at in table.roles.columns)
    is_guess = table.options.directed is None and table.roles.layout == EDGES
    lost = np.flatnonzero(core.labels.is_unknown(core.labels.find_all(graph.labels.values)))
    names = listed(graph.labels, lost)
    told = [f"the root does not reach {names}, so the tree leaves that out"] * bool(len(lost))
    if is_guess and (len(lost) or not are_arrows(first, second)):
        told.append(
            f"each edge was taken to lead only from {first!r} to {second!r}; pass --no-directed "
            "if it leads both ways, or else --directed"
        )
    console.say("warning: ", *[". Also, ".join(told)] * bool(told))


def _with_edge_columns(core: Core, table: Tabular) -> Core:
    """A bridge or a merge gets the other cells of its row."""
    if "row" not in (columns := core.columns).arrays:
        return core
    rows, arrays = np.ma.filled(columns.arrays["row"], NONE), dict(columns.arrays)
    for at, items in table.data.items():
        if not (at == table.length and "height" in columns.arrays):
            arrays[unused(table.rows.header[at], arrays)] = taken(items, rows)
    return core.with_columns(
        columns._replace(arrays=arrays, above=frozenset(arrays if columns.above else ()))
    )
