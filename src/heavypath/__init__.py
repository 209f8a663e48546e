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
    MissingExtraError,
    NoEulerTrailError,
    NoSuchVertexError,
    NotATreeError,
    OutOfRangeError,
    TooLargeError,
    UnknownVertexError,
    UnsupportedError,
    ValueOverflowError,
)

if TYPE_CHECKING:
    from heavypath.algebra.laws import check_laws
    from heavypath.algebra.structures import Action, Monoid
    from heavypath.centroid.centroid_tree import CentroidTree
    from heavypath.centroid.counting import count_paths, distance_histogram
    from heavypath.centroid.marked_vertices import MarkedVertices
    from heavypath.centroid.neighborhoods import Neighborhoods
    from heavypath.dp.dynamic_diameter import DynamicDiameter
    from heavypath.dp.dynamic_dp import DynamicDP
    from heavypath.dp.rerooting import reroot_dp
    from heavypath.dp.rollups import from_root, rollup
    from heavypath.dynamic.forest import DynamicForest
    from heavypath.euler.counting import count_arborescences, count_euler_circuits
    from heavypath.euler.covering import Route, covering_route
    from heavypath.euler.trails import (
        Trail,
        euler_circuit,
        euler_trail,
        has_euler_circuit,
        has_euler_trail,
    )
    from heavypath.io.formats.saved.objects import load
    from heavypath.io.reading import read, read_all
    from heavypath.segment_tree.segment_tree import SegmentTree
    from heavypath.statistics.path_statistics import PathStatistics
    from heavypath.tree.tree import Tree
    from heavypath.values.operations import Op
    from heavypath.values.tree_values import TreeValues

__version__ = "0.1.0"

__all__ = [
    "Action",
    "AmbiguousLabelError",
    "BrokenLawError",
    "CentroidTree",
    "DisconnectedError",
    "DynamicDP",
    "DynamicDiameter",
    "DynamicForest",
    "FormatError",
    "HeavypathError",
    "HeavypathWarning",
    "InvalidValueError",
    "MarkedVertices",
    "MissingExtraError",
    "Monoid",
    "Neighborhoods",
    "NoEulerTrailError",
    "NoSuchVertexError",
    "NotATreeError",
    "Op",
    "OutOfRangeError",
    "PathStatistics",
    "Route",
    "SegmentTree",
    "TooLargeError",
    "Trail",
    "Tree",
    "TreeValues",
    "UnknownVertexError",
    "UnsupportedError",
    "ValueOverflowError",
    "check_laws",
    "count_arborescences",
    "count_euler_circuits",
    "count_paths",
    "covering_route",
    "distance_histogram",
    "euler_circuit",
    "euler_trail",
    "from_root",
    "has_euler_circuit",
    "has_euler_trail",
    "load",
    "read",
    "read_all",
    "reroot_dp",
    "rollup",
]

_HOMES = {
    "Action": "algebra.structures",
    "CentroidTree": "centroid.centroid_tree",
    "DynamicDP": "dp.dynamic_dp",
    "DynamicDiameter": "dp.dynamic_diameter",
    "DynamicForest": "dynamic.forest",
    "MarkedVertices": "centroid.marked_vertices",
    "Monoid": "algebra.structures",
    "Neighborhoods": "centroid.neighborhoods",
    "Op": "values.operations",
    "PathStatistics": "statistics.path_statistics",
    "Route": "euler.covering",
    "SegmentTree": "segment_tree.segment_tree",
    "Trail": "euler.trails",
    "Tree": "tree.tree",
    "TreeValues": "values.tree_values",
    "check_laws": "algebra.laws",
    "count_arborescences": "euler.counting",
    "count_euler_circuits": "euler.counting",
    "count_paths": "centroid.counting",
    "covering_route": "euler.covering",
    "distance_histogram": "centroid.counting",
    "euler_circuit": "euler.trails",
    "euler_trail": "euler.trails",
    "from_root": "dp.rollups",
    "has_euler_circuit": "euler.trails",
    "has_euler_trail": "euler.trails",
    "load": "io.formats.saved.objects",
    "read": "io.reading",
    "read_all": "io.reading",
    "reroot_dp": "dp.rerooting",
    "rollup": "dp.rollups",
}

if not TYPE_CHECKING:  # a visible __getattr__ would hide users' misspellings from type checkers

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'heavypath' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"heavypath.{_HOMES[name]}"), name)
        return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
