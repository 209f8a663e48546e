"""`MarkedVertices`: the nearest and the farthest of a changing set of vertices."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from heavypath.algebra.built_in.folds import NOBODY
from heavypath.api.lendable import Lendable
from heavypath.api.overloads import MARKS, Marks
from heavypath.api.tree.tree import OnTree, Tree, core_of
from heavypath.base.aliases import Integers, VertexSet, Vertices
from heavypath.base.arguments import RAISE, at_index, first_true, or_default
from heavypath.base.cached import cached_property
from heavypath.base.containers import INT64_MAX, INT64_MIN, Array
from heavypath.core.resolver import OR_DEFAULT, fitting, kinds_and_vertices
from heavypath.errors import HeavypathError, NoSuchVertexError, ValueOverflowError
from heavypath.labels.labels import UNKNOWN
from heavypath.queries.centroid.marks import MarkOp, step, steps, unmarked
from heavypath.structures.streams.batches import carry_out, new_lock

if TYPE_CHECKING:
    from heavypath.queries.centroid.centroid_handles import MarksHandle

_MARK, _UNMARK, _TOGGLE, _NEAREST, _FARTHEST, _DIAMETER = map(int, MarkOp)


class MarkedVertices(OnTree, Lendable):
    """A set of vertices that changes, with distances to it along the tree's lengths.

    Lengths may be negative. A change costs O(log² n), `nearest` and `farthest` O(log n), and
    `diameter` O(1); building takes O(n log n) time and memory. Methods take one vertex or a batch,
    and each call is atomic. Of equally distant vertices, the earliest in `tree.labels` is given.

    Args:
        tree: A tree or forest.
        marked: The vertices that are marked at first.

    Raises:
        UnknownVertexError: If a label in `marked` names no vertex.

    Examples:
        >>> tree = Tree.from_edges([("a", "b"), ("b", "c"), ("b", "d")], lengths=[1, 2, 5])
        >>> depots = MarkedVertices(tree, ["c", "d"])
        >>> depots.nearest("a"), depots.farthest("a"), depots.diameter()
        ((3, 'c'), (6, 'd'), (7, 'c', 'd'))
    """

    Op = MarkOp

    def __init__(self, tree: Tree, marked: VertexSet = ()) -> None:
        core = core_of(tree)
        self._tree, self._core, self._labels = tree, core, core.labels
        self._marks = unmarked(core.shape)
        self._lock = new_lock()
        is_empty = isinstance(marked, tuple) and not marked  # () could also be a label
        self._stream(_MARK, core.resolver.collection([] if is_empty else marked), RAISE)

    def __reduce__(self) -> tuple[Any, ...]:
        return MarkedVertices, (self._tree, self.marked)

    def __repr__(self) -> str:
        return f"<MarkedVertices, {self._marks.tally.item():,} of {len(self._tree):,}>"

    def __len__(self) -> int:
        with self._lock:
            return int(self._marks.tally.item())

    def __contains__(self, v: object) -> bool:
        index = self._labels.find(v)
        with self._lock:
            return index != UNKNOWN and bool(
                self._marks.is_marked[self._marks.decomposition.rank[index]]
            )

    @property
    def marked(self) -> Array:
        """The marked vertices, in the order of `tree.labels`.

        Examples:
            >>> MarkedVertices(Tree.from_parents([None, 0, 1]), [2, 0]).marked
            array([0, 2])
        """
        with self._lock:
            is_marked = self._marks.is_marked[self._marks.decomposition.rank]
        return np.asarray(self._labels.take(np.flatnonzero(is_marked)))

    def compiled(self) -> "MarksHandle":
        """Return a handle for your own `numba.njit` functions, in O(1). It never raises.

        Use it in a `with`, which locks this object. It has the methods for scalars, by index.

        Examples:
            >>> with MarkedVertices(Tree.from_parents([None, 0, 1]), [2]).compiled() as handle:
            ...     handle.nearest(0)
            (2, 2)
        """
        from heavypath.queries.centroid.centroid_handles import MarksHandle

        return MarksHandle(self._marks, self._lender())

    def mark(self, v: Vertices) -> None:
        """Mark `v`, in O(log² n). If it is marked already, nothing changes.

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> depots = MarkedVertices(Tree.from_parents([None, 0, 1, 2]), [0, 3])
            >>> depots.mark(1)
            >>> depots.marked
            array([0, 1, 3])
        """
        self._change(_MARK, v)

    def unmark(self, v: Vertices) -> None:
        """Unmark `v`, in O(log² n). If it is not marked, nothing changes.

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> depots = MarkedVertices(Tree.from_parents([None, 0, 1, 2]), [0, 3])
            >>> depots.unmark(0)
            >>> depots.marked
            array([3])
        """
        self._change(_UNMARK, v)

    def toggle(self, v: Vertices) -> None:
        """Mark `v` if it is not marked, and unmark it if it is, in O(log² n).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> depots = MarkedVertices(Tree.from_parents([None, 0, 1, 2]), [0, 3])
            >>> depots.toggle([0, 1])
            >>> depots.marked
            array([1, 3])
        """
        self._change(_TOGGLE, v)

    @MARKS.of_one
    def nearest(self, v: Vertices, *, default: object = RAISE) -> Marks:
        """Return `(distance, vertex)` for the marked vertex nearest to `v`, in O(log n).

        That may be `v` itself. A batch gives a pair of arrays. Where there is no answer, both hold
        `default`; or if `default` is a pair, each holds its own item of that.

        Raises:
            UnknownVertexError: If a label names no vertex.
            NoSuchVertexError: If no vertex is marked in the tree of `v`, unless `default` is given.

        Examples:
            >>> MarkedVertices(Tree.from_parents([None, 0, 1, 2]), [0, 3]).nearest(2)
            (1, 3)
        """
        return self._ask(_NEAREST, v, default)

    @MARKS.of_one
    def farthest(self, v: Vertices, *, default: object = RAISE) -> Marks:
        """Return `(distance, vertex)` for the marked vertex farthest from `v`, in O(log n).

        It looks only in the tree of `v`. Batches and `default` work as for `nearest`.

        Raises:
            UnknownVertexError: If a label names no vertex.
            NoSuchVertexError: If no vertex is marked in the tree of `v`, unless `default` is given.

        Examples:
            >>> MarkedVertices(Tree.from_parents([None, 0, 1, 2]), [0, 3]).farthest(2)
            (2, 0)
        """
        return self._ask(_FARTHEST, v, default)

    def diameter(self, *, default: object = RAISE) -> tuple[float, Any, Any] | Any:
        """Return `(distance, u, v)` for two marked vertices that are farthest apart, in O(1).

        The two are in one tree. `u` may equal `v`, so the distance is never negative.

        Raises:
            NoSuchVertexError: If no vertex is marked, and there is no `default`.

        Examples:
            >>> MarkedVertices(Tree.from_parents([None, 0, 1, 2]), [0, 3]).diameter()
            (3, 0, 3)
        """
        return self._answer(_DIAMETER, 0, default)

    def run(
        self, kind: Integers, v: Vertices = None, *, default: object = RAISE
    ) -> tuple[Array, Array, Array]:
        """Carry out a mixed stream in order, in O(log² n) an entry at most.

        Args:
            kind: A `MarkedVertices.Op` for each entry.
            v: Its vertex; `DIAMETER` ignores it.
            default: For a question without an answer; one value, or one for each of the arrays.

        Returns:
            Three arrays with an item for each question: the distance, and the two ends of that
            path. For `NEAREST` and `FARTHEST`, the first end is the vertex that was asked about.

        Raises:
            NoSuchVertexError: With `index` and `answers`; exactly the earlier entries stand.

        Examples:
            >>> marks = MarkedVertices(Tree.from_parents([None, 0, 1, 2]))
            >>> marks.run([marks.Op.TOGGLE, marks.Op.NEAREST, marks.Op.NEAREST], [3, 0, 2])
            (array([3, 1]), array([0, 2]), array([3, 3]))
        """
        kinds, vs = kinds_and_vertices(self._labels, MarkOp, kind, v, without_vertex=_DIAMETER)
        return self._stream(kinds, vs, default)

    @cached_property
    def _step(self) -> Callable[[int, int], Any]:
        return step.bind(self._marks, then=(0, 0))

    def _change(self, kind: int, v: Any) -> None:
        v = self._labels.index(v)
        if type(v) is not int:
            self._stream(kind, v.reshape(-1), RAISE)
            return
        with self._lock:
            self._step(kind, v)

    def _ask(self, kind: int, v: Any, default: Any) -> Any:
        v = self._labels.index(v)
        if type(v) is int:
            answer = self._answer(kind, v, default)
            return answer if answer is default else answer[::2]
        is_pair = isinstance(default, tuple) and len(default) == 2
        answers = self._stream(kind, v.reshape(-1), (*default, default[1]) if is_pair else default)
        return answers[0].reshape(v.shape), answers[2].reshape(v.shape)

    def _answer(self, kind: int, v: int, default: Any) -> Any:
        with self._lock:
            distance, first, second = self._step(kind, v)
        if second != NOBODY:
            return fitting(distance), self._labels.take(first), self._labels.take(second)
        if default is RAISE:
            raise self._none_marked(kind, v, None)
        return default

    def _none_marked(self, kind: int, v: int, index: int | None) -> HeavypathError:
        is_local = kind != _DIAMETER and len(self._core.shape.roots) > 1
        where = f" in the tree of {self._labels.take(v)!r}" if is_local else ""
        fault = at_index(index) + f" has no answer: no vertex is marked{where}"
        return NoSuchVertexError(MarkOp(kind).name.lower() + fault, OR_DEFAULT, index=index)

    def _stream(self, kinds: Any, vs: Array, default: Any) -> tuple[Array, Array, Array]:
        kinds, marks = np.broadcast_to(np.asarray(kinds, np.int64), len(vs)), self._marks
        answers = np.empty(len(vs), marks.longest.dtype)
        is_huge = answers.dtype.hasobject  # any answer might leave int64, and must stop the stream

        def advance(progress: Array, stop: int) -> None:
            stop = progress["done"].item() + 1 if is_huge else stop
            if not steps(marks, kinds, vs, default is not RAISE, answers, progress, stop):
                at = progress["done"].item()
                raise self._none_marked(kinds.item(at), vs.item(at), at)
            if is_huge and _outside_int64(answers[stop - 1 : stop]):
                progress["done"] = stop - 1
                fault = "the distance" + at_index(stop - 1) + " is outside int64"
                raise ValueOverflowError(fault, "pass the lengths as floats")

        def shown(done: int, _: int) -> tuple[Array, Array, Array]:
            return self._shown(answers[:done], kinds[:done], default)

        return carry_out(self._lock, len(vs), advance, shown, in_python=is_huge)

    def _shown(self, answers: Array, kinds: Array, default: Any) -> tuple[Array, Array, Array]:
        asked = answers[kinds >= _NEAREST]
        absent = asked["v"] == NOBODY
        if first_true(absent) is not None:
            asked[absent] = 0
        columns = [fitting(asked["distance"].copy())]
        columns += [self._labels.take(asked[end].copy()) for end in "uv"]
        if default is not RAISE:
            defaults = (
                default if isinstance(default, tuple) and len(default) == 3 else [default] * 3
            )
            columns = [or_default(x, absent, own) for x, own in zip(columns, defaults, strict=True)]
        return columns[0], columns[1], columns[2]


def _outside_int64(answers: Array) -> bool:
    return any(v != NOBODY and not INT64_MIN <= d <= INT64_MAX for d, _, v in answers.tolist())
