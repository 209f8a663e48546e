"""Preorder, sorting, heavy paths by values, and the common ancestors of groups."""

import io
from datetime import date, datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from naive import small_forests
from trees import content_of

import heavypath as hp

pytestmark = pytest.mark.bounds


def walked(model, tops, order=list, after=False):
    for v in order(tops):
        below = list(walked(model, model.children(v), order, after))
        yield from [*below, v] if after else [v, *below]


def some_values(rng, model):
    choices = rng.choice([[1, 2, 3], [-(2**62), 0, 2**62 + 1, 2**62], [0.5, -0.0, 0.0, -np.inf]])
    choices = rng.choice([choices, choices[:2], [date(2024, 1, day) for day in (9, 10, 11)]])
    return {v: rng.choice([*choices, None]) for v in model.labels}


def test_preorder_postorder_and_nested_sets():
    for rng, model in small_forests(80):
        tree, roots, v = model.build(), model.children(None), rng.choice(model.labels)
        order = list(walked(model, roots))
        assert tree.preorder().tolist() == order
        assert tree.postorder().tolist() == list(walked(model, roots, after=True))
        assert tree.preorder(v).tolist() == list(walked(model, [v]))
        assert tree.postorder([v])[0].tolist() == list(walked(model, [v], after=True))
        if isinstance(v, tuple):
            continue
        table = hp.annotate(tree, shape=["preorder", "left", "right", "parent_row"]).to_pylist()
        events = []
        for v in order:  # each enters just before its parent leaves
            at = events.index(("right", up)) if (up := model.parent[v]) is not None else len(events)
            events[at:at] = ("left", v), ("right", v)
        for v, row in zip(model.labels, table, strict=True):
            assert row["preorder"] == order.index(v)
            assert [events[row[side] - 1] for side in ("left", "right")] == [
                ("left", v),
                ("right", v),
            ]
            up = model.parent[v]
            assert row["parent_row"] == (None if up is None else model.labels.index(up))


def test_sorting_is_stable_and_keeps_everything():
    for rng, model in small_forests(80, seed=1):
        by, reverse = some_values(rng, model), rng.random() < 0.5

        def order(vertices, by=by, reverse=reverse):
            given = [v for v in vertices if by[v] is not None]
            return sorted(given, key=by.get, reverse=reverse) + [
                v for v in vertices if by[v] is None
            ]

        tree = model.build().with_columns({"place": np.arange(len(by))})
        result = tree.sorted(rng.choice([by, list(by.values())]), reverse)
        assert list(result) == list(walked(model, model.children(None), order))
        assert result.preorder().tolist() == list(result)
        assert content_of(result) == content_of(tree)
        assert result.columns["place"].tolist() == tree.index(list(result)).tolist()


def test_ladderizing_keeps_names_and_supports():
    tree = hp.read(io.StringIO("(((a:1,'b b':2)90:3,a:4)80:5,d:6):0.5;"))
    tree.sorted(hp.rollup(tree, 1)).write(text := io.StringIO(), format="newick")
    assert text.getvalue() == "(d:6,(a:4,(a:1,'b b':2)90:3)80:5):0.5;\n"
    tree.sorted("name", reverse=True).save(file := io.BytesIO())
    assert hp.load(io.BytesIO(file.getvalue())).names.tolist()[:3] == [None, "d", None]


def test_sorting_by_columns_of_edges_and_by_several():
    edges = {"source": list("rrrb"), "target": list("abcd"), "kw": [2, 1, 2, 5], "to": list("zyxw")}
    result = hp.Tree.from_frame(edges).sorted(["kw", "to"])
    assert list(result) == list("rbdca")
    assert result.to_arrow()["kw"].to_pylist() == [None, 1, 5, 2, 2]
    with pytest.raises(hp.InvalidValueError, match="must be sortable"):
        result.sorted([1, "a", 2, 3, 4])
    with pytest.raises(hp.InvalidValueError, match="item for each vertex, not function"):
        result.sorted(lambda v: v)
    with pytest.raises(hp.InvalidValueError, match="no column 'size'"):
        result.sorted("size")
    assert list(result.sorted(["kw", "to"], [True, False])) == list("rcabd")
    with pytest.raises(hp.InvalidValueError, match="one of those for each column"):
        result.sorted("kw", [True, False])


def test_ordered_categories_keep_their_order():
    order, items = ["low", "mid", "high"], [None, "high", "low", "mid"]
    grades = pd.Categorical(items, order, ordered=True)
    tree = hp.Tree.from_frame(
        pd.DataFrame({"id": range(4), "parent": [None, 0, 0, 0], "x": grades})
    )
    for by in (
        "x",
        grades,
        pd.Series(grades),
        pa.array(grades),
        pl.Series(items, dtype=pl.Enum(order)),
    ):
        assert (list(tree.sorted(by)), tree.heavy_child(0, by)) == ([0, 2, 3, 1], 1)
    assert hp.cartesian_tree(grades[1:]).roots == [1]
    table = hp.rollup(tree, 1, keys=range(4), groups=pd.Series(grades))
    assert table["group"].to_pylist()[:4] == [*order, None]


def test_series_whose_rows_were_reordered_are_told():
    rows = pd.DataFrame({"u": list("abc"), "v": list("bcd"), "x": [3, 1, 2]})
    with pytest.warns(hp.HeavypathWarning, match="lengths .* index is that of edges in another"):
        tree = hp.merge_tree(rows[["u", "v"]], rows["x"].sort_values())
    with pytest.warns(hp.HeavypathWarning, match="groups .* that of the vertices in another"):
        tree.lca_of(rows["u"], rows["x"].sort_values())


def test_heavy_paths_by_values():
    for rng, model in small_forests(80, seed=2):
        tree, by = model.build(), rng.choice([some_values(rng, model), None])
        is_of_floats = by and {type(x) for x in by.values()} <= {float, type(None)}
        given = np.array(list(by.values()), float) if is_of_floats else by
        heavy = dict(zip(tree, tree.heavy_child(tree.labels, given, default=None), strict=True))
        for v, child in heavy.items():
            children = model.children(v)
            if by is None:
                sizes = {each: len(model.subtree(each)) for each in children}
                assert sizes.get(child) == max(sizes.values(), default=None)
            else:
                given = [each for each in children if by[each] is not None]
                assert child == max(given, key=by.get, default=next(iter(children), None))
        paths = [[v] for v in tree if v not in heavy.values()]
        for path in paths:
            while heavy[path[-1]] is not None:
                path.append(heavy[path[-1]])
            assert tree.head(path, by).tolist() == [path[0]] * len(path)
            assert tree.heavy_path(path[-1], by).tolist() == path
        found = [path.tolist() for path in tree.heavy_paths(by)]
        assert found == paths if by else sorted(found) == sorted(paths)


def test_a_heavy_child_is_never_chosen_by_text():
    tree = hp.read(io.StringIO("id,parent,area\na,,1\nb,a,9\nc,a,10\nd,a,unknown\n"))
    with pytest.raises(hp.InvalidValueError, match="of vertex 'd' must be a number"):
        tree.head("b", "area")
    with pytest.raises(hp.NoSuchVertexError, match="'b' is a leaf"):
        tree.heavy_child("b")


KEYS = [
    ["b", "é", "", "a"],
    [7, -(2**63), 2**62],
    [0.5, -1.0],
    [datetime(2024, 2, 1), datetime(2023, 1, 1)],
]


@pytest.mark.parametrize("container", [list, pd.array, pl.Series, pa.array])
def test_the_ancestors_of_groups(container):
    for rng, model in small_forests(20, seed=3):
        tree, choices = model.build(), [*rng.choice(KEYS), None]
        hits = [rng.choice([*model.labels, "stranger", None]) for _ in range(12)] + [None]
        groups = [choices[0], *(rng.choice(choices) for _ in hits[1:])]
        skipped = sum(v not in model.parent for v in hits)
        with pytest.warns(hp.HeavypathWarning, match=f"^{skipped} rows? w"):
            keys, found = tree.lca_of(
                hits, container(groups), default="-", return_keys=True, skip_unknown=True
            )
        expected = sorted(set(groups) - {None}) + [None] * (None in groups)
        assert [None if pd.isna(key) else key for key in keys.tolist()] == expected
        for key, top in zip(expected, found.tolist(), strict=True):
            own = [v for v, x in zip(hits, groups, strict=True) if x == key and v in model.parent]
            above = [w for v in own[:1] for w in model.upward(v)]
            assert top == next((w for w in above if all(w in model.upward(v) for v in own)), "-")


def test_unknown_hits_are_refused_or_told():
    tree = hp.Tree.from_parents([None, 0, 0])
    with pytest.raises(hp.UnknownVertexError, match="skip_unknown=True"):
        tree.lca_of([1, 9], ["a", "b"])
    with pytest.warns(hp.HeavypathWarning, match="1 row was skipped"):
        assert tree.lca_of({1, "2", 9}, skip_unknown=True) == 0
    by_hit = pd.Series(list("abc"), pd.Index([2, 9, 1], name="hit"))
    with pytest.warns(hp.HeavypathWarning, match="1 row was skipped"):
        assert tree.lca_of([1, 2, 9], by_hit, default=-1, skip_unknown=True).tolist() == [2, -1, 1]
    with pytest.warns(hp.HeavypathWarning), pytest.raises(LookupError, match="group 'b' is known"):
        tree.lca_of([1, 9], ["a", "b"], skip_unknown=True)


def test_a_tenth_of_a_million_text_keys_sort_as_in_python():
    keys = [f"{'é😀z'[at % 3]}{at * 7 % 100_003}" for at in range(100_003)]
    found, _ = hp.Tree.from_parents([None]).lca_of([0] * len(keys), keys, return_keys=True)
    assert found.tolist() == sorted(keys)
