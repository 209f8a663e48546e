"""`Monoid` and `Action`: a user's own fold and update."""

import inspect
import pickle
from collections.abc import Callable
from dataclasses import dataclass
from types import FunctionType
from typing import Any

from heavypath.errors import InvalidValueError


@dataclass(frozen=True, eq=False)
class Monoid:
    """A fold: an associative `combine(left, right)` with an identity.

    Args:
        combine: A function, lambda or jitted function of two elements, which it must not change.
        identity: A number or a tuple of numbers, whose shape all elements share. Under
            `dtype=object`, any value.
        commutative: Whether the order never matters. Subtrees need this, and paths are faster.

    Raises:
        InvalidValueError: If `combine` is not a function of two arguments.

    Examples:
        >>> spread = Monoid(lambda x, y: (min(x[0], y[0]), max(x[1], y[1])), (99, -99), True)
        >>> SegmentTree([(4, 4), (9, 9), (1, 1)], spread).fold(0, 2)
        (4, 9)
    """

    combine: Callable[[Any, Any], Any]
    identity: Any
    commutative: bool = False

    def __post_init__(self) -> None:
        require_function("combine", self.combine, "left", "right")

    def __reduce__(self) -> tuple[Any, ...]:
        return by_value(type(self), *vars(self).values())

    def __repr__(self) -> str:
        return f"Monoid({_name(self.combine)}, {self.identity!r}, commutative={self.commutative})"


@dataclass(frozen=True, eq=False)
class Action:
    """Updates that can be applied to a whole fold at once.

    Args:
        apply: `apply(f, total, count)` returns the fold of `count` values after each has had the
            update `f`, given their fold `total` before. `count` is at least 1.
        compose: `compose(later, earlier)` returns the one update that does both.
        identity: The update that changes nothing; all updates share its shape.
        commutative: Whether the order of updates never matters, which is faster.

    Raises:
        InvalidValueError: If `apply` or `compose` does not take those arguments.

    Examples:
        >>> scale = Action(lambda f, total, count: f * total, lambda f, g: f * g, 1, True)
        >>> stock = SegmentTree([1, 2, 3], "sum", update=scale)
        >>> stock.update(1, 3, 10)
        >>> stock.fold(0, 3)
        51
    """

    apply: Callable[[Any, Any, int], Any]
    compose: Callable[[Any, Any], Any]
    identity: Any
    commutative: bool = False

    def __post_init__(self) -> None:
        require_function("apply", self.apply, "f", "total", "count")
        require_function("compose", self.compose, "later", "earlier")

    def __reduce__(self) -> tuple[Any, ...]:
        return by_value(type(self), *vars(self).values())

    def __repr__(self) -> str:
        functions = f"{_name(self.apply)}, {_name(self.compose)}"
        return f"Action({functions}, {self.identity!r}, commutative={self.commutative})"


def _name(function: object) -> str:
    return getattr(function, "__name__", repr(function))


def require_function(role: str, function: Any, *parameters: str) -> None:
    if type(function) is FunctionType and not vars(function):  # `signature` takes 20 microseconds
        code = function.__code__
        if code.co_argcount == len(parameters) and not code.co_kwonlyargcount:
            return
    try:
        inspect.signature(function).bind(*parameters)
    except ValueError:  # some built-ins do not tell
        pass
    except TypeError:
        raise InvalidValueError(
            f"{role} must be a function of ({', '.join(parameters)}); {_name(function)} is not"
        ) from None


def by_value(build: Callable[..., Any], *arguments: Any) -> tuple[Any, ...]:
    """Return the result for `__reduce__`; plain pickle would refuse a lambda as an argument."""
    import cloudpickle

    return pickle.loads, (cloudpickle.dumps(_Call(build, *arguments)),)


class _Call:
    """Unpickles as the result of the call."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._call = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call
