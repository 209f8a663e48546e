"""Questions on Dask arrays and series: lazy answers, from a structure that travels once."""

import pickle
import sys
import uuid
import warnings
import weakref
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from heavypath.base.arguments import RAISE, at_index
from heavypath.base.containers import Array, as_array, is_batch, is_lazy, is_missing
from heavypath.core.arrow import arrow_array
from heavypath.errors import HeavypathError, InvalidValueError, UnsupportedError
from heavypath.labels.labels import Labels

_LARGE = 1 << 16  # bytes: more than is worth sending to the scheduler with every graph

_here: "weakref.WeakValueDictionary[str, Any]" = weakref.WeakValueDictionary()
_parcels: "weakref.WeakKeyDictionary[Any, _Parcel]" = weakref.WeakKeyDictionary()


class _Parcel:
    """One task that unpickles the structure. A worker that is lost can get it again."""

    def __init__(self, structure: Any) -> None:
        import dask

        key, content = f"heavypath-{uuid.uuid4().hex}", pickle.dumps(structure)
        _here[key], self._is_large = structure, len(content) > _LARGE
        self._task = dask.delayed(_revived)(key, content, dask_key_name=key)
        self._client: Any = None
        self._kept: Any = None

    def handle(self) -> Any:
        """A cluster keeps the task's result for as long as this parcel lives.

        A small parcel stays in the graph too, so that any other scheduler can run that.
        """
        try:
            client = sys.modules["distributed"].default_client()
        except (KeyError, ValueError):
            return self._task
        if client is not self._client or self._kept.cancelled():  # as by a restart
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._client, self._kept = client, client.compute(self._task)
        return self._kept if self._is_large else self._task


def _revived(key: str, content: bytes) -> Any:
    return _here[key] if key in _here else pickle.loads(content)


def on_workers(structure: Any) -> Any:
    """Return a future or a delayed that stands for an immutable structure."""
    if structure not in _parcels:
        _parcels[structure] = _Parcel(structure)
    return _parcels[structure].handle()


class _Call(NamedTuple):
    """A method with its fixed arguments. A key is a position or a keyword."""

    name: str
    fixed: dict[Any, Any]
    varying: list[Any]
    is_edge: bool  # the two positional arguments are one pair
    dtype: Any = None  # of a series of answers, if not that of their array

    def answer(self, structure: Any, *blocks: Any) -> Array:
        given = self.fixed | dict(zip(self.varying, blocks, strict=True))
        args = tuple(given.pop(at) for at in range(len(given)) if at in given)
        try:
            method = getattr(structure, self.name)
            return np.asarray(method(args) if self.is_edge else method(*args, **given))
        except HeavypathError as error:
            error.reword_place(at_index(error.index or 0) + " of its block")
            raise

    def series(self, structure: Any, *parts: Any) -> Any:
        import pandas as pd

        index = parts[0].index
        if not all(part.index.equals(index) for part in parts):
            raise InvalidValueError("the series must be columns of one frame, or have one index")
        answers = self.answer(structure, *parts)
        if answers.ndim > 1:
            return pd.DataFrame(answers, index)
        return pd.Series(answers, index, self.dtype or answers.dtype, self.name.strip("_"))


def lazily(
    structure: Any,
    name: str,
    arguments: dict[Any, Any],
    *,
    gives_sequences: bool,
    labels: Labels | None,
) -> Any:
    is_edge = name == "__getitem__" and type(arguments[0]) is tuple
    arguments = dict(enumerate(arguments[0])) if is_edge else arguments
    varying = {
        key: each
        for key, each in arguments.items()
        if key != "default" and (hasattr(each, "__dask_graph__") or is_batch(each))
    }
    fixed = {key: each for key, each in arguments.items() if key not in varying}
    call, batches = _Call(name, fixed, list(varying), is_edge), list(varying.values())
    are_series = [hasattr(each, "map_partitions") and each.ndim == 1 for each in batches]
    if all(are_series):
        series = [each.to_series() if hasattr(each, "to_series") else each for each in batches]
        return _on_series(structure, call, series, gives_sequences, labels)
    if any(hasattr(each, "map_partitions") for each in batches):
        raise UnsupportedError("a Dask series goes only with other Dask series and with scalars")
    return _on_arrays(structure, call, batches)


def _own_dtype(answers: Any, default: Any, may_give_text: bool) -> str | None:
    """Return a type of pandas for text, or for numbers and None. `answers` is a NumPy type."""
    if answers.hasobject and may_give_text:
        return "string[pyarrow]" if default is RAISE or isinstance(default, str | None) else None
    return {"i": "Int64", "f": "Float64"}.get(answers.kind) if default is None else None


def _in_arrow(labels: Labels | None, name: str, answers: Any, gives_sequences: bool) -> Any:
    """Return the Arrow type of answers without a default, or None if that cannot be foreseen."""
    import pyarrow as pa

    if name == "segments":
        return pa.list_(pa.struct({"lo": pa.int64(), "hi": pa.int64(), "upward": pa.bool_()}))
    if not answers.hasobject:
        return pa.from_numpy_dtype(answers)
    if labels is None:  # a user's values
        return None
    with suppress(UnsupportedError):
        kind = pa.string() if labels.are_text else arrow_array("", labels.values).type
        return pa.list_(kind) if gives_sequences else kind
    return None


def _holds(kind: Any, default: Any) -> bool:
    import pyarrow as pa

    if default is RAISE or is_missing(default):
        return True
    default = list(default) if isinstance(default, tuple | np.ndarray) else default
    with suppress(pa.ArrowException, TypeError, OverflowError):
        return bool(pa.scalar(default, kind).as_py() == default)
    return False


def _sample(series: Any) -> Any:
    """Return an empty pandas Series of the same type."""
    from dask.dataframe.utils import make_meta

    return make_meta(series)


def _on_series(
    structure: Any, call: _Call, series: list[Any], gives_sequences: bool, labels: Labels | None
) -> Any:
    """Dask takes a file's schema from the sample, so one of objects declares what they are."""
    import dask.dataframe
    import pandas as pd

    from heavypath.io.interop.dask_sample import Declared

    default, samples = call.fixed.get("default", RAISE), list(map(_sample, series))
    fixed = {key: each for key, each in call.fixed.items() if key != "default"}
    answers = call._replace(fixed=fixed).answer(structure, *samples).dtype
    if not gives_sequences:
        call = call._replace(
            dtype=_own_dtype(answers, default, labels is not None and labels.are_text)
        )
    sample = call.series(structure, *samples)
    if np.all(sample.dtypes == np.dtype(object)):
        kind = _in_arrow(labels, call.name, answers, gives_sequences)
        if kind is not None and _holds(kind, default):
            sample = sample.astype(Declared(kind) if gives_sequences else pd.ArrowDtype(kind))
    task = partial(_on_partitions, call)
    return dask.dataframe.map_partitions(
        task, *series, on_workers(structure), meta=sample, enforce_metadata=False
    )


def _on_partitions(call: _Call, *parts_then_structure: Any) -> Any:
    return call.series(parts_then_structure[-1], *parts_then_structure[:-1])


def _on_arrays(structure: Any, call: _Call, batches: list[Any]) -> Any:
    import dask.array

    arrays = [x if is_lazy(x) else dask.array.from_array(as_array(x), -1) for x in batches]
    try:
        np.broadcast_shapes(*(each.shape for each in arrays if not np.isnan(each.shape).any()))
    except ValueError:
        shapes = " and ".join(str(each.shape) for each in arrays)
        raise InvalidValueError(f"unequal lengths: the shapes are {shapes}") from None
    sample = call.answer(structure, *(np.zeros(0, each.dtype) for each in arrays))
    axes = tuple(range(max(each.ndim for each in arrays)))
    new_axes = {len(axes): sample.shape[1]} if sample.ndim > 1 else {}  # an answer is a tuple
    indexed = [part for each in arrays for part in (each, axes[len(axes) - each.ndim :])]
    return dask.array.blockwise(
        call.answer, (*axes, *new_axes), on_workers(structure), None, *indexed,
        new_axes=new_axes, meta=np.zeros((0,) * (len(axes) + len(new_axes)), sample.dtype),
        name=f"{call.name.strip('_')}-{uuid.uuid4().hex}",
    )  # fmt: skip
