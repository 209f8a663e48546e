"""Wherever Ctrl-C strikes a batch, exactly the operations before its `index` stand."""

import itertools
import signal
import threading

import numpy as np
import pytest

import heavypath as hp
from heavypath.jit.kernels import Kernel

COUNT = 140_000
LINE = hp.Tree.from_parents(np.arange(-1, COUNT))
SHORT = hp.Tree.from_parents([None, 0, 1])
ONES, EACH = np.ones(COUNT, np.int64), np.arange(1, COUNT + 1)


def counting(held):
    return held[1]


def diameter_of(span):
    return span.length(0, 1)


def dp():
    return hp.DynamicDP(SHORT, hp.Monoid(lambda x, y: x + y, 0), lambda x: x)


# How to build, to run a batch, and to count the operations that stand.
CASES = {
    "values": (lambda: hp.TreeValues(SHORT), lambda x: x.add_path(0, 2, ONES), counting),
    "forest": (lambda: hp.DynamicForest(SHORT), lambda x: x.add_path(0 * ONES, 2, 1), counting),
    "forest's edges": (
        lambda: hp.DynamicForest(SHORT, on="edges"),
        lambda x: x.add(ONES, 1),
        counting,
    ),
    "cuts": (
        lambda: hp.DynamicForest(LINE),
        lambda x: x.cut(EACH - 1, EACH),
        lambda x: len(x.to_tree().roots) - 1,
    ),
    "new vertices": (
        lambda: hp.DynamicForest(1),
        lambda x: x.add_vertex(EACH, 1),
        lambda x: len(x) - 1,
    ),
    "array": (lambda: hp.SegmentTree([0, 0]), lambda x: x.add(0, 2, ONES), counting),
    "rings": (lambda: hp.Neighborhoods(SHORT), lambda x: x.add_around(0, 0, 2, ONES), counting),
    "marks": (lambda: hp.MarkedVertices(LINE), lambda x: x.mark(EACH), len),
    "dp": (dp, lambda x: x.__setitem__(ONES, EACH), counting),
    "diameter": (
        lambda: hp.DynamicDiameter(hp.Tree.from_parents([None, 0], lengths=[0, 0])),
        lambda x: x.run(0, 1, EACH),
        diameter_of,
    ),
}


def interrupting_after(calls):
    """A signal's handler runs when the kernel in progress returns."""
    call, counter = Kernel.__call__, itertools.count(1)

    def interrupted(self, *arguments):
        result = call(self, *arguments)
        if threading.current_thread() is threading.main_thread() and next(counter) == calls:
            raise KeyboardInterrupt
        return result

    return interrupted


@pytest.mark.parametrize(("build", "run", "applied"), CASES.values(), ids=CASES)
def test_after_any_kernel(monkeypatch, build, run, applied):
    reported = []
    for calls in itertools.count(1):
        held = build()
        with monkeypatch.context() as patch:
            patch.setattr(Kernel, "__call__", interrupting_after(calls))
            try:
                run(held)
                break
            except KeyboardInterrupt as stop:
                reported.append(vars(stop).get("index"))
        assert applied(held) == (reported[-1] or 0)
    assert (applied(held), reported[-1] is not None) == (COUNT, True)


def test_the_answers_so_far_come_along(monkeypatch):
    near = hp.Neighborhoods(SHORT)
    monkeypatch.setattr(Kernel, "__call__", interrupting_after(2))
    with pytest.raises(KeyboardInterrupt) as caught:
        near.run([near.Op.ADD, near.Op.GET] * COUNT, 1, x=1)
    assert caught.value.answers.tolist() == list(range(1, caught.value.index // 2 + 1)) != []


def test_a_step_in_python_is_not_torn():
    """The signal comes in the middle of a step, and takes effect after it."""
    signals = iter([])

    def combine(x, y):
        if next(signals, False):
            signal.raise_signal(signal.SIGINT)
        return x + y

    held = hp.DynamicDP(SHORT, hp.Monoid(combine, 0), lambda x: x, dtype=object)
    signals = iter([False] * 100 + [True])
    with pytest.raises(KeyboardInterrupt) as caught:
        held[ONES] = EACH
    assert 0 < caught.value.index == held[1] == held.answer() < 100
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
