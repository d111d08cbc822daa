"""Peak memory: beside HiPO's, or from a folder of models to one of larger models with the same names.

    python benchmarks/memory.py FOLDER [--time-limit 60] [--larger FOLDER]

A peak is that of one solve in a fresh process, above an interpreter that holds the solver and the model. A solve that
is stopped by the time limit counts with its peak so far. A model's size is its rows, columns and nonzeros, with the
nonzeros of the largest Cholesky factor and basis inverse that its solve reports. For Linux.
"""

import re
from pathlib import Path

import rivals  # first: it limits the threads

# isort: split
import numpy as np

import simplexkit as sk


def size_of_solve(lp, time_limit):
    result = sk.solve(lp, threads=1, time_limit=time_limit)
    if result.status != "optimal":
        return None
    diagnostics = result.diagnostics
    factors = re.findall(r"([\d,]+) nonzeros in the factor", " ".join(diagnostics.notes))
    inverse = max((reinversion.nonzeros for reinversion in diagnostics.reinversions), default=0)
    return sum(lp.shape) + lp.A.nnz + max((int(count.replace(",", "")) for count in factors), default=0) + inverse


def beside_hipo(arguments):
    solvers = rivals.entrants(["hipo"], arguments).values()
    print(f"{'MB':30}{'simplexkit':>12}{'HiPO':>12}{'ratio':>12}")
    for file, lp, _ in rivals.models_in(arguments.folder, arguments.only):
        yield file, *(rivals.peak_megabytes(solver, lp) for solver in solvers)


def growth(arguments):
    (ours,) = rivals.entrants([], arguments).values()
    print(f"{'growth':30}{'of memory':>12}{'of size':>12}{'ratio':>12}")
    for file, small, _ in rivals.models_in(arguments.folder, arguments.only):
        large = rivals.read_model(arguments.larger / file)
        sizes = [size_of_solve(lp, arguments.time_limit) for lp in (small, large)]
        if None in sizes:
            print(f"{file:30}  not solved in time, so the size of its factors is unknown")
        else:
            yield file, rivals.peak_megabytes(ours, large) / rivals.peak_megabytes(ours, small), sizes[1] / sizes[0]


def main():
    parser = rivals.command_line(__doc__, folder=True)
    parser.add_argument("--larger", type=Path, metavar="FOLDER")
    arguments, ratios = parser.parse_intermixed_args(), []
    for file, ours, other in (growth if arguments.larger else beside_hipo)(arguments):
        ratios.append(ours / other)
        print(f"{file:30}{ours:12.1f}{other:12.1f}{ratios[-1]:12.2f}", flush=True)
    print(f"{'geometric mean':54}{np.exp(np.log(ratios).mean()):12.2f}")


if __name__ == "__main__":
    main()
