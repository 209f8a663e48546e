"""A `MarkedVertices` or a `Neighborhoods` inside the user's compiled code, and their routines."""

from collections.abc import Callable
from typing import Any

from heavypath.algebra.built_in.folds import NOBODY
from heavypath.algebra.forms import ORDINARY_FLOAT
from heavypath.base.arguments import RAISE
from heavypath.jit import kernel, load_at
from heavypath.jit.handles.methods import (
    ANSWERED,
    DECLINED,
    LENGTH,
    UNANSWERED,
    WITH_DEFAULT,
    Answer,
    Signature,
    served,
)
from heavypath.jit.kinds import Routine
from heavypath.queries.centroid.bands import DONE, Arithmetic, Bands, NeighborhoodOp, band_step
from heavypath.queries.centroid.marks import MarkOp, Marks, mark_step
from heavypath.structures.stores.lending import Guest, Reply
from heavypath.structures.streams.batches import Lender

_IS_MARKED = len(MarkOp) + 1


@kernel
def _serve_marks(marks: Marks, code: int, v: int) -> Reply:
    kind, nothing = code % WITH_DEFAULT, ((marks.zero, 0), (marks.zero, 0, 0))
    if kind == LENGTH:
        return ANSWERED, (load_at(marks.tally, 0), 0), nothing
    if not 0 <= v < len(marks.is_marked):
        return DECLINED, (0, 0), nothing
    if kind == _IS_MARKED:
        return ANSWERED, (1 if marks.is_marked[marks.decomposition.rank[v]] else 0, 0), nothing
    distance, u, w = mark_step(marks, kind, v)
    reply = UNANSWERED if w == NOBODY and kind >= MarkOp.NEAREST else ANSWERED
    return reply, (0, 0), ((distance, w), (distance, u, w))


class MarksHandle(Guest):
    """The methods of `MarkedVertices` for scalars. Vertices go by their indices."""

    def __init__(self, marks: Marks, lender: Lender) -> None:
        answers = (marks.zero, 0), (marks.zero, 0, 0)
        super().__init__(Signature(MarksHandle, answers, is_split=True), lender)
        self._marks = marks

    def _routine(self) -> Routine | None:
        return self._reused(_serve_marks, self._marks, then=(0, 0))

    @served(LENGTH, Answer.NUMBER)
    def __len__(self) -> int:
        return len(self._twin)

    @served(_IS_MARKED, Answer.TRUTH)
    def __contains__(self, v: int) -> bool:
        return v in self._twin

    @served(MarkOp.MARK)
    def mark(self, v: int) -> None:
        self._twin.mark(v)

    @served(MarkOp.UNMARK)
    def unmark(self, v: int) -> None:
        self._twin.unmark(v)

    @served(MarkOp.TOGGLE)
    def toggle(self, v: int) -> None:
        self._twin.toggle(v)

    @served(MarkOp.NEAREST, Answer.VALUE)
    def nearest(self, v: int, *, default: object = RAISE) -> Any:
        return self._twin.nearest(v, default=default)

    @served(MarkOp.FARTHEST, Answer.VALUE)
    def farthest(self, v: int, *, default: object = RAISE) -> Any:
        return self._twin.farthest(v, default=default)

    @served(MarkOp.DIAMETER, Answer.VALUE, part=1)
    def diameter(self, *, default: object = RAISE) -> Any:
        return self._twin.diameter(default=default)


@kernel
def _serve_bands(
    numbers: Arithmetic, bands: Bands, code: int, v: int, lo: Any, hi: Any, x: Any
) -> Reply:
    count = len(bands.values)
    if code == LENGTH:
        return ANSWERED, (count, 0), x
    if not (0 <= v < count and abs(x) < ORDINARY_FLOAT):
        return DECLINED, (0, 0), x
    if not numbers.by_length:
        lo, hi = min(max(lo, 0), count), min(max(hi, 0), count)
    end, answer = band_step(numbers, bands, code, v, lo, hi, x)
    return ANSWERED if end == DONE else DECLINED, (0, 0), answer


class BandsHandle(Guest):
    """The methods of `Neighborhoods` for scalars. With `sets`, a bound may be infinite."""

    def __init__(self, zero: Any, bound: Any, lender: Lender, parts: Callable[[Any], Any]) -> None:
        super().__init__(Signature(BandsHandle, zero, length=bound), lender)
        self._parts, self._call = parts, (0, 0, bound, bound, zero)

    def _routine(self) -> Routine | None:
        return self._reused(_serve_bands, *self._parts(self._twin), then=self._call)

    @served(LENGTH, Answer.NUMBER)
    def __len__(self) -> int:
        return len(self._twin.tree)

    @served(NeighborhoodOp.GET, Answer.VALUE)
    def __getitem__(self, v: int) -> Any:
        return self._twin[v]

    @served(NeighborhoodOp.SET)
    def __setitem__(self, v: int, x: Any) -> None:
        self._twin[v] = x

    @served(NeighborhoodOp.ADD)
    def add(self, v: int, x: Any) -> None:
        self._twin.add(v, x)

    @served(NeighborhoodOp.SUM, Answer.VALUE, sets=True)
    def sum(self, v: int, lo: Any, hi: Any) -> Any:
        return self._twin.sum(v, lo, hi)

    @served(NeighborhoodOp.ADD_AROUND, sets=True)
    def add_around(self, v: int, lo: Any, hi: Any, x: Any) -> None:
        self._twin.add_around(v, lo, hi, x)
