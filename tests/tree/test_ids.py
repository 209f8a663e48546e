"""Ids are never rounded on the way in."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from trees import parents_of

import heavypath as hp
from heavypath.labels.integer_table import build_table, look_up, look_up_all

BIG = 2**53 + 1
IDS, PARENTS = [BIG, BIG - 1, 7], [None, BIG, BIG - 1]


@pytest.mark.parametrize(
    "parents",
    [
        pd.Series(pd.Categorical.from_codes([-1, 0, 1], [BIG, BIG - 1])),
        pd.Series(PARENTS, dtype="Int64"),
        pd.Series(PARENTS, dtype="Int64").astype("category"),
        pd.Series(PARENTS, dtype="uint64[pyarrow]"),
        pl.Series(PARENTS),
        pl.Series(PARENTS, dtype=pl.Int128),
        pa.array(PARENTS).dictionary_encode(),
        pa.chunked_array([pa.array(PARENTS).dictionary_encode()]),
    ],
    ids=lambda parents: str(getattr(parents, "dtype", None) or parents.type),
)
def test_integers_with_nulls_keep_every_digit(parents):
    expected = dict(zip(IDS, PARENTS, strict=True))
    assert parents_of(hp.Tree.from_parents(parents, labels=IDS)) == expected
    assert parents_of(hp.Tree.from_frame({"id": IDS, "parent": parents})) == expected
    if isinstance(parents, pl.Series):
        assert (
            parents_of(hp.Tree.from_frame(pl.DataFrame({"id": IDS, "parent": parents}))) == expected
        )
    if isinstance(parents, pd.Series):
        assert (
            parents_of(hp.Tree.from_frame(pd.DataFrame({"id": IDS, "parent": parents}))) == expected
        )
        assert parents_of(hp.Tree.from_parents(parents.set_axis(IDS))) == expected


@pytest.mark.parametrize(("big", "dtype"), [(BIG, np.float64), (2**24 + 1, np.float32)])
def test_floats_that_may_have_been_rounded_are_refused(big, dtype):
    ids, parents = [big, 7], np.array([np.nan, big], dtype)
    columns = {"id": ids, "parent": parents}
    both = hp.Tree.from_parents({big: None, big - 1: big})
    for build in (
        lambda: hp.Tree.from_parents(pd.Series(parents, ids)),
        lambda: hp.Tree.from_parents(pl.Series(parents), labels=ids),
        lambda: hp.Tree.from_parents(pa.array(parents), labels=ids),
        lambda: hp.Tree.from_parents(list(parents), labels=ids),
        lambda: hp.Tree.from_parents([None, None], labels=np.array(ids, dtype)),
        lambda: hp.Tree.from_edges(np.array([ids], dtype)),
        lambda: hp.Tree.from_edges(pd.DataFrame({"u": [7], "v": parents[1:]})),
        lambda: hp.euler_trail(np.array([ids], dtype)),
        *(
            lambda x=x: hp.Tree.from_frame(x(columns))
            for x in (dict, pd.DataFrame, pl.DataFrame, pa.table)
        ),
        lambda: both.depth(parents[1:]),
    ):
        with pytest.raises(hp.HeavypathError, match="too large to be exact"):
            build()


def test_floats_that_are_plainly_meant():
    assert hp.Tree.from_parents({1e17: None, 2e17: 1e17, 3.5: 4e17}).roots.tolist() == [1e17, 4e17]
    assert hp.Tree.from_edges([(1e17, 2e17)]).hops(1e17, 2e17) == 1
    assert hp.Tree.from_parents({2**60: None}).depth([2.0**60]).tolist() == [0]
    small = {"id": [1, 2], "parent": np.array([np.nan, 1], np.float32), "x": np.float32([1e9, 1])}
    assert hp.rollup(hp.Tree.from_frame(small), "x").tolist() == [10**9 + 1, 1]


def test_two_columns_of_different_types_are_not_made_floats():
    ends = {"u": pa.array([BIG], pa.uint64()), "v": pa.array([-1])}
    for edges in (pa.table(ends), pl.from_arrow(pa.table(ends)), pa.table(ends).to_pandas()):
        assert list(hp.Tree.from_edges(edges)) == [-1, BIG]


@pytest.mark.parametrize(
    ("ids", "parents"),
    [
        ([Decimal(1), Decimal(2)], [None, "1"]),
        ([Decimal("1.00"), Decimal("2.00")], ["", "1"]),
        ([Decimal("1.50"), Decimal("2.00")], [None, "1.5"]),
        (["1", "x"], [None, Decimal("1.00")]),
        ([Decimal(10**30), Decimal(2)], ["NULL", str(10**30)]),
    ],
)
@pytest.mark.parametrize("frame", [pd.DataFrame, pa.table])
def test_decimal_ids_match_text(frame, ids, parents):
    tree = hp.Tree.from_frame(frame({"id": ids, "parent": parents}))
    assert parents_of(tree) == {ids[0]: None, ids[1]: ids[0]}


@pytest.mark.parametrize(
    ("parents", "labels"),
    [([None, "1"], [1, 2]), ([None, 1], ["1", "2"]), ([None, "1"], [Decimal(1), Decimal(2)])],
)
def test_a_parent_that_only_looks_like_a_label(parents, labels):
    with pytest.warns(hp.HeavypathWarning, match="another type"):
        assert len(hp.Tree.from_parents(parents, labels=labels).roots) == 2


@pytest.mark.bounds
@pytest.mark.parametrize("size", [1, 2, 255, 256, 257, 5000])
def test_the_table_of_integers_finds_the_first_of_each(size):
    rng = np.random.default_rng(size)
    pool = np.array([-(2**63), 2**63 - 1, -1, 0, *rng.integers(-(2**63), 2**63, size)])
    keys = rng.choice(pool, size)
    firsts = {key: at for at, key in reversed(list(enumerate(keys.tolist())))}
    expected = [firsts.get(key, -1) for key in pool.tolist()]
    table = build_table(keys)
    # The largest tables have no bits left for marks.
    unmarked = np.where(table.slots < 0, table.slots, table.slots & table.index_bits)
    for each in (table, table._replace(slots=unmarked, index_bits=2**31 - 1)):
        look_up_all(each, pool, found := np.empty_like(pool))
        assert found.tolist() == list(map(look_up.bind(each, then=(0,)), pool.tolist())) == expected
    assert table.distinct == len(firsts)


@pytest.mark.bounds
@pytest.mark.parametrize("stranger", [-1, 3, -(2**63), 2**63 - 1])
@pytest.mark.parametrize("at", [0, 69_999])
def test_one_unknown_id_in_a_long_batch(stranger, at):
    ids = np.ones(70_000, np.int64)
    ids[at] = stranger
    with pytest.raises(hp.UnknownVertexError, match=f"{stranger} at index {at}"):
        hp.Tree.from_parents([None, 0, 1]).depth(ids)
