"""Every example in the README, the manual and the docstrings runs and shows what it prints."""

import doctest
import importlib
import re
import shlex
from pathlib import Path

import pytest

import heavypath as hp
from heavypath.values.base import Values

PROJECT = Path(__file__).parents[1]
PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").glob("*.md"))]


def blocks(language):
    pages = {
        page.name: re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)
        for page in PAGES
    }
    return [pytest.param("".join(found), id=name) for name, found in pages.items() if found]


@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples(code, monkeypatch, capsys):
    monkeypatch.chdir(PROJECT)
    exec(code, {"__name__": "example"})
    promised = re.findall(r"^ *print\(.*\) +# (.*)$", code, re.M)
    assert promised
    assert capsys.readouterr().out.splitlines() == promised


@pytest.mark.parametrize("session", blocks("console"))
def test_shell_examples(session, python):
    for command, shown in re.findall(r"^\$ heavypath (.*)\n((?:[^$].*\n)*)", session, re.M):
        assert python("-m", "heavypath", *shlex.split(command), cwd=PROJECT) == shown


@pytest.mark.parametrize(
    "name",
    [
        "Tree",
        "TreeValues",
        "SegmentTree",
        "read",
        "Monoid",
        "check_laws",
        "DynamicForest",
        "Values",
    ],
)
def test_docstrings(name):
    module = importlib.import_module(getattr(hp, name, Values).__module__)
    outcome = doctest.testmod(
        module,
        extraglobs={name: getattr(hp, name) for name in hp.__all__},
        optionflags=doctest.ELLIPSIS,
    )
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


def test_the_demo(python):
    shown = python(PROJECT / "examples/demo.py")
    assert re.findall(r"below south +(\d+)", shown) == ["90", "120"]
    assert "million operations a second" in shown
