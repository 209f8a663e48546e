"""Check a mixed stream of operations, whole, before any of it runs."""

from collections.abc import Callable
from functools import reduce
from operator import or_
from typing import Any

import numpy as np

from heavypath.algebra.forms import Form
from heavypath.algebra.scheme import Scheme
from heavypath.base.arguments import among, as_numbers, at_index, bad_item, broadcast, kind_numbers
from heavypath.base.containers import INT64, Array, as_batch
from heavypath.errors import InvalidValueError, term
from heavypath.jit import Column, kernel, load_at
from heavypath.jit.threads import map_blocks
from heavypath.labels.labels import Labels
from heavypath.queries.values.operations import KIND_COUNT, LONG_LINK, USES_V, VERB_OF, Move, Op
from heavypath.queries.values.permissions import Permissions
from heavypath.structures.streams.plan import (
    ADD,
    ASSIGN,
    NOTE,
    SET,
    SKIP,
    UPDATE,
    Stream,
    noted_hops,
)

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
        verbs |= 1 << load_at(VERB_OF, kind)
    return _ALL_WELL, questions, verbs


def _refuse_kind(kind: int, index: int, permissions: Permissions) -> None:
    if not min(Op) <= kind <= max(Op):
        fault = f"kind {kind}" + at_index(index) + " is not one of hp.Op"
        raise InvalidValueError(fault, index=index)
    operation = term(f"Op.{Op(kind).name}", Op(kind).name.lower().replace("_", "-"))
    raise permissions.refusal(kind, operation + at_index(index), index)


Reader = tuple[tuple[int, ...], Callable[[Array, Array], Array]]
"""Some verbs, and how to convert their items, given which of those are amounts."""


def _column(form: Form, items: Array, kinds: Array, present: int, readers: list[Reader]) -> Array:
    """Convert the items that a reader's verbs use; the others may be anything."""
    readers = [reader for reader in readers if any(present >> verb & 1 for verb in reader[0])]
    if not readers:
        return form.zeros(len(kinds))
    if form.is_ready(items):
        return items
    verbs, cells = VERB_OF[kinds], np.zeros(len(kinds), form.cell)
    for wanted, convert in readers:
        rows = np.flatnonzero(np.isin(verbs, wanted))
        with among(rows):
            cells.put(rows, convert(items[rows], verbs[rows] == ADD))
    return cells


def check_stream(
    labels: Labels, scheme: Scheme, permissions: Permissions, more_readers: list[Reader],
    length_bits: Callable[[Array], Array] | None,
    kind: Any, u: Any, v: Any, x: Any, f: Any, k: Any, length: Any, default: Any,
) -> Stream:  # fmt: skip
    """`u` and `v` are in terms of `labels`. The stream has notes if it asks about the shape."""
    has_lengths = type(length) is not int or length != 1
    _, (kinds, u, v, x, f, k, length) = broadcast(
        kind=kind_numbers(Op, kind),
        u=as_batch(u),
        v=as_batch(v),
        x=scheme.form.items(x),
        f=scheme.update_form.items(f),
        k=as_batch(k),
        length=as_batch(length),
    )
    us, vs, served = (labels.find_all(u), labels.find_all(v), permissions.by_kind)

    def scan(part: slice) -> tuple[int, int]:
        bad, questions, verbs = _scan(kinds[part], us[part], vs[part], served, labels.count)
        if bad == _ALL_WELL:
            return questions, verbs
        bad += part.start
        if not (0 <= kinds[bad] < KIND_COUNT and served[kinds[bad]]):
            _refuse_kind(int(kinds[bad]), bad, permissions)
        if 0 <= us[bad] < labels.count and v.item(bad) is None:
            raise bad_item(kinds, bad, f"Op.{Op(kinds[bad]).name}", "needs v")
        raise labels.unknown((v if 0 <= us[bad] < labels.count else u).item(bad), bad)

    scanned = map_blocks(scan, len(kinds))
    questions, present = (
        sum(count for count, _ in scanned),
        reduce(or_, (verbs for _, verbs in scanned), 0),
    )
    readers: list[Reader] = [((ADD, SET, ASSIGN), scheme.operands), *more_readers]
    operands = _column(scheme.form, x, kinds, present, readers)
    readers = [((UPDATE,), lambda f, _: scheme.updates(f))]
    updates = _column(scheme.update_form, f, kinds, present, readers)
    notes = None
    if has_lengths or present >> Move.ROOT:
        notes = np.zeros(len(kinds), NOTE)
        if present >> Move.JUMP & 1:
            with among(rows := np.flatnonzero(kinds == Op.JUMP)):
                notes["first"][rows] = noted_hops(as_numbers(k[rows], INT64, "k"))
        if has_lengths and length_bits and present >> Move.LINK & 1:
            with among(rows := np.flatnonzero(kinds == Op.LINK)):
                notes["length"][rows] = length_bits(length[rows])
            kinds = np.where(kinds == Op.LINK, LONG_LINK, kinds)
    sets = bool(present >> SET & 1)
    return Stream(kinds, us, vs, operands, updates, questions, default, notes, sets)
