"""Awkward trees, and what it means for two to be equal."""

from hypothesis import strategies as st

import heavypath as hp

AWKWARD_TEXT = st.one_of(
    st.text("ab_01.,;:|\t\"'#é漢 -()[]&=\n<$", min_size=1, max_size=5),
    st.sampled_from(["NA", "NULL", "0", "-1", "007", "7", "12.0", "#1", "# a", "nan", "parent"]),
)
AWKWARD_INTEGERS = st.sampled_from([-1, 0, 1, 7, 2**53, 2**53 + 1, -(2**63), 2**63, 2**64 + 1])


@st.composite
def awkward_trees(draw, kinds=(AWKWARD_TEXT, AWKWARD_INTEGERS), forests=True):
    labels = draw(st.lists(draw(st.sampled_from(kinds)), min_size=1, max_size=7, unique=True))
    above = [draw(st.integers(0, v if forests else max(v - 1, 0))) for v in range(len(labels))]
    order = draw(st.permutations(range(len(labels))))
    numbers = draw(st.sampled_from([None, st.integers(-5, 5), st.floats(-1e30, 1e30)]))
    return hp.Tree.from_parents(
        [labels[above[v]] for v in order],
        labels=[labels[v] for v in order],
        lengths=None if numbers is None else [draw(numbers) for _ in order],
    )


def parents_of(tree):
    return dict(zip(tree, tree.parent(tree.labels, default=None).tolist(), strict=True))


def content_of(tree, name=lambda label: label):
    """Each vertex's parent, and the length up to it."""
    return {
        name(v): above if above is None else (name(above), tree.distance(v, above))
        for v, above in parents_of(tree).items()
    }
