"""Which kinds of operation a fold, an update and a structure allow between them."""

from abc import ABC, abstractmethod

import numpy as np

from heavypath.algebra.scheme import Scheme
from heavypath.base.cached import cached_property
from heavypath.base.containers import Array
from heavypath.errors import UnsupportedError, term, worded
from heavypath.queries.values.engines.engine import USE_SEGMENT, Engine
from heavypath.queries.values.operations import KIND_COUNT, MEANINGS, Move, Op, Region, change_of

ORDERED = "with {fold=}: a subtree needs a commutative fold"
_AND_SEGMENT = term(" and engine='segment'", "")


class Permissions(ABC):
    def __init__(self, scheme: Scheme) -> None:
        self._scheme = scheme
        self.refused = frozenset(kind for kind in MEANINGS if self._objection(kind))

    @abstractmethod
    def _objection(self, kind: int) -> str | None:
        """Return words that follow "is not possible", or None."""

    def _objection_of_update(self, kind: int) -> str | None:
        change = change_of(kind)
        return (
            self._scheme.objection(change) if change and not self._scheme.allows(change) else None
        )

    @cached_property
    def by_kind(self) -> Array:
        """Which kinds a stream may hold."""
        served = np.zeros(KIND_COUNT, bool)
        served[[kind for kind in Op if kind not in self.refused]] = True
        return served

    def refusal(self, kind: int, operation: str, index: int | None = None) -> UnsupportedError:
        fault = operation + " is not possible " + (self._objection(kind) or "")
        return UnsupportedError(fault, index=index)


class EnginePermissions(Permissions):
    def __init__(self, scheme: Scheme, engine: Engine) -> None:
        self._engine = engine
        super().__init__(scheme)

    def _objection(self, kind: int) -> str | None:
        scheme, engine, (region, verb) = self._scheme, self._engine, MEANINGS[kind]
        if verb in (Move.LINK, Move.CUT, Move.MOVE):
            return "on TreeValues, whose shape is fixed; use hp.DynamicForest"
        if region in (Region.SUBTREE, Region.REROOTED_SUBTREE):
            if change_of(kind) is None and not scheme.commutative:
                return worded(ORDERED, fold=scheme.fold)
            if not engine.subtrees:
                lack = worded("with {engine=}, which serves paths only; ", engine=engine.name)
                return lack + USE_SEGMENT
        objection = self._objection_of_update(kind)
        return objection and objection + (_AND_SEGMENT if engine.updates else "")
