"""The search on models that are beyond doubles. None may need a rational pivot."""

from fractions import Fraction

import numpy as np
import pytest

import simplexkit as sk
from simplexkit.exact import boost, refine
from simplexkit.exact.model import RationalModel
from simplexkit.exact.rationals import rational, to_fraction
from simplexkit.model.basis import AT_LOWER, BASIC
from simplexkit.model.options import Options
from simplexkit.model.steps import finish


def slack_basis(lp):
    return [AT_LOWER] * lp.shape[1] + [BASIC] * lp.shape[0]


def new_search(lp):
    return refine.Search(RationalModel(lp), Options())


def settled(search, status=None):
    verdict = finish(search.run(status or slack_basis(search.model.lp), None))
    assert not finish(refine.objection_to(search.model, verdict)) and search.exact_pivots == 0
    return verdict


def optimum(search, status=None):
    verdict = settled(search, status)
    assert verdict.status == "optimal"
    return to_fraction(finish(search.model.objective(verdict.vertex.x)))


def lossy_line(stages, supply=np.inf):
    """Each stage has two processes that keep a sixteenth to three of their input. Also the cost of a unit's output."""
    rng = np.random.default_rng(stages)
    kept, cost = rng.integers(1, 4, 2 * stages) / 16, rng.integers(1, 10, 2 * stages)
    made, used = (np.repeat(np.eye(stages, k=k), 2, axis=1) for k in (0, 1))
    least = Fraction(0)
    for stage in range(stages):
        least = min((least + int(cost[j])) / Fraction(kept[j]) for j in (2 * stage, 2 * stage + 1))
    return sk.LinearProgram(cost, made * kept - used, np.eye(stages)[-1], np.inf, 0, supply), least


@pytest.mark.parametrize("stages", [30, 120, 250])
def test_flows_that_span_hundreds_of_decades(stages):
    lp, least = lossy_line(stages)
    assert optimum(search := new_search(lp)) == least
    assert search.iterations == search.wide_iterations >= stages


def test_a_walk_that_seldom_leaves_its_middle():
    """By symmetry it leaves by either end with the same chance, though a given try succeeds once in 1e57."""
    up = np.repeat([9.0, 1.0], 60)
    rates = np.diag(up, 1) + np.diag(10 - up, -1)
    balance = (np.diag(rates.sum(axis=1)) - rates)[1:-1]
    lp = sk.LinearProgram(np.eye(119)[59], balance[:, 1:-1], -balance[:, -1], np.inf, 0, 1)
    assert optimum(new_search(lp)) == Fraction(1, 2)


def test_a_fit_in_the_monomial_basis_from_a_singular_start():
    t, one = np.linspace(0, 1, 40), np.ones((40, 1))
    powers = np.vander(t, 19)
    bounds = np.concatenate([np.sqrt(t), -np.sqrt(t)])
    lp = sk.LinearProgram(np.eye(20)[19], np.block([[powers, -one], [-powers, -one]]), -np.inf, bounds, -np.inf)
    assert optimum(new_search(lp), [BASIC] * 100) == optimum(new_search(lp))


def test_steep_certificates():
    assert settled(new_search(lossy_line(80, supply=1e15)[0])).status == "infeasible"
    lp, least = lossy_line(80)
    for share, status in ((1 - 1e-15, "optimal"), (1 + 1e-15, "unbounded")):
        A, c = np.c_[lp.A.toarray(), -np.eye(80)[-1]], [*lp.c, -float(least) * share]
        assert settled(new_search(sk.LinearProgram(c, A, 0, np.inf))).status == status


def test_each_run_reads_the_bounds_as_they_are():
    search = new_search(sk.LinearProgram([1, 1], [[1, 1], [1, 1]], [1, -np.inf], [np.inf, 0.5]))
    assert (verdict := settled(search)).status == "infeasible"
    search.model.upper[3] = 1 - rational(1, 10**100)
    assert (verdict := settled(search, verdict.vertex.status)).status == "infeasible"
    search.model.upper[3] = rational(1)
    assert optimum(search, verdict.vertex.status) == 1


def test_rational_pivots_mend_what_the_greatest_width_cannot_see():
    search = new_search(sk.LinearProgram([1, 2], [[1, 1]], 1, np.inf, 0, 1))
    finish(search.model.read())
    search.model.upper[0] -= rational(1, 10**700)
    verdict = finish(search.run([BASIC, AT_LOWER, AT_LOWER], None))
    assert verdict.vertex.x[1] == rational(1, 10**700) and search.exact_pivots > 0


def test_pauses_change_nothing(monkeypatch):
    lp, least = lossy_line(60)
    assert optimum(whole := new_search(lp)) == least
    monkeypatch.setattr(boost, "SLICE", 5)
    assert optimum(sliced := new_search(lp)) == least
    assert sliced.wide_iterations == whole.wide_iterations
