"""`Format`: what a file format offers, what its reader is asked, and what that gives back."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, NamedTuple

from heavypath.errors import InvalidValueError
from heavypath.io.content import Content
from heavypath.io.text.cells import label_from_text
from heavypath.io.text.spans import Spans
from heavypath.tree.tree import Tree

ColumnName = str | int

SAVED_VALUES = "saved_values"  # the column for the values of a saved file


@dataclass(frozen=True)
class Options:
    """The arguments of `read`."""

    format: str | None = None
    child: ColumnName | None = None
    parent: ColumnName | None = None
    source: ColumnName | None = None
    target: ColumnName | None = None
    length: ColumnName | None = None
    root: Any = None
    index: int | None = None
    encoding: str | None = None
    delimiter: str | None = None

    def __post_init__(self) -> None:
        for name in ("child", "parent", "source", "target", "length"):
            if not isinstance(column := getattr(self, name), str | Integral | None):
                raise InvalidValueError(
                    f"{name} must be a column's name or position, not {column!r}"
                )

    @property
    def names_columns(self) -> bool:
        """Whether any option is given that only a table could use."""
        columns = self.child, self.parent, self.source, self.target, self.length
        return any(column is not None for column in columns) or bool(self.delimiter)


class Sheet(NamedTuple):
    """A table's cells as the file has them, so that they can be written back."""

    header: list[str] | None
    columns: list[Spans]
    delimiter: str
    ends: tuple[int, int]  # the columns of the child and the parent, or of the source and target
    lists_edges: bool  # and not vertices
    has_decimal_commas: bool = False


@dataclass
class Reading:
    tree: Tree
    how: dict[str, Any] = field(default_factory=dict)  # each choice made, for `heavypath info`
    warnings: list[str] = field(default_factory=list)
    header: list[str] = field(default_factory=list)  # the name of every column of a table
    sheet: Sheet | None = None
    restore: Callable[[], Any] | None = None  # builds the values that a saved file holds


Trees = Iterator[Callable[[], Reading]]
"""For each tree of a file, a function that builds it. Each is valid until the next is yielded."""


class Request(NamedTuple):
    """The arguments of `Tree.write`."""

    name: str | None  # the `format=` that was given
    suffix: str
    columns: list[str]
    escape_formulas: bool | None


Blocks = Iterable[bytes | memoryview]


@dataclass(frozen=True)
class Format:
    """Detection, writing, `heavypath info` and `--help` all go by the list of these."""

    name: str  # for `format=`
    title: str  # for people
    read: Callable[[Content, Options], Trees]
    suffixes: tuple[str, ...] = ()  # in lower case, each with its dot
    # Whether some text is in this format. Without it, the suffixes tell.
    sniff: Callable[[Content, Options], object] | None = None
    # It refuses what the format cannot hold before it gives the first block.
    write: Callable[[Tree, Request], Blocks] | None = None
    magic: re.Pattern[bytes] | None = None  # how a binary format begins; text has none
    takes_columns: bool = False  # whether `child=` and the like mean anything to it
    aliases: tuple[str, ...] = ()
    layouts: Mapping[str, str] = field(default_factory=dict)  # names and titles that `read` tells

    @property
    def names(self) -> tuple[str, ...]:
        """All that `read` takes for `format=`."""
        return self.name, *self.aliases, *self.layouts


def one_tree(parse: Callable[[bytes], Tree]) -> Callable[[Content, Options], Trees]:
    """Return the `read` of a format whose files hold one tree. It takes care of `root=`."""

    def read(content: Content, options: Options) -> Trees:
        yield lambda: Reading(rooted(parse(content.data), options.root))

    return read


def rooted(tree: Tree, root: Any) -> Tree:
    """`root` is a label, the text of one, or None for no change."""
    if root is None:
        return tree
    typed = label_from_text(root, among_integers=True) if isinstance(root, str) else root
    return tree.rerooted(root if root in tree else typed)
