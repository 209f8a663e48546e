"""`heavypath show` and `heavypath convert`."""

from pathlib import Path

import pytest

import heavypath as hp

NEWICK = "(((a:1,b:2)60:1,'c c':3)95:2,(d:1,e:1)80:4,f:9);"
TAXA = """id,parent,name,rank
1,,life,
2,1,Apes,family
3,2,Homo sapiens,species
4,2,Pan,genus
5,1,Pan,
"""


@pytest.mark.parametrize(
    ("flags", "listed", "expected"),
    [
        ("", "", NEWICK),
        ("--keep ops.txt", "# tips\n a\r\n\n'c c'\nd\n", "((a:2,'c c':3)95:2,d:5);"),
        ("--keep ops.txt --ancestors", "a", "(((a:1)60:1)95:2);"),
        ("--keep ops.txt --skip-unknown", "a\nz\nb", "(a:1,b:2);"),
        ("--drop ops.txt", "a\nb\nd", "('c c':5,e:5,f:9);"),
        ("--subtree 95 --drop ops.txt --topology", "f", "((a,b)60,'c c');"),
        ("--collapse support:70", "", "((a:2,b:3,'c c':3)95:2,(d:1,e:1)80:4,f:9);"),
        ("--collapse length:2.5", "", "(a:4,b:5,'c c':5,(d:1,e:1)80:4,f:9);"),
        ("--outgroup f", "", "((((a:1,b:2)60:1,'c c':3)95:2,(d:1,e:1)80:4):4.5,f:4.5);"),
        ("--midpoint", "", "((((a:1,b:2)60:1,'c c':3)95:2,(d:1,e:1)80:4):2,f:7);"),
        (
            "--outgroup d --outgroup e --outgroup f",
            "",
            "(((d:1,e:1)80:4,f:9)95:1,((a:1,b:2)60:1,'c c':3)95:1);",
        ),
        (
            "--join ops.txt --key tip --subtree 60 --name species --columns kg",
            "tip,species,kg\nb,Pan,40\na,Pan,\n",
            "(Pan:1,Pan[&kg=40]:2);",
        ),
    ],
)
def test_steps(command, flags, listed, expected):
    arguments = "convert", "tree.csv", "-o", "-", "--to", "newick", *flags.split()
    assert command(*arguments, tree=NEWICK, ops=listed)[:2] == (0, [expected])


def test_supports_of_two_methods(command):
    arguments = "convert", "tree.csv", "-o", "t.treefile", "--collapse"
    tree = "((a,b)99/90,(c,d)70/99,(e,f)/100);"
    status, printed, said = command(*arguments, "support:80/95", tree=tree)
    assert (status, printed, said.count("\n")) == (0, [], 1)
    assert "lengths were added" in said
    assert Path("t.treefile").read_text() == "(a:2,b:2,c:2,d:2,(e:1,f:1)/100:1);\n"
    assert "as in 80/95" in command(*arguments, "support:80", tree=tree)[2]
    assert "did you mean 0.7?" in command(*arguments, "support:70", tree="((a,b)0.9,c);")[2]


def test_a_taxonomy_by_its_names(command):
    flags = "--name", "Name", "--keep", "ops.txt", "--ancestors", "-o", "t.nex.gz"
    assert command("convert", "tree.csv", *flags, tree=TAXA, ops="Homo sapiens\n4\n")[0] == 0
    again = hp.read("t.nex.gz")
    assert again.path("Homo sapiens", "life").tolist() == ["Homo sapiens", "Apes", "life"]
    assert again.columns["old_name"].tolist() == [1, 2, 3, 4]
    assert command("show", "tree.csv", "Apes", "--name", "name", "--values", "rank", tree=TAXA)[
        1
    ] == [
        "                  rank",
        "Apes              family",
        "├── Homo sapiens  species",
        "└── Pan           genus",
    ]


def test_show_is_cut_by_depth_or_else_by_count(command):
    star = "(" + ",".join(f"t{i}" for i in range(80)) + ")r;"
    assert command("show", "tree.csv", tree=star)[1][-2:] == [
        "└── … 32 more",
        "32 of 81 vertices are hidden",
    ]
    assert len(command("show", "tree.csv", "--depth", 1, tree=star)[1]) == 81


@pytest.mark.parametrize(
    ("tree", "flags", "listed", "message"),
    [
        (NEWICK, "--outgroup a --outgroup d", "", "no edge sets 'a', 'd' apart"),
        (NEWICK, "--outgroup a --midpoint", "", "either --outgroup or --midpoint"),
        (NEWICK, "--subtree 95 --outgroup f", "", "'f' was removed"),
        (NEWICK, "--keep ops.txt", "a\n\nzz\n", "ops.txt, line 3: unknown vertex 'zz'"),
        (NEWICK, "--keep ops.txt", "", "no vertex is left"),
        (NEWICK, "--collapse support", "", "COLUMN:BELOW"),
        (NEWICK, "--collapse boot:7", "", "'boot'"),
        (NEWICK, "--join ops.txt --key k", "k,x\na,1\na,2\n", "ops.txt: the key 'a' occurs twice"),
        (NEWICK, "--to swc", "", "integers"),
        (NEWICK, "--to xml", "", "--to must be one of"),
        (NEWICK, "-o t.png", "", "pass --to FORMAT"),
        (NEWICK, "-o tree.csv", "", "already an input"),
        ("(a,a,b);", "--drop ops.txt --skip-unknown", "b\na", "line 2: 2 vertices are named 'a'"),
        (TAXA, "--name name --drop ops.txt", "Pan", "line 1: 2 vertices have 'Pan'"),
        (TAXA, "--drop ops.txt", "1", "no vertex is left"),
        ("a,\nb,\nc,b", "--child 1 --parent 2", "", "take one tree with --subtree"),
    ],
)
def test_a_refusal_leaves_the_old_file(command, tree, flags, listed, message):
    Path("t.nwk").write_text("old")
    status, _, said = command(
        "convert", "tree.csv", "-o", "t.nwk", *flags.split(), tree=tree, ops=listed
    )
    assert (status, Path("t.nwk").read_text()) == (2, "old")
    assert message in said


def test_a_name_serves_without_a_flag_and_invented_lengths_are_told(command):
    assert command("show", "tree.csv", "Apes", "--depth", "0", tree=TAXA)[1][0].startswith("2")
    arguments = "convert", "tree.csv", "-o", "-", "--to", "newick", "--collapse"
    assert "--topology" in command(*arguments, "support:70", tree="(a,(b,c)50);")[2]
    assert "give one bound" in command(*arguments, "support:7/9", tree="(a,(b,c)50);")[2]
