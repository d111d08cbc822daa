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
