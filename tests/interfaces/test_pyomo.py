import io
import signal

import numpy as np
import pytest

import simplexkit as sk

pyo = pytest.importorskip("pyomo.environ")

import pyomo.kernel as pmo  # noqa: E402
from pyomo import dae, gdp, mpec, network  # noqa: E402
from pyomo.contrib.solver.common.factory import SolverFactory  # noqa: E402
from pyomo.contrib.solver.common.util import IncompatibleModelError, NoOptimalSolutionError  # noqa: E402

import simplexkit.interfaces.pyomo  # noqa: E402

QUIETLY = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}


def plan():
    m = pyo.ConcreteModel()
    m.desks, m.chairs = pyo.Var(bounds=(0, None)), pyo.Var(domain=pyo.NonNegativeReals)
    m.stock = pyo.Param(initialize=10, mutable=True)
    m.profit = pyo.Objective(expr=3 * m.desks + 2 * m.chairs, sense=pyo.maximize)
    m.wood, m.time = (
        pyo.Constraint(expr=2 * m.desks + m.chairs <= m.stock),
        pyo.Constraint(expr=m.desks + m.chairs <= 8),
    )
    return m


def test_the_usual_factory_finds_it_and_suffixes_are_filled():
    m = plan()
    m.dual, m.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.chairs.setub(4)
    assert pyo.check_optimal_termination(pyo.SolverFactory("simplexkit").solve(m, options={"method": "primal"}))
    assert (m.desks.value, m.chairs.value, m.dual[m.wood], m.rc[m.chairs]) == (3, 4, 1.5, 0.5)


def test_every_kind_of_change_gives_the_answer_of_highs():
    rng, m = np.random.default_rng(0), pyo.ConcreteModel()
    m.p = pyo.Param(range(5), initialize=1.0, mutable=True)
    m.x = pyo.Var(range(12), bounds=(0, 2 + m.p[0]))
    m.cost = pyo.Objective(expr=sum(rng.random() * x for x in m.x.values()) + m.p[1] * m.x[0] + m.p[2], sense=-1)
    m.rows, ours = pyo.ConstraintList(), SolverFactory("simplexkit")

    def add_row():
        terms = sum(rng.random() * m.x[j] for j in rng.choice(11, 4, replace=False) + 1)
        m.rows.add(terms + m.p[3] * m.x[0] <= 3 + m.p[4])

    def toggle(part, is_on, on, off):
        getattr(part, off if is_on else on)()

    changes = [
        add_row,
        lambda: m.p[int(rng.integers(5))].set_value(rng.choice([0.0, rng.random()])),
        lambda: toggle(row := m.rows[1 + int(rng.integers(len(m.rows)))], row.active, "activate", "deactivate"),
        lambda: m.x[int(rng.integers(12))].unfix() if rng.random() < 0.6 else m.x[int(rng.integers(12))].fix(0.25),
        lambda: m.cost.set_sense(-m.cost.sense),
    ]
    add_row()
    for _ in range(60):
        for k in rng.integers(len(changes), size=2):
            changes[k]()
        theirs = SolverFactory("highs").solve(m, **QUIETLY)
        assert ours.solve(m, **QUIETLY).incumbent_objective == pytest.approx(theirs.incumbent_objective, rel=1e-9)


def test_a_changed_parameter_is_a_warm_start():
    m, solver = plan(), SolverFactory("simplexkit")
    assert solver.solve(m).extra_info.iteration_count > 0
    m.stock = 11
    again = solver.solve(m)
    assert (again.incumbent_objective, again.extra_info.iteration_count) == (19, 0)


@pytest.mark.parametrize(
    ("spoil", "mend", "cause"),
    [
        (
            lambda m: setattr(m.desks, "domain", pyo.Integers),
            lambda m: setattr(m.desks, "domain", pyo.Reals),
            "desks is an",
        ),
        (lambda m: m.add_component("c", pyo.Constraint(expr=m.desks**2 <= 9)), lambda m: m.c.deactivate(), "c is not"),
    ],
)
def test_what_is_not_linear_is_named_and_can_be_mended(spoil, mend, cause):
    m, solver = plan(), SolverFactory("simplexkit")
    solver.solve(m)
    spoil(m)
    with pytest.raises(IncompatibleModelError, match=f"linear programs only, and {cause}"):
        solver.solve(m)
    mend(m)
    assert solver.solve(m).incumbent_objective == 18


def arc(m):
    m.inlet, m.outlet = network.Port(initialize={"flow": m.desks}), network.Port(initialize={"flow": m.chairs})
    return network.Arc(ports=(m.inlet, m.outlet))


def derivative(m):
    m.t = dae.ContinuousSet(bounds=(0, 1))
    m.level = pyo.Var(m.t)
    return dae.DerivativeVar(m.level)


@pytest.mark.parametrize(
    "make",
    [
        lambda m: gdp.Disjunction(expr=[[m.desks <= 0], [m.chairs <= 0]]),
        lambda m: mpec.Complementarity(expr=mpec.complements(m.desks >= 0, m.chairs >= 0)),
        lambda m: pyo.LogicalConstraint(expr=pyo.land(m.flag, ~m.flag)),
        arc,
        derivative,
    ],
)
def test_a_component_that_would_be_passed_over_is_refused(make):
    m, solver = plan(), SolverFactory("simplexkit")
    m.flag, m.part = pyo.BooleanVar(), pyo.Block()
    solver.solve(m)
    m.part.odd = make(m)
    for each in (solver, SolverFactory("simplexkit")):
        with pytest.raises(IncompatibleModelError, match=r"part\.odd.* is an active"):
            each.solve(m)
    m.part.deactivate()
    assert solver.solve(m).incumbent_objective == 18


def test_a_transformed_component_is_solved():
    m = plan()
    m.same = arc(m)
    pyo.TransformationFactory("network.expand_arcs").apply_to(m)
    assert SolverFactory("simplexkit").solve(m).incumbent_objective == pytest.approx(50 / 3)


def test_an_abstract_model_is_refused_and_an_idle_suffix_gets_a_warning():
    with pytest.raises(IncompatibleModelError, match="create_instance"):
        SolverFactory("simplexkit").solve(pyo.AbstractModel())
    m = plan()
    m.slack = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    with pytest.warns(sk.ModelWarning, match="ignores the suffix slack"):
        SolverFactory("simplexkit").solve(m)


def kernel_plan():
    m = pmo.block()
    m.x, m.stock, m.shop = pmo.variable_list(pmo.variable(lb=0) for _ in range(2)), pmo.parameter(10), pmo.block()
    m.shop.wood = pmo.linear_constraint(m.x, [2, 1], ub=m.stock)
    m.time = pmo.matrix_constraint(np.ones((1, 2)), ub=8, x=m.x)
    m.profit = pmo.objective(3 * m.x[0] + 2 * m.x[1], sense=pmo.maximize)
    return m


def test_a_kernel_model_is_solved_and_followed():
    m, solver = kernel_plan(), SolverFactory("simplexkit")
    m.dual, m.rc = pmo.suffix(direction=pmo.suffix.IMPORT), pmo.suffix(direction=pmo.suffix.IMPORT)
    assert pyo.check_optimal_termination(pyo.SolverFactory("simplexkit").solve(m))
    assert ([x.value for x in m.x], m.dual[m.shop.wood], m.dual[m.time[0]], m.rc[m.x[0]]) == ([2, 6], 1, 1, 0)
    solver.solve(m)
    m.stock.value = 11
    again = solver.solve(m)
    assert (again.incumbent_objective, again.extra_info.iteration_count) == (19, 0)
    m.x[1].fix(1)
    assert solver.solve(m).incumbent_objective == 17
    m.shop.deactivate()
    assert solver.solve(m).incumbent_objective == 23


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda m: setattr(m, "one", pmo.sos1(m.x)), "one is a special ordered set"),
        (lambda m: setattr(m, "cone", pmo.conic.quadratic(m.x[0], [m.x[1]])), "cone is not linear"),
        (lambda m: setattr(m.x[0], "domain_type", pmo.IntegerSet), r"x\[0\] is an integer"),
    ],
)
def test_what_is_not_linear_in_a_kernel_model_is_named(spoil, cause):
    spoil(m := kernel_plan())
    with pytest.raises(IncompatibleModelError, match=cause):
        SolverFactory("simplexkit").solve(m)


def test_pyomos_settings_are_passed_on(monkeypatch):
    m, stream, seen, solve = plan(), io.StringIO(), {}, sk.Solver.solve
    monkeypatch.setattr(sk.Solver, "solve", lambda solver, **options: seen.update(options) or solve(solver, **options))
    results = SolverFactory("simplexkit").solve(m, tee=[stream], threads=1, time_limit=50, symbolic_solver_labels=True)
    assert (seen["threads"], seen["time_limit"]) == (1, 50)
    assert "start" in stream.getvalue() and stream.getvalue() == results.solver_log
    assert results.extra_info.result.row("wood").dual == 1
    with pytest.raises(sk.OptionError, match="did you mean 'method'"):
        SolverFactory("simplexkit").solve(m, solver_options={"methd": "dual"})


def test_an_infeasible_model_raises_with_the_reason():
    m = plan()
    m.stock = -1
    with pytest.raises(NoOptimalSolutionError, match="Infeasible"):
        SolverFactory("simplexkit").solve(m)


def test_ctrl_c_is_raised():
    m, solver = plan(), SolverFactory("simplexkit")
    with pytest.raises(KeyboardInterrupt):
        solver.solve(m, solver_options={"callback": lambda _: signal.default_int_handler(signal.SIGINT, None)})
    assert solver.solve(m).incumbent_objective == 18
