"""Every example in the README, the manual and the docstrings runs and shows what it prints."""

import doctest
import inspect
import re
import shlex
import sys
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


def modules_with_examples():
    names = {getattr(hp, name).__module__ for name in hp.__all__} | {Values.__module__}
    return sorted(name for name in names if ">>>" in inspect.getsource(sys.modules[name]))


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("name", modules_with_examples())
def test_docstrings(name):
    module = sys.modules[name]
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


def test_every_public_name_has_an_api_page():
    pages = "".join(page.read_text("utf-8") for page in (PROJECT / "docs/api").glob("*.md"))
    assert sorted(re.findall(r"^::: heavypath\.(\w+)$", pages, re.M)) == sorted(hp.__all__)
