"""More families in the manner of `families.py`, aimed at the thresholds of the proof itself."""

import numpy as np

import simplexkit as sk
from tests.proof.families import INF, _bounded_core, _fit_data, _spread, _transport_rows, big_m_schedule, elastic


def random_units(seed):
    """A small integer model whose rows and columns are in random units, up to 1e9 apart."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(3, 14, 2)
    c, A, b = _bounded_core(rng, m, n)
    lo = np.where(rng.random(m) < 0.3, b - rng.integers(0, 2, m) * 3, -INF)
    up = np.where(rng.random(n) < 0.7, 10, INF)
    w = rng.choice([3, 6, 9])
    R, C = 10 ** rng.uniform(-w, w, m), 10 ** rng.uniform(-w, w, n)
    return sk.LinearProgram(c * C, R[:, None] * A * C, lo * R, b * R, 0, up / C), sk.LinearProgram(c, A, lo, b, 0, up)


def wild_entries(seed):
    """Entries, costs and bounds of any size from 1e-7 to 1e8, which no scaling can even out."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(3, 12, 2)
    A = _spread(rng, -7, 7, (m, n)) * rng.choice([-1, 0, 0, 1], (m, n))
    return sk.LinearProgram(
        _spread(rng, -5, 5, n) * rng.choice([-1, 1, 1], n),
        A,
        -INF,
        _spread(rng, -5, 5, m) * rng.choice([-1, 1, 1, 1], m),
        0,
        np.where(rng.random(n) < 0.5, INF, _spread(rng, -3, 8, n)),
    )


def paid_penalties(seed):
    """Soft rows whose penalties run from 1e6 to 1e20, and some of which must be paid."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(3, 12, 2)
    c, A, b = _bounded_core(rng, m, n)
    lp = sk.LinearProgram(c / 7, A / 10, b / 10 + rng.integers(-1, 2, m) * (rng.random(m) < 0.2), INF, 0, 10)
    return elastic(lp, 1.0).replace(c=np.r_[lp.c, 10.0 ** rng.choice([6, 9, 12, 15, 20], 2 * m)])


def binding_giants(seed):
    """Bounds of 1e8 to 1e18 that look like stand-ins for none, but which the optimum often reaches."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(3, 12, 2)
    c, A, b = _bounded_core(rng, m, n)
    return sk.LinearProgram(
        c * (rng.random(n) < 0.6),
        A,
        -INF,
        b,
        np.where(rng.random(n) < 0.3, -(10.0 ** rng.integers(8, 19)), 0),
        10.0 ** rng.integers(8, 19, n),
    )


def tie_breakers(seed):
    """Costs of 1e-8 to 1e-13 beside ordinary ones. They may be all that there is to gain."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(3, 12, 2)
    c, A, b = _bounded_core(rng, m, n)
    return sk.LinearProgram(
        np.maximum(c, 0) * (rng.random(n) < 0.3) + rng.integers(-9, 9, n) * 10.0 ** -rng.integers(8, 14),
        A,
        -INF,
        b,
        0,
        rng.choice([10, 1e6, INF]),
    )


def giant_m(seed):
    """The big-M schedule with M from 1e13 to 1e15."""
    lp = big_m_schedule(seed)
    M = abs(lp.A.data).max()
    N = 10.0 ** (13 + seed % 3)
    A = lp.A.toarray()
    A = np.where(abs(A) == M, np.sign(A) * N, A)
    return lp.replace(A=A, row_upper=np.where(lp.row_upper > 0, lp.row_upper - M + N, lp.row_upper))


def klee(seed):
    """Klee and Minty's cube in powers of ten, whose bounds reach 1e16."""
    rng = np.random.default_rng(seed)
    n = rng.integers(4, 10)
    i, j = np.indices((n, n))
    return sk.LinearProgram(
        10.0 ** np.arange(n)[::-1],
        np.where(j < i, 2 * 10.0 ** (i - j), i == j),
        -INF,
        100.0 ** np.arange(n),
        sense="max",
    )


def moments(seed):
    """The most probability in a tail, given the first 4 to 12 moments of a distribution."""
    rng = np.random.default_rng(seed)
    k, n = rng.integers(4, 13), rng.integers(15, 40)
    t = np.linspace(0, rng.choice([1, 10, 50]), n).round(3)
    V = np.vander(t, k, True).T
    p = rng.dirichlet(np.ones(n))
    return sk.LinearProgram(t > t[n // 2], V, V @ p, V @ p, sense="max")


def l1_fit(seed):
    """The polynomial in the monomial basis with the least sum of errors."""
    V, f = _fit_data(np.random.default_rng(seed))
    m, k = V.shape
    return sk.LinearProgram(
        np.r_[np.zeros(k), np.ones(2 * m)], np.c_[V, np.eye(m), -np.eye(m)], f, f, np.r_[[-INF] * k, np.zeros(2 * m)]
    )


def hilbert_box(seed):
    """Free variables held only by |H x| <= 1, for a Hilbert matrix: bounded, but only just."""
    rng = np.random.default_rng(seed)
    n = rng.integers(4, 15)
    H = 1 / (np.arange(n)[:, None] + np.arange(n) + 1)
    return sk.LinearProgram(rng.integers(-5, 6, n), H, -1, 1, -INF)


def decay(seed):
    """A chain that shrinks or grows by a factor of up to 1e60."""
    rng = np.random.default_rng(seed)
    T = rng.integers(10, 60)
    g = rng.choice([0.1, 0.3, 0.5, 3, 10])
    step = np.eye(T, T + 1, 1) - g * np.eye(T, T + 1)
    return sk.LinearProgram(
        np.eye(T + 1)[T], step, 0 if seed % 2 else -INF, 0, np.r_[1, np.zeros(T)], np.r_[2, [INF] * T], sense="max"
    )


def dependent_rows(seed):
    """Equations that are sums of the others, up to rounding."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(2, 6), rng.integers(7, 14)
    A = rng.random((m, n))
    x = rng.random(n) * (rng.random(n) < 0.8) + 0.01
    W = rng.normal(size=(3, m))
    c = rng.random(n)
    b = A @ x
    return sk.LinearProgram(c, np.r_[A, W @ A], np.r_[b, W @ b], np.r_[b, W @ b]), sk.LinearProgram(c, A, b, b)


def short_unit(seed):
    """Transport of one unit in all, with supply short or over by 1e-7 to 1e-13."""
    rng = np.random.default_rng(seed)
    p, q = rng.integers(2, 6, 2)
    s, d = (rng.multinomial(1000, np.ones(k) / k) / 1000 for k in (p, q))
    s[0] -= 10.0 ** -rng.integers(7, 14) * rng.choice([1, -1])
    return sk.LinearProgram(
        rng.integers(1, 30, p * q), _transport_rows(p, q), np.r_[[-INF] * p, d], np.r_[s, [INF] * q]
    )


def noisy_cycles(seed):
    """Free variables along which the cost is level, up to rounding."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(2, 6), rng.integers(6, 12)
    A = rng.integers(-5, 6, (m, n)) * 1.0
    y = rng.integers(-5, 6, m)
    free = rng.random(n) < 0.7
    c = A.T @ y + ~free * rng.integers(0, 4, n)
    b = A @ rng.integers(0, 4, n)
    lo = np.where(free, -INF, 0)
    C = 10 ** rng.uniform(-1, 1, n)
    return sk.LinearProgram(c * C, A * C, b, b, lo), sk.LinearProgram(c, A, b, b, lo)


def _ranged(rng):
    """Decimal data with ranged rows, of which about half have no feasible point."""
    m, n = rng.integers(2, 7, 2)
    A, x = rng.integers(-90, 91, (m, n)) * (rng.random((m, n)) < 0.7) / 10, rng.integers(-5, 6, n)
    b = (A @ x + rng.integers(-30, 31, m) * (rng.random(m) < 0.3)).round(1)
    return rng.integers(-90, 91, n) / 10, A, b - rng.choice([0, 4, INF], m), b, x - rng.choice([0, 2, INF], n), x + 2.0


def machine_limits(seed):
    """The largest integers of 32 and 64 bits stand for infinity."""
    rng = np.random.default_rng(seed)
    c, A, row_lower, row_upper, lower, upper = _ranged(rng)
    big = rng.choice([2.0**31 - 1, 2.0**63, 1e15], (2, len(c)))
    return sk.LinearProgram(c, A, row_lower, row_upper, np.maximum(lower, -big[0]), np.where(c > 0, big[1], upper))


def tiny_rows(seed):
    """Every row is in units of 1e-15 to 1e-200, so that what is tiny is no noise."""
    rng = np.random.default_rng(seed)
    (c, A, row_lower, row_upper, *bounds), unit = _ranged(rng), 10.0 ** -rng.choice([15, 18, 30, 200])
    clean = sk.LinearProgram(c, A, row_lower, row_upper, *bounds)
    return clean.replace(A=A * unit, row_lower=row_lower * unit, row_upper=row_upper * unit), clean


FAMILIES = (
    machine_limits,
    tiny_rows,
    random_units,
    wild_entries,
    paid_penalties,
    binding_giants,
    tie_breakers,
    giant_m,
    klee,
    moments,
    l1_fit,
    hilbert_box,
    decay,
    dependent_rows,
    short_unit,
    noisy_cycles,
)
