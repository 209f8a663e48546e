"""A short batch takes a route of its own, which must end as a stream does, errors included."""

import random
from functools import partial

import numpy as np
import pytest

import heavypath as hp

TREE = hp.Tree.from_parents([None, 0, 0, 1, 1, 2, 5, None, 7])
NAMED = TREE.relabelled("v{}".format)
UNLUCKY = hp.Action(lambda f, x, _: x + f + 0 // (f - 13), lambda f, g: f + g, 0)
NUMBERS = [0, 1, -4, 13, 2**62, -(2**63), 2**63, 0.5, 3.0, float("inf"), None, True]

STRUCTURES = {
    "sums": partial(hp.TreeValues, TREE, 1),
    "floats on edges": partial(hp.TreeValues, NAMED, 0.5, "max", on="edges"),
    "places": partial(hp.TreeValues, NAMED, 1, "argmin", on="edges"),
    "maps": partial(hp.TreeValues, TREE, (2**31, 1), "affine"),
    "frozen": partial(hp.TreeValues, TREE, 2**62, update="frozen"),
    "an action that raises": partial(hp.TreeValues, TREE, 1, "max", update=UNLUCKY),
    "a forest": partial(hp.DynamicForest, TREE, 1, subtrees=True),
    "an array": partial(hp.SegmentTree, [1] * 9, update="affine"),
}
ON_TREES = {
    "path": "vv", "subtree": "v", "__getitem__": "v", "add_path": "vvx", "set_path": "vvx",
    "update_path": "vvx", "__setitem__": "vx", "add": "vx", "set_subtree": "vx",
}  # fmt: skip
ON_ARRAYS = {"fold": "lr", "__getitem__": "v", "add": "lrx", "update": "lrp", "__setitem__": "vx"}


def ending(held, method, arguments):
    try:
        answers = getattr(held, method)(*arguments)
    except Exception as error:
        details = vars(error)
        return type(error), str(error), details.get("index"), repr(details.get("answers"))
    return repr(answers)


@pytest.mark.parametrize("name", STRUCTURES)
@pytest.mark.usefixtures("uncompiled")
def test_it_ends_as_a_stream_does(monkeypatch, name):
    rng, short, streamed = random.Random(name), STRUCTURES[name](), STRUCTURES[name]()
    labels = getattr(short, "tree", TREE).labels.tolist()

    def number():
        return rng.choice(NUMBERS if rng.random() < 0.2 else NUMBERS[:4])

    items = {
        "v": lambda: rng.choice(labels[:7] if rng.random() < 0.95 else [*labels, 99, -1]),
        "l": lambda: rng.randrange(5),
        "r": lambda: rng.randrange(4 - (rng.random() < 0.1), 10),
        "p": lambda: (number(), number()),
    }
    items["x"] = items["p"] if name == "maps" else number
    methods, failures = ON_ARRAYS if name == "an array" else ON_TREES, 0
    for _ in range(400):
        method, count = rng.choice(list(methods)), rng.randint(1, 5)
        arguments = [[items[role]() for _ in range(count)] for role in methods[method]]
        arguments[-1] = arguments[-1][0] if arguments[1:] and rng.random() < 0.3 else arguments[-1]
        arguments[0] = np.array(arguments[0]) if rng.random() < 0.3 else arguments[0]
        with monkeypatch.context() as patch:
            patch.setattr("heavypath.base.arguments.FEW", 0)
            expected = ending(streamed, method, arguments)
        assert ending(short, method, arguments) == expected, (method, arguments)
        assert repr(short.to_numpy()) == repr(streamed.to_numpy())
        failures += isinstance(expected, tuple)
    assert 20 < failures < 380
