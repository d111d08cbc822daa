"""Checks of a result's proof that share no code with the package, and models to try them on."""

import csv

import numpy as np
import scipy.sparse as sp
from hypothesis import strategies as st

import simplexkit as sk

UPDATES = ("forrest-tomlin", "bartels-golub", "eta")


def bounds(lp):
    return np.r_[lp.col_lower, lp.row_lower], np.r_[lp.col_upper, lp.row_upper]


def assert_feasible(lp, x, tolerance):
    (lower, upper), z = bounds(lp), np.r_[x, lp.A @ x]
    slack = tolerance * np.maximum(1, np.r_[abs(x), abs(lp.A) @ abs(x)])
    assert (z >= lower - slack).all()
    assert (z <= upper + slack).all()


def assert_basis(lp, basis):
    basic = np.r_[basis.columns, basis.rows] == sk.BasisStatus.BASIC
    assert basic.sum() == lp.shape[0]
    if 0 < lp.shape[0] <= 100:
        assert np.linalg.matrix_rank(np.c_[lp.A.toarray(), -np.eye(lp.shape[0])][:, basic]) == lp.shape[0]


def assert_optimal(lp, result, tolerance):
    assert_feasible(lp, result.x, tolerance)
    (lower, upper), y = bounds(lp), result.row_duals
    size = np.maximum(1, np.r_[abs(lp.c) + abs(lp.A).T @ abs(y), abs(y)])
    dual = np.r_[lp.c - lp.A.T @ y, y]
    assert (abs(dual - np.r_[result.reduced_costs, y]) <= tolerance * size).all()
    push = dual if lp.sense == "min" else -dual
    bound = np.where(push > 0, lower, upper)
    assert (abs(push) <= tolerance * size)[np.isinf(bound)].all()
    gap = abs(push * (np.r_[result.x, lp.A @ result.x] - np.where(np.isinf(bound), 0, bound)))[np.isfinite(bound)].sum()
    assert gap <= 10 * tolerance * max(1, abs(lp.c) @ abs(result.x))
    assert abs(lp.c @ result.x + lp.offset - result.objective) <= 1e-9 * max(1, abs(lp.c) @ abs(result.x))
    if result.basis is not None:
        assert_basis(lp, result.basis)


def assert_farkas(lp, y):
    lower, upper = bounds(lp)
    if (lower <= upper).all():
        weight = np.r_[-(lp.A.T @ y), y]
        bound = np.where(weight > 0, lower, upper)
        counts = np.isfinite(bound) | (abs(weight) > 1e-9 * np.maximum(1, np.r_[abs(lp.A).T @ abs(y), abs(y)]))
        assert weight[counts] @ bound[counts] > 0


def assert_ray(lp, ray):
    (lower, upper), move = bounds(lp), np.r_[ray, lp.A @ ray]
    assert (move[np.isfinite(lower)] >= -1e-9).all()
    assert (move[np.isfinite(upper)] <= 1e-9).all()
    assert (lp.c @ ray < 0) if lp.sense == "min" else (lp.c @ ray > 0)


def assert_proved(lp, result, tolerance=1e-7):
    if result.status == "infeasible":
        assert_farkas(lp, result.farkas)
    elif result.status == "unbounded":
        assert_feasible(lp, result.x, tolerance)
        assert_ray(lp, result.ray)
    else:
        assert result.status == "optimal", result.message
        assert_optimal(lp, result, tolerance)


def _ranges(rng, centres):
    below = rng.choice([0, 0, 1, 2, np.inf, np.inf], len(centres))
    return centres - below, centres + rng.choice([0, 0, 1, 2, np.inf, np.inf], len(centres))


def tied_model(seed, largest=7):
    """A small integer model full of ties. Each of the three verdicts is common."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(0, largest, 2) + (0, 1)
    A = rng.integers(-2, 3, (m, n)) * (rng.random((m, n)) < rng.choice([0.3, 0.6, 1]))
    x = rng.integers(-1, 2, n)
    rows = _ranges(rng, A @ x + rng.integers(-2, 3, m) * (rng.random() < 0.5))
    return sk.LinearProgram(rng.integers(-2, 3, n), A, *rows, *_ranges(rng, x), sense=rng.choice(["min", "max"]))


tied_models = st.integers(0, 2**32).map(tied_model)


def sparse_model(rows, columns, seed=0, per_column=4):
    """A feasible and bounded model that takes a few times `rows` iterations."""
    rng = np.random.default_rng(seed)
    places = rng.integers(rows, size=per_column * columns), np.repeat(np.arange(columns), per_column)
    A = sp.coo_array((rng.normal(size=per_column * columns), places), shape=(rows, columns))
    activity = A @ rng.random(columns)
    cost = A.T @ rng.normal(size=rows) + rng.random(columns)
    return sk.LinearProgram(cost, A, activity, activity + (rng.random(rows) < 0.3), 0, rng.choice([2, np.inf], columns))


def listed_problems(folder, most_rows):
    """The models of a folder of public problems, each with its line of expected.csv."""
    with open(folder / "expected.csv", encoding="utf-8") as table:
        lines = [line for line in csv.DictReader(table) if int(line["rows"]) <= most_rows]
    return [(sk.read(folder / line["file"]), line) for line in lines]
