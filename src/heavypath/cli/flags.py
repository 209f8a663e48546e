"""The flags that several commands have."""

from collections.abc import Container
from pathlib import Path
from typing import Annotated, Any

import typer

from heavypath.cli import console


def flag(metavar: str, help: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, **more)


def switch(name: str, help: str, **more: Any) -> Any:
    return typer.Option(name, help=help, **more)


Output = Annotated[Path | None, flag("FILE", "Write the results here.", "-o", "--output")]
TableOutput = Annotated[
    Path | None, flag("FILE", "Such as .csv, .tsv, .parquet or .xlsx.", "-o", "--output")
]
Input = Annotated[
    str | None,
    flag(
        "FILE", "One question a line, or a Parquet folder of pairs; - is standard input.", "--input"
    ),
]
AllDigits = Annotated[
    bool, switch("--all-digits", "Print floats so that they read back exactly, not to 15 digits.")
]
EscapeFormulas = Annotated[
    bool,
    switch("--escape-formulas", "Put ' before text that a spreadsheet would run, such as =A1."),
]
By = Annotated[
    list[str] | None, flag("A,B,...", "Each group of rows, by these columns, is a hierarchy.")
]
Weights = Annotated[
    str | None,
    flag("COLUMN", "A factor on each edge for what a sum passes on; or one such as 0.9."),
]
Fill = Annotated[str | None, flag("X", "Stands in for missing values.")]
Scheduler = Annotated[str | None, flag("ADDRESS", "Answer a Parquet --input on this Dask cluster.")]
FoldFlag = Annotated[
    str | None,
    flag("NAME", "sum (default), min, max, argmin, argmax, xor, and, or, gcd or max_subarray."),
]
NumberType = Annotated[
    str | None, flag("TYPE", "int or float; by default int until a fraction comes.")
]


def only_one(values: list[str] | None) -> str | None:
    if values and len(set(values)) > 1:
        console.say("warning: ", f"this command takes one --values, so only {values[-1]!r} is used")
    return values[-1] if values else None


def items_of(flags: list[str] | None, known: Container[str]) -> list[str]:
    """A flag may be repeated, and may list several items with commas, unless it is a known one."""
    lists = ([each] if each in known else map(str.strip, each.split(",")) for each in flags or ())
    return [item for each in lists for item in each if item]
