"""The choice among the readings of a table, and the layouts whose ids hold other ids."""

import io
import json
import random
import re
import uuid
import zipfile

import pandas as pd
import polars as pl
import pytest
import xlsxwriter
from everyday import drawn
from misread import ANCESTRY, CASES, RANKS
from typer.testing import CliRunner

import heavypath as hp
from heavypath.cli.commands import app
from heavypath.io.tables.roles import choice

pytestmark = pytest.mark.bounds

MONTHS = "1,jan,1,\n2,jan,2,1\n3,jan,3,2\n4,feb,1,\n5,feb,2,1\n6,feb,3,1"


def parents_of(tree):
    return dict(zip(tree, tree.parent(tree.labels, default=None).tolist(), strict=True))


@pytest.mark.parametrize(
    "header", ["row_id,month,emp_id,manager_id", "id,month,emp_id,parent", "no,month,emp_id,under"]
)
def test_row_numbers_are_not_taken_for_ids_that_repeat(read, header):
    with pytest.raises(hp.NotATreeError, match="'emp_id' repeats, once for each 'month'"):
        read(f"{header}\n{MONTHS}")


@pytest.mark.parametrize("header", ["emp,boss,pay", "code,title"])
def test_an_export_with_no_rows_is_told(read, header):
    with pytest.warns(hp.HeavypathWarning, match="the only line may be a header"):
        read(header)


@pytest.mark.parametrize("name", [name for name, x in CASES.items() if "fits" in (x.warns or "")])
def test_the_options_in_a_warning_give_the_trees_that_it_describes(read, name):
    with pytest.warns(hp.HeavypathWarning) as caught:
        read(CASES[name].content)
    told = re.findall(r"\((\w+=.*?): (\d+) roots?, height (\d+)\)", str(caught[0].message))
    assert len(told) == 2
    for options, roots, height in told:
        tree = read(CASES[name].content, **eval(f"dict({options})"))
        assert (len(tree.roots), tree.height) == (int(roots), int(height))


def test_info_lists_the_readings_that_stood(tmp_path):
    (path := tmp_path / "t.csv").write_text(CASES["parents and the same paths"].content)
    assert json.loads(CliRunner().invoke(app, ["info", str(path), "--json"]).stdout)[
        "readings"
    ] == ["--child key --parent under: 1 root, height 2", "--paths place: 1 root, height 2"]


@pytest.mark.parametrize(
    "options",
    [
        {"child": "id", "parent": "name"},
        {"source": "id", "target": "name"},
        {"ancestry": "ancestry", "child": "id"},
        {"prefixes": "id", "forest": True},
        {"levels": ["name", "id"]},
        {"paths": "name", "forest": True},
    ],
)
def test_named_columns_are_not_weighed(read, monkeypatch, options):
    monkeypatch.setattr(choice, "_proposals", None)
    assert len(read(ANCESTRY, **options)) >= 6


def test_check_finds_the_faults_under_names_that_say_nothing():
    above = [None, *(v // 3 for v in range(1, 200))]
    above[198], above[199] = 199, 198
    frame = {"x": ["red", "tan"] * 100, "y": range(200), "z": above, "w": range(500, 700)}
    assert [(each.kind, each.labels) for each in hp.check(frame)] == [("cycle", [198, 199])]


def test_named_levels_lose_nothing_below_a_blank(read):
    tree = read(RANKS + "\nP,C,,", levels=["phylum", "class", "family", "species"])
    assert drawn(tree) == "P(C(F(s1)) G(s2 s3) H(s4))"


def test_named_keys_do_not_silence_another(read):
    content = '{"name":"Acme","departments":[{"name":"IT","teams":[{"name":"Web"}]}]}'
    with pytest.warns(hp.HeavypathWarning, match="under 'teams'"):
        read(content, levels=["departments"])


def test_the_member_with_parents_is_read(read):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("synonyms.tsv", "type\tsource\tname\nold\tx\ta\nold\ty\tb\nold\ty\tc\n")
        archive.writestr("taxonomy.tsv", "uid\tparent_uid\tname\n1\t\tlife\n2\t1\tfish\n")
    assert drawn(read(data.getvalue())) == "1(2)"


@pytest.mark.parametrize("load", [pd.read_csv, pl.read_csv])
def test_a_frame_with_an_ancestry_is_totalled(load):
    totals = hp.annotate(load(io.StringIO(ANCESTRY)), rollup="n")
    assert list(totals[totals.columns[-1]]) == [63, 30, 4, 24, 16, 32]


@pytest.mark.parametrize("make", [int, "n{}".format, lambda v: uuid.UUID(int=v)])
@pytest.mark.parametrize("write", [list, "/".join, " > ".join, lambda ids: f"[{', '.join(ids)}]"])
def test_ancestry_against_its_parents(make, write):
    for seed in range(10):
        rng, lines = random.Random(seed), []
        for v in rng.sample(range(1, 500), rng.randint(1, 30)):
            lines.append([*rng.choice([[], *lines]), make(v)])
        expected = {line[-1]: ([None, *line])[-2] for line in lines}
        rng.shuffle(lines)
        with_itself = rng.random() < 0.3
        lists = [write([str(v) for v in line[: None if with_itself else -1]]) for line in lines]
        frame = pd.DataFrame({"up": lists, "key": [line[-1] for line in lines]})
        assert parents_of(hp.Tree.from_frame(frame, ancestry="up", forest=True)) == expected


def test_lists_of_ancestors_that_disagree_are_told(read):
    with pytest.warns(hp.HeavypathWarning, match="2 has the parent 1, but the list '9/2' gives"):
        read("id,ancestry\n1,\n9,\n2,1\n3,9/2", ancestry="ancestry")


def test_ancestors_that_are_no_ids_are_told(read):
    with pytest.warns(hp.HeavypathWarning, match="no ancestor, such as '1', is among the ids"):
        read("id,ancestry\na,\nb,1\nc,1/2", ancestry="ancestry")


@pytest.mark.parametrize("letters", ["12", "0aé"])
def test_prefixes_against_a_search(letters):
    for seed in range(40):
        rng = random.Random(seed)
        codes = list(
            dict.fromkeys("".join(rng.choices(letters, k=rng.randint(1, 6))) for _ in range(25))
        )
        above = [
            max((x for x in codes if code[:-1].startswith(x)), key=len, default=None)
            for code in codes
        ]
        kind = int if letters == "12" else str
        tree = hp.Tree.from_frame({"c": list(map(kind, codes))}, prefixes="c", forest=True)
        assert parents_of(tree) == {
            kind(x): y and kind(y) for x, y in zip(codes, above, strict=True)
        }


@pytest.mark.parametrize("stem", ["", "n"])
def test_numbers_that_count_are_no_prefixes(stem):
    for share in (1, 0.8, 0.4):
        ids = [f"{stem}{v}" for v in range(1, 900) if random.Random(v).random() < share]
        with pytest.raises(hp.FormatError, match="cannot tell"):
            hp.Tree.from_frame({"code": ids, **dict.fromkeys("xyz", [0.5] * len(ids))})


def workbook(rows, merges=(), indents=()):
    with xlsxwriter.Workbook(data := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for top, left, bottom, right in merges:
            sheet.merge_range(top + 1, left + 1, bottom + 1, right + 1, "")
        for at, row in enumerate(rows):
            sheet.write_row(at + 1, 1, row)
        for at, indent in enumerate(indents, 1):
            sheet.write(at + 1, 1, rows[at][0], book.add_format({"indent": indent}))
    return data.getvalue()


@pytest.mark.parametrize("merges", [[], [(0, 0, 1, 0), (0, 1, 1, 1), (0, 2, 0, 3)]])
def test_a_header_of_two_rows(read, merges):
    rows = [
        ["id", "parent", "Budget", None],
        [None, None, 2023, 2024],
        ["a", None, 1, 2],
        ["b", "a", 3, 4],
    ]
    tree = read(workbook(rows, merges))
    assert (drawn(tree), list(tree.columns)) == ("a(b)", ["Budget 2023", "Budget 2024"])


def test_names_that_repeat_get_those_of_their_groups(read):
    rows = [
        ["Employee", None, "Manager", None],
        ["ID", "Name"] * 2,
        [1, "Ann"],
        [2, "Bo", 1, "Ann"],
    ]
    tree = read(workbook(rows, [(0, 0, 0, 1), (0, 2, 0, 3)]))
    assert (drawn(tree), list(tree.columns)) == ("1(2)", ["Employee Name", "Manager Name"])


def test_merged_levels_repeat_but_merged_amounts_do_not(read):
    rows = [
        ["L1", "L2", "L3", "rent"],
        [2024, "EU", "FR", 5],
        [None, None, "DE"],
        [None, "AS", "JP", 2],
    ]
    tree = read(workbook(rows, [(1, 0, 3, 0), (1, 1, 2, 1), (1, 3, 2, 3)]))
    assert drawn(tree) == "2024(EU(FR DE) AS(JP))"
    assert hp.rollup(tree, "rent")[tree.index("2024")] == 7


@pytest.mark.parametrize("width", [1, 2])
def test_cells_that_their_format_indents(read, width):
    rows = [["Account", "Sum"], ["Assets", 3], ["Cash", 1], ["Stock", 2], ["Raw", 2], ["Debts", 4]]
    content = workbook([row[:width] for row in rows], indents=[0, 1, 1, 2, 0])
    assert drawn(read(content)) == "Assets(Cash Stock(Raw)) Debts"
