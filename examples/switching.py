"""A switching study on the IEEE 123-bus feeder: python examples/switching.py FOLDER

FOLDER holds ieee123_line_segments.csv and ieee123_switches.csv. A switch is opened, which cuts some
buses off from the source; then a tie that is normally open feeds them from another side. Each bus
holds the length of its route to the source, so the farthest below a switch is a subtree's argmax.
"""

import csv
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

import heavypath as hp

SOURCE = 701

Switch = tuple[int, int]


class Farthest(NamedTuple):
    bus: int
    feet: int  # of its route to the source


class Outcome(NamedTuple):
    cut_off: list[int]
    feet_before: list[int]  # of each one's route to the source
    feet_after: list[int]
    below_switch: Farthest  # as it was fed before
    below_tie: Farthest


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def read_feeder(folder: Path) -> hp.DynamicForest:
    switches = read_rows(folder / "ieee123_switches.csv")
    are_open = {row["config"] for row in switches if row["state"] == "open"}
    segments = read_rows(folder / "ieee123_line_segments.csv")
    closed = [row for row in segments if row["config"] not in are_open]
    ends = [(int(row["bus1"]), int(row["bus2"])) for row in closed]
    tree = hp.Tree.from_edges(ends, root=SOURCE, lengths=[int(row["length"]) for row in closed])
    return hp.DynamicForest(tree, tree.distance(tree.labels, SOURCE), "argmax", subtrees=True)


def farthest_below(feeder: hp.DynamicForest, bus: int) -> Farthest:
    farthest = feeder.subtree(bus)
    return Farthest(farthest, feeder[farthest])


def lower_end(feeder: hp.DynamicForest, line: Switch) -> int:
    return max(line, key=lambda bus: feeder.hops(bus, SOURCE))


def study(folder: Path, opened: Switch, tie: Switch) -> Outcome:
    feeder = read_feeder(folder)
    top = lower_end(feeder, opened)
    cut_off = np.sort(np.append(feeder.descendants(top), top))
    before, below_switch = feeder[cut_off], farthest_below(feeder, top)

    feeder.switch(opened, tie, length=0)  # the source stays the root, whichever way the pairs go
    feeder[cut_off] = after = feeder.distance(cut_off, SOURCE)
    below_tie = farthest_below(feeder, lower_end(feeder, tie))
    return Outcome(cut_off.tolist(), before.tolist(), after.tolist(), below_switch, below_tie)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: switching.py FOLDER")
    for opened, tie in (((60, 160), (54, 94)), ((97, 197), (151, 300))):
        cut_off, before, after, below_switch, below_tie = study(Path(sys.argv[1]), opened, tie)
        print(f"opening {opened} cuts off {len(cut_off)} buses")
        print(f"  the farthest below it is bus {below_switch.bus}, at {below_switch.feet:,} ft")
        print(f"closing {tie} feeds them again")
        print(f"  the farthest below it is bus {below_tie.bus}, at {below_tie.feet:,} ft")
        for bus, old, new in zip(cut_off, before, after, strict=True):
            print(f"  bus {bus:>3}: {new:>6,} ft, where it was {old:>6,} ft")
