import csv
from datetime import datetime

import openpyxl
import pyarrow as pa
import pytest
from pyarrow import parquet

pytestmark = pytest.mark.bounds


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize(
    ("table", "flags", "written"),
    [
        ('id,parent,n,note\n007,,1,"a, ""b"""\n7,007,2,\n', "n",
         'id,parent,n,note,n_sum|007,,1,"a, ""b""",3|7,007,2,,2'),
        ("id,parent,n\na,,1\nb,a,2\n", "N --from-root --name up", "id,parent,n,up|a,,1,1|b,a,2,3"),
        ("id\tparent\tn\nb\ta\t0.1\nc\ta\t0.2\n", "3",
         "id\tparent\tn\tn_sum|b\ta\t0.1\t0.1|c\ta\t0.2\t0.2|a\t\t\t0.3"),
        ("id;parent;n\na;;1,5\nb;a;2,25\n", "n", "id;parent;n;n_sum|a;;1,5;3,75|b;a;2,25;2,25"),
        ("id,parent,n\na,,1\nb,a,\n", "n --fold max", "id,parent,n,n_max|a,,1,1|b,a,,"),
        ("id,parent,n\na,,1\nb,a,\n", "n --fill 4", "id,parent,n,n_sum|a,,1,5|b,a,,4"),
        ("id,parent,n\na,,1\nb,a,5\nc,a,\n", "n --fold argmax",
         "id,parent,n,n_argmax|a,,1,b|b,a,5,b|c,a,,"),
        ("source,target,kw\nb,a,1\nb,c,2\n", "kw --root a",
         "source,target,kw,kw_sum|b,a,1,3|b,c,2,2"),
        ("id,parent,n\na,,1\nb,a,2\n", "n --root b", "id,parent,n,n_sum|a,,1,1|b,a,2,3"),
        ("2 1 5\n3 2 6\n1 1 1\n", "3 --root 1", "2 1 5 11|3 2 6 6|1 1 1 12"),
        ("(a:1,b:2)r;", "length", "id,parent,length,length_sum|r,,,3|a,r,1,1|b,r,2,2"),
    ],
)  # fmt: skip
def test_the_table_comes_back_with_one_more_column(command, table, flags, written):
    status, lines, _ = command("rollup", "tree.csv", "--values", *flags.split(), tree=table)
    assert (status, lines) == (0, written.split("|"))


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("weight", "there is no column 'weight'"),
        ("load --fold max_subarray", "needs a commutative fold"),
        ("load --fold mode", "--fold must be one of"),
        ("load -o tree.csv", "also an input"),
    ],
)
def test_bad_flags(command, flags, complaint):
    status, lines, message = command("rollup", "tree.csv", "--values", *flags.split())
    assert (status, lines) == (2, [])
    assert complaint in message


def test_new_hope_creek(command, shared):
    path, ends = shared / "data/new_hope_nhdplus.csv", "--child Hydroseq --parent DnHydroseq"
    _, lines, _ = command("rollup", path, *ends.split(), "--values", "AreaSqKM")
    rows, given = list(csv.reader(lines)), list(csv.reader(path.read_text().splitlines()))
    assert [row[:-1] for row in rows[: len(given)]] == [list(map(str.strip, row)) for row in given]
    assert max((row[-1] for row in rows[1:]), key=float) == "595.3383"


@pytest.mark.parametrize("as_facts", [False, True])
def test_the_latest_of_int96_times(command, as_facts):
    times = [datetime(2020, 1, 1), datetime(9999, 12, 31)]
    table = pa.table({"child": ["a", "b"], "parent": [None, "a"], "to": times})
    parquet.write_table(table, "spark.parquet", use_deprecated_int96_timestamps=True)
    files = (
        ["tree.csv", "--facts", "spark.parquet", "--key", "child"]
        if as_facts
        else ["spark.parquet"]
    )
    code, lines, _ = command("rollup", *files, "--values", "to", "--fold", "max")
    assert (code, lines[1].split(",")[-1][:10]) == (0, "9999-12-31")


def test_a_midnight_among_the_times_of_a_workbook(command):
    book = openpyxl.Workbook()
    times = [datetime(2020, 1, 2), datetime(2020, 1, 2, 8, 30)]
    for row in (["id", "parent", "at"], [1, None, times[0]], [2, 1, times[1]]):
        book.active.append(row)
    book.save("times.xlsx")
    code, lines, _ = command("annotate", "times.xlsx", "--rollup", "at:max")
    assert (code, lines[1].split(",")[-1]) == (0, "2020-01-02 08:30:00")


def test_times_that_python_cannot_hold_do_not_stop_a_rollup(command):
    until = pa.array([0, 2**31 - 1], pa.int32()).view(pa.date32())
    given = {"id": [1, 2], "parent": [None, 1], "n": [1, 2], "until": until}
    parquet.write_table(pa.table(given | {"at": pa.array([7, 0], pa.time64("ns"))}), "t.parquet")
    code, lines, _ = command("rollup", "t.parquet", "--values", "n")
    assert (code, lines[1]) == (0, "1,,1,1970-01-01,00:00:00.000000007,3")
