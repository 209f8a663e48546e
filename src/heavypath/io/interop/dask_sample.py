"""A stand-in for `object` in the sample of a Dask series, which tells Arrow what the items are.

The partitions stay plain objects. `pandas.ArrowDtype` would refuse `.str.len()` and `.str[0]`.
"""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from dask.dataframe.extensions import make_array_nonempty
from pandas.api.extensions import ExtensionArray, ExtensionDtype, ExtensionScalarOpsMixin

from heavypath.base.containers import Array, objects


class Declared(ExtensionDtype):  # type: ignore[misc]
    name, type, _metadata = "object", str, ("in_arrow",)  # `.str` goes by the type

    def __init__(self, in_arrow: Any) -> None:
        self.in_arrow = in_arrow

    @classmethod
    def construct_array_type(cls) -> Any:
        return _Items


class _Items(ExtensionArray, ExtensionScalarOpsMixin):  # type: ignore[misc]
    dtype: Any = None

    def __init__(self, items: Array, dtype: Declared) -> None:
        self._items, self.dtype = items, dtype

    @classmethod
    def _from_sequence(cls, items: Any, *, dtype: Any = None, copy: bool = False) -> Any:
        return cls(objects(items), dtype) if dtype else objects(items)

    @classmethod
    def _concat_same_type(cls, parts: Any) -> Any:
        return cls(np.concatenate(parts), parts[0].dtype)

    @property
    def nbytes(self) -> int:
        return self._items.nbytes

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return self._items.astype(dtype or object)

    def __arrow_array__(self, type: Any = None) -> Any:
        items = [list(x) if isinstance(x, np.ndarray) else x for x in self._items]
        return pa.array(items, type or self.dtype.in_arrow, from_pandas=True)

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_str_"):
            raise AttributeError(name)
        return getattr(pd.arrays.NumpyExtensionArray(self._items), name)

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, at: Any) -> Any:
        found = self._items[at]
        return found if np.isscalar(at) else _Items(found, self.dtype)

    def shift(self, periods: int = 1, fill_value: Any = None) -> Any:
        return _Items(pd.Series(self._items).shift(periods).to_numpy(), self.dtype)

    def isna(self) -> Any:
        return pd.isna(self._items)

    def copy(self) -> Any:
        return _Items(self._items.copy(), self.dtype)

    def take(self, indices: Any, **options: Any) -> Any:
        return _Items(pd.api.extensions.take(self._items, indices, **options), self.dtype)


_Items._add_arithmetic_ops(), _Items._add_comparison_ops()  # noqa: SLF001
make_array_nonempty.register(Declared, lambda dtype: _Items(objects([np.zeros(0)] * 2), dtype))
