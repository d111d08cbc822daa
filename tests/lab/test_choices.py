"""The textbook simplex as a student uses it: beside a hand calculation, and with pivots of their own."""

import decimal
from fractions import Fraction

import numpy as np
import pytest

import simplexkit as sk
from simplexkit import lab
from simplexkit.lab import UNGUARDED, Arithmetic, TextbookSimplex
from tests.lab.test_textbook import every_form, tiny_problem

PLAN = sk.LinearProgram([3, 5], [[1, 0], [0, 2], [3, 2]], -np.inf, [4, 12, 18], sense="max")
DIET = sk.LinearProgram([2, 3], [[1, 1], [1, 3]], [4, 6], np.inf)


def by_hand(tableau, row, column):
    """One pivot, on lists of Decimals."""
    new = [entry / tableau[row][column] for entry in tableau[row]]
    others = [[a - line[column] * b for a, b in zip(line, new, strict=True)] for line in tableau]
    return [*others[:row], new, *others[row + 1 :]]


def test_two_thirds():
    run = TextbookSimplex(sk.LinearProgram([2, 1], [[3, 2]], -np.inf, 2, sense="max"), Arithmetic(10, 3))
    run.step()
    assert str(run).splitlines()[1].split() == ["C1", "0.667", "0.333", "0.667"]


@pytest.mark.parametrize(("rounding", "rule"), [("nearest", decimal.ROUND_HALF_EVEN), ("chop", decimal.ROUND_DOWN)])
@pytest.mark.parametrize("seed", range(20))
def test_every_digit_of_the_tableau_is_that_of_a_hand_calculation(seed, rounding, rule):
    random = np.random.default_rng(seed)
    A, b, c = random.integers(1, 30, (3, 4)), random.integers(20, 99, 3), random.integers(1, 30, 4)
    lp = sk.LinearProgram(c, A, -np.inf, b, sense="max")
    run = TextbookSimplex(lp, Arithmetic(10, 3, rounding), tolerances=UNGUARDED)
    start = np.block([[A, np.eye(3, dtype=int), b[:, None]], [c, np.zeros(4, int)]])
    tableau = [[decimal.Decimal(entry) for entry in line] for line in start.tolist()]
    while step := run.step():
        entering = run.names.index(step.entering)
        with decimal.localcontext(prec=3, rounding=rule):
            tableau = by_hand(tableau, run.basis.index(entering), entering)
        heading, *lines = (line.split()[1:] for line in str(run).splitlines())
        columns = [*map(run.names.index, heading[:-1]), -1]
        expected = [[Fraction(line[j]) for j in columns] for line in tableau]
        expected[-1][-1] *= -1  # by hand, the corner holds minus the objective
        assert [list(map(Fraction, line)) for line in lines] == expected
    assert run.steps


def test_single_precision_does_not_swap_two_columns_for_ever(public_problems):
    lp = sk.read(next((public_problems / "netlib").glob("adlittle.*")))
    run = TextbookSimplex(lp, Arithmetic(2, 24), "bartels-golub").run(300)
    assert run.status == "optimal" and float(run.objective) == pytest.approx(225494.963, rel=1e-4)


def test_twin_columns_that_each_look_better_than_the_other_are_not_swapped_for_ever():
    """In three digits, 1 - 3 × (1 / 3) leaves the nonbasic twin a reduced cost of 0.001."""
    twins = sk.LinearProgram([1, 1], [[3, 3]], -np.inf, 1, sense="max")
    run = TextbookSimplex(twins, Arithmetic(10, 3), "explicit", tolerances=UNGUARDED).run()
    assert (run.status, len(run.steps), run.objective) == ("optimal", 3, Fraction("0.333"))


def test_the_student_chooses_the_pivot():
    run = TextbookSimplex(PLAN)
    assert run.step(entering="C1")[2:5] == ("C1", "s(R1)", 1.0)
    assert run.step(entering=1, leaving="R2")[2:4] == ("C2", "s(R2)")
    assert run.phase == 1 and run.values[4] == -6  # the ratio test would have chosen R3
    assert run.run().objective == 36 and lab.first_departure(run) is None
    assert run.step(entering="s(R2)").objective == 27 and run.status is None


def test_the_student_chooses_the_start():
    run = TextbookSimplex(PLAN, basis=["C1", "R2", "C2"])
    assert run.x.tolist() == [4, 3] and run.basis == [0, 3, 1] and len(run.run().steps) == 1


@every_form
def test_the_solvers_basis_is_an_optimal_start(form):
    for lp in map(tiny_problem, range(60)):
        if (result := sk.solve(lp)).status == "optimal":
            run = TextbookSimplex(lp, form=form, basis=result.basis).run()
            assert run.status == "optimal" and not run.steps and run.x == pytest.approx(result.x)


def test_the_dual_method_rises_to_the_optimum_through_infeasible_points():
    run = TextbookSimplex(DIET, method="dual").run()
    assert [(step.leaving, step.entering, step.objective) for step in run.steps] == [
        ("s(R2)", "C2", 6),
        ("s(R1)", "C1", 9),
    ]
    assert TextbookSimplex(DIET, method="dual").step(leaving="R1").entering == "C1"


@pytest.mark.parametrize(
    ("choice", "complaint"),
    [
        ({"entering": "C11"}, "did you mean 'C1'"),
        ({"entering": 5}, "numbered from 0 to 4"),
        ({"entering": "R1"}, "in the basis already"),
        ({"entering": "C1", "leaving": "C2"}, "not in the basis"),
        ({"entering": "C1", "leaving": "R2"}, "is zero"),
        ({"leaving": "R1"}, "entering variable first"),
    ],
)
def test_a_pivot_that_cannot_be_made_changes_nothing(choice, complaint):
    run = TextbookSimplex(PLAN)
    with pytest.raises(sk.OptionError, match=complaint):
        run.step(**choice)
    assert str(run) == str(TextbookSimplex(PLAN))


def test_a_start_that_cannot_be_used_is_explained():
    with pytest.raises(sk.OptionError, match="3 different variables"):
        TextbookSimplex(PLAN, basis=["C1", "C1", "C2"])
    with pytest.raises(sk.ModelError, match="singular"):
        TextbookSimplex(PLAN, basis=["C1", "R1", "R3"])


def test_a_notebook_gets_a_table_in_which_names_stay_text():
    run = TextbookSimplex(PLAN.replace(col_names=["<b>", "y"]), form="eta").run(2)
    for shown in (run._repr_html_(), run.trace._repr_html_()):
        assert shown.startswith("<table") and "&lt;b&gt;" in shown and "<b>" not in shown
    assert repr(run.inverse) == str(run.inverse) and repr(run.inverse).startswith("eta in column")


def test_a_verdict_that_follows_the_students_choice_is_no_departure():
    ray = TextbookSimplex(sk.LinearProgram([2, 1], [[1, -1]], -np.inf, 1, sense="max"))
    no_pivot = TextbookSimplex(sk.LinearProgram([1], [[1], [-1]], [5, 1], np.inf), method="dual")
    assert ray.step(entering="C2") is None and ray.status == "unbounded"
    assert no_pivot.step(leaving="R2") is None and no_pivot.status == "infeasible"
    assert lab.first_departure(ray) is None and lab.first_departure(no_pivot) is None
