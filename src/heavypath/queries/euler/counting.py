"""Counting arborescences by the matrix-tree theorem, and directed circuits by the BEST theorem."""

from collections import Counter
from typing import Any, SupportsIndex

import numpy as np

from heavypath.base.aliases import Edges, Items, Label
from heavypath.base.containers import INT64, Array, plain
from heavypath.core.construction import is_networkx
from heavypath.errors import InvalidValueError, UnsupportedError
from heavypath.jit.threads import blocks
from heavypath.queries.euler.obstacles import require_one_label
from heavypath.queries.euler.trails import is_walkable
from heavypath.queries.graphs.multigraph import Multigraph, multigraph

MOST_VERTICES_EXACT = 1000
MOST_VERTICES_MODULAR = 2000
MOST_FACTORS = 10**7
_WORD = 2**64


def count_euler_circuits(
    edges: Edges, *, mod: int | None = None, counts: Items | None = None
) -> int:
    """Count the Euler circuits of a directed multigraph, in O(n³).

    Parallel arcs are distinct, and the rotations of a circuit count once. Counting undirected
    circuits is #P-complete, and is not offered.

    Args:
        edges: Arcs, as for `has_euler_trail`.
        mod: Any positive integer; without it the count is exact.
        counts: How many times each arc stands.

    Raises:
        UnsupportedError: Beyond 1,000 vertices with arcs, or 2,000 with a `mod` below 2⁶⁴; or
            beyond 10⁷ arcs (with `mod`: out of one vertex, unless they outnumber `mod`).

    Examples:
        >>> count_euler_circuits([("a", "b"), ("b", "a")], counts=[3, 3])
        12
    """
    import flint

    mod = _modulus(mod)
    if is_networkx(edges) and not edges.is_directed():
        raise UnsupportedError("counting undirected circuits is #P-complete, and is not offered")
    graph = multigraph(edges, directed=True, counts=counts)
    if not is_walkable(graph, None, closed=True):
        return 0
    degrees = graph.degrees(0)
    touched = np.flatnonzero(degrees)
    exits = Counter(degrees[touched].tolist())
    if mod is not None and max(exits, default=0) > mod:
        return 0  # (degree - 1)! has the factor `mod`
    factors = int(degrees.sum()) if mod is None else max(exits, default=0)
    if factors > MOST_FACTORS:
        raise UnsupportedError(
            f"the count needs factorials of {factors:,} arcs, and the limit is {MOST_FACTORS:,}"
            + "; pass mod=" * (mod is None)
        )
    count, factorial, reached = flint.fmpz(_minor(graph, touched[1:], mod)), flint.fmpz(1), 1
    for degree, vertices in sorted(exits.items()):
        for part in blocks(degree - reached, 1 << 10 if mod else MOST_FACTORS):
            factorial *= flint.fmpz(reached + part.start).rising(part.stop - part.start)
            factorial = factorial % mod if mod else factorial
        count = count * pow(factorial, vertices, mod) % mod if mod else count * factorial**vertices
        reached = degree
    return int(count % mod if mod else count)


def count_arborescences(
    edges: Edges,
    root: Label,
    *,
    vertices: Items | SupportsIndex | None = None,
    mod: int | None = None,
) -> int:
    """Count the spanning trees whose arcs all point away from `root`, in O(n³).

    Args:
        edges: Arcs, as for `has_euler_trail`. Parallel ones are distinct.
        root: A vertex.
        vertices: All labels, or their count. A tree must span those without arcs too.
        mod: Any positive integer; without it the count is exact.

    Raises:
        UnsupportedError: Beyond 1,000 vertices, or 2,000 with a `mod` below 2⁶⁴.

    Examples:
        >>> count_arborescences([(0, 1), (0, 2), (1, 2), (2, 1)], 0)
        3
    """
    mod = _modulus(mod)
    require_one_label(root, "the root")
    graph = multigraph(edges, directed=True, vertices=vertices)
    if not graph.labels.count and vertices is None:  # the root alone
        return 1 if mod is None else 1 % mod
    others = np.delete(np.arange(graph.labels.count), graph.labels.index(root))
    return _minor(graph, others, mod) if graph.degrees(1)[others].all() else 0


def _modulus(mod: Any) -> int | None:
    mod = plain(mod)
    if mod is not None and not (type(mod) is int and mod >= 1):
        raise InvalidValueError(f"mod must be a positive integer, not {mod!r}")
    return mod


def _minor(graph: Multigraph, kept: Array, mod: int | None) -> int:
    """Return the determinant of the in-degree Laplacian, within the rows and columns `kept`."""
    import flint

    in_words = mod is not None and mod < _WORD
    limit, size = MOST_VERTICES_MODULAR if in_words else MOST_VERTICES_EXACT, len(kept)
    if size >= limit:
        remedy = "" if in_words else f", or {MOST_VERTICES_MODULAR:,} with a mod= below 2**64"
        raise UnsupportedError(
            f"counting takes cubic time, so the limit is {limit:,} vertices{remedy}; "
            f"there are {size + 1:,}"
        )
    if mod == 1:
        return 0
    place = np.full(graph.labels.count, size)  # all other vertices share a last row and column
    place[kept] = np.arange(size)
    (tails, heads), dtype = place[graph.ends].T, graph.degrees(1).dtype
    counts = np.ones(len(tails), INT64) if graph.counts is None else graph.counts
    laplacian = np.zeros((size + 1, size + 1), dtype)
    np.add.at(laplacian, (heads, heads), counts.astype(dtype))
    np.subtract.at(laplacian, (tails, heads), counts.astype(dtype))
    entries = laplacian[:size, :size].ravel().tolist()
    if in_words:
        return int(flint.nmod_mat(size, size, entries, mod).det())
    determinant = int(flint.fmpz_mat(size, size, entries).det())
    return determinant if mod is None else determinant % mod
