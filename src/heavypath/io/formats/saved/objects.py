"""What a saved file holds: a tree, perhaps with its values, or a changing forest."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from typing import Any

import numpy as np

from heavypath.algebra.monoid import Action, Monoid
from heavypath.base.aliases import Destination
from heavypath.base.containers import INT64, Array, types_in
from heavypath.core import construction
from heavypath.core.arrow import arrow_array, from_arrow, widened
from heavypath.core.columns import Columns, Original
from heavypath.core.core import Core
from heavypath.errors import FormatError, HeavypathError, InvalidValueError, UnsupportedError, term
from heavypath.io.content import Content
from heavypath.io.files.atomic import replacing
from heavypath.io.format import SAVED_VALUES, Builder, Options, Reading, Trees, rooted
from heavypath.io.formats.saved import version_1
from heavypath.io.formats.saved.container import Packer, Unpacker, decode, encode
from heavypath.labels.hashables import ObjectLabels
from heavypath.labels.integers import MergedLabels
from heavypath.queries.values.description import Described, describe
from heavypath.shape.shape import Shape

_KINDS = ("Tree", "TreeValues", "DynamicForest")
_USERS = {"fold": Monoid, "update": Action}


def save(saved: Core | Described, target: Destination) -> None:
    packer = Packer()
    try:
        description = _described(saved, packer)
    except RecursionError:
        raise UnsupportedError("cannot save a value that is nested so deeply") from None
    with replacing(target) as file:
        packer.write(description, file)


def _described(saved: Core | Described, packer: Packer) -> dict[str, Any]:
    if isinstance(saved, Core):
        return {"kind": "Tree", "tree": _packed_tree(saved, packer)}
    held = describe(saved)
    (core, values), options = held.contents(), held.options
    own = {name: options.pop(name) for name in _USERS if isinstance(options[name], _USERS[name])}
    dtype = options["dtype"]
    options["dtype"] = tuple(dtype[x].name for x in dtype.names) if dtype.names else dtype.name
    if dtype.names:  # the bits of each field are a column
        values = values.view((INT64, (len(dtype.names),)))
    return {
        "kind": held.kind.__name__,
        "tree": _packed_tree(core, packer),
        "values": packer.array(values),
        "options": {name: encode(option) for name, option in options.items()},
        "users": {name: _outline(part, options["dtype"]) for name, part in own.items()},
    }


def _outline(part: Monoid | Action, dtype: str) -> Any:
    """Return what can be checked of a user's algebra when it is passed again."""
    if dtype == "object":
        return None
    return encode(tuple(part.identity) if isinstance(part.identity, tuple) else part.identity)


def _packed_tree(core: Core, packer: Packer) -> dict[str, Any]:
    shape, columns = core.shape, core.columns
    firsts, labels = columns.first_children, core.labels
    merged = {"merged": packer.array(labels.merged)} if isinstance(labels, MergedLabels) else {}
    return {
        **merged,
        "labels": packer.array(core.labels.values),
        "names": packer.array(core.labels.names) if core.labels.has_names else None,
        "repeated_names": sorted(core.labels.repeated_names),
        "edges": packer.array(shape.edges),
        "roots": packer.array(shape.roots),
        "lengths": None if shape.lengths is None else packer.array(shape.lengths),
        "columns": {name: _packed_column(columns, name, packer) for name in columns.arrays},
        "edge_columns": list(core.columns.of_edges(core.shape)),
        "length_column": columns.length,
        "first_children": None if firsts is None else packer.array(firsts.astype(np.int32)),
        "spellings": list(columns.spellings),
        **({} if columns.are_bare is None else {"bare_names": packer.array(columns.are_bare)}),
        **({"rooting": columns.rooting} if columns.rooting else {}),
    }


def _packed_column(columns: Columns, name: str, packer: Packer) -> dict[str, Any]:
    """Arrow's form is used only where the items alone would lose something."""
    items = columns.arrays[name]
    if original := columns.originals.get(name):
        column = original.in_arrow()
        if str(column.type) not in ("string", "bool") or column.null_count == len(column):
            return packer.arrow(column)
    try:
        return packer.array(items)
    except UnsupportedError as error:
        with suppress(UnsupportedError):  # Arrow knows some more classes, such as UUID
            if types_in(from_arrow(column := arrow_array(name, items))) == types_in(items):
                return packer.arrow(column)
        raise UnsupportedError(f"in the column {name!r}: {error}") from None


def trees(content: Content, options: Options) -> Trees:
    yield partial(_reading, content.data, options.root)


def _reading(data: bytes, root: Any) -> Reading:
    """Return the tree, with any values as a column of it, and a way to restore those."""
    saved = Saved(data)
    core = rooted(saved.core, root)
    how = {"holds": saved.kind, "length": None if core.shape.lengths is None else "as saved"}
    restore = None if saved.kind == "Tree" else partial(saved.rerooted_values, core)
    return Reading(core.plus_columns(saved.as_column()), how, restore=restore)


@contextmanager
def _as_malformed() -> Iterator[None]:
    """The checksum held, so another program wrote the file, and wrongly."""
    try:
        yield
    except (
        HeavypathError, LookupError, TypeError, ValueError, ArithmeticError, AttributeError,
        RecursionError,
    ) as error:  # fmt: skip
        fault = f"{type(error).__name__}: {error}"
        raise FormatError(f"this saved file is malformed ({fault[:300]})") from None


class Saved:
    def __init__(self, data: bytes) -> None:
        self._unpacker = Unpacker(data)
        with _as_malformed():
            self._described = self._unpacker.description()
            self.kind, self.core = self._described["kind"], self._tree(self._described["tree"])
            if self.kind not in _KINDS:
                raise ValueError(f"it holds a {self.kind!r}")
            users = self._described.get("users", {})
            self._users = {name: decode(users[name]) for name in _USERS if name in users}
            options = self._described.get("options", {})
            self._options = {name: decode(option) for name, option in options.items()}

    def _tree(self, described: dict[str, Any]) -> Core:
        unpack = self._unpacker.array
        labels = construction.listed_labels(unpack(described["labels"]))
        edges, roots = (_indices(unpack(described[n]), labels.count) for n in ("edges", "roots"))
        lengths = None if described["lengths"] is None else unpack(described["lengths"])
        lengths = construction.edge_lengths(lengths, len(edges), None, construction.row_number)
        are_lists = edges.shape[1:] == (2,) and roots.shape == np.unique(roots).shape
        shape = Shape.build(edges, labels.count, roots, lengths) if are_lists else None
        if shape is None:
            raise ValueError("its edges do not form one tree around each root")
        columns, originals = {}, {}
        for name, column in described["columns"].items():
            if column["shape"] not in ([len(edges)], [labels.count]):
                raise ValueError("a column does not fit the tree")
            if column["type"] == "arrow" and name != described["length_column"]:
                originals[name] = Original(self._unpacker.arrow(column))
                columns[name] = widened(from_arrow(originals[name].column))
            else:
                columns[name] = unpack(column)
        repeated = frozenset(described["repeated_names"])
        if self._unpacker.version == 1:
            names, held = version_1.names_of(labels, repeated), version_1.columns_of(columns, shape)
        else:
            names = None if described["names"] is None else unpack(described["names"])
            held = self._columns(described, columns, shape)._replace(originals=originals)
        if names is not None and names.shape != (labels.count,):
            raise ValueError("its names do not fit the tree")
        if repeated or names is not None:
            labels = ObjectLabels(labels.values.astype(object), repeated, names)
        if "merged" in described:
            merged = unpack(described["merged"])
            if {merged.dtype, labels.values.dtype} != {INT64} or merged.shape[1:] != (2,):
                raise ValueError("its merged ids must be pairs of integers")
            labels = MergedLabels(labels.values, np.asarray(merged))
        return Core(labels, shape, held)

    def _columns(
        self, described: dict[str, Any], arrays: dict[str, Array], shape: Shape
    ) -> Columns:
        length, firsts = described["length_column"], described["first_children"]
        above = frozenset(described["edge_columns"]) - {length}
        if not above | {length} <= {None, *arrays}:
            raise ValueError("an edge column is not among its columns")
        if firsts is not None:
            firsts = _indices(self._unpacker.array(firsts), shape.count)
            if firsts.shape != (len(shape.edges),):
                raise ValueError("its first children do not fit the edges")
        spellings = tuple(map(str, described["spellings"]))
        list(map(float, spellings))  # raises unless they are numbers
        bare, rooting = described.get("bare_names"), described.get("rooting", {})
        bare = None if bare is None else np.asarray(self._unpacker.array(bare), bool)
        if (bare is not None and bare.shape != (shape.count,)) or {*rooting.values()} - {"R", "U"}:
            raise ValueError("its bare names or its rooting do not fit the tree")
        return Columns(arrays, above, length, firsts, spellings, are_bare=bare, rooting=rooting)

    def as_column(self) -> dict[str, Array]:
        """Return the values for `tree.columns`, if they are single items."""
        if self.kind == "Tree":
            return {}
        values, on_edges = self._values(), self._options.get("on") == "edges"
        column = values[self.core.shape.lower_vertices()] if on_edges else values
        return {SAVED_VALUES: column} if values.ndim == 1 and not values.dtype.names else {}

    def _values(self) -> Array:
        with _as_malformed():
            values = self._unpacker.array(self._described["values"])
            if len(values) != self.core.shape.count:
                raise ValueError("its values do not fit the tree")
            if isinstance(types := self._options.get("dtype"), tuple):
                values = values.view([("", each) for each in types]).reshape(len(values))
        return values

    def rerooted_values(self, core: Core, build: Builder) -> Any:
        if self._users:
            raise UnsupportedError(
                "these values were saved with a Monoid or an Action; use hp.load"
            )
        if self._options.get("on") == "edges" and (core.shape.roots != self.core.shape.roots).any():
            advice = term("leave out root=", "leave out --root")
            raise UnsupportedError("saved values on edges keep their root", advice)
        return self.restored(core, dict.fromkeys(_USERS), build)

    def restored(self, core: Core, given: dict[str, Any], build: Builder) -> Any:
        for name, part in given.items():
            self._check_algebra(name, part)
        if self.kind == "Tree":
            return build(self.kind, core)
        options = self._options | {name: given[name] for name in self._users}
        values = self._values()
        with nullcontext() if self._users else _as_malformed():  # a user's code may raise
            return build(self.kind, core, values, **options)

    def _check_algebra(self, name: str, part: Any) -> None:
        kind = _USERS[name]
        if name not in self._users:
            if part is not None and part != self._options.get(name):
                saved = self._options.get(name)
                raise InvalidValueError(f"this was saved with {name}={saved!r}; leave out {name}=")
        elif not isinstance(part, kind):
            raise InvalidValueError(
                f"this was saved with a {kind.__name__} of your own, and code is never saved; "
                f"pass it again as {name}="
            )
        elif (identity := self._users[name]) is not None and not np.array_equal(
            identity,
            part.identity,  # type: ignore[attr-defined]
        ):
            raise InvalidValueError(
                f"the saved {kind.__name__} had the identity {identity!r}; pass that one as {name}="
            )


def _indices(array: Array, count: int) -> Array:
    if type(array) is not np.ndarray or array.dtype != np.int32:
        raise ValueError("its edges and roots must be int32")
    if ((array < 0) | (array >= count)).any():
        raise ValueError("an edge or a root names no vertex")
    return array
