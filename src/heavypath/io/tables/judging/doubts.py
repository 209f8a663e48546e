"""A look at the tree that came out of a table, for signs that it is not the one that was meant."""

import re

import numpy as np

from heavypath.base.arguments import first_true
from heavypath.core.cycles import roots_by_arrows
from heavypath.errors import CHECK, worded
from heavypath.io.format import Options, roots_among
from heavypath.io.tables.judging import orphans
from heavypath.io.tables.links import Links
from heavypath.io.tables.roles import names
from heavypath.io.tables.roles.sample import is_number
from heavypath.io.tables.rows import EDGES, PARENTS, SAMPLE, Roles, Row, Rows
from heavypath.labels.labels import UNKNOWN
from heavypath.labels.matching import Matcher
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape

_FOOTER = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt)\W*$|(source|notes?) ?:", re.I)
_FEWEST_ARROWS = 3  # any two arrows lead from a root or to one, so they tell nothing


def doubts(rows: Rows, roles: Roles, links: Links, shape: Shape, options: Options) -> list[str]:
    found = []
    if roles.layout == PARENTS:
        found += ([] if options.forest else _about_zeros(links)) + _about_missing_parents(
            rows, links, options
        )
    if roles.layout == EDGES:
        found += _about_arrows(rows, roles, links, shape, options)
    else:
        found += _about_footer(rows, links, shape, options)
    if roles.layout in (PARENTS, EDGES) and rows.names is None and rows.roles is None:
        found += _about_first_row(rows, shape) if options.header is None else []
    is_ours = rows.header[:2] in (["child", "parent"], names.VERBATIM)  # as `write` gives it
    if found or shape.edge_count or shape.count < 2 or options.forest or is_ours:
        return found
    return [
        f"none of the {shape.count:,} rows has a parent, so this may be no tree; name other "
        + worded("columns, or pass {forest=True} if all are roots")
    ]


def _about_zeros(links: Links) -> list[str]:
    return [
        f'the parent 0 was taken to mean "no parent" in {links.zeros:,} '
        f"row{'s' * (links.zeros > 1)}; "
        + worded("pass {root=0} if 0 is a vertex, or {forest=True} if not")
    ] * bool(links.zeros)


def _about_missing_parents(rows: Rows, links: Links, options: Options) -> list[str]:
    if not len(missing := orphans.missing_parents(links, options)):
        return []
    take, alike = links.labels.take, orphans.lookalikes(links, missing)
    first = min(alike, default=int(missing[0]))
    place = rows.name(first_true(links.parents == first) or 0)
    fault = f"parent {take(first)!r} in {place} {orphans.has_no_row(links)}"
    is_marked = orphans.marks_a_root(links, np.array([first])).any()
    fault = f"a root is marked, yet {fault}" if is_marked else f"the {fault}"
    fault += f" (did you mean {take(alike[first])!r}?)" if first in alike else ""
    if len(missing) == 1:
        advice = worded("pass {root=} if it is one", root=take(first))
        return [f"{fault}, so it became a root; " + advice]
    advice = worded(" lists them. If they are roots, name them in {root=} or pass {forest=True}")
    return [f"{fault}, so it became a root, like {len(missing) - 1:,} more; " + CHECK + advice]


def _about_arrows(
    rows: Rows, roles: Roles, links: Links, shape: Shape, options: Options
) -> list[str]:
    is_settled = options.directed is not None or options.root is not None or options.span
    if is_settled or len(shape.edges) < _FEWEST_ARROWS:
        return []
    if not names.are_arrows(*(rows.header[end] for end in roles.columns)):
        return []
    is_downward = shape.lower_vertices() == shape.edges[:, 1]
    if is_downward.all() or not is_downward.any():
        return []
    if (found := roots_by_arrows(shape.edges, shape.count)) is None:
        return []
    meant = np.setdiff1d(found.roots, shape.roots)
    if not len(meant):
        return []
    take = links.labels.take
    return [
        f"the edges were read as undirected and rooted at {take(shape.root_of[meant[0]])!r}, but "
        f"the arrows all lead {'from' if found.lead_away else 'to'} {take(meant[0])!r}; "
        + worded("pass {directed=True} to follow them, or {directed=False}")
    ]


def _about_first_row(rows: Rows, shape: Shape) -> list[str]:
    """The first edge may be a tree to itself, beside a larger one."""
    if (
        len(shape.roots) == 1
        or shape.degrees.max() <= 1
        or (shape.degrees[shape.edges[0]] > 1).any()
    ):
        return []
    return [
        f"{rows.name(0)} was read as an edge, though it joins nothing else; if it is a header, "
        + worded("pass {header=True}, and else {header=False}")
    ]


def _about_footer(rows: Rows, links: Links, shape: Shape, options: Options) -> list[str]:
    """A line of totals or a note under the table would be a tree of one vertex."""
    if len(shape.roots) == 1 or options.forest or not links.is_one_row_each:
        return []
    last = np.arange(max(rows.count - 3, 1), rows.count)
    for v in last[shape.parents[last] == NONE].tolist():
        label = links.labels.take(v)
        is_alone = _FOOTER.match(str(label)) and not shape.child_counts[v]
        if is_alone and label not in roots_among(links.labels, options.root):
            return [
                f"{label!r} in {rows.name(v)} was read as a root; remove it if it is a total or a "
                + worded("note, or else pass {forest=True}")
            ]
    return []


def about_comments(rows: Rows, roles: Roles, links: Links) -> list[str]:
    matcher = Matcher(links.labels)

    def is_vertex(text: str) -> bool:
        return links.labels.find(matcher.label_for(text.strip())) != UNKNOWN

    def is_like_a_row(comment: Row) -> bool:
        if roles.layout in (PARENTS, EDGES):
            return any(is_vertex(comment.cells[end]) for end in roles.columns)
        return any(is_number(cell.strip()) or is_vertex(cell) for cell in comment.cells)

    if not (skipped := list(filter(is_like_a_row, rows.comments[:SAMPLE]))):
        return []
    more = f", like {len(skipped) - 1:,} more," * (len(skipped) > 1)
    return [
        f"line {skipped[0].line}{more} was skipped as a comment, though it looks like a row; "
        + worded("pass {comments=False} to read it, or {comments=True}")
    ]
