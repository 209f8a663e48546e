import random
import tracemalloc

import numpy as np
import pytest
from naive import random_forest, small_forests
from scipy.spatial.distance import squareform

import heavypath as hp
from heavypath.queries import distance_matrix

pytestmark = pytest.mark.bounds


@pytest.mark.parametrize("lengths", [range(-3, 10), [0, 0.125, 2.5, -0.25], [2**61, 1, -(2**60)]])
def test_against_a_model(lengths, monkeypatch):
    monkeypatch.setattr(distance_matrix, "_CELLS_AT_ONCE", 20)
    for rng, forest in small_forests(120, lengths=lengths):
        tree, table = forest.build(), forest.all_distances()
        rows, columns = (rng.choices(forest.labels, k=rng.randint(0, 12)) for _ in range(2))
        if any(abs(d) >= 2**63 for each in table.values() for d in each.values()):
            with pytest.raises(hp.ValueOverflowError):
                tree.distance_matrix(forest.labels, default=0)
            continue
        expected = [[table[u].get(v) for v in columns] for u in rows]
        assert tree.distance_matrix(rows, columns, default=None).tolist() == expected
        pairs = [table[u].get(v, -7) for i, u in enumerate(rows) for v in rows[i + 1 :]]
        assert tree.distance_matrix(rows, condensed=True, default=-7).tolist() == pairs
        if any(None in each for each in expected):
            with pytest.raises(hp.DisconnectedError, match="default="):
                tree.distance_matrix(rows, columns)
        else:
            assert tree.distance_matrix(rows, columns).tolist() == expected


def test_it_has_the_bits_of_distance():
    for _, forest in small_forests(30, lengths=[0.1, 1e-25, 1e9 / 3, 0.0], size=30, shape="deep"):
        tree = forest.build().indexed
        expected = tree.distance(tree.labels[:, None], tree.labels)
        assert np.array_equal(tree.distance_matrix(tree.labels), expected)


def test_a_million_cells_in_each_type_and_place(tmp_path):
    tree = random_forest(random.Random(2), 1000, range(9), "chains").build().indexed
    expected = tree.distance(tree.labels[:, None], tree.labels)
    mapped = np.lib.format.open_memmap(tmp_path / "d.npy", "w+", np.float32, expected.shape)
    for out in (mapped, np.empty_like(expected, np.uint16, "F"), np.empty((1000, 2000))[:, ::2]):
        assert tree.distance_matrix(tree.labels, out=out) is out
        assert np.array_equal(out, expected)
    condensed = tree.distance_matrix(tree.labels, dtype="float32", condensed=True)
    assert (condensed.dtype, np.array_equal(squareform(condensed), expected)) == (np.float32, True)
    tracemalloc.start()
    tree.distance_matrix(tree.labels)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.1 * expected.nbytes


@pytest.mark.parametrize(
    ("lengths", "options", "message"),
    [
        (0.5, {"dtype": int}, "fractions"),
        (200, {"dtype": np.uint8}, "400 is outside uint8"),
        (1e38, {"dtype": np.float16}, "outside float16"),
        (3e38, {"dtype": np.float32}, "outside float32"),
        (1, {"dtype": str}, "type of numbers"),
        (1, {"dtype": int, "default": np.nan}, "cannot hold the default nan"),
        (1, {"out": np.empty((2, 3))}, r"shape \(2, 3\), but the result has \(2, 2\)"),
        (1, {"out": np.empty((2, 2)), "dtype": "f4"}, "out holds float64"),
        (1, {"out": [[0, 0], [0, 0]]}, "NumPy array"),
        (1, {"others": [0], "condensed": True}, "leave out others"),
    ],
)
def test_refusals(lengths, options, message):
    tree = hp.Tree.from_parents([None, 0, 0], lengths=[lengths] * 3)
    with pytest.raises(hp.HeavypathError, match=message):
        tree.distance_matrix([1, 2], **options)
