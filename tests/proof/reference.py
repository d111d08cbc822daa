"""A slow, independent simplex method in rational arithmetic, as a reference for small models. Needs python-flint.

The variables are z = (x, A x), with [A -I] z = 0.
"""

import math
from fractions import Fraction

import numpy as np
from flint import fmpq

ZERO = fmpq(0)
BASIC, AT_LOWER, AT_UPPER = 0, 1, 2
PATIENCE = 150  # iterations of Dantzig's rule, before Bland's takes over


def as_decimal(value):
    """The decimal that a float prints as."""
    return fmpq(*Fraction(repr(float(value))).as_integer_ratio()) if math.isfinite(value) else None


def as_binary(value):
    return fmpq(*float(value).as_integer_ratio()) if math.isfinite(value) else None


def solve_linear(rows, rhs):
    """Sparse Gaussian elimination; each row is a dict. Raises ZeroDivisionError if the matrix is singular."""
    rows, rhs, holders, order = [dict(row) for row in rows], list(rhs), {}, []
    for i, row in enumerate(rows):
        for j in row:
            holders.setdefault(j, set()).add(i)
    left = set(range(len(rows)))
    while left:
        i = min(left, key=lambda i: len(rows[i]))
        if not rows[i]:
            raise ZeroDivisionError
        j = min(rows[i], key=lambda j: len(holders[j]))
        left.remove(i)
        order.append((i, j))
        for k in rows[i]:
            holders[k].discard(i)
        for other in list(holders[j]):
            multiple = rows[other][j] / rows[i][j]
            rhs[other] -= multiple * rhs[i]
            for k, value in rows[i].items():
                if (entry := rows[other].pop(k, ZERO) - multiple * value) != 0:
                    rows[other][k] = entry
                    holders[k].add(other)
                else:
                    holders[k].discard(other)
    x = [ZERO] * len(rows)
    for i, j in reversed(order):
        x[j] = (rhs[i] - sum((value * x[k] for k, value in rows[i].items() if k != j), ZERO)) / rows[i][j]
    return x


def truth(lp, rational, basis=None):
    """The status and the optimum, with each float read by `rational`. A basis is only a place to start from."""
    (m, n), A, sign = lp.shape, lp.A, 1 if lp.sense == "min" else -1
    spans = map(slice, A.indptr, A.indptr[1:])
    columns = [dict(zip(A.indices[span].tolist(), map(rational, A.data[span]), strict=True)) for span in spans]
    columns += [{i: fmpq(-1)} for i in range(m)]
    lower, upper = (
        [*map(rational, np.r_[side])] for side in ((lp.col_lower, lp.row_lower), (lp.col_upper, lp.row_upper))
    )
    costs = [sign * rational(value) for value in lp.c] + [ZERO] * m
    status = [AT_LOWER] * n + [BASIC] * m if basis is None else [*basis.columns, *basis.rows]
    basic = [j for j in range(n + m) if status[j] == BASIC]
    if len(basic) != m or len(status) != n + m:
        return truth(lp, rational)
    choices = [
        (high, low) if place == AT_UPPER else (low, high) for place, low, high in zip(status, lower, upper, strict=True)
    ]
    z = [next((bound for bound in pair if bound is not None), ZERO) for pair in choices]
    for iteration in range(100_000):
        rows, rhs, nonbasic = [{} for _ in range(m)], [ZERO] * m, sorted(set(range(n + m)) - set(basic))
        for position, j in enumerate(basic):
            for i, value in columns[j].items():
                rows[i][position] = value
        for j in nonbasic:
            for i, value in columns[j].items():
                rhs[i] -= value * z[j]
        try:
            for j, value in zip(basic, solve_linear(rows, rhs), strict=True):
                z[j] = value
        except ZeroDivisionError:
            return truth(lp, rational)
        outside = {j: -1 for j in basic if lower[j] is not None and z[j] < lower[j]}
        outside |= {j: 1 for j in basic if upper[j] is not None and z[j] > upper[j]}
        cost = [fmpq(outside.get(j, 0)) for j in range(n + m)] if outside else costs
        y = solve_linear([columns[j] for j in basic], [cost[j] for j in basic])
        reduced = {j: cost[j] - sum((value * y[i] for i, value in columns[j].items()), ZERO) for j in nonbasic}
        ends = {j: upper[j] if d < 0 else lower[j] for j, d in reduced.items() if d != 0}
        candidates = [j for j, end in ends.items() if end is None or end != z[j]]
        if not candidates and outside:
            return "infeasible", math.nan
        if not candidates:
            total = sign * sum((c * value for c, value in zip(costs, z, strict=True)), ZERO) + rational(lp.offset)
            return "optimal", float(Fraction(int(total.p), int(total.q)))
        q = candidates[0] if iteration > PATIENCE else max(candidates, key=lambda j: abs(reduced[j]))
        rates = solve_linear(rows, [columns[q].get(i, ZERO) * (-1 if reduced[q] < 0 else 1) for i in range(m)])
        blocks = [] if ends[q] is None else [(abs(ends[q] - z[q]), q, ends[q])]
        for j, rate in zip(basic, rates, strict=True):
            towards = 1 if rate > 0 else -1
            bound = upper[j] if outside.get(j, towards) > 0 else lower[j]
            if rate != 0 and outside.get(j) != towards and bound is not None:
                blocks.append(((bound - z[j]) / rate, j, bound))
        if not blocks:
            return "unbounded", -sign * math.inf
        _, leaving, bound = min(blocks)
        z[leaving] = bound
        if leaving != q:
            basic[basic.index(leaving)] = q
    raise RuntimeError("the reference did not finish")


def truths(lp, basis=None):
    """With the floats read as decimal numbers, and as binary ones."""
    return [truth(lp, reading, basis) for reading in (as_decimal, as_binary)]


def error_against(truths, status, objective):
    """How far an objective is from the range of the truths: infinite for a false status, and 0 if it has no optimum."""
    values = [value for true_status, value in truths if true_status == status]
    if not values:
        return math.inf
    return max(min(values) - objective, objective - max(values), 0.0) if status == "optimal" else 0.0


def is_right(truths, status, objective):
    size = max((abs(value) for _, value in truths if math.isfinite(value)), default=0.0)
    return error_against(truths, status, objective) <= max(1e-7 * size, 1e-11)
