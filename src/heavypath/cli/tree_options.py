"""The TREE argument and its flags, which every command shares."""

import inspect
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from heavypath.cli import console
from heavypath.errors import InvalidValueError

if TYPE_CHECKING:
    from heavypath.io.format import Reading

_LARGE_FILE = 1 << 22
_FORMAT_HELP = "By default the content tells."


def _flag(metavar: str, text: str) -> Any:
    return typer.Option(
        metavar=metavar, help=text, rich_help_panel="Reading TREE", show_default=False
    )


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
            help="A file in any format of --format; - is standard input.",
        ),
    ]
    format: Annotated[str | None, _flag("NAME", _FORMAT_HELP)] = None
    child: Annotated[str | None, _flag("COLUMN", "The child: a name, or a position from 1.")] = None
    parent: Annotated[str | None, _flag("COLUMN", "The parent.")] = None
    source: Annotated[str | None, _flag("COLUMN", "One end, in an edge list.")] = None
    target: Annotated[str | None, _flag("COLUMN", "The other end.")] = None
    length: Annotated[str | None, _flag("COLUMN", "The edge's length.")] = None
    root: Annotated[str | None, _flag("VERTEX", "The vertex to root at.")] = None
    index: Annotated[int | None, _flag("N", "Which tree or sheet of the file, from 0.")] = None
    encoding: Annotated[
        str | None, _flag("NAME", "For text that is not Unicode, such as cp1252.")
    ] = None
    delimiter: Annotated[str | None, _flag("CHAR", "One character, tab or space.")] = None

    def read(self, *other_inputs: str | None) -> "Reading":
        from heavypath.io.format import Options
        from heavypath.io.reading import read_described
        from heavypath.jit import compile_listeners

        if self.tree == "-" and "-" in other_inputs:
            raise InvalidValueError("standard input can serve only one of the two files")
        compile_listeners.append(console.announce_compiling)
        options = asdict(self)
        path = options.pop("tree")
        for name in ("child", "parent", "source", "target", "length"):
            options[name] = options[name] and column(options[name])
        with console.progress(
            f"reading {path}", None, shown=(console.size_of(path) or 0) > _LARGE_FILE
        ):
            reading = read_described(path, Options(**options))
        for message in reading.warnings:
            console.say("warning: ", message)
        return reading


class TreeCommand(TyperCommand):
    """Its help lists the formats. They are imported only when that is asked for."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        from heavypath.io.formats import BY_NAME

        flag: Any = next(each for each in self.params if each.name == "format")
        flag.help = f"{_FORMAT_HELP} One of {', '.join(sorted(BY_NAME))}."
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
