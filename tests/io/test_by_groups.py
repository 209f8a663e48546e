"""With `by=`, a table gives what each of its groups would give alone."""

import io
import random
import warnings

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import heavypath as hp

pytestmark = pytest.mark.bounds

SHAPES = ["depth", "root", "size", "preorder", "left", "right", "path"]


def hierarchy(rng, name):
    """Rows in preorder, each with every way to say where it is."""
    rows, ids = [], rng.sample(range(1, 9), 8)
    for at in range(rng.randint(2, 8)):
        way = [*(rows[-1]["way"][: rng.randint(at == 1, 3)] if rows else []), ids[at]]
        texts = [str(name(v)) for v in way]
        row = {"way": way, "id": name(way[-1]), "parent": name(way[-2]) if way[1:] else None}
        row |= {"trail": "/".join(texts), "above": "/".join(texts[:-1]), "x": rng.randrange(9)}
        row |= {"code": "".join(map(str, way)), "text": "  " * (len(way) - 1) + f"t{way[-1]}"}
        rows.append(row | dict(zip("abcd", [*texts, None, None, None], strict=False)))
    return [{key: item for key, item in row.items() if key != "way"} for row in rows]


LAYOUTS = {
    "parents": {"child": "id", "parent": "parent"},
    "rowless parents": {"child": "id", "parent": "parent"},
    "edges": {"source": "parent", "target": "id"},
    "arrows": {"source": "parent", "target": "id", "directed": True},
    "paths": {"paths": "trail"},
    "rowless paths": {"paths": "trail"},
    "levels": {"levels": list("abcd"), "fill_down": False},
    "ancestry": {"ancestry": "above", "child": "id"},
    "rowless ancestry": {"ancestry": "above", "child": "id"},
    "prefixes": {"prefixes": "code"},
    "outline": {"outline": "text"},
}


@pytest.mark.filterwarnings("ignore::heavypath.HeavypathWarning")
@pytest.mark.parametrize("name", [int, "v{}".format])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_group_is_a_hierarchy(layout, name):
    rng, lacks_roots = random.Random(0), layout.startswith(("rowless", "edges", "arrows"))
    options = {"rollup": {"x": ["sum", "median"]}, "from_root": "x", **LAYOUTS[layout]}
    for _ in range(4):
        groups = {}
        for key in [("a", 1), ("a", None), ("b", 1), (None, 2)]:
            rows = [row for row in hierarchy(rng, name) if row["parent"] or not lacks_roots]
            groups[key] = [row | {"tenant": key[0], "month": key[1]} for row in rows]
        turns = rng.sample(keys := [key for key, rows in groups.items() for _ in rows], len(keys))
        waiting = {key: iter(rows) for key, rows in groups.items()}
        table = pa.Table.from_pylist([next(waiting[key]) for key in turns])
        whole = hp.annotate(table, by=["tenant", "month"], shape=[*SHAPES, "parent_row"], **options)
        for key in groups:
            own = [row for row, turn in enumerate(turns) if turn == key]
            alone = hp.annotate(table.take(own), shape=[*SHAPES, "parent_row"], **options)
            assert whole.take(own).to_pylist() == [
                row | {"parent_row": at if (at := row["parent_row"]) is None else own[at]}
                for row in alone.to_pylist()
            ]


MONTHS = "row_id,month,emp_id,manager_id\n1,jan,1,\n2,jan,2,1\n3,jan,3,2\n"
MONTHS += "4,feb,1,\n5,feb,2,1\n6,feb,3,1\n"


@pytest.mark.parametrize("frame", [pd.read_csv, pl.read_csv])
def test_the_columns_are_found(frame):
    result = hp.annotate(frame(io.StringIO(MONTHS)), by="month", shape="depth")
    assert list(result["depth"]) == [0, 1, 2, 0, 1, 1]
    assert hp.check(io.StringIO(MONTHS), by="month") == []


def test_problems_are_those_of_each_group():
    rows = "1,a,|1,b,a|1,c,b|2,a,|2,c,b|2,d,a|2,d,c|3,a,b|3,b,a|4,c,b|5,B,|5,c,b"
    text = "month,id,parent\n" + rows.replace("|", "\n")
    problems = hp.check(io.StringIO(text), by="month", child="id", parent="parent")
    assert [(each.kind, each.labels, each.rows) for each in problems] == [
        ("cycle", ["a", "b"], [7, 8]),
        ("two parents", ["d"], [5, 6]),
        ("missing parent", ["b"], [4]),
        ("missing parent", ["b"], [11]),
    ]
    assert problems[2].message == "the parent 'b' in line 6 has no row in its group"
    assert problems[3].message.endswith("did you mean 'B'?")


def test_roots_in_each_group():
    table = {"g": [1, 1, 2, 2], "id": [0, 1, 1, 2], "parent": [None, 0, 0, 1]}
    options = {"by": "g", "child": "id", "parent": "parent", "shape": "depth"}
    with pytest.warns(hp.HeavypathWarning, match='0 was taken to mean "no parent" in 1 row'):
        assert hp.annotate(table, **options)["depth"].to_pylist() == [0, 1, 0, 1]
    assert hp.annotate(table, root=0, **options)["depth"].to_pylist() == [0, 1, 1, 2]
    with warnings.catch_warnings(action="ignore"):
        assert hp.annotate(table, root=1, **options)["depth"].to_pylist() == [1, 0, 0, 1]


def test_the_error_for_repeated_ids_names_the_groups():
    ids = {"id": [1, 2] * 4, "parent": [None, 1] * 4, "pay": [5, 5, 5, 6, 7, 8, 9, 9]}
    for more, advice in [
        ({"month": [1, 1, 2, 2, 3, 3, 4, 4]}, "pass by='month' to annotate or check"),
        ({"m": [1, 1, 2, 2] * 2, "t": list("aaaabbbb")}, r"by=\['m', 't'\]"),
        ({"key": [{"month": month} for month in (1, 1, 2, 2, 3, 3, 4, 4)]}, "by='key'"),
        ({"m": [1, 2, 2, 3, 3, 4, 4, 5]}, "span="),
    ]:
        with pytest.raises(hp.NotATreeError, match=advice) as caught:
            hp.annotate(ids | more, child="id", parent="parent", shape="depth")
        assert ("span=" in str(caught.value)) != ("by=" in str(caught.value))


def test_bad_groups():
    table = {"id": [1, 2], "parent": [None, 1]}
    for given, by, error, fault in [
        (table, "month", hp.FormatError, "no column 'month' for the groups"),
        (table | {"g": [1, 1]}, 0.5, hp.InvalidValueError, "by must be"),
        (hp.Tree.from_frame(table), "id", hp.InvalidValueError, "no option 'by' with a Tree"),
    ]:
        with pytest.raises(error, match=fault):
            hp.annotate(given, by=by, shape="depth")
    with pytest.raises(hp.InvalidValueError, match="by= names 'id', which is part of"):
        hp.check(table, by="id", child="id", parent="parent")
    with pytest.raises(hp.InvalidValueError, match="has no columns"):
        hp.check(io.StringIO("(a,b);"), by="month")
