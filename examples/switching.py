"""A switching study on the IEEE 123-bus feeder: python examples/switching.py FOLDER

FOLDER holds ieee123_line_segments.csv and ieee123_switches.csv. A switch is opened, which cuts some
buses off from the source; then a tie that is normally open feeds them from another side.
"""

import csv
import sys
from pathlib import Path
from typing import NamedTuple

import heavypath as hp

SOURCE = 701


class Outcome(NamedTuple):
    cut_off: list[int]
    feet_before: list[int]  # of each one's route to the source
    feet_after: list[int]


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def study(folder: Path, opened: tuple[int, int], tie: tuple[int, int]) -> Outcome:
    switches = read_rows(folder / "ieee123_switches.csv")
    are_open = {row["config"] for row in switches if row["state"] == "open"}
    segments = read_rows(folder / "ieee123_line_segments.csv")
    closed = [row for row in segments if row["config"] not in are_open]
    tree = hp.Tree.from_edges([(int(row["bus1"]), int(row["bus2"])) for row in closed], root=SOURCE)
    feet = [int(row["length"]) for row in closed]
    feeder = hp.DynamicForest(tree, feet, on="edges", update="point")
    routes = feeder.path(feeder.labels, SOURCE)

    feeder.cut(*opened)
    is_dark = ~feeder.connected(feeder.labels, SOURCE)
    cut_off = feeder.labels[is_dark]
    feeder.link(*tie, 0)
    return Outcome(
        cut_off.tolist(), routes[is_dark].tolist(), feeder.path(cut_off, SOURCE).tolist()
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: switching.py FOLDER")
    for opened, tie in (((60, 160), (54, 94)), ((97, 197), (151, 300))):
        outcome = study(Path(sys.argv[1]), opened, tie)
        print(
            f"opening {opened} cuts off {len(outcome.cut_off)} buses; closing {tie} gives routes of"
        )
        for bus, before, after in zip(*outcome, strict=True):
            print(f"  bus {bus:>3}: {after:>6,} ft, where it was {before:>6,} ft")
