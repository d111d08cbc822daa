"""Ordinary habits of modellers that mislead a check to 1e-7 of the terms."""

import itertools
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import simplexkit as sk
from tests.expected import assert_answer, listed
from tests.proof import families
from tests.proofs import assert_proved, listed_problems

ANSWERS = Path(__file__).with_name("answers")
INF = np.inf


@pytest.mark.parametrize("options", [{}, {"method": "primal"}, {"method": "interior"}, {"presolve": False}], ids=str)
@pytest.mark.parametrize(("path", "status", "objective"), listed(ANSWERS))
def test_small_models(path, status, objective, options):
    assert_answer(path, status, objective, **options)


@pytest.mark.parametrize(("path", "status", "objective"), listed(ANSWERS))
def test_an_interior_point_alone_is_not_taken_at_its_word(path, status, objective):
    assert_answer(path, status, objective, method="interior", crossover=False)


@pytest.mark.parametrize(("path", "status", "objective"), listed(ANSWERS))
def test_re_solves_and_crossover_are_held_to_the_same_proof(path, status, objective):
    lp = sk.read(path)
    solver = sk.Solver(lp.replace(c=np.zeros(lp.shape[1])))
    solver.solve()
    solver.set_costs(range(lp.shape[1]), lp.c)
    for result in (solver.solve(), sk.crossover(lp, np.zeros(lp.shape[1]))):
        assert (result.status, result.objective) == (status, pytest.approx(float(objective or "nan"), nan_ok=True))


def test_digits_are_those_of_the_true_optimum():
    result = sk.solve(sk.read(ANSWERS / "big_m_objective.lp"))
    assert result.objective == 35 and result.diagnostics.digits >= 7
    assert sk.solve(sk.LinearProgram([1], [], [], [], 2)).diagnostics.digits == 15
    assert sk.solve(sk.read(ANSWERS / "penalty_dust.lp"), presolve=False, iteration_limit=1).diagnostics.digits == 0


def test_exact_goes_on_where_floating_point_has_failed(monkeypatch):
    def failing(run, work):
        return run._claim(sk.Status.NUMERICAL_FAILURE)
        yield

    monkeypatch.setattr("simplexkit.routes.simplex.SimplexRun.until", failing)
    result = sk.solve(sk.read(ANSWERS / "penalty_failure.lp"), method="dual", exact=True)
    assert result.status == "optimal" and result.objective == pytest.approx(-20.816296296296297, abs=1e-9)


def test_a_limit_never_turns_into_a_verdict():
    lp = families.nearly_unbounded(18)
    statuses = [sk.solve(lp, presolve=False, iteration_limit=limit).status for limit in range(12)]
    assert set(statuses) == {"iteration_limit", "unbounded"} and statuses[-1] == "unbounded"


def test_growth_is_not_taken_for_a_ray():
    assert sk.solve(families.growth_sectors(21), presolve=False).objective == pytest.approx(487077374497870.1)


def test_a_huge_bound_is_not_rested_on():
    A, b = [[2, -2, 0], [-4, 0, 5]], [-3, -9]
    answer = sk.linprog([2, 2, -5], A, b, bounds=(0, sys.maxsize))
    assert answer.fun == 12
    assert all(np.dot(row, [*map(Fraction, answer.x)]) <= rhs + 1e-9 for row, rhs in zip(A, b, strict=True))


@pytest.mark.parametrize("seed", range(0, 100, 4))
def test_huge_bounds_do_not_stand_in_the_way_of_a_repair_or_a_conflict(seed):
    lp = families.huge_bounds(seed)
    assert sk.repair(lp).status == "repaired" and sk.find_conflict(lp).irreducible


@pytest.mark.parametrize("M", [1e12, 1e30])
def test_forbidden_pairs(M):
    five = [
        [M, 0.71, M, 0.34, 0.9],
        [0.08, 0.26, 0.11, M, M],
        [0.46, 0.29, 0.18, M, M],
        [M, M, M, 0.61, M],
        [0.67, 0.52, M, M, M],
    ]
    for C in map(np.array, (five, [[83, 65, 36], [9, 70, 35], [M, 34, 64]])):
        n = len(C)
        best = min(C[range(n), order].sum() for order in itertools.permutations(range(n)))
        answer = sk.linprog(C.ravel(), A_eq=families._transport_rows(n, n), b_eq=np.ones(2 * n))
        assert answer.fun == pytest.approx(best, rel=1e-12)


def test_a_huge_penalty_that_need_not_be_paid():
    A = [[-5, 0, 0, 8, 0], [4, 0, 0, 2, 2], [-2, 1, 7, -4, 0]]
    lp = sk.LinearProgram([41, 49, 25, 2, 47], A, [27, 12, 14], [27, 12, 14])
    assert sk.solve(families.elastic(lp, 1e15)).objective == 1143 / 7


def test_an_objective_can_be_fixed_at_its_reported_optimum():
    c, A, b = [-2.4000000000000004, -7300], [[88, 0], [20, 0]], [47, 55]
    first = sk.solve(sk.LinearProgram(c, A, -INF, b, 0, 1e6))
    second = sk.solve(sk.LinearProgram([3, 3], [*A, c], -INF, [*b, first.objective], 0, 1e6))
    assert second.objective == pytest.approx(3 * 47 / 88 + 3e6, abs=1e-2)


def test_a_zero_that_is_rounding_error_in_the_matrix():
    e = 0.1 + 0.2 - 0.3
    V, p, one = np.array([(e, e), (1, 1), (2, 1)]).T, np.array([2.47, 2.83]), np.ones((2, 1))
    A, bounds = np.block([[V, -one], [-V, -one]]), [(0, 1)] * 3 + [(None, None)]
    assert sk.linprog([0, 0, 0, 1], A, np.r_[p, -p], [[1, 1, 1, 0]], [1], bounds).fun == pytest.approx(1.83, rel=1e-14)


def test_zero_balances_that_are_rounding_error():
    tails, heads = [0, 1, 2, 3, 4, 5, 6, 7, 7, 7, 0, 3, 1, 5, 5, 4], [1, 2, 3, 4, 5, 6, 7, 0, 3, 1, 4, 7, 2, 0, 4, 7]
    costs, e = [3, 3, 4, 4, 2, 8, 1, 4, 6, 3, 3, 3, 4, 3, 4, 6], 2.0**-53
    b = [0, -5, -e, -4 * e, 0, -8 * e, 5, -4 * e]
    lp = sk.LinearProgram(costs, (np.eye(8)[tails] - np.eye(8)[heads]).T, b, b)
    assert sk.solve(lp).objective == pytest.approx(20, rel=1e-14)
    assert sk.solve(lp, exact=True).status == "infeasible"


def test_masses_with_tiny_tails():
    t = np.arange(5)
    a, b = (w / w.sum() for w in (np.exp(-((t - mean) ** 2) / 0.18) for mean in (3, 4)))
    cuts = np.sort(np.r_[0, a.cumsum(), b.cumsum()])  # the monotone coupling is optimal
    i, j = (np.searchsorted(w.cumsum(), (cuts[1:] + cuts[:-1]) / 2).clip(max=4) for w in (a, b))
    answer = sk.linprog(((t[:, None] - t) ** 2).ravel(), A_eq=families._transport_rows(5, 5), b_eq=np.r_[a, b])
    assert answer.fun == pytest.approx(np.diff(cuts) @ (i - j) ** 2, rel=1e-12)


def float32_transport():
    masses = np.r_[np.full(3, 1 / 3, np.float32), np.full(4, 1 / 4)]
    cost = abs(np.arange(3)[:, None] / 3 - np.arange(4) / 4).ravel()
    return sk.LinearProgram(cost, families._transport_rows(3, 4), masses, masses)


def test_a_small_miss_is_infeasible_and_the_message_says_how_to_accept_it():
    result = sk.solve(lp := float32_transport())
    assert result.status == "infeasible" and "2.98e-08" in result.message and "tolerance to 1e-06" in result.message
    accepted = sk.solve(lp, tolerances=sk.Tolerances(feasibility=1e-6))
    assert accepted.objective == pytest.approx(np.mean([lp.c[4 * (k // 4) + k // 3] for k in range(12)]), abs=1e-7)
    assert "within the feasibility tolerance" in accepted.diagnostics.notes[-1]
    assert abs(lp.A @ accepted.x - lp.row_lower).sum() < 3e-8
    assert sk.solve(sk.read(ANSWERS / "short_supply.lp")).message.endswith("by at least 1 in all.")


@pytest.mark.parametrize(("tolerance", "status"), [(None, 0), (1e-5, 0), (1e-9, 2)])
def test_linprog_keeps_scipys_absolute_tolerance(tolerance, status):
    lp, options = float32_transport(), {"primal_feasibility_tolerance": tolerance}
    assert sk.linprog(lp.c, A_eq=lp.A, b_eq=lp.row_lower, options=options).status == status


def test_many_small_misses_are_all_accepted():
    lower = np.r_[np.full(100, 1 + 5e-6), np.full(100, -INF)]
    lp = sk.LinearProgram(np.ones(100), np.r_[np.eye(100), np.eye(100)], lower, np.r_[np.full(100, INF), np.ones(100)])
    assert sk.solve(lp, tolerances=sk.Tolerances(feasibility=1e-5)).objective == pytest.approx(100, abs=1e-3)
    assert sk.solve(lp, tolerances=sk.Tolerances(feasibility=2e-6)).status == "infeasible"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("penalty", [1e9, 1e12])
def test_netlib_with_soft_rows(public_problems, penalty):
    for lp, expected in listed_problems(public_problems / "netlib", most_rows=500):
        assert sk.solve(families.elastic(lp, penalty)).objective == pytest.approx(
            float(expected["objective"]), rel=1e-9
        )


@pytest.mark.filterwarnings("ignore::simplexkit.ModelWarning")
def test_the_delicate_set(public_problems):
    if not (public_problems / "delicate").is_dir():
        pytest.skip("the folder of public problems has no delicate/")
    for lp, expected in listed_problems(public_problems / "delicate", most_rows=30_000):
        result = sk.solve(lp)
        assert result.status == expected["status"], lp.name
        assert_proved(lp, result, 1e-6)
        if expected["objective"]:
            assert result.objective == pytest.approx(float(expected["objective"]), rel=1e-8), lp.name


def test_an_offset_that_cancels_costs_an_interior_point_its_digits():
    lp = sk.LinearProgram([7, 2], [[3, 0], [0, 1]], [3e11 + 1, 1e11], INF, offset=-9e11)
    for crossover in (True, False):
        assert sk.solve(lp, method="interior", crossover=crossover).objective == pytest.approx(7 / 3, rel=1e-7)
    result = sk.solve(sk.LinearProgram([0.1, 0.2], [], [], [], 1, offset=-0.3))
    assert (result.objective, result.diagnostics.digits) == (0, 15)


def test_an_empty_row_is_in_the_units_of_the_others():
    lp = sk.LinearProgram([1, 1], [[3e-30, 1e-30], [0, 0]], [4e-30, -INF], [INF, -2e-29], 0, 5)
    assert sk.solve(lp).status == "infeasible"
    assert sk.solve(lp.replace(A=[[3, 1], [0, 0]], row_lower=[4, -INF])).status == "optimal"


@pytest.mark.parametrize("method", ["auto", "dual"])
@pytest.mark.parametrize(
    "arguments",
    [
        ([0, 1], [[1, 0], [0, 1]], [2e-11, 1], np.inf, 0, [1e-11, 1e5]),
        ([0, 0, 1], [[1, 0, 0], [-1e-8, 1, 0], [0, -1e-8, 1]], [1, 0, 0], [1, 0, 0], 0, [np.inf, np.inf, 5e-17]),
        ([0, 1], [[1, 1e-15]], -np.inf, 0, [0, 1e6], [1, np.inf]),
    ],
)
def test_a_tiny_number_that_was_typed_is_meant(arguments, method):
    assert sk.solve(sk.LinearProgram(*arguments), method=method).status == "infeasible"


@pytest.mark.parametrize("method", ["auto", "dual"])
def test_a_gain_by_a_rounded_coefficient_is_no_ray(method):
    lp = sk.LinearProgram([2e-7, -8e-6], [[1e-6, -3.9999999999999996e-05]], -20, -20)
    assert sk.solve(lp, method=method).objective == pytest.approx(-4, rel=1e-14)


@pytest.mark.parametrize("method", ["auto", "dual", "primal", "interior"])
@pytest.mark.parametrize("is_on_a_row", [False, True])
@pytest.mark.parametrize(("bound", "optimum"), [(1e9, 0.9999993), (1e12, 0.9993), (1e15, 0.3)])
def test_a_rounded_cost_is_not_forgiven_if_a_huge_bound_makes_it_count(bound, optimum, is_on_a_row, method):
    """The two costs differ by 7e-16, and x = y can rise as far as the bound."""
    costs, u = [1.4142135623730951, -1.4142135623730958], 2**0.5
    by_row, by_column = (bound, INF) if is_on_a_row else (INF, bound)
    lp = sk.LinearProgram(costs, [[u, -u], [0, 1]], [0, -INF], [0, by_row], 0, by_column, offset=1)
    result = sk.solve(lp, method=method)
    assert (result.confirmed, result.objective) == (True, pytest.approx(optimum, rel=1e-8))


def test_a_row_with_slack_follows_a_column_that_is_put_on_its_bound():
    """The first row puts x just below its bound of 2. The second magnifies that."""
    u = 2**0.5
    lp = sk.LinearProgram([1, 0], [[u, 0], [1e6, -1]], [2 * u - 4e-16, -1], [2 * u - 4e-16, 1], [2, 2e6], [3, 2e6])
    basic, lower = sk.BasisStatus.BASIC, sk.BasisStatus.AT_LOWER
    result = sk.solve(lp, basis=sk.Basis([basic, lower], [lower, basic]))
    assert result.confirmed and result.x.tolist() == [2, 2e6]
    assert result.row_activity[1] == pytest.approx(0, abs=1e-20)


def test_a_relaxed_model_claims_no_digits_that_its_rounding_could_change():
    """0.1 + 0.2 - 0.3 is forgiven, and a chain multiplies what is left of it by 1e16."""
    chain = np.eye(18) - 10 * np.eye(18, k=-1)
    chain[:2, :2], rhs = [[1, 0], [-1, 1]], np.r_[0.1 + 0.2, -0.3, np.zeros(16)]
    lp = sk.LinearProgram(np.eye(18)[-1], np.r_[chain, np.eye(1, 18)], np.r_[rhs, 0], np.r_[rhs, 0.3], -INF, offset=1)
    result = sk.solve(lp, presolve=False)
    assert result.status == "optimal" and any("a row is missed" in note for note in result.diagnostics.notes)
    assert result.diagnostics.digits <= 1
