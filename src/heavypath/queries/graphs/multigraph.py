"""A user's edges as a multigraph over indices, with its degrees and its connected parts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from heavypath.base.arguments import as_numbers, first_true, flat_array
from heavypath.base.containers import INT64, Array
from heavypath.core.construction import (
    RowName,
    edge_lengths,
    edge_namer,
    is_networkx,
    numbered_edges,
    pairs_and_vertices,
    row_number,
)
from heavypath.core.cycles import leader
from heavypath.errors import InvalidValueError
from heavypath.jit import kernel
from heavypath.labels.labels import Labels

_MOST_EDGES = 2**30 - 1  # each has two ends, which are counted in int32


@dataclass(frozen=True)
class Multigraph:
    labels: Labels
    ends: Array  # int32, of shape (m, 2)
    directed: bool
    counts: Array | None = None  # how many times each row stands; 1 if None
    row: RowName = row_number

    def name(self, v: Any) -> str:
        return repr(self.labels.take(int(v)))

    def edge_name(self, edge: int) -> str:
        u, v = map(self.name, self.ends[edge])
        return f"{u} {'->' if self.directed else '-'} {v} in {self.row(edge)}"

    def lengths(self, given: Any) -> Array:
        """Return a finite number for each edge."""
        name = edge_namer(self.labels, self.ends, self.row)
        lengths = edge_lengths(given, len(self.ends), None, name)
        return np.ones(len(self.ends), INT64) if lengths is None else lengths

    def present(self) -> Array:
        """Return the rows that stand at least once."""
        return np.arange(len(self.ends)) if self.counts is None else np.flatnonzero(self.counts)

    def degrees(self, side: int) -> Array:
        """Count the edges that leave (0) or enter (1) each vertex; as objects if they are huge."""
        vertices, counts = self.ends[:, side], self.counts
        if counts is None:
            return np.bincount(vertices, minlength=self.labels.count)
        dtype = INT64 if counts.sum(dtype=float) < 2**61 else np.dtype(object)
        degrees = np.zeros(self.labels.count, dtype)
        np.add.at(degrees, vertices, counts.astype(dtype, copy=False))
        return degrees

    def surplus(self) -> Array:
        """Return each vertex's edges out less its edges in; undirected, its degree's parity."""
        leaving, entering = self.degrees(0), self.degrees(1)
        return np.asarray(leaving - entering if self.directed else (leaving + entering) & 1)

    def stray_edges(self) -> tuple[int, int] | None:
        """Return two rows that no walk joins even against the arrows, if there are any."""
        rows = self.present()
        leaders = np.arange(self.labels.count, dtype=np.int32)
        stray = _first_stray(self.ends if self.counts is None else self.ends[rows], leaders)
        return (rows.item(0), rows.item(stray)) if stray else None


@kernel
def _first_stray(ends: Array, leaders: Array) -> int:
    """Return the first edge that is not connected to edge 0, or 0."""
    for edge in range(len(ends)):
        u, v = leader(leaders, ends[edge, 0]), leader(leaders, ends[edge, 1])
        leaders[max(u, v)] = min(u, v)
    for edge in range(len(ends)):
        if leader(leaders, ends[edge, 0]) != leader(leaders, ends[0, 0]):
            return edge
    return 0


def multigraph(
    edges: Any,
    *,
    directed: bool,
    counts: Any = None,
    vertices: Any = None,
    row: RowName = row_number,
) -> Multigraph:
    """A networkx graph says for itself whether it is directed."""
    pairs, nodes = pairs_and_vertices(edges)
    if is_networkx(edges):
        if directed and not edges.is_directed():
            raise InvalidValueError(
                "this networkx graph is undirected, but arcs are needed; pass g.to_directed()"
            )
        directed, vertices = edges.is_directed(), nodes if vertices is None else vertices
    labels, ends = numbered_edges(pairs, vertices, row)
    if len(ends) > _MOST_EDGES:
        raise InvalidValueError(f"a graph holds at most {_MOST_EDGES:,} edges, not {len(ends):,}")
    if counts is not None:
        counts = edge_numbers(edges, counts, len(ends), "count", INT64, row)
    return Multigraph(labels, ends.astype(np.int32), bool(directed), counts, row)


def edge_numbers(
    edges: Any, given: Any, rows: int, what: str, dtype: np.dtype[Any] | None, row: RowName
) -> Array:
    """Return a finite number from 0 up for each edge. In a networkx graph they may be named."""
    if isinstance(given, str) and is_networkx(edges):
        given = [number for _, _, number in edges.edges(data=given)]
    array = flat_array(given, f"{what}s")
    if len(array) != rows:
        raise InvalidValueError(f"unequal lengths: there are {rows} edges but {len(array)} {what}s")
    numbers = as_numbers(array, dtype, f"the {what}", lambda index: f" in {row(index)}")
    if (index := first_true((numbers < 0) | np.isinf(numbers))) is not None:
        raise InvalidValueError(
            f"the {what} in {row(index)} is {numbers.item(index)}; "
            "it must be finite, and not negative",
            index=index,
        )
    return numbers
