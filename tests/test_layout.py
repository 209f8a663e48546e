"""The listing explains the product, and the architecture page matches the listing."""

import re
from collections import Counter


def test_no_two_files_share_a_name(project):
    names = Counter(path.name for path in (project / "src/heavypath").rglob("[!_]*.py"))
    assert [name for name, count in names.items() if count > 1] == []


def test_each_file_that_the_architecture_page_names_exists(project):
    page = (project / "docs/architecture.md").read_text("utf-8")
    named = set(re.findall(r"`([a-z_/]+(?:\.py|/))`", page)) - {"numba/core/config.py"}
    paths = [
        *project.glob("*"),
        *(x for top in ("src", "tests", "docs") for x in (project / top).rglob("*")),
    ]
    present = [path.as_posix() + "/" * path.is_dir() for path in paths]
    assert len(named) > 50
    assert {name for name in named if not any(x.endswith(f"/{name}") for x in present)} == set()
