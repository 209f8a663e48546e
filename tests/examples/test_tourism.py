import random
import runpy

import numpy as np
import pytest
from naive import random_forest


@pytest.mark.usefixtures("uncompiled")
def test_against_the_union_of_paths(project, monkeypatch):
    monkeypatch.setattr("numba.njit", lambda **_: lambda function: function)
    subtree_sizes = runpy.run_path(str(project / "examples/tourism.py"))["subtree_sizes"]
    rng = random.Random(0)
    for _ in range(40):
        naive = random_forest(rng, shape=rng.choice(["line", "binary", "random"]))
        sights, tree = rng.choices(naive.labels, k=rng.randint(1, 12)), naive.build()
        ranges = [sorted(rng.choices(range(len(sights)), k=2)) for _ in range(15)]
        expected = [
            len({w for v in sights[first : last + 1] for w in naive.path(sights[first], v)})
            for first, last in ranges
        ]
        indices = np.array(list(map(tree.index, sights)))
        assert subtree_sizes(tree.indexed, indices, np.array(ranges)).tolist() == expected
