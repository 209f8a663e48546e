"""Solve a Library Checker problem: python examples/judge.py PROBLEM < input > output"""

import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from math import prod

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin for 0.1 s

import numpy as np
from numpy.typing import NDArray

import heavypath as hp
from heavypath import Op

Ints = NDArray[np.int64]

PRIME = 998244353

# Four digits as a word; and then the same with NUL for each leading zero.
_DIGITS = np.indices((10,) * 4, np.uint8).reshape(4, -1).T.copy()
_TEXTS = _DIGITS + ord("0")
_SPELLED = np.vstack((_TEXTS, _TEXTS * (_DIGITS.cumsum(1) > 0))).view(np.uint32).ravel()


class Input:
    def __init__(self, text: str | bytes) -> None:
        self._numbers = np.fromstring(text, np.int64, sep=" ")

    def take(self, *shape: int) -> Ints:
        count = prod(shape)
        taken, self._numbers = self._numbers[:count], self._numbers[count:]
        return taken.reshape(shape)

    def parents(self, n: int) -> hp.Tree:
        return hp.Tree.from_parents(np.concatenate(([-1], self.take(n - 1))))

    def edges(self, n: int) -> hp.Tree:
        return hp.Tree.from_edges(self.take(n - 1, 2), vertices=n)

    def operations(self, count: int, *widths: int) -> Ints:
        """Read rows of `widths[kind]` numbers; return the columns, with junk after short rows."""
        if len(set(widths)) == 1:
            return self.take(count, widths[0]).T
        # If a row began at a number, the next would begin there. The list follows that as it grows.
        following = np.take(np.array(widths, np.int32), self._numbers, mode="clip")
        following += np.arange(len(following), dtype=np.int32)
        starts = [0]
        starts += islice(map(following.data.__getitem__, starts), count - 1)
        firsts = np.fromiter(starts, np.int64, count)
        return np.array([self._numbers.take(firsts + at, mode="clip") for at in range(max(widths))])


def spaced(numbers: Ints, separator: str = " ") -> str:
    """Spell all the numbers at once, four digits at a time, and drop their leading zeros."""
    if len(numbers) < 200:
        return separator.join(map(str, numbers.tolist()))
    rest, quads = abs(numbers), (len(str(abs(numbers).max())) + 3) // 4
    words = np.empty((quads + 1, len(numbers)), np.uint32)
    for row in range(quads, 0, -1):
        upper = rest // 10_000
        words[row], rest = _SPELLED.take(rest - 10_000 * (upper - (upper == 0))), upper
    words[0], words[-1, numbers == 0] = ord(separator), ord("0")
    words[0, numbers < 0] = np.frombuffer(f"{separator}-\0\0".encode(), np.uint32)
    return words.T.tobytes().translate(None, b"\0")[1:].decode()


def lines(numbers: Ints) -> list[str]:
    return [spaced(numbers, "\n")] if len(numbers) else []


def lca(data: Input) -> Iterable[object]:
    n, q = data.take(2)
    return lines(data.parents(n).lca(*data.take(q, 2).T))


def jump_on_tree(data: Input) -> Iterable[object]:
    n, q = data.take(2)
    return lines(data.edges(n).jump(*data.take(q, 3).T, default=-1))


def tree_diameter(data: Input) -> Iterable[object]:
    (n,) = data.take(1)
    rows = data.take(n - 1, 3)
    tree = hp.Tree.from_edges(rows[:, :2], lengths=rows[:, 2], vertices=n)
    length, u, v = tree.diameter()
    path = tree.path(u, v)
    return [f"{length} {len(path)}", spaced(path)]


def vertex_add_path_sum(data: Input) -> Iterable[object]:
    n, q = data.take(2)
    values = data.take(n)
    load = hp.TreeValues(data.edges(n), values, update="point")
    asks, u, v_or_x = data.operations(q, 3, 3)
    return lines(load.run(np.where(asks, Op.PATH, Op.ADD), u, v_or_x, v_or_x))


def vertex_add_subtree_sum(data: Input) -> Iterable[object]:
    n, q = data.take(2)
    values = data.take(n)
    load = hp.TreeValues(data.parents(n), values, update="point")
    asks, u, x = data.operations(q, 3, 2)
    return lines(load.run(np.where(asks, Op.SUBTREE, Op.ADD), u, x=x))


def vertex_set_path_composite(data: Input) -> Iterable[object]:
    n, q = data.take(2)
    maps = data.take(n, 2)
    load = hp.TreeValues(data.edges(n), maps, "affine", mod=PRIME)
    asks, u, v_or_a, x_or_b = data.operations(q, 4, 4)
    new_maps = np.column_stack((v_or_a, x_or_b))
    a, b = load.run(np.where(asks, Op.PATH, Op.SET), u, v_or_a, new_maps).T
    return lines((a * x_or_b[asks == 1] + b) % PRIME)


def range_affine_range_sum(data: Input) -> Iterable[object]:
    n, q = data.take(2)
    numbers = hp.SegmentTree(data.take(n), "sum", update="affine", mod=PRIME)
    asks, start, stop, *line = data.operations(q, 5, 3)
    kinds = np.where(asks, numbers.Op.FOLD, numbers.Op.UPDATE)
    return lines(numbers.run(kinds, start, stop, f=np.column_stack(line)))


def range_chmin_chmax_add_range_sum(data: Input) -> Iterable[object]:
    n, q = data.take(2)
    numbers = hp.SegmentTree(data.take(n), "sum", update="clip")
    kind, start, stop, x = data.operations(q, 4, 4, 4, 3)
    kinds = np.array([numbers.Op.UPDATE, numbers.Op.UPDATE, numbers.Op.ADD, numbers.Op.FOLD])[kind]
    limits = np.column_stack((np.where(kind == 1, x, -np.inf), np.where(kind == 0, x, np.inf)))
    return lines(numbers.run(kinds, start, stop, x, limits))


def with_swaps(kinds: Ints, rows: Ints, u: Ints, v: Ints, x: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """Make each row `0 u v w x` a cut and a link; the other rows stay as given."""
    is_swap = rows[0] == 0
    taken = np.repeat(np.arange(len(kinds)), 1 + is_swap)
    links = np.cumsum(1 + is_swap)[is_swap] - 1
    kinds, u, v = np.where(is_swap, Op.CUT, kinds)[taken], u[taken], v[taken]
    kinds[links], u[links], v[links] = Op.LINK, rows[3, is_swap], rows[4, is_swap]
    return kinds, u, v, x[taken]


def dynamic_tree_vertex_add_path_sum(data: Input) -> Iterable[object]:
    n, q = data.take(2)
    values = data.take(n)
    forest = hp.DynamicForest(data.edges(n), values, update="point")
    rows = data.operations(q, 5, 3, 3)
    kinds = np.where(rows[0] == 1, Op.ADD, Op.PATH)
    return lines(forest.run(*with_swaps(kinds, rows, rows[1], rows[2], rows[2])))


def dynamic_tree_vertex_set_path_composite(data: Input) -> Iterable[object]:
    n, q = data.take(2)
    maps = data.take(n, 2)
    forest = hp.DynamicForest(data.edges(n), maps, "affine", mod=PRIME)
    rows = data.operations(q, 5, 4, 4)
    kinds = np.where(rows[0] == 1, Op.SET, Op.PATH)
    a, b = forest.run(*with_swaps(kinds, rows, rows[1], rows[2], rows[2:4].T)).T
    return lines((a * rows[3, rows[0] == 2] + b) % PRIME)


def dynamic_tree_vertex_add_subtree_sum(data: Input) -> Iterable[object]:
    n, q = data.take(2)
    values = data.take(n)
    forest = hp.DynamicForest(data.edges(n), values, subtrees=True)
    rows = data.operations(q, 5, 3, 3)
    kinds = np.where(rows[0] == 1, Op.ADD, Op.REROOTED_SUBTREE)
    return lines(forest.run(*with_swaps(kinds, rows, rows[1], rows[2], rows[2])))


def dynamic_tree_subtree_add_subtree_sum(data: Input) -> Iterable[object]:
    n, q = data.take(2)
    values = data.take(n)
    forest = hp.DynamicForest(data.edges(n), values, subtrees=True)
    rows = data.operations(q, 5, 4, 3)
    kinds = np.where(rows[0] == 1, Op.ADD_REROOTED_SUBTREE, Op.REROOTED_SUBTREE)
    return lines(forest.run(*with_swaps(kinds, rows, rows[1], rows[2], rows[3])))


def frequency_table_of_tree_distance(data: Input) -> Iterable[object]:
    (n,) = data.take(1)
    pairs = hp.distance_histogram(data.edges(n))
    return [spaced(np.pad(pairs, (0, n - len(pairs)))[1:])]


def vertex_add_range_contour_sum_on_tree(data: Input) -> Iterable[object]:
    n, q = data.take(2)
    values = data.take(n)
    near = hp.Neighborhoods(data.edges(n), values)
    asks, v, lo_or_x, hi = data.operations(q, 3, 4)
    return lines(near.run(np.where(asks, near.Op.SUM, near.Op.ADD), v, lo_or_x, hi, lo_or_x))


def vertex_get_range_contour_add_on_tree(data: Input) -> Iterable[object]:
    n, q = data.take(2)
    values = data.take(n)
    near = hp.Neighborhoods(data.edges(n), values)
    asks, v, lo, hi, x = data.operations(q, 5, 2)
    return lines(near.run(np.where(asks, near.Op.GET, near.Op.ADD_AROUND), v, lo, hi, x))


def tree_path_composite_sum(data: Input) -> Iterable[object]:
    """A state is (the sum of the values carried to a vertex, their count)."""
    (n,) = data.take(1)
    values, rows = np.column_stack((data.take(n), np.ones(n, int))), data.take(n - 1, 4)
    both = hp.Monoid(lambda x, y: ((x[0] + y[0]) % PRIME, x[1] + y[1]), (0, 0), commutative=True)

    def carry(state: tuple[int, int], line: tuple[int, int]) -> tuple[int, int]:
        return (line[0] * state[0] + line[1] * state[1]) % PRIME, state[1]

    tree = hp.Tree.from_edges(rows[:, :2], vertices=n)
    return [spaced(hp.reroot_dp(tree, both, carry, values, rows[:, 2:])[:, 0])]


Piece = tuple[int, int, int, int]
"""(b, c, the sum carried to the top, the count of vertices); x at the bottom is bx + c on top."""


def glue(upper: Piece, lower: Piece) -> Piece:
    b, c, total, count = upper
    total += b * lower[2] + c * lower[3]
    return b * lower[0] % PRIME, (b * lower[1] + c) % PRIME, total % PRIME, count + lower[3]


def point_set_tree_path_composite_sum(data: Input, rerooted: bool = True) -> Iterable[object]:
    n, q = data.take(2)
    vertices = np.outer(data.take(n), (0, 0, 1, 0)) + np.array((1, 0, 0, 1))
    rows = data.take(n - 1, 4)
    tree, edges = hp.Tree.from_edges(rows[:, :2], vertices=n), np.pad(rows[:, 2:], ((0, 0), (0, 2)))
    dp = hp.DynamicDP(
        tree, hp.Monoid(glue, (1, 0, 0, 0)), lambda x: (1, 0, x[2], x[3]), vertices, edges
    )
    on_edge, which, x, y, *root = data.operations(q, 3 + rerooted, 4 + rerooted)
    u, v = rows[which[on_edge == 1], :2].T
    which[on_edge == 1] = np.where(tree.depth(u) > tree.depth(v), u, v)
    zero, one = np.zeros(q, int), np.ones(q, int)
    pieces = np.where(on_edge, (x, y, zero, zero), (one, zero, x, one)).T
    kinds = np.where(on_edge, dp.Op.SET_EDGE, dp.Op.SET), dp.Op.ANSWER * one
    places = which, np.where(on_edge, root[0], y) if rerooted else zero
    return lines(dp.run(np.ravel(kinds, "F"), np.ravel(places, "F"), pieces.repeat(2, 0))[:, 2])


def point_set_tree_path_composite_sum_fixed_root(data: Input) -> Iterable[object]:
    return point_set_tree_path_composite_sum(data, rerooted=False)


def eulerian_trail_directed(data: Input, directed: bool = True) -> Iterator[object]:
    for _ in range(data.take(1)[0]):
        edges = data.take(data.take(2)[1], 2)
        try:
            trail = hp.euler_trail(edges, directed=directed, start=None if len(edges) else 0)
        except hp.NoEulerTrailError:
            yield "No"
        else:
            yield from ("Yes", spaced(trail.vertices), spaced(trail.edges))


def eulerian_trail_undirected(data: Input) -> Iterator[object]:
    return eulerian_trail_directed(data, directed=False)


def counting_eulerian_circuits(data: Input) -> Iterable[object]:
    _, m = data.take(2)
    return [hp.count_euler_circuits(data.take(m, 2), mod=PRIME)]


def counting_spanning_tree_directed(data: Input) -> Iterable[object]:
    n, m, root = data.take(3)
    return [hp.count_arborescences(data.take(m, 2), root, vertices=n, mod=PRIME)]


def rooted_tree_isomorphism_classification(data: Input) -> Iterable[object]:
    classes = data.parents(data.take(1)[0]).shape_classes()
    return [classes.max() + 1, spaced(classes)]


def cartesian_tree(data: Input) -> Iterable[object]:
    tree = hp.cartesian_tree(data.take(data.take(1)[0]))
    return [spaced(tree.parent(tree.labels, default=int(tree.roots[0])))]


def dominatortree(data: Input) -> Iterable[object]:
    n, m, root = data.take(3).tolist()
    tree, parents = hp.dominator_tree(data.take(m, 2), root, vertices=n), np.full(n, -1)
    parents[tree.labels] = tree.parent(tree.labels, default=root)
    return [spaced(parents)]


def listed_parts(parts: Ints, members: Ints) -> Iterable[object]:
    """Give the count of the parts, and then each one's size and members."""
    sizes = np.unique(parts, return_counts=True)[1]
    numbers = np.insert(members[np.argsort(parts)], np.cumsum(sizes) - sizes, sizes)
    text = np.frombuffer(f"{spaced(numbers)} ".encode(), np.uint8).copy()
    text[np.flatnonzero(text == ord(" "))[np.cumsum(sizes + 1) - 1]] = ord("\n")
    return [len(sizes), text[:-1].tobytes().decode()]


def two_edge_connected_components(data: Input) -> Iterable[object]:
    n, m = data.take(2)
    tree = hp.bridge_tree(data.take(m, 2), vertices=n)
    tops = np.append(tree.roots, tree.labels[tree.lengths == 1])
    return listed_parts(tree.nearest_ancestor(tree.labels, tops), tree.labels)


def biconnected_components(data: Input) -> Iterable[object]:
    n, m = data.take(2)
    members, blocks = np.sort(hp.block_cut_tree(data.take(m, 2), vertices=n).edges).T
    return listed_parts(blocks, members)


PROBLEMS: dict[str, Callable[[Input], Iterable[object]]] = {
    solve.__name__: solve
    for solve in (
        lca,
        jump_on_tree,
        tree_diameter,
        vertex_add_path_sum,
        vertex_add_subtree_sum,
        vertex_set_path_composite,
        range_affine_range_sum,
        range_chmin_chmax_add_range_sum,
        dynamic_tree_vertex_add_path_sum,
        dynamic_tree_vertex_set_path_composite,
        dynamic_tree_vertex_add_subtree_sum,
        dynamic_tree_subtree_add_subtree_sum,
        frequency_table_of_tree_distance,
        vertex_add_range_contour_sum_on_tree,
        vertex_get_range_contour_add_on_tree,
        tree_path_composite_sum,
        point_set_tree_path_composite_sum,
        point_set_tree_path_composite_sum_fixed_root,
        eulerian_trail_directed,
        eulerian_trail_undirected,
        counting_eulerian_circuits,
        counting_spanning_tree_directed,
        rooted_tree_isomorphism_classification,
        cartesian_tree,
        dominatortree,
        two_edge_connected_components,
        biconnected_components,
    )
}

if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] not in PROBLEMS:
        sys.exit(f"usage: judge.py PROBLEM, where PROBLEM is one of {', '.join(PROBLEMS)}")
    parsed: list[Input] = []
    parser = threading.Thread(target=lambda: parsed.append(Input(sys.stdin.buffer.read())))
    parser.start()
    _ = hp.Tree  # it is imported meanwhile, as parsing releases the GIL
    parser.join()
    answers = PROBLEMS[sys.argv[1]](*parsed)
    print("".join(map("{}\n".format, answers)), end="", flush=True)
    os._exit(0)  # freeing everything would take another twentieth
