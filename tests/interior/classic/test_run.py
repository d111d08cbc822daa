"""Each method through the driver's interface, against HiGHS and against proofs checked here."""

import csv
import itertools

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp

import simplexkit as sk
from simplexkit.interior.classic.run import STEP_RULES, VARIANTS, classic_steps, solve_classic
from simplexkit.lab.paper_problems import bordered_lp

INF = np.inf
GENERAL = ("karmarkar", "dikin", "gonzaga", "popov")
CHOICES = [
    (method, variant, step)
    for method in VARIANTS
    for variant, step in itertools.product(VARIANTS[method] or [None], STEP_RULES[method] or [None])
    if variant not in ("K", "M")
]


def reference(lp):
    sign = 1 if lp.sense == "min" else -1
    rows = [LinearConstraint(lp.A, lp.row_lower, lp.row_upper)] if lp.shape[0] else []
    feasible, best = (
        milp(c, constraints=rows, bounds=Bounds(lp.col_lower, lp.col_upper)) for c in (0 * lp.c, sign * lp.c)
    )
    if feasible.status:
        return "infeasible", None
    return ("unbounded", None) if best.status else ("optimal", sign * best.fun + lp.offset)


def least_value(lp, weights, noise):
    """The least of weights·(x, r) over the bounds. A weight on an infinite bound must be noise."""
    bound = np.where(weights > 0, np.r_[lp.col_lower, lp.row_lower], np.r_[lp.col_upper, lp.row_upper])
    finite = np.isfinite(bound)
    assert abs(weights[~finite]).max(initial=0) <= noise
    return weights[finite] @ bound[finite]


def assert_proved(lp, answer, outcome, objective):
    assert answer.outcome == outcome
    lower, upper = np.r_[lp.col_lower, lp.row_lower], np.r_[lp.col_upper, lp.row_upper]
    sign = 1 if lp.sense == "min" else -1
    if outcome == "infeasible":
        assert least_value(lp, np.r_[-lp.A.T @ answer.farkas, answer.farkas], 1e-9) > 0
        return
    value, size = np.r_[answer.x, lp.A @ answer.x], np.maximum(1, np.r_[abs(answer.x), abs(lp.A) @ abs(answer.x)])
    assert (np.maximum(lower - value, value - upper) <= 1e-6 * size).all()
    if outcome == "unbounded":
        move = np.r_[answer.ray, lp.A @ answer.ray]
        assert (move[np.isfinite(lower)] >= -1e-9).all() and (move[np.isfinite(upper)] <= 1e-9).all()
        assert sign * lp.c @ answer.ray < 0
        return
    duals = sign * np.r_[lp.c - lp.A.T @ answer.row_duals, answer.row_duals]
    bound = sign * least_value(lp, duals, 1e-6 * max(1, abs(lp.c).max(initial=0))) + lp.offset
    assert [lp.c @ answer.x + lp.offset, bound] == pytest.approx([objective] * 2, rel=1e-6, abs=1e-6)


def tiny_lp(seed):
    """Small integers and every kind of bound, so that degeneracy and empty interiors are common."""
    random = np.random.default_rng(seed)
    m, n = random.integers(0, 6), random.integers(1, 7)
    A, x = random.integers(-3, 4, (m, n)) * (random.random((m, n)) < 0.7), random.integers(-2, 3, n)

    def around(centre, share):
        sides = [(sign, random.integers(0, 3, len(centre))) for sign in (-1, 1)]
        return [centre + sign * np.where(random.random(len(centre)) < share, INF, gap) for sign, gap in sides]

    rows = around(A @ x + random.integers(-4, 5, m) * (seed % 3 == 0), 0.3)
    return sk.LinearProgram(
        random.integers(-3, 4, n), A, *rows, *around(x, seed % 2 / 2), ("min", "max")[seed % 5 < 2], 1
    )


@pytest.mark.parametrize("method", VARIANTS)
def test_tiny_models_get_the_right_verdict_and_its_proof(method):
    seen = set()
    for seed in range(0, 48, 2 if method == "rinaldi" else 1):
        lp = tiny_lp(seed)
        answer = solve_classic(lp, method, blocks="auto" if seed % 4 < 2 else None)
        assert_proved(lp, answer, *reference(lp))
        seen.add(answer.outcome)
    assert seen >= {"optimal", "infeasible"} and ("unbounded" in seen or method == "rinaldi")


@pytest.mark.parametrize(("method", "variant", "step"), CHOICES)
def test_every_choice_solves_a_boxed_block_problem(method, variant, step):
    lp, labels = bordered_lp(2, 2, (2, 5))
    assert_proved(lp, solve_classic(lp, method, variant=variant, step=step, blocks=labels), *reference(lp))


@pytest.mark.parametrize("method", VARIANTS)
def test_each_choice_takes_its_own_path(method):
    lp = bordered_lp(2, 2, (2, 5))[0]
    choices = [{"variant": v} for v in VARIANTS[method][1:] if v not in ("K", "M")]
    choices += [{}, *({"step": step} for step in STEP_RULES[method][1:])]
    runs = [solve_classic(lp, method, should_stop=lambda done, _: done == 8, **choice) for choice in choices]
    assert len({round(run.history[-1].objective, 8) for run in runs}) == len(choices) > 1


@pytest.mark.parametrize("method", VARIANTS)
def test_structure_does_not_change_the_iterates(method):
    lp, labels = bordered_lp(3, 4, (4, 10))
    dense, given, found = (solve_classic(lp, method, blocks=blocks) for blocks in (None, labels, "auto"))
    assert_proved(lp, dense, *reference(lp))
    for answer in (given, found):
        assert "blocks: 4, border rows: 3" in answer.description
        for ours, theirs in zip(answer.history, dense.history, strict=True):
            assert ours.x == pytest.approx(theirs.x, abs=1e-6)


@pytest.mark.parametrize("method", VARIANTS)
@pytest.mark.parametrize(
    "lp",
    [
        sk.LinearProgram([1, 2], [[1, 1], [1, 1]], [1, 3], [1, 3], 0, 5, name="dependent rows disagree"),
        sk.LinearProgram([1, 2], [[1, 1], [2, 2]], [1, 2], [1, 2], 0, 5, name="dependent rows agree"),
        sk.LinearProgram([1], [[0]], 1, 1, 0, 5, name="empty row"),
        sk.LinearProgram([1], [[1]], 3, INF, 2, 2, name="fixed column"),
        sk.LinearProgram([-3], [[2]], -4, -4, -3, 0, name="one interior point"),
        sk.LinearProgram([2], [[2], [-3], [-2]], [-INF, 3, 0], [-2, INF, 2], -3, 0, name="one pinned point"),
        sk.LinearProgram([1, 1], [[1, 1]], 1, 1, 0, 3, name="constant cost"),
    ],
    ids=lambda lp: lp.name,
)
def test_degenerate_models(method, lp):
    assert_proved(lp, solve_classic(lp, method), *reference(lp))


@pytest.mark.parametrize("method", GENERAL)
def test_a_ray_does_not_make_an_infeasible_model_unbounded(method):
    lp = sk.LinearProgram([-1, -1], [[1, -1], [1, -1]], [1, -INF], [INF, 0])
    assert_proved(lp, solve_classic(lp, method), "infeasible", None)


@pytest.mark.parametrize("method", GENERAL)
def test_tiny_costs_are_not_taken_for_zero(method):
    lp = sk.LinearProgram([-1e-10, -2e-10], [[1, 1]], -INF, 1e10)
    assert_proved(lp, solve_classic(lp, method), "optimal", -2)


@pytest.mark.parametrize("method", VARIANTS)
def test_models_with_nothing_to_iterate_on(method):
    assert solve_classic(sk.LinearProgram([1], [[1]], 0, 1, 2, 1), method).outcome == "infeasible"
    assert_proved(lp := sk.LinearProgram([], [], [], [], offset=4), solve_classic(lp, method), "optimal", 4)


@pytest.mark.parametrize("method", VARIANTS)
def test_the_caller_sees_each_objective_and_can_stop(method):
    lp, calls = bordered_lp(3, 4, (4, 10))[0].replace(sense="max", offset=5), []
    answer = solve_classic(lp, method, should_stop=lambda *call: calls.append(call) or call[0] == 3)
    assert (answer.outcome, answer.iterations) == ("stopped", 3)
    assert calls[1:] == [(i + 1, lp.c @ point.x + 5) for i, point in enumerate(answer.history)]


@pytest.mark.parametrize("method", VARIANTS)
def test_each_step_is_the_answer_of_a_stop_there(method):
    lp, pauses, observed = bordered_lp(2, 2, (2, 5))[0], [], []
    steps = classic_steps(lp, method)
    with pytest.raises(StopIteration) as end:
        while True:
            pauses.append(next(steps))
    final, whole = end.value.value, solve_classic(lp, method, observe=observed.append)
    assert (final.outcome, final.iterations, tuple(observed)) == ("optimal", whole.iterations, whole.history)
    assert [(pause.outcome, pause.history) for pause in pauses] == [
        ("stopped", final.history[:done]) for done in range(final.iterations)
    ]
    stopped = solve_classic(lp, method, should_stop=lambda done, _: done == 3)
    assert pauses[3].description == final.description and pauses[3].x == pytest.approx(stopped.x)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("karmarkar", {"variant": "mt"}, "did you mean 'MT'"),
        ("karmarkar", {"step": "schriver"}, "did you mean 'schrijver'"),
        ("dikin", {"variant": "KT"}, "no variant to choose"),
        ("popov", {"step": "long"}, "no step to choose"),
        ("rinaldi", {}, "'C1' has an infinite one.*dikin"),
        ("dikin", {"blocks": [0]}, "each of the 2 rows"),
        ("dikin", {"blocks": [0.5, 1]}, "whole number"),
        ("dikin", {"blocks": "detect"}, "'auto'"),
        ("dikin", {"blocks": [3, 7]}, "column 1 has entries in blocks 3 and 7"),
    ],
)
def test_bad_choices_are_refused(method, options, message):
    with pytest.raises(sk.OptionError, match=message):
        solve_classic(sk.LinearProgram([1, 1], [[1, 1], [0, 1]], 1, 2), method, **options)


@pytest.mark.parametrize("method", VARIANTS)
def test_a_large_model_is_refused(method):
    with pytest.raises(sk.OptionError, match="too large.*method='interior'"):
        solve_classic(sk.LinearProgram(np.ones(9000), sp.eye_array(9000), 1, 2, 0, 3), method)


@pytest.mark.parametrize("method", GENERAL)
@pytest.mark.parametrize("name", ["afiro", "adlittle", "kb2", "recipe"])
def test_netlib(public_problems, method, name):
    with open(public_problems / "netlib" / "expected.csv", encoding="utf-8") as table:
        objective = next(float(row["objective"]) for row in csv.DictReader(table) if row["file"] == f"{name}.mps.gz")
    lp = sk.read(public_problems / "netlib" / f"{name}.mps.gz")
    assert_proved(lp, solve_classic(lp, method), "optimal", objective)
