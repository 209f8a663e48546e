"""SWC: the points of a neuron. An edge is as long as the distance between its two points."""

import re
from dataclasses import replace

import numpy as np

from heavypath._arguments import first_true
from heavypath.errors import FormatError
from heavypath.io import cells
from heavypath.io.content import Content, refuse_columns
from heavypath.io.edge_tables import read_edge_table
from heavypath.io.limits import check_lines
from heavypath.io.result import Options, Reading, Trees
from heavypath.io.rows import rows_from_text
from heavypath.tree.columns import Columns
from heavypath.tree.shape import Shape
from heavypath.tree.tree import Tree

_FIELDS = ["id", "type", "x", "y", "z", "radius", "parent"]
_COORDINATES = (2, 3, 4)


def trees(content: Content, options: Options) -> Trees:
    refuse_columns(options, "SWC")
    check_lines(content.data)
    yield lambda: _read(content.data, options)


def _read(text: bytes, options: Options) -> Reading:
    rows = rows_from_text(re.sub(rb"#.*", b"", text), Options())
    width = len(rows.table.columns)
    if width < len(_FIELDS):
        raise FormatError(f"{rows.name(0)} has {width} fields; SWC has {' '.join(_FIELDS)}")
    rows = replace(rows, names=_FIELDS + [""] * (width - len(_FIELDS)))
    reading = read_edge_table(rows, Options(child=0, parent=_FIELDS.index("parent")))
    labels, shape, count = reading.tree._labels, reading.tree._shape, len(rows.table.lines)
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
    measured = Shape(shape.layout, shape.edges, shape.roots, lengths)
    root = cells.label_from_text(options.root, among_integers=not isinstance(labels.take(0), str))
    tree = Tree._assemble(
        labels, measured, Columns({**reading.tree.columns, "length": column}, length="length"), root
    )
    return Reading(tree, {"format": "swc", "length": "from x, y and z"}, reading.warnings)
