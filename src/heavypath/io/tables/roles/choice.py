"""The one decision about a table: which columns give its shape.

Options decide outright. Otherwise the kinds of evidence are tried in turn, from the strongest, and
names only say what to try first.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from heavypath.errors import FormatError, worded
from heavypath.io.format import Options
from heavypath.io.tables.roles import names, places, references
from heavypath.io.tables.roles.clues import TO_BE_SURE, layout_of
from heavypath.io.tables.roles.edge_clues import EdgeClues
from heavypath.io.tables.roles.names import listed
from heavypath.io.tables.roles.parent_clues import ParentClues
from heavypath.io.tables.roles.path_clues import PathClues
from heavypath.io.tables.roles.positions import by_position
from heavypath.io.tables.roles.sample import Sample
from heavypath.io.tables.rows import (
    ASKED,
    BY_POSITION,
    EDGES,
    LEVELS,
    OUTLINE,
    PARENTS,
    PATHS,
    Roles,
    Rows,
)

_FIRST_ROWS = 200  # the sample has them in order


def choose(rows: Rows, options: Options) -> Roles:
    if rows.roles is not None:
        return rows.roles
    choice = _Choice(Sample(rows), options)
    for step in choice.steps(layout_of(options)):
        if (roles := step()) is not None:
            return roles
    raise FormatError(
        f"cannot tell which of the columns {listed(rows.header)} hold the tree",
        worded("pass {child=} and {parent=}, or {source=} and {target=}, ")
        + worded("or {paths=}, {levels=} or {outline=}"),
    )


class _Choice(ParentClues, EdgeClues, PathClues):
    """The order of the steps, and those that weigh one kind of evidence against another."""

    def steps(self, layout: str | None) -> Sequence[Callable[[], Roles | None]]:
        options = self.options
        if layout is None and options.separator is not None:
            return self.paths, self.named_levels, self.nested_levels
        if layout is None and self.child is not None:
            return (
                self.familiar_parents, self.found_parents, self.unsupported_names, self.outline,
                self.named_paths, self.named_levels, self.paths, self.other,
            )  # fmt: skip
        if layout is None and options.directed is not None:
            return self.familiar_ends, self.familiar_parents, self.named_parents, self.ends
        return {
            PARENTS: (
                self.asked_parents, self.familiar_parents, self.named_parents,
                self.first_two_as_parents, self.found_parents, self.unsupported_names, self.other,
            ),
            EDGES: (self.asked_ends, self.familiar_ends, self.ends),
            PATHS: (self.asked_paths, self.paths),
            LEVELS: (self.asked_levels, self.named_levels, self.nested_levels),
            OUTLINE: (self.asked_outline, self.outline),
            None: (
                self.familiar_parents, self.familiar_ends, self.named_parents, self.first_two,
                self.paired_ends, self.outline, self.paths_before_parents, self.found_parents,
                self.unsupported_names, self.named_paths, self.named_levels, self.paths,
                self.nested_levels, self.last_resort,
            ),
        }[layout]  # fmt: skip

    def other(self) -> Roles | None:
        """The options say that this is a table of parents, and nothing says more."""
        if self.child is None:
            return Roles(PARENTS, (0, 1), "they come first") if self.rows.width > 1 else None
        if self.rows.width == 2:
            return Roles(PARENTS, (self.child, 1 - self.child), ASKED)
        if guess := self.nested_levels() or self._chance_parents():
            return guess
        raise FormatError(f"name the parent column too; the columns are {listed(self.header)}")

    def first_two_as_parents(self) -> Roles | None:
        return self.other() if self._first_two_meet and self.child is None else None

    def first_two(self) -> Roles | None:
        if not self.is_narrow or not self._first_two_meet:
            return None
        if names.suggests_levels(self.sample.names) and references.overlap(self.sample, 0, 1) < 0.5:
            return None
        roles = by_position(self.rows, (0, 1), self.options, "the first two columns share values")
        pair = self._best_child([roles.columns[0]], roles.columns[1])
        if not (roles.layout == PARENTS and pair.is_marked and pair.share == 1):
            for rival in self._references:
                is_whole = rival.is_marked and rival.is_unique and rival.share == 1
                if 2 not in (rival.child, rival.parent) or not (is_whole and rival.is_certain):
                    continue
                is_nonsense = pair.share < 0.5 or min(pair.hint, pair.id_hint) < 0
                if is_nonsense or 10 * pair.found < rival.found or not pair.is_forest:
                    return self._as_roles(rival)
                if roles.layout == PARENTS:
                    return self._beside_rivals(pair)
        if pair.hint < 0 or (pair.id_hint < 0 and self.rows.width > 2):
            if (
                other := self.paired_ends()
                or self.outline()
                or self.found_parents()
                or self.paths()
            ):
                return other
            doubt = f"{self._read_as(pair)}, as some of its numbers are ids; " + TO_BE_SURE
            return replace(roles, doubts=(doubt,))
        is_one_of_two = roles.layout == PARENTS and pair.is_marked and self.rows.width > 2
        return self._beside_rivals(pair) if is_one_of_two and not roles.doubts else roles

    def paired_ends(self) -> Roles | None:
        """Numbers under names such as Q1 and Q2 are ends only if nothing else gives a tree."""
        roles = self.named_ends()
        if roles is None or not roles.is_last_resort:
            return roles
        others = self.outline, self.found_parents, self.paths, self.named_levels, self.nested_levels
        return next(filter(None, (step() for step in others)), roles)

    def paths_before_parents(self) -> Roles | None:
        """Paths that are named so outweigh other references to ids, such as predecessors."""
        best = next((pair for pair in self._references[:4] if pair.is_certain), None)
        if best is None or (roles := self.named_paths()) is None or roles.ids is not None:
            return None
        texts = self.sample[roles.columns[0]].texts[:_FIRST_ROWS]
        paths = [places.parts_of(text, roles.separator) for text in texts]
        has_parents = any(path[:-1] in paths for path in paths if path)
        return roles if has_parents and not best.fits(list(map(len, paths))) else None

    def last_resort(self) -> Roles | None:
        if not self.is_narrow:
            return self._shared_ends() or self._chance_parents()
        if (
            self.rows.width > 2
            and self.sample[0].kind != self.sample[1].kind
            and (guess := self._shared_ends())
        ):
            return guess
        roles = by_position(self.rows, (0, 1), self.options, BY_POSITION)
        pair = self._best_child([roles.columns[0]], roles.columns[1])
        if roles.layout == PARENTS:
            doubts = self._unrelated(pair, is_named=False)
        else:
            is_star = len(self.sample[0].values) == 1 and self.sample[0].kind == self.sample[1].kind
            doubts = [
                "the first two columns were read as the ends of edges, but no value is in both, so "
                "this may be no tree; "
                + worded("pass {source=} and {target=}, or {levels=}, to be sure")
            ] * (not is_star)
        return replace(roles, doubts=(*roles.doubts, *doubts), is_last_resort=bool(doubts))

    def outline(self) -> Roles | None:
        if (column := places.indented_column(self.sample)) is not None:
            why = f"the text of {self.header[column]!r} is indented"
            return Roles(
                OUTLINE, (column,), ASKED if self.options.format == OUTLINE else why, ids=self.child
            )
        for column, name in enumerate(self.sample.names):
            if names.suggests_depths(name) and places.counts_depths(self.sample, column):
                depths = [int(text.lstrip(".")) for text in self.sample[column].texts[:_FIRST_ROWS]]
                pairs = (pair for pair in self._references[:4] if pair.is_certain)
                if any(pair.hint > 0 or pair.fits(depths) for pair in pairs) or self.paths():
                    return None
                why = f"the numbers of {name!r} grow by at most 1 from row to row"
                return self._numbered_outline(column, why)
        return None
