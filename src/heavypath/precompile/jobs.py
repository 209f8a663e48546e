"""All that is compiled ahead of time, the commonest first. A feature joins by adding a line.

A build that runs out of time leaves out the end of the list.
"""

from collections.abc import Callable
from functools import partial
from itertools import product

from heavypath.precompile import tree_jobs, value_jobs
from heavypath.precompile.tree_jobs import NUMBERS
from heavypath.precompile.value_jobs import on_both, on_forests, on_trees, richer

_USUAL, _BITS, _OTHERS = "sum max min", "xor and or gcd", "argmin argmax max_subarray affine"
_TYPES, _ON = (int, float), ("vertices", "edges")
_MODULI = 2**31, 2**62  # each stands for all up to itself
_ENGINES = "chains", "balanced", "splay", "linkcut", "fenwick", "lifting"
_CLIPS_AND_VERSIONS = {"update": "clip"}, {"engine": "persistent"}
_SEVERAL = ["sum", "max"], ["min", "max"], ["sum", "min", "max"]

JOBS: list[Callable[[], object]] = [
    # Files, trees and the command.
    tree_jobs.phylogeny,
    tree_jobs.table,
    partial(on_both, _USUAL),
    partial(on_forests, _USUAL),
    partial(on_forests, _USUAL, subtrees=True),
    *(partial(tree_jobs.questions, lengths) for lengths in (None, *NUMBERS)),
    tree_jobs.construction,
    partial(tree_jobs.sweeps, f"{_USUAL} product first last {_OTHERS} {_BITS}"),
    tree_jobs.sweeps_of_any_numbers,
    tree_jobs.formats,
    partial(on_both, _USUAL, float),
    tree_jobs.commands,
    tree_jobs.orders_and_groups,
    tree_jobs.graphs,
    tree_jobs.euler,
    *(partial(tree_jobs.centroids, numbers) for numbers in NUMBERS),
    *(partial(tree_jobs.neighborhoods, by, *NUMBERS) for by in ("hops", "length")),
    # Sums, minima and maxima.
    *(partial(on_both, _USUAL, dtype, sets=True) for dtype in _TYPES),
    *(partial(on_both, "sum affine", mod=mod) for mod in _MODULI),
    *(partial(tree_jobs.sweeps, "sum product affine", mod=mod) for mod in _MODULI),
    partial(on_forests, _USUAL, on="edges"),
    value_jobs.forest_lengths,
    *(partial(on_forests, _USUAL, float, on=on) for on in _ON),
    partial(on_forests, _USUAL, sets=True),
    partial(on_both, _USUAL, update="point"),
    *(partial(on_trees, _USUAL, dtype, update="frozen") for dtype in _TYPES),
    *(partial(on_both, "sum", mod=mod, update="affine") for mod in _MODULI),
    partial(on_forests, _USUAL, float, subtrees=True),
    partial(on_forests, _USUAL, subtrees=True, on="edges"),
    partial(on_both, _USUAL, float, update="point"),
    *(partial(on_both, "sum", mod=mod, sets=True) for mod in _MODULI),
    # The other folds, and the rarer forests.
    *(partial(on_both, _OTHERS, dtype) for dtype in _TYPES),
    partial(on_both, _BITS),
    *(
        partial(on_forests, _USUAL, dtype, on=on, subtrees=subtrees, sets=sets)
        for subtrees, sets, on, dtype in product((False, True), (False, True), _ON, _TYPES)
    ),
    *(partial(on_both, _OTHERS, dtype, sets=True) for dtype in _TYPES),
    partial(on_both, _BITS, sets=True),
    *(partial(on_both, "affine", mod=mod, sets=True) for mod in _MODULI),
    *(partial(on_both, "sum", dtype, update="affine") for dtype in _TYPES),
    *(partial(on_both, _OTHERS, dtype, update="point") for dtype in _TYPES),
    *(partial(on_trees, _OTHERS, dtype, update="frozen") for dtype in _TYPES),
    *(partial(on_both, _BITS, update=update) for update in ("point", "frozen")),
    *(partial(on_both, "sum affine", mod=mod, update="point") for mod in _MODULI),
    *(partial(on_trees, "sum affine", mod=mod, update="frozen") for mod in _MODULI),
    *(partial(on_forests, "sum affine", mod=mod) for mod in _MODULI),
    *(partial(on_forests, _USUAL, dtype, update="point") for dtype in _TYPES),
    *(
        partial(on_forests, _USUAL, dtype, on=on, lengths=lengths)
        for on, dtype, lengths in product(_ON, _TYPES, NUMBERS)
    ),
    # All the other kernels, each with the usual folds.
    *(partial(tree_jobs.statistics, numbers) for numbers in NUMBERS),
    value_jobs.huge_sums,
    *(
        partial(tree_jobs.neighborhoods, by, tree_jobs.HUGE, tree_jobs.HUGE // 2)
        for by in ("hops", "length")
    ),
    *(partial(value_jobs.handles, dtype) for dtype in _TYPES),
    # Columns, clipping, versions, several folds and matrices.
    *(partial(richer, (2,), fold, dtype) for dtype in _TYPES for fold in _USUAL.split()),
    *(
        partial(richer, (), fold, dtype, **options)
        for dtype, fold, options in product(_TYPES, _USUAL.split(), _CLIPS_AND_VERSIONS)
    ),
    *(partial(richer, (), folds, dtype) for dtype in _TYPES for folds in _SEVERAL),
    *(partial(richer, (k, k), "matmul", float) for k in (4, 3, 2)),
    partial(richer, (2, 2), "matmul", int, mod=2**31),
    # The engines that are chosen by name.
    *(partial(value_jobs.engines, engine) for engine in _ENGINES),
]
