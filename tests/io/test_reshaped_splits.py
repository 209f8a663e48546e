"""A real phylogeny, reshaped and written, has the splits that DendroPy gets by itself."""

import io
import random

import dendropy
import pytest

import heavypath as hp


def newick(tree):
    tree.write(text := io.StringIO(), format="newick")
    return text.getvalue()


def parsed(text):
    """Supports go to the edges, where DendroPy's rerooting keeps them."""
    tree = dendropy.Tree.get(data=text, schema="newick", rooting="force-rooted")
    for node in tree:
        node.edge.label = node.label and float(node.label)
    return tree


def splits(tree, supports=None):
    """By a hash of the tips below each edge: its length, and its support."""
    found, whole = {}, sum(hash(tip.taxon.label) for tip in tree.leaf_node_iter())
    for node in tree.postorder_node_iter():
        node.key = sum(child.key for child in node.child_nodes()) or hash(node.taxon.label)
        if node.parent_node is not None:
            label = (
                node.edge.label
                if supports is None
                else supports.get(min(node.key, whole - node.key))
            )
            found[node.key] = node.edge.length, label if node.child_nodes() else None
    return found, whole


def by_dendropy(job, tree, tips):
    if job == "midpoint":
        tree.reroot_at_midpoint()
    elif job == "outgroup":
        edge = tree.mrca(taxon_labels=[tip.replace("_", " ") for tip in tips]).edge
        tree.reroot_at_edge(edge, edge.length / 2, edge.length / 2)
    elif job == "prune":
        tree.retain_taxa_with_labels([tip.replace("_", " ") for tip in tips])
    else:
        for node in tree.internal_nodes(exclude_seed_node=True):
            if node.edge.label is not None and node.edge.label < 0.7:
                node.edge.collapse(adjust_collapsed_head_children_edge_lengths=True)
    return tree


def check(tree, job):
    text, rng = newick(tree).replace("'", ""), random.Random(0)
    tips = rng.sample(tree.leaves.tolist(), len(tree.leaves) // 5)
    if job == "outgroup":
        tips = tree.subtree(tree.ancestor(tips[0], 4)).leaves.tolist()
    ours = {
        "midpoint": tree.midpoint_rooted,
        "outgroup": lambda: tree.outgroup_rooted(tips),
        "prune": lambda: tree.induced(tips),
        "collapse": lambda: tree.contracted(tree.columns["support"] < 0.7),
    }[job]()
    theirs = parsed(text)
    before, whole = splits(theirs)
    supports = {min(key, whole - key): label for key, (_, label) in before.items()}
    theirs = splits(
        by_dendropy(job, theirs, tips), None if job in ("prune", "collapse") else supports
    )[0]
    ours = splits(parsed(newick(ours).replace("'", "")))[0]
    assert ours.keys() == theirs.keys()
    assert [ours[key][0] for key in theirs] == pytest.approx(
        [x for x, _ in theirs.values()], abs=1e-12
    )
    assert [ours[key][1] for key in theirs] == [label for _, label in theirs.values()]


@pytest.mark.parametrize("job", ["midpoint", "outgroup", "prune", "collapse"])
def test_a_clade_of_the_large_phylogeny(shared, job):
    """DendroPy takes minutes for the whole; to compare that, run this file."""
    tree = hp.read(shared / "data/suchtree_ml_54k.tree")
    sizes = tree.subtree_size(tree.labels)
    clade = tree.subtree(tree.labels[abs(sizes - 1200).argmin()])
    check(
        clade.contracted([v for v in clade.children(clade.roots[0]) if not clade.is_leaf(v)][:1]),
        job,
    )


if __name__ == "__main__":
    import sys

    sys.setrecursionlimit(10**5)
    for each in sys.argv[2:]:
        check(hp.read(sys.argv[1]), each)
        print(each, "agrees")
