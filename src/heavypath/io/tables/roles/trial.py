"""`Trial`: one reading of a table, tested on the links that it gives."""

from typing import Any

import numpy as np

from heavypath.base.cached import cached_property
from heavypath.base.containers import Array
from heavypath.core.networks import spanned
from heavypath.errors import HeavypathError, joined, term, worded
from heavypath.io.format import Options
from heavypath.io.tables.groups import groups_of, separates
from heavypath.io.tables.links import Links
from heavypath.io.tables.placing import links_of
from heavypath.io.tables.roles.sample import Sample
from heavypath.io.tables.rows import (
    ANCESTRY,
    EDGES,
    LEVELS,
    OUTLINE,
    PARENTS,
    PATHS,
    Roles,
    Rows,
    Support,
)
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape

_FEW = 0.1  # of the rows


class Trial:
    def __init__(self, rows: Rows, roles: Roles, options: Options) -> None:
        self.rows, self.roles, self.support, self._options = rows, roles, roles.support, options
        self.refers = roles.layout in (PARENTS, ANCESTRY)  # each row names the id of another

    @cached_property
    def links(self) -> Links:
        return links_of(self.rows, self.roles, self._options)

    @cached_property
    def joined(self) -> int:
        """How many rows share a tree with an earlier one; 0 if the links cannot be built."""
        try:
            links = self.links
        except HeavypathError:
            return 0
        if self.roles.layout == PARENTS:
            return int(np.count_nonzero(links.has_edge & (links.parents < links.listed)))
        if self.roles.layout == EDGES:
            return int(np.count_nonzero(links.has_edge)) - len(self.shape.roots)
        above = () if links.above_rest is None else links.above_rest
        edges = np.count_nonzero(links.has_edge) + np.count_nonzero(np.not_equal(above, NONE))
        return links.listed - max(links.labels.count - int(edges), 1)

    @cached_property
    def stands(self) -> bool:
        """Whether rows share ancestors, and form a forest but for a few faults."""
        least = 1 if self.support >= Support.FOUND else max(self.rows.count // 4, 1)
        if self.joined < least or self.repeats_ids:
            return False
        if self.roles.layout == ANCESTRY and self.links.warnings:  # the lists disagree
            return not self.roles.may_be_chance
        blanks = np.count_nonzero(self.links.children == NONE)
        return bool(self._in_cycles + blanks <= _FEW * self.rows.count)

    @property
    def contends(self) -> bool:
        """A reading with good support is used despite its faults, so that those are reported."""
        return (self.support >= Support.FOUND and not self.roles.may_be_chance) or self.stands

    @property
    def repeats_ids(self) -> bool:
        if not self.joined or self.roles.layout == EDGES:
            return False
        extra = np.count_nonzero(self.links.children != NONE) - self.links.listed
        return bool(extra > _FEW * self.rows.count) and self.group is None

    @cached_property
    def group(self) -> int | None:
        """A column for each of whose values the ids come once, with their parents: a month, say."""
        links, count = self.links, self.rows.count
        if self.roles.layout != PARENTS or 3 * links.listed > 2 * count:
            return None
        sample = Sample(self.rows)
        for column in sorted(set(range(self.rows.width)) - set(self.roles.columns)):
            is_few = 1 < len(sample[column].values) <= 2 * count / max(links.listed, 1)
            if is_few and separates(links, groups_of(self.rows, [column])):
                return column
        return None

    # The forest that is left without the faults

    @cached_property
    def _above(self) -> Array:
        links, rows = self.links, np.flatnonzero(self.links.has_edge)[::-1]
        above = np.full(links.labels.count, NONE, np.int32)
        above[links.children[rows]] = links.parents[rows]  # the first row is written last
        if links.above_rest is not None:
            above[links.listed :] = links.above_rest
        return above

    @cached_property
    def shape(self) -> Shape:
        links = self.links
        if self.roles.layout == EDGES:
            ends = np.column_stack((links.children, links.parents))[links.has_edge]
            return spanned(links.labels, ends, None, "min", ends[:0, 0], self.rows.name)[0].shape
        return Shape.of_acyclic(np.where(self._is_lost, NONE, self._above))

    @cached_property
    def _is_lost(self) -> Array:
        """Which vertices lie on a cycle, or below one. Parents jump twice as far in each round."""
        above = self._above
        inner = np.flatnonzero(np.bincount(above + 1)[1:])
        places = np.full(len(above) + 1, len(inner), np.int32)  # the last is that of NONE
        places[inner] = np.arange(len(inner))
        jumps = np.append(places[above[inner]], np.int32(len(inner)))
        for _ in range(len(inner).bit_length()):
            if jumps.min() == len(inner):
                return np.zeros(len(above), bool)
            jumps = jumps[jumps]
        return np.asarray(jumps[places[above]] != len(inner))

    @property
    def _in_cycles(self) -> int:
        """How many rows close a cycle, or hang from one."""
        if self.roles.layout == EDGES:
            return int(np.count_nonzero(self.links.has_edge)) - self.shape.edge_count
        return int(np.count_nonzero(self._is_lost)) if self.refers else 0

    # Beside another reading

    @cached_property
    def clades(self) -> Array:
        """A random sum for the rows below each vertex that has several, whatever its label."""
        links, shape, count = self.links, self.shape, self.rows.count
        rows, vertices = np.flatnonzero(links.children != NONE), links.children
        if self.roles.layout == EDGES:  # a row lies at its lower end
            vertices = np.where(shape.parents[vertices] == links.parents, vertices, links.parents)
        weights = np.random.default_rng(0).integers(1 << 63, size=count, dtype=np.uint64)
        sums, starts = np.zeros(shape.count + 1, np.uint64), shape.layout.position
        np.add.at(sums, starts[vertices[rows]] + 1, weights[rows])
        sums = np.cumsum(sums)
        clades = sums[starts + shape.subtree_size(np.arange(shape.count))] - sums[starts]
        trivial = [weights.sum()] * (self.support < Support.FOUND)  # as "https:" is above all
        return np.setdiff1d(clades, np.append(weights, np.array([0, *trivial], np.uint64)))

    @property
    def _depths(self) -> Array:
        depths = self.shape.depths_by_vertex()[self.links.children]
        return np.asarray(depths - depths.min())

    def covers(self, other: "Trial") -> bool:
        """Whether the other gives the same tree, a coarser one, or only some of its edges."""
        if not (self.joined and other.joined) or self.rows.count != other.rows.count:
            return False
        if other.roles.counts_depth and np.array_equal(self._depths, other._depths):  # noqa: SLF001
            return True  # its column only gives the depths of these rows, whatever their order
        is_alike = self.roles.layout == other.roles.layout == PARENTS
        if is_alike and self.roles.columns[0] == other.roles.columns[0]:
            listed = min(self.links.listed, other.links.listed)
            mine, theirs = self.shape.parents, other.shape.parents[:listed]
            v = np.flatnonzero((theirs != NONE) & (theirs < listed))
            if len(v) < self.joined and ((mine[v] == theirs[v]) | (mine[theirs[v]] == v)).all():
                return True
        return bool(np.isin(other.clades, self.clades).all())

    # In words

    @property
    def subject(self) -> str:
        """Its columns, for a sentence about it."""
        names = [repr(self.rows.header[column]) for column in self.roles.columns]
        if self.rows.roles is not None:
            return (
                "an indent"
                if self.roles.layout == OUTLINE
                else f"a split at {self.roles.separator!r}"
            )
        if self.roles.layout == PARENTS:
            return names[1]
        return names[0] if len(names) == 1 else f"{names[0]} with {', '.join(names[1:])}"

    @property
    def said(self) -> str:
        if self.roles.layout == PARENTS:
            child = self.rows.header[self.roles.columns[0]]
            return f"{self.subject} was read as the parent of {child!r}"
        return f"{self.subject} was read as the {self.roles.layout}"

    @property
    def options(self) -> dict[str, Any]:
        """Those that ask for this reading."""
        roles, named = self.roles, [self.rows.header[at] for at in self.roles.columns]
        if pair := {PARENTS: ("child", "parent"), EDGES: ("source", "target")}.get(roles.layout):
            return dict(zip(pair, named, strict=True))
        options: dict[str, Any] = {roles.layout: named if roles.layout == LEVELS else named[0]}
        if roles.layout in (PATHS, LEVELS, ANCESTRY):
            options["separator"] = roles.separator
        return options | ({} if roles.ids is None else {"child": self.rows.header[roles.ids]})

    @property
    def as_options(self) -> str:
        options = self.options | ({"fill_down": True} if self.roles.fills_down else {})
        if options.get("separator") == "/":
            del options["separator"]
        if self.rows.roles is not None:  # lines have no columns to name
            options = {"format": self.roles.layout}
            options |= {"separator": self.roles.separator} if self.roles.layout == PATHS else {}
        terms = [worded(f"{{{name}=}}", **options) for name in options]
        return joined(*[text for each in terms for text in (term(", ", " "), each)][1:])

    def summary(self, shape: Shape | None = None) -> str:
        """Return its options, and the roots and height that they give."""
        shape = shape or self.shape
        roots = f"{len(shape.roots):,} root{'s' * (len(shape.roots) > 1)}"
        return self.as_options + f": {roots}, height {shape.height:,}"
