import re

import pytest

import simplexkit as sk
from tests.formats.models import CASES, INF, read_quietly, saved


@pytest.fixture
def parsed(tmp_path):
    return lambda text: sk.read(saved(tmp_path, "m.lp", text))


def test_the_tour_of_the_syntax():
    lp = read_quietly(CASES / "lp_syntax.lp")
    assert lp.col_names == ("x(1)", "x(2)", "inflow", "stock.a", "lock", "batch")
    assert lp.row_names == ("c1", "twice", "low", "c4")
    assert (lp.sense, lp.offset, lp.c.tolist()) == ("max", 11.25, [2.5, 6.5, -1, 0.5, -4, 2])
    assert lp.A.toarray()[1].tolist() == [2, 2, -1, 0, 0, 0]
    assert lp.col_lower.tolist() == [-INF, 0, -INF, -2, 1.5, 0.5]
    assert lp.col_upper.tolist() == [5, 4.5, INF, INF, 1.5, INF]


@pytest.mark.parametrize(
    ("constraint", "row", "lower", "upper"),
    [
        ("x + 2 + y <= 5", [1, 1], -INF, 3),
        ("r: -1 <= x - y <= 4", [1, -1], -1, 4),
        ("4 >= 2x + 1 >= -1", [2, 0], -2, 3),
        ("3 <= 2 y", [0, 2], 3, INF),
        ("2e1x - - y\n >=\n -1e30", [20, 1], -INF, INF),
        ("x - x = 0", [0, 0], 0, 0),
        ("r: >= -1", [0, 0], -1, INF),
        ("0 <= 1", [0, 0], -INF, 1),
        ("bounds: x >= 1", [1, 0], 1, INF),
    ],
)
def test_constraints(parsed, constraint, row, lower, upper):
    lp = parsed(f"min\n x + y\nst\n {constraint}\nend")
    assert (lp.A.toarray().tolist(), lp.row_lower[0], lp.row_upper[0]) == ([row], lower, upper)


def test_keywords_are_names_where_only_a_name_fits(parsed):
    lp = parsed("min\n 2 gen +\n bin + end\nst\n gen + max >= 1\nbounds\n bin <= 4\n end free\nend")
    assert lp.col_names == ("gen", "bin", "end", "max")
    assert (lp.col_upper[1], lp.col_lower[2]) == (4, -INF)


@pytest.mark.filterwarnings("ignore:.*in neither the objective")
def test_an_empty_objective_and_default_names_that_avoid_the_given_ones(parsed):
    lp = parsed("max\nst\n x <= 1\n c1: x >= 0\nbounds\n y <= -2\nend")
    assert (lp.c.tolist(), lp.row_names, lp.col_lower[1], lp.col_upper[1]) == ([0, 0], ("c1_1", "c1"), 0, -2)


def test_binaries_keep_tighter_bounds(parsed):
    with pytest.warns(sk.ModelWarning, match="3 integer columns"):
        lp = parsed("min\n x + y + z\nst\nbounds\n x = 0\n -4 <= y <= 9\n z <= 9\nbin\n x y\ngen\n z\nend")
    assert (lp.col_lower.tolist(), lp.col_upper.tolist()) == ([0, 0, 0], [0, 1, 9])


def test_a_missing_end_is_a_warning(parsed):
    with pytest.warns(sk.ModelWarning, match="End is missing"):
        assert parsed("min\n x\nst\n x >= 1").shape == (1, 1)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("x y <= 1", "expected a sign"),
        ("x + <= 1", "after the sign"),
        ("x <= y", "expected a number"),
        ("x <= 2 y", "end of the line"),
        ("x <= 1 000", "end of the line"),
        ("x <= 1,5", "'1,5' is ambiguous"),
        ("2,5x <= 1", "'2,5' is ambiguous"),
        ("x−y <= 1", "typeset"),
        ("x * 2 <= 1", "products and powers"),
        ("2 * x * y <= 1", "products and powers"),
        ("2 * 3 <= x", "products and powers"),
        ("x + [ x ^ 2 ] <= 1", "products and powers"),
        ("b = 1 -> x <= 1", "indicator"),
        ("nan x <= 1", "'nan'"),
        ("x <= nan", "expected a number"),
        ("1e999 x <= 1", "infinite"),
        ("x >= inf", "infinite"),
        ("1 <= x >= 0", "both"),
        ("semi-continuous x", "no part of a linear program"),
        ("bounds x", "but found"),
        ("end x <= 1", "nothing after End"),
    ],
)
def test_a_fault_is_named_with_its_line(parsed, line, cause):
    with pytest.raises(sk.FormatError, match=re.escape(cause)) as raised:
        parsed(f"min \\ remark\n x\nst\n {line}\nend")
    assert raised.value.line == 4


def test_the_format_of_lp_solve_is_refused(parsed):
    with pytest.raises(sk.FormatError, match="lp_solve"):
        parsed("max: 3x + 2y;\n")


@pytest.mark.parametrize(("terms", "name"), [("2(x + y)", "(x"), ("x + y)", "y)"), ("1/2x", "/2x"), ("x + y;", "y;")])
def test_algebra_that_reads_as_a_name_gets_one_warning(parsed, terms, name):
    with pytest.warns(sk.ModelWarning, match=re.escape(f"line 2: {name!r} was read as the name")) as caught:
        assert name in parsed(f"Minimize\n {terms}\nEnd\n").col_names
    assert len(caught) == 1


@pytest.mark.parametrize(("row", "name"), [("x[North - East]", "x[North"), ("x/2 + y", "x/2"), ("x,y", "x,y")])
def test_a_split_index_a_quotient_or_a_list_gets_a_warning(parsed, row, name):
    with pytest.warns(sk.ModelWarning, match=re.escape(f"line 4: {name!r} was read as the name")):
        parsed(f"Minimize\n x + y\nSubject To\n {row} >= 1\nEnd\n")


@pytest.mark.parametrize(
    ("row", "name"),
    [("x!=3", "x!"), ("5%x >= 1", "%x"), ("|x| <= 3", "|x|"), ("|x - y| <= 3", "|x"), ("x² <= 3", "x²")]
    + [(f"{name} >= 1", name) for name in ("x/y", "x&&y", "abs(x)", "max(x,y)", "(x)", "$x")],
)
def test_a_variable_with_an_operator_that_the_format_lacks_gets_a_warning(parsed, row, name):
    with pytest.warns(sk.ModelWarning, match=re.escape(f"line 4: {name!r} was read as the name")):
        assert name in parsed(f"Minimize\n x + y\nSubject To\n odd: {row}\nEnd\n").col_names


@pytest.mark.filterwarnings("error")
def test_signs_in_other_names_get_no_warning(parsed):
    names = ("x", "share%", "x'", "_x", "x.1", "x#2", "flow(x)", "R&D", "~r_1")
    assert parsed(f"Minimize\n {' + '.join(names)}\nEnd\n").col_names == names


@pytest.mark.filterwarnings("error")
def test_slashes_and_commas_in_other_names_get_no_warning(parsed):
    assert parsed("Minimize\n x + y/2 + x,1 + x[1,2]\nEnd\n").col_names == ("x", "y/2", "x,1", "x[1,2]")


@pytest.mark.filterwarnings("error")
def test_indexed_names_get_no_warning(parsed):
    assert parsed("Minimize\n x(1,2) + (a) + km/h + a;b\nEnd\n").col_names == ("x(1,2)", "(a)", "km/h", "a;b")
