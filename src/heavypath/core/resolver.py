"""Between a caller's labels and a shape's indices: broadcasting, defaults, and errors by name."""

from collections import Counter
from collections.abc import Callable, Iterable
from itertools import repeat
from typing import Any, Protocol

import numpy as np

from heavypath.base.arguments import (
    RAISE,
    Operation,
    as_numbers,
    at_index,
    broadcast,
    checked_kinds,
    first_true,
    flat_array,
    or_default,
)
from heavypath.base.containers import (
    INT64,
    Array,
    as_batch,
    as_masked,
    instances,
    is_batch,
    missing_in,
    objects,
    plain,
    types_in,
)
from heavypath.base.machine import require_memory
from heavypath.errors import (
    DisconnectedError,
    HeavypathError,
    InvalidValueError,
    NoSuchVertexError,
    term,
    worded,
)
from heavypath.labels.alignment import aligned, note_shuffle
from heavypath.labels.labels import UNKNOWN, Labels
from heavypath.shape.heavy_light import NONE

OR_DEFAULT = term("pass default= to get a value instead", "")
NO_SUCH_STEP = "the path from {} to {} has no step {k}"
_TRUTHS = {bool, np.bool_}


class Walkable(Protocol):
    """What a fixed shape and a changing one both answer, for indices or arrays of them."""

    def apart(self, u: Any, v: Any) -> Any: ...

    def parent(self, v: Any) -> Any: ...

    @property
    def hops(self) -> Callable[[Any, Any], Any]: ...

    def jump(self, u: Any, v: Any, k: Any) -> Any: ...

    def walk(self, u: int, v: int) -> tuple[int, Callable[[int], int]]:
        """Return the count of a path's vertices, and a quick `jump` along it."""


class Resolver:
    """Indices are Python integers, or arrays of one common shape."""

    def __init__(self, labels: Labels, shape: Walkable, row_numbers: Array | None = None) -> None:
        self.labels, self.shape, self._row_numbers = labels, shape, row_numbers

    def pair(self, u: Any, v: Any) -> Any:
        u, v = self.labels.index(u), self.labels.index(v)
        are_alike = type(u) is type(v) and (type(u) is int or u.shape == v.shape)
        return (u, v) if are_alike else together(u=u, v=v)

    def collection(self, vertices: Any) -> Array:
        """Return the indices of any iterable of labels, or of one label, as a flat array.

        An array of booleans marks the vertices in the order of the labels; masked is false.
        """
        if (mask := self._as_mask(vertices)) is not None:
            return self._marked(mask)
        if not is_batch(vertices):
            is_iterable = isinstance(vertices, Iterable) and not isinstance(vertices, str | bytes)
            is_label = not is_iterable or self.labels.find(vertices) != UNKNOWN
            vertices = [vertices] if is_label else list(vertices)
        return np.asarray(self.labels.index(vertices)).reshape(-1)

    def _as_mask(self, vertices: Any) -> Array | None:
        """A column of booleans with gaps holds Python objects."""
        count, is_list = self.labels.count, isinstance(vertices, list)
        if not is_batch(vertices) or isinstance(vertices, range):
            return None
        if type(vertices) is np.ndarray and vertices.dtype.kind == "i":  # a dtype prints slowly
            return None
        kind = str(getattr(vertices, "dtype", getattr(vertices, "type", ""))).lower()
        if not kind.startswith("bool"):
            if not (len(vertices) == count if is_list else kind in ("object", "category")):
                return None
            items = vertices if is_list else np.ravel(vertices)
            kinds = types_in(items)
            if not count or kinds.isdisjoint(_TRUTHS) or type(self.labels.take(0)) is bool:
                return None
            if not types_in((items := objects(items))[~missing_in(items)]) <= _TRUTHS:
                return None
        vertices = aligned(vertices, "the mask", self.labels, np.arange(count))
        mask = objects(vertices) if is_list else as_masked(vertices)
        note_shuffle(vertices, mask, "the mask", self.labels, self._row_numbers)
        return mask

    def _marked(self, mask: Array) -> Array:
        if mask.shape != (self.labels.count,):
            raise InvalidValueError(
                f"unequal lengths: there are {self.labels.count} vertices but {mask.size} booleans"
            )
        return np.flatnonzero(np.where(missing_in(mask), False, np.ma.getdata(mask)))

    def fault(
        self, kind: type[HeavypathError], mask: Any, text: str, *vertices: Any, k: Any = 0
    ) -> HeavypathError:
        """Return an error about the first true item of `mask`.

        In `text`, each `{}` is a vertex, `{k}` is the item of `k`, and `{place}` says where it is.
        """
        index, in_batch = int(np.argmax(mask)), np.ndim(mask) > 0
        names = (repr(self.labels.take(np.asarray(v).item(index))) for v in vertices)
        step = np.broadcast_to(k, np.shape(mask)).item(index)
        message = worded(text, *names, k=step, place=at_index(index, in_batch))
        return kind(message, index=index if in_batch else None)

    def require_connected(self, u: Any, v: Any, advice: str = "") -> None:
        apart = self.shape.apart(u, v)
        if apart is not False and apart.any():
            text = "{} and {}{place} are in different trees"
            raise self.fault(DisconnectedError, apart, text, u, v).advising(advice)

    def about_pairs(self, answers: Any, default: Any, u: Any, v: Any) -> Any:
        """Return answers about pairs, of which those in different trees have none."""
        if default is RAISE:
            self.require_connected(u, v, OR_DEFAULT)
            return answers
        return or_default(answers, self.shape.apart(u, v), default)

    def found(self, indices: Any, default: Any, fault: str, *asked: Any, k: Any = 0) -> Any:
        """Return the labels of indices, of which `NONE` is no answer."""
        if type(default) is int and default == NONE and 0 < self.labels.direct == self.labels.count:
            return self.labels.take(indices)
        absent = indices == NONE
        if default is not RAISE:
            return or_default(self.labels.take(indices), absent, default)
        if absent.any() if isinstance(absent, np.ndarray) else absent:
            error = self.fault(NoSuchVertexError, absent, fault + "{place}", *asked, k=k)
            raise error.advising(OR_DEFAULT)
        return self.labels.take(indices)

    def each_path(self, answer: Callable[[int, int], Any], u: Any, v: Any, default: Any) -> Any:
        if default is RAISE:
            self.require_connected(u, v, OR_DEFAULT)
        return each(lambda u, v: default if self.shape.apart(u, v) else answer(u, v), u, v)


def together(**arguments: Any) -> list[Any]:
    """Broadcast; if all are Python integers they stay so."""
    if all(type(argument) is int for argument in arguments.values()):
        return list(arguments.values())
    shape, arrays = broadcast(**arguments)
    return [array.reshape(shape) for array in arrays]


def each(answer: Callable[..., Any], *arguments: Any) -> Any:
    """For answers that are sequences: a batch gets an object array of them."""
    if not isinstance(arguments[0], np.ndarray):
        return answer(*arguments)
    answers = list(map(answer, *(argument.ravel().tolist() for argument in arguments)))
    return objects(answers).reshape(arguments[0].shape)


def require_room(asked: Any, sizes: Callable[[], Any]) -> None:
    """Refuse a batch whose answers, each a sequence of vertices, would not fit in memory."""
    if isinstance(asked, np.ndarray):
        total = int(sizes().sum(dtype=INT64))
        require_memory(8 * total, f"an answer of {total:,} vertices in all")


def integers(numbers: Any) -> Any:
    """Return a Python integer, or a new int64 array."""
    return numbers.astype(INT64) if isinstance(numbers, np.ndarray) else int(numbers)


def step_counts(k: Any) -> Any:
    if type(k) is int:
        return max(-(2**62), min(k, 2**62))
    return plain(as_numbers(k, INT64, "k"))


def fitting(distances: Any) -> Any:
    """Sums of huge integer lengths come as Python integers, which must fit int64."""
    if isinstance(distances, np.ndarray):
        if not distances.dtype.hasobject:
            return distances
    elif isinstance(distances, float) or abs(distances) < 2**62:
        return distances
    return plain(as_numbers(distances, INT64, "the distance", advice="pass the lengths as floats"))


def listed_roots(root: Any) -> list[Any]:
    """Return the labels in a `root=`, which is None, one label, or a list of them."""
    if root is None:
        return []
    roots = flat_array(root, "the roots").tolist() if is_batch(root) else [plain(root)]
    if missing_in(objects(roots)).any():
        raise InvalidValueError(f"the root must be one label or a list of labels, not {root!r}")
    return list(roots)


def root_indices(labels: Labels, root: Any) -> Array:
    roots = listed_roots(root)
    found = labels.index(roots) if len(roots) > 1 else list(map(labels.index, roots))
    if labels.groups is not None and roots:  # it is a root in every group that has it
        return np.flatnonzero(np.isin(labels.find_all(labels.values), found))
    return np.array(sorted(set(map(int, found))), INT64)


def one_index(labels: Labels, label: Any, what: str) -> int:
    if is_batch(label):
        raise InvalidValueError(f"{what} must be one label, not {label!r}")
    return int(labels.index(label))


def require_unambiguous(labels: Labels, given: Array, is_unknown: Array) -> None:
    """A name that several vertices share is not unknown, so no default may stand in for it."""
    if not labels.repeated_names or not len(rows := np.flatnonzero(is_unknown)):
        return
    strangers = given.reshape(-1)[rows].astype(object)
    is_text = instances(strangers, str)
    if shared := labels.repeated_names.intersection(strangers[is_text]):
        held = Counter(filter(shared.__contains__, labels.names))
        is_text[is_text] = np.fromiter(map(held.get, strangers[is_text], repeat(0)), INT64) > 1
        if (at := first_true(is_text)) is not None:
            raise labels.unknown(strangers[at], int(rows[at]) if given.ndim else None)


def kinds_and_vertices(
    labels: Labels, choices: type[Operation], kind: Any, v: Any, *, without_vertex: int = 0
) -> tuple[Array, Array]:
    """Return flat arrays of kinds and of indices. One kind may ignore its vertex, and gets 0."""
    _, (kinds, named) = broadcast(kind=checked_kinds(choices, kind), v=as_batch(v))
    vs = np.where(kinds == without_vertex, 0, labels.find_all(named))
    if (index := first_true(labels.is_unknown(vs) & (kinds != without_vertex))) is not None:
        raise labels.unknown(named.item(index), index)
    return kinds, vs
