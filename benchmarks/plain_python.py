"""The algorithms behind the questions about all paths, as one would write them in plain Python.

Each function builds its structure from a list of edges, and then carries out its operations.
"""

import cmath
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from itertools import accumulate
from math import isqrt
from typing import Any

Neighbours = list[list[tuple[int, int]]]
Side = list[tuple[int, int]]  # (vertex, distance from the centroid)
Rows = list[list[int]]


def neighbours_of(edges: Rows) -> Neighbours:
    """Each row is (u, v, length)."""
    neighbours: Neighbours = [[] for _ in range(len(edges) + 1)]
    for u, v, length in edges:
        neighbours[u].append((v, length))
        neighbours[v].append((u, length))
    return neighbours


def rooted(edges: Rows) -> tuple[list[int], list[int], list[int]]:
    """Return a preorder from vertex 0, the parents, and the lengths of the edges above."""
    neighbours, order, stack = neighbours_of(edges), [], [0]
    parent, above = [-1] * len(neighbours), [0] * len(neighbours)
    while stack:
        order.append(v := stack.pop())
        for w, length in neighbours[v]:
            if w != parent[v]:
                parent[w], above[w] = v, length
                stack.append(w)
    return order, parent, above


def splits(edges: Rows) -> Iterator[tuple[Side, Side]]:
    """The one-third decomposition. A vertex goes with the edge above it."""
    order, parent, above = rooted(edges)
    parts = [(0, order[1:])]
    depth = {0: 0}
    for v in order[1:]:
        depth[v] = depth[parent[v]] + above[v]
    yield [(0, 0)], [(v, depth[v]) for v in order[1:]]
    while parts:
        top, members = parts.pop()
        if len(members) < 2:
            continue
        size = dict.fromkeys([top, *members], 1)
        for v in reversed(members):
            size[parent[v]] += size[v]
        centroid = next((v for v in reversed(members) if 2 * size[v] > len(members) + 1), top)
        lower, taken = set(), 0
        for v in sorted((v for v in members if parent[v] == centroid), key=lambda v: -size[v]):
            if not taken or 2 * taken + size[v] < len(members):
                lower.add(v)
                taken += size[v]
        distance, v = {centroid: 0}, centroid
        while v != top:
            distance[parent[v]], v = distance[v] + above[v], parent[v]
        sides: tuple[Side, Side] = [], []
        for v in members:
            if parent[v] in lower:
                lower.add(v)
            if v not in distance:
                distance[v] = distance[parent[v]] + above[v]
            sides[v in lower].append((v, distance[v]))
        yield sides
        parts += [(top, [v for v, _ in sides[0]]), (centroid, [v for v, _ in sides[1]])]


def count_paths(edges: Rows, total: int) -> int:
    count = 0
    for first, second in splits(edges):
        distances = sorted(distance for _, distance in second)
        count += sum(bisect_right(distances, total - distance) for _, distance in first)
    return count


def fft(x: list[complex], sign: int) -> list[complex]:
    if len(x) == 1:
        return x
    even, odd = fft(x[::2], sign), fft(x[1::2], sign)
    turned = [cmath.exp(sign * 2j * cmath.pi * k / len(x)) * y for k, y in enumerate(odd)]
    pairs = list(zip(even, turned, strict=True))
    return [a + b for a, b in pairs] + [a - b for a, b in pairs]


def distance_histogram(edges: Rows) -> list[int]:
    histogram = Counter({0: len(edges) + 1})
    for sides in splits([[u, v, 1] for u, v, _ in edges]):
        first, second = (Counter(distance for _, distance in side) for side in sides)
        if len(first) * len(second) < 20_000:
            for i, x in first.items():
                for j, y in second.items():
                    histogram[i + j] += x * y
            continue
        size = 1 << (max(first) + max(second)).bit_length()
        a, b = (fft([side[i] for i in range(size)], -1) for side in (first, second))
        for hops, z in enumerate(fft([x * y for x, y in zip(a, b, strict=True)], 1)):
            histogram[hops] += round(z.real / size)
    return [count for _, count in sorted(histogram.items()) if count]


def places_of(edges: Rows) -> tuple[list[Side], list[Side]]:
    """Return all sides, and for each vertex its (side, distance) at each level."""
    sides = [side for split in splits(edges) for side in split]
    places: list[Side] = [[] for _ in range(len(edges) + 1)]
    for number, side in enumerate(sides):
        for v, distance in side:
            places[v].append((number, distance))
    return sides, places


def marked_vertices(edges: Rows, toggled: list[int], asked: list[int]) -> list[int]:
    """Vertex 0 is marked at first. After each toggle, find the nearest and the farthest."""
    sides, places = places_of(edges)
    heaps: dict[int, list[Side]] = {sign: [[] for _ in sides] for sign in (1, -1)}
    marked, answers = [False] * len(places), []

    def toggle(v: int) -> None:
        marked[v] = not marked[v]
        for sign, by_side in heaps.items():
            for side, distance in places[v]:
                heap = by_side[side]
                if marked[v]:
                    heappush(heap, (sign * distance, v))
                while heap and not marked[heap[0][1]]:
                    heappop(heap)

    toggle(0)
    for changed, v in zip(toggled, asked, strict=True):
        toggle(changed)
        for sign, by_side in heaps.items():
            found = [by_side[s ^ 1][0][0] + sign * d for s, d in places[v] if by_side[s ^ 1]]
            answers.append(sign * min(found + [0] * marked[v]))
    return answers


def neighborhoods(edges: Rows, values: list[int], operations: Rows) -> list[int]:
    """Each row (v, x, w, lo, hi) adds x to v, and then sums the ring around w."""
    sides, places = places_of([[u, v, 1] for u, v, _ in edges])
    fenwicks, values, answers = [], list(values), []
    for side in sides:
        cells = [0] * (max(hops for _, hops in side) + 2)
        for v, hops in side:
            cells[hops + 1] += values[v]
        sums = list(accumulate(cells))
        fenwicks.append([total - sums[i & i - 1] for i, total in enumerate(sums)])

    def prefix(cells: list[int], stop: int) -> int:
        total, i = 0, min(stop, len(cells) - 1)
        while i > 0:
            total, i = total + cells[i], i & i - 1
        return total

    for v, x, w, lo, hi in operations:
        values[v] += x
        for number, hops in places[v]:
            cells, i = fenwicks[number], hops + 1
            while i < len(cells):
                cells[i] += x
                i += i & -i
        far = [(fenwicks[number ^ 1], hops) for number, hops in places[w]]
        inside = sum(prefix(cells, hi - hops) - prefix(cells, lo - hops) for cells, hops in far)
        answers.append(inside + values[w] * (lo <= 0 < hi))
    return answers


class HeavyPaths:
    def __init__(self, edges: Rows) -> None:
        self.order, self.parent, self.above = rooted(edges)
        count = len(self.order)
        self.size, self.heavy, self.depth = [1] * count, [-1] * count, [0] * count
        self.head, self.position = list(range(count)), [0] * count
        for v in reversed(self.order[1:]):
            p = self.parent[v]
            self.size[p] += self.size[v]
            if self.heavy[p] < 0 or self.size[v] > self.size[self.heavy[p]]:
                self.heavy[p] = v
        for at, v in enumerate(self.order[1:], 1):
            p = self.parent[v]
            self.depth[v], self.position[v] = self.depth[p] + 1, at
            self.head[v] = self.head[p] if self.heavy[p] == v else v

    def lca(self, u: int, v: int) -> int:
        while self.head[u] != self.head[v]:
            if self.depth[self.head[u]] < self.depth[self.head[v]]:
                u, v = v, u
            u = self.parent[self.head[u]]
        return min(u, v, key=self.depth.__getitem__)


def wavelet_matrix(codes: list[int], bits: int) -> Rows:
    levels = []
    for bit in reversed(range(bits)):
        levels.append([0, *accumulate(1 - (code >> bit & 1) for code in codes)])
        codes = sorted(codes, key=lambda code: code >> bit & 1)
    return levels


def medians(edges: Rows, values: list[int], pairs: Rows) -> list[int]:
    tree, ranked, answers = HeavyPaths(edges), sorted(set(values)), []
    code_of, position, depth = {x: code for code, x in enumerate(ranked)}, tree.position, tree.depth
    leaving = sorted(tree.order, key=lambda v: position[v] - depth[v] + tree.size[v])
    entered, left = (
        wavelet_matrix([code_of[values[v]] for v in order], len(ranked).bit_length())
        for order in (tree.order, leaving)
    )
    for u, v in pairs:
        top, code = tree.lca(u, v), 0
        k = (depth[u] + depth[v] - 2 * depth[top]) // 2
        ins = [position[u] + 1, position[v] + 1, position[top] + 1, position[top]]
        outs = [position[w] - depth[w] for w in (u, v, top, top)]
        for in_zeros, out_zeros in zip(entered, left, strict=True):
            a, b = [in_zeros[at] for at in ins], [out_zeros[at] for at in outs]
            low = a[0] + a[1] - a[2] - a[3] - (b[0] + b[1] - b[2] - b[3])
            if k < low:
                code, ins, outs = 2 * code, a, b
            else:
                code, k = 2 * code + 1, k - low
                ins = [in_zeros[-1] + at - in_zeros[at] for at in ins]
                outs = [out_zeros[-1] + at - out_zeros[at] for at in outs]
        answers.append(ranked[code])
    return answers


def distinct(edges: Rows, values: list[int], pairs: Rows) -> list[int]:
    tree, inside, tally = HeavyPaths(edges), [False] * len(values), Counter[int]()
    time = [2 * at - depth for at, depth in zip(tree.position, tree.depth, strict=True)]
    pairs, width = [sorted(pair, key=time.__getitem__) for pair in pairs], isqrt(len(pairs))

    def stripe_and_time(i: int) -> tuple[int, int]:
        stripe = time[pairs[i][0]] * width // (2 * len(values))
        return stripe, time[pairs[i][1]] * (-1) ** stripe

    ends, count, answers = [0, 0], 0, [0] * len(pairs)
    for i in sorted(range(len(pairs)), key=stripe_and_time):
        for u, v in zip(ends, pairs[i], strict=True):
            while u != v:
                if tree.depth[u] < tree.depth[v]:
                    u, v = v, u
                inside[u], before = not inside[u], tally[values[u]]
                tally[values[u]] = after = before + (1 if inside[u] else -1)
                count, u = count + (before == 0) - (after == 0), tree.parent[u]
        ends = pairs[i]
        answers[i] = count + (tally[values[tree.lca(*ends)]] == 0)
    return answers


def from_root(edges: Rows, values: list[int]) -> list[int]:
    (order, parent, _), totals = rooted(edges), list(values)
    for v in order[1:]:
        totals[v] += totals[parent[v]]
    return totals


Binary = Callable[[Any, Any], Any]


def reroot(edges: Rows, combine: Binary, identity: Any, extend: Binary, value: Any) -> list[Any]:
    order, parent, above = rooted(edges)
    gathered, sent, others = [value] * len(order), [identity] * len(order), [identity] * len(order)
    for v in reversed(order[1:]):
        sent[v], others[v] = extend(gathered[v], above[v]), gathered[parent[v]]
        gathered[parent[v]] = combine(gathered[parent[v]], sent[v])
    for v in order[1:]:
        received = extend(combine(sent[parent[v]], others[v]), above[v])
        sent[parent[v]], sent[v] = combine(sent[parent[v]], sent[v]), received
        gathered[v] = combine(gathered[v], received)
    return gathered


def top_tree(
    edges: Rows, combine: Binary, branch: Callable[[Any], Any], piece: Callable[[int], Any],
    changes: Rows,
) -> list[Any]:  # fmt: skip
    """Return the whole tree's fold after each change (u, v, length) to an edge."""
    tree, answers = HeavyPaths(edges), []
    folds, up, below = [piece(length) for length in tree.above], {}, dict[int, Any]()
    lights: Rows = [[] for _ in tree.order]
    tops: dict[int, int] = {}  # by head
    is_top = set[int]()

    def refold(node: int) -> None:
        upper, lower = (branch(folds[x]) if x in is_top else folds[x] for x in below[node])
        folds[node] = combine(upper, lower)

    def join(items: list[int], weights: list[int], first: int, stop: int) -> int:
        if stop - first == 1:
            return items[first]
        half = (weights[first] + weights[stop]) // 2
        middle = min(max(bisect_right(weights, half, first, stop) - 1, first + 1), stop - 1)
        halves = join(items, weights, first, middle), join(items, weights, middle, stop)
        folds.append(None)
        node = up[halves[0]] = up[halves[1]] = len(folds) - 1
        below[node] = halves
        refold(node)
        return node

    for head in (v for v in reversed(tree.order) if tree.head[v] == v):
        items, weights, v = [], [0], head
        while v >= 0:
            for item, weight in [(v, 1), *((tops[w], tree.size[w]) for w in lights[v])]:
                items.append(item)
                weights.append(weights[-1] + weight)
            v = tree.heavy[v]
        tops[head] = join(items, weights, 0, len(items))
        is_top.add(tops[head])
        if head:
            lights[tree.parent[head]].append(head)
    for u, v, length in changes:
        node = u if tree.parent[u] == v else v
        folds[node] = piece(length)
        while node in up:
            refold(node := up[node])
        answers.append(branch(folds[node]))
    return answers
