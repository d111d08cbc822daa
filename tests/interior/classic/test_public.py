import numpy as np
import pytest
from scipy.optimize import lsq_linear

import simplexkit as sk
from simplexkit.interior.classic import box_least_squares, canonical_form, purify, solve_canonical
from simplexkit.interior.classic.steps import guaranteed_drop
from simplexkit.lab.paper_problems import bordered_least_squares, planted_canonical, step_rule_examples


@pytest.mark.parametrize("plain", ["K", "M"])
def test_the_error_aware_variants_keep_the_digits_that_the_plain_ones_lose(plain):
    A, c, x = planted_canonical(20, 80)
    rough, fine = (solve_canonical(A, c, variant=variant)[-1].x for variant in (plain, plain + "T"))
    assert np.linalg.norm(fine - x) < 1e-10 and np.linalg.norm(A @ fine) < 1e-14
    assert 1e-7 < np.linalg.norm(rough - x) < 0.1


@pytest.mark.parametrize("rule", ["karmarkar", "schrijver"])
def test_a_provable_step_lowers_the_potential_as_promised(rule):
    A, c, _ = planted_canonical(10, 40, dual_size=1)
    potentials = [point.merit for point in solve_canonical(A, c, step=rule, tolerance=1e-6)]
    assert -np.diff(potentials).max() >= guaranteed_drop(rule, 40) > 0.25


def test_the_step_rules_rank_as_malek_and_naseri_found():
    form = canonical_form(step_rule_examples()[0][0])
    rules = ("karmarkar", "schrijver", "schrijver-wide", "malek-naseri", "long")
    counts = [len(solve_canonical(form.A, form.c, step=rule, tolerance=1e-8)) for rule in rules]
    assert (np.diff(counts) < 0).all()


def test_the_canonical_form_gives_back_the_primal_and_dual_solutions():
    form = canonical_form(sk.LinearProgram([3, 5], [[1, 0], [0, 2], [3, 2]], -np.inf, [4, 12, 18], sense="max"))
    x, duals = form.recover(solve_canonical(form.A, form.c, tolerance=1e-11)[-1].x)
    assert x == pytest.approx([2, 6], abs=1e-7) and duals == pytest.approx([0, 1.5, 1], abs=1e-7)


def test_a_positive_optimum_ends_the_run_away_from_zero():
    A, c, _ = planted_canonical(5, 12, dual_size=1)
    assert solve_canonical(A, c + 1)[-1].objective >= 1


@pytest.mark.parametrize("seed", range(5))
def test_purification_reaches_a_vertex_and_from_nearby_the_optimal_one(seed):
    A, c, x = planted_canonical(10, 40, dual_size=1, seed=seed)
    rows, history = np.vstack([A, np.ones(40)]), solve_canonical(A, c, tolerance=1e-6)
    for cost in (c, 0 * c):
        vertex = purify(rows, cost, history[0].x)
        assert np.linalg.matrix_rank(rows[:, vertex > 0]) == np.count_nonzero(vertex) and vertex.min() == 0
        assert rows @ vertex == pytest.approx(rows @ x, abs=1e-12) and cost @ vertex <= cost @ history[0].x
    assert purify(rows, c, history[-1].x) == pytest.approx(x, abs=1e-12)


@pytest.mark.parametrize("structured", [False, True])
def test_simplex_embeddings_bracket_the_least_squares_minimum(structured):
    A, b, labels = bordered_least_squares(2, 2, (8, 5))
    best = lsq_linear(A, b, (0, 1), "bvls")
    last = box_least_squares(A, b, 0, 1, blocks=labels if structured else None)[-1]
    assert last.objective - last.merit <= 2 * best.cost <= last.objective
    assert last.merit <= 1e-6 * (1 + last.objective) and last.x == pytest.approx(best.x, abs=2e-3)


@pytest.mark.parametrize(("lower", "upper", "x"), [([0, 2], [5, 2], [1, 2]), (2, 2, [2, 2]), (0, 1, [1, 1])])
def test_least_squares_with_fixed_and_active_bounds(lower, upper, x):
    assert box_least_squares([[1, 1]], [3], lower, upper, tolerance=1e-12)[-1].x == pytest.approx(x, abs=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: solve_canonical([[1, 1, 1]], [1, 0, 0]), "does not sum to 0"),
        (lambda: solve_canonical([[1, -1, 0, 0], [2, -2, 0, 0]], [1, 0, 0, 0]), "independent rows"),
        (lambda: solve_canonical([[1, -1, 0]], [1, 1, -1]), "optimal value must be 0"),
        (lambda: solve_canonical([[1, -1, 0]], [1, 1, 0], tolerance=-1), "tolerance"),
        (lambda: purify([[1, -1]], [-1, 0], [1, 1]), "without limit"),
        (lambda: purify([[1, 1]], [1, 0], [1, -1]), r"x\[1\] is negative"),
        (lambda: box_least_squares([[1]], [1], 0, np.inf), "finite"),
        (lambda: box_least_squares([[1]], [1], 1, 0), "above its upper"),
        (lambda: box_least_squares(np.ones((1, 300)), [1], 0, 1), "lsq_linear"),
        (lambda: canonical_form(sk.LinearProgram([1], [[1]], 1, 0)), "infeasible"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
