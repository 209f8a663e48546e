"""What a `TreeValues` or a `DynamicForest` is, said so that others can save or convert it."""

from collections.abc import Callable, Mapping
from typing import Any, Generic, NamedTuple, TypeVar

from heavypath.algebra.scheme import Scheme
from heavypath.api.tree.tree import Tree
from heavypath.base.containers import Array

V = TypeVar("V")


class Description(NamedTuple, Generic[V]):
    """`kind(*contents(), **options)` builds an equal object."""

    kind: Callable[..., V]
    scheme: Scheme
    on: str
    own_options: Mapping[str, Any]  # those that only this kind takes
    contents: Callable[[], tuple[Tree, Array]]  # the present shape and values, in O(n)

    @property
    def on_edges(self) -> bool:
        return self.on == "edges"

    @property
    def options(self) -> dict[str, Any]:
        return {"on": self.on, **self.own_options, **self.scheme.options()}

    def converted(self, kind: Callable[..., V] | None = None, **changes: Any) -> V:
        """Return a new object with the same shape and values, of another kind or other options."""
        options = self.options if kind is None else {"on": self.on, **self.scheme.options()}
        return (kind or self.kind)(*self.contents(), **(options | changes))
