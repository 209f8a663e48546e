"""A de Bruijn sequence, and a string rebuilt from its k-mers.

In both, each word is an arc from the word without its last letter to the word without its first.
A walk over all arcs then spells a string that holds every word once.
"""

from collections.abc import Sequence
from itertools import product

import heavypath as hp


def de_bruijn(alphabet: str, k: int) -> str:
    """Return a shortest cyclic string in which each word of `k` letters occurs."""
    words = ["".join(letters) for letters in product(alphabet, repeat=k)]
    circuit = hp.euler_circuit([(word[:-1], word[1:]) for word in words], directed=True)
    return "".join(words[row][0] for row in circuit.edges)


def assemble(kmers: Sequence[str]) -> str:
    """Return a string whose substrings of that length are exactly these, in any order."""
    trail = hp.euler_trail([(kmer[:-1], kmer[1:]) for kmer in kmers], directed=True)
    return str(trail.vertices[0]) + "".join(kmers[row][-1] for row in trail.edges)


if __name__ == "__main__":
    print(de_bruijn("01", 4))
    print(assemble(["ACA", "ATT", "GAT", "TAC", "TTA"]))
