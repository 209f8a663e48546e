"""The lengths and the columns of a changing forest, on their way in and out."""

from typing import Any, NamedTuple, Self

import numpy as np

from heavypath.base.arguments import as_numbers, bad_item, first_true
from heavypath.base.containers import FLOAT64, INT64, Array
from heavypath.core.core import Core
from heavypath.core.reshaping.rebuilding import Origins, carried
from heavypath.labels.labels import Labels
from heavypath.queries.dynamic.storage.edge_data import EdgeData, above_each, edge_data
from heavypath.queries.dynamic.storage.topology import ForestTopology, place_parents, vertex_parents
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape
from heavypath.structures.streams.store import Store


def with_first_edges(topology: ForestTopology, core: Core) -> ForestTopology:
    """Give the first tree's edges their records, if there is anything to record."""
    shape = core.shape
    if shape.lengths is None and not core.columns.of_edges(shape):
        return topology
    vertex = shape.layout.vertex
    lengths = np.ones(shape.count, INT64) if shape.lengths is None else shape.lengths_above[vertex]
    return topology._replace(edge_data=edge_data(place_parents(topology), vertex, lengths))


def length_dtype(store: Store) -> np.dtype[Any]:
    with store.lock:
        data: EdgeData = store.parts()[2].nodes.edge_data
    return data.dtype


def checked_lengths(lengths: Any) -> Array:
    numbers = as_numbers(lengths, None, "the length")
    if (index := first_true(np.isinf(numbers))) is not None:
        raise bad_item(numbers, index, "the length", "is infinite; give a finite one")
    return numbers


def plain_core(labels: Labels, topology: ForestTopology) -> Core:
    parents = vertex_parents(topology, labels.count)[0]
    children, roots = np.flatnonzero(parents != NONE), np.flatnonzero(parents == NONE)
    edges = np.column_stack((parents[children], children))
    return Core(labels, Shape.of_forest(edges, labels.count, roots, None))


class Heritage(NamedTuple):
    """What a changing forest keeps of its first tree."""

    first: Core | None  # if it had columns, or names from Newick
    had_lengths: bool

    @classmethod
    def of(cls, core: Core) -> Self:
        has_any = core.columns.arrays or core.columns.are_bare is not None
        return cls(core if has_any else None, core.shape.lengths is not None)

    def core(self, labels: Labels, topology: ForestTopology) -> Core:
        """Return the present tree, with its lengths and columns."""
        shape, numbering = plain_core(labels, topology).shape, topology.numbering
        places = (numbering.nodes_of(labels.count) >> numbering.spacing) - 1
        by_place = above_each(topology.edge_data, place_parents(topology))
        origins, lengths = (column[places] for column in by_place)
        has_lengths = self.had_lengths or lengths.dtype == FLOAT64 or (lengths != 1).any()
        shape = shape.with_lengths(lengths[shape.lower_vertices()] if has_lengths else None)
        if self.first is None:
            return Core(labels, shape)
        old = self.first.shape
        # A root keeps the items that belong to no edge, if it was a root at first.
        kept_roots = old.roots[shape.parents[old.roots] == NONE]
        origins[kept_roots] = kept_roots
        sources = Origins(np.arange(labels.count), shape.parents, origins, lengths)
        columns = carried(self.first.columns, old, shape, sources)
        return Core(labels, shape, columns if len(kept_roots) else columns._replace(rooting={}))
