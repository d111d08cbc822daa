"""The judge on its own: claims that are made up, and the reading of numbers."""

from fractions import Fraction

import numpy as np
import pytest
from simplexkit.proof.decimals import POWERS_OF_TEN, decimal_tail

import simplexkit as sk
from simplexkit.proof.claim import Claim
from simplexkit.routes.scaled import ScaledModel

WORKSHOP = sk.LinearProgram([3, 2], [[1, 1], [1, 3]], -np.inf, [4, 7], 0, [3, np.inf], "max", 1)


def test_a_float_is_read_as_the_decimal_that_it_prints_as():
    rng = np.random.default_rng(0)
    values = (rng.normal(size=3000) * 10.0 ** rng.integers(-40, 40, 3000)).tolist()
    values += [float(f"{value:.{1 + k % 16}g}") for k, value in enumerate(values)]
    for value in [*values, 0.1 + 0.2, 1e23, 2.0**63, 1e15, 999999999999999.9, 0.5]:
        tail = Fraction(repr(value)) - Fraction(value)
        assert abs(decimal_tail(POWERS_OF_TEN, value) - tail) <= 1e-29 * abs(value), value


def judged(lp, status, x, y, certificate=None, statuses=None):
    """The status that a claim gets."""
    model = ScaledModel(lp, "none")
    point = model.scaled_point(np.array(x, float), np.array(y, float))
    if statuses:
        point.col_status[:], point.row_status[:] = statuses
    certificate = None if certificate is None else np.array(certificate, float)
    finding = model.judge(0.0).examine(Claim(sk.Status(status), point, certificate, vertex=bool(statuses)))
    return status if finding.holds else "refused"


@pytest.mark.parametrize(
    ("claim", "status"),
    [
        (("optimal", [3, 1], [2, 0], None, ([2, 0], [2, 0])), "optimal"),
        (("optimal", [3, 1], [2, 0]), "optimal"),
        (("optimal", [3, 1.001], [2, 0]), "refused"),
        (("optimal", [3, 0.9], [2, 0]), "refused"),
        (("optimal", [3, np.nan], [2, 0]), "refused"),
        (("optimal", [3, 0], [0, 0], None, ([2, 1], [0, 0])), "refused"),
        (("optimal", [0, 0], [0, 0], None, ([1, 0], [2, 0])), "refused"),
        (("infeasible", [0, 0], [0, 0], [-1, 0]), "refused"),
        (("infeasible", [0, 0], [0, 0], [0, 0]), "refused"),
        (("unbounded", [0, 0], [0, 0], [0, 1]), "refused"),
    ],
)
def test_a_false_claim_is_never_a_verdict(claim, status):
    assert judged(WORKSHOP, *claim) == status


def test_refinement_takes_the_dust_out_of_a_certificate():
    lp = sk.LinearProgram([0, 0], np.eye(2), [2, 0], np.inf, [0, -np.inf], [1, np.inf])
    assert judged(lp, "infeasible", [0, 0], [0, 0], [1, 1e-10], ([2, 0], [0, 1])) == "infeasible"
    lp = sk.LinearProgram([-1, 0], [[0, 1]], 0, 1)
    assert judged(lp, "unbounded", [0, 0], [0], [1, 1e-10], ([1, 0], [1])) == "unbounded"


def test_a_ray_needs_a_feasible_point():
    lp = sk.LinearProgram([-1, 0], [[0, 1]], 1, 2)
    assert [judged(lp, "unbounded", [0, x], [0], [1, 0]) for x in (1, 0)] == ["unbounded", "refused"]
