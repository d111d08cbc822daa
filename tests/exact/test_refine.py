import csv
import dataclasses
import itertools
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import simplexkit as sk
from simplexkit.model.options import Options
from simplexkit.model.steps import finish
from tests.exact.models import random_model

pytest.importorskip("flint")

from simplexkit.exact import pacing, refine
from simplexkit.exact.model import RationalModel

CASES = Path(__file__).parents[1] / "cases"


def started(lp, result):
    """A search, and its run from the result's basis or else the logical one."""
    search, basis = refine.Search(RationalModel(lp), Options()), result.basis
    status = [*basis.columns.tolist(), *basis.rows.tolist()] if basis else [1] * lp.shape[1] + [0] * lp.shape[0]
    return search, search.run(status, result.farkas)


def exactly(lp, result=None, most_iterations=math.inf):
    search, run = started(lp, result := result or sk.solve(lp))
    while True:
        try:
            assert not next(run) and search.iterations <= most_iterations
        except StopIteration as end:
            result.diagnostics.counts["exact pivots"] = search.exact_pivots
            return dataclasses.replace(result, **finish(refine.exact_fields(search, end.value)))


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
def test_wide_runs_and_rational_pivots_alone_reach_the_same_proved_answer(blur, monkeypatch):
    models = [random_model(seed, seed % 3 > 0, blur) for seed in range(150)]
    refined = [exactly(lp) for lp in models]
    monkeypatch.setattr(refine, "WIDTHS", ())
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
    monkeypatch.setattr(refine, "WIDTHS", ())
    lp = sk.read(CASES / name)
    assert exactly(lp, from_scratch(lp), most_iterations=100).status == sk.solve(lp).status


def test_a_singular_basis_is_mended():
    lp = sk.LinearProgram([1, 2], [[0.1, 0.3], [0.2, 0.6]], [1, 1], np.inf)
    result = dataclasses.replace(sk.solve(lp), basis=sk.Basis([0, 0], [1, 1]))
    assert exactly(lp, result).exact_objective == Fraction(20, 3)


def test_models_without_rows_or_columns():
    assert exactly(sk.LinearProgram([0.1], [], [], [], 3)).exact_objective == Fraction(3, 10)
    assert exactly(sk.read(CASES / "empty_no_columns.mps")).exact_objective == Fraction(13, 2)


def test_a_stop_keeps_the_floating_point_answer():
    lp = sk.read(CASES / "cycle_beale.lp")
    stopped = sk.solve(lp, exact=True, callback=lambda progress: progress.stage == "exact")
    assert (stopped.status, stopped.exact_objective) == ("interrupted", None)
    assert stopped.objective == pytest.approx(-0.05)


@pytest.mark.parametrize("widths", [(), refine.WIDTHS])
def test_a_search_waits_for_its_allowance_and_goes_on_where_it_was(widths, monkeypatch):
    monkeypatch.setattr(refine, "WIDTHS", widths)
    waits = 0
    for lp in (random_model(seed, seed % 3 > 0, 1e-11) for seed in range(60)):
        (free, whole), (held, run) = started(lp, from_scratch(lp)), started(lp, from_scratch(lp))
        expected, held.allowed = finish(whole), 0
        with pytest.raises(StopIteration) as end:
            while True:
                if next(run):
                    assert next(run) and held.iterations == held.allowed
                    held.allowed, waits = held.allowed + 1, waits + 1
                assert held.iterations <= held.allowed
        verdict = end.value.value
        assert (verdict.status, verdict.certificate) == (expected.status, expected.certificate)
        assert (held.iterations, held.rounds, held.exact_pivots) == (free.iterations, free.rounds, free.exact_pivots)
    assert waits > 60


def test_there_are_pauses_while_the_model_is_read_and_inside_a_factorization(monkeypatch):
    monkeypatch.setattr(pacing, "SLICE", 0.0)
    monkeypatch.setattr(refine, "WIDTHS", ())
    A = np.random.default_rng(0).random((40, 40))
    lp = sk.LinearProgram(np.ones(40), A, 1, 1, -np.inf)
    search, run = started(lp, sk.solve(lp))
    read = [hasattr(search.model, "upper") for _ in itertools.takewhile(lambda _: not search.work, run)]
    assert read.count(False) >= A.size // pacing.BATCH
    assert read.count(True) >= A.size // 4  # so also within a pivot
    assert not finish(refine.objection_to(search.model, finish(run)))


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
