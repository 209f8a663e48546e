"""Evidence that one column holds the parents of another."""

from dataclasses import replace

from heavypath.base.cached import cached_property
from heavypath.io.tables.roles import names, references
from heavypath.io.tables.roles.clues import NAMED, TO_BE_SURE, Clues
from heavypath.io.tables.roles.names import Familiar
from heavypath.io.tables.roles.references import MOST, Reference
from heavypath.io.tables.rows import ASKED, EDGES, PARENTS, Roles
from heavypath.text.cells import loosely


class ParentClues(Clues):
    @cached_property
    def _familiar(self) -> Reference | None:
        named = names.familiar_parents(self.header)
        if named is None and (self.child is not None or not names.familiar_ends(self.header)):
            named = names.lone_parent(self.header)
        return None if named is None or named.second == self.child else self._best_child(*named)

    def _as_roles(self, pair: Reference, *doubts: str) -> Roles:
        return Roles(PARENTS, (pair.child, pair.parent), pair.why, doubts)

    def _read_as(self, pair: Reference) -> str:
        return f"{self.header[pair.parent]!r} was read as the parent of {self.header[pair.child]!r}"

    def _beside_rivals(self, pair: Reference) -> Roles:
        others = [
            each
            for each in self._references
            if (each.child, each.parent) != (pair.child, pair.parent)
        ]
        if nearer := references.nearer_than(pair, others):
            return self._as_roles(nearer)
        if (rival := references.rival_of(pair, others)) is None:
            return self._as_roles(pair)
        child, parent = self.header[rival.child], self.header[rival.parent]
        doubt = f"{self._read_as(pair)}, but {parent!r} fits {child!r} as well; " + TO_BE_SURE
        return self._as_roles(pair, doubt)

    def asked_parents(self) -> Roles | None:
        if (parent := self._column(self.options.parent, "the parent")) is None:
            return None
        if self.child is not None or self.rows.width == 1:
            return self._two(PARENTS, self.child or 0, parent, ASKED)
        named = names.familiar_parents(self.header) or Familiar([], parent)
        is_named = bool(set(named.firsts) - {parent})
        best = self._best_child(named.firsts if is_named else range(self.rows.width), parent)
        if is_named and best.share < 0.5:
            other = self._best_child(range(self.rows.width), parent)
            best = other if other.share >= MOST and other.is_unique else best
        return self._as_roles(best, *self._unrelated(best, is_named=is_named))

    def familiar_parents(self) -> Roles | None:
        """Well-known names hold, unless the values speak against them and for other columns."""
        if self.header[:2] in (names.VERBATIM, ["child", "parent"]) and self.child in (None, 0):
            return Roles(PARENTS, (0, 1), NAMED)  # as `write` gives them
        if self.rows.width == 2 and (named := names.familiar_parents(self.header)):
            is_plain = self.child is not None or names.key(self.header[named.firsts[0]]).startswith(
                "child"
            )
            if is_plain and self.child != named.second:
                return Roles(PARENTS, (named.firsts[0], named.second), NAMED)
        if (pair := self._familiar) is None:
            return None
        if not pair.found:
            return (
                Roles(PARENTS, (pair.child, pair.parent), NAMED) if self._is_a_star(pair) else None
            )
        if pair.share >= MOST and pair.is_unique:
            return self._as_roles(pair)
        better = [
            each
            for each in self._references
            if each.hint > 0 and each.share >= MOST and each.is_unique and each.parent != pair.child
        ]
        if better and (pair.share < 0.5 or not pair.is_unique):
            return self._as_roles(better[0])
        rivals = [self.header[each.parent] for each in better if each.parent != pair.parent]
        doubts = (
            f"some parents in {self.header[pair.parent]!r} have no row, and {name!r} may hold "
            "parents too; " + TO_BE_SURE
            for name in rivals[:1]
        )
        return self._as_roles(pair, *doubts)

    def _is_a_star(self, pair: Reference) -> bool:
        """Whether the names are plain, and all rows hang from one root that has no row."""
        is_plain = names.key(self.header[pair.child]).startswith("child") or pair.id_hint > 0
        is_named = is_plain and names.familiar_parents(self.header) is not None
        return is_named and not pair.is_marked and not self._unrelated(pair, is_named=True)

    def named_parents(self) -> Roles | None:
        named = self.sample.names
        if not any(names.suggests_parents(one, other) for one in named for other in named[:50]):
            return None
        best = next((pair for pair in self._references if pair.hint > 0), None)
        return self._beside_rivals(best) if best else None

    def found_parents(self) -> Roles | None:
        best = next((pair for pair in self._references[:4] if pair.is_certain), None)
        return self._beside_rivals(best) if best else None

    def unsupported_names(self) -> Roles | None:
        if (pair := self._familiar) is not None:
            is_named = names.familiar_parents(self.header) is not None or self.child is not None
            roles = self._as_roles(pair, *self._unrelated(pair, is_named=is_named))
            return replace(roles, why=NAMED)
        named = names.familiar_ends(self.header)
        return named and Roles(EDGES, (named.firsts[0], named.second), NAMED)

    def _unrelated(self, pair: Reference, *, is_named: bool) -> list[str]:
        """Rows that all hang from one root, or from roots of their own kind, are no surprise."""
        children, parents = self.sample[pair.child], self.sample[pair.parent]
        roots, name = parents.values - children.values - {0}, self.header[pair.child]
        is_alike = children.kind == parents.kind
        is_small = len(roots) == 1 or self.rows.count <= 2 or names.key(name).startswith("child")
        if (
            pair.found
            or not roots
            or (is_alike and is_small and (is_named or self.is_narrow) and pair.id_hint >= 0)
        ):
            return []
        is_misspelt = not {loosely(str(v)) for v in roots}.isdisjoint(map(loosely, children.texts))
        if is_named and (self.child is not None or is_misspelt):
            return []
        return [
            f"{name!r} was read as the child and {self.header[pair.parent]!r} as its parent, but "
            "no parent is among the ids, so this may be no tree; " + TO_BE_SURE
        ]

    def _chance_parents(self) -> Roles | None:
        likely = (pair for pair in self._references[:4] if pair.hint >= 0 and pair.is_unique)
        if (pair := next((pair for pair in likely if pair.is_forest), None)) is None:
            return None
        doubt = f"{self._read_as(pair)}, as {pair.why}, which may be chance; " + TO_BE_SURE
        return self._as_roles(pair, doubt)
