"""The engines by name, and the rule behind "auto"."""

from dataclasses import replace
from importlib import import_module
from typing import Literal, get_args

from heavypath.algebra.forms import OBJECT
from heavypath.algebra.scheme import Scheme
from heavypath.base.arguments import check_choice
from heavypath.errors import UnsupportedError
from heavypath.queries.values.engines.engine import Engine

EngineName = Literal[
    "auto", "segment", "chains", "balanced", "splay", "linkcut", "fenwick", "prefix", "lifting"
]


def engine_named(name: str) -> Engine:
    """Each is the `ENGINE` of its own module, which is imported only if it is used."""
    engine: Engine = import_module(f"{__package__}.{name}").ENGINE
    return engine


def narrowed(name: str, scheme: Scheme, *, is_default_update: bool) -> Scheme:
    """Check that a named engine serves the scheme; a default update shrinks to what it serves."""
    check_choice("engine", name, get_args(EngineName))
    if name == "auto":
        return scheme
    engine = engine_named(name)
    if is_default_update and engine.updates is not None:
        scheme = replace(scheme, update=engine.updates[0])
    if lack := engine.lacks(scheme):
        raise UnsupportedError(f"engine={name!r} does not serve {lack}; use engine='segment'")
    return replace(scheme, subtracts=engine.inverts)


def automatic(scheme: Scheme) -> str:
    """Name a fast engine among those that serve every operation.

    Prefix folds of objects, such as strings, could take quadratic memory, so those get none.
    """
    return "prefix" if scheme.update == "frozen" and scheme.dtype != OBJECT else "segment"
