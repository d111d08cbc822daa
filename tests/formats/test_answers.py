"""Basis and solution files."""

import dataclasses
import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import simplexkit as sk
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC, FREE
from tests.formats.models import CASES, contents, every_kind, saved
from tests.formats.peers import highs_on

VERSION_1 = Path(__file__).with_name("version1")  # written by the first release, and never to be regenerated
BASIS = sk.Basis(
    [BASIC, AT_UPPER, FREE, AT_LOWER, AT_UPPER, BASIC, AT_LOWER], [AT_UPPER, BASIC, BASIC, AT_LOWER, BASIC, BASIC]
)
RESULT = sk.Result(
    lp=every_kind(),
    status=sk.Status.UNBOUNDED,
    objective=-np.inf,
    x=np.arange(7) / 3,
    row_activity=np.arange(6) / 7,
    row_duals=np.full(6, np.nan),
    reduced_costs=np.array([-0.0, 5e-324, 1e308, np.inf, 1, 2, 3]),
    basis=BASIS,
    farkas=np.arange(6) / 9,
    ray=-np.arange(7) / 11,
    iterations=12,
    message='a "message"\nof two lines',
    exact_objective=Fraction(-(10**30), 7),
    exact_x=tuple(Fraction(j, 3) for j in range(7)),
    exact_row_duals=tuple(Fraction(i, 21) for i in range(6)),
    diagnostics=sk.Diagnostics(),
)


def assert_is_the_result(solution):
    for name in (
        "status",
        "objective",
        "iterations",
        "message",
        "basis",
        "exact_objective",
        "exact_x",
        "exact_row_duals",
    ):
        assert getattr(solution, name) == getattr(RESULT, name)
    for name in ("x", "row_activity", "row_duals", "reduced_costs", "farkas", "ray"):
        assert getattr(solution, name).tobytes() == getattr(RESULT, name).tobytes()


def test_the_files_of_version_1_are_still_read():
    lp = every_kind()
    assert contents(sk.read(VERSION_1 / "free.mps")) == contents(lp)
    assert contents(sk.read(VERSION_1 / "fixed.mps")) == contents(every_kind(col_names=[f"x {j}" for j in range(7)]))
    assert np.array_equal(sk.read(VERSION_1 / "model.lp").A.toarray(), lp.A.toarray()[[0, 1, 2, 3, 3, 4, 5]])
    assert sk.read_basis(VERSION_1 / "basis.bas", lp) == BASIS
    assert_is_the_result(sk.read_solution(VERSION_1 / "solution.json", lp))


@pytest.mark.parametrize("pattern", ["x{}", "x {}", "a long name {}", "é\n\x1b{}", "{}"])
def test_bases_and_solutions_survive_any_names(tmp_path, pattern):
    lp = every_kind(col_names=map(pattern.format, range(7)), row_names=map(pattern.format, range(6)))
    sk.write_basis(BASIS, tmp_path / "b.bas.gz", lp)
    sk.write_solution(RESULT, tmp_path / "s.xz", lp)
    assert sk.read_basis(tmp_path / "b.bas.gz", lp) == BASIS
    assert_is_the_result(sk.read_solution(tmp_path / "s.xz", lp))


def test_fractions_of_many_digits_survive(tmp_path):
    exact = Fraction(10**5000 + 1, 3**9500)
    sk.write_solution(dataclasses.replace(RESULT, exact_objective=exact), tmp_path / "s", every_kind())
    assert sk.read_solution(tmp_path / "s", every_kind()).exact_objective == exact


def test_a_one_sided_row_goes_to_its_finite_side(tmp_path):
    path = saved(tmp_path, "b.bas", "* remark\nNAME\n XL plain less 7.5\n xu boxed greater\n XU u ranged\nENDATA\n")
    basis = sk.read_basis(path, every_kind())
    assert basis.rows.tolist() == [AT_UPPER, AT_LOWER, BASIC, AT_UPPER, BASIC, BASIC]
    assert basis.columns.tolist() == [BASIC, BASIC, FREE, AT_LOWER, AT_UPPER, AT_LOWER, BASIC]


def test_a_wrong_count_of_basic_variables_is_a_warning(tmp_path):
    with pytest.warns(sk.ModelWarning, match="too many"):
        assert sk.read_basis(saved(tmp_path, "b.bas", "NAME\n BS u\nENDATA"), every_kind()).columns[6] == BASIC


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (" UL nobody\nENDATA", "line 2: the model has no column 'nobody'"),
        (" XL plain\nENDATA", "line 2: expected"),
        (" XL plain less\n XU boxed less\nENDATA", "line 3: the row 'less' is given twice"),
        (" UL boxed", "cut short"),
    ],
)
def test_faulty_basis_files(tmp_path, lines, cause):
    with pytest.raises(sk.FormatError, match=cause):
        sk.read_basis(saved(tmp_path, "b.bas", f"NAME\n{lines}"), every_kind())


def test_answers_of_another_model_are_not_written(tmp_path):
    other = sk.LinearProgram([1], [[1]], 0, 1)
    with pytest.raises(sk.ModelError, match="the model has 1"):
        sk.write_basis(BASIS, tmp_path / "b", other)
    with pytest.raises(sk.ModelError, match="not of this model"):
        sk.write_solution(dataclasses.replace(RESULT, basis=None), tmp_path / "s", other)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "version"),
        ({"x": {}}, "missing"),
        ({"objective": "1,5"}, "not a number"),
        ({"basis": 3}, "basis"),
    ],
)
def test_faulty_solution_files(tmp_path, change, cause):
    document = json.loads((VERSION_1 / "solution.json").read_text(), parse_constant=pytest.fail) | change
    with pytest.raises(sk.FormatError, match=cause):
        sk.read_solution(saved(tmp_path, "s", json.dumps(document)), every_kind())


def test_lines_of_names_and_values(tmp_path):
    with pytest.warns(sk.ModelWarning, match="2 of 7 columns"):
        point = sk.read_solution(saved(tmp_path, "s", "# Objective value = 3\nu 1e-3\n plain\t2\n"), every_kind())
    assert (point.x.tolist(), point.row_duals, point.status) == ([2, 0, 0, 0, 0, 0, 1e-3], None, None)


@pytest.mark.filterwarnings("ignore::simplexkit.ModelWarning")
@pytest.mark.parametrize(
    ("text", "cause"),
    [("v 1", "no column"), ("u 1\nu 1", "twice"), ("u 1,500", "ambiguous"), ("u", "name"), ("", "no values")],
)
def test_faulty_points(tmp_path, text, cause):
    with pytest.raises(sk.FormatError, match=cause):
        sk.read_solution(saved(tmp_path, "s", text), every_kind())


@pytest.mark.parametrize("model", ["mps_ranges.mps", "mps_fixed_spaces.mps", "mps_extra_n_rows.mps"])
@pytest.mark.parametrize(("style", "has_duals"), [(0, True), (1, True), (4, False)], ids=["raw", "pretty", "sparse"])
def test_the_solution_files_of_highs(tmp_path, model, style, has_duals):
    highs = highs_on(CASES / model)
    highs.run()
    highs.writeSolution(str(tmp_path / "s"), style)
    point, theirs = sk.read_solution(tmp_path / "s", sk.read(CASES / model)), highs.getSolution()
    assert point.x == pytest.approx(theirs.col_value, rel=1e-5)
    assert point.row_duals == pytest.approx(theirs.row_dual, rel=1e-5) if has_duals else point.row_duals is None
