"""The diameter of a tree while its edges are swapped: python examples/diameter.py

A `DynamicDP` keeps it in O(log n) amortised for each swap. Each answer is checked by brute force.
"""

import random
from typing import NamedTuple

import heavypath as hp

Lengths = dict[int, dict[int, int]]  # of the edges, by both ends


class Piece(NamedTuple):
    """A path, and all that hangs from it. No length is negative."""

    length: int  # of the path
    from_top: int  # the greatest distance from there
    from_bottom: int
    diameter: int


def glue(upper: Piece, lower: Piece) -> Piece:
    return Piece(
        upper.length + lower.length,
        max(upper.from_top, upper.length + lower.from_top),
        max(lower.from_bottom, lower.length + upper.from_bottom),
        max(upper.diameter, lower.diameter, upper.from_bottom + lower.from_top),
    )


def branch(piece: Piece) -> Piece:
    return Piece(0, piece.from_top, piece.from_top, piece.diameter)


def edge(length: int) -> Piece:
    return Piece(length, length, length, length)


def distances(lengths: Lengths, start: int) -> dict[int, int]:
    found, queue = {start: 0}, [start]
    for u in queue:
        for v in lengths[u].keys() - found.keys():
            found[v] = found[u] + lengths[u][v]
            queue.append(v)
    return found


def brute_force(lengths: Lengths, v: int) -> int:
    return max(max(distances(lengths, u).values()) for u in distances(lengths, v))


def swap_edges(count: int, swaps: int, seed: int = 0) -> list[tuple[int, int]]:
    """Return the diameter that the DP and that brute force find, after each cut and each link."""
    rng, answers = random.Random(seed), []
    lengths: Lengths = {v: {} for v in range(count)}
    lone = hp.Tree.from_parents([None] * count)
    span = hp.DynamicDP(lone, hp.Monoid(glue, Piece(0, 0, 0, 0)), branch)

    def link(u: int, v: int) -> None:
        lengths[u][v] = lengths[v][u] = rng.randrange(100)
        span.link(u, v, edge(lengths[u][v]))

    for v in range(1, count):
        link(v, rng.randrange(v))
    for _ in range(swaps):
        u = rng.randrange(count)
        v = rng.choice(sorted(lengths[u]))
        del lengths[u][v], lengths[v][u]
        span.cut(u, v)
        answers.append((Piece(*span.answer(u)).diameter, brute_force(lengths, u)))
        link(*(rng.choice(sorted(distances(lengths, end))) for end in (u, v)))
        answers.append((Piece(*span.answer()).diameter, brute_force(lengths, u)))
    return answers


if __name__ == "__main__":
    answers = swap_edges(60, 200)
    agreed = sum(kept == recounted for kept, recounted in answers)
    print(f"{agreed} of {len(answers)} diameters agree with brute force")
