"""`heavypath compile`. The work is done by other processes, whose jobs include commands."""

import subprocess
import sys

import typer

from heavypath.cli import console

_STEPS = 1000


def fill_cache() -> None:
    command = [sys.executable, "-P", "-m", "heavypath.precompile"]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as workers,
        console.progress("compiling", _STEPS) as show,
    ):
        for line in workers.stdout or ():
            done, total = map(int, line.split())
            show(_STEPS * done // total)
    if workers.returncode:
        raise typer.Exit(console.BAD_INPUT)
    console.say("", "every built-in kernel is compiled")
