import json
import warnings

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
    expected = json.loads((shared / "data/expected.json").read_text())[name]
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
