"""The `heavypath` command."""

import gc
import io
import os
import signal
import sys
from contextlib import suppress
from types import FrameType
from typing import NoReturn

from heavypath.io.files.atomic import drafts

INTERRUPTED, CLOSED_PIPE = 130, 141  # as a shell reports SIGINT and SIGPIPE


def _leave(status: int) -> NoReturn:
    """Exit without tearing the interpreter down, which takes a tenth of a second with Numba."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError, ValueError, RuntimeError):
            stream.flush()
    os._exit(status)


def _interrupt(number: int, _frame: FrameType | None) -> None:
    """A KeyboardInterrupt could be swallowed by the compiler's callbacks, so none is raised."""
    for draft in list(drafts):
        with suppress(OSError):
            draft.unlink()
    if sys.stderr.isatty():
        os.write(sys.stderr.fileno(), b"\x1b[?25h\n")  # a progress bar hides the cursor
    if number != signal.SIGINT:  # end as that signal would have ended us
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)
    os._exit(INTERRUPTED)


def main() -> None:
    sys.stderr = sys.stderr or io.StringIO()  # None if it is closed
    signal.signal(signal.SIGINT, _interrupt)
    for number in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
        if signal.getsignal(number) == signal.SIG_DFL:  # nohup ignores one
            signal.signal(number, _interrupt)
    gc.set_threshold(100_000)  # collecting during imports takes a tenth of their time
    from heavypath.cli.commands import app

    try:
        app(prog_name="heavypath")
    except SystemExit as stop:
        _leave(stop.code if isinstance(stop.code, int) else int(stop.code is not None))
