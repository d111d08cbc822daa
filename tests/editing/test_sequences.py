"""Long random sequences of edits, in every form that an argument can take, against plain arrays and cold solves."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp

import simplexkit as sk

INF = np.inf
SPARSE = {"update": "forrest-tomlin"}  # which keeps a small model from the dense tableau


class Twin:
    """A Solver, and the same model as arrays. Axis 0 is the rows."""

    def __init__(self, seed, options):
        self.rng = np.random.default_rng(seed)
        self.A, self.c, self.sense, self.offset = self.entries(8, 10), self.entries(10), "min", 0.0
        self.lower, self.upper = [np.full(8, -5.0), np.zeros(10)], [np.full(8, 6.0), np.full(10, 4.0)]
        self.solver, self.results = sk.Solver(self.model(), **options), []

    def entries(self, *shape):
        return self.rng.integers(-30, 31, shape) / 10 * (self.rng.random(shape) < 0.6)

    def model(self):
        bounds = self.lower[0], self.upper[0], self.lower[1], self.upper[1]
        return sk.LinearProgram(self.c, sp.csc_array(self.A), *bounds, self.sense, self.offset)

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def some(self, axis):
        return self.rng.choice(self.A.shape[axis], self.rng.integers(1, 3), replace=False)

    def vector(self, values):
        strided, swapped = np.repeat(values, 2)[::2], values.astype(values.dtype.newbyteorder())
        return self.pick(
            values, values.tolist(), tuple(values), strided, swapped, values[0] if len(values) == 1 else values
        )

    def matrix(self, values):
        return self.pick(
            values, values.tolist(), values.copy("F"), *(f(values) for f in (sp.csr_array, sp.csc_array, sp.coo_array))
        )

    def bounds(self, count):
        return np.array(
            [self.pick((-INF, 3), (-2, INF), (0, 0), (-1, 2), (0, 5), (-1e15, 7)) for _ in range(count)], float
        ).T

    def set_bounds(self, axis):
        lines, edit = self.some(axis), (self.solver.set_row_bounds, self.solver.set_column_bounds)[axis]
        (lower, upper), sides = self.bounds(len(lines)), self.pick("l", "u", "lu")
        edit(
            self.vector(lines),
            self.vector(lower) if "l" in sides else None,
            self.vector(upper) if "u" in sides else None,
        )
        self.lower[axis][lines] = lower if "l" in sides else self.lower[axis][lines]
        self.upper[axis][lines] = upper if "u" in sides else self.upper[axis][lines]

    def set_costs(self, _):
        columns = self.some(1)
        self.c[columns] = self.entries(len(columns))
        self.solver.set_costs(self.vector(columns), self.vector(self.c[columns]))

    def set_coefficients(self, _):
        rows, column = self.some(0), self.some(1)[0]
        self.A[rows, column] = self.entries(len(rows))
        self.solver.set_coefficients(self.vector(rows), column, self.vector(self.A[rows, column]))

    def set_objective(self, _):
        self.sense, self.offset = self.pick("min", "max"), self.pick(0.0, 2.5)
        self.solver.set_offset(self.offset)
        self.solver.set_sense(self.sense)

    def add(self, axis):
        count = self.pick(1, 1, 3)
        lines, (lower, upper) = self.entries(count, self.A.shape[1 - axis]), self.bounds(count)
        if axis == 0:
            self.solver.add_rows(self.matrix(lines), self.vector(lower), self.vector(upper))
        else:
            self.c = np.append(self.c, self.entries(count))
            self.solver.add_columns(self.vector(self.c[-count:]), self.matrix(lines.T), lower, upper)
        self.A = np.concatenate([self.A, lines.T if axis else lines], axis)
        self.lower[axis], self.upper[axis] = np.append(self.lower[axis], lower), np.append(self.upper[axis], upper)

    def delete(self, axis):
        if self.A.shape[axis] > 6:
            (self.solver.delete_rows, self.solver.delete_columns)[axis](self.vector(lines := self.some(axis)))
            self.A, self.c = np.delete(self.A, lines, axis), np.delete(self.c, lines) if axis else self.c
            self.lower[axis], self.upper[axis] = np.delete(self.lower[axis], lines), np.delete(self.upper[axis], lines)

    def go_back(self, _):
        if fitting := [result for result, lp in self.results if lp.shape == self.A.shape]:
            self.solver.set_basis(self.pick(*fitting).basis)

    def stop_early(self, _):
        self.solver.solve(iteration_limit=1)

    def solve(self, _):
        self.results.append((self.solver.solve(), self.model()))


def assert_same_model(first, second):
    assert np.array_equal(first.A.toarray(), second.A.toarray())
    for name in ("c", "row_lower", "row_upper", "col_lower", "col_upper", "sense", "offset"):
        assert np.array_equal(getattr(first, name), getattr(second, name)), name


@pytest.mark.parametrize("options", [{}, SPARSE], ids=["dense", "sparse"])
@pytest.mark.parametrize("seed", range(6))
def test_each_result_is_that_of_a_cold_solve_of_the_model_of_its_time(seed, options):
    twin = Twin(seed, options)
    steps = (
        "set_bounds set_costs set_coefficients set_objective add delete go_back stop_early solve solve solve".split()
    )
    for _ in range(400):
        getattr(twin, twin.pick(*steps))(twin.pick(0, 1))
    for result, lp in twin.results:  # nothing but a basis has been read of any of them so far
        cold = sk.solve(lp, method="dual")
        assert_same_model(result.lp, lp)
        assert result.confirmed and result.status == cold.status
        assert result.objective == pytest.approx(cold.objective, rel=1e-9, nan_ok=True)
        if result.status == "optimal":
            assert result.diagnostics.backward_error < 1e-14
            assert result.reduced_costs == pytest.approx(lp.c - result.row_duals @ lp.A, abs=1e-8)
    assert sum(result.iterations for result, _ in twin.results) > 50


@pytest.mark.parametrize("options", [{}, SPARSE], ids=["dense", "sparse"])
def test_many_edits_without_a_solve_are_merged_on_the_way(options):
    solver = sk.Solver(sk.LinearProgram([1, 1], [[1, 2]], 1, INF), **options)
    solver.solve()
    for k in range(6000):
        solver.set_coefficients(0, 1, 2.0 + k)
        solver.add_rows([[1, k]], -INF, 5)
        solver.delete_rows(1)
    assert solver._keeper.draft.entries < 5000 and solver.solve().objective == 1 / 6001


def test_new_columns_keep_the_factors():
    lp = sk.LinearProgram([-1, -2], [[1, 3], [2, 1]], -INF, [6, 7])
    solver = sk.Solver(lp, **SPARSE)
    assert solver.solve().objective == solver.solve().objective == -5
    solver.add_columns([-4], [[1], [1]])
    result = solver.solve()
    assert result.objective == -24 and "start" not in [each.reason for each in result.diagnostics.reinversions]


@pytest.mark.parametrize("options", [{}, SPARSE], ids=["dense", "sparse"])
def test_a_huge_bound_does_not_cost_the_warm_start(options):
    lp = sk.LinearProgram([2, 3, 0], [[1, 2, 0], [3, 1, 0], [1, 1, 1]], [4, 5, -INF], [INF, INF, 1e4], [0, 0, -1e15])
    solver = sk.Solver(lp, **options)
    solver.solve()
    solver.set_row_bounds(0, 4.001)
    result = solver.solve()
    assert result.iterations == 0 and abs(result.x).max() < 1e5 and result.diagnostics.notes == []


def test_a_result_that_has_not_been_read_pickles_whole():
    result = sk.Solver(sk.LinearProgram([1, 2], [[1, 1]], 3, INF, col_names=["a", "b"])).solve()
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.values, copy.message, copy.basis) == ({"a": 3, "b": 0}, result.message, result.basis)


def test_set_basis_checks_its_argument():
    solver = sk.Solver(sk.LinearProgram([1, 2], [[1, 1]], 3, INF))
    with pytest.raises(sk.ModelError, match="2 rows and 1 columns"):
        solver.set_basis(sk.Basis([0], [0, 1]))
    with pytest.raises(TypeError, match="takes a Basis"):
        solver.set_basis([0, 1, 1])


def test_a_small_model_keeps_its_tableau_when_a_column_changes():
    """The efficiency of one unit after another. The changed column is basic, and of ever other sizes."""
    rng = np.random.default_rng(0)
    data = rng.uniform(10, 100, (7, 60)) * np.array([-1, -1, -1, -1, 1, 1, 1])[:, None]
    solver = sk.Solver(sk.LinearProgram(np.arange(61) == 0, np.c_[np.ones(7), data], 0, np.inf))
    for k, unit in enumerate(data.T):
        solver.set_coefficients(range(7), 0, np.maximum(-unit, 0) * 10.0 ** (k % 5))
        solver.set_row_bounds([4, 5, 6], unit[4:])
        result = solver.solve()
        assert result.objective == pytest.approx(sk.solve(result.lp, method="dual").objective, rel=1e-12)
        assert not any("no proof" in note for note in result.diagnostics.notes)
