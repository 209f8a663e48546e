"""What an engine is, the engines by name, and the rule behind "auto"."""

from dataclasses import replace
from importlib import import_module
from typing import Literal, NamedTuple, get_args

from heavypath.algebra.forms import OBJECT
from heavypath.algebra.scheme import Scheme
from heavypath.base.arguments import check_choice
from heavypath.errors import UnsupportedError, term, worded
from heavypath.shape.heavy_light import Layout
from heavypath.structures.beats_tree import BEATS
from heavypath.structures.lanes.lane_steps import LANE_TREE
from heavypath.structures.streams.structure import Structure


class Topology(NamedTuple):
    """What an engine builds on. Its values are by position, an edge's at the child."""

    layout: Layout
    skip_top: int  # 1 for edge values: the top of a path or subtree is then left out


class Engine(NamedTuple):
    name: str
    structure: Structure
    subtrees: bool = True
    updates: tuple[str, ...] | None = None  # the choices of `update` that it serves, widest first
    inverts: bool = False  # it subtracts, so the fold needs an inverse
    splits_paths: bool = True  # otherwise the target of a path has its ends, and no ranges

    def lacks(self, scheme: Scheme) -> str | None:
        """Say what keeps it from serving a scheme, if anything does."""
        if self.name != "segment" and (scheme.has_columns or scheme.needs_beats):
            return "several columns" if scheme.has_columns else "sums under update='clip'"
        if self.inverts and scheme.fold not in ("sum", "xor"):
            return worded("{fold=}, only 'sum' and 'xor'", fold=scheme.fold)
        if self.updates is not None and scheme.update not in self.updates:
            served = " and ".join(map(repr, self.updates))
            return term(f"update={scheme.update!r}, only {served}", "the updates of these values")
        return None


USE_SEGMENT = worded("use {engine='segment'}")
EngineName = Literal[
    "auto", "segment", "chains", "balanced", "splay", "linkcut", "fenwick", "prefix", "lifting",
    "persistent",
]  # fmt: skip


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
        raise UnsupportedError(worded("{engine=} does not serve ", engine=name) + lack, USE_SEGMENT)
    return replace(scheme, subtracts=engine.inverts)


def automatic(scheme: Scheme) -> str:
    """Name a fast engine among those that serve every operation.

    Prefix folds of objects, such as strings, could take quadratic memory, so those get none.
    """
    is_plain = scheme.dtype != OBJECT and not scheme.has_columns
    return "prefix" if scheme.update == "frozen" and is_plain else "segment"


def structure_for(engine: Engine, scheme: Scheme) -> Structure:
    """Columns and clipped sums have segment trees of their own."""
    return LANE_TREE if scheme.has_columns else BEATS if scheme.needs_beats else engine.structure
