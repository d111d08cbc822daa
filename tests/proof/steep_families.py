"""Families whose data are tame, but whose solutions span many decades or hang on a tiny quantity.

Each is a function from a seed to a model. Where a verdict hangs on less than rounding, the data are whole numbers or
short decimals, so that there is nothing to forgive.
"""

import math

import numpy as np
from scipy.linalg import block_diag

import simplexkit as sk
from tests.proof.families import INF, _bounded_core


def _unit(size, k):
    return np.eye(1, size, k % size)[0]


def _chain(divisors):
    """The rows divisors[t] x[t + 1] - x[t]."""
    n = len(divisors)
    return np.eye(n, n + 1, 1) * np.array(divisors, float)[:, None] - np.eye(n, n + 1)


def _unimodular(rng, n, width):
    """Small whole numbers with a determinant of 1, and an inverse that grows like width ** (2 n)."""
    lower, upper = (np.eye(n) + np.diag(rng.integers(2, width + 1, n - 1), k) for k in (-1, 1))
    return (upper @ lower if rng.random() < 0.5 else lower @ upper)[rng.permutation(n)]


def bessel_recurrence(seed):
    """The decaying solution of x[k - 1] + x[k + 1] = (2 k / z) x[k], read far out. The data are computed."""
    rng = np.random.default_rng(seed)
    n, z = rng.integers(20, 60), rng.uniform(0.5, 2.3)
    A = np.eye(n - 2, n) + np.eye(n - 2, n, 2) - np.eye(n - 2, n, 1) * (2 * np.arange(1, n - 1) / z)[:, None]
    b, is_from_far = np.r_[np.zeros(n - 2), 1], seed % 2
    c, A = _unit(n, 0 if is_from_far else -3), np.vstack([A, _unit(n, -2 if is_from_far else 0)])
    return sk.LinearProgram(c, A, b, b, 0, INF, rng.choice(["min", "max"]))


def overflowing_queue(seed):
    """The least chance of a full buffer when a fast server may be used part of the time, over occupation measures."""
    rng = np.random.default_rng(seed)
    n, arrival, slow = rng.integers(15, 45), rng.integers(1, 4) / 10, rng.integers(10, 30) / 10
    arrival = arrival * math.sqrt(1.1) if seed % 2 else arrival
    cuts = np.hstack([rate * np.eye(n - 1, n, 1) - arrival * np.eye(n - 1, n) for rate in (slow, 8)])
    A = np.vstack([cuts, np.ones(2 * n), np.r_[np.zeros(n), np.ones(n)]])
    upper = np.r_[np.zeros(n - 1), 1, 10.0 ** -rng.integers(2, 12)]
    return sk.LinearProgram(np.tile(_unit(n, -1), 2), A, np.r_[upper[:-1], -INF], upper)


def unimodular_system(seed):
    """Equations of determinant 1 and condition up to 1e60. A whole point meets them, on some of its bounds or not."""
    rng = np.random.default_rng(seed)
    n = rng.integers(10, 40)
    A = np.hstack([_unimodular(rng, n, 9), rng.integers(-1, 2, (n, 3)) * (rng.random((n, 3)) < 0.2)])
    b = A @ np.r_[rng.integers(seed % 2, 4, n), 0, 0, 0] + (seed % 5 == 4) * _unit(n, n // 2)
    return sk.LinearProgram(rng.integers(-5, 6, n + 3), A, b, b, 0, 9)


def cassini_wedge(seed):
    """Two rows of Fibonacci numbers, parallel but for 1e-12 to 1e-29. Which way they open decides the status."""
    rng = np.random.default_rng(seed)
    a, b, c = 1, 1, 2
    for _ in range(rng.integers(28, 69)):
        a, b, c = b, c, b + c
    upper = [rng.integers(-2, 3), rng.integers(-2, 3), INF]
    return sk.LinearProgram([-1, 0, 1], [[b, -a, 0], [-c, b, rng.integers(2)], [1, 1, 1]], [-INF, -INF, 1], upper)


def last_drop(seed):
    """A dilution leaves a trace of 1e-15 to 1e-60. A filter for none of it, or for too little, is infeasible."""
    rng = np.random.default_rng(seed)
    n = rng.integers(25, 70)
    divisors = rng.integers(3, 10, n)
    fed = np.r_[divisors[:-1], divisors[-1] + rng.integers(-1, 2)]
    A = np.vstack(
        [block_diag(_chain(divisors), _chain(rng.permutation(fed))), _unit(2 * n + 2, -1) - _unit(2 * n + 2, n)]
    )
    lower, upper = _unit(2 * n + 2, 0), np.full(2 * n + 2, INF)
    upper[n + 1] = seed % 4 > 0
    return sk.LinearProgram(_unit(2 * n + 2, n + 1), A, 0, np.r_[np.full(n, INF), np.zeros(n), INF], lower, upper)


def faint_profit(seed):
    """A trade that breaks even, but for a by-product that is worth 1e-15 to 1e-60 of it, or costs that much."""
    rng = np.random.default_rng(seed)
    n = rng.integers(25, 70)
    A = block_diag(_chain(rng.integers(3, 10, n)), [[3, -7]])
    A = np.vstack([A, _unit(n + 3, 0) - _unit(n + 3, -1)])
    c = np.r_[np.zeros(n), rng.choice([-1, -1, 1]), 0.3, -0.7]
    return sk.LinearProgram(c, A, 0, 0, _unit(n + 3, 0), np.r_[np.full(n + 2, INF), rng.choice([INF, INF, 50])])


def tied_routes(seed):
    """Degenerate: three lossy routes have the same factors in different orders, and one may differ by a far leak."""
    rng = np.random.default_rng(seed)
    n = rng.integers(12, 30)
    divisors, size = rng.integers(11, 99, n) / 10, 3 * n + 3
    routes = block_diag(*(_chain(rng.permutation(divisors)) for _ in range(3)))
    routes[n, n] = -(seed % 2)
    starts, ends = ([_unit(size, k * (n + 1) + at) for k in range(3)] for at in (0, n))
    A = np.vstack([routes, sum(starts), ends[0] - ends[2]])
    c = ends[1] - ends[0] if seed % 3 else -sum(ends)
    upper = np.r_[np.zeros(3 * n), 3, 0]
    return sk.LinearProgram(c, A, upper, upper, 0, 1 + seed % 5 // 4)


def smooth_extrapolation(seed):
    """How far a sequence can get if its differences of order 6 to 14 are small, and it starts within a narrow band."""
    rng = np.random.default_rng(seed)
    n, order = rng.integers(30, 60), rng.integers(6, 15)
    bound = np.where(np.arange(n) < order + rng.integers(-1, 8), 1.0, INF)
    slack = rng.choice([0, 1e-9, 1])
    return sk.LinearProgram(_unit(n, -1), np.diff(np.eye(n), order, axis=0), -slack, slack, -bound, bound)


def power_moments(seed):
    """A bound on a tail's mass from 8 to 12 exact moments of whole masses on a grid, with or without an inside."""
    rng = np.random.default_rng(seed)
    n, order = rng.integers(13, 17), rng.integers(8, 12)
    A = np.arange(n, dtype=float) ** np.arange(order + 1)[:, None]
    b = A @ (rng.integers(1, 4, n) * (rng.random(n) < rng.choice([0.3, 1]))) - (seed % 4 == 3) * _unit(order + 1, -1)
    return sk.LinearProgram(np.arange(n) >= n // 2, A, b, b, sense=rng.choice(["min", "max"]))


def nearly_closed_economy(seed):
    """Each sector uses up all that it makes. Only the far end of a long, thinning supply chain saves, or wastes."""
    rng = np.random.default_rng(seed)
    n = rng.integers(15, 45)
    onward, back = rng.integers(1, 3, n), rng.integers(9, 30, n)
    onward[-1] = back[0] = 0
    A = np.diag(onward + back) - np.diag(onward[:-1], -1) - np.diag(back[1:], 1)
    A[-1, -1] += rng.choice([1, 1, 0, -1])
    if seed % 2:
        return sk.LinearProgram(np.ones(n), A, _unit(n, 0), INF)
    return sk.LinearProgram(np.ones(n), A.T, -INF, 1, sense="max")


def decay_chain(seed):
    """The least feed that keeps up the last of 20 to 50 nuclides, each of which seldom decays into the next."""
    rng = np.random.default_rng(seed)
    n = rng.integers(20, 50)
    rate, branch = np.exp(rng.normal(size=n)), rng.uniform(0.02, 0.3, n)
    flows = np.diag((rate * branch)[:-1], -1) + np.diag((rate * rng.uniform(0, 0.5, n))[1:], 1) - np.diag(rate)
    A, c = np.hstack([flows, np.eye(n, 3)]), np.r_[np.zeros(n), np.cumprod(rng.uniform(3, 20, 3))]
    return sk.LinearProgram(c, A, 0, 0, _unit(n + 3, n - 1), np.r_[np.full(n + 2, INF), rng.choice([1, INF])])


def peaked_transport(seed):
    """Transport between two binomial laws whose tails fall to 1e-30, with room to spare at the receiving end."""
    rng = np.random.default_rng(seed)
    n, p, q = rng.integers(8, 14), 10 ** rng.uniform(-3, -1), 10 ** rng.uniform(-3, -1)
    given, taken = ([math.comb(n - 1, k) * r**k * (1 - r) ** (n - 1 - k) for k in range(n)] for r in (p, q))
    A = np.vstack([np.kron(np.eye(n), np.ones(n)), np.kron(np.ones(n), np.eye(n))])
    c = np.maximum(abs(np.subtract.outer(np.arange(n), np.arange(n))) - rng.integers(0, 5), 0).ravel()
    return sk.LinearProgram(c, A, np.r_[given, np.zeros(n)], np.r_[given, 1.001 * np.array(taken)])


def buried_block(seed):
    """A small steep model within an ordinary one, to which it is tied by one row and by the objective."""
    rng = np.random.default_rng(seed)
    block = (unimodular_system, nearly_closed_economy, last_drop, power_moments)[seed % 4](seed // 4)
    c, A, b = _bounded_core(rng, 20, 30)
    A, sign = block_diag(A, block.A.toarray()), 1 if block.sense == "min" else -1
    A = np.vstack([A, np.r_[np.ones(30), -_unit(block.shape[1], 0)]])
    rows = np.r_[np.full(20, -INF), block.row_lower, -INF], np.r_[b, block.row_upper, 60]
    columns = np.r_[np.zeros(30), block.col_lower], np.r_[np.full(30, 10), block.col_upper]
    return sk.LinearProgram(np.r_[c, sign * block.c], A, *rows, *columns)


FAMILIES = [
    bessel_recurrence,
    overflowing_queue,
    unimodular_system,
    cassini_wedge,
    last_drop,
    faint_profit,
    tied_routes,
    smooth_extrapolation,
    power_moments,
    nearly_closed_economy,
    decay_chain,
    peaked_transport,
    buried_block,
]
