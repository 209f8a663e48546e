"""Reading, reshaping and distance matrices, against scikit-bio, TreeSwift and navis-fastcore."""

import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

import heavypath as hp
from benchmarks.harness import BUILD, NO_PHYLOGENY, PHYLOGENY, Array, Setup, peak_bytes, timed
from benchmarks.report import Figure, Result, Skipped, compare

NEURON = PHYLOGENY.with_name("retina_20161028_1.swc")
SMALL_TREES, SMALL_TIPS = 10_000, 30

# Each prints its distance, its time without the imports, and its peak resident memory in kB.
_FIRST_DISTANCE = """
import sys, time
{}
began = time.perf_counter()
{}
seconds, status = time.perf_counter() - began, open("/proc/self/status").read()
print(found, seconds, status.split("VmHWM:")[1].split()[0])
"""
_OURS = "from heavypath import read", "found = read(sys.argv[1]).distance('t0', 't1')"
_THEIRS = (
    "from treeswift import read_tree_newick as read",
    "tree = read(sys.argv[1]); tips = tree.label_to_node({'t0', 't1'})\n"
    "found = tree.distance_between(tips['t0'], tips['t1'])",
)


def coalescent(rng: np.random.Generator, tips: int, *, supports: bool = False) -> str:
    """Join random pairs, with lengths of six decimals."""
    parts = [f"t{i}" for i in range(tips)]
    for first, second, a, b, support in rng.random((tips - 1, 5)).tolist():
        i = int(first * len(parts))
        parts[i], parts[-1] = parts[-1], parts[i]
        one, j = parts.pop(), int(second * len(parts))
        parts[j] = f"({one}:{a:.6f},{parts[j]}:{b:.6f})" + f"{support:.2f}" * supports
    return parts[0] + ";\n"


def _file_of(trees: int, tips: int, *, supports: bool = False) -> Path:
    rng, path = np.random.default_rng(5), BUILD / f"{trees}-of-{tips}-tips.nwk"
    path.write_text("".join(coalescent(rng, tips, supports=supports) for _ in range(trees)))
    return path


def _memory(work: str, theirs: Callable[[], Any], ours: Callable[[], Array]) -> Figure:
    size = ours().nbytes
    peaks = (f"{peak_bytes(each) / size:.2f}" for each in (ours, theirs))
    return Figure(f"{work}, peak memory over the result's", "{}; theirs {}".format(*peaks))


def _tip_matrix(setup: Setup, tips: int) -> Iterator[Result]:
    from skbio import TreeNode

    path, work = _file_of(1, tips), f"distance matrix of {tips:,} tips, from the file"

    def theirs() -> Any:
        return TreeNode.read(str(path)).cophenet().data

    def ours() -> Array:
        tree = hp.read(path)
        return tree.distance_matrix(tree.leaves)

    expected = theirs()[::97].copy()
    times = setup.duel(timed(theirs), timed(ours, lambda found: np.allclose(found[::97], expected)))
    yield compare(work, "scikit-bio", times)
    yield _memory(work, theirs, ours)


def _neuron_matrix(setup: Setup) -> Iterator[Result]:
    from navis_fastcore import geodesic_matrix

    tree, work = hp.read(NEURON), "all distances on a neuron, float32"
    parents, weights = tree.parent(tree.labels, default=-1), tree.lengths.astype(np.float32)
    theirs = partial(geodesic_matrix, tree.labels, parents, weights=weights)

    def ours() -> Array:
        fresh = hp.Tree.from_parents(parents, labels=tree.labels, lengths=weights)
        return fresh.distance_matrix(fresh.labels, dtype=np.float32)

    expected = theirs()[::97].copy()
    agrees = partial(np.allclose, b=expected, atol=0.01)
    times = setup.duel(timed(theirs), timed(ours, lambda found: agrees(found[::97])))
    yield compare(work, "navis-fastcore", times)
    yield Figure(
        f"{work}, peak memory over the result's", f"{peak_bytes(ours) / ours().nbytes:.2f}"
    )


def _first_distance(setup: Setup) -> Iterator[Result]:
    path, seen = _file_of(1, setup.vertices), dict[tuple[str, str], tuple[float, float]]()

    def run(code: tuple[str, str]) -> float:
        command = [sys.executable, "-c", _FIRST_DISTANCE.format(*code), str(path)]
        found, seconds, peak = map(float, subprocess.check_output(command).split())
        seen[code] = found, peak * 1024 / 1e6
        return seconds

    times = setup.duel(partial(run, _THEIRS), partial(run, _OURS))
    if not np.isclose(seen[_OURS][0], seen[_THEIRS][0]):
        sys.exit("the answers differ from the other side's")
    work = f"read {setup.vertices:,} tips, and a distance by name"
    yield compare(work, "TreeSwift", times)
    yield Figure(
        f"{work}, peak resident", f"{seen[_OURS][1]:.0f} MB; theirs {seen[_THEIRS][1]:.0f} MB"
    )


def _small_trees(setup: Setup, *, supports: bool) -> Result:
    from treeswift import read_tree_newick

    path = _file_of(SMALL_TREES, SMALL_TIPS, supports=supports)

    def theirs() -> list[float]:
        with path.open() as lines:
            return [
                tree.distance_between(*tree.label_to_node({"t0", "t1"}).values())
                for tree in map(read_tree_newick, lines)
            ]

    def ours() -> list[float]:
        return [tree.distance("t0", "t1") for tree in hp.read_each(path)]

    times = setup.duel(timed(theirs), timed(ours, partial(np.allclose, theirs())))
    work = (
        f"{SMALL_TREES:,} trees of {SMALL_TIPS} tips{' with supports' * supports}, a distance each"
    )
    return compare(work, "TreeSwift", times)


def _on_a_fresh_tree(read: Callable[[], Any], work: Callable[[Any], object]) -> float:
    tree = read()
    began = perf_counter()
    work(tree)
    return perf_counter() - began


def _reshapings(setup: Setup) -> Iterator[Result]:
    """Each side reshapes a tree that it has just read, and writes the result to a file."""
    from skbio import TreeNode
    from treeswift import read_tree_newick

    tree, out = hp.read(PHYLOGENY), str(BUILD / "reshaped.nwk")
    tips = tree.leaves.tolist()
    sample, tip, others = tips[::10], tips[5000], set(tips) - set(tips[::10])
    way = tree.path(tip, tree.roots[0])
    up = int(np.argmax(tree.subtree_size(way) > len(tree) // 3))
    renaming = {name: name.lower() for name in tips}

    def above(node: Any) -> Any:
        for _ in range(up):
            node = node.parent
        return node

    def swift_tip(t: Any) -> Any:
        return t.label_to_node({tip})[tip]

    def swift_move(t: Any) -> None:
        (node := swift_tip(t)).parent.remove_child(node)
        t.root.add_child(node)

    def bio_collapse(t: Any) -> Any:
        t.unpack_by_func(lambda node: node.name is not None and float(node.name) < 0.7)
        return t

    def bio_without(t: Any) -> Any:
        t.remove_by_func(lambda node, gone=frozenset(sample): node.name in gone)
        return t

    jobs: dict[str, tuple[Callable[[Any], Any], Any, Any]] = {
        "subtree": (
            lambda t: t.subtree(t.ancestor(tip, up)),
            lambda t: t.extract_subtree(above(swift_tip(t))),
            lambda t: above(t.find(tip)),
        ),
        "induced": (
            lambda t: t.induced(sample),
            lambda t: t.extract_tree_with(sample),
            lambda t: t.shear(sample),
        ),
        "pruned": (
            lambda t: t.pruned(sample),
            lambda t: t.extract_tree_with(sample, suppress_unifurcations=False),
            lambda t: t.shear(sample, prune=False),
        ),
        "without": (
            lambda t: t.without(sample),
            lambda t: t.extract_tree_with(others, suppress_unifurcations=False),
            bio_without,
        ),
        "contracted": (
            lambda t: t.contracted(t.columns["support"] < 0.7),
            lambda t: t.contract_low_support(0.7),
            bio_collapse,
        ),
        "moved": (lambda t: t.moved(tip, "#0"), swift_move, None),
        "rerooted on an edge": (
            lambda t: t.rerooted(tip, above=1e-4),
            lambda t: t.reroot(swift_tip(t), 1e-4, branch_support=True),
            lambda t: t.root_at(tip, above=1e-4, branch_attrs=["name"], inplace=True),
        ),
        "midpoint_rooted": (
            hp.Tree.midpoint_rooted,
            None,
            lambda t: t.root_at_midpoint(branch_attrs=["name"], inplace=True),
        ),
        "relabelled": (lambda t: t.relabelled(renaming), lambda t: t.rename_nodes(renaming), None),
    }
    readers = {
        "ours": partial(hp.read, PHYLOGENY),
        "TreeSwift": partial(read_tree_newick, str(PHYLOGENY)),
        "scikit-bio": partial(TreeNode.read, str(PHYLOGENY), convert_underscores=False),
    }

    def written(side: str, reshape: Callable[[Any], Any], t: Any) -> None:
        result = t if (new := reshape(t)) is None else new
        (result.write_tree_newick if side == "TreeSwift" else result.write)(out)

    for work, reshapes in jobs.items():
        runners = {
            side: partial(_on_a_fresh_tree, read, partial(written, side, reshape))
            for (side, read), reshape in zip(readers.items(), reshapes, strict=True)
            if reshape is not None
        }
        runners["ours"]()  # compiles
        with warnings.catch_warnings(action="ignore"):
            times = setup.race(**runners)
        peer = min(times.keys() - {"ours"}, key=times.__getitem__)
        yield compare(f"{work}, and written", peer, {"theirs": times[peer], "ours": times["ours"]})


def results(setup: Setup) -> Iterator[Result]:
    for tips in (5_000, 20_000):
        yield from _tip_matrix(setup, tips)
    yield from _first_distance(setup)
    yield from (_small_trees(setup, supports=each) for each in (False, True))
    if not PHYLOGENY.exists():
        yield Skipped("the neuron, and reshaping", NO_PHYLOGENY)
        return
    yield from _neuron_matrix(setup)
    yield from _reshapings(setup)
