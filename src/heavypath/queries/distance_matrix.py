"""`Tree.distance_matrix`: its forms, its types, and where the result goes."""

from typing import Any

import numpy as np

from heavypath.base.arguments import RAISE, or_default
from heavypath.base.containers import INT64, Array, plain
from heavypath.base.machine import require_memory
from heavypath.core.core import Core
from heavypath.core.resolver import OR_DEFAULT, fitting
from heavypath.errors import InvalidValueError, ValueOverflowError
from heavypath.jit.threads import map_each
from heavypath.shape.matrix import Matrix

_CELLS_AT_ONCE = 1 << 19


def distance_matrix(
    core: Core, vertices: Any, others: Any, dtype: Any, condensed: bool, out: Any, default: Any
) -> Array:
    if condensed and others is not None:
        raise InvalidValueError("a condensed matrix holds the pairs of one set; leave out others")
    shape, rows = core.shape, core.resolver.collection(vertices)
    columns = rows if others is None else core.resolver.collection(others)
    firsts = np.arange(1, len(rows) + 1) if condensed else np.zeros(len(rows), INT64)
    starts = np.append(0, np.cumsum(len(columns) - firsts))
    has_gaps = bool(starts[-1]) and _has_gaps(core, rows, columns, default)
    dtype = _type_of_cells(core, dtype, out, default := plain(default))
    form = (int(starts[-1]),) if condensed else (len(rows), len(columns))
    result = _room(out, form, dtype)
    if not result.size:
        return result
    matrix = Matrix(shape, rows, columns, firsts)
    is_direct = result.flags.c_contiguous and result.flags.aligned and not has_gaps
    is_direct &= _surely_holds(dtype, matrix.dtype, shape.total_length)

    def fill(part: slice) -> None:
        start, stop = starts[part.start], starts[part.stop]
        if is_direct:
            return matrix.fill(part, np.asarray(result).reshape(-1)[start:stop])
        matrix.fill(part, cells := np.empty(stop - start, matrix.dtype))
        is_apart = np.zeros(len(cells), bool)
        if has_gaps:
            has_cell = np.arange(len(columns)) >= firsts[part, None]
            is_apart = shape.apart(rows[part, None], columns)[has_cell]
        cells = _converted(fitting(cells), is_apart, default, dtype)
        result[slice(start, stop) if condensed else part] = cells.reshape(-1, *form[1:])

    cuts = np.unique(
        [*np.searchsorted(starts, np.arange(0, starts[-1], _CELLS_AT_ONCE)), len(rows)]
    )
    map_each(fill, list(map(slice, cuts[:-1], cuts[1:])), result.size)
    return result


def _has_gaps(core: Core, rows: Array, columns: Array, default: Any) -> bool:
    """Whether some cells are between two trees, which only a default allows."""
    everyone = np.concatenate((columns, rows))
    if not np.any(core.shape.apart(everyone[:1], everyone)):
        return False
    if default is RAISE:
        core.resolver.require_connected(rows[:1].repeat(len(columns)), columns, OR_DEFAULT)
        core.resolver.require_connected(rows, columns[:1].repeat(len(rows)), OR_DEFAULT)
    return True


def _type_of_cells(core: Core, dtype: Any, out: Any, default: Any) -> np.dtype[Any]:
    lengths = core.shape.edge_lengths()
    if out is not None and not (isinstance(out, np.ndarray) and out.flags.writeable):
        raise InvalidValueError("out must be a NumPy array or a memory map that can be written to")
    if dtype is None and out is None:
        longest = np.array([min(core.shape.total_length, 2.0**62)]).astype(lengths.dtype)
        return (longest if default is RAISE else or_default(longest, False, default)).dtype
    try:
        chosen = np.dtype(getattr(out, "dtype", None) if dtype is None else dtype)
    except TypeError:
        raise InvalidValueError(f"dtype must be a type of numbers, not {dtype!r}") from None
    if out is not None and chosen != out.dtype:
        raise InvalidValueError(f"dtype is {chosen}, but out holds {out.dtype}; leave out dtype=")
    if chosen.kind not in "iufO":
        raise InvalidValueError(f"the distances need a type of numbers, not {chosen}")
    if chosen.kind in "iu" and (lengths % 1 != 0).any():
        raise InvalidValueError(
            f"the lengths have fractions, which {chosen} would lose; use floats"
        )
    if default is not RAISE and not _holds(chosen, default):
        raise InvalidValueError(
            f"{chosen} cannot hold the default {default!r}; pass one that it can"
        )
    return chosen


def _holds(dtype: np.dtype[Any], item: Any) -> bool:
    if dtype.hasobject or type(item) not in (int, float):
        return dtype.hasobject
    if dtype.kind == "f":
        return not float(np.finfo(dtype).max) < abs(item) < np.inf
    return bool(item % 1 == 0 and np.iinfo(dtype).min <= item <= np.iinfo(dtype).max)


def _room(out: Any, form: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    if out is None:
        what = f"a matrix of {' by '.join(map('{:,}'.format, form))} distances"
        require_memory(dtype.itemsize * np.prod(form, dtype=float), what)
        return np.empty(form, dtype)
    if out.shape != form:
        raise InvalidValueError(f"out has the shape {out.shape}, but the result has {form}")
    return out  # type: ignore[no-any-return]


def _surely_holds(dtype: np.dtype[Any], native: np.dtype[Any], longest: float) -> bool:
    """Whether the kernel can write this type itself, with no need to check the cells."""
    if native.hasobject:
        return False
    return dtype == native or (dtype in (np.float32, np.float64) and longest < 1e38)


def _converted(cells: Array, is_apart: Array, default: Any, dtype: np.dtype[Any]) -> Array:
    for extreme in (cells.min(initial=0).item(), cells.max(initial=0).item()):
        if not _holds(dtype, extreme):
            raise ValueOverflowError(f"the distance {extreme} is outside {dtype}; use a wider type")
    cells = cells.astype(dtype)
    if is_apart.any():
        cells[is_apart] = np.fromiter([default], dtype)
    return cells
