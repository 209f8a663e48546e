import numpy as np
import pytest
from algebras import CASES, HIGHEST, LOWEST, NOTHING
from naive import small_forests

import heavypath as hp

pytestmark = pytest.mark.bounds

FOLDS = {name: case for name, case in CASES.items() if "update" not in case.options}
FOLDS |= {name: case for name, case in CASES.items() if case.options.get("update") == "point"}


def fits(answer):
    numbers = answer if isinstance(answer, tuple) else (answer,)
    return all(LOWEST <= x <= HIGHEST for x in numbers if isinstance(x, int))


def check(case, count):
    options = {name: x for name, x in case.options.items() if name != "update"}
    for rng, forest in small_forests(count):
        tree, on = forest.build(), rng.choice(["vertices", "edges"])
        value = {v: case.value(rng) for v in forest.labels}
        regions = {hp.from_root: lambda v, f=forest: f.upward(v)[::-1]}
        regions |= {} if case.ordered else {hp.rollup: forest.subtree}
        for sweep, region in regions.items():
            expected = []
            for v in forest.labels:
                held = region(v)[on == "edges" :]
                answer = case.fold([case.held(value[w]) for w in held], tree.index(held).tolist())
                is_label = options.get("fold") in ("argmin", "argmax") and answer != NOTHING
                expected.append(forest.labels[answer] if is_label else case.held(answer))
            more = {"default": NOTHING} if options.get("fold") in ("argmin", "argmax") else {}
            if options.get("dtype") is object or more or all(map(fits, expected)):
                answers = sweep(tree, value, on=on, **options, **more)
                found = (
                    answers.tolist() if answers.ndim == 1 else list(map(tuple, answers.tolist()))
                )
                assert found == expected
            else:
                with pytest.raises(hp.ValueOverflowError, match="outside int64"):
                    sweep(tree, value, on=on, **options)


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("name", FOLDS)
def test_every_fold(name):
    check(FOLDS[name], 50)


def test_sums_compiled():
    check(CASES["sum"], 1000)


def test_the_input_is_neither_changed_nor_returned():
    tree, values = hp.Tree.from_parents([None, None]), np.array([1, 2])
    hp.rollup(tree, values)[0] = 9
    assert values.tolist() == [1, 2]


@pytest.mark.usefixtures("uncompiled")
def test_gaps_and_refusals():
    tree = hp.Tree.from_edges([("a", "b"), ("b", "c")])
    assert hp.rollup(tree, {"b": -2.5}, "max").tolist() == [-2.5, -2.5, -np.inf]
    assert hp.rollup(tree, {"b": 2}, "min", fill=1).tolist() == [1, 1, 1]
    assert hp.rollup(tree, [4, 5], "min", on="edges", default=-1).tolist() == [4, 5, -1]
    assert hp.from_root(tree, [4, 5], on="edges", default=-1).tolist() == [-1, 4, 9]
    with pytest.raises(hp.NoSuchVertexError, match="no values below 'c'"):
        hp.rollup(tree, {"b": 1}, "argmax")
    with pytest.raises(hp.UnsupportedError, match="commutative"):
        hp.rollup(tree, 1, "max_subarray")
    with pytest.raises(hp.InvalidValueError, match="must be a heavypath Tree"):
        hp.rollup([0, 0], 1)


def test_new_hope_creek(shared):
    river = hp.read(
        shared / "data/new_hope_nhdplus.csv", child="Hydroseq", parent="DnHydroseq", length=False
    )
    reaches = ~np.isnan(river.columns["LENGTHKM"])
    assert hp.rollup(river, "AreaSqKM").max() == pytest.approx(595.3383, abs=1e-9)
    below = hp.from_root(river, "LENGTHKM") - river.columns["LENGTHKM"] + 333.79
    assert below[reaches] == pytest.approx(river.columns["Pathlength"][reaches], abs=1e-6)
