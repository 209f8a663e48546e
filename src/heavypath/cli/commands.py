"""The commands and their help. Heavy imports wait until a command runs, so that help is instant."""

import json
from pathlib import Path
from typing import Annotated

import typer

from heavypath import __version__
from heavypath.cli import console
from heavypath.cli.flags import (
    AllDigits,
    By,
    EscapeFormulas,
    Fill,
    FoldFlag,
    Input,
    NumberType,
    Output,
    Scheduler,
    flag,
    only_one,
    switch,
)
from heavypath.cli.shaping import shape_commands as shaping
from heavypath.cli.tabular import table_commands as tabular
from heavypath.cli.tree_options import TreeCommand, TreeFile, takes_tree
from heavypath.errors import InvalidValueError

app = typer.Typer(
    add_completion=False,
    rich_markup_mode="rich",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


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
      heavypath show mammals.nwk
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
        list[str] | None, flag("COLUMN", "The first values; without it all are 0.")
    ] = None,
    fill: Fill = None,
    fold: FoldFlag = None,
    on: Annotated[
        str | None, flag("WHAT", "Where values are: vertices (default) or edges.")
    ] = None,
    engine: Annotated[
        str | None,
        flag(
            "NAME", "auto, segment, chains, balanced, splay, linkcut, fenwick, prefix or lifting."
        ),
    ] = None,
    dtype: NumberType = None,
    all_digits: AllDigits = False,
    save: Annotated[
        Path | None, flag("FILE", "Save the final state; as TREE, it carries on from there.")
    ] = None,
    output: Output = None,
) -> None:
    """Run a stream of updates and questions, and print one line for each question.

    \b
    Operations:
      path U V     add-path U V X    set-path U V X    get V     lca U V
      subtree V    add-subtree V X   set-subtree V X   set V X   distance U V
      cut U V      move V PARENT                       add V X   hops U V
      link U V [X] [length=L]                                    connected U V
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
        reading, only_one(values), fill=fill, fold=fold, on=on, engine=engine, dtype=dtype
    )
    with console.results(output, file.tree, ops) as out:
        runner = Runner(held, fill, may_widen=dtype is None, all_digits=all_digits)
        runner.if_measured = reading.if_measured
        runner.answer_file(ops, out)
        if save is not None:
            runner.values.save(save)


app.command(cls=TreeCommand)(tabular.annotate)
app.command(cls=TreeCommand)(tabular.rollup)


@app.command(cls=TreeCommand)
@takes_tree
def info(
    file: TreeFile,
    as_json: Annotated[bool, switch("--json", "Print one JSON object.")] = False,
    output: Output = None,
) -> None:
    """Count the vertices, roots and leaves, and say how the file was read.

    \b
    Examples:
      heavypath info mammals.nwk
      heavypath info flowlines.csv --child Hydroseq --parent DnHydroseq --json
    """
    from heavypath.cli.reports import describe, facts

    reading = file.read()
    text = json.dumps(facts(reading), ensure_ascii=False) if as_json else describe(reading)
    with console.results(output, file.tree) as out:
        out.write(f"{console.harmless(text)}\n".encode())


@app.command(cls=TreeCommand)
@takes_tree
def check(
    file: TreeFile,
    as_json: Annotated[bool, switch("--json", "Print one JSON object for each problem.")] = False,
    by: By = None,
    output: Output = None,
) -> None:
    """List every problem of a hierarchy, one a line. The exit status is 1 if there is any.

    \b
    Examples:
      heavypath check staff.csv
      heavypath check parts.tsv --child 3 --parent 2 --json
    """
    from heavypath.api.checking import report_on
    from heavypath.cli.reports import write_problems

    with file.being_read():
        problems, warnings = report_on(file.tree, file.options(measures=False, by=by))
    console.say("warning: ", *warnings)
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
            file.read_tree(measures=False), "lca", str(questions), output, scheduler
        )
    ancestors = CommonAncestors(file.read_tree(questions, measures=False))
    with console.results(output, file.tree, questions) as out:
        ancestors.answer(vertices, questions, out)


@app.command(cls=TreeCommand)
@takes_tree
def distance(
    file: TreeFile,
    vertices: Annotated[list[str] | None, typer.Argument(metavar="[U V]", help="Vertices.")] = None,
    questions: Input = None,
    matrix: Annotated[
        bool, switch("--matrix", "Print all pairs as CSV: of the vertices given, or of the leaves.")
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
        tree = file.read_tree(measures=True)
        return answer_pairs(
            tree, "distance", str(questions), output, scheduler, all_digits=all_digits
        )
    distances = Distances(file.read_tree(questions, measures=True), all_digits=all_digits)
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


app.command(cls=TreeCommand)(tabular.diff)
app.command(cls=TreeCommand)(shaping.show)
app.command(cls=TreeCommand)(shaping.convert)
app.command(cls=TreeCommand)(shaping.draw)
app.command()(tabular.route)


@app.command("compile")
def compile_all() -> None:
    """Fill the cache with every built-in kernel, so that no later job waits for the compiler.

    It uses all processors, and skips what is compiled already. On two, it takes a few minutes.

    \b
    Examples:
      heavypath compile
    """
    from heavypath.cli.compiling import fill_cache

    with console.reporting_errors():
        fill_cache()
