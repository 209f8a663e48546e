"""Evidence that two columns hold the ends of edges."""

from dataclasses import replace

from heavypath.base.cached import cached_property
from heavypath.errors import FormatError, worded
from heavypath.io.tables.roles import names, references
from heavypath.io.tables.roles.clues import MOST_UNNAMED_COLUMNS, NAMED, Clues
from heavypath.io.tables.roles.names import listed
from heavypath.io.tables.roles.sample import INTEGERS, TEXTS
from heavypath.io.tables.rows import ASKED, EDGES, Roles


class EdgeClues(Clues):
    def asked_ends(self) -> Roles | None:
        first = self._column(self.options.source, "the source")
        second = self._column(self.options.target, "the target")
        if first is None and second is None:
            return None
        named = names.familiar_ends(self.header)
        if second is None and first is not None:
            second = named.second if named else 1 - first if self.rows.width == 2 else None
        if second is None:
            raise FormatError(f"name the target column too; the columns are {listed(self.header)}")
        if first is None:
            others = named.firsts if named and named.firsts != [second] else range(self.rows.width)
            first = self._best_child(others, second).child if self.rows.width > 1 else second
        return self._two(EDGES, first, second, ASKED)

    def familiar_ends(self) -> Roles | None:
        if (named := names.familiar_ends(self.header)) is None:
            return None
        ends = named.firsts[0], named.second
        if self.rows.width > MOST_UNNAMED_COLUMNS and not references.may_be_ends(
            self.sample, *ends
        ):
            return None
        return Roles(EDGES, ends, NAMED)

    @cached_property
    def _named_ends(self) -> tuple[int, int] | None:
        pairs = [
            ends
            for ends in names.ends(self.sample.names)
            if references.may_be_ends(self.sample, *ends)
            and not any("" in self.sample[end].keys for end in ends)
        ]
        return max(pairs, key=lambda ends: references.overlap(self.sample, *ends), default=None)

    def named_ends(self) -> Roles | None:
        if (ends := self._named_ends) is None:
            return None
        is_arrow = names.are_arrows(*(self.header[end] for end in ends))
        if references.overlap(self.sample, *ends) < (
            0 if is_arrow and not self._references else 0.2
        ):
            return None
        first, second = (self.header[end] for end in ends)
        doubts = [
            f"{first!r} and {second!r} were read as the ends of edges, though they may hold "
            + worded("amounts; pass {source=} and {target=} to be sure")
        ] * (first[-1].isdecimal() and self.sample[ends[0]].kind == INTEGERS)
        why = "the names of the two columns pair up"
        return Roles(EDGES, ends, why, tuple(doubts), is_last_resort=bool(doubts))

    def _shared_ends(self) -> Roles | None:
        if (ends := references.shared_ends(self.sample)) is None:
            return None
        first, second = (self.header[end] for end in ends)
        doubt = (
            f"{first!r} and {second!r} were read as the ends of edges, as they share values; "
            + worded("pass {source=} and {target=} to be sure")
        )
        is_sure = (
            self.sample[ends[0]].kind == TEXTS and references.overlap(self.sample, *ends) >= 0.5
        )
        return Roles(
            EDGES, ends, f"{first!r} and {second!r} share values", (doubt,) * (not is_sure)
        )

    def ends(self) -> Roles | None:
        """The table is known to list edges."""
        if self.rows.width < 2:
            return None
        first = Roles(EDGES, (0, 1), "they come first")
        is_numbered = self.sample[0].counts_rows and (self.rows.names or not self.is_narrow)
        if self.rows.width == 2 or (
            self._first_two_meet and not is_numbered and not self._named_ends
        ):
            return first
        if self._named_ends:
            return Roles(EDGES, self._named_ends, "the names of the two columns pair up")
        if shared := self._shared_ends():
            return first if shared.columns == (0, 1) else shared
        if self._first_two_meet or (self.is_narrow and self.sample[0].kind == self.sample[1].kind):
            return first
        doubt = (
            "the first two columns were read as the ends of edges, but no value is in both; "
            + worded("pass {source=} and {target=} to be sure")
        )
        return replace(first, doubts=(doubt,), is_last_resort=True)
