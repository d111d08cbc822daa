"""From the user's model to the record that the compiled stages work on."""

from simplexkit.kernels.kernel import Ints, Reals, kernel
from simplexkit.model.program import LinearProgram
from simplexkit.sparse.problem import Problem, size_problem
from simplexkit.sparse.vectors import copy


def sign_of(lp: LinearProgram) -> float:
    """The factor that turns the model's objective into one to minimise."""
    return 1.0 if lp.sense == "min" else -1.0


def problem_of(lp: LinearProgram) -> Problem:
    """The model as a minimisation. The caller must deal with bounds that cross, which a Problem may not have."""
    problem = Problem()
    _, start, index, value = lp._columns
    _load(problem, sign_of(lp), lp.c, start, index, value, lp.col_lower, lp.col_upper, lp.row_lower, lp.row_upper)
    problem.offset = sign_of(lp) * lp.offset
    return problem


@kernel
def _load(
    problem: Problem,
    sign: float,
    cost: Reals,
    start: Ints,
    index: Ints,
    value: Reals,
    col_lower: Reals,
    col_upper: Reals,
    row_lower: Reals,
    row_upper: Reals,
) -> None:
    size_problem(problem, len(row_lower), len(cost), len(value))
    for j in range(len(cost)):
        problem.cost[j] = sign * cost[j]
    copy(start, problem.matrix.start)
    copy(index, problem.matrix.index)
    copy(value, problem.matrix.value)
    copy(col_lower, problem.col_lower)
    copy(col_upper, problem.col_upper)
    copy(row_lower, problem.row_lower)
    copy(row_upper, problem.row_upper)
