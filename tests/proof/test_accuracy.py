import math

import numpy as np
import pytest
from scipy.linalg import hilbert

import simplexkit as sk
from simplexkit.proof.condition import estimate_accuracy

PLAN = sk.LinearProgram([3, 5], [[3, 1], [1, 3]], -np.inf, [4, 4], sense="max")


@pytest.mark.parametrize("size", [2, 5, 8, 10])
def test_the_estimates_follow_the_truth_on_hilbert_matrices(size):
    A = hilbert(size) * math.lcm(*range(1, 2 * size))
    b = A.round() @ np.ones(size)
    lp, x = sk.LinearProgram(np.zeros(size), A.round(), b, b, -np.inf), np.linalg.solve(A.round(), b)
    condition, digits = estimate_accuracy(lp, sk.Basis([0] * size, [1] * size), x, np.zeros(size))
    true = -math.log10(max(abs(x - 1).max(), 1e-16))
    assert condition == pytest.approx(np.linalg.cond(A, 1), rel=0.01)
    assert true - 4 <= digits <= true


def test_an_error_in_the_point_costs_digits_with_or_without_a_basis():
    result = sk.solve(PLAN)
    assert result.diagnostics.digits >= 14
    for basis in (result.basis, None):
        for error in (1e-6, -1e-6):
            assert 5 <= estimate_accuracy(PLAN, basis, result.x + error, result.row_duals).digits <= 6
    assert math.isnan(estimate_accuracy(PLAN, None, result.x, result.row_duals).condition)


def test_a_point_that_is_no_answer_has_no_digits():
    zeros = np.zeros(2)
    assert estimate_accuracy(PLAN, sk.Basis([1, 1], [0, 0]), zeros, zeros) == (1.0, 0)
    assert estimate_accuracy(PLAN, sk.Basis([0, 0], [0, 0]), zeros, zeros) == (math.inf, 0)
    assert estimate_accuracy(PLAN, None, np.array([np.inf, np.nan]), zeros).digits == 0
    singular = PLAN.replace(A=[[1, 1], [1, 1]])
    assert estimate_accuracy(singular, sk.Basis([0, 0], [2, 2]), zeros, zeros) == (math.inf, 0)


def test_a_model_without_rows():
    assert sk.solve(sk.LinearProgram([1], [], [], [], 2)).diagnostics.digits == 15
