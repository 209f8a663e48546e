"""Turn a function of two integers into a query on scalars or on arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np

from heavypath.base.arguments import broadcast
from heavypath.base.cached import cached_property
from heavypath.base.containers import Array
from heavypath.jit import Column, Static, inline, kernel, load_at
from heavypath.jit.threads import map_blocks

_LOOKAHEAD = 32


@kernel
def _on_one(question: Static, state: Any, u: int, v: int) -> Any:
    return question.finish(state, question.answer(state, u, v))


@kernel
def _on_each(question: Static, state: Any, us: Column, vs: Column, answers: Array) -> None:
    for i in range(len(answers)):
        if i + _LOOKAHEAD < len(answers):
            question.prepare(state, load_at(us, i + _LOOKAHEAD), load_at(vs, i + _LOOKAHEAD))
        answers[i] = question.answer(state, load_at(us, i), load_at(vs, i))
    for i in range(len(answers)):
        answers[i] = question.finish(state, load_at(answers, i))


@inline
def _as_it_is(_state: Any, answer: Any) -> Any:
    return answer


def question(answer: Callable[..., Any], prepare: Callable[..., None], **more: Any) -> Static:
    """`answer(state, u, v)` gives one answer, and `prepare(state, u, v)` prefetches for it.

    A last look-up is best left to `finish(state, answer)`, where its cache misses overlap.
    """
    members = {"finish": _as_it_is, **more}
    return Static(answer=answer, prepare=prepare, starts_uncompiled=True, **members)


class Elementwise:
    def __init__(self, question: Static, state: Any, dtype: np.dtype[Any]) -> None:
        self.question, self.state, self.dtype = question, state, dtype

    @cached_property
    def _on_one(self) -> Callable[[int, int], Any]:
        return _on_one.bind(self.question, self.state, then=(0, 0))

    def __call__(self, u: Any, v: Any) -> Any:
        if type(u) is int and type(v) is int:
            return self._on_one(u, v)
        us, vs = np.asarray(u, np.int64), np.asarray(v, np.int64)
        shape = us.shape
        if not (us.ndim == 1 and shape == vs.shape and us.flags.aligned and vs.flags.aligned):
            shape, (us, vs) = broadcast(u=us, v=vs)
        if not shape:
            return self._on_one(us.item(), vs.item())
        answers, fixed = np.empty(len(us), self.dtype), (self.question, self.state)
        map_blocks(lambda part: _on_each(*fixed, us[part], vs[part], answers[part]), len(us))
        return answers.reshape(shape)
