"""A stop is a pause: on every route, a Solver goes on from it to the answer of one go."""

import _thread
import pickle
import threading

import numpy as np
import pytest
import scipy.sparse as sp

import simplexkit as sk
from tests.proofs import assert_basis, assert_proved, sparse_model
from tests.routes.test_choice import staircase, tall_model, wide_model
from tests.routes.test_routes import FIRST_ORDER, cover, running_totals, side_by_side, transport, with_side_lines
from tests.safety.test_threads import grid


def symmetric():
    lp = side_by_side([sparse_model(40, 100)] * 3)
    A = sp.vstack([lp.A, np.ones((1, lp.shape[1]))])
    return lp.replace(A=A, row_lower=np.r_[lp.row_lower, -np.inf], row_upper=np.r_[lp.row_upper, 1e4])


def parts():
    return side_by_side([sparse_model(40, 100, seed) for seed in range(4)])


def small():
    return sparse_model(60, 150)


WITHOUT_FACTOR = {"..interior.primal_dual.COSTLY": 0, "..interior.primal_dual.ITERATIVE_SHARE": 1e3}
ROUTES = {  # the model, the method that it must take, the options, and the constants of routes/ that lead there
    "dual": (small, "dual", {"method": "dual"}, {}),
    "primal": (small, "primal", {"method": "primal", "presolve": False}, {}),
    "network": (lambda: transport(40), "network", {}, {"network.SLICE": 2000}),
    "side rows": (lambda: with_side_lines(transport(40), 2), "network", {}, {"network.SLICE": 2000}),
    "sifting": (wide_model, "sifting", {"presolve": False}, {}),
    "dual form": (tall_model, "dual form", {"presolve": False}, {}),
    "folding": (symmetric, "folding", {}, {"folding.LEAST_ENTRIES": 0}),
    "differencing": (
        lambda: running_totals(2),
        "differencing",
        {},
        {"differencing.LEAST_ENTRIES": 0, "differencing.SHORT_RUN": 0},
    ),
    "components": (parts, "components", {}, {"components.LEAST_ENTRIES": 100}),
    "components on threads": (parts, "components", {"threads": 3}, {"components.LEAST_ENTRIES": 100}),
    "selection": (staircase, "interior", {"presolve": False}, {}),
    "concurrent": (grid, "interior", {"threads": 2}, {"selection.RACE_START": 0}),
    "first-order": (lambda: sparse_model(150, 400), "first-order", {}, FIRST_ORDER),
    "tableau": (small, "dual", {}, {}),
    "interior": (small, "interior", {"method": "interior"}, {}),
    "without a factor": (small, "interior", {"method": "interior"}, WITHOUT_FACTOR),
    "optimal face": (lambda: cover(100), "interior", {"method": "interior"}, {"crossover.PUSH_WORK": 1e9}),
    "classical": (lambda: sparse_model(12, 30), "dikin", {"method": "dikin"}, {}),
    "exact": (lambda: sparse_model(20, 50), "dual", {"method": "dual", "exact": True}, {}),
    "refinement": (lambda: sk.read("tests/proof/answers/penalty_wrong_vertex.lp"), "dual", {"method": "dual"}, {}),
}


@pytest.fixture(params=ROUTES)
def route(request, monkeypatch):
    model, method, options, constants = ROUTES[request.param]
    if request.param != "tableau":
        request.getfixturevalue("without_tableau")
    for name, value in ({"crossover.SLICE": 5000, "presolved.SLICE": 2000} | constants).items():
        monkeypatch.setattr(f"simplexkit.{name[2:]}" if name[0] == "." else f"simplexkit.routes.{name}", value)
    lp, options = model(), {"threads": 1} | options
    whole = sk.solve(lp, **options)
    assert (whole.status, whole.diagnostics.method) == ("optimal", method)
    return lp, options, whole


def solve_in_pieces(lp, options, limits):
    """The last result, and the iterations of all. `limits` makes the options that stop the next piece."""
    solver, iterations, threads = sk.Solver(lp), 0, threading.active_count()
    for piece in range(20_000):
        result = solver.solve(**options, **limits())
        iterations += result.iterations
        assert threading.active_count() == threads and np.isfinite(result.x).all()
        if result.status == "optimal":
            return result, iterations, piece
        assert result.status in ("interrupted", "iteration_limit", "time_limit")
        if result.basis is not None and piece % 16 == 1:
            assert (np.r_[result.basis.columns, result.basis.rows] == sk.BasisStatus.BASIC).sum() == lp.shape[0]
    pytest.fail("the solve makes no progress")


@pytest.mark.parametrize("stop", ["callback", "ctrl-c", "time"])
def test_a_solve_that_is_stopped_at_many_pauses_repeats_one_go_bit_for_bit(route, stop):
    (lp, options, whole), rng = route, np.random.default_rng(0)
    limits = {
        "callback": lambda: {"callback": lambda _: rng.random() < 0.7},
        "ctrl-c": lambda: {"callback": lambda _: rng.random() < 0.7 and _thread.interrupt_main()},
        "time": lambda: {"time_limit": 0},
    }
    result, iterations, stops = solve_in_pieces(lp, options, limits[stop])
    assert stops > 0 and (iterations, result.x.tobytes()) == (whole.iterations, whole.x.tobytes())
    assert (result.diagnostics.method, result.exact_objective) == (whole.diagnostics.method, whole.exact_objective)


@pytest.mark.parametrize("most", [1, 9])
def test_small_iteration_limits_cost_hardly_any_iterations(route, most):
    (lp, options, _), rng = route, np.random.default_rng(most)
    whole = sk.solve(lp, iteration_limit=10**9, **options)  # under a limit, methods take turns
    result, iterations, _ = solve_in_pieces(lp, options, lambda: {"iteration_limit": int(rng.integers(most + 1))})
    assert_proved(lp, result)
    assert result.objective == pytest.approx(whole.objective, rel=1e-9) and iterations <= 1.2 * whole.iterations


def test_a_limit_that_comes_after_a_pause_is_met_exactly(route):
    lp, options, whole = route
    solver, pauses = sk.Solver(lp), iter([False] * 2)
    result = solver.solve(**options, callback=lambda _: next(pauses, True))
    while result.status != "optimal":
        result = solver.solve(**options, iteration_limit=20)
        assert result.iterations <= 20
    assert result.objective == pytest.approx(whole.objective, rel=1e-9)


def test_ctrl_c_in_mid_step_is_a_pause_too(monkeypatch, without_tableau):
    monkeypatch.setattr("simplexkit.routes.simplex.SLICE", 5000)
    whole, calls, advance = sk.solve(small()), iter(range(10**6)), sk.simplex.engine.Engine.advance

    def pressed(engine, *limits):
        if next(calls) % 3 == 2:
            _thread.interrupt_main()
        return advance(engine, *limits)

    monkeypatch.setattr(sk.simplex.engine.Engine, "advance", pressed)
    solver, results = sk.Solver(small()), []
    while not results or results[-1].status == "interrupted":
        results.append(solver.solve())
    assert len(results) > 3 and sum(result.iterations for result in results) == whole.iterations


def test_a_basis_is_returned_only_if_it_was_worked_for_or_given():
    lp, best = small(), sk.solve(small())
    for limit in ({"time_limit": 0}, {"iteration_limit": 0}):
        assert sk.solve(lp, **limit).basis is None
        assert sk.solve(lp, basis=best.basis, **limit).basis == best.basis
    assert sk.solve(lp, method="interior", iteration_limit=3).basis is None
    assert_basis(lp, sk.solve(lp, iteration_limit=3).basis)


def test_a_stop_keeps_the_components_that_are_solved(monkeypatch):
    monkeypatch.setattr("simplexkit.routes.components.LEAST_ENTRIES", 100)
    whole = sk.solve(lp := parts())
    stopped = sk.solve(lp, iteration_limit=whole.iterations * 9 // 10)
    assert sk.solve(lp, basis=stopped.basis).iterations < whole.iterations / 3


@pytest.mark.parametrize("options", [{"method": "interior"}, {"basis": sk.Basis([1] * 150, [0] * 60)}])
@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"iteration_limit": 3}])
def test_a_solver_never_trades_its_basis_for_that_of_a_stopped_solve(options, limit):
    (solver := sk.Solver(small())).solve()
    assert solver.solve(**options, **limit).status != "optimal"
    assert solver.solve().iterations == 0


@pytest.mark.parametrize("is_warm", [False, True])
def test_a_copy_or_an_edit_of_a_paused_solver_goes_on_from_its_basis(is_warm):
    lp, whole = small(), sk.solve(small(), presolve=False)
    solver = sk.Solver(lp, presolve=False, basis=sk.solve(lp, iteration_limit=1).basis if is_warm else None)
    stopped = solver.solve(iteration_limit=whole.iterations * 2 // 3)
    for copy in (solver.copy(), pickle.loads(pickle.dumps(solver))):
        assert copy.solve(time_limit=0).basis == stopped.basis
    solver.set_offset(1.0)
    rest = solver.solve()
    assert rest.objective == pytest.approx(whole.objective + 1) and rest.iterations < whole.iterations


def test_an_error_in_the_callback_leaves_the_solve_paused():
    solver, whole = sk.Solver(small()), sk.solve(small())
    with pytest.raises(ZeroDivisionError):
        solver.solve(callback=lambda progress: progress.iterations > 20 and 1 / 0)
    assert solver.solve().iterations < whole.iterations - 20
