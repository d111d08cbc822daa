"""One model through each front end: minimise cost x subject to x >= 1 as a row, and 0 <= x <= upper.

Each function returns the status as its tool shows it, and the value of x.
"""

import importlib

import numpy as np
import pytest

import simplexkit as sk

OPTIMAL, INFEASIBLE, UNBOUNDED = (2, np.inf), (2, 0.5), (-2, np.inf)


def adapter(name):
    return pytest.importorskip(name), importlib.import_module(f"simplexkit.interfaces.{name}")


def by_linprog(cost, upper, method="highs", **options):
    answer = sk.linprog([cost], [[-1]], [-1], bounds=(0, upper), method=method, options=options | {"presolve": False})
    return (answer.status, answer.success), answer.x and answer.x[0]


def by_cvxpy(cost, upper, **options):
    cp, ours = adapter("cvxpy")
    problem = cp.Problem(cp.Minimize(cost * (x := cp.Variable(bounds=[0, upper]))), [x >= 1])
    problem.solve(solver=ours.SIMPLEXKIT(**options))
    return problem.status, x.value


def by_pulp(cost, upper, **options):
    pulp, ours = adapter("pulp")
    problem = pulp.LpProblem()
    x = problem.add_variable("x", 0, upper if upper < np.inf else None)
    problem += cost * x
    problem += x >= 1
    outcome = problem.solve(ours.SIMPLEXKIT(**options))
    if hasattr(pulp, "LpSolveStatus"):
        return (outcome.status.name, outcome.has_solution), x.varValue
    return (pulp.LpStatus[problem.status], pulp.LpSolution[problem.sol_status]), x.varValue


def pyomo_model(cost, upper):
    adapter("pyomo")
    pyo = importlib.import_module("pyomo.environ")
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, upper))
    model.cost, model.row = pyo.Objective(expr=cost * model.x), pyo.Constraint(expr=model.x >= 1)
    return pyo, model


def by_pyomo(cost, upper, **options):
    pyo, model = pyomo_model(cost, upper)
    results = pyo.SolverFactory("simplexkit").solve(model, options=options, load_solutions=False)
    values = [entry["Value"] for solution in results.solution for entry in solution.variable.values()]
    return (str(results.solver.status), str(results.solver.termination_condition)), next(iter(values), None)


def by_optlang(cost, upper, **options):
    _, ours = adapter("optlang")
    x = ours.Variable("x", lb=0, ub=upper if upper < np.inf else None)
    model = ours.Model(objective=ours.Objective(cost * x, direction="min"), constraints=[ours.Constraint(x, lb=1)])
    model.configuration.options = options
    return model.optimize(), x.primal


def by_linopy(cost, upper, **options):
    linopy, ours = adapter("linopy")
    model = linopy.Model()
    x = model.add_variables(0, upper, name="x")
    model.add_constraints(x >= 1)
    model.add_objective(cost * x)
    outcome = ours.solve(model, **options)
    return outcome, float(x.solution) if outcome[0] == "ok" else None
