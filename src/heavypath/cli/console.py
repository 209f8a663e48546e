"""What the command writes: results, and on standard error progress, warnings and errors."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, cached_property
from pathlib import Path
from typing import BinaryIO

import typer

from heavypath.cli import CLOSED_PIPE
from heavypath.errors import HeavypathError, InvalidValueError

BAD_INPUT = 2

_KEYWORD = re.compile(
    r"(?<= )(fill|dtype|on|fold|engine|root|child|parent|source|target|length|index|encoding"
    r"""|delimiter|format)=["']?([\w-]*)["']?"""
)
_FOR_PYTHON_ONLY = re.compile(
    r"; pass (default= to get a value instead|dtype=object to go beyond it)| or dtype=object"
    r"|; write an hp\.Action.*"
)
_OP = re.compile(r"\bOp\.([A-Z_]+)(?= is not possible)")
_UPDATE = re.compile(r"with update=.*")  # the command has no such option


def say(kind: str, message: object) -> None:
    """Print a library message, with its keyword arguments spelled as flags."""
    text = _FOR_PYTHON_ONLY.sub("", _UPDATE.sub("with this --fold and --engine", str(message)))
    text = text.replace("; covering_route finds", "; --cover finds")
    text = _OP.sub(lambda op: op[1].lower().replace("_", "-"), text)
    text = _KEYWORD.sub(lambda keyword: f"--{keyword[1]} {keyword[2]}".rstrip(), text)
    print(f"heavypath: {kind}{text}", file=sys.stderr)


@cache
def announce_compiling() -> None:
    say("", "compiling for this machine; this takes a few seconds, once")


@contextmanager
def reporting_errors() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise typer.Exit(CLOSED_PIPE) from None
    except HeavypathError as error:
        say("error: ", error)
        raise typer.Exit(BAD_INPUT) from None
    except OSError as error:
        say("error: ", f"{error.filename}: {error.strerror}" if error.filename else error)
        raise typer.Exit(BAD_INPUT) from None
    except MemoryError:
        say("error: ", "there is not enough memory for this input")
        raise typer.Exit(BAD_INPUT) from None


class Results:
    """A file is opened at the first result, so that an early error leaves its old content."""

    def __init__(self, path: Path | None, stack: ExitStack) -> None:
        self._path, self._stack = path, stack
        if path is None and sys.stdout is None:
            raise InvalidValueError("standard output is closed; pass -o FILE")
        self.is_terminal = path is None and sys.stdout.isatty()

    @cached_property
    def _file(self) -> BinaryIO:
        if self._path is None:
            return sys.stdout.buffer
        return self._stack.enter_context(self._path.open("wb"))

    def write(self, content: bytes | memoryview) -> None:
        self._file.write(content)
        self._file.flush()


@contextmanager
def results(output: Path | None, *inputs: str | None) -> Iterator[Results]:
    output = None if str(output) == "-" else output
    for name in inputs:
        if (
            output
            and output.is_file()
            and name
            and size_of(name) is not None
            and output.samefile(name)
        ):
            raise InvalidValueError(f"{output} is also an input; write the results to another file")
    with ExitStack() as stack:
        out = Results(output, stack)
        yield out
        out.write(b"")  # no questions give an empty file


def require_writable(target: Path, *others: str | Path | None) -> None:
    """Fail before the work rather than after it."""
    if target.is_dir() or not target.resolve().parent.is_dir():
        raise InvalidValueError(f"cannot write {target}: it must be a file in a folder that exists")
    if any(other and Path(other).resolve() == target.resolve() for other in others):
        raise InvalidValueError(f"{target} is already an input or an output; name another file")


def require_text_name(output: Path | None) -> None:
    if output and output.suffix.lower() in (".parquet", ".xlsx", ".gz", ".bz2", ".xz"):
        raise InvalidValueError(f"the result is plain text, so it cannot be named {output.name}")


def size_of(name: str) -> int | None:
    return Path(name).stat().st_size if name != "-" and Path(name).is_file() else None


@contextmanager
def progress(
    label: str, total: int | None, *, shown: bool = True
) -> Iterator[Callable[[int], None]]:
    """Yield a function that takes how much is done. Only a terminal gets a bar."""
    if not (shown and sys.stderr.isatty()):
        yield lambda _done: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn(label, markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda done: bar.update(task, completed=done)
