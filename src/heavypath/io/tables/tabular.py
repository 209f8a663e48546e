"""`Tabular`: from the rows of a table to its tree, or to all its problems."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from heavypath.base.arguments import first_true
from heavypath.base.cached import cached_property
from heavypath.base.containers import Array, as_array
from heavypath.core import construction
from heavypath.core.coding import Coding
from heavypath.core.columns import Columns, with_lengths
from heavypath.core.core import Core
from heavypath.core.cycles import BREAK_THE_CYCLE, OR_ITS_TREES, REMOVE_AN_EDGE
from heavypath.core.resolver import root_indices
from heavypath.errors import CHECK, FormatError, InvalidValueError, NotATreeError, worded
from heavypath.io.format import Options, Placement, Reading, roots_among
from heavypath.io.tables import meshes, supports
from heavypath.io.tables.groups import explaining, groups_of
from heavypath.io.tables.judging.doubts import about_comments, doubts
from heavypath.io.tables.judging.problems import Found, Inspection
from heavypath.io.tables.lengths import about_unused, as_floats, length_column
from heavypath.io.tables.links import Links
from heavypath.io.tables.placing import links_of
from heavypath.io.tables.roles.choice import Choice, choose, choose_by_group
from heavypath.io.tables.roles.names import column_number
from heavypath.io.tables.rows import (
    BY_POSITION,
    EDGES,
    LEVELS,
    OUTLINE,
    PARENTS,
    PATHS,
    PREFIXES,
    Roles,
    Rows,
    Support,
)
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape
from heavypath.text import cells

_CHECK = CHECK + " lists every problem"
_PASS_SPAN = REMOVE_AN_EDGE + worded(', or pass {span="min"} to leave out the longest')
_BLANK = {
    PARENTS: "the child is blank",
    EDGES: "an end of the edge is blank",
    PATHS: "the path is blank",
    LEVELS: worded("the first level is blank; pass {fill_down=True} if that repeats the row above"),
    OUTLINE: "the text is blank",
    PREFIXES: "the code is blank",
}


class Tabular:
    """A table in a file, which is split only when it is wanted. Call it to build its tree."""

    def __init__(
        self,
        split: Callable[[], Rows],
        options: Options,
        finish: Callable[[Reading], Reading] = lambda reading: reading,
        sheet_name: str | None = None,
        is_hidden: bool = False,
        lines: Callable[[], Sequence[Rows]] = tuple,
    ) -> None:
        """`lines` gives the ways to read a text without splitting it into fields."""
        self._split, self.options, self._finish = split, options, finish
        self.sheet_name, self.is_hidden, self._lines = sheet_name, is_hidden, lines

    @cached_property
    def _choice(self) -> Choice:
        if self.options.by is None:
            return choose(self._split, self._lines(), self.options)
        return choose_by_group(*self._grouped, self.options)

    @cached_property
    def _grouped(self) -> tuple[Rows, list[int], Coding]:
        rows = self._split()
        by = [column_number(rows.header, each, "the groups") for each in self.options.by]
        return rows, by, groups_of(rows, by)

    @property
    def rows(self) -> Rows:
        return self._choice.best.rows

    @property
    def roles(self) -> Roles:
        return self._choice.best.roles

    @cached_property
    def data(self) -> Mapping[int, Array]:
        return self.rows.data_beside(self.roles.used)

    @cached_property
    def links(self) -> Links:
        assert self.data is not None, "it finds out how numbers are written, which ids follow"
        groups = None if self.options.by is None else self._grouped[2].codes
        if self.rows.prepare(self.roles) or groups is not None:
            return links_of(self.rows, self.roles, self.options, groups)
        return self._choice.best.links

    @cached_property
    def length(self) -> int | None:
        return length_column(self.rows, self.roles, self.links, self.data, self.options)

    def lengths(self) -> Array | None:
        return None if self.length is None else self.rows.numbers(self.length, self.data, "length")

    @property
    def warnings(self) -> list[str]:
        """About how the table was read, whatever tree it gives."""
        skipped = about_comments(self.rows, self.roles, self.links)
        doubts = [*self.roles.doubts, *self._choice.doubts]
        return [*doubts, *self.rows.warnings, *self.links.warnings, *skipped]

    @cached_property
    def _roots(self) -> list[Any]:
        return roots_among(self.links.labels, self.options.root)

    @cached_property
    def _hanging(self) -> Links | None:
        """The rows as children and their parents, unless they have no direction."""
        if self.roles.layout != EDGES:
            return self.links
        if not self.options.directed:
            return None
        return meshes.oriented(self.links, root_indices(self.links.labels, self._roots))

    # Problems

    def problems(self) -> Iterator[Found]:
        inspection = Inspection(self.rows, self._hanging or self.links)
        yield self.blank_ids()
        if self._hanging is None:
            yield from inspection.extra_edges()
        else:
            yield inspection.cycles_of_parents()
            yield from inspection.extra_rows()
            yield inspection.missing_parents(self.options)
        if (column := self.length) is not None:
            numbers = as_floats(
                self.data[column]
                if column in self.data
                else self.rows.numbers(column, self.data, "length")
            )
            rows = np.flatnonzero(self.links.has_edge & ~((numbers >= 0) & (numbers < np.inf)))
            yield inspection.bad_lengths(
                rows, lambda row: self._about_length(column, row, numbers[row])
            )

    def blank_ids(self) -> Found:
        what = _BLANK[self.roles.layout if self.roles.ids is None else PARENTS]
        return Inspection(self.rows, self.links).blank_ids(what)

    def _about_length(self, column: int, row: int, number: float) -> str:
        if not (text := self.rows.cells(column, np.array([row])).spans.text(0)):
            return "is missing"
        fault = (
            "is not a number"
            if np.isnan(number)
            else "is negative"
            if number < 0
            else "is infinite"
        )
        return f"{fault}: {text[:40]!r}"

    def refuse_blank_ids(self) -> None:
        if (blanks := self.blank_ids()).size:
            details = blanks.describe(0)
            kind = FormatError if self.rows.is_text else InvalidValueError
            raise kind(details.message, _CHECK, index=details.rows[0])

    def _refuse_extra_rows(self, links: Links) -> None:
        """Two real parents say more about the fault than a row that is merely repeated."""
        rivals, repeats = Inspection(self.rows, links).extra_rows()
        if not (found := rivals if rivals.size else repeats).size:
            return
        details = found.describe(0)
        advice = (
            "keep one row for each vertex"
            if links is self.links
            else "the arrows neither all lead from a root nor all to one"
        )
        or_span = worded(', or pass {span="min"} to keep the shortest edge')
        if self.options.by is None and (by := explaining(self.rows, links, self.roles.used)):
            ids = self.rows.header[self.roles.columns[0]]
            advice = f"{ids!r} repeats" if links is self.links else "the vertices repeat"
            advice += f", once for each {' and '.join(map(repr, by))}, so keep the "
            or_span = worded(
                "rows of one, or pass {by=} to annotate or check", by=by if by[1:] else by[0]
            )
        raise NotATreeError(details.message, advice + or_span, index=details.rows[1])

    # The tree

    @cached_property
    def _unrooted(self) -> Core:
        self.refuse_blank_ids()
        try:
            return self._spanned[0] if self.options.span else self._built()
        except (NotATreeError, FormatError, InvalidValueError) as error:
            if self.roles.why.startswith(("the first two", BY_POSITION)) and self.rows.names:
                taken = " and ".join(repr(self.rows.header[at]) for at in self.roles.columns)
                error.aside += f" (the columns {taken} were a guess; options can name others)"
            if error.index is not None or error.starts_with_line:
                advice = _PASS_SPAN + (OR_ITS_TREES if self.roles.layout == EDGES else "")
                error.remedies = [advice if x is BREAK_THE_CYCLE else x for x in error.remedies]
                error.aside += "; " + _CHECK
            raise

    @property
    def _kept(self) -> Array | None:
        return self._spanned[1] if self.options.span else None

    def bare(self) -> tuple[Core, list[str]]:
        """Return the tree without its columns, and all warnings."""
        core = self._unrooted.rooted_at(self._roots)
        if core is not self._unrooted and self.roles.layout != EDGES:
            core = core.with_columns(Columns(first_children=self._unrooted.shape.lower_vertices()))
        return core, self._all_warnings()

    def _all_warnings(self) -> list[str]:
        rows, options, shape = self.rows, self.options, self._unrooted.shape
        warnings = [*self.warnings, *doubts(rows, self.roles, self.links, shape, options)]
        if (kept := self._kept) is not None:
            warnings += meshes.about_left_out(rows, self.links, self._left_out(kept))
        if self.length is None and options.length is None and options.measures is not False:
            warnings += about_unused(rows, self.data, or_units=bool(options.measures))
        return warnings

    def __call__(self) -> Reading:
        core, rows, kept = self._unrooted, self.rows, self._kept
        core, columns = supports.in_table(core, self._columns(core.shape))
        core, how = core.with_columns(columns).rooted_at(self._roots), self._described(core.shape)
        if kept is not None:
            how["left out"] = list(map(rows.name, self._left_out(kept)))
        reading = Reading(core, how, self._all_warnings(), rows.original.header)
        reading.sheet, reading.placement = (
            rows.sheet(self.roles),
            partial(self.placement, core.shape),
        )
        if self.length is None and self.options.length is None:
            reading.if_measured = about_unused(rows, self.data, or_units=True)
        return self._finish(reading)

    def placement(self, shape: Shape) -> Placement:
        rows, roles, kept = self.rows.original, self.roles, self._kept
        if roles.layout != EDGES and kept is None:
            vertices = np.arange(rows.count, dtype=np.int32)
        else:
            vertices = np.full(self.rows.count, NONE, np.int32)
            if roles.layout == EDGES:
                vertices[slice(None) if kept is None else kept] = shape.lower_vertices()
            else:
                vertices[self._own_rows] = np.arange(self.links.listed)
        typed = partial(rows.typed, data=self.data)
        return Placement(
            vertices[: rows.count],
            roles.layout == EDGES,
            typed,
            roles.columns,
            roles.layout == LEVELS,
        )

    def _built(self) -> Core:
        links, hanging, name = self.links, self._hanging, self.rows.name
        if self.roles.layout == EDGES:
            if hanging is not None:
                self._refuse_extra_rows(hanging)
            ends = np.column_stack((links.children, links.parents))
            if hanging is None:
                return construction.from_indices(
                    links.labels, ends, self._roots, self.lengths(), name
                )
            tops = np.flatnonzero(np.bincount(hanging.children, minlength=links.labels.count) == 0)
            return construction.around_roots(links.labels, ends, tops, self.lengths(), name)
        if not links.is_one_row_each:
            self._refuse_extra_rows(links)
        above, lengths = links.parents, self.lengths()
        if links.above_rest is not None:
            above = np.append(above, links.above_rest)
            if lengths is not None:
                lengths = np.append(as_array(lengths), np.zeros(len(links.above_rest), int))
        core = construction.hung(links.labels, above, lengths, name)
        self._refuse_stray_lines(core.shape)
        return core

    def _refuse_stray_lines(self, shape: Shape) -> None:
        """A row that lacks its parent's field is a root only if something hangs from it."""
        if self.roles.layout == PARENTS and len(shape.roots) > 1:
            short = np.flatnonzero(self.rows.is_short(self.roles.columns[1]))
            if len(short) and (at := first_true(shape.child_counts[short] == 0)) is not None:
                raise self.rows.misfit(int(short[at]))

    @cached_property
    def _spanned(self) -> tuple[Core, Array]:
        """The forest, and the rows that are its edges."""
        if self.roles.layout not in (PARENTS, EDGES):
            raise InvalidValueError(worded("{span=} is for a table of parents or of edges"))
        links, roots = self._hanging or self.links, root_indices(self.links.labels, self._roots)
        given = np.flatnonzero(links.has_edge)
        by, directed = str(self.options.span), self._hanging is not None
        return meshes.span_of(self.rows, links, given, self.lengths(), by, roots, directed=directed)

    def _left_out(self, kept: Array) -> Array:
        """In a table of parents, a row that marks a root is no edge."""
        is_left = (
            np.ones(self.rows.count, bool)
            if self.roles.layout == EDGES
            else self.links.has_edge.copy()
        )
        is_left[kept] = False
        return np.flatnonzero(is_left)

    @cached_property
    def _own_rows(self) -> Array:
        """Of a vertex's rows, the one that a span kept, or else its first."""
        children, own = self.links.children, np.empty(self.links.listed, np.intp)
        own[children[::-1]] = np.arange(len(children))[::-1]
        kept = self._spanned[1]
        own[children[kept]] = kept
        return own

    def _columns(self, shape: Shape) -> Columns:
        header, data, kept = self.rows.header, dict(self.data), self._kept
        originals = {
            header[at]: own for at in data if at != self.length and (own := self.rows.in_arrow(at))
        }
        if kept is not None:
            chosen = kept if self.roles.layout == EDGES else self._own_rows
            data = {column: items[chosen] for column, items in data.items()}
            originals = {name: own.taken(chosen) for name, own in originals.items()}
        if self.roles.layout != EDGES:
            if originals and (count := len(next(iter(data.values())))) < shape.count:
                rows = np.append(np.arange(count), np.full(shape.count - count, NONE))
                originals = {name: own.taken(rows) for name, own in originals.items()}
            data = {column: cells.padded(items, shape.count) for column, items in data.items()}
            if kept is not None and self.length in data:
                data[self.length] = with_lengths(None, shape)
        length = header[self.length] if self.length is not None and self.length in data else None
        arrays = {header[column]: items for column, items in data.items()}
        row_numbers = self.rows.row_numbers if kept is None else None
        return Columns(arrays, length=length, row_numbers=row_numbers, originals=originals)

    def _described(self, shape: Shape) -> dict[str, Any]:
        best, others, _ = self._choice
        how = {"format": self.roles.layout, **self.rows.how, **best.options, "why": self.roles.why}
        if best.support < Support.ASKED:
            how["readings"] = [best.summary(shape), *(each.summary() for each in others)]
        return how | {"length": None if self.length is None else self.rows.header[self.length]}
