"""`read`: hand a file to the reader of its format."""

from itertools import islice
from numbers import Integral
from typing import TypedDict, Unpack

from heavypath._arguments import check_choice
from heavypath._types import Label, Source
from heavypath.errors import FormatError, InvalidValueError, warn
from heavypath.io.content import Content
from heavypath.io.detection import fetch
from heavypath.io.files.source import InputFile, naming_the_file
from heavypath.io.format import ColumnName, Format, Options, Reading, Trees
from heavypath.io.formats import BY_NAME
from heavypath.tree.tree import Tree, core_of


class ReadOptions(TypedDict, total=False):
    format: str | None
    child: ColumnName | None
    parent: ColumnName | None
    source: ColumnName | None
    target: ColumnName | None
    length: ColumnName | None
    root: Label
    encoding: str | None
    delimiter: str | None


def read(
    path: Source,
    *,
    format: str | None = None,
    child: ColumnName | None = None,
    parent: ColumnName | None = None,
    source: ColumnName | None = None,
    target: ColumnName | None = None,
    length: ColumnName | None = None,
    root: Label = None,
    index: int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
) -> Tree:
    """Read a table, Newick, NEXUS, an NCBI dump, SWC, JSON or a saved file, plain or compressed.

    It costs O(size of the file). A column is a name, or a position from 0. Other columns and
    annotations go to `tree.columns`. Where the file could mean two things, a `HeavypathWarning`
    says which was taken.

    Args:
        path: A path, "-" for standard input, or an open file.
        format: By default the content tells. "parents", "edges", "table" (either of those),
            "contest", "parquet", "xlsx", "newick", "nexus", "ncbi", "swc", "json" or "saved".
        child: With `parent`, the columns of a child/parent table.
        parent: The column of parents.
        source: With `target`, the columns of an undirected edge list.
        target: The other end of each edge.
        length: The column of edge lengths; by default one named like "length".
        root: The vertex to root at. It is a real vertex even if it is 0.
        index: Which tree of the file, or sheet of the workbook, from 0.
        encoding: For text that is not Unicode; by default it is guessed, with a warning.
        delimiter: One character; a space stands for any run of spaces and tabs.

    Raises:
        FormatError: If the file is malformed; the message gives the line.
        NotATreeError: For a cycle, or a vertex with two parents.
        OSError: If the file cannot be opened.

    Examples:
        >>> from io import StringIO
        >>> read(StringIO("((a:1,b:2)x:1,c:4)r;")).distance("a", "c")
        6.0
    """
    options = Options(
        format, child, parent, source, target, length, root, index, encoding, delimiter
    )
    reading = read_described(path, options)
    _warn(reading.warnings)
    return reading.tree


def read_all(path: Source, **options: Unpack[ReadOptions]) -> list[Tree]:
    """Read every tree of a file, or every sheet of a workbook, in O(size of the file).

    The options are those of `read`, without `index`.

    Raises:
        FormatError: If any of the trees is malformed.
        NotATreeError: For a cycle, or a vertex with two parents.

    Examples:
        >>> from io import StringIO
        >>> [len(tree) for tree in read_all(StringIO("(a,b)r; ((a,b)x,c)r;"))]
        [3, 5]
    """
    if unknown := set(options) - set(ReadOptions.__annotations__):
        raise InvalidValueError(f"read_all takes no option {min(unknown)!r}")
    file, chosen = InputFile(path), _checked(Options(**options))
    with naming_the_file(file.name):
        format, content = fetch(file, chosen)
        trees = _trees(format, content, chosen)
        readings = [_described(build(), file, format, content) for build in trees]
    _warn(list(dict.fromkeys(message for each in readings for message in each.warnings)))
    return [reading.tree for reading in readings]


def read_described(path: Source, options: Options) -> Reading:
    file, index = InputFile(path), _checked(options).index or 0
    with naming_the_file(file.name):
        format, content = fetch(file, options)
        trees = _trees(format, content, options)
        skipped = sum(1 for _ in islice(trees, min(index, len(content.data))))
        if (build := next(trees, None)) is None:
            raise FormatError(
                f"there is no tree number {index}: the file holds {skipped}, counted from 0"
            )
        reading = build()
    if options.index is None and _has_more(trees):
        reading.warnings.append(
            "more follows the first tree, which is the one read; index=1 picks the next"
        )
    return _described(reading, file, format, content)


def _trees(format: Format, content: Content, options: Options) -> Trees:
    if options.names_columns and not format.takes_columns:
        raise InvalidValueError(f"the format {format.title} has no columns or delimiter to name")
    yield from format.read(content, options)


def _has_more(trees: Trees) -> bool:
    try:
        return next(trees, None) is not None
    except FormatError:  # it does not spoil the first tree
        return True


def _described(reading: Reading, file: InputFile, format: Format, content: Content) -> Reading:
    reading.how = {"format": format.name, **reading.how}
    has_lengths = core_of(reading.tree).shape.lengths is not None
    reading.how.setdefault("length", "as in the file" if has_lengths else None)
    reading.how |= content.how
    reading.warnings = [f"{file.name}: {text}" for text in content.warnings + reading.warnings]
    return reading


def _warn(messages: list[str]) -> None:
    for message in messages:
        warn(message)


def _checked(options: Options) -> Options:
    if options.format is not None:
        check_choice("format", options.format, sorted(BY_NAME))
    if options.index is not None and not (
        isinstance(options.index, Integral) and options.index >= 0
    ):
        raise InvalidValueError(f"index counts trees from 0, so it cannot be {options.index!r}")
    for name in ("encoding", "delimiter"):
        if not isinstance(text := getattr(options, name), str | None):
            raise InvalidValueError(f"{name} must be a string, not {text!r}")
    return options
