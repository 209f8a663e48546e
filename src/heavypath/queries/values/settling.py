"""Take out of a stream the questions that a fixed shape settles. Each leaves a blank answer."""

import numpy as np

from heavypath.base.arguments import RAISE, among
from heavypath.base.containers import INT64, Array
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
