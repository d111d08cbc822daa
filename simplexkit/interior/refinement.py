"""Iterative refinement of a Newton direction against the true matrix K, of which the factors are only nearly those.

The method is that of generalised conjugate residuals, with the factors as preconditioner. Each step solves for the
residual, makes that correction's image under K orthogonal to the earlier ones, and subtracts the best multiple of it.
So no step can raise the residual's norm. Residuals and images are weighted, such that an entry of 1 is acceptable.
"""

import math

from simplexkit.cholesky.system import solve
from simplexkit.interior.chunks import APPLY, CHECK, IMAGE, ORTHOGONALISE, figures_of, largest, run_pass, total
from simplexkit.interior.newton import Newton
from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.dense import add_multiple, dot, sorted_line_dot
from simplexkit.sparse.packed import largest_magnitude
from simplexkit.sparse.vectors import reals

REFINEMENTS = 6
LEAST_GAIN = 0.01  # of the squared residual; a step that gains less would only add noise
BOOST, LEAST_BOOST, MOST_BOOST = 30.0, 1e-4, 1e6  # the factor by which the regularisation is adjusted, and the limits


class Refiner(Record):
    newton: Newton
    residual: Reals
    unweighted: Reals
    corrections: Reals  # REFINEMENTS vectors
    images: Reals
    step: int
    squares: Reals  # the squared norm of each image
    overlaps: Reals  # the multiple of each earlier image that is in the newest
    length: float  # the multiple of the newest that is in the residual
    inaccuracy: float  # the largest weighted residual of the last solution that was checked
    is_explained: bool  # whether the regularisation accounts for that, before refinement


@kernel
def new_refiner(newton: Newton) -> Refiner:
    refiner, nodes = Refiner(newton), len(newton.diagonal)
    refiner.newton, refiner.residual, refiner.unweighted = newton, reals(newton, nodes), reals(newton, nodes)
    refiner.corrections, refiner.images = reals(newton, REFINEMENTS * nodes), reals(newton, REFINEMENTS * nodes)
    refiner.squares, refiner.overlaps = reals(newton, REFINEMENTS), reals(newton, REFINEMENTS)
    return refiner


@kernel
def _part(refiner: Refiner, vectors: Reals, k: int, c: int) -> Reals:
    """Chunk c of the k-th vector."""
    start, offset = refiner.newton.it.chunks.start, k * len(refiner.residual)
    return vectors[offset + start[c] : offset + start[c + 1]]


@kernel
def _true_product(newton: Newton, vector: Reals, node: int) -> float:
    return newton.diagonal[node] * vector[node] + sorted_line_dot(newton.it.whole, node, vector)


@kernel
def find_residual(refiner: Refiner, c: int) -> None:
    newton, chunks, direction = refiner.newton, refiner.newton.it.chunks, refiner.newton.direction
    explained = 0.0
    for node in range(chunks.start[c], chunks.start[c + 1]):
        shift = newton.regularised[node] - newton.diagonal[node]
        explained = max(explained, abs(shift * direction.solution[node] * newton.weight[node]))
        refiner.unweighted[node] = direction.rhs[node] - _true_product(newton, direction.solution, node)
        refiner.residual[node] = refiner.unweighted[node] * newton.weight[node]
    figures = figures_of(chunks, c)
    figures[0], figures[1] = largest_magnitude(_part(refiner, refiner.residual, 0, c)), explained


@kernel
def find_image(refiner: Refiner, c: int) -> None:
    newton, chunks, offset = refiner.newton, refiner.newton.it.chunks, refiner.step * len(refiner.residual)
    for node in range(chunks.start[c], chunks.start[c + 1]):
        refiner.images[offset + node] = _true_product(newton, refiner.corrections[offset:], node) * newton.weight[node]
    image = _part(refiner, refiner.images, refiner.step, c)
    for k in range(refiner.step):
        figures_of(chunks, c)[k] = dot(image, _part(refiner, refiner.images, k, c))


@kernel
def orthogonalise(refiner: Refiner, c: int) -> None:
    for vectors in (refiner.images, refiner.corrections):
        for k in range(refiner.step):
            add_multiple(-refiner.overlaps[k], _part(refiner, vectors, k, c), _part(refiner, vectors, refiner.step, c))
    image, residual = _part(refiner, refiner.images, refiner.step, c), _part(refiner, refiner.residual, 0, c)
    figures = figures_of(refiner.newton.it.chunks, c)
    figures[0], figures[1], figures[2] = dot(image, image), dot(image, residual), dot(residual, residual)


@kernel
def apply_correction(refiner: Refiner, c: int) -> None:
    newton, chunks, residual = refiner.newton, refiner.newton.it.chunks, _part(refiner, refiner.residual, 0, c)
    correction = _part(refiner, refiner.corrections, refiner.step, c)
    add_multiple(refiner.length, correction, _part(refiner, newton.direction.solution, 0, c))
    add_multiple(-refiner.length, _part(refiner, refiner.images, refiner.step, c), residual)
    for node in range(chunks.start[c], chunks.start[c + 1]):
        refiner.unweighted[node] = refiner.residual[node] / newton.weight[node]
    figures_of(chunks, c)[0] = largest_magnitude(residual)


@kernel
def is_accurate(refiner: Refiner) -> bool:
    """Whether the solution of the Newton system's direction is good enough."""
    run_pass(refiner.newton.it.chunks, CHECK)
    refiner.inaccuracy, refiner.step = largest(refiner.newton.it.chunks, 0), 0
    refiner.is_explained = 2 * largest(refiner.newton.it.chunks, 1) > refiner.inaccuracy
    return refiner.inaccuracy <= 1


@kernel
def refine(refiner: Refiner) -> bool:
    """One step, for a solution that `is_accurate` has refused. True if another should follow."""
    newton, chunks, nodes, step = refiner.newton, refiner.newton.it.chunks, len(refiner.residual), refiner.step
    solve(newton.system, refiner.unweighted, refiner.corrections[step * nodes : (step + 1) * nodes])
    newton.solves += 1
    run_pass(chunks, IMAGE)
    for k in range(step):
        refiner.overlaps[k] = total(chunks, k) / refiner.squares[k]
    run_pass(chunks, ORTHOGONALISE)
    square, product = total(chunks, 0), total(chunks, 1)
    if not (0 < square < math.inf and product * product / square >= LEAST_GAIN * total(chunks, 2)):
        return False
    refiner.squares[step], refiner.length = square, product / square
    run_pass(chunks, APPLY)
    refiner.inaccuracy, refiner.step = largest(chunks, 0), step + 1
    return not refiner.inaccuracy <= 1 and refiner.step < REFINEMENTS


@kernel
def adjust_regularisation(refiner: Refiner) -> None:
    """After an inaccurate solve: lower the regularisation if it explains the error, and otherwise raise it."""
    boost = refiner.newton.boost
    refiner.newton.boost = min(max(boost / BOOST if refiner.is_explained else boost * BOOST, LEAST_BOOST), MOST_BOOST)
