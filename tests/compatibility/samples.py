"""Objects of every public kind that pickles. To keep those of a release, run this file with that release installed:

python tests/compatibility/samples.py FOLDER
"""

import pickle
import sys
import tempfile
from pathlib import Path

import numpy as np

import simplexkit as sk
from simplexkit import lab
from simplexkit.interior import classic

NAMES = {"name": "plan", "row_names": ["wood", "labour"], "col_names": ["desks", "chairs"]}
UNNAMED = sk.LinearProgram([3, 2], [[2, 1], [1, 3]], -np.inf, [10, 15], 0, 20, "max", 1)  # 18 at (3, 4)
PLAN = UNNAMED.replace(**NAMES)
CLASH = PLAN.replace(col_lower=[6, 0])
OPEN = PLAN.replace(A=[[2, -1], [1, -3]], col_upper=np.inf)
OPTIONS = {"method": "primal", "update": "eta", "tolerances": sk.Tolerances(feasibility=1e-8), "trace": True}


def after(thing, use):
    use(thing)
    return thing


def saved_solution():
    with tempfile.TemporaryDirectory() as folder:
        sk.write_solution(sk.solve(PLAN), path := Path(folder, "plan.json"), PLAN)
        return sk.read_solution(path, PLAN)


def first_progress():
    sk.solve(PLAN, callback=(seen := []).append)
    return seen[0]


def optlang_model():
    from simplexkit.interfaces import optlang

    model, x, y = optlang.Model(), optlang.Variable("x", lb=0), optlang.Variable("y", lb=0)
    model.add([optlang.Constraint(2 * x + y, ub=10, name="wood"), optlang.Constraint(x + 3 * y, ub=15, name="labour")])
    model.objective = optlang.Objective(3 * x + 2 * y, direction="max")
    return after(model, optlang.Model.optimize)


SAMPLES = {
    "model_named": lambda: PLAN,
    "model_unnamed": lambda: UNNAMED,
    "result_optimal": lambda: sk.solve(PLAN, presolve=False),
    "result_condition_read": lambda: after(sk.solve(PLAN), lambda result: result.diagnostics.condition_estimate),
    "result_exact": lambda: sk.solve(PLAN, exact=True),
    "result_traced": lambda: sk.solve(PLAN, trace=True),
    "result_interior": lambda: sk.solve(PLAN, method="interior", crossover=False, presolve=False),
    "result_classical": lambda: sk.solve(PLAN, method="dikin", trace=True),
    "result_infeasible": lambda: sk.solve(CLASH),
    "result_unbounded": lambda: sk.solve(OPEN),
    "result_stopped": lambda: sk.solve(PLAN, method="primal", presolve=False, iteration_limit=1),
    "result_unstarted": lambda: sk.solve(PLAN, time_limit=0),
    "solver_fresh": lambda: sk.Solver(PLAN),
    "solver_solved": lambda: after(sk.Solver(PLAN), sk.Solver.solve),
    "solver_options": lambda: after(sk.Solver(PLAN, **OPTIONS), sk.Solver.solve),
    "basis": lambda: sk.solve(PLAN).basis,
    "entry": lambda: sk.solve(PLAN).row("wood"),
    "tolerances": sk.Tolerances.classic,
    "progress": first_progress,
    "solution": saved_solution,
    "certification": lambda: sk.certify(PLAN, sk.solve(PLAN)),
    "ranging": lambda: sk.ranging(PLAN),
    "conflict": lambda: sk.find_conflict(CLASH),
    "repair": lambda: sk.repair(CLASH),
    "cross_check": lambda: sk.cross_check(PLAN, ["dual", "primal"]),
    "linprog": lambda: sk.linprog([-3, -2], [[2, 1], [1, 3]], [10, 15]),
    "errors": lambda: [
        sk.FormatError("a.mps", 3, "why"),
        *(kind("why") for kind in (sk.ModelError, sk.OptionError, sk.ModelWarning)),
    ],
    "lab_short": lambda: lab.solve_short(PLAN),
    "lab_table": lambda: lab.scaling_study(PLAN),
    "lab_number": lambda: lab.Arithmetic(10, 3)(1.25),
    "lab_textbook": lambda: after(lab.TextbookSimplex(PLAN), lab.TextbookSimplex.step),
    "lab_problems": lambda: [lab.planted_canonical(2, 5), lab.planted_optimum(2, 5)],
    "classic_iterates": lambda: classic.box_least_squares([[1.0]], [2.0], 0, 1)[-2:],
    "optlang": optlang_model,
}

if __name__ == "__main__":
    for name, make in SAMPLES.items():
        Path(sys.argv[1], f"{name}.pickle").write_bytes(pickle.dumps(make()))
