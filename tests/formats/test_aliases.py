"""The names that other solvers make up. The files are as Clp, GLPK 5, HiGHS 1.16 and Gurobi 14 wrote them."""

import io

import numpy as np
import pytest

import simplexkit as sk
from tests.formats.peers import highs_on

UNNAMED = "min\n 2 x + 3 y + 3.5 z\nst\n x + y + z >= 10\n gap: x - y <= 2\n\n y + 2 z >= 7\n x + z <= 20\nend\n"
DUALS = pytest.approx([13 / 6, -1 / 6, 2 / 3, 0], abs=1e-5)
CLP = """Optimal - objective value 26.00000000
      0 cons0                 10               2.1666667
      1 gap                    2             -0.16666667
      2 cons2                  7              0.66666667
      3 cons3                  7                       0
      0 x                      5                       0
      1 y                      3                       0
      2 z                      2                       0
"""
GLPK = """Problem:

   No.   Row name   St   Activity     Lower bound   Upper bound    Marginal
------ ------------ -- ------------- ------------- ------------- -------------
     1 r.4          NL            10            10                     2.16667
     2 gap          NU             2                           2     -0.166667
     3 r.7          NL             7             7                    0.666667
     4 r.8          B              7                          20

   No. Column name  St   Activity     Lower bound   Upper bound    Marginal
------ ------------ -- ------------- ------------- ------------- -------------
     1 x            B              5             0
     2 y            B              3             0
     3 z            B              2             0
"""
ARRAYS = sk.LinearProgram([2, 3], [[1, 1], [1, -1]], [4, -np.inf], [9, 1])
RANGED = ARRAYS.replace(row_names=["band", "gap"], col_names=["x", "y"])

pytestmark = pytest.mark.filterwarnings("error")


def basis_of(lines, lp):
    return sk.read_basis(io.StringIO("NAME\n" + "".join(f" {line}\n" for line in lines) + "ENDATA\n"), lp)


@pytest.mark.parametrize("text", [CLP, GLPK], ids=["clp", "glpk"])
def test_duals_of_unnamed_rows(text):
    assert sk.read_solution(io.StringIO(text), sk.parse(UNNAMED)).row_duals == DUALS


@pytest.mark.parametrize(("first", "third"), [("cons0", "cons2"), ("R0", "R2"), ("c1", "c3")])
def test_a_basis_of_unnamed_rows(first, third):
    lp = sk.parse(UNNAMED)
    assert basis_of([f"XL x {first}", "XL y gap", f"XL z {third}"], lp) == sk.solve(lp).basis


def test_what_highs_writes_for_unnamed_rows(tmp_path):
    (tmp_path / "model.lp").write_text(UNNAMED)
    highs, lp, path = highs_on(tmp_path / "model.lp"), sk.parse(UNNAMED), str(tmp_path / "answer")
    highs.run()
    for style in (0, 1):
        highs.writeSolution(path, style)
        assert sk.read_solution(path, lp).row_duals == DUALS
    highs.writeBasis(path)
    assert sk.read_basis(path, lp) == sk.solve(lp).basis


def test_a_made_up_name_never_stands_for_a_row_that_has_one():
    with pytest.raises(sk.FormatError, match="no row 'cons1'"):
        basis_of(["XL x cons0", "XL y cons1"], sk.parse(UNNAMED))


def test_gurobi_counts_from_zero_and_we_from_one():
    for text in ("C0 2.5\nC1 1.5\nRgR0 5\n", "C2 1.5\nC1 2.5\n"):
        assert sk.read_solution(io.StringIO(text), ARRAYS).x.tolist() == [2.5, 1.5]
    assert basis_of(["XL C0 R1"], ARRAYS) == basis_of(["XL C1 R2"], ARRAYS)


@pytest.mark.parametrize("extra", ["Rgband", "MPS_Rgband"])
def test_range_columns_are_no_part_of_a_point(extra):
    assert sk.read_solution(io.StringIO(f"x 2.5\ny 1.5\n{extra} 5\n"), RANGED).x.tolist() == [2.5, 1.5]


@pytest.mark.parametrize("extra", ["Rgnothing", "Rggap"])
def test_only_a_ranged_row_has_a_range_column(extra):
    with pytest.raises(sk.FormatError, match=f"no column '{extra}'"):
        sk.read_solution(io.StringIO(f"x 2.5\ny 1.5\n{extra} 5\n"), RANGED)


@pytest.mark.parametrize(
    ("changes", "lines"),
    [
        ({}, ["XL x band", "XL y gap", "UL Rgband"]),
        ({"c": [-3, -2]}, ["XL x band", "XL y gap", "UL MPS_Rgband"]),
        ({"c": [-3, -2], "row_lower": [4, -8]}, ["XL x band", "XL y gap", "LL Rggap"]),
        ({"c": [-3, 4], "row_lower": [0.5, -np.inf]}, ["XL MPS_Rgband band", "XL x gap"]),
    ],
)
def test_range_columns_in_a_basis(changes, lines):
    lp = RANGED.replace(**changes)
    assert basis_of(lines, lp) == sk.solve(lp).basis
