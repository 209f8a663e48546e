"""No file is lost, and the user's text comes out as it went in, or harmless."""

import json
import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from heavypath.cli import console

COMMAND = [sys.executable, "-m", "heavypath"]


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_bad_line_leaves_the_old_file(command, tmp_path):
    (tmp_path / "out").write_text("old")
    for verb, ops in (("lca", "a b\nb z"), ("distance", "a b\nb z"), ("run", "get a\nget z")):
        asked = ["ops.txt"] if verb == "run" else ["--input", "ops.txt"]
        for name in ("out", "new"):
            assert command(verb, "tree.csv", *asked, "-o", name, ops=ops)[0] == 2
    assert ((tmp_path / "out").read_text(), names_in(tmp_path)) == (
        "old",
        ["ops.txt", "out", "tree.csv"],
    )
    (tmp_path / "link").symlink_to("out")
    assert command("lca", "tree.csv", "b", "d", "-o", "link")[0] == 0
    assert ((tmp_path / "link").is_symlink(), (tmp_path / "out").read_text()) == (True, "b\n")


@pytest.fixture
def process(tmp_path):
    (tmp_path / "t.csv").write_text("child,parent\nb,a\n")
    (tmp_path / "ops").write_text("lca a b\n" * 50)
    (tmp_path / "out").write_text("old")

    def run(*arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
        return subprocess.run([*COMMAND, *arguments], cwd=tmp_path, timeout=120, **options)

    return run


def test_a_full_disk_leaves_the_old_file_and_is_named(process, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20, 20))

    quiet = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1"}
    done = process("run", "t.csv", "ops", "-o", "out", preexec_fn=limit, env=quiet)
    assert (done.returncode, done.stderr.splitlines()[-1]) == (
        2,
        "heavypath: error: out: File too large",
    )
    assert ((tmp_path / "out").read_text(), names_in(tmp_path)) == ("old", ["ops", "out", "t.csv"])
    assert "/dev/full: No space" in process("info", "t.csv", "-o", "/dev/full").stderr
    with Path("/dev/full").open("w") as full:
        assert "standard output: No space" in process("info", "t.csv", stdout=full).stderr


@pytest.mark.parametrize("flag", ["-o", "--save"])
def test_standard_input_is_an_input_too(process, tmp_path, flag):
    with (tmp_path / "ops").open() as ops:
        done = process("run", "t.csv", "-", flag, "ops", stdin=ops)
    assert (done.returncode, "an input" in done.stderr) == (2, True)
    assert (tmp_path / "ops").read_text() == "lca a b\n" * 50


def test_pipes_and_open_files_are_written_directly(process, tmp_path):
    assert process("lca", "t.csv", "a", "b", "-o", "/dev/stdout").stdout == "a\n"
    with (tmp_path / "out").open("a") as out:
        process("lca", "t.csv", "a", "b", "-o", "/dev/stdout", stdout=out)
    assert (tmp_path / "out").read_text() == "olda\n"


@pytest.mark.usefixtures("process")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_the_old_file_and_no_draft(tmp_path, number):
    asked = [*COMMAND, "run", "t.csv", "-", "-o", "out"]
    with subprocess.Popen(asked, cwd=tmp_path, stdin=subprocess.PIPE) as running:
        running.stdin.write(b"lca a b\n")
        running.stdin.flush()
        while len(names_in(tmp_path)) == 3 and running.poll() is None:
            time.sleep(0.01)
        running.send_signal(number)
        assert running.wait(60) == {signal.SIGINT: 130}.get(number, -number)
    assert ((tmp_path / "out").read_text(), names_in(tmp_path)) == ("old", ["ops", "out", "t.csv"])


@pytest.mark.parametrize(
    "label",
    [
        "ctg1 length=501",
        "it's on=x",
        "a with update=b",
        "a or dtype=object",
        "x; covering_route finds",
    ],
)
def test_a_message_keeps_the_users_words(command, tmp_path, label):
    assert f"unknown vertex {label!r}; " in command("lca", "tree.csv", label)[2]
    assert label in command("info", label)[2]
    (tmp_path / label).write_text("child,parent\n1,0\n2,0")
    warning = command("info", label)[2]
    assert (label in warning, "pass --root 0 if" in warning) == (True, True)


def test_escapes_do_not_reach_the_terminal(command, monkeypatch):
    tree = 'child,parent,\x1b]0;x\x07\nb,"\x1b[2J\x9b\nformat",1\n'
    lines = command("info", "tree.csv", tree=tree)[1]
    assert (all(map(str.isprintable, lines)), lines[1]) == (
        True,
        r"roots       1 (\u001b[2J\u009b\u000aformat)",
    )
    (line,) = command("info", "tree.csv", "--json", tree=tree.replace("\x07", "\x9b"))[1]
    assert (line.isprintable(), json.loads(line)["columns"]) == (True, ["\x1b]0;x\x9b"])
    tree, start = "child,parent\n\x1b[2J,a\n", console.Results.__init__
    assert command("lca", "tree.csv", "\x1b[2J", tree=tree)[1] == ["\x1b[2J"]

    def on_a_terminal(out, *arguments):
        start(out, *arguments)
        out.is_terminal = True

    monkeypatch.setattr(console.Results, "__init__", on_a_terminal)
    assert command("lca", "tree.csv", "\x1b[2J", tree=tree)[1] == [r"\u001b[2J"]


@pytest.mark.parametrize("root", ["two\nlines", "two\u2028lines"])
def test_a_label_with_a_line_break_takes_one_line(command, root):
    tree, printed = f'child,parent,x\nb,"{root}",1\nc,"{root}",2\n', json.dumps(root)
    ops = f"lca b c\nhops b c\nhops b {printed}\n"
    assert command("run", "tree.csv", "ops.txt", tree=tree, ops=ops)[1] == [printed, "2", "1"]
    assert command("lca", "tree.csv", "b", "c", tree=tree)[1] == [printed]
    assert command("distance", "tree.csv", "b", printed, tree=tree)[1] == ["1"]


def test_a_tip_is_found_among_supports(command):
    tree = "((1:1,2:1)100:1,(100:1,4:1)90:1);"
    assert command("distance", "tree.csv", "100", "1", tree=tree)[1] == ["4"]
    assert command("run", "tree.csv", "ops.txt", tree=tree, ops="lca 100 4")[1] == ["90"]


@pytest.mark.parametrize(
    "asked", [("rollup", "--values", "x"), ("route",), ("distance", "--matrix", "=A1", "=B1")]
)
def test_formulas(command, asked):
    tree, (verb, *flags) = "child,parent,x\n=A1,r,-1\n=B1,=A1,2\n", asked
    _, lines, said = command(verb, "tree.csv", *flags, tree=tree)
    assert (said.count("as a formula"), "--escape-formulas" in said, "'" in "".join(lines)) == (
        1,
        True,
        False,
    )
    _, escaped, said = command(verb, "tree.csv", *flags, "--escape-formulas", tree=tree)
    assert (escaped, said) == ([line.replace("=", "'=") for line in lines], "")
