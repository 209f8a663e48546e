"""Trees whose common ancestors are extremes: of the edges between two vertices, or of a range."""

from typing import Any

import numpy as np

from heavypath.base.arguments import first_true
from heavypath.base.containers import FLOAT64, INT64, INT64_MAX, Array, spread
from heavypath.core.coding import ranked
from heavypath.core.columns import Columns
from heavypath.core.core import Core
from heavypath.core.cycles import leader
from heavypath.errors import InvalidValueError
from heavypath.jit import kernel, load_at, prefetch
from heavypath.labels.factory import with_made_up
from heavypath.labels.integers import RangeLabels
from heavypath.queries.graphs.multigraph import Multigraph
from heavypath.shape.buckets import bucketed
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape

_LOOKAHEAD = 16


def _ranks(items: Any, by: str, what: str) -> tuple[Array, int]:
    """Return them with the extreme as 0, and their count."""
    codes, rows, has_gaps = ranked(items, what + "s")
    if has_gaps and (at := first_true(codes == len(rows) - 1)) is not None:
        raise InvalidValueError(f"{what} in row {at} is missing, so it has no order", index=at)
    return codes if by == "min" else len(rows) - 1 - codes, len(rows)


def merges(graph: Multigraph, lengths: Array, by: str) -> Core:
    """Kruskal's algorithm, with a new vertex above the two parts that an edge joins."""
    order, count = bucketed(*_ranks(lengths, by, "the length")).items, graph.labels.count
    parents, leaders = np.full(2 * count, NONE, np.int32), np.arange(count, dtype=np.int32)
    parts, rows = np.column_stack((leaders, np.ones_like(leaders))), np.empty(count, np.int32)
    made = _merge(graph.ends.take(order, axis=0), leaders, parts, parents, rows)
    parents, rows = parents[: count + made], order.take(rows[:made]).astype(INT64)
    least, greatest = lengths.min(initial=0), lengths.max(initial=0)
    heights = np.append(np.full(count, least if by == "min" else greatest), lengths.take(rows))
    levels = heights.astype(FLOAT64) if int(greatest) - int(least) > INT64_MAX else heights
    with np.errstate(over="ignore"):  # a tree whose lengths no float holds goes without
        steps = np.abs(levels.take(parents) - levels)[parents != NONE]
    columns = {"height": heights, "row": spread(rows, np.arange(count, count + made), len(parents))}
    shape = Shape.of_acyclic(parents, steps if np.isfinite(steps).all() else None)
    return Core(with_made_up(graph.labels, made), shape, Columns(columns))


@kernel
def _merge(ends: Array, leaders: Array, parts: Array, parents: Array, edges: Array) -> int:
    """A leader's row of `parts` has the top of its tree, and its size."""
    made, last = 0, len(ends) - 1
    for edge in range(len(ends)):
        for side in range(2):
            prefetch(leaders, ends[min(edge + _LOOKAHEAD, last), side])
        u, v = leader(leaders, ends[edge, 0]), leader(leaders, ends[edge, 1])
        if u != v:
            u, v = (u, v) if parts[u, 1] >= parts[v, 1] else (v, u)
            parents[parts[u, 0]] = parents[parts[v, 0]] = len(leaders) + made
            leaders[v], parts[u, 0], edges[made] = u, len(leaders) + made, edge
            parts[u, 1] += parts[v, 1]
            made += 1
    return made


def cartesian(values: Any, by: str) -> Core:
    is_plain = type(values) is np.ndarray and values.dtype.kind in "if"
    if is_plain and values.dtype.kind == "i":
        keys = values.astype(INT64) if by == "min" else ~values.astype(INT64)
    elif is_plain and not np.isnan(values).any():
        keys = np.multiply(values, 1 if by == "min" else -1, dtype=FLOAT64)
    else:
        keys = _ranks(values, by, "the value")[0].astype(INT64)
    _hang(keys, parents := np.empty(len(keys), np.int32))
    return Core(RangeLabels(len(keys)), Shape.of_acyclic(parents))


@kernel
def _hang(keys: Array, parents: Array) -> None:
    """The way up from the latest item is the tree's right side. A new one takes what exceeds it."""
    for at in range(len(keys)):
        above, below = at - 1, NONE
        while above != NONE and keys[above] > keys[at]:
            above, below = load_at(parents, above), above
        parents[at] = above
        if below != NONE:
            parents[below] = at
