"""The speed-up of an interior iteration that 2, 4, 8 and 16 cores would allow. It is a bound, not a measurement.

    python benchmarks/cores.py FOLDER [--only GLOB]

It comes from the counted work of the tasks that the factorisation is really divided into. They cannot end before an
equal share of all their work is done, nor before their longest chain is. Along a chain, a panel at the top of the tree
counts only with its own elimination, since it takes its updates while it waits. The passes over the matrix are shared
by chunks, and the solves are taken to share as the factorisation does. Memory bandwidth and the cost of handing out
tasks are left out, so a machine will do worse.
"""

import math

import rivals  # first: it limits the threads

# isort: split
import numpy as np

from simplexkit.cholesky.ordering import DENSE_WORK, NONE
from simplexkit.cholesky.schedule import parent_of
from simplexkit.interior.primal_dual import InteriorMethod
from simplexkit.model.options import Options
from simplexkit.model.steps import finish
from simplexkit.routes.context import new_context
from simplexkit.routes.presolved import presolved
from simplexkit.routes.reduction import scaled
from simplexkit.routes.scaled import ScaledModel

CORES = (2, 4, 8, 16)


def longest_chain(factor):
    schedule, first, height = factor.schedule, factor.first, factor.height
    ready, longest = np.zeros(factor.panels), 0.0
    for t in range(schedule.count):
        for p in range(schedule.first[t], schedule.end[t]):
            own = DENSE_WORK * float(height[p]) * float(first[p + 1] - first[p]) ** 2
            done = schedule.work[t] if t < schedule.leaves else ready[p] + own
            if (parent := parent_of(factor, p)) != NONE:
                ready[parent] = max(ready[parent], done)
            longest = max(longest, done)
    return longest


def duration(problem, cores):
    """Of an iteration, in counted work."""
    method = InteriorMethod(problem, cores)
    method.advance(0)
    run, workers, chunks = method._run, method._run.pool.size, method._run.it.chunks.count
    work = run.stepper.newton.system.schedule.work[: run.stepper.newton.system.schedule.count].sum()
    return run.pass_work * math.ceil(chunks / workers) / chunks + max(
        work / workers, longest_chain(run.stepper.newton.system)
    )


def bounds(lp):
    model, context = ScaledModel(lp, "auto"), new_context(Options())
    reduction = finish(presolved(model.problem, context))
    problem = scaled(reduction.problem, context).problem if reduction else model.problem
    return [duration(problem, 1) / duration(problem, cores) for cores in CORES]


def main():
    arguments, table = rivals.command_line(__doc__, folder=True).parse_intermixed_args(), []
    print(f"{'bound on the speed-up':30}" + "".join(f"{cores:8}" for cores in CORES))
    for file, lp, _ in rivals.models_in(arguments.folder, arguments.only):
        table.append(bounds(lp))
        print(f"{file:30}" + "".join(f"{bound:8.1f}" for bound in table[-1]), flush=True)
    print(f"{'geometric mean':30}" + "".join(f"{bound:8.1f}" for bound in np.exp(np.log(table).mean(axis=0))))


if __name__ == "__main__":
    main()
