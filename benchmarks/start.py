"""Whole processes on an installed package, with an empty cache and with a warm one."""

import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from functools import partial
from os import environ
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.harness import BUILD, NO_PHYLOGENY, PHYLOGENY, PROJECT, Setup, timed
from benchmarks.report import Result, Skipped, Table, duration, table_row

VERTICES = 60_000
SITE, TABLE, OUT = BUILD / "site", BUILD / "staff.csv", BUILD / "out"

_TREE = f"""
import numpy as np, heavypath as hp
u = np.arange({VERTICES})
parents, v = (u * 0.618 % 1 * u).astype(int) - (u == 0), u[::-1]
tree = hp.Tree.from_parents(parents)
"""
_FOREST = """
forest = hp.DynamicForest(tree, 1, "max", subtrees={})
forest.cut(u[1::4], parents[1::4])
forest.link(u[1::4], 0)
"""
_OWN_FOLD = "hp.TreeValues(tree, 1, hp.Monoid(lambda x, y: x ^ y, 0)).path(u, v)"
_SWIFT = f"import treeswift; tree = treeswift.read_tree_newick({str(PHYLOGENY)!r})\n"
_DUCK = f"""
import duckdb
duckdb.sql('''copy (
    with recursive staff as materialized (from {str(TABLE)!r}), above(id, pay) as (
        select id, pay from staff
        union all select parent, sum(above.pay)::bigint from above join staff using (id)
        where parent is not null group by parent
    )
    from staff join (select id, sum(pay) as pay_sum from above group by id) using (id)
) to {str(OUT)!r} (format csv)''')
"""
_RESHAPE = f"""
import heavypath as hp
tree = hp.read({str(PHYLOGENY)!r})
tree.pruned(tree.leaves[::2]).midpoint_rooted().write({str(OUT)!r}, format="newick")
"""
_SWIFT_RESHAPE = f"""
tree = tree.extract_tree_with({{leaf.label for leaf in list(tree.traverse_leaves())[::2]}})
tree.write_tree_newick({str(OUT)!r})
"""

Job = tuple[str, Sequence[object], str, str]  # the work, our arguments, a peer, and its script

ON_PHYLOGENY: list[Job] = [
    (
        "`heavypath info` on a Newick file",
        ["-m", "heavypath", "info", PHYLOGENY],
        "TreeSwift",
        _SWIFT + "print(tree.num_nodes(), tree.height(False))",
    ),
    (
        "read, prune, root at the midpoint, write",
        ["-c", _RESHAPE],
        "TreeSwift",
        _SWIFT + _SWIFT_RESHAPE,
    ),
]
OTHERS: list[Job] = [
    (
        "`heavypath annotate` on a CSV file",
        ["-m", "heavypath", "annotate", TABLE, "--rollup", "pay", "-o", OUT],
        "DuckDB",
        _DUCK,
    ),
    ("a batch of `lca`", ["-c", _TREE + "tree.lca(u, v)"], "only importing NumPy", "import numpy"),
    *(
        (work, ["-c", _TREE + script], "", "")
        for work, script in {
            "add and max on paths": "hp.TreeValues(tree, 0, 'max').run(u % 2 + 1, u, v, 1)",
            "link and cut": _FOREST.format(False),
            "the same with `subtrees=True`": _FOREST.format(True),
            "a user's own Monoid": _OWN_FOLD,
        }.items()
    ),
]


def _process(arguments: Sequence[object], cache: str | None) -> None:
    with TemporaryDirectory() as empty:
        variables = environ | {"PYTHONPATH": str(SITE), "HEAVYPATH_CACHE_DIR": cache or empty}
        command = [sys.executable, *map(str, arguments)]
        subprocess.run(command, env=variables, capture_output=True, check=True)


def _rows(setup: Setup, jobs: list[Job]) -> Iterator[str]:
    yield table_row("Job", "Empty cache", "Warm cache", "Peer", "Its time")
    yield "|---|--:|--:|---|--:|"
    with TemporaryDirectory() as cache:
        for work, arguments, peer, script in jobs:
            _process(arguments, cache)
            times = setup.race(
                cold=timed(partial(_process, arguments, None)),
                warm=timed(partial(_process, arguments, cache)),
                peer=timed(partial(_process, ["-c", script], cache)),
            )
            cold, warm, theirs = map(duration, times.values())
            yield table_row(work, cold, warm, peer, theirs if peer else "")


def results(setup: Setup) -> Iterator[Result]:
    shutil.rmtree(SITE, ignore_errors=True)
    install = "-m", "pip", "install", "--quiet", "--no-deps", "--target", str(SITE), str(PROJECT)
    subprocess.run([sys.executable, *install], check=True)
    if not (SITE / "heavypath" / "_compiled").is_dir():
        sys.exit("the package was installed without its kernels; pip install -v tells why")
    bosses = np.random.default_rng(0).integers(np.arange(1, VERTICES)).tolist()
    rows = (f"e{v},e{boss},{v % 97}\n" for v, boss in enumerate(bosses, 1))
    TABLE.write_text("id,parent,pay\ne0,,5\n" + "".join(rows))
    if not PHYLOGENY.exists():
        yield Skipped("the jobs on a phylogeny", NO_PHYLOGENY)
    yield Table(_rows(setup, ON_PHYLOGENY * PHYLOGENY.exists() + OTHERS))
