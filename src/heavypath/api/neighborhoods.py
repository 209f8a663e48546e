"""`Neighborhoods`: sums and additions over the vertices within a range of distances."""

from collections.abc import Callable
from functools import cache, partial
from operator import attrgetter
from typing import TYPE_CHECKING, Any, get_args

import numpy as np
from numpy.typing import DTypeLike

from heavypath.algebra.built_in import rings
from heavypath.algebra.forms import Form
from heavypath.algebra.scheme import AS_FLOATS
from heavypath.api.lendable import Lendable
from heavypath.api.overloads import LENGTHS, Lengths
from heavypath.api.tree.tree import OnTree, Tree, core_of
from heavypath.base.aliases import Integers, Measure, Numbers, ValueSource, Vertices
from heavypath.base.arguments import (
    among,
    at_index,
    broadcast,
    check_choice,
    convert,
    ordered_numbers,
    require_finite,
)
from heavypath.base.containers import FLOAT64, INT64, INT64_MAX, INT64_MIN, Array, as_batch
from heavypath.core.intake.placement import numbers_by_vertex
from heavypath.core.resolver import kinds_and_vertices
from heavypath.errors import HeavypathError, ValueOverflowError
from heavypath.jit.threads import uninterrupted
from heavypath.labels.alignment import aligned, note_order
from heavypath.queries.centroid import bands
from heavypath.queries.centroid.bands import (
    DONE,
    SAFE,
    STALE,
    UNSURE,
    Arithmetic,
    Bands,
    NeighborhoodOp,
)
from heavypath.queries.centroid.radii import buckets_by_length
from heavypath.structures.streams.batches import carry_out, new_lock

if TYPE_CHECKING:
    from heavypath.queries.centroid.centroid_handles import BandsHandle

_GET, _SUM, _SET, _ADD, _ADD_AROUND = map(int, NeighborhoodOp)
_WIDE_CELL = np.dtype([("high", INT64), ("low", INT64)])


@cache
def _numbers(dtype: np.dtype[Any], wide: bool, by_length: bool) -> Arithmetic:
    values = rings.WORDS if dtype == INT64 else rings.FLOATS
    sums = rings.WIDE if wide else values
    return Arithmetic(values=values, sums=sums, are_integers=dtype == INT64, by_length=by_length)


class Neighborhoods(OnTree, Lendable):
    """Numbers on the vertices, which are summed and added to by how far they are from a vertex.

    The band around `v` holds each `w` with `lo <= hops(v, w) < hi`, or by length each with
    `lo <= distance(v, w) < hi`. It may be empty, and `hi` may be infinite. Each operation costs
    O(log² n), with one exception: a `sum` after an `add_around` first rebuilds the sums, in
    O(n log n). Building takes O(n log n) memory and time, or by length O(n log² n) time. Methods
    take scalars, or batches that broadcast, and each call is atomic.

    Args:
        tree: A tree or forest.
        values: Finite numbers, in any form that `TreeValues` takes. A missing one is 0.
        dtype: `int` or `float`, by default that of `values`. Integers never wrap.
        by: "hops" counts edges, and "length" sums their lengths. A float distance within rounding
            of a bound may fall on either side of it, but bands that touch never share a vertex.

    Raises:
        InvalidValueError: If the values do not fit the tree, are infinite, or are not numbers.

    Examples:
        >>> people = Neighborhoods(Tree.from_parents([None, 0, 1, 2]), [1, 2, 4, 8])
        >>> people.sum(1, 0, 2), people.sum(1, 2, 3)
        (7, 8)
        >>> people.add_around(0, 1, 3, 10)
        >>> people.to_numpy()
        array([ 1, 12, 14,  8])
    """

    Op = NeighborhoodOp

    __iter__ = None  # `[]` takes labels, so Python must not try 0, 1, 2, ...

    _step: Callable[..., tuple[int, Any]] | None

    def __init__(
        self,
        tree: Tree,
        values: ValueSource = 0,
        *,
        dtype: DTypeLike | None = None,
        by: Measure = "hops",
    ) -> None:
        core = core_of(tree)
        check_choice("by", by, get_args(Measure))
        self._by, self._by_length = by, by == "length" and core.shape.lengths is not None
        self._tree, self._core, self._labels = tree, core, core.labels
        given = numbers_by_vertex(core, values, False, dtype)
        self._form = Form(INT64 if given.dtype == INT64 else FLOAT64, advice=AS_FLOATS)
        self._lock = new_lock()
        buckets = (buckets_by_length if self._by_length else bands.buckets_of)(core.shape)
        self._bound_type = float if buckets.radii.dtype == FLOAT64 else int
        dues = np.zeros(buckets.starts.item(-1), given.dtype)  # takes no memory until it is written
        status = np.zeros(1, bands.STATUS)
        self._adopt(Bands(buckets, given[buckets.decomposition.vertex], dues[:0], dues, status))
        self._measure()

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Neighborhoods, by=self._by), (self._tree, self.to_numpy())

    def __repr__(self) -> str:
        return f"<Neighborhoods on {len(self._tree):,} vertices, dtype={self.dtype}>"

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of the values: int64 or float64.

        Examples:
            >>> Neighborhoods(Tree.from_parents([None, 0]), dtype=float).dtype
            dtype('float64')
        """
        return self._form.dtype

    def to_numpy(self) -> Array:
        """Return the values in the order of `tree.labels`, in O(n log n) at most. It never raises.

        Examples:
            >>> Neighborhoods(Tree.from_parents([None, 0, 1, 2]), [1, 2, 4, 8]).to_numpy()
            array([1, 2, 4, 8])
        """
        with self._lock:
            return self._settled()[self._bands.buckets.decomposition.rank]

    def compiled(self) -> "BandsHandle":
        """Return a handle for your own `numba.njit` functions, in O(1). It never raises.

        Use it in a `with`, which locks this object. It has the methods for scalars, by index.

        Examples:
            >>> with Neighborhoods(Tree.from_parents([None, 0, 1]), [1, 2, 4]).compiled() as handle:
            ...     handle.sum(0, 1, 3)
            6
        """
        from heavypath.queries.centroid.centroid_handles import BandsHandle

        parts = attrgetter("_numbers", "_bands")
        return BandsHandle(self._form.zero, self._bound_type(), self._lender(), parts)

    @LENGTHS.of_one
    def __getitem__(self, v: Vertices) -> Lengths:
        """Return the value of `v`, in O(log² n).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> Neighborhoods(Tree.from_parents([None, 0, 1, 2]), [1, 2, 4, 8])[2]
            4
        """
        return self._perform(_GET, v, 0, 0, 0)

    def __setitem__(self, v: Vertices, x: Numbers) -> None:
        """Set the value of `v`, in O(log² n).

        Raises:
            UnknownVertexError: If a label names no vertex.
            InvalidValueError: If `x` is not a finite number of the values' type.

        Examples:
            >>> people = Neighborhoods(Tree.from_parents([None, 0, 1, 2]), [1, 2, 4, 8])
            >>> people[0] = 5
            >>> people.to_numpy()
            array([5, 2, 4, 8])
        """
        self._perform(_SET, v, 0, 0, x)

    def add(self, v: Vertices, x: Numbers) -> None:
        """Add `x` to the value of `v`, in O(log² n).

        Raises:
            UnknownVertexError: If a label names no vertex.
            ValueOverflowError: If the value would leave int64.

        Examples:
            >>> people = Neighborhoods(Tree.from_parents([None, 0, 1, 2]), [1, 2, 4, 8])
            >>> people.add(0, 10)
            >>> people[0]
            11
        """
        self._perform(_ADD, v, 0, 0, x)

    @LENGTHS.of_three
    def sum(self, v: Vertices, lo: Numbers, hi: Numbers) -> Lengths:
        """Return the sum of the values at least `lo` and less than `hi` from `v`, in O(log² n).

        The first sum after an `add_around` costs O(n log n).

        Raises:
            UnknownVertexError: If a label names no vertex.
            ValueOverflowError: If the sum is outside int64.

        Examples:
            >>> Neighborhoods(Tree.from_parents([None, 0, 1, 2]), [1, 2, 4, 8]).sum(1, 0, 2)
            7
        """
        return self._perform(_SUM, v, lo, hi, 0)

    def add_around(self, v: Vertices, lo: Numbers, hi: Numbers, x: Numbers) -> None:
        """Add `x` to each value at least `lo` and less than `hi` from `v`, in O(log² n).

        Raises:
            UnknownVertexError: If a label names no vertex.
            ValueOverflowError: If a value would leave int64. That band is left as it was.

        Examples:
            >>> people = Neighborhoods(Tree.from_parents([None, 0, 1, 2]), [1, 2, 4, 8])
            >>> people.add_around(1, 1, 2, 10)
            >>> people.to_numpy()
            array([11,  2, 14,  8])
        """
        self._perform(_ADD_AROUND, v, lo, hi, x)

    def run(
        self,
        kind: Integers,
        v: Vertices,
        lo: Numbers | None = None,
        hi: Numbers | None = None,
        x: Numbers | None = None,
    ) -> Array:
        """Carry out a mixed stream in order, and return one answer for each `GET` and `SUM`.

        `kind` holds a `Neighborhoods.Op` for each entry, which ignores the columns that it has no
        use for. Each entry costs what its own method does, which is O(log² n) as a rule.

        Raises:
            UnknownVertexError: If a label names no vertex, before the stream starts.
            ValueOverflowError: With `index` and `answers`; exactly the earlier entries stand.

        Examples:
            >>> people = Neighborhoods(Tree.from_parents([None, 0, 1, 2]), [1, 2, 4, 8])
            >>> people.run([people.Op.ADD, people.Op.SUM], [0, 1], lo=0, hi=2, x=10)
            array([17])
        """
        for name, column in (("lo", lo), ("hi", hi), ("x", x)):
            note_order(column, name, self._labels, v, kind)
        columns = {"kind": kind, "v": v, "lo": lo, "hi": hi, "x": x}
        _, (kind, v, lo, hi, x) = broadcast(**{name: as_batch(c) for name, c in columns.items()})
        kinds, vs = kinds_and_vertices(self._labels, NeighborhoodOp, kind, v)
        los, his = np.zeros((2, len(vs)), self._bands.buckets.radii.dtype)
        xs = np.zeros(len(vs), self.dtype)
        with among(rows := np.flatnonzero((kinds == _SUM) | (kinds == _ADD_AROUND))):
            los[rows], his[rows] = self._bound(lo[rows], "lo"), self._bound(hi[rows], "hi")
        with among(rows := np.flatnonzero(kinds >= _SET)):
            xs[rows] = self._amounts(x[rows])
        return self._stream(kinds, vs, los, his, xs)

    def _bound(self, bound: Any, name: str) -> Array:
        """Return it in the type of the distances, with the same of those below it."""
        numbers = ordered_numbers(bound, name)
        if self._bound_type is float:
            return np.asarray(convert(numbers, FLOAT64, name))
        clipped = np.clip(
            numbers, *((-(2**62), 2**62) if self._by_length else (0, len(self._tree)))
        )
        return np.asarray(-(-clipped // 1), INT64)

    def _amounts(self, x: Any) -> Array:
        return require_finite(self._form.whole(self._form.items(x), "x"), "x")

    def _perform(self, kind: int, v: Any, lo: Any, hi: Any, x: Any) -> Any:
        key, v, amount = v, self._labels.index(v), self._form.plain(x)
        is_plain = type(v) is int and amount is not None
        is_plain &= type(lo) in (int, self._bound_type) and type(hi) in (int, self._bound_type)
        if is_plain and 0 <= lo < 2**62 and 0 <= hi < 2**62:
            lo, hi = self._bound_type(lo), self._bound_type(hi)
            with self._lock:
                if self._step is None:
                    sample = 0, 0, lo, hi, amount
                    self._step = bands.step.bind(self._numbers, self._bands, then=sample)
                end, answer = self._step(kind, v, lo, hi, amount)
            if end == DONE:
                return answer
        given = {"lo": lo, "hi": hi, "x": x}
        lo, hi, x = (aligned(each, name, self._labels, v, key) for name, each in given.items())
        bounds = {"lo": self._bound(lo, "lo"), "hi": self._bound(hi, "hi")}
        shape, (vs, los, his, xs) = broadcast(v=v, **bounds, x=self._amounts(x))
        kinds = np.broadcast_to(np.int64(kind), len(vs))
        try:
            answers = self._stream(kinds, vs, los, his, xs)
        except ValueOverflowError as error:
            raise error if shape else self._overflow(kind, v, None) from None
        if kind > _SUM:
            return None
        return answers.reshape(shape) if shape else answers.item()

    def _stream(self, kinds: Array, vs: Array, los: Array, his: Array, xs: Array) -> Array:
        columns, answers = (kinds, vs, los, his, xs), np.empty(len(kinds), self.dtype)

        def advance(progress: Array, stop: int) -> None:
            end = bands.steps(self._numbers, self._bands, *columns, answers, progress, stop)
            at = progress["done"].item()
            if end == STALE:
                self._rebuild_sums()
            elif end != DONE:
                with uninterrupted():
                    if end != UNSURE or not self._add_with_care(*(c.item(at) for c in columns[1:])):
                        raise self._overflow(kinds[at], vs[at], at)
                    progress["done"] = at + 1

        return carry_out(
            self._lock, len(kinds), advance, lambda n, _: answers[:n][kinds[:n] <= _SUM]
        )

    def _overflow(self, kind: int, v: int, index: int | None) -> HeavypathError:
        what = {_SUM: "the sum around", _ADD: "the value of"}.get(kind, "a value around")
        message = f"{what} {self._labels.take(v)!r}" + at_index(index) + " would leave int64"
        return ValueOverflowError(message, AS_FLOATS, index=index)

    def _adopt(self, state: Bands) -> None:
        numbers = _numbers(state.values.dtype, state.sums.dtype == _WIDE_CELL, self._by_length)
        self._bands, self._numbers, self._step = state, numbers, None

    def _settled(self) -> Array:
        if self._bands.status["has_dues"][0]:
            bands.settle_dues(self._numbers, self._bands)
        return self._bands.values

    def _measure(self) -> float:
        """Make the running bounds exact, and return the mass."""
        sizes = np.abs(self._settled(), dtype=float)
        with np.errstate(over="ignore"):
            peak, mass = sizes.max(initial=0), float(sizes.sum())
        self._bands.status[0] = False, False, peak, mass
        return mass

    def _rebuild_sums(self) -> None:
        is_wide = self._measure() >= SAFE / 2 and self.dtype == INT64
        sums = np.zeros(len(self._bands.dues), _WIDE_CELL if is_wide else self.dtype)
        self._adopt(self._bands._replace(sums=sums))
        bands.fill_sums(self._numbers, self._bands)

    def _add_with_care(self, v: int, lo: Any, hi: Any, x: int) -> bool:
        """Add to a band vertex by vertex, unless a value would leave int64."""
        values, inside = self._settled(), np.zeros(len(self._tree), bool)
        bands.mark_band(self._numbers, self._bands.buckets, v, lo, hi, inside)
        if (values[inside] > INT64_MAX - x if x > 0 else values[inside] < INT64_MIN - x).any():
            return False
        self._bands.status["has_sums"] = False
        values[inside] += x
        self._measure()
        return True
