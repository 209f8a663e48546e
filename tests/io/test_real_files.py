"""Public files. The figures in real_files.json were computed by DendroPy, pandas and networkx."""

import io
import json
import random
import warnings
from functools import reduce
from operator import xor
from pathlib import Path

import dendropy
import pandas as pd
import pytest

import heavypath as hp


@pytest.mark.parametrize(
    "name",
    [
        "suchtree_ml_54k.tree",
        "wol_gtdb_decorated.nwk",
        "pythonidae_mle.newick",
        "pythonidae_beast_summary.tre",
        "nodes.dmp",
        "iab_content_taxonomy_3.1.tsv",
        "china_admin_level3.csv",
        "rapid_connect.csv",
        "new_hope_nhdplus.csv",
        "retina_20161028_1.swc",
    ],
)
def test_counts_and_distances_match_other_libraries(shared, name):
    expected = json.loads(Path(__file__).with_name("real_files.json").read_text("utf-8"))[name]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*root=0")
        tree = hp.read(shared / "data" / name, **expected["options"])
    counts = len(tree), len(tree.roots), len(tree.leaves), tree.height
    assert counts == tuple(expected[key] for key in ("vertices", "roots", "leaves", "height"))
    for pair in expected["pairs"]:
        assert tree.hops(pair["u"], pair["v"]) == pair["hops"]
        assert tree.distance(pair["u"], pair["v"]) == pytest.approx(pair["distance"], abs=1e-8)


def test_a_label_broken_across_lines(shared):
    assert hp.read(shared / "data/biopython_int_node_labels.nwk").parent("Ginkgo") == "gymnosperm"


def test_files_that_are_not_trees(shared):
    with pytest.raises(hp.NotATreeError, match="vertex 486 has two parents"):
        hp.read(shared / "data/adventureworks_bom.csv", child=2, parent=1)
    with pytest.raises(hp.NotATreeError, match="closes a cycle"):
        hp.read(shared / "data/ieee123_line_segments.csv")


def test_the_feeder_is_a_tree_without_its_open_switches(shared):
    lines, switches = (
        pd.read_csv(shared / f"data/ieee123_{name}.csv") for name in ("line_segments", "switches")
    )
    opened = switches.config[switches.state == "open"]
    tree = hp.Tree.from_frame(lines[~lines.config.isin(opened)])
    assert (len(tree), len(tree.roots)) == (130, 1)


def test_all_tip_distances(shared):
    expected = pd.read_csv(shared / "data/pythonidae_mle_weighted_pdm.csv", index_col=0)
    tree = hp.read(shared / "data/pythonidae_mle.newick")
    tips = [name.replace(" ", "_") for name in expected.index]
    assert tree.distance_matrix(tips) == pytest.approx(expected.to_numpy())


def test_names_and_annotations(shared):
    taxa = hp.read(shared / "data/nodes.dmp")
    assert [taxa.columns[key][taxa.index(2)] for key in ("name", "rank")] == [
        "Bacteria",
        "superkingdom",
    ]
    snakes = hp.read(shared / "data/pythonidae_beast_summary.tre")
    assert snakes.columns["height"][snakes.index("Loxocemus_bicolor")] == 9.367385148777033e-7


def newick(tree):
    tree.write(text := io.StringIO(), format="newick")
    return text.getvalue()


def dendropy_tree(text):
    """Taxa would only cost time."""
    return dendropy.Tree.get(
        data=text, schema="newick", preserve_underscores=True, suppress_leaf_node_taxa=True
    )


def supports_by_split(tree, tips):
    """Of the edges that split the tips alike, the lowest counts. A side is the xor of its codes."""
    rng, found, below = random.Random(0), {}, {}
    codes = {tip: rng.getrandbits(64) for tip in tips}
    whole = reduce(xor, codes.values())
    for node in tree.postorder_node_iter():
        own = codes.get(node.label, 0) if node.is_leaf() else 0
        below[node] = side = reduce(xor, (below[child] for child in node.child_nodes()), own)
        if side not in (0, whole):
            found.setdefault(min(side, whole ^ side), None if node.is_leaf() else node.label)
    return found


def test_dendropy_finds_the_same_supports_in_a_real_phylogeny(shared):
    path = shared / "data/suchtree_ml_54k.tree"
    tree, rng = hp.read(path), random.Random(0)
    tips, sample = tree.leaves.tolist(), rng.sample(tree.leaves.tolist(), 5000)
    original = dendropy_tree(path.read_text())
    moved = tree.rerooted(tree.parent(sample[0]))
    assert supports_by_split(dendropy_tree(newick(moved)), tips) == supports_by_split(
        original, tips
    )
    induced = supports_by_split(dendropy_tree(newick(tree.induced(sample))), sample)
    assert induced == supports_by_split(original, sample)
    assert len(set(induced.values())) > 500


def test_the_cable_of_a_neuron_is_kept(shared):
    neuron = hp.read(shared / "data/retina_20161028_1.swc")
    small = neuron.induced([*neuron.roots, *neuron.leaves])
    assert hp.rollup(small, "length").max() == pytest.approx(6541.3, abs=0.05)


@pytest.mark.parametrize(
    ("name", "counts", "total"),
    [
        ("flare.csv", (252, 1, 4), ("value", "flare", 956_129)),
        ("coffee.csv", (97, 1, 5), None),
        ("sales_success.csv", (72, 4, 2), ("sales", "North", 382)),
        ("gtdb_bac.tsv.gz", (43, 1, 7), None),
        ("taxdump.tar.gz", (54, 1, 16), None),
        ("kraken2.report.txt", (44, 2, 31), ("column_3", "root", 168)),
    ],
)
def test_files_that_need_no_options(name, counts, total, shared):
    tree = hp.read(shared / "data" / name)
    assert (len(tree), len(tree.roots), tree.height) == counts
    if total:
        assert hp.rollup(tree, total[0])[tree.index(total[1])] == total[2]


def test_other_forms_of_phylogenies(shared):
    tree = hp.read(shared / "data/auspice_v2.json")
    assert (len(tree), len(tree.leaves)) == (56, 31)
    assert tree.distance(tree.labels, tree.roots[0]) == pytest.approx(tree.columns["div"])
    tree = hp.read(shared / "data/sample.jplace")
    assert (len(tree), len(tree.leaves), tree.columns["placements"].sum()) == (25, 13, 3)
    first, *others = hp.read_each(shared / "data/phyloxml_examples.xml")
    assert (len(first), len(others), first.distance("A", "C")) == (5, 12, pytest.approx(0.562))


def test_an_old_taxon_id_is_found(shared):
    assert hp.read(shared / "data/taxdump.tar.gz").lca(1235230, 1235230) == 459525
