import json
from dataclasses import replace

import numpy as np
import pytest

import simplexkit as sk
from tests.exact.models import spread_model

inf = np.inf
PLAN = sk.LinearProgram(
    [3, 5], [[1, 0], [0, 2], [3, 2]], -inf, [4, 12, 18], sense="max", row_names=["a", "b", "c"], col_names=["x", "y"]
)


def test_a_textbook_example():
    ranges = sk.ranging(PLAN)
    assert np.allclose([ranges.costs["x"], ranges.costs["y"]], [(3, 0, 7.5, 2), (5, 2, inf, 6)])
    assert np.allclose(list(ranges.rhs.values()), [(4, 2, inf, 0), (12, 6, 18, 1.5), (18, 12, 24, 1)])
    assert json.loads(json.dumps(ranges.to_dict(), allow_nan=False))["rhs"]["a"]["upper"] is None
    assert str(ranges).splitlines()[1].split() == ["x", "3", "0", "7.5", "2"]


def with_cost(lp, j, old, new):
    return lp.replace(c=np.where(np.arange(len(lp.c)) == j, new, lp.c))


def with_bound(lp, i, old, new):
    lower, upper = (np.where((np.arange(len(b)) == i) & (b == old), new, b) for b in (lp.row_lower, lp.row_upper))
    return lp.replace(row_lower=lower, row_upper=upper)


@pytest.mark.parametrize(("part", "changed"), [("costs", with_cost), ("rhs", with_bound)])
def test_the_basis_is_optimal_just_inside_each_range_and_not_just_outside(part, changed):
    ends = 0
    for lp in map(spread_model, range(100)):
        if (result := sk.solve(lp)).status != "optimal":
            continue
        for k, (value, lower, upper, rate) in enumerate(getattr(sk.ranging(lp, result), part).values()):
            for end, outward in ((lower, -1), (upper, 1)) if np.isfinite(value) else ():
                inside = value + (0.999 * (end - value) if np.isfinite(end) else 1000 * outward)
                again = sk.solve(changed(lp, k, value, inside), basis=result.basis)
                assert again.objective == pytest.approx(result.objective + rate * (inside - value), abs=1e-8)
                assert np.array_equal(again.basis.columns == 0, result.basis.columns == 0)
                if np.isfinite(end):
                    outside = end + outward * 1e-3 * max(abs(end - value), 1)
                    again = sk.solve(changed(lp, k, value, outside), basis=result.basis)
                    assert again.status != "optimal" or again.basis != result.basis
                    ends += 1
    assert ends > 150


def test_a_model_without_rows():
    assert sk.ranging(sk.LinearProgram([2], [], [], [])).costs["C1"] == (2, 0, inf, 0)


def test_what_cannot_be_ranged_is_refused():
    with pytest.raises(sk.ModelError, match="status is unbounded"):
        sk.ranging(PLAN.replace(row_upper=inf))
    with pytest.raises(sk.ModelError, match="needs a basis"):
        sk.ranging(PLAN, replace(sk.solve(PLAN), basis=None))
    with pytest.raises(sk.ModelError, match="another model"):
        sk.ranging(PLAN.replace(c=[1, 1]), sk.solve(PLAN))
    with pytest.raises(TypeError, match="LinearProgram"):
        sk.ranging("plan.mps")


def test_a_result_knows_its_model():
    result = sk.solve(sk.LinearProgram([3, 2], [[2, 1], [1, 1]], -np.inf, [10, 8], sense="max"))
    assert sk.ranging(result).to_dict() == sk.ranging(result.lp, result).to_dict()
    with pytest.raises(TypeError, match="a result alone"):
        sk.ranging(result, result.lp)
    with pytest.raises(TypeError, match=r"pass its model, result\.lp"):
        sk.find_conflict(result)
