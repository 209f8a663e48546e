"""Trees with other roots: at a vertex, on an edge, at the midpoint, or by an outgroup."""

from typing import Any

import numpy as np

from heavypath.base.arguments import as_numbers
from heavypath.base.containers import FLOAT_EXACT, INT64, Array, missing_in, taken
from heavypath.core.columns import SUPPORT
from heavypath.core.core import Core
from heavypath.core.reshaping.pruning import bypassing, without_vertices
from heavypath.core.reshaping.rebuilding import Origins, rebuilt
from heavypath.core.resolver import one_index
from heavypath.errors import InvalidValueError, NoSuchVertexError, ValueOverflowError
from heavypath.labels.labels import Labels
from heavypath.shape.distances import summable
from heavypath.shape.editing import climb_by, turn
from heavypath.shape.extremes import longest_paths
from heavypath.shape.heavy_light import NONE
from heavypath.shape.lineage import SUM, swept_down, swept_up
from heavypath.shape.shape import Shape

_MOST_NAMED = 3


def rerooted(core: Core, label: Any, above: Any) -> Core:
    v = one_index(core.labels, label, "the root")
    if above is None:
        return core.rooted_at(label)
    cut, length = as_numbers(above, None, "above"), core.shape.lengths_above.item(v)
    if cut.ndim:
        raise InvalidValueError(f"above must be one number, not {above!r}")
    if core.shape.parents[v] == NONE:
        raise NoSuchVertexError(
            f"{label!r} is a root, so there is no edge above it; leave out above="
        )
    if not min(length, 0) <= cut.item() <= max(length, 0):
        raise InvalidValueError(
            f"the edge above {label!r} has length {length}, so it cannot be cut at {cut.item()}; "
            "above= is the distance from that vertex, along that edge"
        )
    return _rooted(core, np.array([v]), cut.reshape(1), np.zeros(0, np.int32))


def midpoint_rooted(core: Core) -> Core:
    core = _without_stems(core, core.shape.roots)
    shape, layout = core.shape, core.shape.layout
    lengths = summable(shape.lengths_above.astype(float))
    longest, ends = longest_paths(layout, lengths[layout.vertex], between_leaves=True)
    if not len(turns := np.flatnonzero(longest > 0)):
        return core
    starts = layout.position[shape.roots]
    best = np.repeat(np.maximum.reduceat(longest, starts), layout.size[starts])
    turns = turns[longest[turns] == best[turns]]
    turns = turns[np.unique(np.searchsorted(starts, turns, "right"), return_index=True)[1]]
    below, cuts = layout.vertex[ends[turns, 0]], longest[turns] / 2  # from the deeper end
    climb_by(shape.parents, lengths, layout.vertex[turns], below, cuts)
    is_at_top = cuts >= lengths[below]
    return _rooted(core, below[~is_at_top], cuts[~is_at_top], shape.parents[below[is_at_top]])


def outgroup_rooted(core: Core, vertices: Any) -> Core:
    """Edges that set the same leaves apart form one unbranched path, and so count as one."""
    if not len(chosen := core.resolver.collection(vertices)):
        raise InvalidValueError("the outgroup is empty; name at least one vertex")
    core.resolver.require_connected(chosen[:1].repeat(len(chosen)), chosen)
    sides = _sides(core, chosen)
    stems = _stems(core, core.shape.root_of[chosen[:1]])
    if stems.any():
        core, places = without_vertices(core, stems), np.cumsum(~stems) - 1
        sides = [places[side] for side in sides]
    shape, lengths = core.shape, summable(core.shape.lengths_above.astype(float))
    side = max(sides, key=lambda side: lengths[side].sum())
    below, cuts = side[:1].astype(np.int32), np.array([lengths[np.concatenate(sides)].sum() / 2])
    climb_by(shape.parents, lengths, shape.parents[side[-1:]], below, cuts)
    if cuts[0] == lengths[below[0]] and (len(sides) > 1 or below[0] != side[-1]):
        return _rooted(core, below[:0], cuts[:0], shape.parents[below])
    cuts = np.clip(cuts, np.minimum(lengths[below], 0), np.maximum(lengths[below], 0))
    return _rooted(core, below, cuts, below[:0])


def _sides(core: Core, chosen: Array) -> list[Array]:
    """Return the vertices above just the outgroup's leaves, and those above just all others.

    Each list goes from the lowest up. One that would be empty is left out.
    """
    shape, marks = core.shape, np.zeros(core.shape.count, INT64)
    marks[chosen], root = 1, shape.root_of[chosen[0]]
    is_leaf = (shape.child_counts == 0) & (shape.root_of == root)
    is_inside = is_leaf & (swept_down(SUM, shape.lineage, marks) > 0)
    inside, outside = (
        swept_up(SUM, shape.lineage, each.astype(INT64))
        for each in (is_inside, is_leaf & ~is_inside)
    )
    if not outside[root]:
        raise InvalidValueError("the outgroup holds every leaf of its tree; leave some out")
    sides = [
        np.flatnonzero((own == own[root]) & (others == 0))
        for own, others in ((inside, outside), (outside, inside))
    ]
    if not any(map(len, sides)):
        holders = np.flatnonzero(inside == inside[root])
        top = holders[np.argmax(shape.depths_by_vertex()[holders])]
        strangers = np.flatnonzero(is_leaf & ~is_inside)
        strangers = strangers[shape.is_ancestor(top, strangers)]
        raise InvalidValueError(
            f"no edge sets {listed(core.labels, chosen)} apart from the other leaves: their common "
            f"ancestor is also above {listed(core.labels, strangers)}; "
            "name an outgroup that is a clade, or just one leaf"
        )
    depths = shape.depths_by_vertex()
    return [side[np.argsort(-depths[side])] for side in sides if len(side)]


def listed(labels: Labels, vertices: Array) -> str:
    more = f" and {len(vertices) - _MOST_NAMED:,} more" * (len(vertices) > _MOST_NAMED)
    return ", ".join(map(repr, labels.take(vertices[:_MOST_NAMED]).tolist())) + more


def _stems(core: Core, roots: Array) -> Array:
    """Mark the vertices without a name that lead down from these roots before any fork.

    Under another root they would hang there as a leaf that the data never had.
    """
    shape, breaks = core.shape, np.ones(core.shape.count, INT64)
    if not core.labels.has_names or not (shape.child_counts[roots] == 1).any():
        return np.zeros(shape.count, bool)
    links = np.flatnonzero((shape.child_counts == 1) & np.isin(shape.root_of, roots))
    breaks[links[missing_in(core.labels.names_at(links))]] = 0
    return np.asarray(swept_down(SUM, shape.lineage, breaks) == 0)


def _without_stems(core: Core, roots: Array) -> Core:
    return without_vertices(core, stems) if (stems := _stems(core, roots)).any() else core


def _rooted(core: Core, below: Array, cuts: Array, others: Array) -> Core:
    """Root at new vertices `cuts` above those `below`, and at `others`; one at most in a tree."""
    old, added = core.shape, np.arange(len(below), dtype=np.int32) + core.shape.count
    stays = not len(added) and (old.parents[others] == NONE).all()
    if not stays or "U" in core.columns.rooting.values():
        core = core.with_columns(core.columns._replace(rooting={}))
    if stays:
        return core
    parents, lengths = np.append(old.parents, old.parents[below]), _cut_lengths(old, below, cuts)
    parents[below], edges = added, np.arange(len(parents), dtype=np.int32)
    turn(parents, edges, np.append(added, others))
    is_gone = np.zeros(len(parents), bool)
    is_gone[old.roots] = (old.child_counts[old.roots] == 2) & (parents[old.roots] != NONE)
    lengths = lengths.take(edges)
    edges[edges >= old.count] = below[edges[edges >= old.count] - old.count]
    if not is_gone.any():
        is_changed = len(added) or old.lengths is not None
        return rebuilt(
            core, Origins(np.arange(len(edges)), parents, edges, lengths if is_changed else None)
        )
    core = _with_shared_supports(core, parents, edges, is_gone)
    parents, lengths = bypassing(Shape.of_acyclic(parents), is_gone, lengths)
    return rebuilt(core, Origins(np.flatnonzero(~is_gone), parents, edges[~is_gone], lengths))


def _cut_lengths(shape: Shape, below: Array, cuts: Array) -> Array:
    """Return the length above each vertex, then above each cut. Integers stay so if they can."""
    lengths = shape.lengths_above
    if lengths.dtype == INT64 and (cuts % 1 == 0).all():
        cuts = cuts.astype(INT64)
    elif lengths.dtype == INT64 and max(-int(lengths.min()), int(lengths.max())) > FLOAT_EXACT:
        raise ValueOverflowError(
            "the new root lies at a fraction, and floats would round these integer lengths; "
            "double the lengths, or pass them as floats"
        )
    lengths = np.append(lengths, lengths[below] - cuts)
    lengths[below] = cuts
    return lengths


def _with_shared_supports(core: Core, parents: Array, edges: Array, is_gone: Array) -> Core:
    """The two edges at a root stand for one split, and files often give its support only once."""
    shape, column = core.shape, core.columns.arrays.get(SUPPORT)
    if column is None or SUPPORT not in core.columns.above or len(column) != shape.count:
        return core
    lower = np.flatnonzero(is_gone[parents] & (parents != NONE))
    lower = lower[missing_in(column[lower]) & (shape.child_counts[lower] > 0)]
    if not len(lower):
        return core
    rows = np.arange(shape.count)
    rows[lower] = edges[parents[lower]]
    return core.plus_columns({SUPPORT: taken(column, rows)})
