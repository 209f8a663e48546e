"""The kinds of step of a `DynamicDP`."""

from heavypath.base.arguments import Operation


class DPOp(Operation):
    """What one entry of `DynamicDP.run` does."""

    ANSWER = 1
    SET = 2
    SET_EDGE = 3
    LINK = 4
    CUT = 5


ANSWER, SET, SET_EDGE, LINK, CUT = map(int, DPOp)
