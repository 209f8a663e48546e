"""The methods of a handle, as it declares them and as compiled code calls them."""

import inspect
import threading
from collections.abc import Callable
from enum import Enum, auto
from functools import wraps
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from heavypath.errors import UnknownVertexError
from heavypath.jit.kinds import FAILED, words_of

F = TypeVar("F", bound=Callable[..., Any])

# A routine takes (code, u, v, w, x, f), and returns (reply, (first, last), value). Of the integers
# u, v and w, those that a call lacks are equal to u.
DECLINED, ANSWERED, UNANSWERED = FAILED, FAILED + 1, FAILED + 2

# A code is a method's own number, plus these.
WITH_DEFAULT = 64
WITH_OPTION = 128  # its optional argument is given, or its key is a pair
CODE_COUNT = 256
PYTHON_ONLY, LENGTH = 0, WITH_DEFAULT - 1

BUSY, TOKEN, ROUTINE, TABLE, SERVE, PENDING = range(6)  # the words of a block

pending = threading.local()  # its `error` is what Python last raised for compiled code


class Answer(Enum):
    """Which part of a routine's result a method returns."""

    NOTHING = auto()
    NUMBER = auto()  # first
    TRUTH = auto()  # first
    PAIR = auto()
    VALUE = auto()
    LENGTH = auto()  # first, which holds its bits
    FOLD = auto()  # first if folds are indices, else value
    TRIAL = auto()  # (whether there is a fold, the fold); from Python the fold or None


class Method(NamedTuple):
    """A parameter's name tells its role: `x` or `value`, `f`, `out`, `default`, or an integer.

    `edge_value` is like `x`. `length`, `lo` and `hi` travel as the bits of an integer, and the
    first is 1 unless given. A first parameter whose annotation is a union may be a pair too.
    """

    name: str
    parameters: tuple[inspect.Parameter, ...]
    code: int
    answer: Answer
    sets: bool  # `x` is a new value, so it may be infinite
    part: int = 0  # of a value that is split: which part it takes or gives
    body: Callable[..., int] | None = None  # if compiled code runs this in place of the routine


class Signature(NamedTuple):
    """All that a user's machine code depends on."""

    handle: Any  # its class
    value: Any  # a zero of the right type
    update: Any = 0
    folds_to_index: bool = False
    float_limit: float = np.inf  # larger finite operands are left to Python
    length: Any = 0  # a zero of the right type
    is_split: bool = False  # the value is a tuple of parts, and each method has one of them

    def part_for(self, method: Method) -> tuple[Any, int]:
        """Return the zero of the method's value, and how many words come before it."""
        if not self.is_split:
            return self.value, 0
        return self.value[method.part], len(list(words_of(self.value[: method.part])))

    def gives_value(self, answer: Answer) -> bool:
        is_fold = answer in (Answer.FOLD, Answer.TRIAL)
        return answer == Answer.VALUE or (is_fold and not self.folds_to_index)


def _declared(function: F, *details: Any) -> F:
    @wraps(function)
    def alone(handle: Any, *arguments: Any, **options: Any) -> Any:
        try:
            return handle.call(function, arguments, options)
        except UnknownVertexError as error:
            error.remedies.append("a handle takes indices, which `tree.index` gives")
            raise

    parameters = tuple(inspect.signature(function).parameters.values())[1:]
    vars(alone)["method"] = Method(function.__name__, parameters, *details)
    return cast(F, alone)


def served(
    code: int, answer: Answer = Answer.NOTHING, *, sets: bool = False, part: int = 0
) -> Callable[[F], F]:
    """Let compiled code call this method of a handle, through the routine."""
    return lambda function: _declared(function, int(code), answer, sets, part)


def composed(body: Callable[..., int]) -> Callable[[F], F]:
    """Let compiled code call `body(handle, *arguments, has_default, folds_to_index)` instead.

    It returns an index, or a negative number for the default.
    """
    return lambda function: _declared(function, PYTHON_ONLY, Answer.NUMBER, False, 0, body)


def methods_of(handle: type) -> list[Method]:
    members = (getattr(handle, name) for name in dir(handle))
    return [member.method for member in members if hasattr(member, "method")]


class PendingError(Exception):
    """Compiled code can raise only constants. This one turns into the error that Python raised."""

    def __new__(cls, *made: object) -> Any:
        """Numba calls the class once to check it, and Python once more to raise it."""
        if made:  # Python found no instance of this class, and asks again
            return made[0]
        if (error := vars(pending).pop("error", None)) is not None:
            pending.checked = error
            return error
        return vars(pending).pop("checked", None) or RuntimeError("a handle refused an operation")
