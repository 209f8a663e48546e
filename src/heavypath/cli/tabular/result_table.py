"""The table that a command writes: the file's own rows, and then the new columns."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from heavypath.api.annotate import named_apart
from heavypath.api.tree.tree import Tree, as_tree, core_of
from heavypath.base.containers import Array, as_array, missing_in, objects
from heavypath.cli import console
from heavypath.cli.tabular import tables
from heavypath.core.arrow import as_arrow, from_arrow, holds_text, mixed_as_text, spans_of, taken
from heavypath.io.files.source import packer, suffixes_of
from heavypath.io.format import Placement, Reading, Sheet
from heavypath.io.formats.parquet import file_of
from heavypath.io.formats.xlsx.xlsx_writer import workbook_of
from heavypath.io.tables.printing import rows_of
from heavypath.io.tables.roles.names import suggests_ids, suggests_paths
from heavypath.shape.heavy_light import NONE
from heavypath.text import spans
from heavypath.text.cells import unused
from heavypath.text.printed import cells_of
from heavypath.text.spans import Spans

_NOT_WRITTEN = (".xls", ".ods", ".json", ".nwk", ".feather", ".arrow", ".zip", ".hpt")
_MANY_CELLS = 2_000_000  # enough for a progress bar


@dataclass
class ResultTable:
    header: list[str]
    placement: Placement
    sheet: Sheet | None  # the cells, if the file was text
    is_the_files: bool = True  # and not made from the tree
    folded: set[str] = field(default_factory=set)  # columns that the user took for values

    @classmethod
    def of(cls, reading: Reading) -> Self:
        if reading.placement is None:
            return cls.of_tree(as_tree(reading.core), lists_edges=False)
        return cls(reading.header, reading.placement(), reading.sheet)

    @classmethod
    def of_tree(cls, tree: Tree, *, lists_edges: bool) -> Self:
        core = core_of(tree)
        if lists_edges:
            named = dict(zip(("source", "target"), tree.edges.T, strict=True))
        else:
            named = {"id": tree.labels, "parent": tree.parent(tree.labels, default=None)}
        for name, column in tree.columns.items():
            if (len(column) != len(tree)) == lists_edges:
                own = core.columns.originals.get(name)
                named[unused(name, named)] = own.in_arrow() if own else column
        vertices = core.shape.lower_vertices() if lists_edges else np.arange(len(tree))
        columns = list(named.values())
        placement = Placement(
            vertices, lists_edges, lambda at: as_arrow(columns[at]), (0, 1), False
        )
        return cls(list(named), placement, None, is_the_files=False)

    @classmethod
    def of_columns(cls, table: Any) -> Self:
        """For an Arrow table whose rows are no vertices."""
        placement = Placement(np.full(len(table), NONE), False, table.column, (), False)
        return cls(table.column_names, placement, None, is_the_files=False)

    def with_all_vertices(self, tree: Tree, *, roots_too: bool) -> Self:
        """A parent without a row gets one, for it holds the grand total.

        No row of an edge list is a root's, and those get one only if `roots_too`.
        """
        placement, sheet = self.placement, self.sheet
        extra = np.arange(placement.vertices.max(initial=NONE) + 1, len(tree))
        if placement.lists_edges:
            extra = core_of(tree).shape.roots if roots_too else extra[:0]
        if not len(extra):
            return self
        filled = {placement.roles[0]: tree.labels[extra]}
        if placement.has_levels:
            depths, names = tree.indexed.depth(extra), np.append(tree.names, objects([None]))
            for level, column in enumerate(placement.roles):
                above = tree.indexed.ancestor(extra, np.maximum(depths - level, 0))
                filled[column] = names[np.where(depths < level, NONE, above)]
        blank = np.full(len(extra), None)
        if sheet is not None:
            pairs = ((own, cells_of(filled.get(at, blank))) for at, own in enumerate(sheet.columns))
            sheet = sheet._replace(columns=[spans.concatenate(list(pair)) for pair in pairs])
        whole = placement._replace(
            vertices=np.append(placement.vertices, extra),
            typed=lambda at: _extended(placement.typed(at), filled.get(at, blank)),
        )
        return replace(self, placement=whole, sheet=sheet)

    def write(
        self, added: list[tuple[str, Any]], output: Path | None, out: console.Results, *,
        all_digits: bool, escape_formulas: bool,
    ) -> None:  # fmt: skip
        """The suffix of `output` picks the format."""
        suffix, packing = suffixes_of(output.name if output else "")
        if suffix in _NOT_WRITTEN:
            console.say("warning: ", f"the result is delimited text, though it is named {suffix}")
        new, count = named_apart(added, self.header), len(self.placement.vertices)
        cells = count * (len(self.header) + len(new)) * (20 if suffix == ".xlsx" else 1)
        is_long = cells > _MANY_CELLS and not out.is_terminal
        with (
            console.progress("writing", count, shown=is_long) as done,
            _packed(out, packing) as write,
        ):
            if is_typed(output):
                own = {name: self._typed(at) for at, name in enumerate(self.header)}
                write((workbook_of if suffix == ".xlsx" else _parquet_of)(own | new, done))
                return
            sheet = self._as_sheet(suffix)
            columns = [*sheet.columns, *(_printed(x, sheet, all_digits) for x in new.values())]
            header = None if sheet.header is None else [*sheet.header, *new]
            guard = tables.formula_guard(escape_formulas)
            for number, block in enumerate(rows_of(header, columns, sheet.delimiter, guard)):
                write(block.data)
                done(number << 16)

    def _typed(self, at: int) -> Any:
        """Codes that only look like numbers stay text."""
        column, name = self.placement.typed(at), self.header[at]
        if self.sheet is None or at in self.placement.roles or name in self.folded:
            return column
        cells = spans.to_arrow(self.sheet.columns[at])
        if (loss := _lost_in_numbers(name, column, cells, is_first=at == 0)) is None:
            return column
        console.say("warning: ", f"column {name!r} stays text, since as numbers {loss}")
        return taken(cells, np.where(self.sheet.columns[at].sizes, np.arange(len(cells)), NONE))

    def _as_sheet(self, suffix: str) -> Sheet:
        plain = Sheet(self.header, [], ",")
        typed = map(self.placement.typed, range(len(self.header)))
        sheet = self.sheet or plain._replace(columns=[_printed(x, plain, True) for x in typed])
        if suffix in (".tsv", ".tab"):
            return sheet._replace(delimiter="\t")
        return (
            sheet._replace(delimiter=",")
            if suffix == ".csv" and sheet.delimiter.isspace()
            else sheet
        )


def is_typed(output: Path | None) -> bool:
    """Whether its format has types, unlike text."""
    return output is not None and suffixes_of(output.name)[0] in (".parquet", ".pq", ".xlsx")


def _lost_in_numbers(name: str, column: Any, cells: Any, *, is_first: bool) -> str | None:
    """What the `cells` say that the numbers read from them do not, if anything."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if isinstance(column, np.ndarray):
        return None
    if not (is_float := pa.types.is_floating(column.type)) and not pa.types.is_integer(column.type):
        return None
    plus, minus = (pc.any(pc.starts_with(cells, sign)).as_py() for sign in "+-")
    if plus and not minus:
        return "its cells would lose their +"
    if is_float:
        given = pc.invert(pc.is_null(column, nan_is_null=True))
        if len(pc.unique(pc.filter(cells, given))) > len(pc.unique(pc.filter(column, given))):
            return "different cells would become equal, as 1.1 and 1.10 do"
        is_key = is_first and pc.count_distinct(column).as_py() == len(column)
        is_code = is_key or suggests_ids(name) or suggests_paths(name)
        if is_code and pc.any(pc.match_substring_regex(cells, r"\.\d+0$")).as_py():
            return "a code such as 1.10 would become 1.1"
    return None


def _extended(column: Any, items: Array) -> Any:
    """If the column's type cannot hold the items, all become text."""
    import pyarrow as pa

    if not isinstance(column, np.ndarray):
        with suppress(pa.ArrowException):
            more = (
                pa.nulls(len(items), column.type)
                if missing_in(items).all()
                else pa.array(items.tolist()).cast(column.type)
            )
            return pa.chunked_array([*getattr(column, "chunks", [column]), more])
        column = from_arrow(column)
    whole = np.concatenate([as_array(each).astype(object) for each in (column, items)])
    return np.where(missing_in(whole), None, spans.to_strings(cells_of(whole)))  # type: ignore[call-overload]


def _printed(column: Any, sheet: Sheet, all_digits: bool) -> Spans:
    import pyarrow as pa

    if holds_text(column):
        return spans_of(column)
    if isinstance(column, np.ndarray):
        return cells_of(column)
    if pa.types.is_decimal(column.type):
        return spans_of(column)
    return tables.printed(from_arrow(column), sheet, all_digits=all_digits)


def _parquet_of(columns: dict[str, Any], done: Callable[[int], None]) -> memoryview:
    import pyarrow as pa

    table = pa.table(
        {name: mixed_as_text(x) if isinstance(x, np.ndarray) else x for name, x in columns.items()}
    )
    return file_of(table, done)


@contextmanager
def _packed(out: console.Results, packing: str) -> Iterator[Callable[[memoryview], Any]]:
    if not packing:
        yield out.write
        return
    with packer(packing, file := io.BytesIO()) as packed:
        yield packed.write
    out.write(file.getbuffer())
