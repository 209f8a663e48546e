"""From operations on a changing forest to a plan. Only the numbering can be looked up ahead."""

from collections.abc import Generator
from typing import Any

import numpy as np

from heavypath.algebra.assembly import Needs
from heavypath.algebra.bundles import Algebra
from heavypath.algebra.choosing import choose
from heavypath.algebra.scheme import Scheme
from heavypath.base.containers import INT64, Array
from heavypath.core.core import Core
from heavypath.core.edge_keys import MOVE_BELOW_ITSELF, NO_EDGE_ABOVE, NO_EDGE_JOINS
from heavypath.core.resolver import OR_DEFAULT
from heavypath.errors import (
    HeavypathError,
    InvalidValueError,
    NoSuchVertexError,
    NotATreeError,
    ValueOverflowError,
    worded,
)
from heavypath.jit import Column, inline, kernel, load_at, store_at
from heavypath.jit.threads import blocks
from heavypath.labels.integers import RangeLabels
from heavypath.labels.labels import Labels
from heavypath.queries.dynamic.heritage import with_first_edges
from heavypath.queries.dynamic.stepping.changes import (
    BELOW_ITSELF,
    IS_ROOT,
    JOINED,
    OFF_PATH,
    TOO_FAR,
)
from heavypath.queries.dynamic.stepping.forest_descent import search
from heavypath.queries.dynamic.stepping.forest_structure import forest_structure
from heavypath.queries.dynamic.storage.topology import (
    ForestTopology,
    Numbering,
    first_topology,
    node_of,
    node_parents,
)
from heavypath.queries.values.operations import EXCUSED, REGION_OF, USES_V, VERB_OF, Op
from heavypath.queries.values.tree_planner import APART, VertexPlanner
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape
from heavypath.structures.search_tree import NIL
from heavypath.structures.stores.opening import open_store
from heavypath.structures.streams.perform import Storage
from heavypath.structures.streams.plan import NOTE, STEP, Plan, Stream, Target
from heavypath.structures.streams.store import Store
from heavypath.structures.streams.structure import Structure

_FAULTS: dict[int, tuple[type[HeavypathError], str]] = {
    BELOW_ITSELF: (NotATreeError, MOVE_BELOW_ITSELF),
    IS_ROOT: (
        InvalidValueError,
        "{}{place} is a root, so it has no edge to move below {}; link it with a value, "
        "or give {fill=}",
    ),
    OFF_PATH: (NoSuchVertexError, "the path from {} to {}{place} has no such step"),
    TOO_FAR: (
        ValueOverflowError,
        "the distance from {} to {}{place} is outside int64 or float64; scale the lengths down",
    ),
}


@inline
def _step(
    structure: Structure, algebra: Algebra, storage: Storage, note: Array,
    kind: int, u: int, v: int, x: Any, f: Any,
) -> tuple[int, Any]:  # fmt: skip
    u, v = node_of(storage.nodes.numbering, u) - 1, node_of(storage.nodes.numbering, v) - 1
    target = Target(load_at(REGION_OF, kind) | kind & EXCUSED, u, v, note, 0, 1)
    return structure.perform(structure, algebra, storage, load_at(VERB_OF, kind), target, x, f)


_SINGLE_STEP = kernel(_step)


@kernel
def _number(numbering: Numbering, kinds: Column, us: Column, vs: Column, steps: Array) -> None:
    for i in range(len(kinds)):
        kind = kinds[i]
        u, v = node_of(numbering, us[i]), node_of(numbering, vs[i] if USES_V[kind] else us[i])
        store_at(steps, i, (VERB_OF[kind], REGION_OF[kind] | kind & EXCUSED, u - 1, v - 1, i + 1))


class ForestPlanner(VertexPlanner):
    faults = _FAULTS

    def __init__(self, labels: Labels, topology: ForestTopology) -> None:
        self._labels, self.topology, self._numbering = labels, topology, topology.numbering
        self.context = np.zeros(1, NOTE)  # the note of a single step
        self.step, self.single_step, self.search = _step, _SINGLE_STEP, search

    def plans(self, operations: Stream) -> Generator[Plan, None, None]:
        for rows in blocks(len(operations.kinds)):
            part = operations.part(rows)
            steps = np.empty(len(part.kinds), STEP)
            _number(self._numbering, part.kinds, part.us, part.vs, steps)
            yield Plan(steps, np.zeros(len(steps), NOTE) if part.notes is None else part.notes)

    def positions(self, topology: ForestTopology, u: int, v: int) -> Array:
        parents = node_parents(topology.links)
        up, down = [node_of(self._numbering, u)], [node_of(self._numbering, v)]
        for line in (up, down):
            while line[-1] != NIL:
                line.append(parents.item(line[-1]))
        while len(up) > 1 and len(down) > 1 and up[-2] == down[-2]:
            del up[-1], down[-1]
        positions: Array = np.array(up + down[-2::-1]) - 1
        return positions[1::2] if self._numbering.spacing else positions

    def refusal(self, outcome: int, kind: int, u: int, v: int, place: str) -> HeavypathError:
        if outcome == APART:
            return super().refusal(outcome, kind, u, v, place)
        names = [repr(self.name(end)) for end in ((u, v) if USES_V[kind] else (u,))]
        if outcome == JOINED:
            if u == v:
                return NotATreeError(names[0] + place + " cannot be linked to itself")
            return NotATreeError(
                " and ".join(names) + place + " are in one tree already, so linking them would "
                "close a cycle; cut an edge of their path first"
            )
        if outcome == BELOW_ITSELF and u == v:
            return NotATreeError(names[0] + place + " cannot be moved below itself")
        if outcome in self.faults:
            error, text = self.faults[outcome]
            advice = OR_DEFAULT if outcome == OFF_PATH else ""
            return error(worded(text, *names, place=place), advice)
        text = NO_EDGE_JOINS if USES_V[kind] else NO_EDGE_ABOVE
        return NoSuchVertexError(worded(text, *names, place=place))


def open_forest(
    core: Core, labels: Labels, scheme: Scheme, cells: Array, structure: Structure, needs: Needs,
    spacing: int, bare_value: Array | None = None,
) -> Store:  # fmt: skip
    """`cells` has a value for each node, by position. `spacing` is 1 if edges are nodes too."""
    bare_value = cells[:0].copy() if bare_value is None else bare_value
    topology = with_first_edges(first_topology(core.shape.layout, spacing, bare_value), core)
    store = open_store(scheme, cells, structure, needs, planner := ForestPlanner(labels, topology))
    planner.topology = topology.numbering  # the rest lives on in the nodes, and changes
    return store


def first_bad_move(shape: Shape, vs: Array, left: Array, targets: Array) -> int:
    """Return the first that puts a vertex below itself, or `NONE`. Each is a cut and a link."""
    core, scheme = Core(RangeLabels(shape.count), shape), choose("sum", None, INT64, None)
    zeros, structure = np.zeros(shape.count, INT64), forest_structure(False, "none")
    store = open_forest(core, core.labels, scheme, zeros, structure, Needs(reverse=True), 0)
    others = np.column_stack((left, targets)).ravel()
    steps = np.flatnonzero(others != NONE)
    kinds, blank = np.where(steps % 2, Op.LINK, Op.CUT), (len(steps),)
    operands = scheme.form.zeros(blank), scheme.update_form.zeros(blank)
    try:
        store.stream(Stream(kinds, vs[steps // 2], others[steps], *operands, 0))
    except NotATreeError as error:
        return int(steps[error.index] // 2)
    return NONE
