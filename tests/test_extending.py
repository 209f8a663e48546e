"""The format and the sweep of the architecture page work, each with one line of registration."""

import re
import shutil

import pytest


@pytest.fixture
def extended(project, python, tmp_path):
    """Run Python on a copy of the package that has both."""
    package = tmp_path / "heavypath"
    shutil.copytree(project / "src/heavypath", package, ignore=shutil.ignore_patterns("*.pyc"))
    page = (project / "docs/architecture.md").read_text("utf-8")
    for name, code in re.findall(r'```py title="(.*?)"\n(.*?)```', page, re.S):
        (package / name).write_text(code)
    entry = re.search(r"The entry is\s`(.*?)`", page, re.S)[1]
    listing = package / "io/formats/__init__.py"
    listing.write_text(listing.read_text().replace("FORMATS = (", f"FORMATS = ({entry},"))
    with (package / "__init__.pyi").open("a") as names:
        names.write(re.search(r"The line is `(.*?)`", page)[1])
    return lambda *arguments: python(*arguments, cwd=tmp_path, PYTHONPATH=tmp_path, COLUMNS=200)


def test_a_new_format(extended):
    script = """
import heavypath as hp
hp.Tree.from_edges([("a", "b"), ("b", "c")]).write("t.arrows.gz")
print(hp.read("t.arrows.gz").path("c", "a"), hp.read("t.arrows.gz", root="c").roots)
"""
    assert extended("-c", script) == "['c' 'b' 'a'] ['c']\n"
    assert "format      child>parent lines" in extended("-m", "heavypath", "info", "t.arrows.gz")
    assert "arrows" in extended("-m", "heavypath", "info", "--help")


def test_a_new_sweep(extended):
    script = """
import heavypath as hp
tree = hp.Tree.from_parents([None, 0, 0, 1])
print(hp.fold_children(tree, [1, 2, 4, 8]), hp.fold_children(tree, {1: 2.5}, "max", fill=0)[0])
"""
    assert extended("-c", script) == "[6 8 0 0] 2.5\n"
