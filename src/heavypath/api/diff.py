"""`diff`: what has changed between two versions of a hierarchy."""

from typing import TYPE_CHECKING

from heavypath.api.tree.attributes import as_it_stands
from heavypath.api.tree.tree import Changing, Tree, core_of
from heavypath.queries.comparing.differences import differences

if TYPE_CHECKING:
    import pyarrow


def diff(old: Tree | Changing, new: Tree | Changing) -> "pyarrow.Table":
    """Return a `pyarrow.Table` of the vertices that were added, removed or moved, in O(n).

    Its columns are "label", "change", "old_parent" and "new_parent". A vertex has "moved" if its
    parent is another; those below it have not. The rows follow the old labels, and then come the
    "added" ones. Labels match as the keys of `rollup` do, and become text if their types differ.

    Args:
        old: A `Tree`, or a `DynamicForest` as it stands.
        new: The same.

    Raises:
        InvalidValueError: For what is no tree.

    Examples:
        >>> old = Tree.from_parents({"b": "a", "c": "a"})
        >>> diff(old, Tree.from_parents({"b": "a", "c": "b"})).to_pylist()
        [{'label': 'c', 'change': 'moved', 'old_parent': 'a', 'new_parent': 'b'}]
    """
    return differences(core_of(as_it_stands(old)), core_of(as_it_stands(new)))
