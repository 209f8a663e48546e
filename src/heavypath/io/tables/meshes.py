"""Which rows of a meshed table a span keeps."""

import numpy as np

from heavypath.base.containers import Array
from heavypath.core import construction
from heavypath.core.core import Core
from heavypath.core.networks import costs_of, spanned
from heavypath.io.tables.links import Links
from heavypath.io.tables.rows import Rows
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape
from heavypath.shape.spanning import shortest_path_forest
from heavypath.shape.tangles import tangles

_MOST_SHOWN = 10


def oriented(links: Links, roots: Array) -> Links:
    """Return an edge list's arrows as children and parents, the way round that fits best.

    That is the way that gives no vertex two parents, or makes the given roots roots, or else gives
    fewer roots.
    """
    is_given, count = links.children != NONE, links.labels.count

    def misfit(ends: tuple[Array, Array]) -> tuple[bool, bool, int]:
        parents = np.bincount(ends[0][is_given], minlength=count)
        tops = int(np.count_nonzero(parents == 0))
        return bool((parents > 1).any()), bool(parents[roots].any()), tops

    ways = (links.parents, links.children), (links.children, links.parents)
    return Links(links.labels, *min(ways, key=misfit), count)


def span_of(
    rows: Rows,
    links: Links,
    given: Array,
    lengths: Array | None,
    by: str,
    roots: Array,
    *,
    directed: bool,
) -> tuple[Core, Array]:
    """Return the forest of some of the rows `given`, and those rows.

    Where children have parents, each child keeps one of them, so that a river still flows down.
    Only if they go round a cycle are their directions ignored.
    """
    labels, children, parents = links.labels, links.children[given], links.parents[given]
    ends = np.column_stack((parents, children) if directed else (children, parents)).astype(
        np.int32
    )
    lengths = None if lengths is None else lengths[given]

    def row(edge: int) -> str:
        return rows.name(given[edge])

    if directed:
        tops = np.flatnonzero(np.bincount(children, minlength=labels.count) == 0)
        if (
            np.isin(roots, tops).all()
            and (children != parents).all()
            and not tangles(children, parents, labels.count).any()
        ):
            name = construction.edge_namer(labels, ends, row)
            lengths = construction.edge_lengths(lengths, len(ends), None, name)
            is_kept = _one_parent_each(
                ends, costs_of(lengths, len(ends), by, name), by, tops, labels.count
            )
            kept_lengths = None if lengths is None else lengths[is_kept]
            return Core(
                labels, Shape.of_forest(ends[is_kept], labels.count, tops, kept_lengths)
            ), given[is_kept]
        roots = roots if len(roots) else tops
    core, is_kept = spanned(labels, ends, lengths, by, roots, row)
    return core, given[is_kept]


def _one_parent_each(arcs: Array, costs: Array, by: str, tops: Array, count: int) -> Array:
    if by == "distance":
        return shortest_path_forest(arcs, costs, count, tops, directed=True)
    children, least = arcs[:, 1], np.full(count, costs.max(initial=0))
    np.minimum.at(least, children, costs)
    best, chosen = np.flatnonzero(costs == least[children])[::-1], np.full(count, len(arcs))
    chosen[children[best]] = best  # the earliest is written last
    return np.asarray(chosen[children] == np.arange(len(arcs)))


def about_left_out(rows: Rows, links: Links, left_out: Array) -> list[str]:
    take, count = links.labels.take, len(left_out)
    edges = [
        f"{take(links.children[row])!r} - {take(links.parents[row])!r} in {rows.name(row)}"
        for row in left_out[:_MOST_SHOWN]
    ]
    more = f", and {count - len(edges):,} more" * (count > len(edges))
    return [
        f"{count:,} edge{'s were' if count > 1 else ' was'} left out: {', '.join(edges)}{more}"
    ] * bool(count)
