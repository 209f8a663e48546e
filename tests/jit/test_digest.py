import tomllib
import types
from functools import reduce
from operator import and_
from pathlib import Path

import numba
import numpy as np
import pytest
from packaging.requirements import Requirement

from heavypath.jit.digest import digest


def function(source="lambda x: f(x)", **names):
    return eval(source, {"__name__": "user", "np": np, **names})


def module(**members):
    holder = types.ModuleType("settings")
    vars(holder).update(members)
    return holder


def closure(value):
    return function("lambda value: lambda x: x + value")(value)


LOOK_ALIKES = {
    "builtin": lambda which: function(f"lambda x, y: {('min', 'max')[which]}(x, y)"),
    "attribute": lambda which: function(f"lambda x: np.{('sin', 'cos')[which]}(x)"),
    "constant type": lambda which: function(f"lambda x: x + {(1, 1.0)[which]}"),
    "default": lambda which: function(f"lambda x, y={which}: x + y"),
    "global": lambda which: function("lambda x: x % P", P=7 + which),
    "global in a nested function": lambda which: function("lambda x: (lambda: P)()", P=which),
    "closure": closure,
    "signed zero": lambda which: closure((0.0, -0.0)[which]),
    "array content": lambda which: closure(np.where(np.arange(5000) == 2500, which, 0)),
    "array dtype": lambda which: closure(np.zeros(2, (np.int64, np.float64)[which])),
    "callee": lambda which: function(f=closure(which)),
    "jitted callee": lambda which: function(f=numba.njit(closure(which))),
    "jit options": lambda which: function(f=numba.njit(fastmath=bool(which))(closure(0))),
    "module member": lambda which: function("lambda x: m.inner.P", m=module(inner=module(P=which))),
}


@pytest.mark.parametrize("make", LOOK_ALIKES.values(), ids=LOOK_ALIKES)
def test_look_alikes_differ_and_twins_agree(make):
    assert digest(make(0)) == digest(make(0)) != digest(make(1))
    assert digest(make(0)).portable
    assert digest(make(1)).portable


@pytest.mark.parametrize("value", [object(), [1], np.array([None]), module(P=1)])
def test_what_cannot_be_described_is_not_cached(value):
    assert not digest(closure(value)).portable
    assert digest(closure(value)) == digest(closure(value)) != digest(closure(object))


def test_recursion_ends():
    recursive = function()
    recursive.__globals__["f"] = recursive
    assert digest(recursive).portable


def allowed(name, **platform):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    needs = [need for need in map(Requirement, project["dependencies"]) if need.name == name]
    return reduce(and_, [x.specifier for x in needs if not x.marker or x.marker.evaluate(platform)])


def test_numba_is_capped_and_this_version_is_in_range():
    assert numba.__version__ in allowed("numba")
    assert "1.0" not in allowed("numba")


def test_each_platform_gets_libraries_that_work_on_it():
    intel, arm = ({"sys_platform": "darwin", "platform_machine": x} for x in ("x86_64", "arm64"))
    assert list(allowed("numba", **intel).filter(["0.62.1", "0.63.0"])) == ["0.62.1"]
    assert "0.63.0" in allowed("numba", **arm)
    assert "1.26.4" in allowed("numpy", sys_platform="linux")
    assert "1.26.4" not in allowed("numpy", sys_platform="win32")


def test_a_constant_slice_is_described():
    assert digest(closure(slice(1, 2))) == digest(closure(slice(1, 2))) != digest(closure(slice(1)))
    assert digest(closure(slice(1, 2))).portable
    assert digest(function("lambda x: x[1:]")).portable
