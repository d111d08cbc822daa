"""The cost of calling the library: small linprog calls, warm re-solves, and a batch on two threads.

    python benchmarks/calls.py FOLDER      # the Netlib problems, as MPS files

Each figure is a ratio of times, with compilation and file reading left out. The exit code is 1 if an answer differs
from the rival's or a figure misses its target. Run nothing else meanwhile.
"""

import argparse
import math
import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import highspy
import numpy as np
import scipy.optimize

import simplexkit as sk

LINPROG_TARGET, RESOLVE_TARGET, THREADS_TARGET = 0.5, 1.0, 1.7
AGREEMENT = 1e-6  # relative, between two solvers' objectives
SMALL_PROBLEMS = 200
BATCH_COPIES = 2  # of each problem, so that the longest solve cannot be more than one thread's half of the batch
HIGHS_STATUS = {"kOptimal": "optimal", "kInfeasible": "infeasible", "kUnbounded": "unbounded"}


def timed(function, *arguments, **keywords):
    start = time.perf_counter()
    value = function(*arguments, **keywords)
    return time.perf_counter() - start, value


def agree(ours, theirs):
    return math.isclose(ours, theirs, rel_tol=AGREEMENT, abs_tol=AGREEMENT)


def small_linprog():
    """Median seconds of a dense 10 x 20 call, ours and SciPy's, and the number of differing answers."""
    rng, ours, theirs, wrong = np.random.default_rng(0), [], [], 0
    for _ in range(SMALL_PROBLEMS):
        problem = -rng.random(20), rng.random((10, 20)), 1 + rng.random(10)
        (our_time, result), (their_time, rival) = timed(sk.linprog, *problem), timed(scipy.optimize.linprog, *problem)
        ours.append(our_time)
        theirs.append(their_time)
        wrong += not (result.success and agree(result.fun, rival.fun))
    return statistics.median(ours), statistics.median(theirs), wrong


def highs_of(lp):
    model, matrix = highspy.HighsLp(), lp.A
    model.num_row_, model.num_col_ = lp.shape
    model.col_cost_, model.offset_ = lp.c, lp.offset
    model.sense_ = highspy.ObjSense.kMaximize if lp.sense == "max" else highspy.ObjSense.kMinimize
    model.col_lower_, model.col_upper_ = lp.col_lower, lp.col_upper
    model.row_lower_, model.row_upper_ = lp.row_lower, lp.row_upper
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.passModel(model)
    return highs


def bound_changes(lp, x, count):
    """Branches: the upper bound of a column between its bounds is cut below its value, and then put back."""
    inside = np.flatnonzero((x > lp.col_lower + 1e-6) & (x < lp.col_upper - 1e-6))
    for j in np.random.default_rng(0).permutation(inside)[:count].tolist():
        lower, upper = float(lp.col_lower[j]), float(lp.col_upper[j])
        yield j, lower, float((x[j] + max(lower, x[j] - max(1.0, abs(x[j])))) / 2)
        yield j, lower, upper


def our_resolve(solver, j, lower, upper):
    solver.set_column_bounds(j, lower, upper)
    result = solver.solve()
    return result.status, result.objective, result.iterations


def their_resolve(highs, j, lower, upper):
    highs.changeColBounds(j, lower, upper)
    highs.run()


def their_answer(highs):
    status, info = highs.getModelStatus().name, highs.getInfo()
    return HIGHS_STATUS.get(status, status), info.objective_function_value, info.simplex_iteration_count


def warm_resolves(lp, count):
    """Our seconds and HiGHS's, our iterations and its, and the differing answers, over the same changes of bounds."""
    solver, highs = sk.Solver(lp), highs_of(lp)
    changes = list(bound_changes(lp, solver.solve().x, count))
    highs.run()
    our_times, ours = zip(*[timed(our_resolve, solver, *change) for change in changes], strict=True)
    their_times, theirs = zip(
        *[(timed(their_resolve, highs, *c)[0], their_answer(highs)) for c in changes], strict=True
    )
    wrong = sum(
        a[0] != b[0] or (a[0] == "optimal" and not agree(a[1], b[1]))
        for a, b in zip(ours, theirs, strict=True)
        if b[0] in HIGHS_STATUS.values()
    )
    return sum(our_times), sum(their_times), sum(a[2] for a in ours), sum(b[2] for b in theirs), wrong


def report_resolves(problems, count):
    warm_resolves(min(problems.values(), key=lambda lp: lp.A.nnz), count)  # loads the kernels
    print(f"{'re-solves':12}{'ms':>10}{'HiGHS ms':>10}{'ratio':>8}{'pivots':>9}{'HiGHS':>9}{'differ':>8}")
    rows = []
    for name, lp in problems.items():
        ours, theirs, pivots, their_pivots, wrong = row = warm_resolves(lp, count)
        rows.append(row)
        print(f"{name:12}{1e3 * ours:10.2f}{1e3 * theirs:10.2f}{ours / theirs:8.2f}{pivots:9}{their_pivots:9}{wrong:8}")
    ours, theirs, _, _, wrong = np.transpose(rows)
    print(f"{'total':12}{1e3 * ours.sum():10.2f}{1e3 * theirs.sum():10.2f}{ours.sum() / theirs.sum():8.2f}\n")
    return statistics.geometric_mean(ours / theirs), int(wrong.sum())


def batch(problems, threads):
    with ThreadPoolExecutor(threads) as pool:
        seconds, results = timed(sk.solve_many, problems, pool)
    return seconds, [result.objective if isinstance(result, sk.Result) else math.nan for result in results]


def two_threads(problems):
    batch(problems, 2)  # loads the kernels
    (one, first), (two, second) = batch(problems * BATCH_COPIES, 1), batch(problems * BATCH_COPIES, 2)
    return one, two, sum(a != b for a, b in zip(first, second, strict=True))


def verdict(title, figure, target, is_met, wrong):
    print(f"{title}: {figure:.2f} (target {target}: {'met' if is_met else 'MISSED'}); {wrong} answers differ")
    return is_met and not wrong


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", metavar="NAME", help="these problems, instead of all in the folder")
    parser.add_argument("--branches", type=int, default=10, help="for each problem; each is two re-solves")
    arguments = parser.parse_args()
    paths = {path.name.split(".mps")[0]: path for path in sorted(arguments.folder.glob("*.mps*"))}
    if not paths or not set(arguments.only or ()) <= set(paths) or arguments.branches < 1:
        parser.error("the folder must hold MPS files, with any that --only names, and --branches must be positive")
    problems = {name: sk.read(paths[name]) for name in arguments.only or paths}

    ratio, wrong = report_resolves(problems, arguments.branches)
    passed = verdict("Re-solves over HiGHS's, geometric mean", ratio, RESOLVE_TARGET, ratio <= RESOLVE_TARGET, wrong)
    ours, theirs, wrong = small_linprog()
    title = f"10 x 20 linprog, {1e6 * ours:.0f} us over SciPy's {1e6 * theirs:.0f} us"
    passed &= verdict(title, ours / theirs, LINPROG_TARGET, ours / theirs <= LINPROG_TARGET, wrong)
    one, two, wrong = two_threads(list(problems.values()))
    title = f"A batch, {one:.2f} s on one thread over {two:.2f} s on two"
    passed &= verdict(title, one / two, THREADS_TARGET, one / two >= THREADS_TARGET, wrong)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
