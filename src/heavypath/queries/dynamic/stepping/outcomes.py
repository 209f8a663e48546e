"""How a step on a changing forest can end, besides the ways of `streams.perform`."""

from heavypath.queries.values.tree_planner import APART
from heavypath.structures.streams.perform import LACKING

JOINED, NO_EDGE, BELOW_ITSELF, IS_ROOT, OFF_PATH, TOO_FAR = range(APART + 1, APART + 7)

LACKS_RAKES, LACKS_ROOM, LACKS_RULER, LACKS_FLOATS = range(LACKING, LACKING + 4)
