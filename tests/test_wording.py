"""A message reads with keywords in Python, and with flags in the command."""

import ast
import pickle
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest
from keywords import FLAGS, PYTHON
from typer.testing import CliRunner

import heavypath as hp
from heavypath.base.arguments import among, at_index
from heavypath.cli.commands import app
from heavypath.errors import in_command, on_line, term, within, worded

SOURCE = Path(hp.__file__).parent
BEYOND_THE_COMMAND = {  # how often a file names an option in text that the command never shows
    "arguments": 1, "choosing": 21, "conversion": 6, "counting": 2, "custom": 2, "dask_sweeps": 2,
    "distance_matrix": 1, "dynamic_diameter": 2, "dynamic_dp": 1, "dynamic_forest": 1,
    "elements": 1, "engine": 1, "extension": 3, "forms": 2, "joining": 3, "laws": 1, "lending": 2,
    "neighborhoods": 1, "networkx": 1, "ops": 1, "options": 3, "rolling_up": 3, "scheme": 15,
    "segment_tree": 1, "set_ancestors": 1, "sources": 1, "stream": 1, "summaries": 2,
}  # fmt: skip


def calls(node, *names):
    return isinstance(node, ast.Call) and getattr(node.func, "id", "") in names


def literals(node):
    """Leave out docstrings, and what has its own words for the command."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not calls(node, "term") and not isinstance(getattr(node, "value", 0), str):
        for child in ast.iter_child_nodes(node):
            if not (isinstance(node, ast.Expr) and isinstance(child, ast.Constant)):
                yield from literals(child)


def test_options_in_the_source_are_terms():
    bare, flags = {}, set()
    for path in sorted(SOURCE.rglob("*.py")):
        if not PYTHON.search(source := path.read_text("utf-8")):
            continue
        text = "\n".join(literals(ast.parse(source)))
        flags |= {name.replace("_", "-") for name in re.findall(r"{(\w+)=[^{}]*}", text)}
        if found := PYTHON.findall(re.sub(r"{\w+=[^{}]*}", "", text)):
            bare[path.stem] = len(found)
    assert bare == BEYOND_THE_COMMAND, "use `worded` or `term`, if the command can reach it"
    assert flags <= FLAGS


@pytest.mark.parametrize(
    ("message", "python", "command"),
    [
        (worded("{child=}, {fill_down=True}"), "child=, fill_down=True", "--child, --fill-down"),
        (worded("{header=False}"), "header=False", "--no-header"),
        (worded('{span="min"}'), 'span="min"', "--span min"),
        (worded("{root=}", root="it's {a}"), 'root="it\'s {a}"', "--root 'it'\"'\"'s {a}'"),
        (
            worded("{length=}, {length=False}", length="x"),
            "length='x', length=False",
            "--length x, --no-length",
        ),
        (worded("{root=}", root="True"), "root='True'", "--root True"),
        (
            "root=3: " + worded("{} {root=0}", "{on=}"),
            "root=3: {on=} root=0",
            "root=3: {on=} --root 0",
        ),
    ],
)
def test_two_spellings(message, python, command):
    assert (message, in_command(message)) == (python, command)


def test_fields_survive_pickling_and_costly_advice_waits():
    asked = []
    remedies = lambda: asked.append(1) or "guess", term("default=", ""), worded("{forest=True}")
    error = hp.UnknownVertexError(on_line(2) + ": odd", *remedies, index=4)
    with pytest.raises(KeyError), within("a.zip"), within("b.csv"):
        raise error
    assert not asked
    for each in pickle.loads(pickle.dumps(error)), error:
        assert (
            each.args
            == (str(each),)
            == ("a.zip: b.csv, line 2: odd; guess; default=; forest=True",)
        )
        assert (type(each.args[0]), each.index, asked) == (str, 4, [1])
        assert repr(each) == f"UnknownVertexError({str(each)!r})"
        assert in_command(each.message) == "a.zip: b.csv, line 2: odd; guess; --forest"
    error.args = ("a caller's own",)
    assert str(error) == "a caller's own"


def test_only_our_own_index_is_renumbered():
    with pytest.raises(ValueError, match=r"^'x at index 0' at index 7$"), among(np.array([7])):
        raise hp.InvalidValueError("'x at index 0'" + at_index(0), index=0)


def test_a_problem_names_a_flag(tmp_path):
    (path := tmp_path / "t.csv").write_text("level 1,level 2\na,b\n,c\n")
    (problem,) = hp.check(path, fill_down=False)
    assert type(problem.message) is str
    assert "pass fill_down=True if" in problem.message
    listed = CliRunner().invoke(app, ["check", str(path), "--no-fill-down"]).stdout
    assert "pass --fill-down if" in listed


def test_an_error_that_is_kept_for_later_keeps_its_terms(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        archive.writestr("t.csv", b"a,b\n\xff,c\n")
    said = CliRunner().invoke(app, ["info", str(path), "--encoding", "utf-8"]).stderr
    assert re.search(r"a\.zip: t\.csv, line 2: .* such as --encoding cp1252", said)


def test_a_label_that_looks_like_an_option(tmp_path):
    (path := tmp_path / "t.csv").write_text("id,parent\na,\nb,a\nc,my root=3\n")
    said = CliRunner().invoke(app, ["info", str(path)]).stderr
    assert "parent 'my root=3' in line 4" in said
    assert "pass --root 'my root=3' if it is one" in said
