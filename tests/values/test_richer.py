"""Records, columns, several folds, matrices, clipping and versions, against plain lists."""

import copy
import io
import pickle
import random
from functools import partial

import numpy as np
import pytest
from richer_kinds import KINDS

import heavypath as hp
from heavypath import Op
from heavypath.jit import Kernel

pytestmark = pytest.mark.bounds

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
def test_compiled(name, monkeypatch):
    """A single step has the code of a stream, unless it has columns. The manual compiles both."""
    if "columns" not in name:
        monkeypatch.setattr(
            Kernel, "bind", lambda self, *fixed, then: partial(self.uncompiled, *fixed)
        )
    for seed in range(25):
        most = 40 * (1 + seed * is_segment_only(KINDS[name]))
        exercise(KINDS[name], on_engine(KINDS[name], "segment"), seed, 100, most)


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
