"""The test problems of the papers on the classical interior methods. The same seed gives the same problem."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simplexkit.lab.arithmetic import checked_count
from simplexkit.model.errors import OptionError
from simplexkit.model.program import LinearProgram

Array = NDArray[np.float64]


class CanonicalProblem(NamedTuple):
    """min cᵀx, Ax = 0, eᵀx = 1, x ≥ 0, with the optimum 0 at x."""

    A: Array
    c: Array
    x: Array


class PlantedProblem(NamedTuple):
    """min cᵀx, Ax = b − correction, x ≥ 0, with its optimum x and a start that has Aᵀy < c."""

    A: Array
    b: Array
    c: Array
    x: Array
    y_start: Array
    correction: Array


def planted_canonical(rows: int, columns: int, *, dual_size: float = 1000.0, seed: int = 0) -> CanonicalProblem:
    """A problem in Karmarkar's canonical form with a known optimum, for Puzanova's experiment.

    Parameters
    ----------
    rows, columns : int
        The shape of A, with at least two more columns than rows.
    dual_size : float
        The largest size of an entry of the dual solution. The rounding errors of Karmarkar's method grow with
        it.
    seed : int
        The same seed gives the same problem.

    Returns
    -------
    CanonicalProblem

    Raises
    ------
    OptionError
        If the shape is out of range.

    Examples
    --------
    >>> from simplexkit import lab
    >>> A, c, x = lab.planted_canonical(3, 8)
    >>> bool(abs(A @ x).max() < 1e-12 and abs(c @ x) < 1e-9)
    True
    """
    checked_count(columns, "columns", checked_count(rows, "rows", 1) + 2)
    random = np.random.default_rng(seed)
    x = np.r_[random.uniform(0.1, 1, rows + 1), np.zeros(columns - rows - 1)]
    x /= x.sum()
    basis = np.linalg.qr(np.column_stack([np.ones(columns), x]))[0]
    A = random.uniform(-1, 1, (rows, columns))
    A -= A @ basis @ basis.T
    slack = np.where(x > 0, 0.0, random.uniform(0.1, 1, columns))
    return CanonicalProblem(A, A.T @ random.uniform(-dual_size, dual_size, rows) + slack, x)


def step_rule_examples() -> list[tuple[LinearProgram, float]]:
    """Malek and Naseri's four examples, each with its optimal value."""
    klee_minty = LinearProgram([1, 1, 1], [[1, 0, 0], [2, 1, 0], [2, 2, 1]], -np.inf, [1, 0.5, 0.25], sense="max")
    padberg = LinearProgram([16, 4, 1], [[1, 0, 0], [12, 1, 0], [48, 12, 1]], -np.inf, [1, 8, 64], sense="max")
    cubes = [(LinearProgram(np.ones(n), np.eye(n), -np.inf, 1, sense="max"), float(n)) for n in (50, 100)]
    return [(klee_minty, 0.25), (padberg, 64.0), *cubes]


def bordered_matrix(
    border: int, blocks: int, shape: tuple[int, int], *, seed: int = 0
) -> tuple[Array, NDArray[np.int64]]:
    """Dense border rows above equal diagonal blocks, with entries from U(−1, 1); and the labels of the rows."""
    if np.shape(shape) != (2,):
        raise OptionError(f"shape must be the rows and the columns of one block, not {shape!r}")
    checked_count(border, "border", 0)
    for count, what in ((blocks, "blocks"), (shape[0], "shape[0]"), (shape[1], "shape[1]")):
        checked_count(count, what, 1)
    random = np.random.default_rng(seed)
    labels = np.r_[np.full(border, -1), np.repeat(np.arange(blocks), shape[0])]
    owner = np.repeat(np.arange(blocks), shape[1])
    pattern = (labels[:, None] == -1) | (labels[:, None] == owner)
    return random.uniform(-1, 1, pattern.shape) * pattern, labels


def bordered_lp(
    border: int, blocks: int, shape: tuple[int, int], *, seed: int = 0
) -> tuple[LinearProgram, NDArray[np.int64]]:
    """Pudova's setting: equalities with diagonal blocks under dense rows, the box [0, 1] and an interior point.

    Parameters
    ----------
    border : int
        The number of dense rows.
    blocks : int
        The number of blocks.
    shape : tuple of int
        The rows and the columns of one block.
    seed : int
        The same seed gives the same problem.

    Returns
    -------
    lp : LinearProgram
    labels : numpy.ndarray
        The block of each row, or -1 for the border, as the option `blocks` takes them.

    Raises
    ------
    OptionError
        If a count is out of range.

    Examples
    --------
    >>> from simplexkit import lab
    >>> lp, labels = lab.bordered_lp(border=1, blocks=2, shape=(2, 5))
    >>> lp.shape, labels.tolist()
    ((5, 10), [-1, 0, 0, 1, 1])
    """
    A, labels = bordered_matrix(border, blocks, shape, seed=seed)
    random = np.random.default_rng([seed, 1])
    b = A @ random.uniform(0.05, 0.95, A.shape[1])
    return LinearProgram(random.uniform(-1, 1, A.shape[1]), A, b, b, 0, 1), labels


def bordered_least_squares(
    border: int, blocks: int, shape: tuple[int, int], *, seed: int = 0
) -> tuple[Array, Array, NDArray[np.int64]]:
    """A, b and the labels, for ‖Ax − b‖² over the box [0, 1]. About half of the bounds are active at the minimum."""
    A, labels = bordered_matrix(border, blocks, shape, seed=seed)
    random = np.random.default_rng([seed, 1])
    return A, A @ random.uniform(-0.5, 1.5, A.shape[1]) + random.normal(0, 0.1, len(A)), labels


def planted_optimum(
    rows: int, columns: int, *, density: float = 0.02, feasible: bool = True, seed: int = 0
) -> PlantedProblem:
    """A problem min cᵀx, Ax = b, x ≥ 0 with a known, strictly complementary optimum, for Popov's experiment.

    Parameters
    ----------
    rows, columns : int
        The shape of A, with no fewer columns than rows.
    density : float
        The chance that an entry off the diagonal is nonzero.
    feasible : bool
        If false, the least correction of b has length 1, and x is the optimum after that correction.
    seed : int
        The same seed gives the same problem.

    Returns
    -------
    PlantedProblem

    Raises
    ------
    OptionError
        If the shape is out of range.

    Examples
    --------
    >>> import simplexkit as sk
    >>> from simplexkit import lab
    >>> planted = lab.planted_optimum(4, 8, density=0.5)
    >>> result = sk.solve(sk.LinearProgram(planted.c, planted.A, planted.b, planted.b))
    >>> bool(abs(result.x - planted.x).max() < 1e-9)
    True
    """
    checked_count(columns, "columns", checked_count(rows, "rows", 1))
    random = np.random.default_rng(seed)
    A = random.uniform(-1, 1, (rows, columns)) * (random.random((rows, columns)) < density)
    A[np.arange(rows), np.arange(rows)] = random.uniform(0.5, 1, rows) * random.choice([-1, 1], rows)
    basic, correction = rows if feasible else rows - 1, np.zeros(rows)
    if not feasible:
        correction = np.linalg.qr(A[:, :basic], mode="complete")[0][:, -1]
        A[:, basic:] *= np.where(correction @ A[:, basic:] > 0, -1, 1)
    support = np.arange(columns) < basic
    x, v = (np.where(where, random.uniform(0.1, 1, columns), 0.0) for where in (support, ~support))
    y = random.uniform(-1, 1, rows)
    inward = np.linalg.lstsq(A[:, :basic].T, -np.ones(basic))[0]
    longest = 1 / (inward @ A[:, basic:] / v[basic:]).max(initial=1.0)
    return PlantedProblem(A, A @ x + correction, A.T @ y + v, x, y + longest / 2 * inward, correction)
