"""Conflicts and repairs of infeasible models, each confirmed by checks that share no code with the search.

    python benchmarks/infeasible.py FOLDER      # Chinneck's infeasible problems, as MPS files

A conflict is confirmed in rational arithmetic. A repair is confirmed by its optimality conditions in the model's own
units, and on small models by scipy.optimize.nnls. The exit code is 1 if a check fails on more than two models.
"""

import argparse
import collections
import sys
from pathlib import Path

import numpy as np
import scipy.optimize

import simplexkit as sk

TOLERANCE = 1e-6  # relative
NOISE = 1e-9  # a gradient below this share of the largest multiplier times its column has no sign
MISSES = 2  # the target is 27 of the 29
NNLS_SIZE = 1000  # rows plus columns: nnls is dense
ROUNDING = 1e-15  # of a sum, relative to its terms
HARD = 1e4  # times its column's norm: the weight that holds a variable to a second bound, as nnls knows only x >= 0


def with_only(lp, members):
    """The model with no objective and no bounds but these."""
    rows, columns = lp.shape
    bounds = {
        f"{kind}_{side}": np.full(count, absent)
        for kind, count in (("row", rows), ("col", columns))
        for side, absent in (("lower", -np.inf), ("upper", np.inf))
    }
    places = {"row": lp.row_names.index, "col": lp.col_names.index}
    for member in members:
        field, k = f"{member.kind[:3]}_{member.side}", places[member.kind[:3]](member.name)
        bounds[field][k] = getattr(lp, field)[k]
    return lp.replace(c=np.zeros(columns), **bounds)


def is_irreducible(lp, conflict):
    """Infeasible in the whole model, and feasible without each member in turn."""
    members = set(conflict)
    if sk.solve(with_only(lp, members), exact=True).status != "infeasible":
        return False
    basis = sk.solve(conflict.model).basis
    rests = (with_only(conflict.model, members - {member}) for member in conflict)
    return all(sk.solve(rest, exact=True, basis=basis).status == "optimal" for rest in rests)


def is_least(lp, repair, weights=1.0):
    """The solution is feasible after the change, y = w² change, and weak duality with y allows no smaller norm."""
    x, y, change, magnitudes = repair.result.x, repair.multipliers, repair.change, abs(lp.A)
    weights = np.broadcast_to(weights, y.shape)
    soft = np.isfinite(weights)
    values, terms = np.concatenate([x, lp.A @ x - change]), np.concatenate([abs(x), magnitudes @ abs(x)])
    lower, upper = np.concatenate([lp.col_lower, lp.row_lower]), np.concatenate([lp.col_upper, lp.row_upper])
    gradient = np.concatenate([lp.A.T @ y, -y])
    noise = NOISE * abs(y).max() * np.concatenate([magnitudes.sum(axis=0), np.ones(len(y))])
    slack = TOLERANCE * np.maximum(terms, 1.0)
    bounds = np.where(gradient > 0, lower, upper)
    products = gradient * np.where(np.isfinite(bounds), bounds, 0.0)
    return bool(
        np.all((lower - slack <= values) & (values <= upper + slack))
        and np.all(np.isfinite(bounds) | (abs(gradient) <= noise))
        and products.sum() >= (1.0 - TOLERANCE) * repair.norm**2 - ROUNDING * abs(products).sum()
        and np.allclose(y[soft], weights[soft] ** 2 * change[soft], rtol=TOLERANCE, atol=0.0)
        and not change[~soft].any()
    )


def nnls_norm(lp, weights=1.0):
    """The least norm by Lawson and Hanson's dense method. Each variable is a bound plus or minus nonnegative parts."""
    lower, upper = np.concatenate([lp.col_lower, lp.row_lower]), np.concatenate([lp.col_upper, lp.row_upper])
    matrix = np.hstack([lp.A.toarray(), -np.eye(lp.shape[0])]) * np.reshape(weights, (-1, 1))
    origin = np.where(np.isfinite(lower), lower, np.where(np.isfinite(upper), upper, 0.0))
    rising, falling = upper > origin, np.isinf(lower)
    boxed = np.isfinite(upper[rising])
    parts = np.hstack([matrix[:, rising], -matrix[:, falling], np.zeros((len(matrix), boxed.sum()))])
    caps = np.hstack([np.eye(rising.sum())[boxed], np.zeros((boxed.sum(), falling.sum())), np.eye(boxed.sum())])
    hard = HARD * np.maximum(np.linalg.norm(matrix[:, rising][:, boxed], axis=0), 1.0)
    right = np.concatenate([-matrix @ origin, hard * (upper - origin)[rising][boxed]])
    z = origin.copy()
    if parts.shape[1]:
        found = scipy.optimize.nnls(np.vstack([parts, hard[:, None] * caps]), right, maxiter=100 * parts.shape[1])[0]
        z[rising] += found[: rising.sum()]
        z[falling] -= found[rising.sum() :][: falling.sum()]
    return np.linalg.norm(matrix @ np.clip(z, lower, upper))  # the norm that nnls reports can be below any that exists


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    counts, agreeing = collections.Counter(), 0
    for path in sorted(parser.parse_args().folder.glob("*.mps*")):
        lp = sk.read(path)
        conflict, repair = sk.find_conflict(lp), sk.repair(lp)
        checks = {
            "certified": bool(sk.certify(lp, sk.solve(lp))),
            "irreducible": conflict.irreducible and is_irreducible(lp, conflict),
            "least": repair.status == "repaired" and is_least(lp, repair),
        }
        line = f"{path.name:18} {len(conflict):4} members {len(repair.bottlenecks):5} rows moved {repair.norm:14.9g}"
        if sum(lp.shape) <= NNLS_SIZE:
            norm = nnls_norm(lp)
            checks["nnls is no better"], line = norm >= (1.0 - TOLERANCE) * repair.norm, f"{line} nnls {norm:.9g}"
            agreeing += abs(norm - repair.norm) <= TOLERANCE * repair.norm
        print(line, *(f"FAILED: {check}" for check, passed in checks.items() if not passed), flush=True)
        counts.update((check, bool(passed)) for check, passed in checks.items())
    for check in sorted({check for check, _ in counts}):
        print(f"{check}: {counts[check, True]} of {counts[check, True] + counts[check, False]}")
    print(f"nnls agrees: {agreeing}")
    return int(any(count > MISSES for (_, passed), count in counts.items() if not passed))


if __name__ == "__main__":
    sys.exit(main())
