"""What a phylogeny or a neuron keeps on its way from one file to another."""

import copy
import io
import json
import pickle
from pathlib import Path

import dendropy
import numpy as np
import pytest
from typer.testing import CliRunner

import heavypath as hp
from heavypath.cli import console
from heavypath.cli.commands import app


def read(text, **options):
    return hp.read(io.StringIO(text), **options)


def written(tree, format="newick", **options):
    tree.write(text := io.StringIO(), format=format, **options)
    return text.getvalue().strip()


def nexus(tree, before=""):
    return f"#NEXUS\nBEGIN TREES;\n{before}TREE t = {tree}\nEND;\n"


def saved(tree):
    tree.save(file := io.BytesIO())
    return hp.load(io.BytesIO(file.getvalue()))


COPIES = copy.deepcopy, lambda tree: pickle.loads(pickle.dumps(tree)), saved


@pytest.fixture
def convert(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(console, "announce_compiling", lambda: None)

    def run(text, flags, listed=""):
        Path("tree").write_text(text)
        Path("list").write_text(listed)
        result = CliRunner().invoke(app, f"convert tree -o - {flags}".split())
        return result.stdout.strip(), result.stderr

    return run


# Reading


@pytest.mark.parametrize(
    "text",
    [
        "1\t1\t0 0 0 1\t-1\n2\t3\t3 4 0 1\t1\n3\t3\t6 8 0 1\t2\n",
        "# a, b\n1\t1\t0\t0\t0\t1\t-1\n2 3 3 4 0 1 1\n\n 3 \t3  6\t\t8 0 1 2 \t",
        "\t1\t1\t0\t0\t0\t1\t-1\n\t2\t3\t3\t4\t0\t1\t1\n\t3\t3\t6\t8\t0\t1\t2\n",
        "1\t\t1\t0\t0\t0\t\t1\t-1\n2\t\t3\t3\t4\t0\t\t1\t1\n3\t\t3\t6\t8\t0\t\t1\t2\n",
        "1,1,0,0,0,1,-1\n2,3,3,4,0,1,1\n3,3,6,8,0,1,2\n",
        "1 1 0,0,0 1 -1\n2, 3, 3, 4, 0, 1, 1\n3\t3\t6 8 0 1,2\n",
    ],
)
def test_swc_with_any_delimiters(tmp_path, text):
    (tmp_path / "n.swc").write_text(text)
    for tree in hp.read(tmp_path / "n.swc"), read(text, format="swc"), read(text):
        assert (list(tree), tree.distance(1, 3)) == ([1, 2, 3], 10)


def test_swc_with_tabs_may_have_spaces_in_further_fields():
    tree = read("1\t1\t0\t0\t0\t1\t-1\tcell body\n2\t3\t3\t4\t0\t1\t1\tan axon\n")
    assert ["cell body", "an axon"] in [column.tolist() for column in tree.columns.values()]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("((a:1,b:2):0.95:3,c:4);", "((a:1,b:2)0.95:3,c:4);"),
        ("((a:1,b:2) : 95 [x] : 0.5,c:4);", "((a:1,b:2)95:0.5,c:4);"),
        ("((a:0.1,b:0.2)N:40.00:0.1,c:1);", "((a:0.1,b:0.2)N[&support=40.0]:0.1,c:1);"),
        ("((a:0.1,b:0.2):0.3:95,c:0.4);", "((a:0.1,b:0.2)95:0.3,c:0.4);"),
        ("((a:1,b:2):0.95:3:,c:4);", "((a:1,b:2)3:0.95,c:4);"),
        ("((a:1::1,b:2):0.9:80:1,c:4);", "((a[&probability=1]:1,b:2)80[&probability=1]:0.9,c:4);"),
        ("((a,b)::90,c);", "((a,b)90,c);"),
    ],
)
def test_several_fields_on_an_edge(text, expected):
    assert written(tree := read(text)) == written(read(nexus(text))) == expected
    assert "support" in tree.edge_columns


@pytest.mark.parametrize("text", [(tree := "((a:1,b:2):0.9:0.8,c:4);"), nexus(tree)])
def test_fields_in_a_doubtful_order(text):
    with pytest.warns(hp.HeavypathWarning, match='format="rich-newick"'):
        assert read(text).lengths[1] == 0.8
    assert read(text, format="rich-newick").lengths[1] == 0.9
    assert read(text, format="biopython-newick").lengths[1] == 0.8


def test_a_network_is_told():
    with pytest.warns(hp.HeavypathWarning, match="network"):
        read("((a:1,(b:1)#H1:1::0.7):1,(#H1:1::0.3,c:1):1);")


@pytest.mark.parametrize("fields", [":1:x", ":1:2:3:4", "::", ":1:1e999", ":inf:1"])
def test_bad_fields(fields):
    with pytest.raises(hp.FormatError, match="line 1, column 8"):
        read(f"((a,b){fields},c);")


# The mark of rooting

UNROOTED, ROOTED = "[&U] ((a:1,b:1):1,(c:1,d:1):1);", "[&R] (a:1,b:1,c:1);"


@pytest.mark.parametrize("text", [UNROOTED, ROOTED, "[&U] ((a,b),c);"])
def test_the_mark_stays(text):
    for tree in read(nexus(text)), read(text), read(nexus("[&W 1] [(;] " + text.lower())):
        assert text in written(tree, "nexus")
        parts = tree.without(["a"]), tree.induced(["a", "b"]), tree.relabelled({"a": "z"})
        for each in (*parts, tree.rerooted(tree.roots[0]), *(way(tree) for way in COPIES)):
            assert f"= {text[:5]}(" in written(each, "nexus")


def test_rerooting_ends_the_mark():
    tree = read(UNROOTED)
    for each in (
        tree.midpoint_rooted(), tree.outgroup_rooted(["a"]), tree.rerooted("a", above=0.5),
        tree.rerooted("#1"), read(UNROOTED, root="#1"),
    ):  # fmt: skip
        assert "[&U]" not in written(each, "nexus") + written(each)


def test_newick_has_only_the_mark_that_newick_gave(convert):
    assert written(read(ROOTED)) == ROOTED
    assert written(read(nexus(ROOTED))) == written(read(ROOTED), columns=[]) == ROOTED[5:]
    assert "[&U] ((a,b),(c,d));" in convert(nexus(UNROOTED), "--to nexus --topology")[0]
    assert "[&U]" in written(read(nexus("(a,b);").replace("TREE t", "UTREE t")), "nexus")


def test_each_tree_has_its_own_mark():
    texts = [UNROOTED, "(a,b);", ROOTED, UNROOTED]
    assert list(map(written, hp.read_each(io.StringIO("\n".join(texts))))) == texts


# Emptied clades

CLADES = "((a:1,b:1)N1:1,(c:1,d:1)N2:2,e:5)top;"


def test_drop_tells_of_new_tips(convert):
    text, said = convert(CLADES, "--to newick --drop list", "a\nb")
    assert text == "(N1:1,(c:1,d:1)N2:2,e:5)top;"
    assert said.count("warning") == 1
    assert "'N1'" in said
    assert "--drop-emptied" in said
    assert convert(CLADES, "--to newick --drop list --no-drop-emptied", "a\nb") == (text, "")
    assert convert(CLADES, "--to newick --drop list", "a")[1] == ""
    assert "--drop" in convert(CLADES, "--to newick --drop-emptied")[1]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (CLADES, "((c:1,d:1)N2:2,e:5)top;"),
        ("((((a:1,b:1):1)X:1,c:1):1,d:1);", "(c:2,d:1);"),
        ("id,parent\nr,\nx,r\na,x\nb,x\nc,r\n", "(c)r;"),
    ],
)
def test_drop_emptied(convert, text, expected):
    assert convert(text, "--to newick --drop list --drop-emptied", "a\nb") == (expected, "")


def test_without_emptied():
    assert list(read(CLADES).without(["a", "b", "N2"], drop_emptied=True)) == ["top", "e"]
    assert not len(read(CLADES).without(["N1", "N2", "e"], drop_emptied=True))


# Decimals


def test_decimals(convert, tmp_path):
    tree, fixed = read(text := "(a:0.0000000828,b:1);"), "(a:0.0000000828,b:1.0000000000);"
    assert written(tree, decimals=10) == convert(text, "--to newick --decimals 10")[0] == fixed
    for format in ("nexus", "csv", "tsv", "json"):
        assert "0.0000000828" in (output := written(tree, format, decimals=10))
        assert read(output).distance("a", "b") == tree.distance("a", "b")
    assert written(read("(a:1e22,b:-1e-9):2.6;"), decimals=0) == f"(a:{10**22},b:0):3;"
    read("(a[&k=1]:1,b:2);").write(path := tmp_path / "t.nhx", decimals=1)
    assert path.read_text() == "(a:1.0[&&NHX:k=1],b:2.0);\n"
    assert written(read("(a,b);"), decimals=2) == "(a,b);"


def test_decimals_touch_only_the_lengths():
    tree = read(f"id,parent,km,x\na,,,0.125\nb,a,{2**60 + 1},1e-9\n", length="km")
    assert written(tree, "csv", decimals=1).endswith(f"b,a,{2**60 + 1}.0,{2**60 + 1}.0,1e-9")
    assert json.loads(written(tree, "json", decimals=0))["children"][0]["km"] == 2**60 + 1


@pytest.mark.parametrize("decimals", [-1, 1.5, 2.0, "3", True, 10**9])
def test_bad_decimals(decimals):
    with pytest.raises(hp.InvalidValueError, match="decimals must be an integer from 0"):
        written(read("(a:1,b:2);"), decimals=decimals)


def test_options_for_other_formats(convert):
    for flags in ("parquet --decimals 2", "swc --decimals 2", "csv --renumber"):
        assert flags.split()[1] in convert("(a:1,b:2);", f"--to {flags}")[1]


# Bare names


def test_bare_names_stay_bare():
    tree = read("((Homo_sapiens:1,'Pan_paniscus':1)great_apes:1,A/B-1|é_2:3,x y:1,it's:1);")
    others = tree.without(["x y"]), tree.midpoint_rooted(), tree.rerooted("great_apes")
    for each in (tree, *others, *(way(tree) for way in COPIES), read(written(tree, "nexus"))):
        for text in written(each), written(each, "nexus"):
            assert all(x in text for x in ("Homo_sapiens:", "'Pan_paniscus'", "é_2:", "'it''s'"))
            assert "'great_apes'" not in text
    theirs = dendropy.Tree.get(data=written(tree, "nexus"), schema="nexus")
    assert theirs.taxon_namespace.labels()[:3] == ["Homo sapiens", "Pan_paniscus", "A/B-1|é 2"]


def test_other_names_are_quoted(convert):
    tree = read("(a_b,c_d);")
    assert written(tree.relabelled({"a_b": "e_f", "c_d": "c_d"})) == "('e_f',c_d);"
    assert written(read(written(tree, "json"))) == "('a_b','c_d');"
    flags = "--to newick --join list --key id --name n"
    assert convert("(a_b,c_d);", flags, "id,n\na_b,e_f\n")[0].startswith("('e_f'[")
    assert written(read(nexus("(1,2,g_h);", "TRANSLATE 1 a_b, 2 'c_d';"))) == "(a_b,'c_d',g_h);"
    assert "TAXLABELS" not in written(read("(a_b,'a b');"), "nexus")


# The ids of SWC

SWC = "1 1 0 0 0 1 -1\n2 3 3 4 0 1 1\n3 3 6 8 0 1 2\n"


def ids(text):
    return np.loadtxt(io.StringIO(text), usecols=(0, 6, 2)).tolist()


def test_renumber(convert):
    tree, numbered = read(SWC).rerooted(3), [[1, -1, 6], [2, 1, 3], [3, 2, 0]]
    with pytest.warns(hp.HeavypathWarning, match="renumber=True") as said:
        assert written(tree, "swc") == written(tree, "swc", renumber=False)
    assert len(said) == 1
    assert ids(written(tree.relabelled("p{}".format), "swc", renumber=True)) == numbered
    assert "--renumber" in convert(SWC, "--to swc --root 3")[1]
    text, said = convert(SWC, "--to swc --root 3 --renumber")
    assert (ids(text), said) == (numbered, "")


# Annotations


@pytest.mark.parametrize(
    "notes",
    [
        ("height_95%_HPD={1.5,2.5}", "height_95%_HPD={1.0E-4, 2}"),
        ("height_95%_HPD={1.5,2.5}", "height_95%_HPD=2"),
        ('place.set={"New York","a,}"},place.set.prob={0.5,0.5}', "place.set={A,B}"),
        ('history={{1.5,"A","B"},{2,{{3}}}},n=1', "history={},n=2"),
        ('!color=#ff0000,!rotate=true,prob(percent)="100"', 'prob+-sd="100+-0"'),
        ("length=0.5,length_range={0.25,1}", 'text="{a}, b"'),
    ],
)
def test_annotations_are_written_as_beast_writes_them(notes):
    text = "(a[&{}]:1,b[&{}]:2);".format(*notes)
    assert written(read(text)) == text
    assert text in written(read(nexus(text)), "nexus")


def test_dendropy_reads_a_range_beside_other_text():
    tree = read('(a[&height_95%_HPD={1.5,2.5}]:1,b[&height_95%_HPD="?"]:2);')
    tip = dendropy.Tree.get(data=written(tree, "nexus"), schema="nexus").leaf_nodes()[0]
    assert tip.annotations.get_value("height_95%_HPD") == ["1.5", "2.5"]
