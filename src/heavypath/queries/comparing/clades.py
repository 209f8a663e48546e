"""For each vertex, the vertex of another tree that has the same leaves below it, in O(n).

The shared leaves are ranked in the other tree's preorder. The only vertex there that can have just
some of them is the common ancestor of the least and the greatest, and it does if the counts agree.
"""

from operator import methodcaller
from typing import Any

import numpy as np

from heavypath.base.arguments import first_true
from heavypath.base.containers import INT64, Array, as_array, missing_in, objects
from heavypath.core.core import Core
from heavypath.errors import AmbiguousLabelError, warn
from heavypath.jit import Static, inline
from heavypath.labels.factory import are_made_from_names, make_labels, subset
from heavypath.labels.labels import Labels
from heavypath.labels.matching import Matcher
from heavypath.labels.texts import TextLabels
from heavypath.shape.heavy_light import MOST_VERTICES, NONE
from heavypath.shape.lineage import swept_up
from heavypath.shape.shape import Shape

_RANKS = np.dtype([(name, np.int32) for name in ("least", "greatest", "count", "spare")])
_MOST_COMPARED = 1000  # names


@inline
def _united(x: Any, y: Any) -> Any:
    return min(x[0], y[0]), max(x[1], y[1]), x[2] + y[2], x[3]


_UNION = Static(combine=_united, starts_uncompiled=True)


def matches(core: Core, other: Core, *, rooted: bool) -> Array:
    """Return an index of `other` for each vertex, or `NONE`."""
    (own, theirs), shape = _shared_leaves(core, other), core.shape
    if not len(own):
        return np.full(shape.count, NONE)
    clades = _Clades(other.shape, theirs)
    ranks = clades.before.take(other.shape.layout.position[theirs])
    below = np.empty(shape.count, _RANKS)
    below.view(np.int32).reshape(-1, 4)[:] = MOST_VERTICES, 0, 0, 0
    below["least"][own], below["greatest"][own], below["count"][own] = ranks, ranks, 1
    swept_up(_UNION, shape.lineage, below)
    found = clades.find(below["least"], below["greatest"], below["count"])
    if rooted:
        return found
    tops = found[shape.roots]  # a split is the same only in trees that have the same leaves
    is_alike = np.zeros(shape.count, bool)
    is_alike[shape.roots] = (tops != NONE) & (
        clades.count(other.shape.root_of[tops]) == below["count"][shape.roots]
    )
    is_alike = is_alike[shape.root_of]
    lacking = np.flatnonzero((found == NONE) & (below["count"] > 0) & is_alike)
    found[lacking] = clades.find(*_outside(shape, own, ranks, lacking))
    return np.where(is_alike, found, NONE)


class _Clades:
    """The ranks of some leaves in a forest's preorder."""

    def __init__(self, shape: Shape, leaves: Array) -> None:
        is_ranked = np.zeros(shape.count + 1, np.int32)
        is_ranked[shape.layout.position[leaves] + 1] = 1
        self._shape, self._leaves = shape, shape.layout.vertex[is_ranked[1:] > 0]
        self.before = is_ranked.cumsum(dtype=np.int32)  # by position

    def span(self, v: Array) -> tuple[Array, Array]:
        at = self._shape.layout.position[v]
        return self.before.take(at), self.before.take(at + self._shape.layout.size[at])

    def count(self, v: Array) -> Array:
        start, stop = self.span(v)
        return np.asarray(stop - start)

    def find(self, least: Array, greatest: Array, count: Array) -> Array:
        """Return for each set of ranks the lowest vertex that has just those, or `NONE`."""
        found = np.full(len(count), NONE)
        rows = np.flatnonzero((count > 0) & (greatest - least + 1 == count))
        tops = self._shape.lca(*(self._leaves[x[rows]].astype(INT64) for x in (least, greatest)))
        found[rows] = np.where(self.count(tops) == count[rows], tops, NONE)
        return found


def _outside(shape: Shape, leaves: Array, ranks: Array, vertices: Array) -> tuple[Array, ...]:
    """Return the least rank, the greatest and the count in each one's tree, outside its subtree.

    In preorder, those come before and after the subtree. Each tree's ranks are shifted far from
    those of the others, so that a running extreme starts anew there.
    """
    own = _Clades(shape, leaves)
    (start, stop), (first, end) = own.span(vertices), own.span(shape.root_of[vertices])
    places = own.span(leaves)[0]
    in_order, shifts = np.empty((2, len(leaves)), INT64)
    in_order[places], shifts[places] = ranks, own.span(shape.root_of[leaves])[0].astype(INT64) << 31
    extremes = []
    for sign in (-1, 1):
        so_far = np.maximum.accumulate(sign * in_order + shifts) - shifts
        from_here = np.maximum.accumulate((sign * in_order - shifts)[::-1])[::-1] + shifts
        before = np.where(start > first, so_far.take(start - 1), -MOST_VERTICES)
        after = np.where(stop < end, from_here.take(stop, mode="clip"), -MOST_VERTICES)
        extremes.append(sign * np.maximum(before, after))
    return *extremes, end - first - (stop - start)


def _shared_leaves(core: Core, other: Core) -> tuple[Array, Array]:
    """Return their indices in each. Where the last parts of paths repeat, the whole ones serve."""
    leaves = [np.flatnonzero(each.shape.child_counts == 0) for each in (core, other)]
    try:
        return _paired(*map(_named, (core.labels, other.labels), leaves))
    except AmbiguousLabelError:
        if any(not x.labels.has_names or are_made_from_names(x.labels) for x in (core, other)):
            raise
    own, theirs = subset(core.labels, leaves[0]), subset(other.labels, leaves[1])
    return _paired((own, leaves[0]), (theirs, leaves[1]))


def _named(labels: Labels, vertices: Array) -> tuple[Labels, Array]:
    """Return the names that some vertices have, which may repeat, and those vertices."""
    if isinstance(labels, TextLabels):
        texts = labels.name_texts or labels.texts
        vertices = vertices[texts.sizes[vertices] > 0]
        return TextLabels(texts.take(vertices)), vertices
    names = labels.names_at(vertices)
    is_named = ~missing_in(names)
    return make_labels(as_array(names[is_named])), vertices[is_named]


def _paired(own: tuple[Labels, Array], theirs: tuple[Labels, Array]) -> tuple[Array, Array]:
    firsts = theirs[0].firsts()
    found = Matcher(theirs[0]).of_labels(own[0])
    rows = np.flatnonzero(found != NONE)
    counts = np.bincount(found[rows], minlength=theirs[0].count)
    is_repeated = counts > 1
    if firsts is not None:
        is_repeated |= (counts > 0) & (np.bincount(firsts, minlength=len(firsts)) > 1)
    if (at := first_true(is_repeated)) is not None:
        which = "this tree" if counts[at] > 1 else "the other tree"
        raise AmbiguousLabelError(
            f"several leaves of {which} are named {theirs[0].take(at)!r}",
            "leaves go by name, so rename them with `relabelled`, or remove all but one",
        )
    _warn_of_lookalikes(
        own[0], np.flatnonzero(found == NONE), theirs[0], np.flatnonzero(counts == 0)
    )
    return own[1][rows], theirs[1][found[rows]]


def _warn_of_lookalikes(own: Labels, mine: Array, theirs: Labels, others: Array) -> None:
    """Some programs turn the underscores of names into spaces."""
    if not (len(mine) and len(others) and own.are_text and theirs.are_text):
        return
    names = own.take(mine[:_MOST_COMPARED])
    for old, new in ("_ ", " _"):
        found = theirs.find_all(objects(list(map(methodcaller("replace", old, new), names))))
        if (at := first_true(np.isin(found, others))) is not None:
            warn(
                f"the leaves {names[at]!r} and {theirs.take(found[at])!r} were ignored, as only "
                "one tree has each; if they are one, rename them with `relabelled`"
            )
            return
