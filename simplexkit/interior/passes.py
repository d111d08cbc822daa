"""The task of the pool that does one chunk of one pass over an iteration's vectors."""

from simplexkit.interior.chunks import (
    ADOPT,
    CENTRE,
    CHECK,
    CORRECT,
    EXPAND,
    IMAGE,
    LINEARISE,
    MEASURE,
    MOVE,
    ORTHOGONALISE,
    PREDICT,
    PRODUCTS,
    REGULARISE,
    RESIDUALS,
    WEIGH,
)
from simplexkit.interior.iterate import find_residuals, measure_sizes, weigh_residuals
from simplexkit.interior.newton import adopt_targets, expand_solution, linearise_chunk, regularise_chunk
from simplexkit.interior.refinement import apply_correction, find_image, find_residual, orthogonalise
from simplexkit.interior.steps import Stepper, aim, move, sum_products
from simplexkit.kernels.kernel import kernel


@kernel
def do_pass(stepper: Stepper, kind: int, c: int, worker: int) -> None:
    newton, it = stepper.newton, stepper.newton.it
    if kind == RESIDUALS:
        find_residuals(it, c)
    elif kind == MEASURE or kind == WEIGH:
        if kind == MEASURE:
            measure_sizes(it, c)
        weigh_residuals(it, c)
    elif kind == LINEARISE or kind == REGULARISE:
        if kind == LINEARISE:
            linearise_chunk(newton, c)
        regularise_chunk(newton, c)
    elif kind == PREDICT or kind == CORRECT or kind == CENTRE:
        aim(stepper, kind, c)
    elif kind == ADOPT:
        adopt_targets(newton, c)
    elif kind == EXPAND:
        expand_solution(newton, c)
    elif kind == PRODUCTS:
        sum_products(stepper, c)
    elif kind == MOVE:
        move(stepper, c)
    elif kind == CHECK:
        find_residual(stepper.refiner, c)
    elif kind == IMAGE:
        find_image(stepper.refiner, c)
    elif kind == ORTHOGONALISE:
        orthogonalise(stepper.refiner, c)
    else:
        apply_correction(stepper.refiner, c)
