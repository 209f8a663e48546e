import csv
import json
from collections import defaultdict


def test_a_sound_file(command):
    assert command("check", "tree.csv") == (0, [], "heavypath: no problems\n")


def test_one_line_for_each_problem(command):
    tree = 'id,parent\na,\nb,a\nb,a\nc,"x\ny"'
    assert command("check", "tree.csv", tree=tree) == (
        1,
        [
            "repeated row: vertex 'b' is listed twice, in line 3 and line 4",
            r"missing parent: the parent 'x\ny' in line 5 has no row",
        ],
        "heavypath: 2 problems: repeated row 1, missing parent 1\n",
    )
    assert "`heavypath check` lists" in command("info", "tree.csv", tree=tree)[2]


def test_every_part_with_several_parents(command, shared):
    parents = defaultdict(set)
    with (path := shared / "data/adventureworks_bom.csv").open() as file:
        for _, parent, child, *_ in csv.reader(file, delimiter="\t"):
            parents[int(child)] |= {parent} - {""}
    status, lines, _ = command("check", path, "--json")
    named = [each["labels"][0] for each in map(json.loads, lines) if each["kind"] == "two parents"]
    assert (status, sorted(named)) == (1, sorted(v for v in parents if len(parents[v]) > 1))


def test_a_meshed_feeder(command, shared):
    path = shared / "data/ieee123_line_segments.csv"
    assert "--span min" in command("info", path)[2]
    status, (facts,), said = command("info", path, "--span", "min", "--json")
    assert (status, len(json.loads(facts)["left out"])) == (0, 2)
    assert "2 edges were left out" in said


def test_info_says_why(command):
    lines = command("info", "tree.csv", tree="name,badge,chief\nLee,71,\nChen,52,71\nAli,9,52")[1]
    assert "why         2 of 2 values of 'chief' are found in 'badge'" in lines


def test_an_unused_length_matters_only_to_distances(command):
    tree = "from_bus,to_bus,length_km\n0,1,1.5\n2,1,2.0"
    for quiet in ("lca tree.csv 0 2", "run tree.csv ops.txt", "distance tree.csv 0 2 --no-length"):
        assert command(*quiet.split(), tree=tree, ops="hops 0 2")[::2] == (0, "")
    for told in ("distance tree.csv 0 2", "run tree.csv ops.txt"):
        _, lines, said = command(*told.split(), tree=tree, ops="distance 0 2")
        assert (lines, said.count("--length length_km")) == (["2"], 1)


def test_the_ends_of_a_route_are_found(command):
    streets = "street,start_junction,end_junction,length\nElm,1,2,5\nOak,1,3,6"
    _, lines, said = command("route", "tree.csv", "--cover", tree=streets)
    assert ("warning" in said, "length 22" in said, len(lines)) == (False, True, 5)


def test_rollup_of_paths_levels_and_spans(command):
    for tree, flags, expected in [
        ("path,n\na/b,1\na/c,2", [], "path,n,n_sum|a/b,1,1|a/c,2,2|a,,3"),
        ("p,q,n\na,b,1\na,c,2", ["--levels", "p,q"], "p,q,n,n_sum|a,b,1,1|a,c,2,2|a,,,3"),
        ("u,v,n\n1,2,5\n1,2,6\n2,3,7", ["--span", "min"], "u,v,n,n_sum|1,2,5,12|1,2,6,|2,3,7,7"),
        (
            "id,parent,n\nb,a,5\nb,c,5",
            ["--span", "min"],
            "id,parent,n,n_sum|b,a,5,5|b,c,5,|a,,,5|c,,,0",
        ),
    ]:
        lines = command("rollup", "tree.csv", "--values", "n", *flags, tree=tree)[1]
        assert "|".join(lines) == expected
