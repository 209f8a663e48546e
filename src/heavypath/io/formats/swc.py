"""SWC: the points of a neuron. An edge is as long as the distance between its two points."""

import re
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from heavypath.base.arguments import first_true
from heavypath.base.containers import INT64, Array, missing_in
from heavypath.core.arrow import LEAVE_IT_OUT
from heavypath.core.columns import Columns
from heavypath.core.coordinates import coordinates
from heavypath.core.core import Core
from heavypath.errors import FormatError, UnsupportedError, term, warn, worded
from heavypath.io.content import Content
from heavypath.io.files.limits import check_lines
from heavypath.io.format import Blocks, Options, Reading, Request, Trees, as_one_warning, rooted
from heavypath.io.tables.parsing.headers import rows_from_text
from heavypath.io.tables.printing import exact_cells
from heavypath.io.tables.rows import ASKED, PARENTS, Roles, Rows
from heavypath.io.tables.tabular import Tabular
from heavypath.shape.heavy_light import NONE
from heavypath.text import cells, number_marks, spans
from heavypath.text.spans import Spans

FIELDS = ["id", "type", "x", "y", "z", "radius", "parent"]
MORE_FIELDS = "# further fields: "  # their names follow
_COORDINATES = (2, 3, 4)
_POINT = re.compile(rb"\s*+([-+.\deE]++[ \t]++){6}")
# A point where the mark @ parts neither seven words from the rest, nor just seven cells.
_MISFIT = rb"(?m)^(?=[ \t]*+\d)(?!(?: *+[^\s@]++ *+(?:[@]|$)){7}|(?: *+[^\s@]*+ *+[@]){6}\S*+$)"
_NEEDS_COMMAS = rb"(?m)^(?! *+(?:(?:[^\s,]++(?:,\d\S*+)?(?: ++|$)){7}|$))"
_HEAD = 1 << 16  # bytes


def trees(content: Content, options: Options) -> Trees:
    check_lines(content.data)
    rows = cache(partial(_rows, content.data))
    yield Tabular(
        rows, Options(length=False), lambda reading: _measured(reading, rows(), options.root)
    )


def _rows(text: bytes) -> Rows:
    points = _with_one_delimiter(re.sub(rb"#.*", b"", text))
    rows = rows_from_text(points, Options(header=False if _POINT.match(points) else None))
    width = len(rows.table.columns)
    if width < len(FIELDS):
        raise FormatError(rows.name(0) + f" has {width} fields; SWC has {' '.join(FIELDS)}")
    rows.table.columns[1] = number_marks.without_exponents(rows.table.columns[1])
    roles = Roles(PARENTS, (0, FIELDS.index("parent")), ASKED)
    named = re.search(rf"^{MORE_FIELDS}(.*)".encode(), text[:_HEAD], re.M)
    more = named[1].decode(errors="ignore").split() if named else []
    return replace(rows, names=[*FIELDS, *more, *[""] * width][:width], roles=roles)


def _with_one_delimiter(points: bytes) -> bytes:
    """Spaces, tabs and commas may be mixed. If one mark parts all lines, cells may hold others."""
    marks = [mark for mark in (b";", b"|", b"\t", b",", b" ") if mark in points]
    if len(marks) < 2 and not (marks == [b"\t"] and (b"\t\t" in points or b"\n\t" in points)):
        return points
    if any(not re.search(_MISFIT.replace(b"@", x), points) for x in marks if x != b" "):
        return points
    points = points.replace(b"\t", b" ")
    if b"," in points and re.search(_NEEDS_COMMAS, points):  # else they are decimal ones
        points = points.replace(b",", b" ")
    while b"  " in points:
        points = points.replace(b"  ", b" ")
    return points.replace(b" \n", b"\n").replace(b"\n ", b"\n").strip(b" ")


def _measured(reading: Reading, rows: Rows, root: Any) -> Reading:
    core = reading.core
    labels, shape, count = core.labels, core.shape, rows.count
    above, below = shape.edges.T
    if (edge := first_true(above >= count)) is not None:
        raise FormatError(
            rows.name(below[edge]) + f": the parent {labels.take(above[edge])!r} has no row"
        )
    data = rows.data_beside((0, FIELDS.index("parent")))
    points = np.column_stack(
        [
            np.ma.filled(rows.numbers(at, data, "coordinate").astype(float), np.nan)
            for at in _COORDINATES
        ]
    )
    with np.errstate(all="ignore"):
        lengths = np.linalg.norm(points[below] - points[above], axis=1)
    if (edge := first_true(~np.isfinite(lengths))) is not None:
        raise FormatError(
            rows.name(below[edge]) + ": this point or its parent lacks finite coordinates"
        )
    column = np.full(count, np.nan)
    column[below] = lengths
    measured = shape.with_lengths(lengths)
    own = cells.unused("length", reading.core.columns.arrays)
    columns = Columns({**reading.core.columns.arrays, own: column}, length=own)
    core = rooted(Core(labels, measured, columns), root)
    return Reading(core, {"length": "from x, y and z"}, reading.warnings)


_TOLERANCE = 1e-6  # relative, between a length and the distance of its points
_NO_FIELD = "NA"


def write(core: Core, request: Request) -> Blocks:
    parents = core.shape.parents
    order = core.shape.preorder if request.renumber else None
    ids = _ids(core) if order is None else core.shape.tour.places + 1
    if lacking := [axis for axis in "xyz" if axis not in core.columns.arrays]:
        raise UnsupportedError(
            f"SWC needs the columns x, y and z, and this tree has no {lacking[0]!r}; add them with "
            + term("`with_columns`", "--join")
            + ", or write another format"
        )
    points = [coordinates(core, axis) for axis in "xyz"]
    kinds, radii = (_or_zero(core, name) for name in ("type", "radius"))
    fields = ids, kinds, *points, radii, np.where(parents == NONE, -1, ids[parents])
    more = [x for x in request.columns if x not in (*FIELDS[1:-1], core.columns.length)]
    cells = [exact_cells("", each) for each in fields] + [_more(core, name) for name in more]
    doubts = _about_lengths(core, np.column_stack(points))
    if request.renumber is None and (v := first_true(fields[-1] > ids)) is not None:
        doubts.append(
            f"SWC wants a parent's id below its child's, but {fields[-1][v]} is the parent of "
            + worded("{}; pass {renumber=True} to number the points anew, ", ids[v])
            + worded("or {renumber=False} to keep the ids")
        )
    warn(*as_one_warning(doubts))
    lines = spans.glued(*(part for each in cells for part in (" ", each)))
    lines = lines._replace(starts=lines.starts + 1)
    if order is not None or (parents >= np.arange(len(parents))).any():
        lines = lines.take(core.shape.preorder)
    header = f"# {' '.join(FIELDS)}\n" + f"{MORE_FIELDS}{' '.join(more)}\n" * bool(more)
    return [header.encode(), spans.joined(lines).data]


def _ids(core: Core) -> Array:
    labels = core.labels
    if labels.are_text or labels.values.dtype != INT64 or labels.values.min() < 0:
        odd = next(
            (x for x in labels.values.tolist() if type(x) is not int or x < 0), labels.take(0)
        )
        raise UnsupportedError(
            f"the ids of SWC are integers from 0 up, so it cannot hold the label {odd!r}",
            worded("pass {renumber=True}"),
            term("or number the vertices with `relabelled`", ""),
        )
    return labels.values


def _or_zero(core: Core, name: str) -> Array:
    """0 is SWC's undefined type, and its radius of a bare skeleton."""
    if name not in core.columns.arrays:
        return np.zeros(core.shape.count, INT64)
    if (column := core.column(name)).dtype.kind not in "if":
        raise UnsupportedError(
            f"the {name} of SWC is a number, but the column {name!r} holds others"
        )
    return np.where(missing_in(column), 0, np.ma.getdata(column))


def _more(core: Core, name: str) -> Spans:
    """A field is one word, and cannot be empty."""
    column = core.column(name)
    words = exact_cells(name, column)
    is_odd = spans.with_any(words, np.isin(np.arange(256), list(b' \t\n#",;|')))
    if is_odd.any() or not re.fullmatch(r"[^\s#]+", name) or name in FIELDS:
        fault = f"further fields of SWC are single words, so it cannot hold the column {name!r}"
        raise UnsupportedError(fault, LEAVE_IT_OUT)
    return spans.glued(words, spans.where(words.sizes == 0, _NO_FIELD))


def _about_lengths(core: Core, points: Array) -> list[str]:
    shape = core.shape
    if shape.lengths is None:
        return []
    straight = np.linalg.norm(points[shape.edges[:, 0]] - points[shape.edges[:, 1]], axis=1)
    differs = ~np.isclose(straight, shape.lengths, _TOLERANCE, _TOLERANCE * np.median(straight))
    if (edge := first_true(differs)) is not None:
        return [
            f"SWC holds no lengths, so {np.count_nonzero(differs):,} edges will be read as long as "
            f"the straight line between their points; the one above "
            f"{core.labels.take(shape.lower_vertices()[edge])!r} as {straight[edge]:.6g}, not "
            f"{shape.lengths[edge]:.6g}. A table or JSON keeps the lengths"
        ]
    return []
