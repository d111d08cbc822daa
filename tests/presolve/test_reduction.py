import collections
import csv

import numpy as np
import pytest
import scipy.sparse as sp

import simplexkit as sk
from simplexkit.presolve.reduction import Presolve, presolve, rule_counts
from simplexkit.presolve.workspace import RULES, STEP_SIZE
from simplexkit.sparse.exchange import problem_of
from tests.presolve.checks import check_round_trip, check_vertex, model_of, random_model, reduce, run

INF = np.inf


@pytest.fixture(scope="module")
def survey():
    """How many random models, all checked, ended each way; and on how many with an optimum each rule applied."""
    outcomes, fired = collections.Counter(), collections.Counter()
    for seed in range(1500):
        outcome, counts = check_round_trip(random_model(np.random.default_rng(seed)), interior=seed % 10 == 0)
        outcomes[outcome] += 1
        fired.update(rule for rule, count in counts.items() if count and outcome == "kOptimal")
    return outcomes, fired


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_is_undone_on_random_models(survey, rule):
    assert survey[1][rule] >= 5


@pytest.mark.parametrize("outcome", ["kOptimal", "kInfeasible", "kUnbounded", "contradiction"])
def test_random_models_end_in_every_way(survey, outcome):
    assert survey[0][outcome] >= 5


def test_the_problem_is_left_as_it_was():
    for seed in range(50):
        lp = random_model(np.random.default_rng(seed))
        problem = problem_of(lp)
        presolve(Presolve(), problem, 10**7)
        after = model_of(problem)
        assert np.array_equal(after.A.toarray(), lp.A.toarray()) and after.offset == lp.offset
        for name in ("c", "row_lower", "row_upper", "col_lower", "col_upper"):
            assert np.array_equal(getattr(after, name), getattr(lp, name))


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0)])
def test_a_model_without_entries_vanishes(shape):
    lp = sk.LinearProgram(np.ones(shape[1]), np.zeros(shape), -1, 1)
    assert check_round_trip(lp)[0] == "kOptimal"
    assert model_of(reduce(lp).reduced).A.shape == (0, 0)


def test_a_row_is_dropped_when_others_imply_the_bounds_that_it_needs():
    A = [[1, 2, 3, 0, 0, 0], [0, 0, 0, 3, 2, 1], [1, 1, 2, 2, 1, 1], [1, 0, 1, 1, 3, 0]]
    lp = sk.LinearProgram([-3, -4, -8, -7, -6, -1], A, -INF, [6, 6, 40, 5])
    assert check_round_trip(lp)[1]["redundant_row"] == 1


def test_two_rows_cannot_make_each_other_redundant():
    lp = sk.LinearProgram([-1, -1], [[1, 1e-13], [1, -1e-13]], -INF, 1, 0, [INF, 1])
    assert check_round_trip(lp)[0] == "kOptimal"


def test_nearly_parallel_equations_both_stay():
    lp = sk.LinearProgram([1, 2, 4], [[1, 1, 1], [1, 1 + 1e-9, 1 - 1e-9]], 1, 1, 0, 0.5)
    counts = rule_counts(reduce(lp))
    assert counts["parallel_row"] == counts["dependent_equation"] == counts["parallel_column"] == 0


def test_huge_bounds_do_not_drown_small_ones():
    for seed in range(300):
        lp = random_model(np.random.default_rng(seed))
        status, point = run(lp)
        if status != "kOptimal":
            continue
        boxed = np.maximum(lp.col_lower, -1e15), np.minimum(lp.col_upper, 1e15)
        reduction = reduce(sk.LinearProgram(lp.c, lp.A, lp.row_lower, lp.row_upper, *boxed))
        reduced = model_of(reduction.reduced)
        assert not reduction.contradiction
        for bounds in (reduced.col_lower, reduced.col_upper, reduced.row_lower, reduced.row_upper):
            bounds[abs(bounds) > 1e12] *= INF
        status, reduced_point = run(reduced)
        assert status == "kOptimal"
        assert reduced.c @ reduced_point.x + reduced.offset == pytest.approx(lp.c @ point.x, abs=1e-9)


def chain_under_a_long_row(n):
    """Each column is fixed only after the one before it."""
    A = sp.vstack([sp.eye_array(n) - sp.eye_array(n, k=-1), np.ones((1, n))])
    return sk.LinearProgram(-np.ones(n), A, -INF, np.r_[np.zeros(n), 1])


def star_under_a_long_row(n):
    """Doubleton equations that all join one long column, in one long row."""
    A = sp.vstack([sp.hstack([sp.eye_array(n), -np.ones((n, 1))]), np.ones((1, n + 1))])
    return sk.LinearProgram(np.ones(n + 1), A, np.r_[np.zeros(n), 1], np.r_[np.zeros(n), INF])


def slacks_of_one_row(n):
    return sk.LinearProgram(np.arange(n) % 2 * np.arange(n), np.sqrt(np.arange(1, n + 1))[None], n, n, 0, 1)


def ever_tighter_bounds_on_one_column(n):
    A = sp.vstack([sp.hstack([np.ones((n, 1)), sp.csr_array((n, n))]), sp.hstack([np.ones((n, 1)), sp.eye_array(n)])])
    return sk.LinearProgram(np.r_[-1, np.ones(n)], A, np.r_[np.zeros(n), np.full(n, n)], np.arange(3 * n, n, -1), 0, n)


def parallel_columns_with_different_costs(n):
    return sk.LinearProgram(np.arange(n), np.outer([1, 2], np.ones(n)), [n / 3, n], INF, 0, 1)


@pytest.mark.parametrize(
    "family",
    [
        chain_under_a_long_row,
        star_under_a_long_row,
        slacks_of_one_row,
        ever_tighter_bounds_on_one_column,
        parallel_columns_with_different_costs,
    ],
)
def test_long_lines_cost_linear_work(family):
    lp = family(20_000)
    assert reduce(lp).work < 40 * (lp.A.nnz + sum(lp.A.shape))
    assert check_round_trip(family(300))[0] == "kOptimal"


def test_the_smaller_netlib_problems_need_no_pivot_after_postsolve(public_problems):
    with open(public_problems / "netlib" / "expected.csv") as table:
        chosen = [row for row in csv.DictReader(table) if int(row["rows"]) <= 400]
    for row in chosen:
        lp = sk.read(public_problems / "netlib" / row["file"])
        reduction = reduce(lp)
        point = check_vertex(lp, reduction, run(model_of(reduction.reduced))[1], 1e-7)
        assert lp.c @ point.x + lp.offset == pytest.approx(float(row["objective"]), rel=1e-8), row["file"]


def outcome_of(record):
    reduced, matrix, log = record.reduced, record.reduced.matrix, record.space.log[: STEP_SIZE * record.space.steps]
    bounds = reduced.col_lower, reduced.col_upper, reduced.row_lower, reduced.row_upper
    vectors = matrix.start, matrix.index, matrix.value, reduced.cost, *bounds, record.order, record.counts, log
    return record.work, record.contradiction, reduced.offset, [vector.tobytes() for vector in vectors]


def test_pauses_change_nothing():
    for seed in range(300):
        lp = random_model(np.random.default_rng(seed))
        assert outcome_of(reduce(lp, 0)) == outcome_of(reduce(lp, 100)) == outcome_of(reduce(lp)), seed


def test_a_small_problem_takes_one_call_unless_the_slice_is_tiny():
    problem = problem_of(random_model(np.random.default_rng(0)))
    assert presolve(record := Presolve(), problem, 10**7) and presolve(record, problem, 10**7)
    assert not presolve(Presolve(), problem, 1)
