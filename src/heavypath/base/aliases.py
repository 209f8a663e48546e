"""Names for what the public parameters take. It imports nothing heavy."""

import os
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import IO, Any, Literal, Protocol, SupportsFloat, SupportsIndex, TypeAlias


class ArrayLike(Protocol):
    """An array or a column of NumPy, pandas, polars or Arrow."""

    def __array__(self) -> Any: ...
    def __len__(self) -> int: ...


class Lazy(Protocol):
    """A Dask array or series."""

    def __dask_graph__(self) -> Any: ...


class Frame(Protocol):
    """A table of pandas, polars or Arrow."""

    @property
    def columns(self) -> Any: ...


class Graph(Protocol):
    """A networkx graph."""

    @property
    def edges(self) -> Any: ...
    def __iter__(self) -> Iterator[Any]: ...
    def is_directed(self) -> bool: ...


Batch: TypeAlias = list[Any] | range | ArrayLike
Items: TypeAlias = Iterable[Any] | ArrayLike  # in order, such as one for each row

Label: TypeAlias = Hashable
Vertices: TypeAlias = Label | Batch | Lazy  # one vertex, or a batch
VertexSet: TypeAlias = Label | Items
Roots: TypeAlias = Label | Batch  # a vertex, or one for each of several trees
Edges: TypeAlias = Items | Graph  # pairs of labels
Integers: TypeAlias = SupportsIndex | Sequence[int] | Batch | Lazy
Numbers: TypeAlias = SupportsFloat | Sequence[float] | Batch

# A number or a tuple of numbers; but under `dtype=object` anything. Or a batch of those.
Operands: TypeAlias = object
# One value for all, a name in `tree.columns`, one value for each in order, or values by label.
ValueSource: TypeAlias = Hashable | Items | Mapping[Any, object]

On: TypeAlias = Literal["vertices", "edges"]
Span: TypeAlias = Literal["min", "max", "distance"]
Extreme: TypeAlias = Literal["min", "max"]
Measure: TypeAlias = Literal["hops", "length"]
Colouring: TypeAlias = Literal["heavy", "centroid"]

FilePath: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = FilePath | IO[Any]
Destination: TypeAlias = FilePath | IO[Any]
