"""What a `Tree` is made of. The other packages get it from `tree.core_of`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

from heavypath._containers import Array
from heavypath.labels.base import Labels
from heavypath.shape.shape import Shape
from heavypath.tree.columns import Columns
from heavypath.tree.resolver import Resolver, one_vertex


@dataclass(frozen=True, eq=False)
class Core:
    """Vertex `i` of the shape has label `i`, and the columns fit the shape."""

    labels: Labels
    shape: Shape
    columns: Columns = field(default_factory=Columns)

    @cached_property
    def resolver(self) -> Resolver:
        return Resolver(self.labels, self.shape)

    def with_columns(self, columns: Columns) -> Self:
        return replace(self, columns=columns)

    def plus_columns(self, arrays: Mapping[str, Array], *, first: bool = False) -> Self:
        return self.with_columns(self.columns.plus(arrays, first=first))

    def rooted_at(self, root: Any) -> Self:
        """Move a root to the vertex with this label, unless it is None. The columns follow."""
        old = self.shape
        if root is None or (v := one_vertex(self.labels, root)) in old.roots:
            return self
        shape = old.rerooted(v)
        columns = self.columns.moved(old.lower_vertices(), old.roots, shape)
        return replace(self, shape=shape, columns=columns)
