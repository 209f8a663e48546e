"""SWC: the points of a neuron. An edge is as long as the distance between its two points."""

import re
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from heavypath._arguments import first_true
from heavypath.errors import FormatError
from heavypath.io.content import Content
from heavypath.io.files.limits import check_lines
from heavypath.io.format import Format, Options, Reading, Trees, rooted
from heavypath.io.tables.building import Tabular
from heavypath.io.tables.parsing.headers import rows_from_text
from heavypath.io.tables.rows import ASKED, PARENTS, Roles, Rows
from heavypath.io.text import number_marks
from heavypath.tree.columns import Columns
from heavypath.tree.core import Core
from heavypath.tree.tree import as_tree, core_of

_FIELDS = ["id", "type", "x", "y", "z", "radius", "parent"]
_COORDINATES = (2, 3, 4)


def _trees(content: Content, options: Options) -> Trees:
    check_lines(content.data)
    rows = cache(partial(_rows, content.data))
    yield Tabular(
        rows, Options(length=False), lambda reading: _measured(reading, rows(), options.root)
    )


def _rows(text: bytes) -> Rows:
    rows = rows_from_text(re.sub(rb"#.*", b"", text), Options())
    width = len(rows.table.columns)
    if width < len(_FIELDS):
        raise FormatError(f"{rows.name(0)} has {width} fields; SWC has {' '.join(_FIELDS)}")
    rows.table.columns[1] = number_marks.without_exponents(rows.table.columns[1])
    roles = Roles(PARENTS, (0, _FIELDS.index("parent")), ASKED)
    return replace(rows, names=_FIELDS + [""] * (width - len(_FIELDS)), roles=roles)


def _measured(reading: Reading, rows: Rows, root: Any) -> Reading:
    core = core_of(reading.tree)
    labels, shape, count = core.labels, core.shape, rows.count
    above, below = shape.edges.T
    if (edge := first_true(above >= count)) is not None:
        raise FormatError(
            f"{rows.name(below[edge])}: the parent {labels.take(above[edge])!r} has no row"
        )
    data = rows.data_beside((0, _FIELDS.index("parent")))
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
    columns = Columns({**reading.tree.columns, "length": column}, length="length")
    tree = rooted(as_tree(Core(labels, measured, columns)), root)
    return Reading(tree, {"length": "from x, y and z"}, reading.warnings)


_SUFFIXES = (".swc", ".eswc")
_START = re.compile(
    rb"(\s*+#.*+\n)*+\s*+(\d++(\.0++e\+0++)?[ \t]++){2}([-+.\deE]++[ \t]++){4}-1(\.0++e\+0++)?\s"
)


def _sniff(content: Content, options: Options) -> object:
    return not options.names_columns and (content.suffix in _SUFFIXES or _START.match(content.data))


FORMAT = Format("swc", "SWC", _trees, _SUFFIXES, _sniff)
