"""What the options say about the columns of a table."""

from collections.abc import Collection

from heavypath.errors import InvalidValueError, worded
from heavypath.io.format import ColumnName, Options
from heavypath.io.tables.roles import level_columns, places
from heavypath.io.tables.roles.names import column_number
from heavypath.io.tables.roles.sample import Sample
from heavypath.io.tables.rows import (
    ANCESTRY,
    ASKED,
    EDGES,
    LEVELS,
    OUTLINE,
    PARENTS,
    PATHS,
    PREFIXES,
    Roles,
    Rows,
)

_PLACES = (PATHS, LEVELS, OUTLINE, ANCESTRY, PREFIXES)  # each has the option of that name


def layout_of(options: Options) -> str | None:
    """Return the kind of table that the options imply, if any."""
    layouts = {layout for layout in _PLACES if getattr(options, layout) is not None}
    layouts |= {PARENTS} if options.parent is not None else set()
    layouts |= {options.format} & {PARENTS, EDGES, *_PLACES}  # type: ignore[arg-type]
    if options.of_edges or (options.source, options.target) != (None, None):
        layouts.add(EDGES)
    if len(layouts) > 1 or (EDGES in layouts and options.child is not None):
        raise InvalidValueError(
            worded("pass {child=} and {parent=} for a table of parents, or {source=} and ")
            + worded("{target=} for edges, or one of {paths=}, {levels=}, {outline=}, ")
            + worded("{ancestry=} and {prefixes=}")
        )
    return next(iter(layouts), None)


def layouts_of(options: Options) -> Collection[str]:
    """Return those that the options allow."""
    if layout := layout_of(options):
        return [layout]
    if options.separator is not None:
        return PATHS, LEVELS, ANCESTRY
    if options.child is not None:
        return PARENTS, *_PLACES
    return (PARENTS, EDGES) if options.directed is not None else (PARENTS, EDGES, *_PLACES)


def column_of(rows: Rows, column: ColumnName | None, role: str) -> int | None:
    return None if column is None else column_number(rows.header, column, role)


def pair(rows: Rows, layout: str, first: int, second: int) -> Roles:
    if first == second:
        both = "the source and the target" if layout == EDGES else "the child and the parent"
        raise InvalidValueError(f"{both} are the same column, {rows.header[first]!r}")
    return Roles(layout, (first, second), ASKED)


def roles_of(rows: Rows, options: Options) -> Roles | None:
    """Return None unless the options name all the columns."""
    layout, child = layout_of(options), column_of(rows, options.child, "the child")
    if layout in (PARENTS, EDGES):
        first = child if layout == PARENTS else column_of(rows, options.source, "the source")
        name = "parent" if layout == PARENTS else "target"
        second = column_of(rows, getattr(options, name), f"the {name}")
        first = 0 if rows.width == 1 else first
        return None if first is None or second is None else pair(rows, layout, first, second)
    if options.levels is not None:
        levels = tuple(column_number(rows.header, each, "a level") for each in options.levels)
        if len(set(levels)) < len(levels):
            raise InvalidValueError("levels lists a column twice")
        fills = options.fill_down
        fills = level_columns.is_staircase(Sample(rows), levels) if fills is None else fills
        return Roles(LEVELS, levels, ASKED, (), child, options.separator or "/", bool(fills))
    column = column_of(rows, getattr(options, layout), f"the {layout}") if layout else None
    column = 0 if column is None and layout in (PATHS, PREFIXES) and rows.width == 1 else column
    if layout is None or column is None or (layout == ANCESTRY and child is None):
        return None
    if layout == OUTLINE:
        sample = Sample(rows, child)
        is_numbered = all(map(places.LEVEL_NUMBER.fullmatch, sample[column].texts))
        child = places.labels_beside(sample, column) if is_numbered else child
        return Roles(OUTLINE, (column,), ASKED, ids=child, counts_depth=is_numbered)
    if layout == PREFIXES:
        return Roles(PREFIXES, (column,), ASKED, ids=None if child == column else child)
    separator = options.separator or places.expected_separator(Sample(rows), column, layout)
    return Roles(layout, (column,), ASKED, ids=child, separator=separator)
