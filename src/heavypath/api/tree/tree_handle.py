"""A `Tree` inside the user's compiled code."""

from typing import Any

import numpy as np

from heavypath.base.arguments import RAISE
from heavypath.base.containers import FLOAT64, Array, plain
from heavypath.core.resolver import Resolver, step_counts, together
from heavypath.errors import InvalidValueError
from heavypath.jit.handles.handle import Handle
from heavypath.jit.handles.methods import LENGTH, Answer, Signature, served
from heavypath.jit.kinds import Routine
from heavypath.labels.integers import RangeLabels
from heavypath.shape.heavy_light import NONE
from heavypath.shape.segments import MOST_SEGMENTS
from heavypath.shape.shape import Shape
from heavypath.shape.shape_routine import Ask, routine_of

NUMBER, TRUTH = Answer.NUMBER, Answer.TRUTH


class TreeHandle(Handle):
    """The questions of a `Tree` that give numbers. Vertices go by their indices."""

    is_shared = True

    def __init__(self, indexed: Any, shape: Shape) -> None:
        has_floats = shape.lengths is not None and shape.lengths.dtype == FLOAT64
        super().__init__(Signature(TreeHandle, 0.0 if has_floats else 0))
        self._tree, self._shape = indexed, shape
        self._resolver = Resolver(RangeLabels(shape.count), shape)
        self._open()

    def _routine(self) -> Routine | None:
        return routine_of(self._shape, self._signature.value)

    def __enter__(self) -> "TreeHandle":
        return self

    def __exit__(self, *_: object) -> None:
        """A tree never changes, so there is nothing to give back."""

    @served(LENGTH, NUMBER)
    def __len__(self) -> int:
        return self._shape.count

    @served(Ask.PARENT, NUMBER)
    def parent(self, v: int, *, default: object = RAISE) -> Any:
        return self._tree.parent(v, default=default)

    @served(Ask.CHILD_COUNT, NUMBER)
    def child_count(self, v: int) -> Any:
        return self._tree.child_count(v)

    @served(Ask.CHILD, NUMBER)
    def child(self, v: int, k: int, *, default: object = RAISE) -> Any:
        """Return `children(v)[k]`, for a `k` from 0 and below `child_count(v)`."""
        resolver, (children, starts) = self._resolver, self._shape.by_parent
        v, k = together(v=resolver.labels.index(v), k=step_counts(k))
        is_child = (k >= 0) & (k < self._tree.child_count(v))
        children = children if len(children) else starts  # then any will do, as none is used
        found = np.where(is_child, children.take(k + np.int64(starts[v]), mode="clip"), NONE)
        return resolver.found(plain(found[()]), default, "{} has no child number {k}", v, k=k)

    @served(Ask.IS_LEAF, TRUTH)
    def is_leaf(self, v: int) -> Any:
        return self._tree.is_leaf(v)

    @served(Ask.DEPTH, NUMBER)
    def depth(self, v: int) -> Any:
        return self._tree.depth(v)

    @served(Ask.ROOT, NUMBER)
    def root(self, v: int) -> Any:
        return self._tree.root(v)

    @served(Ask.SUBTREE_SIZE, NUMBER)
    def subtree_size(self, v: int) -> Any:
        return self._tree.subtree_size(v)

    @served(Ask.SUBTREE_RANGE, Answer.PAIR)
    def subtree_range(self, v: int) -> Any:
        return self._tree.subtree_range(v)

    @served(Ask.SUBTREE_RANGE, NUMBER)
    def position(self, v: int) -> Any:
        return self._tree.position(v)

    @served(Ask.HEAD, NUMBER)
    def head(self, v: int) -> Any:
        return self._tree.head(v)

    @served(Ask.ANCESTOR, NUMBER)
    def ancestor(self, v: int, k: int, *, default: object = RAISE) -> Any:
        return self._tree.ancestor(v, k, default=default)

    @served(Ask.IS_ANCESTOR, TRUTH)
    def is_ancestor(self, a: int, v: int) -> Any:
        return self._tree.is_ancestor(a, v)

    @served(Ask.CONNECTED, TRUTH)
    def connected(self, u: int, v: int) -> Any:
        return self._tree.connected(u, v)

    @served(Ask.LCA, NUMBER)
    def lca(self, u: int, v: int, root: int | None = None, *, default: object = RAISE) -> Any:
        return self._tree.lca(u, v, root, default=default)

    @served(Ask.HOPS, NUMBER)
    def hops(self, u: int, v: int, *, default: object = RAISE) -> Any:
        return self._tree.hops(u, v, default=default)

    @served(Ask.JUMP, NUMBER)
    def jump(self, u: int, v: int, k: int, *, default: object = RAISE) -> Any:
        return self._tree.jump(u, v, k, default=default)

    @served(Ask.DISTANCE, Answer.VALUE)
    def distance(self, u: int, v: int, *, default: object = RAISE) -> Any:
        return self._tree.distance(u, v, default=default)

    @served(Ask.SEGMENTS, NUMBER)
    def segments(self, u: int, v: int, out: Array, *, default: object = RAISE) -> Any:
        """Write a row `(lo, hi, upward)` of `out` for each segment, and return their count."""
        rows = self._tree.segments(u, v, default=RAISE if default is RAISE else None)
        if rows is None:
            return default
        is_table = isinstance(out, np.ndarray) and out.shape[1:] == (3,) and out.flags.writeable
        if not (is_table and out.dtype == np.int64 and len(out) >= len(rows)):
            raise InvalidValueError(
                f"out must be a writable int64 array with 3 columns and at least {len(rows)} rows; "
                f"the shape ({MOST_SEGMENTS}, 3) serves every path"
            )
        out[: len(rows)] = rows
        return len(rows)
