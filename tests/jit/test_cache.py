"""Numba's traps. Each script prints its answer and how many kernels it had to compile."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest

PRELUDE = """
import numpy as np
from heavypath import jit
jit.kernels.UNCOMPILED_CELLS = 0
from heavypath.shape.elementwise import Elementwise, question
compiled = []
jit.compile_listeners.append(lambda: compiled.append(1))
def ask(answer):
    return Elementwise(question(answer, None), 0, np.int64)(2, 3)
"""
LOOK_UP = (
    PRELUDE
    + """
from heavypath.labels.integer_table import build_table, look_up
print(look_up(build_table(np.array([5, 70])), 70), len(compiled))
"""
)


def captured(*numbers):
    return (
        PRELUDE
        + f"""
def over(table):
    return lambda _, u, v: table[0] + u
print(*[ask(over(np.array([number]))) for number in {numbers}], len(compiled))
"""
    )


@pytest.fixture
def cold(python, tmp_path):
    def run(script, **environment):
        environment = {"HEAVYPATH_CACHE_DIR": tmp_path / "cache", **environment}
        return [int(word) for word in python("-c", script, **environment).split()]

    return run


def test_importing_loads_no_compiler_and_no_table_library(python):
    script = "import sys; from heavypath import *; print({'numba', 'pyarrow'} & set(sys.modules))"
    assert python("-c", script).strip() == "set()"


def test_only_what_is_called_is_compiled_and_only_once(cold):
    assert [cold(LOOK_UP), cold(LOOK_UP)] == [[1, 2], [1, 0]]
    assert cold(LOOK_UP, NUMBA_BOUNDSCHECK=1) == [1, 2]


def test_small_work_is_not_worth_compiling_until_it_adds_up(cold):
    script = LOOK_UP.replace("jit.kernels.UNCOMPILED_CELLS = 0", "")
    script += "table = build_table(np.array([5, 70]))\n"
    script += "print(sum(look_up(table, 70) for _ in range(1000)), len(compiled))"
    assert cold(script) == [1, 0, 1000, 1]


def test_a_change_to_any_source_file_is_noticed(cold, package_copy):
    script = PRELUDE + "from heavypath.algebra.built_in.rings import _plus\n"
    script += "print(ask(lambda _, u, v: _plus(u, v)), len(compiled))"
    assert [cold(script, PYTHONPATH=package_copy) for _ in range(2)] == [[5, 1], [5, 0]]
    source = package_copy / "heavypath/algebra/built_in/rings.py"
    source.write_text(source.read_text().replace("return x + y", "return x * y + 0"))
    assert cold(script, PYTHONPATH=package_copy) == [6, 1]


def test_nothing_is_saved_once_the_sources_have_changed_under_the_process(
    cold, package_copy, tmp_path
):
    edit = "import heavypath.jit; open(heavypath.errors.__file__, 'a').write('#')\n"
    assert cold(edit + LOOK_UP, PYTHONPATH=package_copy) == [1, 2]
    assert not (tmp_path / "cache").exists()


def test_processes_that_fill_one_cache_with_look_alike_functions(cold):
    orders = [(10, 20, 30), (30, 20, 10), (20, 30, 10)]
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(cold, (captured(*order) for order in orders)))
    assert [result[:3] for result in results] == [
        [number + 2 for number in order] for order in orders
    ]
    assert cold(captured(10, 30, 20, 40)) == [12, 32, 22, 42, 1]


@pytest.mark.parametrize("damage", ["truncate", "flip", "swap"])
def test_a_damaged_entry_is_compiled_again(cold, tmp_path, damage):
    cold(LOOK_UP)
    entries = list((tmp_path / "cache").glob("*/*"))
    assert len(entries) == 2
    contents = [entry.read_bytes() for entry in entries]
    for entry, own, other in zip(entries, contents, contents[::-1], strict=True):
        flipped = own[:900] + bytes([own[900] ^ 1]) + own[901:]
        entry.write_bytes({"truncate": own[:-1], "flip": flipped, "swap": other}[damage])
    assert [cold(LOOK_UP), cold(LOOK_UP)] == [[1, 2], [1, 0]]


def test_no_writable_folder_is_needed(cold, tmp_path):
    (tmp_path / "file").touch()
    assert cold(LOOK_UP, HEAVYPATH_CACHE_DIR=tmp_path / "file/cache") == [1, 2]


def test_the_default_folder_is_the_users_and_old_versions_are_pruned(cold, tmp_path):
    old, recent, foreign = (
        tmp_path / "heavypath" / name
        for name in ("kernels-" + "0" * 24, "kernels-" + "1" * 24, "notes")
    )
    for folder in (old, recent, foreign):
        folder.mkdir(parents=True)
    os.utime(old, (0, 0))
    os.utime(foreign, (0, 0))
    cold(LOOK_UP, HEAVYPATH_CACHE_DIR="", NUMBA_CACHE_DIR="", XDG_CACHE_HOME=tmp_path)
    assert len(list(tmp_path.glob("heavypath/kernels-*/*"))) == 2
    assert [folder.exists() for folder in (old, recent, foreign)] == [False, True, True]


def test_a_warm_start_does_without_numba_and_leaves_it_usable(cold):
    cold(LOOK_UP)
    script = "import sys; print(int('numba' in sys.modules))\n"
    script += "import numba; print(numba.njit(lambda: np.ones(3).size)())"
    assert cold(LOOK_UP + script) == [1, 0, 0, 3]


def test_cached_code_may_call_into_numbas_runtime(cold):
    script = PRELUDE + "import numba\ntotal = numba.njit(lambda n: np.ones(n).sum())\ntotal(1)\n"
    script += "print(int(ask(lambda _, u, v: total(u + v))), len(compiled))"
    assert [cold(script), cold(script)] == [[5, 1], [5, 0]]


def test_bounds_checks_catch_a_negative_index(cold):
    script = (
        PRELUDE
        + """
from heavypath.jit import copy_bytes, load_at
from heavypath.core.cycles import _unite
for call in (
    lambda: jit.kernel(lambda cells, i: load_at(cells, i))(np.zeros(3), -1),
    lambda: jit.kernel(lambda x, i: copy_bytes(x, 0, x, i, 2))(np.zeros(3, np.uint8), -1),
    lambda: jit.kernel(lambda x, i: copy_bytes(x, i, x, 0, 2))(np.zeros(3, np.uint8), 2),
    lambda: _unite(np.array([[0, -1]]), np.arange(3), np.zeros(3, bool)),
):
    try:
        call()
    except IndexError:
        print(1)
"""
    )
    assert cold(script, NUMBA_BOUNDSCHECK=1) == [1] * 4


def test_the_same_kernels_run_uncompiled(python):
    script = """
import sys, heavypath as hp
load = hp.TreeValues(hp.Tree.from_parents([None, *range(99)]), 2**60, "max")
load.add_path([0, 5], 80, 2**61)
print(load.path(90, 3) // 2**60, load.tree.lca(5, 9), "numba" in sys.modules)
"""
    assert python("-W", "error", "-c", script, NUMBA_DISABLE_JIT=1).split() == ["5", "5", "False"]


def test_a_tiny_job_is_answered_without_compiling_until_it_adds_up(cold):
    script = """
import heavypath as hp
from heavypath import jit
compiled = []
jit.compile_listeners.append(lambda: compiled.append(1))
tree = hp.Tree.from_edges([(0, 1), (1, 2)], lengths=[2, 3])
load = hp.TreeValues(tree, 0, "max")
load.add_path(0, 2, 5)
answers = load.path(0, 1), tree.lca(1, 2), tree.distance(0, 2), load.run(2, [0], 2).item()
print(*answers, int(set(map(type, answers)) == {int}), len(compiled))
print(sum(tree.lca(1, 2) for _ in range(1000)), len(compiled))
"""
    assert cold(script) == [5, 1, 5, 5, 1, 0, 1000, 1]


USERS = """
import sys, warnings, numba, numpy as np, heavypath as hp
from heavypath import jit
compiled = []
jit.compile_listeners.append(lambda: compiled.append(1))
def fold(combine, values=(1, 2, 3)):
    return hp.SegmentTree(list(values), hp.Monoid(combine, 0)).fold(0, len(values))
"""
OUT_OF_BOUNDS = """
TABLE = np.arange(3)
try:
    print(int(fold(lambda x, y: x + y + 0 * TABLE[y], [1, 7]) < 0))
except IndexError:
    print(1)
print(int(bool(compiled)))
"""


def test_mutual_recursion_is_left_to_numba_and_never_cached(cold):
    script = """
def is_even(n):
    return 1 if n == 0 else is_odd(n - 1)
def is_odd(n):
    return 0 if n == 0 else is_even(n - 1)
print(fold(lambda x, y: x + y + 0 * is_even(x % 5)), int(bool(compiled)))
"""
    assert [cold(USERS + script) for _ in range(2)] == [[6, 1], [6, 1]]


def test_a_users_function_may_print_an_array(python, tmp_path):
    script = "def combine(x, y):\n    print(np.array([41, 42]))\n    return x + y\n"
    for _ in range(2):
        shown = python("-c", f"{USERS}{script}print(fold(combine))", HEAVYPATH_CACHE_DIR=tmp_path)
        assert set(shown.splitlines()) == {"[41 42]", "6"}


def test_overloads_are_used_and_never_stale(cold):
    script = """
def helper(x):
    raise NotImplementedError
numba.extending.overload(helper)(lambda x: lambda x: x * {factor})
numba.extending.overload(np.i0)(lambda x: lambda x: x * {factor})
print(fold(lambda x, y: max(x, y, helper(10))), fold(lambda x, y: max(x, y, np.i0(100))))
"""
    answers = [cold(USERS + script.format(factor=factor)) for factor in (2, 3)]
    assert answers == [[20, 200], [30, 300]]


def test_a_jitted_callee_keeps_its_error_model(cold):
    script = """
for model in ("numpy", "python"):
    ratio = numba.njit(error_model=model)(lambda x, y: x / y)
    try:
        print(fold(lambda x, y: max(x, y) + 0 * int(ratio(1.0, 0 * y) > 0)))
    except ZeroDivisionError:
        print(-1)
"""
    assert cold(USERS + script) == [3, -1]


def test_no_setting_turns_off_the_checks_in_users_functions(cold, tmp_path):
    unchecked = "numba.config.BOUNDSCHECK = 0\n"
    assert cold(USERS + unchecked + OUT_OF_BOUNDS) == [1, 1]
    assert cold(USERS + OUT_OF_BOUNDS) == [1, 0]
    fresh = {"HEAVYPATH_CACHE_DIR": tmp_path / "other", "NUMBA_BOUNDSCHECK": 0}
    assert cold(USERS + OUT_OF_BOUNDS, **fresh) == [1, 1]


def test_the_cache_is_keyed_on_the_settings_in_force(cold, tmp_path, monkeypatch):
    assigned = "import numba\nnumba.config.BOUNDSCHECK = 1\n"
    assert [cold(LOOK_UP), cold("import numba\n" + LOOK_UP)] == [[1, 2], [1, 0]]
    assert [cold(assigned + LOOK_UP), cold(LOOK_UP, NUMBA_BOUNDSCHECK=1)] == [[1, 2], [1, 0]]
    monkeypatch.chdir(tmp_path)
    (tmp_path / ".numba_config.yaml").write_text("opt: '1'")
    assert [cold(LOOK_UP), cold(LOOK_UP)] == [[1, 2], [1, 0]]
    assert cold("import numba\nnumba.config.DISABLE_JIT = 1\n" + LOOK_UP) == [1, 0]


def test_a_module_that_is_replaced_before_its_import_ends_the_use_of_the_cache(cold, package_copy):
    script = (
        LOOK_UP
        + """
import pathlib
source = pathlib.Path(jit.__file__).parents[1] / "shape/lineage.py"
source.write_text(source.read_text().replace("[v]] += 1", "[v]] += {step}") + {padding!r})
from heavypath.shape.lineage import child_counts
print(child_counts(np.array([-1, 0, 0], np.int32))[0])
"""
    )
    usual = LOOK_UP + "from heavypath.shape.lineage import child_counts\n"
    assert cold(
        usual + "print(child_counts(np.array([-1, 0, 0], np.int32))[0])", PYTHONPATH=package_copy
    ) == [1, 2, 2]
    assert cold(script.format(step=5, padding="#"), PYTHONPATH=package_copy) == [1, 0, 10]


def test_a_monoid_on_a_tiny_tree_compiles_only_itself_and_still_wraps(cold):
    script = """
tree = hp.Tree.from_parents(range(-1, 9))
for edit in range(1, 13):
    load = hp.TreeValues(tree, 2**62, hp.Monoid(lambda x, y: x + y + 0 * edit, 0, True))
    load[3] = 2**62 + edit
    print(load.path(0, 3), *load.run(hp.Op.PATH, [3], 0), len(compiled))
    compiled.clear()
"""
    assert cold(USERS + script) == [x for edit in range(1, 13) for x in (edit, edit, 1)]


def test_all_moduli_of_one_width_share_their_code(cold):
    script = """
moduli = {moduli}
trees = [hp.SegmentTree(np.arange(-3000, 5000) * 7919, mod=mod, update="affine") for mod in moduli]
for tree in trees:
    tree.update(0, 8000, (2**40 + 1, -5))
print(*[tree.fold(0, 8000) for tree in trees], int(bool(compiled)))
"""
    total = sum((2**40 + 1) * 7919 * x - 5 for x in range(-3000, 5000))
    for moduli, compiles in (([7, 2**62], 1), ([1, 2, 998244353, 2**31, 2**31 + 1, 2**61 - 1], 0)):
        assert cold(USERS + script.format(moduli=moduli)) == [
            *(total % m for m in moduli),
            compiles,
        ]
