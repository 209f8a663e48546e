"""What every whole-tree sweep shares: values in, one pass of its kernel, and answers out."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from heavypath._arguments import RAISE, are_on_edges
from heavypath._containers import INT64, Array
from heavypath._types import On, Operands, ValueSource
from heavypath.algebra.answers import shown_answers
from heavypath.algebra.assembly import one_pass_algebra
from heavypath.algebra.bundles import Algebra, filled_array
from heavypath.algebra.scheme import INDEXED, FoldLike, Scheme, choose
from heavypath.errors import HeavypathError, NoSuchVertexError, UnsupportedError, ValueOverflowError
from heavypath.intake.placement import take_in
from heavypath.jit import Kernel, inline, load_at, prefetch, store_at
from heavypath.shape.layout import NONE, Layout
from heavypath.shape.shape import Shape
from heavypath.tree.resolver import OR_DEFAULT
from heavypath.tree.tree import Tree, core_of

LOOKAHEAD = 32  # positions


class Sweep(NamedTuple):
    """A fold for every vertex, over some region of the tree that belongs to it.

    The kernel takes `(algebra, layout, values, on_edges, totals, answers)`. `values` and `answers`
    are by vertex. `totals` is scratch, by position, and starts as the identity. It gives each
    vertex its total with `write_answer`, and returns what that returned last, starting from `NONE`.
    """

    kernel: Kernel[..., int]
    region: str  # for errors: "below" gives "the sum below 'a' is outside int64"
    has_no_edges: Callable[[Shape], Array]  # by vertex, whether its region has none
    unordered: str | None = None  # if the region has no order, the refusal of a `{fold}` that has

    def run(
        self, tree: Tree, values: ValueSource, fold: FoldLike = "sum", *,
        on: On = "vertices", dtype: DTypeLike | None = None, mod: int | None = None,
        fill: Operands = None, default: object = RAISE,
    ) -> Array:  # fmt: skip
        """The arguments are those of `rollup`."""
        scheme = choose(fold, "frozen", dtype, mod)
        if self.unordered and not scheme.commutative:
            raise UnsupportedError(self.unordered.format(fold=fold))
        on_edges, core = are_on_edges(on), core_of(tree)
        taken = take_in(core, values, scheme, on_edges=on_edges, fill=fill, infer=dtype is None)
        scheme, stored, shape = taken.scheme, taken.by_vertex(), core.shape
        algebra = one_pass_algebra(scheme, stored)
        totals = filled_array(shape.count, algebra.element_dtype, algebra.identity)
        answers = np.empty_like(stored)
        lacking = self.kernel(algebra, shape.layout, stored, on_edges, totals, answers)
        if lacking != NONE and (default is RAISE or scheme.fold not in INDEXED):
            raise _no_answer(scheme, f"{self.region} {core.labels.take(lacking)!r}", lacking)
        nothing = np.zeros(shape.count, bool)
        empty = self.has_no_edges(shape) if on_edges and default is not RAISE else nothing
        return shown_answers(scheme, answers, nothing, empty, default, core.labels.take)


def _no_answer(scheme: Scheme, place: str, v: int) -> HeavypathError:
    if scheme.fold in INDEXED:
        message = f"there are no values {place}, so there is no {scheme.fold}{OR_DEFAULT}"
        return NoSuchVertexError(message, index=v)
    assert scheme.dtype == INT64, "only integers can fail to fit"
    message = f"the {scheme.fold} {place} is outside int64; pass {scheme.wider_types}"
    return ValueOverflowError(message, index=v)


@inline
def write_answer(algebra: Algebra, answers: Array, v: int, total: Any, lacking: int) -> int:
    """Return the first vertex so far whose fold has no answer."""
    store_at(answers, v, algebra.answer(total))
    if algebra.checks_answers:
        return v if lacking == NONE and not algebra.has_answer(total) else lacking
    return lacking


@inline
def prefetch_vertex(layout: Layout, values: Array, answers: Array, at: int) -> None:
    prefetch(values, load_at(layout.vertex, at))
    prefetch(answers, load_at(layout.vertex, at))
