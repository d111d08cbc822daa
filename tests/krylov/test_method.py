"""The interior method without a factor. With its thresholds taken away it meets small models of every kind."""

import numpy as np
import pytest

import simplexkit as sk
from simplexkit.interior import primal_dual
from tests.proofs import assert_proved, sparse_model, tied_model


@pytest.fixture(autouse=True)
def always_iterative(monkeypatch):
    monkeypatch.setattr(primal_dual, "COSTLY", 0)
    monkeypatch.setattr(primal_dual, "ITERATIVE_SHARE", 1e6)


def has_factorised(result):
    return any("factorises" in note for note in result.diagnostics.notes)


def transposed(lp):
    return sk.LinearProgram(np.ones(lp.shape[0]), lp.A.T, -np.inf, 1 + abs(lp.c), -1, 1, sense="max")


@pytest.mark.parametrize("shape", [lambda lp: lp, transposed])
def test_it_reaches_the_optimum_and_its_last_basis_is_nearly_optimal(shape):
    for seed in range(5):
        lp = shape(sparse_model(100, 300, seed))
        result = sk.solve(lp, method="interior", presolve=False)
        assert not has_factorised(result) and result.diagnostics.counts["interior"] < 40
        assert result.diagnostics.counts["push pivots"] + result.diagnostics.counts["clean-up pivots"] < 30
        assert_proved(lp, result)


def test_every_kind_of_bound_and_every_verdict():
    seen = set()
    for seed in range(150):
        result = sk.solve(lp := tied_model(seed, 12), method="interior", presolve=False)
        assert result.status == sk.solve(lp).status
        assert_proved(lp, result)
        seen.add((str(result.status), has_factorised(result)))
    assert {("optimal", False), ("infeasible", False), ("unbounded", False)} <= seen


@pytest.mark.parametrize("share", [0.01, 1, 2])
def test_a_factor_takes_over_from_the_same_iterate_once_that_is_cheaper(share, monkeypatch):
    whole = sk.solve(lp := sparse_model(100, 300), method="interior")
    monkeypatch.setattr(primal_dual, "ITERATIVE_SHARE", share)
    result = sk.solve(lp, method="interior")
    assert has_factorised(result) and result.diagnostics.counts["interior"] <= whole.diagnostics.counts["interior"] + 2
    assert_proved(lp, result)
