"""What a `DynamicForest` is built from, and what it then allows."""

from collections.abc import Iterable, Mapping, Sized
from typing import Any

import numpy as np

from heavypath.algebra.scheme import Scheme
from heavypath.base.containers import INT64, is_batch
from heavypath.base.machine import require_memory
from heavypath.core import construction
from heavypath.core.core import Core
from heavypath.errors import InvalidValueError, UnsupportedError, worded
from heavypath.queries.dynamic.stepping.forest_structure import Subtrees
from heavypath.queries.values.operations import MEANINGS, Region
from heavypath.queries.values.permissions import ORDERED, Permissions

MOST_VERTICES = 2**29  # with room to double, two nodes each
_BYTES_A_VERTEX = 100  # at the least, while a forest is built


class ForestPermissions(Permissions):
    def __init__(self, scheme: Scheme, *, subtrees: bool) -> None:
        self._subtrees = subtrees
        super().__init__(scheme)

    def _objection(self, kind: int) -> str | None:
        if MEANINGS[kind].region in (Region.SUBTREE, Region.REROOTED_SUBTREE):
            if not self._scheme.commutative:
                return worded(ORDERED, fold=self._scheme.fold)
            if not self._subtrees:
                return "on this forest; build it with subtrees=True"
        return self._objection_of_update(kind)


def subtrees_for(scheme: Scheme, *, wanted: bool) -> Subtrees:
    """Sums and additions have a lighter way than a top tree."""
    if scheme.has_columns or scheme.needs_beats:
        what = "several columns" if scheme.has_columns else "sums under update='clip'"
        raise UnsupportedError(f"a DynamicForest does not serve {what}; use hp.TreeValues")
    if not wanted:
        return "none"
    if not scheme.commutative:
        raise UnsupportedError("subtrees=True is not possible " + worded(ORDERED, fold=scheme.fold))
    return "sums" if scheme.fold == "sum" and not scheme.allows("update") else "all"


def first_core(given: Any) -> Core:
    if not isinstance(given, Core):
        if isinstance(given, str | bytes | Mapping) or not isinstance(
            given, Iterable | int | np.integer
        ):
            raise InvalidValueError(
                f"expected a Tree, labels or a count, not a {type(given).__name__}"
            )
        labels = list(given) if isinstance(given, Iterable) and not is_batch(given) else given
        labels = labels[:MOST_VERTICES] if isinstance(labels, range) else labels  # or no `len`
        require_few_enough(len(labels) if isinstance(labels, Sized) else int(labels))  # type: ignore[arg-type]
        given = construction.from_edges(np.zeros((0, 2), INT64), None, None, labels)
    require_few_enough(given.shape.count)
    return given  # type: ignore[no-any-return]


def require_few_enough(count: int) -> None:
    if count >= MOST_VERTICES:
        raise InvalidValueError(f"a DynamicForest holds fewer than {MOST_VERTICES:,} vertices")
    require_memory(_BYTES_A_VERTEX * count, f"a forest of {count:,} vertices")
