"""The engines by name, and the rule behind "auto"."""

from dataclasses import replace
from importlib import import_module
from typing import Literal, get_args

from heavypath._arguments import check_choice
from heavypath._containers import INT64
from heavypath.algebra.forms import OBJECT
from heavypath.algebra.scheme import Scheme
from heavypath.errors import UnsupportedError
from heavypath.shape.shape import Shape
from heavypath.values.engines.engine import Engine

EngineName = Literal[
    "auto", "segment", "chains", "balanced", "splay", "linkcut", "fenwick", "prefix", "lifting"
]

# Past these values of `Shape.climb_cost`, a path's ranges cost more than subtracting two prefixes.
_MANY_RANGES, _MANY_LONG_RANGES = 8, 30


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


def fastest(scheme: Scheme, shape: Shape) -> str:
    """Name the engine that was measured fastest among those that serve every operation.

    Prefix folds of objects, such as strings, could take quadratic memory, so those get none.
    """
    may_subtract = scheme.dtype == INT64 and scheme.fold in ("sum", "xor")
    if scheme.update == "frozen" and scheme.dtype != OBJECT:
        return "fenwick" if may_subtract and shape.climb_cost[0] > _MANY_RANGES else "prefix"
    if scheme.update == "point" and may_subtract and shape.climb_cost[1] > _MANY_LONG_RANGES:
        return "fenwick"
    return "segment"
