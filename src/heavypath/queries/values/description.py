"""What a `TreeValues` or a `DynamicForest` is, said so that others can save or convert it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from heavypath.algebra.scheme import Scheme
from heavypath.base.containers import Array
from heavypath.core.core import Core


class Description(NamedTuple):
    """From `contents()` and `options`, `kind` builds an equal object."""

    kind: type
    scheme: Scheme
    on: str
    own_options: Mapping[str, Any]  # those that only this kind takes
    contents: Callable[[], tuple[Core, Array]]  # the present shape and values, in O(n)

    @property
    def on_edges(self) -> bool:
        return self.on == "edges"

    @property
    def options(self) -> dict[str, Any]:
        return {"on": self.on, **self.own_options, **self.scheme.options()}


class Described(ABC):
    @abstractmethod
    def _description(self) -> Description: ...


def describe(values: Described) -> Description:
    return values._description()  # noqa: SLF001
