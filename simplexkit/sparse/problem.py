"""The two plain records that the stages of a solve hand to one another."""

from simplexkit.kernels.kernel import Flags, Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.matrix import Matrix, new_matrix
from simplexkit.sparse.vectors import flags, reals


class Problem(Record):
    """Minimise cost.x + offset subject to row_lower <= A x <= row_upper and col_lower <= x <= col_upper.

    The data are checked: entries are finite and nonzero, costs are finite, no lower bound is above its upper bound, and
    the only infinities are a lower bound of -inf and an upper bound of +inf.
    """

    rows: int
    columns: int
    matrix: Matrix  # A, by columns
    cost: Reals
    offset: float
    col_lower: Reals
    col_upper: Reals
    row_lower: Reals
    row_upper: Reals

    def changed(self, **data: Reals | float) -> "Problem":
        """A problem with the same matrix, and with these data in place of its own."""
        problem = Problem()
        for name in Problem._fields:
            setattr(problem, name, data.get(name, getattr(self, name)))
        return problem


class Point(Record):
    """A primal and dual point of a Problem, with activity = A x and reduced_costs = cost - A' row_duals.

    At an optimum a positive dual goes with a lower bound and a negative one with an upper bound, for rows and columns
    alike. The statuses are values of `BasisStatus`; a row's status is that of its activity.
    """

    x: Reals
    activity: Reals
    row_duals: Reals
    reduced_costs: Reals
    col_status: Flags
    row_status: Flags

    def copy(self) -> "Point":
        point = Point()
        for name in Point._fields:
            setattr(point, name, getattr(self, name))
        return point


@kernel
def size_problem(problem: Problem, rows: int, columns: int, entries: int) -> None:
    """Give a problem its vectors, all zero."""
    problem.rows, problem.columns = rows, columns
    problem.matrix = new_matrix(problem, columns, rows, entries)
    problem.cost = reals(problem, columns)
    problem.col_lower, problem.col_upper = reals(problem, columns), reals(problem, columns)
    problem.row_lower, problem.row_upper = reals(problem, rows), reals(problem, rows)


@kernel
def size_point(point: Point, problem: Problem) -> None:
    """Give a point the vectors that fit a problem, all zero."""
    point.x, point.reduced_costs = reals(point, problem.columns), reals(point, problem.columns)
    point.activity, point.row_duals = reals(point, problem.rows), reals(point, problem.rows)
    point.col_status, point.row_status = flags(point, problem.columns), flags(point, problem.rows)
