import json

import numpy as np
import pytest

import simplexkit as sk
from benchmarks.infeasible import is_least, nnls_norm
from simplexkit.analysis import least_norm
from tests.exact.models import random_model

inf = np.inf
TWICE = sk.LinearProgram([1, 2, 1], [[1, 1, 0], [1, 1, 0]], [1, 3], [1, 3], row_names=["one", "three"])


def test_two_equalities_meet_half_way():
    repair = sk.repair(TWICE)
    assert repair.status == "repaired" and repair.bottlenecks == pytest.approx({"one": 1, "three": -1})
    assert np.allclose(repair.result.x, [2, 0, 0]) and np.allclose([repair.lp.row_lower, repair.lp.row_upper], 2)
    assert json.loads(json.dumps(repair.to_dict()))["norm"] == pytest.approx(2**0.5) and "three" in str(repair)


def test_weights_protect_rows():
    assert list(sk.repair(TWICE, [2, 1]).bottlenecks.items()) == [
        ("three", pytest.approx(-1.6)),
        ("one", pytest.approx(0.4)),
    ]
    assert sk.repair(TWICE, {"three": inf}).bottlenecks == pytest.approx({"one": 2})
    assert sk.repair(TWICE, [1e9, 1]).change == pytest.approx([0, -2])


def test_a_feasible_model_comes_back_unchanged():
    lp = TWICE.replace(row_upper=3)
    repair = sk.repair(lp)
    assert repair.lp is lp and (repair.status, repair.norm, repair.bottlenecks) == ("feasible", 0, {})
    assert repair.result.objective == 3


def test_random_repairs_agree_with_nonnegative_least_squares():
    repaired = 0
    for seed in range(200):
        lp = random_model(seed)
        weights = np.random.default_rng(seed).choice([0.5, 1, 3], lp.shape[0])
        repair = sk.repair(lp, weights)
        assert repair.status in ("repaired", "feasible") and is_least(lp, repair, weights), seed
        assert repair.norm == pytest.approx(nnls_norm(lp, weights), abs=1e-7), seed
        repaired += repair.status == "repaired"
    assert repaired > 60


def test_hard_rows_stay_or_are_reported():
    outcomes = set()
    for seed in range(200):
        lp = random_model(seed)
        hard = np.random.default_rng(seed).random(lp.shape[0]) < 0.4
        alone = lp.replace(row_lower=np.where(hard, lp.row_lower, -inf), row_upper=np.where(hard, lp.row_upper, inf))
        weights = np.where(hard, inf, 1)
        if sk.solve(alone).status == "infeasible":
            with pytest.raises(sk.ModelError, match="hard rows"):
                sk.repair(lp, weights)
        else:
            outcomes.add((repair := sk.repair(lp, weights)).status)
            assert is_least(lp, repair, weights), seed
    assert outcomes == {"repaired", "feasible"}


def test_a_search_that_ends_early_is_not_called_least(monkeypatch):
    monkeypatch.setattr(least_norm, "MOVES_PER_VARIABLE", 0)
    assert sk.repair(TWICE).status == "numerical_failure"


def test_a_limit_is_reported():
    repair = sk.repair(TWICE, time_limit=0)
    assert (repair.status, repair.result, repair.to_dict()["norm"]) == ("time_limit", None, None)


@pytest.mark.parametrize(
    ("lp", "weights", "cause"),
    [
        (TWICE, [1, 0], "'three' is 0"),
        (TWICE, [np.nan, 1], "'one' is nan"),
        (TWICE, [1, 2, 3], "2 entries"),
        (TWICE, [1e-200, 1e200], "within a factor"),
        (TWICE, {"tree": 2}, "did you mean 'three'"),
        (TWICE.replace(col_upper=[1, -1, 1]), None, "column 'C2' cross"),
    ],
)
def test_bad_input(lp, weights, cause):
    with pytest.raises(sk.ModelError, match=cause):
        sk.repair(lp, weights)


def test_a_series_of_weights_goes_by_its_labels():
    pandas = pytest.importorskip("pandas")
    for weights in (pandas.Series({"three": 1, "one": 2}), pandas.Series([2, 1])):
        assert sk.repair(TWICE, weights).bottlenecks == pytest.approx({"three": -1.6, "one": 0.4})


@pytest.mark.parametrize("options", [{"method": "interior"}, {"method": "karmarkar", "variant": "MT"}])
def test_an_interior_method_makes_the_first_solve(options):
    assert sk.repair(TWICE, **options).bottlenecks == pytest.approx({"one": 1, "three": -1})
    assert sk.repair(TWICE.replace(row_upper=3), **options).result.diagnostics.method == options["method"]


def big_m_model(seed):
    """A few rows that are seldom feasible, three columns tied to switches by a big M, and huge bounds for none."""
    rng = np.random.default_rng(seed)
    m, n, links = rng.integers(2, 6), 8, 3
    A = np.zeros((m + 2 * links, n + links))
    A[:m, :n] = rng.uniform(-9, 9, (m, n)).round(2) * (rng.random((m, n)) < 0.7)
    for k, j in enumerate(rng.choice(n, links, replace=False)):
        pair = slice(m + 2 * k, m + 2 * k + 2)
        A[pair, j], A[pair, n + k] = (1, -1), -(10.0 ** rng.integers(6, 16))

    def huge(size):
        return rng.choice([inf, 2.0**63, 1e12, 1e8, 999999999], size)

    rhs, low = rng.uniform(-100, 100, m).round(2), rng.integers(-5, 8, n)
    row_lower = np.r_[rhs - np.where(rng.random(m) < 0.6, rng.choice([0, 4], m), huge(m)), -huge(2 * links)]
    is_on = rng.integers(2, size=links)
    high = low + np.where(rng.random(n) < 0.8, rng.choice([0, 2, 4], n), huge(n))
    bounds = np.r_[low, is_on], np.r_[high, np.maximum(is_on, rng.integers(2, size=links))]
    return sk.LinearProgram(
        rng.uniform(-9, 9, n + links).round(2), A, row_lower, np.r_[rhs, np.zeros(2 * links)], *bounds
    )


def test_a_small_change_is_not_lost_beside_one_of_a_big_m():
    lp = sk.LinearProgram([1, 1], [[1, 0], [0, -1e13]], [-inf, -1e8], 0, [5, 1], [5, 1])
    repair = sk.repair(lp)
    assert repair.status == "repaired" and repair.change == pytest.approx([5, 1e8 - 1e13], rel=1e-12)


@pytest.mark.parametrize("seed", [*range(30), 222, 264, 293, 345])
def test_big_m_models_with_huge_bounds_are_repaired(seed):
    repair = sk.repair(big_m_model(seed))
    assert (repair.status, sk.solve(repair.lp).status) == ("repaired", "optimal")
