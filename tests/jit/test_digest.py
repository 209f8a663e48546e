import types
from importlib.metadata import requires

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


def test_numba_is_capped_and_this_version_is_in_range():
    (wanted,) = (need for need in map(Requirement, requires("heavypath")) if need.name == "numba")
    assert numba.__version__ in wanted.specifier
    assert "1.0" not in wanted.specifier
