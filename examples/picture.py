"""Draw the README's picture: a simulated phylogeny of a million vertices."""

import sys

import numpy as np

import heavypath as hp


def phylogeny(tips: int, seed: int) -> hp.Tree:
    """Split each clade at random. The more tips a clade has, the older it is."""
    rng = np.random.default_rng(seed)
    sizes, parents, start = [np.array([tips])], [np.array([0])], 0
    while len(splitting := np.flatnonzero(sizes[-1] > 1)):
        whole = sizes[-1][splitting]
        part = rng.integers(1, whole)
        parents.append(np.tile(start + splitting, 2))
        start += len(sizes[-1])
        sizes.append(np.concatenate((part, whole - part)))
    above, ages = np.concatenate(parents), np.log(np.concatenate(sizes)) ** 3 / 40
    tree = hp.Tree.from_parents(above, lengths=ages[above] - ages)
    return tree.with_columns({"name": [f"clade {v}" for v in tree]})


if __name__ == "__main__":
    phylogeny(500_000, seed=3).draw(sys.argv[1], most=75)
