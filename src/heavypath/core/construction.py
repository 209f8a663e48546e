"""From users' parents and edges to labels and a shape, or to an error that names the fault."""

from collections.abc import Callable, Iterable, Mapping, Set
from itertools import chain
from numbers import Integral
from operator import attrgetter
from typing import Any, TypeGuard

import numpy as np

from heavypath.base.aliases import Graph
from heavypath.base.arguments import as_numbers, first_true, flat_array, flat_masked
from heavypath.base.containers import (
    FLOAT,
    INT64,
    Array,
    as_array,
    as_masked,
    columns_of,
    instances,
    is_batch,
    is_series,
    missing_in,
    objects,
    sorts_of,
    types_in,
)
from heavypath.base.machine import require_memory
from heavypath.base.missing import NO_PARENT, ROOT_MARKS
from heavypath.core.core import Core
from heavypath.core.cycles import components, cycle_error
from heavypath.core.resolver import listed_roots, root_indices
from heavypath.errors import InvalidValueError, NotATreeError, warn, worded
from heavypath.jit.integer_arrays import least_and_greatest
from heavypath.jit.threads import blocks
from heavypath.labels.alignment import (
    aligned,
    aligned_to_edges,
    has_index,
    numbers_rows,
    warn_if_unlike,
)
from heavypath.labels.factory import canonical, extended, make_labels
from heavypath.labels.hashables import look_up_each
from heavypath.labels.integers import RangeLabels, may_be_rounded, too_large_to_be_exact
from heavypath.labels.labels import Labels
from heavypath.shape.heavy_light import MOST_VERTICES, NONE
from heavypath.shape.shape import Shape

RowName = Callable[[int], str]

_BYTES_A_VERTEX = 48  # at the least, while a tree is built


def row_number(index: int) -> str:
    return f"row {index}"


def refuse_rounded(ids: Any, row: RowName) -> None:
    """A gap makes a column of integers floats, which rounds the large ones.

    Floats in a list were written as such, and are labels like any others.
    """
    if not hasattr(ids, "__array__") or "float" not in str(getattr(ids, "dtype", "float")).lower():
        return
    array = as_masked(ids)
    if array.dtype.kind == "f" and (at := first_true(may_be_rounded(array))) is not None:
        index = int(np.unravel_index(at, array.shape)[0])
        raise too_large_to_be_exact(array.item(at), f" in {row(index)}", index)


def _refuse_missing(labels: Array, what: str, row: RowName) -> None:
    if (index := first_true(missing_in(labels))) is not None:
        raise InvalidValueError(f"{what} in {row(index)} is missing; give it a label", index=index)


def _first_repeat(labels: Labels) -> tuple[int, int] | None:
    if (found := labels.firsts()) is None:
        return None
    again = int(np.argmax(found != np.arange(labels.count)))
    return int(found[again]), again


def _distinct(labels: Array) -> list[Any]:
    """In order of appearance."""
    try:
        return list(dict.fromkeys(labels.tolist()))
    except TypeError as error:
        raise InvalidValueError(f"labels must be hashable: {error}") from None


def edge_lengths(lengths: Any, rows: int, used: Array | None, name: RowName) -> Array | None:
    """Return the lengths of the rows `used`, or of all; `name` describes an edge by its number."""
    if lengths is None:
        return None
    array = flat_masked(lengths, "lengths")
    if len(array) != rows:
        raise InvalidValueError(f"unequal lengths: there are {rows} rows but {len(array)} lengths")
    numbers = as_numbers(
        array if used is None else array[used], None, "the length", lambda i: f" of {name(i)}"
    )
    if (index := first_true(np.isinf(numbers))) is not None:
        raise InvalidValueError(
            f"the length of {name(index)} is infinite; give a finite one", index=index
        )
    return numbers.copy()


def _check_count(count: int) -> None:
    if not 0 <= count <= MOST_VERTICES:
        raise InvalidValueError(f"a tree holds from 0 to {MOST_VERTICES:,} vertices, not {count:,}")
    require_memory(_BYTES_A_VERTEX * count, f"a tree of {count:,} vertices")


def edge_namer(labels: Labels, edges: Array, row: RowName) -> RowName:
    def name(edge: int) -> str:
        u, v = labels.take(edges[edge]).tolist()
        return f"the edge {u!r} - {v!r} in {row(edge)}"

    return name


def from_parents(
    parents: Any, names: Any, lengths: Any, root: Any, row: RowName = row_number
) -> Core:
    """Build as the rows say. Here `root` only counts as a vertex, even if it is 0."""
    given, is_by_label = (parents, names), names is None and is_series(parents)
    if isinstance(parents, Mapping) and names is None:
        parents, names = list(parents.values()), list(parents)
    elif is_by_label:
        names = parents.index
    refuse_rounded(parents, row)
    above = flat_masked(parents, "parents")
    _check_count(len(above))
    labels = RangeLabels(len(above)) if names is None else _row_labels(names, above, row)
    if isinstance(lengths, Mapping):
        lengths = list(map(lengths.get, labels.values.tolist()))
    elif is_series(lengths):
        lengths = _lengths_by_row(lengths, labels, given, is_by_label=is_by_label)
    if is_series(parents) and given[1] is not None:
        above = as_masked(aligned(parents, "parents", labels, np.arange(len(above)), names))
    indices, rowless = labels.find_rows(above)
    labels, indices[rowless] = adopt(labels, as_array(above[rowless]), root)
    return hung(labels, indices, lengths, row)


def _lengths_by_row(
    lengths: Any, labels: Labels, given: tuple[Any, ...], *, is_by_label: bool
) -> Any:
    """Beside parents that go by label, lengths always do. A root needs none."""
    if is_by_label and lengths.index.is_unique:
        by_label = (
            lengths if lengths.index.equals(given[0].index) else lengths.reindex(given[0].index)
        )
        if numbers_rows(lengths) and len(lengths) == len(by_label):
            warn_if_unlike(as_array(by_label), as_array(lengths), "lengths", took_labels=True)
        return by_label
    if len(lengths) < labels.count and lengths.index.is_unique and not numbers_rows(lengths):
        return lengths.reindex(labels.values)
    return aligned(lengths, "lengths", labels, np.arange(labels.count), *given)


def adopt(labels: Labels, parents: Array, root: Any) -> tuple[Labels, Array]:
    """Add the parents that have no row, and return the index of each, or `NONE` for no parent."""
    roots, named = listed_roots(root), np.flatnonzero(~missing_in(parents))
    _refuse_rounded_strangers(labels, parents[named])
    strangers, indices = canonical(parents[named]), np.full(len(parents), NONE)
    distinct = objects(_distinct(strangers))
    is_mark = np.fromiter(map(ROOT_MARKS.__contains__, distinct), bool, len(distinct))
    is_text = instances(distinct, str)
    is_mark[is_text] |= ~np.fromiter(map(str.strip, distinct[is_text]), object).astype(bool)
    is_mark[is_mark] = [label not in roots for label in distinct[is_mark]]
    if not (extra := distinct[~is_mark].tolist()):
        return labels, indices
    _warn_of_lookalikes(labels, extra)
    _warn_of_marks(distinct[is_text & ~is_mark], roots)
    places = dict(zip(extra, range(labels.count, labels.count + len(extra)), strict=True))
    indices[named] = look_up_each(places, strangers)
    return extended(labels, extra), indices


def _warn_of_marks(strangers: Array, roots: list[Any]) -> None:
    words = map(str.lower, map(str.strip, strangers))
    marks = strangers[np.fromiter(map(NO_PARENT.__contains__, words), bool, len(strangers))]
    if (mark := next((each for each in marks if each not in roots), None)) is not None:
        warn(
            f"the parent {mark!r} became a vertex, though it may mean that there is none; write "
            "None for that, as Tree.from_frame does by itself, or "
            + worded("pass {root=} if it is real", root=mark)
        )


def _warn_of_lookalikes(labels: Labels, strangers: list[Any]) -> None:
    """The parent "7" does not match the label 7, which is seldom what is meant."""
    if types_in(strangers) <= types_in(labels.take(np.arange(min(labels.count, 1))).tolist()):
        return
    texts = dict(zip(map(str, strangers), strangers, strict=True))
    if alike := texts.keys() & map(str, labels.values.tolist()):
        warn(
            f"the parent {texts[min(alike)]!r} became a root, as the label that looks like it has "
            "another type; give both one type, or use Tree.from_frame, which matches them"
        )


def _refuse_rounded_strangers(labels: Labels, parents: Array) -> None:
    """Beside integer ids, a large float would become a root that is no one."""
    if parents.dtype.hasobject:
        parents = np.array(parents[sorts_of(parents) == FLOAT].tolist())
    if parents.dtype.kind != "f" or (at := first_true(may_be_rounded(parents))) is None:
        return
    if not instances(labels.values.astype(object), float).any():
        raise too_large_to_be_exact(parents[at], " among the parents")


def hung(labels: Labels, above: Array, lengths: Any, row: RowName) -> Core:
    """Build from the index of each row's parent. Labels past the rows are roots."""
    parents = np.empty(labels.count, np.int32)
    parents[: len(above)], parents[len(above) :] = above, NONE
    for part in blocks(len(above)):  # a vertex that is its own parent is a root
        parents[part][parents[part] == np.arange(part.start, part.stop, dtype=np.int32)] = NONE

    def name(edge: int) -> str:
        child = int(np.flatnonzero(parents != NONE)[edge])
        return edge_namer(labels, np.array([[parents[child], child]]), lambda _: row(child))(0)

    if lengths is not None:
        lengths = edge_lengths(lengths, len(above), np.flatnonzero(parents != NONE), name)
    if (shape := Shape.of_parents(parents, lengths)) is None:
        children = np.flatnonzero(parents != NONE)
        raise cycle_error(labels, np.column_stack((parents[children], children)), name, children)
    return Core(labels, shape)


def _row_labels(names: Any, parents: Array, row: RowName) -> Labels:
    array = flat_array(names, "labels")
    refuse_rounded(names, row)
    if len(array) != len(parents):
        raise InvalidValueError(
            f"unequal lengths: there are {len(parents)} parents but {len(array)} labels"
        )
    _refuse_missing(array, "the vertex", row)
    labels = make_labels(array)
    if (repeat := _first_repeat(labels)) is None:
        return labels
    parents = as_array(parents)
    # Two real parents say more about the fault than a row that is merely repeated.
    firsts, real = labels.find_all(labels.values), ~missing_in(parents)
    rival = first_true(
        real & real[firsts] & (np.where(real, parents, 0) != np.where(real, parents, 0)[firsts])
    )
    first, again = repeat if rival is None else (int(firsts[rival]), rival)
    vertex, one, other = labels.take(again), parents.item(first), parents.item(again)
    if rival is None:
        fault = f"is listed twice, in {row(first)} and {row(again)}"
    else:
        fault = f"has two parents, {one!r} in {row(first)} and {other!r} in {row(again)}"
    raise NotATreeError(f"vertex {vertex!r} {fault}; keep one row for each vertex", index=again)


def _endpoints(edges: Any) -> Array:
    """Return u0, v0, u1, v1, ... as a flat array."""
    if hasattr(edges, "__array__"):
        array = as_array(edges)
        if array.ndim == 2 and array.shape[1] == 2:
            return array.reshape(-1)
        if array.ndim != 1:
            raise InvalidValueError(f"edges must have shape (m, 2), not {array.shape}")
    if not isinstance(edges, Iterable):
        raise InvalidValueError(f"edges must be a list or array of pairs, not {edges!r}")
    pairs = objects(list(edges))
    is_pair = instances(pairs, tuple | list | Set)
    is_array = instances(pairs, np.ndarray)
    is_pair[is_array] = list(map(attrgetter("ndim"), pairs[is_array]))
    is_pair[~is_pair] = list(map(is_batch, pairs[~is_pair]))
    is_pair[is_pair] = np.fromiter(map(len, pairs[is_pair]), INT64) == 2
    if (index := first_true(~is_pair)) is not None:
        raise InvalidValueError(
            f"row {index} of edges is {pairs[index]!r}, not a pair", index=index
        )
    return flat_array(list(chain.from_iterable(pairs)), "the ends of edges")


def _discover(ends: Array, *, is_forest: bool) -> Labels:
    """Integers come sorted, other labels in order of appearance."""
    if ends.dtype.hasobject:
        labels = _distinct(ends)
        return make_labels(objects(sorted(labels) if set(map(type, labels)) == {int} else labels))
    lowest, highest = least_and_greatest(ends) if len(ends) else (0, -1)
    if is_forest and highest - lowest == len(ends) // 2 and abs(lowest) < 2**62:
        return RangeLabels(highest - lowest + 1, lowest)  # m edges on fewer have a cycle
    if highest - lowest >= 2 * len(ends):
        ordered = np.sort(ends)  # several times as fast as np.unique, which hashes
        return make_labels(ordered[np.append(True, ordered[1:] != ordered[:-1])])
    present = np.zeros(highest - lowest + 1, bool)
    present[ends - lowest if lowest else ends] = True
    return make_labels(np.flatnonzero(present) + lowest)


def from_edges(
    edges: Any, root: Any, lengths: Any, vertices: Any, row: RowName = row_number
) -> Core:
    labels, indices = numbered_edges(edges, vertices, row, is_forest=True)
    if vertices is None and not labels.count and root is not None:
        labels = make_labels(objects(_distinct(objects(listed_roots(root)))))
    if has_index(lengths):
        lengths = aligned_to_edges(lengths, "lengths", labels.take(indices), edges)
    return from_indices(labels, indices, root, lengths, row)


def is_networkx(edges: Any) -> TypeGuard[Graph]:
    return hasattr(edges, "is_directed") and hasattr(edges, "edges")


def pairs_and_vertices(edges: Any) -> tuple[Any, Array | None]:
    """A networkx graph also has the vertices that are in no edge."""
    return (edges.edges(), objects(list(edges))) if is_networkx(edges) else (edges, None)


def numbered_edges(
    edges: Any, vertices: Any, row: RowName, *, is_forest: bool = False
) -> tuple[Labels, Array]:
    """Return the labels, and the edges as pairs of their indices."""
    ends = _endpoints(edges)
    for part in columns_of(edges) or [edges]:
        refuse_rounded(part, row)
    _refuse_missing(ends, "an end of the edge", lambda end: row(end // 2))
    ends = canonical(ends)
    labels: Labels
    if isinstance(vertices, Integral):
        _check_count(int(vertices))
        labels = RangeLabels(int(vertices))
    elif vertices is not None:
        labels = listed_labels(list(vertices) if isinstance(vertices, Mapping | Set) else vertices)
    else:
        labels = _discover(ends, is_forest=is_forest)
    indices = labels.find_all(ends)
    if vertices is not None and (end := first_true(labels.is_unknown(indices))) is not None:
        raise labels.unknown(ends.item(end), end // 2)
    return labels, indices.reshape(-1, 2)


def listed_labels(vertices: Any) -> Labels:
    listed = flat_array(vertices, "vertices")
    refuse_rounded(vertices, row_number)
    _refuse_missing(listed, "the vertex", row_number)
    labels = make_labels(listed)
    if (repeat := _first_repeat(labels)) is not None:
        raise InvalidValueError(f"vertices lists {labels.take(repeat[0])!r} twice", index=repeat[1])
    return labels


def from_indices(labels: Labels, edges: Array, root: Any, lengths: Any, row: RowName) -> Core:
    """Build from edges between indices. A tree without `root` is rooted at its first vertex."""
    _check_count(labels.count)
    roots = root_indices(labels, root)
    if len(edges) == labels.count - 1:
        roots = roots[:1] if len(roots) else np.array([0])
    else:
        roots = components(edges, labels.count, roots)[0]
    return around_roots(labels, edges, roots, lengths, row).rooted_at(root)


def around_roots(labels: Labels, edges: Array, roots: Array, lengths: Any, row: RowName) -> Core:
    """`roots` has one vertex of each tree, if the edges form trees."""
    edges = edges.astype(np.int32)
    name = edge_namer(labels, edges, row)
    shape = Shape.build(edges, labels.count, roots, edge_lengths(lengths, len(edges), None, name))
    if shape is None:
        raise cycle_error(labels, edges, name, np.arange(len(edges)))
    return Core(labels, shape)
