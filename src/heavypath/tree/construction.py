"""From users' parents and edges to labels and a shape, or to an error that names the fault."""

from collections.abc import Callable, Iterable, Mapping, Set
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from heavypath._arguments import (
    Array,
    as_array,
    as_numbers,
    first_true,
    is_batch,
    is_missing,
    is_series,
    objects,
    plain,
)
from heavypath.errors import InvalidValueError, NotATreeError
from heavypath.jit import inline, kernel
from heavypath.tree.labels import UNKNOWN, Labels, RangeLabels, canonical, make_labels
from heavypath.tree.layout import MOST_VERTICES, NONE
from heavypath.tree.shape import Shape

RowName = Callable[[int], str]

NO_PARENT_MARKS = frozenset({0, -1, "0", "-1", "NULL", "NA"})  # unless a vertex has that label


class Built(NamedTuple):
    labels: Labels
    shape: Shape


def row_number(index: int) -> str:
    return f"row {index}"


def flat_array(argument: Any, what: str) -> Array:
    """Accept any ordered collection here: a tuple can only be meant as one."""
    if isinstance(argument, Iterable) and not isinstance(argument, str | bytes | Mapping | Set):
        array = as_array(argument) if getattr(argument, "ndim", 1) else None
        if array is not None and array.ndim == 1:
            return array
    raise InvalidValueError(f"{what} must be a flat list or array")


def _missing(labels: Array) -> Array:
    if labels.dtype.kind == "f":
        return np.isnan(labels)
    if labels.dtype.hasobject and not set(map(type, labels.tolist())) <= {str, int, tuple}:
        return np.fromiter(map(is_missing, labels), bool, len(labels))
    return np.zeros(len(labels), bool)


def _refuse_missing(labels: Array, what: str, row: RowName) -> None:
    if (index := first_true(_missing(labels))) is not None:
        raise InvalidValueError(f"{what} in {row(index)} is missing; give it a label", index=index)


def _first_repeat(labels: Labels) -> tuple[int, int] | None:
    if isinstance(labels, RangeLabels):
        return None
    found = labels.find_all(labels.values)
    again = first_true(found != np.arange(labels.count))
    return None if again is None else (int(found[again]), again)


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
    array = flat_array(lengths, "lengths")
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


def _edge_namer(labels: Labels, edges: Array, row: RowName) -> RowName:
    def name(edge: int) -> str:
        u, v = labels.take(edges[edge]).tolist()
        return f"the edge {u!r} - {v!r} in {row(edge)}"

    return name


def from_parents(
    parents: Any, names: Any, lengths: Any, root: Any, row: RowName = row_number
) -> Built:
    if isinstance(parents, Mapping) and names is None:
        parents, names = list(parents.values()), list(parents)
    elif is_series(parents) and names is None:
        names = parents.index
        lengths = lengths.reindex(names) if is_series(lengths) and names.is_unique else lengths
    parents = flat_array(parents, "parents")
    rows = len(parents)
    _check_count(rows)
    labels = RangeLabels(rows) if names is None else _row_labels(names, parents, row)
    if isinstance(lengths, Mapping):
        lengths = [lengths.get(label) for label in labels.values.tolist()]
    above = np.array(labels.find_all(parents))
    rowless = np.flatnonzero(labels.is_unknown(above))
    labels, above[rowless] = adopt(labels, parents[rowless], root)
    return hung(labels, above, lengths, root, row)


def adopt(labels: Labels, parents: Array, root: Any) -> tuple[Labels, Array]:
    """Add the parents that have no row, and return the index of each, or `NONE` for no parent."""
    root, named = _checked_root(root), np.flatnonzero(~_missing(parents))
    strangers, indices = canonical(parents[named]), np.full(len(parents), NONE)
    extra = [
        label for label in _distinct(strangers) if label == root or not _marks_no_parent(label)
    ]
    places = dict(zip(extra, range(labels.count, labels.count + len(extra)), strict=True))
    if extra:
        indices[named] = [places.get(label, NONE) for label in strangers.tolist()]
    return labels.extended(extra) if extra else labels, indices


def hung(labels: Labels, above: Array, lengths: Any, root: Any, row: RowName) -> Built:
    """Build from the index of each row's parent. Labels past the rows are roots."""
    rows = len(above)
    children = np.flatnonzero((above != NONE) & (above != np.arange(rows)))
    edges = np.empty((len(children), 2), np.int32)
    edges[:, 0], edges[:, 1] = above[children], children
    is_root = np.ones(labels.count, bool)
    is_root[children] = False
    name = _edge_namer(labels, edges, lambda edge: row(children[edge]))
    shape = Shape.build(
        edges, labels.count, np.flatnonzero(is_root), edge_lengths(lengths, rows, children, name)
    )
    if shape is None:
        raise _cycle_error(labels, edges, name, children)
    return rooted_at(Built(labels, shape), root)


def _marks_no_parent(label: Any) -> bool:
    return label in NO_PARENT_MARKS or (isinstance(label, str) and not label.strip())


def _row_labels(names: Any, parents: Array, row: RowName) -> Labels:
    array = flat_array(names, "labels")
    if len(array) != len(parents):
        raise InvalidValueError(
            f"unequal lengths: there are {len(parents)} parents but {len(array)} labels"
        )
    _refuse_missing(array, "the vertex", row)
    labels = make_labels(array)
    if (repeat := _first_repeat(labels)) is None:
        return labels
    # Two real parents say more about the fault than a row that is merely repeated.
    firsts, real = labels.find_all(labels.values), ~_missing(parents)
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


def rooted_at(built: Built, root: Any) -> Built:
    if root is None:
        return built
    v = _one_vertex(built.labels, root)
    return built if v in built.shape.roots else Built(built.labels, built.shape.rerooted(v))


def _one_vertex(labels: Labels, root: Any) -> int:
    return int(labels.index(_checked_root(root)))


def _checked_root(root: Any) -> Any:
    if is_batch(root) or (root is not None and is_missing(root)):
        raise InvalidValueError(f"the root must be one label, not {root!r}")
    return plain(root)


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
    ends: list[Any] = []
    for index, pair in enumerate(edges):
        if not (isinstance(pair, tuple | Set) or is_batch(pair)) or len(pair) != 2:
            raise InvalidValueError(f"row {index} of edges is {pair!r}, not a pair", index=index)
        ends.extend(pair)
    return flat_array(ends, "the ends of edges")


def _discover(ends: Array) -> Labels:
    """Integers come sorted, other labels in order of appearance."""
    if ends.dtype.hasobject:
        labels = _distinct(ends)
        return make_labels(objects(sorted(labels) if set(map(type, labels)) == {int} else labels))
    lowest, highest = (int(ends.min()), int(ends.max())) if len(ends) else (0, -1)
    if highest - lowest >= 2 * len(ends):
        return make_labels(np.unique(ends))
    present = np.zeros(highest - lowest + 1, bool)
    present[ends - lowest if lowest else ends] = True
    return make_labels(np.flatnonzero(present) + lowest)


def from_edges(
    edges: Any, root: Any, lengths: Any, vertices: Any, row: RowName = row_number
) -> Built:
    labels, indices = numbered_edges(edges, vertices, row)
    if vertices is None and not labels.count and root is not None:
        labels = make_labels(objects([root]))
    return from_indices(labels, indices, root, lengths, row)


def numbered_edges(edges: Any, vertices: Any, row: RowName) -> tuple[Labels, Array]:
    """Return the labels, and the edges as pairs of their indices."""
    ends = _endpoints(edges)
    _refuse_missing(ends, "an end of the edge", lambda end: row(end // 2))
    ends = canonical(ends)
    labels: Labels
    if isinstance(vertices, Integral):
        _check_count(int(vertices))
        labels = RangeLabels(int(vertices))
    elif vertices is not None:
        labels = listed_labels(list(vertices) if isinstance(vertices, Mapping | Set) else vertices)
    else:
        labels = _discover(ends)
    indices = labels.find_all(ends)
    if vertices is not None and (end := first_true(labels.is_unknown(indices))) is not None:
        raise labels.unknown(ends.item(end), end // 2)
    return labels, indices.reshape(-1, 2)


def listed_labels(vertices: Any) -> Labels:
    listed = flat_array(vertices, "vertices")
    _refuse_missing(listed, "the vertex", row_number)
    labels = make_labels(listed)
    if (repeat := _first_repeat(labels)) is not None:
        raise InvalidValueError(f"vertices lists {labels.take(repeat[0])!r} twice", index=repeat[1])
    return labels


def from_indices(labels: Labels, edges: Array, root: Any, lengths: Any, row: RowName) -> Built:
    """Build from edges between indices. A tree without `root` is rooted at its first vertex."""
    _check_count(labels.count)
    edges = edges.astype(np.int32)
    name = _edge_namer(labels, edges, row)
    lengths = edge_lengths(lengths, len(edges), None, name)
    chosen = UNKNOWN if root is None else _one_vertex(labels, root)
    if len(edges) == labels.count - 1:
        roots = np.array([max(chosen, 0)])
    else:
        roots = _components(edges, labels.count, chosen)[0]
    shape = Shape.build(edges, labels.count, roots, lengths)
    if shape is None:
        raise _cycle_error(labels, edges, name, np.arange(len(edges)))
    return Built(labels, shape)


@inline
def leader(leaders: Array, v: int) -> int:
    while leaders[v] != v:
        leaders[v] = leaders[leaders[v]]
        v = leaders[v]
    return v


@kernel
def _unite(edges: Array, leaders: Array, chosen: int) -> int:
    """Join components under `chosen` or their least vertex; stop at an edge that closes a cycle."""
    for edge in range(len(edges)):
        u, v = leader(leaders, edges[edge, 0]), leader(leaders, edges[edge, 1])
        if u == v:
            return edge
        leaders[u] = leaders[v] = chosen if u == chosen or v == chosen else min(u, v)
    return len(edges)


def _components(edges: Array, count: int, chosen: int = UNKNOWN) -> tuple[Array, int]:
    """Return the roots of the forest that the first edges form, and how many edges those are."""
    leaders = np.arange(count, dtype=np.int32)
    acyclic = _unite(np.ascontiguousarray(edges, np.int32), leaders, chosen)
    return np.flatnonzero(leaders == np.arange(count)), acyclic


def _cycle_error(labels: Labels, edges: Array, name: RowName, rows: Array) -> NotATreeError:
    roots, closing = _components(edges, labels.count)
    forest = Shape.of_forest(edges[:closing], labels.count, roots, None)
    cycle = [repr(label) for label in labels.take(forest.path(*edges[closing].tolist())).tolist()]
    size = f" of {len(cycle):,} vertices" if len(cycle) > 12 else ""
    shown = [*cycle[:6], "...", *cycle[-5:]] if size else cycle
    repeated = " (it repeats an earlier edge)" * (len(cycle) == 2)
    return NotATreeError(
        f"{name(closing)} closes a cycle{size}: {' - '.join([*shown, cycle[0]])}{repeated}; "
        "remove one of the cycle's edges",
        index=int(rows[closing]),
    )
