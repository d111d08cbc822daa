"""Other solvers' solution and basis files. Those of Clp, CBC and GLPK below are as those programs wrote them."""

import io
import re
from pathlib import Path

import numpy as np
import pytest

import simplexkit as sk

DIALECTS = Path(__file__).with_name("dialects")
MODEL = "max\n 3 x + 2 a_long_column_name - z\nst\n a: x + a_long_column_name + z <= 4\n a_long_row_name: x <= 3\nend"
CBC = """Optimal - objective value 11.00000000
      0 x                                3                       0
      1 a_long_column_name               1                       0
"""
CLP = """Optimal - objective value              11
      0 a                                4                       2
      1 a_long_row_name                  3                       1
      0 x                                3                       0
      1 a_long_column_name               1                       0
      2 z                                0                      -3
"""
GLPK_RAW = "c Problem:    \nc\ns bas 2 3 f f 11\ni 1 u 4 2\ni 2 u 3 1\nj 1 b 3 0\nj 2 b 1 0\nj 3 l 0 -3\ne o f\n"
GLPK_MIP = "s mip 2 3 o 11\ni 1 4\ni 2 3\nj 1 3\nj 2 1\nj 3 0\ne o f\n"
GLPK_REPORT = """Problem:
Status:     OPTIMAL

   No.   Row name   St   Activity     Lower bound   Upper bound    Marginal
------ ------------ -- ------------- ------------- ------------- -------------
     1 a            NU             4                           4             2
     2 a_long_row_name
                    NU             3                           3             1

   No. Column name  St   Activity     Lower bound   Upper bound    Marginal
------ ------------ -- ------------- ------------- ------------- -------------
     1 x            B              3             0
     2 a_long_column_name
                    B              1             0
     3 z            NL             0             0                          -3

Karush-Kuhn-Tucker optimality conditions:
"""
CPLEX = """<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>
<CPLEXSolution version="1.2">
 <header problemName="m.lp" objectiveValue="11"/>
 <linearConstraints>
  <constraint name="a" index="0" status="LL" slack="0" dual="2"/>
  <constraint name="a_long_row_name" index="1" status="LL" slack="0" dual="1"/>
 </linearConstraints>
 <variables>
  <variable name="x" index="0" status="BS" value="3" reducedCost="-0"/>
  <variable name="a_long_column_name" index="1" status="BS" value="1" reducedCost="-0"/>
  <variable name="z" index="2" status="LL" value="0" reducedCost="-3"/>
 </variables>
</CPLEXSolution>
"""
SCIP = (
    "solution status: optimal solution found\nobjective value:   11\nx   3 \t(obj:3)\na_long_column_name 1 \t(obj:2)\n"
)

pytestmark = pytest.mark.filterwarnings("error")


def read(text, model=MODEL):
    return sk.read_solution(io.StringIO(text), sk.parse(model))


@pytest.mark.parametrize("name", ["cbc_style.sol", "scip_style.sol", "spreadsheet.sol"])
def test_the_files_beside_the_model(name):
    assert sk.read_solution(DIALECTS / name, sk.read(DIALECTS / "model.lp")).x.tolist() == [3, 1]


@pytest.mark.parametrize("text", [CLP, GLPK_RAW, GLPK_REPORT, CPLEX], ids=["clp", "glpk-raw", "glpk-report", "cplex"])
def test_points_with_duals(text):
    point = read(text)
    assert (point.x.tolist(), point.row_duals.tolist(), point.reduced_costs.tolist()) == ([3, 1, 0], [2, 1], [0, 0, -3])


@pytest.mark.parametrize(
    "text", [CBC, CBC.replace("      1 a", "**    1 a"), SCIP, GLPK_MIP], ids=["cbc", "**", "scip", "mip"]
)
def test_points_without_duals(text):
    assert (read(text).x.tolist(), read(text).row_duals) == ([3, 1, 0], None)


@pytest.mark.parametrize(
    "text",
    [
        "x[1,2] 1.5\ny 2\n",
        "x[1,2],1.5\ny,2\n",
        'value,name\n1.5,"x[1,2]"\n2,y\n',
        'Name,Value\n"x[1,2]",1.5\n,\n"y",2,\n',
        "sep=;\nvariable;amount\nx[1,2];1.5\ny;2\n",
        "name\tvalue\ny\t2\nx[1,2]\t1.5\n",
        ',0\n"x[1,2]",1.5\ny,2\n',
        'column,value,reduced_cost,status\n"x[1,2]",1.5,0,basic\ny,2,0,basic\n',
        "name;value\r\nx[1,2];1,5\r\ny;2\r\n",
        'Plan for March,\n\nVariable,Amount\n"x[1,2]","1,50"\ny,"2,000"\n',
        ";;\n;Name;Menge\n;x[1,2];1,5E+00\n;y;2\n",
        "Cell\tName\tFinal Value\tReduced Cost\nB1\tx[1,2]\t1,5\t0\nB2\ty\t2\t7\n",
        "name value reduced_cost\nx[1,2] 1.5 0\ny 2 7\n",
        ",2030\nx[1,2],1.5\ny,2\n",
        "Activity,Amount\nx[1,2],1.5\ny,2\n",
        ',name,amount\n0,"x[1,2]",1.5\n1,y,2\n',
        "name;value;cost\n;tonnes;EUR\nx[1,2];1,5;3\ny;2;4\n",
        "Variable Final Value\nx[1,2] 1.5\ny 2\n",
    ],
)
def test_tables(text):
    assert read(text, "min\n x[1,2] + y\nend").x.tolist() == [1.5, 2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x;1,500\nz;2\n", "line 1: '1,500' is ambiguous"),
        ("x;1,5\nz;2.5\n", "line 2: '1,5' has a decimal comma, but '2.5' a decimal point"),
        ("x;1,50,0\nz;2,5\n", "line 1: '1,50,0' is ambiguous"),
        ("X,1\nz,2\n", "line 1: the model has no column 'X'; it has 'x', and case matters"),
        ("column,reduced_cost\nx,0\nz,1\n", "line 1: numbers under the heading 'reduced_cost' are not a point"),
        ("Variable Reduced Cost\nx 0\nz 1\n", "are not a point"),
        ("name,value,cost\nx,2,5,3\n", "line 2: expected a name and a number"),
        ("Reduced costs\nx,0\nz,1\n", "are not a point"),
        (",name,dual\n0,x,0\n1,z,1\n", "are not a point"),
        ('// mine\n{"format": "simplexkit solution"}', "line 1: the JSON is damaged"),
        ("Variable Dual Value\nx 0\nz 1\n", "are not a point"),
        ("Costs\nName;Upper Bound\nx;0\nz;1\n", "line 2: numbers under the heading 'Upper Bound'"),
        (CPLEX.replace('name="z" index="2"', 'index="3"'), "line 11: this variable has no name, and its index '3'"),
        ("w,1\nx,2\n", "line 1: the model has no column 'w'"),
        ("x,1\nz\n", "line 2: expected a name and a number"),
        (CBC.replace("1 a_long", "1 another"), "line 3: the model has no column"),
        (CBC + "   2 z\n", "line 4: expected the next index"),
        (GLPK_RAW[:-8], "cut short"),
        (GLPK_RAW.replace("bas 2 3", "bas 2 4"), "has 4 columns, but the model has 3"),
        (GLPK_REPORT[:-200], "columns, but the model has 3"),
        (CPLEX[:-30], "damaged or cut short"),
        (CPLEX.replace('"z"', '"w"'), "line 11: the model has no column 'w'"),
        (CPLEX.replace("<CPLEXS", "<!DOCTYPE a []>\n<CPLEXS"), "no DOCTYPE"),
        ("solution status: infeasible\nno solution available\n", "holds no point"),
    ],
)
def test_a_fault_is_named(text, cause):
    with pytest.raises(sk.FormatError, match=cause):
        read(text)


@pytest.mark.parametrize("x", ["-1.234,5", "-1,234.5", "-1 234,5", "-1\u202f234,50", "-1'234.5", "\u22121234,5"])
def test_thousands_may_be_parted(x):
    assert read(f"x;{x}\ny;2\n", "min\n x + y\nend").x.tolist() == [-1234.5, 2]


def test_one_number_shows_the_decimal_mark_of_all():
    model = "min\n x + y\nend"
    assert read("x;1.250\ny;0,125\n", model).x.tolist() == [1250, 0.125]
    assert read("x;1,250\ny;0.125\n", model).x.tolist() == [1250, 0.125]
    assert read("x,1.250\ny,2\n", model).x.tolist() == [1.25, 2]
    with pytest.warns(sk.ModelWarning, match="'1.250' was read as a decimal point"):
        assert read("x;1.250\ny;2\n", model).x.tolist() == [1.25, 2]


def test_accents_may_be_stored_apart_from_their_letters():
    assert read("cafe\u0301,3\n", "min\n caf\u00e9\nend").x.tolist() == [3]
    with pytest.warns(sk.ModelWarning, match="line 4: .* another looks the same"):
        sk.parse("min\n caf\u00e9\nst\n cafe\u0301 >= 1\nend")


def test_a_name_in_another_code_page_is_refused_with_that_cause():
    with pytest.raises(sk.FormatError, match="no column .* not UTF-8 and was read as Windows-1252"):
        sk.read_solution(io.BytesIO("уголь;3\n".encode("cp1251")), sk.parse("min\n уголь\nend"))


def test_cplex_entries_without_names_go_by_index():
    point = read(re.sub(r' name="\w+"', "", CPLEX))
    assert (point.x.tolist(), point.row_duals.tolist()) == ([3, 1, 0], [2, 1])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (GLPK_REPORT.replace("1 a  ", "1 b  "), "line 6: the model has no row 'b', so the rows and their duals"),
        (CPLEX.replace("</linearC", '<constraint name="a_upper" dual="5"/></linearC'), "no row 'a_upper'"),
        (re.sub('<constraint name="a".*', "", CPLEX), "gives 1 of 2 rows"),
        (GLPK_RAW.replace("j 1", "i 3 b 0 0\nj 1"), "has 3 rows, but the model has 2"),
    ],
    ids=["renamed", "further", "missing", "counted"],
)
def test_duals_that_do_not_fit_are_left_out_with_a_warning(text, cause):
    with pytest.warns(sk.ModelWarning, match=cause):
        point = read(text)
    assert (point.x.tolist(), point.row_duals) == ([3, 1, 0], None)


def test_a_basis_of_highs_in_either_version():
    lp = sk.read(DIALECTS / "model.lp")
    for file in (DIALECTS / "highs_style.bas", io.StringIO("HiGHS v1\nValid\n# Columns 2\n1 1 \n# Rows 2\n2 2 \n")):
        assert sk.read_basis(file, lp) == sk.solve(lp).basis
    for text, cause in (("None", "holds no basis"), ("Valid\n# Columns 2\n1 7\n# Rows 2\n2 2", "from 0 to 4")):
        with pytest.raises(sk.FormatError, match=cause):
            sk.read_basis(io.StringIO(f"HiGHS v1\n{text}"), lp)


def test_a_basis_that_highs_writes_is_optimal(tmp_path):
    highspy, rng = pytest.importorskip("highspy"), np.random.default_rng(0)
    lp = sk.LinearProgram(rng.normal(size=30), rng.normal(size=(20, 30)), -1, 2, -1, 1)
    sk.write(lp, tmp_path / "model.mps")
    highs = highspy.Highs()
    highs.silent(), highs.readModel(str(tmp_path / "model.mps")), highs.run(), highs.writeBasis(str(tmp_path / "b"))
    assert sk.solve(lp, basis=sk.read_basis(tmp_path / "b", lp)).iterations == 0


@pytest.mark.parametrize("separator", [";", "\t"])
@pytest.mark.parametrize(("word", "value"), [("1.234", 1234), ("1,234", 1.234)])
def test_another_column_can_show_the_decimal_mark(separator, word, value):
    lp = sk.LinearProgram([1], [[1]], 0, 1, col_names=["a"])
    text = f"name;value;dual\na;{word};0,5\n".replace(";", separator)
    assert sk.read_solution(io.StringIO(text), lp).x.tolist() == [value]


@pytest.mark.parametrize("crossover", ["on", "off"])
@pytest.mark.parametrize("offset", [0, 5])
@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_highs_in_the_style_of_glpk(tmp_path, suffix, offset, crossover):
    """Without a basis it leaves each status blank, and it keeps the objective as the first row or the last."""
    highspy = pytest.importorskip("highspy")
    lp = sk.LinearProgram([3, 2, 1], [[2, 1, 1], [1, 1, 3]], -np.inf, [10, 8], sense="max", offset=offset)
    sk.write(lp, model := tmp_path / f"model.{suffix}")
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "solver": "ipm", "run_crossover": crossover, "presolve": "off"}.items():
        highs.setOptionValue(option, value)
    highs.readModel(str(model))
    highs.run()
    highs.writeSolution(str(path := tmp_path / "point.sol"), 2)
    point = sk.read_solution(path, lp)
    assert (point.x, point.row_duals) == (pytest.approx([2, 6, 0], abs=1e-6), pytest.approx([1, 1], abs=1e-6))
