"""Columns that follow from the shape of a tree alone, each with an item for every vertex."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from heavypath.base.containers import INT64, Array, missing_in, objects
from heavypath.base.machine import require_memory
from heavypath.core.arrow import from_arrow, holds_text, labels_in_arrow, pooled, spans_of, taken
from heavypath.core.core import Core
from heavypath.core.intake.sources import placed
from heavypath.jit import copy_bytes, kernel, load_at, prefetch
from heavypath.jit.threads import map_blocks, map_each
from heavypath.labels.texts import TextLabels
from heavypath.queries.comparing.isomorphism import shape_classes
from heavypath.queries.sweeps.sweep import DOWNWARD, Job
from heavypath.shape.buckets import bucketed
from heavypath.shape.heavy_light import NONE
from heavypath.shape.heavy_paths import ByKey
from heavypath.shape.lineage import SUM, strahler_orders, swept_down, swept_up
from heavypath.shape.shape import Shape
from heavypath.shape.tour import tour_of
from heavypath.text import spans
from heavypath.text.printed import cells_of
from heavypath.text.spans import Spans, append

ShapeName = Literal[
    "depth", "root", "is_leaf", "child_count", "size", "leaf_count", "distance", "strahler", "path",
    "levels", "preorder", "left", "right", "parent_row", "head", "shape_class",
]  # fmt: skip
SHAPES = get_args(ShapeName)

_LOOKAHEAD = 16


class Extras(NamedTuple):
    """What some columns need beside the tree. All are by vertex."""

    names: Any  # a column, or None for the labels
    separator: str
    rows: Callable[[], Array]  # of the table, or NONE
    heavy_by: Array | None


def shape_columns(core: Core, what: str, extras: Extras) -> dict[str, Any]:
    import pyarrow as pa

    shape = core.shape
    if what == "levels":
        return _levels(shape, _named(core, extras.names))
    if what == "path":
        return {what: _paths(shape, _as_text(_named(core, extras.names)), extras.separator)}
    if what == "root":
        return {what: taken(labels_in_arrow(core.labels), shape.root_of)}
    if what == "head":
        heavy = shape.heavy if extras.heavy_by is None else ByKey(shape.lineage, extras.heavy_by)
        return {what: taken(labels_in_arrow(core.labels), heavy.head(np.arange(shape.count)))}
    if what == "parent_row":
        rows = np.append(extras.rows(), NONE).take(shape.parents)
        return {what: pa.array(rows, mask=rows == NONE)}
    return {what: pa.array(_numbers(core, what))}


def _preorder(core: Core) -> Array:
    """Each hierarchy of a table counts from 0."""
    if (groups := core.labels.groups) is None:
        return core.shape.tour.places.copy()
    order, starts = bucketed(groups, int(groups.max(initial=0)) + 1)
    return np.asarray(tour_of(core.shape.lineage, order).places - starts.take(groups))


def _left(core: Core) -> Array:
    """Each earlier vertex has taken two numbers, unless it is an ancestor."""
    return np.asarray(2 * _preorder(core) - core.shape.depths_by_vertex() + 1)


def _numbers(core: Core, what: str) -> Array:
    shape = core.shape
    if what == "distance":
        return DOWNWARD.answers(Job(core, placed(core, shape.lengths_above, False), "sum"))
    makers: dict[str, Callable[[], Array]] = {
        "depth": shape.depths_by_vertex,
        "is_leaf": lambda: shape.child_counts == 0,
        "child_count": lambda: shape.child_counts.astype(INT64),
        "size": lambda: swept_up(SUM, shape.lineage, np.ones(shape.count, INT64)),
        "leaf_count": lambda: swept_up(SUM, shape.lineage, (shape.child_counts == 0).astype(INT64)),
        "strahler": lambda: strahler_orders(shape.lineage),
        "preorder": partial(_preorder, core),
        "left": partial(_left, core),
        "right": lambda: _left(core) + 2 * shape.tour.sizes - 1,
        "shape_class": partial(shape_classes, shape),
    }
    return makers[what]()


def _named(core: Core, names: Any) -> Any:
    """The label stands in for a missing name. Of a label that is a path, its last part does."""
    import pyarrow as pa
    from pyarrow import compute

    if names is not None and not isinstance(names, np.ndarray) and not names.null_count:
        return names
    own = _short_labels(core)
    if names is None:
        return own
    if isinstance(names, np.ndarray) or names.type != own.type:
        is_given = ~missing_in(names) if isinstance(names, np.ndarray) else names.is_valid()
        return compute.if_else(
            is_given, spans.to_arrow(_as_text(names)), own.cast(pa.large_string())
        )
    return compute.coalesce(names, own)


def _short_labels(core: Core) -> Any:
    labels = core.labels
    if not labels.has_names:
        return labels_in_arrow(labels)
    if isinstance(labels, TextLabels) and (names := labels.name_texts) is not None:
        is_end = (names.stops == labels.texts.stops) & (names.sizes > 0)
        return spans.to_arrow(
            names._replace(
                starts=np.where(is_end, names.starts, labels.texts.starts), stops=labels.texts.stops
            )
        )
    texts, ends = (spans.to_strings(cells_of(each)) for each in (labels.values, labels.names))
    is_end = objects(list(map(str.endswith, texts, ends))).astype(bool) & (ends != "")
    return spans.to_arrow(spans.from_strings(np.where(is_end, ends, texts)))


def _as_text(column: Any) -> Spans:
    if holds_text(column):
        return spans_of(column)
    return cells_of(column if isinstance(column, np.ndarray) else from_arrow(column))


def _levels(shape: Shape, names: Any) -> dict[str, Any]:
    """Integers go straight into their columns. Any other names are taken by their vertices."""
    import pyarrow as pa

    depths = swept_down(SUM, shape.lineage, (shape.parents != NONE).astype(np.int32))
    count = int(depths.max(initial=-1)) + 1
    texts = (
        swept_down(SUM, shape.lineage, spans_of(names).sizes).sum(dtype=float)
        if holds_text(names)
        else 0
    )
    require_memory(
        12.0 * count * shape.count + texts, f"an answer of {count:,} levels on {shape.count:,} rows"
    )
    are_integers = getattr(names, "type", None) == pa.int64() and not names.null_count
    items = np.asarray(names) if are_integers else np.arange(shape.count, dtype=np.int32)
    levels = [pooled(shape.count, items.dtype) for _ in range(count)]

    def fill(part: slice) -> None:
        climbers = np.arange(part.start, part.stop, dtype=np.int32)
        for depth in reversed(range(count)):
            _climb(shape.parents, items, depths[part], depth, climbers, levels[depth][part])

    def column(depth: int) -> Any:
        if not are_integers:
            return taken(names, levels[depth])
        buffers = np.packbits(depths >= depth, bitorder="little"), levels[depth]
        return pa.Array.from_buffers(names.type, shape.count, list(map(pa.py_buffer, buffers)))

    map_blocks(fill, shape.count)
    columns = map_each(column, range(count), count * shape.count)
    return {f"level_{depth}": column for depth, column in enumerate(columns)}


@kernel
def _climb(
    parents: Array, items: Array, depths: Array, depth: int, climbers: Array, level: Array
) -> None:
    """Each vertex waits until the level is its own. Then it leaves its item, and goes up."""
    for i in range(len(climbers)):
        v, waits = load_at(climbers, i), -int(depths[i] < depth)
        level[i] = load_at(items, v & ~waits) | waits
        climbers[i] = v & waits | load_at(parents, v & ~waits) & ~waits


def _paths(shape: Shape, names: Spans, separator: str) -> Any:
    import pyarrow as pa

    mark = np.frombuffer(separator.encode(), np.uint8)
    sizes = swept_down(SUM, shape.lineage, names.sizes + len(mark)) - len(mark)
    require_memory(sizes.sum(dtype=float), f"the text of {shape.count:,} paths")
    offsets = np.append(0, np.cumsum(sizes))
    data = pooled(offsets[-1], np.uint8)
    write = partial(_write_paths, shape.parents, names, mark, offsets, data)
    order, leaves = shape.lineage.order[::-1], np.flatnonzero(shape.child_counts == 0)
    write(np.append(shape.roots, order[shape.child_counts[order] > 0]).astype(np.intp))
    map_blocks(lambda part: write(leaves[part]), len(leaves))  # no path waits for these
    return pa.Array.from_buffers(
        pa.large_string(), shape.count, [None, *map(pa.py_buffer, (offsets, data))]
    )


@kernel
def _write_paths(
    parents: Array, names: Spans, mark: Array, offsets: Array, data: Array, vertices: Array
) -> None:
    """Each path is a copy of its parent's, and then the separator and its own name."""
    last = len(vertices) - 1
    for i in range(len(vertices)):
        prefetch(offsets, max(parents[vertices[min(i + 2 * _LOOKAHEAD, last)]], 0))
        soon = max(parents[vertices[min(i + _LOOKAHEAD, last)]], 0)
        prefetch(data, offsets[soon])
        prefetch(data, offsets[soon + 1])
        v, end = vertices[i], offsets[vertices[i]]
        if parents[v] != NONE:
            start = offsets[parents[v]]
            end = copy_bytes(data, end, data, start, offsets[parents[v] + 1] - start)
            end = copy_bytes(data, end, mark, 0, len(mark))
        append(names, v, data, end)


def closure(core: Core) -> Any:
    import pyarrow as pa

    shape, labels = core.shape, labels_in_arrow(core.labels)
    counts = shape.depths_by_vertex() + 1
    rows = int(counts.sum())
    label_size = labels.nbytes / max(shape.count, 1)
    require_memory(rows * (16 + 2 * label_size), f"a closure of {rows:,} rows")
    ancestors, hops = np.empty(rows, np.int32), np.empty(rows, INT64)
    _list_ancestors(shape.parents, ancestors, hops)
    descendants = np.repeat(np.arange(shape.count, dtype=np.int32), counts)
    ends = map_each(lambda each: taken(labels, each), [ancestors, descendants], rows)
    return pa.table([*ends, hops], names=["ancestor", "descendant", "hops"])


@kernel
def _list_ancestors(parents: Array, ancestors: Array, hops: Array) -> None:
    row = 0
    for v in range(len(parents)):
        above, first = v, row
        while above != NONE:
            ancestors[row], hops[row] = above, row - first
            above, row = load_at(parents, above), row + 1
