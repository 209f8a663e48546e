"""What the command writes: results, and on standard error progress, warnings and errors."""

import errno
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

import typer

from heavypath.base.cached import cached_property
from heavypath.cli import CLOSED_PIPE
from heavypath.errors import (
    HeavypathError,
    HeavypathWarning,
    InvalidValueError,
    in_command,
    mentioned,
    naming_os_errors,
)
from heavypath.io.files.atomic import replacing

BAD_INPUT = 2
_CONTROLS = "\0-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069"  # also those of text direction
_UNSAFE = re.compile(f"[{_CONTROLS}]")
_UNSAFE_IN_A_LINE = re.compile(f"[\t\n{_CONTROLS}]")


def harmless(text: str, *, in_a_line: bool = False) -> str:
    """Write what a terminal would obey as an escape such as \\u001b, which JSON reads too."""
    unsafe = _UNSAFE_IN_A_LINE if in_a_line else _UNSAFE
    return unsafe.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def say(kind: str, *messages: str) -> None:
    """Print library messages, with their options spelled as flags."""
    for message in messages:
        print(f"heavypath: {kind}{harmless(in_command(message))}", file=sys.stderr)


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
        say("error: ", error.message)
        raise typer.Exit(BAD_INPUT) from None
    except OSError as error:
        named = error.filename and f"{mentioned(error.filename)}: {error.strerror}"
        say("error: ", named or str(error))
        raise typer.Exit(BAD_INPUT) from None
    except MemoryError:
        say("error: ", "there is not enough memory for this input")
        raise typer.Exit(BAD_INPUT) from None


@contextmanager
def relaying_warnings() -> Iterator[None]:
    """Print the library's warnings as the command's own."""
    with warnings.catch_warnings(action="default", category=HeavypathWarning):
        warnings.showwarning = lambda said, *_: say("warning: ", *getattr(said, "args", [said])[:1])
        yield


class Results:
    """A file replaces the old one only if all goes well. A pipe gets results as they come."""

    def __init__(self, path: Path | None, stack: ExitStack) -> None:
        self._path, self._stack = path, stack
        if path is None and sys.stdout is None:
            raise InvalidValueError("standard output is closed; pass -o FILE")
        self.is_terminal = path is None and sys.stdout.isatty()

    @cached_property
    def _file(self) -> BinaryIO:
        if self._path is None:
            return sys.stdout.buffer
        return self._stack.enter_context(replacing(self._path))

    def write(self, content: bytes | memoryview) -> None:
        if self.is_terminal:
            content = harmless(str(content, "utf-8", "replace")).encode()
        with naming_os_errors(str(self._path or "standard output")):
            self._file.write(content)
            self._file.flush()


@contextmanager
def results(output: Path | None, *inputs: str | None) -> Iterator[Results]:
    output = None if str(output) == "-" else output
    if output is not None and output.is_file():
        if any(_is_same_file(output, name) for name in inputs):
            raise InvalidValueError(
                f"{mentioned(output)} is also an input; write the results to another file"
            )
        require_replaceable(output)
    with ExitStack() as stack:
        out = Results(output, stack)
        yield out
        out.write(b"")  # no questions give an empty file


def standard_output() -> Any:
    """Return it as an open binary file, for a writer of the library."""
    return Results(None, ExitStack())


def require_replaceable(output: Path) -> None:
    """Its folder would let a read-only file be replaced all the same."""
    if output.is_file() and not os.access(output, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(output))


def _is_same_file(target: Path, name: str | Path | None) -> bool:
    if name is None:
        return False
    with suppress(OSError, ValueError, AttributeError):  # one does not exist, or is closed
        other = os.fstat(sys.stdin.fileno()) if name == "-" else Path(name).stat()
        return os.path.samestat(target.stat(), other)
    return name != "-" and Path(name).resolve() == target.resolve()


def require_writable(target: Path, *others: str | Path | None) -> None:
    """Fail before the work rather than after it."""
    if target.is_dir() or not target.resolve().parent.is_dir():
        raise InvalidValueError(
            f"cannot write {mentioned(target)}: it must be a file in a folder that exists"
        )
    if any(_is_same_file(target, other) for other in others):
        raise InvalidValueError(
            f"{mentioned(target)} is already an input or an output; name another file"
        )


def require_text_name(output: Path | None) -> None:
    if output and output.suffix.lower() in (".parquet", ".xlsx", ".gz", ".bz2", ".xz"):
        raise InvalidValueError(
            f"the result is plain text, so it cannot be named {mentioned(output.name)}"
        )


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
        TextColumn(harmless(label).replace("{", "{{").replace("}", "}}"), markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda done: bar.update(task, completed=done)
