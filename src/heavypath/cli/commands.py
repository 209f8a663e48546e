"""The commands and their help. Heavy imports wait until a command runs, so that help is instant."""

import json
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from heavypath import __version__
from heavypath._types import Colouring
from heavypath.cli import console
from heavypath.cli.tree_options import TreeCommand, TreeFile, column, takes_tree
from heavypath.cli.wording import harmless
from heavypath.errors import InvalidValueError
from heavypath.tree.tree import core_of

app = typer.Typer(
    add_completion=False,
    rich_markup_mode="rich",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Output = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="FILE", help="Write the results here.")
]
TableOutput = Annotated[
    Path | None,
    typer.Option("-o", "--output", metavar="FILE", help="Such as .csv, .tsv, .parquet or .xlsx."),
]
Input = Annotated[
    str | None,
    typer.Option(
        "--input",
        metavar="FILE",
        help="One question a line, or a Parquet folder of pairs; - is standard input.",
    ),
]
AllDigits = Annotated[
    bool,
    typer.Option(
        "--all-digits", help="Print floats so that they read back exactly, not to 15 digits."
    ),
]
EscapeFormulas = Annotated[
    bool,
    typer.Option(
        "--escape-formulas", help="Put ' before text that a spreadsheet would run, such as =A1."
    ),
]
Fill = Annotated[str | None, typer.Option(metavar="X", help="Stands in for missing values.")]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Answer a Parquet --input on this Dask cluster."),
]
FoldFlag = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="sum (default), min, max, argmin, argmax, xor, and, or, gcd or max_subarray.",
    ),
]
NumberType = Annotated[
    str | None,
    typer.Option(metavar="TYPE", help="int or float; by default int until a fraction comes."),
]


def _only(values: list[str] | None) -> str | None:
    if values and len(set(values)) > 1:
        console.say("warning: ", f"this command takes one --values, so only {values[-1]!r} is used")
    return values[-1] if values else None


def _print_version(asked: bool) -> None:
    if asked:
        print(f"heavypath {__version__}")
        raise typer.Exit


@app.callback()
def heavypath(
    _version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Answer questions about the paths and subtrees of large trees.

    \b
    Examples:
      heavypath info river.csv
      heavypath run river.csv ops.txt --values area
      heavypath distance mammals.nwk Homo Pan
    """


@app.command(cls=TreeCommand)
@takes_tree
def run(
    file: TreeFile,
    ops: Annotated[
        str, typer.Argument(metavar="OPS", help="One operation a line; - is standard input.")
    ],
    values: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="The first values; without it all are 0."),
    ] = None,
    fill: Fill = None,
    fold: FoldFlag = None,
    on: Annotated[
        str | None,
        typer.Option(metavar="WHAT", help="Where values are: vertices (default) or edges."),
    ] = None,
    engine: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="auto, segment, chains, balanced, splay, linkcut, fenwick, prefix or lifting.",
        ),
    ] = None,
    dtype: NumberType = None,
    all_digits: AllDigits = False,
    save: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Save the final state; as TREE, it carries on from there."
        ),
    ] = None,
    output: Output = None,
) -> None:
    """Run a stream of updates and questions, and print one line for each question.

    \b
    Operations:
      path U V     add-path U V X    set-path U V X    get V     lca U V
      subtree V    add-subtree V X   set-subtree V X   set V X   distance U V
      link U V [X] cut U V                             add V X   hops U V
                                                                 connected U V
    \b
    Examples:
      heavypath run river.csv ops.txt --values area
      echo 'path a b' | heavypath run grid.csv - --values kw --on edges --fold min
    """
    from heavypath.cli.run import Runner, first_values

    reading = file.read(ops, measures=False)
    if save is not None:
        console.require_writable(
            save, ops, output, *[file.tree] * (reading.how["format"] != "saved")
        )
    held = first_values(
        reading, _only(values), fill=fill, fold=fold, on=on, engine=engine, dtype=dtype
    )
    with console.results(output, file.tree, ops) as out:
        runner = Runner(held, fill, may_widen=dtype is None, all_digits=all_digits)
        runner.if_measured = reading.if_measured
        runner.answer_file(ops, out)
        if save is not None:
            runner.values.save(save)


@app.command(cls=TreeCommand)
@takes_tree
def annotate(
    file: TreeFile,
    shape: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B,...",
            help="Any of depth, root, is_leaf, child_count, size, leaf_count, distance, strahler, "
            "path and levels.",
        ),
    ] = None,
    rollup: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN[:FOLD]", help="Fold each row's subtree; by default a sum."),
    ] = None,
    from_root: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN[:FOLD]", help="Fold the way from the root down to each row."),
    ] = None,
    name: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="What path and levels are made of.")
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
    from heavypath.cli.result_table import ResultTable
    from heavypath.cli.rollup import annotated, wanted_folds
    from heavypath.io.annotation.annotate import listed_shapes

    shapes = listed_shapes([x.strip() for each in shape or () for x in each.split(",")])
    wanted = wanted_folds(rollup or [], from_root=False) + wanted_folds(
        from_root or [], from_root=True
    )
    if not wanted and not shapes:
        raise InvalidValueError("say what to add, with --rollup, --from-root or --shape")
    separator = file.separator
    if "path" in shapes and file.paths is None and not file.levels:
        file.separator = None  # it is for the paths to write
    reading = file.read(measures="distance" in shapes)
    with console.results(output, file.tree) as out:
        table = ResultTable.of(reading)
        added = annotated(reading, table, wanted, shapes, name, separator)
        table.write(added, output, out, all_digits=all_digits, escape_formulas=escape_formulas)


@app.command(cls=TreeCommand)
@takes_tree
def rollup(
    file: TreeFile,
    values: Annotated[
        list[str], typer.Option(metavar="COLUMN", help="A column to fold; repeat it for more.")
    ],
    fold: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="sum (default), count, mean, product, min, max, argmin, argmax, xor, and, or, "
            "gcd; from the root also first, last or max_subarray. Repeat it for more.",
        ),
    ] = None,
    from_root: Annotated[
        bool,
        typer.Option("--from-root", help="Fold the way down from the root, not the subtree."),
    ] = False,
    name: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="Each new column's name, in order.")
    ] = None,
    facts: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Take the values from this table, or Parquet folder."),
    ] = None,
    key: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The vertex of each row of --facts.")
    ] = None,
    skip_unknown: Annotated[
        bool, typer.Option("--skip-unknown", help="Leave out facts whose key names no vertex.")
    ] = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Fold Parquet facts on this Dask cluster.")
    ] = None,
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
    from heavypath.cli.result_table import is_typed
    from heavypath.cli.rollup import annotated, of_facts, table_for_rollup, wanted_fold

    wanted = [
        wanted_fold(each, one, from_root=from_root, fill=fill, dtype=dtype)
        for each in values
        for one in fold or ["sum"]
    ]
    names = name[-1:] if name and len(wanted) == 1 else name
    if names and len(names) != len(wanted):
        raise InvalidValueError(f"give --name {len(wanted)} times, once for each new column")
    if (facts is None) != (key is None) or (facts is None and (scheduler or skip_unknown)):
        raise InvalidValueError(
            "--facts and --key go together; --scheduler and --skip-unknown need them"
        )
    reading = file.read(facts, measures=False)
    with console.results(output, file.tree, facts) as out:
        table = table_for_rollup(reading, [] if facts else wanted, is_typed=is_typed(output))
        if facts is not None and key is not None:
            added = of_facts(reading, table, wanted, Facts(facts, key, skip_unknown, scheduler))
        else:
            added = annotated(reading, table, wanted, [], None, None)
        if names:
            added = [
                (own or made, column) for own, (made, column) in zip(names, added, strict=True)
            ]
        table.write(added, output, out, all_digits=all_digits, escape_formulas=escape_formulas)


@app.command(cls=TreeCommand)
@takes_tree
def info(
    file: TreeFile,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    output: Output = None,
) -> None:
    """Count the vertices, roots and leaves, and say how the file was read.

    \b
    Examples:
      heavypath info mammals.nwk
      heavypath info flowlines.csv --child Hydroseq --parent DnHydroseq --json
    """
    from heavypath.cli.info import describe, facts

    reading = file.read()
    text = json.dumps(facts(reading), ensure_ascii=False) if as_json else describe(reading)
    with console.results(output, file.tree) as out:
        out.write(f"{harmless(text)}\n".encode())


@app.command(cls=TreeCommand)
@takes_tree
def check(
    file: TreeFile,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one JSON object for each problem.")
    ] = False,
    output: Output = None,
) -> None:
    """List every problem of a hierarchy, one a line. The exit status is 1 if there is any.

    \b
    Examples:
      heavypath check staff.csv
      heavypath check parts.tsv --child 3 --parent 2 --json
    """
    from heavypath.cli.check import write_problems
    from heavypath.io.checking import report_on

    with file.being_read():
        problems, warnings = report_on(file.tree, file.options(measures=False))
    for message in warnings:
        console.say("warning: ", message)
    with console.results(output, file.tree) as out:
        write_problems(problems, out, as_json=as_json)
    if problems:
        raise typer.Exit(1)


@app.command(cls=TreeCommand)
@takes_tree
def lca(
    file: TreeFile,
    vertices: Annotated[
        list[str] | None, typer.Argument(metavar="[V]...", help="Vertices.")
    ] = None,
    questions: Input = None,
    scheduler: Scheduler = None,
    output: Output = None,
) -> None:
    """Print the lowest common ancestor of the vertices, or of those on each line of a file.

    \b
    Examples:
      heavypath lca mammals.nwk Homo Pan Gorilla
      heavypath lca staff.csv --input teams.txt
    """
    from heavypath.cli.pairs import CommonAncestors
    from heavypath.cli.parquet_pairs import answer_pairs

    if bool(vertices) == (questions is not None):
        raise InvalidValueError("give either vertices or --input FILE")
    if _is_parquet(questions, scheduler):
        return answer_pairs(
            file.read(measures=False).tree, "lca", str(questions), output, scheduler
        )
    ancestors = CommonAncestors(file.read(questions, measures=False).tree)
    with console.results(output, file.tree, questions) as out:
        ancestors.answer(vertices, questions, out)


@app.command(cls=TreeCommand)
@takes_tree
def distance(
    file: TreeFile,
    vertices: Annotated[list[str] | None, typer.Argument(metavar="[U V]", help="Vertices.")] = None,
    questions: Input = None,
    matrix: Annotated[
        bool,
        typer.Option(
            "--matrix", help="Print all pairs as CSV: of the vertices given, or of the leaves."
        ),
    ] = False,
    all_digits: AllDigits = False,
    escape_formulas: EscapeFormulas = False,
    scheduler: Scheduler = None,
    output: Output = None,
) -> None:
    """Print the length of the path between two vertices, or between the two on each line of a file.

    \b
    Examples:
      heavypath distance mammals.nwk Homo Pan
      heavypath distance mammals.nwk --input pairs.csv -o distances.txt
      heavypath distance mammals.nwk --matrix
    """
    from heavypath.cli.pairs import Distances
    from heavypath.cli.parquet_pairs import answer_pairs

    ways = bool(vertices) + (questions is not None)
    if ways > 1 or not (matrix or (ways and len(vertices or "UV") == 2)):
        raise InvalidValueError(
            "give either two vertices or --input FILE; --matrix takes any number"
        )
    if _is_parquet(None if matrix else questions, scheduler):
        tree = file.read(measures=True).tree
        return answer_pairs(
            tree, "distance", str(questions), output, scheduler, all_digits=all_digits
        )
    distances = Distances(file.read(questions, measures=True).tree, all_digits=all_digits)
    with console.results(output, file.tree, questions) as out:
        if matrix:
            distances.write_matrix(vertices, questions, out, escape_formulas)
        else:
            distances.answer(vertices, questions, out)


def _is_parquet(questions: str | None, scheduler: str | None) -> bool:
    from heavypath.cli.readers.parquet_parts import is_parquet

    if not (found := is_parquet(questions)) and scheduler is not None:
        raise InvalidValueError("--scheduler needs --input with a Parquet folder of pairs")
    return found


@app.command(cls=TreeCommand)
@takes_tree
def draw(
    file: TreeFile,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="A name ending in .svg or .png.")
    ],
    show: Annotated[
        str | None, typer.Option(metavar="WHAT", help="heavy (default) or centroid.")
    ] = None,
    path: Annotated[
        tuple[str, str] | None,
        typer.Option(metavar="U V", help="Draw this path, with a colour for each segment."),
    ] = None,
    values: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Colour the vertices by this column.")
    ] = None,
    most: Annotated[int, typer.Option(metavar="N", help="About how many vertices to draw.")] = 200,
) -> None:
    """Draw the tree. In a large one, small subtrees collapse into wedges.

    \b
    Examples:
      heavypath draw mammals.nwk -o mammals.svg --path Homo Mus
      heavypath draw river.csv -o river.png --values area
    """
    from heavypath.cli.readers.lines import LabelText
    from heavypath.cli.value_options import column_name

    reading = file.read()
    console.require_writable(output, file.tree)
    label = LabelText(core_of(reading.tree).labels).label
    between = path and (label(path[0]), label(path[1]))
    numbers = column_name(reading, chosen) if (chosen := _only(values)) else None
    colouring = cast("Colouring | None", show)  # which `draw` checks
    reading.tree.draw(output, show=colouring, between=between, values=numbers, most=most)


def _column_flag(text: str) -> Any:
    return typer.Option(metavar="COLUMN", help=text, show_default=False)


@app.command()
def route(
    edges: Annotated[
        str, typer.Argument(metavar="EDGES", help="One edge a row; - is standard input.")
    ],
    directed: Annotated[
        bool, typer.Option("--directed", help="An edge leads only from source to target.")
    ] = False,
    start: Annotated[str | None, typer.Option(metavar="V", help="Where to begin.")] = None,
    cover: Annotated[
        bool, typer.Option("--cover", help="The shortest closed walk, repeating edges if need be.")
    ] = False,
    source: Annotated[str | None, _column_flag("One end: a name, or a position from 1.")] = None,
    target: Annotated[str | None, _column_flag("The other end.")] = None,
    length: Annotated[str | None, _column_flag("The edge's length, for --cover.")] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="Such as cp1252.")] = None,
    delimiter: Annotated[
        str | None, typer.Option(metavar="CHAR", help="One character, tab or space.")
    ] = None,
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
    from heavypath.cli.readers.edge_lists import read_edge_list
    from heavypath.cli.route import write_route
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
            of_edges=True,
        )
        console.require_text_name(output)
        listed = read_edge_list(edges, options)
        for message in listed.warnings:
            console.say("warning: ", message)
        with console.results(output, edges) as out:
            write_route(
                listed,
                out,
                directed=directed,
                start=start,
                cover=cover,
                escape_formulas=escape_formulas,
            )
