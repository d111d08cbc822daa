"""Our Cholesky factorisation beside CHOLMOD's and QDLDL's, on the normal equations of models.

    python benchmarks/factors.py FOLDER [--only GLOB]

It needs `pip install cvxopt qdldl`; CVXOPT's wheels carry CHOLMOD. Each library makes its own ordering. Our time for a
factorisation includes forming A D A', which the others are given ready made. Only models for which we choose the normal
equations are timed.
"""

import math
import time

import rivals  # first: it limits the threads

# isort: split
import cvxopt
import numpy as np
import qdldl
import scipy.sparse as sp
from cvxopt import cholmod

from simplexkit.cholesky.panels import Factor
from simplexkit.cholesky.system import begin_factorisation, continue_factorisation, is_factorised
from simplexkit.interior.primal_dual import InteriorMethod
from simplexkit.kernels.kernel import kernel
from simplexkit.routes.scaled import ScaledModel

SIMPLICIAL_LIMIT = 2e8  # of our predicted work: beyond it QDLDL, which has no supernodes, would take minutes


@kernel
def factorise(factor: Factor) -> None:
    begin_factorisation(factor)
    while not is_factorised(factor):
        continue_factorisation(factor, math.inf)


def seconds_of(function, *arguments):
    times = []
    for _ in range(rivals.REPEATS):
        start = time.perf_counter()
        function(*arguments)
        times.append(time.perf_counter() - start)
    return min(times)


def race(lp):
    """The seconds of one factorisation: ours, CHOLMOD's and QDLDL's."""
    model = ScaledModel(lp, "auto")
    method = InteriorMethod(model.problem)
    run = method._analysed()
    if not run.plan.is_normal:
        return None
    method.advance(0)
    matrix = run.form.matrix
    A = sp.csc_array((matrix.value, matrix.index, matrix.start), shape=(matrix.width, matrix.lines))
    lower = sp.coo_array(sp.tril(abs(A) @ abs(A).T + sp.eye_array(A.shape[0])))
    given, upper = cvxopt.spmatrix(lower.data, lower.row.tolist(), lower.col.tolist()), sp.csc_matrix(lower.T)
    times = [
        seconds_of(factorise, run.stepper.newton.system),
        seconds_of(cholmod.numeric, given, cholmod.symbolic(given)),
        math.nan,
    ]
    if run.pass_work + run.plan.work < SIMPLICIAL_LIMIT:
        times[2] = seconds_of(qdldl.Solver(upper, upper=True).update, upper, True)
    return times


def main():
    arguments, table = rivals.command_line(__doc__, folder=True).parse_intermixed_args(), []
    print(f"{'ms':30}{'simplexkit':>12}{'CHOLMOD':>12}{'QDLDL':>12}")
    for file, lp, _ in rivals.models_in(arguments.folder, arguments.only):
        if times := race(lp):
            table.append(times)
            print(f"{file:30}" + "".join(f"{1e3 * seconds:12.1f}" for seconds in times), flush=True)
    ratios = np.exp(np.nanmean(np.log(np.array(table)[:, :1] / np.array(table)), axis=0))
    print(f"{'ours over theirs, in the mean':30}" + "".join(f"{ratio:12.2f}" for ratio in ratios))


if __name__ == "__main__":
    main()
