"""The judge on its own: claims that are made up, and the reading of numbers."""

from fractions import Fraction

import numpy as np
import pytest

import simplexkit as sk
from simplexkit.exact.decimals import POWERS_OF_TEN, decimal_tail
from simplexkit.model.steps import finish
from simplexkit.proof.claim import Claim
from simplexkit.routes.scaled import ScaledModel
from tests.proof import steep_families
from tests.proofs import assert_proved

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
    claim = Claim(sk.Status(status), point, certificate, vertex=bool(statuses))
    return status if finish(model.judge(0.0).examine(claim)).is_confirmed else "refused"


@pytest.mark.parametrize(
    ("claim", "status"),
    [
        (("optimal", [3, 1], [2, 0], None, ([2, 0], [2, 0])), "optimal"),
        (("optimal", [3, np.nan], [7, 0], None, ([2, 0], [2, 0])), "optimal"),  # only the basis matters
        (("optimal", [3, 1], [2, 0], None, ([2, 0], [0, 2])), "refused"),
        (("optimal", [3, 0], [0, 0], None, ([2, 1], [0, 0])), "refused"),
        (("optimal", [0, 0], [0, 0], None, ([1, 0], [2, 0])), "refused"),
        (("infeasible", [0, 0], [0, 0], [-1, 0]), "refused"),
        (("infeasible", [0, 0], [0, 0], [0, 0]), "refused"),
        (("unbounded", [0, 0], [0, 0], [0, 1]), "refused"),
    ],
)
def test_a_false_claim_is_never_a_verdict(claim, status):
    assert judged(WORKSHOP, *claim) == status


@pytest.mark.parametrize(("upper", "status"), [(5, "optimal"), (np.inf, "refused")])
def test_a_reduced_cost_below_its_error_bound_needs_no_sign_if_its_column_cannot_move_far(upper, status):
    """That of the last column is 1e-30. Without an upper bound on it or on its row, nothing limits its gain."""
    lp = sk.LinearProgram([1, 1, 1], [[1, 0, 1], [1e-30, 1, 0]], 1, np.inf, 0, [upper, 9, upper])
    assert judged(lp, "optimal", [1, 1, 0], [1, 1], None, ([0, 0, 1], [1, 1])) == status


@pytest.mark.parametrize(
    ("x", "passes"), [([3, 1], True), ([3, 1.001], False), ([3, 0.9], False), ([3, np.nan], False)]
)
def test_a_point_without_a_basis_is_measured_but_never_confirmed(x, passes):
    model = ScaledModel(WORKSHOP, "none")
    point = model.scaled_point(np.array(x, float), np.array([2.0, 0.0]))
    finding = model.measured(Claim(sk.Status.OPTIMAL, point, vertex=False))
    assert (finding.violation == 0.0, finding.is_confirmed) == (passes, False)


@pytest.mark.parametrize("tiny", [1e-9, 1e-20, 1e-40, 1e-200])
def test_no_defect_is_too_small_to_refute_a_claim(tiny):
    short = sk.LinearProgram([1], [[1]], tiny, np.inf)
    assert judged(short, "optimal", [0], [0], None, ([1], [0])) == "refused"
    assert judged(short, "optimal", [0], [0], None, ([0], [1])) == "optimal"
    gainful = sk.LinearProgram([1, -tiny], [[1, 0]], 1, np.inf)
    assert judged(gainful, "optimal", [1, 0], [1], None, ([0, 1], [1])) == "refused"
    far = sk.LinearProgram([0, 0], [[-1, tiny]], 1, np.inf)
    assert judged(far, "infeasible", [0, 0], [0], [1], ([1, 1], [0])) == "refused"
    blocked = sk.LinearProgram([-1], [[tiny]], -np.inf, 1)
    assert judged(blocked, "unbounded", [0], [0], [1], ([1], [0])) == "refused"


@pytest.mark.parametrize(("upper", "status"), [(1, "optimal"), (1e12, "refused"), (np.inf, "refused")])
def test_a_wrong_sign_passes_only_if_it_can_gain_next_to_nothing(upper, status):
    """The data are exact, and the second column's reduced cost is -1e-16."""
    lp = sk.LinearProgram([99999999e-8, -1], [[1, -1.00000001]], 1, 1, 0, [np.inf, upper])
    assert judged(lp, "optimal", [1, 0], [1], None, ([0, 1], [1])) == status


def backward_error_in_fractions(lp, result):
    """Of an optimum of a minimisation, by the definition in `backward.py`."""
    A, c, x, y = (np.vectorize(Fraction)(v) for v in (lp.A.toarray(), lp.c, result.x, result.row_duals))
    errors = [Fraction(0)]
    for total, terms, dual, *bounds in zip(A @ x, abs(A) @ abs(x), y, lp.row_lower, lp.row_upper, strict=True):
        for end, bound in zip((-1, 1), bounds, strict=True):
            excess = end * (total - Fraction(bound)) if np.isfinite(bound) else 0
            if excess > 0 or (excess and end * dual < 0):
                errors.append(abs(excess) / (terms + abs(Fraction(bound))))
    for d, terms, value, *bounds in zip(
        c - y @ A, abs(c) + abs(y) @ abs(A), x, lp.col_lower, lp.col_upper, strict=True
    ):
        if d and value != bounds[int(d < 0)]:
            errors.append(abs(d) / terms)
    return float(max(errors))


@pytest.mark.parametrize("family", [steep_families.overflowing_queue, steep_families.peaked_transport])
def test_the_backward_error_is_that_of_the_floats_returned(family):
    """Each product is rounded once, which leaves an error of up to one unit roundoff."""
    for seed in range(4):
        result = sk.solve(lp := family(seed))
        assert result.diagnostics.backward_error == pytest.approx(backward_error_in_fractions(lp, result), abs=2.0**-53)


def test_the_backward_error_shows_a_miss_that_the_user_has_accepted():
    lp = sk.LinearProgram([1, 2], [[1, 1], [1, 1]], [1.0000003, -np.inf], [np.inf, 1])
    result = sk.solve(lp, tolerances=sk.Tolerances(feasibility=1e-6))
    assert result.diagnostics.backward_error == pytest.approx(backward_error_in_fractions(lp, result), rel=1e-6)
    assert result.diagnostics.backward_error > 5e-8


def test_refinement_takes_the_dust_out_of_a_certificate():
    lp = sk.LinearProgram([0, 0], np.eye(2), [2, 0], np.inf, [0, -np.inf], [1, np.inf])
    assert judged(lp, "infeasible", [0, 0], [0, 0], [1, 1e-10], ([2, 0], [0, 1])) == "infeasible"
    lp = sk.LinearProgram([-1, 0], [[0, 1]], 0, 1)
    assert judged(lp, "unbounded", [0, 0], [0], [1, 1e-10], ([1, 0], [1])) == "unbounded"


def test_a_ray_needs_a_feasible_point():
    lp = sk.LinearProgram([-1, 0], [[0, 1]], 1, 2)
    assert judged(lp, "unbounded", [0, 1], [0], [1, 0], ([1, 0], [1])) == "unbounded"
    assert judged(lp, "unbounded", [0, 0], [0], [1, 0], ([1, 1], [0])) == "refused"


def test_a_check_does_not_depend_on_those_before_it():
    """Its error bounds are drawn at random."""
    model = ScaledModel(sk.LinearProgram([0.3, 0.7], [[0.1, 0.7], [0.9, 0.3]], 1, np.inf), "none")
    point, errors = model.scaled_point(np.ones(2), np.ones(2)), []
    point.col_status[:], point.row_status[:] = 0, 1
    for _ in range(3):
        assert finish(model.judge(0.0).examine(Claim(sk.Status.OPTIMAL, point))).is_confirmed
        errors.append(model.judge(0.0).check.values.error.tolist())
    assert errors[0] == errors[1] == errors[2] and errors[0][0] > 0


@pytest.mark.filterwarnings("ignore::simplexkit.ModelWarning")
def test_noise_on_exact_zeros_refutes_nothing(public_problems):
    """Some duals of this model are exactly zero, and the first look at them finds numbers near 1e-50."""
    if not (path := public_problems / "losses" / "chromaticindex1024-7.mps.gz").exists():
        pytest.skip(f"{path.name} is not among the public problems")
    result = sk.solve(sk.read(path), threads=1)
    assert result.confirmed and result.objective == 3 and "refinement rounds" not in result.diagnostics.counts


def torus_cover(side, seed):
    """Cover a torus with crosses, in random units. The optimum is a fifth of the cells, and is very degenerate."""
    rng, ring, eye = np.random.default_rng(seed), np.roll(np.eye(side), 1, 0), np.eye(side)
    A = np.kron(ring + ring.T, eye) + np.kron(eye, ring + ring.T) + np.eye(side**2)
    rows, columns = 10 ** rng.uniform(-3, 3, (2, side**2))
    return sk.LinearProgram(columns, rows[:, None] * A * columns, rows, np.inf)


@pytest.mark.parametrize("seed", range(3))
def test_a_degenerate_optimum_under_rounded_data_needs_no_more_pivots(seed):
    result = sk.solve(lp := torus_cover(20, seed))
    assert result.confirmed and result.objective == pytest.approx(80, rel=1e-12)
    assert result.diagnostics.backward_error < 2e-15 and "refinement rounds" not in result.diagnostics.counts
    assert_proved(lp, result)


@pytest.mark.parametrize("miss", [1e-13, 1e-12])
def test_holding_degenerate_entries_forgives_no_more_than_rounding(miss):
    lp = torus_cover(10, 0)
    capped = sk.LinearProgram(
        lp.c, np.vstack([lp.A.toarray(), lp.c]), np.r_[lp.row_lower, -np.inf], np.r_[lp.row_upper, 20 * (1 - miss)]
    )
    assert sk.solve(capped).status == "infeasible"
