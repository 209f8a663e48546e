import pickle
import random
from functools import partial
from typing import NamedTuple

import numba
import numpy as np
import pytest
from algebras import CASES, as_list
from handles import count_visits
from models import MovingModel, columns
from naive import random_forest, small_forests

import heavypath as hp
from heavypath.structures.top_trees import static_top_tree

pytestmark = pytest.mark.bounds

P = 1009
Op = hp.DynamicDP.Op


def recursive_state(neighbours, combine, extend, value, edge_value, v, came_from=None):
    state = value[v]
    for w, child in neighbours[v]:
        if w != came_from:
            below = recursive_state(neighbours, combine, extend, value, edge_value, w, v)
            state = combine(state, extend(below, edge_value(child, w)))
    return state


def mix(x, y):
    """Neither part has an inverse."""
    return x[0] * y[0] % 1024, max(x[1], y[1])


def scramble(state, edge):
    return (state[0] ** 2 + edge[0] + state[1]) % 1024, state[1] + edge[1]


def test_rerooting_against_one_recursion_for_each_root():
    for rng, forest in small_forests(1500):
        value, up, down = (
            {v: (rng.randrange(9), rng.randrange(9)) for v in forest.labels} for _ in range(3)
        )
        monoid, neighbours = hp.Monoid(mix, (1, 0), True), forest.neighbours()
        found = hp.reroot_dp(forest.build(), monoid, scramble, value, up, downward_values=down)

        def edge_value(child, sender, up=up, down=down):
            return (up if sender == child else down)[child]

        assert list(map(tuple, found.tolist())) == [
            recursive_state(neighbours, mix, scramble, value, edge_value, v) for v in forest.labels
        ]


@pytest.mark.usefixtures("uncompiled")
def test_rerooting_takes_floats_from_lengths_and_any_objects():
    tree = hp.Tree.from_edges([("a", "b"), ("b", "c")], lengths=[0.5, 2])
    reach = hp.reroot_dp(tree, hp.Monoid(max, 0, True), lambda far, length: far + length)
    assert reach.tolist() == [2.5, 2, 2.5]
    shapes = hp.Monoid(lambda x, y: tuple(sorted(x + y)), (), True)
    nested = hp.reroot_dp(tree, shapes, lambda state, _: (state,), dtype=object)
    assert nested.tolist() == [(((),),), ((), ()), (((),),)]


def test_rerooting_refuses_what_it_cannot_do():
    tree = hp.Tree.from_parents([None, 0])
    with pytest.raises(hp.UnsupportedError, match="commutative=True"):
        hp.reroot_dp(tree, hp.Monoid(mix, (1, 0)), scramble)
    with pytest.raises(hp.InvalidValueError, match=r"extend must be a function of \(state, "):
        hp.reroot_dp(tree, hp.Monoid(mix, (1, 0), True), lambda state: state)
    with pytest.raises(hp.UnsupportedError, match="extend cannot be compiled: it returns"):
        hp.reroot_dp(tree, hp.Monoid(mix, (1, 0), True), lambda state, length: length)


class Piece(NamedTuple):
    """An edge maps x to ax + b, and `total` sums the `count` values carried to the top."""

    a: int
    b: int
    total: int
    count: int


def glue(upper, lower):
    total = (upper.total + upper.a * lower.total + upper.b * lower.count) % P
    a, b = upper.a * lower.a % P, (upper.a * lower.b + upper.b) % P
    return Piece(a, b, total, upper.count + lower.count)


def hang(piece):
    if piece.count > 10**6:
        raise ValueError("too many")
    return Piece(1, 0, piece.total, piece.count)


PIECES = hp.Monoid(glue, Piece(1, 0, 0, 0))


def check_stream(rng, forest, length, **options):
    def new_vertex():
        return Piece(1, 0, rng.randrange(P), 1)

    def new_edge():
        return Piece(rng.randrange(P), rng.randrange(P), 0, 0)

    tree, neighbours = forest.build(), forest.neighbours()
    vertex, edge = ({v: new() for v in forest.labels} for new in (new_vertex, new_edge))
    streamed, stepped = (hp.DynamicDP(tree, PIECES, hang, vertex, edge, **options) for _ in "12")
    rows, answers = [], []
    for _ in range(length):
        kind, v, x = rng.choice([Op.ANSWER, Op.SET, Op.SET_EDGE]), rng.choice(forest.labels), None
        if kind == Op.SET_EDGE and forest.parent[v] is not None:
            x = edge[v] = new_edge()
            stepped.set_edge(*rng.sample([v, forest.parent[v]], 2), x)
        elif kind == Op.SET:
            x = vertex[v] = stepped[v] = new_vertex()
        else:
            kind, carried = Op.ANSWER, lambda state, line: hang(glue(line, state))
            answers.append(
                recursive_state(neighbours, glue, carried, vertex, lambda c, _: edge[c], v)
            )
            assert stepped.answer(v) == answers[-1]
        rows.append((kind, v, x))
    found = streamed.run(*map(list, zip(*rows, strict=True)))
    assert list(map(tuple, found.tolist())) == answers


def test_dynamic_dp_against_recursion():
    for rng, forest in small_forests(1000):
        check_stream(rng, forest, 12)


@pytest.mark.parametrize("shape", ["random", "deep", "star", "chains"])
def test_dynamic_dp_on_larger_trees(shape):
    rng = random.Random(7)
    check_stream(rng, random_forest(rng, 300, shape=shape), 100)


def test_dynamic_dp_on_objects():
    for rng, forest in small_forests(100):
        check_stream(rng, forest, 12, dtype=object)


def check_links_and_cuts(rng, forest, length, **options):
    """The model's edges are its values, so they follow when a root moves."""
    case = CASES["sum"]._replace(value=lambda rng: Piece(rng.randrange(P), rng.randrange(P), 0, 0))
    model, vertex = (
        MovingModel(rng, forest, case, "edges"),
        dict.fromkeys(forest.labels, Piece(1, 0, 5, 1)),
    )
    streamed, stepped = (
        hp.DynamicDP(forest.build(), PIECES, hang, vertex, model.first, **options) for _ in "12"
    )
    rows, answers = [], []
    for _ in range(length):
        change, u, v, x, _ = model.operation([hp.Op.LINK, hp.Op.CUT, hp.Op.SET])
        if change == hp.Op.PATH:
            x = vertex[u] = stepped[u] = Piece(1, 0, rng.randrange(P), 1)
            rows.append((Op.SET, u, x, None))
        elif change == hp.Op.SET and forest.parent[u] is not None:
            model.values[u] = x
            stepped.set_edge(*rng.sample([u, forest.parent[u]], 2), x)
            rows.append((Op.SET_EDGE, u, x, None))
        elif change != hp.Op.SET:
            act = partial(stepped.link, edge_value=x) if change == hp.Op.LINK else stepped.cut
            if isinstance(refusal := model.perform(change, u, v, x), type):
                with pytest.raises(refusal):
                    act(u, v)
            else:
                act(u, v)
                rows.append((Op[change.name], u, x, v))
        answers.append(
            recursive_state(
                forest.neighbours(), glue, lambda state, line: hang(glue(line, state)), vertex,
                lambda child, _: model.values[child], v,
            )
        )  # fmt: skip
        assert (stepped.answer(v), stepped[u]) == (answers[-1], vertex[u])
        rows.append((Op.ANSWER, v, None, None))
    assert as_list(streamed.run(*columns(rows))) == answers
    children = [v for v in forest.labels if forest.parent[v] is not None]
    for dp in (streamed, pickle.loads(pickle.dumps(stepped))):
        assert dp.tree.parent(forest.labels, default=None).tolist() == list(forest.parent.values())
        assert as_list(dp[forest.labels]) == list(vertex.values())
        edges = dp.edge(children, [forest.parent[v] for v in children])
        assert as_list(edges) == [model.values[v] for v in children]


def test_dynamic_dp_under_links_and_cuts():
    for rng, forest in small_forests(60):
        check_links_and_cuts(rng, forest, 25)
    for rng, forest in small_forests(15):
        check_links_and_cuts(rng, forest, 15, dtype=object)


def through(dp, kind, u, v, x):
    if kind == Op.SET:
        dp[u] = 1, 0, x[0], x[1] % 2 * 400_000  # so many that `hang` may object
    elif kind == Op.SET_EDGE:
        dp.set_edge(u, v, x)
    elif kind == Op.LINK:
        dp.link(u, v, x)
    elif kind == Op.CUT:
        dp.cut(u, v)
    elif kind == Op.MOVE:
        dp.move(u, v)
    return dp.answer() if kind == Op.ANSWER else dp.answer(v)


def test_a_handle_does_what_its_owner_does(monkeypatch):
    def outcome(act, *arguments):
        try:
            return act(*arguments)
        except (hp.HeavypathError, ValueError) as error:
            return type(error)

    compiled, visits = numba.njit(through, no_cfunc_wrapper=True), count_visits(monkeypatch)
    for rng, forest in small_forests(20, size=6):
        tree = hp.Tree.from_parents(forest.build().indexed.parent(range(6), default=-1))
        owner, other = (hp.DynamicDP(tree, PIECES, hang, (1, 0, 1, 1)) for _ in "12")
        with owner.compiled() as handle:
            for at in range(60):
                kind, u, v = rng.choice([*Op][: 3 + at // 3]), *rng.choices(range(-1, 7), k=2)
                call = int(kind), u, v, (rng.randrange(P), rng.randrange(P), 0, 0)
                visits.clear()
                found = outcome(compiled, handle, *call)
                assert found == outcome(through, other, *call)
                assert isinstance(found, type) or len(visits) <= (kind >= Op.LINK)
        assert owner.tree.edges.tolist() == other.tree.edges.tolist()


def test_an_error_in_the_middle_of_a_link_loses_nothing():
    dp = hp.DynamicDP(hp.Tree.from_parents([None, 0, 0, None]), PIECES, hang, (1, 0, 1, 10**6 // 3))
    with pytest.raises(ValueError, match="too many") as caught:
        dp.run([Op.ANSWER, Op.LINK, Op.ANSWER], [3, 3, 0], (1, 0, 0, 0), other=2)
    assert (caught.value.index, dp.tree.roots.tolist()) == (1, [0, 3])
    with pytest.raises(ValueError, match="too many"):
        dp[1] = (1, 0, 1, 10**6)
    dp.cut(0, 1)
    dp.link(3, 2)
    assert dp.answer(0)[2] == 3
    with pytest.raises(hp.InvalidValueError, match="there are 2 trees"):
        dp.answer()
    with pytest.raises(hp.InvalidValueError, match="at index 0 needs other="):
        dp.run([Op.CUT], 0)


def test_an_error_in_a_users_function_loses_nothing():
    dp = hp.DynamicDP(hp.Tree.from_parents([None, 0, 1, 1, 2]), PIECES, hang, (1, 0, 1, 1))
    pieces = [(1, 0, 5, 1), None, (1, 0, 7, 10**6), (1, 0, 9, 1)]
    with pytest.raises(ValueError, match="too many") as caught:
        dp.run([Op.SET, Op.ANSWER, Op.SET, Op.SET], [3, 0, 4, 2], pieces)
    assert (caught.value.index, caught.value.answers.tolist()) == (2, [[1, 0, 9, 5]])
    assert dp.answer(list(range(5))).tolist() == [[1, 0, 9, 5]] * 5
    assert dp[4] == dp[2] == (1, 0, 1, 1)


@pytest.mark.usefixtures("uncompiled")
def test_forests_edges_and_pickles():
    tree = hp.Tree.from_edges([("a", "b"), ("x", "y")])
    dp = hp.DynamicDP(tree, hp.Monoid(lambda x, y: x + y, 0), lambda x: x, 1, [10, 20])
    dp.set_edge(["b", "x"], ["a", "y"], [30, 40])
    copy = pickle.loads(pickle.dumps(dp))
    assert (copy.answer(tree.roots).tolist(), copy.edge("y", "x")) == ([32, 42], 40)
    with pytest.raises(hp.InvalidValueError, match="there are 2 trees"):
        dp.answer()
    with pytest.raises(hp.NoSuchVertexError, match="no edge joins 'a' and 'x'"):
        dp.set_edge("a", "x", 1)
    with pytest.raises(hp.NoSuchVertexError, match="'a' at index 1 is a root"):
        dp.run([Op.SET, Op.SET_EDGE], "a", 5)
    assert dp["a"] == 1


@pytest.mark.parametrize("shape", ["random", "line", "star", "binary", "chains", "deep"])
def test_the_top_tree_is_shallow(shape):
    layout = random_forest(random.Random(8), 2**14, shape=shape).build()._core.shape.layout
    top = static_top_tree.build(layout, np.dtype(int))
    nodes, depth = top.links >> 2, 0
    while len(nodes := top.up[nodes][top.up[nodes] >= 0] >> 2):
        depth += 1
    assert 14 <= depth <= 2 * 14
