"""The textbook dual method, from any basis."""

import contextlib
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import simplexkit as sk
from simplexkit import lab
from simplexkit.lab import EXACT, UNGUARDED, Arithmetic, TextbookSimplex
from simplexkit.lab.dual_rule import dual_infeasibilities
from tests.lab.test_choices import DIET, PLAN
from tests.lab.test_textbook import BITS_26, every_form, tiny_problem


def from_a_random_basis(lp, seed, *arguments, **options):
    random = np.random.default_rng(seed)
    while True:
        with contextlib.suppress(sk.ModelError):  # the basis is singular
            basis = random.permutation(sum(lp.shape))[: lp.shape[0]].tolist()
            TextbookSimplex(lp, basis=basis)
            return TextbookSimplex(lp, *arguments, method="dual", basis=basis, **options)


@pytest.fixture(scope="module")
def truths():
    return [sk.solve(tiny_problem(seed), exact=True) for seed in range(120)]


@pytest.mark.parametrize(
    ("arithmetic", "form", "pricing"),
    [
        (EXACT, "tableau", "dantzig"),
        (EXACT, "product", "bland"),
        (BITS_26, "explicit", "bland"),
        (BITS_26, "bartels-golub", "dantzig"),
    ],
    ids=str,
)
def test_it_reaches_the_exact_verdict_from_any_basis(truths, arithmetic, form, pricing):
    seen = Counter()
    for seed, truth in enumerate(truths):
        run = from_a_random_basis(truth.lp, seed, arithmetic, form, pricing=pricing)
        seen[run.phase, truth.status] += 1
        assert run.run().status == truth.status, seed
        if truth.status == "optimal":
            assert float(run.objective) == pytest.approx(truth.objective, abs=1e-13 if arithmetic == EXACT else 1e-4)
        if arithmetic == EXACT:
            assert lab.first_departure(run) is None
            assert truth.status != "optimal" or not run._has_dual_given_up
    assert all(seen[1, status] >= 5 for status in ("optimal", "infeasible", "unbounded")), seen


@pytest.mark.parametrize("seed", range(5))
def test_phase_1_never_raises_the_sum_of_the_dual_infeasibilities(seed):
    lp = lab.random_problem(6, 9, seed=seed)
    run, sums = TextbookSimplex(lp, method="dual"), []
    while run.phase == 1:
        sums.append(sum(abs(run._vertex.reduced_costs(2)[j]) for j in dual_infeasibilities(run._vertex)))
        run.step()
    assert len(sums) > 1 and sums == sorted(sums, reverse=True)
    assert run.run().objective == TextbookSimplex(lp).run().objective


def test_the_tableau_shows_the_column_of_phase_1_and_the_student_can_choose_by_it():
    run = TextbookSimplex(PLAN, method="dual")
    assert [line.split()[-1] for line in str(run).splitlines()[1:-1]] == ["1", "2", "5"]
    assert run.step(leaving="R1")[1:4] == (1, "C1", "s(R1)")
    with pytest.raises(sk.OptionError, match="'C1' is not taken towards a bound"):
        run.step(leaving="C1")
    assert run.run().objective == 36 and "phase 1" not in str(run)


def test_a_forced_pivot_that_spoils_dual_feasibility_leads_back_to_phase_1():
    run = TextbookSimplex(DIET, method="dual")
    run.step(entering="C1", leaving="R2")
    assert run.phase == 1 and run.run().objective == 9 and lab.first_departure(run) is None


def test_a_model_whose_dual_is_infeasible_too_is_infeasible():
    lp = sk.LinearProgram([-1, -1], [[1, -1], [-1, 1]], 1, np.inf)
    assert TextbookSimplex(lp, method="dual").run().status == "infeasible"
    assert TextbookSimplex(lp.replace(row_lower=-1), method="dual").run().status == "unbounded"


def test_blands_rule_solves_beales_example():
    assert TextbookSimplex(lab.cycling(), method="dual", pricing="bland").run().objective == Fraction(-1, 20)


@every_form
def test_hopeless_arithmetic_ends_in_a_status(form):
    models = [lab.random_problem(5, 7, seed=seed).replace(col_upper=[2, np.inf] * 3 + [2]) for seed in range(10)]
    runs = [TextbookSimplex(lp, Arithmetic(2, 3, "chop"), form, method="dual", tolerances=UNGUARDED) for lp in models]
    assert all(run.run(30).status and str(run).startswith("basic") for run in runs)
