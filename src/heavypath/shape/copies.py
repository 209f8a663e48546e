"""A copy of a forest for each group of rows, with only what lies at or above those rows.

Together the copies are a forest again, so whatever works on a forest works on all groups at once.
"""

from typing import NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.base.machine import memory_limit
from heavypath.errors import TooLargeError
from heavypath.jit import kernel, load_at, prefetch
from heavypath.shape.buckets import Buckets, bucketed
from heavypath.shape.heavy_light import MOST_VERTICES, NONE

_BYTES_A_COPY = 48  # at the least, with the answers that are made for it
_LOOKAHEAD = 16


class Copies(NamedTuple):
    """They come group after group. All but `of_rows` are by copy."""

    vertices: Array
    groups: Array
    parents: Array
    of_rows: Array


def copies_above(parents: Array, vertices: Array, groups: Array) -> Copies:
    """Each row has a vertex, or `NONE`, and a group from 0. It costs O(rows + copies)."""
    rows = bucketed(np.where(vertices == NONE, NONE, groups), int(groups.max(initial=0)) + 1)
    given = np.require(parents, np.int32, "C"), rows, vertices[rows.items].astype(np.int32)
    room = min(8 * len(vertices), MOST_VERTICES)
    most = int(min(memory_limit() / _BYTES_A_COPY, MOST_VERTICES))
    while True:  # memory that is not touched costs nothing
        (one, two, three), of_rows = np.empty((3, room), np.int32), np.full(len(vertices), NONE)
        copies = Copies(one, two, three, of_rows)
        count = _copy(*given, np.full(len(parents), NONE, np.int32), copies, room)
        if count <= room:
            return Copies(one[:count], two[:count], three[:count], of_rows)
        room = _copy(*given, np.full(len(parents), NONE, np.int32), copies, most)
        if room > most:
            raise TooLargeError(
                f"the answer has over {most:,} pairs of a vertex and a group, which is more than "
                "this process can hold; work on some groups at a time"
            )


@kernel
def _copy(
    parents: Array, rows: Buckets, vertices: Array, latest: Array, copies: Copies, most: int
) -> int:
    """Climb from each row until its group has been there. Past the room, only count, to `most`."""
    count, last = 0, len(vertices) - 1
    for group in range(len(rows.starts) - 1):
        first = count
        for i in range(rows.starts[group], rows.starts[group + 1]):
            prefetch(latest, vertices[min(i + _LOOKAHEAD, last)])
            prefetch(parents, vertices[min(i + _LOOKAHEAD, last)])
            v = load_at(vertices, i)
            while v != NONE and latest[v] < first:
                if count == most:
                    return count + 1
                above = load_at(parents, v)
                if count < len(copies.parents):
                    known = NONE if above == NONE else load_at(latest, above)
                    copies.vertices[count], copies.groups[count] = v, group
                    copies.parents[count] = known if above == NONE or known >= first else count + 1
                latest[v], v, count = count, above, count + 1
            copies.of_rows[rows.items[i]] = latest[vertices[i]]
    return count
