"""Slow, obvious models that share no code with the library, and random forests to try them on."""

import random

import heavypath as hp

SHAPES = {
    "random": lambda rng, v: rng.randrange(v),
    "line": lambda rng, v: v - 1,
    "star": lambda rng, v: 0,
    "binary": lambda rng, v: (v - 1) // 2,
    "deep": lambda rng, v: rng.randrange(max(0, v - 3), v),
    "caterpillar": lambda rng, v: v - 1 if v % 2 else max(v - 2, 0),
    "chains": lambda rng, v: v - 1 if v % 23 else rng.randrange(v),
    "forest": lambda rng, v: None if rng.random() < 0.2 else rng.randrange(v),
}
NAMINGS = (
    lambda i: i,
    lambda i: i + 1,
    lambda i: 10**12 * i - 7,
    lambda i: f"v{i}",
    lambda i: (i, "x"),
)


class Forest:
    def __init__(self, parent, length=None):
        self.parent = parent  # by label, in the order of the tree's labels
        self.labels = list(parent)
        self.length = length or dict.fromkeys(parent, 1)  # of the edge above

    def build(self):
        lengths = [self.length[v] for v in self.labels]
        return hp.Tree.from_parents(list(self.parent.values()), labels=self.labels, lengths=lengths)

    def upward(self, v):
        line = [v]
        while self.parent[line[-1]] is not None:
            line.append(self.parent[line[-1]])
        return line

    def root(self, v):
        return self.upward(v)[-1]

    def children(self, v):
        return [child for child in self.labels if self.parent[child] == v]

    def lca(self, u, v):
        above = set(self.upward(u))
        return next((w for w in self.upward(v) if w in above), None)

    def path(self, u, v):
        if (top := self.lca(u, v)) is None:
            return None
        up, down = self.upward(u), self.upward(v)
        return up[: up.index(top) + 1] + down[: down.index(top)][::-1]

    def subtree(self, v, root=None):
        """The vertices whose way to the root passes v."""
        root = self.root(v) if root is None else root
        path = self.path(v, root)
        found, seen = [v], set(path[:2])
        neighbours = {w: [] for w in self.labels}
        for child, parent in self.parent.items():
            if parent is not None:
                neighbours[child].append(parent)
                neighbours[parent].append(child)
        for w in found:
            fresh = [x for x in neighbours[w] if x not in seen]
            seen.update(fresh)
            found += fresh
        return found

    def edges_within(self, vertices):
        """Each edge is named by its child."""
        inside = set(vertices)
        return [v for v in vertices if self.parent[v] in inside]

    def distance(self, u, v):
        path = self.path(u, v)
        return None if path is None else sum(self.length[w] for w in self.edges_within(path))

    def neighbours(self):
        """For each vertex, its neighbours, each with the child that names their edge."""
        found = {v: [] for v in self.labels}
        for child, parent in self.parent.items():
            if parent is not None:
                found[child].append((parent, child))
                found[parent].append((child, child))
        return found

    def all_distances(self, length=None):
        """`[u][v]`, for the `v` in the tree of `u`."""
        length, neighbours, table = length or self.length, self.neighbours(), {}
        for u in self.labels:
            table[u], queue = {u: 0}, [u]
            for v in queue:
                for w, child in neighbours[v]:
                    if w not in table[u]:
                        table[u][w] = table[u][v] + length[child]
                        queue.append(w)
        return table

    def all_hops(self):
        return self.all_distances(dict.fromkeys(self.labels, 1))

    def connected_pair(self, rng):
        u, v = rng.choice(self.labels), rng.choice(self.labels)
        while self.root(u) != self.root(v):
            v = rng.choice(self.labels)
        return u, v


def small_forests(count, seed=0, **options):
    """Yield forests, most of them tiny, each with the generator that made it."""
    rng = random.Random(seed)
    for _ in range(count):
        yield rng, random_forest(rng, **options)


def random_forest(rng, size=None, lengths=range(-3, 10), shape=None):
    size = size or rng.choice(
        [1, 2, 3, rng.randint(4, 12), rng.randint(4, 12), rng.randint(13, 40)]
    )
    choose, naming = SHAPES[shape or rng.choice(list(SHAPES))], rng.choice(NAMINGS)
    names = [naming(i) for i in rng.sample(range(size), size)]
    above = [None] + [choose(rng, v) for v in range(1, size)]
    parent = {names[v]: None if p is None else names[p] for v, p in enumerate(above)}
    labels = [naming(i) for i in range(size)]
    return Forest({v: parent[v] for v in labels}, {v: rng.choice(lengths) for v in labels})
