"""Unbounded models whose ray moves few variables, in bases whose inverse is dense."""

import numpy as np
import pytest
import scipy.sparse as sp

import simplexkit as sk
from tests.proofs import assert_proved


def with_planted_ray(lp, seed):
    """A new column undoes a combination of ten others, and is a little cheaper."""
    rng = np.random.default_rng(seed)
    chosen, weights = rng.choice(lp.shape[1], 10, replace=False), rng.integers(1, 4, 10)
    A = sp.hstack([lp.A, sp.csc_array(-(lp.A[:, chosen] @ weights)[:, None])])
    return sk.LinearProgram(np.r_[lp.c, -lp.c[chosen] @ weights - 0.01], A, lp.row_lower, lp.row_upper)


def obstacle(seed, side=15):
    line = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    heights = np.random.default_rng(seed).normal(size=side * side).round(2)
    return sk.LinearProgram(np.ones(side * side), sp.kronsum(line, line), heights, np.inf)


@pytest.mark.parametrize("method", ["dual", "primal", "interior"])
@pytest.mark.parametrize("seed", range(3))
def test_rounding_error_in_a_ray_calls_for_no_fallback(method, seed):
    lp = with_planted_ray(obstacle(seed), seed)
    result = sk.solve(lp, method=method)
    assert (result.status, result.confirmed) == ("unbounded", True)
    assert not any(note.startswith("No proof yet") for note in result.diagnostics.notes)
    assert_proved(lp, result)


def test_the_ray_of_the_interior_method_spares_the_simplex_method_the_search():
    """The search takes about 200 pivots. It is still needed where the interior ray moves most variables."""
    pivots = []
    for seed in range(7):
        rng = np.random.default_rng(seed)
        A = sp.csc_array(rng.integers(-4, 5, (100, 400)) * (rng.random((100, 400)) < 0.05), dtype=float)
        b = A @ rng.integers(1, 5, 400)
        lp = with_planted_ray(sk.LinearProgram(rng.integers(1, 100, 400), A, b, b), seed)
        result = sk.solve(lp, method="interior")
        assert (result.status, result.confirmed) == ("unbounded", True)
        assert_proved(lp, result)
        pivots.append(result.diagnostics.counts.get("primal phase 2", 0))
    assert np.median(pivots) <= 30


def test_an_optimum_that_rests_on_the_last_digits_has_a_note():
    """If both rows had the same coefficient of x, the direction x = 3y would be a ray."""
    lp = sk.LinearProgram([-1, 0], [[1 / 3, -1], [-(1 / 3 - 2**-54), 1]], -np.inf, 1)
    result, plain = sk.solve(lp), sk.solve(obstacle(0))
    assert (result.status, result.objective) == ("optimal", pytest.approx(-2 / 4e-17))
    assert "The optimum is sensitive" in result.diagnostics.notes[-1]
    assert not any("sensitive" in note for note in plain.diagnostics.notes)
