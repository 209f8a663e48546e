"""Questions about what lies above and below vertices. They take labels, and give labels."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from heavypath.base.arguments import RAISE, flat_array
from heavypath.base.containers import INT64, INT64_MAX, Array, is_batch
from heavypath.core.core import Core
from heavypath.core.resolver import OR_DEFAULT, each, integers, require_room, step_counts, together
from heavypath.errors import InvalidValueError, NoSuchVertexError
from heavypath.labels.alignment import aligned
from heavypath.shape.heavy_light import MOST_VERTICES, NONE


def position(core: Core, v: Any) -> Any:
    return integers(core.shape.layout.position[core.labels.index(v)])


def subtree_size(core: Core, v: Any) -> Any:
    return integers(core.shape.subtree_size(core.labels.index(v)))


def depth(core: Core, v: Any) -> Any:
    return integers(core.shape.depths[core.shape.layout.position[core.labels.index(v)]])


def root(core: Core, v: Any) -> Any:
    return core.labels.take(core.shape.root_of[core.labels.index(v)])


def parent(core: Core, v: Any, default: Any) -> Any:
    v = core.labels.index(v)
    return core.resolver.found(core.shape.parents[v], default, "{} is a root and has no parent", v)


def children(core: Core, v: Any) -> Any:
    v, shape = core.labels.index(v), core.shape
    require_room(v, lambda: shape.degrees[v] - (shape.parents[v] != NONE))
    return each(lambda v: core.labels.take(shape.children(v)), v)


def descendants(core: Core, v: Any) -> Any:
    vertex, start, size = core.shape.layout.vertex, position(core, v), subtree_size(core, v)
    require_room(start, lambda: size - 1)
    return each(lambda lo, hi: core.labels.take(vertex[lo + 1 : hi]), start, start + size)


def ancestor(core: Core, v: Any, k: Any, default: Any) -> Any:
    v, k = together(v=core.labels.index(v), k=step_counts(k))
    fault = "{} has no ancestor {k} edges up"
    return core.resolver.found(core.shape.ancestor(v, k), default, fault, v, k=k)


def lca(core: Core, u: Any, v: Any, root: Any, default: Any) -> Any:
    labels, shape, resolver = core.labels, core.shape, core.resolver
    if root is None:
        u, v = resolver.pair(u, v)
        if climb := shape.climb(u, v):
            return labels.take(climb.top)
        return resolver.about_pairs(labels.take(shape.lca(u, v)), default, u, v)
    u, v, root = together(u=labels.index(u), v=labels.index(v), root=labels.index(root))
    found = shape.lca(u, v) ^ shape.lca(u, root) ^ shape.lca(v, root)  # two are always equal
    farther = np.where(shape.apart(u, v), v, root)[()]
    return resolver.about_pairs(labels.take(found), default, u, farther)


def lca_of(core: Core, vertices: Any, groups: Any, default: Any, return_keys: bool) -> Any:
    """A set's ancestor is that of its first and its last vertex in preorder."""
    if _is_nested(vertices := list(vertices) if isinstance(vertices, Iterator) else vertices):
        raise InvalidValueError(
            "lca_of takes one flat set of vertices, not a nested list; for several sets, pass all "
            "their vertices in one list, and in groups= a key for each"
        )
    if return_keys and groups is None:
        raise InvalidValueError("return_keys needs groups")
    chosen, layout = core.resolver.collection(vertices), core.shape.layout
    at = layout.position[chosen]
    if groups is not None:
        keys, ends = _group_extremes(at, aligned(groups, "groups", core.labels, chosen, vertices))
    elif len(at):
        ends = at.min(), at.max()
    elif default is RAISE:
        raise NoSuchVertexError(
            f"no vertices were given, so they have no common ancestor{OR_DEFAULT}"
        )
    else:
        return default
    first, last = (core.labels.take(layout.vertex[end]) for end in ends)
    found = lca(core, first, last, None, default)
    return (keys, found) if return_keys else found


def _is_nested(vertices: Any) -> bool:
    if not isinstance(vertices, list | tuple):
        return len(getattr(vertices, "shape", ())) > 1
    samples = dict(zip(map(type, vertices), vertices, strict=True)).values()  # one of each type
    return any(is_batch(each) or isinstance(each, set) for each in samples)


def _group_extremes(positions: Array, groups: Any) -> tuple[Array, tuple[Array, Array]]:
    """Return the keys in sorted order, and the first and the last position in each group."""
    keys = flat_array(groups, "groups")
    if len(keys) != len(positions):
        raise InvalidValueError(
            f"unequal lengths: there are {len(positions)} vertices but {len(keys)} groups"
        )
    try:
        distinct, group = np.unique(keys, return_inverse=True)
    except TypeError as error:
        raise InvalidValueError(f"the keys of groups must be sortable: {error}") from None
    first, last = np.full(len(distinct), MOST_VERTICES, np.int32), np.zeros(len(distinct), np.int32)
    np.minimum.at(first, group, positions)
    np.maximum.at(last, group, positions)
    return distinct, (first, last)


def child_count(core: Core, v: Any) -> Any:
    return integers(core.shape.child_counts[core.labels.index(v)])


class Chosen:
    """The indices of a set of vertices, which must not be taken for a batch."""

    def __init__(self, indices: Array) -> None:
        self.indices = indices


def nearest_ancestor(core: Core, v: Any, among: Chosen, default: Any) -> Any:
    """Where every vertex is asked about, integer answers are handed down as they are."""
    shape, chosen = core.shape, among.indices
    is_all = isinstance(v, np.ndarray) and v is vars(core.labels).get("values")
    if is_all and v.dtype == INT64 and type(default) is int and abs(default) <= INT64_MAX:
        return shape.inherited(chosen, v[chosen], default)
    v, fault = core.labels.index(v), "none of the vertices is at or above {}"
    return core.resolver.found(shape.inherited(chosen, chosen, NONE)[v], default, fault, v)
