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
