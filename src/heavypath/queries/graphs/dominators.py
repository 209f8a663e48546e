"""Dominators by Lengauer and Tarjan's algorithm with path compression, in O(m log n) on any graph.

Vertices go by their depth-first numbers, and are taken from the last. A vertex's *semidominator* is
the earliest that reaches it by way of later vertices alone. Its dominator is that, unless a vertex
between the two has an earlier one; then it is the dominator of the vertex that has the earliest.
Several roots hang from one that is not there, whose number is `NONE`.
"""

from typing import NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.core.core import Core
from heavypath.jit import get, inline, kernel, load_at, prefetch, store_at
from heavypath.labels.factory import subset
from heavypath.queries.graphs.multigraph import Multigraph
from heavypath.shape.adjacency import Adjacency, adjacency_of, depth_first
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape

# An ancestor; and on the way up to it, the earliest semidominator and the vertex that has it.
_JUMP = np.dtype([(name, np.int32) for name in ("ancestor", "least", "holder", "spare")])
_LOOKAHEAD = 16


class _State(NamedTuple):
    jumps: Array
    semis: Array
    dominators: Array  # or for the time being, a vertex that has the same
    first_waiting: Array  # a list for each vertex, of those whose semidominator it is
    next_waiting: Array
    stack: Array


def dominators(graph: Multigraph, roots: Array) -> Core:
    count, directed = graph.labels.count, graph.directed
    search = depth_first(adjacency_of(graph.ends, count, directed=directed), roots)
    ends, reached = search.numbers.take(graph.ends[:, ::-1]), len(search.vertices)
    ends = ends if reached == count else ends.compress(ends[:, 1] != NONE, axis=0)
    semis, above, first_waiting, next_waiting, stack = np.full((5, reached), NONE, np.int32)
    semis[:] = search.parents
    semis[search.numbers[roots]] = NONE
    state = _State(np.empty(reached, _JUMP), semis, above, first_waiting, next_waiting, stack)
    _dominate(adjacency_of(ends, reached, directed=directed), search.parents, state)
    if reached == count:
        parents = np.append(search.vertices, np.int32(NONE)).take(above).take(search.numbers)
        return Core(graph.labels, Shape.of_acyclic(parents))
    kept, places = np.flatnonzero(search.numbers != NONE), np.full(reached + 1, NONE)
    numbers = search.numbers.take(kept)
    places[numbers] = np.arange(reached)
    return Core(subset(graph.labels, kept), Shape.of_acyclic(places.take(above).take(numbers)))


@inline
def _earliest(state: _State, v: int, now: int) -> tuple[int, int]:
    """Return the least semidominator on the way up from `v`, while after `now`, and its holder."""
    height = 0
    while get(state.jumps, v, "ancestor") > now:
        state.stack[height], v, height = v, get(state.jumps, v, "ancestor"), height + 1
    top, least, holder, _ = load_at(state.jumps, v)
    for i in range(height - 1, -1, -1):
        _, own, its, _ = load_at(state.jumps, state.stack[i])
        least, holder = (own, its) if own < least else (least, holder)
        store_at(state.jumps, state.stack[i], (top, least, holder, 0))
    return least, holder


@kernel
def _dominate(entering: Adjacency, parents: Array, state: _State) -> None:
    semis, above = state.semis, state.dominators
    for now in range(len(parents) - 1, -1, -1):
        v = load_at(state.first_waiting, now)
        while v != NONE:
            least, holder = _earliest(state, v, now)
            above[v], v = holder if least < now else now, load_at(state.next_waiting, v)
        semi, (start, stop) = load_at(semis, now), load_at(entering.exits, now)
        for arc in range(start, stop):
            prefetch(state.jumps, get(entering.arcs, max(arc - _LOOKAHEAD, 0), "vertex"))
            tail = get(entering.arcs, arc, "vertex")
            semi = min(semi, tail if tail <= now else _earliest(state, tail, now)[0])
        semis[now] = semi
        store_at(state.jumps, now, (load_at(parents, now), semi, now, 0))
        if semi != NONE:
            state.next_waiting[now], state.first_waiting[semi] = state.first_waiting[semi], now
    for v in range(len(parents)):
        if above[v] != semis[v]:
            above[v] = above[above[v]]
