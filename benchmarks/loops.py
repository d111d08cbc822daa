"""Loops of small or warm-started solves, beside the same loops on HiGHS and on GLPK.

    python benchmarks/loops.py [--seed N]

A loop is timed whole, with its edits and its own arithmetic, at its best of three. The solvers take turns. Then come a
batch on one and two threads, the growth of the time to add rows, and that of memory over many re-solves. The exit code
is 1 if an answer differs from both peers'.
"""

import argparse
import ctypes
import resource
import statistics
import sys
import time

import highspy
import numpy as np
import scipy.sparse as sp
import swiglpk as glpk

import simplexkit as sk

INF = np.inf
AGREEMENT = 1e-6


class Simplexkit:
    """All three minimise, over a dense A, and `solve` gives infinity for a model without a point."""

    def start(self, c, A, rows, columns, is_edited=True):
        self.lp = sk.LinearProgram(c, A, *rows, *columns)
        self.solver = sk.Solver(self.lp) if is_edited else None

    def solve(self):
        self.result = self.solver.solve() if self.solver else sk.solve(self.lp)
        return self.result.objective if self.result.status == "optimal" else INF

    def x(self):
        return self.result.x

    def y(self):
        return self.result.row_duals

    def set_costs(self, columns, values):
        self.solver.set_costs(columns, values)

    def set_rows(self, rows, lower, upper):
        self.solver.set_row_bounds(rows, lower, upper)

    def set_column(self, j, lower, upper):
        self.solver.set_column_bounds(j, lower, upper)

    def add_row(self, a, upper):
        self.solver.add_rows(a[None], -INF, upper)

    def add_column(self, cost, a):
        self.solver.add_columns(cost, a[:, None])


def nonzeros(a):
    places = a.nonzero()[0].astype(np.int32)
    return len(places), places, a[places]


def numbers(count):
    return np.arange(count, dtype=np.int32)


class Highs:
    def __init__(self):
        self.highs = highspy.Highs()
        for option in ("output_flag", False), ("threads", 1), ("presolve", "off"), ("simplex_strategy", 0):
            self.highs.setOptionValue(*option)

    def start(self, c, A, rows, columns, is_edited=True):
        (m, n), (row, column) = A.shape, A.nonzero()
        by_rows = np.searchsorted(row, numbers(m + 1)).astype(np.int32), column.astype(np.int32), A[row, column]
        self.highs.passModel(n, m, len(row), 2, 1, 0, c, *columns, *rows, *by_rows, np.zeros(n, np.int32))

    def solve(self):
        self.highs.run()
        is_optimal = self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self.highs.getObjectiveValue() if is_optimal else INF

    def x(self):
        return np.array(self.highs.getSolution().col_value)

    def y(self):
        return np.array(self.highs.getSolution().row_dual)

    def set_costs(self, columns, values):
        self.highs.changeColsCost(len(columns), columns, values)

    def set_rows(self, rows, lower, upper):
        self.highs.changeRowsBounds(len(rows), rows, lower, upper)

    def set_column(self, j, lower, upper):
        self.highs.changeColBounds(j, lower, upper)

    def add_row(self, a, upper):
        self.highs.addRow(-INF, upper, *nonzeros(a))

    def add_column(self, cost, a):
        self.highs.addCol(cost, 0, INF, *nonzeros(a))


def from_one(values):
    """GLPK's array, whose first entry is not used. Indices are counted from one too."""
    is_index = values.dtype.kind == "i"
    values = (values + 1).astype(np.int32) if is_index else values
    array = (glpk.intArray if is_index else glpk.doubleArray)(len(values) + 1)
    ctypes.memmove(int(array.this) + values.itemsize, values.tobytes(), values.nbytes)
    return array


def glpk_bounds(lower, upper):
    kinds = (glpk.GLP_FR, glpk.GLP_UP), (glpk.GLP_LO, glpk.GLP_FX if lower == upper else glpk.GLP_DB)
    return kinds[lower > -INF][upper < INF], lower, upper


class Glpk:
    def __init__(self):
        self.problem, self.control = glpk.glp_create_prob(), glpk.glp_smcp()
        glpk.glp_init_smcp(self.control)
        self.control.msg_lev = glpk.GLP_MSG_OFF

    def start(self, c, A, rows, columns, is_edited=True):
        row, column = A.nonzero()
        glpk.glp_erase_prob(self.problem)
        glpk.glp_add_rows(self.problem, A.shape[0])
        glpk.glp_add_cols(self.problem, A.shape[1])
        glpk.glp_load_matrix(self.problem, len(row), *map(from_one, (row, column, A[row, column])))
        self.set_rows(numbers(A.shape[0]), *rows)
        for j, bounds in enumerate(zip(columns[0].tolist(), columns[1].tolist(), strict=True)):
            self.set_column(j, *bounds)
        self.set_costs(numbers(A.shape[1]), c)

    def solve(self):
        glpk.glp_simplex(self.problem, self.control)
        return glpk.glp_get_obj_val(self.problem) if glpk.glp_get_status(self.problem) == glpk.GLP_OPT else INF

    def x(self):
        return np.array(glpk.get_col_primals(self.problem))

    def y(self):
        return np.array(glpk.get_row_duals(self.problem))

    def set_costs(self, columns, values):
        self.control.meth = glpk.GLP_PRIMAL
        for j, value in zip(columns.tolist(), values.tolist(), strict=True):
            glpk.glp_set_obj_coef(self.problem, j + 1, value)

    def set_rows(self, rows, lower, upper):
        self.control.meth = glpk.GLP_DUALP
        for i, *bounds in zip(rows.tolist(), lower.tolist(), upper.tolist(), strict=True):
            glpk.glp_set_row_bnds(self.problem, i + 1, *glpk_bounds(*bounds))

    def set_column(self, j, lower, upper):
        self.control.meth = glpk.GLP_DUALP
        glpk.glp_set_col_bnds(self.problem, j + 1, *glpk_bounds(lower, upper))

    def add_row(self, a, upper):
        i, (count, *line), self.control.meth = glpk.glp_add_rows(self.problem, 1), nonzeros(a), glpk.GLP_DUALP
        glpk.glp_set_mat_row(self.problem, i, count, *map(from_one, line))
        glpk.glp_set_row_bnds(self.problem, i, glpk.GLP_UP, 0, upper)

    def add_column(self, cost, a):
        j, (count, *line), self.control.meth = glpk.glp_add_cols(self.problem, 1), nonzeros(a), glpk.GLP_PRIMAL
        glpk.glp_set_mat_col(self.problem, j, count, *map(from_one, line))
        glpk.glp_set_col_bnds(self.problem, j, glpk.GLP_LO, 0, 0)
        glpk.glp_set_obj_coef(self.problem, j, cost)


def between(count, lower, upper):
    return np.zeros(count) + lower, np.zeros(count) + upper


def separation(solver, rng):
    """Whether a plane separates two clouds of ten points in space."""
    sides, rows, columns = np.repeat([1.0, -1.0], 10)[:, None], between(20, 1, INF), between(4, -INF, INF)
    for points in np.concatenate([rng.normal(0.5 * sides, 1, (1500, 20, 3)), np.ones((1500, 20, 1))], 2) * sides:
        solver.start(np.zeros(4), points, rows, columns, is_edited=False)
        yield solver.solve()


def games(solver, rng):
    """The value of a zero-sum game with 25 strategies a side."""
    for payoff in rng.uniform(1, 2, (300, 25, 25)):
        solver.start(np.ones(25), payoff, between(25, 1, INF), between(25, 0, INF), is_edited=False)
        yield solver.solve()


def diving(solver, rng):
    """Round the most fractional variable of a set cover up, until all are whole, and begin again with new costs."""
    A = (rng.random((40, 80)) < 0.15) + np.eye(40, 80)
    solver.start(np.ones(80), A, between(40, 1, INF), between(80, 0, 1))
    for costs in rng.uniform(1, 2, (200, 80)):
        solver.set_costs(numbers(80), costs)
        fixed = []
        yield solver.solve()
        while (distance := abs(solver.x() - 0.5 - 1e-7 * costs)).min() < 0.499:
            fixed.append(int(distance.argmin()))
            solver.set_column(fixed[-1], 1.0, 1.0)
            yield solver.solve()
        for j in fixed:
            solver.set_column(j, 0.0, 1.0)


def outer_approximation(solver, rng):
    """Minimise over a ball in eight dimensions, by tangent planes."""
    for c in rng.normal(size=(10, 8)):
        solver.start(c, np.ones((1, 8)), between(1, -INF, 8), between(8, -1, 1))
        value = solver.solve()
        while (length := np.linalg.norm(x := solver.x())) > 1 + 1e-7:
            solver.add_row(x / length, 1.0)
            value = solver.solve()
        yield value


def column_generation(solver, rng):
    """Cover 30 demands from a pool of 500 activities, of which the most profitable enters."""
    for pool in rng.uniform(0, 1, (20, 500, 30)) * (rng.random((20, 500, 30)) < 0.3):
        solver.start(np.ones(30), 0.1 * np.eye(30), between(30, 1, INF), between(30, 0, INF))
        value = solver.solve()
        while (worth := pool @ solver.y()).max() > 1 + 1e-7:
            solver.add_column(1.0, pool[worth.argmax()])
            value = solver.solve()
        yield value


def scenarios(solver, rng):
    """A sparse production model of 300 rows, too large for the dense tableau, under changing demands."""
    A = rng.uniform(0, 1, (300, 600)) * (rng.random((300, 600)) < 0.005) + np.eye(300, 600)
    solver.start(rng.uniform(1, 2, 600), A, between(300, 1, INF), between(600, 0, INF))
    for demands in rng.uniform(0.7, 1.3, (1000, 10)):
        solver.set_rows(numbers(10), demands, np.full(10, INF))
        yield solver.solve()


def sparse_cuts(solver, rng):
    """A sparse packing model that gains its 600 rows one at a time, the most violated first."""
    A = rng.uniform(0.5, 1, (600, 400)) * (rng.random((600, 400)) < 0.015)
    solver.start(-rng.uniform(1, 2, 400), A[:100], between(100, -INF, 1), between(400, 0, 1))
    value, rows = solver.solve(), sp.csr_array(A)
    while (activity := rows @ solver.x()).max() > 1 + 1e-7:
        solver.add_row(A[activity.argmax()], 1.0)
        value = solver.solve()
    yield value


def race(loop, seed):
    """Our seconds, the better peer's, and whether some peer agrees."""
    seconds, answers = {}, {}
    for kind in (Simplexkit, Highs, Glpk) * 3:
        started = time.process_time()
        answers[kind] = np.array([*loop(kind(), np.random.default_rng(seed))])
        seconds[kind] = min(seconds.get(kind, INF), time.process_time() - started)
    ours = answers.pop(Simplexkit)
    agrees = any(
        ours.shape == each.shape and np.allclose(ours, each, AGREEMENT, AGREEMENT) for each in answers.values()
    )
    return seconds[Simplexkit], min(seconds[Highs], seconds[Glpk]), agrees


def batch_seconds(threads):
    A, started = np.random.default_rng(0).normal(size=(100_000, 20, 4)) + 0.5, time.perf_counter()
    sk.solve_batch(np.ones(4), A, 1, INF, -5, 5, threads=threads)
    return time.perf_counter() - started


def adding_seconds(count):
    rng, solver = np.random.default_rng(0), sk.Solver(sk.LinearProgram(np.ones(1000), [], 0, 0))
    rows = [sp.csr_array((np.ones(5), rng.choice(1000, 5, replace=False), [0, 5]), (1, 1000)) for _ in range(count)]
    started = time.process_time()
    for row in rows:
        solver.add_rows(row, 1, INF)
    assert solver.lp.shape[0] == count
    return time.process_time() - started


def growth_in_kilobytes(count):
    """Of the peak, after the first tenth of the re-solves."""
    solver, peaks = sk.Solver(sk.LinearProgram([1, 2, 3], [[1, 1, 1], [1, 2, 4]], [2, 5], INF)), []
    for k in range(count):
        solver.set_row_bounds(0, 1 + k % 7)
        solver.solve()
        if k in (count // 10, count - 1):
            peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    return peaks[1] - peaks[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=0)
    seed, ratios, are_right = parser.parse_args().seed, [], True
    print(f"a million re-solves add {growth_in_kilobytes(10**6)} kB")
    print(f"{'loop':22}{'ms':>9}{'best peer':>11}{'ratio':>8}")
    for loop in (separation, games, diving, outer_approximation, column_generation, scenarios, sparse_cuts):
        ours, best, agrees = race(loop, seed)
        ratios, are_right = [*ratios, ours / best], are_right and agrees
        print(f"{loop.__name__:22}{1e3 * ours:9.1f}{1e3 * best:11.1f}{ours / best:8.2f}", "" if agrees else "DIFFERS")
    print(f"geometric mean {statistics.geometric_mean(ratios):.2f}")
    one, two = np.min([[batch_seconds(1), batch_seconds(2)] for _ in range(3)], axis=0)
    print(f"a batch of 20 x 4 models: {10 * one:.1f} µs for each; two threads take {two / one:.2f} of that")
    few, many = np.min([[adding_seconds(2000), adding_seconds(20_000)] for _ in range(3)], axis=0)
    print(f"adding 20,000 rows one at a time: {1e3 * many:.0f} ms, which is {many / few:.1f} times that for 2,000")
    sys.exit(0 if are_right else 1)


if __name__ == "__main__":
    main()
