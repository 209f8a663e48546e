"""Records, columns, several folds, matrices, clipping and versions, against plain lists."""

import copy
import io
import math
import pickle
import random
from functools import reduce
from typing import NamedTuple

import numpy as np
import pandas as pd
import polars as pl
import pytest

import heavypath as hp
from heavypath import Op

pytestmark = pytest.mark.bounds

MOD = 998_244_353


class Hashed(NamedTuple):
    code: int
    power: int
    chance: float


def hashing(x, y):
    return (x[0] * y[1] + y[0]) % MOD, x[1] * y[1] % MOD, x[2] * y[2]


HASHES = hp.Monoid(hashing, Hashed(0, 1, 1.0))
LATEST = hp.Monoid(lambda x, y: (x[0] + y[0], max(x[1], y[1])), (0, -(2**63)), commutative=True)
LATER = hp.Action(
    lambda f, x, n: (x[0] + f[0] * n, x[1] + f[1]),
    lambda f, g: (f[0] + g[0], f[1] + g[1]),
    (0.0, 0),
)


def best_run(items):
    return max(sum(items[i:j]) for j in range(len(items) + 1) for i in range(j + 1))


PLAIN = {
    "sum": sum, "min": min, "max": max, "max_subarray": best_run,
    "xor": lambda items: reduce(int.__xor__, items), "gcd": lambda items: math.gcd(*items),
}  # fmt: skip


class Kind(NamedTuple):
    """How to build a structure, and what its operations mean on a list."""

    options: dict
    value: object  # of a generator
    fold: object
    changes: dict  # by verb: a new operand of a generator, and its effect on a value


def numbers(most, kind=int):
    return lambda rng: kind(rng.randint(-most, most))


def rows(k, most=9, kind=int):
    return lambda rng: tuple(kind(rng.randint(-most, most)) for _ in range(k))


def set_to(value):
    return {"set": (value, lambda _, x: x)}


def several(*folds, most=9, **options):
    changes = set_to(numbers(most))
    if set(folds) <= {"sum", "min", "max"}:
        changes["add"] = numbers(most), lambda old, x: old + x
    if options:
        changes |= clipping("sum", most).changes
    return Kind(
        {"fold": list(folds), **options},
        numbers(most),
        lambda items: tuple(PLAIN[x](items) for x in folds),
        changes,
    )


def columns(fold, k, most=9, kind=int, **options):
    def spread(x):
        return x if isinstance(x, tuple) else (x,) * k

    def amount(rng):
        return rng.choice([rows(k, most, kind), numbers(most, kind)])(rng)

    changes = {"set": (amount, lambda _, x: spread(x))}
    if fold in ("sum", "min", "max"):
        changes["add"] = (
            amount,
            lambda old, x: tuple(a + b for a, b in zip(old, spread(x), strict=True)),
        )
    if options.get("update") == "clip":
        changes["update"] = interval(most, kind), lambda old, f: tuple(clip(x, f) for x in old)
    if options.get("update") == "affine":
        changes["update"] = rows(2, 1), lambda old, f: tuple(f[0] * x + f[1] for x in old)
    return Kind(
        {"fold": fold, **options},
        rows(k, most, kind),
        lambda items: tuple(map(PLAIN[fold], zip(*items, strict=True))),
        changes,
    )


def clip(x, f):
    x = x if f[0] is None else max(x, f[0])
    return x if f[1] is None else min(x, f[1])


def interval(most, kind):
    return lambda rng: tuple(rng.choice([x, x, None]) for x in sorted(rows(2, most, kind)(rng)))


def clipping(fold, most=20, kind=int):
    value = numbers(most, kind)
    changes = {"add": (value, lambda old, x: old + x), "update": (interval(most, kind), clip)}
    return Kind({"fold": fold, "update": "clip"}, value, PLAIN[fold], changes | set_to(value))


def matrices(k, kind=int, mod=None):
    def value(rng):
        matrix = np.eye(k, dtype=int)[rng.sample(range(k), k)] * rng.choice([1, -1])
        matrix[rng.randrange(k), rng.randrange(k)] += rng.randint(0, mod or 1)
        return (matrix % mod if mod else matrix).astype(kind).tolist()

    def fold(items):
        product = reduce(np.matmul, [np.array(x, object) for x in items])
        return (product % mod if mod else product).tolist()

    return Kind({"fold": "matmul", "mod": mod}, value, fold, set_to(value))


def hashed(rng):
    return rng.randrange(MOD), 12_345_678, rng.choice([0.5, 1.0, 2.0])


def stamped(rng):
    return rng.randint(0, 9) / 2, 2**60 + rng.randrange(99)


KINDS = {
    "hashes": Kind(
        {"fold": HASHES, "dtype": (int, int, float), "update": "set"}, hashed,
        lambda items: reduce(hashing, items), set_to(hashed),
    ),
    "scores and times": Kind(
        {"fold": LATEST, "dtype": (float, int), "update": LATER}, stamped,
        lambda items: reduce(LATEST.combine, items),
        {"update": (lambda rng: (rng.randint(0, 3) / 4, 1), lambda x, f: (x[0] + f[0], x[1] + f[1]))},
    ),
    "sum and max": several("sum", "max"),
    "huge sums beside extremes": several("min", "sum", "max", most=2**57),
    "ordered and bitwise folds": several("max_subarray", "xor", "gcd"),
    "several clipped": several("max", "sum", update="clip"),
    "clipped extremes": several("max", "min", update="clip"),
    "columns of sums": columns("sum", 5),
    "one column": columns("max", 1, kind=float),
    "columns of huge sums": columns("sum", 2, most=2**57),
    "ordered columns": columns("max_subarray", 3),
    "clipped columns": columns("min", 4, update="clip"),
    "scaled columns": columns("sum", 9, update="affine"),
    "matrices": matrices(3),
    "float matrices": matrices(2, float),
    "residue matrices": matrices(5, mod=MOD),
    "clipped sums": clipping("sum"),
    "clipped float sums": clipping("sum", kind=float),
    "huge clipped sums": clipping("sum", 2**58),
    "clipped maxima": clipping("max"),
    "huge clipped minima": clipping("min", 2**59),
    "clipped float minima": clipping("min", kind=float),
}  # fmt: skip
COMPILED = [
    "hashes",
    "sum and max",
    "columns of sums",
    "float matrices",
    "clipped sums",
    "clipped maxima",
]


def is_segment_only(kind):
    is_clipped_sum = kind.options.get("update") == "clip" and "sum" in kind.options["fold"]
    return is_clipped_sum or (
        isinstance(kind.value(random.Random()), tuple) and "dtype" not in kind.options
    )


def plain(answer):
    return answer.tolist() if isinstance(answer, np.ndarray) else answer


def as_answers(batch):
    return [tuple(x) if batch.ndim == 2 else x for x in batch.tolist()]


def fits(answer):
    return all(isinstance(x, float) or abs(x) < 2**63 for x in np.array(answer, object).flat)


def a_tree(rng, most):
    count, reach = rng.randint(1, most), rng.choice([1, 1, 3, 99])
    return hp.Tree.from_parents(
        [None, *(rng.randrange(max(v - reach, 0), v) for v in range(1, count))]
    )


def exercise(kind, build, seed, steps=30, most=40):
    """Scalar calls on versions of some values, and then the same again as one stream."""
    rng = random.Random(seed)
    tree = a_tree(rng, most)
    items = [kind.value(rng) for _ in tree]
    versions = [(build(tree, items), list(items))]
    stream, answers = [], []
    for _ in range(steps):
        at = rng.randrange(len(versions))
        (values, model), (u, v) = versions[at], rng.choices(range(len(tree)), k=2)
        path, verb = (
            tree.path(u, v).tolist(),
            rng.choice([*kind.changes, "fold", "fold", "copy", "one"]),
        )
        if verb == "copy":
            versions.append((values.copy(), list(model)))
        elif verb == "one":
            assert plain(values[u]) == model[u]
            values[u] = model[u] = x = kind.value(rng)
            stream += [(Op.SET, u, u, x, None)] * (not at)
        elif verb == "fold" and not fits(answer := kind.fold([model[w] for w in path])):
            with pytest.raises(hp.ValueOverflowError):
                values.path(u, v)
        elif verb == "fold":
            assert plain(values.path(u, v)) == answer
            stream += [(Op.PATH, u, v, None, None)] * (not at)
            answers += [answer] * (not at)
        else:
            operand, effect = kind.changes[verb]
            getattr(values, f"{verb}_path")(u, v, x := operand(rng))
            for w in path:
                model[w] = effect(model[w], x)
            operands = (None, x) if verb == "update" else (x, None)
            stream += [(Op[f"{verb.upper()}_PATH"], u, v, *operands)] * (not at)
    for values, model in versions:
        assert as_answers(values.to_numpy()) == model
    if stream:
        assert as_answers(build(tree, items).run(*map(list, zip(*stream, strict=True)))) == answers


def on_engine(kind, engine):
    if engine == "forest":
        return lambda tree, items: hp.DynamicForest(tree, items, **kind.options)
    return lambda tree, items: hp.TreeValues(tree, items, engine=engine, **kind.options)


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("name", KINDS)
@pytest.mark.parametrize("engine", ["segment", "persistent", "balanced", "linkcut", "forest"])
def test_paths_against_a_list(name, engine):
    build = on_engine(kind := KINDS[name], engine)
    if engine != "segment" and is_segment_only(kind):
        with pytest.raises(hp.UnsupportedError, match=r"segment|TreeValues"):
            exercise(kind, build, 0)
        return
    for seed in range(6 if engine in ("segment", "persistent") else 2):
        exercise(kind, build, seed)
    if is_segment_only(kind):  # these have other ways for long ranges
        exercise(kind, build, 1, most=999)


@pytest.mark.parametrize("name", COMPILED)
def test_compiled(name):
    for seed in range(25):
        exercise(KINDS[name], on_engine(KINDS[name], "segment"), seed, 100, 40 * (1 + seed))


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("name", KINDS)
def test_ranges_of_an_array(name):
    kind, rng = KINDS[name], random.Random(1)
    model = [kind.value(rng) for _ in range(23)]
    engine = "segment" if is_segment_only(kind) else "persistent"
    values = hp.SegmentTree(model, engine=engine, **kind.options)
    first, before = values.copy(), list(model)
    for verb in list(kind.changes) * 4:
        (operand, effect), (start, stop) = kind.changes[verb], sorted(rng.sample(range(24), 2))
        getattr(values, verb)(start, stop, x := operand(rng))
        model[start:stop] = [effect(old, x) for old in model[start:stop]]
        starts = [at for at in range(0, 23, 5) if fits(kind.fold(model[at:]))]
        assert as_answers(values.fold(starts, 23)) == [kind.fold(model[at:]) for at in starts]
    assert as_answers(pickle.loads(pickle.dumps(values))[np.arange(23)]) == model
    assert list(map(plain, first)) == before


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("name", KINDS)
def test_edges_defaults_and_saving(name):
    kind, rng = KINDS[name], random.Random(2)
    tree, items = hp.Tree.from_parents([None, 0, 1, None]), [kind.value(rng) for _ in range(2)]
    values = hp.TreeValues(tree, items, on="edges", **kind.options)
    values.save(file := io.BytesIO())
    own = {key: x for key, x in kind.options.items() if isinstance(x, hp.Monoid | hp.Action)}
    for each in (values, copy.deepcopy(values), hp.load(io.BytesIO(file.getvalue()), **own)):
        found, absent = as_answers(each.path(2, [0, 3], default=None))
        assert (found, set(np.array(absent, object).flat)) == (kind.fold(items[::-1]), {None})
        hops, value = each.run([Op.HOPS, Op.PATH], 1, 0)
        assert (hops, plain(value)) == (1, kind.fold(items[:1]))
        assert plain(each[2]) == items[1]


TREE = hp.Tree.from_frame(
    {"id": list("abc"), "parent": [None, "a", "b"], "x": [1, 2, 4], "y": [8, None, 16]}
)


@pytest.mark.usefixtures("uncompiled")
class TestForms:
    @pytest.mark.parametrize(
        "values",
        [
            ["x", "y"],
            np.array([[1, 8], [2, np.nan], [4, 16]]),
            pd.DataFrame({"x": [4, 2, 1], "y": [16, 0, 8]}, list("cba")),
            pl.DataFrame({"x": [1, 2, 4], "y": [8, None, 16]}),
            {"a": (1, 8), "b": [2, None], "c": np.array([4, 16])},
            [[1, 8], (2, 0), [4, 16]],
        ],
    )
    def test_columns(self, values):
        assert hp.TreeValues(TREE, values).subtree("a") == (7, 24)

    def test_a_flat_batch_has_an_amount_for_each_operation(self):
        values = hp.TreeValues(TREE, (0, 0))
        values.add(["a", "b"], [1, 2])
        values.add_path("a", ["b", "c"], np.array([[10, 20], [100, 200]]))
        assert values.to_numpy().tolist() == [[111, 221], [112, 222], [100, 200]]

    @pytest.mark.parametrize(
        "frame", [pd.DataFrame, pl.DataFrame, lambda x: pd.DataFrame(x).to_records(index=False)]
    )
    def test_fields_keep_their_types_and_go_by_name(self, frame):
        given = frame({"chance": [0.5, 0.25], "code": [9, 7], "power": [2**62 + 1, 1]})
        values = hp.SegmentTree(given, HASHES, dtype=(int, int, float))
        assert values.to_numpy().tolist()[0] == (9, 2**62 + 1, 0.5)
        assert values.fold([1], 2)["chance"].tolist() == [0.25]

    def test_records_in_sweeps_and_dps(self):
        items, options = [(0.5, 2**60), (1.0, 2**60 + 3), (2.0, 2**60 + 1)], {"dtype": (float, int)}
        expected = [(3.5, 2**60 + 3), (3.0, 2**60 + 3), (2.0, 2**60 + 1)]
        assert hp.rollup(TREE, items, LATEST, **options).tolist() == expected
        assert hp.subtree_dp(TREE, LATEST, lambda x, _: x, items, **options).tolist() == expected
        stamps = [(0.0, 0), (0.5, 2**60 + 1), (0.5, 1)]
        totals = hp.reroot_dp(
            TREE, LATEST, lambda x, e: (x[0] * e[0], x[1] + e[1]), (1.0, 0), stamps, **options
        )
        assert totals.tolist() == [(1.75, 2**60 + 2), (2.0, 2**60 + 1), (1.75, 2**60 + 2)]

    def test_a_dp_of_several_columns(self):
        longest, table = hp.Monoid(max, 0, commutative=True), np.array([[0, 0], [0, 9], [5, 0]])
        found = hp.subtree_dp(TREE, longest, lambda height, length: height + length, table)
        assert found.tolist() == [[7, 10], [6, 9], [5, 0]]

    def test_matrices_from_the_root(self):
        items = np.array([[[1, 1], [0, 1]], [[0, 1], [1, 0]], [[2, 0], [1, 1]]])
        assert np.array_equal(
            hp.from_root(TREE, items, "matmul")[2], items[0] @ items[1] @ items[2]
        )
        with pytest.raises(hp.ValueOverflowError, match="'c'"):
            hp.from_root(TREE, items << 21, "matmul")

    def test_a_product_that_fits_is_found_whatever_lies_on_the_way(self):
        up, down = [[1, 2**62], [0, 1]], [[1, -(2**62)], [0, 1]]
        values = hp.SegmentTree([up, up, up, down, down], "matmul")
        assert values.fold(0, 5).tolist() == values.fold([0], 5)[0].tolist() == up
        with pytest.raises(hp.ValueOverflowError):
            values.fold(0, 2)

    @pytest.mark.parametrize("options", [{"update": "clip"}, {"engine": "persistent"}])
    def test_searches(self, options):
        values = hp.SegmentTree([3, 1, 4, 1], **options)
        assert values.max_right(1, lambda total, x: total <= x, [0, 5, 6]).tolist() == [1, 3, 4]
        assert values.min_left(4, lambda total, x: total <= x, [0, 5, 9]).tolist() == [4, 2, 0]
        assert (
            hp.TreeValues(TREE, "x", **options).search_path("c", "a", lambda total, x: total > x, 4)
            == "b"
        )

    def test_searches_over_tuples(self):
        for values in (hp.TreeValues(TREE, ["x", "y"]), hp.TreeValues(TREE, "x", ["min", "sum"])):
            assert (
                values.search_path(
                    "a",
                    "c",
                    lambda total, x: total[0] + total[1] > x,
                    20 if values["a"] != 1 else 5,
                )
                == "c"
            )

    @pytest.mark.parametrize(
        ("values", "options", "x"),
        [
            ([(1, 2**63 - 9), (2, 0), (3, 0)], {}, 5),
            ([(1, 2**63 - 9), (2, 0), (3, 0)], {"fold": "max"}, (7, 5)),
            ([2**63 - 9, 0, 0], {"fold": ["max", "min"]}, 5),
            ([2**63 - 9, -5, -5], {"update": "clip"}, 5),
            ([2**63 - 9, 0, 0], {"fold": "min", "update": "clip"}, 5),
            ([2**63 - 9, -5, -5], {"engine": "persistent"}, 5),
        ],
    )
    def test_an_overflow_leaves_the_earlier_operations(self, values, options, x):
        held = hp.TreeValues(TREE, values, **options)
        with pytest.raises(hp.ValueOverflowError) as caught:
            held.run([Op.ADD_PATH, Op.GET, Op.ADD_PATH], "c", "a", x)
        assert (caught.value.index, len(caught.value.answers)) == (2, 1)
        assert np.array_equal(held.to_numpy(), np.array(values) + x)

    def test_a_cap_on_huge_floats_keeps_the_small_ones(self):
        values = hp.SegmentTree([1e30, 0.25, math.inf, 0.5, 1e20], update="clip")
        values.update(0, 5, (None, 1))
        assert values.fold(0, 5) == 3.75

    @pytest.mark.parametrize(
        ("act", "message"),
        [
            (lambda: hp.TreeValues(TREE, ["x", "y"], "argmin"), "one structure for each"),
            (lambda: hp.TreeValues(TREE, ["x", "y"], ["sum", "max"]), "one structure for each"),
            (lambda: hp.TreeValues(TREE, "x", ["sum", "argmax"]), "one structure for each"),
            (lambda: hp.TreeValues(TREE, "y", ["sum", "max"]), "fill="),
            (lambda: hp.TreeValues(TREE, "x", "xor", update="clip"), "'sum', 'min' and 'max'"),
            (lambda: hp.TreeValues(TREE, "x", "matmul"), r"shape \(n, k, k\)"),
            (lambda: hp.TreeValues(TREE, np.ones((3, 9, 9)), "matmul"), "up to 8"),
            (lambda: hp.TreeValues(TREE, "x", dtype=(int, float)), "hp.Monoid of tuples"),
            (lambda: hp.TreeValues(TREE, (1, 1), LATEST, dtype=(int,)), "each of the 2 fields"),
            (lambda: hp.TreeValues(TREE, (1, 0.5), LATEST, dtype=(float, int)), "field 'f1'.*0.5"),
            (lambda: hp.TreeValues(TREE, (2**53 + 1, 0), LATEST, dtype=(float, int)), "would round"),
            (lambda: hp.TreeValues(TREE, ["x", "y"]).add("a", (1, 2, 3)), "a tuple of 2"),
            (lambda: hp.TreeValues(TREE, ["x", "y"]).add("a", np.ones((1, 3), int)), "rows of 2"),
            (lambda: hp.TreeValues(TREE, ["x", "y"]).compiled(), "hp.Monoid of tuples"),
            (lambda: hp.SegmentTree([1], update="clip").update(0, 1, (2, 1)), "lo must not exceed"),
            (lambda: hp.SegmentTree([1], update="clip").update(0, 1, None), "is missing"),
            (lambda: hp.SegmentTree([1], update="clip").update(0, 1, (0.5, None)), "not an integer"),
            (lambda: hp.SegmentTree(np.ones((2, 2, 2)), "matmul").set(0, 1, np.ones((3, 3))), "2 by 2"),
        ],
    )  # fmt: skip
    def test_refusals(self, act, message):
        with pytest.raises(hp.HeavypathError, match=message):
            act()
