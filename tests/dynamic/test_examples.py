import random
import runpy

import networkx as nx
import pandas as pd
import pytest


def test_a_minimum_spanning_forest_while_edges_arrive(project):
    total_weights = runpy.run_path(str(project / "examples/spanning_forest.py"))["total_weights"]
    rng, graph = random.Random(0), nx.MultiGraph()
    edges = [(rng.randrange(60), rng.randrange(60), rng.randrange(-9, 30)) for _ in range(300)]
    for (u, v, weight), total in zip(edges, total_weights(60, edges), strict=True):
        graph.add_edge(u, v, weight=weight)
        assert total == nx.minimum_spanning_tree(graph).size("weight")


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize(("opened", "tie"), [((60, 160), (54, 94)), ((97, 197), (151, 300))])
def test_the_switching_study(project, shared, opened, tie):
    study = runpy.run_path(str(project / "examples/switching.py"))["study"]
    segments = pd.read_csv(shared / "data/ieee123_line_segments.csv")
    closed = segments[~segments["config"].isin([f"sw{number}" for number in range(7, 13)])]
    graph = nx.from_pandas_edgelist(closed, "bus1", "bus2", "length")
    before = nx.shortest_path_length(graph, 701, weight="length")
    graph.remove_edge(*opened)
    dark = sorted(set(graph) - nx.node_connected_component(graph, 701))
    graph.add_edge(*tie, length=0)
    after = nx.shortest_path_length(graph, 701, weight="length")
    assert len(dark) > 10
    expected = dark, [before[bus] for bus in dark], [after[bus] for bus in dark]
    farthest = [max(zip(dark, feet, strict=True), key=lambda bus: bus[1]) for feet in expected[1:]]
    assert study(shared / "data", opened, tie) == (*expected, *farthest)


@pytest.mark.usefixtures("uncompiled")
def test_the_diameter_under_links_and_cuts(project):
    answers = runpy.run_path(str(project / "examples/diameter.py"))["swap_edges"](25, 60)
    kept, recounted = zip(*answers, strict=True)
    assert (kept, len(set(kept)) > 30) == (recounted, True)
