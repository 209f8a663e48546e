"""`load`: the object that a saved file holds."""

from typing import Any

from heavypath.algebra.scheme import FoldLike, UpdateLike
from heavypath.api.dynamic_forest import DynamicForest
from heavypath.api.tree.tree import as_tree
from heavypath.api.tree_values import TreeValues
from heavypath.base.aliases import Source
from heavypath.core.core import Core
from heavypath.errors import within
from heavypath.io.files.source import InputFile
from heavypath.io.formats.saved.objects import Saved


def load(path: Source, *, fold: FoldLike | None = None, update: UpdateLike | None = None) -> Any:
    """Return the `Tree`, `TreeValues` or `DynamicForest` that `save` wrote, in O(n).

    Args:
        path: A path, "-" for standard input, or an open binary file.
        fold: The `Monoid` of the saved object, if it had one. Code is never saved.
        update: Its `Action`, if it had one.

    Raises:
        FormatError: If the file is truncated, altered, or of a newer format.
        InvalidValueError: If it was saved with a `Monoid` or an `Action` that is not passed again.

    Examples:
        >>> from io import BytesIO
        >>> TreeValues(Tree.from_parents([None, 0, 1]), [1, 2, 3]).save(file := BytesIO())
        >>> load(BytesIO(file.getvalue())).path(0, 2)
        6
    """
    file = InputFile(path)
    with within(file.name):
        saved = Saved(b"".join(file.bounded(file.chunks())))
        return saved.restored(saved.core, {"fold": fold, "update": update}, built)


def built(kind: str, core: Core, *values: Any, **options: Any) -> Any:
    if kind == "Tree":
        return as_tree(core)
    return (TreeValues if kind == "TreeValues" else DynamicForest)(
        as_tree(core), *values, **options
    )
