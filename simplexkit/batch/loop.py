"""The compiled loop over small models. Each gets the kernels and the check of any solve (`driver/small.py`)."""

import numpy as np

from simplexkit.batch.stack import COL_LOWER, COL_UPPER, COST, MATRIX, PARTS, ROW_LOWER, ROW_UPPER, Stack
from simplexkit.driver.answer import UNPROVED, VERDICT, answer_length, statuses_in
from simplexkit.driver.small import Small, advance, begin, borrow_dense_model, set_up_small
from simplexkit.kernels.kernel import Reals, Words, kernel, prepare
from simplexkit.model.basis import checked_statuses
from simplexkit.model.dense import COLUMNS, COSTS, ROWS, SIGN
from simplexkit.model.options import Options
from simplexkit.simplex.engine import NO_LIMIT
from simplexkit.sparse.plain import parts_of
from simplexkit.sparse.vectors import copy


@kernel
def _fetch(part: Reals, place: int, target: Reals) -> None:
    copy(part[place * len(target) : (place + 1) * len(target)], target)


@kernel
def _solve_each(
    w: Small,
    c: Reals,
    A: Reals,
    row_lower: Reals,
    row_upper: Reals,
    col_lower: Reals,
    col_upper: Reals,
    places: Words,
    model: Reals,
    answer: Reals,
    kept: Words,
    table: Reals,
) -> int:
    """A model starts from the last one's basis if that was proved and has the same matrix. Returns the unproved."""
    cost, lower, upper, matrix = parts_of(model)
    n, loaded, unproved = len(cost), -1, 0
    for k in range(len(places) // PARTS):
        place, row = places[k * PARTS : (k + 1) * PARTS], table[k * len(kept) : (k + 1) * len(kept)]
        _fetch(c, place[COST], cost)
        _fetch(col_lower, place[COL_LOWER], lower[:n])
        _fetch(row_lower, place[ROW_LOWER], lower[n:])
        _fetch(col_upper, place[COL_UPPER], upper[:n])
        _fetch(row_upper, place[ROW_UPPER], upper[n:])
        is_cold = place[MATRIX] != loaded
        if is_cold:
            _fetch(A, place[MATRIX], matrix)
        borrow_dense_model(w, model, is_cold)
        begin(w, w.status if is_cold else statuses_in(answer, len(lower)))
        advance(w, answer)
        for i in range(len(kept)):
            row[i] = answer[kept[i]]
        loaded = -1 if answer[VERDICT] == UNPROVED else place[MATRIX]
        unproved += answer[VERDICT] == UNPROVED
    return unproved


def prepare_loop() -> None:
    prepare(_solve_each)


def solve_small_models(stack: Stack, options: Options, kept: Words, table: Reals) -> int:
    """Fill each model's row of the table with the `kept` entries of its answer. Returns how many are unproved."""
    (m, n), w = stack.shape, Small()
    set_up_small(w)
    w.accepted_miss = options.tolerances._accepted_miss
    if options.iteration_limit is not None:
        w.iteration_limit = w.iterations_allowed = min(options.iteration_limit, NO_LIMIT)
    if options.basis is not None:
        w.status = checked_statuses(options.basis, stack.shape)
    model, answer = np.zeros(COSTS + n + 2 * (m + n) + m * n), np.zeros(answer_length(m + n))
    model[ROWS], model[COLUMNS], model[SIGN] = m, n, 1.0 if stack.sense == "min" else -1.0
    (c, A, row_lower, row_upper, col_lower, col_upper), places = [p.ravel() for p in stack.parts], stack.places.ravel()
    return _solve_each(w, c, A, row_lower, row_upper, col_lower, col_upper, places, model, answer, kept, table.ravel())
