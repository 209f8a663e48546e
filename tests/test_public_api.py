"""The public names, signatures and flags are released: each line of public_api.txt must stay.

After adding to them, run `python tests/test_public_api.py`. It only ever adds lines.
"""

import inspect
from enum import Enum
from pathlib import Path

import typer

import heavypath as hp
from heavypath.cli.commands import app

PINNED = Path(__file__).with_name("public_api.txt")
OPERATORS = ("__len__", "__iter__", "__contains__", "__getitem__", "__setitem__")


def signature_lines(name, function):
    """One line for each parameter, so that a new optional one changes none."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    required = sum(p.default is p.empty and p.kind < p.VAR_POSITIONAL for p in parameters)
    yield f"{name}() needs {required}"
    for place, p in enumerate(parameters):
        default = "" if p.default is p.empty else f"={p.default!r}"
        how = place if p.kind < p.VAR_POSITIONAL else p.kind.name.lower()
        yield f"{name}() {how} {p.name}{default}"


def lines_of(name, thing):
    yield name
    if not inspect.isclass(thing):
        yield from signature_lines(name, thing) if callable(thing) else ()
    elif issubclass(thing, Enum):
        yield from (f"{name}.{member.name} = {member.value}" for member in thing)
    elif issubclass(thing, BaseException):
        yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:-2])
    else:
        yield from () if thing is hp.Tree else signature_lines(name, thing)
        for member in dir(thing):
            is_own = getattr(thing, member) is not getattr(tuple, member, None)
            if is_own and (member in OPERATORS or not member.startswith("_")):
                yield from lines_of(f"{name}.{member}", getattr(thing, member))


def public_api():
    lines = {line for name in hp.__all__ for line in lines_of(name, getattr(hp, name))}
    for name, command in typer.main.get_command(app).commands.items():
        lines |= {f"heavypath {name} {flag}" for each in command.params for flag in each.opts}
    return lines


def test_nothing_released_has_changed_and_all_is_pinned():
    pinned, present = set(PINNED.read_text().splitlines()), public_api()
    assert sorted(pinned - present) == [], "this would break users' programs"
    assert sorted(present - pinned) == [], "pin these: python tests/test_public_api.py"


SCRIPT = """
from typing import Any, assert_type

import numpy as np
from numpy.typing import NDArray

import heavypath as hp

tree = hp.Tree.from_edges([("a", "b")])
load = hp.TreeValues(tree, 0, hp.Monoid(max, 0))
array: np.ndarray[tuple[int], np.dtype[np.int64]] = np.arange(3)
assert_type(tree.depth("a"), int)
assert_type(tree.depth(np.int64(3)), int)
assert_type(tree.depth(["a"]), NDArray[np.int64])
assert_type(tree.hops(("a", 1), 2), int)
assert_type(tree.hops("a", range(3)), NDArray[np.int64])
assert_type(tree.distance("a", "b"), float)
assert_type(tree.distance(array, "b"), NDArray[Any])
assert_type(tree.connected("a", "b"), bool)
assert_type(hp.DynamicForest(tree).connected(["a"], "b"), NDArray[np.bool_])
assert_type(load.path(["a"], ["b"]), NDArray[Any])
assert_type(tree.hops(u="a", v="b", default=None), Any)
assert_type(hp.read_all("trees.nwk"), list[hp.Tree])
assert_type(tree.path("a", "b"), NDArray[Any])
assert_type(tree.children(["a"]), NDArray[np.object_])
assert_type(tree.segments("a", "b"), list[tuple[int, int, bool]])
assert_type(load[["a"]], NDArray[Any])
assert_type(hp.MarkedVertices(tree).nearest("a"), tuple[float, Any])
assert_type(hp.DynamicDiameter(tree).length("a", "b"), float)
assert_type(hp.rollup(tree, [1, 2], "max", fill=0), NDArray[Any])
assert_type(hp.SegmentTree([1]).max_right([0], max, 3), NDArray[np.int64])
label: str = tree.lca("a", "b")
tree.hops("a")  # type: ignore[call-overload]
tree.depth("a", default=0)  # type: ignore[call-overload]
wrong: int = tree.depth(["a"])  # type: ignore[assignment]
hp.TreeValues(tree, {"a": 1}, "max", update="add", on="edges", engine="chains", dtype=float)
hp.rollup(tree, array, hp.Monoid(max, 0), default=None)
hp.TreeValues(tree, fold="maximum")  # type: ignore[arg-type]
hp.SegmentTree([1], update="plus")  # type: ignore[arg-type]
hp.DynamicForest(tree, on="edge")  # type: ignore[arg-type]
hp.TreeValues(tree, engine="fast")  # type: ignore[arg-type]
hp.rollup(tree, 1, "total")  # type: ignore[call-overload]
hp.read_all("trees.nwk", index=1)  # type: ignore[call-arg]
hp.Tre  # type: ignore[attr-defined]
"""


def test_a_users_script_passes_mypy(python, project, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    assert "Success" in python("-m", "mypy", "--strict", tmp_path / "script.py", cwd=project)


if __name__ == "__main__":
    known = PINNED.read_text().splitlines() if PINNED.exists() else []
    PINNED.write_text("".join(f"{line}\n" for line in sorted({*known, *public_api()})))
