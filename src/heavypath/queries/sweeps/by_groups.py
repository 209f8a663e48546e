"""A roll-up for each group of facts at once, on a copy of the tree above each group's facts."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from heavypath.base.containers import Array
from heavypath.core.arrow import arrow_array, labels_in_arrow, mixed_as_text, taken
from heavypath.core.coding import coded, ranked
from heavypath.core.core import Core
from heavypath.core.intake.keys import category_places
from heavypath.errors import InvalidValueError
from heavypath.labels.integers import SomeLabels
from heavypath.shape.buckets import bucketed
from heavypath.shape.copies import copies_above
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape


class Pairs:
    """The pairs of a vertex and a group that have a fact at or below the vertex."""

    def __init__(self, core: Core, vertices: Array, groups: Any) -> None:
        """Each fact has a vertex, or `NONE`, and an item in the column `groups`."""
        try:
            codes, rows, _ = ranked(category_places(groups), "the groups")
        except InvalidValueError:  # keys of mixed types come in order of appearance
            codes, rows, _ = coded(groups)
        is_numpy, self._labels = isinstance(groups, np.ndarray), core.labels
        self._keys = mixed_as_text(groups.take(rows)) if is_numpy else taken(groups, rows)
        self._copies = copies = copies_above(core.shape.parents, vertices, codes)
        self.of_facts = copies.of_rows
        self.core = Core(SomeLabels(core.labels, copies.vertices), Shape.of_acyclic(copies.parents))

    def of_each(self, by_vertex: Array | None) -> Array | None:
        return None if by_vertex is None else by_vertex[self._copies.vertices]

    def table(self, columns: Mapping[str, Any], *, on_edges: bool = False) -> Any:
        """The columns follow `core`. The rows come by vertex, and then by group."""
        import pyarrow as pa

        vertices = self._copies.vertices
        if on_edges:  # the edge above a vertex is not below it
            vertices = np.where(self.core.shape.child_counts > 0, vertices, NONE)
        order = bucketed(vertices, self._labels.count).items
        return pa.table(
            {
                "vertex": taken(labels_in_arrow(self._labels), vertices.take(order)),
                "group": taken(self._keys, self._copies.groups.take(order)),
                **{name: taken(arrow_array(name, x), order) for name, x in columns.items()},
            }
        )
