"""The routes for structure. With their thresholds taken away they meet small models of every kind."""

import numpy as np
import pytest
import scipy.sparse as sp

import simplexkit as sk
import simplexkit.routes.folding
from simplexkit import routes
from simplexkit.routes import components, crossover, differencing
from simplexkit.routes import network as network_route
from simplexkit.sparse.exchange import problem_of
from simplexkit.structure.folding import Folding, find_classes
from tests.proofs import assert_basis, assert_proved, sparse_model, tied_model

pytestmark = pytest.mark.usefixtures("without_tableau")

INF = np.inf
FIRST_ORDER = {  # constants of routes/ with which it leads from the start
    "rivals.COSTLY": 0,
    "first_order.FAR_TO_GO": 1e-6,
    "first_order.NEAR_TO_GO": 1e-6,
    "first_order.WORK_PER_CALL": 1e5,
    "selection.FIRST_REVIEW": 1,
    "selection.LOSERS_SHARE": 0,
}


def agreed(lp, **options):
    """The default result, which must be proved and agree with the dual method's."""
    result, reference = sk.solve(lp, **options), sk.solve(lp, method="dual")
    assert result.status == reference.status
    assert result.objective == pytest.approx(reference.objective, rel=1e-9, abs=1e-9, nan_ok=True)
    assert_proved(lp, result)
    return result


def needed_no_fallback(result):
    return not any("No proof" in note for note in result.diagnostics.notes)


def network(seed, nodes=8, arcs=30):
    """With missing ends, every kind of bound but none, and rows and columns in other units and signs."""
    rng = np.random.default_rng(seed)
    A = np.zeros((nodes + 2, arcs))
    for j in range(arcs):
        A[rng.choice(nodes + 2, 2, replace=False), j] = 1, -1
    A = rng.choice([1, -1, 2, -0.5], (nodes, 1)) * A[:nodes] * rng.choice([1, 4, -1], arcs)
    x = rng.integers(-2, 3, arcs)

    def bounds(values, open_share):
        side = rng.choice(3, len(values), p=[1 - open_share, open_share / 2, open_share / 2])
        below, above = rng.integers(0, 2, (2, len(values)))
        return np.where(side == 1, -INF, values - below), np.where(side == 2, INF, values + above)

    activity = A @ x + (seed % 4 == 0) * rng.integers(-9, 10, nodes)
    return sk.LinearProgram(rng.integers(-3, 4, arcs), A, *bounds(activity, 0.3), *bounds(x, 0.2 * (seed % 3)))


def transport(n, seed=0):
    rng = np.random.default_rng(seed)
    A = sp.vstack([sp.kron(sp.eye_array(n), np.ones((1, n))), sp.kron(np.ones((1, n)), sp.eye_array(n))])
    mass = rng.dirichlet(np.full(n, 5), 2).ravel()
    return sk.LinearProgram(rng.random(n * n), A, mass, mass)


def test_networks_of_every_kind_get_every_verdict(monkeypatch):
    monkeypatch.setattr(network_route, "LEAST_ARCS", 0)
    monkeypatch.setattr(network_route, "DENSE", 0)
    seen = set()
    for seed in range(400):
        result = agreed(network(seed))
        assert result.diagnostics.method == "network"
        if result.status == "optimal":
            assert needed_no_fallback(result)
            assert result.iterations == result.diagnostics.counts["network pivots"]
        seen.add(result.status)
    assert seen == {"optimal", "infeasible", "unbounded"}


def test_masses_that_balance_only_to_rounding_need_no_refinement():
    for seed in range(5):
        result = agreed(transport(120, seed))
        assert result.diagnostics.method == "network"
        assert needed_no_fallback(result)


@pytest.mark.parametrize(("excess", "status"), [(4e-15, "optimal"), (1e-13, "infeasible")])
def test_the_rounding_of_a_long_sum_is_forgiven_at_once_and_no_more(excess, status):
    lp = transport(200)
    mass = lp.row_lower * np.repeat([1 + excess, 1], 200)
    result = sk.solve(lp.replace(row_lower=mass, row_upper=mass))
    assert result.status == status
    assert status == "infeasible" or needed_no_fallback(result)


def test_gains_on_arcs_make_no_network():
    lp = transport(40)
    A = lp.A.copy()
    A.data[-1] = 1.5
    assert agreed(lp.replace(A=A, row_lower=0, c=-lp.c)).diagnostics.method != "network"


def test_a_long_chain_is_left_to_presolve():
    rng, link = np.random.default_rng(0), sp.eye_array(3000, 2999) - sp.eye_array(3000, 2999, k=-1)
    supply = link @ rng.integers(-5, 6, 2999)
    assert agreed(sk.LinearProgram(rng.integers(1, 9, 5998), sp.hstack([link, -link]), supply, supply)).iterations < 100


def with_side_lines(lp, seed):
    """A row over all columns, which cuts off the optimum or not, and for some seeds a column in several rows."""
    rng, (m, n) = np.random.default_rng(seed), lp.shape
    row = rng.uniform(1, 9, n)
    limit = rng.choice([0.01, 0.9, 1.1]) * row @ sk.solve(lp).x
    column = np.where(np.arange(m + 1) < 10, rng.uniform(0, 1, m + 1), 0)[:, None][:, : seed % 2]
    A = sp.hstack([sp.vstack([lp.A, row[None]]), column])
    return sk.LinearProgram(np.r_[lp.c, [-1] * (seed % 2)], A, np.r_[lp.row_lower, -INF], np.r_[lp.row_upper, limit])


def test_a_network_with_side_lines_starts_from_its_tree():
    results = [agreed(with_side_lines(transport(60, seed), seed)) for seed in range(8)]
    assert {str(result.status) for result in results} == {"optimal", "infeasible"}
    for result in results:
        pivots = result.diagnostics.counts["network pivots"]
        assert result.status == "infeasible" or result.iterations - pivots < pivots / 2


def test_dense_columns_beside_slacks_make_no_network():
    X = np.random.default_rng(0).normal(size=(600, 5))
    A = sp.hstack([X, sp.eye_array(600), -sp.eye_array(600)])
    lp = sk.LinearProgram(
        np.r_[np.zeros(5), np.ones(1200)], A, X[:, 0] ** 2, X[:, 0] ** 2, -np.r_[np.ones(5), np.zeros(1200)]
    )
    assert "network pivots" not in agreed(lp).diagnostics.counts


def test_a_slow_network_hands_on_its_tree(monkeypatch):
    monkeypatch.setattr(network_route, "MOST_WORK", 0)
    monkeypatch.setattr(network_route, "SLICE", 1000)
    result = agreed(transport(40))
    assert result.iterations > result.diagnostics.counts["network pivots"] > 0


def test_a_stop_inside_a_long_factorisation_returns_the_point():
    A = np.random.default_rng(0).random((1000, 1000))
    lp = sk.LinearProgram(np.ones(1000), A, A.sum(1), A.sum(1))
    result = sk.crossover(lp, np.ones(1000), callback=lambda now: now.stage == "crossover")
    assert (result.status, result.diagnostics.reinversions) == ("interrupted", [])
    assert (result.x == 1).all()
    assert_basis(lp, result.basis)


def test_a_stopped_network_leaves_a_basis_to_resume_from():
    stopped = sk.solve(lp := transport(40), iteration_limit=25)
    assert (stopped.status, stopped.iterations) == ("iteration_limit", 25)
    assert_basis(lp, stopped.basis)
    assert sk.solve(lp, basis=stopped.basis).objective == pytest.approx(sk.solve(lp).objective)


def side_by_side(models):
    vectors = ("c", "row_lower", "row_upper", "col_lower", "col_upper")
    c, *bounds = (np.concatenate([getattr(lp, name) for lp in models]) for name in vectors)
    return sk.LinearProgram(c, sp.block_diag([lp.A for lp in models]), *bounds)


@pytest.mark.parametrize("threads", [1, 3])
def test_components_get_every_verdict(threads, monkeypatch):
    monkeypatch.setattr(components, "LEAST_ENTRIES", 4)
    seen = set()
    for seed in range(100):
        result = agreed(
            side_by_side([sparse_model(10 + seed % 9, 30), tied_model(seed, 12), network(seed)]), threads=threads
        )
        if result.diagnostics.method == "components" and needed_no_fallback(result):
            seen.add(result.status)
    assert seen == {"optimal", "infeasible", "unbounded"}


def test_copies_that_share_a_row_are_folded(monkeypatch):
    monkeypatch.setattr(routes.folding, "LEAST_ENTRIES", 0)
    folded = 0
    for seed in range(100):
        lp = side_by_side([tied_model(seed, 12)] * 3)
        A = sp.vstack([lp.A, np.ones((1, lp.shape[1]))])
        result = agreed(lp.replace(A=A, row_lower=np.r_[lp.row_lower, -INF], row_upper=np.r_[lp.row_upper, 30]))
        if result.diagnostics.method == "folding":
            assert result.diagnostics.counts["clean-up pivots"] <= 3
            folded += 1
    assert folded > 15


def test_one_changed_entry_breaks_the_symmetry_of_a_ring():
    ring = np.eye(12) + np.roll(np.eye(12), 1, 0) * 2
    assert find_classes(folding := Folding(), problem_of(sk.LinearProgram(np.ones(12), ring, 1, INF)))
    assert (folding.rows.classes, folding.columns.classes) == (1, 1)
    ring[0, 0] = 3
    assert not find_classes(Folding(), problem_of(sk.LinearProgram(np.ones(12), ring, 1, INF)))


def cover(rows=300, seed=0):
    """With unit costs its optimal face is large."""
    rng, columns = np.random.default_rng(seed), 10 * rows
    places = (np.arange(columns)[:, None] + np.cumsum(rng.integers(1, 9, (columns, 6)), 1)) % rows
    A = sp.csc_array((np.ones(places.size), (places.ravel(), np.repeat(np.arange(columns), 6))))
    return sk.LinearProgram(np.ones(columns), A, 1, INF, 0, 1)


def test_a_corner_of_the_face_spares_most_pushes(monkeypatch):
    pushes = []
    for cost in (0, 1e9):
        monkeypatch.setattr(crossover, "PUSH_WORK", cost)
        counts = agreed(cover(), method="interior").diagnostics.counts
        pushes.append(counts["primal pushes"] + counts["clean-up pivots"])
    assert pushes[1] < pushes[0] / 10


def test_pushes_go_on_if_the_face_is_too_costly(monkeypatch):
    """They are left off to look at the face, and end as if they had not been."""
    lp, looks = cover(), []
    point, corner = sk.solve(lp, method="interior", crossover=False), crossover._corner
    monkeypatch.setattr(crossover, "PUSH_WORK", 0)
    monkeypatch.setattr(crossover, "FACE_PASSES", INF)
    plain = sk.crossover(lp, point)
    monkeypatch.setattr(crossover, "FACE_PASSES", 0)
    monkeypatch.setattr(crossover, "SLICE", 10_000)
    monkeypatch.setattr(crossover, "FACE_ITERATIONS", 1e18)
    monkeypatch.setattr(crossover, "_corner", lambda *arguments: looks.append(1) or corner(*arguments))
    resumed = sk.crossover(lp, point)
    assert_proved(lp, resumed)
    assert len(looks) == 1 and (resumed.diagnostics.counts, resumed.basis) == (plain.diagnostics.counts, plain.basis)


def running_totals(seed, periods=60):
    """Each row adds a period to the one before it. They come shuffled, in other units and with every kind of bound."""
    rng = np.random.default_rng(seed)
    A = np.kron(np.tri(periods), np.ones(2)) * rng.integers(1, 5, 2 * periods)
    A = rng.permutation(A * rng.choice([1, -1, 3, 0.5], (periods, 1)))
    activity = A @ rng.integers(0, 3, 2 * periods) + (seed % 4 == 0) * rng.integers(-90, 90, periods)
    lower, upper = activity - rng.choice([0, 3, INF], periods), activity + rng.choice([0, 3, INF], periods)
    if seed % 4 == 1:
        lower, upper = np.where(A.sum(axis=1) > 0, lower, -INF), np.where(A.sum(axis=1) > 0, INF, upper)
    return sk.LinearProgram(rng.integers(-3, 6, 2 * periods), A, lower, upper, 0, INF if seed % 4 == 1 else 4)


def test_running_totals_are_differenced_and_get_every_verdict(monkeypatch):
    monkeypatch.setattr(differencing, "LEAST_ENTRIES", 0)
    monkeypatch.setattr(differencing, "SHORT_RUN", 0)
    results = [agreed(running_totals(seed)) for seed in range(24)]
    assert {str(result.status) for result in results} == {"optimal", "infeasible", "unbounded"}
    optima = [result for result in results if result.status == "optimal"]
    assert {result.diagnostics.method for result in optima} == {"differencing"}
    assert sum(result.diagnostics.counts["clean-up pivots"] for result in optima) <= len(optima)


def test_discounted_totals_are_differenced(monkeypatch):
    monkeypatch.setattr(differencing, "LEAST_ENTRIES", 0)
    monkeypatch.setattr(differencing, "SHORT_RUN", 0)
    rng, t = np.random.default_rng(0), np.arange(100)
    A = np.tril(0.97 ** (t[:, None] - t)) * rng.uniform(1, 2, 100)
    totals = A @ rng.uniform(0, 2, 100)
    lp = sk.LinearProgram(rng.uniform(1, 2, 100), A, totals - 0.1, totals + 0.1)
    assert agreed(lp).diagnostics.method == "differencing"


def test_rows_that_share_only_their_pattern_are_not_differenced(monkeypatch):
    monkeypatch.setattr(differencing, "LEAST_ENTRIES", 0)
    monkeypatch.setattr(differencing, "SHORT_RUN", 0)
    A = np.tri(60) * np.random.default_rng(0).uniform(1, 2, (60, 60))
    assert agreed(sk.LinearProgram(np.ones(60), A, 1, INF)).diagnostics.method != "differencing"


def test_a_first_order_point_leads_to_the_same_optimum(monkeypatch):
    for name, value in FIRST_ORDER.items():
        monkeypatch.setattr(f"simplexkit.routes.{name}", value)
    for lp in (cover(), sparse_model(150, 400)):
        diagnostics = agreed(lp, threads=1).diagnostics
        assert diagnostics.method == "first-order"
        assert diagnostics.counts["first-order steps"] > 0


def test_progress_says_what_is_left():
    seen = {}
    sk.solve(cover(), method="interior", callback=lambda progress: seen.update({progress.stage: progress.remaining}))
    sk.solve(cover(), method="dual", callback=lambda progress: seen.update({progress.stage: progress.remaining}))
    assert seen["interior"].startswith("gap ")
    assert seen["dual phase 2"].endswith("primal infeasibilities")


def test_a_stop_in_crossover_returns_the_feasible_point(monkeypatch):
    monkeypatch.setattr("simplexkit.routes.crossover.SLICE", 10_000)
    lp, best = cover(), sk.solve(cover()).objective
    result = sk.solve(lp, method="interior", callback=lambda now: now.stage == "crossover")
    assert (result.status, result.objective) == ("interrupted", pytest.approx(best))
    assert (lp.A @ result.x).min() > 1 - 1e-7 and result.x.min() > -1e-7
