"""A forest over the indices 0..n-1. Each table is built on first use.

A shape starts with its edges and its layout, or else with its parents. Each follows from the other.

Methods take checked indices, as ints or arrays, and answer `NONE` where there is no answer.
"""

from bisect import bisect_right
from collections.abc import Callable
from itertools import accumulate
from typing import Any

import numpy as np

from heavypath.base.cached import cached_property
from heavypath.base.containers import INT64, Array
from heavypath.shape import extremes
from heavypath.shape.ancestors import (
    COMMON_ANCESTOR,
    KTH_ANCESTOR,
    AncestorIndex,
    build_index,
    close,
)
from heavypath.shape.buckets import Buckets, bucketed
from heavypath.shape.climbing import Climb, Climber
from heavypath.shape.distances import (
    hop_counts,
    sum_from_root,
    total_size,
    weighted_distances,
    widened,
)
from heavypath.shape.editing import turn
from heavypath.shape.elementwise import Elementwise
from heavypath.shape.heavy_light import NONE, Layout, decompose
from heavypath.shape.heavy_paths import BySize
from heavypath.shape.lineage import (
    FIRST,
    SUM,
    Lineage,
    child_counts,
    inherit,
    lineage_of,
    swept_down,
)
from heavypath.shape.segments import room_for_segments, segments_of_one
from heavypath.shape.tour import Tour, inverse, tour_of


class Shape:
    _climber: Climber | None = None

    def __init__(self, count: int, roots: Array, lengths: Array | None, **tables: Any) -> None:
        self.count = count
        self.roots = roots  # ascending, and so in the order of their positions
        self.lengths = lengths  # one for each edge
        self._has_own_edges = "edges" in tables
        self._may_climb = "layout" not in tables
        vars(self).update(tables)

    @classmethod
    def build(cls, edges: Array, count: int, roots: Array, lengths: Array | None) -> "Shape | None":
        """Return None unless the edges form exactly one tree around each root."""
        edges, roots = np.ascontiguousarray(edges, np.int32), np.sort(roots).astype(np.int32)
        layout = decompose(edges, count, roots)
        return None if layout is None else cls(count, roots, lengths, edges=edges, layout=layout)

    @classmethod
    def of_parents(cls, parents: Array, lengths: Array | None = None) -> "Shape | None":
        """Return None for a cycle. The edges are in the order of their children."""
        roots = np.flatnonzero(parents == NONE).astype(np.int32)
        if (lineage := lineage_of(parents, len(parents) - len(roots))) is None:
            return None
        return cls(len(parents), roots, lengths, parents=parents, lineage=lineage)

    @classmethod
    def of_acyclic(cls, parents: Array, lengths: Array | None = None) -> "Shape":
        """The same, for parents that are known to form no cycle."""
        parents = parents.astype(np.int32, copy=False)
        return cls(
            len(parents), (parents == NONE).nonzero()[0].astype(np.int32), lengths, parents=parents
        )

    @classmethod
    def without_edges(cls, count: int) -> "Shape":
        parents = np.full(count, NONE, np.int32)
        roots, lineage = np.arange(count, dtype=np.int32), Lineage(parents, parents[:0])
        return cls(count, roots, None, parents=parents, lineage=lineage)

    @classmethod
    def of_forest(cls, edges: Array, count: int, roots: Array, lengths: Array | None) -> "Shape":
        shape = cls.build(edges, count, roots, lengths)
        assert shape is not None, "the caller knows these edges to form a forest"
        return shape

    def __reduce__(self) -> tuple[Any, ...]:
        return Shape.of_forest, (self.edges, self.count, self.roots, self.lengths)

    def with_lengths(self, lengths: Array | None) -> "Shape":
        known = vars(self).keys() & {"layout", "parents", "lineage"}
        known |= {"edges"} if self._has_own_edges else {"parents"}
        return Shape(self.count, self.roots, lengths, **{x: getattr(self, x) for x in known})

    @cached_property
    def edges(self) -> Array:
        """As given, in pairs of indices."""
        children = self.lower_vertices()
        return np.column_stack((self.parents[children], children))

    @property
    def edge_count(self) -> int:
        return self.count - len(self.roots)

    @cached_property
    def layout(self) -> Layout:
        self._may_climb = False
        layout = decompose(self.edges, self.count, self.roots)
        assert layout is not None, "the lineage has no cycle"
        return layout

    @cached_property
    def lineage(self) -> Lineage:
        lineage = lineage_of(self.parents, self.edge_count)
        assert lineage is not None, "the layout has no cycle"
        return lineage

    def rerooted(self, chosen: Array) -> "Shape":
        """No two of `chosen` may be in one tree."""
        parents = self.parents.copy()
        turn(parents, np.empty_like(parents), chosen.astype(np.int32))
        roots = np.flatnonzero(parents == NONE).astype(np.int32)
        return Shape(self.count, roots, self.lengths, edges=self.edges, parents=parents)

    # One vertex

    @cached_property
    def parents(self) -> Array:
        chain, at = self.layout.chain, np.arange(self.count, dtype=np.int32)
        above = np.where(chain["head"] == at, chain["above"], at - 1)
        return np.where(above == NONE, NONE, self.layout.vertex[above])[self.layout.position]

    def parent(self, v: Any) -> Any:
        return self.parents[v]

    @cached_property
    def root_of(self) -> Array:
        if len(self.roots) == 1:
            return self.roots.repeat(self.count)
        if "lineage" in vars(self) or "layout" not in vars(self):
            return swept_down(FIRST, self.lineage, np.arange(self.count, dtype=np.int32))
        sizes = self.layout.size[self.layout.position[self.roots]]
        return np.repeat(self.roots, sizes)[self.layout.position]

    @cached_property
    def depths(self) -> Array:
        """By position."""
        depths = np.ones(self.count, np.int32)
        depths[self.layout.position[self.roots]] = 0
        sum_from_root(self.layout, depths)
        return depths

    def depths_by_vertex(self) -> Array:
        depths = np.ones(self.count, INT64)
        depths[self.roots] = 0
        return swept_down(SUM, self.lineage, depths)

    @cached_property
    def height(self) -> int:
        depths = self.depths if "layout" in vars(self) else self.depths_by_vertex()
        return int(depths.max(initial=0))

    @cached_property
    def child_counts(self) -> Array:
        return child_counts(self.parents)

    def inherited(self, chosen: Array, items: Array, otherwise: int) -> Array:
        """Return for each vertex the item of the first of `chosen` at or above it."""
        cells, has_own = np.empty(self.count, items.dtype), np.zeros(self.count, bool)
        cells[self.roots] = otherwise
        cells[chosen], has_own[chosen] = items, True
        inherit(self.lineage, has_own, cells)
        return cells

    @cached_property
    def by_parent(self) -> Buckets:
        return bucketed(self.parents, self.count)

    @cached_property
    def tour(self) -> Tour:
        return tour_of(self.lineage)

    @cached_property
    def preorder(self) -> Array:
        return inverse(self.tour.places)

    @cached_property
    def postorder(self) -> tuple[Array, Array]:
        """The vertices, and where each one's subtree starts among them."""
        starts = self.tour.places - self.depths_by_vertex()
        return inverse(starts + self.tour.sizes - 1), starts

    @cached_property
    def degrees(self) -> Array:
        return np.bincount(self.edges.ravel(), minlength=self.count).astype(np.int32)

    def subtree_size(self, v: Any) -> Any:
        return self.layout.size[self.layout.position[v]]

    @cached_property
    def heavy(self) -> BySize:
        return BySize(self.layout)

    # Edges

    def lower_ends(self) -> Array:
        """Return the position of each edge's child."""
        return np.asarray(np.maximum(*self.layout.position.take(self.edges).T))

    def lower_vertices(self) -> Array:
        if not self._has_own_edges:
            return np.asarray((self.parents != NONE).nonzero()[0], np.int32)
        if "parents" not in vars(self):
            return self.layout.vertex[self.lower_ends()]
        one, other = self.edges.T
        return np.asarray(np.where(self.parents.take(other) == one, other, one))

    def edge_lengths(self) -> Array:
        return np.ones(self.edge_count, INT64) if self.lengths is None else self.lengths

    @cached_property
    def lengths_above(self) -> Array:
        """The length of the edge above each vertex, and 0 at a root."""
        lengths = self.edge_lengths()
        placed = np.zeros(self.count, lengths.dtype)
        placed[self.lower_vertices() if self._has_own_edges else self.parents != NONE] = lengths
        return placed

    def lengths_by_position(self, lengths: Array | None) -> Array:
        """Return the length of the edge above each position; huge integers as Python objects."""
        lengths = np.ones(len(self.edges), INT64) if lengths is None else widened(lengths)
        placed = np.zeros(self.count, lengths.dtype)
        placed[self.lower_ends()] = lengths
        return placed

    @cached_property
    def total_length(self) -> float:
        """The sum of the magnitudes, which no distance exceeds."""
        return self.edge_count if self.lengths is None else total_size(self.lengths)

    # Pairs

    def climb(self, u: Any, v: Any) -> Climb | None:
        """Answer about a single pair in one tree, while that is cheaper than any table."""
        if not self._may_climb or type(u) is not int:
            return None
        self._climber = self._climber or Climber(self.parents, self.lengths_above)
        return self._climber.between(u, v)

    @cached_property
    def ancestor_index(self) -> AncestorIndex:
        return build_index(self.layout)

    @cached_property
    def lca(self) -> Elementwise:
        return Elementwise(COMMON_ANCESTOR, self.ancestor_index, INT64)

    @cached_property
    def ancestor(self) -> Elementwise:
        return Elementwise(KTH_ANCESTOR, self.layout, INT64)

    @cached_property
    def hops(self) -> Elementwise:
        """0 between two trees."""
        return hop_counts(self.ancestor_index, self.depths)

    @cached_property
    def distance(self) -> Elementwise:
        """0 between two trees."""
        if self.lengths is None:
            return self.hops
        return weighted_distances(
            self.ancestor_index, self.lengths_by_position(self.lengths), self.height
        )

    def apart(self, u: Any, v: Any) -> Any:
        """Whether vertices are in different trees; plain False if there is only one."""
        return len(self.roots) > 1 and self.root_of[u] != self.root_of[v]

    def is_ancestor(self, a: Any, v: Any) -> Any:
        below = self.layout.position[v] - self.layout.position[a]
        return (below >= 0) & (below < self.subtree_size(a))

    def jump(self, u: Any, v: Any, k: Any) -> Any:
        """Take `k` steps from `u` toward `v` in the same tree; `k` may be any int64."""
        hops, position = self.hops(u, v), self.layout.position
        up = (hops + self.depths[position[u]].astype(INT64) - self.depths[position[v]]) // 2
        k = np.clip(k, -1, hops + 1)
        return self.ancestor(np.where(k <= up, u, v), np.where(k <= up, k, hops - k))

    def segments(self, u: int, v: int) -> list[tuple[int, int, bool]]:
        """Return the path within one tree as half-open ranges of positions, in travel order."""
        rows = room_for_segments()
        listed = rows[: self._segments_of_one(u, v, rows)].tolist()
        return [(lo, hi, upward > 0) for lo, hi, upward in listed]

    @cached_property
    def _segments_of_one(self) -> Callable[[int, int, Array], int]:
        return segments_of_one.bind(self.layout, then=(0, 0, room_for_segments()))

    def walk(self, u: int, v: int) -> tuple[int, Callable[[int], int]]:
        segments = self.segments(u, v)
        starts = [0, *accumulate(hi - lo for lo, hi, _ in segments)]

        def after(steps: int) -> int:
            segment = bisect_right(starts, steps) - 1
            (lo, hi, upward), inside = segments[segment], steps - starts[segment]
            return int(self.layout.vertex.item(hi - 1 - inside if upward else lo + inside))

        return starts[-1], after

    def path(self, u: int, v: int) -> Array:
        vertex = self.layout.vertex
        return np.concatenate(
            [vertex[lo:hi][:: -1 if up else 1] for lo, hi, up in self.segments(u, v)]
        )

    # The whole forest

    def diameter_ends(self) -> list[int]:
        longest, ends = extremes.longest_paths(self.layout, self.lengths_by_position(self.lengths))
        return [self.layout.vertex.item(end) for end in ends[np.argmax(longest)]]

    def centers(self) -> Array:
        longest, ends = extremes.longest_paths(self.layout, self.lengths_by_position(None))
        starts = self.layout.position[self.roots]
        turns = np.lexsort((-longest, self.root_of[self.layout.vertex]))[starts]
        deep_end, hops = self.layout.vertex[ends[turns, 0]], longest[turns]
        return np.union1d(
            self.ancestor(deep_end, hops // 2), self.ancestor(deep_end, (hops + 1) // 2)
        )

    def centroids(self) -> Array:
        return np.sort(
            self.layout.vertex[extremes.centroids(self.layout, self.layout.position[self.roots])]
        )

    def closure(self, vertices: Array) -> tuple[Array, Array]:
        """Return the vertices and their common ancestors, ascending, and their parents there."""
        (ascending := self.layout.position[vertices]).sort()
        kept, parents, stack = np.empty((3, 2 * len(vertices)), INT64)
        order = kept[: close(self.ancestor_index, ascending, kept, parents, stack)].argsort()
        return kept[order], parents[order]
