"""What an engine is: a structure, and a statement of what it serves."""

from typing import NamedTuple

from heavypath.algebra.scheme import Scheme
from heavypath.shape.heavy_light import Layout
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
        if self.inverts and scheme.fold not in ("sum", "xor"):
            return f"fold={scheme.fold!r}, only 'sum' and 'xor'"
        if self.updates is not None and scheme.update not in self.updates:
            return f"update={scheme.update!r}, only {' and '.join(map(repr, self.updates))}"
        return None
