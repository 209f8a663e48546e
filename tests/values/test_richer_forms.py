"""The forms in which records, columns, matrices and intervals are given, and what is refused."""

import math

import numpy as np
import pandas as pd
import polars as pl
import pytest
from richer_kinds import HASHES, LATEST

import heavypath as hp
from heavypath import Op

TREE = hp.Tree.from_frame(
    {"id": list("abc"), "parent": [None, "a", "b"], "x": [1, 2, 4], "y": [8, None, 16]}
)


@pytest.mark.usefixtures("uncompiled")
class TestForms:
    @pytest.mark.parametrize(
        "values",
        [
            ["x", "y"],
            np.array([[1, 8], [2, np.nan], [4, 16]]),
            pd.DataFrame({"x": [4, 2, 1], "y": [16, 0, 8]}, list("cba")),
            pl.DataFrame({"x": [1, 2, 4], "y": [8, None, 16]}),
            {"a": (1, 8), "b": [2, None], "c": np.array([4, 16])},
            [[1, 8], (2, 0), [4, 16]],
        ],
    )
    def test_columns(self, values):
        assert hp.TreeValues(TREE, values).subtree("a") == (7, 24)

    def test_a_flat_batch_has_an_amount_for_each_operation(self):
        values = hp.TreeValues(TREE, (0, 0))
        values.add(["a", "b"], [1, 2])
        values.add_path("a", ["b", "c"], np.array([[10, 20], [100, 200]]))
        assert values.to_numpy().tolist() == [[111, 221], [112, 222], [100, 200]]

    @pytest.mark.parametrize(
        "frame", [pd.DataFrame, pl.DataFrame, lambda x: pd.DataFrame(x).to_records(index=False)]
    )
    def test_fields_keep_their_types_and_go_by_name(self, frame):
        given = frame({"chance": [0.5, 0.25], "code": [9, 7], "power": [2**62 + 1, 1]})
        values = hp.SegmentTree(given, HASHES, dtype=(int, int, float))
        assert values.to_numpy().tolist()[0] == (9, 2**62 + 1, 0.5)
        assert values.fold([1], 2)["chance"].tolist() == [0.25]

    def test_records_in_sweeps_and_dps(self):
        items, options = [(0.5, 2**60), (1.0, 2**60 + 3), (2.0, 2**60 + 1)], {"dtype": (float, int)}
        expected = [(3.5, 2**60 + 3), (3.0, 2**60 + 3), (2.0, 2**60 + 1)]
        assert hp.rollup(TREE, items, LATEST, **options).tolist() == expected
        assert hp.subtree_dp(TREE, LATEST, lambda x, _: x, items, **options).tolist() == expected
        stamps = [(0.0, 0), (0.5, 2**60 + 1), (0.5, 1)]
        totals = hp.reroot_dp(
            TREE, LATEST, lambda x, e: (x[0] * e[0], x[1] + e[1]), (1.0, 0), stamps, **options
        )
        assert totals.tolist() == [(1.75, 2**60 + 2), (2.0, 2**60 + 1), (1.75, 2**60 + 2)]

    def test_a_dp_of_several_columns(self):
        longest, table = hp.Monoid(max, 0, commutative=True), np.array([[0, 0], [0, 9], [5, 0]])
        found = hp.subtree_dp(TREE, longest, lambda height, length: height + length, table)
        assert found.tolist() == [[7, 10], [6, 9], [5, 0]]

    def test_one_matrix_for_all(self):
        assert hp.TreeValues(TREE, 2 * np.eye(3), "matmul").path("a", "c")[1].tolist() == [0, 8, 0]

    def test_matrices_from_the_root(self):
        items = np.array([[[1, 1], [0, 1]], [[0, 1], [1, 0]], [[2, 0], [1, 1]]])
        assert np.array_equal(
            hp.from_root(TREE, items, "matmul")[2], items[0] @ items[1] @ items[2]
        )
        with pytest.raises(hp.ValueOverflowError, match="'c'"):
            hp.from_root(TREE, items << 21, "matmul")

    def test_a_product_that_fits_is_found_whatever_lies_on_the_way(self):
        up, down = [[1, 2**62], [0, 1]], [[1, -(2**62)], [0, 1]]
        values = hp.SegmentTree([up, up, up, down, down], "matmul")
        assert values.fold(0, 5).tolist() == values.fold([0], 5)[0].tolist() == up
        with pytest.raises(hp.ValueOverflowError):
            values.fold(0, 2)

    @pytest.mark.parametrize("options", [{"update": "clip"}, {"engine": "persistent"}])
    def test_searches(self, options):
        values = hp.SegmentTree([3, 1, 4, 1], **options)
        assert values.max_right(1, lambda total, x: total <= x, [0, 5, 6]).tolist() == [1, 3, 4]
        assert values.min_left(4, lambda total, x: total <= x, [0, 5, 9]).tolist() == [4, 2, 0]
        assert (
            hp.TreeValues(TREE, "x", **options).search_path("c", "a", lambda total, x: total > x, 4)
            == "b"
        )

    def test_searches_over_tuples(self):
        for values in (hp.TreeValues(TREE, ["x", "y"]), hp.TreeValues(TREE, "x", ["min", "sum"])):
            assert (
                values.search_path(
                    "a",
                    "c",
                    lambda total, x: total[0] + total[1] > x,
                    20 if values["a"] != 1 else 5,
                )
                == "c"
            )

    @pytest.mark.parametrize(
        ("values", "options", "x"),
        [
            ([(1, 2**63 - 9), (2, 0), (3, 0)], {}, 5),
            ([(1, 2**63 - 9), (2, 0), (3, 0)], {"fold": "max"}, (7, 5)),
            ([2**63 - 9, 0, 0], {"fold": ["max", "min"]}, 5),
            ([2**63 - 9, -5, -5], {"update": "clip"}, 5),
            ([2**63 - 9, 0, 0], {"fold": "min", "update": "clip"}, 5),
            ([2**63 - 9, -5, -5], {"engine": "persistent"}, 5),
        ],
    )
    def test_an_overflow_leaves_the_earlier_operations(self, values, options, x):
        held = hp.TreeValues(TREE, values, **options)
        with pytest.raises(hp.ValueOverflowError) as caught:
            held.run([Op.ADD_PATH, Op.GET, Op.ADD_PATH], "c", "a", x)
        assert (caught.value.index, len(caught.value.answers)) == (2, 1)
        assert np.array_equal(held.to_numpy(), np.array(values) + x)

    def test_a_cap_on_huge_floats_keeps_the_small_ones(self):
        values = hp.SegmentTree([1e30, 0.25, math.inf, 0.5, 1e20], update="clip")
        values.update(0, 5, (None, 1))
        assert values.fold(0, 5) == 3.75

    @pytest.mark.parametrize(
        ("act", "message"),
        [
            (lambda: hp.TreeValues(TREE, ["x", "y"], "argmin"), "one structure for each"),
            (lambda: hp.TreeValues(TREE, ["x", "y"], ["sum", "max"]), "one structure for each"),
            (lambda: hp.TreeValues(TREE, "x", ["sum", "argmax"]), "one structure for each"),
            (lambda: hp.TreeValues(TREE, "y", ["sum", "max"]), "fill="),
            (lambda: hp.TreeValues(TREE, "x", "xor", update="clip"), "'sum', 'min' and 'max'"),
            (lambda: hp.TreeValues(TREE, "x", "matmul"), r"shape \(n, k, k\)"),
            (lambda: hp.TreeValues(TREE, np.ones((3, 9, 9)), "matmul"), "up to 8"),
            (lambda: hp.TreeValues(TREE, "x", dtype=(int, float)), "hp.Monoid of tuples"),
            (lambda: hp.TreeValues(TREE, (1, 1), LATEST, dtype=(int,)), "each of the 2 fields"),
            (lambda: hp.TreeValues(TREE, (1, 0.5), LATEST, dtype=(float, int)), "field 'f1'.*0.5"),
            (lambda: hp.TreeValues(TREE, (2**53 + 1, 0), LATEST, dtype=(float, int)),
             "would round"),
            (lambda: hp.TreeValues(TREE, ["x", "y"]).add("a", (1, 2, 3)), "a tuple of 2"),
            (lambda: hp.TreeValues(TREE, ["x", "y"]).add("a", np.ones((1, 3), int)), "rows of 2"),
            (lambda: hp.TreeValues(TREE, ["x", "y"]).add("a", np.array([1, 2])), r"tuple\(x\)"),
            (lambda: hp.TreeValues(TREE, ["x", "y"]).set_subtree("a", [1, 2]), r"tuple\(x\)"),
            (lambda: hp.SegmentTree([(1, 2)]).__setitem__(0, [1, 2]), r"tuple\(x\)"),
            (lambda: hp.TreeValues(TREE, np.ones((3, 2)), "matmul"), r"2 by 2.*\(3, 2\)"),
            (lambda: hp.TreeValues(TREE, ["x", "y"]).compiled(), "hp.Monoid of tuples"),
            (lambda: hp.SegmentTree([1], update="clip").update(0, 1, (2, 1)), "lo must not exceed"),
            (lambda: hp.SegmentTree([1], update="clip").update(0, 1, None), "is missing"),
            (lambda: hp.SegmentTree([1], update="clip").update(0, 1, (0.5, None)),
             "not an integer"),
            (lambda: hp.SegmentTree([np.eye(2)], "matmul").set(0, 1, np.eye(3)), "2 by 2"),
        ],
    )  # fmt: skip
    def test_refusals(self, act, message):
        with pytest.raises(hp.HeavypathError, match=message):
            act()
