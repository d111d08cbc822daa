"""Seeded families of small, numerically awkward linear programs.

Each takes a seed and returns a model. One whose data carry rounding noise also returns a clean twin, whose exact answer
is the one that its user means.
"""

import numpy as np
from scipy import sparse

import simplexkit as sk

INF = np.inf


def _digits(values, count=3):
    """Rounded to so many significant digits, as data typed by a person are."""
    return np.vectorize(lambda v: float(f"{v:.{count}g}"))(values)


def _spread(rng, low, high, shape=None):
    return _digits(10.0 ** rng.uniform(low, high, shape))


def _bounded_core(rng, m, n):
    """Integer data with A x <= b feasible at an integer point of the box [0, 10]."""
    A = rng.integers(-9, 10, (m, n)) * (rng.random((m, n)) < 0.5)
    x = rng.integers(0, 6, n)
    return rng.integers(-9, 10, n).astype(float), A.astype(float), (A @ x + rng.integers(0, 4, m)).astype(float)


def big_m_links(seed):
    """The relaxation of fixed-charge facility location: flow <= M * open, M from 1e6 to 1e12."""
    rng = np.random.default_rng(seed)
    p, q, M = rng.integers(2, 6), rng.integers(2, 8), 10.0 ** rng.integers(6, 13)
    demand = rng.integers(1, 100, q)
    A = np.block(
        [
            [np.tile(np.eye(q), p), np.zeros((q, p))],
            [np.kron(np.eye(p), np.ones(q)), -M * np.eye(p)],
            [np.zeros((1, p * q)), np.ones((1, p))],
        ]
    )
    c = np.r_[rng.integers(1, 30, p * q), rng.integers(100, 10000, p)]
    lower, upper = np.r_[demand, [-INF] * (p + 1)], np.r_[demand, np.zeros(p), p - 1]
    return sk.LinearProgram(c, A, lower, upper, 0, np.r_[[INF] * (p * q), np.ones(p)])


def big_m_schedule(seed):
    """A node of branch and bound for one machine: t_i + d_i <= t_j + M (1 - z), with most z fixed by bounds."""
    rng = np.random.default_rng(seed)
    k, M = rng.integers(3, 7), 10.0 ** rng.integers(6, 13)
    d, rank = rng.integers(1, 20, k), rng.permutation(k)
    pairs = [(i, j) for i in range(k) for j in range(i)]
    A, upper = np.zeros((2 * len(pairs), k + len(pairs))), []
    low, high = np.zeros(A.shape[1]), np.r_[np.full(k, d.sum() * rng.choice([0.6, 2, 2])).round(), np.ones(len(pairs))]
    for p, (i, j) in enumerate(pairs):
        A[2 * p, [i, j, k + p]], A[2 * p + 1, [j, i, k + p]] = (1, -1, M), (1, -1, -M)
        upper += [M - d[i], -d[j]]
        if rng.random() < 0.85:
            low[k + p] = high[k + p] = (rank[i] < rank[j]) != (rng.random() < 0.1)
    return sk.LinearProgram(np.r_[rng.integers(1, 10, k), np.zeros(len(pairs))], A, -INF, upper, low, high)


def soft_transport(seed):
    """Balanced transport at costs of 1 to 30, in which missing a supply or a demand costs 1e6 to 1e12 a unit."""
    rng = np.random.default_rng(seed)
    p, q = rng.integers(2, 8, 2)
    b = np.concatenate([rng.multinomial(100, np.ones(k) / k) for k in (p, q)])
    A = np.r_[np.kron(np.eye(p), np.ones(q)), np.tile(np.eye(q), p)]
    return elastic(sk.LinearProgram(rng.integers(1, 30, p * q), A, b, b), 10.0 ** rng.integers(6, 13))


def flux(seed):
    """Flux balance, S v = 0, where biomass and coupling coefficients run from 1e-7 to 1e4."""
    rng = np.random.default_rng(seed)
    m = rng.integers(10, 35)
    columns = []
    for i in range(1, m):  # every metabolite can be made
        column = np.zeros(m)
        column[i], column[rng.integers(i)] = rng.integers(1, 3), -rng.integers(1, 3)
        if rng.random() < 0.4:
            column[rng.integers(i)] -= _spread(rng, -6, 4)
        columns.append(column)
    for _ in range(m // 2):
        column = np.zeros(m)
        column[rng.choice(m, 3, replace=False)] = -1, 1, -_spread(rng, -6, 2)
        columns.append(column)
    biomass = -_spread(rng, -7, 2, m) * (rng.random(m) < 0.6)
    S = np.c_[np.eye(m)[:, 0], np.array(columns).T, -np.eye(m)[:, rng.random(m) < 0.3], biomass]
    n = S.shape[1]
    lower, upper = np.where(rng.random(n) < 0.15, -1000.0, 0.0), np.r_[10, np.full(n - 1, 1000.0)]
    lower[-1] = 0
    return sk.LinearProgram(np.eye(n)[-1], S, 0, 0, lower, upper, sense="max")


def _fit_data(rng):
    degree, points = rng.integers(3, 13), rng.integers(20, 41)
    s = np.linspace(0, 1, points)
    low, high = [(0, 1), (-1, 1), (0, 10), (1, 100), (1990, 2020)][rng.integers(5)]
    degree = min(degree, 4) if low > 1000 else degree
    f = [np.exp(s), np.sin(6 * s), np.sqrt(s), 1 / (1 + 25 * (2 * s - 1) ** 2)][rng.integers(4)]
    return np.vander(low + (high - low) * s, degree + 1, True), f + rng.choice([0, 1e-2]) * rng.normal(size=points)


def _chebyshev(V, f):
    m, k = V.shape
    A = np.block([[V, -np.ones((m, 1))], [-V, -np.ones((m, 1))]])
    return sk.LinearProgram(np.eye(k + 1)[k], A, -INF, np.r_[f, -f], np.r_[[-INF] * k, 0])


def chebyshev_fit(seed):
    """The polynomial of degree 3 to 12, in the monomial basis, with the least largest error."""
    return _chebyshev(*_fit_data(np.random.default_rng(seed)))


def hilbert(seed):
    """min c.x with H x >= b, for a Hilbert matrix of order 4 to 14; or a Chebyshev fit on its columns."""
    rng = np.random.default_rng(seed)
    n = rng.integers(4, 15)
    H = 1 / (np.arange(2 * n)[:, None] + np.arange(n) + 1)
    if seed % 2:
        return _chebyshev(H, _digits(rng.random(2 * n)))
    return sk.LinearProgram(H[:n].T @ rng.integers(1, 4, n), H[:n], H[:n] @ rng.integers(1, 4, n), INF)


def growth_chain(seed):
    """Wealth w' <= g w - consumption over 20 to 700 periods; w may also have to grow exactly."""
    rng = np.random.default_rng(seed)
    g = rng.choice([1.05, 1.1, 1.5, 2.0])
    T = int(rng.uniform(4, 15) / np.log10(g))  # the total growth is 1e4 to 1e15
    step = np.eye(T, T + 1, 1) - g * np.eye(T, T + 1)
    low, high = np.r_[1, np.zeros(T)], np.r_[1, np.full(T, INF)]
    if seed % 3 == 0:  # the most final wealth
        return sk.LinearProgram(np.eye(T + 1)[T], step, rng.choice([0, -INF]), 0, low, high, sense="max")
    if seed % 3 == 1:  # the least initial wealth that reaches a goal
        return sk.LinearProgram(np.eye(T + 1)[0], step, -INF, 0, np.r_[np.zeros(T), 1e6], INF)
    c = np.r_[np.zeros(T + 1), rng.uniform(0.97, 1.0) ** np.arange(T)]
    return sk.LinearProgram(c, np.c_[step, np.eye(T)], 0, 0, np.r_[low, np.zeros(T)], np.r_[high, [INF] * T], "max")


def growth_sectors(seed):
    """A dynamic Leontief model of two or three sectors, which grows by 1e4 to 1e14 and which presolve cannot solve."""
    rng = np.random.default_rng(seed)
    k, T = rng.integers(2, 4), rng.integers(15, 50)
    G = rng.uniform(0.2, 1, (k, k))
    G = _digits(G / abs(np.linalg.eigvals(G)).max() / 10 ** (rng.uniform(4, 14) / T))
    A = np.kron(np.eye(T), G) - np.kron(np.eye(T, k=-1), np.eye(k))
    last = np.r_[np.zeros(k * (T - 1)), rng.integers(1, 5, k)]
    stock = np.r_[rng.integers(1, 10, k), np.zeros(k * (T - 1))]
    if seed % 2:
        return sk.LinearProgram(last, A, -INF, stock, sense="max")
    first = np.r_[np.ones(k), np.zeros(k * (T - 1))]  # the cheapest start from which a goal is met
    return sk.LinearProgram(first, A[k:], -INF, 0, last * 1e6)


def mdp(seed):
    """A discounted Markov decision process, gamma from 0.9999 to 0.9999999, in the primal or the dual form."""
    rng = np.random.default_rng(seed)
    s, a, gamma = rng.integers(5, 30), rng.integers(2, 4), 1 - 10.0 ** -rng.choice([4, 4, 5, 6, 7])
    P = np.zeros((s * a, s))
    for row in P:
        np.add.at(row, rng.integers(s, size=3), rng.multinomial(16, [1 / 3] * 3) / 16)
    A, reward = np.repeat(np.eye(s), a, axis=0) - gamma * P, _digits(rng.random(s * a))
    if seed % 2:
        return sk.LinearProgram(np.ones(s), A, reward, INF, -INF)
    return sk.LinearProgram(reward, A.T, 1, 1, sense="max")


def _transport(rng, surplus):
    p, q = rng.integers(2, 6), rng.integers(2, 8)
    total = 10 ** rng.integers(2, 10)
    supply, demand = (rng.multinomial(total, rng.dirichlet(np.ones(k))).astype(float) for k in (p, q))
    supply[supply.argmax()] += surplus * 10.0 ** -rng.integers(0, 4)
    A = np.r_[np.kron(np.eye(p), np.ones(q)), np.tile(np.eye(q), p)]
    return sk.LinearProgram(rng.integers(1, 30, p * q), A, np.r_[[-INF] * p, demand], np.r_[supply, [INF] * q])


def barely_infeasible(seed):
    """Transport of 1e2 to 1e9 units, with supply short by 0.001 to 1."""
    return _transport(np.random.default_rng(seed), -1)


def barely_feasible(seed):
    """The same with supply over by 0.001 to 1, or in exact balance."""
    return _transport(np.random.default_rng(seed), seed % 2)


def near_parallel(seed):
    """Two rows that differ by 1e-4 to 1e-10 in one entry: far from feasible near the origin, but feasible."""
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 7)
    a = rng.integers(1, 10, n) * np.r_[1, -1, rng.choice([-1, 1], n - 2)]
    twin = a + np.eye(n)[0] * 10.0 ** -rng.integers(4, 11)
    return sk.LinearProgram(rng.integers(1, 10, n), [a, twin], [-INF, 2], [1, INF])


def nearly_unbounded(seed):
    """A cycle of currency trades whose product is 1 +- 1e-4 to 1e-10, with fees or with a profit."""
    rng = np.random.default_rng(seed)
    k = rng.integers(2, 8)
    rate = 2.0 ** rng.integers(-3, 4, k)
    rate[-1] = (1 + rng.choice([-1, 1]) * 10.0 ** -rng.integers(4, 11)) / rate[:-1].prod()
    A = np.eye(k) - np.roll(np.diag(rate), 1, axis=0)
    if seed % 2:  # the most turnover: finite only if the cycle loses
        return sk.LinearProgram(rng.integers(1, 10, k), A, -INF, rng.integers(1, 10, k), sense="max")
    return sk.LinearProgram(-A[0], A[1:], -INF, rng.integers(1, 10, k - 1), sense="max")  # the most of one currency


def dea(seed):
    """The efficiency of one unit, with inputs and outputs from 1e-2 to 1e9; CCR or BCC, in either form."""
    rng = np.random.default_rng(seed)
    units, p, q = rng.integers(10, 60), rng.integers(2, 5), rng.integers(1, 4)
    size = rng.uniform(0, rng.choice([2, 4, 6]), units)
    data = _digits(10 ** (rng.uniform(-2, 3, (p + q, 1)) + size + rng.normal(0, 0.5, (p + q, units))), 4)
    X, Y, o = data[:p], data[p:], rng.choice([size.argmin(), size.argmax(), 0])
    if seed % 3 == 0:
        A = np.r_[np.c_[Y.T, -X.T], [np.r_[np.zeros(q), X[:, o]]]]
        return sk.LinearProgram(
            np.r_[Y[:, o], np.zeros(p)], A, np.r_[[-INF] * units, 1], np.eye(units + 1)[-1], sense="max"
        )
    A = np.block([[-X[:, [o]], X], [np.zeros((q, 1)), Y], [np.zeros((1, 1)), np.ones((1, units))]])
    convex = (1, 1) if seed % 3 == 1 else (0, INF)
    lower, upper = np.r_[[-INF] * p, Y[:, o], convex[0]], np.r_[np.zeros(p), [INF] * q, convex[1]]
    return sk.LinearProgram(np.eye(units + 1)[0], A, lower, upper)


def large_offset(seed):
    """A small integer model with a constant of 1e6 to 1e15 in its objective."""
    rng = np.random.default_rng(seed)
    c, A, b = _bounded_core(rng, rng.integers(3, 15), rng.integers(3, 15))
    return sk.LinearProgram(c, A, -INF, b, 0, 10, offset=10.0 ** rng.integers(6, 16))


def timestamps(seed):
    """Precedence scheduling in Unix seconds or milliseconds: every time carries an offset of 1.7e9 or 1.7e12."""
    rng = np.random.default_rng(seed)
    k, epoch = rng.integers(4, 15), rng.choice([1.7e9, 1.7e12])
    arcs = [(i, j) for j in range(k) for i in range(j) if i == j - 1 or rng.random() < 0.2]
    A, d = np.zeros((len(arcs), k)), rng.integers(1, 120, k)
    for row, (i, j) in zip(A, arcs, strict=True):
        row[[i, j]] = -1, 1
    deadline = epoch + d.sum() * rng.choice([0.7, 1.5, 3]) // 1
    c = np.eye(k)[-1] - np.eye(k)[0]
    return sk.LinearProgram(c, A, [d[i] for i, _ in arcs], INF, epoch + rng.integers(0, 30, k), deadline)


def huge_bounds(seed):
    """A small integer model in which 1e9 to 1e19 stands for infinity. One in four has rows that contradict."""
    rng = np.random.default_rng(seed)
    m, n, big = rng.integers(3, 15), rng.integers(3, 12), 10.0 ** rng.choice([9, 10, 12, 15, 18, 19])
    _, A, b = _bounded_core(rng, m, n)
    y = rng.integers(0, 3, m) * (rng.random(m) < 0.5)
    if seed % 4 == 0:
        A, b, y = np.r_[A, [-A[0] - A[1]]], np.r_[b, -b[0] - b[1] - 1], np.r_[y, 0]
    lower = np.where(rng.random(n) < 0.5, -big, 0)
    c = -A.T @ y + (lower == 0) * rng.integers(0, 3, n)  # bounded even without the huge bounds
    return sk.LinearProgram(c, A, rng.choice([-big, -INF]), b, lower, big)


def loose_capacities(seed):
    """A small integer model plus more rows than it has, whose limit of 1e9 to 1e15 stands for "none"."""
    rng = np.random.default_rng(seed)
    m, n, big = rng.integers(3, 10), rng.integers(4, 12), 10.0 ** rng.integers(9, 16)
    c, A, b = _bounded_core(rng, m, n)
    loose = rng.integers(0, 4, (m + 3, n))
    return sk.LinearProgram(c, np.r_[A, np.ones((1, n)), loose], -INF, np.r_[b, 5 * n, np.full(m + 3, big)])


def elastic(lp, penalty):
    """Not a family: any minimisation with soft rows. Its optimum stays if the penalty exceeds every row's dual."""
    m = lp.shape[0]
    return sk.LinearProgram(
        np.r_[lp.c, np.full(2 * m, penalty)],
        sparse.hstack([lp.A, sparse.eye_array(m), -sparse.eye_array(m)]),
        lp.row_lower,
        lp.row_upper,
        np.r_[lp.col_lower, np.zeros(2 * m)],
        np.r_[lp.col_upper, np.full(2 * m, INF)],
        offset=lp.offset,
    )


def _transport_rows(p, q):
    return np.r_[np.kron(np.eye(p), np.ones(q)), np.tile(np.eye(q), p)]


def forbidden_pairs(seed):
    """An assignment at costs below 1, in which a pair that is not allowed costs 1e6 to 1e30."""
    rng = np.random.default_rng(seed)
    n, M = rng.integers(3, 12), 10.0 ** rng.choice([6, 9, 12, 12, 15, 18, 30])
    allowed = (rng.random((n, n)) < rng.uniform(0.2, 0.9)) | np.eye(n, dtype=bool)[rng.permutation(n)]
    return sk.LinearProgram(np.where(allowed, rng.random((n, n)).round(2), M).ravel(), _transport_rows(n, n), 1, 1)


def bell_masses(seed):
    """Transport between two bell-shaped histograms. Their tails are tiny, and their totals agree only to rounding."""
    rng = np.random.default_rng(seed)
    n = rng.integers(5, 16)
    t = np.arange(n)
    bells = [np.exp(-((t - rng.uniform(0, n)) ** 2) / 2 / rng.uniform(0.3, n / 8) ** 2) for _ in range(2)]
    mass = np.concatenate([bell / bell.sum() for bell in bells])
    lp = sk.LinearProgram(((t[:, None] - t) ** 2 / n**2).ravel(), _transport_rows(n, n), mass, mass)
    free = np.arange(2 * n) == mass.argmax()
    return lp, lp.replace(row_lower=np.where(free, -INF, mass), row_upper=np.where(free, INF, mass))


def noisy_balances(seed):
    """A flow in which the balances that should be zero are a few times 1e-16."""
    rng = np.random.default_rng(seed)
    n = rng.integers(6, 20)
    tails = np.r_[np.arange(n), rng.integers(n, size=n)]
    heads = (tails + np.r_[np.ones(n, int), rng.integers(1, n, n)]) % n
    b = np.zeros(n)
    b[rng.choice(n, 2, replace=False)] = 5, -5
    clean = sk.LinearProgram(rng.integers(1, 9, 2 * n), (np.eye(n)[tails] - np.eye(n)[heads]).T, b, b)
    b = b + rng.integers(-8, 9, n) * 2.0**-53 * (b == 0)
    return clean.replace(row_lower=b, row_upper=b), clean


def noisy_zeros(seed):
    """The distance from a point to a convex hull, with 0.1 + 0.2 - 0.3 for each coordinate that should be zero."""
    rng = np.random.default_rng(seed)
    d, k = rng.integers(2, 4), rng.integers(3, 7)
    V, point, one = rng.integers(0, 3, (d, k)) * 1.0, rng.uniform(-1, 3, d).round(2), np.ones((d, 1))
    V[V == 0] = 0.1 + 0.2 - 0.3
    A = np.block([[V, -one], [-V, -one], [np.ones((1, k)), np.zeros((1, 1))]])
    rows = np.r_[[-INF] * 2 * d, 1], np.r_[point, -point, 1]
    return sk.LinearProgram(np.eye(k + 1)[k], A, *rows, np.r_[np.zeros(k), -INF], np.r_[np.ones(k), INF])


FAMILIES = (
    big_m_links,
    big_m_schedule,
    soft_transport,
    forbidden_pairs,
    flux,
    chebyshev_fit,
    hilbert,
    growth_chain,
    growth_sectors,
    mdp,
    barely_infeasible,
    barely_feasible,
    near_parallel,
    nearly_unbounded,
    dea,
    large_offset,
    timestamps,
    huge_bounds,
    loose_capacities,
    bell_masses,
    noisy_balances,
    noisy_zeros,
)
