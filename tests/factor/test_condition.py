import math

import numpy as np
import pytest
from scipy.linalg import hilbert

import simplexkit as sk
from simplexkit.factor.condition import estimate_condition

PLAN = sk.LinearProgram([3, 5], [[3, 1], [1, 3]], -np.inf, [4, 4], sense="max")


@pytest.mark.parametrize("size", [2, 5, 8, 10])
def test_the_estimate_follows_the_truth_on_hilbert_matrices(size):
    A = (hilbert(size) * math.lcm(*range(1, 2 * size))).round()
    lp = sk.LinearProgram(np.zeros(size), A, 0, 0, -np.inf)
    assert estimate_condition(lp, sk.Basis([0] * size, [1] * size)) == pytest.approx(np.linalg.cond(A, 1), rel=0.01)


def test_what_is_no_basis_has_no_finite_condition():
    assert math.isnan(estimate_condition(PLAN, None))
    assert estimate_condition(PLAN, sk.Basis([1, 1], [0, 0])) == 1
    assert estimate_condition(PLAN, sk.Basis([0, 0], [0, 0])) == math.inf
    assert estimate_condition(PLAN.replace(A=[[1, 1], [1, 1]]), sk.Basis([0, 0], [2, 2])) == math.inf
