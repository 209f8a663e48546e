"""What a store asks of its owner."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from typing import Any, Self

from heavypath.base.containers import Array
from heavypath.errors import HeavypathError
from heavypath.jit import Kernel
from heavypath.structures.streams.compiled_search import unprepared
from heavypath.structures.streams.plan import Drafter, Plan, Stream


class Planner(ABC):
    """How the owner of a store names its values: by operations `(kind, u, v)`."""

    topology: Any  # for `Structure.build`
    verbs: Array  # by kind
    context: Any  # for the three below, which take (structure, algebra, storage, context) first
    step: Callable[..., tuple[int, Any]]  # (kind, u, v, x, f) -> (outcome, answer)
    single_step: Kernel[..., tuple[int, Any]]  # the same, for Python
    search: Callable[..., int]  # (test, u, v, x); see `compiled_search`
    prepare_search: Any = staticmethod(unprepared)

    @abstractmethod
    def plans(self, operations: Stream) -> Generator[Plan, None, None]: ...

    def drafter(self, steps: int) -> Drafter:
        """Return what plans up to this many steps at a time. A structure that `shards` needs it."""
        raise NotImplementedError

    @abstractmethod
    def describe(self, kind: int, u: int, v: int) -> str: ...

    @abstractmethod
    def positions(self, topology: Any, u: int, v: int) -> Array:
        """Return the positions that an ordered fold takes, in its order."""

    def refusal(self, outcome: int, kind: int, u: int, v: int, place: str) -> HeavypathError:
        """Return the error for an outcome from `REFUSED` on."""
        raise NotImplementedError

    @abstractmethod
    def name(self, indices: Any) -> Any:
        """Return what argmin and argmax answer for these indices."""

    def indexed(self) -> Self:
        """Return a planner that names values by their indices."""
        return self
