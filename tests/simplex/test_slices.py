"""A reinversion that pauses at every chance gives the same run as one that never does."""

import numpy as np
import pytest
import scipy.sparse as sp

import simplexkit as sk
from simplexkit.crossover.complementary import complementary
from simplexkit.crossover.pushes import FIRST_FACTORS, PUSHED, leave_crossover, push_on
from simplexkit.factor import reinvert
from simplexkit.model import steps
from simplexkit.model.basis import AT_LOWER, BASIC
from simplexkit.model.options import parse_options
from simplexkit.parallel.pool import new_pool
from simplexkit.parallel.threads import Threads
from simplexkit.proof import factors
from simplexkit.simplex.control import FIRST, NO_ROOM
from simplexkit.simplex.engine import Engine
from simplexkit.simplex.state import DUAL, EITHER, OPTIMAL, PRIMAL, RUNNING
from simplexkit.sparse.exchange import problem_of
from simplexkit.sparse.problem import Point, size_point
from tests.factor.test_block import with_dense_core
from tests.proofs import UPDATES, sparse_model

WHOLE = 2**60


def engine_of(lp, work, method=DUAL, status=None, **options):
    engine = Engine(problem_of(lp), parse_options(options), status)
    engine.state.reinverter.slice = work
    engine.start(method)
    return engine


def finish(engine):
    """Returns the number of calls."""
    calls = 1
    while engine.advance(10**6) == RUNNING:
        calls += 1
    return calls


def bits_of(engine):
    s, factor = engine.state, engine.factor
    pivots = factor.node_of_row, factor.slot_of_position, factor.reciprocal_by_slot[: s.rows]
    vectors = s.basic, s.status, s.x, s.dual, *pivots, s.control.log[: s.control.logged], engine.trace()
    return s.outcome, s.iterations, s.random, engine.work, [vector.tobytes() for vector in vectors]


def long_columns(growth):
    """A band with three full columns. Pivots on its diagonal multiply their entries by `growth` at each step."""
    n, rng = 1500, np.random.default_rng(0)
    band = sp.diags_array([0.01, 1.0, growth], offsets=[1, 0, -1], shape=(n, n - 3))
    return sp.hstack([band, rng.normal(size=(n, 3))], format="csc")


BASES = {
    "dense": lambda: with_dense_core(130, 130, 100),
    "singular": lambda: with_dense_core(150, 70, 100),
    "long columns": lambda: long_columns(0.3),
    "growing columns": lambda: long_columns(3.0),
}


def at_basis(A, work, **options):
    m = A.shape[0]
    return engine_of(
        sk.LinearProgram(np.zeros(m), A, 0, 1), work, DUAL, np.repeat(np.int8([BASIC, AT_LOWER]), m), **options
    )


@pytest.mark.parametrize("update", ["forrest-tomlin", "bartels-golub"])
@pytest.mark.parametrize("kind", BASES)
def test_nothing_shows_until_the_last_slice(kind, update):
    A = BASES[kind]()
    whole, paused = at_basis(A, WHOLE, update=update), at_basis(A, 0, update=update)
    s, pauses = paused.state, 0
    before = paused.work, s.basic.tolist(), s.status.tolist()
    while paused.advance(1, 1) == RUNNING and s.control.due == FIRST:
        pauses += 1
        assert paused.work == before[0]
        assert pauses % 100 or (s.basic.tolist(), s.status.tolist()) == before[1:]
    whole.advance(1, 1)
    assert pauses > 100 and bits_of(paused) == bits_of(whole)
    vector = np.arange(float(s.rows))
    assert np.array_equal(paused.solve_with_basis(vector, False), whole.solve_with_basis(vector, False))


@pytest.mark.parametrize("update", UPDATES)
@pytest.mark.parametrize("method", [DUAL, PRIMAL])
def test_a_run_is_the_same_even_if_an_iteration_has_to_wait(method, update):
    whole, paused = (engine_of(sparse_model(30, 80), work, method, update=update, trace=True) for work in (WHOLE, 0))
    whole.factor.room = paused.factor.room = 3
    assert finish(whole) == 1 < finish(paused)
    assert NO_ROOM in whole.state.control.log[1 : whole.state.control.logged : 4]
    assert bits_of(paused) == bits_of(whole) and len(paused.trace()) == paused.state.iterations


def test_a_new_basis_starts_the_reinversion_afresh():
    A = with_dense_core(130, 130, 100)
    other = np.r_[np.tile(np.int8([BASIC, AT_LOWER]), 115), np.tile(np.int8([AT_LOWER, BASIC]), 115)]
    outcomes, engine, slices = [], at_basis(A, 0), 0
    while engine.state.control.due == FIRST:
        engine.advance(1, 1)
        slices += 1
    for pauses in (0, *range(1, slices - 12, 40), *range(slices - 12, slices)):
        engine = at_basis(A, 0)
        for _ in range(pauses):
            engine.advance(1)
        assert engine.state.control.due == FIRST
        engine.return_to(other)
        finish(engine)
        outcomes.append(bits_of(engine))
    assert all(outcome == outcomes[0] for outcome in outcomes)


def crossover_of(lp, work):
    """From a point near the optimum, at which too few variables are inside to fill the basis."""
    engine, result = engine_of(lp, work, EITHER, reinversion=2), sk.solve(lp)
    size_point(point := Point(), engine.problem)
    point.x[:] = result.x * (np.arange(len(result.x)) % 3 > 0)
    point.activity[:] = result.row_activity
    return engine, complementary(engine.problem, point, False)


def test_the_pushes_are_the_same():
    outcomes = []
    for work in (WHOLE, 0):
        engine, crossover = crossover_of(sparse_model(30, 80), work)
        s = engine.state
        while crossover.step != PUSHED:
            engine.work = push_on(s, crossover, WHOLE)
            assert sorted(s.basic) == np.flatnonzero(s.status == BASIC).tolist()
        outcomes.append(bits_of(engine))
    assert outcomes[0] == outcomes[1]


def test_a_crossover_can_be_left_within_its_first_reinversion():
    engine, crossover = crossover_of(lp := sparse_model(30, 80), 0)
    for _ in range(20):
        push_on(engine.state, crossover, WHOLE)
    assert crossover.step == FIRST_FACTORS and crossover.guessed < 30
    leave_crossover(engine.state)
    finish(engine)
    assert engine.state.outcome == OPTIMAL and engine.objective == pytest.approx(sk.solve(lp).objective)


def test_only_the_run_that_follows_a_crossover_counts_as_near():
    engine = engine_of(sparse_model(30, 80), WHOLE)
    finish(engine)
    leave_crossover(engine.state)
    for is_near in (True, False):
        engine.start(EITHER)
        finish(engine)
        assert engine.state.is_near == is_near


def test_the_factors_for_a_proof_are_the_same(monkeypatch):
    engine, outcomes = at_basis(with_dense_core(60, 50, 20), WHOLE), []
    for work in (WHOLE, 0):
        monkeypatch.setattr(factors, "SLICE", work)
        slices, pauses = factors.factors_of(engine.problem, engine.glimpse(), Threads(1)), 0
        with pytest.raises(StopIteration) as end:
            while next(slices) is None:
                pauses += 1
        factor = end.value.value
        assert (pauses > 0) == (work == 0)
        outcomes.append((factor.basic.tolist(), factor.reciprocal_by_slot.tolist(), factor.block.lower.tolist()))
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize("threads", [2, 3, 9])
def test_threads_share_a_dense_block(monkeypatch, threads):
    engine, jobs = at_basis(with_dense_core(310, 310, 20), WHOLE), []
    monkeypatch.setattr(factors, "SLICE", 0)
    monkeypatch.setattr(reinvert, "new_pool", lambda size: jobs.append(pool := new_pool(size)) or pool)
    alone, shared, again = (
        steps.finish(factors.factors_of(engine.problem, engine.glimpse(), Threads(count)))
        for count in (1, threads, threads)
    )
    assert jobs and all(pool.size == min(threads, reinvert.MOST_WORKERS) for pool in jobs)
    assert np.array_equal(shared.block.lower, again.block.lower)
    assert shared.block.lower == pytest.approx(alone.block.lower, abs=1e-9)
    assert shared.block.upper == pytest.approx(alone.block.upper, abs=1e-9)
