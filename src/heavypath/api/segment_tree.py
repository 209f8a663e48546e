"""`SegmentTree`: range folds and range updates over an array."""

from collections.abc import Callable, Iterator
from copy import copy
from functools import partial
from operator import le
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from numpy.typing import DTypeLike

from heavypath.algebra.assembly import Needs
from heavypath.algebra.choosing import choose
from heavypath.algebra.scheme import INDEXED, Folds, UpdateLike
from heavypath.algebra.stored import first_of_each, users_values, with_indices
from heavypath.api.overloads import COUNTS, ITEMS, Counts
from heavypath.base.aliases import Batch, Integers, Operands
from heavypath.base.arguments import (
    RAISE,
    Operation,
    among,
    are_within,
    as_few,
    as_numbers,
    at_index,
    broadcast,
    check_choice,
    checked_kinds,
    first_true,
)
from heavypath.base.containers import INT64, Array, as_array, is_batch
from heavypath.core.intake.conversion import settle
from heavypath.core.intake.sources import shape_of_one
from heavypath.errors import InvalidValueError, OutOfRangeError
from heavypath.queries.ranges.range_planner import ArrayPlanner
from heavypath.queries.ranges.range_search import Searches
from heavypath.queries.values.engines.engine import engine_named, narrowed, structure_for
from heavypath.structures.persistent.versions import VersionStore
from heavypath.structures.stores.opening import open_store
from heavypath.structures.streams.plan import (
    ADD,
    ASSIGN,
    FOLD,
    MOST_VALUES,
    READ,
    SET,
    SKIP,
    UPDATE,
    Stream,
    few_operands,
    uniform_stream,
)
from heavypath.structures.streams.search import as_totals
from heavypath.structures.streams.store import Store

if TYPE_CHECKING:
    from heavypath.queries.ranges.range_handle import SegmentTreeHandle


class RangeOp(Operation):
    """What one entry of `SegmentTree.run` does."""

    FOLD = 1
    ADD = 2
    SET = 3
    UPDATE = 4


_VERB_OF = np.array([SKIP, FOLD, ADD, SET, UPDATE])


class SegmentTree:
    """Folds and updates over half-open ranges of an array, in O(log n) amortised each.

    Building takes O(n). Every method takes scalars, or batches that broadcast. Updates in a batch
    apply in order.

    Args:
        values: A list or array, which is copied; of shape `(n, k)` for tuples or columns.
        fold, update, dtype, mod: As for `TreeValues`. "argmin" and "argmax" answer an index.
        engine: "persistent" makes `copy` take O(1).

    Raises:
        InvalidValueError: If the values are not a flat list, or do not fit the `dtype`.
        UnsupportedError: If the fold and the update do not go together.

    Examples:
        >>> prices = SegmentTree([5, 1, 4, 2], "min")
        >>> prices.add(0, 2, 10)
        >>> prices.fold(0, 3)
        4
    """

    Op = RangeOp

    def __init__(
        self,
        values: Batch,
        fold: Folds = "sum",
        *,
        update: UpdateLike | None = None,
        dtype: DTypeLike | None = None,
        mod: int | None = None,
        engine: Literal["auto", "segment", "persistent"] = "auto",
    ) -> None:
        check_choice("engine", engine, ("auto", "segment", "persistent"))
        self._engine = "segment" if engine == "auto" else engine
        scheme = choose(fold, update, dtype, mod, shape_of_one(values))
        scheme = narrowed(self._engine, scheme, is_default_update=False)
        items = scheme.form.items(values) if is_batch(values) else None
        if items is None or items.ndim != 1:
            raise InvalidValueError(
                f"values must be a flat list or array, each item {scheme.form.noun}"
            )
        if len(items) > MOST_VALUES:
            raise InvalidValueError(f"a SegmentTree holds at most {MOST_VALUES:,} values")
        self._length = len(items)
        self._scheme, cells, gaps = settle(scheme, items, RAISE, at_index, infer=dtype is None)
        if scheme.fold in INDEXED:
            cells = with_indices(cells, np.arange(len(cells)), gaps)
        stored = np.require(cells, None, ["C", "A"])
        structure = structure_for(engine_named(self._engine), self._scheme)
        self._store = open_store(self._scheme, stored, structure, Needs(), ArrayPlanner())

    def __getstate__(self) -> dict[str, Any]:
        values = users_values(self._scheme, self._store.values(), keep_gaps=True)
        return {"values": values, "engine": self._engine, **self._scheme.options()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        SegmentTree.__init__(self, **state)

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Any]:
        yield from as_totals(self.to_numpy())

    def __repr__(self) -> str:
        return f"<SegmentTree of {len(self):,} values, {self._scheme}>"

    def to_numpy(self) -> Array:
        """Return a copy of the present values, in O(n). It never raises.

        Examples:
            >>> SegmentTree([5, 1, 4]).to_numpy()
            array([5, 1, 4])
        """
        return users_values(self._scheme, self._store.values(), keep_gaps=False)

    @ITEMS.of_one
    def __getitem__(self, index: Integers) -> Any:
        """Return one value, in O(log n) amortised.

        Raises:
            OutOfRangeError: Unless `0 <= index < len(self)`.

        Examples:
            >>> SegmentTree([5, 1, 4])[2]
            4
        """
        index = self._indices(index)
        value = self._perform(READ, index, index + 1)
        return first_of_each(value) if self._scheme.has_several else value

    def __setitem__(self, index: Integers, x: Operands) -> None:
        """Set one value, in O(log n) amortised.

        Raises:
            OutOfRangeError: Unless `0 <= index < len(self)`.
            UnsupportedError: If the values are frozen.

        Examples:
            >>> prices = SegmentTree([5, 1, 4])
            >>> prices[1] = 9
            >>> prices.to_numpy()
            array([5, 9, 4])
        """
        self._scheme.require("point", "setting a value")
        index = self._indices(index)
        self._perform(ASSIGN, index, index + 1, x)

    @ITEMS.of_two
    def fold(self, l: Integers, r: Integers, *, default: object = RAISE) -> Any:
        """Fold `values[l:r]`, in O(log n) amortised.

        An empty range gives the identity, or `default`.

        Raises:
            OutOfRangeError: Unless `0 <= l <= r <= len(self)`.
            NoSuchVertexError: For "argmin" or "argmax" of nothing, unless `default` is given.
            ValueOverflowError: If the answer of a built-in fold is outside int64.

        Examples:
            >>> SegmentTree([5, 1, 4, 2], "max").fold([0, 1], 3)
            array([5, 4])
        """
        return self._perform(FOLD, l, r, default=default)

    def add(self, l: Integers, r: Integers, x: Operands) -> None:
        """Add `x` to each of `values[l:r]`, in O(log n) amortised.

        Raises:
            OutOfRangeError: Unless `0 <= l <= r <= len(self)`.
            UnsupportedError: If it was built with an `update` that has no additions.
            ValueOverflowError: If a value would leave int64.

        Examples:
            >>> prices = SegmentTree([5, 1, 4])
            >>> prices.add(0, 2, 10)
            >>> prices.to_numpy()
            array([15, 11,  4])
        """
        self._scheme.require("add", "add")
        self._perform(ADD, l, r, x)

    def set(self, l: Integers, r: Integers, x: Operands) -> None:
        """Set each of `values[l:r]` to `x`, in O(log n) amortised. The first call costs O(n).

        Raises:
            OutOfRangeError: Unless `0 <= l <= r <= len(self)`.
            UnsupportedError: If it was built with an `update` that cannot set many values.

        Examples:
            >>> prices = SegmentTree([5, 1, 4])
            >>> prices.set(1, 3, 0)
            >>> prices.to_numpy()
            array([5, 0, 0])
        """
        self._scheme.require("set", "set")
        self._perform(SET, l, r, x)

    def update(self, l: Integers, r: Integers, f: Operands) -> None:
        """Apply the update `f` to each of `values[l:r]`, in O(log n) amortised.

        `f` is an update of your `Action`. Under `update="affine"` it is `(a, b)`, for x → ax + b.
        Under "clip" it is `(lo, hi)`, the interval to move each value into; None opens a side.

        Raises:
            OutOfRangeError: Unless `0 <= l <= r <= len(self)`.
            UnsupportedError: Unless `update` is an `Action`, "affine" or "clip".

        Examples:
            >>> prices = SegmentTree([5, 1, 4], update="affine")
            >>> prices.update(0, 2, (10, 1))
            >>> prices.to_numpy()
            array([51, 11,  4])
        """
        self._scheme.require("update", "update")
        self._perform(UPDATE, l, r, f)

    def run(
        self, kind: Integers, l: Integers, r: Integers, x: Operands = None, f: Operands = None
    ) -> Array:
        """Carry out a mixed stream in order, and return one answer for each `FOLD`.

        `kind` holds a `SegmentTree.Op` for each range. `ADD` and `SET` read `x`, and `UPDATE` reads
        `f`. Each entry costs O(log n) amortised.

        Raises:
            OutOfRangeError: For a bad range, before the stream starts.
            ValueOverflowError: With `index` and `answers`; exactly the earlier entries stand.

        Examples:
            >>> SegmentTree([1, 2, 3]).run([SegmentTree.Op.ADD, SegmentTree.Op.FOLD], 0, [2, 3], 10)
            array([26])
        """
        scheme = self._scheme
        _, (kinds, starts, stops, x, f) = broadcast(
            kind=checked_kinds(RangeOp, kind),
            l=as_numbers(l, INT64, "l"),
            r=as_numbers(r, INT64, "r"),
            x=scheme.form.items(x),
            f=scheme.update_form.items(f),
        )
        self._require_ranges(starts, stops, in_batch=True)
        for op in (RangeOp.ADD, RangeOp.SET, RangeOp.UPDATE):
            if (index := first_true(kinds == op)) is not None:
                scheme.require(op.name.lower(), f"Op.{op.name}" + at_index(index), index)
        verbs, forms = _VERB_OF[kinds], (scheme.form, scheme.update_form)
        operands, updates = (np.zeros(len(kinds), form.cell) for form in forms)
        if len(rows := np.flatnonzero((verbs == ADD) | (verbs == SET))):
            with among(rows):
                operands[rows] = scheme.operands(x[rows], verbs[rows] == ADD)
        if len(rows := np.flatnonzero(verbs == UPDATE)):
            with among(rows):
                updates[rows] = scheme.updates(f[rows])
        questions = int(np.count_nonzero(verbs == FOLD))
        stream = Stream(verbs, starts, stops, operands, updates, questions)
        return self._store.stream(stream._replace(sets=bool((verbs == SET).any())))

    @COUNTS.of_first
    def max_right(self, l: Integers, predicate: Callable[..., Any], x: Operands = None) -> Counts:
        """Return the greatest `r` such that `predicate(fold(l, r), x)` holds, in O(log n).

        The predicate must hold for the identity, and once it fails it must go on failing. It is
        compiled, and `x` broadcasts with `l`. Without `x`, it takes the fold alone and is called
        from Python; a search then costs O(log² n).

        Raises:
            OutOfRangeError: Unless `0 <= l <= len(self)`.
            InvalidValueError: If the predicate fails for the identity.
            UnsupportedError: If `x` is given, and the predicate cannot be compiled.

        Examples:
            >>> SegmentTree([3, 1, 4, 1]).max_right(1, lambda total, most: total <= most, [5, 6])
            array([3, 4])
        """
        return self._searches().extend(l, 1, predicate, x)

    @COUNTS.of_first
    def min_left(self, r: Integers, predicate: Callable[..., Any], x: Operands = None) -> Counts:
        """Return the least `l` such that `predicate(fold(l, r), x)` holds, in O(log n).

        The predicate and `x` are like those of `max_right`.

        Raises:
            OutOfRangeError: Unless `0 <= r <= len(self)`.
            InvalidValueError: If the predicate fails for the identity.
            UnsupportedError: If `x` is given, and the predicate cannot be compiled.

        Examples:
            >>> SegmentTree([3, 1, 4, 1]).min_left(4, lambda total: total <= 5)
            2
        """
        return self._searches().extend(r, -1, predicate, x)

    def compiled(self) -> "SegmentTreeHandle":
        """Return a handle for your own `numba.njit` functions, in O(1). Use it in a `with`.

        It has the methods for scalars. Inside the `with`, this object is locked.

        Raises:
            UnsupportedError: For `dtype=object`.

        Examples:
            >>> prices = SegmentTree([5, 1, 4])
            >>> with prices.compiled() as handle:
            ...     handle.add(0, 2, handle[1])
            >>> prices.to_numpy()
            array([6, 2, 4])
        """
        from heavypath.queries.ranges.range_handle import SegmentTreeHandle

        return SegmentTreeHandle(self._scheme, self._store, self._over)

    def copy(self) -> Self:
        """Return an independent copy, in O(1) under `engine="persistent"`, and else in O(n).

        It never raises.

        Examples:
            >>> first = SegmentTree([5, 1, 4], engine="persistent")
            >>> second = first.copy()
            >>> second.add(0, 2, 10)
            >>> first.fold(0, 3), second.fold(0, 3)
            (10, 30)
        """
        store = self._store
        return self._over(store.fork()) if isinstance(store, VersionStore) else copy(self)

    def _over(self, store: Store) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _store=store)
        return twin

    def _searches(self) -> Searches:
        return Searches(self._scheme, self._store, self._length, partial(self._perform, FOLD))

    def _indices(self, index: Any) -> Any:
        if type(index) is int and 0 <= index < self._length:
            return index
        if (few := as_few(index)) and are_within(few, 0, self._length - 1):
            return np.asarray(index, INT64)
        if is_batch(index) and as_array(index).dtype == bool:
            raise InvalidValueError("a boolean mask is not an index; pass numpy.flatnonzero(mask)")
        indices = as_numbers(index, INT64, "the index")
        if (bad := first_true((indices < 0) | (indices >= self._length))) is not None:
            raise OutOfRangeError(
                f"index {indices.item(bad)} is outside range({self._length})", index=bad
            )
        return indices

    def _perform(
        self, verb: int, start: Any, stop: Any, x: Any = None, default: Any = RAISE
    ) -> Any:
        scheme = self._scheme
        form = scheme.update_form if verb == UPDATE else scheme.form
        is_plain = type(start) is type(stop) is int and 0 <= start <= stop <= self._length
        if is_plain and (cell := form.zero if verb <= READ else form.plain(x)) is not None:
            return self._step(verb, start, stop, cell, default)
        ranges = self._few_ranges(start, stop) if default is RAISE else None
        if ranges and (operands := few_operands(scheme, verb, x, len(ranges[0]))):
            return self._store.steps(verb, *ranges, *operands)
        cells = form.zeros(())
        if verb > READ:
            cells = scheme.cells_for(x, is_update=verb == UPDATE, added=verb == ADD)
        if verb != UPDATE and not is_batch(start) and not is_batch(stop):
            scheme.refuse_flat_row(cells)
        shape, (starts, stops, column) = broadcast(
            l=as_numbers(start, INT64, "l"),
            r=as_numbers(stop, INT64, "r"),
            **{"f" if verb == UPDATE else "x": cells},
        )
        self._require_ranges(starts, stops, in_batch=bool(shape))
        if not shape:
            return self._step(verb, starts.item(), stops.item(), column.item(), default)
        verbs = np.broadcast_to(verb, len(starts))
        if default is not RAISE:
            verbs = np.where(starts == stops, SKIP, verb)
        answers = self._store.stream(
            uniform_stream(scheme, verb, verbs, starts, stops, column, default)
        )
        return answers.reshape(shape + answers.shape[1:]) if verb <= READ else None

    def _few_ranges(self, start: Any, stop: Any) -> tuple[list[int], list[int]] | None:
        starts, stops = as_few(start), as_few(stop)
        if not (starts and stops and len(starts) == len(stops)):
            return None
        are_plain = are_within(starts + stops, 0, self._length) and all(map(le, starts, stops))
        return (starts, stops) if are_plain else None

    def _require_ranges(self, starts: Array, stops: Array, *, in_batch: bool) -> None:
        is_bad = (starts < 0) | (starts > stops) | (stops > self._length)
        if (bad := first_true(is_bad)) is not None:
            raise OutOfRangeError(
                f"the range [{starts[bad]}, {stops[bad]})" + at_index(bad, in_batch) + " does not "
                f"satisfy 0 <= l <= r <= {self._length}",
                index=bad,
            )

    def _step(self, verb: int, start: int, stop: int, cell: Any, default: Any) -> Any:
        if start == stop and default is not RAISE:
            return default
        if verb == UPDATE:
            return self._store.step(verb, start, stop, self._scheme.form.zero, cell)
        return self._store.step(verb, start, stop, cell, self._scheme.update_form.zero, default)
