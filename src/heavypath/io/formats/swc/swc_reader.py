"""A forest from the lines of SWC."""

import re
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from heavypath.base.arguments import first_true
from heavypath.core.columns import Columns
from heavypath.core.core import Core
from heavypath.errors import FormatError
from heavypath.io.content import Content
from heavypath.io.files.limits import check_lines
from heavypath.io.format import Options, Reading, Trees, rooted
from heavypath.io.tables.parsing.headers import rows_from_text
from heavypath.io.tables.rows import ASKED, PARENTS, Roles, Rows
from heavypath.io.tables.tabular import Tabular
from heavypath.text import cells, number_marks

FIELDS = ["id", "type", "x", "y", "z", "radius", "parent"]
MORE_FIELDS = "# further fields: "  # their names follow
_COORDINATES = (2, 3, 4)
_POINT = re.compile(rb"\s*+([-+.\deE]++[ \t]++){6}")
_HEAD = 1 << 16  # bytes


def trees(content: Content, options: Options) -> Trees:
    check_lines(content.data)
    rows = cache(partial(_rows, content.data))
    yield Tabular(
        rows, Options(length=False), lambda reading: _measured(reading, rows(), options.root)
    )


def _rows(text: bytes) -> Rows:
    points = re.sub(rb"#.*", b"", text)
    rows = rows_from_text(points, Options(header=False if _POINT.match(points) else None))
    width = len(rows.table.columns)
    if width < len(FIELDS):
        raise FormatError(f"{rows.name(0)} has {width} fields; SWC has {' '.join(FIELDS)}")
    rows.table.columns[1] = number_marks.without_exponents(rows.table.columns[1])
    roles = Roles(PARENTS, (0, FIELDS.index("parent")), ASKED)
    named = re.search(rf"^{MORE_FIELDS}(.*)".encode(), text[:_HEAD], re.M)
    more = named[1].decode(errors="ignore").split() if named else []
    return replace(rows, names=[*FIELDS, *more, *[""] * width][:width], roles=roles)


def _measured(reading: Reading, rows: Rows, root: Any) -> Reading:
    core = reading.core
    labels, shape, count = core.labels, core.shape, rows.count
    above, below = shape.edges.T
    if (edge := first_true(above >= count)) is not None:
        raise FormatError(
            f"{rows.name(below[edge])}: the parent {labels.take(above[edge])!r} has no row"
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
            f"{rows.name(below[edge])}: this point or its parent lacks finite coordinates"
        )
    column = np.full(count, np.nan)
    column[below] = lengths
    measured = shape.with_lengths(lengths)
    own = cells.unused("length", reading.core.columns.arrays)
    columns = Columns({**reading.core.columns.arrays, own: column}, length=own)
    core = rooted(Core(labels, measured, columns), root)
    return Reading(core, {"length": "from x, y and z"}, reading.warnings)
