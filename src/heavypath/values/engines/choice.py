"""The engines by name, and the rule behind "auto"."""

from dataclasses import replace

from heavypath._arguments import INT64, check_choice
from heavypath.algebra.forms import OBJECT
from heavypath.algebra.scheme import Scheme
from heavypath.errors import UnsupportedError
from heavypath.tree.shape import Shape
from heavypath.values.engines.balanced import BALANCED
from heavypath.values.engines.chains import CHAINS
from heavypath.values.engines.engine import Engine
from heavypath.values.engines.fenwick import FENWICK
from heavypath.values.engines.lifting import LIFTING
from heavypath.values.engines.linkcut import LINKCUT
from heavypath.values.engines.prefix import PREFIX
from heavypath.values.engines.segment import SEGMENT
from heavypath.values.engines.splay import SPLAY

ENGINES = {
    engine.name: engine
    for engine in (SEGMENT, CHAINS, BALANCED, SPLAY, LINKCUT, FENWICK, PREFIX, LIFTING)
}

_BUSHY = 7  # light edges above a vertex, past which climbing them costs more than subtracting


def narrowed(name: str, scheme: Scheme, *, is_default_update: bool) -> Scheme:
    """Check that a named engine serves the scheme; a default update shrinks to what it serves."""
    check_choice("engine", name, ("auto", *ENGINES))
    if name == "auto":
        return scheme
    engine = ENGINES[name]
    if is_default_update and engine.updates is not None:
        scheme = replace(scheme, update=engine.updates[0])
    if lack := engine.lacks(scheme):
        raise UnsupportedError(f"engine={name!r} does not serve {lack}; use engine='segment'")
    return scheme


def fastest(scheme: Scheme, shape: Shape) -> Engine:
    """Return the engine that was measured fastest among those that serve every operation.

    Prefix folds of objects, such as strings, could take quadratic memory, so those get none.
    """
    if scheme.update != "frozen" or scheme.dtype == OBJECT:
        return SEGMENT
    subtracts_exactly = scheme.dtype == INT64 and FENWICK.lacks(scheme) is None
    return FENWICK if subtracts_exactly and shape.light_depth > _BUSHY else PREFIX
