"""What each failure cuts off on the IEEE 123-bus feeder: python examples/outages.py FOLDER

FOLDER holds ieee123_line_segments.csv. All its ties count as closed, so the network has cycles. The
file gives no loads, so each bus has 1 here; with a mapping from bus to kW, the answers are in kW.
"""

import csv
import sys
from collections.abc import Mapping
from pathlib import Path

import heavypath as hp

SOURCE = 701

Line = tuple[int, int]


def read_lines(folder: Path) -> list[Line]:
    with (folder / "ieee123_line_segments.csv").open(newline="") as file:
        return [(int(row["bus1"]), int(row["bus2"])) for row in csv.DictReader(file)]


def lost_with_each_line(lines: list[Line], load: Mapping[int, int] | int) -> list[int]:
    """A line that is no bridge has a way round it."""
    tree, lost = hp.bridge_tree(lines, SOURCE), [0] * len(lines)
    is_fed = (tree.lengths == 1) & tree.connected(tree.labels, SOURCE)
    for row, total in zip(tree.columns["row"][is_fed], hp.rollup(tree, load)[is_fed], strict=True):
        lost[row] = int(total)
    return lost


def lost_with_each_bus(lines: list[Line], load: Mapping[int, int] | int) -> dict[int, int]:
    tree = hp.dominator_tree(lines, SOURCE, directed=False)
    return dict(zip(tree, hp.rollup(tree, load).tolist(), strict=True))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: outages.py FOLDER")
    lines = read_lines(Path(sys.argv[1]))
    for line, lost in zip(lines, lost_with_each_line(lines, 1), strict=True):
        print(f"line {line[0]:>3} - {line[1]:<3} {lost:>4}")
    for bus, lost in lost_with_each_bus(lines, 1).items():
        print(f"bus  {bus:>3}       {lost:>4}")
