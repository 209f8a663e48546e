"""The flags that several commands have."""

from collections.abc import Container
from pathlib import Path
from typing import Annotated

import typer

from heavypath.cli import console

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


def only_one(values: list[str] | None) -> str | None:
    if values and len(set(values)) > 1:
        console.say("warning: ", f"this command takes one --values, so only {values[-1]!r} is used")
    return values[-1] if values else None


def items_of(flags: list[str] | None, known: Container[str]) -> list[str]:
    """A flag may be repeated, and may list several items with commas, unless it is a known one."""
    lists = ([each] if each in known else map(str.strip, each.split(",")) for each in flags or ())
    return [item for each in lists for item in each if item]
