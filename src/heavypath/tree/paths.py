"""Questions about the path between two vertices. They take labels, and give labels."""

from typing import Any

import numpy as np

from heavypath._arguments import RAISE, or_default
from heavypath._containers import Array, plain
from heavypath._machine import require_memory
from heavypath.errors import NoSuchVertexError
from heavypath.jit.threads import blocks
from heavypath.shape.layout import NONE
from heavypath.tree.core import Core
from heavypath.tree.resolver import OR_DEFAULT, fitting, require_room, step_counts, together

_CELLS_AT_ONCE = 1 << 22


def connected(core: Core, u: Any, v: Any) -> Any:
    u, v = core.resolver.pair(u, v)
    return plain(core.shape.root_of[u] == core.shape.root_of[v])


def distance(core: Core, u: Any, v: Any, default: Any) -> Any:
    u, v = core.resolver.pair(u, v)
    return core.resolver.about_pairs(fitting(core.shape.distance(u, v)), default, u, v)


def hops(core: Core, u: Any, v: Any, default: Any) -> Any:
    u, v = core.resolver.pair(u, v)
    return core.resolver.about_pairs(core.shape.hops(u, v), default, u, v)


def jump(core: Core, u: Any, v: Any, k: Any, default: Any) -> Any:
    u, v, k = together(u=core.labels.index(u), v=core.labels.index(v), k=step_counts(k))
    if default is RAISE:
        core.resolver.require_connected(u, v, OR_DEFAULT)
    found = np.where(core.shape.apart(u, v), NONE, core.shape.jump(u, v, k))[()]
    return core.resolver.found(found, default, "the path from {} to {} has no step {k}", u, v, k=k)


def path(core: Core, u: Any, v: Any, default: Any) -> Any:
    (u, v), shape = core.resolver.pair(u, v), core.shape
    require_room(u, lambda: shape.hops(u, v) + 1)
    return core.resolver.each_path(lambda u, v: core.labels.take(shape.path(u, v)), u, v, default)


def diameter(core: Core) -> tuple[Any, Any, Any]:
    if not core.shape.count:
        raise NoSuchVertexError("an empty tree has no diameter")
    u, v = map(core.labels.take, core.shape.diameter_ends())
    return distance(core, u, v, RAISE), u, v


def distance_matrix(core: Core, vertices: Any, default: Any) -> Array:
    chosen = core.resolver.collection(vertices)
    count = len(chosen)
    require_memory(8 * count**2, f"a matrix of {count:,} vertices")
    if default is RAISE:
        core.resolver.require_connected(chosen[:1].repeat(count), chosen, OR_DEFAULT)
    matrix = np.empty((count, 0))
    for rows in blocks(count, _CELLS_AT_ONCE // (count + 1) + 1) or [slice(0)]:
        u, v = np.broadcast_arrays(chosen[rows, None], chosen)
        part = fitting(core.shape.distance(u, v))
        if default is not RAISE:
            part = or_default(part, core.shape.apart(u, v), default)
        if not rows.start:
            matrix = np.empty((count, count), part.dtype)
        elif part.dtype.hasobject:  # a float default beside a huge integer
            matrix = matrix.astype(object, copy=False)
        matrix[rows] = part
    return matrix
