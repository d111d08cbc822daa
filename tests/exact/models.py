"""Seeded small models of every kind, with ties, and sometimes with differences that tolerances cannot see."""

import numpy as np

import simplexkit as sk


def random_bounds(rng, count, centre):
    kind = rng.choice(["lower", "upper", "box", "fixed", "free"], count, p=[0.35, 0.2, 0.25, 0.1, 0.1])
    lower = centre - np.where(kind == "fixed", 0, rng.integers(0, 3, count))
    upper = centre + np.where(kind == "fixed", 0, rng.integers(0, 3, count))
    lower = np.where(np.isin(kind, ["upper", "free"]), -np.inf, lower)
    return lower, np.where(np.isin(kind, ["lower", "free"]), np.inf, upper)


def random_model(seed, feasible=False, blur=0.0):
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(1, 8, 2)
    A, x = rng.integers(-3, 4, (rows, columns)) * (rng.random((rows, columns)) < 0.7), rng.integers(-2, 3, columns)
    row_lower, row_upper = random_bounds(rng, rows, A @ x + (0 if feasible else rng.integers(-4, 5, rows)))
    shift, c = blur * rng.integers(-1, 2, rows), rng.integers(-3, 4, columns) + blur * rng.integers(-1, 2, columns)
    A = A * (1 + blur * rng.integers(-1, 2, A.shape))
    bounds = ((row_lower + shift) / 10, (row_upper + shift) / 10, *random_bounds(rng, columns, x))
    return sk.LinearProgram(c, A / 10, *bounds, sense=["min", "max"][seed % 2], offset=0.3)


def spread_model(seed):
    """Feasible, with data in general position and rows and columns in very different units."""
    rng, lp = np.random.default_rng(seed), random_model(seed, feasible=True)
    row, column = (10.0 ** rng.integers(-2, 3, count) for count in lp.shape)
    return lp.replace(
        c=(lp.c + rng.random(len(column))) * column,
        A=row[:, None] * lp.A.toarray() * column,
        row_lower=row * (lp.row_lower - rng.random(len(row)) * (lp.row_lower < lp.row_upper)),
        row_upper=row * (lp.row_upper + rng.random(len(row)) * (lp.row_lower < lp.row_upper)),
        col_lower=lp.col_lower / column,
        col_upper=lp.col_upper / column,
    )
