import numpy as np
import pytest

import simplexkit as sk
from simplexkit import lab


@pytest.mark.parametrize("size", [1, 3, 6])
def test_dantzigs_rule_visits_every_vertex_of_the_klee_minty_cube(size):
    run = lab.TextbookSimplex(lab.klee_minty(size)).run()
    assert (len(run.steps), run.objective) == (2**size - 1, 5**size)


def test_beales_example_cycles_until_blands_rule_is_used():
    run = lab.TextbookSimplex(lab.cycling())
    start = str(run)
    assert str(run.run(6)) == start and run.run(60).status == "iteration_limit"
    assert lab.TextbookSimplex(lab.cycling(), pricing="bland").run().objective == lab.EXACT(-0.05)


def test_the_hilbert_problem_loses_x_long_before_the_objective():
    lp = lab.hilbert(6)
    exact, short = lab.TextbookSimplex(lp).run(), lab.TextbookSimplex(lp, lab.Arithmetic()).run()
    assert abs(exact.x - 1).max() < 1e-7 and abs(short.x - 1).max() > 1e-2
    assert float(short.objective) == pytest.approx(lp.c.sum(), rel=1e-4)


def test_the_degenerate_problem_stalls():
    run = lab.TextbookSimplex(lab.degenerate(4), pricing="bland").run()
    assert run.status == "optimal" and sum(run.values[j] == 0 for j in run.basis) >= 4
    assert (np.diff(run.trace["objective"]) == 0).any()


@pytest.mark.parametrize("seed", range(8))
def test_random_problems_have_an_optimum_that_bad_units_do_not_move(seed):
    lp = lab.random_problem(1 + 2 * seed, 12, seed / 7, seed)
    result, absurd = sk.solve(lp), lab.badly_scaled(lp, seed=seed)
    assert result.status == "optimal" and sk.solve(absurd).objective == pytest.approx(result.objective)
    assert np.ptp(np.log10(absurd.A.data)) > 4
    assert (lab.random_problem(1 + 2 * seed, 12, seed / 7, seed).A != lp.A).nnz == 0


def test_the_small_pivot_comes_first():
    assert lab.TextbookSimplex(lab.small_pivot(5, 7, 1e-5)).step().pivot == 1e-5


@pytest.mark.parametrize(
    "call",
    [
        lambda: lab.klee_minty(29),
        lambda: lab.hilbert(0),
        lambda: lab.degenerate(2.5),
        lambda: lab.random_problem(3, 3, 1.5),
        lambda: lab.random_problem(3, 3, seed=-1),
        lambda: lab.badly_scaled(lab.cycling(), 9),
        lambda: lab.small_pivot(3, 3, 0),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises(sk.OptionError, match="must be"):
        call()


@pytest.mark.parametrize(
    ("generator", "sizes", "cause"),
    [
        (lab.planted_optimum, (5, 3), "columns .* 5 or more"),
        (lab.planted_canonical, (5, 6), "columns .* 7 or more"),
        (lab.bordered_lp, (1, 2, 3), "shape"),
        (lab.bordered_lp, (1, 0, (2, 3)), "blocks"),
    ],
)
def test_the_problems_of_the_papers_check_their_sizes(generator, sizes, cause):
    with pytest.raises(sk.OptionError, match=cause):
        generator(*sizes)
