"""No batch takes a Python step for each item, whatever its labels, its nulls or its container."""

import io
import sys
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import heavypath as hp

LABELS = {
    "range": lambda n: list(range(n)),
    "sparse": lambda n: [7 * v + 3 for v in range(n)],
    "text": lambda n: [f"v{v}" for v in range(n)],
    "huge": lambda n: [2**63 + v for v in range(n)],
    "fractions": lambda n: [v + 0.5 for v in range(n)],
}
GRAPH_TREES = hp.bridge_tree, hp.block_cut_tree, hp.dominator_tree


def arrow(items):
    is_huge = any(isinstance(item, int) and item >= 2**63 for item in items)
    return pa.array(items, pa.uint64() if is_huge else None)


def masked(items):
    filler = next(item for item in items if item is not None)
    data = np.array([filler if item is None else item for item in items])
    return np.ma.masked_array(data, [item is None for item in items])


CONTAINERS = {
    "list": list,
    "objects": lambda items: np.array(items, object),
    "numpy scalars": lambda items: [x if x is None else np.array([x])[0] for x in items],
    "masked": masked,
    "pandas": lambda items: pd.Series(pd.array(items)),
    "pandas with Arrow": lambda items: pd.Series(pd.arrays.ArrowExtensionArray(arrow(items))),
    "categorical": lambda items: pd.Series(pd.array(items)).astype("category"),
    "polars": lambda items: pl.from_arrow(arrow(items)),
    "Arrow": lambda items: pa.chunked_array([arrow(items)]),
}
FRAMES = {
    "mapping": dict,
    "pandas": lambda columns: pd.DataFrame({name: pd.array(x) for name, x in columns.items()}),
    "polars": lambda columns: pl.from_arrow(FRAMES["Arrow"](columns)),
    "Arrow": lambda columns: pa.table({name: arrow(x) for name, x in columns.items()}),
}


def steps_of(call):
    """Count the lines of Python that run, in any library."""
    count, outer = 0, sys.gettrace()

    def trace(*_):
        nonlocal count
        count += 1
        return trace

    call()  # compiles, imports and builds what is built on first use
    sys.settrace(trace)
    try:
        call()
    finally:
        sys.settrace(outer)
    return count


def growing(calls_of, *arguments, sizes=(300, 1500)):
    """Return the calls whose steps grow by more than a tenth of a step for each item."""
    with warnings.catch_warnings(action="ignore", category=hp.HeavypathWarning):
        small, large = (
            {name: steps_of(call) for name, call in calls_of(n, *arguments).items()} for n in sizes
        )
    return [name for name in small if large[name] - small[name] > (sizes[1] - sizes[0]) // 10]


def family(n, kind):
    """Labels, and their parents; every other vertex of the second half is a root."""
    labels = LABELS[kind](n)
    return labels, [None if v == 0 or (v > n // 2 and v % 2) else labels[v // 2] for v in range(n)]


def with_gaps(items):
    return [None if at % 3 == 1 else item for at, item in enumerate(items)]


def by_container(n, kind, pack):
    labels, parents = family(n, kind)
    tree = hp.Tree.from_parents(parents, labels=labels)
    ids, above, ones = pack(labels), pack(parents), pack([1] * n)
    gaps, fractions = pack(with_gaps(range(n))), pack(with_gaps([0.5] * n))
    parents_in_order = above
    if isinstance(gaps, pd.Series):
        gaps, fractions, above = (each.set_axis(labels) for each in (gaps, fractions, above))
    kinds = pack([int(hp.Op.PATH if parent is not None else hp.Op.GET) for parent in parents])
    amounts = pack([None, 5] * (n // 2))
    load, forest = hp.TreeValues(tree), hp.DynamicForest(tree)
    grown = hp.DynamicForest(["first"])
    grown.add_vertex(ids)
    return {
        "from_parents": lambda: hp.Tree.from_parents(above, labels=ids, lengths=ones),
        "rowless parents": lambda: hp.Tree.from_parents(ids, labels=range(-n - 9, -9)),
        "from_edges": lambda: hp.Tree.from_edges([], vertices=ids),
        "lca": lambda: tree.lca(ids, labels[0], default=None),
        "ancestor": lambda: tree.ancestor(ids, ones, default=-1),
        "lca_of": lambda: tree.lca_of(ids, ids),
        "sorted": lambda: [tree.sorted(each).preorder() for each in (gaps, above)],
        "heavy paths": lambda: (tree.head(ids, gaps), tree.heavy_paths(fractions)),
        "shape_classes": lambda: tree.shape_classes(above),
        "distinct": lambda: hp.rollup(tree, above, "distinct"),
        "median": lambda: hp.rollup(tree, gaps, "median", default=0),
        "groups": lambda: hp.rollup(tree, 1, keys=ids, groups=parents_in_order),
        "unknown hits": lambda: tree.lca_of(parents_in_order, ids, default=0, skip_unknown=True),
        "cartesian_tree": lambda: hp.cartesian_tree(ids),
        "induced": lambda: tree.induced(ids),
        "rollup": lambda: hp.rollup(tree, gaps),
        "rollup of floats": lambda: hp.rollup(tree, fractions, "max"),
        "rollup with a modulus": lambda: hp.rollup(tree, gaps, mod=7),
        "values on edges": lambda: hp.TreeValues(tree, gaps, on="edges"),
        "run without v": lambda: load.run(hp.Op.SUBTREE, ids),
        "run with gaps in v": lambda: load.run(kinds, ids, above),
        "run with gaps in x": lambda: load.run([hp.Op.GET, hp.Op.SET] * (n // 2), ids, x=amounts),
        "set": lambda: load.__setitem__(ids, ones),
        "forest": lambda: forest.run(hp.Op.GET, ids),
        "add_vertex": lambda: hp.DynamicForest(["first"]).add_vertex(ids, ones),
        "later vertices": lambda: grown.root(ids),
        "statistics": lambda: hp.PathStatistics(tree, above, fill=labels[0]).count(
            ids, ids, ids, ids
        ),
        "marks": lambda: hp.MarkedVertices(tree, ids).run([hp.MarkedVertices.Op.TOGGLE] * n, ids),
        "rings": lambda: hp.Neighborhoods(tree, gaps).run(hp.Neighborhoods.Op.GET, ids),
        "SegmentTree": lambda: hp.SegmentTree(gaps).run([hp.SegmentTree.Op.FOLD] * n, 0, ones),
    }


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("kind", LABELS)
def test_any_container(kind, container):
    assert growing(by_container, kind, CONTAINERS[container]) == []


def by_label(n, kind):
    labels, parents = family(n, kind)
    tree = hp.Tree.from_parents(parents, labels=labels)
    load, some = hp.TreeValues(tree), labels[::-2]
    pairs = [(u, v) for u, v in zip(labels, parents, strict=True) if v is not None]
    rows, arrays = list(map(list, pairs)), list(np.array(pairs))
    series, mapping = pd.Series(1, pd.Index(some, name="id")), dict.fromkeys(some, 2)
    of_children, of_pairs = dict(zip(labels, parents, strict=True)), dict.fromkeys(pairs, 1)
    lines = with_gaps([(1, 2)] * n), [[1, 2]] * n, dict.fromkeys(some, (1, 2)), [(1, 0.5)] * n
    money = with_gaps([Decimal("1.5"), Decimal(2)] * (n // 2))
    return {
        "Series": lambda: hp.rollup(tree, series),
        "nullable Series": lambda: hp.rollup(tree, series.astype("Int64").shift()),
        "dict": lambda: hp.rollup(tree, mapping),
        "dict of pairs": lambda: hp.rollup(tree, of_pairs, on="edges"),
        "decimals": lambda: hp.rollup(tree, money),
        "tuples": lambda: [hp.from_root(tree, each, "affine") for each in lines],
        "operands": lambda: load.add(some[::-1], series),
        "nested lists": lambda: tree.depth(rows),
        "set of vertices": lambda: tree.induced(set(some)),
        "mapping of parents": lambda: hp.Tree.from_parents(
            of_children, lengths=dict.fromkeys(labels, 1)
        ),
        "edges": lambda: [hp.Tree.from_edges(each) for each in (pairs, rows, arrays)],
        "weights": lambda: hp.rollup(tree, [1j, None] * (n // 2), weights=dict.fromkeys(labels, 2)),
        "comparing": lambda: (tree.match(tree, False), hp.diff(tree, tree.without(some[:9]))),
        "graphs": lambda: [f(pairs, labels[0]) for f in GRAPH_TREES],
        "merge_tree": lambda: hp.merge_tree(pairs, range(len(pairs))),
        "trail": lambda: hp.euler_trail(pairs + pairs),
    }


@pytest.mark.parametrize("kind", LABELS)
def test_values_by_label_and_nested_lists(kind):
    assert growing(by_label, kind) == []


def written(tree, format):
    tree.write(file := io.BytesIO(), format=format)
    return file.getvalue()


def by_frame(n, kind, make):
    labels, parents = family(n, kind)
    others = {"n": with_gaps(range(n)), "zip": with_gaps(["007"] * n), "ok": with_gaps([True] * n)}
    frame = make({"id": labels, "parent": parents, **others})
    unnamed = make({"a": labels, "b": parents})
    texts = make({"id": labels, "parent": [x if x is None else str(x) for x in parents]})
    paths = make({"path": [f"a/{v % 7}/{v}" for v in range(n)]})
    groups = make(
        {
            "g": labels * 2,
            "id": [labels[0]] * n + [labels[1]] * n,
            "parent": [None] * n + [labels[0]] * n,
        }
    )
    tree = hp.Tree.from_frame(frame)
    return {
        "from_frame": lambda: hp.Tree.from_frame(frame),
        "only the parent named": lambda: hp.Tree.from_frame(frame, parent="parent"),
        "paths": lambda: hp.Tree.from_frame(paths, paths="path", separator="/"),
        "annotate": lambda: hp.annotate(
            frame, rollup={"n": ["sum", "max"]}, from_root={"zip": "last"}, shape=["root", "path"]
        ),
        "facts": lambda: hp.from_root(tree, frame["n"], "mean", frame["id"], default=0),
        "nearest_ancestor": lambda: tree.nearest_ancestor(labels, set(labels[::9]), default=None),
        "check": lambda: hp.check(frame),
        "by": lambda: (
            hp.annotate(groups, by="g", shape=["left", "root"]),
            hp.check(groups, by="g"),
        ),
        "by position": lambda: hp.Tree.from_frame(unnamed),
        "text parents": lambda: hp.Tree.from_frame(texts),
        "columns": lambda: [hp.rollup(tree, name) for name in others],
        "to_arrow": tree.to_arrow,
        "rerooted": lambda: [tree.rerooted(labels[9], above=x) for x in (None, 1)],
        "fewer": lambda: [f(labels[9::2]) for f in (tree.pruned, tree.without, tree.contracted)],
        "moved": lambda: tree.moved(labels[1:], labels[0]).midpoint_rooted(),
        "relabelled": lambda: tree.relabelled(dict(zip(labels, labels[::-1], strict=True))),
        "with_columns": lambda: tree.with_columns(frame, "id").find("n", range(n), default=None),
    }


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("kind", LABELS)
def test_frames(kind, frame):
    assert growing(by_frame, kind, FRAMES[frame]) == []


def by_file(n, kind):
    labels = LABELS[kind](n)
    columns = {"id": labels, "parent": [None, *(labels[v // 2] for v in range(1, n))]}
    others = {"length": [0.5] * n, "n": with_gaps(range(n)), "note": with_gaps(["a b"] * n)}
    tree = hp.Tree.from_frame(columns | others)
    newick = "(" * n + "a" + "".join(f",t{v}:1)0.{v % 9}0:2" for v in range(n)) + ";"
    files = {format: written(tree, format) for format in ("csv", "parquet")}
    return {
        **{
            f"write {x}": lambda x=x: written(tree, x)
            for x in ("csv", "parquet", "newick", "nexus", "json")
        },
        **{f"read {x}": lambda x=x: hp.read(io.BytesIO(files[x])) for x in files},
        "Newick": lambda: written(hp.read(io.StringIO(newick)).rerooted("a"), "newick"),
        "save": lambda: hp.read(io.StringIO(newick)).save(io.BytesIO()),
        "save floats": lambda: hp.Tree.from_edges([], vertices=np.arange(n) + 0.5).save(
            io.BytesIO()
        ),
        "save huge": lambda: hp.Tree.from_edges([], vertices=list(range(2**70, 2**70 + n))).save(
            io.BytesIO()
        ),
    }


@pytest.mark.parametrize("kind", ["sparse", "text"])
def test_files(kind):
    sizes = 6000, 30_000  # a smaller table is not worth importing Arrow for
    assert growing(by_file, kind, sizes=sizes) == []


def test_a_loop_would_be_noticed():
    assert growing(lambda n: {"loop": lambda: [v for v in range(n // 4) if v]}) == ["loop"]
