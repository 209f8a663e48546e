"""The contest form: a count n, perhaps a line of n values, and then the edges or the parents."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from heavypath.base.containers import INT64, Array
from heavypath.core import construction
from heavypath.core.columns import Columns
from heavypath.core.core import Core
from heavypath.errors import FormatError
from heavypath.io.content import Content
from heavypath.io.files.limits import check_lines
from heavypath.io.format import Options, Reading, Trees, rooted
from heavypath.io.tables.parsing.headers import rows_from_text
from heavypath.io.tables.parsing.text_rows import TextRows
from heavypath.io.tables.roles.asked import layout_of
from heavypath.io.tables.rows import EDGES, PARENTS, Roles
from heavypath.io.tables.tabular import Tabular
from heavypath.labels.integers import RangeLabels
from heavypath.shape.shape import Shape
from heavypath.text import cells, spans
from heavypath.text.spans import Fields

# A delimiter at either end of the first line would make it a row with a blank cell.
_COUNTS = re.compile(rb"[ \n]*+(\d{1,10})(?:(?:[\t,;]| ++)(\d{1,18}))? *+(?:\n[ \n]*+|$)(.*)")
_WORD = re.compile(rb"[^\s,;]+")
_NUMBERS = re.compile(rb"[-+.\deE \t,;]*+")
_MOST_VERTICES_A_ROW = 10  # a larger number above the rows is a title, such as a year


def read_contest(text: bytes, options: Options) -> Callable[[], Reading] | None:
    """Return None if the text is in another form."""
    found = _COUNTS.match(text)
    if (
        not found
        or not _NUMBERS.fullmatch(found[3])
        or layout_of(options) not in (None, EDGES)
        or options.child is not None
    ):
        return None
    count, words = int(found[1]), _WORD.findall(found[3])
    has_values = len(words) == count and (count > 3 or _are_values(text, found, options))
    start = found.end(3) if has_values else found.start(3)
    values = spans.trimmed_fields(spans.from_strings(map(bytes.decode, words)))
    columns = {"value": cells.as_data(values)} if has_values else {}
    body = b"\n" * text.count(b"\n", 0, start) + text[start:]  # the lines keep their numbers
    if count > 3 and len(words) == count - 1 and not text[found.end(3) :].strip():
        return partial(_from_parents, values, count, options)
    if not body.strip():
        return partial(_lone_vertex, columns) if count == 1 and found[2] is None else None
    if found[2] and options.format != "contest" and text.count(b"\n", start) + 1 < count - 1:
        return None
    try:
        rows = rows_from_text(body, options)
    except FormatError:
        if found[2]:
            return None
        raise
    if rows.opening.titles:
        return None
    vertices = _numbering(rows, count)
    if found[2] and not has_values and not _are_counts(rows, vertices, int(found[2]), options):
        return None
    fault = _misfit(len(rows.table.lines), count, vertices)
    if fault and (has_values or options.format == "contest"):
        raise FormatError(fault)
    rows.vertices = vertices
    if not options.columns and rows.names is None:
        rows.roles = Roles(EDGES, (0, 1), "edges follow a count")
    finish = partial(_counted, count=count, fault=fault, columns=columns)
    return Tabular(lambda: rows, replace(options, format=EDGES), finish)


def _counted(reading: Reading, count: int, fault: str | None, columns: dict[str, Array]) -> Reading:
    # The count may also be that of the edges, or of vertices that are numbered freely.
    if fault and (
        len(reading.core.shape.roots) > 1 or reading.core.shape.count not in (count, count + 1)
    ):
        reading.warnings.append(fault)
    if columns:
        core, reading.header, reading.sheet = reading.core, [], None
        reading.placement = None
        reading.core = core.plus_columns(columns)
    reading.how["count"] = count
    return reading


def _are_values(text: bytes, found: re.Match[bytes], options: Options) -> bool:
    """Whether a line of up to three numbers can only be values, and not an edge."""
    count, rest = int(found[1]), text[found.end(3) :].strip()
    if rest.count(b"\n") + bool(rest) != count - 1:
        return False
    first, *edges = (_WORD.findall(line) for line in (found[3], *rest.splitlines()))
    if options.format == "contest" or not edges or len(edges[0]) != count:
        return True
    are_vertices = all(_is_up_to(count, end) for edge in edges for end in edge[:2])
    is_edge = all(_is_up_to(count + 1, end) for end in first[:2])
    return found[2] is None and are_vertices and not is_edge


def _is_up_to(most: int, word: bytes) -> bool:
    return word.isdigit() and float(word) <= most


def _from_parents(parents: Fields, count: int, options: Options) -> Reading:
    """The root is the first vertex, so it is also the least parent."""
    first, numbers = int(parents.integers.min()), parents.integers
    if (
        (parents.forms != spans.INTEGER).any()
        or first not in (0, 1)
        or numbers.max() >= first + count
    ):
        raise FormatError(f"after the count come {count - 1:,} numbers, but they are not parents")
    above, name = np.append(0, numbers - first), "entry {}".format
    built = construction.hung(RangeLabels(count, first), above, None, name)
    how = {"format": PARENTS, "count": count, "length": None}
    return Reading(rooted(built, options.root), how, [])


def _lone_vertex(columns: dict[str, Array]) -> Reading:
    shape = Shape.of_forest(np.zeros((0, 2), INT64), 1, np.array([0]), None)
    how = {"format": EDGES, "count": 1, "length": None}
    return Reading(Core(RangeLabels(1, 1), shape, Columns(columns)), how, [])


def _numbering(rows: TextRows, count: int) -> range | None:
    """Return 1..n or 0..n-1, if all ends lie within one of them."""
    ends = rows.table.columns[:2]
    if count > _MOST_VERTICES_A_ROW * (len(rows.table.lines) + 1):
        return None
    if not all((end.forms <= spans.INTEGER_WITH_POINT).all() for end in ends):
        return None
    lowest = min(int(end.integers.min()) for end in ends)
    vertices = range(min(lowest, 1), min(lowest, 1) + count)
    return vertices if lowest >= 0 and all(e.integers.max() < vertices.stop for e in ends) else None


def _are_counts(rows: TextRows, vertices: range | None, second: int, options: Options) -> bool:
    """Whether a first line "n m" cannot be an edge too."""
    if options.format == "contest":
        return True
    if vertices is None or len(rows.table.lines) != len(vertices) - 1:
        return False
    if np.equal(*(end.integers for end in rows.table.columns[:2])).any():
        return False  # a root that is its own parent
    closes_cycle = vertices.start == 1 and second == len(vertices) - 1
    return closes_cycle or len(rows.table.columns) > 2


def _misfit(edges: int, count: int, vertices: range | None) -> str | None:
    if edges != count - 1:
        fault = (
            f"the count is {count:,}, which needs {count - 1:,} edge(s), but the file has {edges:,}"
        )
        return fault + "; is the file cut short?" * (edges < count - 1)
    if vertices is None:
        return f"the vertices are not numbered from 0 or 1 up to the count, {count:,}"
    return None


def trees(content: Content, options: Options) -> Trees:
    check_lines(content.data)
    if (build := read_contest(content.data, options)) is None:
        raise FormatError("the contest form is a line with the count n, and then n - 1 edges")
    yield build


# Only reading tells it from other text, so the reader of tables tries it first.
