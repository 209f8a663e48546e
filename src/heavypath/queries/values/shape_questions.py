"""Questions about the shape in a stream of operations on values.

A fixed shape settles them beforehand, and each leaves a blank answer. Afterwards their answers are
put back among the others.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from heavypath.base.arguments import RAISE, among, or_default
from heavypath.base.containers import FLOAT64, FLOAT_EXACT, INT64, Array, objects
from heavypath.core.resolver import NO_SUCH_STEP, Resolver, fitting
from heavypath.queries.values.operations import (
    ASKS_SHAPE,
    REGION_OF,
    UNANSWERED,
    USES_V,
    VERB_OF,
    Op,
    Region,
)
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape
from heavypath.structures.streams.plan import FOLD, SKIP, Stream
from heavypath.structures.streams.search import as_totals


def without_unanswerable(stream: Stream, shape: Shape, *, on_edges: bool) -> Stream:
    """A fold has no answer between two trees, or over no edges."""
    kinds, us = stream.kinds, stream.us
    vs, regions = np.where(USES_V[kinds], stream.vs, us), REGION_OF[kinds]
    is_absent = np.broadcast_to(shape.apart(us, vs), len(us))
    if on_edges:
        is_absent = is_absent | ((regions == Region.PATH) & (us == vs))
        rows = np.flatnonzero(regions == Region.SUBTREE)
        is_absent[rows] = shape.subtree_size(us[rows]) == 1
        if len(rows := np.flatnonzero(regions == Region.REROOTED_SUBTREE)):
            is_absent[rows] |= shape.degrees[us[rows]] == (us[rows] != vs[rows])
    return stream._replace(kinds=np.where(is_absent & (VERB_OF[kinds] == FOLD), UNANSWERED, kinds))


def require_steps(stream: Stream, resolver: Resolver) -> None:
    """Refuse a jump that leaves its path."""
    assert stream.notes is not None
    if (jumps := stream.kinds == Op.JUMP).any():
        us, vs, ks = stream.us, np.where(jumps, stream.vs, stream.us), stream.notes["first"]
        is_off = jumps & ((ks < 0) | (ks > resolver.shape.hops(us, vs)))
        resolver.found(np.where(is_off, NONE, 0), RAISE, NO_SUCH_STEP, us, vs, k=ks)


def without_shape_questions(stream: Stream, shape: Shape) -> tuple[Stream, Array]:
    """Write their answers in the notes. Also return which of the stream's answers are not blank."""
    kinds, notes, asks = stream.kinds, stream.notes, ASKS_SHAPE[stream.kinds]
    assert notes is not None
    if len(rows := np.flatnonzero(kinds == Op.ROOT)):
        notes["first"][rows] = shape.root_of[stream.us[rows]]
    if len(rows := np.flatnonzero(asks & USES_V[kinds] & (kinds != Op.JUMP))):
        notes["first"][rows] = shape.lca(stream.us[rows], stream.vs[rows])
    if len(rows := np.flatnonzero(kinds == Op.JUMP)):
        us, vs, ks = stream.us[rows], stream.vs[rows], notes["first"][rows].astype(INT64)
        notes["first"][rows] = np.where(shape.apart(us, vs), NONE, shape.jump(us, vs, ks))
    if len(rows := np.flatnonzero(kinds == Op.DISTANCE)):
        with among(rows):
            lengths = fitting(shape.distance(stream.us[rows], stream.vs[rows]))
        notes["length"][rows] = lengths.view(INT64)
    if len(rows := np.flatnonzero(kinds == Op.HOPS)):
        notes["last"][rows] = shape.hops(stream.us[rows], stream.vs[rows])
    kinds = np.where(asks, UNANSWERED, kinds)
    is_own = ~asks[VERB_OF[kinds] <= SKIP]
    return stream._replace(kinds=kinds, questions=len(is_own), notes=None), is_own


def with_shape_answers(
    folds: Array, kinds: Array, notes: Array, lengths: Array, default: Any,
    name: Callable[[Array], Array]
) -> Array:  # fmt: skip
    """`notes` has for each operation a vertex or `NONE`, and a count of hops."""
    rows = np.flatnonzero((ASKS_SHAPE | (VERB_OF <= SKIP)).take(kinds))
    kinds, notes, lengths = kinds.take(rows), notes.take(rows), lengths.take(rows)
    found, is_absent = notes["first"].astype(INT64), notes["first"] == NONE

    def filled(answers: Array, own: Array) -> Array:
        return (
            answers
            if default is RAISE
            else np.asarray(or_default(answers, is_absent[own], default))
        )

    counts: list[tuple[Array, Array]] = []
    others: list[tuple[Array, Array]] = []
    if (own := kinds == Op.CONNECTED).any():
        counts.append((own, (~is_absent[own]).astype(INT64)))
    if (own := kinds == Op.HOPS).any():
        counts.append((own, filled(notes["last"][own].astype(INT64), own)))
    if (own := kinds == Op.DISTANCE).any():
        is_like_count = lengths.dtype == INT64 and (abs(lengths[own] / FLOAT_EXACT) < 1).all()
        (counts if is_like_count else others).append((own, filled(lengths[own], own)))
    if (own := (kinds == Op.LCA) | (kinds == Op.JUMP)).any():
        others.append((own, filled(name(np.maximum(found[own], 0)), own)))
    if (own := kinds == Op.ROOT).any():
        others.append((own, name(found[own])))
    if not (counts or others):
        return folds
    if len(folds):
        cells = objects(as_totals(folds)) if folds.ndim > 1 or folds.dtype.names else folds
        others.append((~ASKS_SHAPE.take(kinds), cells))
    answers = np.empty(len(kinds), _common_type(counts, others))
    for own, part in counts + others:
        answers[own] = part
    return answers


def _common_type(counts: list[tuple[Array, Array]], others: list[tuple[Array, Array]]) -> Any:
    """A count may turn into a float, but a label or an integer value may not."""
    of_counts, of_others = ({part.dtype for _, part in parts} for parts in (counts, others))
    dtypes = of_counts | of_others
    dtypes -= {INT64} if FLOAT64 in dtypes and INT64 not in of_others else set()
    return dtypes.pop() if len(dtypes) == 1 else object
