"""`show`, `convert` and `draw`, and their help. Heavy imports wait until one runs."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

from heavypath.base.aliases import Colouring
from heavypath.cli import console
from heavypath.cli.flags import EscapeFormulas, Output, flag, items_of, only_one, switch
from heavypath.cli.tree_options import TreeFile, takes_tree
from heavypath.errors import InvalidValueError

_LINES = 50

Name = Annotated[
    str | None, flag("COLUMN", "Call the vertices by this column; V may be typed so too.")
]


@takes_tree
def show(
    file: TreeFile,
    vertex: Annotated[
        str | None, typer.Argument(metavar="[V]", help="Show only this vertex's subtree.")
    ] = None,
    name: Name = None,
    values: Annotated[
        list[str] | None, flag("COLUMN", "A column to print; repeat it for more.")
    ] = None,
    depth: Annotated[int | None, flag("N", "Go this many levels down.")] = None,
    most: Annotated[
        int | None, flag("N", "Print at most this many vertices; without --depth, 50.")
    ] = None,
    output: Output = None,
) -> None:
    """Print the top of the tree as an outline, and say how much is hidden.

    \b
    Examples:
      heavypath show mammals.nwk --values length --values support
      heavypath show nodes.dmp Primates --name name --values rank --depth 2
    """
    from heavypath.api.tree.tree import as_tree
    from heavypath.cli.readers.vertices import Vertices
    from heavypath.cli.value_options import column_name

    reading = file.read(measures=False)
    tree, name = as_tree(reading.core), name and column_name(reading, name)
    text = tree.outline(
        None if vertex is None else Vertices(tree, name).label(vertex),
        name=name,
        columns=[column_name(reading, each) for each in items_of(values, tree.columns)],
        depth=depth,
        most=_LINES if most is None and depth is None else most,
    )
    with console.results(output, file.tree) as out:
        out.write(f"{text}\n".encode(errors="replace"))


def _step(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Steps, in this order")


def _switch(name: str, text: str) -> Any:
    return typer.Option(name, help=text, rich_help_panel="Steps, in this order")


@takes_tree
def convert(
    file: TreeFile,
    output: Annotated[
        Path,
        flag(
            "FILE",
            "Such as .nwk, .nex, .json, .swc, .csv or .parquet; - is standard output.",
            "-o",
            "--output",
        ),
    ],
    to: Annotated[str | None, flag("FORMAT", "The format, if the suffix does not tell.")] = None,
    columns: Annotated[
        list[str] | None, flag("A,B,...", "Write only these columns; '' for none.")
    ] = None,
    escape_formulas: EscapeFormulas = False,
    decimals: Annotated[
        int | None, flag("N", "Write the lengths with N decimals, and no exponent.")
    ] = None,
    renumber: Annotated[
        bool | None, switch("--renumber/--no-renumber", "Number the points of SWC from 1.")
    ] = None,
    of_graph: Annotated[
        str | None,
        flag(
            "KIND",
            "Read any graph's edges, and take its bridges, blocks, dominators or merges.",
            "--tree",
            rich_help_panel="Steps, in this order",
        ),
    ] = None,
    by: Annotated[
        str | None, _step("WHICH", "For merges, which edges come first: min (default) or max.")
    ] = None,
    join: Annotated[str | None, _step("FILE", "Add the columns of this table.")] = None,
    key: Annotated[str | None, _step("COLUMN", "The column of --join that names vertices.")] = None,
    subtree: Annotated[str | None, _step("V", "Keep this vertex and all below it.")] = None,
    keep: Annotated[
        str | None, _step("FILE", "Keep these vertices, one a line, and their common ancestors.")
    ] = None,
    ancestors: Annotated[bool, _switch("--ancestors", "With --keep, keep all ancestors.")] = False,
    drop: Annotated[
        str | None, _step("FILE", "Remove these vertices, one a line, and all below them.")
    ] = None,
    drop_emptied: Annotated[
        bool | None,
        _switch("--drop-emptied/--no-drop-emptied", "Also remove what --drop leaves childless."),
    ] = None,
    skip_unknown: Annotated[
        bool, _switch("--skip-unknown", "Pass over names in those files that are not in the tree.")
    ] = False,
    collapse: Annotated[
        list[str] | None,
        _step("COLUMN:BELOW", "Contract the inner edges with a lower number, as in support:70."),
    ] = None,
    outgroup: Annotated[
        list[str] | None, _step("V", "Root on the edge that sets these apart; repeat it for more.")
    ] = None,
    midpoint: Annotated[
        bool, _switch("--midpoint", "Root at the middle of the longest path.")
    ] = False,
    sort: Annotated[
        list[str] | None, _step("A,B,...", "Put the children in the order of these columns.")
    ] = None,
    ladderize: Annotated[
        bool, _switch("--ladderize", "Put the children with fewer leaves first.")
    ] = False,
    reverse: Annotated[bool, _switch("--reverse", "Sort or ladderize the other way.")] = False,
    name: Annotated[
        str | None, _step("COLUMN", "Call the vertices by this column; they may be typed so too.")
    ] = None,
    topology: Annotated[bool, _switch("--topology", "Leave the lengths out.")] = False,
) -> None:
    """Write the tree in another format, and cut it down, collapse it or root it on the way.

    \b
    Examples:
      heavypath convert ml.treefile --keep sample.txt --collapse support:70 --midpoint -o ml.nex
      heavypath convert nodes.dmp --subtree Primates --name name --columns rank -o primates.nwk
      heavypath convert lines.csv --tree dominators --no-directed --root plant -o needs.csv
    """
    from heavypath.api.tree.tree import core_of
    from heavypath.cli.shaping.converting import Steps, check_output, converted
    from heavypath.cli.value_options import column_meant
    from heavypath.io.format import Reading
    from heavypath.io.writing import check_options

    if midpoint and outgroup:
        raise InvalidValueError("give either --outgroup or --midpoint")
    if (join is None) != (key is None) or (ancestors and keep is None):
        raise InvalidValueError("--join and --key go together, and --ancestors needs --keep")
    if reverse and not (sort or ladderize):
        raise InvalidValueError("--reverse needs --sort or --ladderize")
    if drop_emptied and drop is None:
        raise InvalidValueError("--drop-emptied needs --drop")
    if by is not None and of_graph != "merges":
        raise InvalidValueError("--by needs --tree merges")
    if [join, keep, drop, of_graph and file.tree].count("-") > 1:
        raise InvalidValueError("standard input can serve only one of the files")
    check_output(output, to, file.tree, join, keep, drop)
    check_options(output.name, to, decimals, renumber)
    steps = Steps(
        join, key, subtree, keep, ancestors, drop, drop_emptied, skip_unknown, collapse or [],
        outgroup or [], midpoint, sort or [], ladderize, reverse, name, topology,
    )  # fmt: skip
    if of_graph is None:
        reading = file.read(join, keep, drop, measures=True if midpoint else None)
    else:
        from heavypath.cli.shaping.from_graph import tree_of_graph

        reading = tree_of_graph(file, of_graph, by)
    with console.relaying_warnings():
        tree = converted(reading, steps)
        result = Reading(core_of(tree))
        chosen = [column_meant(result, each) for each in items_of(columns, tree.columns)]
        tree.write(
            console.standard_output() if str(output) == "-" else output,
            format=to,
            columns=None if columns is None else chosen,
            escape_formulas=escape_formulas or None,
            decimals=decimals,
            renumber=renumber,
        )


@takes_tree
def draw(
    file: TreeFile,
    output: Annotated[Path, flag("FILE", "A name ending in .svg, .png or .pdf.", "-o", "--output")],
    show: Annotated[str | None, flag("WHAT", "heavy (default) or centroid.")] = None,
    path: Annotated[
        tuple[str, str] | None, flag("U V", "Draw this path, with a colour for each segment.")
    ] = None,
    values: Annotated[
        list[str] | None, flag("COLUMN", "Colour the vertices by this column.")
    ] = None,
    most: Annotated[int, flag("N", "About how many branches to draw.")] = 200,
    name: Name = None,
    coordinates: Annotated[
        str | None, flag("X,Y", "Draw each vertex where these two columns put it.")
    ] = None,
) -> None:
    """Draw the tree. In a large one, small subtrees collapse into wedges.

    \b
    Examples:
      heavypath draw mammals.nwk -o mammals.svg --path Homo Mus
      heavypath draw river.csv -o river.png --values area
      heavypath draw neuron.swc -o neuron.pdf --coordinates x,y
    """
    from heavypath.api.tree.tree import as_tree
    from heavypath.cli.readers.vertices import Vertices
    from heavypath.cli.value_options import column_name

    reading = file.read()
    console.require_writable(output, file.tree)
    tree, name = as_tree(reading.core), name and column_name(reading, name)
    label, axes = Vertices(tree, name).label, (coordinates or "").split(",")
    if coordinates is not None and len(axes) != 2:
        raise InvalidValueError("--coordinates takes two columns, such as x,y")
    with console.relaying_warnings():
        tree.draw(
            output,
            show=cast("Colouring | None", show),  # which `draw` checks
            between=path and (label(path[0]), label(path[1])),
            values=column_name(reading, chosen) if (chosen := only_one(values)) else None,
            most=most,
            name=name,
            coordinates=len(axes) == 2
            and (column_name(reading, axes[0]), column_name(reading, axes[1])),
        )
