"""Edits of the matrix and the objective, options for one solve, and copies."""

import pickle

import numpy as np
import pytest

import simplexkit as sk
from tests.proofs import assert_proved, sparse_model

PLAN = sk.LinearProgram([3, 2], [[2, 1], [1, 1]], -np.inf, [10, 8], sense="max", col_names=["desks", "chairs"])


def solved(lp=PLAN, **options):
    solver = sk.Solver(lp, **options)
    solver.solve()
    return solver


def test_random_edits_give_the_answers_of_cold_solves():
    rng = np.random.default_rng(0)
    A = rng.integers(-3, 4, (8, 12)) * (rng.random((8, 12)) < 0.5)
    solver = solved(sk.LinearProgram(rng.normal(size=12), A, -2, 3, -1, 4))
    for _ in range(200):
        rows, columns, values = rng.integers(8, size=3), rng.integers(12, size=3), rng.integers(-2, 3, 3)
        sense, offset = rng.choice(["min", "max"]), rng.normal()
        solver.set_offset(offset), solver.set_coefficients(rows, columns, values), solver.set_sense(sense)
        A[rows, columns] = values
        result = solver.solve()
        assert (result.lp.A.toarray() == A).all() and (result.lp.sense, result.lp.offset) == (sense, offset)
        assert result.objective == pytest.approx(sk.solve(result.lp).objective, rel=1e-12)
        assert_proved(result.lp, result)


def test_the_edits_keep_the_basis():
    solver, seen = solved(), []
    solver.set_offset(100)
    assert (solver.solve().objective, solver.solve().iterations) == (118, 0)
    solver.set_coefficients(0, "desks", 3)
    result = solver.solve()
    assert (result.objective, result.iterations) == (117, 0)
    solver.set_costs([0, 1], [-3, -2]), solver.set_sense("minimize")
    result = solver.solve(callback=seen.append)
    assert (result.objective, result.iterations) == (83, 0) and seen


def test_one_row_stands_for_all_and_zero_removes_an_entry():
    solver = solved()
    solver.set_coefficients(0, ["desks", "chairs"], [0, 7])
    assert solver.lp.A.toarray().tolist() == [[0, 7], [1, 1]] and solver.lp.A.nnz == 3


@pytest.mark.parametrize(
    ("edit", "arguments", "cause"),
    [
        ("set_coefficients", ([0, 1], [0, 1, 1], 1), "there are 2 and 3"),
        ("set_coefficients", (0, [0, 1], [1, np.nan]), "NaN"),
        ("set_coefficients", (2, 0, 1), "no row 2"),
        ("set_sense", ("up",), "'min' or 'max'"),
        ("set_offset", (np.inf,), "one finite number"),
    ],
)
def test_a_bad_edit_changes_nothing(edit, arguments, cause):
    solver = solved()
    with pytest.raises(sk.ModelError, match=cause):
        getattr(solver, edit)(*arguments)
    assert solver.lp is PLAN and solver.solve().objective == 18


def test_options_hold_for_one_solve():
    solver = solved(sparse_model(30, 60))
    solver.set_sense("max" if solver.lp.sense == "min" else "min"), solver.set_column_bounds(range(60), 0, 1)
    assert solver.solve(iteration_limit=1).status == "iteration_limit"
    traced = solver.solve(trace=True, update="eta", method="primal")
    assert len(traced.trace["iteration"]) == traced.iterations > 1 and traced.diagnostics.method == "primal"
    plain = solver.solve()
    assert (plain.trace, plain.iterations, plain.diagnostics.method) == (None, 0, "auto")
    with pytest.raises(sk.OptionError, match="did you mean 'method'"):
        solver.solve(methd="dual")


def test_one_solve_may_be_exact_interior_or_from_another_basis():
    solver = solved()
    assert solver.solve(exact=True).exact_objective == 18
    assert solver.solve(basis=sk.Basis([1, 1], [0, 0])).iterations > 0
    assert solver.solve(method="interior", crossover=False, presolve=False).basis is None
    assert solver.solve().iterations == 0


def test_a_pickled_solver_has_the_model_the_options_and_the_basis():
    solver = solved(method="primal")
    solver.set_offset(1)
    result = pickle.loads(pickle.dumps(solver)).solve()
    assert (result.objective, result.iterations, result.diagnostics.method) == (19, 0, "primal")
    assert pickle.loads(pickle.dumps(sk.Solver(PLAN))).solve().objective == 18


def test_a_forgiven_miss_is_kept_for_a_new_objective_but_not_for_new_bounds():
    lp = sk.LinearProgram([1, 1], [[1, 1]], 0.300001, np.inf, 0, [0.1, 0.2])
    solver = solved(lp, tolerances=sk.Tolerances(feasibility=1e-5))
    assert "refinement rounds" in solver.solve().diagnostics.counts
    solver.set_costs(0, 2)
    again = solver.solve()
    assert again.objective == pytest.approx(0.4) and "is missed by" in again.diagnostics.notes[-1]
    assert "refinement rounds" not in again.diagnostics.counts
    solver.set_row_bounds(0, 0.25, np.inf)
    assert solver.solve().diagnostics.notes == []
