"""`annotate`: the user's own table back, with totals and levels."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from numbers import Number
from typing import Any, NamedTuple, TypeAlias, Unpack

import numpy as np

from heavypath.algebra.scheme import FoldLike
from heavypath.api.tree.attributes import as_it_stands
from heavypath.api.tree.tree import Changing, Tree, core_of
from heavypath.base.aliases import Frame
from heavypath.base.arguments import check_choice
from heavypath.base.cached import cached_property
from heavypath.base.containers import Array, spread
from heavypath.core.arrow import from_arrow, taken
from heavypath.core.core import Core
from heavypath.core.intake.keys import category_places, magnitudes, weights_by_vertex
from heavypath.core.intake.sources import with_text_as_numbers
from heavypath.errors import InvalidValueError, ValueOverflowError, mentions, warn, within, worded
from heavypath.io.format import ColumnName, FrameOptions, Options, as_one_warning
from heavypath.io.interop import frames
from heavypath.io.tables.roles.names import column_number
from heavypath.jit.integer_arrays import counts_up
from heavypath.jit.threads import map_each
from heavypath.queries.sweeps.folding import Fold, folded
from heavypath.queries.sweeps.shape_columns import SHAPES, Extras, ShapeName, shape_columns
from heavypath.queries.sweeps.summaries import SummaryName, check_fold
from heavypath.queries.sweeps.sweep import DOWNWARD, UPWARD
from heavypath.shape.heavy_light import NONE
from heavypath.text.cells import unused

AnyFold: TypeAlias = FoldLike | SummaryName
Folds: TypeAlias = str | Iterable[str] | Mapping[str, AnyFold | Sequence[AnyFold]] | None


class Wanted(NamedTuple):
    """One new column of folds."""

    column: str
    how: Fold
    is_verbatim: bool = False

    @property
    def name(self) -> str:
        fold = self.how.fold if isinstance(self.how.fold, str) else "fold"
        return f"{self.column}_{fold}" + "_from_root" * (self.how.sweep == DOWNWARD)


@dataclass
class Annotation:
    """The rows of a table on their tree, and new columns for those rows."""

    core: Core
    vertices: Array | None  # of each row, or NONE; None for all vertices, in order
    column: Callable[[str], Any]  # returns one of the table's, as `as_arrow` gives it
    verbatim: Callable[[str], Any] | None = None  # returns it as written, if the table is text
    keys: Callable[[str], Any] | None = None  # returns it so that different cells stay different

    def __post_init__(self) -> None:
        if self.vertices is not None and len(self.vertices) == self.core.shape.count:
            self.vertices = None if counts_up(self.vertices) else self.vertices

    def by_row(self, by_vertex: Any) -> Any:
        if self.vertices is None:
            return by_vertex
        return (
            by_vertex[: len(self.vertices)]
            if self._are_the_first
            else taken(by_vertex, self.vertices)
        )

    @cached_property
    def _are_the_first(self) -> bool:
        return self.vertices is None or counts_up(self.vertices)

    def folds(self, wanted: list[Wanted]) -> list[tuple[str, Any]]:
        def source(each: Wanted) -> tuple[Callable[[str], Any], str]:
            own = self.keys if each.how.fold == "distinct" else each.is_verbatim and self.verbatim
            return own or self.column, each.column

        columns = {(read, name): read(name) for read, name in dict.fromkeys(map(source, wanted))}

        def answers(each: Wanted) -> tuple[str, Any]:
            with within(f"column {each.column!r}"):
                found = folded(self.core, self.vertices, columns[source(each)], each.how)
            return each.name, self.by_row(found)

        _ = wanted and self.core.shape.lineage  # built once, before the threads need it
        return map_each(answers, wanted, len(wanted) * self.core.shape.count)

    def shapes(
        self, wanted: list[str], name: str | None, separator: str, heavy_by: Any = None
    ) -> list[tuple[str, Any]]:
        """`heavy_by` is a column by row."""
        if heavy_by is not None and "head" not in wanted:
            raise InvalidValueError(worded("{heavy_by=} goes with {shape='head'}"))
        names = None if name is None else self.by_vertex((self.verbatim or self.column)(name))
        keys = (
            None
            if heavy_by is None
            else magnitudes(self.core, self.numbers(category_places(heavy_by)))
        )
        extras = Extras(names, separator, lambda: self._rows, keys)
        columns = (shape_columns(self.core, what, extras) for what in wanted)
        return [(key, self.by_row(column)) for each in columns for key, column in each.items()]

    @cached_property
    def _rows(self) -> Array:
        """Of each vertex, or `NONE`."""
        if self.vertices is None:
            return np.arange(self.core.shape.count)
        rows, is_placed = np.full(self.core.shape.count, NONE), self.vertices != NONE
        rows[self.vertices[is_placed]] = np.flatnonzero(is_placed)
        return rows

    def by_vertex(self, by_row: Any) -> Any:
        return by_row if self.vertices is None else taken(by_row, self._rows)

    def numbers(self, by_row: Any) -> Array:
        """Return a column in NumPy and by vertex, with any text read as numbers."""
        column = self.by_vertex(by_row)
        return with_text_as_numbers(
            column if isinstance(column, np.ndarray) else from_arrow(column)
        )

    def weighted(self, wanted: list[Wanted], column: str | float | None) -> list[Wanted]:
        if column is None:
            return wanted
        if not wanted:
            raise InvalidValueError(worded("{weights=} goes with {rollup=} or {from_root=}"))
        shape, columns = self.core.shape, self.core.columns
        if not isinstance(column, str) or column in columns.arrays:
            weights = weights_by_vertex(self.core, column)
        else:
            weights = self.numbers(self.column(column))
            if columns.first_children is not None:  # a root has moved; a weight stays with its edge
                weights = spread(
                    weights[columns.first_children], shape.lower_vertices(), shape.count
                )
        return [each._replace(how=each.how._replace(weights=weights)) for each in wanted]


def annotate(
    table: Frame | Mapping[Any, Any] | Tree | Changing,
    *,
    rollup: Folds = None,
    from_root: Folds = None,
    shape: ShapeName | Iterable[ShapeName] = (),
    name: str | None = None,
    separator: str | None = None,
    by: ColumnName | Sequence[ColumnName] | None = None,
    weights: str | float | None = None,
    heavy_by: str | None = None,
    **options: Unpack[FrameOptions],
) -> Any:
    """Return a table with the same rows, order and index, and new columns, in O(n) for each.

    A new column is named like `pay_sum` or `qty_product_from_root`, and gets a `_` after it if that
    name is taken. Where there is no answer, it holds a null.

    Args:
        table: A table of pandas, polars or Arrow, which comes back as the same kind. Anything else
            that offers an Arrow stream comes back as an Arrow table, and a `Tree` as `to_arrow()`.
        rollup: Columns to sum over each row's subtree. Or a mapping from a column to a fold of
            `rollup`, or to a list of them.
        from_root: The same, over the way from the root down to each row.
        shape: Any of "depth", "root", "is_leaf", "child_count", "size", "leaf_count", "distance"
            from the root, "strahler", "path", "levels" for `level_0`, `level_1` and so on,
            "preorder", "left" and "right" of nested sets, "parent_row", "head" and "shape_class".
        name: The column that "path" and "levels" are made of; by default the labels.
        separator: What stands between the parts of a path, by default "/". It also applies to
            the options `paths` and `levels`.
        by: A column, or several. Each group of rows is then a hierarchy of its own.
        weights: Factors for the sums, as `rollup` takes them: a column, or one number for all.
        heavy_by: The column whose greatest value makes a child heavy, for "head". It may be one
            of the new folds.
        **options: Those of `Tree.from_frame`.

    Raises:
        NotATreeError: For a cycle, or a vertex with two parents.
        FormatError: If a column cannot be found.
        ValueOverflowError: If an answer does not fit its type.
        TooLargeError: If the paths or the levels would not fit in memory.

    Examples:
        >>> staff = {"id": ["a", "b", "c"], "boss": [None, "a", "b"], "pay": [9, 5, 4]}
        >>> annotate(staff, rollup="pay", shape="path").select(["pay_sum", "path"]).to_pydict()
        {'pay_sum': [18, 9, 4], 'path': ['a', 'a/b', 'a/b/c']}
    """
    wanted, shapes = [*_wanted(rollup, UPWARD), *_wanted(from_root, DOWNWARD)], listed_shapes(shape)
    table = as_it_stands(table)
    known = set() if isinstance(table, Tree) else {*FrameOptions.__annotations__, "by"}
    if unknown := {*options, *["by"] * (by is not None)} - known:
        raise InvalidValueError(
            f"annotate takes no option {min(unknown)!r}" + " with a Tree" * isinstance(table, Tree)
        )
    if not isinstance(separator, str | None):
        raise InvalidValueError(f"separator must be a string, not {separator!r}")
    if not isinstance(weights, str | Number | None) or not isinstance(heavy_by, str | None):
        raise InvalidValueError("weights must be a column's name or a number, and heavy_by a name")
    if isinstance(table, Tree):
        frame = table.to_arrow()
        header = frame.column_names
        rows = Annotation(core_of(table), None, lambda key: frame[_number(header, key)])
        mark = "/"
    else:
        frame = frames.in_memory(table)
        rows, header, mark = _on_its_tree(frame, Options(**options, by=by), shapes, separator)
    wanted = [each._replace(column=header[_number(header, each.column)]) for each in wanted]
    given = list(
        map(
            str,
            (getattr(type(frame), "column_names", None) and frame.column_names)
            or getattr(frame, "columns", ()),
        )
    )
    warn(*about_repeats(given, wanted))
    if isinstance(weights, str):
        weights = header[column_number(header, weights, "the weights")]
    with without_dtype():
        added = rows.folds(rows.weighted(wanted, weights))
    keys = None if heavy_by is None else dict(added).get(heavy_by)
    if keys is None and heavy_by is not None:
        keys = rows.column(header[column_number(header, heavy_by, "the heavy children")])
    added += rows.shapes(shapes, name, mark if separator is None else separator, keys)
    whole = frames.with_columns(frame, named_apart(added, header))
    return whole.lazy() if frame is not table and hasattr(whole, "lazy") else whole


def about_repeats(header: list[str], wanted: list[Wanted]) -> list[str]:
    repeated = (each.column for each in wanted if header.count(each.column) > 1)
    return as_one_warning(
        f"several columns are named {name!r}, and the first was used; rename the other"
        for name in repeated
    )


@contextmanager
def without_dtype() -> Iterator[None]:
    """An overflow advises an option that only `rollup` has."""
    try:
        yield
    except ValueOverflowError as error:
        floats = "make the column one of floats"
        error.remedies = [floats if mentions(each, "dtype") else each for each in error.remedies]
        raise


def _number(header: list[str], column: Any) -> int:
    return column_number(header, str(column) if str(column) in header else column, "the values")


def _on_its_tree(
    frame: Any, options: Options, shapes: list[str], separator: str | None
) -> tuple[Annotation, list[str], str]:
    """Also return the names of its columns, and the separator that its own paths have."""
    has_paths = (options.paths, options.levels, options.ancestry) != (None, None, None)
    options = replace(
        options, separator=separator if has_paths else None, measures="distance" in shapes
    )
    if not options.measures and options.span is None:
        options = replace(options, length=False)
    table = frames.table_of(frame, options)
    core, warnings = table.bare()
    warn(*as_one_warning(warnings))
    header, placement = table.rows.original.header, table.placement(core.shape)
    rows = Annotation(core, placement.vertices, lambda key: placement.typed(_number(header, key)))
    return rows, header, table.roles.separator


def _wanted(given: Any, sweep: Any) -> list[Wanted]:
    if not isinstance(given, Mapping):
        is_listed = isinstance(given, Iterable) and not isinstance(given, str)
        given = dict.fromkeys(() if given is None else given if is_listed else [given], "sum")
    wanted = [
        Wanted(column, Fold(sweep, fold))
        for column, folds in given.items()
        for fold in (dict.fromkeys(folds) if isinstance(folds, list | tuple) else [folds])
    ]
    for each in wanted:
        check_fold(sweep, each.how.fold, None)
    return wanted


def listed_shapes(given: Any) -> list[str]:
    shapes = (
        list(given)
        if isinstance(given, Iterable) and not isinstance(given, str)
        else []
        if given is None
        else [given]
    )
    for what in shapes:
        check_choice("shape", what, SHAPES)
    return list(dict.fromkeys(shapes))


def named_apart(added: list[tuple[str, Any]], header: Iterable[str]) -> dict[str, Any]:
    """No new column takes the name of another."""
    taken_names, columns = set(header), {}
    for name, column in added:
        columns[own := unused(name, taken_names)] = column
        taken_names.add(own)
    return columns
