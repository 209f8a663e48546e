"""Which kinds of operation a fold, an update and an engine allow between them."""

from functools import cached_property

import numpy as np

from heavypath._arguments import Array
from heavypath.algebra.scheme import Scheme
from heavypath.errors import UnsupportedError
from heavypath.values.engines.engine import Engine
from heavypath.values.operations import KIND_COUNT, MEANINGS, Op, Region, change_of


class Permissions:
    def __init__(self, scheme: Scheme, engine: Engine) -> None:
        self._scheme, self._engine = scheme, engine
        self.refused = frozenset(kind for kind in MEANINGS if self._objection(kind))

    @cached_property
    def in_streams(self) -> Array:
        """By kind."""
        served = np.zeros(KIND_COUNT, bool)
        served[[kind for kind in Op if kind in MEANINGS and kind not in self.refused]] = True
        return served

    def refusal(self, kind: int, operation: str, index: int | None = None) -> UnsupportedError:
        return UnsupportedError(f"{operation} is not possible {self._objection(kind)}", index=index)

    def _objection(self, kind: int) -> str | None:
        scheme, engine = self._scheme, self._engine
        if kind not in MEANINGS:
            return "on TreeValues, which cannot change the tree's shape"
        if MEANINGS[kind].region in (Region.SUBTREE, Region.REROOTED_SUBTREE):
            if change_of(kind) is None and not scheme.commutative:
                return f"with fold={scheme.fold!r}: a subtree needs a commutative fold"
            if not engine.subtrees:
                return f"with engine={engine.name!r}, which serves paths only; use engine='segment'"
        if (change := change_of(kind)) and not scheme.allows(change):
            objection = scheme.objection(change)
            return objection + (" and engine='segment'" if engine.updates else "")
        return None
