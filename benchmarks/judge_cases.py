"""examples/judge.py as a whole process, on generated cases of the full size."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks import workloads
from benchmarks.harness import BUILD, PROJECT, Array, Setup, timed
from benchmarks.report import Figure, duration

SIZE, MATRIX_SIZE, PRIME = 500_000, 500, 998244353
SHAPES = ("random", "line", "binary", "binary1000", "caterpillar", "star")


def text(*parts: object) -> str:
    """Line breaks mean nothing to the solver."""
    return " ".join(" ".join(map(str, np.ravel(np.asarray(part)).tolist())) for part in parts)


class Case:
    def __init__(self, shape: str, n: int) -> None:
        self.n, self.rng = n, np.random.default_rng(0)
        made = np.zeros(n - 1, int) if shape == "star" else workloads.parents(shape, n, self.rng)
        self.parents, self.names = made, self.rng.permutation(n)
        self.edges = self.names[np.column_stack((made, np.arange(1, n)))]

    def below(self, *limits: int) -> Array:
        return self.rng.integers(limits, size=(self.n, len(limits)))

    def mixed(self, *kinds: Array) -> Array:
        """Return n operations, each the number of its kind and a row of that kind."""
        chosen = self.rng.integers(len(kinds), size=self.n).tolist()
        rows = [kind.tolist() for kind in kinds]
        return np.array([x for at, kind in enumerate(chosen) for x in (kind, *rows[kind][at])])

    def moving(self, *widths: int, names_edges: bool = False) -> Array:
        """Edge swaps, and two other kinds whose rows begin with two vertices or with an edge."""
        parents, names, numbers = [0, *self.parents.tolist()], self.names.tolist(), []
        for kind, v, other, *rest in self.below(3, self.n - 1, self.n, self.n, self.n).tolist():
            edge = [names[v + 1], names[parents[v + 1]]]
            if kind == 0:
                parents[v + 1] = max(v - other % 9, 0) if other % 2 else other % (v + 1)
                numbers += [0, *edge, edge[0], names[parents[v + 1]]]
            else:
                numbers += [
                    kind,
                    *[*(edge if names_edges else (v, other)), *rest][: widths[kind - 1]],
                ]
        return np.array(numbers)

    def rings(self) -> Array:
        return np.column_stack((self.below(self.n), np.sort(self.below(40, self.n) // [1, 50], 1)))

    def inputs(self) -> dict[str, Callable[[], str]]:
        n, edges, below, mixed, moving = self.n, self.edges, self.below, self.mixed, self.moving
        a, lines, ranges = (
            below(PRIME),
            below(PRIME, PRIME),
            np.sort(below(n, n), 1) + np.array([0, 1]),
        )
        maps, walk = (
            np.column_stack((edges, lines[1:])),
            np.vstack((edges, edges[:, ::-1]))[: 2 * n],
        )
        dense = self.rng.integers(MATRIX_SIZE, size=200_000)
        arcs = np.column_stack((dense, np.roll(dense, 1)))
        return {
            "lca": lambda: text(n, n, self.parents, below(n, n)),
            "jump_on_tree": lambda: text(n, n, edges, below(n, n, 40)),
            "tree_diameter": lambda: text(n, maps[:, :3]),
            "vertex_add_path_sum": lambda: text(
                n, n, a, edges, mixed(below(n, PRIME), below(n, n))
            ),
            "vertex_add_subtree_sum": lambda: text(
                n, n, a, self.parents, mixed(below(n, PRIME), below(n))
            ),
            "vertex_set_path_composite": lambda: text(
                n, n, lines, edges, mixed(below(n, PRIME, PRIME), below(n, n, PRIME))
            ),
            "range_affine_range_sum": lambda: text(
                n, n, a, mixed(np.hstack((ranges, lines)), ranges)
            ),
            "dynamic_tree_vertex_add_path_sum": lambda: text(n, n, a, edges, moving(2, 2)),
            "dynamic_tree_vertex_set_path_composite": lambda: text(
                n, n, lines, edges, moving(3, 3)
            ),
            "dynamic_tree_vertex_add_subtree_sum": lambda: text(
                n, n, a, edges, moving(2, 2, names_edges=True)
            ),
            "dynamic_tree_subtree_add_subtree_sum": lambda: text(
                n, n, a, edges, moving(3, 2, names_edges=True)
            ),
            "frequency_table_of_tree_distance": lambda: text(n, edges),
            "vertex_add_range_contour_sum_on_tree": lambda: text(
                n, n, a, edges, mixed(below(n, PRIME), self.rings())
            ),
            "vertex_get_range_contour_add_on_tree": lambda: text(
                n, n, a, edges, mixed(np.hstack((self.rings(), a)), below(n))
            ),
            "tree_path_composite_sum": lambda: text(n, a, maps),
            "point_set_tree_path_composite_sum": lambda: text(
                n, n, a, maps, mixed(below(n, PRIME, n), below(n - 1, PRIME, PRIME, n))
            ),
            "point_set_tree_path_composite_sum_fixed_root": lambda: text(
                n, n, a, maps, mixed(below(n, PRIME), below(n - 1, PRIME, PRIME))
            ),
            "eulerian_trail_directed": lambda: text(1, n, len(walk), walk),
            "eulerian_trail_undirected": lambda: text(1, n, len(walk), walk),
            "counting_eulerian_circuits": lambda: text(MATRIX_SIZE, len(arcs), arcs),
            "counting_spanning_tree_directed": lambda: text(MATRIX_SIZE, len(arcs), 0, arcs),
        }


def solve(problem: str) -> None:
    with (BUILD / "case.in").open() as given, (BUILD / "case.out").open("w") as answers:
        command = [sys.executable, str(PROJECT / "examples" / "judge.py"), problem]
        subprocess.run(command, stdin=given, stdout=answers, check=True)


def results(_: Setup) -> Iterator[Figure]:
    times = {}
    for shape in SHAPES:
        for problem, given in Case(shape, SIZE).inputs().items():
            (BUILD / "case.in").write_text(given())
            if shape == SHAPES[0]:
                solve(problem)  # fills the compile cache
            times[problem, shape] = timed(partial(solve, problem))()
    for problem, shape in sorted(times, key=times.__getitem__)[:-4:-1]:
        work = f"judge, among the slowest: {problem}, {shape}"
        yield Figure(work, duration(times[problem, shape]))
