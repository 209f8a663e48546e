import gzip
import tracemalloc
from datetime import date, datetime
from decimal import Decimal
from functools import partial

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from loops import FOLDS, Forest
from pyarrow import parquet

from heavypath.cli.readers import facts
from heavypath.queries.sweeps import tallies as tallies

STAFF = "id,boss,name,pay,hired\n007,,=Ada,9,2020-03-01\n8,007,Bo,5.5,2019-12-31\n9,8,Cy,,\n"


@pytest.mark.parametrize(
    ("flags", "added"),
    [
        ("annotate --rollup pay --rollup pay:mean", "pay_sum,pay_mean|14.5,7.25|5.5,5.5|0,"),
        (
            "annotate --rollup hired:min --from-root name:last",
            "hired_min,name_last_from_root|2019-12-31,=Ada|2019-12-31,Bo|,Cy",
        ),
        (
            "annotate --shape depth,is_leaf --shape path --separator .",
            "depth,is_leaf,path|0,False,007|1,False,007.8|2,True,007.8.9",
        ),
        (
            "annotate --shape levels --name name",
            "level_0,level_1,level_2|=Ada,,|=Ada,Bo,|=Ada,Bo,Cy",
        ),
        (
            "rollup --values pay --values hired --fold count --fold max",
            "pay_count,pay_max,hired_count,hired_max|2,9,2,2020-03-01|1,5.5,1,2019-12-31|0,,0,",
        ),
        ("rollup --values pay --values 4 --name a --name name", "a,name_|14.5,14.5|5.5,5.5|0,0"),
    ],
)
def test_new_columns(command, flags, added):
    status, lines, _ = command(*flags.split(), "tree.csv", tree=STAFF)
    rows = zip(STAFF.splitlines(), added.split("|"), strict=True)
    assert (status, lines) == (0, list(map(",".join, rows)))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("annotate", "say what to add"),
        ("annotate --rollup pay:mode", "a fold must be one of"),
        ("annotate --rollup name", "column 'name': the value of vertex '007'"),
        ("rollup --values pay --values pay --name a", "give --name 2 times"),
        ("rollup --facts tree.csv --key id --values name", "the value in line 2 must be a number"),
        ("rollup --values pay --key id", "--facts and --key go together"),
    ],
)
def test_refusals(command, flags, message):
    status, _, said = command(*flags.split(), "tree.csv", tree=STAFF)
    assert (status, message in said) == (2, True)


def test_other_commands_say_that_they_take_one_column(command):
    said = command("run", "tree.csv", "ops.txt", "--values", "length", "--values", "load")[2]
    assert "only 'load' is used" in said


def test_the_suffix_picks_the_format(command, tmp_path):
    for name in ("t.parquet", "t.xlsx", "t.tsv.gz"):
        assert (
            command("annotate", "tree.csv", "--rollup", "pay:max", "-o", name, tree=STAFF)[0] == 0
        )
    rows = [
        ("007", None, "=Ada", 9, "2020-03-01", 9),
        ("8", "007", "Bo", 5.5, "2019-12-31", 5.5),
        ("9", "8", "Cy", None, None, None),
    ]
    assert [
        tuple(x.values()) for x in parquet.read_table(tmp_path / "t.parquet").to_pylist()
    ] == rows
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    assert (list(sheet.values)[1:], sheet["C2"].data_type) == (rows, "s")
    assert gzip.decompress((tmp_path / "t.tsv.gz").read_bytes()).startswith(b"id\tboss\t")


@pytest.mark.parametrize("flags", ["annotate --rollup pay", "rollup --values pay"])
def test_codes_that_look_like_numbers_keep_their_spelling(command, tmp_path, flags):
    tree = (
        "id,parent,code,phone,change,price,pay\n"
        "a,,1.1,+4712,+1,1.10,5.5\nb,a,1.10,,-2,NA,5.50\nc,a,,+4714,3,2.50,1\n"
    )
    rows = [
        ("a", None, "1.1", "+4712", 1, 1.1, 5.5, 12),
        ("b", "a", "1.10", None, -2, None, 5.5, 5.5),
        ("c", "a", None, "+4714", 3, 2.5, 1, 1),
    ]
    for name in ("t.parquet", "t.xlsx"):
        status, _, said = command(*flags.split(), "tree.csv", "-o", name, tree=tree)
        assert (status, said.count("stays text")) == (0, 2)
    written = parquet.read_table(tmp_path / "t.parquet").to_pylist()
    assert [tuple(row.values()) for row in written] == rows
    assert list(openpyxl.load_workbook(tmp_path / "t.xlsx").active.values)[1:] == rows


def test_parquet_keeps_its_types(command, tmp_path):
    given = {
        "no": [2**60],
        "parent": [1],
        "pay": [Decimal("0.10")],
        "day": [date(2020, 1, 2)],
        "note": ["<r>x</r>"],
    }
    parquet.write_table(table := pa.table(given), tmp_path / "in.parquet")
    for name in ("t.parquet", "t.xlsx"):
        assert (
            command("rollup", "in.parquet", "--child", "no", "--values", "pay", "-o", name)[0] == 0
        )
    written = parquet.read_table(tmp_path / "t.parquet")
    assert written[:1].drop_columns("pay_sum") == table
    assert (written["no"].to_pylist(), written["pay_sum"].to_pylist()) == (
        [2**60, 1],
        given["pay"] * 2,
    )
    row = list(openpyxl.load_workbook(tmp_path / "t.xlsx").active.values)[1]
    assert row == (str(2**60), 1, 0.1, datetime(2020, 1, 2), "<r>x</r>", 0.1)


@pytest.mark.parametrize("seed", [0, 1])
def test_facts_in_many_parts(command, tmp_path, seed, monkeypatch):
    monkeypatch.setattr(facts, "_BATCH", 4)
    monkeypatch.setattr(tallies, "_FEWEST_MERGED", 300)
    rng, forest = np.random.default_rng(seed), Forest(seed, count=12)
    keys = [forest.labels[at] for at in rng.integers(9, size=60)]
    amounts = [[None, -1, 1, 2][at] for at in rng.integers(4, size=60)]
    table = pa.table({"account": keys, "amount": amounts})
    (tmp_path / "facts").mkdir()
    for at in range(12):
        parquet.write_table(table[5 * at : 5 * at + 5], tmp_path / f"facts/part.{at}.parquet")
    text = "".join(f"{key},{x or ''}\n" for key, x in zip(keys, amounts, strict=True))
    (tmp_path / "facts.csv").write_text(f"account,amount\n{text}")
    forest.tree.write(tmp_path / "accounts.csv")
    for source in ("facts", "facts.csv"):
        folds = [part for fold in FOLDS for part in ("--fold", fold)]
        flags = f"--facts {source} --key account --values amount --from-root -o t.parquet"
        assert command("rollup", "accounts.csv", *flags.split(), *folds)[::2] == (0, "")
        found = parquet.read_table(tmp_path / "t.parquet").to_pydict()
        for fold in FOLDS:
            assert found[f"amount_{fold}_from_root"] == forest.folded(False, keys, amounts, fold)


def test_a_key_may_be_a_partition_and_may_be_unknown(command, tmp_path):
    table = pa.table({"who": ["b", "q", "d", "q"], "pay": [Decimal("0.10")] * 4})
    parquet.write_to_dataset(table, tmp_path / "facts", ["who"])
    flags = ["rollup", "tree.csv", "--facts", "facts", "--key", "who", "--values", "pay"]
    status, _, said = command(*flags)
    assert (status, "'q' in row 0" in said, "--skip-unknown" in said) == (2, True, True)
    _, lines, said = command(*flags, "--skip-unknown")
    assert (lines[1], "2 rows were skipped" in said) == ("a,,,1,0.20", True)


def test_memory_does_not_grow_with_the_facts(command, tmp_path):
    tree = "id,parent\n1,\n" + "".join(f"{v},1\n" for v in range(2, 20_001))
    part, peaks = pa.table({"key": np.arange(1, 20_001), "x": np.ones(20_000, int)}), []
    for count in (12, 12, 120):
        parquet.write_table(pa.concat_tables([part] * count), tmp_path / "f", row_group_size=20_000)
        tracemalloc.start()
        lines = command(
            *["rollup", "tree.csv", "--facts", "f", "--key", "key", "--values", "x"], tree=tree
        )[1]
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert lines[1] == f"1,,{20_000 * count}"
    assert peaks[2] < 1.2 * peaks[1]


def test_money_and_codes_in_text(command):
    tree = "id,parent,due,code,paid\na,,1000.10,1.10,true\nb,a,-1000.00,,FALSE"
    flags = "annotate tree.csv --rollup due --rollup paid --from-root code:last"
    flags += " --shape path --name code"
    assert command(*flags.split(), tree=tree)[1][1:] == [
        "a,,1000.10,1.10,true,0.1,1,1.10,1.10",
        "b,a,-1000.00,,FALSE,-1000,0,1.10,1.10/b",
    ]


def test_a_workbook_keeps_its_cells_and_may_hold_the_facts(command, tmp_path):
    book = openpyxl.Workbook()
    rows = [
        ("id", "parent", "day", "ok", "code", "n"),
        ("a", None, datetime(2024, 1, 2), True, "two\nlines", "NA"),
        ("b", "a", None, False, "12", 3),
    ]
    postings = [("k", "x"), ("b", 5)]
    for sheet, own in [
        (book.active, rows),
        (book.create_sheet("Jan"), postings),
        (book.create_sheet("Feb"), [*postings, ("a", 1)]),
    ]:
        for row in own:
            sheet.append(row)
    book.save(tmp_path / "in.xlsx")
    assert command(*["annotate", "in.xlsx", "--rollup", "n", "-o", "out.xlsx"])[0] == 0
    written = list(openpyxl.load_workbook(tmp_path / "out.xlsx").active.values)
    assert written == [(*row, new) for row, new in zip(rows, ("n_sum", 3, 3), strict=True)]
    flags = ["rollup", "in.xlsx", "--facts", "in.xlsx", "--key", "k", "--values", "x"]
    assert "'Jan', 'Feb' all have these columns" in command(*flags)[2]
    assert command(*flags, "--facts-index", "Feb")[1][-2].endswith(",6")


def test_parquet_takes_a_mixed_column_as_text(command, tmp_path):
    book = openpyxl.Workbook()
    for row in [("id", "parent", "note"), (1, None, 5), (2, 1, "x"), (3, 1, None)]:
        book.active.append(row)
    book.save(tmp_path / "in.xlsx")
    assert command(*["annotate", "in.xlsx", "--shape", "depth", "-o", "t.parquet"])[0] == 0
    assert parquet.read_table(tmp_path / "t.parquet")["note"].to_pylist() == ["5", "x", None]


def test_facts_of_one_column_on_an_edge_list(command):
    flags = [
        "rollup",
        "tree.csv",
        "--facts",
        "ops.txt",
        "--key",
        "k",
        "--values",
        "k",
        "--fold",
        "count",
    ]
    lines = command(*flags, tree="u,v\na,b\na,c", ops="k\nb\na\nb")[1]
    assert lines == ["u,v,k_count", "a,b,2", "a,c,0", "a,,3"]
    flags[-1] = "sum"
    assert "line 3 was skipped" in command(*flags, tree="u,v\n1,2", ops="m,k\nx,1\n# 1,2")[2]


@pytest.mark.parametrize("flags", [["--paths", "path"], ["--child", "foo", "--parent", "bar"]])
def test_an_id_keeps_its_last_zero_whatever_it_is_called(command, flags):
    tree = "foo,bar,path,n\n1.10,,a,1\n2.5,1.10,a/b,1\n"
    for output, load in (
        ("out.parquet", pd.read_parquet),
        ("out.xlsx", partial(pd.read_excel, dtype=object, engine="openpyxl")),
    ):
        command("annotate", "tree.csv", "--rollup", "n", *flags, "-o", output, tree=tree)
        assert load(output)["foo"].tolist() == ["1.10", "2.5"]


def test_an_infinite_date_is_printed(command):
    days = pa.array([2**31 - 1, 0], pa.date32())
    parquet.write_table(pa.table({"id": [1, 2], "parent": [None, 1], "to": days}), "t.parquet")
    rows = command("annotate", "t.parquet", "--rollup", "to:min")[1]
    assert rows[1:] == ["1,,infinity,1970-01-01", "2,1,1970-01-01,1970-01-01"]


def test_a_lone_code_keeps_its_last_zero(command):
    tree = "child,parent,task_id,price,n\na,,1.10,1.10,1\nb,a,1.2,2.50,1\n"
    code, _, warning = command(
        "rollup", "tree.csv", "--values", "n", "-o", "out.parquet", tree=tree
    )
    table = parquet.read_table("out.parquet").to_pydict()
    assert (code, table["task_id"], table["price"]) == (0, ["1.10", "1.2"], [1.1, 2.5])
    assert "column 'task_id' stays text" in warning
