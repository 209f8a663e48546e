"""The TREE argument and its flags, which every command shares."""

import inspect
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import partial, wraps
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from heavypath.cli import console
from heavypath.cli.flags import flag, switch
from heavypath.errors import InvalidValueError

if TYPE_CHECKING:
    from heavypath.api.tree.tree import Tree
    from heavypath.io.format import Options, Reading

_LARGE_FILE = 1 << 22
_FORMAT_HELP = "By default the content tells."
_flag = partial(flag, rich_help_panel="Reading TREE", show_default=False)
_switch = partial(switch, rich_help_panel="Reading TREE", show_default=False)


def column(text: str) -> str | int:
    """On the command line, positions count from 1."""
    if not (text.isascii() and text.isdecimal()):
        return text
    if int(text) == 0:
        raise InvalidValueError("on the command line, columns are counted from 1")
    return int(text) - 1


@dataclass
class TreeFile:
    tree: Annotated[
        str,
        typer.Argument(
            metavar="TREE",
            help="A file in any format of --format, or a Parquet folder; - is standard input.",
        ),
    ]
    format: Annotated[str | None, _flag("NAME", _FORMAT_HELP)] = None
    child: Annotated[str | None, _flag("COLUMN", "The child: a name, or a position from 1.")] = None
    parent: Annotated[str | None, _flag("COLUMN", "The parent.")] = None
    source: Annotated[str | None, _flag("COLUMN", "One end, in an edge list.")] = None
    target: Annotated[str | None, _flag("COLUMN", "The other end.")] = None
    length: Annotated[str | None, _flag("COLUMN", "The edge's length.")] = None
    no_length: Annotated[bool, _switch("--no-length", "No column is the length.")] = False
    paths: Annotated[str | None, _flag("COLUMN", "Paths, such as a/b/c.")] = None
    separator: Annotated[str | None, _flag("TEXT", "What stands between their parts.")] = None
    levels: Annotated[
        list[str] | None, _flag("A,B,...", "A column for each level, from the top down.")
    ] = None
    fill_down: Annotated[
        bool | None, _switch("--fill-down/--no-fill-down", "Blank levels repeat the row above.")
    ] = None
    outline: Annotated[str | None, _flag("COLUMN", "Indented text, or level numbers.")] = None
    ancestry: Annotated[str | None, _flag("COLUMN", "The ids of the ancestors, as 1/2/4.")] = None
    prefixes: Annotated[str | None, _flag("COLUMN", "Codes that begin with their parents.")] = None
    directed: Annotated[
        bool | None, _switch("--directed/--no-directed", "The edges all lead from, or to, a root.")
    ] = None
    span: Annotated[
        str | None, _flag("BY", "Leave out edges until no cycle is left: min, max or distance.")
    ] = None
    root: Annotated[
        list[str] | None, _flag("VERTEX", "The vertex to root at; repeat it for several trees.")
    ] = None
    forest: Annotated[bool, _switch("--forest", "Parents without a row are roots.")] = False
    index: Annotated[
        str | None, _flag("N", "Which tree of the file, from 0; or a sheet's or a member's name.")
    ] = None
    encoding: Annotated[
        str | None, _flag("NAME", "For text that is not Unicode, such as cp1252.")
    ] = None
    delimiter: Annotated[str | None, _flag("CHAR", "One character, tab or space.")] = None
    header: Annotated[
        bool | None, _switch("--header/--no-header", "The first row names the columns.")
    ] = None
    comments: Annotated[
        bool | None, _switch("--comments/--no-comments", "A line that begins with # is skipped.")
    ] = None
    quotes: Annotated[
        bool | None, _switch("--quotes/--no-quotes", "Double quotes enclose a cell.")
    ] = None

    def options(self, *, measures: bool | None = None, by: list[str] | None = None) -> "Options":
        from heavypath.io.format import Options

        given = asdict(self)
        del given["tree"]
        if given.pop("no_length"):
            if self.length is not None:
                raise InvalidValueError("give either --length or --no-length")
            given["length"] = False
        given["levels"] = [x.strip() for each in self.levels or () for x in each.split(",")] or None
        given["root"] = self.root or None
        if self.index is not None and re.fullmatch(r"[-+]?[0-9]{1,99}", self.index):
            given["index"] = int(self.index)
        given["by"] = [x.strip() for each in by or () for x in each.split(",")] or None
        return Options(**given, measures=measures).with_columns(column)

    @contextmanager
    def being_read(self) -> Iterator[None]:
        from heavypath.jit import compile_listeners

        compile_listeners.append(console.announce_compiling)
        is_large = (console.size_of(self.tree) or 0) > _LARGE_FILE
        with console.progress(f"reading {self.tree}", None, shown=is_large):
            yield

    def read_tree(self, *others: str | None, measures: bool) -> "Tree":
        from heavypath.api.tree.tree import as_tree

        return as_tree(self.read(*others, measures=measures).core)

    def read(
        self, *other_inputs: str | None, measures: bool | None = None, by: list[str] | None = None
    ) -> "Reading":
        """`measures` says whether the command uses the lengths, if that is known."""
        from heavypath.io.parts import read_described

        if self.tree == "-" and "-" in other_inputs:
            raise InvalidValueError("standard input can serve only one of the two files")
        with self.being_read():
            reading = read_described(self.tree, self.options(measures=measures, by=by))
        console.say("warning: ", *reading.warnings)
        return reading


class TreeCommand(TyperCommand):
    """Its help lists the formats. They are imported only when that is asked for."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        from heavypath.io.formats import BY_NAME

        option: Any = next(each for each in self.params if each.name == "format")
        option.help = f"{_FORMAT_HELP} One of {', '.join(sorted(BY_NAME))}."
        super().format_help(ctx, formatter)


def takes_tree(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of `TreeFile` in place of the first parameter, and report errors."""
    shared = list(inspect.signature(TreeFile).parameters.values())
    own = list(inspect.signature(command).parameters.values())[1:]

    @wraps(command)
    def expanded(**arguments: Any) -> None:
        file = TreeFile(**{parameter.name: arguments.pop(parameter.name) for parameter in shared})
        with console.reporting_errors():
            command(file, **arguments)

    parameters = [shared[0], *own, *shared[1:]]
    expanded.__dict__["__signature__"] = inspect.Signature(parameters)
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return expanded
