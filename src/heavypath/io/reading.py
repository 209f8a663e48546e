"""`read`: recognise a file's format and hand it to that format's reader."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral
from typing import Any

from heavypath._arguments import check_choice
from heavypath.errors import FormatError, HeavypathError, HeavypathWarning, InvalidValueError
from heavypath.io import roles
from heavypath.io.edge_tables import read_edge_table
from heavypath.io.newick import read_newick
from heavypath.io.result import ColumnName, Options, Reading
from heavypath.io.rows import rows_from_text
from heavypath.io.text import Source, TextFile
from heavypath.tree.tree import Tree

FORMATS = ("newick", "table", roles.PARENTS, roles.EDGES)

_NEWICK_NAME = re.compile(r"\.(nwk|newick|nw|nhx|tre|tree|treefile|dnd)(\.(gz|bz2|xz))?$", re.I)
_NEWICK_START = re.compile(rb"\s*+(\[[^]]*+]\s*+)*+\(")
_LONE_NEWICK_VERTEX = re.compile(rb"\s*+[^,;\n\t]*+;\s*+")
_OTHER_FORMATS = {
    "an NCBI dump": re.compile(rb"\d+\t\|\t"),
    "NEXUS": re.compile(rb"\s*#nexus", re.I),
    "JSON": re.compile(rb'[\s[]*{\s*"'),
}


def read(
    path: Source,
    *,
    format: str | None = None,
    child: ColumnName | None = None,
    parent: ColumnName | None = None,
    source: ColumnName | None = None,
    target: ColumnName | None = None,
    length: ColumnName | None = None,
    root: Any = None,
    index: int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
) -> Tree:
    """Read a child/parent table, an edge list or a Newick file, plain or compressed.

    A column is a name, or a position from 0. The other columns go to `tree.columns`. Where the
    file could mean two things, a `HeavypathWarning` says which was taken.

    Args:
        path: A path, "-" for standard input, or an open file.
        format: "newick", "parents", "edges", or "table" for either of the last two.
        child: With `parent`, the columns of a child/parent table.
        source: With `target`, the columns of an undirected edge list.
        length: The column of edge lengths; by default one named like "length".
        root: The vertex to root at. It is a real vertex even if it is 0.
        index: Which tree of a Newick file, from 0.
        encoding: Needed only if the file is not Unicode.
        delimiter: One character; a space stands for any run of spaces and tabs.

    Raises:
        FormatError: If the file is malformed; the message gives the line.
        NotATreeError: For a cycle, or a vertex with two parents.

    Example:
        >>> from io import StringIO
        >>> read(StringIO("((a:1,b:2)x:1,c:4)r;")).distance("a", "c")
        6.0
    """
    options = Options(
        format, child, parent, source, target, length, root, index, encoding, delimiter
    )
    reading = read_described(path, options)
    for message in reading.warnings:
        warnings.warn(message, HeavypathWarning, stacklevel=2)
    return reading.tree


def read_described(path: Source, options: Options) -> Reading:
    _check(options)
    file = TextFile(path, options.encoding)
    text = file.read()
    with naming_the_file(file.name):
        reading = _read_text(text, file.name, options)
    reading.how |= {"encoding": file.encoding, "compression": file.compression}
    reading.warnings = [f"{file.name}: {message}" for message in reading.warnings]
    return reading


@contextmanager
def naming_the_file(name: str) -> Iterator[None]:
    try:
        yield
    except HeavypathError as error:
        error.args = (f"{name}{', ' if str(error).startswith('line ') else ': '}{error}",)
        raise


def _check(options: Options) -> None:
    if options.format is not None:
        check_choice("format", options.format, FORMATS)
    if options.index is not None and not (
        isinstance(options.index, Integral) and options.index >= 0
    ):
        raise InvalidValueError(f"index counts trees from 0, so it cannot be {options.index!r}")
    for name in ("encoding", "delimiter"):
        if not isinstance(text := getattr(options, name), str | None):
            raise InvalidValueError(f"{name} must be a string, not {text!r}")
    for name in ("child", "parent", "source", "target", "length"):
        if not isinstance(column := getattr(options, name), str | Integral | None):
            raise InvalidValueError(f"{name} must be a column's name or position, not {column!r}")


def _read_text(text: bytes, name: str, options: Options) -> Reading:
    if not text or text.isspace():
        raise FormatError("the file is empty")
    for other, start in _OTHER_FORMATS.items():
        if options.format is None and start.match(text):
            raise FormatError(f"this is {other}; convert it to Newick or to a table")
    for_tables = roles.check_options(options) or options.length is not None or options.delimiter
    if options.format == "newick" or (
        options.format is None and _is_newick(text, name, for_tables)
    ):
        if for_tables:
            raise InvalidValueError("a Newick file has no columns or delimiter to name")
        return read_newick(text, options)
    if options.index:
        raise FormatError(f"there is no tree number {options.index}: a table holds one")
    return read_edge_table(rows_from_text(text, options), options)


def _is_newick(text: bytes, name: str, for_tables: Any) -> bool:
    if _NEWICK_START.match(text):
        return not for_tables or text.rstrip().endswith(b";")
    is_named_so = _NEWICK_NAME.search(name) and text.rstrip().endswith(b";")
    return not for_tables and bool(is_named_so or _LONE_NEWICK_VERTEX.fullmatch(text))
