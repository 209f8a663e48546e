"""The one interface behind which every structure holds its values."""

from collections.abc import Callable
from typing import Any, TypeVar

from heavypath.algebra.bundles import Algebra
from heavypath.base.containers import Array
from heavypath.jit import Static, inline, load_at
from heavypath.structures.streams.plan import Plan, Target

A = TypeVar("A", bound=Algebra)


@inline
def _range_count(_algebra: Algebra, _nodes: Any, target: Target) -> int:
    count = 0
    for at in range(target.start, target.stop):
        first, last = load_at(target.ranges, at)
        count += last + 1 - first
    return count


@inline
def _fetch_nothing(_nodes: Any, _ranges: Array, _at: int) -> None:
    pass


def _as_it_is(algebra: Algebra) -> Algebra:
    return algebra


class Structure(Static):
    """`nodes` is whatever `build` returns: an array, or a named tuple of them."""

    # Called from Python. `topology` is what the owner knows besides the values.
    build: Callable[[Algebra, Array, Any], Any]  # (algebra, values, topology)
    read_all: Callable[[Algebra, Any, Array], None]  # (algebra, nodes, into)
    extended = staticmethod(_as_it_is)  # the algebra, with whatever else its functions read

    # Called from kernels.
    fold: Callable[[Algebra, Any, Target], Any]
    update: Callable[[Algebra, Any, Target, Any], None]  # with a tag; needed for a lazy algebra
    assign: Callable[[Algebra, Any, int, Any], None]  # (position, element); needed unless frozen
    count = staticmethod(_range_count)
    frozen = False

    fetch = staticmethod(_fetch_nothing)  # see `over_ranges`

    shards = False  # `build` takes any stretch of the values, with no topology; and so it has
    fold_sides: Callable[[Algebra, Any, Target], tuple[Any, Any]]  # for `in_travel_order`

    descends = False  # it can find where a test first holds, sooner than by bisection
    descend: Callable[..., tuple[int, Any]]  # as `ranges.wide_tree.descend`

    looks_ahead = False
    look_ahead: Callable[[Algebra, Any, Plan, int], None]  # before each step, to fetch memory

    grows = False  # there are targets for which it must first become its `successor`
    outgrown: Callable[[Any, Target], bool]
    successor: "Structure"

    shares = False  # versions share its nodes, so a step needs room; see `versions`
    is_full: Callable[[Any], bool]

    has_lanes = False  # a value is a row, so it has its own steps; see `lane_steps`
    perform_row: Callable[..., int]
    perform_all: Callable[..., int]
    with_rows: Callable[..., Any]  # (a single step, nodes) -> one that takes and gives rows

    moves = False  # its steps change the topology, so it has these as well
    perform: Callable[..., tuple[int, Any]]  # which wraps `perform.perform`
    topology_of: Callable[[Any], Any]  # (nodes), after `read_all`
    completed: Callable[[int, Any], tuple["Structure", Any]]  # (a `LACKING` outcome, topology)


@inline
def in_travel_order(algebra: Algebra, target: Target, inward: Any, outward: Any) -> Any:
    """Join the folds from the top down to the earlier end and down to the later end."""
    if algebra.reverses:
        total = algebra.combine(algebra.reverse(inward), outward)
        return algebra.reverse(total) if target.u > target.v else total
    return algebra.combine(inward, outward)


def over_ranges(
    fold_range: Callable[[A, Any, int, int], Any],
    update_range: Callable[[A, Any, int, int, Any], None] | None = None,
    fetch: Callable[[Any, Array, int], None] = _fetch_nothing,
) -> Structure:
    """Return the `fold` and `update` of a structure that works on one range at a time.

    `fetch(nodes, ranges, at)` prefetches for the ranges after `at`, which may hold anything.
    `at` can be as low as `-LOOKAHEAD`, to ask for the very first.
    """
    each = Static(fold=fold_range, update=update_range, fetch=fetch)

    @inline
    def fold_sides(algebra: Algebra, nodes: Any, target: Target) -> tuple[Any, Any]:
        outward = inward = algebra.identity
        for at in range(target.start, target.stop):
            each.fetch(nodes, target.ranges, at)
            first, last = load_at(target.ranges, at)
            part = each.fold(algebra, nodes, first, last)
            if algebra.reverses and last <= min(target.u, target.v):
                inward = algebra.combine(part, inward)
            else:
                outward = algebra.combine(part, outward)
        return inward, outward

    @inline
    def fold(algebra: Algebra, nodes: Any, target: Target) -> Any:
        inward, outward = fold_sides(algebra, nodes, target)
        return in_travel_order(algebra, target, inward, outward) if algebra.reverses else outward

    @inline
    def update(algebra: Algebra, nodes: Any, target: Target, tag: Any) -> None:
        for at in range(target.start, target.stop):
            each.fetch(nodes, target.ranges, at)
            first, last = load_at(target.ranges, at)
            each.update(algebra, nodes, first, last, tag)

    return Structure(fold=fold, update=update, fetch=fetch, fold_sides=fold_sides)
