"""Questions on a real cluster of two worker processes."""

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster, as_completed
from pyarrow import parquet as pq

import heavypath as hp

RNG = np.random.default_rng(0)
COUNT = 10_000
PARENTS = RNG.integers(np.arange(COUNT).clip(1))
TREE = hp.Tree.from_parents(PARENTS, lengths=RNG.random(COUNT))
US, VS = RNG.integers(COUNT, size=(2, 4000))


def test_lazy_answers_equal_eager_ones():
    us, vs = da.from_array(US, 700), da.from_array(VS, 900)
    affine = hp.TreeValues(
        TREE, RNG.integers(9, size=(COUNT, 2)), "affine", update="frozen", mod=97
    )
    on_edges = hp.TreeValues(TREE, PARENTS, "max", update="frozen", on="edges")
    for ask in (
        lambda u, v: TREE.lca(u, v, root=5),
        lambda u, v: TREE.distance(u[:40, None], v[:30]),
        lambda u, v: TREE.jump(u, VS, k=3, default=-1),
        lambda u, v: TREE.parent(u[u > 1000]),
        lambda u, v: TREE.subtree_range(u)[1],
        lambda u, v: affine.path(u, v),
        lambda u, v: on_edges.subtree(v=u),
        lambda u, v: on_edges[TREE.parent(u[u > 0]), u[u > 0]],
    ):
        lazy, eager = ask(us, vs), ask(US, VS)
        assert (lazy.dtype, lazy.ndim) == (eager.dtype, eager.ndim)
        assert np.array_equal(lazy.compute(scheduler="sync"), eager)
    with pytest.raises(hp.UnknownVertexError, match="of its block"):
        TREE.depth(us + 5).compute(scheduler="sync")
    with pytest.raises(hp.InvalidValueError, match="unequal"):
        TREE.lca(us, vs[1:])


def test_answers_about_a_frame_can_be_written(tmp_path):
    named = hp.Tree.from_parents({"a": None, "b": "a", "c": "b"})
    frame = pd.DataFrame({"u": ["c", "a", "b"], "n": [2, 0, 1]}, index=["b", "c", "c"])
    pairs, least = (
        dd.from_pandas(frame, 2),
        hp.TreeValues(named, [3, 1, 2], "argmin", update="frozen"),
    )
    answers = pairs.assign(
        lca=named.lca(pairs.u, pairs.index),
        parent=named.parent(pairs.u, default=None),
        least=least.path(pairs.index, "a"),
        number=named.indexed.parent(pairs.n, default=None),
    )
    answers.to_parquet(tmp_path / "out", compute_kwargs={"scheduler": "sync"})
    assert pq.read_table(tmp_path / "out", columns=list(answers)[2:]).to_pydict() == {
        "lca": ["b", "a", "b"],
        "parent": ["b", None, "a"],
        "least": ["b", "b", "b"],
        "number": [1, None, 0],
    }
    paths = named.path(pairs.index, "a").compute(scheduler="sync")
    assert ["".join(path) for path in paths] == ["ba", "cba", "cba"]


@pytest.mark.filterwarnings("ignore:Dask currently has limited support")  # as for text
@pytest.mark.parametrize("labels", [[5, 6, 7], ["a", "b", "c"], [0.5, 1.5, 2.5]])
def test_sequences_and_any_missing_default_can_be_written(labels, tmp_path):
    (a, b, c), tree = labels, hp.Tree.from_parents([None, labels[0], None], labels=labels)
    frame = dd.from_pandas(pd.DataFrame({"u": [b, a, c]}), 3)
    answers = frame.assign(
        path=tree.path(frame.u, a, default=None),
        empty=tree.path(frame.u, a, default=[]),
        children=tree.children(frame.u),
        segments=tree.segments(frame.u, c, default=None),
        na=tree.parent(frame.u, default=pd.NA),
        nan=tree.parent(frame.u, default=np.nan),
    )
    with dask.config.set(scheduler="sync"):
        answers.to_parquet(tmp_path / "out")
        assert type(answers.compute().path[0]) is np.ndarray
        assert answers.path.str.len().compute().tolist()[:2] == [2, 1]
        assert answers.path.values.compute()[0].tolist() == [b, a]
        assert tree.path(frame.u, a, default="").compute()[2] == ""
    assert pq.read_table(tmp_path / "out", columns=list(answers)[1:]).to_pydict() == {
        "path": [[b, a], [a], None],
        "empty": [[b, a], [a], []],
        "children": [[], [b], []],
        "segments": [None, None, [{"lo": 2, "hi": 3, "upward": False}]],
        "na": [a, None, None],
        "nan": [a, None, None],
    }


@pytest.mark.parametrize("fold", ["sum", "count", "mean", "max", "argmin", "product", "last"])
def test_facts_and_columns_equal_eager_ones(fold):
    frame = pd.DataFrame({"key": US, "n": VS % 3 - 1, "x": np.where(US % 4, VS % 2, np.nan)})
    frame["at"] = pd.to_datetime(frame["x"] + VS, unit="s")
    facts, columns = dd.from_pandas(frame, 19), RNG.integers(-1, 2, (COUNT, 5))
    with dask.config.set(scheduler="sync"):
        for names in ["n", ["n", "x"], *["at"] * (fold in ("count", "max", "last"))]:
            lazy, eager = (
                hp.from_root(TREE, each[names], fold, each.key, default=-1)
                for each in (facts, frame)
            )
            assert lazy.tolist() == eager.tolist()
        lazy = hp.from_root(TREE, da.from_array(columns, (3000, 2)), fold)
        eager = hp.from_root(TREE, columns, fold)
        assert (lazy.dtype, lazy.shape, lazy.compute().tolist()) == (
            eager.dtype,
            eager.shape,
            eager.tolist(),
        )


def test_unknown_keys_and_nearest_ancestors():
    facts = dd.from_pandas(pd.DataFrame({"key": [1, 2, 3, -4], "n": 1}), 2)
    with dask.config.set(scheduler="sync"):
        with pytest.raises(hp.UnknownVertexError, match="partition 1: unknown vertex -4 in row 1"):
            hp.rollup(TREE, facts.n, keys=facts.key)
        with pytest.warns(hp.HeavypathWarning, match="1 row was skipped"):
            assert hp.rollup(TREE, 2, keys=facts.key, skip_unknown=True)[0] == 6
        by_label = pd.Series([5, 7], pd.Index([3, 9], name="id"))
        assert np.array_equal(
            hp.rollup(TREE, dd.from_pandas(by_label, 1)), hp.rollup(TREE, by_label)
        )
        lazy = TREE.nearest_ancestor(da.from_array(US, 700), VS, default=-1)
        assert np.array_equal(lazy.compute(), TREE.nearest_ancestor(US, VS, default=-1))


def test_a_cluster_that_loses_a_worker(tmp_path, python):
    def count_arrivals():
        restore, hp.Tree.arrivals = hp.Tree.__setstate__, 0

        def counted(tree, state):
            hp.Tree.arrivals += 1
            restore(tree, state)

        hp.Tree.__setstate__ = counted

    texts = np.array([f"v{v}" for v in range(COUNT)], object)
    named = hp.Tree.from_parents(texts[PARENTS], labels=texts)
    frame = pd.DataFrame({"u": texts[US], "v": texts[VS]}, index=np.arange(4000) * 2)
    pairs, expected = dd.from_pandas(frame, 12), texts[TREE.lca(US, VS)].tolist()
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        client.amm.stop()  # it would drop idle copies, every two seconds
        client.run(count_arrivals)
        for _ in range(3):
            answers = named.lca(pairs.u, pairs.v).compute()
            assert (answers.tolist(), answers.index.tolist()) == (expected, frame.index.tolist())
        assert max(client.run(lambda: hp.Tree.arrivals).values()) == 1

        pairs.to_parquet(tmp_path / "pairs")
        named.write(tmp_path / "tree.csv")
        asked = ["tree.csv", "--input", "pairs", "--scheduler", cluster.scheduler_address]
        assert python("-m", "heavypath", "lca", *asked, cwd=tmp_path).split() == expected
        python("-m", "heavypath", "distance", *asked, "-o", "out", cwd=tmp_path)
        assert np.array_equal(pd.read_parquet(tmp_path / "out")["distance"], TREE.hops(US, VS))

        counts, days = hp.rollup(named, 1, keys=frame.u), RNG.random((COUNT, 6))
        assert np.array_equal(hp.rollup(named, pairs.v, "count", pairs.u), counts)
        assert np.array_equal(
            hp.rollup(named, da.from_array(days, (-1, 2))).compute(), hp.rollup(named, days)
        )
        flags = "tree.csv --facts pairs --key u --values v --fold count -o t.parquet --scheduler"
        python("-m", "heavypath", "rollup", *flags.split(), cluster.scheduler_address, cwd=tmp_path)
        assert np.array_equal(pd.read_parquet(tmp_path / "t.parquet")["v_count"], counts)

        (tmp_path / "tree.csv").write_text("child,parent\nb,a\nc,a")
        pd.DataFrame({"u": ["b"], "v": ["c"]}).to_parquet(tmp_path / "one")
        assert python("-m", "heavypath", "lca", *asked, "--input", "one", cwd=tmp_path) == "a\n"

        client.restart()
        assert named.lca(pairs.u, pairs.v).compute().tolist() == expected

        lazy = TREE.distance(da.from_array(US, 20), da.from_array(VS, 20))
        parts = client.compute(list(lazy.to_delayed()))
        first = next(as_completed(parts))
        victim = client.who_has([first])[first.key][0]
        [nanny] = [each for each in cluster.workers.values() if each.worker_address == victim]
        psutil.Process(nanny.pid).kill()
        assert np.array_equal(np.concatenate(client.gather(parts)), TREE.distance(US, VS))
