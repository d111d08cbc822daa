"""Crossover from another solver's points: those of HiGHS's interior method, with its crossover and presolve off.

    python benchmarks/crossover.py FOLDER [option=value ...]

Each model is crossed over with the duals and without them. The clean-up's pivots are set against those of a cold start
by the dual simplex method. A point counts even if HiGHS did not call it optimal. The exit code is 1 if a run misses a
proved optimal basis. Nothing is timed.
"""

import math
import statistics
import sys

import rivals  # first: it limits the threads

# isort: split
import numpy as np

import simplexkit as sk

CASES = ("with duals", "without duals")


def interior_point(lp, time_limit):
    highs, _ = rivals.highs_after_solving(lp, solver="ipm", run_crossover="off", presolve="off", time_limit=time_limit)
    solution = highs.getSolution()
    return np.array(solution.col_value), np.array(solution.row_dual)


def outcome(lp, result, reference):
    """The pivots of the clean-up, and what is wrong if anything is."""
    answer = rivals.Answer(str(result.status), result.objective, result.x, result.iterations, math.nan)
    fault = rivals.fault(lp, answer, reference) or (None if result.basis else "no basis")
    return result.iterations, fault


def main():
    arguments = rivals.command_line(__doc__, folder=True).parse_intermixed_args()
    options = dict(arguments.options, time_limit=arguments.time_limit)
    shares, proved = {case: [] for case in CASES}, dict.fromkeys(CASES, 0)
    print(f"{'pivots':24}{'cold start':>15}" + "".join(f"{case:>15}" for case in CASES))
    for file, lp, known in rivals.models_in(arguments.folder, arguments.only):
        cold = sk.solve(lp, method="dual", **options)
        reference = known or (cold.status, cold.objective)
        if reference[0] != "optimal":
            print(f"{file:24}left out: {reference[0]}")
            continue
        x, y = interior_point(lp, arguments.time_limit)
        line, remarks = f"{file:24}{cold.iterations:15}", ""
        for case, duals in zip(CASES, (y, None), strict=True):
            pivots, fault = outcome(lp, sk.crossover(lp, x, duals, **options), reference)
            shares[case].append(math.inf if fault else pivots / max(cold.iterations, 1))
            proved[case] += fault is None
            line, remarks = f"{line}{pivots:15}", f"{remarks}  FAILED {case}: {fault}" if fault else remarks
        print(line + remarks, flush=True)
    for case in CASES:
        median = statistics.median(shares[case] or [math.nan])
        print(f"{case}: {proved[case]} of {len(shares[case])} proved; median clean-up {median:.1%} of a cold start")
    return any(proved[case] < len(shares[case]) for case in CASES)


if __name__ == "__main__":
    sys.exit(main())
