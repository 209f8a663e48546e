"""Whole-tree answers by plain loops."""

import math
import random

import heavypath as hp

FOLDS = {
    "sum": sum,
    "product": math.prod,
    "count": len,
    "mean": lambda items: sum(items) / len(items),
    "min": min,
    "max": max,
    "first": lambda items: items[0],
    "last": lambda items: items[-1],
}


class Forest:
    """A small random one, in shuffled rows. Its labels are integers or text."""

    def __init__(self, seed, count=None):
        rng = random.Random(seed)
        count = count or rng.randint(1, 12)
        labels = [7 * v + 3 if seed % 3 else f"v{v}" for v in range(count)]
        pairs = [
            (v, rng.choice(labels[max(at - 3, 0) : at]) if at and rng.random() < 0.85 else None)
            for at, v in enumerate(labels)
        ]
        self.parents = dict(rng.sample(pairs, count))
        self.labels, self.tree = list(self.parents), hp.Tree.from_parents(self.parents)

    def above(self, v):
        """From the root down to `v`."""
        return [] if v is None else [*self.above(self.parents[v]), v]

    def below(self, v):
        return [u for u in self.labels if v in self.above(u)]

    def children(self, v):
        return [u for u in self.labels if self.parents[u] == v]

    def strahler(self, v):
        orders = list(map(self.strahler, self.children(v)))
        return max(orders) + (orders.count(max(orders)) > 1) if orders else 1

    def folded(self, is_upward, keys, values, fold, default=None):
        answers = []
        for v in self.labels:
            region = self.below(v) if is_upward else self.above(v)
            facts = list(zip(keys, values, strict=True))
            items = [x for u in region for key, x in facts if key == u and x is not None]
            has_answer = items or fold in ("sum", "product", "count")
            answers.append(FOLDS[fold](items) if has_answer else default)
        return answers
