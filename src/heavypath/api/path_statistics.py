"""`PathStatistics`: the order of the values on a path or in a subtree."""

from typing import Any

import numpy as np

from heavypath.algebra.choosing import choose
from heavypath.api.overloads import COUNTS, ITEMS, Counts
from heavypath.api.tree.tree import OnTree, Tree, core_of
from heavypath.base.aliases import Integers, Numbers, On, Operands, ValueSource, Vertices
from heavypath.base.arguments import (
    RAISE,
    Where,
    are_on_edges,
    broadcast,
    first_true,
    or_default,
    ordered_numbers,
    split_missing,
)
from heavypath.base.cached import cached_property
from heavypath.base.containers import (
    FLOAT_EXACT,
    INT64,
    Array,
    as_array,
    as_batch,
    instances,
    is_missing,
    missing_in,
    objects,
    plain,
)
from heavypath.core.intake.sources import gather
from heavypath.core.resolver import OR_DEFAULT, step_counts, together
from heavypath.errors import HeavypathError, InvalidValueError, NoSuchVertexError, worded
from heavypath.jit.threads import map_blocks
from heavypath.queries.statistics.distinct import count_distinct
from heavypath.queries.statistics.order import Orders, descend_all, orders_of
from heavypath.queries.statistics.subtrees import distinct_below
from heavypath.structures import wavelet_matrix
from heavypath.structures.wavelet_matrix import WaveletMatrix

_BUILT_ON_USE = "_orders", "_matrix", "_distinct_below"


class PathStatistics(OnTree):
    """Fixed values on a tree, with questions about their order along paths and in subtrees.

    Building takes O(n log n) time and O(n) memory. It is immutable, and methods take scalars or
    batches that broadcast.

    Args:
        tree: A tree or forest.
        values: All numbers or all text, in any form that `TreeValues` takes.
        on: "vertices" or "edges".
        fill: Stands in for missing values, which are otherwise an error.

    Raises:
        InvalidValueError: If a value is missing, or numbers are mixed with text.

    Examples:
        >>> prices = PathStatistics(Tree.from_parents([None, 0, 0, 1]), [5, 9, 5, 2])
        >>> prices.kth(3, 2, [0, 1, 2, 3])
        array([2, 5, 5, 9])
        >>> prices.count(3, 2, 5, 9), prices.distinct(3, 2)
        (2, 3)
    """

    def __init__(
        self, tree: Tree, values: ValueSource, *, on: On = "vertices", fill: Operands = None
    ) -> None:
        self._on_edges, self._tree, self._core = are_on_edges(on), tree, core_of(tree)
        scheme = choose("sum", "frozen", None, None)
        given = gather(self._core, values, self._on_edges, scheme, keeps_text=True)
        positions = self._core.shape.layout.position
        positions = positions if given.vertices is None else positions[given.vertices]
        flat = np.broadcast_to(as_array(given.values), len(positions))
        self._sorted, codes = np.unique(_comparable(flat, fill, given.where), return_inverse=True)
        self._codes = np.zeros(len(tree), np.int32)  # by position
        self._codes[positions] = codes

    def __getstate__(self) -> dict[str, Any]:
        return {name: part for name, part in vars(self).items() if name not in _BUILT_ON_USE}

    def __repr__(self) -> str:
        return f"<PathStatistics of {len(self._sorted):,} distinct values>"

    @ITEMS.of_three
    def kth(self, u: Vertices, v: Vertices, k: Integers, *, default: object = RAISE) -> Any:
        """Return the `k`-th smallest value on the path, counted from 0, in O(log n).

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.
            NoSuchVertexError: If `k` is negative or the path has no more than `k` values, unless
                `default` is given.

        Examples:
            >>> PathStatistics(Tree.from_parents([None, 0, 0, 1]), [5, 9, 5, 2]).kth(3, 2, 0)
            2
        """
        u, v, k = self._together(u, v, default, k=step_counts(k))
        sizes = self._core.shape.hops(u, v) + (not self._on_edges)
        absent = (k < 0) | (k >= sizes) | self._core.shape.apart(u, v)
        if default is RAISE and absent.any():
            raise self._no_kth("the path from {} to {}", sizes, absent, k, u, v)
        return self._values(self._descend(u, v, k, are_codes=False), absent, default)

    @COUNTS.of_first
    def count(
        self,
        u: Vertices,
        v: Vertices,
        lo: Numbers | str,
        hi: Numbers | str,
        *,
        default: object = RAISE,
    ) -> Counts:
        """Return how many values `x` on the path have `lo <= x < hi`, in O(log n).

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.
            InvalidValueError: If the values are text and a bound is not, or the other way round.

        Examples:
            >>> PathStatistics(Tree.from_parents([None, 0, 0, 1]), [5, 9, 5, 2]).count(3, 2, 5, 9)
            2
        """
        bounds = {"lo": self._code_of(lo, "lo"), "hi": self._code_of(hi, "hi")}
        u, v, lo, hi = self._together(u, v, default, **bounds)
        below_lo, below_hi = (self._descend(u, v, code, are_codes=True) for code in (lo, hi))
        return self._counted(np.maximum(below_hi - below_lo, 0), default, u, v)

    @COUNTS.of_two
    def distinct(self, u: Vertices, v: Vertices, *, default: object = RAISE) -> Counts:
        """Return how many different values the path has.

        Ask for all paths in one batch: q of them cost O(n√q) together, but one alone up to O(n).

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.

        Examples:
            >>> PathStatistics(Tree.from_parents([None, 0, 0, 1]), [5, 9, 5, 2]).distinct([3, 0], 2)
            array([3, 1])
        """
        u, v = self._together(u, v, default)
        shape, kinds = self._core.shape, max(len(self._sorted), 1)
        ends = u.ravel(), np.where(shape.apart(u, v), u, v).ravel()
        counts = count_distinct(shape, self._codes, kinds, *ends, on_edges=self._on_edges)
        return self._counted(counts.reshape(u.shape), default, u, v)

    @ITEMS.of_two
    def subtree_kth(self, v: Vertices, k: Integers, *, default: object = RAISE) -> Any:
        """Return the `k`-th smallest value at or below `v`, counted from 0, in O(log n).

        Raises:
            UnknownVertexError: If a label names no vertex.
            NoSuchVertexError: If `k` is negative or the subtree has no more than `k` values, unless
                `default` is given.

        Examples:
            >>> PathStatistics(Tree.from_parents([None, 0, 0, 1]), [5, 9, 5, 2]).subtree_kth(1, 1)
            9
        """
        v, k = map(np.asarray, together(v=self._core.labels.index(v), k=step_counts(k)))
        sizes = self._core.shape.subtree_size(v) - self._on_edges
        absent = (k < 0) | (k >= sizes)
        if default is RAISE and absent.any():
            raise self._no_kth("the subtree of {}", sizes, absent, k, v)
        return self._values(self._in_subtrees(v, k, are_codes=False), absent, default)

    @COUNTS.of_first
    def subtree_count(self, v: Vertices, lo: Numbers | str, hi: Numbers | str) -> Counts:
        """Return how many values `x` at or below `v` have `lo <= x < hi`, in O(log n).

        Raises:
            UnknownVertexError: If a label names no vertex.
            InvalidValueError: If the values are text and a bound is not, or the other way round.

        Examples:
            >>> prices = PathStatistics(Tree.from_parents([None, 0, 0, 1]), [5, 9, 5, 2])
            >>> prices.subtree_count([0, 1], 5, 10)
            array([3, 1])
        """
        bounds = {"lo": self._code_of(lo, "lo"), "hi": self._code_of(hi, "hi")}
        v, *codes = together(v=self._core.labels.index(v), **bounds)
        below_lo, below_hi = (self._in_subtrees(v, code, are_codes=True) for code in codes)
        return plain(np.maximum(below_hi - below_lo, 0))

    @COUNTS.of_one
    def subtree_distinct(self, v: Vertices) -> Counts:
        """Return how many different values lie at or below `v`, in O(1).

        The first call counts them for all vertices, in O(n log n).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> PathStatistics(Tree.from_parents([None, 0, 0, 1]), [5, 9, 5, 2]).subtree_distinct(0)
            3
        """
        return plain(self._distinct_below[self._core.labels.index(v)])

    @cached_property
    def _matrix(self) -> WaveletMatrix:
        """The count of distinct values is itself a valid bound."""
        return wavelet_matrix.build(self._codes.copy(), len(self._sorted).bit_length())

    @cached_property
    def _orders(self) -> Orders:
        return orders_of(self._core.shape, self._codes, self._matrix, on_edges=self._on_edges)

    @cached_property
    def _distinct_below(self) -> Array:
        """An edge is in the subtrees that its upper end is in."""
        shape = self._core.shape
        owners = shape.lower_vertices() if self._on_edges else np.arange(shape.count)
        codes = self._codes[shape.layout.position[owners]]
        owners = shape.parents[owners] if self._on_edges else owners
        return distinct_below(shape.tour, codes, owners, len(self._sorted))

    def _in_subtrees(self, v: Any, goals: Array, *, are_codes: bool) -> Array:
        layout = self._core.shape.layout
        at = layout.position[np.ravel(v)]
        ends = at + self._on_edges, at + layout.size[at]
        found = wavelet_matrix.descents(self._matrix, *ends, goals.ravel(), are_codes=are_codes)
        return found.reshape(goals.shape)

    def _no_kth(self, region: str, sizes: Any, absent: Any, k: Any, *ends: Any) -> HeavypathError:
        size = np.asarray(sizes).item(int(np.argmax(absent)))
        text = region + "{place} has " + f"{size} value{'s' * (size != 1)}, "
        text += "counted from 0, so there is none at k={k}"
        error = self._core.resolver.fault(NoSuchVertexError, absent, text, *ends, k=k)
        return error.advising(OR_DEFAULT)

    def _values(self, codes: Array, absent: Any, default: Any) -> Any:
        codes = np.where(absent, 0, codes)
        known = self._sorted if len(self._sorted) else np.zeros(1, self._sorted.dtype)
        values = known[codes] if codes.ndim else known.item(codes.item())
        return values if default is RAISE else or_default(values, absent, default)

    def _together(self, u: Any, v: Any, default: Any, **more: Any) -> list[Array]:
        index = self._core.labels.index
        shape, columns = broadcast(u=index(u), v=index(v), **more)
        columns = [column.reshape(shape) for column in columns]
        if default is RAISE:
            self._core.resolver.require_connected(columns[0], columns[1], OR_DEFAULT)
        return columns

    def _counted(self, counts: Any, default: Any, u: Array, v: Array) -> Any:
        apart = self._core.shape.apart(u, v)
        return plain(counts) if default is RAISE else or_default(plain(counts), apart, default)

    def _descend(self, u: Array, v: Array, goals: Array, *, are_codes: bool) -> Array:
        us, vs = u.ravel(), np.where(self._core.shape.apart(u, v), u, v).ravel()
        orders, goals, found = self._orders, goals.ravel(), np.empty(len(us), INT64)
        map_blocks(
            lambda part: descend_all(
                orders, us[part], vs[part], goals[part], are_codes, found[part]
            ),
            len(us),
        )
        return found.reshape(u.shape)

    def _code_of(self, bound: Any, name: str) -> Array:
        """Return the count of distinct values below a bound, compared exactly."""
        known = self._sorted
        if len(known) and isinstance(known[0], str):
            bounds = as_batch(bound).astype(object)
            if not instances(bounds, str).all():
                raise InvalidValueError(f"the values are text, so {name} must be text too")
        else:
            bounds = ordered_numbers(bound, name)
        if bounds.dtype != known.dtype and not (
            _is_modest(bounds) and _is_modest(known[:: max(len(known) - 1, 1)])
        ):
            known, bounds = self._as_objects, bounds.astype(object)
        return np.asarray(np.searchsorted(known, bounds), INT64)

    @cached_property
    def _as_objects(self) -> Array:
        return self._sorted.astype(object)


def _is_modest(numbers: Array) -> bool:
    """Whether they are the same as floats."""
    return numbers.dtype.kind == "f" or (
        numbers.dtype == INT64
        and bool(((numbers >= -FLOAT_EXACT) & (numbers <= FLOAT_EXACT)).all())
    )


def _comparable(values: Array, fill: Any, where: Where) -> Array:
    """Return text, or numbers, without gaps."""
    first = fill if (at := first_true(~missing_in(values))) is None else values[at]
    split = _split_text if isinstance(first, str) else split_missing
    present, missing = split(values, "the value", where)
    if missing is None:
        return present
    if is_missing(fill):
        index, fault = int(np.argmax(missing)), " is missing, and has no place in the order"
        advice = worded("give one, or pass {fill=} to stand in for missing values")
        raise InvalidValueError("the value" + where(index) + fault, advice, index=index)
    stand_in = split(objects([plain(fill)]), "fill", lambda _: "")[0]
    if stand_in.dtype == present.dtype:
        return np.where(missing, stand_in, present)
    return split_missing(np.where(missing, stand_in.astype(object), present.astype(object)), "")[0]


def _split_text(values: Array, what: str, where: Where) -> tuple[Array, Array | None]:
    items = values.astype(object)
    missing, is_text = missing_in(items), instances(items, str)
    if (index := first_true(~missing & ~is_text)) is not None:
        raise InvalidValueError(
            what + where(index) + f" is {items[index]!r}, but the first is text; "
            "values must be all text or all numbers",
            index=index,
        )
    return items, missing if missing.any() else None
