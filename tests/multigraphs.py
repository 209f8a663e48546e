"""Small multigraphs, and exhaustive searches that share no code with the library."""

import heapq
import random

from naive import NAMINGS


def small_multigraphs(count, most_edges=6):
    """Yield (rng, edges, directed). Many are walks, since few random graphs have a trail."""
    rng = random.Random(0)
    for _ in range(count):
        names = list(map(rng.choice(NAMINGS), range(rng.randint(1, 5))))
        stops = rng.choices(names, k=rng.randint(1, most_edges))
        edges = list(zip(stops, stops[1:] + stops[:1], strict=True))
        for _ in range(rng.choice([0, 0, 1, 1, 4])):
            edges[rng.randrange(len(edges))] = tuple(rng.choices(names, k=2))
        rng.shuffle(edges)
        yield rng, edges, rng.random() < 0.5


def exits(edges, directed, v):
    for row, (a, b) in enumerate(edges):
        if a == v or (b == v and not directed):
            yield row, b if a == v else a


def ends_of_trails(edges, directed, v, used=frozenset()):
    """Yield the last vertex of each way to use all remaining edges from `v`."""
    if len(used) == len(edges):
        yield v
    for row, w in exits(edges, directed, v):
        if row not in used:
            yield from ends_of_trails(edges, directed, w, used | {row})


def shortest_cover(edges, lengths, directed):
    """Dijkstra's search over (vertex, edges covered so far); None if there is no closed walk."""
    start, seen, queue = edges[0][0], set(), [(0, 0, edges[0][0])]
    while queue:
        length, covered, v = heapq.heappop(queue)
        if (v, covered) == (start, 2 ** len(edges) - 1):
            return length
        if (v, covered) not in seen:
            seen.add((v, covered))
            for row, w in exits(edges, directed, v):
                heapq.heappush(queue, (length + lengths[row], covered | 1 << row, w))
    return None


def is_walk(edges, directed, vertices, rows):
    steps = zip(vertices[:-1], vertices[1:], rows, strict=True)
    return all(
        edges[row] == (u, v) or (edges[row] == (v, u) and not directed) for u, v, row in steps
    )
