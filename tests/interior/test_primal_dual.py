import csv
import itertools
import math

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog

import simplexkit as sk
from simplexkit.interior import planning, primal_dual
from simplexkit.interior.primal_dual import InteriorMethod, Outcome
from simplexkit.sparse.exchange import problem_of

inf = math.inf


def finish(method):
    while (outcome := method.advance(1000)) is Outcome.RUNNING:
        pass
    return outcome


def bounds_of(lp):
    return np.r_[lp.col_lower, lp.row_lower], np.r_[lp.col_upper, lp.row_upper]


def assert_feasible(lp, x):
    assert (lp.col_lower <= x).all() and (x <= lp.col_upper).all()
    activity, slack = lp.A @ x, 1e-7 * (1 + abs(lp.A) @ abs(x))
    assert (lp.row_lower - slack <= activity).all() and (activity <= lp.row_upper + slack).all()


def least_value(weights, lp, noise):
    """The minimum of weights.(x, r) within the bounds, where weights of the size of the noise need no bound."""
    bound = np.where(weights > 0, *bounds_of(lp))
    counted = np.isfinite(bound) | (abs(weights) > noise)
    return weights[counted] @ bound[counted]


def assert_proved(lp, method, outcome):
    point = method.point()
    if outcome is Outcome.INFEASIBLE:
        y = method.farkas()
        assert least_value(np.r_[-(lp.A.T @ y), y], lp, 1e-9) > 0
        return
    assert_feasible(lp, point.x)
    assert method.objective == pytest.approx(lp.c @ point.x + lp.offset, rel=1e-6, abs=1e-6)
    if outcome is Outcome.UNBOUNDED:
        ray, (lower, upper) = method.ray(), bounds_of(lp)
        move = np.r_[ray, lp.A @ ray]
        assert lp.c @ ray < 0
        assert (move[np.isfinite(lower)] > -1e-9).all() and (move[np.isfinite(upper)] < 1e-9).all()
        return
    assert outcome is Outcome.OPTIMAL
    duals = np.r_[lp.c - lp.A.T @ point.row_duals, point.row_duals]
    assert least_value(duals, lp, 1e-6) == pytest.approx(lp.c @ point.x, rel=1e-6, abs=1e-6)


def solved(lp):
    method = InteriorMethod(problem_of(lp))
    outcome = finish(method)
    assert_proved(lp, method, outcome)
    return method, outcome


def small_model(seed):
    """Small integers, every kind of bound, and often dependent or empty lines."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(0, (4, 10, 40)[seed % 3], 2)
    A = rng.integers(-3, 4, (rows, columns)) * (rng.random((rows, columns)) < rng.uniform(0.1, 0.8))
    if rows > 2 and seed % 4 == 0:
        A[0] = A[1] + A[2]

    def around(values):
        below, above = rng.choice([0, 0, 1, 3, inf, inf], (2, len(values)))
        return values - below, values + above

    x = rng.integers(-3, 4, columns)
    activity = A @ x + (seed % 5 < 2) * rng.integers(-2, 3, rows)
    return sk.LinearProgram(rng.integers(-3, 4, columns), sp.csc_array(A), *around(activity), *around(x))


def covering_model(rows, columns, per_row, dense_columns=0):
    rng = np.random.default_rng(0)
    places = np.repeat(np.arange(rows), per_row), rng.integers(0, columns, rows * per_row)
    A = sp.coo_array((rng.uniform(0.5, 2, rows * per_row), places), shape=(rows, columns))
    A = sp.hstack([A, sp.coo_array(rng.uniform(0.5, 1, (rows, dense_columns)))])
    return sk.LinearProgram(np.r_[rng.uniform(1, 2, columns), np.full(dense_columns, rows / 2)], A, 1.0, inf)


def test_every_small_model_gets_a_proved_verdict():
    outcomes = {solved(small_model(seed))[1] for seed in range(600)}
    assert outcomes == {Outcome.OPTIMAL, Outcome.INFEASIBLE, Outcome.UNBOUNDED}


@pytest.mark.parametrize(
    ("lp", "expected"),
    [
        (sk.LinearProgram([1, 1], [[1, 1], [2, 2]], [1, 3], [1, 3]), Outcome.INFEASIBLE),
        (sk.LinearProgram([1, 1], [[1, 1], [2, 2]], [1, 2], [1, 2]), Outcome.OPTIMAL),
        (sk.LinearProgram([-1, 0], [[0, 1], [0, 1]], [2, -inf], [inf, 1]), Outcome.INFEASIBLE),
        (sk.LinearProgram([1, 2], [[1, 1]], 1, 1, -inf, inf), Outcome.UNBOUNDED),
    ],
    ids=["equations that clash", "equations that repeat", "infeasible with a ray", "no bounds at all"],
)
def test_degenerate_kinds(lp, expected):
    assert solved(lp)[1] is expected


@pytest.mark.parametrize(
    ("shape", "system"),
    [
        ((300, 3000, 30), "normal equations, order 300,"),
        ((3000, 60, 4), "normal equations of the dual, order 60,"),
        ((1000, 8000, 3, 4), "augmented system with 4 columns"),
    ],
    ids=["wide", "tall", "dense columns"],
)
def test_the_system_suits_the_shape(shape, system):
    lp = covering_model(*shape)
    method, _ = solved(lp)
    assert f"factorises the {system}" in method.description
    assert method.objective == pytest.approx(linprog(lp.c, -lp.A, -lp.row_lower).fun, rel=1e-7)


@pytest.mark.parametrize("bounds", [(-1e9, 1e9), (-1e15, 1e15), (-1e12, inf), (-inf, 1e12)])
def test_far_bounds_cost_no_digits(bounds):
    lp = sk.LinearProgram([1, 1], [[1, 2], [2, 1]], [0.7, 0.5], inf, *bounds)
    method = InteriorMethod(problem_of(lp))
    assert finish(method) is Outcome.OPTIMAL
    assert method.point().x == pytest.approx([0.1, 0.3], abs=1e-7)


def test_far_bounds_still_hold():
    method, _ = solved(sk.LinearProgram([1, 0], [[1, 1]], 0, 1, -1e9, 2e9))
    assert method.objective == pytest.approx(-1e9)
    assert solved(sk.LinearProgram([1], [[1]], 3e9, inf, -1e9, 2e9))[1] is Outcome.INFEASIBLE


def plan_of(method):
    plan = method._run.plan
    return plan.kind, plan.levels, plan.work, plan.supernodes.order.tolist()


@pytest.mark.parametrize("threads", [1, 4])
def test_an_analysis_can_be_paused_anywhere(threads, monkeypatch):
    problem = problem_of(covering_model(1500, 1500, 4, 2))
    whole, paused = InteriorMethod(problem, threads), InteriorMethod(problem, threads)
    assert len(list(whole.analyse())) < 20
    monkeypatch.setattr(planning, "SLICE", 1)
    monkeypatch.setattr(planning, "FIRST_SLICE", 1)
    efforts = [*itertools.islice(paused.analyse(), 500), *paused.analyse()]
    assert len(efforts) > 1000 and efforts == sorted(efforts)
    assert (paused.work, plan_of(paused)) == (whole.work, plan_of(whole))


def test_pauses_do_not_change_the_answer(monkeypatch):
    lp = covering_model(1500, 3000, 30)
    whole, _ = solved(lp)
    monkeypatch.setattr(primal_dual, "WORK_PER_CALL", 1.0)
    paused, calls = InteriorMethod(problem_of(lp)), 0
    while paused.advance(1) is Outcome.RUNNING:
        calls += 1
    assert calls > 2 * paused.iterations
    assert np.array_equal(paused.point().x, whole.point().x)


def test_the_iteration_limit_is_kept():
    method = InteriorMethod(problem_of(covering_model(50, 100, 4)))
    assert (method.advance(0), method.iterations) == (Outcome.RUNNING, 0)
    assert (method.advance(2), method.iterations) == (Outcome.RUNNING, 2)


def test_a_run_goes_on_to_a_tighter_tolerance_and_stalls_at_an_impossible_one():
    lp = covering_model(50, 100, 4)
    method = InteriorMethod(problem_of(lp))
    method.tolerance = 1e-2
    assert finish(method) is Outcome.OPTIMAL
    rough = method.iterations
    method.tolerance = 1e-10
    assert finish(method) is Outcome.OPTIMAL and method.iterations > rough
    method.tolerance = 0.0
    assert finish(method) is Outcome.STALLED and method.iterations < 40
    assert_proved(lp, method, Outcome.OPTIMAL)


@pytest.mark.parametrize("name", ["afiro", "25fv47", "capri", "degen2", "fit1p", "israel", "seba", "stair"])
def test_netlib_without_presolve_or_scaling(public_problems, name):
    with open(public_problems / "netlib" / "expected.csv", encoding="utf-8") as table:
        row = next(row for row in csv.DictReader(table) if row["file"].startswith(f"{name}."))
    method, _ = solved(sk.read(public_problems / "netlib" / row["file"]))
    assert method.objective == pytest.approx(float(row["objective"]), rel=1e-7)
    assert method.iterations < 40


def test_a_two_stage_model_with_dense_columns_is_solved_to_the_end():
    """Near its optimum the rows are dependent but for the dense columns, so pivots are lost to cancellation."""
    rng, depots, shops, scenarios = np.random.default_rng(0), 6, 10, 150
    sent, served = np.kron(np.eye(depots), np.ones(shops)), np.kron(np.ones(depots), np.eye(shops))
    recourse = np.block([[sent, np.zeros((depots, shops))], [served, np.eye(shops)]])
    A = sp.hstack(
        [np.tile(-np.eye(depots + shops, depots), (scenarios, 1)), sp.kron(sp.eye_array(scenarios), recourse)]
    )
    demand, none = rng.lognormal(3, 0.6, (scenarios, shops)), np.zeros((scenarios, depots))
    later = np.r_[rng.uniform(1, 10, depots * shops), np.full(shops, 40)] / scenarios
    cost = np.r_[rng.uniform(4, 7, depots), np.tile(later, scenarios)]
    lp = sk.LinearProgram(cost, A, np.c_[none - np.inf, demand].ravel(), np.c_[none, demand].ravel())
    method = InteriorMethod(problem_of(lp))
    method.tolerance = 1e-11
    while (outcome := method.advance(100)) == Outcome.RUNNING:
        pass
    assert "augmented" in method.description
    assert outcome == Outcome.OPTIMAL


def test_a_chain_is_cut_for_threads():
    n = 40_000
    lp = sk.LinearProgram(np.ones(n), sp.diags_array([1.0] * 12, offsets=range(12), shape=(n - 11, n)), 1, 2)
    alone, shared = (InteriorMethod(problem_of(lp), threads) for threads in (1, 4))
    assert min(len(list(method.analyse())) for method in (alone, shared)) > 0
    assert "dissection" not in alone.description
    assert "dissection" in shared.description
    assert shared._run.plan.supernodes.chain < 0.8 * alone._run.plan.supernodes.chain
