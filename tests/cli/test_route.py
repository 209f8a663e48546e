import csv
from collections import Counter
from itertools import pairwise

import pytest

pytestmark = pytest.mark.bounds


@pytest.mark.parametrize(
    ("table", "flags", "written"),
    [
        ("a,b\nb,a\nb,c\n", "--directed", "b,a|a,b|b,c"),
        ("1 2\n3 2\n", "--start 3", "3 2|2 1"),
        ('from,to,name\nb,a,"x, y"\nb,c,z\n', "--start a", 'from,to,name|a,b,"x, y"|b,c,z'),
        ("id,p,q\nx,007,7\n", "--source q --target 2 --directed", "id,p,q|x,007,7"),
        ("p,q,km\na,b,2\n", "--cover --length km", "p,q,km,repeated|a,b,2,|b,a,2,yes"),
    ],
)
def test_the_walk_has_the_files_own_columns(command, table, flags, written):
    status, lines, _ = command("route", "tree.csv", *flags.split(), tree=table)
    assert (status, lines) == (0, written.split("|"))


@pytest.mark.parametrize(
    ("table", "flags", "complaint"),
    [
        ("a,b\na,c\na,d\n", "", "--cover finds the shortest"),
        ("a,b\nb,a\nb,c\n", "--directed --start a", "would have to start at 'b'"),
        ("a,b\n\nc,d\n", "--cover", "'a' - 'b' in line 1 and 'c' - 'd' in line 3"),
        ("a,b\nb,c\n", "--cover --directed", "no way back to 'a'"),
        ("a,b,1\nb,c,-1\n", "--cover", "the length in line 2 is -1"),
        ("a,b\nb,\n", "", "line 2: an end of the edge is blank"),
    ],
)
def test_refusals(command, table, flags, complaint):
    status, lines, message = command("route", "tree.csv", *flags.split(), tree=table)
    assert (status, lines) == (2, [])
    assert complaint in message


def test_the_trails_of_sleeping_giant(command, shared):
    path = shared / "data/sleeping_giant_trails.csv"
    assert "34 vertices have an odd degree" in command("route", path)[2]
    status, lines, summary = command("route", path, "--cover", "--length", "distance")
    steps, trails = (list(csv.reader(x))[1:] for x in (lines, path.read_text().splitlines()))
    assert (status, sum(float(step[4]) for step in steps)) == (0, pytest.approx(36.98))
    assert "length 36.98 " in summary
    assert all(step[1] == then[0] for step, then in pairwise([*steps, steps[0]]))
    first_times = Counter((*sorted(step[:2]), *step[2:-1]) for step in steps if not step[-1])
    assert first_times == Counter((*sorted(trail[:2]), *trail[2:]) for trail in trails)
