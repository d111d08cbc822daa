import math

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import simplexkit as sk
from simplexkit.proof.claim import Claim

INF = math.inf
SPARSE = {"update": "forrest-tomlin"}  # which keeps a small model from the dense tableau
VECTORS = ("c", "row_lower", "row_upper", "col_lower", "col_upper")


def random_lp(seed=0, rows=25, columns=40, **changes):
    """Feasible and bounded, in units that differ by a factor of up to a million."""
    rng = np.random.default_rng(seed)
    row_unit, column_unit = 10.0 ** rng.integers(-3, 4, rows), 10.0 ** rng.integers(-3, 4, columns)
    A = rng.random((rows, columns)) * (rng.random((rows, columns)) < 0.4) * row_unit[:, None] / column_unit
    lp = sk.LinearProgram(rng.random(columns) / column_unit, A, -INF, 3 * row_unit, 0, column_unit, "max", 5.0)
    return lp.replace(**changes)


def solved(lp=None, **options):
    solver = sk.Solver(lp or random_lp(), **options)
    return solver, solver.solve()


def assert_as_cold(solver):
    warm, cold = solver.solve(), sk.solve(solver.lp)
    assert warm.status == cold.status and warm.status in ("optimal", "infeasible", "unbounded")
    assert warm.objective == pytest.approx(cold.objective, rel=1e-8, abs=1e-300, nan_ok=True) or (
        abs(warm.objective - cold.objective) < 1e-9 * abs(solver.lp.c).max()
    )
    assert warm.lp is solver.lp
    return warm


def assert_tableau(solver):
    lp, basic = solver.lp, solver.basic_variables()
    whole = np.hstack([lp.A.toarray(), -np.eye(lp.shape[0])])
    by_rows = np.reshape([solver.tableau_row(p) for p in range(lp.shape[0])], whole.shape)
    by_columns = np.reshape([solver.tableau_column(j) for j in range(whole.shape[1])], whole.T.shape).T
    for tableau in (by_rows, by_columns):
        terms = abs(whole[:, basic]) @ abs(tableau)
        assert (abs(whole[:, basic] @ tableau - whole) <= 1e-9 * (1 + terms)).all()


numbers = st.integers(-4, 4).map(float)
bound_pairs = st.one_of(
    st.sampled_from([(0.0, INF), (-INF, INF), (-INF, 3.0), (0.0, 1.0), (0.0, 0.0)]),
    st.tuples(st.integers(-6, 1), st.integers(0, 6)),
)


def vectors(length):
    return st.lists(numbers, min_size=length, max_size=length)


class Edits(RuleBasedStateMachine):
    """Each edit is made to a Solver and to plain arrays, which must stay the same model with the same answers."""

    @initialize(
        sense=st.sampled_from(["min", "max"]),
        method=st.sampled_from(["auto", "dual", "primal"]),
        update=st.sampled_from(["forrest-tomlin", "bartels-golub", "eta"]),
        scaling=st.sampled_from(["auto", "none"]),
        c=vectors(4),
        entries=vectors(12),
    )
    def start(self, sense, c, entries, **options):
        lp = sk.LinearProgram(c, np.reshape(entries, (3, 4)), -2, 5, 0, 3, sense, 1.5)
        self.solver, self.A = sk.Solver(lp, **options), lp.A.toarray()
        self.data = {name: getattr(lp, name).copy() for name in VECTORS}

    def some(self, data, axis):
        return data.draw(st.lists(st.integers(0, self.A.shape[axis] - 1), min_size=1, max_size=3, unique=True))

    def append(self, **values):
        self.data |= {name: np.append(self.data[name], value) for name, value in values.items()}

    @precondition(lambda self: self.A.shape[1])
    @rule(data=st.data(), value=numbers)
    def set_costs(self, data, value):
        columns = self.some(data, 1)
        self.solver.set_costs(columns, value)
        self.data["c"][columns] = value

    @precondition(lambda self: self.A.size)
    @rule(data=st.data(), axis=st.integers(0, 1), bounds=bound_pairs)
    def set_bounds(self, data, axis, bounds):
        lines, kind = self.some(data, axis), ("row", "col")[axis]
        (self.solver.set_row_bounds, self.solver.set_column_bounds)[axis](lines, *bounds)
        self.data[f"{kind}_lower"][lines], self.data[f"{kind}_upper"][lines] = bounds

    @rule(data=st.data(), count=st.integers(1, 2), bounds=bound_pairs)
    def add_rows(self, data, count, bounds):
        A = np.array([data.draw(vectors(self.A.shape[1])) for _ in range(count)])
        self.solver.add_rows(A, *bounds)
        self.A = np.vstack([self.A, A])
        self.append(row_lower=[bounds[0]] * count, row_upper=[bounds[1]] * count)

    @rule(data=st.data(), count=st.integers(1, 2), cost=numbers, bounds=bound_pairs)
    def add_columns(self, data, count, cost, bounds):
        A = np.array([data.draw(vectors(self.A.shape[0])) for _ in range(count)]).T
        self.solver.add_columns([cost] * count, A, *bounds)
        self.A = np.hstack([self.A, A])
        self.append(c=[cost] * count, col_lower=[bounds[0]] * count, col_upper=[bounds[1]] * count)

    @precondition(lambda self: self.A.size)
    @rule(data=st.data(), axis=st.integers(0, 1))
    def delete(self, data, axis):
        lines = self.some(data, axis)
        (self.solver.delete_rows, self.solver.delete_columns)[axis](lines)
        self.A = np.delete(self.A, lines, axis)
        self.data |= {name: np.delete(self.data[name], lines) for name in VECTORS if name.startswith("row") != axis}

    @rule()
    def solve(self):
        assert not any("failure" in note for note in assert_as_cold(self.solver).diagnostics.notes)

    @rule()
    def solve_and_read_the_tableau(self):
        self.solve()
        assert_tableau(self.solver)

    @rule()
    def read_the_tableau(self):
        assert_tableau(self.solver)

    @invariant()
    def is_the_same_model(self):
        assert np.array_equal(self.solver.lp.A.toarray(), self.A)
        assert all(np.array_equal(getattr(self.solver.lp, name), self.data[name]) for name in VECTORS)


TestEdits = Edits.TestCase
TestEdits.settings = settings(max_examples=60, stateful_step_count=30)


def methods_used(result):
    return {name.split()[0] for name in result.diagnostics.counts if "phase" in name}


def test_bounds_call_for_the_dual_and_costs_for_the_primal_on_the_kept_factors():
    solver, first = solved()
    assert solver.solve().iterations == 0
    j = np.flatnonzero(first.basis.columns == sk.BasisStatus.BASIC)[0]
    solver.set_column_bounds(j, 0, first.x[j] / 2)
    after_bound = assert_as_cold(solver)
    solver.set_costs(j, -solver.lp.c[j])
    after_cost = assert_as_cold(solver)
    assert (methods_used(after_bound), methods_used(after_cost)) == ({"dual"}, {"primal"})
    for result in (after_bound, after_cost):
        assert result.iterations < first.iterations / 2
        assert "start" not in [reinversion.reason for reinversion in result.diagnostics.reinversions]
    assert first.lp.col_upper[j] == random_lp().col_upper[j] and after_bound.lp.c[j] == random_lp().c[j]


@pytest.mark.parametrize("size", [1e-12, 1.0, 1e12])
def test_new_rows_and_columns_are_scaled_and_keep_the_basis(size):
    solver, first = solved()
    cut = solver.lp.c * (np.arange(40) % 2) * size
    solver.add_rows([cut], -INF, 0.9 * cut @ first.x)
    after_cut = assert_as_cold(solver)
    assert after_cut.row_activity[-1] == pytest.approx(0.9 * cut @ first.x, rel=1e-9, abs=0)
    solver.add_columns([3 * solver.lp.c[0] * size], solver.lp.A[:, [0]] * size)
    after_column = solver.solve()
    assert after_column.x[-1] > 0 and after_column.objective == pytest.approx(sk.solve(solver.lp).objective)
    assert (methods_used(after_cut), methods_used(after_column)) == ({"dual"}, {"primal"})
    assert max(after_cut.iterations, after_column.iterations) < first.iterations


def test_weights_survive_a_change_of_shape():
    def weights(solver):
        return dict(zip(solver.basic_variables(), solver._keeper.space.engine.state.row_weight, strict=True))

    solver, first = solved(**SPARSE)
    solver.set_row_bounds(range(25), -INF, solver.lp.row_upper / 2)
    solver.solve()
    before = weights(solver)
    solver.add_rows(np.ones((1, 40)), -INF, INF)
    assert len(set(before.values())) > 5 and weights(solver) == before | {65: 1.0}


def test_deleting_what_the_optimum_does_not_use_takes_no_pivot():
    solver, first = solved()
    solver.delete_rows(np.flatnonzero(first.basis.rows == sk.BasisStatus.BASIC))
    solver.delete_columns(np.flatnonzero(first.x == 0))
    result = solver.solve()
    assert result.iterations == 0 and result.objective == pytest.approx(first.objective)


@pytest.mark.parametrize("seed", range(5))
def test_deleting_tight_rows_keeps_primal_feasibility_and_basic_columns_dual(seed):
    solver, first = solved(random_lp(seed))
    solver.delete_rows(np.flatnonzero(first.row_duals)[:3])
    second = assert_as_cold(solver)
    solver.delete_columns(np.flatnonzero(second.basis.columns == sk.BasisStatus.BASIC)[:3])
    third = assert_as_cold(solver)
    assert {name for name in second.diagnostics.counts if "phase" in name} <= {"primal phase 2"}
    assert {name for name in third.diagnostics.counts if "phase" in name} <= {"dual phase 2"}


@pytest.mark.parametrize("delete", [sk.Solver.delete_rows, sk.Solver.delete_columns])
def test_deleting_most_of_a_basis(delete):
    solver, _ = solved(sk.LinearProgram(np.ones(90), 3 * np.eye(90) + np.eye(90, k=1), -INF, 1, 0, 1, "max"))
    delete(solver, range(5, 80))
    assert_as_cold(solver)
    assert_tableau(solver)


def test_tableau_is_in_the_users_units():
    solver, result = solved()
    assert_tableau(solver)
    statuses = np.concatenate([result.basis.columns, result.basis.rows])
    assert sorted(solver.basic_variables()) == list(np.flatnonzero(statuses == sk.BasisStatus.BASIC))


@pytest.mark.parametrize("factor", [1e-11, 1e11])
def test_edits_that_change_the_units_lead_to_fresh_scaling(factor):
    solver, first = solved(random_lp(offset=0.0, col_upper=INF), **SPARSE)
    solver.solve()
    solver.set_costs(range(40), solver.lp.c[::-1] * factor)
    solver.set_row_bounds(range(25), -INF, solver.lp.row_upper * factor)
    result = solver.solve()
    assert result.objective == pytest.approx(sk.solve(solver.lp).objective, rel=1e-9, abs=0)
    assert "Scaled afresh" in result.diagnostics.notes[0] and not solver.solve().diagnostics.notes


def test_crossed_bounds_are_infeasible_until_they_are_mended():
    solver, first = solved()
    solver.set_column_bounds(3, 2, 1)
    assert solver.solve().status == "infeasible" and "'C4'" in solver.solve().message
    solver.set_column_bounds(3, 0, first.lp.col_upper[3])
    assert solver.solve().objective == pytest.approx(first.objective)


def test_names_address_rows_and_columns_and_follow_them():
    solver = sk.Solver(sk.LinearProgram([1, 2], [[1, 1]], 1, INF, col_names=["x", "C3"]))
    solver.add_columns([3], [[1]])
    solver.add_rows([[1, 0, 0]], 0, 1, names=["cap"])
    solver.set_row_bounds("cap", 0, 0.25)
    solver.set_costs(["C4"], [1.5])
    solver.delete_columns("C3")
    assert solver.lp.row_names == ("R1", "cap") and solver.solve().values == {"x": 0.25, "C4": 0.75}


@pytest.mark.parametrize(
    ("method", "arguments", "words"),
    [
        ("set_costs", ([0, 1], [1, math.nan]), r"values\[1\] is NaN"),
        ("set_costs", ([0, 40], 1), "no column 40"),
        ("set_costs", ([0, 1], [1]), "2 entries"),
        ("set_costs", ([True, False], 1), "whole number"),
        ("set_costs", (["C1", "x"], 1), "named 'x'"),
        ("set_column_bounds", (-1, 0, 1), "no column -1"),
        ("set_column_bounds", (0.5, 0, 1), "whole number"),
        ("set_column_bounds", (0, INF, INF), "lower"),
        ("set_column_bounds", (0, 0, math.nan), "NaN"),
        ("set_row_bounds", ([0, 1], [0, 0], [1, "a"]), "real numbers"),
        ("set_row_bounds", (25, 0, 1), "no row 25"),
        ("add_rows", (np.ones((1, 39)), 0, 1), "39 columns"),
        ("add_rows", (np.ones((1, 40)), 0, [1, 2]), "upper must have 1"),
        ("add_columns", ([1], np.ones((24, 1))), "24 rows"),
        ("add_columns", ([INF], np.ones((25, 1))), "finite"),
        ("add_columns", ([1, 1], np.ones((25, 2)), 0, 1, ["a", "a"]), "repeats"),
        ("delete_rows", ([0, 99],), "no row 99"),
        ("delete_columns", ([[0], [1, 2]],), "flat sequence"),
        ("tableau_row", (25,), "no position 25"),
        ("tableau_column", ([1, 2],), "one variable"),
    ],
)
def test_a_rejected_edit_changes_nothing(method, arguments, words):
    solver, first = solved()
    with pytest.raises(sk.ModelError, match=words):
        getattr(solver, method)(*arguments)
    again = solver.solve()
    assert again.lp is first.lp and again.iterations == 0 and again.x == pytest.approx(first.x)


@pytest.mark.parametrize(
    "options", [{"method": "interior"}, {"exact": True}, {"crossover": False}, {"pricng": "devex"}]
)
def test_options_that_cannot_be_honoured_are_refused(options):
    with pytest.raises(sk.OptionError):
        sk.Solver(random_lp(), **options)


def test_a_given_basis_is_the_start():
    assert solved(basis=sk.solve(random_lp()).basis)[1].iterations == 0


def test_limits_apply_to_each_solve_and_the_next_goes_on():
    solver = sk.Solver(random_lp(), iteration_limit=5)
    results = [solver.solve() for _ in range(30)]
    assert results[0].status == "iteration_limit" and max(result.iterations for result in results) == 5
    assert results[-1].status == "optimal"


def test_a_resolve_is_traced():
    solver, first = solved(trace=True)
    solver.set_row_bounds(range(25), -INF, solver.lp.row_upper / 2)
    result = solver.solve()
    assert len(result.trace["iteration"]) == result.iterations > 0


def test_a_callback_cannot_edit_and_its_exception_does_no_harm():
    meddling = []

    def meddle(progress):
        if meddling and progress.iterations:
            assert len(progress.x) == 40
            solver.set_costs(0, 1)

    solver, first = solved(callback=meddle)
    solver.set_costs(range(40), solver.lp.c[::-1])
    meddling.append(True)
    with pytest.raises(RuntimeError, match="in use"):
        solver.solve()
    meddling.clear()
    assert_as_cold(solver)


def test_a_failed_resolve_is_retried_and_says_so(monkeypatch):
    def failing(engine, has_begun, model, context):
        yield Claim(sk.Status.NUMERICAL_FAILURE, engine.point())

    solver, first = solved(**SPARSE, iteration_limit=10**6)
    solver.set_row_bounds(range(25), -INF, solver.lp.row_upper / 2)
    monkeypatch.setattr("simplexkit.editing.resolving._claims", failing)
    monkeypatch.setattr("simplexkit.routes.refinement.ROUNDS", 0)
    result = assert_as_cold(solver)
    assert "from the start" in result.diagnostics.notes[0] and result.iterations > 0
    monkeypatch.undo()
    assert solver.solve().iterations == 0
