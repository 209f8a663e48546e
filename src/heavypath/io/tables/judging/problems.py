"""Everything that keeps the rows of a table from being a sound hierarchy."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, Literal, NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.core.networks import spanned
from heavypath.io.format import Options
from heavypath.io.tables.judging import orphans
from heavypath.io.tables.links import Links
from heavypath.io.tables.rows import Rows
from heavypath.shape.heavy_light import NONE
from heavypath.shape.tangles import tangles

Kind = Literal["cycle", "two parents", "repeated row", "missing parent", "blank id", "bad length"]

_MOST_SHOWN = 12


class Details(NamedTuple):
    labels: list[Any]
    rows: list[int]
    message: str


class Problem:
    """One flaw that `check` found. Its details are worked out when they are first read.

    Attributes:
        kind: "cycle", "two parents", "repeated row", "missing parent", "blank id" or "bad length".

    Examples:
        >>> check({"id": [1, 2], "parent": [None, 9]})
        [<missing parent: the parent 9 in row 1 has no row>]
    """

    __slots__ = ("_describe", "_number", "kind")

    def __init__(self, kind: Kind, describe: Callable[[int], Details], number: int) -> None:
        self.kind, self._describe, self._number = kind, describe, number

    @property
    def labels(self) -> list[Any]:
        """The vertices at fault: those of the cycle, the child, or the parent that is missing.

        Examples:
            >>> check({"id": [1, 2], "parent": [None, 9]})[0].labels
            [9]
        """
        return self._describe(self._number).labels

    @property
    def rows(self) -> list[int]:
        """The rows at fault, counted from 0 and without the header.

        Examples:
            >>> check({"id": [1, 2], "parent": [None, 9]})[0].rows
            [1]
        """
        return self._describe(self._number).rows

    @property
    def message(self) -> str:
        """A sentence that names the vertices, and the lines if the rows came from a text file.

        Examples:
            >>> check({"id": [1, 2], "parent": [None, 9]})[0].message
            'the parent 9 in row 1 has no row'
        """
        return str(message_of(self))

    def __repr__(self) -> str:
        return f"<{self.kind}: {self.message}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Problem, (self.kind, [self._describe(self._number)].__getitem__, 0)


def message_of(problem: Problem) -> str:
    """Return it with its terms, for the command."""
    return problem._describe(problem._number).message  # noqa: SLF001


class Found(NamedTuple):
    """All problems of one kind, each a group of rows."""

    kind: Kind
    size: int
    describe: Callable[[int], Details]

    def problems(self) -> Iterator[Problem]:
        return map(partial(Problem, self.kind, cache(self.describe)), range(self.size))


def _grouped(kind: Kind, keys: Array, rows: Array, describe: Callable[[Array], Details]) -> Found:
    """The rows of a key are one problem. The problems come in the order of their first rows."""
    order = np.argsort(keys, kind="stable")
    keys, rows = keys[order], rows[order]
    bounds = np.flatnonzero(np.diff(keys, prepend=-2, append=-2)) if len(keys) else np.zeros(1, int)
    groups = np.argsort(rows[bounds[:-1]])
    return Found(
        kind, len(groups), lambda at: describe(rows[bounds[groups[at]] : bounds[groups[at] + 1]])
    )


def _listing(items: list[str], count: int, last: str = " and ") -> str:
    first, *rest = [*items, f"{count - len(items):,} more"] if count > len(items) else items
    return first + (", ".join(["", *rest[:-1]]) + last + rest[-1] if rest else "")


class Inspection:
    """Each method finds one kind of problem."""

    def __init__(self, rows: Rows, links: Links) -> None:
        self._rows, self._links, self._take = rows, links, links.labels.take

    def _details(self, vertices: Any, rows: Array, message: str) -> Details:
        labels = self._take(np.array(vertices, np.intp)).tolist()
        return Details(labels, self._rows.numbered(rows).tolist(), message)

    def _places(self, rows: Array) -> str:
        return _listing(list(map(self._rows.name, rows[:_MOST_SHOWN])), len(rows))

    def blank_ids(self, what: str) -> Found:
        rows = np.flatnonzero(self._links.children == NONE)
        return _grouped(
            "blank id",
            rows,
            rows,
            lambda own: self._details([], own, self._places(own) + ": " + what),
        )

    def bad_lengths(self, rows: Array, fault: Callable[[int], str]) -> Found:
        def describe(own: Array) -> Details:
            child = self._links.children[own]
            message = f"{self._places(own)}: the length of {self._take(child[0])!r} {fault(own[0])}"
            return self._details(child, own, message)

        return _grouped("bad length", rows, rows, describe)

    def extra_rows(self) -> tuple[Found, Found]:
        """Return the vertices with several parents, and the rows that add no other parent."""
        links = self._links
        counts = np.bincount(links.children + 1, minlength=1)
        counts[0] = 0
        rows = np.flatnonzero(counts[links.children + 1] > 1)
        children, has_edge = links.children[rows], links.has_edge[rows]
        pairs = children.astype(np.int64) * (links.labels.count + 1) + np.where(
            has_edge, links.parents[rows] + 1, 0
        )
        _, firsts, places, repeats = np.unique(pairs, True, True, True)
        has_several = np.bincount(children[firsts[has_edge[firsts]]], minlength=len(counts)) > 1
        is_rival = has_several[children] & has_edge
        keys = np.where(has_several[children], len(counts) + places, children)
        is_repeat = ~has_several[children] | (repeats[places] > 1)
        return (
            _grouped("two parents", children[is_rival], rows[is_rival], self._several_parents),
            _grouped("repeated row", keys[is_repeat], rows[is_repeat], self._repeated),
        )

    def _several_parents(self, rows: Array) -> Details:
        child, parents = self._links.children[rows[0]], self._links.parents
        firsts = rows[np.sort(np.unique(parents[rows], return_index=True)[1])]
        one, other, *rest = (
            f"{self._take(parents[row])!r} in {self._rows.name(row)}"
            for row in firsts[:_MOST_SHOWN]
        )
        message = f"vertex {self._take(child)!r} has two parents, {one} and {other}"
        more = f", and also {_listing(rest, len(firsts) - 2)}" if rest else ""
        return self._details([child], rows, message + more)

    def _repeated(self, rows: Array) -> Details:
        child, times = (
            self._links.children[rows[0]],
            "twice" if len(rows) == 2 else f"{len(rows):,} times",
        )
        message = f"vertex {self._take(child)!r} is listed {times}, in {self._places(rows)}"
        return self._details([child], rows, message)

    def missing_parents(self, options: Options) -> Found:
        links = self._links
        missing = orphans.missing_parents(links, options)
        is_missing = np.zeros(links.labels.count + 1, bool)
        is_missing[missing] = True
        rows = np.flatnonzero(is_missing[links.parents])
        meant = cache(partial(orphans.lookalikes, links, missing))

        def describe(own: Array) -> Details:
            parent = int(links.parents[own[0]])
            message = f"the parent {self._take(parent)!r} in {self._places(own)} "
            message += orphans.has_no_row(links)
            advice = f"; did you mean {self._take(meant()[parent])!r}?" if parent in meant() else ""
            return self._details([parent], own, message + advice)

        return _grouped("missing parent", links.parents[rows], rows, describe)

    def cycles_of_parents(self) -> Found:
        """Cycles that share a vertex are one problem."""
        links, rows = self._links, np.flatnonzero(self._links.has_edge)
        children, parents = links.children[rows], links.parents[rows]
        parts = tangles(children, parents, links.labels.count)
        is_inside = (
            (parts[children] == parts[parents]) if parts.any() else np.zeros(len(rows), bool)
        )
        is_inside &= parts[children] > 0
        return _grouped("cycle", parts[children[is_inside]], rows[is_inside], self._tangle)

    def _tangle(self, rows: Array) -> Details:
        children, parents = self._links.children[rows].tolist(), self._links.parents[rows].tolist()
        above = dict(zip(children, parents, strict=True))
        if len(set(zip(children, parents, strict=True))) > len(above):
            shown = _listing([repr(self._take(v)) for v in list(above)[:_MOST_SHOWN]], len(above))
            return self._details(
                list(above), rows, f"{shown} are ancestors of one another, by {self._places(rows)}"
            )
        cycle = [children[0]]
        while len(cycle) < len(above):
            cycle.append(above[cycle[-1]])
        return self._details(
            cycle, rows, f"the parents in {self._places(rows)} form a cycle: {self._round(cycle)}"
        )

    def _round(self, cycle: Any) -> str:
        is_long = len(cycle) > _MOST_SHOWN
        shown = [repr(self._take(v)) for v in ([*cycle[:6], *cycle[-5:]] if is_long else cycle)]
        return " - ".join([*shown[:6], *["..."] * is_long, *shown[6:], shown[0]])

    def extra_edges(self) -> tuple[Found, Found]:
        """Return an edge list's cycles, one for each edge too many, and its repeated edges."""
        links, rows = self._links, np.flatnonzero(self._links.children != NONE)
        ends = np.column_stack((links.children[rows], links.parents[rows]))
        core, is_kept = spanned(links.labels, ends, None, "min", rows[:0], self._rows.name)
        shape, row_above = core.shape, np.full(links.labels.count, NONE)
        row_above[shape.lower_vertices()] = rows[is_kept]
        extra, (u, v) = rows[~is_kept], np.sort(ends[~is_kept], axis=1).T
        _, firsts, places = np.unique(u.astype(np.int64) * shape.count + v, True, True)
        twins = np.where(shape.parents[v] == u, row_above[v], extra[firsts[places]])
        twins = np.where(shape.parents[u] == v, row_above[u], twins)
        closing, originals = extra[twins == extra], np.unique(twins[twins != extra])

        def cycle(own: Array) -> Details:
            path = shape.path(int(links.children[own[0]]), int(links.parents[own[0]]))
            lower = np.where(shape.parents[path[1:]] == path[:-1], path[1:], path[:-1])
            message = f"the edge in {self._places(own)} closes a cycle: {self._round(path)}"
            return self._details(path, np.sort(np.append(row_above[lower], own)), message)

        def repeated(own: Array) -> Details:
            pair = links.children[own[0]], links.parents[own[0]]
            edge = " - ".join(repr(self._take(end)) for end in pair)
            return self._details(pair, own, f"the edge {edge} is listed in {self._places(own)}")

        keys, again = np.append(originals, twins[twins != extra]), extra[twins != extra]
        return (
            _grouped("cycle", closing, closing, cycle),
            _grouped("repeated row", keys, np.append(originals, again), repeated),
        )
