"""The manual's recipes on real files, each beside the tool or the published figure of its field."""

import io
import random
import re
import runpy
from contextlib import chdir, redirect_stdout

import dendropy
import duckdb
import networkx as nx
import numpy as np
import pandas as pd
import pyflwdir
import pytest
from dendropy.calculate import treecompare

import heavypath as hp

pytestmark = pytest.mark.usefixtures("uncompiled")


@pytest.fixture
def recipes(project):
    page, names = (project / "docs/recipes.md").read_text("utf-8"), {}
    with chdir(project), redirect_stdout(io.StringIO()):
        exec("".join(re.findall(r"```python\n(.*?)```", page, re.S)), names)
    return names


@pytest.fixture
def pythons(shared):
    return hp.read(shared / "data/pythonidae_mle.newick")


def in_dendropy(trees, rooting):
    text = io.StringIO()
    for tree in trees:
        tree.write(text, format="newick")
    options = {"schema": "newick", "rooting": rooting, "preserve_underscores": True}
    return dendropy.TreeList.get(data=text.getvalue(), **options)


def replicates(tree, count):
    """Each has two tips exchanged, and a root of its own."""
    rng, tips = random.Random(0), tree.leaves.tolist()
    trios = (rng.sample(tips, 3) for _ in range(count))
    return [tree.relabelled({a: b, b: a}).outgroup_rooted(c) for a, b, c in trios]


def test_faiths_diversity_and_monophyly(recipes, pythons):
    rng, (theirs,) = np.random.default_rng(0), in_dendropy([pythons], "force-rooted")
    counts = rng.poisson(0.2, (len(pythons.leaves), 8))
    clades = [pythons.subtree(v).leaves.tolist() for v in pythons.labels[3:30:3]]
    samples = [pythons.leaves[column > 0].tolist() for column in counts.T]
    lengths = [
        theirs.extract_tree_with_taxa_labels(x, suppress_unifurcations=False) for x in samples
    ]
    found = recipes["faith_pd"](pythons, counts, pythons.leaves)
    assert found.tolist() == pytest.approx([each.length() for each in lengths])
    splits = {each.leafset_bitmask for each in theirs.encode_bipartitions()}
    expected = [theirs.taxon_namespace.taxa_bitmask(labels=x) in splits for x in clades + samples]
    assert [recipes["is_monophyletic"](pythons, x) for x in clades + samples] == expected
    assert set(expected) == {True, False}


def test_robinson_foulds_and_support(recipes, pythons):
    others = replicates(pythons, 12)
    first, *theirs = in_dendropy([pythons, *others], "force-unrooted")
    distances = [recipes["robinson_foulds"](pythons, other) for other in others]
    assert distances == [treecompare.symmetric_difference(first, other) for other in theirs]
    shares = dendropy.TreeList(theirs, taxon_namespace=first.taxon_namespace).split_distribution()
    taxa, clades = first.taxon_namespace, (pythons.subtree(v).leaves for v in pythons.labels[1:])
    masks = [taxa.taxa_bitmask(labels=list(clade)) for clade in clades]
    expected = [shares[mask] + shares[mask ^ taxa.all_taxa_bitmask()] for mask in masks]
    assert recipes["support"](pythons, others)[1:].tolist() == pytest.approx(expected)
    assert len(set(expected)) > 3


def test_a_report_at_one_rank_as_kraken_gives_it(recipes, shared):
    report = hp.read(shared / "data/kraken2.report.txt")
    _, in_clade, own, ranks = list(report.columns.values())[:4]
    taxonomy = report.with_columns({"rank": ranks})
    hits = np.repeat(taxonomy.labels, own)
    expected = dict(zip(taxonomy.labels[ranks == "F"], in_clade[ranks == "F"], strict=True))
    assert recipes["reads_by_rank"](taxonomy, hits, "F") == expected != {}


def test_share_of_parent_as_in_sql(recipes, shared):
    reaches = pd.read_csv(shared / "data/new_hope_nhdplus.csv")
    table = reaches[["Hydroseq", "DnHydroseq", "AreaSqKM"]].set_axis(["id", "parent", "x"], axis=1)
    expected = duckdb.sql("""
        with recursive above as (
            select id, parent, x from "table"
            union all select t.id, t.parent, a.x from "table" t join above a on t.id = a.parent
        ), totals as (select id, parent, sum(x) as total from above group by all)
        select t.id, t.total / p.total as share from totals t left join totals p on t.parent = p.id
    """).df()
    found = recipes["share_of_parent"](table, "x")
    expected = expected.set_index("id")["share"][table["id"]]
    assert found.tolist() == pytest.approx(expected.tolist(), nan_ok=True)


def test_main_stems_as_in_pyflwdir(shared):
    options = {"child": "Hydroseq", "parent": "DnHydroseq", "length": False}
    river = hp.read(shared / "data/new_hope_nhdplus.csv", **options).indexed
    area, below = hp.rollup(river, "AreaSqKM"), river.parent(river.labels, default=-1)
    theirs = pyflwdir.core.main_upstream(below, area, upa_min=-1.0, mv=-1)
    assert river.heavy_child(river.labels, area, default=-1).tolist() == theirs.tolist()
    heads, is_fed = river.head(river.labels, by=area), theirs >= 0
    assert (heads[is_fed] == heads[theirs[is_fed]]).all()
    assert len(set(heads)) == len(river.leaves)


def test_the_load_flow_balances_the_nodal_equations(recipes, shared):
    lines = pd.read_csv(shared / "data/ieee123_line_segments.csv")
    feeder = hp.spanning_forest(lines[["bus1", "bus2"]], lines["length"], roots=701)[0]
    rng, n = np.random.default_rng(0), len(feeder)
    ohms, power = (feeder.lengths + 1) * (6e-5 + 12e-5j), rng.random(n) * (2e4 + 1e4j)
    volts, admittances = recipes["load_flow"](feeder, ohms, power, 2400), np.zeros((n, n), complex)
    for v, up in enumerate(feeder.indexed.parent(range(n), default=-1)):
        if up >= 0:
            admittances[[v, up, v, up], [v, up, up, v]] += np.array([1, 1, -1, -1]) / ohms[v]
    drawn, is_load = -volts * np.conj(admittances @ volts), feeder.labels != 701
    assert np.allclose(drawn[is_load], power[is_load], atol=0.01)
    assert abs(volts).min() < 2350


def test_outages_by_removing_each_line_and_bus(project, shared):
    outages = runpy.run_path(str(project / "examples/outages.py"))
    lines = outages["read_lines"](shared / "data")
    graph = nx.Graph(lines)
    load = {bus: bus % 7 for bus in graph}

    def lost(rest):
        fed = nx.node_connected_component(rest, 701) if 701 in rest else ()
        return sum(load[bus] for bus in graph if bus not in fed)

    expected = [lost(nx.restricted_view(graph, [], [line])) for line in lines]
    assert outages["lost_with_each_line"](lines, load) == expected
    expected = {bus: lost(nx.restricted_view(graph, [bus], [])) for bus in graph}
    assert outages["lost_with_each_bus"](lines, load) == expected
