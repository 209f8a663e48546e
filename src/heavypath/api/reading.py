"""`read` and its relatives: hand each tree of a source to the reader of its format."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, Unpack

from heavypath.api.tree.tree import Tree, as_tree
from heavypath.base.aliases import Roots, Source, Span
from heavypath.errors import InvalidValueError, warn, within
from heavypath.io.files.source import InputFile
from heavypath.io.format import ColumnName, FrameOptions, Options, as_one_warning
from heavypath.io.parts import parts_of, read_described

_MOST_WARNINGS = 5


class ReadOptions(FrameOptions, total=False):
    format: str | None
    encoding: str | None
    delimiter: str | None
    separator: str | None
    header: bool | None
    comments: bool | None
    quotes: bool | None


def read(
    path: Source,
    *,
    format: str | None = None,
    child: ColumnName | None = None,
    parent: ColumnName | None = None,
    source: ColumnName | None = None,
    target: ColumnName | None = None,
    length: ColumnName | None = None,
    root: Roots = None,
    index: int | str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    paths: ColumnName | None = None,
    levels: Sequence[ColumnName] | None = None,
    outline: ColumnName | None = None,
    ancestry: ColumnName | None = None,
    prefixes: ColumnName | None = None,
    separator: str | None = None,
    fill_down: bool | None = None,
    directed: bool | None = None,
    span: Span | None = None,
    forest: bool = False,
    header: bool | None = None,
    comments: bool | None = None,
    quotes: bool | None = None,
) -> Tree:
    """Read a tree from a table, a list of paths, an outline, a phylogeny, JSON or another format.

    It costs O(size of the file). A column is a name, or a position from 0. Other columns and
    annotations go to `tree.columns`. If the file could mean two things, or the tree looks wrong,
    one `HeavypathWarning` says so, and names the option that settles it.

    Args:
        path: A path, "-" for standard input, or an open file. It may be compressed, an archive,
            or a folder of Parquet files.
        format: By default the content tells. For a table, "parents", "edges", "paths", "levels",
            "outline", "ancestry", "prefixes", or "table" for any of those. Or "contest", "parquet",
            "xlsx", "newick", "nexus", "phyloxml", "networkx", "ncbi", "swc", "json" or "saved".
        child: With `parent`, the columns of a child/parent table. With `paths`, `levels`,
            `outline`, `ancestry` or `prefixes`, the column that labels each row.
        parent: The column of parents.
        source: With `target`, the columns of an edge list.
        target: The other end of each edge.
        length: The column of edge lengths; by default one named like "length". False for none.
        root: The vertex to root at, or a list with one for each of several trees. It is a real
            vertex even if it is 0.
        index: Which tree of the file, from 0; or the name of a sheet, or of a file in an archive.
        encoding: For text that is not Unicode; by default it is guessed, with a warning.
        delimiter: One character; a space stands for any run of spaces and tabs.
        paths: The column that holds each row's path, such as a/b/c.
        levels: The columns that hold the parts of each row's path, from the top down.
        outline: The column whose indents, or level numbers, give each row's depth.
        ancestry: The column that lists the ids of each row's ancestors, from the root down.
        prefixes: The column of codes, where a parent is the longest other code that begins one.
        separator: What stands between the parts of a path, or the ids of an ancestry.
        fill_down: Whether blank levels at the start of a row repeat the row above.
        directed: Whether the arrows of an edge list all lead from, or all to, the roots.
        span: Leave out edges until no cycle is left, as `spanning_forest` does with this `by`.
            The warning names those edges.
        forest: Parents that have no row are meant to be roots, so do not warn of them.
        header: Whether the first row names the columns.
        comments: Whether a line that begins with "# " is a comment.
        quotes: Whether double quotes enclose a cell.

    Raises:
        FormatError: If the file is malformed; the message gives the line.
        NotATreeError: For a cycle, or a vertex with two parents. `check` lists all such problems.
        OSError: If the file cannot be opened.

    Examples:
        >>> from io import StringIO
        >>> read(StringIO("((a:1,b:2)x:1,c:4)r;")).distance("a", "c")
        6.0
        >>> read(StringIO("Pets > Birds > Cages\\nPets > Fish")).parent("Pets > Fish")
        'Pets'
    """
    options = Options(
        format=format, child=child, parent=parent, source=source, target=target, length=length,
        root=root, index=index, encoding=encoding, delimiter=delimiter, paths=paths, levels=levels,
        outline=outline, separator=separator, fill_down=fill_down, directed=directed, span=span,
        forest=forest, header=header, comments=comments, quotes=quotes, ancestry=ancestry,
        prefixes=prefixes,
    )  # fmt: skip
    reading = read_described(path, options)
    warn(*reading.warnings)
    return as_tree(reading.core)


def read_all(path: Source, **options: Unpack[ReadOptions]) -> list[Tree]:
    """Read every tree of a file, a workbook or an archive, in O(size of the file).

    The options are those of `read`, without `index`.

    Raises:
        FormatError: If any of the trees is malformed.
        NotATreeError: For a cycle, or a vertex with two parents.

    Examples:
        >>> from io import StringIO
        >>> [len(tree) for tree in read_all(StringIO("(a,b)r; ((a,b)x,c)r;"))]
        [3, 5]
    """
    file, messages = InputFile(path), list[str]()
    trees = list(_each(file, options_for("read_all", options), messages))
    warn(*as_one_warning(_some(messages), file.name))
    return trees


def read_each(path: Source, **options: Unpack[ReadOptions]) -> Iterator[Tree]:
    """Yield the trees of a file one at a time, in O(size of the file) for all.

    Of Newick, NEXUS and PhyloXML, only a few megabytes around the present tree are in memory. The
    options are those of `read`, without `index`.

    Raises:
        FormatError: At the first tree that is malformed; those before it have been yielded.
        NotATreeError: For a cycle, or a vertex with two parents.

    Examples:
        >>> from io import StringIO
        >>> sum(tree.hops("a", "b") for tree in read_each(StringIO("(a,b); ((a,c),b);")))
        5
    """
    return _warned(InputFile(path), options_for("read_each", options))


def _warned(file: InputFile, options: Options) -> Iterator[Tree]:
    """Trees in a row often have the same flaw, which is told once."""
    messages, last = list[str](), list[str]()
    for tree in chain(_each(file, options, messages), [None]):
        if messages and messages != last:
            warn(*as_one_warning(last := messages.copy(), file.name))
        messages.clear()
        if tree is not None:
            yield tree


def _each(file: InputFile, options: Options, messages: list[str]) -> Iterator[Tree]:
    """Add the warnings to `messages`."""
    with within(file.name):
        faults, is_empty = [], True
        for part in parts_of(file, options, may_stream=True):
            if part.is_among_others and (fault := part.fault()):
                faults.append(fault)
                why = " (" + fault.message + ")"
                messages.append(f"{part.name!r} was skipped, as it holds no tree" + why)
                continue
            reading, is_empty = part.read(), False
            messages += reading.warnings
            yield as_tree(reading.core)
        if faults and is_empty:
            raise faults[0]


def _some(messages: list[str]) -> list[str]:
    distinct = list(dict.fromkeys(messages))
    more = [f"there are {len(distinct) - _MOST_WARNINGS:,} more such warnings"]
    return distinct if len(distinct) <= _MOST_WARNINGS else distinct[:_MOST_WARNINGS] + more


def options_for(function: str, given: Mapping[str, Any], *more: str) -> Options:
    if unknown := set(given) - {*ReadOptions.__annotations__, *more}:
        raise InvalidValueError(f"{function} takes no option {min(unknown)!r}")
    return Options(**given)
