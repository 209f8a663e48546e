"""What the names of columns suggest. They are hints: the values have the last word."""

import re
from typing import NamedTuple

from heavypath.errors import FormatError
from heavypath.io.format import ColumnName, Options

VERBATIM = ["child_text", "parent_text"]  # a header that begins so makes ids text, spaces and all
_LONGEST = 500  # characters; a longer cell is not searched for what it suggests

# Whole names, in order of preference, and as `key` spells them.
_PARENT_NAMES = """parent parentid ppid pid parentname parentnode parentcode parenttaxid manager
    managerid reportsto supervisor supervisorid boss tocomid dnhydroseq nextdown downstream
    downstreamid downid nextdownid""".split()
_CHILD_NAMES = """child childid id uniqueid node nodeid vertex taxid comid employee employeeid empid
    hyrivid reach reachid code label name""".split()
_ARROWS = (("source", "target"), ("src", "dst"), ("from", "to"))
_END_NAMES = (*_ARROWS, ("u", "v"), ("1", "2"))
_END_NOUNS = ("", "id", "node", "vertex", "bus")
_LENGTH_NAMES = ("length", "branchlength", "edgelength", "distance", "dist")

# Words within a name.
_ENDS = (
    *_END_NAMES, ("start", "end"), ("begin", "end"), ("origin", "destination"), ("a", "b"),
    ("tail", "head"), ("up", "down"), ("upstream", "downstream"), ("f", "t"), ("0", "1"),
)  # fmt: skip
_PARENT = set(
    "parent parents supervisor manager mgr boss superior reports belongs rolls flows ppid".split()
)
_ABOVE = _PARENT | set("above up upper downstream father mother assembly broader".split())
_OTHERS = set("predecessor predecessors successor successors sibling prev previous".split())
_ANCESTORS = set("ancestry ancestor ancestors".split())
_FIELD = set("type kind number code currency rate description".split())
_CODE = set("code codes account acct no number nr".split())
_ID = set("id ids code key no number sku accession genome otu asv feature uuid".split())
_MEASURE = set(
    """qty quantity count n num value values amount size bytes level depth age year price cost
    weight total sum sales revenue pay salary score rank order sort position lft rgt length area
    percent budget samples population""".split()
)
_PATH = set("path paths lineage taxonomy breadcrumb breadcrumbs hierarchy stack wbs folder".split())
_DEPTH = set("level lvl lv depth indent".split())
_LEVELS_ALIKE = [
    set(words.split())
    for words in (
        "level lvl l tier",
        "category subcategory cat subcat group subgroup type subtype class subclass segment line "
        "brand product item sector industry division department family",
        "division department dept team unit section group sector",
        "continent region subregion country state province county district municipality commune "
        "city town village",
        "domain superkingdom kingdom phylum division class subclass order family subfamily genus "
        "species",
    )
]
_LEVEL = set[str]().union(*_LEVELS_ALIKE)
_COMMON = set("name names label labels title description note notes date status account".split())
_LENGTH = re.compile("length|distance|(^| )(len|dist)( |$)")
_UNITS = set("km m mi miles metres meters kilometres kilometers ft feet".split())
_WORD = re.compile(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*|\d+")
_ROW_NUMBERS = re.compile(r"|Unnamed: \d+|index|__index_level_\d+__")


class Familiar(NamedTuple):
    """Columns with well-known names."""

    firsts: list[int]  # the child or source; several if the header alone cannot tell
    second: int  # the parent or target


def key(name: str) -> str:
    return (len(name) <= _LONGEST and re.sub(r"[\W_]", "", name.casefold())) or name


def _words(name: str) -> list[str]:
    return list(map(str.casefold, _WORD.findall(name[:_LONGEST])))


def _named(header: list[str], name: str) -> int | None:
    if name in header:
        return header.index(name)
    keys = list(map(key, header))
    return keys.index(key(name)) if keys.count(key(name)) == 1 else None


def column_number(header: list[str], column: ColumnName, role: str) -> int:
    """Resolve a name, in any letter case, or a position from 0."""
    found = _named(header, column) if isinstance(column, str) else column
    if found is None or not 0 <= found < len(header):
        asked = f"no column {column!r}" if found is None else "no column at that position"
        raise FormatError(f"there is {asked} for {role}; the columns are {listed(header)}")
    return int(found)


def listed(header: list[str]) -> str:
    return ", ".join(map(repr, header[:20])) + ", ..." * (len(header) > 20)


def is_header(cells: list[str], options: Options) -> bool:
    """Whether a row holds the names asked for, or else a familiar pair of names."""
    asked = [name for name in options.columns if isinstance(name, str)]
    if len(cells) > 1 and asked and all(_named(cells, name) is not None for name in asked):
        return True
    return bool(familiar_parents(cells) or familiar_ends(cells))


def read_like_names(cells: list[str]) -> bool:
    """Whether most cells of a row are such as name columns."""
    known = _ANCESTORS | _ID | _MEASURE | _PATH | _LEVEL | _COMMON | _PARENT | set(_CHILD_NAMES)
    filled = [cell for cell in cells if cell]
    count = sum(not known.isdisjoint(_words(cell)) for cell in filled)
    return 2 * count >= len(filled) or any(map(_names_a_parent, filled)) or bool(ends(cells))


def familiar_parents(header: list[str]) -> Familiar | None:
    if header[:2] == VERBATIM:
        return Familiar([0], 1)
    keys = list(map(key, header))
    for parent in (name for name in _PARENT_NAMES if name in keys):
        stems = [parent.removeprefix(prefix) for prefix in ("parent", "to", "dn")]
        stems += ["pid"] * (parent == "ppid")
        partners = [stem for stem in stems if stem not in ("", parent) and stem in keys]
        if names := partners[:1] or [name for name in _CHILD_NAMES if name in keys]:
            return Familiar(list(map(keys.index, names)), keys.index(parent))
    return None


def lone_parent(header: list[str]) -> Familiar | None:
    keys = list(map(key, header))
    parent = next((keys.index(name) for name in _PARENT_NAMES if name in keys), None)
    if parent is None or len(header) == 1:
        return None
    return Familiar([column for column in range(len(header)) if column != parent], parent)


def familiar_ends(header: list[str]) -> Familiar | None:
    keys = list(map(key, header))
    for first, second in _END_NAMES:
        for noun in _END_NOUNS[first.isdigit() :]:
            for pair in ((first + noun, second + noun), (noun + first, noun + second)):
                if set(pair) <= set(keys):
                    return Familiar([keys.index(pair[0])], keys.index(pair[1]))
    return None


def ends(header: list[str]) -> list[tuple[int, int]]:
    """Return the pairs of names that differ as two ends do, such as start_node and end_node."""
    places = {key(name): column for column, name in enumerate(header)}
    pairs = (
        (column, places.get(name.replace(first, second, 1) if is_prefix else stem + second))
        for first, second in _ENDS
        for name, column in places.items()
        for is_prefix, stem in ((True, name.removeprefix(first)), (False, name.removesuffix(first)))
        if stem != name and (stem or len(first) > 1) and stem not in _LEVEL
    )
    return list(dict.fromkeys((one, other) for one, other in pairs if other is not None))


def are_arrows(first: str, second: str) -> bool:
    """Whether the names of two ends give the edge a direction."""
    pairs = (*_ARROWS, ("start", "end"), ("origin", "destination"))
    return any(one in key(first) and other in key(second) for one, other in pairs)


def _names_a_parent(name: str) -> bool:
    is_familiar = key(name) in _PARENT_NAMES or key(name).startswith("parent")
    return is_familiar or not _PARENT.isdisjoint(_words(name))


def suggests_parents(name: str, child: str) -> bool:
    """Also where it is the child's name with a prefix, as DSLINKNO is that of LINKNO."""
    is_prefixed = key(name) in (prefix + key(child) for prefix in ("ds", "dn", "to", "p", "super"))
    is_about_above = _names_a_parent(name) or not _ABOVE.isdisjoint(_words(name))
    return is_prefixed or (is_about_above and not suggests_measures(name))


def pair_up(child: str, parent: str) -> bool:
    """Whether the parent is named after the child, as Manager Email is after Email."""
    return bool(child) and key(child) in key(parent) and suggests_parents(parent, child)


def share_a_stem(code: str, name: str) -> bool:
    """Whether they are such as Region Code and Region Name, or sector_id and sector."""
    first, second = (set(_words(each)) - _ID - _COMMON for each in (code, name))
    return bool(first) and first == second and not suggests_ids(name)


def names_a_field(name: str) -> bool:
    """Whether a key of JSON tells what a vertex is like."""
    words = _words(name)
    return words[:1] in (["is"], ["has"]) or not _FIELD.isdisjoint(words[-1:])


def suggests_others(name: str) -> bool:
    """Whether it tells of a relation between rows that is no hierarchy."""
    return not _OTHERS.isdisjoint(_words(name))


def suggests_ancestors(name: str) -> bool:
    return not _ANCESTORS.isdisjoint(_words(name))


def suggests_codes(name: str) -> bool:
    return not _CODE.isdisjoint(_words(name)) and not _names_a_parent(name)


def suggests_children(name: str) -> bool:
    return any(
        word.startswith(("child", "kid", "sub", "report", "narrower")) for word in _words(name)
    )


def suggests_ids(name: str) -> bool:
    return not _ID.isdisjoint(_words(name)[-1:]) or key(name) in _CHILD_NAMES[:-2]


def suggests_measures(name: str) -> bool:
    words = _words(name)
    return not _MEASURE.isdisjoint(words[-1:]) or words[:1] in (["num"], ["n"], ["total"])


def suggests_row_numbers(name: str) -> bool:
    return bool(_ROW_NUMBERS.fullmatch(name))


def suggests_paths(name: str) -> bool:
    return not _PATH.isdisjoint(_words(name)) or key(name).endswith("path")


def suggests_depths(name: str) -> bool:
    return not _DEPTH.isdisjoint(_words(name))


def suggests_levels(run: list[str]) -> bool:
    """Whether neighbouring names count up, as L1 and L2 do, or are all words for levels."""
    return _count_up(run) or all(map(names_a_level, run))


def are_alike_levels(pair: list[str]) -> bool:
    """Whether two levels are of one kind, as region and city are, and type and city are not."""
    kinds = ([not kind.isdisjoint(_words(name)) for name in pair] for kind in _LEVELS_ALIKE)
    return _count_up(pair) or any(map(all, kinds))


def _count_up(run: list[str]) -> bool:
    stems = {re.sub(r"\d+", "", name) for name in run}
    return len(stems) == 1 and stems.isdisjoint(run) and not familiar_ends(run)


def names_a_level(name: str) -> bool:
    return not _LEVEL.isdisjoint(_words(name))


def length_column(header: list[str], options: Options, *, of_edges: bool = False) -> int | None:
    """In a table of vertices a "weight" more likely belongs to the vertex."""
    if options.length is False:
        return None
    if options.length is not None:
        return column_number(header, options.length, "the length")
    keys = list(map(key, header))
    names = (*_LENGTH_NAMES, "weight") if of_edges else _LENGTH_NAMES
    return next((keys.index(name) for name in names if name in keys), None)


def names_a_length(header: list[str]) -> bool:
    return length_column(header, Options()) is not None


def suggests_lengths(name: str, *, or_units: bool) -> bool:
    words = _words(name)
    return bool(_LENGTH.search(" ".join(words))) or (or_units and not _UNITS.isdisjoint(words))
