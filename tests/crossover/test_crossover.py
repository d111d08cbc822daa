import numpy as np
import pytest
from scipy import sparse

import simplexkit as sk
from simplexkit.model.options import CHOICES
from tests.formats.models import TESTPROBLEMS

ROWS, COLUMNS = 30, 70
with_and_without_duals = pytest.mark.parametrize("duals", [True, False], ids=["duals", "no duals"])


def planted(seed):
    """A model with a point in the middle of a wide face of optima, and duals that are degenerate too."""
    random = np.random.default_rng(seed)
    A = sparse.csc_array(random.normal(size=(ROWS, COLUMNS)) * (random.random((ROWS, COLUMNS)) < 0.2))
    inside = random.random(COLUMNS) < (0.7 if seed % 2 else 0.25)  # more than a basis can hold, or fewer
    x = np.where(inside, random.uniform(1, 3, COLUMNS), random.choice([0.0, 4.0], COLUMNS))
    d = np.where(inside, 0.0, np.where(x == 0, 1, -1) * random.uniform(1, 2, COLUMNS))
    y = random.choice([-1, 0, 1, 1], ROWS) * random.uniform(1, 2, ROWS)
    lower, upper = A @ x - np.where(y > 0, 0, 2), A @ x + np.where(y < 0, 0, np.inf)
    sign, sense = (-1, "max") if seed % 3 == 0 else (1, "min")
    return sk.LinearProgram(sign * (A.T @ y + d), A, lower, upper, 0, 4, sense=sense, offset=7), x, sign * y


def assert_optimal_vertex(result, lp, x):
    assert (result.status, result.objective) == ("optimal", pytest.approx(lp.c @ x + lp.offset, rel=1e-8))
    basic = np.concatenate([result.basis.columns, result.basis.rows]) == sk.BasisStatus.BASIC
    assert basic.sum() == np.linalg.matrix_rank(np.hstack([lp.A.toarray(), np.eye(ROWS)])[:, basic]) == ROWS
    assert set(result.x[~basic[:COLUMNS]]) <= {0.0, 4.0}
    assert sk.solve(lp, basis=result.basis).iterations == 0


@with_and_without_duals
@pytest.mark.parametrize("update", CHOICES["update"])
@pytest.mark.parametrize("noise", [0.0, 1e-8, 1e-4])
def test_an_approximate_optimum_becomes_an_optimal_vertex(noise, update, duals):
    for seed in range(6):
        (lp, x, y), random = planted(seed), np.random.default_rng(seed)
        rough_x, rough_y = x + noise * random.normal(size=COLUMNS), y + noise * random.normal(size=ROWS)
        assert_optimal_vertex(sk.crossover(lp, rough_x, rough_y if duals else None, update=update), lp, x)


@with_and_without_duals
@pytest.mark.parametrize("size", [0.0, 1e-300, 1.0, 1e6, 1e300])
def test_a_garbage_point_costs_only_time(size, duals):
    for seed in range(4):
        (lp, x, _), random = planted(seed), np.random.default_rng(seed)
        garbage = size * random.normal(size=COLUMNS), size * random.normal(size=ROWS) if duals else None
        assert_optimal_vertex(sk.crossover(lp, *garbage), lp, x)


@pytest.mark.parametrize(("seed", "pushes"), [(1, "primal pushes"), (2, "dual pushes")])
def test_the_pushes_do_the_work_and_are_counted(seed, pushes):
    lp, x, y = planted(seed)
    result = sk.crossover(lp, x, y)
    counts = result.diagnostics.counts
    assert (result.diagnostics.method, counts["clean-up pivots"], result.iterations) == ("crossover", 0, 0)
    assert min(counts[pushes], counts["push pivots"]) > 0
    poor = sk.crossover(lp, np.zeros(COLUMNS))
    assert poor.diagnostics.counts["clean-up pivots"] == poor.iterations > 0


@with_and_without_duals
@pytest.mark.parametrize(("status", "proof"), [("infeasible", "farkas"), ("unbounded", "ray")])
def test_a_model_without_an_optimum_gets_its_verdict(status, proof, duals):
    lp = sk.read(TESTPROBLEMS / f"{status}.lp")
    result = sk.crossover(lp, np.ones(lp.shape[1]), np.ones(lp.shape[0]) if duals else None)
    assert (result.status, getattr(result, proof).any()) == (status, True)


def test_the_callers_point_is_left_alone():
    lp, x, y = planted(0)
    given = x + 1e-4, y + 1e-4
    sk.crossover(lp, *given)
    assert (given[0].tolist(), given[1].tolist()) == ((x + 1e-4).tolist(), (y + 1e-4).tolist())


@pytest.mark.parametrize(
    ("x", "y", "cause"),
    [
        ([1, 2], None, r"\bx\b.*\b3\b"),
        ([1], None, r"\bx\b.*\b3\b"),
        ([1, 2, 3], [1, 2, 3, 4], r"row_duals.*\b3\b"),
        ([1, np.nan, 3], None, r"x\[1\]"),
        ([1, 2, 3], [0, 0, np.inf], r"row_duals\[2\]"),
        (1.0, None, "vectors"),
        ("point.sol", None, "read_solution"),
    ],
)
def test_a_bad_point_is_a_clear_error(x, y, cause):
    with pytest.raises(sk.ModelError, match=cause):
        sk.crossover(sk.read(TESTPROBLEMS / "plan.lp"), x, y)


@pytest.mark.parametrize("option", [{"method": "interior"}, {"presolve": True}, {"crossover": False}])
def test_an_option_that_would_be_ignored_is_refused(option):
    with pytest.raises(sk.OptionError, match=f"leave {next(iter(option))} out"):
        sk.crossover(*planted(0), **option)


@pytest.mark.parametrize("seed", range(6))
def test_duals_of_the_opposite_sign_are_noticed(seed):
    lp, x, y = planted(seed)
    right, turned = sk.crossover(lp, x, y), sk.crossover(lp, x, -y)
    assert turned.basis == right.basis and turned.iterations == right.iterations
    assert [any("opposite sign" in note for note in r.diagnostics.notes) for r in (right, turned)] == [False, True]


def test_the_point_may_be_a_solution_or_a_result():
    lp, x, y = planted(0)
    vertex = sk.crossover(lp, sk.Solution(x=x, row_duals=y))
    assert vertex.diagnostics.counts == sk.crossover(lp, x, y).diagnostics.counts
    assert sk.crossover(lp, sk.Solution(x=x)).diagnostics.counts == sk.crossover(lp, x).diagnostics.counts
    assert_optimal_vertex(sk.crossover(lp, sk.solve(lp, method="interior", crossover=False)), lp, x)


def test_columns_that_are_all_but_dependent_do_not_stay_in_the_basis():
    """No pivot of this chain is small, but its inverse grows as 2 to the power of its length."""
    n = 70
    A = np.eye(n) - 2 * np.eye(n, k=1)
    lp = sk.LinearProgram(np.zeros(n), A, A.sum(axis=1), A.sum(axis=1), 0, 2)
    result = sk.crossover(lp, np.ones(n), np.zeros(n), scaling="none")
    assert (result.status, result.diagnostics.counts["clean-up pivots"]) == ("optimal", 0)
    assert result.diagnostics.btran_error < 1e-9
