"""The factors that `sk.factorize` shows are those that it solves with, and ε₆ acts in those solves."""

import functools

import numpy as np
import pytest

import simplexkit as sk
from simplexkit import lab
from simplexkit.model.options import CHOICES

every_update = pytest.mark.parametrize("update", CHOICES["update"])


@every_update
@pytest.mark.parametrize("seed", range(5))
def test_the_shown_factors_multiply_to_the_matrix(update, seed):
    random, size = np.random.default_rng(seed), 7
    units = 10.0 ** random.integers(-2, 3, (size, 1))

    def columns(count):
        return units * random.normal(size=(size, count)) * 10.0 ** random.integers(-2, 3, count)

    B = columns(size) * ((random.random((size, size)) < 0.5) | np.eye(size, dtype=bool))
    inverse = sk.factorize(B, update)
    assert inverse.etas == [] and (inverse.L @ inverse.U).toarray() == pytest.approx(B)
    order = [row for row, _ in inverse.pivots]
    assert not np.triu(inverse.L.toarray()[order][:, order], 1).any()
    for position in random.integers(0, size, 12):
        B[:, position] = columns(1)[:, 0]
        inverse.replace_column(position, B[:, position])
        L, U, etas = inverse.L.toarray(), inverse.U.toarray(), [eta.toarray() for eta in inverse.etas]
        E = functools.reduce(lambda product, eta: eta @ product, etas, np.eye(size))
        rebuilt = L @ U @ np.linalg.inv(E) if update == "eta" else L @ np.linalg.solve(E, U)
        assert rebuilt == pytest.approx(B, rel=1e-6, abs=1e-7)
        rows, positions = zip(*inverse.pivots, strict=True)
        assert not np.tril(U[np.ix_(rows, positions)], -1).any()
    assert etas and all((eta != np.eye(size)).any(axis=int(update != "eta")).sum() <= 1 for eta in etas)


def test_an_eta_vector_is_the_textbooks():
    inverse = sk.factorize(np.eye(3), "eta")
    inverse.replace_column(1, [2, 4, 6])
    assert inverse.etas[0].toarray().T.tolist() == [[1, 0, 0], [-0.5, 0.25, -1.5], [0, 0, 1]]


@every_update
@pytest.mark.parametrize("updated", [False, True])
def test_a_raised_cancellation_tolerance_acts_in_ftran_and_btran(update, updated):
    def solves(**tolerances):
        B = np.array([[1.0, 0], [1, 1]])
        inverse = sk.factorize(np.eye(2) if updated else B, update, tolerances=sk.Tolerances(**tolerances))
        if updated:
            inverse.replace_column(0, B[:, 0])
        return inverse.ftran([1, 1 + 2**-30]).tolist(), inverse.btran([1 + 2**-30, 1]).tolist()

    assert solves() == solves(cancellation=1e-12) == ([1, 2**-30], [2**-30, 1])
    assert solves(cancellation=1e-6) == ([1, 0], [0, 1])


@every_update
def test_the_solver_works_with_a_raised_cancellation_tolerance(update):
    lp = lab.random_problem(600, 700, density=0.003)
    result = sk.solve(lp, update=update, presolve=False, method="dual", tolerances=sk.Tolerances(cancellation=1e-13))
    assert result.objective == pytest.approx(sk.solve(lp).objective) and result.diagnostics.ftran_error < 1e-8
    assert not any("No proof" in note for note in result.diagnostics.notes)


@pytest.mark.parametrize("lp", [lab.random_problem(9, 12), sk.LinearProgram([1], [[1]], 1, 2)])
def test_with_the_checks_off_the_errors_are_not_zero_but_unknown(lp):
    found = sk.solve(lp, tolerances=sk.Tolerances(processing_error=np.inf)).diagnostics
    assert np.isnan([found.btran_error, found.ftran_error]).all()
