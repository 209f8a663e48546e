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
