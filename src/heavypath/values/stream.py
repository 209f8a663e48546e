"""Check a mixed stream of operations, whole, before any of it runs."""

from typing import Any

import numpy as np

from heavypath._arguments import INT64, Array, among, as_batch, as_numbers, at_index, broadcast
from heavypath.algebra.scheme import Scheme
from heavypath.errors import InvalidValueError, UnsupportedError
from heavypath.jit import Column, kernel
from heavypath.jit.threads import map_blocks
from heavypath.ranges.plan import ADD, FOLD
from heavypath.ranges.store import Stream
from heavypath.tree.labels import Labels
from heavypath.tree.tree import Tree
from heavypath.values.initial import require_edge_above
from heavypath.values.operations import (
    KIND_COUNT,
    MEANINGS,
    REGION_OF,
    USES_V,
    VERB_OF,
    Op,
    Region,
    change_of,
)

_ALL_WELL = -1


@kernel
def _scan(kinds: Column, us: Column, vs: Column, served: Array, vertices: int) -> tuple[int, int]:
    """Return the first operation with a bad kind or vertex, and the count of questions."""
    questions = 0
    for i in range(len(kinds)):
        kind, u, v = kinds[i], us[i], vs[i]
        if not (0 <= kind < KIND_COUNT and served[kind]):
            return i, questions
        if (u < 0) | (u >= vertices) | (USES_V[kind] & ((v < 0) | (v >= vertices))):
            return i, questions
        questions += int(VERB_OF[kind] == FOLD)
    return _ALL_WELL, questions


def _served(scheme: Scheme) -> Array:
    served = np.zeros(KIND_COUNT, bool)
    for kind in MEANINGS:
        change = change_of(kind)
        served[kind] = isinstance(kind, Op) and (change is None or scheme.allows(change))
    return served


def _refuse_kind(kind: int, index: int, scheme: Scheme) -> None:
    if not min(Op) <= kind <= max(Op):
        raise InvalidValueError(f"kind {kind}{at_index(index)} is not one of hp.Op", index=index)
    name = f"Op.{Op(kind).name}{at_index(index)}"
    if kind not in MEANINGS:
        reason = (
            "change the tree's shape" if kind in (Op.LINK, Op.CUT) else "apply a general update"
        )
        raise UnsupportedError(f"{name} is not possible: TreeValues cannot {reason}", index=index)
    scheme.require(change_of(kind) or "", name, index)


def _operands(scheme: Scheme, kinds: Array, x: Array) -> Array:
    """Only updates have an operand; beside a question `x` may hold anything."""
    if x.dtype == scheme.dtype and (x.dtype == INT64 or np.isfinite(x).all()):
        return x
    verbs = VERB_OF[kinds]
    updates = np.flatnonzero(verbs != FOLD)
    operands = np.zeros(len(kinds), scheme.dtype)
    with among(updates):
        operands[updates] = scheme.operands(x[updates], verbs[updates] == ADD)
    return operands


def check_stream(
    tree: Tree, labels: Labels, scheme: Scheme, on_edges: bool, kind: Any, u: Any, v: Any, x: Any
) -> Stream:
    """`u` and `v` are in terms of `labels`."""
    _, (kinds, u, v, x) = broadcast(
        kind=as_numbers(kind, INT64, "kind"), u=as_batch(u), v=as_batch(v), x=as_batch(x)
    )
    us, vs, served = labels.find_all(u), labels.find_all(v), _served(scheme)

    def scan(part: slice) -> int:
        bad, questions = _scan(kinds[part], us[part], vs[part], served, labels.count)
        if bad == _ALL_WELL:
            return questions
        bad += part.start
        if not (0 <= kinds[bad] < KIND_COUNT and served[kinds[bad]]):
            _refuse_kind(int(kinds[bad]), bad, scheme)
        if 0 <= us[bad] < labels.count and v.item(bad) is None:
            raise InvalidValueError(f"Op.{Op(kinds[bad]).name}{at_index(bad)} needs v", index=bad)
        raise labels.unknown((v if 0 <= us[bad] < labels.count else u).item(bad), bad)

    questions = sum(map_blocks(scan, len(kinds)))
    if len(tree._shape.roots) > 1:
        tree._vertices.require_connected(us, np.where(USES_V[kinds], vs, us))
    if on_edges:
        require_edge_above(tree, us, among=REGION_OF[kinds] == Region.ONE)
    return Stream(kinds, us, vs, _operands(scheme, kinds, x), questions)
