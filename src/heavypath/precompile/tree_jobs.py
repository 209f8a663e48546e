"""Jobs on trees, files and whole tables. Each input is just large enough to take every route."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

import heavypath as hp
from heavypath.cli.commands import app
from heavypath.jit import compile_listeners

PARENTS = [-1, 0, 0, 1, 1, 2, 2, 3]
NUMBERS = np.arange(1, 9), np.arange(1, 9) / 2
HUGE = np.array([2**62, -(2**62), 1, 1, 1, 1, 1, 1])  # sums of such are checked one by one

_RING = [(0, 1), (1, 2), (2, 0)]
_NEWICK = "((a:1.5,'b c':2)90:1,(d:1,a:0.1234567890123456789)80:2,e:1e-30)r;"
_TABLE = "id,parent,name,x,y\na,,A,1,0.5\nb,a,B,2,\nc,a,C,3,1e-9\nd,b,D,,2.5\n"


def small_tree(lengths: Any = None) -> hp.Tree:
    return hp.Tree.from_parents(PARENTS, lengths=lengths)


def _file(name: str, text: str) -> str:
    Path(name).write_text(text)
    return name


def _command(line: str) -> None:
    app([*line.split(), *["-o", "out.txt"] * (" -o " not in line)], standalone_mode=False)
    compile_listeners.clear()  # or each worker would announce that it compiles


def phylogeny() -> None:
    tree = hp.read(_file("a.nwk", _NEWICK))
    tree.pruned(["d", "e", "b c"]).midpoint_rooted().write("b.nwk")
    _command("info a.nwk")
    tree.relabelled({"d": "f"}).outgroup_rooted(["f"]).induced(["f", "e"]).write("b.nex")
    list(hp.read_each(_file("many.nwk", "(a,b);\n" * 20)))


def table() -> None:
    _file("a.csv", _TABLE)
    _command("annotate a.csv --rollup x --rollup y --from-root x --from-root y --shape depth")
    _command("annotate a.csv --shape path,levels,strahler,root,size,leaf_count,child_count")
    ids = hp.read(_file("ids.csv", "id,parent,km\n10,,\n30,10,1.5\n20,30,2\n"), length="km")
    ids.lca([10], 20), ids.lca(10, 20), hp.annotate(ids, shape="levels")


def questions(lengths: Any) -> None:
    tree, some = small_tree(lengths), np.array([3, 5])
    tree.distance(3, 5)  # it climbs, as there is no table yet
    for u, v in ((some, some), (3, 5)):
        tree.lca(u, v), tree.distance(u, v), tree.hops(u, v), tree.jump(u, v, 0), tree.path(u, v)
        tree.ancestor(u, 1), tree.segments(u, v), tree.depth(u), tree.child_count(u)
        tree.nearest_ancestor(u, [0]), tree.root(u), tree.children(u)
    tree.path(some, some, flat=True), tree.segments(some, some, flat=True)
    tree.diameter(), tree.centers(), tree.centroids(), tree.height, tree.closure()
    for dtype in (None, np.float64, np.float32):
        tree.distance_matrix(some, dtype=dtype)
        small_tree(lengths).distance_matrix(some, dtype=dtype, condensed=True)
    tree.without([3]), tree.contracted([1]), tree.moved(3, 2), tree.rerooted(3), tree.induced(some)
    tree.midpoint_rooted(), tree.outline()


def construction() -> None:
    chain = np.arange(300) * 101 % 300  # its neighbours lie far apart
    hp.Tree.from_edges(np.column_stack((chain[:-1], chain[1:])), vertices=301).root([1])
    hp.Tree.from_paths(["a/b", "a/ c"]).labels.tolist()
    with suppress(hp.NotATreeError):
        hp.Tree.from_parents([1, 0])
    with suppress(hp.NotATreeError):
        hp.Tree.from_edges(_RING)
    for lengths in ([1, 2, 3], [0.5, 2, 3]):
        for by in ("min", "distance"):
            hp.spanning_forest(_RING, lengths, by=by, roots=[0])


def sweeps(folds: Any, mod: int | None = None) -> None:
    tree = small_tree()
    for fold in folds.split():
        is_integral = mod or fold in ("xor", "and", "or", "gcd")
        for numbers in NUMBERS[: 1 if is_integral else 2]:
            values = np.column_stack((numbers, numbers)) if fold == "affine" else numbers
            hp.from_root(tree, values, fold, mod=mod, on="edges", default=0)
            hp.from_root(tree, values, fold, mod=mod)
            with suppress(hp.UnsupportedError):  # the fold depends on order
                hp.rollup(tree, values, fold, mod=mod)


def sweeps_of_any_numbers() -> None:
    for given in (np.int64, np.int32, np.float64, np.float32):
        for values in (np.ones(8, given), np.ones(16, given)[::2]):
            hp.rollup(small_tree(), values), hp.rollup(small_tree(), values, dtype=float)
    hp.rollup(small_tree(), HUGE), hp.from_root(small_tree(), HUGE)


def formats() -> None:
    tree = hp.read(_file("a.csv", _TABLE))
    for suffix in ("csv", "json", "nwk", "parquet"):
        tree.write(f"b.{suffix}")
        hp.read(f"b.{suffix}")
    hp.read(_file("a.swc", "2 3 1.5 0 0 1 1\n1 1 0 0 0 1 -1\n")).write("b.swc")
    hp.read(_file("outline.txt", "a\n  b\n    c\n  d\n"))
    hp.read(_file("paths.txt", "a\na/b\na/b/c\na/ d\n")).write("c.csv")
    hp.read(_file("sizes.txt", "4 ./a/b\n8 ./a\n9 ."))
    hp.read(_file("counts.txt", "a  8\n  b  4\n    c  4\n  d  2"))
    hp.read(_file("orphan.csv", "id,parent\nAda,\nBen,ada\n"))
    hp.read(_file("levels.csv", "a,b\nx,y\nx,z\n"), levels=["a", "b"])
    hp.read(_file("nodes.dmp", "1\t|\t1\t|\tno rank\t|\n2\t|\t1\t|\tgenus\t|\n"))
    hp.check(_file("dirty.csv", "id,parent\nAda,\nBen,ada\nCy,Di\nDi,Cy\n"))
    hp.check(_file("mesh.csv", "source,target\na,b\nb,c\nc,a\n"))
    tree.save("a.hpt")
    hp.load("a.hpt")


def commands() -> None:
    _file("a.csv", _TABLE)
    _file("pairs.txt", "b c\nc d\n")
    _file("ops.txt", "add-path b c 1\npath d c\nlca b c\ndistance b c\nhops b c\n")
    for values in ("x", "y"):
        _command(f"run a.csv ops.txt --values {values}")
    _command("lca a.csv --input pairs.txt")
    _command("distance a.csv --input pairs.txt --length y")
    _command("distance a.csv --matrix")
    _command("convert a.csv --to newick --topology")
    _command("show a.csv")
    _command("rollup a.csv --values y")


def centroids(values: Any) -> None:
    tree = small_tree(values)
    for binary in (False, True):
        hp.CentroidTree(tree, binary=binary).lca([3], [5])
    hp.count_paths(tree, 3, at_most=True), hp.distance_histogram(tree)
    marks = hp.MarkedVertices(tree, [3])
    marks.nearest(1), marks.nearest([1])


def neighborhoods(by: Any, *numbers: Any) -> None:
    for lengths in NUMBERS:
        for values in numbers:
            near = hp.Neighborhoods(small_tree(lengths), values, by=by)
            for v in (1, [1]):
                near.add_around(v, 0, 2, 1)
                near.to_numpy(), near.sum(v, 0, 2)
                near.add_around(v, 0, 2, 1)
                near.to_numpy()


def orders_and_groups() -> None:
    tree, some, groups = small_tree(), np.array([3, 5, 6]), ["a", "b", "a"]
    tree.postorder(), tree.lca_of(some, groups), tree.shape_classes(np.arange(8) << 40)
    tree.match(tree.rerooted(3), rooted=False, default=0), hp.diff(tree, tree.moved(3, 2))
    for numbers in NUMBERS:
        tree.sorted(numbers), tree.head(some, numbers), tree.heavy_paths(numbers)
        hp.rollup(tree, numbers, "median"), hp.rollup(tree, numbers, "distinct")
        hp.rollup(tree, numbers[:3], keys=some, groups=groups)
    for values, weights in (*zip(NUMBERS, NUMBERS, strict=True), (1j, None), (1j, 0.5), (1j, 1j)):
        hp.rollup(tree, values, weights=weights)
    hp.rollup(tree, NUMBERS[0], weights=2, mod=2**31)


def graphs() -> None:
    hp.bridge_tree(_RING), hp.block_cut_tree(_RING), hp.dominator_tree(_RING, 0)
    for numbers in NUMBERS:
        hp.merge_tree(_RING, numbers[:3]), hp.cartesian_tree(numbers)


def euler() -> None:
    hp.euler_circuit(_RING), hp.euler_trail(_RING, directed=True), hp.has_euler_trail(_RING)


def statistics(values: Any) -> None:
    stats = hp.PathStatistics(small_tree(), values)
    stats.kth([3], 5, 0), stats.count([3], 5, 0, 9), stats.distinct([3], 5)
    span = hp.DynamicDiameter(small_tree(values))
    span.set_length(0, 1, 2)
    span.run([0], [1], [2])
