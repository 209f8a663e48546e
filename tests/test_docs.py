"""Every example in the README, the manual and the docstrings runs and shows what it prints."""

import doctest
import inspect
import re
import shlex
import sys
from functools import cached_property
from pathlib import Path
from types import FunctionType
from typing import Any

import pytest

import heavypath as hp
from heavypath.api.values import Values

PROJECT = Path(__file__).parents[1]
PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").glob("*.md"))]


def blocks(language):
    pages = {
        page.name: re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)
        for page in PAGES
    }
    return [pytest.param("".join(found), id=name) for name, found in pages.items() if found]


@pytest.mark.usefixtures("as_a_user")
@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples(code, monkeypatch, capsys):
    monkeypatch.chdir(PROJECT)
    exec(code, {"__name__": "example"})
    promised = re.findall(r"^ *print\(.*\) +# (.*)$", code, re.M)
    assert promised
    assert capsys.readouterr().out.splitlines() == promised


@pytest.mark.parametrize("session", blocks("console"))
def test_shell_examples(session, python):
    examples = re.findall(r"^\$ heavypath (.*)\n((?:[^$].*\n)*)", session, re.M)
    assert (
        "".join(f"$ heavypath {command}\n{shown}" for command, shown in examples) == session != ""
    )
    for command, shown in examples:
        assert python("-m", "heavypath", *shlex.split(command), cwd=PROJECT) == shown


def modules_with_examples():
    names = {getattr(hp, name).__module__ for name in hp.__all__} | {Values.__module__}
    names |= {base.__module__ for base in hp.Tree.__mro__[:-1]}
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


def public_things():
    """Each function, class, method and property, but for errors and what a base class brings."""
    for name in hp.__all__:
        thing = getattr(hp, name)
        if inspect.isclass(thing) and issubclass(thing, BaseException):
            continue
        yield name, thing
        for member in dir(thing) if inspect.isclass(thing) and thing is not hp.Op else ():
            found = inspect.getattr_static(thing, member, None)
            is_public = not member.startswith("_") or member in ("__getitem__", "__setitem__")
            if not is_public:
                continue
            if isinstance(found, FunctionType | classmethod | property | cached_property):
                yield f"{name}.{member}", getattr(thing, member)


def test_every_public_name_has_its_cost_its_errors_and_an_example():
    things, lacks = dict(public_things()), []
    assert {"read", "Tree.from_edges", "Tree.leaves", "DynamicForest.path"} <= set(things)
    for name, thing in things.items():
        wanted = (
            [">>>", r"O\(", r"Raises:|never raises"]
            if inspect.isfunction(thing) or inspect.ismethod(thing)
            else [">>>"]
        )
        lacks += [(name, part) for part in wanted if not re.search(part, thing.__doc__ or "")]
    assert lacks == []


def test_no_public_parameter_is_of_any_type():
    functions = {n: f for n, f in public_things() if callable(f)}
    parameters = [
        (name, parameter.name, parameter.annotation)
        for name, function in functions.items()
        for parameter in inspect.signature(function).parameters.values()
    ]
    assert len(parameters) > 300
    vague = [(name, parameter) for name, parameter, kind in parameters if kind is Any]
    assert vague == [("Action", "identity"), ("Monoid", "identity")]  # read back as attributes


def test_the_demo(python):
    shown = python(PROJECT / "examples/demo.py")
    assert re.findall(r"below south +(\d+)", shown) == ["90", "120"]
    assert "million operations a second" in shown


def test_the_diagrams_show_what_the_library_computes(python, tmp_path):
    python(PROJECT / "examples/diagrams.py", tmp_path)
    drawn = {path.name: path.read_text("utf-8") for path in tmp_path.glob("*.svg")}
    page = (PROJECT / "docs/how-it-works.md").read_text("utf-8")
    shown = re.findall(r"\]\((\S+\.svg)\)", page)
    assert drawn == {name: (PROJECT / "docs" / name).read_text("utf-8") for name in shown} != {}


def test_every_page_is_listed_in_the_readme_and_every_link_there_leads_to_a_file():
    links = set(re.findall(r"\]\(([^)#]+)", PAGES[0].read_text("utf-8")))
    assert [link for link in links if not (PROJECT / link).is_file()] == []
    assert {f"docs/{page.name}" for page in PAGES[1:]} - links == {"docs/index.md"}


def test_every_public_name_has_an_api_page():
    pages = "".join(page.read_text("utf-8") for page in (PROJECT / "docs/api").glob("*.md"))
    assert sorted(re.findall(r"^::: heavypath\.(\w+)$", pages, re.M)) == sorted(hp.__all__)
