import json
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import simplexkit as sk
from tests.exact.models import random_model

pytest.importorskip("flint")

PLAN = sk.LinearProgram([0.1, 0.2], [[3, 1], [1, 3]], -np.inf, [1, 1], sense="max", offset=1)
CLASH = sk.LinearProgram([0, 0], [[0.3, 0.7], [0.9, 2.1]], [1, -np.inf], [np.inf, 2], -np.inf)
OPEN = sk.LinearProgram([-1, 0], [[0.3, -0.7]], 0.1, 0.1)


def test_floats_are_read_as_decimals():
    proof = sk.certify(PLAN, sk.solve(PLAN))
    assert proof and proof.objective == Fraction(43, 40)
    assert str(proof).startswith("Proved optimal") and json.loads(json.dumps(proof.to_dict()))["objective"] == "43/40"


def test_every_kind_of_verdict_is_proved():
    seen = set()
    for seed in range(300):
        lp = random_model(seed)
        proof = sk.certify(lp, sk.solve(lp))
        assert proof, (seed, proof)
        seen.add(proof.status)
    assert seen == {"optimal", "infeasible", "unbounded"}


def test_rounding_error_is_taken_out_of_certificates_without_a_basis():
    assert sk.certify(CLASH, replace(sk.solve(CLASH), basis=None, farkas=np.array([1, -1 / 3])))
    lp = OPEN.replace(row_lower=0, row_upper=0)
    assert sk.certify(lp, replace(sk.solve(lp), basis=None, ray=np.array([1, 3 / 7])))


@pytest.mark.parametrize(
    ("lp", "changes", "reason"),
    [
        (PLAN, {"objective": 1.08}, "the optimum is 1.075"),
        (PLAN, {"objective": np.nan}, "the optimum is"),
        (PLAN, {"x": np.array([0.25, 0.2])}, "result.x is not its solution"),
        (PLAN, {"x": np.array([np.nan, 0.2])}, "not finite"),
        (PLAN, {"row_duals": np.zeros(2)}, "result.row_duals"),
        (PLAN, {"basis": sk.Basis([1, 1], [0, 0])}, "moving column 'C1' would improve"),
        (PLAN, {"basis": sk.Basis([0, 1], [0, 2])}, "row 'R1' is above its upper bound by 2"),
        (PLAN, {"basis": sk.Basis([0, 0], [0, 0])}, "singular"),
        (PLAN, {"basis": None, "x": np.zeros(2)}, "no basis"),
        (PLAN, {"status": sk.Status.INFEASIBLE}, "no farkas"),
        (PLAN, {"status": sk.Status.INFEASIBLE, "farkas": np.zeros(2)}, "not positive"),
        (PLAN, {"status": sk.Status.UNBOUNDED, "ray": np.ones(2)}, "runs into a bound"),
        (PLAN, {"status": sk.Status.TIME_LIMIT}, "not a verdict"),
        (CLASH, {"farkas": np.array([-3.0, 1.0])}, "lacks"),
        (CLASH, {"farkas": np.array([1.0, -1.0])}, "lacks"),
        (OPEN, {"ray": np.array([1.0, 1.0])}, "runs into a bound of row"),
        (OPEN, {"ray": np.zeros(2)}, "does not improve"),
        (OPEN, {"x": np.array([5.0, 0.0])}, "where the ray starts"),
    ],
)
def test_an_altered_result_is_not_proved(lp, changes, reason):
    result = sk.solve(lp)
    assert sk.certify(lp, result)
    proof = sk.certify(lp, replace(result, **changes))
    assert not proof and reason in proof.reason


def test_a_violation_of_one_unit_in_the_last_place_is_seen():
    lp = sk.LinearProgram([1, 1], [[1, 1]], 0.3, np.inf, 0, [0.1, 0.2])
    result = sk.solve(lp)
    assert sk.certify(lp, result)
    assert not sk.certify(lp.replace(row_lower=0.1 + 0.2), result)


def test_crossed_bounds_need_no_certificate():
    lp = PLAN.replace(col_lower=[0, 2], col_upper=1)
    assert "'C2' cross" in str(sk.certify(lp, sk.solve(lp)))


def test_bad_arguments():
    with pytest.raises(TypeError, match="a LinearProgram and a Result"):
        sk.certify(PLAN, None)
    with pytest.raises(sk.ModelError, match="must have 1 entries"):
        sk.certify(OPEN, sk.solve(PLAN))
