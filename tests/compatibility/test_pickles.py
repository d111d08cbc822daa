"""Pickles that release 0.2.0 wrote load whole, and can be used. `samples.py` says what each one holds."""

import dataclasses
import json
import math
import pickle
from fractions import Fraction
from pathlib import Path

import pytest

import simplexkit as sk
from simplexkit import lab
from tests.compatibility.samples import CLASH, OPEN, OPTIONS, PLAN, SAMPLES, UNNAMED
from tests.proofs import assert_proved

FOLDER = Path(__file__).with_name("pickles_0_2")
OPTIMA = ("optimal", "condition_read", "exact", "traced", "interior", "classical")
STATUSES = dict.fromkeys(OPTIMA, "optimal") | {"stopped": "iteration_limit", "unstarted": "time_limit"}
STATUSES |= {"infeasible": "infeasible", "unbounded": "unbounded"}


def load(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


def contents(lp):
    vectors = lp.c, lp.A.toarray(), lp.row_lower, lp.row_upper, lp.col_lower, lp.col_upper
    return [vector.tolist() for vector in vectors], lp.sense, lp.offset, lp.name, lp.row_names, lp.col_names


def assert_whole(thing):
    """Every field and property can be read, also one that the class has gained since."""
    fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    for name in fields + [name for name in dir(thing) if not name.startswith("_")]:
        getattr(thing, name)
    assert str(thing) and repr(thing)
    if hasattr(thing, "_repr_html_"):
        assert thing._repr_html_()
    if hasattr(thing, "to_dict"):
        json.dumps(thing.to_dict(), allow_nan=False)


@pytest.mark.parametrize("name", [name for name in SAMPLES if name != "optlang"])
def test_it_loads_whole_and_can_be_pickled_again(name):
    assert_whole(load(name))
    assert_whole(pickle.loads(pickle.dumps(load(name))))


@pytest.mark.parametrize(("name", "lp"), [("model_named", PLAN), ("model_unnamed", UNNAMED)])
def test_a_model(name, lp):
    assert contents(load(name)) == contents(lp)
    assert sk.solve(load(name)).objective == pytest.approx(18)


@pytest.mark.parametrize(("name", "status"), STATUSES.items())
def test_a_result_can_be_read_and_solved_on_from(name, status):
    result = load(f"result_{name}")
    assert_whole(result.diagnostics)
    assert result.status is sk.Status(status) and status in str(result) and result.to_dict()["status"] == status
    assert contents(result.lp) == contents({"infeasible": CLASH, "unbounded": OPEN}.get(name, PLAN))
    assert_proved(result.lp, sk.solve(result.lp, basis=result.basis))
    if name not in ("stopped", "unstarted"):
        assert_proved(result.lp, result, 1e-6)


@pytest.mark.parametrize("name", OPTIMA)
def test_an_optimum_keeps_its_values_and_its_accuracy(name):
    result = load(f"result_{name}")
    assert result.values == pytest.approx({"desks": 3, "chairs": 4}) and result.row("wood").dual == pytest.approx(1.4)
    assert 6 <= result.diagnostics.digits <= 16
    condition = math.nan if name == "interior" else 3.2
    assert result.diagnostics.condition_estimate == pytest.approx(condition, nan_ok=True)
    if result.basis is not None:
        assert sk.certify(result.lp, result) and sk.ranging(result.lp, result).rhs["wood"].upper == pytest.approx(30)


def test_fractions_and_traces(tmp_path):
    exact, traced, classical = load("result_exact"), load("result_traced"), load("result_classical")
    assert (exact.exact_objective, exact.exact_x) == (18, (3, 4))
    assert exact.exact_row_duals == (Fraction(7, 5), Fraction(1, 5))
    traced.trace.to_csv(tmp_path / "trace.csv")
    assert len((tmp_path / "trace.csv").read_text("utf-8").splitlines()) - 1 == traced.iterations > 0
    assert classical.trace.x[-1] == pytest.approx([3, 4])


@pytest.mark.parametrize("name", ["fresh", "solved", "options"])
def test_a_solver_goes_on_from_its_basis_with_its_options(name):
    solver = load(f"solver_{name}")
    result = solver.solve(presolve=False)
    assert result.objective == pytest.approx(18) and (result.iterations > 0) == (name == "fresh")
    assert (result.trace is not None) == (name == "options")
    solver.set_column_bounds("chairs", 0, 2)
    assert solver.solve().objective == pytest.approx(17)


def test_a_solver_keeps_its_tolerances():
    given = load("solver_options").__reduce__()[1][1]
    assert {name: given[name] for name in OPTIONS} == OPTIONS


def test_the_small_things():
    assert sk.solve(PLAN, basis=load("basis")).iterations == 0
    assert load("entry") == (10, pytest.approx(1.4), sk.BasisStatus.AT_UPPER)
    assert load("tolerances") == sk.Tolerances.classic()
    assert (load("progress").iterations, load("solution").objective, load("linprog").fun) == pytest.approx((0, 18, -17))
    assert [str(error) for error in load("errors")] == ["a.mps, line 3: why", "why", "why", "why"]


def test_the_analyses():
    conflict, repair = load("conflict"), load("repair")
    assert load("certification") and load("certification").objective == 18
    assert load("ranging").costs["desks"] == pytest.approx((3, 2 / 3, 4, 3))
    assert list(conflict.rows) == ["wood"] and sk.solve(conflict.model).status == "infeasible"
    assert repair.bottlenecks == pytest.approx({"wood": 2}) and sk.solve(repair.lp).status == "optimal"
    assert load("cross_check").agree


def test_the_laboratory():
    simplex = load("lab_textbook")
    simplex.run()
    assert (float(simplex.objective), load("lab_short").objective) == pytest.approx((18, 18))
    assert lab.as_fraction(load("lab_number") * load("lab_number")) == Fraction("1.56")
    assert set(load("lab_table")["status"]) == {"optimal"}
    assert load("classic_iterates")[-1].x == pytest.approx([1], abs=1e-4)


def test_an_optlang_model_goes_on_from_its_basis():
    pytest.importorskip("optlang")
    model = load("optlang")
    assert (model.optimize(), model.objective.value, model.result.iterations) == ("optimal", pytest.approx(17), 0)
    model.variables.y.ub = 2
    assert (model.optimize(), model.objective.value) == ("optimal", pytest.approx(16))
