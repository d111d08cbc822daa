import csv
import dataclasses
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import simplexkit as sk
from simplexkit.model.options import Options
from tests.exact.models import random_model

pytest.importorskip("flint")

from simplexkit.exact import refine

CASES = Path(__file__).parents[1] / "cases"


def exactly(lp, result=None, should_stop=lambda iterations: None, **options):
    return refine.make_exact(lp, result or sk.solve(lp), Options(**options), should_stop)


def from_scratch(lp):
    return dataclasses.replace(sk.solve(lp), basis=None, farkas=None, iterations=0)


def decimal(value):
    return Fraction(repr(float(value))) if np.isfinite(value) else value


def assert_optimal(lp, result):
    """Feasibility and complementary slackness, in Python's own fractions."""
    A, c = (np.vectorize(decimal, otypes=[object])(data) for data in (lp.A.toarray(), lp.c))
    x, y = np.array(result.exact_x), np.array(result.exact_row_duals)
    assert result.exact_objective == c @ x + decimal(lp.offset) and result.objective == float(result.exact_objective)
    lowers, uppers = map(decimal, [*lp.col_lower, *lp.row_lower]), map(decimal, [*lp.col_upper, *lp.row_upper])
    for lower, value, upper, dual in zip(lowers, [*x, *(A @ x)], uppers, [*(c - y @ A), *y], strict=True):
        assert lower <= value <= upper
        assert dual == 0 or value == (lower if (dual > 0) == (lp.sense == "min") else upper)


@pytest.mark.parametrize("blur", [0.0, 1e-11, 1e-15])
def test_refinement_and_rational_pivots_alone_reach_the_same_proved_answer(blur, monkeypatch):
    models = [random_model(seed, seed % 3 > 0, blur) for seed in range(150)]
    refined = [exactly(lp) for lp in models]
    monkeypatch.setattr(refine, "MAGNIFIED_ROUNDS", 0)
    for lp, result in zip(models, refined, strict=True):
        pivoted = exactly(lp, from_scratch(lp))
        assert (result.status, result.exact_objective) == (pivoted.status, pivoted.exact_objective)
        assert sk.certify(lp, result) and sk.certify(lp, pivoted)
        if result.status == "optimal":
            assert_optimal(lp, result)


def test_solve_returns_fractions():
    result = sk.solve(sk.LinearProgram([0.1], [[3]], 1, np.inf), exact=True)
    assert (result.exact_objective, *result.exact_x) == (Fraction(1, 30), Fraction(1, 3))
    assert result.exact_row_duals == (Fraction(1, 30),)


def test_the_verdict_can_change():
    barely_infeasible = sk.LinearProgram([1, 1], [[1, 1]], 0.1 + 0.2, np.inf, 0, [0.1, 0.2])
    barely_unbounded = sk.LinearProgram([1, -1.0000000000000002], [[1, -1]], 0, 0)
    for lp, status in ((barely_infeasible, "infeasible"), (barely_unbounded, "unbounded")):
        result = exactly(lp)
        assert result.status == status and result.exact_objective is None and sk.certify(lp, result)


@pytest.mark.parametrize("name", ["cycle_beale.lp", "cycle_kuhn.lp", "cycle_hall_mckinnon.lp"])
def test_rational_pivots_do_not_cycle(name, monkeypatch):
    monkeypatch.setattr(refine, "MAGNIFIED_ROUNDS", 0)
    lp = sk.read(CASES / name)
    assert exactly(lp, from_scratch(lp), iteration_limit=100).status == sk.solve(lp).status


def test_a_singular_basis_is_mended():
    lp = sk.LinearProgram([1, 2], [[0.1, 0.3], [0.2, 0.6]], [1, 1], np.inf)
    result = dataclasses.replace(sk.solve(lp), basis=sk.Basis([0, 0], [1, 1]))
    assert exactly(lp, result).exact_objective == Fraction(20, 3)


def test_models_without_rows_or_columns():
    assert exactly(sk.LinearProgram([0.1], [], [], [], 3)).exact_objective == Fraction(3, 10)
    assert exactly(sk.read(CASES / "empty_no_columns.mps")).exact_objective == Fraction(13, 2)


def test_a_stop_keeps_the_floating_point_answer():
    lp = sk.read(CASES / "cycle_beale.lp")
    stopped = exactly(lp, should_stop=lambda iterations: sk.Status.TIME_LIMIT)
    assert (stopped.status, stopped.exact_objective) == ("time_limit", None)
    assert stopped.objective == pytest.approx(-0.05)
    limited = exactly(lp, from_scratch(lp), iteration_limit=1)
    assert (limited.status, limited.iterations) == ("iteration_limit", 1)


@pytest.mark.parametrize("name", ["afiro", "e226", "etamacro", "scsd6", "boeing1", "nesm"])
def test_the_published_values_to_thirty_digits(name, public_problems):
    rows = csv.DictReader((public_problems / "netlib" / "expected.csv").read_text().splitlines())
    row = next(row for row in rows if row["file"].startswith(f"{name}."))
    result = exactly(sk.read(public_problems / "netlib" / row["file"]))
    assert abs(result.exact_objective / Fraction(row["objective"]) - 1) < 1e-30


def test_tiny_costs_that_need_long_steps_are_mended_in_floating_point():
    count = 30
    costs, A = np.tile([1, 1 + 1e-14], count), np.kron(np.eye(count), [1, 1])
    lp = sk.LinearProgram([*costs, 0], np.block([[A, np.zeros((count, 1))], [np.zeros(2 * count), 3]]), 1, 1, 0, 2)
    lp = lp.replace(col_upper=[2] * (2 * count) + [0.33333333333333337], row_upper=[1] * count + [1.0000000000000002])
    start = sk.Basis([1, 0] * count + [0], [1] * count + [2])
    result = exactly(lp, dataclasses.replace(sk.solve(lp), basis=start))
    assert (result.exact_objective, result.diagnostics.counts["exact pivots"]) == (count, 0)
