"""Which columns of a table hold the ends of its edges, and their length."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from heavypath.errors import FormatError, InvalidValueError
from heavypath.io.format import ColumnName, Options
from heavypath.labels.base import UNKNOWN, Labels
from heavypath.shape.shape import Shape

PARENTS, EDGES = "parents", "edges"
MOST_UNNAMED_COLUMNS = 3  # two ends and a length; with more, the first two are only a guess
VERBATIM = ["child_text", "parent_text"]  # a header that begins so makes ids text, spaces and all

# In order of preference, and as `_key` spells them.
_PARENT_NAMES = """parent parentid pid parentname parentnode parentcode parenttaxid manager
    managerid reportsto supervisor supervisorid boss tocomid dnhydroseq nextdown downstream
    downstreamid downid""".split()  # noqa: SIM905
_CHILD_NAMES = """child childid id uniqueid node nodeid vertex taxid comid employee employeeid empid
    hyrivid reach reachid code label name""".split()  # noqa: SIM905
_END_NAMES = (("source", "target"), ("src", "dst"), ("from", "to"), ("u", "v"), ("1", "2"))
_END_NOUNS = ("", "id", "node", "vertex", "bus")
_LENGTH_NAMES = ("length", "branchlength", "edgelength", "distance", "dist")


class Roles(NamedTuple):
    format: str
    firsts: list[int]  # the child or source; several if the header alone cannot tell
    second: int  # the parent or target


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold()) or name


def _named(header: list[str], name: str) -> int | None:
    if name in header:
        return header.index(name)
    keys = list(map(_key, header))
    return keys.index(_key(name)) if keys.count(_key(name)) == 1 else None


def column_number(header: list[str], column: ColumnName, role: str) -> int:
    """Resolve a name, in any letter case, or a position from 0."""
    found = _named(header, column) if isinstance(column, str) else column
    if found is None or not 0 <= found < len(header):
        asked = f"no column {column!r}" if found is None else "no column at that position"
        raise FormatError(f"there is {asked} for {role}; the columns are {listed(header)}")
    return int(found)


def listed(header: list[str]) -> str:
    return ", ".join(map(repr, header[:20])) + ", ..." * (len(header) > 20)


def check_options(options: Options) -> str | None:
    """Return the kind of table that the options imply, if any."""
    formats = {options.format} & {PARENTS, EDGES}
    formats |= {PARENTS for column in (options.child, options.parent) if column is not None}
    formats |= {EDGES for column in (options.source, options.target) if column is not None}
    if len(formats) > 1:
        raise InvalidValueError(
            "pass child= and parent= for a table of parents, or source= and target= for edges"
        )
    return next(iter(formats), None)


def _asked(options: Options) -> tuple[ColumnName | None, ColumnName | None]:
    is_edges = check_options(options) == EDGES
    return (options.source, options.target) if is_edges else (options.child, options.parent)


def is_header(cells: list[str], options: Options) -> bool:
    """Whether a row holds the names asked for, or else a familiar pair of names."""
    names = [name for name in _asked(options) if isinstance(name, str)]
    if len(cells) > 1 and names and all(_named(cells, name) is not None for name in names):
        return True
    return any(_familiar(cells, form) is not None for form in (PARENTS, EDGES))


def _familiar(header: list[str], form: str) -> Roles | None:
    keys = list(map(_key, header))
    if form == PARENTS:
        if header[:2] == VERBATIM:
            return Roles(PARENTS, [0], 1)
        for parent in (name for name in _PARENT_NAMES if name in keys):
            stems = [parent.removeprefix(prefix) for prefix in ("parent", "to", "dn")]
            partners = [stem for stem in stems if stem != parent and stem in keys]
            names = partners[:1] or [name for name in _CHILD_NAMES if name in keys]
            if names:
                return Roles(PARENTS, [keys.index(name) for name in names], keys.index(parent))
        return None
    for first, second in _END_NAMES:
        for noun in _END_NOUNS[first.isdigit() :]:
            for pair in ((first + noun, second + noun), (noun + first, noun + second)):
                if set(pair) <= set(keys):
                    return Roles(EDGES, [keys.index(pair[0])], keys.index(pair[1]))
    return None


def assign(header: list[str], options: Options) -> Roles | None:
    """Return the roles that the options and the names decide, or None if they do not."""
    form = check_options(options)
    guesses = (_familiar(header, each) for each in ([form] if form else [PARENTS, EDGES]))
    guess = next((roles for roles in guesses if roles), None)
    role_names = ("the source", "the target") if form == EDGES else ("the child", "the parent")
    first, second = (
        None if column is None else column_number(header, column, role)
        for column, role in zip(_asked(options), role_names, strict=True)
    )
    if form is None or (first is None and second is None):
        return guess or _lone_parent(header) if form != EDGES else guess
    if second is None:
        guess = guess or (_lone_parent(header) if form == PARENTS else None)
        second = (
            guess.second if guess else 1 - first if len(header) == 2 and first is not None else None
        )
    if second is None:
        raise FormatError(f"name {role_names[1]} column too; the columns are {listed(header)}")
    if first == second:
        raise InvalidValueError(
            f"{role_names[0]} and {role_names[1]} are the same column, {header[second]!r}"
        )
    others = [column for column in (guess.firsts if guess else []) if column != second]
    others = others or [column for column in range(len(header)) if column != second]
    return Roles(form, others if first is None else [first], second)


def _lone_parent(header: list[str]) -> Roles | None:
    keys = list(map(_key, header))
    parent = next((keys.index(name) for name in _PARENT_NAMES if name in keys), None)
    if parent is None or len(header) == 1:
        return None
    return Roles(PARENTS, [column for column in range(len(header)) if column != parent], parent)


def cannot_tell(header: list[str]) -> FormatError:
    return FormatError(
        f"cannot tell which of the columns {listed(header)} hold the edges; "
        "pass child= and parent=, or source= and target="
    )


def best_child(chosen: Roles, ids: Callable[[int], set[Any]]) -> int:
    """Of several candidates, take the one that the parents refer to most."""
    if len(chosen.firsts) == 1:
        return chosen.firsts[0]
    parents = ids(chosen.second) - {""}
    return max(chosen.firsts, key=lambda column: len(parents & ids(column)))


def length_column(header: list[str], form: str, options: Options) -> int | None:
    """In a table of parents a "weight" more likely belongs to the vertex."""
    if options.length is not None:
        return column_number(header, options.length, "the length")
    keys = list(map(_key, header))
    names = (*_LENGTH_NAMES, "weight") if form == EDGES else _LENGTH_NAMES
    return next((keys.index(name) for name in names if name in keys), None)


def names_a_length(header: list[str]) -> bool:
    return length_column(header, PARENTS, Options()) is not None


def described(
    header: list[str], form: str, ends: tuple[int, int], length: int | None
) -> dict[str, str | None]:
    names = ("child", "parent") if form == PARENTS else ("source", "target")
    chosen = zip((*names, "length"), (*ends, length), strict=True)
    return {role: None if column is None else header[column] for role, column in chosen}


def about_rowless(header: list[str], ends: tuple[int, int], rows: int, shape: Shape) -> list[str]:
    """Return a warning if parents without a row suggest that other columns were meant."""
    child, parent = (header[end] for end in ends)
    rivals = [name for name in header if _key(name) in _PARENT_NAMES and name != parent]
    is_unrelated = rows > 1 and not (shape.edges[:, 0] < rows).any()
    if shape.count > rows and rivals:
        doubt = f"some parents in {parent!r} have no row, and {rivals[0]!r} may hold parents too"
    elif is_unrelated and _key(parent) in _PARENT_NAMES and _familiar(header, PARENTS) is None:
        doubt = f"{child!r} was read as the child, though no parent is among its values"
    else:
        return []
    return [f"{doubt}; pass child= and parent= to be sure"]


def about_zero(labels: Labels, rows: int | np.integer[Any], zero: int | str) -> list[str]:
    """Return the warning that is due if the parent 0 of some rows is no vertex."""
    if not rows or labels.find(zero) != UNKNOWN:
        return []
    return [
        f'the parent 0 was taken to mean "no parent" in {rows:,} row{"s" * int(rows > 1)}; '
        "pass root=0 if 0 is a vertex"
    ]
