"""The main job: first on a network small enough to read, then on a million vertices."""

import time
from pathlib import Path

import numpy as np

import heavypath as hp


def small() -> None:
    tree = hp.read(Path(__file__).with_name("network.csv"), length="km")
    load = hp.TreeValues(tree, "load")
    print("A supply network, with the load of each site:\n")
    for site in sorted(tree, key=tree.position):
        print(f"  {'  ' * tree.depth(site) + site:<14}{load[site]:>3}")
    print()
    print("  load at and below south     ", load.subtree("south"))
    print("  sites from mill to harbour  ", " - ".join(tree.path("mill", "harbour")))
    print("  kilometres along them       ", tree.distance("mill", "harbour"))
    print("  load along them             ", load.path("mill", "harbour"))
    load.add_subtree("south", 10)
    print("  after each site at or below south takes 10 more:")
    print("  load at and below south     ", load.subtree("south"))
    print("  load from mill to harbour   ", load.path("mill", "harbour"))


def mixed_stream(vertices: int, operations: int) -> str:
    rng = np.random.default_rng(0)
    children = np.arange(1, vertices)
    edges = np.column_stack((rng.integers(0, children), children))
    kinds = rng.choice([hp.Op.ADD_PATH, hp.Op.PATH, hp.Op.ADD_SUBTREE, hp.Op.SUBTREE], operations)
    u, v = rng.integers(0, vertices, (2, operations))
    x = rng.integers(-1000, 1000, operations)

    began = time.perf_counter()
    peak = hp.TreeValues(hp.Tree.from_edges(edges), 0, "max")
    built = time.perf_counter()
    answers = peak.run(kinds, u, v, x)
    ran = time.perf_counter() - built
    return (
        f"  built in {built - began:.2f} s, ran in {ran:.2f} s"
        f" ({operations / ran / 1e6:.1f} million operations a second)\n"
        f"  {len(answers):,} answers, ending {answers[-3:].tolist()}"
    )


if __name__ == "__main__":
    small()
    print("\nA random tree of 1,000,000 vertices, and 5,000,000 additions and maxima")
    print("over its paths and subtrees, in order:\n", flush=True)
    mixed_stream(1_000_000, 5_000_000)  # a clone compiles on first use, which must not be timed
    print(mixed_stream(1_000_000, 5_000_000))
