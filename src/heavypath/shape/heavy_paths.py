"""The heavy paths of a forest: by the sizes of the subtrees, or by any keys."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from heavypath.base.cached import cached_property
from heavypath.base.containers import INT64, INT64_MIN, Array
from heavypath.jit import kernel, larger, load_at
from heavypath.shape.buckets import Buckets, bucketed
from heavypath.shape.heavy_light import NONE, Layout
from heavypath.shape.lineage import Lineage, inherit


class HeavyPaths(ABC):
    """Methods take checked indices, as ints or arrays."""

    @abstractmethod
    def child(self, v: Any) -> Any:
        """Return `NONE` for a leaf."""

    @abstractmethod
    def head(self, v: Any) -> Any: ...

    @abstractmethod
    def number(self, v: Any) -> Any:
        """Return the key of its path among the `paths`."""

    @property
    @abstractmethod
    def paths(self) -> Buckets:
        """Each from the top down. Some keys may have none."""


class BySize(HeavyPaths):
    """Each is a range of positions, which ends at the first leaf from its head."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    def child(self, v: Any) -> Any:
        position, vertex, size, _ = self._layout
        at = position[v]
        return np.where(size[at] > 1, vertex.take(at + 1, mode="clip"), NONE)[()]

    def head(self, v: Any) -> Any:
        return self._layout.vertex[self._layout.chain["head"][self._layout.position[v]]]

    def number(self, v: Any) -> Any:
        return np.searchsorted(self.paths.starts, self._layout.position[v], "right") - 1

    @cached_property
    def paths(self) -> Buckets:
        stops = np.flatnonzero(self._layout.size == 1) + 1
        return Buckets(self._layout.vertex, np.append(0, stops).astype(np.int32))


class ByKey(HeavyPaths):
    """The first child with the greatest key is heavy. Keys are int64 or float64, and no NaN."""

    def __init__(self, lineage: Lineage, keys: Array) -> None:
        children = np.full(len(keys) + 1, NONE, INT64)
        greatest = np.full(len(keys) + 1, INT64_MIN if keys.dtype == INT64 else -np.inf)
        _choose(lineage.parents, np.ascontiguousarray(keys), children, greatest)
        self._lineage, self._children = lineage, children[1:]

    def child(self, v: Any) -> Any:
        return self._children[v]

    def head(self, v: Any) -> Any:
        return self._heads[v]

    number = head

    @cached_property
    def _heads(self) -> Array:
        heads, is_light = np.arange(len(self._children)), np.ones(len(self._children) + 1, bool)
        is_light[self._children] = False
        inherit(self._lineage, is_light, heads)
        return heads

    @cached_property
    def paths(self) -> Buckets:
        parents, upward = self._lineage
        downward: Array = np.append(np.flatnonzero(parents == NONE), upward[::-1])
        places, starts = bucketed(self._heads[downward], len(parents))
        return Buckets(downward[places], starts)


@kernel
def _choose(parents: Array, keys: Array, children: Array, greatest: Array) -> None:
    """Cell 0 is for the roots, and for the children that lose. Two passes need no branch."""
    for v in range(len(parents)):
        family = load_at(parents, v) + 1
        greatest[family] = larger(load_at(keys, v), load_at(greatest, family))
    for v in range(len(parents) - 1, -1, -1):  # the first is written last
        family = load_at(parents, v) + 1
        children[family * int(keys[v] == greatest[family])] = v
