"""How an owner that has no store lends itself to a handle."""

import threading
from typing import Any, Self

from heavypath.labels.integers import RangeLabels
from heavypath.labels.labels import Labels
from heavypath.structures.streams.batches import Lender, LentLock


class Lendable:
    """An owner that hands itself to a twin whose labels are indices, as `Store.lend` does."""

    _lock: Any
    _labels: Labels

    def _named(self, labels: Labels, lock: Any) -> dict[str, Any]:
        return {**vars(self), "_labels": labels, "_lock": lock}

    def _lender(self) -> Lender:
        return Lender(self._lend, self._take_back)

    def _lend(self) -> Self:
        with self._lock:
            twin = object.__new__(type(self))
            vars(twin).update(self._named(RangeLabels(self._labels.count), threading.RLock()))
            self._lock = LentLock(self._lock)
        return twin

    def _take_back(self, twin: Self) -> None:
        lent = self._lock
        vars(self).update(twin._named(self._labels, lent.lock))
        lent.end()
