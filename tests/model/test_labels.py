import re

import numpy as np
import pytest

import simplexkit as sk

pd = pytest.importorskip("pandas")
pytestmark = pytest.mark.filterwarnings("error")

A = pd.DataFrame([[2, 1], [1, 3]], index=["wood", "time"], columns=["desks", "chairs"])


def test_labels_become_names_and_set_the_order():
    lp = sk.LinearProgram(pd.Series({"chairs": 2, "desks": 3}), A, -np.inf, pd.Series({"time": 8, "wood": 10}))
    assert (lp.row_names, lp.col_names) == (("wood", "time"), ("desks", "chairs"))
    assert (lp.c.tolist(), lp.row_upper.tolist()) == ([3, 2], [10, 8])
    assert lp.replace(col_upper=pd.Series({"chairs": 5, "desks": 4})).col_upper.tolist() == [4, 5]


def test_given_names_win():
    assert sk.LinearProgram([3, 2], A, 0, 1, col_names=iter("ab")).col_names == ("a", "b")
    assert sk.LinearProgram([2, 3], A, 0, 1, col_names=["chairs", "desks"]).A.toarray().tolist() == [[1, 2], [3, 1]]


@pytest.mark.parametrize(
    ("index", "names"),
    [
        (None, ("C1", "C2")),
        (["a", "a"], ("C1", "C2")),
        ([2030, 2040], ("2030", "2040")),
        (pd.MultiIndex.from_tuples([("a", 1), ("b", 2)]), ("a,1", "b,2")),
    ],
)
def test_labels_of_other_kinds(index, names):
    assert sk.LinearProgram(pd.Series([3, 2], index), [[1, 1]], 0, 1).col_names == names


def test_labels_that_differ_are_matched_by_position_with_a_warning():
    with pytest.warns(sk.ModelWarning, match="the labels of c are not those of A"):
        lp = sk.LinearProgram(pd.Series({"stools": 2, "desks": 3}), A, 0, 1)
    assert (lp.c.tolist(), lp.col_names) == ([2, 3], ("desks", "chairs"))


def test_labels_that_are_out_of_place_get_a_warning():
    with pytest.warns(sk.ModelWarning, match="the labels of c are not the model's names"):
        sk.LinearProgram([3, 2], A, 0, 1).replace(c=pd.Series({"chairs": 2, "Desks": 3}))
    with pytest.warns(sk.ModelWarning, match="the labels of A are not those of c"):
        sk.LinearProgram(pd.Series([3, 2]).sort_values(), pd.DataFrame([[2, 1]]), 0, 1)


def test_a_solver_matches_costs_and_bounds_by_label():
    solver = sk.Solver(sk.LinearProgram([3, 2], A, 0, 1))
    solver.set_costs(["desks", "chairs"], pd.Series({"chairs": 20, "desks": 30}))
    solver.set_row_bounds([0, 1], 0, pd.Series({"time": 8, "wood": 10}))
    solver.set_column_bounds([0, 1], pd.Series({"chairs": 2, "desks": 1}), pd.Series([5, 6]))
    lp = solver.lp
    assert [v.tolist() for v in (lp.c, lp.row_upper, lp.col_lower, lp.col_upper)] == [[30, 20], [10, 8], [1, 2], [5, 6]]
    with pytest.warns(sk.ModelWarning, match="the labels of values are not the model's names"):
        solver.set_costs([0, 1], pd.Series({"chairs": 2, "Desks": 3}))


def test_a_solver_matches_new_rows_and_columns_by_label():
    solver = sk.Solver(sk.LinearProgram([3, 2], A, 0, 1))
    solver.add_columns(pd.Series({"stools": 1}), pd.DataFrame({"stools": {"time": 5, "wood": 7}}))
    rows = pd.DataFrame([[1, 2, 3], [4, 5, 6]], index=["glue", "nails"], columns=["stools", "chairs", "desks"])
    solver.add_rows(rows, 0, pd.Series({"nails": 9, "glue": 8}))
    lp = solver.lp
    assert lp.A.toarray().tolist() == [[2, 1, 7], [1, 3, 5], [3, 2, 1], [6, 5, 4]]
    assert (lp.row_names[2:], lp.col_names[2], lp.row_upper[2:].tolist()) == (("glue", "nails"), "stools", [8, 9])
    solver.add_rows(rows, 0, 1)
    assert solver.lp.row_names[4:] == ("R5", "R6")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"A": A.replace(3, np.nan)}, "A['time', 'chairs'] is NaN"),
        ({"A": A.assign(chairs=[1, "n/a"])}, "A['time', 'chairs'] is 'n/a'"),
        ({"A": A.astype("Int64").replace(3, pd.NA)}, "A['time', 'chairs'] is "),
        ({"c": pd.Series({"chairs": np.inf, "desks": 3})}, "c['chairs'] is inf"),
        ({"row_upper": pd.Series({"time": 8, "wood": None})}, "row_upper['wood'] is NaN"),
    ],
)
def test_an_error_names_the_labels(changes, cause):
    with pytest.raises(sk.ModelError, match=re.escape(cause)):
        sk.LinearProgram([3, 2], A, 0, 1).replace(**changes)


def test_an_error_in_an_edit_or_a_point_names_the_label():
    lp, values = sk.LinearProgram([3, 2], A, 0, 1), pd.Series({"chairs": np.nan, "desks": 3})
    for attempt in (lambda: sk.Solver(lp).set_costs([0, 1], values), lambda: sk.crossover(lp, values)):
        with pytest.raises(sk.ModelError, match=r"\['chairs'\] is NaN"):
            attempt()


def test_an_error_in_linprog_names_the_labels():
    with pytest.raises(sk.ModelError, match=r"b_ub\['time'\] is NaN"):
        sk.linprog([3, 2], A, pd.Series({"wood": 1, "time": None}))
    with pytest.raises(sk.ModelError, match=r"A_ub\['time', 'chairs'\] is NaN"):
        sk.linprog([3, 2], A.replace(3, np.nan), [1, 1])


def test_crossover_matches_a_point_by_label():
    lp = sk.LinearProgram([1, 1, 1], [[1, 1, 1]], 10, np.inf, col_names=["coal", "gas", "wind"])  # every vertex ties
    point = pd.Series({"wind": 10.0, "coal": 0.0, "gas": 0.0})
    vertex = sk.crossover(lp, point)
    assert vertex.values == point.to_dict() == sk.crossover(lp.replace(col_names=point.index), vertex).values
    with pytest.warns(sk.ModelWarning, match="the labels of x are not the model's names"):
        sk.crossover(lp, point.rename(str.upper))


def test_crossover_matches_duals_by_label():
    lp = sk.LinearProgram([3, 2], A, -np.inf, [10, 8], sense="max")
    with pytest.raises(sk.ModelError, match=r"row_duals\['time'\] is NaN"):
        sk.crossover(lp, [0, 0], pd.Series({"time": np.nan, "wood": 1}))
    with pytest.warns(sk.ModelWarning, match="the labels of row_duals are not the model's names"):
        sk.crossover(lp, [0, 0], pd.Series({"time": 0, "timber": 1}))


def test_repair_matches_weights_whose_labels_are_not_strings():
    lp = sk.LinearProgram([1], [[1], [1]], pd.Series({2030: 3, 2040: -np.inf}), [np.inf, 1])
    assert list(sk.repair(lp, pd.Series({2040: np.inf, 2030: 1})).bottlenecks) == ["2030"]
