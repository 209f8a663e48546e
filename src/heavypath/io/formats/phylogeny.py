"""What the formats of phylogenies share: vertices in preorder, some with a length."""

import numpy as np

from heavypath.base.containers import Array
from heavypath.core.columns import Columns
from heavypath.core.core import Core
from heavypath.io.format import Options, Reading, rooted
from heavypath.labels.labels import Labels
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape
from heavypath.text import cells, spans


def phylogeny(
    labels: Labels, parents: Array, given: Array, others: Columns, options: Options
) -> Reading:
    """`given` has the length above each vertex, or NaN. It becomes the first column."""
    parents, warnings = parents.astype(np.int32), []
    roots = (parents == NONE).nonzero()[0].astype(np.int32)
    lengths = given[1:] if len(roots) == 1 else np.delete(given, roots)
    missing = np.count_nonzero(is_missing := np.isnan(lengths))
    has_lengths = missing < len(lengths) or not np.isnan(given).any()
    is_used = has_lengths and options.length is not False
    if is_used and missing:
        warnings.append(f"{missing:,} of {len(lengths):,} branches have no length and count as 0")
        lengths = np.where(is_missing, 0.0, lengths)
    shape = Shape(len(parents), roots, lengths if is_used else None, parents=parents)
    arrays, above = {"length": given} if has_lengths else {}, set()
    for name, column in others.arrays.items():
        arrays[own := cells.unused(name, arrays)] = column
        above |= {own} if name in others.above else set()
    above |= {"length"} if has_lengths and not is_used else set()
    columns = Columns(arrays, frozenset(above), "length" if is_used else None, *others[3:])
    core = rooted(Core(labels, shape, columns), options.root)
    return Reading(core, {"length": columns.length}, warnings)


def sparse_column(texts: dict[int, str], count: int) -> Array:
    """Return the texts of some vertices as a column, of numbers if all are."""
    words = spans.from_strings([*texts.values(), ""])
    places = np.full(count, len(texts))
    places[list(texts)] = np.arange(len(texts))
    return cells.as_data(spans.trimmed_fields(words.take(places)))
