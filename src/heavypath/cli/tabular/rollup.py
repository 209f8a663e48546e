"""`heavypath annotate` and `heavypath rollup`."""

from typing import Any

import numpy as np

from heavypath.algebra.built_in.folds import OF_NUMBERS
from heavypath.api.annotate import Annotation, Wanted, about_repeats
from heavypath.api.tree.tree import as_tree
from heavypath.base.arguments import check_choice
from heavypath.cli import console
from heavypath.cli.readers.facts import Facts, tally_of
from heavypath.cli.tabular.result_table import ResultTable
from heavypath.cli.value_options import (
    as_keys,
    column_meant,
    column_name,
    fill_number,
    require_type,
    weights_meant,
)
from heavypath.core.arrow import as_arrow, holds_text, taken
from heavypath.errors import InvalidValueError
from heavypath.io.format import Reading
from heavypath.queries.sweeps.by_groups import Pairs
from heavypath.queries.sweeps.encoding import gaps_in
from heavypath.queries.sweeps.folding import Fold
from heavypath.queries.sweeps.summaries import HOLISTIC, SUMMARIES, check_fold
from heavypath.queries.sweeps.sweep import DOWNWARD, UPWARD
from heavypath.queries.sweeps.tallies import Plan
from heavypath.shape.heavy_light import NONE
from heavypath.text import spans

_FOLDS = (*OF_NUMBERS, *SUMMARIES)

Added = list[tuple[str, Any]]


def wanted_fold(
    column: str, fold: str, *, from_root: bool, fill: str | None = None, dtype: str | None = None
) -> Wanted:
    check_choice("--fold", fold, _FOLDS)
    check_fold(sweep := DOWNWARD if from_root else UPWARD, fold, None)
    require_type(dtype)
    return Wanted(column, Fold(sweep, fold, fill_number(fill), dtype, are_printed=True))


def wanted_folds(reading: Reading, texts: list[str], *, from_root: bool) -> list[Wanted]:
    """Each is COLUMN or COLUMN:FOLD. A column's name may hold a colon too, as in pay:median."""
    names = {name.casefold() for name in (*reading.header, *reading.core.columns.arrays)}
    texts = [x + ":sum" * (x.casefold() in names and x.endswith(HOLISTIC)) for x in texts]
    parts = (text.rpartition(":") for text in texts)
    pairs = (
        (own, fold) if own and fold in _FOLDS else (own + mark + fold, "sum")
        for own, mark, fold in parts
    )
    return [wanted_fold(*pair, from_root=from_root) for pair in pairs]


def annotated(
    reading: Reading, table: ResultTable, wanted: list[Wanted], weights: str | None, *,
    is_typed: bool,
) -> Added:  # fmt: skip
    wanted = [
        Wanted(_column(reading, column), how, how.fold in ("first", "last") and not is_typed)
        for column, how, _ in wanted
    ]
    table.folded.update(each.column for each in wanted)
    console.say("warning: ", *about_repeats((table.sheet and table.sheet.header) or [], wanted))
    rows = _annotation(reading, table)
    if table.sheet is not None:
        cells, typed = dict(zip(table.header, table.sheet.columns, strict=False)), rows.column
        rows.keys = lambda name: (
            as_keys(name, typed(name), cells[name]) if name in cells else typed(name)
        )
    return rows.folds(rows.weighted(wanted, weights_meant(reading, weights)))


def shaped(
    reading: Reading, table: ResultTable, shapes: list[str], name: str | None,
    separator: str | None, heavy_by: str | None, folds: dict[str, Any],
) -> Added:  # fmt: skip
    rows, keys = _annotation(reading, table), None
    if heavy_by is not None:
        keys = (
            folds[heavy_by]
            if heavy_by in folds
            else rows.column(column_name(reading, heavy_by, "the heavy children"))
        )
    mark = reading.how.get("separator", "/") if separator is None else separator
    return rows.shapes(shapes, name and column_name(reading, name), mark, keys)


def of_facts(
    reading: Reading, table: ResultTable, wanted: list[Wanted], facts: Facts, weights: str | None,
    groups: str | None,
) -> tuple[ResultTable, Added]:  # fmt: skip
    """With `groups`, the rows are no longer those of the `table`."""
    rows = _annotation(reading, table)
    wanted = rows.weighted(wanted, weights_meant(reading, weights))
    names = [each.column for each in wanted] + ([] if groups is None else [groups])
    plan = Plan(names, [each.how for each in wanted], groups is not None)
    plan, tally = tally_of(facts, as_tree(reading.core), plan)
    names = [each._replace(column=x).name for each, x in zip(wanted, plan.names, strict=False)]
    if groups is None:
        return table, list(
            zip(names, map(rows.by_row, plan.answers(rows.core, tally)), strict=True)
        )
    pairs = Pairs(rows.core, tally.vertices, tally.columns[-1])
    folds = [how._replace(weights=pairs.of_each(how.weights)) for how in plan.folds]
    found = plan._replace(folds=folds).answers(pairs.core, tally._replace(vertices=pairs.of_facts))
    whole = pairs.table(dict(zip(map(str, range(len(found))), found, strict=True)))
    added = list(zip(names, whole.columns[2:], strict=True))
    return ResultTable.of_columns(whole.select([0, 1])), added


def _column(reading: Reading, given: str) -> str:
    own, _, fold = given.rpartition(":")
    if own in (names := {*reading.header, *reading.core.columns.arrays}) and given not in names:
        check_choice("a fold", fold, _FOLDS)
    return column_name(reading, given)


def _annotation(reading: Reading, table: ResultTable) -> Annotation:
    """A column of edges is taken from the tree, where it has followed any change of root."""
    core, placement = reading.core, table.placement

    def from_the_tree(name: str) -> Any:
        return taken(as_arrow(core.columns.exported(name, core.shape)), placement.vertices)

    def column(name: str) -> Any:
        has_moved = (
            core.columns.first_children is not None and name in as_tree(reading.core).edge_columns
        )
        if name in core.columns.arrays and (has_moved or not table.is_the_files):
            return from_the_tree(name)
        if name not in table.header:
            raise InvalidValueError(f"the tree has no column {name!r} beside its ids")
        own = placement.typed(table.header.index(name))
        read = core.columns.arrays.get(name)
        if (
            table.sheet
            and read is not None
            and not read.dtype.hasobject
            and (isinstance(own, np.ndarray) or holds_text(own))
        ):
            return from_the_tree(name)  # a workbook's text, such as NA or 1,200, as it was read
        return own

    def verbatim(name: str) -> Any:
        """So that a code such as 1.10 keeps its spelling. Among numbers, NA stays missing."""
        if (
            table.sheet is None
            or name not in table.header
            or core.columns.first_children is not None
        ):
            return column(name)
        rows = np.where(gaps_in(column(name)), NONE, np.arange(len(placement.vertices)))
        return taken(spans.to_arrow(table.sheet.columns[table.header.index(name)]), rows)

    return Annotation(core, placement.vertices, column, verbatim)


def table_for_rollup(reading: Reading, wanted: list[Wanted], *, is_typed: bool) -> ResultTable:
    """As text, only a table of text comes back as it was. Others get the tree's own columns.

    Nothing is `wanted` of its own columns if the values are facts, which a root may have too.
    """
    tree = as_tree(reading.core)
    if reading.placement is None or not (is_typed or reading.sheet):
        first = tree.columns.get(column_meant(reading, wanted[0].column), tree) if wanted else tree
        return ResultTable.of_tree(tree, lists_edges=len(first) != len(tree))
    return ResultTable.of(reading).with_all_vertices(tree, roots_too=not wanted)
