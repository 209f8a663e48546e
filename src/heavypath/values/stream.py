"""Check a mixed stream of operations, whole, before any of it runs."""

from collections.abc import Callable
from typing import Any

import numpy as np

from heavypath._arguments import INT64, Array, among, as_batch, as_numbers, at_index, broadcast
from heavypath.algebra.forms import Form
from heavypath.algebra.scheme import Scheme
from heavypath.errors import InvalidValueError
from heavypath.jit import Column, kernel, load
from heavypath.jit.threads import map_blocks
from heavypath.ranges.plan import ADD, ASSIGN, SET, SKIP, UPDATE, Stream
from heavypath.tree.labels import Labels
from heavypath.tree.tree import Tree
from heavypath.values.initial import require_edge_above
from heavypath.values.operations import (
    KIND_COUNT,
    REGION_OF,
    USES_V,
    VERB_OF,
    Op,
    Region,
)
from heavypath.values.permissions import Permissions

_ALL_WELL = -1


@kernel
def _scan(
    kinds: Column, us: Column, vs: Column, served: Array, vertices: int
) -> tuple[int, int, int]:
    """Return the first bad operation, the count of questions, and a bit for each verb."""
    questions = verbs = 0
    for i in range(len(kinds)):
        kind, u, v = kinds[i], us[i], vs[i]
        if not (0 <= kind < KIND_COUNT and served[kind]):
            return i, questions, verbs
        if (u < 0) | (u >= vertices) | (USES_V[kind] & ((v < 0) | (v >= vertices))):
            return i, questions, verbs
        questions += int(VERB_OF[kind] <= SKIP)
        verbs |= 1 << load(VERB_OF, kind)
    return _ALL_WELL, questions, verbs


def _refuse_kind(kind: int, index: int, permissions: Permissions) -> None:
    if not min(Op) <= kind <= max(Op):
        raise InvalidValueError(f"kind {kind}{at_index(index)} is not one of hp.Op", index=index)
    raise permissions.refusal(kind, f"Op.{Op(kind).name}{at_index(index)}", index)


def _column(
    form: Form,
    items: Array,
    kinds: Array,
    readers: list[int],
    check: Callable[[Array, Array], Array],
) -> Array:
    """Convert the items that the verbs in `readers` use; the others may be anything."""
    if not readers:
        return form.zeros(len(kinds))
    if form.is_ready(items):
        return items
    verbs = VERB_OF[kinds]
    rows = np.flatnonzero(np.isin(verbs, readers))
    cells = np.zeros(len(kinds), form.cell)
    with among(rows):
        cells[rows] = check(items[rows], verbs[rows] == ADD)
    return cells


def check_stream(
    tree: Tree, labels: Labels, scheme: Scheme, permissions: Permissions, on_edges: bool,
    kind: Any, u: Any, v: Any, x: Any, f: Any = None,
) -> Stream:  # fmt: skip
    """`u` and `v` are in terms of `labels`."""
    _, (kinds, u, v, x, f) = broadcast(
        kind=as_numbers(kind, INT64, "kind"),
        u=as_batch(u),
        v=as_batch(v),
        x=scheme.form.items(x),
        f=scheme.update_form.items(f),
    )
    us, vs, served = labels.find_all(u), labels.find_all(v), permissions.in_streams

    def scan(part: slice) -> tuple[int, int]:
        bad, questions, verbs = _scan(kinds[part], us[part], vs[part], served, labels.count)
        if bad == _ALL_WELL:
            return questions, verbs
        bad += part.start
        if not (0 <= kinds[bad] < KIND_COUNT and served[kinds[bad]]):
            _refuse_kind(int(kinds[bad]), bad, permissions)
        if 0 <= us[bad] < labels.count and v.item(bad) is None:
            raise InvalidValueError(f"Op.{Op(kinds[bad]).name}{at_index(bad)} needs v", index=bad)
        raise labels.unknown((v if 0 <= us[bad] < labels.count else u).item(bad), bad)

    scanned = map_blocks(scan, len(kinds))
    if len(tree._shape.roots) > 1:
        tree._vertices.require_connected(us, np.where(USES_V[kinds], vs, us))
    if on_edges:
        require_edge_above(tree, us, among=REGION_OF[kinds] == Region.ONE)

    def present(*wanted: int) -> list[int]:
        return [verb for verb in wanted if any(verbs >> verb & 1 for _, verbs in scanned)]

    operands = _column(scheme.form, x, kinds, present(ADD, SET, ASSIGN), scheme.operands)
    updates = _column(scheme.update_form, f, kinds, present(UPDATE), lambda f, _: scheme.updates(f))
    return Stream(kinds, us, vs, operands, updates, sum(questions for questions, _ in scanned))
