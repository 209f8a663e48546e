"""Evidence that each row shows its own place: by a path, by levels, or by an indent."""

from collections.abc import Iterable, Sequence

from heavypath.base.cached import cached_property
from heavypath.errors import InvalidValueError, worded
from heavypath.io.tables.roles import names, places
from heavypath.io.tables.roles.clues import Clues, layout_of
from heavypath.io.tables.roles.names import column_number, listed
from heavypath.io.tables.roles.sample import INTEGERS, TEXTS
from heavypath.io.tables.rows import ASKED, LEVELS, OUTLINE, PATHS, Roles

_BY_LEVELS = worded("pass {levels=} to be sure")


class PathClues(Clues):
    def asked_paths(self) -> Roles | None:
        column = self._column(self.options.paths, "the paths")
        if column is None and self.rows.width > 1:
            return None
        is_split = self.options.separator or self.rows.lists(column or 0) is not None
        texts = [] if is_split else self.sample[column or 0].texts
        separator = self.options.separator or places.separator_of(texts, is_expected=True)
        separator = separator or next(
            (mark for mark in places.SEPARATORS[:-2] if mark in "".join(texts)), "/"
        )
        return Roles(PATHS, (column or 0,), ASKED, ids=self.child, separator=separator)

    @cached_property
    def _paths(self) -> dict[int, str]:
        found = places.path_columns(self.sample, self.options.separator)
        return {column: mark for column, mark in found.items() if column != self.child}

    def named_paths(self) -> Roles | None:
        is_named = any(names.suggests_paths(self.sample.names[column]) for column in self._paths)
        return self.paths() if is_named else None

    def paths(self) -> Roles | None:
        if not self._paths:
            return None
        (column, separator), *rivals = self._paths.items()
        name = self.header[column]
        if self.is_narrow and self._are_alike_ends(separator):
            return None
        is_named = [names.suggests_paths(self.sample.names[at]) for at in self._paths]
        doubts = [
            f"{name!r} was read as paths, but {self.header[rival]!r} holds paths too; "
            + worded("pass {paths=} to be sure")
            for rival, _ in rivals[: is_named[0] == is_named[-1]]
        ]
        why = f"the values of {name!r} share beginnings that end at {separator!r}"
        paths = (places.parts_of(text, separator) for text in self.sample[column].texts)
        ids = self._row_ids((column,), paths)
        zero_is_top = separator == "." and places.has_zeros_on_top(self.sample[column].texts)
        return Roles(
            PATHS,
            (column,),
            why,
            tuple(doubts),
            ids,
            separator,
            zero_is_top=zero_is_top and is_named[0],
        )

    def _are_alike_ends(self, separator: str) -> bool:
        """Whether the first two columns hold ids of one make, such as two addresses."""
        is_sought = layout_of(self.options) == PATHS or self.options.separator is not None
        is_named = names.suggests_paths(self.sample.names[0])
        have_parts = (separator in text for at in (0, 1) for text in self.sample[at].texts if text)
        are_text = self.sample[0].kind == self.sample[1].kind == TEXTS
        return not (is_sought or is_named) and are_text and all(have_parts)

    def _row_ids(self, used: tuple[int, ...], given: Iterable[tuple[str, ...]]) -> int | None:
        """Return the first column, if it lists things that the paths classify, as genomes are."""
        if self.child is not None or 0 in used or not self.sample[0].is_unique:
            return self.child
        first, listed = self.sample[0], set(paths := list(given))
        is_id = names.suggests_ids(self.sample.names[0])
        if first.has_blanks or not (first.kind == TEXTS or (first.kind == INTEGERS and is_id)):
            return None
        if len(listed) < len(paths):
            return 0
        names_the_end = any(
            path[-1:] == (text,) for path, text in zip(paths, first.texts, strict=True)
        )
        lists_ancestors = any(path[:-1] in listed for path in paths)
        is_size = all(map(places.SIZE.fullmatch, first.texts)) and not is_id
        return None if names_the_end or lists_ancestors or is_size else 0

    def _levels(self, levels: Sequence[int], why: str, *doubts: str) -> Roles:
        fills_down = self.options.fill_down
        if fills_down is None and places.is_staircase(self.sample, levels):
            fills_down = True
        elif fills_down is None and why != ASKED and places.leaves_gaps(self.sample, levels):
            fills_down = True
            doubts += (
                "blank cells at the start of a row were read as those of the row above; "
                + worded("pass {fill_down=True} to be sure"),
            )
        rows = zip(*(self.sample[column].texts for column in levels), strict=True)
        paths = (tuple(filter(None, row)) for row in rows)
        ids = self.child if why == ASKED or fills_down else self._row_ids(tuple(levels), paths)
        is_lineage = self.rows.names is None and self.rows.how.get("delimiter") == ";"
        separator = self.options.separator or (";" if is_lineage and why != ASKED else "/")
        if why != ASKED and (twins := places.twins_among(self.sample, levels)):
            doubts += (
                "{!r} and {!r} were read as two vertices, though they nearly match; ".format(*twins)
                + _BY_LEVELS,
            )
        if why != ASKED and (total := places.total_among(self.sample, levels)):
            doubts += (
                f"the rows of {total!r} were read like the others, so sums would count twice; "
                "remove them, or " + _BY_LEVELS,
            )
        return Roles(LEVELS, tuple(levels), why, doubts, ids, separator, bool(fills_down))

    def asked_levels(self) -> Roles | None:
        if self.options.levels is None:
            return None
        levels = [column_number(self.header, each, "a level") for each in self.options.levels]
        if len(set(levels)) < len(levels):
            raise InvalidValueError("levels lists a column twice")
        return self._levels(levels, ASKED)

    def named_levels(self) -> Roles | None:
        levels = places.named_levels(self.sample)
        are_numbers = all(self.sample[column].kind != TEXTS for column in levels)
        if (
            not levels
            or (self.is_narrow and self._was_fair(levels))
            or (are_numbers and self._paths)
        ):
            return None
        return self._levels(levels, "the names of neighbouring columns are those of levels")

    def _was_fair(self, levels: list[int]) -> bool:
        """Whether two levels give the same tree as edges do, whose labels are shorter."""
        lower = self.sample[levels[-1]]
        has_numbers = len(self.sample.of_kinds(TEXTS)) < self.rows.width
        return sorted(levels) == [0, 1] and lower.is_unique and "" not in lower.keys and has_numbers

    def nested_levels(self) -> Roles | None:
        if steps := places.staircase(self.sample):
            return self._levels(steps, "each row has a cell in just one of these columns")
        levels, is_sought = places.nested_levels(self.sample), layout_of(self.options) == LEVELS
        if self.rows.names is None and self.rows.how.get("delimiter") == ";" and levels[:1] == [0]:
            is_text = len(self.sample.of_kinds(TEXTS)) == self.rows.width
            levels = list(range(self.rows.width)) if is_text else levels
        is_ragged = bool(levels) and "" in self.sample[levels[-1]].keys
        if not levels or (len(levels) < 3 and self.is_narrow and not (is_sought or is_ragged)):
            return None
        if self.is_narrow and levels[0] > levels[1] and not is_sought:
            return None  # from the bottom up, the first two are child and parent
        named = listed([self.header[column] for column in levels])
        doubts = [f"{named} were read as levels; " + _BY_LEVELS] * (len(levels) < 3)
        if (
            self.rows.names is None
            and self.sample[levels[0]].keys.count(self.sample[levels[0]].keys[0]) == 1
        ):
            doubts.append(
                f"{self.rows.name(0)} was read as a row, though it shares no level with another; "
                + worded("pass {header=True} if it is a header, or else {header=False}")
            )
        return self._levels(levels, "each column divides the one before", *doubts)

    def asked_outline(self) -> Roles | None:
        if (column := self._column(self.options.outline, "the outline")) is None:
            return None
        if not all(map(places.LEVEL_NUMBER.fullmatch, self.sample[column].texts)):
            return Roles(OUTLINE, (column,), ASKED, ids=self.child)
        return self._numbered_outline(column, ASKED)

    def _numbered_outline(self, column: int, why: str) -> Roles:
        others = [at for at in self.sample.of_kinds(TEXTS, INTEGERS) if at != column]
        likely = [
            at
            for at in others
            if self.sample[at].kind == TEXTS or names.suggests_ids(self.header[at])
        ]
        varied = max(likely or others, key=lambda at: self.sample[at].variety, default=None)
        ids = varied if self.child is None else self.child
        return Roles(OUTLINE, (column,), why, ids=ids, counts_depth=True)
