"""The vertices that were added, removed or moved between two trees."""

from typing import Any

import numpy as np

from heavypath.base.arguments import first_true
from heavypath.base.containers import Array
from heavypath.core.arrow import labels_in_arrow, taken
from heavypath.core.core import Core
from heavypath.errors import term, warn
from heavypath.labels.factory import are_made_from_names
from heavypath.labels.labels import Labels
from heavypath.labels.matching import Matcher
from heavypath.shape.heavy_light import NONE
from heavypath.text import spans
from heavypath.text.printed import cells_of


def differences(old: Core, new: Core) -> Any:
    """Return an Arrow table: what the old tree has, in its order, and then what is new."""
    import pyarrow as pa

    _warn_of_made_up(old.labels, new.labels)
    later = _counterparts(old.labels, new.labels)
    above, new_above = old.shape.parents, np.append(new.shape.parents, NONE)[later]
    stays = np.where(above == NONE, new_above == NONE, later[above] == new_above)
    stays &= (later != NONE) & ((above == NONE) == (new_above == NONE))
    is_known = np.zeros(new.shape.count + 1, bool)
    is_known[later] = True
    changed, added = np.flatnonzero(~stays), np.flatnonzero(~is_known[:-1])
    before, after = _in_one_type(old.labels, new.labels)
    kinds = np.append(later[changed] != NONE, np.full(len(added), 2))
    return pa.table(
        {
            "label": pa.concat_arrays([taken(before, changed), taken(after, added)]),
            "change": pa.array(["removed", "moved", "added"]).take(kinds),
            "old_parent": taken(before, np.append(above[changed], np.full(len(added), NONE))),
            "new_parent": taken(after, np.append(new_above[changed], new.shape.parents[added])),
        }
    )


def _counterparts(old: Labels, new: Labels) -> Array:
    """Two labels may find one, as 7 and "7" do, or an id and the one that it was merged into."""
    later = Matcher(new).of_labels(old)
    rows = np.flatnonzero(later != NONE)
    if hasattr(new, "merged") or np.bincount(later[rows]).max(initial=0) > 1:
        later[rows[old.take(rows).astype(object) != new.take(later[rows]).astype(object)]] = NONE
    return later


def _in_one_type(old: Labels, new: Labels) -> list[Any]:
    columns = [labels_in_arrow(old), labels_in_arrow(new)]
    if not (old.count and new.count):
        return [each if len(each) else columns[not old.count][:0] for each in columns]
    if columns[0].type == columns[1].type:
        return columns
    return [spans.to_arrow(cells_of(labels.values)) for labels in (old, new)]


def _warn_of_made_up(*trees: Labels) -> None:
    for labels in trees:
        if not (labels.has_names and are_made_from_names(labels)):
            continue
        if (v := first_true(labels.names != labels.values)) is not None:
            warn(
                f"a vertex whose name is missing or repeated, such as {labels.take(v)!r}, is "
                "labelled by its place in the file, so its changes may not be real"
                + term("; `Tree.match` compares trees by their leaves", "")
            )
            return
