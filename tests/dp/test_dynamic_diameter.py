import math
import pickle

import pytest
from naive import small_forests

import heavypath as hp

pytestmark = pytest.mark.bounds


@pytest.mark.parametrize(
    ("count", "lengths"),
    [(1500, range(-4, 9)), (200, [-0.5, 0.25, 3.0]), (60, [-(2**58), 2**57, 1])],
)
def test_against_all_pairs(count, lengths):
    for rng, forest in small_forests(count, lengths=lengths):
        dtype = type(lengths[0])
        streamed, stepped = (hp.DynamicDiameter(forest.build(), dtype=dtype) for _ in "12")
        children = [v for v in forest.labels if forest.parent[v] is not None]
        rows, longest = [], []
        for v in rng.choices(children, k=4) if children else ():
            forest.length[v] = rng.choice(lengths)
            rows.append((*rng.sample([v, forest.parent[v]], 2), forest.length[v]))
            stepped.set_length(*rows[-1])
            table, (length, a, b) = forest.all_distances(), stepped.diameter()
            longest.append(max(max(row.values()) for row in table.values()))
            assert length == longest[-1] == table[a][b]
            assert length > 0 or a == b
        if rows:
            assert streamed.run(*map(list, zip(*rows, strict=True))).tolist() == longest
        assert streamed.diameter()[0] == stepped.diameter()[0]


def test_bad_lengths_and_overflow():
    span = hp.DynamicDiameter(hp.Tree.from_edges([("a", "b"), ("b", "c")]))
    with pytest.raises(hp.NoSuchVertexError, match="no edge joins 'a' and 'c' at index 1"):
        span.set_length("a", ["b", "c"], 9)
    with pytest.raises(hp.InvalidValueError, match="dtype=float"):
        span.set_length("a", "b", 0.5)
    with pytest.raises(hp.InvalidValueError, match="infinite"):
        hp.DynamicDiameter(span.tree, dtype=float).set_length("a", "b", math.inf)
    assert span.diameter() == (2, "a", "c")
    with pytest.raises(hp.ValueOverflowError) as caught:
        span.run("b", ["a", "c"], 2**62)
    assert (caught.value.index, caught.value.answers.tolist()) == (1, [2**62 + 1])
    copy = pickle.loads(pickle.dumps(span))
    assert copy.length("b", ["a", "c"]).tolist() == [2**62, 1]
    copy.set_length("b", "c", 2**62)
    with pytest.raises(hp.ValueOverflowError):
        copy.diameter()
