"""One file or folder for each format. Each exports a `FORMAT`, which is listed here."""

from importlib import import_module

from heavypath.io.format import Format

# Where two formats claim a file, the earlier has it. Text that none claims is a table.
_MODULES = (
    "saved",
    "parquet",
    "xlsx",
    "nexus",
    "phyloxml",
    "ncbi",
    "json",
    "edge_dicts",
    "newick",
    "swc",
    "contest",
    "delimited",
)

FORMATS: tuple[Format, ...] = tuple(import_module(f"{__name__}.{each}").FORMAT for each in _MODULES)
BY_NAME = {name: format for format in FORMATS for name in format.names}
TABLE = BY_NAME["table"]
