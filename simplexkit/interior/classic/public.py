"""The functions that coursework calls directly. They check their input, and the method modules do the mathematics."""

import dataclasses
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simplexkit.interior.classic.blocks import BlockMatrix, checked_labels, checked_matrix, dense_work, require_room
from simplexkit.interior.classic.canonical import SelfDualEmbedding
from simplexkit.interior.classic.embeddings import embedding_iterates
from simplexkit.interior.classic.history import Iterate, Vector
from simplexkit.interior.classic.karmarkar import KARMARKAR_VARIANTS, karmarkar_iterates
from simplexkit.interior.classic.purification import purified
from simplexkit.interior.classic.run import chosen
from simplexkit.interior.classic.standard import StandardForm
from simplexkit.interior.classic.steps import PROJECTIVE_STEPS, potential
from simplexkit.model.arrays import finite_vector
from simplexkit.model.errors import ModelError, OptionError
from simplexkit.model.program import LinearProgram

CENTRE_RESIDUAL = 1e-10  # Ae may differ from 0 by this share of its terms, which allows for rounding in the data
NEGATIVE_COST = 1e-6  # a cost this far below 0, against its terms, is more than the drift of K and M explains
MAX_EMBEDDED_VARIABLES = 200  # simplex embeddings take about 4N² iterations, each of cost N²


@dataclasses.dataclass(frozen=True, eq=False)
class CanonicalForm:
    """min cᵀx, Ax = 0, eᵀx = 1, x ≥ 0. `recover(point)` gives the x and the row duals of the LP that it came from."""

    A: Vector
    c: Vector
    recover: Callable[[ArrayLike], tuple[Vector, Vector]]


def canonical_form(lp: LinearProgram) -> CanonicalForm:
    """Any LP as a canonical problem, whose centre is feasible and whose optimal value is 0.

    The model is joined with its dual in one problem, the self-dual embedding.

    Parameters
    ----------
    lp : LinearProgram

    Returns
    -------
    CanonicalForm

    Raises
    ------
    ModelError
        If a lower bound is above its upper bound.
    OptionError
        If the model is too large for a dense matrix.

    Examples
    --------
    >>> import simplexkit as sk
    >>> from simplexkit.interior import classic
    >>> form = classic.canonical_form(sk.LinearProgram([1, 2], [[1, 1]], 3, float("inf")))
    >>> x, row_duals = form.recover(classic.solve_canonical(form.A, form.c, tolerance=1e-10)[-1].x)
    >>> x.round(6).tolist(), row_duals.round(6).tolist()
    ([3.0, 0.0], [1.0])
    """
    if (lp.col_lower > lp.col_upper).any() or (lp.row_lower > lp.row_upper).any():
        raise ModelError("a lower bound is above its upper bound, so the model is infeasible as it stands")
    form = StandardForm(lp, checked_labels(lp.A, None))
    embedding = SelfDualEmbedding(form)

    def recover(point: ArrayLike) -> tuple[Vector, Vector]:
        x, y = embedding.solution(finite_vector(point, embedding.shape[1], "point"))
        return form.user_point(x), form.user_multipliers(y) * (1 if lp.sense == "min" else -1)

    return CanonicalForm(embedding.dense(), embedding.cost, recover)


def solve_canonical(
    A: Any, c: ArrayLike, *, variant: str = "KT", step: str = "long", tolerance: float = 0.0, blocks: Any = None
) -> list[Iterate]:
    """Karmarkar's method on min cᵀx, Ax = 0, eᵀx = 1, x ≥ 0, whose optimal value must be 0.

    Parameters
    ----------
    A : array_like or sparse array
        Its rows must be independent and each sum to 0, and it needs at least two more columns than rows.
    c : array_like
    variant : {"KT", "K", "MT", "M"}
        K factorizes a matrix in each iteration, and M updates an inverse instead. KT and MT refine each
        direction.
    step : {"long", "karmarkar", "schrijver", "schrijver-wide", "malek-naseri"}
        "long" goes 0.9 of the way to the boundary. The others go a fixed share of the radius of the largest
        ball inside the simplex.
    tolerance : float
        The method stops when cᵀx is this share of its first value, or else when the descent stops.
    blocks : None, "auto" or array_like of int
        The block of each row, or -1 for the border, to work block by block. "auto" calls `detect_blocks`.

    Returns
    -------
    list of Iterate
        From the centre on. Their `merit` is Karmarkar's potential. If the last objective is not near 0, then
        neither is the optimal value.

    Raises
    ------
    ModelError
        If A is not of that form, or a feasible point has a negative cost.
    OptionError
        If an option is unknown or out of range, or the problem is too large.

    Examples
    --------
    >>> from simplexkit.interior import classic
    >>> classic.solve_canonical([[1, -1, 0]], [1, 1, 0], tolerance=1e-9)[-1].x.round(6).tolist()
    [0.0, 0.0, 1.0]
    """
    variant = chosen("variant", variant, KARMARKAR_VARIANTS, "Karmarkar's method")
    step = chosen("step", step, PROJECTIVE_STEPS, "Karmarkar's method")
    _check_tolerance(tolerance)
    cost = finite_vector(c, None, "c")
    sparse = checked_matrix(A, len(cost))
    (m, n), centre = sparse.shape, np.ones(len(cost)) / max(1, len(cost))
    require_room(dense_work(m, n))
    matrix = BlockMatrix(sparse, checked_labels(sparse, blocks))
    if (off := abs(sparse @ centre) > CENTRE_RESIDUAL * (abs(sparse) @ centre)).any():
        raise ModelError(f"row {np.argmax(off)} of A does not sum to 0; canonical_form(lp) converts a general LP")
    if n < m + 2 or (m and np.linalg.matrix_rank(matrix.dense()) < m):
        raise ModelError("A must have independent rows, and at least two more columns than rows")

    history = [Iterate(centre, np.zeros(m), float(cost @ centre), potential(cost, centre))]
    for iterate in karmarkar_iterates(matrix, cost, variant, step):
        history.append(iterate)
        if iterate.objective <= tolerance * history[0].objective:
            break
    if history[-1].objective < -NEGATIVE_COST * (abs(cost) @ history[-1].x):
        raise ModelError(f"the optimal value must be 0, but a feasible point costs {history[-1].objective:.3g}")
    return history


def purify(A: Any, c: ArrayLike, x: ArrayLike) -> Vector:
    """Move from x to a vertex of {z ≥ 0 : Az = Ax} that costs no more.

    Parameters
    ----------
    A : array_like or sparse array
        For a canonical problem, it must include the row of ones.
    c : array_like
        The costs.
    x : array_like
        A point with no negative entry.

    Returns
    -------
    numpy.ndarray
        The vertex. It is optimal only if x was near enough to the optimum.

    Raises
    ------
    ModelError
        If the shapes disagree, x has a negative entry, or the cost falls without limit.
    OptionError
        If the problem is too large for a dense matrix.

    Examples
    --------
    >>> from simplexkit.interior import classic
    >>> classic.purify([[1, 1, 1]], [3, 1, 2], [0.2, 0.5, 0.3]).round(9).tolist()
    [0.0, 1.0, 0.0]
    """
    cost = finite_vector(c, None, "c")
    point, matrix = finite_vector(x, len(cost), "x"), checked_matrix(A, len(cost))
    if (point < 0).any():
        raise ModelError(f"x[{np.argmax(point < 0)}] is negative; purification starts from x ≥ 0")
    require_room(dense_work(max(matrix.shape), len(cost)))
    return purified(matrix.toarray(), cost, point)


def box_least_squares(
    A: Any, b: ArrayLike, lower: ArrayLike, upper: ArrayLike, *, tolerance: float = 1e-6, blocks: Any = None
) -> list[Iterate]:
    """Minimise ‖Ax − b‖² over a finite box, by Antsiferov's simplex embeddings.

    Parameters
    ----------
    A : array_like or sparse array
    b : array_like
    lower, upper : array_like or float
        The finite bounds of x.
    tolerance : float
        The method stops when `merit` is at most tolerance·(1 + objective), unless rounding error stops it
        first.
    blocks : None, "auto" or array_like of int
        The block of each row, or -1 for the border, to work block by block. "auto" calls `detect_blocks`.

    Returns
    -------
    list of Iterate
        The last is the answer. Its `merit` bounds the distance of its `objective` from the minimum, and its `y`
        is b − Ax.

    Raises
    ------
    ModelError
        If the shapes disagree, or a bound is infinite or crosses the other.
    OptionError
        If an option is out of range, or more than 200 variables are not fixed.

    Examples
    --------
    >>> from simplexkit.interior import classic
    >>> answer = classic.box_least_squares([[1, 0], [0, 1], [1, 1]], [2, 0.25, 1.25], lower=0, upper=1)[-1]
    >>> answer.x.round(2).tolist()
    [1.0, 0.25]
    """
    _check_tolerance(tolerance)
    sparse = checked_matrix(A, None)
    target = finite_vector(b, sparse.shape[0], "b")
    low, high = finite_vector(lower, sparse.shape[1], "lower"), finite_vector(upper, sparse.shape[1], "upper")
    if (low > high).any():
        raise ModelError(f"lower[{np.argmax(low > high)}] is above its upper bound")
    free = np.flatnonzero(low < high)
    if len(free) > MAX_EMBEDDED_VARIABLES:
        raise OptionError(
            f"simplex embeddings take at most {MAX_EMBEDDED_VARIABLES} variables, not {len(free)}, because their work "
            "grows as the fourth power; use scipy.optimize.lsq_linear"
        )
    matrix = BlockMatrix(sparse[:, free], checked_labels(sparse, blocks))
    history: list[Iterate] = []
    fixed = np.where(low < high, 0.0, low)
    for iterate in embedding_iterates(matrix, target - sparse @ fixed, low[free], high[free]):
        x = fixed.copy()
        x[free] = iterate.x
        unchanged = history and iterate.objective == history[-1].objective
        history.append(dataclasses.replace(iterate, x=history[-1].x if unchanged else x))
        if iterate.merit <= tolerance * (1 + iterate.objective):
            break
    return history


def _check_tolerance(tolerance: Any) -> None:
    if isinstance(tolerance, bool) or not isinstance(tolerance, Real) or not 0 <= float(tolerance) < 1:
        raise OptionError(f"tolerance must be a number from 0 up to 1, not {tolerance!r}")
