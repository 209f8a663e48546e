import lzma
import runpy
from itertools import pairwise

import numpy as np
import pytest
from multigraphs import is_walk


@pytest.fixture
def judge(project):
    return runpy.run_path(str(project / "examples/judge.py"))


def cases(shared, problem):
    inputs = sorted((shared / "judge" / problem).glob("*.in.xz"))
    assert inputs
    for path in inputs:
        output = path.with_name(path.name.replace(".in.", ".out."))
        yield [lzma.decompress(file.read_bytes()).decode() for file in (path, output)]


def checked(problem):
    return pytest.param(problem, marks=pytest.mark.bounds)


@pytest.mark.parametrize(
    "problem",
    [
        "lca",
        "jump_on_tree",
        "vertex_add_path_sum",
        "vertex_add_subtree_sum",
        "vertex_set_path_composite",
        "range_affine_range_sum",
        checked("range_chmin_chmax_add_range_sum"),
        "dynamic_tree_vertex_add_path_sum",
        "dynamic_tree_vertex_set_path_composite",
        "dynamic_tree_vertex_add_subtree_sum",
        "dynamic_tree_subtree_add_subtree_sum",
        checked("frequency_table_of_tree_distance"),
        checked("vertex_add_range_contour_sum_on_tree"),
        checked("vertex_get_range_contour_add_on_tree"),
        checked("tree_path_composite_sum"),
        checked("point_set_tree_path_composite_sum"),
        checked("point_set_tree_path_composite_sum_fixed_root"),
        checked("counting_eulerian_circuits"),
        checked("counting_spanning_tree_directed"),
        checked("cartesian_tree"),
        checked("dominatortree"),
    ],
)
def test_problems_with_one_right_output(shared, judge, problem):
    for given, expected in cases(shared, problem):
        answers = judge["PROBLEMS"][problem](judge["Input"](given))
        assert " ".join(map(str, answers)).split() == expected.split()


@pytest.mark.bounds
def test_isomorphism_in_any_numbering(shared, judge):
    problem = "rooted_tree_isomorphism_classification"
    for given, expected in cases(shared, problem):
        count, classes = judge["PROBLEMS"][problem](judge["Input"](given))
        theirs, *their_classes = expected.split()
        pairs = set(zip(classes.split(), their_classes, strict=True))
        assert int(theirs) == count == len(pairs) == len(set(classes.split()))


@pytest.mark.bounds
@pytest.mark.parametrize("problem", ["two_edge_connected_components", "biconnected_components"])
def test_parts_in_any_order(shared, judge, problem):
    def parts(text):
        return sorted((size, sorted(rest)) for size, *rest in map(str.split, text.splitlines()))

    for given, expected in cases(shared, problem):
        answers = judge["PROBLEMS"][problem](judge["Input"](given))
        assert parts("\n".join(map(str, answers))) == parts(expected)


def test_numbers_are_spelled_as_python_spells_them(judge):
    numbers = [
        sign * (10**power + step) for power in range(19) for step in (-1, 0, 1) for sign in (1, -1)
    ]
    for most in (9, 9999, 10**8, 10**19):
        some = [x for x in numbers if abs(x) <= most] * 50
        assert judge["spaced"](np.array(some)) == " ".join(map(str, some))


def test_tree_diameter(shared, project, python):
    for given, expected in cases(shared, "tree_diameter"):
        rows = [line.split() for line in given.splitlines()[1:]]
        lengths = {frozenset((u, v)): int(length) for u, v, length in rows}
        length, count, *path = python(
            project / "examples/judge.py", "tree_diameter", stdin=given
        ).split()
        assert length == expected.split()[0]
        assert len(set(path)) == len(path) == int(count)
        assert sum(lengths[frozenset(step)] for step in pairwise(path)) == int(length)


@pytest.mark.bounds
@pytest.mark.parametrize("problem", ["eulerian_trail_directed", "eulerian_trail_undirected"])
def test_euler_trails_are_valid(shared, judge, problem):
    for given, expected in cases(shared, problem):
        numbers = map(int, given.split())
        lines = judge["PROBLEMS"][problem](judge["Input"](given))
        verdicts = [word for word in expected.split() if word.isalpha()]
        assert len(verdicts) == next(numbers)
        for verdict in verdicts:
            n, m = next(numbers), next(numbers)
            edges = [(next(numbers), next(numbers)) for _ in range(m)]
            assert next(lines) == verdict
            if verdict == "Yes":
                vertices, rows = (list(map(int, next(lines).split())) for _ in range(2))
                assert (sorted(rows), 0 <= vertices[0] < n) == (list(range(m)), True)
                assert is_walk(edges, problem.endswith("_directed"), vertices, rows)
