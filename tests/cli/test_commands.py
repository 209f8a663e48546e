import csv
import io
import json
import random

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from naive import Forest, random_forest

import heavypath as hp
from heavypath.io.files import source

pytestmark = pytest.mark.bounds


@pytest.fixture
def run(command):
    return lambda ops, *flags, **files: command(
        "run", "tree.csv", "ops.txt", *flags, ops=ops, **files
    )


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize(
    ("flags", "ops", "answers", "complaint"),
    [
        ("argmax --fill 3", "get d\npath 'c c' b\nhops a d\nsubtree a", "8|c c|2|d", None),
        ("argmin --fill 3", "path d a\nset d 0.5\nget d\npath d a", "a|0.5|d", None),
        (
            "argmin --fill 3 --on edges",
            "add b 9\npath d a\npath a a",
            "d",
            "line 3: path('a', 'a')",
        ),
        ("xor --engine fenwick", "path d a\nset-path a b 1", "11", "this --fold and --engine"),
        ("gcd --engine splay", "path d b\nset d 0.5", "2", "line 2: 0.5 is not an integer\n"),
        (
            "max_subarray --fill -9",
            "path d 'c c'\nsubtree a",
            "11",
            "with --fold max_subarray: a subtree",
        ),
        ("affine", "", "", "--fold must be one of"),
    ],
)
def test_other_folds_and_engines(run, flags, ops, answers, complaint):
    status, lines, errors = run(ops, "--values", "load", "--fold", *flags.split())
    assert (status, "|".join(lines)) == (0 if complaint is None else 2, answers)
    assert (complaint or "") in errors


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize(
    ("flags", "ops", "answers", "complaint"),
    [
        (
            "--values load",
            "subtree a\ncut b a\nconnected d a\nlink d x\nlca b x\nadd-subtree d 1\nhops x b\n"
            "add x 0.5\nsubtree x\nconnected b x",
            "11|false|x|2|17.5|true",
            None,
        ),
        (
            "--values load --on edges --fold argmax --fill 0",
            "link x d 9\npath x a\ncut d x\nlink a x\npath d x\nget a\nlca d 'c c'",
            "x|d|0|a",
            None,
        ),
        ("", "cut a b\nlca b d\nlink d b\nget a", "b", "line 3: 'd' and 'b' are in one tree"),
        ("", "cut a b\nhops b d\nadd a 1\nlca a d", "1", "line 4: 'a' and 'd' are in different"),
        ("", "get a\ncut a d", "0", "line 2: no edge joins 'a' and 'd'"),
        ("", "link x a\nhops x b\ndistance x b", "2|3", None),
        (
            "",
            "link x a length=7\nmove x b\ndistance x b\nmove a x",
            "7",
            "4: cannot move 'a' below",
        ),
        ("--on edges", "link x a 4 LENGTH=0.5\ndistance x a\npath x a", "0.5|4", None),
        ("", "cut a b\nhops b d\nlink x a length=far", "1", "line 3: 'far' is not a number"),
        ("", "link x a length=", "", "line 1: '' is not a number"),
        ("", "link x a 5", "", "line 1: a link takes a value only with --on edges"),
        ("", "link x a 5", "", "give a length as `length=L`"),
        ("", "move x a length=5", "", "only a link takes a length"),
        ("--on edges", "link x a nan", "", "line 1: 'nan' is not a number"),
        ("", "link x", "", "expected `link U V [X] [length=L]`"),
        ("--fold max", "link x b\nset-subtree b 5\nadd x 1\nmove x a\nsubtree b", "5", None),
        ("", "link x b\nset-subtree b 5\nsubtree a", "15", None),
        ("--fold max_subarray", "link x a\nsubtree a", "", "needs a commutative fold"),
        ("--fold max --on edges", "link x a", "", "line 1: the value is missing"),
    ],
)
def test_links_and_cuts(run, flags, ops, answers, complaint):
    status, lines, errors = run(ops, *flags.split())
    assert (status, "|".join(lines)) == (0 if complaint is None else 2, answers)
    assert (complaint or "") in errors


@pytest.mark.parametrize(
    ("ops", "flags", "answers"),
    [
        ("# note\n\n PATH,d\t'c c'\r\nSubTree b", ["--values", "load"], ["11", "10"]),
        (
            '1 d "c c" 5\n3 b -1\n2 a d\n4 a\n3 b x 7\n4 b x 0\n2 d d 0',
            [],
            ["13", "18", "22", "11"],
        ),
        (
            "set_subtree a 3\nset-path b d 0\nadd a +4\nset x 1e3\nsubtree a\nget x",
            [],
            ["10", "1000"],
        ),
        (
            "lca d a\nget d\nhops d a\nadd d 1\ndistance d a\nconnected a x",
            ["--values", "4"],
            ["a", "8", "2", "2.1", "false"],
        ),
        ("subtree a", ["--values", "LOAD", "--fold", "min", "--fill", "-7"], ["-7"]),
        (
            "path d 'c c'\nget d",
            ["--values", "length", "--on", "edges", "--fold", "max"],
            ["3", "0.1"],
        ),
        ("subtree b", ["--values", "load", "--root", "d"], ["3"]),
        ("add a 0.1\nadd a 0.2\nget a", ["--dtype", "float"], ["0.3"]),
        (
            "add a 0.1\nadd a 0.2\nget a",
            ["--dtype", "float", "--all-digits"],
            ["0.30000000000000004"],
        ),
        ("add a 9007199254740993\nadd b 1e18\nget a\nget b", [], ["9007199254740993", str(10**18)]),
        ("get d\n".encode("utf-16"), ["--values", "load"], ["8"]),
        ("", [], []),
    ],
)
def test_run(run, ops, flags, answers):
    assert run(ops, *flags) == (0, answers, "")


def test_a_fraction_moves_the_values_to_floats(run):
    status, answers, errors = run("add a 2\nget a\nadd-subtree a 0.25\nlca a b\nsubtree a")
    assert (status, answers) == (0, ["2", "a", "3"])
    assert "line 3 has a fraction" in errors


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ("walk a b", "unknown operation 'walk'"),
        ("path a", "expected `path U V`, but found 1 field"),
        ("get c c", "in quotes"),
        ("get 'c c", "quote"),
        ("path a q", "unknown vertex 'q'"),
        ("path a x", "'a' and 'x' are in different trees"),
        ("distance a x", "'a' and 'x' are in different trees"),
        ("add a much", "'much' is not a number"),
        ("add a nan", "not a"),
        ("add a 9007199254740993.5", "not an integer"),
        ("add a 1e-400", "not an integer"),
        ("add a 0.5", "--dtype float"),
        ("add a 9223372036854775808", "outside int64"),
        ("add-path a b 9223372036854775807", "add_path('a', 'b'): a value would leave int64"),
    ],
)
def test_a_bad_line_ends_the_run_after_the_earlier_answers(run, bad, message):
    ops = f"add a 3\nhops a d\n\nget a\n{bad}\nget a\nget nobody\nnonsense\n"
    status, answers, errors = run(ops, "--dtype", "int")
    assert (status, answers, errors.count("\n")) == (2, ["2", "3"], 1)
    assert errors.startswith("heavypath: error: ops.txt, line 5: ")
    assert message in errors
    assert "index" not in errors


def test_run_against_the_model_in_many_blocks(run, monkeypatch):
    monkeypatch.setattr(source, "_CHUNK", 300)
    rng = random.Random(1)
    for name in (lambda i: i, lambda i: -(10**15) * i - 2, lambda i: 2**64 + i, lambda i: f"v'{i}"):
        shape = random_forest(rng, 60, shape="random")
        names = {label: name(i) for i, label in enumerate(shape.labels)}
        model = Forest({names[v]: names.get(parent) for v, parent in shape.parent.items()})
        values, lines, expected = dict.fromkeys(model.labels, 0), [], []
        for _ in range(150):
            (u, v), x = model.connected_pair(rng), rng.randint(-(10**12), 10**12)
            values |= {w: values[w] + x for w in model.path(u, v)}
            lines += [f"add-path {u} {v} {x}", f"subtree {u}", f"lca {u} {v}"]
            expected += [sum(map(values.get, model.subtree(u))), model.lca(u, v)]
        tree = "id,parent\n" + "".join(
            f"{v},{'' if p is None else p}\n" for v, p in model.parent.items()
        )
        status, answers, errors = run("\n".join([*lines, "get 007"]), tree=tree)
        assert (status, answers) == (2, list(map(str, expected)))
        assert "line 451: unknown vertex '007'" in errors


WORDS = [
    "path",
    "add",
    "set-path",
    "lca",
    "3",
    "a",
    "b",
    "x",
    "1",
    "-",
    ".5",
    "1e999",
    "'",
    '"',
    "#",
    ",",
    " ",
    " ",
    "\n",
]


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.sampled_from(WORDS), max_size=16))
def test_any_ops_file_is_answered_or_refused(run, words):
    status, _, errors = run("".join(words))
    assert (status, "error: ops.txt, line" in errors) in ((0, False), (2, True))


def test_info(command):
    facts = json.loads(command("info", "tree.csv", "--json")[1][0])
    counts = [facts[key] for key in ("vertices", "roots", "leaves", "height", "format", "length")]
    assert counts == [5, 2, 3, 2, "parents", "length"]
    status, lines, errors = command("info", "tree.csv", tree="1;0\n2;0")
    assert (status, lines[1].split(None, 1)) == (0, ["roots", "2 (1, 2)"])
    assert "pass --root 0" in errors


def test_lca_and_distance(command, tmp_path):
    assert command("lca", "tree.csv", "d", "b", "c c")[:2] == (0, ["a"])
    assert command("lca", "tree.csv", "--input", "ops.txt", ops="d b\nx\nd,b,a")[:2] == (
        0,
        ["b", "x", "a"],
    )
    assert command("distance", "tree.csv", "d", "c c")[:2] == (0, ["5.1"])
    assert command("distance", "tree.csv", "--input", "ops.txt", "-o", "out", ops="d,b\na a") == (
        0,
        [],
        "",
    )
    assert (tmp_path / "out").read_text() == "0.1\n0\n"
    asked = {"tree": "((a:1,b:2):1,c:1);", "ops": "# pairs\n#1 a\na b"}
    assert command("distance", "tree.csv", "--input", "ops.txt", **asked)[1] == ["1", "3"]
    matrix = command("distance", "tree.csv", "--matrix", tree="('p,q':1,r:2);")[1]
    assert matrix == [',"p,q",r', '"p,q",0,3', "r,3,0"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("info absent.csv", "absent.csv: No such file"),
        ("info .", "directory"),
        ("info tree.csv --child 0 --parent 1", "counted from 1"),
        ("info tree.csv --format yaml", "'newick'"),
        ("lca tree.csv", "either"),
        ("lca tree.csv a q", "unknown vertex 'q'"),
        ("lca tree.csv --input ops.txt", "line 2: 'a' and 'x'"),
        ("distance tree.csv a", "two vertices"),
        ("distance tree.csv a x", "different trees\n"),
        ("distance tree.csv --input ops.txt", "line 2: expected two vertices, not 3"),
        ("distance tree.csv --matrix", "different trees"),
        ("run - -", "standard input"),
        ("run tree.csv ops.txt -o ops.txt", "also an input"),
        ("run tree.csv ops.txt --values size", "no column 'size'"),
        ("run tree.csv ops.txt --values load --fold max", "pass --fill"),
        ("run tree.csv ops.txt --values load --fill some", "--fill must be a number"),
        ("run tree.csv ops.txt --fill 1", "needs --values"),
        ("lca tree.csv q -o ops.txt", "unknown vertex"),
        ("run tree.csv ops.txt --fold mean", "'sum'"),
    ],
)
def test_bad_input_exits_2_with_one_message(command, tmp_path, arguments, message):
    status, _, errors = command(*arguments.split(), ops="a b\na b x\n")
    assert (status, errors.count("\n")) == (2, 1)
    assert message in errors
    assert (tmp_path / "ops.txt").read_text() == "a b\na b x\n"


def test_help_and_version(command):
    assert command("--version")[:2] == (0, [f"heavypath {hp.__version__}"])
    for name in ("run", "info", "lca", "distance"):
        assert f"  heavypath {name} " in "\n".join(command(name, "--help")[1])


def test_python_distances_match_dendropy(command, shared):
    def cells(lines):
        return {
            (row[""], tip): float(row[tip]) for row in csv.DictReader(lines) for tip in row if tip
        }

    expected = cells((shared / "data/pythonidae_mle_weighted_pdm.csv").read_text().splitlines())
    assert len(expected) == 33**2
    printed = cells(command("distance", shared / "data/pythonidae_mle.newick", "--matrix")[1])
    assert printed == pytest.approx(expected, abs=1e-14)


def test_the_area_of_a_river_basin(command, shared):
    path, flags = (
        shared / "data/new_hope_nhdplus.csv",
        ["--child", "Hydroseq", "--parent", "DnHydroseq"],
    )
    rows = list(csv.DictReader(io.StringIO(path.read_text())))
    outlet = max(rows, key=lambda row: float(row["TotDASqKM"]))["Hydroseq"]
    result = command(
        "run", path, "ops.txt", *flags, "--values", "AreaSqKM", ops=f"subtree {outlet}"
    )
    assert result == (0, ["595.3383"], "")
