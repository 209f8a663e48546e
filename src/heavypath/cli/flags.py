"""The flags that several commands have."""

from pathlib import Path
from typing import Annotated

import typer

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
