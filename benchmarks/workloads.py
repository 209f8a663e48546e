"""The reference workloads: a tree of a given shape, and a stream of additions and maxima.

    python -m benchmarks.workloads SHAPE N Q {path,all} OUT.bin [SEED]

OUT.bin holds little-endian int64: n, q, the n-1 edges as (u, v), then the q
operations as (kind, u, v, w). Vertex 0 is the root and all values start at 0.

    kind 1  add w on the path u..v        kind 3  add w in the subtree of u
    kind 2  maximum on the path u..v      kind 4  maximum in the subtree of u
"""

import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from heavypath import Op

Ints = NDArray[np.int64]

SHAPES = ("random", "shallow", "deep", "binary", "binary5", "binary1000", "caterpillar", "line")
MIXES = {"path": 2, "all": 4}  # the last kind of operation in each


def parents(shape: str, n: int, rng: np.random.Generator) -> Ints:
    """Return the parents of vertices 1..n-1; each is smaller than its child."""
    child = np.arange(1, n)
    if shape == "random":
        return rng.integers(0, child)
    if shape == "shallow":  # the least of 11 draws
        return np.asarray(rng.integers(0, child, (11, n - 1)).min(axis=0))
    if shape == "deep":  # the greatest of 11 draws
        return np.asarray(rng.integers(0, child, (11, n - 1)).max(axis=0))
    if shape.startswith("binary"):  # a complete binary tree of chains of k vertices
        k = int(shape.removeprefix("binary") or 1)
        return np.where(child % k, child - 1, (child // k - 1) // 2 * k + k - 1)
    if shape == "caterpillar":
        return np.where(child < n // 2, child - 1, rng.integers(0, max(n // 2, 1), n - 1))
    if shape == "star":
        return 0 * child
    if shape == "line":
        return child - 1
    raise ValueError(f"unknown shape {shape!r}: choose from {', '.join(SHAPES)}")


def workload(shape: str, n: int, q: int, mix: str, seed: int = 0) -> tuple[Ints, Ints]:
    """Return (edges, operations), with vertex numbers and edge order shuffled."""
    rng = np.random.default_rng(seed)
    name = np.concatenate(([0], 1 + rng.permutation(n - 1)))
    edges = np.column_stack((name[parents(shape, n, rng)], name[1:]))[rng.permutation(n - 1)]
    kinds = rng.integers(1, MIXES[mix] + 1, q)
    ends = rng.integers(0, n, (q, 2))
    return edges, np.column_stack((kinds, ends, rng.integers(-(10**9), 10**9, q)))


def swaps(vertices: int, count: int) -> tuple[Ints, Ints]:
    """Return a random tree, and rounds of: cut a vertex off, hang it elsewhere, add, and ask.

    A vertex always hangs below one with a smaller number, so every link is allowed.
    """
    rng, rounds = np.random.default_rng(0), count // 4
    children = np.arange(1, vertices)
    edges = np.column_stack((rng.integers(0, children), children))
    parents, moved = [0, *edges[:, 0].tolist()], rng.integers(1, vertices, rounds)
    operations = rng.integers(0, vertices, (rounds, 4, 4))
    operations[:, :, 0] = Op.CUT, Op.LINK, Op.ADD_PATH, Op.PATH
    operations[:, :2, 1], operations[:, 1, 2] = moved[:, None], rng.integers(0, moved)
    for row, (child, parent) in enumerate(operations[:, 1, 1:3].tolist()):
        operations[row, 0, 2], parents[child] = parents[child], parent
    names = np.concatenate(([0], 1 + rng.permutation(vertices - 1)))
    operations[:, :, 1:3] = names[operations[:, :, 1:3]]
    return names[edges], operations.reshape(-1, 4)


def everything(shape: str, vertices: int, count: int) -> tuple[Ints, Ints]:
    """Return a tree, and rounds of a cut, a link, and six of adds, sets and maxima.

    Those six are on paths and on subtrees. A link puts back the edge that was cut, or on a random
    tree another; either end may come first, so the root moves.
    """
    rng, rounds = np.random.default_rng(0), count // 8
    above, children = [0, *parents(shape, vertices, rng).tolist()], np.arange(1, vertices)
    edges = np.column_stack((above[1:], children))
    operations, moved = rng.integers(0, vertices, (rounds, 8, 4)), rng.integers(1, vertices, rounds)
    operations[:, :, 0] = rng.integers(Op.ADD_PATH, Op.SET_SUBTREE + 1, (rounds, 8))
    operations[:, :, 3] = rng.integers(-(10**9), 10**9, (rounds, 8))
    targets = rng.integers(0, moved) if shape == "random" else edges[moved - 1, 0]
    for row, (child, parent) in enumerate(zip(moved.tolist(), targets.tolist(), strict=True)):
        operations[row, :2, :3] = (Op.CUT, child, above[child]), (Op.LINK, child, parent)
        above[child] = parent
    is_turned = rng.random(rounds) < 0.5
    operations[is_turned, 1, 1:3] = operations[is_turned, 1, 2:0:-1]
    names = np.concatenate(([0], 1 + rng.permutation(vertices - 1)))
    operations[:, :, 1:3] = names[operations[:, :, 1:3]]
    return names[edges][rng.permutation(vertices - 1)], operations.reshape(-1, 4)


def checksum(answers: Ints) -> int:
    """Return the sum of (2i + 1) * answers[i] modulo 2**64, as the baseline prints it."""
    weights = 2 * np.arange(len(answers), dtype=np.uint64) + np.uint64(1)
    return int((answers.astype(np.uint64) * weights).sum())


def write(path: Path, edges: Ints, operations: Ints) -> None:
    """Write the file that the C++ baseline reads."""
    header = [len(edges) + 1, len(operations)]
    np.concatenate((header, edges.ravel(), operations.ravel())).astype("<i8").tofile(path)


if __name__ == "__main__":
    shape, n, q, mix, out, *seed = sys.argv[1:]
    write(Path(out), *workload(shape, int(n), int(q), mix, *map(int, seed)))
