"""A `DynamicDP` from clusters, `move`, and the handle, against recursion on a plain forest."""

import pickle
from copy import deepcopy
from itertools import pairwise
from typing import NamedTuple

import numba
import pytest
from algebras import as_list
from handles import count_visits
from models import columns
from naive import small_forests

import heavypath as hp

P = 1009
Op = hp.DynamicDP.Op
uncompiled = pytest.mark.usefixtures("uncompiled")


class Point(NamedTuple):
    total: int
    count: int


class Path(NamedTuple):
    """It carries (x, k) at its bottom to (ax + bk + total, k + count) at its top."""

    a: int
    b: int
    total: int
    count: int


def add_vertex(below, value):
    """A vertex multiplies what its children send, so it matters where each one hangs."""
    return Path(value, 0, value * (below.total + 1) % P, below.count + 1)


def compress(x, y):
    total = (x.total + x.a * y.total + x.b * y.count) % P
    return Path(x.a * y.a % P, (x.a * y.b + x.b) % P, total, x.count + y.count)


def add_edge(path):
    if path.count > 50:
        raise ValueError("too many")
    return Point(path.total, path.count)


def edge(line):
    return Path(line[0], line[1], 0, 0)


RAKE = hp.Monoid(lambda x, y: Point((x.total + y.total) % P, x.count + y.count), Point(0, 0), True)
CLUSTERS = {"add_vertex": add_vertex, "add_edge": add_edge, "rake": RAKE, "compress": compress}


def clusters(tree, values=1, lines=None, **options):
    options.setdefault("edge", None if lines is None else edge)
    return hp.DynamicDP.from_clusters(tree, values, lines, **CLUSTERS | options)


class Model:
    def __init__(self, rng, forest, has_lines):
        self.rng, self.forest, self.has_lines = rng, forest, has_lines
        self.value = {v: rng.randrange(P) for v in forest.labels}
        self.line = {v: self.new_line() for v in forest.labels}  # of the edge above

    def new_line(self):
        return (self.rng.randrange(P), self.rng.randrange(P)) if self.has_lines else None

    def build(self, **options):
        lines = self.line if self.has_lines else None
        return clusters(self.forest.build(), self.value, lines, **options)

    def answer(self, v, came_from=None):
        total, count = 1, 1
        for w, child in self.forest.neighbours()[v]:
            if w != came_from:
                (a, b), (x, k) = self.line[child] or (1, 0), self.answer(w, v)
                total, count = total + a * x + b * k, count + k
        return self.value[v] * total % P, count

    def change(self, kind, u, v):
        """Return the value that it needs, or the error."""
        forest, parent = self.forest, self.forest.parent
        child = u if parent[u] == v else v if parent[v] == u else None
        if kind == Op.SET:
            self.value[u] = self.rng.randrange(P)
            return self.value[u]
        if kind == Op.SET_EDGE and not self.has_lines:
            return hp.UnsupportedError
        if kind in (Op.SET_EDGE, Op.CUT):
            if child is None:
                return hp.NoSuchVertexError
            self.line[child], parent[child] = (
                self.new_line(),
                None if kind == Op.CUT else parent[child],
            )
            return self.line[child]
        if u in forest.upward(v) or (kind == Op.LINK and forest.root(u) == forest.root(v)):
            return hp.NotATreeError
        if kind == Op.MOVE and parent[u] is None and self.has_lines:
            return hp.InvalidValueError
        if kind == Op.LINK:
            way = forest.upward(u)
            for lower, upper in reversed(list(pairwise(way))):
                parent[upper], self.line[upper] = lower, self.line[lower]
            self.line[u] = self.new_line()
        parent[u] = v
        return self.line[u]

    def steps(self, count):
        """The shape changes only in the second half."""
        for at in range(count):
            kinds = [Op.SET, Op.SET_EDGE] + [Op.LINK, Op.CUT, Op.MOVE] * (2 * at >= count)
            kind, u, v = self.rng.choice(kinds), *self.rng.choices(self.forest.labels, k=2)
            if kind in (Op.SET_EDGE, Op.CUT) and self.forest.parent[u] is not None and at % 5:
                u, v = self.rng.sample([u, self.forest.parent[u]], 2)
            yield kind, u, v, self.change(kind, u, v)


def perform(dp, kind, u, v, x, line):
    if kind == Op.SET:
        dp[u] = x
    elif kind == Op.SET_EDGE:
        dp.set_edge(u, v, line)
    elif kind == Op.LINK:
        dp.link(u, v, line)
    elif kind == Op.CUT:
        dp.cut(u, v)
    elif kind == Op.MOVE:
        dp.move(u, v)
    return dp.answer(v), dp[u]


def check_steps(model, dp, count, name=lambda v: v):
    """Return the same as a stream, and its answers."""
    rows, answers = [], []
    for kind, u, v, x in model.steps(count):
        is_line = isinstance(x, tuple)
        line = x if is_line else (1, 1) if model.has_lines else None
        call = kind, name(u), name(v), x if type(x) is int else 0, line
        if isinstance(x, type):
            with pytest.raises(x):
                perform(dp, *call)
            continue
        answers.append(model.answer(v))
        assert perform(dp, *call) == (answers[-1], model.value[u])
        u = v if kind == Op.SET_EDGE and model.forest.parent[v] == u else u
        rows += [(kind, u, call[3], call[2], line), (Op.ANSWER, v, None, None, None)]
    return rows, answers


def check_contents(model, dp):
    labels, parent = model.forest.labels, model.forest.parent
    assert dp.tree.parent(labels, default=None).tolist() == list(parent.values())
    assert dp[labels].tolist() == list(model.value.values())
    assert as_list(dp.answer(labels)) == [model.answer(v) for v in labels]
    if model.has_lines and (children := [v for v in labels if parent[v] is not None]):
        lines = dp.edge(children, [parent[v] for v in children])
        assert as_list(lines) == [model.line[v] for v in children]


@uncompiled
@pytest.mark.parametrize(("has_lines", "dtype"), [(0, int), (0, object), (1, float), (1, object)])
def test_against_recursion(has_lines, dtype):
    for rng, forest in small_forests(12, seed=has_lines):
        model = Model(rng, forest, has_lines)
        stepped, streamed = model.build(dtype=dtype), model.build(dtype=dtype)
        check_contents(model, deepcopy(stepped))
        rows, answers = check_steps(model, stepped, 16)
        if rows:
            assert as_list(streamed.run(*columns(rows)[: 4 + has_lines])) == answers
        check_contents(model, pickle.loads(pickle.dumps(streamed)))


@uncompiled
def test_a_move_is_that_of_a_forest():
    for rng, forest in small_forests(12):
        tree, lines = forest.build(), {v: rng.randrange(P) for v in forest.labels}
        moving = hp.DynamicForest(tree, lines, on="edges", subtrees=True)
        dp = hp.DynamicDP(tree, hp.Monoid(lambda x, y: x + y, 0), abs, 0, lines)
        for _ in range(8):
            moves, errors = [rng.choices(forest.labels, k=2) for _ in "vp"], []
            for each in (moving, dp):
                try:
                    each.move(*moves)
                except hp.NotATreeError as error:
                    errors.append((str(error), error.index))
            assert errors[::2] == errors[1::2]
        new = moving.to_tree(data=True)
        assert dp.tree.edges.tolist() == new.edges.tolist()
        assert dp.tree.lengths.tolist() == new.lengths.tolist()
        assert dp.answer(new.roots).tolist() == moving.subtree(new.roots, default=0).tolist()


@uncompiled
def test_an_error_in_a_users_function_loses_nothing():
    dp = clusters(hp.Tree.from_parents([None, *[0] * 49, None, 50, 50]))
    with pytest.raises(ValueError, match="too many") as caught:
        dp.run([Op.MOVE, Op.ANSWER, Op.MOVE], [1, 50, 50], other=[50, None, 2])
    assert (caught.value.index, caught.value.answers.tolist()) == (2, [[4, 4]])
    assert dp.answer(dp.tree.roots).tolist() == [[49, 49], [4, 4]]

    def not_alone(count):
        return count * (count // count if count != 1 else 1 // 0)

    tree = hp.Tree.from_parents([None, 0, None])
    dp = hp.DynamicDP(tree, hp.Monoid(lambda x, y: x + y, 0), not_alone, [1, 2, 2])
    with pytest.raises(ZeroDivisionError):
        dp.move(1, 2)  # it is the tree left behind that objects
    assert dp.answer([0, 2]).tolist() == [3, 2]


@uncompiled
def test_what_clusters_refuse():
    tree = hp.Tree.from_parents([None, 0, None])
    bare, lined = clusters(tree), clusters(tree, 1, (2, 3))
    for error, words, act in [
        (hp.InvalidValueError, "commutative", lambda: clusters(tree, rake=hp.Monoid(max, 0))),
        (hp.InvalidValueError, "rake must be an hp.Monoid", lambda: clusters(tree, rake=max)),
        (hp.InvalidValueError, "upper, lower", lambda: clusters(tree, compress=edge)),
        (hp.InvalidValueError, "hold no values", lambda: clusters(tree, 1, (2, 3), edge=None)),
        (hp.UnsupportedError, "hold no values", lambda: bare.edge(0, 1)),
        (hp.UnsupportedError, "hold no values", lambda: bare.link(2, 0, 5)),
        (hp.UnsupportedError, "hold no values", lambda: bare.run(Op.SET_EDGE, 1, 5)),
        (hp.InvalidValueError, "needs an edge_value", lambda: lined.link(2, 0)),
        (hp.InvalidValueError, "link it with a value$", lambda: lined.move(2, 0)),
        (hp.InvalidValueError, "1 needs edge_value=", lambda: lined.run([2, 3], 1, 5)),
        (hp.InvalidValueError, "tuple of 2 numbers", lambda: lined.set_edge(0, 1, 5)),
        (hp.InvalidValueError, "not an integer", lambda: lined.run(Op.SET, 1, 0.5)),
    ]:  # fmt: skip
        with pytest.raises(error, match=words):
            act()
    assert (bare.answer(0), lined.answer(0)) == ((2, 2), (6, 2))


@uncompiled
def test_edges_have_their_lengths_by_default():
    tree = hp.Tree.from_edges([("a", "b"), ("b", "c")], lengths=[0.5, 2])
    reach = hp.DynamicDP.from_clusters(
        tree,
        add_vertex=lambda below, _: (0, below),
        add_edge=lambda path: path[1],
        rake=hp.Monoid(max, 0, True),
        compress=lambda x, y: (x[0] + y[0], max(x[1], x[0] + y[1])),
        edge=lambda length: (length, length),
    )
    assert reach.answer(tree.labels).tolist() == [2.5, 2, 2.5]
    assert reach.run([Op.SET_EDGE, Op.ANSWER], "c", 4).tolist() == [4.5]


@uncompiled
def test_a_type_for_each_field():
    big, tree = 2**60 + 1, hp.Tree.from_parents([None, 0, 1])
    add = lambda x, y: (x[0] + y[0], x[1] + y[1])  # noqa: E731
    dp = hp.DynamicDP.from_clusters(
        tree, [(0.5, big), (0.25, 1), (1.0, 1)], add_vertex=add, add_edge=lambda path: path,
        rake=hp.Monoid(add, Point(0, 0), True), compress=add, dtype=(float, int),
    )  # fmt: skip
    for _ in range(2):
        dp[[2]] = [(2.0, 3)]
        dp = pickle.loads(pickle.dumps(dp))
        assert (dp.answer(), dp[[0]].tolist()) == ((2.75, big + 4), [(0.5, big)])
        assert dp.answer([1, 2])["count"].tolist() == [big + 4] * 2
        dp.move(2, 0)


@uncompiled
def test_the_handle_in_python():
    for rng, forest in small_forests(8):
        model, first = Model(rng, forest, has_lines=True), forest.labels[0]
        with (dp := model.build()).compiled() as handle:
            check_steps(model, handle, 16, forest.labels.index)
            with pytest.raises(hp.UnsupportedError, match="locked inside"):
                dp.answer(first)
        with pytest.raises(hp.UnsupportedError, match="not open"):
            handle.answer(0)
        check_contents(model, dp)
        with pytest.raises(hp.NotATreeError) as caught:
            dp.move(first, first)
        assert str(caught.value).startswith(repr(first))
    with pytest.raises(hp.UnsupportedError, match="dtype=object"):
        clusters(dp.tree, dtype=object).compiled()


def test_the_handle_in_compiled_code(monkeypatch):
    """`test_users_dp.py` goes on to links and cuts, for which it has compiled the engine."""

    @numba.njit(no_cfunc_wrapper=True)
    def act(dp, u, v, x, line):
        dp[u] = x
        dp.set_edge(u, v, line)
        return dp.answer(v), dp[u], dp.edge(v, u)

    visits = count_visits(monkeypatch)
    for rng, forest in small_forests(12, size=9, shape="random"):
        model, index = Model(rng, forest, has_lines=True), forest.labels.index
        with model.build().compiled() as handle:
            for u, v in ((u, v) for u, v in forest.parent.items() if v is not None):
                x, line = model.change(Op.SET, u, v), model.change(Op.SET_EDGE, u, v)
                assert act(handle, index(u), index(v), x, line) == (model.answer(v), x, line)
            assert visits == []
    with clusters(hp.Tree.from_parents([None, 0, 0]), 1, (2, 3)).compiled() as handle:
        for u, v in ((0, 3), (-1, 0), (0, 2**32), (1, 2)):
            with pytest.raises(hp.NoSuchVertexError if u == 1 else hp.UnknownVertexError):
                act(handle, u, v, 1, (1, 1))
