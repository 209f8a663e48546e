import re

import pytest
from naive import small_forests

import heavypath as hp

STAFF = {
    "id": [1, 2, 3, 4, 5, 6, 7],
    "boss": [None, 1, 1, 2, 2, 2, 4],
    "name": ["Ada", "Ben", "漢字", "two\nlines", None, "Flo", "Gus"],
    "pay": [200.5, 90, None, 8, 7, 6, 5],
}
TREE = hp.Tree.from_frame(STAFF, parent="boss")


def test_columns_line_up():
    assert TREE.outline(name="name", columns=["pay"], most=6).splitlines() == [
        "                          pay",
        "Ada                     200.5",
        "├── Ben                    90",
        "│   ├── two\ufffdlines (+1)      8",
        "│   ├── 5                   7",
        "│   └── Flo                 6",
        "└── 漢字",
        "1 of 7 vertices is hidden",
    ]
    assert TREE.outline(2, most=3) == "2\n├── 4 (+1)\n└── … 2 more\n3 of 5 vertices are hidden"
    assert TREE.outline(depth=0) == "1 (+6)\n6 of 7 vertices are hidden"


def test_each_vertex_is_shown_in_its_place_or_counted():
    for rng, forest in small_forests(300):
        tree = forest.build().indexed
        most, depth = rng.randint(2, 45), rng.choice([None, 1, 3])
        lines = tree.outline(most=most, depth=depth).splitlines()
        hidden = int(lines.pop().split()[0]) if lines[-1].endswith("hidden") else 0
        assert len(lines) <= most
        assert not hidden or len(tree) > most or tree.height > depth
        way, counted = [], 0
        for line in lines:
            indent, v, more, below = re.fullmatch(
                r"(\D*?)(?:(\d+)|… (\d+) more)(?: \(\+(\d+)\))?", line
            ).groups()
            counted += int(more or 0) + int(below or 0)
            if v is not None:
                way[len(indent) // 4 :] = [int(v)]
                assert tree.path(way[0], way[-1]).tolist() == way
        assert counted == hidden == len(tree) - sum("more" not in line for line in lines)


@pytest.mark.parametrize(
    "options", [{"v": 9}, {"name": "x"}, {"columns": ["x"]}, {"depth": -1}, {"most": 0}]
)
def test_refusals(options):
    with pytest.raises(hp.HeavypathError):
        TREE.outline(**options)
