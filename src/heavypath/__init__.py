"""Paths and subtrees of large trees, while their values change.

The names in `__all__` are the public API; every submodule is private. They are imported on first
use, so `import heavypath` loads neither NumPy nor Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from heavypath.errors import (
    AmbiguousLabelError,
    BrokenLawError,
    DisconnectedError,
    FormatError,
    HeavypathError,
    HeavypathWarning,
    InvalidValueError,
    NoEulerTrailError,
    NoSuchVertexError,
    NotATreeError,
    OutOfRangeError,
    UnknownVertexError,
    UnsupportedError,
    ValueOverflowError,
)

if TYPE_CHECKING:
    from heavypath.algebra.laws import check_laws
    from heavypath.algebra.structures import Action, Monoid
    from heavypath.dynamic.forest import DynamicForest
    from heavypath.io.reading import read
    from heavypath.ranges.segment_tree import SegmentTree
    from heavypath.tree.tree import Tree
    from heavypath.values.operations import Op
    from heavypath.values.tree_values import TreeValues

__version__ = "0.1.0"

__all__ = [
    "Action",
    "AmbiguousLabelError",
    "BrokenLawError",
    "DisconnectedError",
    "DynamicForest",
    "FormatError",
    "HeavypathError",
    "HeavypathWarning",
    "InvalidValueError",
    "Monoid",
    "NoEulerTrailError",
    "NoSuchVertexError",
    "NotATreeError",
    "Op",
    "OutOfRangeError",
    "SegmentTree",
    "Tree",
    "TreeValues",
    "UnknownVertexError",
    "UnsupportedError",
    "ValueOverflowError",
    "check_laws",
    "read",
]

_HOMES = {
    "Action": "algebra.structures",
    "DynamicForest": "dynamic.forest",
    "Monoid": "algebra.structures",
    "Op": "values.operations",
    "SegmentTree": "ranges.segment_tree",
    "Tree": "tree.tree",
    "TreeValues": "values.tree_values",
    "check_laws": "algebra.laws",
    "read": "io.reading",
}

if not TYPE_CHECKING:  # a visible __getattr__ would hide users' misspellings from type checkers

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'heavypath' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"heavypath.{_HOMES[name]}"), name)
        return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
