"""`annotate`, `rollup`, `diff` and `route`, and their help. Heavy imports wait until one runs."""

from dataclasses import replace
from typing import Annotated, Any

import typer

from heavypath.cli import console
from heavypath.cli.flags import (
    AllDigits,
    By,
    EscapeFormulas,
    Fill,
    NumberType,
    Output,
    TableOutput,
    Weights,
    flag,
    switch,
)
from heavypath.cli.tree_options import TreeFile, column, takes_tree
from heavypath.errors import InvalidValueError


@takes_tree
def annotate(
    file: TreeFile,
    shape: Annotated[
        list[str] | None,
        flag(
            "A,B,...",
            "Any of depth, root, is_leaf, child_count, size, leaf_count, distance, strahler, "
            "path, levels, preorder, left, right, parent_row, head and shape_class.",
        ),
    ] = None,
    rollup: Annotated[
        list[str] | None, flag("COLUMN[:FOLD]", "Fold each row's subtree; by default a sum.")
    ] = None,
    from_root: Annotated[
        list[str] | None, flag("COLUMN[:FOLD]", "Fold the way from the root down to each row.")
    ] = None,
    name: Annotated[str | None, flag("COLUMN", "What path and levels are made of.")] = None,
    by: By = None,
    weights: Weights = None,
    heavy_by: Annotated[
        str | None, flag("COLUMN", "For head, the child with the greatest value is heavy.")
    ] = None,
    all_digits: AllDigits = False,
    escape_formulas: EscapeFormulas = False,
    output: TableOutput = None,
) -> None:
    """Write the table again, with new columns of totals, levels and paths.

    \b
    Examples:
      heavypath annotate staff.csv --rollup pay --rollup pay:mean --shape depth,path -o staff.xlsx
      heavypath annotate parts.parquet --from-root qty:product --shape levels --name title
    """
    from heavypath.api.annotate import listed_shapes, without_dtype
    from heavypath.cli.tabular.result_table import ResultTable, is_typed
    from heavypath.cli.tabular.rollup import annotated, shaped, wanted_folds

    shapes = listed_shapes([x.strip() for each in shape or () for x in each.split(",")])
    if not (rollup or from_root or shapes):
        raise InvalidValueError("say what to add, with --rollup, --from-root or --shape")
    separator = file.separator
    if "path" in shapes and file.paths is None and not file.levels:
        file.separator = None  # it is for the paths to write
    reading = file.read(measures="distance" in shapes, by=by)
    wanted = wanted_folds(reading, rollup or [], from_root=False)
    wanted += wanted_folds(reading, from_root or [], from_root=True)
    with console.results(output, file.tree) as out:
        table = ResultTable.of(reading)
        with without_dtype():
            added = annotated(reading, table, wanted, weights, is_typed=is_typed(output))
        added += shaped(reading, table, shapes, name, separator, heavy_by, dict(added))
        table.write(added, output, out, all_digits=all_digits, escape_formulas=escape_formulas)


@takes_tree
def rollup(
    file: TreeFile,
    values: Annotated[list[str], flag("COLUMN", "A column to fold; repeat it for more.")],
    fold: Annotated[
        list[str] | None,
        flag(
            "NAME",
            "sum (default), count, mean, product, min, max, argmin, argmax, xor, and, or, gcd; "
            "distinct or median, or from the root first, last or max_subarray. Repeat it for more.",
        ),
    ] = None,
    from_root: Annotated[
        bool, switch("--from-root", "Fold the way down from the root, not the subtree.")
    ] = False,
    name: Annotated[list[str] | None, flag("TEXT", "Each new column's name, in order.")] = None,
    facts: Annotated[
        str | None, flag("FILE", "Take the values from this table, or Parquet folder.")
    ] = None,
    key: Annotated[str | None, flag("COLUMN", "The vertex of each row of --facts.")] = None,
    facts_index: Annotated[str | None, flag("NAME", "Which sheet or member of --facts.")] = None,
    skip_unknown: Annotated[
        bool, switch("--skip-unknown", "Leave out facts whose key names no vertex.")
    ] = False,
    scheduler: Annotated[
        str | None, flag("ADDRESS", "Fold Parquet facts on this Dask cluster.")
    ] = None,
    groups: Annotated[
        str | None, flag("COLUMN", "Write a row for each vertex and each group of its --facts.")
    ] = None,
    weights: Weights = None,
    fill: Fill = None,
    dtype: NumberType = None,
    all_digits: AllDigits = False,
    escape_formulas: EscapeFormulas = False,
    output: TableOutput = None,
) -> None:
    """Write the table again, with new columns: the fold of each row and all below it.

    \b
    Examples:
      heavypath rollup river.csv --values area --values load -o upstream.csv
      heavypath rollup river.csv --values km --from-root --name km_to_sea
      heavypath rollup accounts.csv --facts postings/ --key account --values amount
    """
    from heavypath.cli.readers.facts import Facts
    from heavypath.cli.tabular.result_table import is_typed
    from heavypath.cli.tabular.rollup import annotated, of_facts, table_for_rollup, wanted_fold

    wanted = [
        wanted_fold(each, one, from_root=from_root, fill=fill, dtype=dtype)
        for each in values
        for one in fold or ["sum"]
    ]
    names = name[-1:] if name and len(wanted) == 1 else name
    if names and len(names) != len(wanted):
        raise InvalidValueError(f"give --name {len(wanted)} times, once for each new column")
    if (facts is None) != (key is None) or (
        facts is None and (scheduler or skip_unknown or groups)
    ):
        raise InvalidValueError(
            "--facts and --key go together; --scheduler, --skip-unknown and --groups need them"
        )
    if groups is not None and from_root:
        raise InvalidValueError("--groups is only for roll-ups, so leave out --from-root")
    reading = file.read(facts, measures=False)
    with console.results(output, file.tree, facts) as out:
        table = table_for_rollup(reading, [] if facts else wanted, is_typed=is_typed(output))
        if facts is not None and key is not None:
            source = Facts(facts, facts_index, key, skip_unknown, scheduler)
            table, added = of_facts(reading, table, wanted, source, weights, groups)
        else:
            added = annotated(reading, table, wanted, weights, is_typed=is_typed(output))
        if names:
            added = [
                (own or made, column) for own, (made, column) in zip(names, added, strict=True)
            ]
        table.write(added, output, out, all_digits=all_digits, escape_formulas=escape_formulas)


@takes_tree
def diff(
    file: TreeFile,
    new: Annotated[
        str,
        typer.Argument(metavar="NEW", help="A later version of TREE, read with the same flags."),
    ],
    escape_formulas: EscapeFormulas = False,
    output: TableOutput = None,
) -> None:
    """List the vertices that were added, removed or moved. The exit status is 1 if there is any.

    \b
    Examples:
      heavypath diff staff_2025.csv staff_2026.csv
      heavypath diff old/nodes.dmp new/nodes.dmp -o changes.parquet
    """
    from heavypath.cli.tabular.result_table import ResultTable
    from heavypath.queries.comparing.differences import differences

    versions = file.read(new, measures=False), replace(file, tree=new).read(measures=False)
    with console.relaying_warnings():
        changes = differences(*(each.core for each in versions))
    with console.results(output, file.tree, new) as out:
        table = ResultTable.of_columns(changes)
        table.write([], output, out, all_digits=True, escape_formulas=escape_formulas)
    if len(changes):
        raise typer.Exit(1)


def _column_flag(text: str) -> Any:
    return typer.Option(metavar="COLUMN", help=text, show_default=False)


def route(
    edges: Annotated[
        str, typer.Argument(metavar="EDGES", help="One edge a row; - is standard input.")
    ],
    directed: Annotated[
        bool, switch("--directed", "An edge leads only from source to target.")
    ] = False,
    start: Annotated[str | None, flag("V", "Where to begin.")] = None,
    cover: Annotated[
        bool, switch("--cover", "The shortest closed walk, repeating edges if need be.")
    ] = False,
    source: Annotated[str | None, _column_flag("One end: a name, or a position from 1.")] = None,
    target: Annotated[str | None, _column_flag("The other end.")] = None,
    length: Annotated[str | None, _column_flag("The edge's length, for --cover.")] = None,
    encoding: Annotated[str | None, flag("NAME", "Such as cp1252.")] = None,
    delimiter: Annotated[str | None, flag("CHAR", "One character, tab or space.")] = None,
    header: Annotated[
        bool | None,
        typer.Option(
            "--header/--no-header", help="The first row names the columns.", show_default=False
        ),
    ] = None,
    escape_formulas: EscapeFormulas = False,
    output: Output = None,
) -> None:
    """Print a walk that uses every edge once, one edge a line, with the file's own columns.

    \b
    Examples:
      heavypath route strokes.csv --start origin
      heavypath route streets.csv --cover --length metres -o round.csv
    """
    from heavypath.cli.tabular.route import read_edge_list, write_route
    from heavypath.io.format import Options
    from heavypath.jit import compile_listeners

    compile_listeners.append(console.announce_compiling)
    with console.reporting_errors():
        first, second, third = (text and column(text) for text in (source, target, length))
        options = Options(
            source=first,
            target=second,
            length=third,
            encoding=encoding,
            delimiter=delimiter,
            header=header,
            measures=cover,
        )
        console.require_text_name(output)
        listed = read_edge_list(edges, options)
        console.say("warning: ", *listed.warnings)
        with console.results(output, edges) as out:
            write_route(
                listed,
                out,
                directed=directed,
                start=start,
                cover=cover,
                escape_formulas=escape_formulas,
            )
