import io
import pickle
import random
from collections import defaultdict

import networkx as nx
import pytest

import heavypath as hp

pytestmark = pytest.mark.bounds


def naive_problems(rows):
    """Of (id, parent, length), where the first row marks a root."""
    found, by_id, graph = [], defaultdict(list), nx.DiGraph()
    for number, (v, parent, length) in enumerate(rows):
        if v is None:
            found.append(("blank id", [number]))
            continue
        by_id[v].append(number)
        if parent not in (None, v):
            graph.add_edge(v, parent)
            found += [("bad length", [number])] * (length is None or length < 0)
    for v, own in by_id.items():
        by_parent = defaultdict(list)
        for number in own:
            by_parent[None if rows[number][1] == v else rows[number][1]].append(number)
        if len(by_parent.keys() - {None}) > 1:
            found.append(("two parents", sorted(set(own) - set(by_parent.get(None, ())))))
            found += [("repeated row", same) for same in by_parent.values() if len(same) > 1]
        elif len(own) > 1:
            found.append(("repeated row", own))
    for parent in {row[1] for row in rows} - {None} - by_id.keys():
        found.append(("missing parent", [at for at, row in enumerate(rows) if row[1] == parent]))
    for part in nx.strongly_connected_components(graph):
        inside = [
            at for at, (v, parent, _) in enumerate(rows) if v != parent and {v, parent} <= part
        ]
        found += [("cycle", inside)] * bool(inside)
    return sorted(found)


@pytest.mark.parametrize("name", [int, "n{}".format])
def test_against_plain_loops(name):
    for seed in range(200):
        rng = random.Random(seed)
        pool = [*map(name, range(1, 9)), None]
        rows = [(name(1), None, None)] + [
            (rng.choice(pool), rng.choice(pool), rng.choice((1, 2, 3, 4, None, -1)))
            for _ in range(rng.randrange(10))
        ]
        rows = [row for row in rows if row[:2] != (None, None)]
        frame = dict(zip(("id", "parent", "km"), zip(*rows, strict=True), strict=True))
        lines = (",".join("" if x is None else str(x) for x in row) for row in rows)
        for source in (
            {key: list(x) for key, x in frame.items()},
            io.StringIO("\n".join(["id,parent,km", *lines])),
        ):
            problems = hp.check(source, child="id", parent="parent", length="km")
            assert sorted((each.kind, each.rows) for each in problems) == naive_problems(rows)
            assert all(each.message for each in problems)


def test_an_edge_list_has_a_problem_for_each_edge_too_many():
    for seed in range(100):
        rng = random.Random(seed)
        edges = [(rng.randrange(7), rng.randrange(7)) for _ in range(rng.randint(1, 10))]
        graph = nx.Graph(edges)
        problems = hp.check({"u": [u for u, _ in edges], "v": [v for _, v in edges]})
        cycles = [each for each in problems if each.kind == "cycle"]
        assert len(cycles) == len(nx.cycle_basis(graph))
        for cycle in cycles:
            walk = zip(cycle.labels, cycle.labels[1:] + cycle.labels[:1], strict=True)
            assert set(map(frozenset, walk)) == {frozenset(edges[row]) for row in cycle.rows}
        again = sum(len(each.rows) - 1 for each in problems if each.kind == "repeated row")
        assert again == len(edges) - len(graph.edges)


def test_messages_name_lines_and_survive_pickling():
    text = "id,parent,length\nroot,,\n\na,b,1\nb,a,x\nc,Root,1\nd,root,1\nd,a,1\n,a,1"
    assert [each.message for each in pickle.loads(pickle.dumps(hp.check(io.StringIO(text))))] == [
        "line 9: the child is blank",
        "the parents in line 4 and line 5 form a cycle: 'a' - 'b' - 'a'",
        "vertex 'd' has two parents, 'root' in line 7 and 'a' in line 8",
        "the parent 'Root' in line 6 has no row; did you mean 'root'?",
        "line 5: the length of 'b' is not a number: 'x'",
    ]


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("child,parent\nb,a\nc,a", []),
        ("a/b\na/c", []),
        ("((a:1,b:-2):1,c:1);", [["b"]]),
        ('[{"id":1,"children":[2,3]},{"id":2,"children":[3]},{"id":3,"children":[]}]', [[3]]),
        ("1 1 0 0 0 1 -1\n2 3 1 0 0 1 9", [[9]]),
    ],
)
def test_other_forms(text, labels):
    assert [each.labels for each in hp.check(io.StringIO(text))] == labels


@pytest.mark.parametrize("rows", ["a,b\nb,a", "a,\nb,a\nb,c", "a,\n,a"])
def test_the_errors_of_read_point_to_it(rows, read):
    with pytest.raises(hp.HeavypathError, match=r"hp\.check lists"):
        read(f"id,parent\n{rows}")


def test_a_braided_river_keeps_one_way_down(read):
    text = "id,parent,length,area\nsea,,,1\nmain,sea,5,2\nside,sea,1,3\ntop,main,1,4\ntop,side,2,4"
    with pytest.warns(hp.HeavypathWarning, match="1 edge was left out: 'top' - 'side' in line 6"):
        assert read(text, span="min").parent("top") == "main"
    with pytest.warns(hp.HeavypathWarning, match="'top' - 'main' in line 5"):
        tree = read(text, span="distance")
    assert (tree.distance("top", "sea"), hp.rollup(tree, "area").tolist()) == (3, [10, 2, 7, 4])


@pytest.mark.parametrize(
    "text",
    [
        "u,v,weight,kind\na,b,1,x\nb,c,5,y\nc,a,2,z",
        '{"nodes":[{"id":"a"},{"id":"b"},{"id":"c"}],"links":[{"source":"a","target":"b",'
        '"weight":1,"kind":"x"},{"source":"b","target":"c","weight":5,"kind":"y"},'
        '{"source":"c","target":"a","weight":2,"kind":"z"}]}',
    ],
)
def test_a_span_keeps_the_columns_of_its_edges(text, read):
    with pytest.warns(hp.HeavypathWarning, match="left out: 'b' - 'c'"):
        tree = read(text, span="min", root="b")
    assert (tree.distance("b", "c"), tree.columns["kind"].tolist()) == (3, ["x", "z"])
    assert tree.roots.tolist() == ["b"]
    assert [each.kind for each in hp.check(io.StringIO(text))] == ["cycle"]
