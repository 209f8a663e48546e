"""What every whole-tree sweep shares: values in, one pass for each stripe, and answers out."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.assembly import one_pass_algebra
from heavypath.algebra.built_in.folds import NOBODY
from heavypath.algebra.bundles import Algebra, same
from heavypath.algebra.choosing import choose
from heavypath.algebra.scheme import INDEXED, Scheme, wider_types
from heavypath.algebra.stored import with_indices, without_indices
from heavypath.base.arguments import Where, at_index
from heavypath.base.containers import FLOAT64, INT64, Array, missing_in
from heavypath.core.core import Core
from heavypath.core.intake.conversion import Settled, settle
from heavypath.core.intake.sources import Given
from heavypath.core.resolver import OR_DEFAULT
from heavypath.errors import (
    HeavypathError,
    NoSuchVertexError,
    UnsupportedError,
    ValueOverflowError,
    worded,
)
from heavypath.jit import kernel, load_at, store_at
from heavypath.queries.sweeps import stripes
from heavypath.queries.sweeps.stripes import for_each_stripe
from heavypath.shape.heavy_light import NONE
from heavypath.shape.lineage import Lineage, fold_down, fold_up

_KERNELS_READ = (FLOAT64, INT64, np.dtype(np.float32), np.dtype(np.int32))


class Job(NamedTuple):
    """One column, or a table of them, to be folded. The rest are the arguments of `rollup`."""

    core: Core
    given: Given  # several of its rows may belong to one vertex
    fold: Any
    on_edges: bool = False
    dtype: Any = None
    mod: int | None = None
    fill: Any = None
    exact: bool = False  # numbers are the decimals that they print as, and so are the answers
    are_printed: bool = False  # floats came as text, so a sum of them may be made exactly
    shape: tuple[int, ...] = ()  # of a matrix
    weights: Array | None = None  # of the edge above each vertex, unchecked
    for_arrow: bool = False  # the answers become one of its columns

    @property
    def rows(self) -> int:
        return self.core.shape.count if self.given.vertices is None else len(self.given.vertices)

    def over(self, values: Any) -> "Job":
        is_same = values is self.given.values
        return self if is_same else self._replace(given=self.given._replace(values=values))

    def of(self, values: Array, fold: str = "sum") -> "Job":
        """Return a plain job on other values in the same places."""
        return Job(self.core, self.given._replace(values=values), fold, self.on_edges)


class Sweep(NamedTuple):
    """A fold for every vertex, over some region of the tree that belongs to it.

    `sweep(algebra, lineage, elements, on_edges)` gets a table with each vertex's own element, and
    returns the table of totals. It may work in place.
    """

    sweep: Callable[[Algebra, Lineage, Array, bool], Array]
    region: str  # for errors: "below" gives "the sum below 'a' is outside int64"
    unordered: str | None = None  # if the region has no order, the refusal of a `{fold}` that has
    is_upward: bool | None = None  # None unless it is a roll-up or a fold from the root

    def scheme(self, fold: Any, dtype: Any, mod: Any, shape: tuple[int, ...] = ()) -> Scheme:
        if isinstance(fold, str) and fold == "product":
            return replace(choose("sum", "frozen", dtype, mod), fold=fold)
        scheme = choose(fold, "frozen", dtype, mod, shape)
        if self.unordered and not scheme.commutative:
            raise UnsupportedError(worded(self.unordered, fold=fold))
        return scheme

    def answers(self, job: Job) -> Array:
        """For numbers. Argmin and argmax give vertices, or `NONE`."""
        scheme, cells = _cells(job, self.scheme(job.fold, job.dtype, job.mod, job.shape))
        algebra = one_pass_algebra(scheme, cells)
        elements = _lifted(algebra, cells)
        vertices, count = job.given.vertices, job.core.shape.count
        if vertices is None and scheme.is_users:  # so that no answer is the caller's own object
            vertices = np.arange(count)
        if vertices is not None:
            elements = _by_vertex(algebra, elements, vertices, count)
        totals = self.sweep(algebra, job.core.shape.lineage, elements, job.on_edges)
        answers, lacking = _answers(algebra, totals, cells.dtype)
        if scheme.fold in INDEXED:
            owners = without_indices(stripes.flat(answers, order := stripes.order_of(answers)))[1]
            return np.where(owners == NOBODY, NONE, owners).reshape(answers.shape, order=order)
        if lacking is not None:
            raise self.no_answer(job, scheme.fold, lacking, wider_types(scheme.is_integral))
        return scheme.form.shown(answers)

    def counts(self, job: Job) -> Array:
        """Return how many values each answer folds. Without gaps, one column serves for all."""
        values = job.given.values
        if job.fill is None and values.ndim and (is_missing := missing_in(values)).any():
            return self.answers(job.of(~is_missing))
        counts = self.answers(job.of(np.array(1)))
        return counts[:, None] if values.ndim == 2 else counts

    def is_empty(self, job: Job) -> Array:
        """No minimum comes of gaps. A sum does, so it lacks an answer only without any edge."""
        count, (values, vertices, where) = job.core.shape.count, job.given
        if job.fold in ("min", "max") and (vertices is not None or missing_in(values).any()):
            is_empty = self.counts(job) == 0
        elif job.on_edges:
            each_edge = Given(np.array(1), job.core.shape.lower_vertices(), where)
            is_empty = self.answers(Job(job.core, each_edge, "sum", True)) == 0
        else:
            is_empty = np.zeros(count, bool)
        return np.broadcast_to(is_empty.T, (*getattr(values, "shape", ())[1:], count)).T

    def no_answer(
        self, job: Job, fold: Any, cell: tuple[Any, ...], wider: str = ""
    ) -> HeavypathError:
        """With the advice of `wider` types, it is that the answer does not fit."""
        v, column = int(cell[0]), f" in column {cell[1]}" if len(cell) > 1 else ""
        place = f"{self.region} {job.core.labels.take(v)!r}{column}"
        if fold in INDEXED or not wider:
            what = fold if fold not in ("first", "last") else f"{fold} one"
            return NoSuchVertexError(
                f"there are no values {place}, so there is no {what}", OR_DEFAULT, index=v
            )
        return ValueOverflowError(f"the {fold} {place} is outside int64", wider, index=v)


def _cells(job: Job, scheme: Scheme) -> tuple[Scheme, Array]:
    """Return the scheme with its number type, and a new table of values without gaps."""
    (values, vertices, where), infer = job.given, job.dtype is None
    if _are_plain_numbers(values, scheme, infer):
        kind = values.dtype.kind
        scheme, stand_in, _ = (
            _for_gaps_alone(scheme, kind, infer)
            if job.fill is None
            else _for_gaps(scheme, kind, infer, job.fill, where)
        )
        return scheme, stripes.filled_copy(values, stand_in, for_arrow=job.for_arrow)
    width = values.shape[1] if values.ndim == 2 else 0

    def place(cell: int) -> str:
        return where(cell // width) + f" in column {cell % width}" if width else where(cell)

    scheme, cells, gaps = settle(scheme, values, job.fill, place, infer=infer)
    cells = np.broadcast_to(cells, (rows := job.rows, *values.shape[1:])).copy(
        stripes.order_of(values)
    )
    if scheme.fold not in INDEXED:
        return scheme, cells
    owners = np.broadcast_to(np.arange(rows) if vertices is None else vertices, cells.shape[::-1]).T
    gaps = None if gaps is None else np.broadcast_to(gaps, cells.shape).ravel()
    return scheme, with_indices(cells.ravel(), owners.ravel(), gaps).reshape(cells.shape)


def _for_gaps(
    scheme: Scheme, kind: str, infer: bool, fill: Any = None, where: Where = at_index
) -> Settled:
    """Settle one gap among numbers of this `dtype.kind`."""
    return settle(scheme, np.array([np.nan if kind == "f" else 0]), fill, where, infer=infer)


_for_gaps_alone = cache(_for_gaps)


def _are_plain_numbers(values: Array, scheme: Scheme, infer: bool) -> bool:
    """Whether they need no check, so that one pass of a kernel can take them in."""
    if type(values) is not np.ndarray or values.dtype not in _KERNELS_READ or not values.ndim:
        return False
    is_whole = values.dtype.kind == "i"
    fits = scheme.dtype == FLOAT64 or (scheme.dtype == INT64 and (infer or is_whole))
    return fits and scheme.fold in ("sum", "product", "min", "max") and scheme.mod is None


def _lifted(algebra: Algebra, cells: Array) -> Array:
    if algebra.lift is same and algebra.element_dtype == cells.dtype:
        return cells
    elements, order = (
        stripes.like(cells, len(cells), algebra.element_dtype),
        stripes.order_of(cells),
    )
    _lift_all(algebra, stripes.flat(cells, order), stripes.flat(elements, order))
    return elements


def identities(algebra: Algebra, table: Array, rows: int) -> Array:
    """Return a table of as many columns, in which each cell is the identity."""
    totals, cell = (
        stripes.like(table, rows, algebra.element_dtype),
        np.empty(1, algebra.element_dtype),
    )
    cell[0] = algebra.identity
    totals[...] = cell
    return totals


def _by_vertex(algebra: Algebra, elements: Array, vertices: Array, count: int) -> Array:
    """Fold the rows of each vertex, in their order. It is a sweep in which rows are children."""
    totals = identities(algebra, elements, count)
    owners = Lineage(np.require(vertices, np.int32, "C"), np.arange(len(vertices), dtype=np.int32))
    stripes.for_each_stripe(partial(fold_up, algebra, owners), elements, totals)
    return totals


def _answers(algebra: Algebra, totals: Array, dtype: Any) -> tuple[Array, tuple[Any, ...] | None]:
    """Also return the first cell that has no answer, if there is one."""
    if algebra.answer is same and not algebra.checks_answers and totals.dtype == dtype:
        return totals, None
    answers, order = stripes.like(totals, len(totals), dtype), stripes.order_of(totals)
    lacking = _answer_all(algebra, stripes.flat(totals, order), stripes.flat(answers, order))
    return answers, None if lacking == NONE else np.unravel_index(lacking, totals.shape, order)


@kernel
def _lift_all(algebra: Algebra, cells: Array, elements: Array) -> None:
    for i in range(len(cells)):
        store_at(elements, i, algebra.lift(load_at(cells, i)))


@kernel
def _answer_all(algebra: Algebra, totals: Array, answers: Array) -> int:
    lacking = NONE
    for i in range(len(totals) - 1, -1, -1):
        total = load_at(totals, i)
        store_at(answers, i, algebra.answer(total))
        if algebra.checks_answers:
            lacking = lacking if algebra.has_answer(total) else i
    return lacking


def _upward(algebra: Algebra, lineage: Lineage, elements: Array, on_edges: bool) -> Array:
    """An edge's value stands at its child, and is no part of the child's own subtree."""
    for_each_stripe(partial(fold_up, algebra, lineage), elements, elements)
    if not on_edges:
        return elements
    below = identities(algebra, elements, len(elements))
    for_each_stripe(partial(fold_up, algebra, lineage), elements, below)
    return below


def _downward(algebra: Algebra, lineage: Lineage, elements: Array, _on_edges: bool) -> Array:
    for_each_stripe(partial(fold_down, algebra, lineage), elements)
    return elements


UPWARD = Sweep(
    _upward,
    "below",
    unordered="a roll-up is not possible with {fold=}, as a subtree has no order; "
    "it needs a commutative fold",
    is_upward=True,
)
DOWNWARD = Sweep(_downward, "down to", is_upward=False)
