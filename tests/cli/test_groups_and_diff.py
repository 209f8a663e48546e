import pyarrow as pa
import pytest
from pyarrow import parquet

pytestmark = pytest.mark.usefixtures("uncompiled")

MONTHS = "month,id,parent,n\n1,a,,1\n2,b,,2\n1,b,a,4\n2,a,b,8\n"
RIVER = "id,parent,area,kept\na,,1,\nb,a,5,0.5\nc,a,2,1\nd,c,4,0.25\n"
FACTS = {"to": list("bddb"), "month": [2, 1, 2, 2], "n": [1, 2, 4, 1]}


def added(lines):
    return " ".join(",".join(line.split(",")[4:]) for line in lines)


def test_by(command):
    flags = ["--by=month", "--rollup=n", "--shape=root,left,parent_row"]
    code, lines, said = command("annotate", "tree.csv", *flags, tree=MONTHS)
    assert (code, said) == (0, "")
    assert added(lines) == "n_sum,root,left,parent_row 5,a,1, 10,b,1, 4,a,2,0 8,b,2,1"
    assert command("check", "tree.csv", "--by", "1", tree=MONTHS)[0] == 0
    code, _, said = command("annotate", "tree.csv", "--rollup", "n", tree=MONTHS)
    assert (code, "pass --by month to annotate" in said, "--span" in said) == (2, True, False)


@pytest.mark.parametrize(
    ("line", "written"),
    [
        ("annotate --rollup area --weights kept", "area_sum 6.5 5 3 4"),
        ("rollup --values area --from-root --weights kept", "area_sum_from_root 1 5.5 3 4.75"),
        ("annotate --rollup area --weights 0.5", "area_sum 5.5 5 4 4"),
        ("annotate --rollup area:median", "area_median 3 5 3 4"),
        ("annotate --shape head --heavy-by area", "head a a c c"),
        (
            "annotate --rollup area --shape head --heavy-by area_sum",
            "area_sum,head 12,a 5,b 6,a 4,a",
        ),
    ],
)
def test_new_columns(command, line, written):
    code, lines, said = command(*line.split(), "tree.csv", tree=RIVER)
    assert (code, added(lines), said) == (0, written, "")


@pytest.mark.parametrize("name", ["facts.csv", "facts.parquet"])
def test_facts_that_need_every_row(command, tmp_path, name):
    parquet.write_table(pa.table(FACTS), tmp_path / "facts.parquet", row_group_size=1)
    (tmp_path / "facts.csv").write_text("to,month,n\nb,2,1\nd,1,2\nd,2,4\nb,2,1\n")
    line = f"rollup tree.csv --facts {name} --key to --values n".split()
    folds = ["--fold=distinct", "--fold=median", "--fold=mean"]
    assert added(command(*line, *folds, tree=RIVER)[1][1:]) == "3,1.5,2 1,1,1 2,3,3 2,3,3"
    assert added(command(*line, "--weights", "kept", tree=RIVER)[1][1:]) == "2.5 2 1.5 6"
    lines = command(*line, "--groups", "month", tree=RIVER)[1]
    assert " ".join(lines) == "vertex,group,n_sum a,1,2 a,2,6 b,2,2 c,1,2 c,2,4 d,1,2 d,2,4"


def test_codes_that_are_equal_as_numbers_stay_apart(command):
    tree = "id,parent,n,month\na,,1,2024.1\nb,a,2,2024.10\nc,a,4,\n"
    facts = "rollup tree.csv --facts tree.csv --key id --values"
    for line, first in [
        ("annotate tree.csv --rollup month:distinct", "a,,1,2024.1,2"),
        (f"{facts} month --fold distinct", "a,,1,2024.1,2"),
        (f"{facts} n --groups month", "a,2024.1,1"),
    ]:
        _, lines, said = command(*line.split(), tree=tree)
        assert (lines[1], "'month' was taken as text" in said) == (first, True)


def test_a_column_that_is_named_like_a_fold(command):
    tree = "id,parent,n,n:median\na,,1,2\nb,a,4,8\n"
    assert added(command("annotate", "tree.csv", "--rollup=n:median", tree=tree)[1][1:]) == "10 8"


def test_diff(command, tmp_path):
    (tmp_path / "new.csv").write_text("id,parent\na,\nd,b\nb,a\ne,d\n")
    assert command("diff", "tree.csv", "new.csv", tree=RIVER) == (
        1,
        ["label,change,old_parent,new_parent", "c,removed,a,", "d,moved,c,b", "e,added,,d"],
        "",
    )
    assert command("diff", "new.csv", "new.csv", "-o", "none.parquet") == (0, [], "")
    assert parquet.read_table(tmp_path / "none.parquet").shape == (0, 4)
    assert command("diff", "new.csv", "absent.csv")[0] == 2


@pytest.mark.parametrize(
    ("tree", "flags", "written"),
    [
        ("((a,(b,c)),d);", "--ladderize", "(d,(a,(b,c)));"),
        ("(d,(a,(c,b)));", "--ladderize --sort name --reverse", "(((c,b),a),d);"),
        ("(a:2,b:1);", "--sort length", "(b:1,a:2);"),
        (RIVER, "--sort area", "((d)c,b)a;"),
        (RIVER, "--sort id --reverse", "((d)c,b)a;"),
    ],
)
def test_sorting(command, tree, flags, written):
    line = f"convert tree.csv --to newick -o - {flags} {'--columns=' * (tree == RIVER)}".split()
    assert command(*line, "--format", "table" if tree == RIVER else "newick", tree=tree) == (
        0, [written], "",
    )  # fmt: skip
