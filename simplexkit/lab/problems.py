"""Linear programs that are hard in one known way each. The same arguments always give the same problem."""

import numpy as np
from numpy.typing import NDArray

from simplexkit.lab.arithmetic import checked_count
from simplexkit.model.errors import OptionError
from simplexkit.model.program import LinearProgram

LARGEST_CUBE = 28  # 5^29 is above 1e20, which as a bound means infinity
MOST_DECADES = 8  # for the same reason
DECIMALS = 2  # of random data, so that a short decimal arithmetic holds it exactly


def klee_minty(size: int) -> LinearProgram:
    """A squashed cube. Dantzig's rule visits all its 2^size vertices on the way to the maximum, 5^size.

    Parameters
    ----------
    size : int
        The number of rows and of columns, from 1 to 28.

    Returns
    -------
    LinearProgram

    Raises
    ------
    OptionError
        If `size` is out of range.

    Examples
    --------
    >>> from simplexkit import lab
    >>> len(lab.TextbookSimplex(lab.klee_minty(3)).run().steps)
    7
    """
    if checked_count(size, "size", 1) > LARGEST_CUBE:
        raise OptionError(f"size must be at most {LARGEST_CUBE}, or the cube's bounds would count as infinite")
    k = np.arange(size)
    matrix = np.tril(2.0 ** (k[:, None] - k + 1), -1) + np.eye(size)
    return LinearProgram(2.0 ** k[::-1], matrix, -np.inf, 5.0 ** (k + 1), sense="max", name=f"klee-minty-{size}")


def hilbert(size: int) -> LinearProgram:
    """max (He).x subject to H x <= He, for the Hilbert matrix H, whose condition grows thirtyfold with each row.

    x = e and y = e are optimal, up to the rounding of the data. The objective is insensitive, but x is not.

    Parameters
    ----------
    size : int
        The number of rows and of columns.

    Returns
    -------
    LinearProgram

    Raises
    ------
    OptionError
        If `size` is not a positive whole number.

    Examples
    --------
    >>> from simplexkit import lab
    >>> lab.hilbert(2).row_upper.round(3).tolist()
    [1.5, 0.833]
    """
    k = np.arange(checked_count(size, "size", 1))
    matrix = 1.0 / (k[:, None] + k + 1)
    sums = matrix.sum(axis=1)
    return LinearProgram(sums, matrix, -np.inf, sums, sense="max", name=f"hilbert-{size}")


def cycling() -> LinearProgram:
    """Beale's example (1955). Dantzig's rule is back at the first basis after six pivots. The minimum is -1/20.

    Returns
    -------
    LinearProgram

    Examples
    --------
    >>> from simplexkit import lab
    >>> [str(lab.TextbookSimplex(lab.cycling(), pricing=rule).run(20).status) for rule in ("dantzig", "bland")]
    ['iteration_limit', 'optimal']
    """
    matrix = [[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]]
    return LinearProgram([-0.75, 150, -0.02, 6], matrix, -np.inf, [0, 0, 1], name="beale")


def degenerate(size: int, seed: int = 0) -> LinearProgram:
    """An assignment problem. Each basis has 2 size variables, of which only `size` are not zero.

    Parameters
    ----------
    size : int
        The number of workers, and of jobs.
    seed : int
        The same seed gives the same problem.

    Returns
    -------
    LinearProgram

    Raises
    ------
    OptionError
        If `size` is below 1 or `seed` is below 0.

    Examples
    --------
    >>> from simplexkit import lab
    >>> lab.degenerate(3).shape
    (6, 9)
    """
    identity, ones = np.eye(checked_count(size, "size", 1)), np.ones(size)
    matrix = np.vstack([np.kron(identity, ones), np.kron(ones, identity)])
    return LinearProgram(_generator(seed).integers(1, 10, size * size), matrix, 1, 1, name=f"assignment-{size}")


def random_problem(rows: int, columns: int, density: float = 0.5, seed: int = 0) -> LinearProgram:
    """A feasible and bounded maximisation with positive data, in which every third row is a >= row.

    Parameters
    ----------
    rows, columns : int
        The shape of the matrix.
    density : float
        The chance, from 0 to 1, that an entry is nonzero. Each row and column gets one entry besides.
    seed : int
        The same seed gives the same problem.

    Returns
    -------
    LinearProgram

    Raises
    ------
    OptionError
        If an argument is out of range.

    Examples
    --------
    >>> import simplexkit as sk
    >>> from simplexkit import lab
    >>> round(sk.solve(lab.random_problem(12, 18)).objective, 2)
    1040.19
    """
    shape, random = (checked_count(rows, "rows", 1), checked_count(columns, "columns", 1)), _generator(seed)
    if not 0 <= density <= 1:
        raise OptionError(f"density must be from 0 to 1, not {density!r}")
    at_least = np.arange(rows) % 3 == 2
    present = random.random(shape) < density
    present[random.choice(np.flatnonzero(~at_least), columns), np.arange(columns)] = True  # which bounds each column
    present[np.arange(rows), random.integers(columns, size=rows)] = True
    matrix = np.round(random.uniform(1, 10, shape), DECIMALS) * present
    activity = matrix @ random.uniform(0.5, 1.5, columns)  # of a point that is to be feasible
    lower = np.where(at_least, np.round(0.9 * activity, DECIMALS), -np.inf)
    upper = np.where(at_least, np.inf, np.round(1.1 * activity, DECIMALS))
    costs = np.round(matrix.sum(axis=0) * random.uniform(0.8, 1.2, columns), DECIMALS)  # no column is a clear winner
    return LinearProgram(costs, matrix, lower, upper, sense="max", name=f"random-{rows}x{columns}")


def small_pivot(rows: int, columns: int, pivot: float = 1e-6, seed: int = 0) -> LinearProgram:
    """A well-conditioned random problem on which Dantzig's rule must first take the given pivot.

    Row 1 is tight at the origin, and blocks the most profitable column with that one small entry.

    Parameters
    ----------
    rows, columns : int
        The shape of the matrix, with at least two rows.
    pivot : float
        The small entry, above 0.
    seed : int
        The same seed gives the same problem.

    Returns
    -------
    LinearProgram

    Raises
    ------
    OptionError
        If an argument is out of range.

    Examples
    --------
    >>> from simplexkit import lab
    >>> lab.TextbookSimplex(lab.small_pivot(3, 4, pivot=1e-4)).step().pivot
    0.0001
    """
    if not pivot > 0:
        raise OptionError(f"pivot must be above 0, not {pivot!r}")
    lp = random_problem(checked_count(rows, "rows", 2), columns, 1.0, seed)
    matrix, upper = lp.A.toarray(), np.minimum(lp.row_upper, lp.row_upper[1])
    matrix[0], upper[0] = -matrix[0], 0.0
    matrix[0, np.argmax(lp.c)] = pivot
    return lp.replace(A=matrix, row_lower=-np.inf, row_upper=upper, name=f"small-pivot-{rows}x{columns}")


def badly_scaled(lp: LinearProgram, decades: int = 4, seed: int = 0) -> LinearProgram:
    """The same problem in absurd units: each row and column is multiplied by a random power of ten.

    Parameters
    ----------
    lp : LinearProgram
    decades : int
        The largest exponent, up or down, from 0 to 8.
    seed : int
        The same seed gives the same problem.

    Returns
    -------
    LinearProgram
        It has the same optimal value.

    Raises
    ------
    OptionError
        If `decades` or `seed` is out of range.

    Examples
    --------
    >>> import simplexkit as sk
    >>> from simplexkit import lab
    >>> round(sk.solve(lab.badly_scaled(lab.klee_minty(3))).objective, 6)
    125.0
    """
    if checked_count(decades, "decades", 0) > MOST_DECADES:
        raise OptionError(f"decades must be at most {MOST_DECADES}, or finite bounds would come to count as infinite")
    random = _generator(seed)
    row, column = (10.0 ** random.integers(-decades, decades + 1, count) for count in lp.shape)
    return in_units(lp, row, column)


def in_units(lp: LinearProgram, row: NDArray[np.floating], column: NDArray[np.floating]) -> LinearProgram:
    """The same problem, with each row and column of A multiplied by a positive factor."""
    return lp.replace(
        c=lp.c * column,
        A=lp.A * row[:, None] * column,
        row_lower=lp.row_lower * row,
        row_upper=lp.row_upper * row,
        col_lower=lp.col_lower / column,
        col_upper=lp.col_upper / column,
    )


def orchard_hays_matrix(size: int = 5) -> NDArray[np.float64]:
    """Ones on the diagonal, below it and in the top right corner. It is regular if its size is odd.

    Parameters
    ----------
    size : int
        The number of rows, 2 or more.

    Returns
    -------
    numpy.ndarray
        A matrix whose eta file depends on the order of the pivots; see `fill_study`.

    Raises
    ------
    OptionError
        If `size` is out of range.

    Examples
    --------
    >>> from simplexkit import lab
    >>> lab.orchard_hays_matrix(3).tolist()
    [[1.0, 0.0, 1.0], [1.0, 1.0, 0.0], [0.0, 1.0, 1.0]]
    """
    identity = np.eye(checked_count(size, "size", 2))
    return identity + np.roll(identity, 1, axis=0)


def _generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(checked_count(seed, "seed", 0))
