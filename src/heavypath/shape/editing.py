"""Changes to a forest that is held as an array of parents. The kernels work in place."""

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import kernel, load_at
from heavypath.shape.heavy_light import NONE, Indices
from heavypath.shape.lineage import Lineage

_STEPS_AN_ITEM = 64  # that `move_in_turn` may climb, for each vertex and each move


@kernel
def turn(parents: Indices, edges: Indices, roots: Indices) -> None:
    """Make vertices the roots of their trees. `edges` has an item for the edge above each vertex.

    Each item stays with its edge, and an old root's passes to the new one.
    """
    for i in range(len(roots)):
        below, carried, v = NONE, NONE, load_at(roots, i)
        while v != NONE:
            above, own = load_at(parents, v), load_at(edges, v)
            parents[v], edges[v] = below, carried
            below, carried, v = v, own, above
        edges[roots[i]] = carried


@kernel
def bypass(lineage: Lineage, is_gone: Array, lengths: Array) -> None:
    """Hang each vertex from its nearest ancestor that stays, and lengthen its edge to match."""
    parents, order = lineage
    for i in range(len(order) - 1, -1, -1):
        v = load_at(order, i)
        parent = load_at(parents, v)
        if is_gone[parent]:
            parents[v] = parents[parent]
            lengths[v] += lengths[parent]


@kernel
def climb_by(parents: Indices, lengths: Array, tops: Indices, at: Indices, rest: Array) -> None:
    """Climb from each vertex in `at`, until the `rest` of the way ends on the edge above it.

    It stops at a child of the vertex in `tops` at the latest.
    """
    for i in range(len(at)):
        v, slack = load_at(at, i), abs(load_at(rest, i)) * 2.0**-46
        while parents[v] != tops[i] and rest[i] > lengths[v] + slack:
            rest[i] -= lengths[v]
            v = load_at(parents, v)
        at[i] = v
        if abs(rest[i] - lengths[v]) <= slack:  # rounding must not leave a sliver of an edge
            rest[i] = lengths[v]


def move_in_turn(parents: Indices, vs: Array, targets: Array) -> tuple[Indices, int | None]:
    """Hang each vertex from its target. Return the parents that they left, and the first bad move.

    That is `NONE` if no move is below the vertex itself, and None if finding out took too long.
    """
    left = np.empty(len(vs), np.int32)
    bad, steps = _move(parents, vs, targets, left, _STEPS_AN_ITEM * (len(parents) + len(vs)))
    return left, int(bad) if steps or bad != NONE else None


@kernel
def _move(
    parents: Indices, vs: Array, targets: Array, left: Indices, steps: int
) -> tuple[int, int]:
    for i in range(len(vs)):
        v, above = load_at(vs, i), load_at(targets, i)
        while steps and above != NONE and above != v:
            above, steps = load_at(parents, above), steps - 1
        if steps and above == v:
            return i, steps
        left[i], parents[v] = parents[v], targets[i]
    return NONE, steps
