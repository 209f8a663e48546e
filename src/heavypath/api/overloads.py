"""Tell type checkers that scalars give a scalar, and batches an array.

The decorators change nothing at run time. A call with keywords or optional arguments is checked
against the method's own signature, and its result is `Any`; so is a Dask one, one label, and the
answer to an array whose own type holds `Any`. In a signature, `Any` stands for those cases.
"""

from collections.abc import Callable, Hashable
from typing import Any, Concatenate, Generic, ParamSpec, Protocol, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from heavypath.base.aliases import Batch, Lazy

P = ParamSpec("P")
S_co = TypeVar("S_co", covariant=True)
B_co = TypeVar("B_co", covariant=True)


class OfOne(Protocol[P, S_co, B_co]):
    @overload
    def __call__(self, v: Lazy, /) -> Any: ...
    @overload
    def __call__(self, v: Batch, /) -> B_co: ...
    @overload
    def __call__(self, v: Hashable, /) -> S_co: ...
    @overload
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> Any: ...


class OfTwo(Protocol[P, S_co, B_co]):
    @overload
    def __call__(self, u: Lazy, v: object, /) -> Any: ...
    @overload
    def __call__(self, u: object, v: Lazy, /) -> Any: ...
    @overload
    def __call__(self, u: Batch, v: object, /) -> B_co: ...
    @overload
    def __call__(self, u: object, v: Batch, /) -> B_co: ...
    @overload
    def __call__(self, u: Hashable, v: Hashable, /) -> S_co: ...
    @overload
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> Any: ...


class OfThree(Protocol[P, S_co, B_co]):
    @overload
    def __call__(self, u: Lazy, v: object, k: object, /) -> Any: ...
    @overload
    def __call__(self, u: Batch, v: object, k: object, /) -> B_co: ...
    @overload
    def __call__(self, u: object, v: Batch, k: object, /) -> B_co: ...
    @overload
    def __call__(self, u: object, v: object, k: Batch, /) -> B_co: ...
    @overload
    def __call__(self, u: Hashable, v: Hashable, k: Hashable, /) -> S_co: ...
    @overload
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> Any: ...


class OfFirst(Protocol[P, B_co]):
    @overload
    def __call__(self, v: Lazy, /, *args: Any, **kwargs: Any) -> Any: ...
    @overload
    def __call__(self, v: Batch, /, *args: Any, **kwargs: Any) -> B_co: ...
    @overload
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> Any: ...


class OfSweep(Protocol[P]):
    @overload
    def __call__(self, tree: Any, values: Lazy, /, *args: Any, **kwargs: Any) -> Any: ...
    @overload
    def __call__(self, *args: Any, groups: Batch | Hashable | Lazy, **kwargs: Any) -> Any: ...
    @overload
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> NDArray[Any]: ...


def gives_array(function: Callable[P, Any]) -> OfSweep[P]:
    """Marks a function of a tree and values, which gives an array unless it is lazy or grouped."""
    return function  # type: ignore[return-value]


class Answers(Generic[S_co, B_co]):
    """`@COUNTS.of_two` marks a method that answers a pair with an `int`, or pairs with an array."""

    def of_one(self, method: Callable[Concatenate[Any, P], Any]) -> OfOne[P, S_co, B_co]:
        return method  # type: ignore[return-value]

    def of_two(self, method: Callable[Concatenate[Any, P], Any]) -> OfTwo[P, S_co, B_co]:
        return method  # type: ignore[return-value]

    def of_three(self, method: Callable[Concatenate[Any, P], Any]) -> OfThree[P, S_co, B_co]:
        return method  # type: ignore[return-value]

    def of_first(self, method: Callable[Concatenate[Any, P], Any]) -> OfFirst[P, B_co]:
        return method  # type: ignore[return-value]


COUNTS = Answers[int, NDArray[np.int64]]()
TRUTHS = Answers[bool, NDArray[np.bool_]]()
LENGTHS = Answers[float, NDArray[Any]]()
ITEMS = Answers[Any, NDArray[Any]]()  # labels and values, whose type the user chooses
SEQUENCES = Answers[NDArray[Any], NDArray[np.object_]]()
SEGMENTS = Answers[list[tuple[int, int, bool]], NDArray[np.object_]]()
MARKS = Answers[tuple[float, Any], tuple[NDArray[Any], NDArray[Any]]]()

Counts: TypeAlias = int | NDArray[np.int64] | Any
Truths: TypeAlias = bool | NDArray[np.bool_] | Any
Lengths: TypeAlias = float | NDArray[Any] | Any
Labelled: TypeAlias = Hashable | NDArray[Any] | Any
Sequences: TypeAlias = NDArray[Any] | Any
Segments: TypeAlias = list[tuple[int, int, bool]] | NDArray[np.object_] | Any
Marks: TypeAlias = tuple[float, Hashable] | tuple[NDArray[Any], NDArray[Any]] | Any
