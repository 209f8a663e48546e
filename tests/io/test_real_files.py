import json
import warnings

import pytest

import heavypath as hp


@pytest.mark.parametrize(
    "name",
    [
        "suchtree_ml_54k.tree",
        "wol_gtdb_decorated.nwk",
        "pythonidae_mle.newick",
        "iab_content_taxonomy_3.1.tsv",
        "china_admin_level3.csv",
        "rapid_connect.csv",
        "new_hope_nhdplus.csv",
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
