"""Each solution in examples/classics against brute force."""

import math
from collections import Counter
from itertools import combinations_with_replacement, pairwise, product

import networkx
import numpy as np
import pytest
from at_scale import PROBLEMS, random_case
from naive import Forest


class Brute:
    """A method carries out one operation of its problem, and returns the answer or None."""

    def __init__(self, tree, values):
        parents = tree.parent(tree.labels, default=None).tolist()
        self.length = [0 if p is None else tree.distance(v, p) for v, p in enumerate(parents)]
        self.tree, self.all, self.values = (
            Forest(dict(enumerate(parents))),
            range(len(tree)),
            values.tolist(),
        )
        self.parents, self.marks, self.path = parents, [0] * len(tree), self.tree.path
        self.known, self.arrays = [{v} for v in self.all], [values.tolist()]

    def edges(self, u, v):
        return [max(step) for step in pairwise(self.path(u, v))]  # a child has the larger number

    def distance(self, u, v):
        return sum(self.length[edge] for edge in self.edges(u, v))

    def on(self, vertices):
        return [self.values[v] for v in vertices]

    def put(self, vertices, change, into=None):
        into = self.values if into is None else into
        for v in vertices:
            into[v] = change(into[v])

    def flip(self, u):
        self.marks[u] ^= 1

    def component(self, u):
        return [v for v in self.all if len({self.marks[w] for w in self.path(u, v)}) == 1]

    def qtree(self, kind, u, v, x):
        if kind:
            return max(self.on(self.edges(u, v)), default=-(2**63))
        return self.put([u], lambda _: x)

    def path_queries_2(self, kind, u, v, x):
        return max(self.on(self.path(u, v))) if kind else self.put([u], lambda _: x)

    def subtree_queries(self, kind, u, v, x):
        return sum(self.on(self.tree.subtree(u))) if kind else self.put([u], lambda _: x)

    def range_updates_and_sums(self, kind, u, v, x):
        items = range(min(u, v), max(u, v) + 1)
        if kind == 2:
            return sum(self.on(items))
        return self.put(items, lambda old: x if kind else old + x)

    def range_queries_and_copies(self, kind, u, v, x):
        items = self.arrays[x % len(self.arrays)]
        if kind == 0:
            return self.put([u], lambda _: v, items)
        return sum(items[min(u, v) : max(u, v) + 1]) if kind == 1 else self.arrays.append(items[:])

    def grass_planting(self, kind, u, v, x):
        if kind:
            return sum(self.marks[edge] for edge in self.edges(u, v))
        return self.put(self.edges(u, v), lambda old: old + 1, self.marks)

    def qtree2(self, kind, u, v, x):
        return dict(enumerate(self.path(u, v))).get(x, -1) if kind else self.distance(u, v)

    def qtree3(self, kind, u, v, x):
        return next((w for w in self.path(u, v) if self.marks[w]), -1) if kind else self.flip(u)

    def qtree4(self, kind, u, v, x):
        pairs = product([w for w in self.all if not self.marks[w]], repeat=2)
        return max((self.distance(*pair) for pair in pairs), default=-1) if kind else self.flip(u)

    def qtree5(self, kind, u, v, x):
        distances = (self.distance(u, w) for w in self.all if self.marks[w])
        return min(distances, default=-1) if kind else self.flip(u)

    def xenia_and_tree(self, kind, u, v, x):
        self.put([0] if kind else [0, u], lambda _: 1, self.marks)
        return self.qtree5(kind, u, v, x) if kind else None

    def qtree6(self, kind, u, v, x):
        return len(self.component(u)) if kind else self.flip(u)

    def qtree7(self, kind, u, v, x):
        if kind == 2:
            return self.put([u], lambda _: x)
        return max(self.on(self.component(u))) if kind else self.flip(u)

    def cot(self, kind, u, v, x):
        return dict(enumerate(sorted(self.on(self.path(u, v))))).get(x, -1)

    def cot2(self, kind, u, v, x):
        return len(set(self.on(self.path(u, v))))

    def got(self, kind, u, v, x):
        return x in self.on(self.path(u, v))

    def gss7(self, kind, u, v, x):
        items = self.on(self.path(u, v))
        runs = combinations_with_replacement(range(len(items) + 1), 2)
        best = max(sum(items[start:stop]) for start, stop in runs)
        return best if kind else self.put(self.path(u, v), lambda _: x)

    def dgcd(self, kind, u, v, x):
        path = self.path(u, v)
        return math.gcd(*self.on(path)) if kind else self.put(path, lambda old: old + x)

    def colour_runs(self, kind, u, v, x):
        equal = sum(a == b for a, b in pairwise(self.on(self.path(u, v))))
        return equal if kind else self.put(self.path(u, v), lambda _: x)

    def cats_or_dogs(self, kind, u, v, x):
        self.marks[u] = kind
        sides = product(*([mark] if mark else [1, 2] for mark in self.marks))
        return min(sum(side[w] != side[self.parents[w]] for w in self.all[1:]) for side in sides)

    def dynamic_diameter(self, kind, u, v, x):
        self.length[u] = x
        return max(self.distance(*pair) for pair in product(self.all, repeat=2))

    def synchronization(self, kind, u, v, x):
        if kind:
            return len(self.known[u])
        self.flip(u)
        joined = [w for w in self.all if all(self.marks[edge] for edge in self.edges(u, w))]
        shared = set().union(*(self.known[w] for w in joined))
        return self.put(joined, lambda _: shared, self.known)

    def the_tree(self, kind, u, v, x):
        if kind == 2:
            return self.marks[u]
        if kind == 1:
            return self.put(self.tree.subtree(u), lambda _: 0, self.marks)
        for child in self.tree.children(u) if self.marks[u] else []:
            self.the_tree(kind, child, v, x)
        return self.put([u], lambda _: 1, self.marks)

    def tree_or_not_tree(self, kind, u, v, x):
        """The root's mark stands for the edge that is added."""
        deepest = max(self.all, key=lambda w: len(self.tree.upward(w)))
        graph = networkx.MultiGraph([(w, up) for w, up in enumerate(self.parents) if w])
        graph.add_edge(0, deepest)
        for step in pairwise(min(networkx.all_shortest_paths(graph, u, v))):
            self.flip(max(step) if self.parents[max(step)] == min(step) else 0)
        lit = [(w, self.parents[w] if w else deepest) for w in self.all if self.marks[w]]
        return networkx.number_connected_components(
            networkx.Graph(lit + [(w, w) for w in self.all])
        )

    def answers(self, name, operations):
        if name == "repainting":
            for _, u, v, x in operations:
                self.put(self.edges(u, v), lambda _, x=x: abs(x), self.marks)
            counts = Counter(self.marks[1:])
            return [counts[colour] for colour in range(max(counts) + 1)]
        if name == "paths_summing_to_k":
            pairs = combinations_with_replacement(self.all, 2)
            return [sum(sum(self.on(self.path(*pair))) == operations[0][3] for pair in pairs)]
        answers = [getattr(self, name)(*operation) for operation in operations]
        return [answer for answer in answers if answer is not None]


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("solve", PROBLEMS, ids=lambda solve: solve.__name__)
def test_against_brute_force(solve):
    for seed in range(16):
        tree, values, operations = random_case(solve, 2 + seed % 8, 30, seed)
        expected = Brute(tree, values).answers(solve.__name__, operations.tolist())
        assert np.asarray(solve(tree, values, operations)).tolist() == expected
