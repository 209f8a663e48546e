"""What a `Tree` is made of, and what every layer below `api` works on."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from heavypath.base.cached import cached_property
from heavypath.base.containers import Array
from heavypath.core.columns import NO_COLUMNS, Columns
from heavypath.core.resolver import Resolver, root_indices
from heavypath.errors import InvalidValueError, term
from heavypath.labels.labels import Labels
from heavypath.shape.shape import Shape

if TYPE_CHECKING:
    from heavypath.labels.matching import Matcher


@dataclass(frozen=True, eq=False)
class Core:
    """Vertex `i` of the shape has label `i`, and the columns fit the shape."""

    labels: Labels
    shape: Shape
    columns: Columns = NO_COLUMNS

    def __reduce__(self) -> tuple[Any, ...]:
        return Core, (self.labels, self.shape, self.columns)

    @cached_property
    def resolver(self) -> Resolver:
        return Resolver(self.labels, self.shape, self.columns.row_numbers)

    @cached_property
    def matcher(self) -> "Matcher":
        from heavypath.labels.matching import Matcher

        return Matcher(self.labels)

    @cached_property
    def holders(self) -> dict[str, Any]:
        """What `find` has learnt of each column."""
        return {}

    def require_column(self, name: object) -> None:
        if not isinstance(name, str) or name not in self.columns.arrays:
            names = ", ".join(map(repr, self.columns.arrays)) or "none"
            fault = "the tree has no " + term(f"column {name!r}")
            raise InvalidValueError(fault, f"its columns: {names}")

    def column(self, name: str) -> Array:
        """Return a column with an item for each vertex; an edge's stands at its child."""
        self.require_column(name)
        return self.columns.by_vertex(name, self.shape)

    def names_or_column(self, name: str) -> Array:
        """Where no column is called "name", that stands for the tree's own names."""
        is_own = isinstance(name, str) and name == "name" and name not in self.columns.arrays
        return self.labels.names if is_own and self.labels.has_names else self.column(name)

    def with_columns(self, columns: Columns) -> Self:
        return replace(self, columns=columns)

    def plus_columns(self, arrays: Mapping[str, Array], *, first: bool = False) -> Self:
        return self.with_columns(self.columns.plus(arrays, first=first))

    def rooted_at(self, root: Any) -> Self:
        """Move roots to the vertices in a `root=`. The columns follow."""
        old, chosen = self.shape, root_indices(self.labels, root)
        if not len(chosen) or np.isin(chosen, old.roots).all():
            return self
        trees = old.root_of[chosen]
        if len(shared := np.flatnonzero(np.bincount(trees) > 1)):
            u, v = self.labels.take(chosen[trees == shared[0]][:2]).tolist()
            raise InvalidValueError(
                f"the roots {u!r} and {v!r} are in the same tree; name one vertex for each tree"
            )
        shape = old.rerooted(chosen)
        columns = self.columns.moved(old.lower_vertices(), old.roots, shape)
        return replace(self, shape=shape, columns=columns._replace(rooting={}))
