"""The handles of `MarkedVertices` and `Neighborhoods`, and the children of a tree's handle."""

import numba
import pytest
from handles import count_visits, jitted
from naive import small_forests

import heavypath as hp

BAD = -1, 2**32


@numba.njit(no_cfunc_wrapper=True)
def on_marks(marks, kind, v):
    if kind == 0:
        marks.mark(v)
    elif kind == 1:
        marks.unmark(v)
    else:
        marks.toggle(v)
    ends = marks.nearest(0, default=None), marks.farthest(v, default=(-1, -1))
    return len(marks), v in marks, ends, marks.diameter(default=None)


@numba.njit(no_cfunc_wrapper=True)
def on_bands(bands, kind, v, lo, hi, x):
    if kind == 0:
        bands[v] = x
    elif kind == 1:
        bands.add(v, x)
    else:
        bands.add_around(v, lo, hi, x)
    return len(bands), bands[v], bands.sum(v, lo, hi)


def check_guards(owner, act, *rest):
    with owner.compiled() as handle:
        for v in (*BAD, len(owner.tree)):
            with pytest.raises(hp.UnknownVertexError, match="a handle takes indices"):
                act(handle, 0, v, *rest)
        with pytest.raises(hp.UnsupportedError, match="locked inside"):
            owner.run(1, owner.tree.labels[0])
    with pytest.raises(hp.UnsupportedError, match="not open"):
        act(handle, 0, 0, *rest)


@pytest.mark.parametrize("act", [on_marks, on_marks.py_func])
def test_marks(act, monkeypatch):
    visits = count_visits(monkeypatch)
    for rng, forest in small_forests(25):
        owner, marked, labels = hp.MarkedVertices(forest.build()), set(), forest.labels
        far = forest.all_distances()

        def reach(v, far=far, marked=marked, labels=labels):
            return [
                (far[labels[v]][labels[w]], w)
                for w in sorted(marked)
                if labels[w] in far[labels[v]]
            ]

        visits.clear()
        with owner.compiled() as handle:
            for _ in range(15):
                kind, v = rng.randrange(3), rng.randrange(len(labels))
                (marked.discard if kind == 1 or (kind and v in marked) else marked.add)(v)
                count, has, ends, longest = act(handle, kind, v)
                farthest = max(reach(v), key=lambda pair: pair[0], default=(-1, -1))
                assert (count, has) == (len(marked), v in marked)
                assert ends == (min(reach(0), default=None), farthest)
                lengths = [length for u in marked for length, _ in reach(u)]
                assert (longest and longest[0]) == max(lengths, default=None)
        assert bool(visits) == (act is not on_marks)
        assert owner.marked.tolist() == [labels[v] for v in sorted(marked)]
    check_guards(owner, act)


@pytest.mark.parametrize("act", [on_bands, on_bands.py_func])
@pytest.mark.parametrize("by", ["hops", "length"])
def test_bands(act, by, monkeypatch):
    visits = count_visits(monkeypatch)
    for rng, forest in small_forests(25):
        owner, labels = hp.Neighborhoods(forest.build(), 1, by=by), forest.labels
        far = forest.all_hops() if by == "hops" else forest.all_distances()
        values = dict.fromkeys(labels, 1)
        with owner.compiled() as handle:
            for _ in range(15):
                kind, at, x = rng.randrange(3), rng.randrange(len(labels)), rng.randrange(-9, 9)
                v, lo, hi = labels[at], rng.randrange(-4, 4), rng.choice([2**63 - 1, *range(-2, 9)])
                band = [w for w, distance in far[v].items() if lo <= distance < hi]
                for w in band if kind == 2 else [v]:
                    values[w] = x + values[w] * (kind > 0)
                expected = len(labels), values[v], sum(map(values.get, band))
                assert act(handle, kind, at, lo, hi, x) == expected
        assert owner[labels].tolist() == list(values.values())
    assert act is not on_bands or set(visits) == {"sum"}  # which rebuilds
    check_guards(owner, act, 0, 1, 1)
    with hp.Neighborhoods(owner.tree, 1, by=by).compiled() as handle:
        with pytest.raises(hp.ValueOverflowError, match="the value of 0 would leave int64"):
            act(handle, 1, 0, 0, 1, 2**63 - 1)
        assert handle[0] == 1


@pytest.mark.parametrize("compiled", [False, True])
def test_children(compiled):
    child = jitted("child", 2, True) if compiled else jitted("child", 2, True).py_func
    for _, forest in small_forests(20):
        handle, labels = forest.build().compiled(), forest.labels
        for at, v in enumerate(labels):
            children = [labels.index(w) for w in forest.children(v)]
            found = [child(handle, at, k) for k in (-1, *range(len(children) + 1), 2**63 - 1)]
            assert found == [None, *children, None, None]
    with pytest.raises(hp.NoSuchVertexError, match="0 has no child number 99"):
        handle.child(0, 99)
    for v in BAD:
        with pytest.raises(hp.UnknownVertexError):
            child(handle, v, 0)
