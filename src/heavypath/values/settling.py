"""Take out of a stream the questions that a fixed shape settles. Each leaves a blank answer."""

import numpy as np

from heavypath._containers import Array
from heavypath.shape.shape import Shape
from heavypath.streams.plan import FOLD, SKIP, Stream
from heavypath.values.operations import (
    ASKS_SHAPE,
    REGION_OF,
    UNANSWERED,
    USES_V,
    VERB_OF,
    Op,
    Region,
)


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


def without_shape_questions(stream: Stream, shape: Shape) -> tuple[Stream, Array]:
    """Write their answers in the notes. Also return which of the stream's answers are not blank."""
    kinds, notes, asks = stream.kinds, stream.notes, ASKS_SHAPE[stream.kinds]
    assert notes is not None
    if len(rows := np.flatnonzero(kinds == Op.ROOT)):
        notes["first"][rows] = shape.root_of[stream.us[rows]]
    if len(rows := np.flatnonzero(asks & USES_V[kinds])):
        notes["first"][rows] = shape.lca(stream.us[rows], stream.vs[rows])
    if len(rows := np.flatnonzero(kinds == Op.HOPS)):
        notes["last"][rows] = shape.hops(stream.us[rows], stream.vs[rows])
    kinds = np.where(asks, UNANSWERED, kinds)
    is_own = ~asks[VERB_OF[kinds] <= SKIP]
    return stream._replace(kinds=kinds, questions=len(is_own), notes=None), is_own
