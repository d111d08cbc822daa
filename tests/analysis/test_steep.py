"""The analyses on models with tame data whose answers hang on numbers dozens of decades apart."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import simplexkit as sk
from benchmarks.infeasible import is_irreducible
from simplexkit.analysis import least_norm


def gamblers_ruin(half, pull=9):
    """The chance to leave at the top, for a walk that is pulled to the middle. By symmetry it is 1/2 from there."""
    up = np.r_[np.full(half, pull), 1, np.ones(half)]
    down = up[::-1]
    A = np.diag(up + down) - np.diag(up[:-1], 1) - np.diag(down[1:], -1)
    top = np.eye(len(up))[-1]
    return sk.LinearProgram(np.eye(len(up))[half], A, top, top, 0, 1)


def with_cap(lp, cap):
    """With one more row, which holds the objective at or below the cap."""
    A = sparse.vstack([lp.A, lp.c[None]])
    return sk.LinearProgram(lp.c, A, np.r_[lp.row_lower, -np.inf], np.r_[lp.row_upper, cap], lp.col_lower, lp.col_upper)


def inverse_of(lp):
    """Of a square matrix of whole numbers that needs no pivoting, in fractions."""
    rows = np.c_[lp.A.toarray(), np.eye(lp.shape[0])].astype(int).astype(object) * Fraction(1)
    for k in range(len(rows)):
        rows[k] /= rows[k, k]
        for i in np.flatnonzero(rows[:, k]):
            rows[i] -= (i != k) * rows[i, k] * rows[k]
    return rows[:, len(rows) :]


WALKS = pytest.mark.parametrize(("half", "pull"), [(3, 2), (4, 1000), (8, 1000), (14, 99)])


@WALKS
def test_the_ranges_are_those_of_exact_arithmetic(half, pull):
    lp = gamblers_ruin(half, pull)
    inverse, ranges = inverse_of(lp), sk.ranging(lp)
    x = inverse[:, -1]
    for rates, found in zip(inverse.T, ranges.rhs.values(), strict=True):
        ends = [float(Fraction(found.value) + step) for step in (max(-x / rates), min((1 - x) / rates))]
        assert [found.lower, found.upper] == pytest.approx(ends, rel=1e-7, abs=1e-7 * found.value)
    assert {found[1:3] for found in ranges.costs.values()} == {(-np.inf, np.inf)}


def test_a_tiny_rate_limits_a_range():
    """Each stage passes on a tenth, and the last may hold 3e-29."""
    A = np.eye(31) - 0.1 * np.eye(31, k=-1)
    lp = sk.LinearProgram(np.zeros(31), A, np.eye(31)[0], np.eye(31)[0], 0, np.r_[np.full(30, np.inf), 3e-29])
    assert sk.ranging(lp).rhs["R1"][1:3] == pytest.approx((0, 30))


@WALKS
def test_the_cost_ranges_are_those_of_exact_arithmetic(half, pull):
    lp = gamblers_ruin(half, pull).replace(row_upper=np.inf, col_upper=np.inf)
    inverse = inverse_of(lp)
    for rates, found in zip(inverse, sk.ranging(lp).costs.values(), strict=True):
        least = float(Fraction(found.value) + max(-inverse[half] / rates))
        assert (found.lower, found.upper) == (pytest.approx(least, rel=1e-7, abs=1e-7 * found.value), np.inf)


@pytest.mark.parametrize(("half", "pull"), [(4, 1000), (8, 1000)])
def test_a_conflict_is_infeasible_and_irreducible(half, pull):
    lp = with_cap(gamblers_ruin(half, pull), 0.25)
    conflict = sk.find_conflict(lp)
    assert conflict.irreducible and is_irreducible(lp, conflict)


@WALKS
def test_a_repair_is_least(half, pull):
    """With free columns there is one dependence among the rows, and the least change lies along it."""
    walk = gamblers_ruin(half, pull).replace(col_lower=-np.inf, col_upper=np.inf)
    dependence = np.r_[-inverse_of(walk)[half], 1]
    repair = sk.repair(with_cap(walk, 0.25))
    assert repair.status == "repaired" and repair.result.confirmed
    least = (dependence / (4 * dependence @ dependence)).astype(float)
    assert repair.change == pytest.approx(least, rel=0, abs=1e-6 * np.linalg.norm(least))


def test_a_repair_beyond_the_budget_is_not_called_least(monkeypatch):
    monkeypatch.setattr(least_norm, "EXACT_WORK", 0)
    assert sk.repair(with_cap(gamblers_ruin(14, 99), 0.25)).status == "numerical_failure"


def test_nothing_is_concluded_from_an_unconfirmed_solve(monkeypatch):
    monkeypatch.setattr("simplexkit.driver.fallbacks.PRECISE_WORK", 0)
    lp = with_cap(gamblers_ruin(30), 0.25)
    with pytest.warns(sk.ModelWarning, match="not confirmed"):
        assert sk.find_conflict(lp).status == sk.repair(lp).status == "numerical_failure"
