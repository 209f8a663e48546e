"""Mutate good files: any input must give a result or a `HeavypathError`.

The suite runs a few hundred cases of each target. For a long run:
NUMBA_BOUNDSCHECK=1 python tests/fuzzing.py TARGET SECONDS
"""

import contextlib
import hashlib
import io
import json
import random
import re
import struct
import sys
import tarfile
import time
import warnings
import zipfile

from everyday import CASES

import heavypath as hp
from heavypath.cli.run import Runner
from heavypath.io.files.source import InputFile
from heavypath.jit import kernels

NEWICK = b"[&R](('it''s':1e-2[&&NHX:S=a:B=1],b_c:2)90:3[&h={1,2},k=\"x\"],(a,a)'#1',):0;(x)y;"
NEXUS = b"#NEXUS begin taxa; taxlabels a 'b c'; end; begin trees; translate 1 a, 2 'b c';"
NEXUS += b" tree t=[&U] (1:1[&x=1],2:2); tree u=" + NEWICK
JSON = b'{"id":1,"length":2,"children":[{"id":2.0,"length":1,"x":[1]},{"a":{"children":["b"]}}]}'
FLAT_JSON = [
    b'{"nodes":[{"id":1},{"id":2}],"links":[{"source":1,"target":2,"weight":3}],"directed":true}',
    b'{"a":["b"],"b":[1]}',
    b'{"id":[1,2],"parent":{"0":null,"1":1}}',
]
OPS = b"add-path a 'c c' 5\n2,a,d\n# x\nset b 0.5\ncut a b\nlink b d\nlca a d\nsubtree a\nget d\n"
TABLES = [
    b"id;parent;length\n1;;\n2;1;1,5\n007;2;2.000,5\n",
    b"5\n1 1 2 3\n",
    b"3 2\n5 6 7\n1 2\n2 3\n",
    b"1\t|\t1\t|\tno rank\t|\n2\t|\t1\t|\tgenus\t|\n",
    b"# swc\n1 1 0 0 0 1 -1\n2 3 1 1e0 1 1 1\n",
    'child_text,parent_text\né,\n"1",é\n'.encode("cp1252"),
]
EVERYDAY = [case.content.encode() for case in CASES.values() if len(case.content) < 1000]
PHYLOXML = (
    b'<?xml version="1.0"?><phyloxml><phylogeny><clade branch_length="1"><name>r</name><clade>'
    b'<branch_length>2</branch_length><confidence type="b">9</confidence><property ref="x">1'
    b"</property><taxonomy><id>7</id></taxonomy></clade></clade></phylogeny></phyloxml>"
)
NEXTSTRAIN = (
    b'{"tree":{"name":"r","node_attrs":{"div":0},"children":[{"name":"a","node_attrs":{"div":1,'
    b'"c":{"value":"x"}},"branch_attrs":{"labels":{"a":"b"},"mutations":{"nuc":["A1T"]}}}]}}'
)
JPLACE = (
    b'{"tree":"(a:1{0},b:2{1}){2};","placements":[{"p":[[1,0.5],[0,0.5]],"nm":[["s",2]]}],'
    b'"fields":["edge_num","like_weight_ratio"]}'
)
NETWORKX = b"a b {'weight': 2.5, 'x': (1, None)}\nb c {'weight': np.float64(4)}\n(0, 1) c {}\n"
OPTIONS = [{}, {}, {"span": "min"}, {"span": "distance"}, {"directed": True}, {"paths": 0}]
OPTIONS += [{"levels": [0, 1]}, {"outline": 0}, {"child": 0}, {"header": False}, {"root": 1}]
PIECES = [bytes([byte]) for byte in b"()[]{},;:='\"&# \t\n-.0e|\0\xe9"]
PIECES += [
    b"9" * 20,
    b"1e999",
    b"nan",
    b"null",
    b"[&",
    b"tree ",
    b"children",
    "é".encode(),
    b"/",
    b"  ",
]
ODD_VALUES = [None, -1, 0, 2**70, 1.5, "", "x", [], [0], [[]], {}, {"tuple": 1}, True, [2**40, 2]]


def mutated(rng, data):
    for _ in range(rng.choice((1, 1, 2, 4))):
        at, other = (rng.randrange(len(data) + 1) for _ in range(2))
        new = rng.choice((b"", rng.choice(PIECES), data[other : other + rng.randrange(12)]))
        data = data[:at] + new + data[at + rng.choice((0, 1, 1, 5, 30)) :]
    return data


def use(tree):
    assert len(set(tree)) == len(tree) == len(tree.edges) + len(tree.roots)
    tree.distance(tree.labels, tree.root(tree.labels))
    tree.save(io.BytesIO())


def reading(*seeds):
    def attempt(rng):
        for tree in hp.read_all(io.BytesIO(mutated(rng, rng.choice(seeds)))):
            use(tree)

    return attempt


def with_options(rng):
    """Whatever can be read can be checked too."""
    data, options = mutated(rng, rng.choice(EVERYDAY)), rng.choice(OPTIONS)
    assert all(each.message and each.rows for each in hp.check(io.BytesIO(data), **options))
    use(hp.read(io.BytesIO(data), **options))


def archives(rng):
    """The damage is in the archive itself, which is not compressed."""
    data, members = io.BytesIO(), {"d/t.nwk": NEWICK, "nodes.dmp": TABLES[3], "t.csv": TABLES[0]}
    names = rng.sample(sorted(members), 2)
    if rng.random() < 0.5:
        with zipfile.ZipFile(data, "w") as archive:
            for name in names:
                archive.writestr(zipfile.ZipInfo(name), members[name])
    else:
        with tarfile.open(fileobj=data, mode="w") as archive:
            for entry in map(tarfile.TarInfo, names):
                entry.size = len(members[entry.name])
                archive.addfile(entry, io.BytesIO(members[entry.name]))
    damaged = bytearray(data.getvalue()[:3072])
    damaged[rng.randrange(len(damaged))] = rng.choice((0, 1, 8, 14, 48, 255))
    for tree in hp.read_all(io.BytesIO(damaged)):
        use(tree)


class Sink(io.BytesIO):
    is_terminal = False


def operations(rng):
    values = hp.TreeValues(hp.Tree.from_edges([("a", "b"), ("a", "c c"), ("a", "d")]))
    with contextlib.redirect_stderr(io.StringIO()):
        runner = Runner(values, None, may_widen=True, all_digits=False)
        runner.answer_stream(InputFile(io.BytesIO(mutated(rng, OPS))), None, Sink())


def saved(rng):
    """The checksum is made right again, so that the damage reaches what lies behind it."""
    tree = hp.read(io.BytesIO(b"(a[&n=1]:1,(a:2)c[&t=x]:3)r;"))
    rng.choice((tree, hp.TreeValues(tree, 1), hp.DynamicForest(tree, 1))).save(file := io.BytesIO())
    data = file.getvalue()[:-32]
    (size,) = struct.unpack_from("<Q", data, 12)
    text, arrays = data[20 : 20 + size], bytearray(data[20 + size :])
    if rng.random() < 0.3:
        arrays[rng.randrange(len(arrays))] = rng.choice((0, 1, 2, 3, 127, 255))
    else:
        start, stop = rng.choice(list(re.finditer(rb'"\w+"|\d+|null|\[[^][]*]', text))).span()
        text = text[:start] + json.dumps(rng.choice(ODD_VALUES)).encode() + text[stop:]
    data = data[:12] + struct.pack("<Q", len(text)) + text + arrays
    loaded = hp.load(io.BytesIO(data + hashlib.sha256(data).digest()))
    use(loaded) if isinstance(loaded, hp.Tree) else loaded.to_numpy()


TARGETS = {
    "newick": reading(NEWICK),
    "nexus": reading(NEXUS),
    "json": reading(
        JSON, b'[{"id":1,"parent":null},{"id":2,"parent":1}]', b'{"a":{"b":["c"]}}', *FLAT_JSON
    ),
    "tables": reading(*TABLES),
    "everyday": with_options,
    "phyloxml": reading(PHYLOXML),
    "phylogenies in json": reading(NEXTSTRAIN, JPLACE),
    "networkx": reading(NETWORKX),
    "archives": archives,
    "ops": operations,
    "saved": saved,
}


def survives(target, seed):
    """Return whether the case gave a result."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", hp.HeavypathWarning)
        try:
            TARGETS[target](random.Random(seed))
        except hp.HeavypathError as error:
            return not str(error)
    return True


if __name__ == "__main__":
    kernels.UNCOMPILED_CELLS = 0
    end, seed, results, faults = time.monotonic() + float(sys.argv[2]), 0, 0, {}
    while time.monotonic() < end:
        try:
            results += survives(sys.argv[1], seed := seed + 1)
        except Exception as error:
            faults.setdefault(repr(error)[:70], seed)
    print(f"{sys.argv[1]}: {seed:,} cases, {results:,} results; faults and their seeds: {faults}")
