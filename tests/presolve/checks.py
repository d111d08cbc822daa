"""Presolve a model, solve what is left with HiGHS, and check what postsolve makes of the answer."""

from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from simplexkit import BasisStatus, LinearProgram
from simplexkit.presolve.reduction import FARKAS, INTERIOR, RAY, VERTEX, Presolve, postsolve, presolve, rule_counts
from simplexkit.sparse.exchange import problem_of
from simplexkit.sparse.problem import Point

BASIC, AT_LOWER, AT_UPPER, FREE = BasisStatus.BASIC, BasisStatus.AT_LOWER, BasisStatus.AT_UPPER, BasisStatus.FREE
STATUS_OF = {"kBasic": BASIC, "kLower": AT_LOWER, "kUpper": AT_UPPER, "kZero": FREE, "kNonbasic": FREE}
highspy = pytest.importorskip("highspy")
HIGHS = highspy.Highs()


def reduce(lp, work=10**7):
    reduction, problem = Presolve(), problem_of(lp)
    while not presolve(reduction, problem, work):
        pass
    reduction.original = problem  # keeps it alive
    return reduction


def model_of(problem):
    matrix = problem.matrix
    A = sp.csc_array((matrix.value, matrix.index, matrix.start), shape=(problem.rows, problem.columns))
    bounds = {name: getattr(problem, name) for name in ("row_lower", "row_upper", "col_lower", "col_upper")}
    return SimpleNamespace(c=problem.cost, A=A, offset=problem.offset, **bounds)


def bounds_of(lp):
    return np.concatenate([lp.col_lower, lp.row_lower]), np.concatenate([lp.col_upper, lp.row_upper])


def load(lp, **options):
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = lp.A.shape
    model.col_cost_, model.offset_ = lp.c, lp.offset
    model.col_lower_, model.col_upper_ = lp.col_lower, lp.col_upper
    model.row_lower_, model.row_upper_ = lp.row_lower, lp.row_upper
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = lp.A.indptr, lp.A.indices, lp.A.data
    HIGHS.resetOptions()
    for name, value in ({"output_flag": False, "presolve": "off"} | options).items():
        HIGHS.setOptionValue(name, value)
    HIGHS.passModel(model)
    return HIGHS


def run(lp, **options):
    """HiGHS's status and point."""
    point = Point()
    if lp.A.shape == (0, 0):
        return "kOptimal", point
    highs = load(lp, **options)
    highs.run()
    solution, basis = highs.getSolution(), highs.getBasis()
    point.x, point.row_duals = solution.col_value, solution.row_dual
    point.col_status = [STATUS_OF[status.name] for status in basis.col_status]
    point.row_status = [STATUS_OF[status.name] for status in basis.row_status]
    return highs.getModelStatus().name, point


def restored(reduction, reduced_point, kind):
    point = Point()
    postsolve(reduction, reduced_point, point, kind)
    return point


def check_basis(lp, point, tolerance=1e-9):
    status, (lower, upper) = np.concatenate([point.col_status, point.row_status]), bounds_of(lp)
    basic, value = status == BASIC, np.concatenate([point.x, point.activity])
    assert basic.sum() == lp.A.shape[0]
    assert np.array_equal(value, np.select([status == AT_LOWER, status == AT_UPPER, basic], [lower, upper, value]))
    assert np.isfinite(value).all() and np.isinf([lower[status == FREE], upper[status == FREE]]).all()
    assert not np.concatenate([point.reduced_costs, point.row_duals])[basic].any()
    assert (
        np.max(abs(lp.A @ point.x - point.activity) / np.maximum(1, abs(lp.A) @ abs(point.x)), initial=0) <= tolerance
    )
    if lp.A.shape[0] > 50:
        splu(sp.hstack([lp.A, -sp.eye_array(lp.A.shape[0])], format="csc")[:, basic])
    elif basic.any():
        assert np.linalg.matrix_rank(np.hstack([lp.A.toarray(), -np.eye(lp.A.shape[0])])[:, basic]) == basic.sum()


def check_optimal(lp, point, tolerance=1e-9):
    x, y, A, size = point.x, point.row_duals, lp.A, abs(lp.A)
    row_size, col_size = np.maximum(1, size @ abs(x)), np.maximum(1, abs(lp.c) + abs(y) @ size)
    assert np.max(abs(A @ x - point.activity) / row_size, initial=0) <= tolerance
    assert np.max(abs(lp.c - y @ A - point.reduced_costs) / col_size, initial=0) <= tolerance
    size, dual_size = (
        np.concatenate([np.maximum(1, abs(x)), row_size]),
        np.concatenate([col_size, np.maximum(1, abs(y))]),
    )
    (lower, upper), value = bounds_of(lp), np.concatenate([point.x, point.activity])
    dual = np.concatenate([point.reduced_costs, point.row_duals]) / dual_size
    assert np.max(np.maximum(lower - value, value - upper) / size, initial=0) <= tolerance
    slack = np.where(dual > 0, value - lower, upper - value) / size
    assert np.max(np.minimum(abs(dual), slack), initial=0) <= tolerance


def check_vertex(lp, reduction, reduced_point, tolerance=1e-9):
    point, reduced = restored(reduction, reduced_point, VERTEX), reduction.reduced
    check_basis(lp, point, tolerance)
    check_optimal(lp, point, tolerance)
    objective = reduced.cost @ reduced_point.x + reduced.offset
    assert abs(lp.c @ point.x + lp.offset - objective) <= tolerance * max(1, abs(objective))
    return point


def check_farkas(lp, y):
    (lower, upper), weight = bounds_of(lp), np.concatenate([-(y @ lp.A), y]) / abs(y).max()
    counts = abs(weight) > 1e-9
    assert weight[counts] @ np.where(weight > 0, lower, upper)[counts] > 0


def check_ray(lp, ray):
    (lower, upper), move = bounds_of(lp), np.concatenate([ray, lp.A @ ray]) / abs(ray).max()
    assert (move[np.isfinite(lower)] >= -1e-9).all() and (move[np.isfinite(upper)] <= 1e-9).all()
    assert lp.c @ ray < 0


def slack_basis(lp):
    """A basic solution that is seldom optimal or even feasible."""
    point, finite = Point(), [np.isfinite(lp.col_upper), np.isfinite(lp.col_lower)]
    point.x, point.col_status = (
        np.select(finite, [lp.col_upper, lp.col_lower]),
        np.select(finite, [AT_UPPER, AT_LOWER], FREE),
    )
    point.row_duals, point.row_status = np.zeros(lp.A.shape[0]), np.full(lp.A.shape[0], BASIC)
    return point


def check_feasible_vertex(lp, reduction, reduced):
    """A vertex that is feasible but not optimal, as the start of a ray is, stays feasible."""
    status, reduced_point = run(SimpleNamespace(**vars(reduced) | {"c": 0 * reduced.c}))
    if status == "kOptimal":
        point, (lower, upper) = restored(reduction, reduced_point, VERTEX), bounds_of(lp)
        check_basis(lp, point)
        value = np.concatenate([point.x, point.activity])
        assert (lower - 1e-9 <= value).all() and (value <= upper + 1e-9).all()


def check_round_trip(lp, interior=False):
    """Checks every kind of point that the model has. Returns the outcome and the counts of the rules."""
    reduction = reduce(lp)
    if reduction.contradiction:
        assert run(lp)[0] != "kOptimal"
        return "contradiction", rule_counts(reduction)
    reduced = model_of(reduction.reduced)
    check_basis(lp, restored(reduction, slack_basis(reduced), VERTEX))
    status, point = run(reduced)
    if status == "kOptimal":
        check_vertex(lp, reduction, point)
        check_optimal(lp, restored(reduction, point, INTERIOR))
        if interior:
            point = run(reduced, solver="ipm", run_crossover="off", ipm_optimality_tolerance=1e-10)[1]
            check_optimal(lp, restored(reduction, point, INTERIOR), 1e-5)
    elif status == "kInfeasible":
        point.row_duals = HIGHS.getDualRay()[2]
        check_farkas(lp, restored(reduction, point, FARKAS).row_duals)
    elif status == "kUnbounded":
        point.x = HIGHS.getPrimalRay()[2]
        check_ray(lp, restored(reduction, point, RAY).x)
    if status != "kInfeasible":
        check_feasible_vertex(lp, reduction, reduced)
    return status, rule_counts(reduction)


def random_model(rng):
    """A tiny integer model, full of ties, with planted multiples and sums of its lines. Most have an optimum."""
    rows, columns = rng.integers(1, 13), rng.integers(1, 15)
    A = rng.choice([-2, -1, -1, 1, 1, 1, 2, 3], (rows, columns)) * (
        rng.random((rows, columns)) < rng.uniform(0.15, 0.7)
    )
    for lines in (A, A.T):
        for _ in range(rng.integers(3)):
            target, one, other = rng.integers(len(lines), size=3)
            lines[target] = rng.choice([-2, -1, 1, 2]) * lines[one] + rng.integers(2) * lines[other]
    x, widths = rng.integers(-2, 3, columns) * rng.integers(2), [0, 0, 1, 3, np.inf, np.inf]
    col_lower, col_upper = x - rng.choice(widths, columns), x + rng.choice(widths[1:], columns)
    activity = A @ x + (rng.random() < 0.25) * rng.integers(-3, 4, rows)
    inequality = rng.random(rows) < rng.random() + 0.2
    row_lower, row_upper = (activity + s * np.where(inequality, rng.choice(widths, rows), 0) for s in (-1, 1))
    c = rng.integers(-2, 3, columns) * (rng.random(columns) < 0.7)
    if rng.random() < 0.7:  # dual feasible
        y = rng.integers(2, size=rows) * np.isfinite(row_lower) - rng.integers(2, size=rows) * np.isfinite(row_upper)
        c = (y * rng.integers(2)) @ A + c * np.isfinite(np.where(c > 0, col_lower, col_upper))
    return LinearProgram(c, A, row_lower, row_upper, col_lower, col_upper, offset=1.5)
