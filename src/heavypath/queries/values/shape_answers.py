"""The answers of a stream that also asks about the shape."""

from collections.abc import Callable
from typing import Any

import numpy as np

from heavypath.base.arguments import RAISE, or_default
from heavypath.base.containers import FLOAT64, FLOAT_EXACT, INT64, Array, objects
from heavypath.queries.values.operations import ASKS_SHAPE, VERB_OF, Op
from heavypath.shape.heavy_light import NONE
from heavypath.structures.streams.plan import SKIP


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
        cells = objects(list(map(tuple, folds.tolist()))) if folds.ndim > 1 else folds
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
