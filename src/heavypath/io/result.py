"""What a reader is asked, and what it gives back."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, NamedTuple

from heavypath.errors import InvalidValueError
from heavypath.io.spans import Spans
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
    how: dict[str, Any]  # the format, and each choice that was made, for `heavypath info`
    warnings: list[str]
    header: list[str] = field(default_factory=list)  # the name of every column of a table
    sheet: Sheet | None = None
    restore: Callable[[], Any] | None = None  # builds the values that a saved file holds


Trees = Iterator[Callable[[], Reading]]
"""For each tree of a file, a function that builds it. Each is valid until the next is yielded."""
