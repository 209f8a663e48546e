"""What every kind of evidence about the columns of a table starts from."""

from collections.abc import Sequence

from heavypath.base.cached import cached_property
from heavypath.errors import InvalidValueError, worded
from heavypath.io.format import ColumnName, Options
from heavypath.io.tables.roles import names, references
from heavypath.io.tables.roles.names import column_number
from heavypath.io.tables.roles.references import Reference
from heavypath.io.tables.roles.sample import Sample
from heavypath.io.tables.rows import EDGES, LEVELS, OUTLINE, PARENTS, PATHS, Roles

MOST_UNNAMED_COLUMNS = 3  # two ends and a length; with more, the first two are only a guess

NAMED = "the header names the columns"
TO_BE_SURE = worded("pass {child=} and {parent=} to be sure")


def layout_of(options: Options) -> str | None:
    """Return the kind of table that the options imply, if any."""
    asked = {
        PARENTS: (options.parent,),
        EDGES: (options.source, options.target),
        PATHS: (options.paths,),
        LEVELS: (options.levels,),
        OUTLINE: (options.outline,),
    }
    layouts = {layout for layout, given in asked.items() if given.count(None) < len(given)}
    layouts |= {options.format} & asked.keys()  # type: ignore[arg-type]
    layouts |= {EDGES} if options.of_edges else set()
    if len(layouts) > 1 or (EDGES in layouts and options.child is not None):
        raise InvalidValueError(
            worded("pass {child=} and {parent=} for a table of parents, or {source=} and ")
            + worded("{target=} for edges, or one of {paths=}, {levels=} and {outline=}")
        )
    return next(iter(layouts), None)


class Clues:
    """Each public method of a subclass returns the roles that its evidence supports, or None."""

    def __init__(self, sample: Sample, options: Options) -> None:
        self.sample, self.options, self.rows, self.header = (
            sample,
            options,
            sample.rows,
            sample.header,
        )
        self.is_narrow = 1 < self.rows.width <= MOST_UNNAMED_COLUMNS
        self.child = self._column(options.child, "the child")

    def _column(self, column: ColumnName | None, role: str) -> int | None:
        return None if column is None else column_number(self.header, column, role)

    def _two(self, layout: str, first: int, second: int, why: str, *doubts: str) -> Roles:
        if first == second:
            both = "the source and the target" if layout == EDGES else "the child and the parent"
            raise InvalidValueError(f"{both} are the same column, {self.header[first]!r}")
        return Roles(layout, (first, second), why, doubts)

    @cached_property
    def _references(self) -> list[Reference]:
        """Beside a well-known name for ids, a column of amounts is never them."""
        found = references.search(self.sample, self.child)
        is_named = self.child is None and names.familiar_parents(self.header) is not None
        return [pair for pair in found if pair.id_hint >= 0 or not is_named]

    def _best_child(self, candidates: Sequence[int], parent: int) -> Reference:
        children = [column for column in candidates if column != parent]
        pairs = references.weighed(
            self.sample, children if self.child is None else [self.child], [parent]
        )
        return max(pairs, key=lambda pair: (pair.found, pair.is_unique, min(pair.id_hint, 0)))

    @cached_property
    def _first_two_meet(self) -> bool:
        return self.rows.width > 1 and references.overlap(self.sample, 0, 1) > 0
